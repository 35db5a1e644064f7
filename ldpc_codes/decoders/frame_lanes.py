"""Layered decoding with one frame in each lane, which takes the next frame as soon as its own is done.

The checks of a layout's bundles are taken one after another, with their bits in the same order, so each frame gets
exactly the numbers that it would get alone. Checks of one bundle may share a bit, which all must read before any
writes. Every edge to it but the first is a *repeat*: it works on a copy, and amends the bit after the bundle.
"""

from typing import NamedTuple

import numpy as np

from ldpc_codes.decoders import check_rule as rule
from ldpc_codes.decoders.check_rule import Flags, Ints, Levels, Slots, loop, part
from ldpc_codes.decoders.layouts import Layout, bits_in_lanes
from ldpc_codes.vectors import integers, lanes

_MOVED_BITS = 128
"""Frames enter and leave the lanes so many bits at a time, whose strips stay in the nearest cache."""


class Schedule(NamedTuple):
    bundles: Ints
    """Bundle b has the checks ``bundles[b]`` to ``bundles[b + 1]``."""
    starts: Ints
    """Check c has the edges ``starts[c]`` to ``starts[c + 1]``."""
    bits: Slots
    """Each edge's bit."""
    strips: Slots
    """The strip of posteriors on which each edge works: its bit, or n + 2 r for repeat r. Its old message follows."""
    repeat_starts: Ints
    """Bundle b has the repeats ``repeat_starts[b]`` to ``repeat_starts[b + 1]``."""
    repeats: Ints
    """Each repeat's edge, in the order in which they amend."""


def schedule_of(layout: Layout) -> Schedule:
    """For a layout without a hole."""
    bits = bits_in_lanes(layout)
    row, lane = np.nonzero(bits >= 0)
    bundle = np.searchsorted(layout.starts, row, side="right") - 1
    check = bundle * rule.WIDTH + lane
    order = np.argsort(check, kind="stable")
    repeated = layout.edges[row, 3] >= 0 if layout.gather is None else np.zeros(row.size, np.bool_)
    repeats = np.argsort(order)[repeated]
    starts = np.flatnonzero(np.diff(check[order], prepend=-1, append=-1))
    held = bits[row, lane][order].astype(np.uint32)
    strips = held.copy()
    strips[repeats] = layout.slots.size + 2 * np.arange(repeats.size)
    each = np.arange(layout.starts.size)
    bundles = np.searchsorted(bundle[order][starts[:-1]], each)
    return Schedule(bundles, starts, held, strips, np.searchsorted(bundle[repeated], each), repeats)


@part
def _pass(schedule: Schedule, posterior: Levels, messages: Levels, scratch: Levels, cap: int) -> None:
    """One iteration. ``scratch`` begins with a mask of the lanes that have messages yet."""
    bundles, starts, bits, strips, repeat_starts, repeats = schedule
    strip = rule.strip_of(posterior)
    width, begun = lanes.count(strip), lanes.read(strip, scratch, 0)
    for bundle in range(bundles.size - 1):
        amending = repeats[repeat_starts[bundle] : repeat_starts[bundle + 1]]
        for edge in amending:
            lanes.write(posterior, strips[edge] * width, lanes.read(strip, posterior, bits[edge] * width))
            old = lanes.read(strip, messages, edge * width) & begun
            lanes.write(posterior, (strips[edge] + 1) * width, old)
        for check in range(bundles[bundle], bundles[bundle + 1]):
            first = starts[np.uint64(check)]
            degree = starts[np.uint64(check + 1)] - first
            least = rest = lanes.splat(strip, cap)
            signs = strip
            for i in range(degree):
                old = lanes.read(strip, messages, (first + i) * width) & begun
                known = lanes.read(strip, posterior, strips[np.uint64(first + i)] * width)
                value = integers.minus(known, old)
                lanes.write(scratch, (1 + i) * width, rule.noted(known, value))
                signs = signs ^ value
                least, rest = rule.fold(least, rest, value, i)
            whole, peak = rule.conclude(least, rest, cap)
            for i in range(degree):
                old = lanes.read(strip, messages, (first + i) * width) & begun
                new, message = rule.answer(
                    lanes.read(strip, scratch, (1 + i) * width), old, whole, peak, signs
                )
                lanes.write(posterior, strips[np.uint64(first + i)] * width, new)
                lanes.write(messages, (first + i) * width, message)
        for edge in amending:
            known = lanes.read(strip, posterior, bits[edge] * width)
            old = lanes.read(strip, posterior, (strips[edge] + 1) * width)
            new, message = rule.amend(known, lanes.read(strip, messages, edge * width), old)
            lanes.write(posterior, bits[edge] * width, new)
            lanes.write(messages, edge * width, message)


@part
def _failing(starts: Ints, bits: Slots, posterior: Levels, busy: np.uint64) -> np.uint64:
    """A bit for each of the ``busy`` lanes in which a check fails."""
    strip = failed = rule.strip_of(posterior)
    for check in range(starts.size - 1):
        signs = strip
        for edge in range(starts[check], starts[check + 1]):
            signs = signs ^ lanes.read(strip, posterior, bits[np.uint64(edge)] * lanes.count(strip))
        failed = failed | signs
        if check % 16 == 15 and rule.negatives(failed) & busy == busy:
            break
    return np.uint64(rule.negatives(failed) & busy)


@part
def _is_codeword(starts: Ints, bits: Slots, levels: Levels) -> bool:
    for check in range(starts.size - 1):
        signs = 0
        for edge in range(starts[check], starts[check + 1]):
            signs ^= levels[bits[np.uint64(edge)]]
        if signs < 0:
            return False
    return True


@part
def _fill_lanes(levels: Levels, sources: Slots, chosen: np.uint64, frames: Ints, posterior: Levels) -> None:
    width = lanes.count(rule.strip_of(posterior))
    for first in range(0, sources.size, _MOVED_BITS):
        places, left = sources[first : first + _MOVED_BITS], chosen
        while left:
            lane, left = rule.lowest_bit(left), left & (left - np.uint64(1))
            own, column = levels[frames[lane]], posterior[first * width + lane :]
            for i in range(places.size):
                column[np.uint64(i * width)] = own[places[i]]


@part
def _empty_lanes(posterior: Levels, wanted: Slots, chosen: np.uint64, frames: Ints, results: Levels) -> None:
    width = lanes.count(rule.strip_of(posterior))
    for first in range(0, wanted.size, _MOVED_BITS):
        bits, left = wanted[first : first + _MOVED_BITS], chosen
        while left:
            lane, left = rule.lowest_bit(left), left & (left - np.uint64(1))
            own, column = results[frames[lane]][first:], posterior[lane:]
            for i in range(bits.size):
                own[i] = column[np.uint64(bits[i] * width)]


@loop
def decode_frames(
    levels: Levels, results: Levels, iterations: Ints, converged: Flags, limit: int, cap: int, schedule: Schedule,
    sources: Slots, checked: Slots, wanted: Slots, posterior: Levels, messages: Levels, scratch: Levels, frames: Ints,
) -> None:  # fmt: skip
    """Bit i stands at ``sources[i]`` in a row of ``levels``, and each edge's bit at ``checked``.

    ``results`` gets the posteriors of the bits ``wanted``. It may be ``levels`` if all are wanted where they stand.
    ``iterations`` starts at 0 and ``converged`` true. ``frames`` gets the frame in each lane.
    """
    strip = rule.strip_of(posterior)
    busy, waiting = np.uint64(0), 0
    while True:
        lanes.write(scratch, 0, lanes.splat(strip, -1))
        idle, fresh = rule.negatives(lanes.splat(strip, -1)) & ~busy, np.uint64(0)
        while idle and waiting < len(levels):
            own, result = levels[waiting], results[waiting]
            if _is_codeword(schedule.starts, checked, own):
                for i in range(wanted.size):
                    result[i] = own[sources[wanted[i]]]
            else:
                lane = rule.lowest_bit(idle)
                frames[lane], scratch[lane] = waiting, 0
                bit = np.uint64(1) << np.uint64(lane)
                fresh, idle = fresh | bit, idle ^ bit
            waiting += 1
        busy |= fresh
        if not busy:
            return
        _fill_lanes(levels, sources, fresh, frames, posterior)
        _pass(schedule, posterior, messages, scratch, cap)
        failing, unseen = _failing(schedule.starts, schedule.bits, posterior, busy), busy
        done = busy ^ failing
        while unseen:
            lane = rule.lowest_bit(unseen)
            frame, bit = frames[lane], np.uint64(1) << np.uint64(lane)
            unseen ^= bit
            iterations[frame] += 1
            if iterations[frame] == limit:
                converged[frame], done = not failing & bit, done | bit
        _empty_lanes(posterior, wanted, done, frames, results)
        busy ^= done
