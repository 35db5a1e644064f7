"""The important-set LLRs of a small cubic constellation with Kurkoski's mapping, for eight symbols at a time.

Most balls of a small constellation cross many facets, and searching them costs more than one cheap look at every
step. A step is a *head*, on the first half of the axes, and a *tail*, on the rest. Its squared distance is the sum of
theirs, and the head's bits depend on the tail only through the carry (see ``carries``).

1. Price all heads and tails, and find each tail's carry.
2. Sweep the members of the ball. Keep for each tail the best head, and for each head the best tail of each carry.
3. Pass those minima down to each *move*, one step along one axis, in each state of the carry.
4. A move and a state fix that axis' bits, so each side of a bit is the least of a few of them.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import whole
from ldpc_codes.vectors.lanes import nonzero, where
from ldpc_codes.vectors.rows import (
    WIDTH,
    fill,
    filled,
    gather,
    lane_rows,
    load,
    lower,
    lower_where,
    real_array,
    scatter,
    smaller_unless,
    store,
)
from link.conventions import Floats, Ints, Llrs, Symbols
from link.demappers.geometry.labels import LabelRule, label_rule
from link.demappers.geometry.members import Members
from link.demappers.important_set.ball_listing import side_gap
from link.demappers.important_set.carries import MAX_STATES, STATE_BITS, Carries
from link.modems.voronoi import VoronoiConstellation

States = tuple[int, ...]
"""The tuple (0, 1, ...) of the carry's states. Its length is part of its type, so loops over it are unrolled."""
_FIELD = 2**STATE_BITS - 1


class _Plan(NamedTuple):
    """Heads grow from the first axis and tails from the last, each as a tree whose node 0 is empty.

    A node is its parent and its move. Move ``axis * (2 reach + 1) + reach + d`` is the step d along that axis.
    """

    reach: int
    heads: Ints
    tails: Ints
    first_tail: int
    """The whole tails are the nodes from here on, the shortest first."""
    runs: Ints
    """(runs, 5): two whole heads of one length, which share each look at a tail; the first tail and the number of
    tails; and the first of their bits, which alternate between the two heads and lie in one word."""


class _Work(NamedTuple):
    """Rows of lanes. Those "by state" have a row for each state in turn."""

    move_costs: Floats
    move_successors: Ints
    """In fields, as in ``Carries``, but one for each present state."""
    move_misses: Ints
    """Bit ``state * states + other`` is set unless the move leads from that state to the other."""
    move_words: Ints
    """By state: the Gray word of the move's axis."""
    move_best: Floats
    """By state."""
    head_costs: Floats
    head_best: Floats
    """By state."""
    tail_states: Ints
    tail_costs: Floats
    tail_offers: Floats
    """By state: the tail's cost in its own state, and infinity in the others."""
    tail_best: Floats


class BallSweep:
    def __init__(self, vc: VoronoiConstellation, radius2: int, carries: Carries) -> None:
        self._vc, self._rule, self._carries = vc, label_rule(vc), carries
        self._plan, steps = _plan(vc.dimension, radius2)
        self.members = Members(vc, steps)

    def llrs(self, y: Symbols, centres: Symbols, default: float, scale: float) -> Llrs:
        """(symbols, bits). ``scale`` is 1 / (2 noise_var)."""
        llr, states = np.empty((len(y), self._vc.bits_per_symbol)), self._carries.shifts.shape[1]
        moves, heads, tails = (
            y.shape[1] * (2 * self._plan.reach + 1),
            len(self._plan.heads),
            len(self._plan.tails),
        )
        work = _Work(
            lane_rows(moves),
            lane_rows(moves, np.int64),
            lane_rows(moves, np.int64),
            lane_rows(moves * states, np.int64),
            lane_rows(moves * states),
            lane_rows(heads),
            lane_rows(heads * states),
            lane_rows(tails, np.int64),
            lane_rows(tails),
            lane_rows(tails * states),
            lane_rows(tails),
        )
        tables = self._rule, self._carries, tuple(range(states)), self._plan, work
        z, residuals = np.rint(centres + self._vc.offset), y - centres
        for rows, words in self.members.batches(centres):
            _sweep_all(*tables, z[rows], residuals[rows], words, default, scale, llr[rows])
        return llr


def _plan(dimension: int, radius2: int) -> tuple[_Plan, Floats]:
    """With the ball's steps, in the order in which the sweep meets them."""
    reach, half = math.isqrt(radius2), dimension // 2
    heads, head_steps = _grow(range(half), dimension, radius2)
    tails, tail_steps = _grow(range(dimension - 1, half - 1, -1), dimension, radius2)
    counts = np.searchsorted(
        np.sum(tail_steps**2, axis=1), radius2 - np.sum(head_steps**2, axis=1), side="right"
    )
    twins = np.maximum(np.arange(-1, len(counts)), 0).reshape(-1, 2)  # The empty head is its own twin.
    counts = counts[twins[:, 0]]
    pair = np.repeat(np.arange(len(twins)), counts)
    place = np.arange(len(pair))
    tail = place - (np.cumsum(counts) - counts)[pair]
    starts = np.flatnonzero((tail == 0) | (place % 32 == 0))
    first_head, first_tail = len(heads) - len(head_steps), len(tails) - len(tail_steps)
    runs = (
        first_head + twins[pair[starts]],
        first_tail + tail[starts],
        np.diff(starts, append=len(pair)),
        2 * starts,
    )
    steps = head_steps[twins[pair]] + tail_steps[tail, None]
    return _Plan(reach, heads, tails, first_tail, np.column_stack(runs)), steps.reshape(-1, dimension)


def _grow(axes: range, dimension: int, radius2: int) -> tuple[Ints, Floats]:
    """The tree of the ball's steps along these axes, and those of its last level, the shortest first."""
    reach = math.isqrt(radius2)
    choices, nodes, steps = np.arange(-reach, reach + 1), np.zeros((1, 2), np.int64), np.zeros((1, dimension))
    for axis in axes:
        norms = np.sum(steps**2, axis=1)[:, None] + choices**2
        kept = np.argsort(norms, axis=None, kind="stable")[: np.count_nonzero(norms <= radius2)]
        parents, moves = np.divmod(kept, len(choices))
        nodes = np.vstack(
            [nodes, np.column_stack([len(nodes) - len(steps) + parents, axis * len(choices) + moves])]
        )
        steps = steps[parents]
        steps[:, axis] = choices[moves]
    return nodes, steps


@kernel(_nrt=False)
def _sweep_all(
    rule: LabelRule,
    carries: Carries,
    states: States,
    plan: _Plan,
    work: _Work,
    z: Floats,
    residuals: Floats,
    words: Ints,
    default: float,
    scale: float,
    llr: Llrs,
) -> None:
    for packet in range(len(words)):
        _price_moves(rule, carries, states, plan.reach, work, z, residuals, packet * WIDTH)
        _price_halves(states, plan, work)
        _pair_halves(states, plan, work, words[packet])
        _pass_down(states, plan, work)
        rows = len(work.move_best) // z.shape[1]
        for bit in range(llr.shape[1]):
            zero = one = filled(np.inf)
            first, mask = np.int64(rule.owners[bit]) * rows, rule.masks[bit]
            for row in range(first, first + rows):
                word, best = load(work.move_words, row), load(work.move_best, row)
                zero, one = (
                    smaller_unless(word & mask, best, zero),
                    smaller_unless((word ^ -1) & mask, best, one),
                )
            scatter(llr, packet * WIDTH, bit, side_gap(zero, one, default) * scale)


@inlined
def _price_moves(
    rule: LabelRule,
    carries: Carries,
    states: States,
    reach: int,
    work: _Work,
    z: Floats,
    residuals: Floats,
    start: int,
) -> None:
    move = 0
    for axis in range(z.shape[1]):
        centre, residual, width = (
            whole(gather(z, start, axis)),
            gather(residuals, start, axis),
            rule.widths[axis],
        )
        for step in range(-reach, reach + 1):
            successors, misses = filled(0), filled(-1)
            for state in range(len(states)):
                u = centre + (step + carries.shifts[axis, state])
                field = (u >> width & len(states) - 1) * STATE_BITS
                successor, u = filled(carries.successors[axis, state]) >> field & _FIELD, u & (1 << width) - 1
                successors = successors | successor << STATE_BITS * state
                misses = misses ^ filled(1 << state * len(states)) << successor
                store(work.move_words, move * len(states) + state, u ^ u >> 1)
            store(work.move_successors, move, successors)
            store(work.move_misses, move, misses)
            store(work.move_costs, move, (residual - step) * (residual - step))
            move += 1


@inlined
def _price_halves(states: States, plan: _Plan, work: _Work) -> None:
    for node in range(1, len(plan.heads)):
        parent, move = plan.heads[node, 0], plan.heads[node, 1]
        store(work.head_costs, node, load(work.head_costs, parent) + load(work.move_costs, move))
    for node in range(1, len(plan.tails)):
        parent, move = plan.tails[node, 0], plan.tails[node, 1]
        cost = load(work.tail_costs, parent) + load(work.move_costs, move)
        carry = load(work.move_successors, move) >> load(work.tail_states, parent) * STATE_BITS & _FIELD
        store(work.tail_costs, node, cost)
        store(work.tail_states, node, carry)
        if node >= plan.first_tail:
            for state in range(len(states)):
                store(
                    work.tail_offers, node * len(states) + state, where(nonzero(carry ^ state), np.inf, cost)
                )


@inlined
def _pair_halves(states: States, plan: _Plan, work: _Work, words: Ints) -> None:
    """Leave in ``head_best`` and ``tail_best`` the least distance of a member with each whole head and tail."""
    left, right = real_array(MAX_STATES), real_array(MAX_STATES)
    fill(work.head_best, np.inf)
    fill(work.tail_best, np.inf)
    for run in range(len(plan.runs)):
        one, other, first, count, bit = (
            plan.runs[run, 0],
            plan.runs[run, 1],
            plan.runs[run, 2],
            plan.runs[run, 3],
            plan.runs[run, 4],
        )
        outside = load(words, bit >> 6) >> (bit & 63)
        left_cost, right_cost = load(work.head_costs, one), load(work.head_costs, other)
        for state in range(len(states)):
            left[state] = right[state] = filled(np.inf)
        for tail in range(first, first + count):
            best = smaller_unless(outside & 1, left_cost, load(work.tail_best, tail))
            store(work.tail_best, tail, smaller_unless(outside & 2, right_cost, best))
            for state in range(len(states)):
                offered = load(work.tail_offers, tail * len(states) + state)
                left[state] = smaller_unless(outside & 1, offered, left[state])
                right[state] = smaller_unless(outside & 2, offered, right[state])
            outside = outside >> 2
        for state in range(len(states)):
            lower(work.head_best, one * len(states) + state, left[state] + left_cost)
            lower(work.head_best, other * len(states) + state, right[state] + right_cost)
    for tail in range(plan.first_tail, len(plan.tails)):
        store(work.tail_best, tail, load(work.tail_best, tail) + load(work.tail_costs, tail))


@inlined
def _pass_down(states: States, plan: _Plan, work: _Work) -> None:
    """From the leaves of both trees to their roots, lowering each node's move on the way."""
    count, above = len(states), real_array(MAX_STATES)
    fill(work.move_best, np.inf)
    for turn in range(1, len(plan.tails)):
        tail = np.uint64(len(plan.tails) - turn)
        parent, move, best = plan.tails[tail, 0], plan.tails[tail, 1], load(work.tail_best, tail)
        before = filled(1) << load(work.tail_states, parent)
        lower(work.tail_best, parent, best)
        for state in range(count):
            lower_where(work.move_best, move * count + state, nonzero(before & 1 << state), best)
    for turn in range(1, len(plan.heads)):
        node = len(plan.heads) - turn
        parent, move = plan.heads[np.uint64(node), 0], plan.heads[np.uint64(node), 1]
        for following in range(count):
            above[following] = load(work.head_best, parent * count + following)
        for state in range(count):
            best = load(work.head_best, node * count + state)
            lower(work.move_best, move * count + state, best)
            for following in range(count):
                skipped = load(work.move_misses, move) & 1 << state * count + following
                above[following] = smaller_unless(skipped, best, above[following])
        for following in range(count):
            store(work.head_best, parent * count + following, above[following])
