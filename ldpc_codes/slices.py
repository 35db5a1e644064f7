"""Bit slices: several frames in one row of words, so that an exclusive or, or a move, serves them all.

In R rows, bit f of ``slices[r, i]`` is bit i of frame f R + r. Packing then runs through whole arrays, however short
a frame is.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel

Slices = NDArray[np.unsignedinteger[Any]]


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
