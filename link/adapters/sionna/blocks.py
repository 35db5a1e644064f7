"""Our encoder, decoder, mapper and demappers as Sionna blocks.

They keep Sionna's conventions: bits are floats, an LLR is ln P(1) - ln P(0), symbols are complex with unit mean
energy, and ``no`` is the noise variance of a complex symbol. The work is done on the CPU, outside the graph:
XLA cannot compile these blocks, and no gradient passes through them.
"""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

import ldpc_codes
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_llrs, unknown_choice
from ldpc_codes.puncturing import Puncturing
from link.adapters.sionna.backend import Array, HostFunction, backend
from link.blocks import Demapper, Modem, as_block, identity_of
from link.blocks.calls import demap_with
from link.checks import as_positive, as_variance
from link.demappers.defaults import default_demapper
from link.modems import constellation
from link.modems.memory import refuse_memory
from link.modems.probabilities import refuse_probabilities

_LEAST_NO = 1e-20
_LARGEST_LLR = 1e30
"""Bounds that keep the LLRs finite in single precision when ``no`` is 0."""

Name = str | os.PathLike[str]


def _sionna_block() -> Any:
    """Sionna's ``Block``. Without Sionna, a stand-in lets the classes exist, and making one raises."""
    try:
        return backend().phy.Block
    except ModuleNotFoundError:
        return object


class _HostBlock(ShowsCall, _sionna_block()):  # type: ignore[misc]
    """A block whose work is a NumPy function. ``options`` are Sionna's: ``precision``, and ``device`` in 2."""

    revision = 1

    def __init__(self, **options: Any) -> None:
        known = backend().block_options
        for key in options.keys() - set(known):
            raise unknown_choice("option", key, known)
        super().__init__(**options)
        self._backend = backend()
        self._complex = self._backend.phy.dtypes[self.precision]["np"]["cdtype"]
        self._real = np.finfo(self._complex).dtype.type

    def identity(self) -> dict[str, Any]:
        """The identities of our blocks within, and all else that decides the results."""
        parts = [role for role in ("code", "decoder", "modem", "demapper") if hasattr(self, role)]
        inner = {role: identity_of(getattr(self, role)) for role in parts}
        return {**inner, "precision": self.precision, "sionna": self._backend.version}

    def _run(self, function: HostFunction, *inputs: Any, width: int | None, dtype: Any = None) -> Any:
        return self._backend.on_host(function, inputs, width, dtype or self._real)


class _CodeBlock(_HostBlock):
    def __init__(self, code: ldpc_codes.Code | Name, **options: Any) -> None:
        super().__init__(**options)
        self.code = code if isinstance(code, ldpc_codes.Code) else ldpc_codes.load(code)
        self._puncturing = Puncturing(self.code)
        self.k, self.n, self.coderate = self.code.k, self._puncturing.length, self.code.rate


class EncoderBlock(_CodeBlock):
    """A Sionna block from (..., k) message bits to the (..., n) code bits that are sent.

    As in Sionna's 5G encoder, ``n`` leaves out any punctured bits.

    Args:
        code: A code, its name or its file.
        **options: Sionna's ``precision``, and in Sionna 2 its ``device``.

    Examples:
        >>> from link.adapters.sionna import EncoderBlock
        >>> tuple(EncoderBlock("dvbs2-short:1/2")(np.zeros((2, 7200), np.float32)).shape)
        (2, 16200)
    """

    stored_as = "EncoderBlock"

    def call(self, bits: Any, /) -> Any:
        return self._run(self._encode, bits, width=self.n)

    def _encode(self, bits: Array) -> Array:
        return self._puncturing.send(self.code.encode(bits))


class DecoderBlock(_CodeBlock):
    """A Sionna block from (..., n) LLRs of the bits that were sent to (..., k) decided message bits.

    Args:
        code: A code, its name or its file.
        iterations: The most passes over the checks.
        decoder: It is called with the code and ``iterations``.
        llr_max: LLRs are limited to this size, as in Sionna.
        **options: Sionna's ``precision``, and in Sionna 2 its ``device``.

    Examples:
        >>> from link.adapters.sionna import DecoderBlock
        >>> tuple(DecoderBlock("dvbs2-short:1/2")(np.full((2, 16200), -5, np.float32)).shape)
        (2, 7200)
    """

    stored_as = "DecoderBlock"

    def __init__(
        self,
        code: ldpc_codes.Code | Name,
        *,
        iterations: int = 50,
        decoder: Callable[..., Any] = ldpc_codes.LayeredDecoder,
        llr_max: float = 20.0,
        **options: Any,
    ) -> None:
        super().__init__(code, **options)
        self.decoder = _made("decoder", decoder, self.code, iterations=iterations)
        self.llr_max = as_positive(llr_max, "llr_max")

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "llr_max": self.llr_max}

    def call(self, llr: Any, /) -> Any:
        return self._run(self._decode, llr, width=self.k)

    def _decode(self, logits: Array) -> Array:
        llr = self._puncturing.receive(-as_llrs(logits, self.n).clip(-self.llr_max, self.llr_max))
        return np.asarray(self.decoder.decode(llr).bits)


class _ModemBlock(_HostBlock):
    """A group is the fewest points that fill whole complex symbols: one, or two if the dimension is odd."""

    def __init__(self, modem: Modem | Name, **options: Any) -> None:
        super().__init__(**options)
        given = constellation(os.fspath(modem)) if isinstance(modem, str | os.PathLike) else modem
        self.modem: Modem = as_block(given, "modem")
        efficiency = 2 * self.modem.bits_per_symbol / self.modem.dimension
        self.num_bits_per_symbol = int(efficiency) if efficiency.is_integer() else efficiency
        """Bits in one complex symbol: an int, as ``ebnodb2no`` needs, unless it is a fraction."""
        points = 1 + self.modem.dimension % 2
        self._group_bits = points * self.modem.bits_per_symbol
        self._group_symbols = points * self.modem.dimension // 2
        refuse_memory(self.modem, "a Sionna block", "call its own map on whole frames, or take another modem")
        self._scale = math.sqrt(self.modem.dimension / (2 * self.modem.energy))


class MapperBlock(_ModemBlock):
    """A Sionna block from (..., bits) to (..., bits / num_bits_per_symbol) complex symbols.

    A point of dimension d takes d / 2 symbols in a row.

    Args:
        modem: A modem, its name or its file.
        **options: Sionna's ``precision``, and in Sionna 2 its ``device``.

    Examples:
        >>> from link.adapters.sionna import MapperBlock
        >>> tuple(MapperBlock("qam16")(np.zeros((2, 12), np.float32)).shape)
        (2, 3)
    """

    stored_as = "MapperBlock"

    def call(self, bits: Any, /) -> Any:
        refuse_probabilities(self.modem, "a mapper of fair bits", 'simulate it with scheme="pas"')
        width = _converted(bits, self._group_bits, self._group_symbols, "bits")
        return self._run(self._map, bits, width=width, dtype=self._complex)

    def _map(self, bits: Array) -> Array:
        width = _converted(bits, self._group_bits, self._group_symbols, "bits")
        points = self.modem.map(bits.reshape(-1, self.modem.bits_per_symbol)) * self._scale
        return points.ravel().view(np.complex128).reshape(*bits.shape[:-1], width)


class DemapperBlock(_ModemBlock):
    """A Sionna block from (..., symbols) complex symbols and ``no`` to (..., symbols * num_bits_per_symbol) LLRs.

    ``no`` is a number or broadcasts to the symbols, as an equaliser's ``no_eff`` does.

    Args:
        modem: A modem, its name or its file.
        demapper: It is called with the modem. By default the one that suits the modem at any SNR, as in ``vclink mi``.
        **options: Sionna's ``precision``, and in Sionna 2 its ``device``.

    Examples:
        >>> from link.adapters.sionna import DemapperBlock
        >>> tuple(DemapperBlock("qam16")(np.ones((2, 3), np.complex64), 0.1).shape)
        (2, 12)
    """

    stored_as = "DemapperBlock"

    def __init__(
        self, modem: Modem | Name, *, demapper: Callable[[Any], Demapper] | None = None, **options: Any
    ) -> None:
        super().__init__(modem, **options)
        self.demapper = _made("demapper", default_demapper if demapper is None else demapper, self.modem)

    def call(self, y: Any, no: Any) -> Any:
        width = _converted(y, self._group_symbols, self._group_bits, "y")
        return self._run(self._demap, y, no, width=width)

    def _demap(self, y: Array, no: Array) -> Array:
        width = _converted(y, self._group_symbols, self._group_bits, "y")
        if y.dtype.kind != "c":
            raise ValueError(f"y has dtype {y.dtype}; give complex symbols, as MapperBlock makes them")
        dimension = self.modem.dimension
        points = y.astype(np.complex128).ravel().view(np.float64).reshape(-1, dimension) / self._scale
        checked = np.broadcast_to(as_variance(np.where(no == 0, _LEAST_NO, no), y.shape, "no"), y.shape)
        variance = np.repeat(np.maximum(checked, _LEAST_NO), 2).reshape(-1, dimension) / (2 * self._scale**2)
        one = variance.size and np.ptp(variance) == 0
        llr = demap_with(self.demapper, points, float(variance[0, 0]) if one else variance)
        return -llr.clip(-_LARGEST_LLR, _LARGEST_LLR).reshape(*y.shape[:-1], width)


def _made(role: str, make: Callable[..., Any], subject: object, **options: Any) -> Any:
    if not callable(make):
        raise ValueError(
            f"{role} is {make!r}; give a class or a function that makes the {role} of {subject!r}"
        )
    return as_block(make(subject, **options), role)


def _converted(values: Any, group_in: int, group_out: int, name: str) -> Any:
    """The length of the output's last axis; None in a graph that does not know the input's."""
    shape: Any = getattr(values, "shape", ())
    if not len(shape):
        raise ValueError(
            f"{name} has no axes; give a tensor whose last holds a multiple of {group_in} entries"
        )
    if shape[-1] is None:
        return None
    if shape[-1] % group_in:
        raise ValueError(
            f"{name} has shape {tuple(shape)}; its last axis must hold a multiple of {group_in} entries, "
            f"so pad it with {-shape[-1] % group_in} more"
        )
    return shape[-1] // group_in * group_out
