"""An enumerative sphere matcher: the 2^k sequences of least energy, counted in bounded precision.

Symbol a is the amplitude 2a + 1, and weighs a (a + 1) / 2 = (amplitude^2 - 1) / 8. Entry [w, r] of the table is
the number of sequences of r symbols that weigh exactly w, rounded down to mantissa * 2^exponent.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_bits, as_count
from ldpc_codes.jit import kernel
from link.conventions import Bits, Flags, Floats, Ints
from link.schemes.pas.matcher import as_sequences

MAX_LENGTH = 4096
MAX_ENTRIES = 2**24
"""Of the table, at 8 bytes each."""
_MANTISSA = 46
"""An entry is exponent << _MANTISSA | mantissa."""
_MASK = 2**_MANTISSA - 1


class SphereMatcher:
    """A one-to-one map from ``k`` bits to ``n`` of ``size`` amplitudes, the lightest sequences first.

    The bits are a number. It picks a shell of one weight, and then each symbol in turn, as the sequences that
    begin with smaller symbols are counted off. ``counts`` is how often each symbol occurs, on average.
    """

    def __init__(self, size: int, n: int, k: int) -> None:
        self.n = as_count(n, "the sphere matcher's block", most=MAX_LENGTH)
        self.k = as_count(k, "k", 0, sphere_bits(size, n))
        self._size = size
        self._table, self._starts, self._unit = _shells(size, self.n, self.k)

    @functools.cached_property
    def counts(self) -> Floats:
        last = self.match(np.ones(self.k, np.uint8))
        return _mean_counts(self._table, last, self._size, self.k)

    def match(self, bits: ArrayLike) -> Ints:
        """(..., k) bits to (..., n) symbols."""
        words = as_bits(bits, self.k)
        symbols = np.empty((*words.shape[:-1], self.n), np.int64)
        rows = symbols.reshape(-1, self.n)
        _unrank(np.array(words).reshape(len(rows), self.k), self._table, self._starts, self._unit, rows)
        return symbols

    def dematch(self, symbols: ArrayLike) -> tuple[Bits, Flags]:
        """The bits of (..., n) symbols, and whether ``match`` gives each. One that it cannot give yields zeros."""
        sequences = as_sequences(symbols, self.n, self._size)
        rows = sequences.reshape(-1, self.n)
        bits = np.zeros((len(rows), self.k), np.uint8)
        valid = _rank(rows, self._table, self._starts, self._unit, bits)
        return bits.reshape(*sequences.shape[:-1], self.k), valid.reshape(sequences.shape[:-1])

    def identity(self) -> dict[str, Any]:
        return {"sphere": self.n, "bits": self.k}


def sphere_bits(size: int, n: int) -> int:
    """The most bits that ``n`` symbols take. Once counts are rounded, the last bit is out of reach."""
    whole = (size**n).bit_length() - 1
    return int(whole - (whole >= _MANTISSA))


def _shells(size: int, n: int, k: int) -> tuple[Ints, Ints, int]:
    """The table up to the last shell that is needed, and where each shell starts, in units of 2^unit."""
    room = np.empty((min(MAX_ENTRIES // (n + 1), n * size * (size - 1) // 2 + 1), n + 1), np.int64)
    table = room[: _count(room, size, k)]
    mantissas, exponents = table[:, n] & _MASK, table[:, n] >> _MANTISSA
    unit = int(exponents.max())
    starts = np.append(0, np.cumsum(mantissas >> np.minimum(unit - exponents, 63)))
    if int(starts[-1]) << unit < 1 << k:
        raise ValueError(
            f"a sphere matcher for {k} bits in a block of {n} needs a table of more than {MAX_ENTRIES:,} "
            'entries; use a shorter block, or matcher="constant-composition"'
        )
    return table, starts, unit


@kernel(forceinline=True)
def _share(entry: int, exponent: int) -> int:
    """An entry in whole units of 2^exponent, which is at least its own."""
    return int((entry & _MASK) >> (min(exponent - (entry >> _MANTISSA), 63) & 63))


@kernel(forceinline=True)
def _fraction(entry: int, k: int) -> float:
    return math.ldexp(float(entry & _MASK), (entry >> _MANTISSA) - k)


@kernel()
def _count(table: Ints, size: int, k: int) -> int:
    """Fill shells until they hold 2^k sequences, and return how many. No entry exceeds its successors' shares."""
    n, held, fitting = table.shape[1] - 1, 0.0, 0
    for w in range(len(table)):
        while fitting < size and fitting * (fitting + 1) // 2 <= w:
            fitting += 1
        # The successors in lighter shells are summed for all r at once. That of symbol 0 is the entry before.
        exponents, totals = np.zeros(n, np.int64), np.zeros(n, np.int64)
        for a in range(1, fitting):
            lighter = table[w - a * (a + 1) // 2]
            for r in range(n):
                exponents[r] = max(exponents[r], lighter[r] >> _MANTISSA)
        for a in range(1, fitting):
            lighter = table[w - a * (a + 1) // 2]
            for r in range(n):
                totals[r] += _share(lighter[r], exponents[r])
        table[w, 0] = w == 0
        for r in range(n):
            exponent = max(exponents[r], table[w, r] >> _MANTISSA)
            total = (totals[r] >> min(exponent - exponents[r], 63)) + _share(table[w, r], exponent)
            while total > _MASK:
                total, exponent = total >> 1, exponent + 1
            if exponent > exponents[r]:
                total -= fitting  # Each share may lose a unit in the coarser count.
            table[w, r + 1] = exponent << _MANTISSA | total
        held += _fraction(table[w, n], k)
        if held > 1 + 1e-6:
            return w + 1
    return len(table)


@kernel()
def _unrank(bits: Bits, table: Ints, starts: Ints, unit: int, symbols: Ints) -> None:
    """``offset`` is what is left of the number, without its lowest ``unread`` bits."""
    k, n = bits.shape[1], symbols.shape[1]
    for row in range(len(symbols)):
        offset, unread = 0, k
        while unread > unit:
            offset, unread = 2 * offset + bits[row, k - unread], unread - 1
        w = np.searchsorted(starts, offset, side="right") - 1
        offset -= starts[w]
        for r in range(n, 0, -1):
            exponent = table[np.uint64(w), r] >> _MANTISSA
            while unread > exponent:
                offset, unread = 2 * offset + bits[row, np.uint64(k - unread)], unread - 1
            a, share = 0, _share(table[np.uint64(w), r - 1], exponent)
            while offset >= share:
                offset, a = offset - share, a + 1
                w -= a
                share = _share(table[np.uint64(w), r - 1], exponent)
            symbols[row, n - r] = a


@kernel()
def _rank(symbols: Ints, table: Ints, starts: Ints, unit: int, bits: Bits) -> Flags:
    """Undo ``_unrank``, from the last symbol to the first."""
    k, n, is_valid = bits.shape[1], symbols.shape[1], np.ones(len(symbols), np.bool_)
    for row in range(len(symbols)):
        offset = written = w = 0
        valid = True
        for r in range(1, n + 1):
            a, rest = symbols[row, n - r], w
            w += a * (a + 1) // 2
            exponent = table[w, r] >> _MANTISSA if w < len(table) else k + 1
            if exponent > k:
                valid = False
                break
            while written < exponent:
                bits[row, k - 1 - written], offset, written = offset & 1, offset >> 1, written + 1
            valid &= offset < _share(table[rest, r - 1], exponent)
            for smaller in range(a):
                offset += _share(table[np.uint64(w - smaller * (smaller + 1) // 2), r - 1], exponent)
            valid &= offset < table[w, r] & _MASK
        if valid:
            while written < k:
                if written == unit:
                    offset += starts[w]
                    valid = offset < starts[w + 1]
                bits[row, k - 1 - written], offset, written = offset & 1, offset >> 1, written + 1
            valid &= offset == 0 and (unit < k or starts[w] == 0)
        if not valid:
            bits[row], is_valid[row] = 0, False
    return is_valid


@kernel()
def _mean_counts(table: Ints, last: Ints, size: int, k: int) -> Floats:
    """``through[w]`` is the share of messages at a node that they use wholly. Those on ``last``'s path are ``rest``."""
    edge = np.sum(last * (last + 1) // 2)
    counts, through = np.zeros(size), np.zeros(edge + 1)
    for w in range(edge):
        through[w] = _fraction(table[w, last.size], k)
    rest = 1 - through.sum()
    for r in range(last.size, 0, -1):
        after = np.zeros(through.size)
        for w in range(through.size):
            if through[w] > 1e-30:
                exponent, each = table[w, r] >> _MANTISSA, through[w] / (table[w, r] & _MASK)
                for a in range(size):
                    left = w - a * (a + 1) // 2
                    if left < 0:
                        break
                    flow = each * _share(table[left, r - 1], exponent)
                    counts[a] += flow
                    after[left] += flow
        for a in range(last[-r]):
            flow = _fraction(table[edge, r - 1], k)
            counts[a] += flow
            after[edge] += flow
            rest, edge = rest - flow, edge - a - 1
        counts[last[-r]] += max(rest, 0.0)
        through = after
    return counts * float(last.size / counts.sum())
