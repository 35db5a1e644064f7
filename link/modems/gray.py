"""Binary reflected Gray labels. A label is one Gray word a coordinate, most significant bit first."""

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import Lanes, formula
from link.conventions import Bits, Ints, Symbols


def to_gray(u: Ints) -> Ints:
    """The Gray words of non-negative integers."""
    return u ^ (u >> 1)


@formula
def from_gray(word: Ints) -> Ints:
    """Undo ``to_gray``."""
    for shift in (1, 2, 4, 8, 16, 32):
        word = word ^ (word >> shift)
    return word


def all_labels(bits: int) -> Bits:
    """Shape (2^bits, bits): row i is i in binary."""
    words = np.arange(2**bits, dtype=">u4").view(np.uint8).reshape(-1, 4)
    return np.ascontiguousarray(np.unpackbits(words, axis=1)[:, 32 - bits :])


def pack_gray(bits: Bits, widths: ArrayLike) -> Ints:
    """(..., sum(widths)) checked bits to the (..., len(widths)) integers whose Gray words they are."""
    sizes = np.array(widths, dtype=np.int64)
    u = np.empty((*bits.shape[:-1], sizes.size), np.int64)
    _pack(_as_stream(bits), sizes, u.reshape(-1, sizes.size))
    return u


def unpack_gray(u: Ints, widths: ArrayLike) -> Bits:
    """Undo ``pack_gray``."""
    sizes = np.array(widths, dtype=np.int64)
    bits = np.empty((*u.shape[:-1], int(sizes.sum())), np.uint8)
    _unpack(np.ascontiguousarray(u, dtype=np.int64).reshape(-1, sizes.size), sizes, bits.reshape(-1))
    return bits


def look_up(bits: Bits, points: Symbols) -> Symbols:
    """(..., width) checked bits, the most significant first, to the rows of ``points`` that have these numbers."""
    x = np.empty((*bits.shape[:-1], points.shape[1]))
    _look_up(_as_stream(bits), bits.shape[-1], points, x.reshape(-1, points.shape[1]))
    return x


def _as_stream(bits: Bits) -> Bits:
    """Eight bits to a byte, with room for ``_field`` to read past the end."""
    return np.concatenate([np.packbits(bits), np.zeros(8, np.uint8)])


@formula
def _field(stream: Bits, position: int, width: int) -> Lanes:
    """The number in up to 56 bits from ``position`` on."""
    eight = lanes.read(lanes.zeros(stream, 8), stream, position >> 3)
    word = lanes.viewed(lanes.picked(eight, eight, range(7, -1, -1)), np.uint64)
    return lanes.converted(word << (position & 7) >> 1 >> 63 - width, np.int64)[0]


@kernel(allocates=False)
def _look_up(stream: Bits, width: int, points: Symbols, x: Symbols) -> None:
    for row in range(len(x)):
        label = np.uint64(_field(stream, row * width, width))
        # Written out, the usual one or two dimensions need no loop.
        x[row, 0], x[row, x.shape[1] - 1] = points[label, 0], points[label, x.shape[1] - 1]
        for axis in range(1, x.shape[1] - 1):
            x[row, axis] = points[label, axis]


@kernel(allocates=False)
def _pack(stream: Bits, widths: Ints, u: Ints) -> None:
    position = 0
    for row in range(u.shape[0]):
        for i in range(widths.size):
            u[row, i] = from_gray(_field(stream, position, widths[i]))
            position += widths[i]


@kernel()
def _unpack(u: Ints, widths: Ints, bits: Bits) -> None:
    position = 0
    for row in range(u.shape[0]):
        for i in range(widths.size):
            word = u[row, i] ^ (u[row, i] >> 1)
            for shift in range(widths[i] - 1, -1, -1):
                bits[np.uint64(position)] = (word >> shift) & 1
                position += 1
