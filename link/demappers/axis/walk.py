"""The walk along each axis from a rounded point, which weighs the steps that flip each bit."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.lanes import trailing_zeros
from link.conventions import Floats, Ints, Llrs, Variance
from link.demappers.base import at
from link.demappers.geometry.labels import LabelRule, reduce_index

MAX_LLR = 200.0
MOST_SINGLE_STEPS = 256
"""A longer walk under Kurkoski's mapping strides over runs of 2, 4, 8, ... points."""


class Walk(NamedTuple):
    """Where each symbol's walk starts, and how far it goes."""

    centres: Ints
    """(symbols, n): the u of the rounded points, not yet in range."""
    errors: Floats
    variances: Floats
    steps: int | Ints
    """To each side: one number, or (symbols, n)."""
    unseen: Variance
    """The weight of a step past the walk: one number, or one a symbol."""


class _Work(NamedTuple):
    odds: Floats
    """(3, symbols, n): those of one step down and up against none, and the factor by which further odds fall."""
    tails: Floats
    """(2, steps): the probability of going more than k steps down, and up."""
    flips: Floats
    """For each bit, the probability that the present axis flips it. Zero between axes."""
    moved: Ints
    words: Ints


def walk_llrs(rule: LabelRule, moves: Ints, separable: bool, walk: Walk) -> Llrs:
    """``moves[i]`` is what a step along axis i adds to u, or if ``separable``, what a wrap adds."""
    (count, n), bits = walk.errors.shape, len(rule.owners)
    odds = np.empty((3, count, n))
    odds[0], odds[1], odds[2] = -0.5 - walk.errors, walk.errors - 0.5, -1.0
    odds /= walk.variances
    np.exp(odds.clip(min=-MAX_LLR, out=odds), out=odds)
    moved, words = np.empty((2, n), np.int64)
    work = _Work(odds, np.empty((2, np.max(walk.steps, initial=1))), np.zeros(bits), moved, words)
    ratios = np.empty((count, bits))
    _walk_all(rule, moves, separable, walk, work, ratios)
    return np.log(ratios, out=ratios)


@kernel(allocates=False)
def _walk_all(rule: LabelRule, moves: Ints, separable: bool, walk: Walk, work: _Work, ratios: Floats) -> None:
    """Fill ``ratios`` with P(0) / P(1). Every p starts from ``unseen``, the weight of a step past the walk."""
    odds = work.odds
    for symbol in range(len(ratios)):
        u, p = walk.centres[symbol], ratios[symbol]
        reduce_index(rule, u, len(u))
        for bit in range(len(p)):
            p[bit] = at(walk.unseen, symbol)
        for axis in range(len(u)):
            steps, width, last = at(walk.steps, (symbol, axis)), rule.widths[axis], rule.last_bits[axis]
            down, up, decay = odds[0, symbol, axis], odds[1, symbol, axis], odds[2, symbol, axis]
            if not separable:
                _weigh_steps(down, up, decay, steps, work.tails)
                _relabel(rule, u, len(u), moves[axis], 0, 0, 1, steps, work)
                _combine(p, work.flips, 0, len(p))
                continue
            shift = 0
            while steps > MOST_SINGLE_STEPS and shift < width:
                work.flips[last - shift] = 0.5
                steps, shift = steps // 2 + 1, shift + 1
            if shift:
                run = 1 << shift
                error = ((u[axis] & (run - 1)) + walk.errors[symbol, axis] - (run - 1) / 2) / run
                fall = -(run**2) / (walk.variances[symbol, axis] + (run**2 - 1) / 12)
                decay = math.exp(fall)
                down, up = math.exp(fall * (0.5 + error)), math.exp(fall * (0.5 - error))
            _weigh_steps(down, up, decay, steps, work.tails)
            place, size, first = u[axis] >> shift, 1 << (width - shift), last + 1 - width
            if size > 1:
                _flip_own_bits(place, size, last - shift, steps, work)
            if min(place, size - 1 - place) < steps:
                _relabel(rule, u, axis + 1, moves[axis], place, size - 1 - place, size, steps, work)
                first = 0
            _combine(p, work.flips, first, last + 1)
        for axis in range(len(u)):
            work.words[axis] = u[axis] ^ (u[axis] >> 1)
        for bit in range(len(p)):
            one = work.words[rule.owners[bit]] & rule.masks[bit]
            p[bit] = (p[bit] if one else 1 - p[bit]) / (1 - p[bit] if one else p[bit])


@inlined
def _weigh_steps(down_odds: float, up_odds: float, decay: float, steps: int, tails: Floats) -> None:
    down, up, total = 1.0, 1.0, 1.0
    for step in range(steps):
        down, up = down * down_odds, up * up_odds
        down_odds, up_odds = down_odds * decay, up_odds * decay
        tails[0, step], tails[1, step] = down, up
        total += down + up
    down, up, unit = 0.0, 0.0, 1 / total
    for back in range(steps):
        place = np.uint64(steps - 1 - back)
        down, up = down + tails[0, place], up + tails[1, place]
        tails[0, place], tails[1, place] = down * unit, up * unit


@inlined
def _flip_own_bits(u: int, size: int, last: int, steps: int, work: _Work) -> None:
    """Each step flips one bit of the Gray word, for all who go that far, or flips it back."""
    for side in range(2):
        flipped = 0
        for step in range(steps):
            place = trailing_zeros((u + step + 1 if side else u - step) | (size >> 1))
            sign = 1 - 2 * ((flipped >> place) & 1)
            work.flips[np.uint64(last - place)] += sign * work.tails[side, step]
            flipped ^= 1 << place


@inlined
def _relabel(
    rule: LabelRule, u: Ints, count: int, move: Ints, down: int, up: int, period: int, steps: int, work: _Work
) -> None:
    """Add the flips of the first ``count`` coordinates, when every ``period`` steps add ``move`` to u.

    The first move comes after ``down`` or ``up`` steps.
    """
    for side in range(2):
        first = up if side else down
        for axis in range(count if first < steps else 0):
            work.moved[axis], work.words[axis] = u[axis], 0
        for step in range(first, steps, period):
            for axis in range(count):
                work.moved[axis] += move[axis] if side else -move[axis]
            reduce_index(rule, work.moved, count)
            for axis in range(count):
                flipped = (work.moved[axis] ^ u[axis]) ^ ((work.moved[axis] ^ u[axis]) >> 1)
                changed, work.words[axis] = flipped ^ work.words[axis], flipped
                while changed:
                    place = trailing_zeros(changed)
                    sign = 2 * ((flipped >> place) & 1) - 1
                    work.flips[np.uint64(rule.last_bits[axis] - place)] += sign * work.tails[side, step]
                    changed &= changed - 1


@inlined
def _combine(p: Floats, flips: Floats, start: int, stop: int) -> None:
    for bit in range(np.uint64(start), np.uint64(stop)):
        p[bit] += flips[bit] * (1 - 2 * p[bit])
        flips[bit] = 0.0
