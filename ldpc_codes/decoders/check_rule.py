"""The layered decoders' arithmetic, on int16 or int8 LLRs in vector lanes.

A check keeps the least magnitude m among its inputs v, and the box-plus r of all the other magnitudes. It answers

    |answer_i| = max(m [+] r,  r - (|v_i| - m)),        a [+] b = 2 atanh(tanh(a / 2) tanh(b / 2))

The weakest input gets r, which is exact. A strong one gets the box-plus of all, to which it adds next to nothing.
The second term serves those in between, and is exact when two inputs are weak and the rest strong.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors import integers, lanes
from ldpc_codes.vectors.formulas import Lanes, formula, has_feature

WIDTH = 64
"""The lanes of a *row*."""

Levels = NDArray[np.signedinteger[Any]]
Slots = NDArray[np.uint32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

UNIT, BYTE_UNIT = 32, 6
"""The whole number that stands for an LLR of 1, in int16 and in int8."""

# The box-plus is piecewise linear. These constants gave the fewest iterations over DVB codes of rates 1/4 to 9/10.
FOLD_DIP, FOLD_SHARE = 20, 39300
LAST_DIP, LAST_SLOPE, LAST_KNEE = 18, 1472, 32
BYTE_FOLD_DIP, BYTE_LAST_DIP, BYTE_SLOPE, BYTE_KNEE = 4, 4, 35, 6

loop = kernel(allocates=False)
part = inlined


@formula
def has_many_registers() -> bool:
    return has_feature("avx512bw")


def strip_lanes(bits: int) -> int:
    """A *strip* is as much of a row as lets a check's running values stay in registers."""
    return WIDTH if bits == 8 or has_many_registers() else WIDTH // 2


@formula
def row_of(array: Lanes) -> Lanes:
    return lanes.zeros(array, WIDTH)


@formula
def strip_of(array: Lanes) -> Lanes:
    return lanes.zeros(array, strip_lanes(array.element.bitwidth))


@formula
def in_bytes(like: Lanes) -> bool:
    return bool(like.element.bitwidth == 8)


@formula
def negatives(x: Lanes) -> Lanes:
    return lanes.viewed(lanes.mask_of(x < 0), np.uint64)


@formula
def lowest_bit(mask: Lanes) -> Lanes:
    return lanes.viewed(lanes.trailing_zeros(mask), np.int64)


@part
def certain(like: Lanes) -> int:
    return 127 if in_bytes(like) else 32767


@part
def _box_plus(a: Lanes, b: Lanes, dip: int, floor: Lanes) -> Lanes:
    """max(low - max(dip - |a - b| / 4, 0), floor), where low is min(a, b).

    The first term follows the box-plus of large magnitudes. The floor, a share of low, follows that of small ones.
    """
    low = integers.lesser(a, b)
    quarter_way = integers.mean(integers.mean(a, b), low)
    return integers.greater(integers.lesser(low, integers.excess(quarter_way, lanes.splat(a, dip))), floor)


@part
def fold(least: Lanes, rest: Lanes, value: Lanes, index: int) -> tuple[Lanes, Lanes]:
    """m and r with one more input. Both start at the cap, and inputs are counted from 0."""
    size = abs(value)
    size, least = integers.greater(least, size), integers.lesser(least, size)
    if index < 2:
        return least, size
    low = integers.lesser(rest, size)
    if in_bytes(value):
        return least, _box_plus(rest, size, BYTE_FOLD_DIP, integers.mean(low, lanes.splat(low, 0)))
    return least, _box_plus(rest, size, FOLD_DIP, integers.high_product(low, lanes.splat(low, FOLD_SHARE)))


@part
def conclude(least: Lanes, rest: Lanes, cap: int) -> tuple[Lanes, Lanes]:
    """m [+] r and m + r, with r held to ``cap``."""
    dip, slope, knee = LAST_DIP, LAST_SLOPE, LAST_KNEE
    if in_bytes(least):
        dip, slope, knee = BYTE_LAST_DIP, BYTE_SLOPE, BYTE_KNEE
    rest = integers.lesser(rest, lanes.splat(rest, cap))
    high = integers.lesser(integers.greater(least, rest), lanes.splat(rest, knee))
    floor = integers.high_product(integers.lesser(least, rest), (high * lanes.splat(rest, slope)))
    return _box_plus(least, rest, dip, floor), (least + rest)


@part
def amend(known: Lanes, message: Lanes, old: Lanes) -> tuple[Lanes, Lanes]:
    """The posterior with the change in a message added, and the message to keep.

    A byte often saturates. So it keeps only as much of the change as the posterior took, which stays the exact sum
    of the channel's LLR and the kept messages. Otherwise sure bits would wear away, and whole frames with them.
    """
    posterior = integers.plus(known, (message - old))
    if in_bytes(known):
        return posterior, (old + (posterior - known))
    return posterior, message


@part
def noted(known: Lanes, value: Lanes) -> Lanes:
    """What ``answer`` needs of an input: the value, or in bytes, where that may have saturated, the posterior."""
    return known if in_bytes(known) else value


@part
def answer(note: Lanes, old: Lanes, whole: Lanes, peak: Lanes, signs: Lanes) -> tuple[Lanes, Lanes]:
    """A bit's new posterior, and the message to keep. ``whole`` and ``peak`` come from ``conclude``."""
    value = integers.minus(note, old) if in_bytes(note) else note
    size = integers.greater(whole, integers.excess(peak, abs(value)))
    message = lanes.where((signs ^ value) < 0, -size, size)
    if in_bytes(note):
        return amend(note, message, old)
    return integers.plus(value, message), message


@loop
def quantize(llr: NDArray[Any], unit: int, most: int, levels: Levels) -> bool:
    """Round LLRs to levels; return whether any is NaN. Only 0 becomes 0, so the faintest LLR keeps its sign."""
    real = llr.dtype.type
    scale, half, zero, one, top = real(unit), real(0.5), real(0), real(1), real(most)
    bad = np.int32(0)
    for i in range(llr.size):
        size = abs(llr[i]) * scale + half
        size = size if size < top else top
        size = size if size > one else one
        levels[i] = np.int32(size if llr[i] > zero else -size if llr[i] < zero else zero)
        bad = np.int32(bad | np.int32(llr[i] != llr[i]))
    return bool(bad)
