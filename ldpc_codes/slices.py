"""Bit slices: several frames in one row of words, so that an exclusive or, or a move, serves them all.

In R rows, bit f of ``slices[r, i]`` is bit i of frame f R + r. Packing then runs through whole arrays, however short
a frame is.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel

Slices = NDArray[np.unsignedinteger[Any]]
Ints = NDArray[np.int64]


def pack(bits: NDArray[np.uint8], word: type = np.uint32) -> Slices:
    """(frames, width) zeros and ones as slices. Frames of zeros fill what is left."""
    slices: Slices = np.zeros((-(-len(bits) // (8 * np.dtype(word).itemsize)), bits.shape[1]), word)
    _pack(bits.ravel(), slices.ravel())
    return slices


def unpack(slices: Slices, frames: int) -> NDArray[np.uint8]:
    """Undo ``pack``."""
    bits = np.empty((frames, slices.shape[1]), np.uint8)
    _unpack(slices.ravel(), bits.ravel())
    return bits


def rotated_sums(targets: Ints, sources: Ints, shifts: Ints, size: int) -> Ints:
    """The steps of ``add_in_turn`` that add entry (i + shift) mod size of source blocks to entry i of targets."""
    target, source, shift = targets * size, sources * size, shifts % size
    halves = [target, source + shift, size - shift, target + size - shift, source, shift]
    return np.column_stack(halves).reshape(-1, 3)


def add_in_turn(messages: Slices, n: int, steps: Ints) -> Slices:
    """Words that begin as the messages and zeros. Each step (target, source, length) adds one run to another."""
    words = np.zeros((len(messages), n), messages.dtype)
    words[:, : messages.shape[1]] = messages
    _add_runs(words, steps)
    return words


@kernel(allocates=False)
def _add_runs(words: Slices, steps: Ints) -> None:
    for row in range(len(words)):
        for step in range(len(steps)):
            target, source = np.uint64(steps[step, 0]), np.uint64(steps[step, 1])
            for i in range(np.uint64(steps[step, 2])):
                words[row, target + i] ^= words[row, source + i]


@kernel(allocates=False)
def _pack(bits: NDArray[np.uint8], slices: Slices) -> None:
    for place, first in enumerate(range(0, bits.size, max(slices.size, 1))):
        own, bit = bits[first : first + slices.size], slices.dtype.type(1 << place)
        for i in range(own.size):
            slices[i] |= bit if own[i] else slices.dtype.type(0)


@kernel(allocates=False)
def _unpack(slices: Slices, bits: NDArray[np.uint8]) -> None:
    for place, first in enumerate(range(0, bits.size, max(slices.size, 1))):
        own, bit = bits[first : first + slices.size], slices.dtype.type(1 << place)
        for i in range(own.size):
            own[i] = slices.dtype.type(slices[i] & bit) != 0
