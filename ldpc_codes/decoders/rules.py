"""Check rules: from the magnitudes of a check's inputs v to those of its answers. Each lane is a check of its own.

The exact rule, sum-product, answers input i with the box-plus of all the others, where

    a [+] b = 2 atanh(tanh(a / 2) tanh(b / 2))

A rule's methods are formulas. ``summarise`` calls ``hear(i)`` once for each input in turn, and returns a few lanes
from which ``answer`` works. It has two rows of ``notes`` for each input.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.control import Table, Variable, steps
from ldpc_codes.vectors.elementary import exp_minus, log_of_ratio
from ldpc_codes.vectors.formulas import Lanes
from ldpc_codes.vectors.integers import excess, greater, high_product, lesser, mean

Hear = Callable[[Any], Lanes]
Summary = tuple[Lanes, ...]

# The fixed-point box-plus is piecewise linear. These constants, for int16 and for int8, gave the fewest iterations
# over DVB codes of rates 1/4 to 9/10.
FOLD_DIP, FOLD_SHARE = 20, 39300
LAST_DIP, LAST_SLOPE, LAST_KNEE = 18, 1472, 32
BYTE_FOLD_DIP, BYTE_LAST_DIP, BYTE_SLOPE, BYTE_KNEE = 4, 4, 35, 6


def _box_plus(a: Lanes, b: Lanes, dip: int, floor: Lanes) -> Lanes:
    """max(low - max(dip - |a - b| / 4, 0), floor), where low is min(a, b).

    The first term follows the box-plus of large magnitudes. The floor, a share of low, follows that of small ones.
    """
    low = lesser(a, b)
    return greater(lesser(low, excess(mean(mean(a, b), low), dip)), floor)


class FixedPoint(NamedTuple):
    """Keeps the least magnitude m and the box-plus r of all the others, and answers max(m [+] r, r - (|v_i| - m)).

    The weakest input gets r, which is exact. A strong one gets the box-plus of all, to which it adds next to nothing.
    The second term serves those in between, and is exact when two inputs are weak and the rest strong.
    """

    cap: int

    def summarise(self, degree: Any, hear: Hear, notes: Table) -> Summary:
        in_bytes, cap = notes.like.element.bitwidth == 8, lanes.splat(notes.like, self.cap)
        least, rest = Variable(lesser(hear(0), cap)), Variable(cap)
        for first, last in (1, lanes.least(degree, 2)), (2, degree):
            for i in steps(first, last):
                size = hear(i)
                size, least.value = greater(least.value, size), lesser(least.value, size)
                rest.value = size if first == 1 else _fold(rest.value, size, in_bytes)
        m, r = least.value, lesser(rest.value, cap)
        dip, slope, knee = (
            (BYTE_LAST_DIP, BYTE_SLOPE, BYTE_KNEE) if in_bytes else (LAST_DIP, LAST_SLOPE, LAST_KNEE)
        )
        share = (
            lanes.viewed(lesser(greater(m, r), knee), np.int16) * slope
        )  # Bytes go in pairs: none overflows.
        return _box_plus(m, r, dip, high_product(lesser(m, r), lanes.viewed(share, m))), m + r

    def answer(self, summary: Summary, size: Lanes, i: Any, notes: Table) -> Lanes:
        whole, peak = summary
        return greater(whole, excess(peak, size))


def _fold(rest: Lanes, size: Lanes, in_bytes: bool) -> Lanes:
    if in_bytes:
        return _box_plus(rest, size, BYTE_FOLD_DIP, mean(lesser(rest, size), 0))
    return _box_plus(rest, size, FOLD_DIP, high_product(lesser(rest, size), FOLD_SHARE))


class MinSum(NamedTuple):
    """Answers scale * max(min of the others - offset, 0)."""

    cap: float
    offset: float
    scale: float

    def summarise(self, degree: Any, hear: Hear, notes: Table) -> Summary:
        least, second = _two_least(degree, hear, lanes.splat(notes.like, self.cap))
        return least, *(lanes.greatest(size - self.offset, 0.0) * self.scale for size in (least, second))

    def answer(self, summary: Summary, size: Lanes, i: Any, notes: Table) -> Lanes:
        least, usual, for_weakest = summary
        return lanes.where(size == least, for_weakest, usual)


class SumProduct(NamedTuple):
    """The exact rule, on the *doubts* c = 1 - tanh(|v| / 2), which keep their precision where tanh rounds to 1.

    Two doubts combine as c + c' (1 - c). Each input gets those before it combined with those after it.

    A float32 doubt ends at |v| = 87. But inputs above 30 combine as -ln(sum of e^-|v|), so an amount that is taken
    off all of them comes off the result. The second weakest is thus brought down to 30, and the weakest, if it lies
    over 20 below that and alone decides the others' answers, to 10.
    """

    cap: float

    def summarise(self, degree: Any, hear: Hear, notes: Table) -> Summary:
        def noted(i: Any) -> Lanes:
            notes[2 * i] = size = hear(i)
            return size

        least, second = _two_least(degree, noted, lanes.splat(notes.like, self.cap))
        shift = lanes.greatest(second - 30.0, 0.0)
        weakest = lanes.greatest(least - shift, lanes.least(least, 10.0))
        before, after = Variable(notes.like), Variable(notes.like)
        for i in steps(0, degree):
            odds = exp_minus(lanes.greatest(notes[2 * i] - shift, weakest), 80.0)
            notes[2 * i] = (odds + odds) / (1.0 + odds)
        for i in steps(0, degree):
            notes[2 * i + 1], before.value = before.value, _either(before.value, notes[2 * i])
        for i in steps(1 - degree, 1):
            doubt = lanes.greatest(_either(notes[1 - 2 * i], after.value), 1e-18)
            notes[1 - 2 * i], after.value = (
                log_of_ratio(2.0 - doubt, doubt),
                _either(after.value, notes[-2 * i]),
            )
        return least, least - weakest, shift

    def answer(self, summary: Summary, size: Lanes, i: Any, notes: Table) -> Lanes:
        least, usual, for_weakest = summary
        return notes[2 * i + 1] + lanes.where(size == least, for_weakest, usual)


def _either(a: Lanes, b: Lanes) -> Lanes:
    return lanes.multiply_add(1.0 - a, b, a)


def _two_least(degree: Any, hear: Hear, cap: Lanes) -> tuple[Lanes, Lanes]:
    least, second = Variable(cap), Variable(cap)
    for i in steps(0, degree):
        size = hear(i)
        second.value = lanes.least(second.value, lanes.greatest(least.value, size))
        least.value = lanes.least(least.value, size)
    return least.value, second.value
