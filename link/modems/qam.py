"""Gray-labelled PAM and square QAM on the odd integers."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import call_text
from ldpc_codes.checks import as_bits
from ldpc_codes.jit import kernel
from link.checks import as_symbols
from link.conventions import Bits, Floats, Ints, Symbols, Variance
from link.modems.gray import all_labels, look_up, pack_gray, unpack_gray
from link.modems.partition import Observation, Partition, as_levels

MAX_POINTS = 65536


class GrayGrid:
    """The same M levels on each axis: level u is M - 1 - 2u, and its label is the Gray word of u.

    The first bit of an axis is so its sign, 0 for plus, and QPSK is that of DVB-S2.
    """

    revision = 1

    def __init__(self, name: str, dimension: int, bits_per_dimension: int) -> None:
        side = 2**bits_per_dimension
        self.name = name
        self.dimension = dimension
        self.bits_per_dimension = self.max_levels = bits_per_dimension
        self.bits_per_symbol = dimension * bits_per_dimension
        self.size: int = side**dimension
        self.levels: Floats = side - 1 - 2.0 * np.arange(side)
        self.energy: float = dimension * (side**2 - 1) / 3

    def __repr__(self) -> str:
        return call_text("constellation", self.name)

    def identity(self) -> dict[str, Any]:
        return {"size": self.size}

    @batched
    def map(self, bits: ArrayLike) -> Symbols:
        """(..., bits_per_symbol) labels to (..., dimension) points."""
        labels = as_bits(bits, self.bits_per_symbol)
        if self.bits_per_dimension > 1:
            return look_up(labels, self._points)
        x = np.empty(labels.shape)
        _signs(labels.reshape(-1), x.reshape(-1))
        return x

    @batched
    def decide(self, y: ArrayLike) -> Bits:
        """The label of the nearest point."""
        top = self.levels[0]
        u = np.rint((top - as_symbols(y, self.dimension)) / 2).clip(0, top).astype(np.int64)
        return unpack_gray(u, [self.bits_per_dimension] * self.dimension)

    def points(self) -> Symbols:
        """Shape (size, dimension): row i is the point whose label is i."""
        return self._points.copy()

    @cached_property
    def _points(self) -> Symbols:
        return self.levels[
            pack_gray(all_labels(self.bits_per_symbol), [self.bits_per_dimension] * self.dimension)
        ]

    def partition(self, levels: int) -> Partition:
        """The split into ``levels`` coded levels, at most ``max_levels``, and the rest."""
        return QamPartition(self, as_levels(self, levels), Pam if self.dimension == 1 else Qam)


class Pam(GrayGrid):
    """Pulse-amplitude modulation in one dimension. ``Pam(2)`` is BPSK.

    >>> Pam(4).points()[:, 0].tolist()
    [3.0, 1.0, -3.0, -1.0]
    """

    stored_as = "Pam"

    def __init__(self, order: int) -> None:
        bits = _bits_per_dimension(order, 1, "PAM")
        super().__init__("bpsk" if order == 2 else f"pam{order}", 1, bits)


class Qam(GrayGrid):
    """Square quadrature-amplitude modulation. ``Qam(4)`` is QPSK.

    >>> Qam(16).map([0, 0, 1, 1]).tolist()
    [3.0, -1.0]
    """

    stored_as = "Qam"

    def __init__(self, order: int) -> None:
        bits = _bits_per_dimension(order, 2, "square QAM")
        super().__init__("qpsk" if order == 4 else f"qam{order}", 2, bits)


@kernel(allocates=False)
def _signs(bits: Bits, x: Floats) -> None:
    for i in range(bits.size):
        x[i] = -1.0 if bits[i] else 1.0


def _bits_per_dimension(order: int, dimension: int, kind: str) -> int:
    orders = [2**bits for bits in range(dimension, MAX_POINTS.bit_length(), dimension)]
    if order not in orders:
        raise ValueError(
            f"there is no {kind} of {order!r} points; the size must be a power of {2**dimension}, "
            f"up to {MAX_POINTS}: {', '.join(map(str, orders))}"
        )
    return orders.index(order) + 1


class QamPartition:
    """Coordinate z lies at side - 1 - 2z, and each coset is a smaller PAM or QAM, enlarged and moved.

    ``family`` makes that smaller modem from its size.
    """

    def __init__(self, modem: Any, levels: int, family: Callable[[int], Any]) -> None:
        self.levels = levels
        self.upper_bits = modem.bits_per_symbol - levels * modem.dimension
        self._side = int(modem.points().max()) + 1
        self._step = 2**levels
        self._coset = family(2**self.upper_bits) if self.upper_bits else None

    @batched
    def map(self, low: Ints, upper: Bits) -> Symbols:
        shift: Symbols = self._step - 1 - 2.0 * low
        if self._coset is not None:
            shift += self._step * self._coset.map(upper)
        return shift

    def observe(self, y: Symbols, noise_var: Variance) -> Observation:
        return Observation((self._side - 1 - y) / 2, noise_var / 4, self._side)

    @batched
    def decide_upper(self, centre: Floats, low: Ints) -> Bits:
        if self._coset is None:
            return np.empty((*low.shape[:-1], 0), np.uint8)
        bits: Bits = self._coset.decide((self._side - self._step - 2 * (centre - low)) / self._step)
        return bits
