"""Information rates, in bits per two dimensions: the MI of a modem and the GMI of a demapper.

Also the error rates that have closed forms, and the curves of EXIT charts, which are in bits per bit.
"""

from link.conventions import Estimate
from link.rates.bitwise import gmi, gmi_from_llrs
from link.rates.closed_form import closed_form_ber, closed_form_ser
from link.rates.mi import mutual_information
from link.rates.transfer.decoding import code_curve, code_threshold
from link.rates.transfer.demapping import demapper_curve
from link.rates.transfer.nodes import bit_node_curve, check_node_curve, llr_information, llr_variance
from link.rates.tuning import tune_important_set

__all__ = [
    "Estimate",
    "bit_node_curve",
    "check_node_curve",
    "closed_form_ber",
    "closed_form_ser",
    "code_curve",
    "code_threshold",
    "demapper_curve",
    "gmi",
    "gmi_from_llrs",
    "llr_information",
    "llr_variance",
    "mutual_information",
    "tune_important_set",
]
