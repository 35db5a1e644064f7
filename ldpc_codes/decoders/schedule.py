"""Belief propagation, for any check rule, type of level and use of the lanes.

A bit sends a check its posterior less that check's last message. The checks of a *bundle* answer at once, and their
bits' posteriors follow before the next bundle reads them: the layered schedule. In flooding, all bundles read a copy
that is frozen at the start of the iteration.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.decoders.check_lanes import AGAIN, TURN, CheckLanes
from ldpc_codes.decoders.frame_lanes import FrameLanes
from ldpc_codes.decoders.levels import Ints, Levels, Work, amended, minus, plus
from ldpc_codes.decoders.rules import FixedPoint, MinSum, SumProduct
from ldpc_codes.jit import kernel
from ldpc_codes.vectors import integers, lanes
from ldpc_codes.vectors.control import Table, Variable, only_if, steps
from ldpc_codes.vectors.formulas import Lanes, formula

Layout = CheckLanes | FrameLanes
Rule = FixedPoint | MinSum | SumProduct

SUMMARY_ROWS = 4
"""The notes hold the inputs' signs and a rule's summary, then a row for each input, and then the rule's own."""
_STRIP_BITS = 1024
"""A *strip* is as much of a row as lets its checks' running values stay in registers, or nearly."""
_PATIENCE = 2
"""Iterations with few busy lanes that cost about as much as moving their frames elsewhere."""


@formula
def _iterate(rule: Rule, layout: Layout, work: Work, begun: int) -> None:
    """``begun`` has a bit for each frame that has messages yet."""
    row = layout.row(work)
    if isinstance(layout, FrameLanes):
        layout.begin(work, begun)
    for at in steps(0, layout.frozen, len(row)):
        lanes.write(work.posterior, layout.frozen + at, lanes.read(row, work.posterior, at))
    for bundle in steps(0, layout.starts.shape[0] - 1):
        with layout.updating(work, bundle, begun):
            _update(rule, layout, work, bundle, begun)


def _update(rule: Rule, layout: Layout, work: Work, bundle: Any, begun: int) -> None:
    row, bits = layout.row(work), work.posterior.element.bitwidth
    first, width, strip = (
        layout.starts[bundle],
        len(row),
        lanes.zeros(row, min(len(row), _STRIP_BITS // bits)),
    )
    degree = layout.starts[bundle + 1] - first

    def notes(like: Lanes, lane: Any) -> list[Table]:
        rows = 0, SUMMARY_ROWS, SUMMARY_ROWS + degree
        return [Table(like, work.notes, start * width + lane, width) for start in rows]

    def summarise(lane: Any) -> int:
        (results, inputs, own), signs = notes(strip, lane), Variable(lanes.bit_pattern(strip))
        old = layout.old(strip, work, first, begun, lane)

        def hear(i: Any) -> Lanes:
            known = layout.read(strip, work, first + i, TURN, layout.frozen, lane)
            value = minus(known, old(i))
            inputs[i] = known if bits == 8 else value  # In bytes, the value may have saturated.
            signs.value ^= lanes.bit_pattern(value)
            return abs(value)

        summary = rule.summarise(degree, hear, own)
        for i, result in enumerate((lanes.viewed(signs.value, strip), *summary)):
            results[i] = result
        return 1 + len(summary)

    if isinstance(layout, CheckLanes) and len(strip) < width:
        for lane in steps(0, layout.checks[bundle], len(strip)):
            count = summarise(lane)
    else:
        count = summarise(0)
    results, inputs, own = notes(row, 0)
    signs, *summary = (results[i] for i in range(count))
    olds = layout.old(row, work, first, begun)
    for i in steps(0, degree):
        edge, old = first + i, olds(i)
        value = minus(inputs[i], old) if bits == 8 else inputs[i]
        message = _signed(rule.answer(tuple(summary), abs(value), i, own), signs, value)
        new, kept = map(
            Variable, amended(inputs[i], message, old) if bits == 8 else (plus(value, message), message)
        )
        if row.is_real or isinstance(layout, CheckLanes):
            with only_if(layout.edges[4 * edge + AGAIN] >= 0, likely=False):
                new.value, kept.value = amended(layout.read(row, work, edge, AGAIN), kept.value, olds(i))
        layout.write(work, edge, new.value)
        lanes.write(work.messages, (edge + 1) * width, kept.value)


def _signed(size: Lanes, a: Lanes, b: Lanes) -> Lanes:
    """With the sign of a b."""
    if not size.is_real:
        return integers.flipped(size, a ^ b)
    sign = (lanes.bit_pattern(a) ^ lanes.bit_pattern(b)) & -(2**31)
    return lanes.from_pattern(lanes.bit_pattern(size) ^ sign)


@formula
def _failing(layout: Layout, work: Work, bundle: int) -> Any:
    return layout.failing(work, bundle)


@formula
def _enter(layout: Layout, work: Work, levels: Levels, kept: Levels, chosen: int) -> None:
    layout.enter(work, levels, kept, chosen)


@formula
def _leave(layout: Layout, work: Work, results: Levels, kept: Levels, chosen: int) -> None:
    layout.leave(work, results, kept, chosen)


@kernel(allocates=False)
def propagate(
    rule: Rule, layout: Layout, work: Work, levels: Levels, results: Levels, kept: Levels, limit: int,
    spared: int, iterations: Ints, converged: NDArray[np.bool_],
) -> int:  # fmt: skip
    """From each row of ``levels`` to its posteriors in ``results``, which may be the same array.

    ``iterations`` are counted on up to ``limit``. Unless the rows of ``kept`` are empty, go on from those messages
    and update them. The arrays of levels have one row more than there are frames, for idle lanes.

    A lane takes the next frame when its own is done. If the last ``spared`` frames or fewer go on for long, they
    are left unfinished in ``work.frames``, and their number is returned.
    """
    frames, count, bundles = work.frames, len(iterations), len(layout.starts) - 1
    waiting = busy = begun = bundle = lean = 0
    for lane in range(len(frames)):
        frames[lane] = count
    while waiting < count or (busy and lean < _PATIENCE):
        entering = waiting < count and 8 * busy <= 7 * len(frames)
        tested = failing = ended = 0
        for lane in range(len(frames)):
            if entering and frames[lane] == count and waiting < count:
                frames[lane], waiting, busy = waiting, waiting + 1, busy + 1
                tested |= 1 << lane
            elif not entering and frames[lane] < count:
                tested |= 1 << lane
        if entering:
            _enter(layout, work, levels, kept, tested)
            begun &= ~tested
        else:
            _iterate(rule, layout, work, -1 if kept.shape[1] else begun)
            begun, lean = -1, lean + (busy <= spared)
        for _ in range(bundles):  # from the bundle that failed last
            failing |= _failing(layout, work, bundle)
            if failing & tested == tested:
                break
            bundle = bundle + 1 if bundle + 1 < bundles else 0
        leaving = tested
        while tested:
            lane = lanes.trailing_zeros(tested)
            frame, tested = frames[lane], tested & (tested - 1)
            iterations[frame] += not entering
            converged[frame] = not failing >> lane & 1
            ended |= (converged[frame] | (iterations[frame] == limit)) << lane
        if ended or lean == _PATIENCE:
            _leave(layout, work, results, kept, leaving if lean == _PATIENCE else ended)
        while ended:
            frames[lanes.trailing_zeros(ended)], ended, busy = count, ended & (ended - 1), busy - 1
    return busy
