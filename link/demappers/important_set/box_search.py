"""The important-set LLRs of a cubic constellation with Kurkoski's mapping, without listing the ball.

A candidate is the rounded point plus a step d. It costs |y - x - d|^2 - |y - x|^2, the sum over the axes of
d_i (d_i - 2 e_i), where e = y - x.

1. The cheapest step that breaks no facet is the *reference*. It settles one side of every bit.
2. The steps fall into *boxes*, one for each pattern of wraps in Kurkoski's decoder. Inside a box u_i depends
   on d_i alone, and the cheapest step, its *corner*, is zero clamped into the box.
3. A *target* is a corner moved along one axis: the cheapest step of the box with that u_i.
4. A target that breaks a facet is *repaired* by branch and bound over the other axes.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.lanes import trailing_zeros, where
from link.conventions import Floats, Ints
from link.demappers.geometry.ball import Balls
from link.demappers.geometry.facets import Facets
from link.demappers.geometry.labels import LabelRule, subtract_row

_Line = tuple[int, int, int, float]
"""An axis, the least and the greatest step along it, and the cost of the other axes."""


class _Work(NamedTuple):
    roots: Ints
    """The integer square roots of 0 to R^2."""
    base: Ints
    """In the present box, u = base + d."""
    words: Ints
    """The Gray words of the reference."""
    room: Ints
    """(2, n): how far d_i may go down and up, so that the box is -room[0] <= d <= room[1]."""
    rest: Ints
    """What the later axes of the corner leave of R^2."""
    step: Ints
    repaired: Ints
    stack: Ints
    """(depth, 4): the axis; the direction; once that way is closed, the room that it had, else -1;
    and the facet, if all steps mended it alike, else -2."""


class _Symbol(NamedTuple):
    """One symbol's residual and facets, and for each bit the least cost of flipping it and the step that does."""

    e: Floats
    normals: Floats
    slacks: Floats
    costs: Floats
    record: Ints


def search_boxes(rule: LabelRule, radius2: int, balls: Balls, facets: Facets, winners: Ints) -> None:
    """Fill the LLRs of ``balls``. The slacks of ``facets`` are used up.

    Unless ``winners`` is empty, it is (symbols, bits + 1, n) and takes the best step that flips each bit,
    then the reference. Where there is none it is left as it was.
    """
    n = len(rule.widths)
    base, words, rest, step, repaired = np.empty((5, n), np.int64)
    roots = np.sqrt(np.arange(radius2 + 1)).astype(np.int64)
    room, stack = np.empty((2, n), np.int64), np.empty((radius2 + 2 * n, 4), np.int64)
    _search_all(rule, _Work(roots, base, words, room, rest, step, repaired, stack), balls, facets, winners)


@kernel(allocates=False)
def _search_all(rule: LabelRule, work: _Work, balls: Balls, facets: Facets, winners: Ints) -> None:
    for symbol in range(len(balls.llr)):
        first, last = facets.starts[symbol], facets.starts[symbol + 1]
        e, costs, default = balls.residuals[symbol], balls.llr[symbol], balls.default
        record = winners[symbol] if len(winners) else winners.reshape(0, len(e))
        own = _Symbol(e, facets.normals[first:last], facets.slacks[first:last], costs, record)
        for axis in range(len(e)):
            work.step[axis] = work.repaired[axis] = 0
            work.room[0, axis] = work.room[1, axis] = work.roots[-1]
            default -= e[axis] * e[axis]
        least = _repair(work, own, 0.0, len(work.roots) - 1, np.inf) if last > first else 0.0
        for bit in range(len(costs)):
            costs[bit] = np.inf if least < np.inf else 0.0
        if least < np.inf:
            if len(record):
                _copy(work.repaired, record[-1])
            _label_reference(rule, balls.centres[symbol], work)
            _visit_boxes(rule, work, own)
            for bit in range(len(costs)):
                gap = (where(costs[bit] < np.inf, costs[bit], default) - least) * balls.scale
                costs[bit] = gap * (1 - 2 * ((work.words[rule.owners[bit]] & rule.masks[bit]) != 0))


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for axis in range(len(source)):
        target[axis] = source[axis]


@inlined
def _label_reference(rule: LabelRule, centre: Floats, work: _Work) -> None:
    for axis in range(len(centre)):
        work.base[axis] = np.int64(centre[axis]) + work.repaired[axis]
    for axis in range(len(centre) - 1, -1, -1):
        subtract_row(rule, axis, work.base[axis] >> rule.widths[axis], work.base)
        work.words[axis] = work.base[axis] ^ (work.base[axis] >> 1)
        work.base[axis] -= work.repaired[axis]


@inlined
def _visit_boxes(rule: LabelRule, work: _Work, own: _Symbol) -> None:
    """From the last axis to the first, split the range of steps wherever u_i wraps."""
    axis, rest = len(own.e) - 1, len(work.roots) - 1
    low = -work.roots[rest]
    while True:
        wraps = (work.base[axis] + low) >> rule.widths[axis]
        if wraps:
            subtract_row(rule, axis, wraps, work.base)
        high = min(work.roots[rest], (1 << rule.widths[axis]) - 1 - work.base[axis])
        corner = min(max(low, 0), high)
        work.room[0, axis], work.room[1, axis], work.rest[axis], work.step[axis] = -low, high, rest, corner
        rest -= corner * corner
        if axis:
            axis, low = axis - 1, -work.roots[rest]
            continue
        _visit_targets(rule, work, own, rest)
        while work.room[1, axis] == work.roots[work.rest[axis]]:
            axis += 1
            if axis == len(own.e):
                return
        low, rest = work.room[1, axis] + 1, work.rest[axis]


@inlined
def _visit_targets(rule: LabelRule, work: _Work, own: _Symbol, rest: int) -> None:
    e, normals, slacks, cost = own.e, own.normals, own.slacks, 0.0
    for axis in range(len(e)):
        if work.step[axis]:
            cost += work.step[axis] * (work.step[axis] - 2 * e[axis])
            _move_slacks(own, axis, work.step[axis])
    for axis in range(len(e)):
        corner = work.step[axis]
        reach = work.roots[rest + corner * corner]
        low, high = max(-work.room[0, axis], -reach), min(work.room[1, axis], reach)
        line, clear = (axis, low, high, cost - corner * (corner - 2 * e[axis])), len(own.record) == 0
        for facet in range(len(slacks)):
            slope = normals[facet, axis]
            clear &= max(slope * (low - corner), slope * (high - corner)) < slacks[facet]
        if clear:
            _walk_clear_axis(rule, work, own, line)
        else:
            _walk_cut_axis(rule, work, own, line, rest)
    for axis in range(len(e) if len(slacks) else 0):
        _move_slacks(own, axis, -work.step[axis])


@inlined
def _walk_clear_axis(rule: LabelRule, work: _Work, own: _Symbol, line: _Line) -> None:
    """Each unit step flips one Gray bit. If that is a flip back, a cheaper step has flipped it before."""
    axis, low, high, others = line
    e, costs = own.e[axis], own.costs
    corner, base, last = work.step[axis], work.base[axis], rule.last_bits[axis]
    flipped = (base + corner) ^ ((base + corner) >> 1) ^ work.words[axis]
    while flipped:
        bit = np.uint64(last - trailing_zeros(flipped))
        costs[bit] = min(costs[bit], others + corner * (corner - 2 * e))
        flipped &= flipped - 1
    for upper in range(low + 1, high + 1):
        step = upper - int(upper <= corner)
        bit = np.uint64(last - trailing_zeros(base + upper))
        costs[bit] = min(costs[bit], others + step * (step - 2 * e))


@inlined
def _walk_cut_axis(rule: LabelRule, work: _Work, own: _Symbol, line: _Line, rest: int) -> None:
    """Go outward from the corner, and repair each target that could still improve a bit."""
    axis, low, high, others = line
    e, costs, record, corner, last = own.e, own.costs, own.record, work.step[axis], rule.last_bits[axis]
    down, up = work.room[0, axis], work.room[1, axis]
    work.room[0, axis] = work.room[1, axis] = 0
    for turn in range(high - low + 1):
        step = corner + turn if corner + turn <= high else high - turn
        u, cost = work.base[axis] + step, others + step * (step - 2 * e[axis])
        flipped = bits = u ^ (u >> 1) ^ work.words[axis]
        bound = -np.inf
        while bits:
            bound = max(bound, costs[last - trailing_zeros(bits)])
            bits &= bits - 1
        if cost >= bound:
            continue
        _move_slacks(own, axis, step - work.step[axis])
        work.step[axis] = step
        cost = _repair(work, own, cost, rest + corner * corner - step * step, bound)
        while flipped:
            bit = last - trailing_zeros(flipped)
            if cost < costs[bit]:
                costs[bit] = cost
                if len(record):
                    _copy(work.repaired, record[bit])
            flipped &= flipped - 1
    _move_slacks(own, axis, corner - work.step[axis])
    work.step[axis], work.room[0, axis], work.room[1, axis] = corner, down, up


@inlined
def _move_slacks(own: _Symbol, axis: int, change: int) -> None:
    for facet in range(len(own.slacks)):
        own.slacks[facet] -= change * own.normals[facet, axis]


@inlined
def _repair(work: _Work, own: _Symbol, cost: float, rest: int, bound: float) -> float:
    """The least cost, if below ``bound``, of a step that breaks no facet; the step goes to ``repaired``.

    It searches outward from ``step``, which has this ``cost`` and leaves ``rest`` of R^2. Each branch takes
    the unit step that is cheapest for what it mends of the worst facet, and on return closes that way. Where
    all steps mend one facet alike, the cheapest are also the shortest, so no other choice need be tried.
    """
    e, normals, slacks, depth, greedy_facet, descending = own.e, own.normals, own.slacks, 0, -1, True
    while True:
        axis = way = -1
        if descending:
            worst, slack = 0, np.inf
            for facet in range(len(slacks)):
                if slacks[facet] < slack:
                    worst, slack = facet, slacks[facet]
            if slack > 0:
                bound = cost
                _copy(work.step, work.repaired)
            else:
                axis, alike = _choose_axis(work, e, normals[worst], -slack, rest, bound - cost)
                greedy_facet = worst
        if axis >= 0:
            way = 1 if normals[worst, axis] < 0 else -1
            work.stack[depth, 0], work.stack[depth, 1] = axis, way
            work.stack[depth, 2], work.stack[depth, 3] = -1, worst if alike else -2
            depth += 1
        else:
            while depth and work.stack[depth - 1, 2] >= 0:
                depth, greedy_facet = depth - 1, -1
                work.room[int(work.stack[depth, 1] > 0), work.stack[depth, 0]] = work.stack[depth, 2]
            if depth == 0:
                return bound
            axis, way = work.stack[depth - 1, 0], -work.stack[depth - 1, 1]
            descending = work.stack[depth - 1, 3] != greedy_facet
            if descending:
                work.stack[depth - 1, 2], greedy_facet = work.room[int(way < 0), axis], -1
                work.room[int(way < 0), axis] = abs(work.step[axis]) - 1
            else:
                depth -= 1
        growth = 2 * way * work.step[axis] + 1
        cost, rest = cost + growth - 2 * way * e[axis], rest - growth
        work.step[axis] += way
        _move_slacks(own, axis, way)


@inlined
def _choose_axis(
    work: _Work, e: Floats, normal: Floats, excess: float, rest: int, allowance: float
) -> tuple[int, bool]:
    """The axis that mends this facet most cheaply, and whether all open axes mend it alike.

    The axis is -1 if neither the cost nor the radius allows the facet to be mended.
    """
    best, best_price, best_mend = -1, 1.0, 0.0
    mends2, done, largest, smallest, norm = 0.0, 0.0, 0.0, np.inf, rest
    for axis in range(len(e)):
        up, mend = int(normal[axis] < 0), abs(normal[axis])
        out = (2 * up - 1) * work.step[axis]
        price = (2 + 1e-11) * out + 1 - (4 * up - 2) * e[axis]  # of two equal prices, the shorter step
        if (mend > 0) & (out >= 0) & (out < work.room[up, axis]) & (2 * out < rest) & (price < allowance):
            mends2, done, norm = mends2 + mend * mend, done + mend * out, norm + out * out
            largest, smallest = max(largest, mend), min(smallest, mend)
            if price * best_mend < best_price * mend:
                best, best_price, best_mend = axis, price, mend
    reachable = min(math.sqrt(mends2 * norm) - done, largest * rest)  # Cauchy-Schwarz, and whole steps
    possible = reachable >= excess and excess * best_price < allowance * best_mend
    return best if possible else -1, smallest == largest
