"""LLRs of a two-dimensional table whose points lie in rows and columns, as those of cross QAM do.

A point's likelihood is that of its column times that of its row. With orderly labels, each side of a bit is a few
*rectangles*, a set of columns times a set of rows, and a rectangle's sum is the product of two short sums.

Likelihoods are *scaled numbers* m 2^-k, so that none underflows. Max-log LLRs keep the distance in k, and need no m.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import exp_series, half_power, log
from ldpc_codes.vectors.lanes import multiply_add, rounded, smaller, where
from ldpc_codes.vectors.rows import WIDTH, filled, gather, lane_rows, load, scatter, store
from link.conventions import Floats, Ints, Llrs, Symbols, Variance
from link.demappers.full_search.scan import axis_weights

MAX_TERMS = 10_000
"""With more terms than this the tree is faster."""
_TERMS_A_POINT, _TERMS_A_LEVEL = 5, 4
"""How many terms take as long as a point in a scan, and as the likelihood of a row or column."""
_LN2 = math.log(2)


class Sums(NamedTuple):
    """Sum i is that of the numbers ``terms[starts[i] : starts[i + 1]]``."""

    starts: Ints
    terms: Ints


class Rectangles(NamedTuple):
    """Numbers are counted through: the levels, their sets, the rectangles, and then bit b's side v at 2 b + v."""

    levels: Floats
    """The columns' coordinates, and then the rows'."""
    columns: int
    sets: Sums
    factors: Ints
    """(rectangles, 2): its set of columns and its set of rows."""
    sides: Sums


def find_rectangles(points: Symbols) -> Rectangles | None:
    """None unless they are few enough to save time. Row i of ``points`` has label i."""
    if points.shape[1] != 2:
        return None
    (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in points.T)
    if len(xs) * len(ys) > 4 * len(points) or len(np.unique(column * len(ys) + row)) < len(points):
        return None
    levels, bits = np.concatenate([xs, ys]), len(points).bit_length() - 1
    budget = min(_TERMS_A_POINT * len(points) - _TERMS_A_LEVEL * len(levels), MAX_TERMS)
    sets: dict[tuple[int, ...], int] = {}
    factors: list[list[int]] = []
    sides = []
    for bit, value in np.ndindex(bits, 2):
        held = np.zeros((len(xs), len(ys)), np.bool_)
        held[column, row] = np.arange(len(points)) >> (bits - 1 - bit) & 1 == value
        patterns, kinds = np.unique(held, axis=0, return_inverse=True)
        sides.append(len(factors))
        for kind in np.flatnonzero(patterns.any(axis=1)):
            both = np.flatnonzero(kinds == kind), len(xs) + np.flatnonzero(patterns[kind])
            factors.append([sets.setdefault(tuple(part.tolist()), len(levels) + len(sets)) for part in both])
        if sum(map(len, sets)) + 2 * len(factors) > budget:
            return None
    of_levels = Sums(np.cumsum([0, *map(len, sets)]), np.concatenate(list(sets)))
    of_rectangles = Sums(np.array([*sides, len(factors)]), len(levels) + len(sets) + np.arange(len(factors)))
    return Rectangles(levels, len(xs), of_levels, np.array(factors), of_rectangles)


def rectangle_llrs(plan: Rectangles, y: Symbols, noise_var: Variance, *, exact: bool) -> Llrs:
    """(symbols, bits), exact or max-log, of any size."""
    bits = len(plan.sides.starts) // 2
    count = int(plan.sides.terms[-1]) + 1 + 2 * bits
    llr = np.empty((len(y), bits))
    _sum_all(plan, y, axis_weights(y, noise_var), exact, lane_rows(count), lane_rows(count), llr)
    return llr


@kernel(allocates=False)
def _sum_all(
    plan: Rectangles, y: Symbols, weights: Floats, exact: bool, k: Floats, m: Floats, llr: Llrs
) -> None:
    sides = len(k) - 2 * llr.shape[1]
    for start in range(0, len(y), WIDTH):
        for axis in range(2):
            seen, weight = gather(y, start, axis), gather(weights, start, axis)
            for level in range(axis * plan.columns, len(plan.levels) if axis else plan.columns):
                distance = (seen - plan.levels[level]) * (seen - plan.levels[level]) * weight
                store(k, level, rounded(distance * (1 / _LN2)) if exact else distance)
                if exact:
                    rest = load(k, level) * _LN2 - distance  # Of a huge distance only rounding is left.
                    store(m, level, exp_series(where(rest * rest < 1.0, rest, 0.0)))
        _add(plan.sets, k, m, len(plan.levels), exact)
        for rectangle in range(len(plan.factors)):
            columns, rows = plan.factors[rectangle, 0], plan.factors[rectangle, 1]
            store(k, plan.sides.terms[rectangle], load(k, columns) + load(k, rows))
            store(m, plan.sides.terms[rectangle], load(m, columns) * load(m, rows))
        _add(plan.sides, k, m, sides, exact)
        for bit in range(llr.shape[1]):
            zero = sides + 2 * bit
            gap = load(k, zero + 1) - load(k, zero)
            scatter(llr, start, bit, gap * _LN2 + log(load(m, zero) / load(m, zero + 1)) if exact else gap)


@inlined
def _add(sums: Sums, k: Floats, m: Floats, first: int, exact: bool) -> None:
    """Put the sums into the rows from ``first`` on."""
    for row in range(len(sums.starts) - 1):
        begin, end = np.uint64(sums.starts[row]), np.uint64(sums.starts[row + 1])
        lowest, total = filled(np.inf), filled(0.0)
        for term in range(begin, end):
            lowest = smaller(load(k, sums.terms[term]), lowest)
        for term in range(begin, end if exact else begin):
            total = multiply_add(
                load(m, sums.terms[term]), half_power(load(k, sums.terms[term]) - lowest), total
            )
        store(k, first + row, lowest)
        store(m, first + row, total)
