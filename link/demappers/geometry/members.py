"""Which steps from a rounded point x stay in the constellation.

The point x + d lies in the cell when |d . v + x . v| < |v|^2 / 2 for each pair of facets +-v. The products d . v are
tabled once, so a facet that cuts the ball costs two comparisons of small integers for each step.
"""

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from link.conventions import Floats, Symbols
from link.lattices import Lattice
from link.lattices.general import ForeignLattice
from link.modems.gray import all_labels
from link.modems.voronoi import VoronoiConstellation

MAX_DIMENSION = 8
"""A cell has up to 2^n - 1 pairs of facets."""
MAX_PRODUCTS = 2**24
_MOST = 2**15 - 2


def facet_normals(lattice: Lattice) -> Floats | None:
    """One of each pair +-v whose bisecting planes bound the Voronoi cell, if they can be listed.

    By Voronoi's rule, v is the shortest vector of its class modulo twice the lattice, and v / 2 lies on no other plane.
    """
    # A user's search defines the constellation even where it does not find the closest point.
    if lattice.dimension > MAX_DIMENSION or isinstance(lattice, ForeignLattice):
        return None
    classes = all_labels(lattice.dimension)[1:] @ lattice.generator
    shortest = classes - 2 * lattice.enumerator.closest(classes / 2)
    products = np.abs(shortest @ shortest.T)
    if products.max() > 2.0**48:  # They may have been rounded.
        return None
    return np.asarray(shortest[np.count_nonzero(products >= products.diagonal(), axis=1) == 1])


class Members:
    """From the table of products where that is small enough, and else from the lattice's own search."""

    def __init__(self, vc: VoronoiConstellation, steps: Floats) -> None:
        self._vc, self._steps, self.products = vc, steps, None
        normals = facet_normals(vc.shaping_lattice)
        if normals is not None and len(normals) * len(steps) <= MAX_PRODUCTS:
            # Each facet is in the unit that makes d . v a whole number.
            units = np.gcd.reduce((4 * normals @ vc.coding_lattice.generator.T).astype(np.int64), axis=1) / 4
            self._normals, self._halves = normals / units[:, None], (normals**2).sum(axis=1) / (2 * units)
            products = np.rint(self._normals @ steps.T)
            self._reaches = np.abs(products).max(axis=1)
            self.products = products.astype(np.int16) if self._reaches.max() < _MOST else None

    def inside(self, centres: Symbols) -> NDArray[np.bool_]:
        """(symbols, steps), for these points of the shifted coding lattice."""
        if self.products is None:
            return self._vc.contains(centres[:, None] + self._steps)
        inside = np.ones((len(centres), len(self._steps)), np.bool_)
        heights = (centres + self._vc.tie_break) @ self._normals.T
        _cut(heights, self._halves, self._reaches, self.products, inside)
        return inside


@kernel(allocates=False)
def _cut(
    heights: Floats, halves: Floats, reaches: Floats, products: NDArray[np.int16], inside: NDArray[np.bool_]
) -> None:
    for symbol in range(len(heights)):
        for pair in range(len(halves)):
            if abs(heights[symbol, pair]) + reaches[pair] >= halves[pair]:
                top = np.int16(min(max(np.floor(halves[pair] - heights[symbol, pair]), -_MOST), _MOST))
                bottom = np.int16(min(max(np.floor(-halves[pair] - heights[symbol, pair]), -_MOST), _MOST))
                for step in range(products.shape[1]):
                    inside[symbol, step] &= (bottom < products[pair, step]) & (products[pair, step] <= top)
