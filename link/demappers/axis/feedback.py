"""The axis walk with prior LLRs: a forward and a backward pass over the trellis of the labels.

A point's weight is the product of its axes' Gaussian weights and of its bits' prior probabilities. The sum runs over
every point within the walk's reach on all axes at once. The axes cannot be taken one by one, as they are without
priors: a wrap on one axis flips bits of another, a wrap on a third flips them back, and priors favour such pairs.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.lanes import trailing_zeros
from link.conventions import Floats, Ints, Llrs
from link.demappers.axis.walk import Walk
from link.demappers.base import at
from link.demappers.geometry.carries import Stage
from link.demappers.geometry.labels import LabelRule

MAX_PRIOR = 50.0
_MOST_AGAINST = 300.0
"""The priors of one coordinate add up to no more than this. With the two floors below, no sum can underflow."""
_LEAST_EXPONENT = -100.0
_LEAST_SHARE = 1e-100


class LabelTrellis(NamedTuple):
    """The stages of ``geometry.carries`` as flat arrays. States are numbered through all axes, up to the end's."""

    periods: Ints
    """By axis."""
    shift_starts: Ints
    shifts: Ints
    """The distinct shifts of each stage."""
    shift_of: Ints
    """For each state, the place of its shift in ``shifts``."""
    branch_starts: Ints
    targets: Ints
    """``targets[branch_starts[state] + wraps % period]`` is the next state."""


def label_trellis(stages: list[Stage]) -> LabelTrellis:
    counts, periods = np.transpose([stage.targets.shape for stage in stages])
    shifts, places = zip(*(np.unique(stage.shifts, return_inverse=True) for stage in stages), strict=True)
    starts = np.cumsum([0, *map(len, shifts)])
    return LabelTrellis(
        periods[::-1].copy(),
        starts,
        np.concatenate(shifts),
        np.concatenate(places) + np.repeat(starts[:-1], counts),
        np.cumsum([0, *np.repeat(periods, counts)]),
        np.concatenate([stage.targets.ravel() for stage in stages])
        + np.repeat(np.cumsum(counts), counts * periods),
    )


class _Work(NamedTuple):
    chances: Floats
    """(bits, 2): the prior probabilities of 0 and 1, scaled so that the larger is 1."""
    sides: Floats
    """(bits, 2): the weight of the points with a 0 and with a 1."""
    gaussian: Floats
    """(n, steps): the weight of each step, from the lowest."""
    points: Floats
    """(shifts, steps): the same times the prior of the coordinate's bits."""
    branches: Floats
    """(shifts, wraps): their sums."""
    outside: Floats
    """(shifts, wraps): the weight that all other axes give to a branch."""
    forward: Floats
    backward: Floats
    runs: Floats
    """The weight so far of the present aligned run of 1, 2, 4, ... points."""
    reached: Ints
    """The states that the walk reaches, axis after axis."""
    level_starts: Ints
    first_wraps: Ints
    fans: Ints
    """For each shift, the number of distinct branches that the walk takes; 0 until a state has it."""


def extrinsic_llrs(rule: LabelRule, trellis: LabelTrellis, walk: Walk, prior: Llrs) -> Llrs:
    n, width = walk.errors.shape[1], prior.shape[1]
    span, shifts = 2 * int(np.max(walk.steps, initial=1)) + 1, len(trellis.shifts)
    states = len(trellis.shift_of) + 1
    branches, runs = (shifts, min(trellis.periods.max(), span)), rule.widths.max() + 1
    reals: list[Any] = [
        (width, 2),
        (width, 2),
        (n, span),
        (shifts, span),
        branches,
        branches,
        states,
        states,
        runs,
    ]
    wholes = [np.zeros(size, np.int64) for size in (states, n + 2, shifts, shifts)]
    work = _Work._make([*map(np.zeros, reals), *wholes])
    most = np.minimum(MAX_PRIOR, _MOST_AGAINST / rule.widths[rule.owners])
    odds: Floats = np.exp(prior.clip(-most, most))
    _sum_all(rule, trellis, walk, work, odds)
    return np.log(odds, out=odds)


@kernel(allocates=False)
def _sum_all(rule: LabelRule, trellis: LabelTrellis, walk: Walk, work: _Work, odds: Floats) -> None:
    """``odds`` comes with the prior P(0) / P(1), and leaves with the extrinsic one."""
    n = walk.errors.shape[1]
    for symbol in range(len(odds)):
        out, unseen = odds[symbol], at(walk.unseen, symbol)
        for bit in range(len(out)):
            work.chances[bit, 0], work.chances[bit, 1] = min(out[bit], 1.0), min(1 / out[bit], 1.0)
            work.sides[bit, 0] = work.sides[bit, 1] = 0.0
        work.forward[0], work.level_starts[1] = 1.0, 1
        for level in range(n):
            _go_forward(rule, trellis, walk, symbol, n - 1 - level, level, work)
        work.backward[-1], work.forward[-1] = 1.0, 0.0
        for level in range(n - 1, -1, -1):
            axis = n - 1 - level
            _go_back(trellis, axis, level, work)
            steps = at(walk.steps, (symbol, axis))
            for shift in range(trellis.shift_starts[level], trellis.shift_starts[level + 1]):
                if work.fans[shift]:
                    lowest = walk.centres[symbol, axis] - steps + trellis.shifts[shift]
                    _share_out(rule, axis, trellis.periods[axis], shift, lowest, 2 * steps + 1, work)
                    work.fans[shift] = 0
        for bit in range(len(out)):
            zero, one = work.sides[bit, 0] / work.chances[bit, 0], work.sides[bit, 1] / work.chances[bit, 1]
            share = 1 / (zero + one)
            out[bit] = (zero * share + unseen) / (one * share + unseen)


@inlined
def _go_forward(
    rule: LabelRule, trellis: LabelTrellis, walk: Walk, symbol: int, axis: int, level: int, work: _Work
) -> None:
    steps, period = at(walk.steps, (symbol, axis)), trellis.periods[axis]
    error, scale = walk.errors[symbol, axis], 0.5 / walk.variances[symbol, axis]
    for step in range(-steps, steps + 1):
        work.gaussian[axis, step + steps] = math.exp(max(-scale * step * (step - 2 * error), _LEAST_EXPONENT))
    start = end = work.level_starts[level + 1]
    total = 0.0
    for place in range(work.level_starts[level], start):
        state = work.reached[place]
        shift = trellis.shift_of[state]
        if not work.fans[shift]:
            lowest = walk.centres[symbol, axis] - steps + trellis.shifts[shift]
            _weigh_branches(rule, axis, period, shift, lowest, 2 * steps + 1, work)
        for branch in range(work.fans[shift]):
            target = _target(trellis, state, work.first_wraps[shift] + branch, period)
            if not work.forward[target]:
                work.reached[end], end = target, end + 1
            weight = max(work.forward[state] * work.branches[shift, branch], 1e-300)
            work.forward[target] += weight
            total += weight
    work.level_starts[level + 2] = end
    for place in range(start, end):
        work.forward[work.reached[place]] = max(work.forward[work.reached[place]] / total, _LEAST_SHARE)


@inlined
def _go_back(trellis: LabelTrellis, axis: int, level: int, work: _Work) -> None:
    """It leaves the level's ``forward`` at 0, which marks a state as not reached."""
    start, end, total = work.level_starts[level], work.level_starts[level + 1], 0.0
    for place in range(start, end):
        state = work.reached[place]
        shift, onward = trellis.shift_of[state], 0.0
        for branch in range(work.fans[shift]):
            target = _target(trellis, state, work.first_wraps[shift] + branch, trellis.periods[axis])
            onward += work.branches[shift, branch] * work.backward[target]
            work.outside[shift, branch] += work.forward[state] * work.backward[target]
        work.forward[state], work.backward[state] = 0.0, onward
        total += onward
    for place in range(start, end):
        work.backward[work.reached[place]] = max(work.backward[work.reached[place]] / total, _LEAST_SHARE)


@inlined
def _target(trellis: LabelTrellis, state: int, wraps: int, period: int) -> int:
    target: int = trellis.targets[trellis.branch_starts[state] + (wraps & (period - 1))]
    return target


@inlined
def _weigh_branches(
    rule: LabelRule, axis: int, period: int, shift: int, lowest: int, count: int, work: _Work
) -> None:
    """Each step flips one bit of the Gray word, and so changes one factor of its prior."""
    width, last = rule.widths[axis], rule.last_bits[axis]
    first, u = lowest >> width, lowest & ((1 << width) - 1)
    work.first_wraps[shift] = first
    work.fans[shift] = min(((lowest + count - 1) >> width) - first + 1, period)
    for branch in range(work.fans[shift]):
        work.branches[shift, branch] = work.outside[shift, branch] = 0.0
    word, chance = u ^ (u >> 1), 1.0
    for place in range(width):
        chance *= work.chances[last - place, (word >> place) & 1]
    for step in range(count):
        work.points[shift, step] = weight = chance * work.gaussian[axis, step]
        work.branches[shift, (((lowest + step) >> width) - first) & (period - 1)] += weight
        if width:
            place = trailing_zeros((lowest + step + 1) | (1 << (width - 1)))
            old = (word >> place) & 1
            chance *= work.chances[last - place, 1 - old] / work.chances[last - place, old]
            word ^= 1 << place


@inlined
def _share_out(
    rule: LabelRule, axis: int, period: int, shift: int, lowest: int, count: int, work: _Work
) -> None:
    """Add each point's whole weight to its bits' sides. Gray bit j stays the same over aligned runs of 2^j points."""
    width, last, first = rule.widths[axis], rule.last_bits[axis], work.first_wraps[shift]
    for step in range(count if width else 0):
        here = lowest + step
        u = here & ((1 << width) - 1)
        run = work.points[shift, step] * work.outside[shift, ((here >> width) - first) & (period - 1)]
        ended = width if step == count - 1 else trailing_zeros((here + 1) | (1 << (width - 1))) + 1
        for place in range(ended):
            run, work.runs[place] = run + work.runs[place], 0.0
            work.sides[last - place, ((u ^ (u >> 1)) >> place) & 1] += run
        if ended < width:
            work.runs[ended] += run
