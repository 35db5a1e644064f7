"""LLRs from the k-d tree, which a *packet* of eight neighbouring symbols walks together.

Distances are weighted here, so that a point's likelihood is exp(-distance). A node is skipped when its bounding
box is too far away to matter to any of its values in any lane. Each lane takes from
a leaf only what it would take alone, so a symbol's LLRs do not depend on its neighbours.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import exp_minus, log
from ldpc_codes.vectors.lanes import any_lane, greatest, multiply_add, nonzero, smaller, trailing_zeros, where
from ldpc_codes.vectors.rows import WIDTH, fill, filled, lane_rows, load, scatter, smaller_unless, store
from link.conventions import Floats, Ints, Llrs, Symbols, Variance
from link.demappers.base import at
from link.demappers.full_search.scan import axis_weights, take_symbols
from link.demappers.full_search.tree import PointTree

NEGLECTED_SHARE = 1e-13
"""The most that all the terms left out of an exact sum can add to it."""
_FAR = 600.0
"""A value whose nearest point is so much farther than the nearest of all has its sum scaled by its own."""

Axes = tuple[int, ...]
"""The tuple (0, 1, ..., n - 1). Its length is part of its type, so loops over it are unrolled."""


class _Work(NamedTuple):
    """Rows of lanes, and the walk's stack of nodes and their open values."""

    seen: Floats
    limits: Floats
    """For each value, the distance from which on a node cannot matter."""
    scales: Floats
    """For each value, the distance whose likelihood counts as 1 in its sum."""
    sums: Floats
    distances: Floats
    terms: Floats
    stack: Ints


def sum_margin(size: int) -> float:
    """How far past the nearest point an exact sum over ``size`` points must reach."""
    return math.log(size / NEGLECTED_SHARE)


def packet_llrs(tree: PointTree, y: Symbols, noise_var: Variance, *, exact: bool) -> Llrs:
    """(symbols, bits), exact or max-log, of any size."""
    bits, leaf = len(tree.lacks).bit_length() - 1, -tree.nodes[:, 1].min()
    seen, stack = lane_rows(2 * y.shape[1]), np.empty((tree.depth + 1, 2), np.int64)
    limits, scales, sums = (lane_rows(2 * bits) for _ in range(3))
    work = _Work(seen, limits, scales, sums, lane_rows(leaf), lane_rows(leaf), stack)
    order = np.argsort(_homes(tree, y), kind="stable")
    llr, ordered = np.empty((2, len(y), bits))
    given = y.take(order, axis=0), axis_weights(y, at(noise_var, order))
    _walk_all(
        tree, tuple(range(y.shape[1])), *given, sum_margin(len(tree.lacks)) if exact else 0.0, work, ordered
    )
    llr[order] = ordered
    return np.asarray(llr)


@kernel()
def _homes(tree: PointTree, y: Symbols) -> Any:
    """Where in the tree's order each symbol's leaf lies, in 16 bits, which sort fastest."""
    homes = np.empty(len(y), np.uint16)
    for symbol in range(len(y)):
        node = np.uint64(0)
        while tree.nodes[node, 1] > 0:
            is_upper = y[symbol, np.uint64(tree.cuts[node, 0])] > tree.cuts[node, 1]
            node = np.uint64(tree.nodes[node, 1] + is_upper)
        homes[symbol] = (tree.nodes[node, 2] << 16) // len(tree.lacks)
    return homes


@kernel(allocates=False)
def _walk_all(
    tree: PointTree, axes: Axes, y: Symbols, weights: Floats, margin: float, work: _Work, llr: Llrs
) -> None:
    """Sums reach ``margin`` past a value's nearest point. Without one, the LLRs are max-log."""
    bits = llr.shape[1]
    for start in range(0, len(y), WIDTH):
        take_symbols(y, weights, start, work.seen)
        fill(work.limits, np.inf)
        _walk(tree, axes, work, filled(0.0), False)
        nearest = smaller(load(work.limits, 0), load(work.limits, bits))
        for value in range(2 * bits):
            own = load(work.limits, value)
            store(work.scales, value, where(own - nearest < (_FAR if margin else 0.0), nearest, own))
            store(work.limits, value, own * (1 + 1e-15) + margin)
        if margin:
            fill(work.sums, 0.0)
            _walk(tree, axes, work, nearest, True)
        for zero in range(bits):
            gap = load(work.scales, bits + zero) - load(work.scales, zero)
            ratio = load(work.sums, zero) / load(work.sums, bits + zero) if margin else filled(1.0)
            scatter(llr, start, bits - 1 - zero, gap + log(ratio))


@inlined
def _walk(tree: PointTree, axes: Axes, work: _Work, nearest: Any, summing: bool) -> None:
    """Go depth first, handing down the values to which a node may matter.

    It either lowers the limits to the least distances, taking the first lane's side first, or adds up the sums.
    """
    work.stack[0, 0], work.stack[0, 1], top = 0, -1, np.uint64(1)
    while top:
        top -= np.uint64(1)
        node = np.uint64(work.stack[top, 0])
        bound, wanted = _box_distance(tree, node, axes, work.seen), 0
        values = work.stack[top, 1] & tree.nodes[node, 0]
        while values:
            wanted |= values & -values if any_lane(bound < load(work.limits, trailing_zeros(values))) else 0
            values &= values - 1
        child, first = tree.nodes[node, 1], tree.nodes[node, 2]
        if wanted and child > 0:
            upper = 0 if summing else int(work.seen[2 * np.int64(tree.cuts[node, 0]), 0] > tree.cuts[node, 1])
            for side in (1 - upper, upper):
                work.stack[top, 0], work.stack[top, 1] = child + side, wanted
                top += np.uint64(1)
        elif wanted:
            lacks = tree.lacks[first : first - child]
            for point in range(len(lacks)):
                store(work.distances, point, _point_distance(tree, np.uint64(first + point), axes, work.seen))
            if summing:
                _add_leaf(work, lacks, wanted, bound, nearest)
            else:
                _lower_by_leaf(work, lacks, wanted)


@inlined
def _box_distance(tree: PointTree, node: Any, axes: Axes, seen: Floats) -> Any:
    total = filled(0.0)
    for axis in range(len(axes)):
        y = load(seen, 2 * axis)
        gap = y - smaller(greatest(y, tree.boxes[node, 0, axis]), tree.boxes[node, 1, axis])
        total = multiply_add(gap * load(seen, 2 * axis + 1), gap, total)
    return total


@inlined
def _point_distance(tree: PointTree, point: Any, axes: Axes, seen: Floats) -> Any:
    total = filled(0.0)
    for axis in range(len(axes)):
        gap = load(seen, 2 * axis) - tree.points[point, axis]
        total = multiply_add(gap * load(seen, 2 * axis + 1), gap, total)
    return total


@inlined
def _lower_by_leaf(work: _Work, lacks: Ints, wanted: int) -> None:
    while wanted:
        value = trailing_zeros(wanted)
        limit = load(work.limits, value)
        for point in range(len(lacks)):
            limit = smaller_unless(filled(lacks[point]) & 1 << value, load(work.distances, point), limit)
        store(work.limits, value, limit)
        wanted &= wanted - 1


@inlined
def _add_leaf(work: _Work, lacks: Ints, wanted: int, bound: Any, nearest: Any) -> None:
    """Values that are not far share one exponential a point."""
    shared = False
    while wanted:
        value = trailing_zeros(wanted)
        scale, total = load(work.scales, value), filled(0.0)
        far = any_lane(nearest < scale)
        if far or not shared:
            for point in range(len(lacks)):
                store(work.terms, point, exp_minus(greatest(load(work.distances, point) - scale, 0.0)))
            shared = not far
        for point in range(len(lacks)):
            total = where(nonzero(filled(lacks[point]) & 1 << value), total, total + load(work.terms, point))
        store(work.sums, value, load(work.sums, value) + where(bound < load(work.limits, value), total, 0.0))
        wanted &= wanted - 1
