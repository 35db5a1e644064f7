"""A constant-composition distribution matcher: arithmetic coding in finite precision."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_bits, as_count, as_rows
from ldpc_codes.jit import kernel
from link.conventions import Bits, Flags, Ints

MAX_LENGTH = 2**20
LGAMMA_MARGIN = 1e-6
"""Bits set aside for the rounding of log n!."""


class Matcher:
    """A one-to-one map from ``k`` bits to sequences in which each symbol a occurs ``counts[a]`` times.

    The bits are a point of [0, 1). Each step splits an interval among the symbols, in proportion to the
    counts that are left, and keeps the part that holds the point. ``k`` is at most ``matchable_bits``.
    """

    def __init__(self, counts: Sequence[int], k: int | None = None) -> None:
        self.counts = tuple(as_count(count, "a count", least=0) for count in counts)
        self.n = as_count(sum(self.counts), "the matcher's length", most=MAX_LENGTH)
        most = matchable_bits(self.counts)
        self.k = most if k is None else as_count(k, "k", 0, most)
        self._bytes = math.ceil(_log2_sequences(self.counts) / 8) + 16

    def match(self, bits: ArrayLike) -> Ints:
        """(..., k) bits to (..., n) symbols."""
        words = as_bits(bits, self.k)
        points = np.zeros((*words.shape[:-1], self._bytes), np.uint8)
        points[..., : (self.k + 7) // 8] = np.packbits(words, axis=-1)
        symbols = np.empty((*words.shape[:-1], self.n), np.int64)
        rows = points.reshape(-1, self._bytes)
        _match_rows(rows, np.array(self.counts), _least_width(self.n), symbols.reshape(-1, self.n))
        return symbols

    def dematch(self, symbols: ArrayLike) -> tuple[Bits, Flags]:
        """The bits of (..., n) symbols, and whether ``match`` gives each sequence for them.

        If a symbol occurs too often, the bits are those of the sequence up to there, followed by zeros.
        """
        sequences = as_sequences(symbols, self.n, len(self.counts))
        points = np.empty((*sequences.shape[:-1], self._bytes), np.uint8)
        rows, counts = sequences.reshape(-1, self.n), np.array(self.counts)
        valid = _dematch_rows(rows, counts, _least_width(self.n), self.k, points.reshape(-1, self._bytes))
        return np.unpackbits(points, axis=-1, count=self.k), valid.reshape(sequences.shape[:-1])

    def identity(self) -> dict[str, Any]:
        return {"composition": list(self.counts), "matched_bits": self.k}


def as_sequences(symbols: ArrayLike, n: int, size: int) -> Ints:
    """(..., n) contiguous whole numbers below ``size``."""
    sequences = as_rows(symbols, n, "symbols")
    if sequences.dtype.kind not in "iu" or sequences.min() < 0 or sequences.max() >= size:
        raise ValueError(f"symbols must be integers from 0 to {size - 1}")
    return np.ascontiguousarray(sequences, np.int64)


def matchable_bits(counts: Sequence[int]) -> int:
    """The most bits for which no sequence's interval is longer than 2^-k, so that none holds two points.

    With r symbols left, c of them a, the part of a is less than W c / r + 1 of W units: too long by a factor
    below 1 + n / (c W). Each count runs down through c = counts[a] ... 1, so the logarithms of these factors
    add to less than (n / W) sum_a (1 + ln counts[a]). For 32400 symbols of 16 kinds that is 1e-5 bits.
    """
    n = sum(counts)
    rounding = n / _least_width(n) * sum(1 + math.log(count) for count in counts if count) / math.log(2)
    return max(0, math.floor(_log2_sequences(counts) - rounding - LGAMMA_MARGIN))


def _log2_sequences(counts: Sequence[int]) -> float:
    return (math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)) / math.log(2)


def _least_width(n: int) -> int:
    """The width W, in units, below which a unit is split into 256. Then 256 W n stays below 2^62."""
    return 1 << (54 - n.bit_length())


@kernel()
def _match_rows(points: Bits, counts: Ints, least_width: int, symbols: Ints) -> None:
    for row in range(len(points)):
        _follow_point(points[row], counts.copy(), least_width, symbols[row])


@kernel()
def _dematch_rows(symbols: Ints, counts: Ints, least_width: int, k: int, points: Bits) -> Flags:
    """Write the first point of k bits from each interval's start on, and say which lie in their intervals."""
    valid, last = np.empty(len(symbols), np.bool_), (k + 7) // 8
    unit = 1 << 8 * last - k
    for row in range(len(symbols)):
        left, low = counts.copy(), np.zeros(points.shape[1] + 1, np.int64)
        width, place = _find_interval(symbols[row], left, least_width, low)
        point = low.copy()
        point[last], point[last + 1 :] = low[last] & -unit, 0
        if (point != low).any():
            point[last] += unit
        for j in range(last, 0, -1):
            point[j - 1] += point[j] >> 8
            point[j] &= 255
        ahead = 0
        for j in range(place + 1):
            ahead = 256 * min(ahead, (width >> 8) + 2) + point[j] - low[j]
        valid[row] = ahead < width and not left.any()
        for j in range(points.shape[1]):
            points[row, j] = 255 if point[0] else point[j + 1]
    return valid


@kernel()
def _follow_point(point: Bits, counts: Ints, least_width: int, symbols: Ints) -> None:
    n = symbols.size
    width, offset, place = 1, 0, 0
    for i in range(n):
        while width < least_width:
            width, offset, place = width << 8, offset << 8 | point[place], place + 1
        left = n - i
        symbol, below = 0, 0
        while (below + counts[symbol]) * width < (offset + 1) * left:
            below += counts[symbol]
            symbol += 1
        start = width * below // left
        width, offset = width * (below + counts[symbol]) // left - start, offset - start
        counts[symbol] -= 1
        symbols[i] = symbol


@kernel()
def _find_interval(symbols: Ints, counts: Ints, least_width: int, digits: Ints) -> tuple[int, int]:
    """Write the interval's start to ``digits``, base 256. Its width is in units of 256^-place."""
    width, place = 1, 0
    for i in range(len(symbols)):
        symbol = symbols[i]
        if counts[symbol] == 0:
            break
        while width < least_width:
            width, place = width << 8, place + 1
        left, below = len(symbols) - i, 0
        for lower in range(symbol):
            below += counts[lower]
        start = width * below // left
        width = width * (below + counts[symbol]) // left - start
        digits[place] += start
        counts[symbol] -= 1
    for j in range(place, 0, -1):
        digits[j - 1] += digits[j] >> 8
        digits[j] &= 255
    return width, place
