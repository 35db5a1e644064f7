"""The box search, supplied with the facets that it needs."""

import numpy as np

from link.conventions import Ints, Symbols
from link.demappers.geometry.ball import Balls, neighbours
from link.demappers.geometry.facets import Facets, coset_table, facet_batches
from link.demappers.geometry.labels import label_rule
from link.demappers.important_set.box_search import search_boxes
from link.modems.voronoi import VoronoiConstellation

MAX_NEIGHBOURS = 400
"""Facets are listed beforehand where a symbol has up to about this many shaping-lattice points near it."""
_BLOCK_NUMBERS = 2**19


class BallSearch:
    """The important-set LLRs of a cubic constellation with Kurkoski's mapping.

    Where the lattice has no coset form, or the facets would be too many, it learns them instead: it searches,
    asks the quantizer about the winners, adds the facets that they break, and searches again.
    """

    def __init__(self, vc: VoronoiConstellation, radius2: int) -> None:
        self._vc, self._rule, self._radius2 = vc, label_rule(vc), radius2
        form = vc.shaping_lattice.coset_form if neighbours(vc, radius2) <= MAX_NEIGHBOURS else None
        self._cosets = None if form is None else coset_table(form)

    def fill(self, balls: Balls) -> None:
        x, crowded = balls.centres - self._vc.offset + self._vc.tie_break, np.ones(len(balls.llr), np.bool_)
        if self._cosets is not None:
            reach = float(self._radius2)
            for rows, facets, unlisted in facet_batches(self._cosets, x, reach, reach):
                search_boxes(
                    self._rule, self._radius2, balls.part(rows), facets, np.empty((0, 0, 0), np.int64)
                )
                crowded[rows] = unlisted
        waiting, block = np.flatnonzero(crowded), 1 + _BLOCK_NUMBERS // (balls.llr.shape[1] * x.shape[1])
        for start in range(0, len(waiting), block):
            self._learn_facets(balls, x, waiting[start : start + block])

    def _learn_facets(self, balls: Balls, x: Symbols, unsettled: Ints) -> None:
        n, bits = self._vc.dimension, self._vc.bits_per_symbol
        owners, normals = np.empty(0, np.int64), np.empty((0, n))
        while len(unsettled):
            slacks = np.einsum("fi,fi->f", normals / 2 - x[owners], normals)
            facets = Facets(np.append(np.searchsorted(owners, unsettled), len(owners)), normals, slacks)
            part, winners = balls.part(unsettled), np.empty((len(unsettled), bits + 1, n), np.int64)
            winners[:, :, 0] = no_winner = self._radius2 + 1
            search_boxes(self._rule, self._radius2, part, facets, winners)
            balls.llr[unsettled] = part.llr

            rows, places = np.nonzero(winners[:, :, 0] != no_winner)
            closest = self._vc.shaping_lattice.closest(x[unsettled[rows]] + winners[rows, places])
            broken = closest.any(axis=1)
            culprits = unsettled[rows[broken]]
            unsettled, kept = np.unique(culprits), np.isin(owners, culprits)
            owners, normals = np.append(owners[kept], culprits), np.vstack([normals[kept], closest[broken]])
            table = _distinct_rows(np.column_stack([owners, normals]))
            owners, normals = table[:, 0].astype(np.int64), np.ascontiguousarray(table[:, 1:])


def _distinct_rows(table: Symbols) -> Symbols:
    """Each row once, in the order of the first column."""
    table = table[np.lexsort(table.T[::-1])]
    return np.asarray(table[np.diff(table, axis=0, prepend=np.nan).any(axis=1)])
