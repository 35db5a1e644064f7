"""Solve H c = 0 for some columns of any H, in the manner of Richardson and Urbanke.

Most rows are ordered into a triangle, in which each row gives one more bit. The g rows left over, the gap,
fix up to g further bits through one dense matrix, the core. A word then costs two passes over H and g^2 / 64
vector operations. g is 0 for a DVB code in any column order, and under 2% of n for a random (3,6) code.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.files.matrix import Matrix
from ldpc_codes.jit import inlined, kernel
from ldpc_codes.slices import Slices
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.control import Variable, steps
from ldpc_codes.vectors.formulas import call, cast, formula

Indices = NDArray[np.int32]
Words = NDArray[np.uint64]

MAX_GAP = 2**14
MAX_TABLE_BYTES = 2**30


class GapTooLarge(ValueError):
    """The dense part of the elimination would pass its limits."""


@dataclass(frozen=True)
class Solver:
    """Finds the bits of a word in the columns ``solved`` from all the others."""

    starts: NDArray[np.uint32]
    bits: NDArray[np.uint32]
    """H's rows as CSR: the triangle's in the order of solving, then the gap's."""
    pivots: Indices
    """The bit that each row of the triangle gives."""
    core_columns: Indices
    core: Words
    """Row i, times the syndrome of the gap, is the bit in ``core_columns[i]``."""

    @property
    def solved(self) -> Indices:
        """The columns solved for, in order. They are a basis of the columns that were offered."""
        return np.sort(np.concatenate([self.pivots, self.core_columns]))

    def complete(self, words: Slices) -> None:
        """Fill in the solved columns of the rows that ``slices.pack`` makes, in place. They must hold zeros."""
        sums = np.zeros(64 * self.core.shape[1], words.dtype)
        _complete(words, self.starts, self.bits, self.pivots, self.core_columns, self.core, sums)


def eliminate(matrix: Matrix, columns: NDArray[np.int64], *, lead: int = 0) -> Solver:
    """A solver for a basis of ``columns``, which holds as many of the first ``lead`` of them as any basis can."""
    part = matrix[:, columns]
    starts, bits = _lists(part)
    rows, pivots = _triangulate(starts, bits, *_lists(part.T.tocsr()), lead).T.copy()
    gap = np.setdiff1d(np.flatnonzero(np.diff(matrix.indptr)), rows).astype(np.int32)
    width = -(-gap.size // 64)
    if gap.size > MAX_GAP or 8 * width * columns.size > MAX_TABLE_BYTES:
        raise GapTooLarge(
            f"{gap.size} rows of H do not fit a triangle, and their elimination over {columns.size} columns is "
            f"beyond the limit of {MAX_GAP} rows or {MAX_TABLE_BYTES >> 20} MiB; use a shorter or sparser code"
        )
    effects = np.zeros((columns.size, width), np.uint64)
    _trace_effects(effects, starts, bits, rows, pivots, gap)
    core = np.zeros((gap.size, width), np.uint64)
    chosen = _invert(core, effects)
    ordered = matrix[np.concatenate([rows[::-1], gap])]
    return Solver(
        starts=ordered.indptr.astype(np.uint32),
        bits=ordered.indices.astype(np.uint32),
        pivots=columns[pivots[::-1]].astype(np.int32),
        core_columns=columns[chosen].astype(np.int32),
        core=core[: chosen.size].copy(),
    )


def _lists(matrix: Matrix) -> tuple[Indices, Indices]:
    return matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)


@kernel()
def _triangulate(
    starts: Indices, bits: Indices, column_starts: Indices, checks: Indices, lead: int
) -> Indices:
    """The triangle's rows, each beside its pivot, which occurs in no later row.

    Take the column with the fewest rows left, among the first ``lead`` while they last: one row is its pivot, and
    the rest join the gap. ``tops[w]`` heads a linked stack of (column, next) for the columns that have had w left.
    """
    weights, taken = column_starts[1:] - column_starts[:-1], np.zeros(starts.size, np.bool_)
    triangle, stack = np.empty((starts.size, 2), np.int32), np.empty((weights.size + bits.size, 2), np.int32)
    size = count = 0
    for low, high in (0, lead), (lead, weights.size):
        tops, least = np.full(starts.size, -1, np.int32), 1
        for column in range(high - 1, low - 1, -1):
            size = _push(stack, size, tops, column, weights[column])
        while least < tops.size:
            if tops[least] < 0:
                least += 1
                continue
            column, tops[least] = stack[tops[least], 0], stack[tops[least], 1]
            if weights[column] != least:
                continue
            for row in checks[column_starts[column] : column_starts[column + 1]]:
                if not taken[row]:
                    taken[row] = True
                    triangle[count, 0], triangle[count, 1] = row, column
                    for other in bits[starts[row] : starts[row + 1]]:
                        weights[other] -= 1
                        if low <= other < high:
                            size = _push(stack, size, tops, other, weights[other])
            count, least = count + 1, 1
    return triangle[:count]


@inlined
def _push(stack: Indices, size: int, tops: Indices, column: int, weight: int) -> int:
    stack[size, 0], stack[size, 1], tops[weight] = column, tops[weight], size
    return size + 1


@kernel()
def _trace_effects(
    effects: Words, starts: Indices, bits: Indices, rows: Indices, pivots: Indices, gap: Indices
) -> None:
    """Row c of ``effects``: the gap's checks that flip with bit c, once the triangle is solved. 0 for pivots."""
    for i in range(gap.size):
        for edge in range(starts[gap[i]], starts[gap[i] + 1]):
            effects[bits[edge], i >> 6] |= np.uint64(1) << np.uint64(i & 63)
    for i in range(rows.size):
        source = effects[pivots[i]]
        for edge in range(starts[rows[i]], starts[rows[i] + 1]):
            if bits[edge] != pivots[i]:
                _add(effects[bits[edge]], source)
        _add(source, source)


@kernel()
def _invert(core: Words, effects: Words) -> Indices:
    """The first independent rows of ``effects``, by Gauss-Jordan elimination.

    ``core`` holds zeros, and gains rows with core[i] . effects[chosen[j]] = [i = j].
    """
    chosen, rank = np.empty(len(core), np.int32), 0
    for row in range(len(core)):
        core[row, row >> 6] = np.uint64(1) << np.uint64(row & 63)
    for column in range(len(effects)):
        effect = effects[column]
        pivot = rank if effect.any() else len(core)
        while pivot < len(core) and not _dot(core[pivot], effect):
            pivot += 1
        if pivot == len(core):
            continue
        if pivot != rank:
            _add(core[rank], core[pivot])
        for row in range(len(core)):
            if row != rank and _dot(core[row], effect):
                _add(core[row], core[rank])
        chosen[rank] = column
        rank += 1
    return chosen[:rank]


@kernel(allocates=False)
def _complete(
    words: Slices,
    starts: NDArray[np.uint32],
    bits: NDArray[np.uint32],
    pivots: Indices,
    core_columns: Indices,
    core: Words,
    sums: Slices,
) -> None:
    """Solve the triangle, mend the gap's checks with the core's bits, and solve the triangle again."""
    for row in range(len(words)):
        word = words[row]
        for last in (starts.size - 1, pivots.size if core_columns.size else 0):
            for check in range(last):
                total = _sum(word, starts, bits, check)
                if check < pivots.size:
                    word[np.uint64(pivots[check])] ^= total
                else:
                    sums[check - pivots.size] = total
            for i in range(core_columns.size if last > pivots.size else 0):
                word[core_columns[i]] = _product(core, i, sums)


@formula
def _sum(word: Any, starts: NDArray[np.uint32], bits: NDArray[np.uint32], check: int) -> Any:
    total = Variable(cast(0, word.element))
    for edge in steps(starts[check], starts[check + 1]):
        total.value ^= word[bits[edge]]
    return total.value


@formula
def _product(core: Words, row: int, sums: Any) -> Any:
    """The sum of those of the ``sums`` whose bit is set in a row of the core."""
    total = Variable(zeros := lanes.zeros(sums, 64))
    for block in steps(0, core.shape[1]):
        total.value ^= lanes.where(
            lanes.flags_of(zeros, core[row, block]), lanes.read(zeros, sums, 64 * block), 0
        )
    return call("llvm.vector.reduce.xor.v64i64", sums.element, total.value.llvm)


@inlined
def _add(target: Words, source: Words) -> None:
    for i in range(target.size):
        target[i] ^= source[i]


@inlined
def _dot(a: Words, b: Words) -> bool:
    """The inner product over GF(2)."""
    total = np.uint64(0)
    for i in range(a.size):
        total ^= a[i] & b[i]
    for shift in (32, 16, 8, 4, 2, 1):
        total ^= total >> np.uint64(shift)
    return bool(total & np.uint64(1))
