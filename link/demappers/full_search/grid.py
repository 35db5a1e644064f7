"""Least distances for points that lie on a four-dimensional grid, by walking outward from each y.

The labels are laid out in an array, and the steps of the walk are sorted beforehand by the least distance
that they can have. A block of steps that holds no bit value still wanted costs one look-up a step.
Inside this file bit b is the one of weight 2^b in a label.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.lanes import trailing_zeros
from link.conventions import Floats, Ints, Symbols

MAX_CELLS = 2**22
DIMENSION = 4
"""Below this the tree is as fast, and above it the array is too large."""
REACH = 8
"""How many cells far the walk goes."""
_BLOCK = 64
_UNSEEN = int(np.float64(np.inf).view(np.int64))


class PointGrid(NamedTuple):
    """There is a walk for each orthant of a cell in which y can lie, and each parity of that cell."""

    origin: Floats
    spacing: float
    extent: Ints
    """The number of cells along each axis."""
    strides: Ints
    first_cell: int
    cells: Ints
    """For a point, its label times 2^bits plus the complement of its label; else 0."""
    steps: NDArray[np.int8]
    """(walks, blocks, n, block)"""
    jumps: NDArray[np.int32]
    """(walks, blocks, block): the steps as distances in ``cells``."""
    bounds: Floats
    """(walks, blocks + 1): no step from this block on is nearer than this, squared and in cells."""


def build_grid(points: Symbols) -> PointGrid | None:
    """The grid of these points, or None if they lie on none of a useful size. Row i has label i."""
    origin = points.min(axis=0)
    gaps = np.diff(np.sort(points[:, 0]))
    span = float(gaps.sum())
    if points.shape[1] != DIMENSION or not span:
        return None
    spacing = span / round(span / gaps[gaps > span / MAX_CELLS].min())
    places = np.rint((points - origin) / spacing)
    on_grid = np.allclose(places * spacing + origin, points, rtol=0, atol=1e-14 * span)
    if not on_grid or np.prod(places.max(axis=0) + 1 + REACH) > MAX_CELLS:
        return None

    extent = places.max(axis=0).astype(np.int64) + 1
    strides = np.cumprod([1, *(extent[:-1] + REACH)])
    first_cell = int(REACH * strides.sum())
    cells = np.zeros(int(extent @ strides) + 2 * first_cell, np.int64)
    labels = np.arange(len(points))
    cells[first_cell + places.astype(np.int64) @ strides] = labels * len(points) + labels[::-1]
    if np.count_nonzero(cells) < len(points):
        return None
    parities = places.sum(axis=1) % 2
    steps, bounds = _sorted_steps(int(parities[0]) if np.ptp(parities) == 0 else None)
    jumps, lanes = (steps @ strides).astype(np.int32), steps.swapaxes(2, 3).copy()
    return PointGrid(origin, spacing, extent, strides, first_cell, cells, lanes, jumps, bounds)


def _sorted_steps(parity: int | None) -> tuple[NDArray[np.int8], Floats]:
    """(walks, blocks, block, n) steps by their distance from the orthant, and each walk's bounds.

    If all points have this ``parity``, as those of D4 do, steps that would end on the other are left out.
    """
    cube = np.indices((2 * REACH + 1,) * DIMENSION, np.int8).reshape(DIMENSION, -1).T - np.int8(REACH)
    distances = np.square(cube - np.clip(cube, 0, 0.5), dtype=np.float64).sum(axis=1)
    order = np.argsort(distances, kind="stable")[: np.count_nonzero(distances <= REACH**2)]
    ends = cube[order].sum(axis=1) % 2
    orders = [order if parity is None else order[ends == start ^ parity] for start in (0, 1)]
    count = (min(map(len, orders)) - 1) // _BLOCK * _BLOCK
    kept = np.array([order[: count + 1] for order in orders])
    signs = np.array(list(itertools.product((1, -1), repeat=DIMENSION)), np.int8)
    steps = signs[:, None, None] * cube[kept[:, :-1]]
    bounds = np.tile(distances[kept[:, ::_BLOCK]], (len(signs), 1))
    return steps.reshape(len(bounds), -1, _BLOCK, DIMENSION), bounds


def grid_distances(grid: PointGrid, y: Symbols, least: Floats) -> NDArray[np.bool_]:
    """Set least[s, v, b] to the least |y[s] - x|^2 over the points x whose bit b is v.

    Returns which symbols are left unsettled, because the walk ended too soon.
    """
    places = (y - grid.origin) / grid.spacing
    centres = np.rint(places)
    unsettled = np.asarray(((centres < 0) | (centres >= grid.extent)).any(axis=1))
    starts = grid.first_cell + np.clip(centres, 0, grid.extent - 1).astype(np.int64) @ grid.strides
    flat = least.reshape(len(y), 2 * least.shape[2]).view(np.int64)
    flat.fill(_UNSEEN)
    walks = (places < centres) @ 2 ** np.arange(DIMENSION, 0, -1) + (centres.sum(axis=1) % 2 == 1)
    order = np.argsort(starts)  # neighbours in turn, for the cache
    _walk_all(grid, order, walks, starts, places - centres, flat, unsettled)
    least[unsettled] = 0.0
    least *= grid.spacing**2
    return unsettled


@kernel()
def _walk_all(
    grid: PointGrid,
    order: Ints,
    walks: Ints,
    starts: Ints,
    residuals: Floats,
    least: Ints,
    unsettled: NDArray[np.bool_],
) -> None:
    """``least`` is (symbols, 2 bits), like a cell.

    Distances are compared by their bit patterns, which have the same order and whose minima vectorise.
    """
    held, distances = np.empty(_BLOCK, np.int64), np.empty(_BLOCK)
    patterns, bounds = distances.view(np.int64), grid.bounds.view(np.int64)
    for symbol in order:
        if unsettled[symbol]:
            continue
        walk, wanted, block = walks[symbol], (1 << least.shape[1]) - 1, 0
        start, residual, nearest = starts[symbol], residuals[symbol], least[symbol]
        while wanted and block < bounds.shape[1] - 1:
            found = 0
            for lane in range(_BLOCK):
                held[lane] = grid.cells[np.uint64(start + grid.jumps[walk, block, lane])]
                found |= held[lane]
            if found & wanted:
                for lane in range(_BLOCK):
                    total = 0.0
                    for axis in range(DIMENSION):
                        gap = residual[axis] - grid.steps[walk, block, axis, lane]
                        total += gap * gap
                    distances[lane] = total
                wanted ^= _lower(nearest, found & wanted, held, patterns, bounds[walk, block + 1])
            block += 1
        unsettled[symbol] = wanted != 0


@inlined
def _lower(least: Ints, values: int, held: Ints, distances: Ints, bound: int) -> int:
    """Take the block's nearest point for each bit value in the mask ``values``.

    Returns the mask of those that no point from ``bound`` on can improve.
    """
    settled = 0
    while values:
        value, mask = trailing_zeros(values), values & -values
        nearest = least[value]
        for lane in range(_BLOCK):
            nearest = min(nearest, distances[lane] if held[lane] & mask else _UNSEEN)
        least[value] = nearest
        settled |= mask * int(nearest <= bound)
        values ^= mask
    return settled
