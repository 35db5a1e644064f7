"""Which steps from a rounded point x stay in the constellation, as one bit a step.

The point x + d lies in the cell when |d . v + x . v| < |v|^2 / 2 for each pair of facets +-v. Since d . v takes
only a few values, the steps below each of them are tabled once. The steps that leave the cell are then the union of
one mask for each facet that cuts its ball.

*Words* are (packets, words, WIDTH) integers: symbol s is lane s % WIDTH of packet s // WIDTH, and bit j % 64 of
word j // 64 is set if step j leads *out*. Lanes past the last symbol repeat it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import whole
from ldpc_codes.vectors.lanes import any_lane, least, multiply_add, rounded, where
from ldpc_codes.vectors.rows import WIDTH, filled, gather, lane_rows, load, store
from link.conventions import Floats, Ints, Symbols
from link.lattices import Lattice
from link.lattices.general import ForeignLattice
from link.modems.gray import all_labels
from link.modems.voronoi import VoronoiConstellation

MAX_DIMENSION = 8
"""A cell has up to 2^n - 1 pairs of facets."""
MAX_TABLE_BITS = 2**28
_PIECE_WORDS = 2 * WIDTH
_BATCH_WORDS = 2000
_BLOCK_NUMBERS = 2**17


class _Table(NamedTuple):
    """Each facet is in the unit that makes d . v a whole number k, from -reach to reach."""

    normals: Floats
    halves: Floats
    """|v|^2 / 2"""
    reaches: Floats
    middles: Ints
    """Mask ``middles[f] + j`` holds the steps with k < j, for j from -reach to reach + 1."""
    masks: Ints
    """(pieces, 2 masks, WIDTH): each mask is cut into pieces of two rows, and like pieces lie together."""


def facet_normals(lattice: Lattice) -> Floats:
    """One of each pair +-v whose bisecting planes bound the Voronoi cell.

    By Voronoi's rule, v is the shortest vector of its class modulo twice the lattice, and v / 2 lies on no other plane.
    """
    classes = all_labels(lattice.dimension)[1:] @ lattice.generator
    shortest = classes - 2 * lattice.enumerator.closest(classes / 2)
    products = np.abs(shortest @ shortest.T)
    return np.asarray(shortest[np.count_nonzero(products >= products.diagonal(), axis=1) == 1])


def word_batches(symbols: int, length: int) -> Iterator[tuple[slice, Ints]]:
    """Runs of symbols, and room for ``length`` words of each. All runs share it, and it fits the processor's cache."""
    packets = 1 + min(_BATCH_WORDS // length, symbols // WIDTH)
    words = lane_rows(packets * length, np.int64).reshape(packets, length, WIDTH)
    for start in range(0, symbols, packets * WIDTH):
        yield slice(start, start + packets * WIDTH), words[: -((start - symbols) // WIDTH)]


def _packed(flags: NDArray[np.bool_], multiple: int) -> Ints:
    """Rows of flags as rows of integers, filled up with zeros to a ``multiple`` of so many bits."""
    data = np.zeros((len(flags), -(-flags.shape[1] // multiple) * multiple // 8), np.uint8)
    data[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return data.view("<i8")


class Members:
    """From tables where they are small enough, and else from the lattice's own search."""

    def __init__(self, vc: VoronoiConstellation, steps: Floats) -> None:
        self._vc, self._steps = vc, steps

    @property
    def tabled(self) -> bool:
        return self._table is not None

    @cached_property
    def _table(self) -> _Table | None:
        lattice, steps = self._vc.shaping_lattice, self._steps
        # A user's search defines the constellation even where it does not find the closest point.
        if lattice.dimension > MAX_DIMENSION or isinstance(lattice, ForeignLattice):
            return None
        normals = facet_normals(lattice)
        if (normals**2).sum(axis=1).max() > 2.0**48:  # Their products would be rounded.
            return None
        units = (
            np.gcd.reduce((4 * normals @ self._vc.coding_lattice.generator.T).astype(np.int64), axis=1) / 4
        )
        reaches = np.array([np.abs(steps @ v).max() for v in normals]) / units
        pieces, ends = -(-len(steps) // (64 * _PIECE_WORDS)), np.cumsum(2 * reaches + 2).astype(np.int64)
        if ends[-1] * pieces * _PIECE_WORDS * 64 > MAX_TABLE_BITS:
            return None
        masks = lane_rows(2 * ends[-1] * pieces, np.int64).reshape(pieces, -1, _PIECE_WORDS)
        for v, unit, reach, end in zip(normals, units, reaches, ends, strict=True):
            below = _packed(steps @ v < unit * np.arange(-reach, reach + 2)[:, None], 64 * _PIECE_WORDS)
            masks[:, end - len(below) : end] = below.reshape(len(below), pieces, -1).swapaxes(0, 1)
        halves, middles = (normals**2).sum(axis=1) / (2 * units), ends - 2 - reaches.astype(np.int64)
        return _Table(normals / units[:, None], halves, reaches, middles, masks.reshape(pieces, -1, WIDTH))

    def batches(self, centres: Symbols) -> Iterator[tuple[slice, Ints]]:
        """Runs of these points of the shifted coding lattice, and their words, which last until the next run."""
        if (table := self._table) is None:
            for rows, words in word_batches(len(centres), -(-len(self._steps) // 64)):
                self._ask_lattice(centres[rows], words)
                yield rows, words
            return
        x, pairs = centres + self._vc.tie_break, len(table.normals)
        point, cuts, found = lane_rows(MAX_DIMENSION), lane_rows(2 * pairs, np.int64), lane_rows(2, np.int64)
        for rows, words in word_batches(len(x), len(table.masks) * _PIECE_WORDS):
            lists = np.empty((len(words) * WIDTH, 2, pairs + 2), np.uint32)
            _list_masks(table, x[rows], point, cuts, lists)
            _unite_masks(table.masks, lists, found, words)
            yield rows, words

    def _ask_lattice(self, centres: Symbols, words: Ints) -> None:
        block = 1 + _BLOCK_NUMBERS // self._steps.size
        parts = (
            centres[start : start + block, None] + self._steps for start in range(0, len(centres), block)
        )
        packed = np.vstack([_packed(~self._vc.contains(part), 64) for part in parts])
        lanes = np.minimum(np.arange(len(words) * WIDTH), len(centres) - 1).reshape(-1, WIDTH)
        words[:] = packed[lanes].swapaxes(1, 2)


@kernel(_nrt=False)
def _list_masks(table: _Table, x: Symbols, point: Floats, cuts: Ints, lists: NDArray[np.uint32]) -> None:
    """For each symbol and side, as in ``_find_cuts``, list its masks from place 1 on. Place 0 is where they end."""
    for start in range(0, len(x), WIDTH):
        for axis in range(x.shape[1]):
            store(point, axis, gather(x, start, axis))
        count = _find_cuts(table, point, cuts)
        for lane in range(WIDTH):
            for side in range(2):
                listed, end = lists[start + lane, side], np.uint64(1)
                for cut in range(count):
                    listed[end] = cuts[np.uint64(2 * cut + side), lane]
                    end += np.uint64(cuts[np.uint64(2 * cut + side), lane] >= 0)
                listed[0] = end


@kernel(_nrt=False)
def _unite_masks(masks: Ints, lists: NDArray[np.uint32], found: Ints, words: Ints) -> None:
    """Piece by piece, since one piece of every mask fits the cache and the whole table does not."""
    for piece in range(len(masks)):
        rows = masks[piece]
        for symbol in range(len(lists)):
            uppers, lowers = lists[symbol, 0], lists[symbol, 1]
            first = second = filled(-1)
            for place in range(np.uint32(1), uppers[0]):
                first, second = first & load(rows, uppers[place]), second & load(rows, uppers[place] + 1)
            first, second = first ^ -1, second ^ -1
            for place in range(np.uint32(1), lowers[0]):
                first, second = first | load(rows, lowers[place]), second | load(rows, lowers[place] + 1)
            store(found, 0, first)
            store(found, 1, second)
            own = words[symbol // WIDTH, piece * _PIECE_WORDS :, symbol % WIDTH]
            for word in range(_PIECE_WORDS):
                own[word] = found[word // WIDTH, word % WIDTH]


@inlined
def _find_cuts(table: _Table, point: Floats, cuts: Ints) -> int:
    """Count the pairs of facets that cut some lane's ball, and give each two rows of ``cuts``.

    They say where the mask of the steps below the upper facet begins, and that of the steps below the lower one.
    A lane whose ball a facet does not cut has -1.
    """
    count = 0
    for pair in range(len(table.normals)):
        product, reach = filled(0.0), filled(table.reaches[pair])
        for axis in range(table.normals.shape[1]):
            product = multiply_add(load(point, axis), -table.normals[pair, axis], product)
        top, bottom = product + table.halves[pair], product - table.halves[pair]
        upper, lower = top < reach, reach * -1.0 < bottom
        for side, (level, cutting) in enumerate(((top, upper), (bottom, lower))):
            above = least(rounded(level + 0.5), reach + 1.0)
            mask = whole(where(above + reach < 0.0, reach * -1.0, above)) + table.middles[pair]
            store(cuts, 2 * count + side, where(cutting, mask * 2, -1))
        count += int(any_lane(upper | lower))
    return count
