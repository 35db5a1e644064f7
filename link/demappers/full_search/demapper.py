"""LLRs over every point of a constellation that is small enough to list."""

from functools import cached_property
from typing import Any

import numpy as np

from link.blocks import Modem, name_of
from link.checks import as_symbols
from link.conventions import Llrs, Symbols, Variance
from link.demappers.base import RowDemapper
from link.demappers.full_search.packets import packet_llrs, sum_margin
from link.demappers.full_search.rectangles import Rectangles, find_rectangles, rectangle_llrs
from link.demappers.full_search.scan import scan_llrs
from link.demappers.full_search.tree import PointTree, build_tree
from link.modems.gray import all_labels
from link.modems.memory import refuse_memory
from link.modems.probabilities import probabilities_of

MAX_BITS = 20
"""A full search takes constellations of up to 2^20 points."""
ALWAYS_SCANNED_POINTS = 2**10
"""Up to this size, measuring every distance is faster than pruning."""
MAX_PRUNED_SHARE = 1 / 32
"""Exact sums are pruned only where less than this share of the points matters to a symbol."""


class FullSearchDemapper(RowDemapper):
    """For each bit, with X_v the points whose bit is v and s^2 the noise variance:

    exact:   ln sum over X_0 of exp(-|y - x|^2 / 2s^2) - ln sum over X_1 of exp(-|y - x|^2 / 2s^2)
    max-log: (min over X_1 of |y - x|^2 - min over X_0 of |y - x|^2) / 2s^2

    Each term is weighed by its point's probability, if the modem has them. Other large constellations are pruned,
    which changes the LLRs only by rounding.

    >>> FullSearchDemapper(link.constellation("bpsk"), exact=False).demap([0.5], 1.0).tolist()
    [1.0]
    """

    stored_as = "FullSearchDemapper"
    revision = 1
    takes_prior = True

    def __init__(self, modem: Modem, *, exact: bool) -> None:
        super().__init__(modem)
        self.exact = bool(exact)
        self._points = _list_points(modem)
        shares = probabilities_of(modem)
        self._log_shares = None if shares is None else np.log(np.maximum(shares, 1e-300))
        self._energy = float(self._points.var(axis=0).sum())

    def identity(self) -> dict[str, Any]:
        return {"exact": self.exact}

    @cached_property
    def _tree(self) -> PointTree:
        return build_tree(self._points)

    @cached_property
    def _rectangles(self) -> Rectangles | None:
        return find_rectangles(self._points)

    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        if self._log_shares is not None:
            return scan_llrs(self._points, y, noise_var, None, self._log_shares, exact=self.exact)
        if self._rectangles is not None:
            return rectangle_llrs(self._rectangles, y, noise_var, exact=self.exact)
        if len(y) and self._pruning_pays(noise_var):
            return packet_llrs(self._tree, y, noise_var, exact=self.exact)
        return scan_llrs(self._points, y, noise_var, exact=self.exact)

    def _extrinsic_rows(self, y: Symbols, noise_var: Variance, prior: Llrs) -> Llrs:
        return scan_llrs(self._points, y, noise_var, prior, self._log_shares, exact=self.exact)

    def _pruning_pays(self, noise_var: Variance) -> bool:
        if len(self._points) <= ALWAYS_SCANNED_POINTS:
            return False
        squared_radius = self._energy * (1 + 2 / self.dimension)  # of a ball of the same mean energy
        reach = squared_radius * MAX_PRUNED_SHARE ** (2 / self.dimension)
        return not self.exact or 2 * float(np.median(noise_var)) * sum_margin(len(self._points)) < reach


def _list_points(modem: Modem) -> Symbols:
    """All points, row i having label i, most significant bit first."""
    refuse_memory(modem, "a full search (the exact and max-log demappers)", 'use demapper="syndrome"')
    bits = modem.bits_per_symbol
    if bits > MAX_BITS:
        raise ValueError(
            f"{name_of(modem)} has 2^{bits} points, and a full search (the exact and max-log demappers) is "
            f'limited to 2^{MAX_BITS}; for a Voronoi constellation use demapper="important-set" or '
            'demapper="axis"'
        )
    return as_symbols(modem.map(all_labels(bits)), modem.dimension, f"the points of {name_of(modem)}")
