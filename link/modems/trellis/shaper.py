"""From free bits and a syndrome to the frame of least energy, and what that energy is."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import kernel
from link.conventions import Bits, Estimate, Ints, Symbols
from link.modems.trellis.viterbi import MAX_COST, WINDOW, Costs, Viterbi

ENERGY_STDERR = 1.15e-4
"""Of the energy, as a share of it: 0.0005 dB."""
_STRETCH = 2**11
"""The energies of stretches of this many symbols are as good as independent."""


class Shaper(NamedTuple):
    """A symbol is ``dimension`` integers mod ``side``. Its pair is the top two bits of one, or the top bits of two."""

    dimension: int
    side: int
    h0: int
    h1: int

    @property
    def free_bits(self) -> int:
        """Of each coordinate, below the pair's."""
        return self.side.bit_length() - 1 - 2 // self.dimension

    @property
    def viterbi(self) -> Viterbi:
        return _viterbi(self.h0, self.h1)

    def shape(self, free: Ints, syndrome: Bits) -> Symbols:
        """(..., symbols, dimension) lower bits and (..., symbols) syndromes to points."""
        x = np.empty(free.shape)
        for frame in np.ndindex(syndrome.shape[:-1]):
            lower = np.ascontiguousarray(free[frame]).reshape(-1)
            costs = _costs(lower, self.dimension, self.side)
            pairs = self.viterbi.cheapest(np.ascontiguousarray(syndrome[frame]), costs)
            _place(lower, pairs, self.side, self.free_bits, x[frame].reshape(-1))
        return x

    def syndrome(self, above: Ints | Bits) -> Bits:
        """Of (..., symbols, dimension) integers without their free bits. Higher bits than the pair's are ignored."""
        top = above.astype(np.uint8, copy=False)
        return self.viterbi.syndrome(
            np.asarray(top[..., 0] & 3 if self.dimension == 1 else (top[..., 0] & 1) | (top[..., 1] & 1) << 1)
        )

    def sample(self, shape: tuple[int, ...], source: np.random.BitGenerator) -> Symbols:
        """Frames of (..., symbols) for random messages. The raw stream is the same in every version of NumPy."""
        words = source.random_raw((*shape, self.dimension)).view(np.int64)
        return self.shape(words & (2**self.free_bits - 1), (words[..., 0] < 0).view(np.uint8))


_viterbi = functools.lru_cache(maxsize=16)(Viterbi)


@functools.lru_cache(maxsize=64)
def mean_energy(shaper: Shaper, symbols: int | None = None) -> Estimate:
    """Of a symbol in frames of ``symbols``, or in endless ones, over fixed random messages.

    The sums are of whole numbers, so every machine gets the same.
    """
    source, length = np.random.PCG64(0), symbols or _STRETCH
    count = total = squares = 0
    while True:
        x = shaper.sample((-(-WINDOW // length), length) if symbols else (WINDOW,), source)
        doubled = (2 * x).astype(np.int64).reshape(-1, length * shaper.dimension)
        sums: list[int] = np.einsum("ij,ij->i", doubled, doubled).tolist()
        count, total, squares = count + len(sums), total + sum(sums), squares + sum(s * s for s in sums)
        share = math.sqrt((count * squares - total**2) / (total**2 * (count - 1)))
        if count >= 128 and share <= ENERGY_STDERR:
            energy = total / (4 * count * length)
            return Estimate(energy, share * energy)


@kernel()
def _costs(free: Ints, dimension: int, side: int) -> Costs:
    """Each pair's energy above the least of the four, in units that make it a whole number of at most ``side``."""
    costs = np.empty(4 * free.size // dimension, np.int16)
    coarser = 0
    while side >> coarser > MAX_COST:
        coarser += 1
    if dimension == 1:
        quarter = side >> 2
        for t in range(free.size):
            # The four 2 |x| are a, 2 quarter + a, 2 quarter + b and b, with a + b = 2 quarter.
            a = 2 * free[t] + 1
            excess = a - quarter
            first, last = max(excess, 0), max(-excess, 0)
            costs[4 * t] = first >> coarser
            costs[4 * t + 1] = (first + a + quarter) >> coarser
            costs[4 * t + 2] = (last + 3 * quarter - a) >> coarser
            costs[4 * t + 3] = last >> coarser
    else:
        for t in range(free.size // 2):
            first, second = 2 * free[2 * t] + 1 - (side >> 1), 2 * free[2 * t + 1] + 1 - (side >> 1)
            costs[4 * t] = (max(first, 0) + max(second, 0)) >> coarser
            costs[4 * t + 1] = (max(-first, 0) + max(second, 0)) >> coarser
            costs[4 * t + 2] = (max(first, 0) + max(-second, 0)) >> coarser
            costs[4 * t + 3] = (max(-first, 0) + max(-second, 0)) >> coarser
    return costs.reshape(-1, 4)


@kernel()
def _place(free: Ints, pairs: Bits, side: int, free_bits: int, x: Symbols) -> None:
    half = side >> 1
    if free.size == pairs.size:
        for t in range(pairs.size):
            x[t] = np.int32(((free[t] | np.int64(pairs[t]) << free_bits) ^ half) - half) + 0.5
    else:
        for t in range(pairs.size):
            x[2 * t] = np.int32(free[2 * t] - half * (pairs[t] & 1)) + 0.5
            x[2 * t + 1] = np.int32(free[2 * t + 1] - half * (pairs[t] >> 1)) + 0.5
