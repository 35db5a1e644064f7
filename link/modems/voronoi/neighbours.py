"""Nearest neighbours in a Voronoi constellation: pairs of points a shortest coding-lattice vector apart."""

import math

import numpy as np
from numpy.typing import NDArray

from link.conventions import Estimate, Floats, Symbols
from link.lattices.moments import fixed_words
from link.modems.voronoi.constellation import VoronoiConstellation

MAX_LISTED_PAIRS = 2**28
_MOST_SAMPLED_NUMBERS = 2**24
_RELATIVE_STDERR = 5e-4


def neighbour_steps(vc: VoronoiConstellation) -> Floats:
    """The coding lattice's shortest vectors, one of each v and -v."""
    steps = vc.coding_lattice.minimal_vectors
    leading = steps[np.arange(len(steps)), np.argmax(steps != 0, axis=1)]
    return steps[np.flatnonzero(leading > 0)]


def count_neighbours(points: Symbols, steps: Floats) -> tuple[int, int]:
    """The number of pairs of rows that are a step apart, and of bits in which their row numbers differ."""
    keys = _keys(points, points[0])
    rows = np.argsort(keys).astype(np.int32)
    keys, pairs, differing = keys[rows], 0, 0
    for step in _keys(steps, np.zeros(points.shape[1])):
        others = np.searchsorted(keys, keys + step) % len(keys)
        found = keys[others] == keys + step
        pairs += int(np.count_nonzero(found))
        differing += differing_bits(rows[found], rows[others[found]])
    return pairs, differing


def differing_bits(first: NDArray[np.integer], second: NDArray[np.integer]) -> int:
    """The Hamming distances of two lists of labels, added up."""
    return int(np.count_nonzero(np.unpackbits((first ^ second).view(np.uint8))))


def sampled_penalty(vc: VoronoiConstellation, steps: Floats) -> Estimate | None:
    """The Gray penalty from a fixed sample, or None if that holds no neighbours.

    A uniform point and a uniform step, kept if the step stays inside, are a uniform pair of neighbours.
    """
    rng, block = np.random.default_rng(0), vc.shaping_lattice.block_size
    differing = np.arange(vc.bits_per_symbol + 1)
    histogram, estimate = np.zeros_like(differing), None
    effort = block * vc.dimension * vc.shaping_lattice.search_cost
    for _ in range(math.ceil(_MOST_SAMPLED_NUMBERS / effort)):
        x = vc.sample(block, rng)
        neighbours = x + steps[rng.integers(len(steps), size=block)]
        inside = vc.contains(neighbours)
        flips = np.count_nonzero(vc.decide(x[inside]) != vc.decide(neighbours[inside]), axis=1)
        histogram += np.bincount(flips, minlength=len(histogram))
        if (pairs := int(histogram.sum())) > 1:
            mean = float(histogram @ differing / pairs)
            estimate = Estimate(mean, math.sqrt(histogram @ (differing - mean) ** 2 / pairs / (pairs - 1)))
            # Wraps are rare and flip many bits, so the error can be trusted only once many have been seen.
            if pairs - histogram.max() >= 1000 and estimate.stderr <= _RELATIVE_STDERR * mean:
                break
    return estimate


def _keys(rows: Floats, origin: Floats) -> NDArray[np.uint64]:
    """A linear 64-bit hash of each lattice vector row - origin: the key of a sum is the sum of the keys."""
    keys = np.zeros(len(rows), np.uint64)
    for column, start, weight in zip(
        rows.T, origin, fixed_words("neighbours", 1, origin.size)[0], strict=True
    ):
        keys += weight * np.rint(2 * (column - start)).astype(np.int64).view(np.uint64)
    return keys
