"""Trellis-shaped modems, such as ``Z/64T256`` and ``Z/64C256``."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import call_text
from ldpc_codes.checks import as_bits, as_count
from link.checks import as_symbols
from link.conventions import Bits, Floats, Ints, Symbols
from link.modems.partition import Observation, Partition, as_levels
from link.modems.trellis import labels
from link.modems.trellis.polynomials import BUILT_IN, Polynomials, as_polynomials
from link.modems.trellis.shaper import Shaper, mean_energy
from link.modems.trellis.viterbi import MAX_MEMORY

MAX_SIDE = 2**24
SHORTEST_FRAME, LONG_FRAME = 128, 30_000
"""In symbols. The two ends of a long frame move its energy by less than 0.001 dB."""

_NAME = re.compile(r"Z1?\s*/\s*(\d{1,30})([TC])(\d{1,30})", re.IGNORECASE)
_DIMENSIONS = {"T": 1, "C": 2}


def is_trellis_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


class TrellisModem:
    """``Z/MTS`` or ``Z/MCS``: integers z mod M, sent as z + 1/2 of least size, and shaped with S states.

    A symbol is one coordinate, whose top two bits are z1 and z0 (T), or two, whose top bits are z0 and z1 (C).
    Its label is one bit of the syndrome h0(D) z0(D) + h1(D) z1(D), and then the Gray words of the lower bits.
    The modem has memory: the axis before the last is time, and each frame along it is shaped as a whole.

    >>> modem = TrellisModem("Z/8T4")
    >>> x = modem.map([[1, 0], [0, 1], [1, 1]])
    >>> x.shape, modem.decide(x).tolist()
    ((3, 1), [[1, 0], [0, 1], [1, 1]])
    """

    stored_as = "TrellisModem"
    revision = 1

    def __init__(self, name: str, polynomials: Polynomials | None = None) -> None:
        if not (parts := _NAME.fullmatch(str(name).strip())):
            raise ValueError(f"{name!r} names no trellis modem; give a name such as Z/64T256 or Z/64C256")
        self.side, self.kind, self.states = int(parts[1]), parts[2].upper(), int(parts[3])
        self.name = f"Z/{self.side}{self.kind}{self.states}"
        self.dimension = _DIMENSIONS[self.kind]
        limits = ("side", self.side, 4, MAX_SIDE), ("states", self.states, 4, 2**MAX_MEMORY)
        for what, value, least, most in limits:
            if value.bit_count() != 1 or not least <= value <= most:
                raise ValueError(
                    f"{self.name} has {value} for its {what}; give a power of two from {least} to {most}"
                )
        self.memory_symbols = self.states.bit_length() - 1
        """How many earlier symbols enter a symbol's syndrome bit."""
        given = BUILT_IN[self.kind][self.states] if polynomials is None else polynomials
        self.shaper = Shaper(self.dimension, self.side, *as_polynomials(given, self.states))
        self.polynomials = f"{self.shaper.h0:o},{self.shaper.h1:o}"
        self.max_levels = self.shaper.free_bits
        self.bits_per_symbol = 1 + self.dimension * self.max_levels
        self._labelling = TrellisPartition(self, 0)

    def __repr__(self) -> str:
        own = self.polynomials != BUILT_IN[self.kind][self.states]
        return call_text("constellation", self.name, **({"polynomials": self.polynomials} if own else {}))

    def identity(self) -> dict[str, Any]:
        return {"side": self.side, "kind": self.kind, "polynomials": self.polynomials}

    @property
    def energy(self) -> float:
        """The mean of |x|^2 in a long frame, within 0.002 dB."""
        return mean_energy(self.shaper).value

    @property
    def energy_stderr(self) -> float:
        return mean_energy(self.shaper).stderr

    def frame_energy(self, symbols: int) -> float:
        """The mean of |x|^2 in frames of so many symbols, within 0.002 dB."""
        if as_count(symbols, "symbols") < SHORTEST_FRAME:
            raise ValueError(
                f"a frame has {symbols} symbols, and {self.name} needs at least {SHORTEST_FRAME}; "
                "use a longer code, or a Voronoi constellation such as Z8/64E8"
            )
        return self.energy if symbols >= LONG_FRAME else mean_energy(self.shaper, symbols).value

    @batched
    def map(self, bits: ArrayLike) -> Symbols:
        """(..., symbols, bits_per_symbol) labels to (..., symbols, dimension) points."""
        frames = as_frames(as_bits(bits, self.bits_per_symbol), "bits")
        return self._labelling.map(np.zeros(1, np.int64), frames)

    @batched
    def decide(self, y: ArrayLike) -> Bits:
        """Hard decisions: the labels of the nearest half-integers. One beyond the side wraps round."""
        centre = as_frames(as_symbols(y, self.dimension), "y") - 0.5
        return self._labelling.decide_upper(centre, np.zeros(1, np.int64))

    def observe(self, y: Symbols, noise_var: Any) -> Observation:
        """A coordinate's prior is nearly Gaussian, which shrinks y and the noise by P / (P + noise_var)."""
        alpha = self.energy / (self.energy + self.dimension * noise_var)
        return Observation(alpha * y - 0.5, alpha * noise_var, None)

    def partition(self, levels: int) -> Partition:
        """The split into ``levels`` coded levels, at most ``max_levels``, and the rest."""
        return TrellisPartition(self, as_levels(self, levels))


class TrellisPartition:
    """Shaping leaves the lower bits alone. The upper bits are the syndrome's and those between."""

    def __init__(self, modem: TrellisModem, levels: int) -> None:
        self.levels = levels
        self.upper_bits = modem.bits_per_symbol - levels * modem.dimension
        self.observe = modem.observe
        self._shaper = modem.shaper
        self._counts = (0,) * modem.dimension, (0,) * self.upper_bits

    @batched
    def map(self, low: Ints, upper: Bits) -> Symbols:
        shape = (*upper.shape[:-1], self._shaper.dimension)
        free = labels.free_bits(_flat(upper, upper.shape), _flat(low, shape), self.levels, *self._counts)
        return self._shaper.shape(free.reshape(shape), upper[..., 0])

    @batched
    def decide_upper(self, centre: Floats, low: Ints) -> Bits:
        upper = np.empty((*centre.shape[:-1], self.upper_bits), np.uint8)
        given = _flat(centre, centre.shape), _flat(low, centre.shape), self.levels
        tops = labels.nearest_in_cosets(*given, *self._counts, upper.reshape(-1))
        upper[..., 0] = self._shaper.syndrome(tops.reshape(centre.shape))
        return upper


def _flat(values: Any, shape: tuple[int, ...]) -> Any:
    """A read-only view, so that a kernel meets one type of array."""
    return np.broadcast_to(np.broadcast_to(values, shape).ravel(), math.prod(shape))


def as_frames(values: Any, name: str) -> Any:
    if values.ndim < 2:
        raise ValueError(
            f"{name} has shape {values.shape}, but a trellis modem works on whole frames; "
            f"give (symbols, {values.size}), or several such frames"
        )
    return values
