"""Successive-cancellation list decoding with min-sum updates, a path in each vector lane.

A *row* holds one number for each of ``width`` lanes. A frame's list takes a *group* of lanes, a power of two, so a
row serves several frames with short lists, and a long list spans several vectors. Bits are +1 for 0 and -1 for 1.
Paths are never copied: each node of the tree leaves in ``MOVED`` the lane that each path had when the node began,
and its parent reads older rows through that.

A path's metric is the sum of |LLR| over the decisions that went against their LLR. It is infinite in a lane that
has no path yet, and negative in the lanes of a group that are beyond the list's size.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import Lanes, Value, builder, cast, formula, has_feature
from ldpc_codes.vectors.lanes import any_lane, greatest, least, where, write

Bits = NDArray[np.uint8]
Ints = NDArray[np.int64]
Reals = NDArray[np.float32]
Wholes = NDArray[np.int32]

WORSE, BETTER, JOIN, FROZEN, REPETITION, UNCODED = range(6)
"""The steps of a walk through the tree: three for a node with children, and three kinds of leaf."""
METRIC, RIVAL, LLRS = 0, 1, 1
"""Rows of reals. A node of s bits has its LLRs from row ``LLRS + s``, and the bits follow those of the root."""
HERE, MOVED, SPARE, SAVED, ORIGIN = 0, 1, 2, 3, 19
"""Rows of lane numbers. ``SAVED`` has one for each depth of the tree, and ``ORIGIN`` one for each level."""
SURE = 1e12
"""The LLR of a shortened bit."""


class Tree(NamedTuple):
    """What the kernel knows of a code."""

    steps: Wholes
    """Rows of (kind, bits, the row for the decided bits, the row in ``SAVED`` or the step after this node)."""
    starts: Ints
    """The first step of each level, and the end of the last."""
    sent: Ints
    unsent: Reals
    """The LLR of each bit of a mother word before the channel's are added."""
    masks: Wholes
    """For each bit of the mother words. Over the ones of a codeword, their exclusive or is ``offset``."""
    offset: int


def plan_walk(free: NDArray[np.bool_]) -> tuple[Wholes, Ints]:
    """The ``steps`` and ``starts`` for the (levels, 2^m) entries of u that are not frozen."""
    steps: list[list[int]] = []
    size, starts = free.shape[1], [0]

    def walk(node: list[bool], to: int) -> None:
        half, count = len(node) // 2, sum(node)
        if count == node[-1]:
            steps.append([REPETITION if count else FROZEN, len(node), to, 0])
            return
        shortcut = [UNCODED, len(node), to, 0]
        steps.extend([shortcut] * (count == len(node)))
        steps.append([WORSE, half, 0, 0])
        walk(node[:half], LLRS + 2 * size + half)
        steps.append([BETTER, half, 0, SAVED + half.bit_length()])
        walk(node[half:], to + half)
        steps.append([JOIN, half, to, SAVED + half.bit_length()])
        shortcut[3] = len(steps)

    for level, entries in enumerate(free.tolist()):
        walk(entries, LLRS + (3 + level) * size)
        starts.append(len(steps))
    return np.array(steps, np.int32), np.array(starts)


def decode_lists(tree: Tree, llr: Reals, frames: Ints, size: int, words: Bits) -> NDArray[np.bool_]:
    """Decode these ``frames`` with lists of ``size`` into their rows of ``words``, and say which passed the checks.

    ``llr[frame, 2^level - 1 + low, i]`` is of coordinate i, if its bits on the levels below spell ``low``.
    """
    group, levels = 1 << (size - 1).bit_length(), len(tree.sent)
    width, passed = max(group, _lane_count()), np.zeros(frames.size, np.bool_)
    reals = lanes.aligned((LLRS + (3 + levels) * tree.unsent.size) * width, np.float32)
    wholes = lanes.aligned((ORIGIN + levels) * width, np.int32)
    wholes[:width] = np.arange(width)
    ones = np.empty((width // _lane_count(), words.shape[1]), np.uint16)
    _decode(tree, llr, frames, (size, group, width), (reals, wholes, ones), words, passed)
    return passed


@formula
def _lane_count() -> int:
    return 16 if has_feature("avx512f") else 8


@formula
def _read(array: Reals | Wholes, at: int) -> Lanes:
    return lanes.read(lanes.zeros(array, _lane_count()), array, at)


@inlined
def _copy(wholes: Wholes, row: int, to: int, width: int) -> None:
    for lane in range(0, width, _lane_count()):
        write(wholes, to + lane, _read(wholes, row + lane))


@formula
def _collected(source: Lanes, start: int, places: Lanes) -> Lanes:
    """``source[start + places]``, of an array or of lanes. For lanes, LLVM finds the one permutation in this."""
    x = lanes.zeros(source, len(places))
    for lane in range(len(places)):
        entry = source[places[lane] if source.is_lanes else start + places[lane]]
        x = Value(x.kind, builder().insert_element(x.llvm, entry.llvm, cast(lane, types.int32).llvm))
    return x


@inlined
def _through(array: Reals | Wholes, row: int, places: Lanes, width: int) -> Lanes:
    """The entries in these lanes of the row that begins at ``row``."""
    if width == _lane_count():
        return _collected(_read(array, row), 0, places)
    return _collected(array, row, places)


@formula
def _least_in_group(x: Lanes, group: int) -> Lanes:
    for step in (1 << bit for bit in range(len(x).bit_length() - 1)):
        partner = lanes.picked(x, x, [lane ^ step for lane in range(len(x))])
        x = where(group > step, least(x, partner), x)
    return x


@formula
def _signed(x: Lanes, sign: Lanes) -> Lanes:
    """x, negated where ``sign`` has its sign bit."""
    return lanes.from_pattern(lanes.bit_pattern(x) ^ lanes.bit_pattern(sign) & -(2**31))


@formula
def _decision(llr: Lanes) -> Lanes:
    return where(llr < 0.0, lanes.splat(llr, -1.0), 1.0)


@formula
def _set_rival(reals: Reals, lane: int, width: int, margin: Lanes) -> None:
    """A path's rival is its likeliest other continuation."""
    metric = _read(reals, METRIC * width + lane)
    write(reals, RIVAL * width + lane, where(metric < 0.0, np.inf, metric + margin))


@inlined
def _contest(reals: Reals, group: int, width: int) -> tuple[Lanes, Lanes]:
    """The metrics of each frame's best rival and of its worst path."""
    best, worst = _read(reals, RIVAL * width), _read(reals, METRIC * width)
    for lane in range(_lane_count(), width, _lane_count()):
        best = least(best, _read(reals, RIVAL * width + lane))
        worst = greatest(worst, _read(reals, METRIC * width + lane))
    return _least_in_group(best, group), -_least_in_group(-worst, group)


@inlined
def _fork(reals: Reals, wholes: Wholes, group: int, width: int) -> None:
    """While a frame's best rival beats its worst path, it takes that path's lane."""
    best, worst = _contest(reals, group, width)
    while any_lane(best < worst):
        winner = loser = lanes.splat(_read(wholes, 0), width)
        for lane in range(0, width, _lane_count()):
            here = _read(wholes, HERE * width + lane)
            winner = least(winner, where(_read(reals, RIVAL * width + lane) == best, here, width))
            loser = least(loser, where(_read(reals, METRIC * width + lane) == worst, here, width))
        winner, loser = _least_in_group(winner, group), where(best < worst, _least_in_group(loser, group), -1)
        for lane in range(0, width, _lane_count()):
            here = _read(wholes, HERE * width + lane)
            metric, rival, moved = METRIC * width + lane, RIVAL * width + lane, MOVED * width + lane
            write(reals, metric, where(here == loser, best, _read(reals, metric)))
            write(reals, rival, where((here == loser) | (here == winner), np.inf, _read(reals, rival)))
            write(wholes, moved, where(here == loser, winner, _read(wholes, moved)))
        best, worst = _contest(reals, group, width)


@inlined
def _frozen_or_repeated(
    reals: Reals, wholes: Wholes, count: int, to: int, free: bool, group: int, width: int
) -> None:
    """A leaf of ``count`` equal bits: zeros, unless its last entry of u is ``free``."""
    llrs = (LLRS + count) * width
    for lane in range(0, width, _lane_count()):
        zeros = ones = lanes.splat(_read(reals, 0), 0.0)
        for at in range(llrs + lane, llrs + count * width, width):
            zeros, ones = zeros + greatest(-_read(reals, at), 0.0), ones + greatest(_read(reals, at), 0.0)
        metric = _read(reals, METRIC * width + lane)
        write(reals, METRIC * width + lane, metric + (least(zeros, ones) if free else zeros))
        _set_rival(reals, lane, width, abs(ones - zeros))
        write(reals, llrs + lane, ones - zeros if free else ones)
        write(wholes, MOVED * width + lane, _read(wholes, HERE * width + lane))
    if free:
        _fork(reals, wholes, group, width)
    for lane in range(0, width, _lane_count()):
        moved = _read(wholes, MOVED * width + lane)
        bit = _decision(_through(reals, llrs, moved, width))
        bit = where(moved == _read(wholes, HERE * width + lane), bit, -bit)
        for at in range(to + lane, to + count * width, width):
            write(reals, at, bit)


@inlined
def _uncoded(reals: Reals, wholes: Wholes, count: int, to: int, group: int, width: int) -> bool:
    """Decide a node without frozen bits by its signs, and say whether that stands: whether no list would change."""
    for lane in range(0, width, _lane_count()):
        margin = lanes.splat(_read(reals, 0), np.inf)
        for at in range(lane, count * width, width):
            llr = _read(reals, (LLRS + count) * width + at)
            margin = least(margin, abs(llr))
            write(reals, to + at, _decision(llr))
        _set_rival(reals, lane, width, margin)
        write(wholes, MOVED * width + lane, _read(wholes, HERE * width + lane))
    best, worst = _contest(reals, group, width)
    return not any_lane(best < worst)


@kernel(allocates=False)
def _walk(
    steps: Wholes, step: int, end: int, size: int, group: int, width: int, reals: Reals, wholes: Wholes
) -> None:
    """Decode one level."""
    while step < end:
        kind, count, to, more = steps[step, 0], steps[step, 1], steps[step, 2] * width, steps[step, 3]
        span, step = count * width, step + 1
        child, first, left = LLRS * width + span, LLRS * width + 2 * span, (LLRS + 2 * size) * width + span
        if kind == WORSE:
            for at in range(0, span, _lane_count()):
                a, b = _read(reals, first + at), _read(reals, first + span + at)
                write(reals, child + at, _signed(_signed(least(abs(a), abs(b)), a), b))
        elif kind == BETTER:
            for at in range(0, span, _lane_count()):
                lane = at & width - 1
                moved, row = _read(wholes, MOVED * width + lane), first + at - lane
                a, b = _through(reals, row, moved, width), _through(reals, row + span, moved, width)
                write(reals, child + at, b + a * _read(reals, left + at))
            _copy(wholes, MOVED * width, more * width, width)
        elif kind == JOIN:
            for at in range(0, span, _lane_count()):
                lane = at & width - 1
                bit = _through(reals, left + at - lane, _read(wholes, MOVED * width + lane), width)
                write(reals, to + at, bit * _read(reals, to + span + at))
            for at in range(MOVED * width, (MOVED + 1) * width, _lane_count()):
                write(wholes, at, _through(wholes, more * width, _read(wholes, at), width))
        elif kind != UNCODED:
            _frozen_or_repeated(reals, wholes, count, to, kind == REPETITION, group, width)
        elif _uncoded(reals, wholes, count, to, group, width):
            step = more


@inlined
def _decided(reals: Reals, wholes: Wholes, level: int, bit: int, size: int, lane: int, width: int) -> Lanes:
    """Which of today's paths have a 1 in this bit of a level that is done."""
    origin = _read(wholes, (ORIGIN + level) * width + lane)
    return _through(reals, (LLRS + (3 + level) * size + bit) * width, origin, width) < 0.0


@inlined
def _begin_level(tree: Tree, level: int, llr: Reals, width: int, reals: Reals, wholes: Wholes) -> None:
    """Give each path the LLRs that follow from its own lower levels. ``SPARE`` holds its frame."""
    size, (_, rows, stride) = tree.unsent.size, llr.shape
    root = (LLRS + size) * width
    for lane in range(0, width, _lane_count()):
        frame = _read(wholes, SPARE * width + lane)
        for bit in range(size):
            write(reals, root + bit * width + lane, lanes.splat(_read(reals, 0), tree.unsent[bit]))
        for i in range(tree.sent.shape[1]):
            place = (frame * rows + ((1 << level) - 1)) * stride
            for lower in range(level):
                is_one = _decided(reals, wholes, lower, tree.sent[lower, i], size, lane, width)
                place = where(is_one, place + (stride << lower), place)
            at = root + tree.sent[level, i] * width + lane
            write(reals, at, _read(reals, at) + _collected(llr, i, place))


@inlined
def _end_level(level: int, width: int, wholes: Wholes) -> None:
    """Keep in ``ORIGIN`` the lane in which each path left each level."""
    for row in range(ORIGIN * width, (ORIGIN + level) * width, width):
        _copy(wholes, row, SAVED * width, width)
        for lane in range(0, width, _lane_count()):
            write(
                wholes,
                row + lane,
                _through(wholes, SAVED * width, _read(wholes, MOVED * width + lane), width),
            )
    _copy(wholes, HERE * width, (ORIGIN + level) * width, width)


@kernel(allocates=False)
def _decode(
    tree: Tree,
    llr: Reals,
    frames: Ints,
    sizes: tuple[int, int, int],
    room: tuple[Reals, Wholes, NDArray[np.uint16]],
    words: Bits,
    passed: NDArray[np.bool_],
) -> None:
    (paths, group, width), (reals, wholes, ones) = sizes, room
    size, levels = tree.unsent.size, len(tree.sent)
    for first in range(0, frames.size, width // group):
        for lane in range(width):
            wholes[SPARE * width + lane] = frames[min(first + lane // group, frames.size - 1)]
            reals[METRIC * width + lane] = -np.inf if lane % group >= paths else np.inf if lane % group else 0
        for level in range(levels):
            _begin_level(tree, level, llr, width, reals, wholes)
            _walk(tree.steps, tree.starts[level], tree.starts[level + 1], size, group, width, reals, wholes)
            _end_level(level, width, wholes)
        _check_words(tree, width, reals, wholes, ones)
        for index in range(first, min(first + width // group, frames.size)):
            lane = _choose(reals, wholes, (index - first) * group, paths, width)
            passed[index] = wholes[SPARE * width + lane] == 0
            word, own, mask = (
                words[frames[index]],
                ones[lane // _lane_count()],
                np.uint16(1 << lane % _lane_count()),
            )
            for bit in range(word.size):
                word[bit] = np.uint16(own[bit] & mask) != 0


@inlined
def _check_words(tree: Tree, width: int, reals: Reals, wholes: Wholes, ones: NDArray[np.uint16]) -> None:
    """Leave each path's syndrome in ``SPARE``, and its mother words in ``ones``, a bit for each lane of a vector."""
    size = tree.unsent.size
    for lane in range(0, width, _lane_count()):
        syndrome = lanes.splat(_read(wholes, 0), tree.offset)
        for level in range(len(tree.sent)):
            masks, own = tree.masks[level * size :], ones[lane // _lane_count(), level * size :]
            for bit in range(size):
                is_one = _decided(reals, wholes, level, bit, size, lane, width)
                syndrome, own[bit] = where(is_one, syndrome ^ masks[bit], syndrome), lanes.mask_of(is_one)
        write(wholes, SPARE * width + lane, syndrome)


@inlined
def _choose(reals: Reals, wholes: Wholes, start: int, paths: int, width: int) -> int:
    """The lane of the likeliest path whose syndrome, in ``SPARE``, is 0; or of the likeliest of all."""
    chosen, best = start, (True, np.float32(np.inf))
    for lane in range(start, start + paths):
        rank = (wholes[SPARE * width + lane] != 0, reals[METRIC * width + lane])
        if rank[1] < np.inf and rank < best:
            chosen, best = lane, rank
    return chosen
