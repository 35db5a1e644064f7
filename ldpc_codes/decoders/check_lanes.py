"""Layered decoding with one check in each lane, a frame at a time. ``layouts.py`` explains bundles, turns and slots.

Each loop fills its slots from the places ``sources`` in a row of ``levels``, and leaves the posteriors of the slots
``wanted`` in a row of ``results``, which may be the same array. With a ``stride``, frame f goes on from the messages at
f * stride; with none, every frame starts afresh in the same ones.
"""

import numpy as np

from ldpc_codes.decoders import check_rule as rule
from ldpc_codes.decoders.check_rule import WIDTH, Flags, Ints, Lanes, Levels, Slots, loop, part
from ldpc_codes.decoders.layouts import ALONE, FIRST
from ldpc_codes.vectors import integers, lanes

ROW, TURN, TURN_FROM_HOME, TURN_AGAIN = range(4)  # the columns of ``edges``
USED_MASK = WIDTH * WIDTH  # in ``table``, after the WIDTH turns
WHOLE, PEAK, SIGNS, VALUES = range(0, 4 * WIDTH, WIDTH)  # in ``scratch``

Heard = tuple[Lanes, Lanes, Lanes]
"""m, r and the signs of the inputs that a strip of checks has taken in."""


@part
def _field(edges: Levels, edge: int, column: int) -> int:
    return int(edges[np.uint64(4 * edge + column)])


@part
def _turned(
    like: Lanes, posterior: Levels, table: Levels, row: int, lane: int, turn: int, used: int
) -> Lanes:
    sources = lanes.read(like, table, turn * WIDTH + lane)
    return integers.read_turned(sources, posterior, row * WIDTH + lane, turn, used)


@part
def _hear(
    state: Heard, posterior: Levels, messages: Levels, scratch: Levels, edges: Levels, table: Levels,
    edge: int, old: int, i: int, lane: int, used: int,
) -> Heard:  # fmt: skip
    """Take in input ``i`` of a strip of checks, and note it in ``scratch``."""
    least, rest, odd = state
    known = _turned(
        odd, posterior, table, _field(edges, edge + i, ROW), lane, _field(edges, edge + i, TURN), used
    )
    given = integers.minus(known, lanes.read(odd, messages, (old + i) * WIDTH + lane))
    lanes.write(scratch, VALUES + i * WIDTH + lane, rule.noted(known, given))
    least, rest = rule.fold(least, rest, given, i)
    return least, rest, (odd ^ given)


@part
def _conclude(state: Heard, scratch: Levels, lane: int, cap: int) -> None:
    whole, peak = rule.conclude(state[0], state[1], cap)
    lanes.write(scratch, WHOLE + lane, whole)
    lanes.write(scratch, PEAK + lane, peak)
    lanes.write(scratch, SIGNS + lane, state[2])


@part
def _read_bundle(
    posterior: Levels, messages: Levels, scratch: Levels, edges: Levels, table: Levels,
    first_edge: int, first_old: int, degree: int, used: int, cap: int,
) -> None:  # fmt: skip
    """Up to WIDTH checks read their bits, and their last messages from row ``first_old`` on."""
    strip = rule.strip_of(posterior)
    for lane in range(0, WIDTH, lanes.count(strip)):
        if lane >= used:
            break
        state = lanes.splat(strip, cap), lanes.splat(strip, cap), strip
        for i in range(degree):
            state = _hear(
                state, posterior, messages, scratch, edges, table, first_edge, first_old, i, lane, used
            )
        _conclude(state, scratch, lane, cap)


@part
def _read_pair(
    posterior: Levels, messages: Levels, scratch: Levels, edges: Levels, table: Levels,
    first_edge: int, first_old: int, degree: int, used: int, cap: int,
) -> None:  # fmt: skip
    """The same for two bundles that share no bit, so that one works while the other waits for its results."""
    strip, notes = rule.strip_of(posterior), scratch[VALUES + degree * WIDTH :]
    one = other = lanes.splat(strip, cap), lanes.splat(strip, cap), strip
    next_edge, next_old = first_edge + degree, first_old + degree
    for i in range(degree):
        one = _hear(one, posterior, messages, scratch, edges, table, first_edge, first_old, i, 0, used)
        other = _hear(other, posterior, messages, notes, edges, table, next_edge, next_old, i, 0, used)
    _conclude(one, scratch, 0, cap)
    _conclude(other, notes, 0, cap)


@part
def _write_bundle(
    posterior: Levels, messages: Levels, scratch: Levels, edges: Levels, table: Levels,
    first_edge: int, first_message: int, first_old: int, degree: int, used: int,
) -> None:  # fmt: skip
    """The checks update their bits, and write their messages from row ``first_message`` on."""
    row = rule.row_of(posterior)
    whole, peak = lanes.read(row, scratch, WHOLE), lanes.read(row, scratch, PEAK)
    signs = lanes.read(row, scratch, SIGNS)
    for i in range(degree):
        at, again = _field(edges, first_edge + i, ROW), _field(edges, first_edge + i, TURN_AGAIN)
        old = lanes.read(row, messages, (first_old + i) * WIDTH)
        new, message = rule.answer(lanes.read(row, scratch, VALUES + i * WIDTH), old, whole, peak, signs)
        if again >= 0:  # Another edge has written this row since it was read.
            new, message = rule.amend(_turned(row, posterior, table, at, 0, again, used), message, old)
        lanes.write(posterior, at * WIDTH, new)
        lanes.write(messages, (first_message + i) * WIDTH, message)


@part
def _place(levels: Levels, slots: Slots, posterior: Levels) -> None:
    for i in range(slots.size):
        posterior[slots[i]] = levels[i]


@part
def _collect(posterior: Levels, slots: Slots, levels: Levels) -> None:
    for i in range(slots.size):
        levels[i] = posterior[slots[i]]


@part
def _failing_turned(
    posterior: Levels, starts: Ints, edges: Levels, table: Levels, used: int, hole: int, bundle: int
) -> int:
    """A bundle with a check that fails, or -1. The search starts at ``bundle``, which failed last time."""
    row = rule.row_of(posterior)
    for _ in range(starts.size - 1):
        signs = row
        for edge in range(starts[bundle], starts[bundle + 1]):
            at, turn = _field(edges, edge, ROW), _field(edges, edge, TURN_FROM_HOME)
            signs = signs ^ _turned(row, posterior, table, at, 0, turn, used)
        failing = rule.negatives(signs & lanes.read(row, table, USED_MASK))
        if failing != np.uint64(bundle == 0 and hole >= 0 and posterior[hole] < 0):
            return bundle
        bundle = bundle + 1 if bundle + 2 < starts.size else 0
    return -1


@loop
def decode_turned(
    levels: Levels, results: Levels, iterations: Ints, converged: Flags, limit: int, cap: int, messages: Levels,
    stride: int, posterior: Levels, scratch: Levels, starts: Ints, edges: Levels, sources: Slots, wanted: Slots,
    table: Levels, pairs: Ints, used: int, hole: int,
) -> None:  # fmt: skip
    """For a circulant code. While the first bundle is updated, the bit in its hole is set aside for a sure 0."""
    for frame in range(len(levels)):
        for row in range(sources.size // used):  # Scattered reads cost half as much as scattered writes.
            _collect(levels[frame], sources[row * used : (row + 1) * used], posterior[(1 + row) * WIDTH :])
        own, done = messages[frame * stride :], 0
        failing = 0
        while True:
            failing = _failing_turned(posterior, starts, edges, table, used, hole, failing)
            if failing < 0 or done == limit:
                break
            aside = posterior[max(hole, 0)]
            if hole >= 0:
                posterior[hole], own[0] = rule.certain(rule.row_of(posterior)), 0
            for bundle in range(starts.size - 1):
                first, degree = starts[bundle], starts[bundle + 1] - starts[bundle]
                old = first if done or stride else starts[-1]  # Zeros follow the last message.
                role, notes = pairs[bundle] if rule.has_many_registers() else ALONE, scratch
                if role == FIRST:
                    _read_pair(posterior, own, scratch, edges, table, first, old, degree, used, cap)
                elif role == ALONE:
                    _read_bundle(posterior, own, scratch, edges, table, first, old, degree, used, cap)
                else:
                    notes = scratch[VALUES + degree * WIDTH :]
                _write_bundle(posterior, own, notes, edges, table, first, first, old, degree, used)
                if bundle == 0 and hole >= 0:
                    posterior[hole - hole % WIDTH] = aside
            done += 1
        _collect(posterior, wanted, results[frame])
        iterations[frame], converged[frame] = done, failing < 0


@part
def _gather(posterior: Levels, slots: Slots, gathered: Levels) -> None:
    """Fill ``gathered`` from its second row on. Slot 0 pads short checks with a bit that is surely 0."""
    posterior[0] = rule.certain(rule.row_of(posterior))
    _collect(posterior, slots, gathered[WIDTH:])


@part
def _failing_gathered(posterior: Levels, gathered: Levels, starts: Ints, gather: Slots, bundle: int) -> int:
    row = rule.row_of(posterior)
    for _ in range(starts.size - 1):
        _gather(posterior, gather[WIDTH * starts[bundle] : WIDTH * starts[bundle + 1]], gathered)
        signs = row
        for i in range(starts[bundle + 1] - starts[bundle]):
            signs = signs ^ lanes.read(row, gathered, (1 + i) * WIDTH)
        if rule.negatives(signs):
            return bundle
        bundle = bundle + 1 if bundle + 2 < starts.size else 0
    return -1


@loop
def decode_gathered(
    levels: Levels, results: Levels, iterations: Ints, converged: Flags, limit: int, cap: int, messages: Levels,
    stride: int, posterior: Levels, scratch: Levels, starts: Ints, edges: Levels, sources: Slots, wanted: Slots,
    table: Levels, gathered: Levels, gather: Slots,
) -> None:  # fmt: skip
    """For any code: each bundle's posteriors are copied out, updated and copied back."""
    for frame in range(len(levels)):
        _collect(levels[frame], sources, posterior[WIDTH:])
        own, done = messages[frame * stride :], 0
        failing = 0
        while True:
            failing = _failing_gathered(posterior, gathered, starts, gather, failing)
            if failing < 0 or done == limit:
                break
            for bundle in range(starts.size - 1):
                first, degree = starts[bundle], starts[bundle + 1] - starts[bundle]
                held = gather[WIDTH * first : WIDTH * (first + degree)]
                _gather(posterior, held, gathered)
                old = first if done or stride else starts[-1]
                _read_bundle(gathered, own, scratch, edges, table, 0, old, degree, WIDTH, cap)
                _write_bundle(gathered, own, scratch, edges, table, 0, first, old, degree, WIDTH)
                _place(gathered[WIDTH:], held, posterior)
            done += 1
        _collect(posterior, wanted, results[frame])
        iterations[frame], converged[frame] = done, failing < 0
