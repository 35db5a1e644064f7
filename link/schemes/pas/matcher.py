"""A constant-composition distribution matcher: arithmetic coding in finite precision."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import int32
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_bits, as_count, as_rows
from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.formulas import builtin, cast, formula
from ldpc_codes.vectors.lanes import converted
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
        reciprocals = (~np.uint64(0) // np.arange(self.n, 0, -1, dtype=np.uint64)).view(np.int64)
        self._plan = np.array(self.counts), reciprocals, _least_width(self.n)

    def match(self, bits: ArrayLike) -> Ints:
        """(..., k) bits to (..., n) symbols."""
        words = as_bits(bits, self.k)
        points = np.zeros((*words.shape[:-1], self._bytes), np.uint8)
        points[..., : (self.k + 7) // 8] = np.packbits(words, axis=-1)
        symbols = np.empty((*words.shape[:-1], self.n), np.int64)
        _match(points.reshape(-1, self._bytes), *self._plan, symbols.reshape(-1, self.n))
        return symbols

    def dematch(self, symbols: ArrayLike) -> tuple[Bits, Flags]:
        """The bits of (..., n) symbols, and whether ``match`` gives each sequence for them.

        If a symbol occurs too often, the bits are those of the sequence up to there, followed by zeros.
        """
        sequences = as_sequences(symbols, self.n, len(self.counts))
        points = np.empty((*sequences.shape[:-1], self._bytes), np.uint8)
        rows = sequences.reshape(-1, self.n)
        valid = _dematch(rows, *self._plan, self.k, points.reshape(-1, self._bytes))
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


@formula
def _share(width: Any, count: Any, left: Any, reciprocal: Any) -> Any:
    """width count // left, by a multiplication with 2^64 // left, which falls short by one at most."""
    total = width * count
    quotient = builtin("umul.fix", total, reciprocal, more=[cast(64, int32).llvm])
    return quotient + converted(total - quotient * left >= left, np.int64)


@kernel()
def _match(points: Bits, counts: Ints, reciprocals: Ints, least_width: int, symbols: Ints) -> None:
    """The loops have no branch that depends on the message, but for a second byte, which is rare."""
    n, unused = symbols.shape[1], np.empty_like(counts)
    for row in range(len(symbols)):
        point, width, offset, place = points[row], 1, 0, 0
        for a in range(counts.size):
            unused[a] = counts[a]
        for i in range(n):
            while True:
                more: Any = np.int64(width < least_width)
                width, offset = width << 8 * more, offset << 8 * more | point[np.uint64(place)] & -more
                place += more
                if width >= least_width:
                    break
            symbol = below = total = 0
            for a in range(counts.size - 1):
                total += unused[a]
                is_past: Any = np.int64(total * width < (offset + 1) * (n - i))
                symbol, below = symbol + is_past, below + (unused[a] & -is_past)
            start = _share(width, below, n - i, reciprocals[i])
            width = _share(width, below + unused[np.uint64(symbol)], n - i, reciprocals[i]) - start
            offset, symbols[row, i] = offset - start, symbol
            unused[np.uint64(symbol)] -= 1


@kernel()
def _dematch(symbols: Ints, counts: Ints, reciprocals: Ints, least_width: int, k: int, points: Bits) -> Flags:
    """Write the first point of k bits from each interval's start on, and say which lie in their intervals.

    ``low`` is the start in base 256, and the width is in units of 256^-place.
    """
    (rows, n), last = symbols.shape, (k + 7) // 8
    valid, unused, unit = np.ones(rows, np.bool_), np.empty_like(counts), 1 << 8 * last - k
    low, point = np.empty(points.shape[1] + 1, np.int64), np.empty(points.shape[1] + 1, np.int64)
    for row in range(rows):
        width, place, low[:] = 1, 0, 0
        for a in range(counts.size):
            unused[a] = counts[a]
        for i in range(n):
            symbol, below, total = symbols[row, i], 0, 0
            count = unused[np.uint64(symbol)]
            if count == 0:
                valid[row] = False
                break
            more: Any = np.int64(width < least_width)
            width, place = width << 8 * more, place + more
            while width < least_width:
                width, place = width << 8, place + 1
            for a in range(counts.size - 1):
                total += unused[a]
                below = max(below, total & (a - symbol) >> 63)
            start = _share(width, below, n - i, reciprocals[i])
            width = _share(width, below + count, n - i, reciprocals[i]) - start
            low[np.uint64(place)] += start
            unused[np.uint64(symbol)] -= 1
        _carry(low)
        inexact = low[last] & unit - 1
        for j in range(low.size):
            point[j], inexact = low[j] * (j <= last), inexact | low[j] * (j > last)
        point[last] = (low[last] & -unit) + unit * (inexact > 0)
        _carry(point)
        ahead = 0
        for j in range(place + 1):
            ahead = 256 * min(ahead, (width >> 8) + 2) + point[j] - low[j]
        valid[row] &= ahead < width
        for j in range(points.shape[1]):
            points[row, j] = 255 if point[0] else point[j + 1]
    return valid


@inlined
def _carry(digits: Ints) -> None:
    for j in range(digits.size - 1, 0, -1):
        digits[j - 1] += digits[j] >> 8
        digits[j] &= 255
