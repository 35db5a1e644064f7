"""Binary LDPC codes: those of DVB, 5G and Wi-Fi, accumulate codes, matrix files, encoders and decoders."""

from ldpc_codes.catalog import load, names
from ldpc_codes.code import Code
from ldpc_codes.decoders.base import Decoded
from ldpc_codes.decoders.built_in import Layered8BitDecoder, LayeredDecoder, MinSumDecoder, SumProductDecoder
from ldpc_codes.decoders.osd import OsdDecoder
from ldpc_codes.files import write_alist
from ldpc_codes.matrix_code import MatrixCode
from ldpc_codes.polar.decoder import ListDecoder

__all__ = [
    "Code",
    "Decoded",
    "Layered8BitDecoder",
    "LayeredDecoder",
    "ListDecoder",
    "MatrixCode",
    "MinSumDecoder",
    "OsdDecoder",
    "SumProductDecoder",
    "load",
    "names",
    "write_alist",
]
