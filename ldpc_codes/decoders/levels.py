"""*Levels* are LLRs in a decoder's own numbers: int16 or int8, which saturate, or float32."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import integers, lanes
from ldpc_codes.vectors.formulas import Lanes, formula

Levels = NDArray[Any]
Ints = NDArray[np.int64]

WIDTH = 64
"""The most lanes in a *row*, which holds one input of as many checks."""
SURE = 2.0**17
"""The largest float32 level from the channel. Beside it a message still counts, to 1/64."""


class Work(NamedTuple):
    """A kernel's memory, in rows of levels. One row precedes the messages, and zeros follow them."""

    posterior: Any
    messages: Any
    notes: Any
    frames: Ints
    """The frame that is in each lane."""


def certain(like: Any) -> float:
    """The level of a bit that is surely 0."""
    return SURE if like.is_real else like.element.maxval


@formula
def plus(a: Lanes, b: Lanes) -> Lanes:
    return a + b if a.is_real else integers.plus(a, b)


def minus(a: Lanes, b: Lanes) -> Lanes:
    return a - b if a.is_real else integers.minus(a, b)


def amended(known: Lanes, message: Lanes, old: Lanes) -> tuple[Lanes, Lanes]:
    """The posterior with the change in a message added, and the message to keep.

    A byte often saturates. So it keeps only as much of the change as the posterior took, which stays the exact sum
    of the channel's LLR and the kept messages. Otherwise sure bits would wear away, and whole frames with them.
    """
    posterior = plus(known, message - old)
    return posterior, old + (posterior - known) if known.element.bitwidth == 8 else message


@formula
def _level(llr: Lanes, levels: Any, unit: Any, most: Any) -> Lanes:
    """Only 0 becomes 0, so the faintest LLR keeps its sign. No level is -0.0, so its first bit tells its sign."""
    if levels.is_real:
        size = lanes.greatest(lanes.least(abs(llr), most), 1e-30)
    else:
        size = lanes.greatest(lanes.least(abs(llr) * unit + 0.5, most), 1.0)
    level = lanes.where(llr > 0.0, size, lanes.where(llr < 0.0, -size, 0.0))
    return level if levels.is_real else lanes.converted(level, np.int32)


@kernel(allocates=False)
def quantize(llr: NDArray[Any], unit: int, most: float, levels: Levels) -> bool:
    """Fill the first rows and columns of ``levels``, and return whether any LLR is NaN."""
    rows, columns = (1, llr.size) if llr.shape[1] == levels.shape[1] else llr.shape
    given, made, bad = llr.flat, levels.flat, False
    for row in range(rows):
        for i in range(columns):
            one = given[np.uint64(row * columns + i)]
            made[np.uint64(row * levels.shape[1] + i)] = _level(one, levels, unit, most)
            bad |= one != one
    return bad


@kernel(allocates=False)
def renew(posterior: Levels, old: Levels, channel: Levels) -> None:
    """Turn the channel's new levels into the posteriors that have them in place of the ``old``. All are flat."""
    for i in range(posterior.size):
        channel[i] = plus(posterior[i], channel.dtype.type(channel[i] - old[i]))


@kernel(allocates=False)
def subtract(posterior: Levels, channel: Levels, unit: int, extrinsic: NDArray[np.float64]) -> None:
    """All are flat."""
    for i in range(extrinsic.size):
        extrinsic[i] = (np.float64(posterior[i]) - np.float64(channel[i])) / unit
