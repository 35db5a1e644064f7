"""The important-set LLRs of a cubic constellation with Kurkoski's mapping in few dimensions, 16 symbols at a time.

Most balls of a small constellation cross many facets, and searching them costs more than one cheap look at every
step. A step is a *head*, on the first half of the axes, and a *tail*, on the rest. They meet only in the state of the
carry (see ``geometry.carries``), and each grows as a tree, by one *move* along each axis.

1. Price all heads and tails, and find each tail's carry. Along the same trellis, find for each state the *margin* of
   a head or tail x: the least |v|^2 / 2 - x . v over the halves v of shaping-lattice points in that state.
2. Sweep the ball. A point belongs if in every state its halves' margins add up to 0 or more. Keep for each tail the
   best head, and for each head the best tail of each carry.
3. Pass those minima down to each move, in each state.
4. A move and a state fix that axis' bits, so each side of a bit is the least of a few of them.

Costs and margins are 32-bit fixed-point numbers. A squared distance is right to about 1e-9 of the ball's largest.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import and_, ge, or_
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import Lanes, formula
from ldpc_codes.vectors.integers import lesser
from ldpc_codes.vectors.lanes import converted, greatest, least, rounded, where
from link.conventions import Floats, Ints
from link.demappers.geometry.ball import Balls
from link.demappers.geometry.carries import Stage, carry_stages
from link.demappers.geometry.labels import LabelRule, label_rule
from link.demappers.geometry.members import facet_normals
from link.modems.voronoi import VoronoiConstellation

MAX_STATES, MAX_RADIUS2 = 8, 64
_WIDTH = 16
_NONE = 2**31 - 1
"""The cost of no point. Costs are compared as unsigned, so the sum of two of these is larger still."""
_FAR = 2**29
"""The margin of a state that cannot be reached. No other is as large in size."""

States = tuple[int, ...]
"""The tuple (0, 1, ...) of the carry's states. Its length is part of its type, so loops over it are unrolled."""
Rows = Any


class _Plan(NamedTuple):
    reach: int
    cost_unit: float
    heads: Ints
    """(nodes, 2): the parent and the move, which for the step d is ``axis * (2 reach + 1) + reach + d``."""
    tails: Ints
    first_tail: int
    """The whole tails are the nodes from here on, the shortest first."""
    twins: Ints
    """(pairs, 3): two whole heads of one length, which share each look at a tail, and the number of their tails."""


class _Trellis(NamedTuple):
    """By axis and state. Coordinates of the margins have ``fraction`` bits after the point."""

    shifts: Ints
    targets: Ints
    """The next state after w wraps, modulo the number of states, is in the three bits from 3 w on."""
    coordinates: Ints
    """(n, states, states): one coordinate of a lattice point on each branch. The others are 2^spacing apart."""
    floors: Ints
    """(n, states, states): ``_FAR`` where there is no branch."""
    spacings: Ints
    fraction: int
    offset: Ints
    bounds: Floats
    """(n, 2): a ball whose centre has a coordinate at or beyond these is empty."""


class _Work(NamedTuple):
    """Rows of lanes, so many for each move, head or tail as there are states, unless it says otherwise."""

    move_cost: Rows
    """One row."""
    move_targets: Rows
    move_words: Rows
    move_best: Rows
    move_margins: Rows
    """One for each state and next state."""
    head_cost: Rows
    """One row."""
    head_margins: Rows
    head_best: Rows
    tail_offers: Rows
    """The tail's cost in its own state, and ``_NONE`` in the others."""
    tail_margins: Rows
    tail_best: Rows
    """One row."""


class BallSweep:
    def __init__(self, vc: VoronoiConstellation, radius2: int, trellis: _Trellis) -> None:
        self._rule, self._trellis, self._plan = label_rule(vc), trellis, _plan(vc.dimension, radius2)

    def fill(self, balls: Balls) -> None:
        plan, (n, count) = self._plan, self._trellis.shifts.shape
        moves, heads, tails = n * (2 * plan.reach + 1), plan.twins[0, 0] + 1, len(plan.tails)
        sizes = [moves * count] * 4 + [moves * count**2] + [heads * count] * 3 + [tails * count] * 3
        work = _Work._make(lanes.aligned(size * _WIDTH, np.int32) for size in sizes)
        # The roots. The trellis begins and ends in state 0.
        roots = slice(_WIDTH, count * _WIDTH)
        work.tail_offers[roots], work.tail_margins[roots], work.head_margins[roots] = _NONE, _FAR, _FAR
        _sweep_all(self._rule, self._trellis, tuple(range(count)), plan, work, balls, np.empty(2 * _WIDTH))


def sweep_trellis(vc: VoronoiConstellation, radius2: int) -> _Trellis | None:
    """None if there are too many states, or if 32 bits would put a point on the wrong side of a facet."""
    n, normals = vc.dimension, facet_normals(vc.shaping_lattice)
    if normals is None or n == 1 or radius2 > MAX_RADIUS2:
        return None
    stages: Sequence[Stage] = (carry_stages(vc.triangular, MAX_STATES**2) or [])[::-1]
    if not 0 < (count := max((len(stage.shifts) for stage in stages), default=0)) <= MAX_STATES:
        return None
    shifts, targets = np.zeros((2, n, count), np.int64)
    coordinates, floors = np.zeros((n, count, count), np.int64), np.full((n, count, count), _FAR)
    for axis, stage in enumerate(stages):
        shifts[axis, : len(stage.shifts)] = stage.shifts
        for state, wraps in np.ndindex(len(stage.shifts), count):
            target = stage.targets[state, wraps % stage.targets.shape[1]]
            targets[axis, state] |= target << 3 * wraps
            coordinates[axis, state, target] = wraps * vc.ranges[axis] - stage.shifts[state]
            floors[axis, state, target] = -_FAR
    spacings = vc.widths + [stage.targets.shape[1].bit_length() - 1 for stage in stages]
    horizon = math.sqrt(vc.shaping_lattice.covering_norm) + math.sqrt(radius2) + 2
    fraction = int(math.log2(_FAR / max(n * (horizon + math.sqrt(radius2) + 1) ** 2, 4.0 ** spacings.max())))
    if fraction < 1:
        return None
    # Each facet must fall between the same two layers of Z^n under the rounded offset as under the true one.
    # A tie break is too small for 32 bits, so it is tried in ever larger sizes.
    exact, v = vc.offset - np.rint(vc.offset) - vc.tie_break, np.vstack([normals, -normals])
    direction = vc.tie_break / (np.abs(vc.tie_break).max() or 1)
    tried = np.rint(exact * 2**fraction - np.outer(2 ** np.arange(fraction), direction))
    heights = np.vstack([exact, tried / 2**fraction]) @ v.T + np.sum(v * v, axis=1) / 2
    true, *layers = np.floor(heights / np.gcd.reduce(v.astype(np.int64), axis=1))
    if not (fitting := tried[(layers == true).all(axis=1)]).size:
        return None
    fixed = (fitting[0] + np.rint(vc.offset) * 2**fraction).astype(np.int64)
    bounds = np.rint(vc.offset[:, None] + [-horizon, horizon])
    return _Trellis(shifts, targets, coordinates, floors, spacings, fraction, fixed, bounds)


def _plan(dimension: int, radius2: int) -> _Plan:
    heads, head_norms = _grow(range(dimension // 2), radius2)
    tails, tail_norms = _grow(range(dimension - 1, dimension // 2 - 1, -1), radius2)
    twins = np.maximum(np.arange(-1, len(head_norms)), 0).reshape(-1, 2)  # The empty head is its own twin.
    counts = np.searchsorted(tail_norms, radius2 - head_norms[twins[:, 0]], side="right")
    unit = (math.sqrt(radius2) + math.sqrt(dimension) / 2 + 0.01) ** 2 / _NONE
    twins = np.column_stack([twins + len(heads) - len(head_norms), counts])
    return _Plan(math.isqrt(radius2), unit, heads, tails, len(tails) - len(tail_norms), twins)


def _grow(axes: range, radius2: int) -> tuple[Ints, Ints]:
    """The tree of the ball's steps along these axes, and the squared lengths of its last level, which rise."""
    reach = math.isqrt(radius2)
    choices, nodes, norms = np.arange(-reach, reach + 1), np.zeros((1, 2), np.int64), np.zeros(1, np.int64)
    for axis in axes:
        grown = (norms[:, None] + choices**2).ravel()
        kept = np.argsort(grown, kind="stable")[: np.count_nonzero(grown <= radius2)]
        parents, moves = np.divmod(kept, len(choices))
        level = np.column_stack([len(nodes) - len(norms) + parents, axis * len(choices) + moves])
        nodes, norms = np.vstack([nodes, level]), grown[kept]
    return nodes, norms


@kernel(allocates=False)
def _sweep_all(
    rule: LabelRule, trellis: _Trellis, states: States, plan: _Plan, work: _Work, balls: Balls, row: Floats
) -> None:
    centres, residuals, llr, default, scale = balls
    reals, none = lanes.zeros(row, _WIDTH), lanes.splat(lanes.zeros(np.int32, _WIDTH), _NONE)
    span = 2 * plan.reach + 1
    for start in range(0, len(llr), _WIDTH):
        for axis in range(centres.shape[1]):
            for lane in range(_WIDTH):
                symbol = min(start + lane, len(llr) - 1)
                row[lane], row[_WIDTH + lane] = centres[symbol, axis], residuals[symbol, axis]
            low, high = trellis.bounds[axis, 0], trellis.bounds[axis, 1]
            z = converted(least(greatest(lanes.read(reals, row, 0), low), high), np.int32)
            error = lanes.read(reals, row, _WIDTH)
            for step in range(-plan.reach, plan.reach + 1):
                cost = converted(rounded((error - step) * (error - step) * (1 / plan.cost_unit)), np.int32)
                move = axis * span + plan.reach + step
                _price_move(trellis, states, work, move, axis, rule.widths[axis], z + step, cost)
        for node in range(1, len(plan.tails)):
            _grow_tail(states, plan, work, node)
        for node in range(1, plan.twins[0, 0]):
            _grow_head(states, plan, work, node)
        for pair in range(len(plan.twins)):
            left_node, right_node = plan.twins[pair, 0], plan.twins[pair, 1]
            left = _whole_head(states, plan, work, left_node)
            right = _whole_head(states, plan, work, right_node)
            left_best = right_best = _all_none(states)
            for tail in range(plan.first_tail, plan.first_tail + plan.twins[pair, 2]):
                left_best, right_best = _meet(work, tail, (left, right), (left_best, right_best))
            _pass_head_down(plan, work, left_node, left_best, left[0])
            _pass_head_down(plan, work, right_node, right_best, right[0])
        for node in range(plan.twins[0, 0] - 1, 0, -1):
            _pass_head_down(plan, work, node, _get(work.head_best, node, states), 0)
        for node in range(len(plan.tails) - 1, 0, -1):
            _pass_tail_down(states, plan, work, node)
        for bit in range(llr.shape[1]):
            zero, one, first = none, none, np.int64(rule.owners[bit]) * span * len(states)
            for place in range(first, first + span * len(states)):
                is_one = (_one(work.move_words, place) & rule.masks[bit]) != 0
                found = _one(work.move_best, place)
                zero, one = where(is_one, zero, lesser(zero, found)), where(is_one, lesser(one, found), one)
            gap = _distance(one, plan.cost_unit, default) - _distance(zero, plan.cost_unit, default)
            lanes.write(row, 0, gap * scale)
            for lane in range(min(_WIDTH, len(llr) - start)):
                llr[start + lane, bit] = row[lane]


@formula
def _one(rows: Rows, item: int) -> Lanes:
    return lanes.read(lanes.zeros(rows, _WIDTH), rows, item * _WIDTH)


@formula
def _get(rows: Rows, item: int, states: Sequence[int]) -> tuple[Lanes, ...]:
    return tuple(_one(rows, item * len(states) + state) for state in range(len(states)))


def _put(rows: Rows, item: int, values: Sequence[Lanes]) -> None:
    for place, value in enumerate(values):
        lanes.write(
            rows, (item * len(values) + place) * _WIDTH, lanes.splat(lanes.zeros(rows, _WIDTH), value)
        )


@formula
def _all_none(states: States) -> tuple[Lanes, ...]:
    return (lanes.splat(lanes.zeros(np.int32, _WIDTH), _NONE),) * len(states)


@formula
def _distance(cost: Lanes, unit: float, default: float) -> Lanes:
    return where(cost == _NONE, default, converted(cost, np.float64) * unit)


@formula
def _price_move(
    trellis: _Trellis, states: States, work: _Work, move: int, axis: int, width: int, z: Lanes, cost: Lanes
) -> None:
    """The integer coordinate z, in each state: its Gray word, the next state, and each branch's margin."""
    count, fraction, spacing = len(states), trellis.fraction, trellis.spacings[axis]
    x, margins = (z << fraction) - trellis.offset[axis], []
    for state, target in np.ndindex(count, count):
        base = trellis.coordinates[axis, state, target]
        turns = x - (base << fraction) + (1 << spacing + fraction - 1) >> spacing + fraction
        v = (turns << spacing) + base  # The branch's nearest coordinate.
        margins.append(greatest(v * ((v << fraction - 1) - x), trellis.floors[axis, state, target]))
    shifted = [z + trellis.shifts[axis, state] for state in range(count)]
    fields = [(u >> width & count - 1) * 3 for u in shifted]
    _put(work.move_targets, move, [trellis.targets[axis, s] >> fields[s] & 7 for s in range(count)])
    _put(work.move_words, move, [(u ^ (u & (1 << width) - 1) >> 1) for u in shifted])
    _put(work.move_margins, move, margins)
    _put(work.move_cost, move, [cost])
    _put(work.move_best, move, _all_none(states))


def _margins(
    states: States, work: _Work, before: Sequence[Lanes], move: int, *, forward: bool
) -> list[Lanes]:
    """A step of the Viterbi algorithm."""
    count, branches = len(states), _get(work.move_margins, move, range(len(states) ** 2))
    paths = [
        [before[old] + branches[old * count + new if forward else new * count + old] for old in range(count)]
        for new in range(count)
    ]
    return [reduce(least, sums, lanes.splat(sums[0], _FAR)) for sums in paths]


@formula
def _grow_tail(states: States, plan: _Plan, work: _Work, node: int) -> None:
    parent, move, is_whole = plan.tails[node, 0], plan.tails[node, 1], node >= plan.first_tail
    margins = _margins(states, work, _get(work.tail_margins, parent, states), move, forward=True)
    offers, targets = _get(work.tail_offers, parent, states), _get(work.move_targets, move, states)
    carry = reduce(or_, (where(offer == _NONE, 0, to) for offer, to in zip(offers, targets, strict=True)))
    # State 0 holds the origin, so there each half's own margin decides, and ``_meet`` need not look.
    cost = reduce(lesser, offers) + _one(work.move_cost, move)
    cost = where(margins[0] < where(is_whole, 0, -_NONE), _NONE, cost)
    _put(work.tail_offers, node, [where(carry == state, cost, _NONE) for state in range(len(states))])
    _put(work.tail_margins, node, margins)
    _put(work.tail_best, node, [_NONE])


def _head(states: States, plan: _Plan, work: _Work, node: int) -> tuple[Lanes, list[Lanes]]:
    """Its cost and its margins."""
    parent, move = plan.heads[node, 0], plan.heads[node, 1]
    margins = _margins(states, work, _get(work.head_margins, parent, states), move, forward=False)
    return _one(work.head_cost, parent) + _one(work.move_cost, move), margins


@formula
def _grow_head(states: States, plan: _Plan, work: _Work, node: int) -> None:
    cost, margins = _head(states, plan, work, node)
    _put(work.head_cost, node, [cost])
    _put(work.head_margins, node, margins)
    _put(work.head_best, node, _all_none(states))


@formula
def _whole_head(states: States, plan: _Plan, work: _Work, node: int) -> tuple[Lanes, ...]:
    """Its cost, and then the margin that a tail needs in each state but 0. It is not stored."""
    cost, margins = _head(states, plan, work, node)
    return where(margins[0] < 0, _NONE, cost), *(-margin for margin in margins[1:])


@formula
def _meet(work: _Work, tail: int, heads: Any, bests: Any) -> Any:
    """Lower the tail's best head, and each head's best tail in each state."""
    margins, offers = _get(work.tail_margins, tail, heads[0]), _get(work.tail_offers, tail, heads[0])
    own, found = _one(work.tail_best, tail), []
    for (cost, *needs), best in zip(heads, bests, strict=True):
        belongs = reduce(and_, map(ge, margins[1:], needs)) if needs else True
        own = where(belongs, lesser(own, cost), own)
        found.append(tuple(where(belongs, lesser(b, o), b) for b, o in zip(best, offers, strict=True)))
    _put(work.tail_best, tail, [own])
    return tuple(found)


@formula
def _pass_head_down(plan: _Plan, work: _Work, node: int, tails: Sequence[Lanes], cost: Lanes) -> None:
    """``tails`` plus ``cost`` is the least distance of a point with this head, in each state."""
    parent, move = plan.heads[node, 0], plan.heads[node, 1]
    best, targets = [tail + cost for tail in tails], _get(work.move_targets, move, tails)
    above = list(_get(work.head_best, parent, tails))
    for state, target in np.ndindex(len(best), len(best)):
        above[target] = where(targets[state] == target, lesser(above[target], best[state]), above[target])
    _put(work.head_best, parent, above)
    _put(work.move_best, move, list(map(lesser, _get(work.move_best, move, tails), best)))


@formula
def _pass_tail_down(states: States, plan: _Plan, work: _Work, node: int) -> None:
    parent, move, is_whole = plan.tails[node, 0], plan.tails[node, 1], node >= plan.first_tail
    own = reduce(lesser, _get(work.tail_offers, node, states))
    best = _one(work.tail_best, node) + where(is_whole, own, 0)
    before = zip(_get(work.tail_offers, parent, states), _get(work.move_best, move, states), strict=True)
    _put(work.move_best, move, [where(offer == _NONE, found, lesser(found, best)) for offer, found in before])
    _put(work.tail_best, parent, [lesser(_one(work.tail_best, parent), best)])
