"""The axis demapper."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from link.blocks import Modem, name_of
from link.conventions import Llrs, Symbols, Variance
from link.demappers.axis.feedback import LabelTrellis, extrinsic_llrs, label_trellis
from link.demappers.axis.posterior import under_gaussian_prior, within_cell
from link.demappers.axis.walk import MAX_LLR, Walk, walk_llrs
from link.demappers.base import RowDemapper
from link.demappers.geometry.carries import carry_stages
from link.demappers.geometry.facets import coset_table
from link.demappers.geometry.labels import label_rule
from link.modems.voronoi import VoronoiConstellation

RESOLVED_LLR = 20.0
"""A walk leaves out only steps that are at least this much less likely than none, as a natural logarithm."""
MAX_STEPS, MAX_BRANCHES = 2**20, 2**18
MAX_COSETS = 64
"""With more cosets, as in the Leech lattice, the facets would cost several times as much as the walk."""


class AxisDemapper(RowDemapper):
    """LLRs of a cubic Voronoi constellation in any amount of noise, from a walk along each axis.

    It takes the sent point to be Gaussian on each axis, with mean m_i and variance v_i, and rounds m to the
    lattice, leaving the error e. The step k along axis i has the weight exp(-(k - e_i)^2 / 2 v_i), normalised
    on that axis. For each bit, f is the weight of the steps that flip it. The axes combine as independent
    parities, p <- p + f - 2 p f, and the LLR is ln((1 - p) / p), signed by the rounded point's bit.

    With ``boundary``, m and v are those of the noise round y, cut by the nearby facets of the cell. Without,
    or where facets are too costly to list, m = alpha y and v = alpha s^2, with alpha = P / (P + s^2) for the
    energy P and noise variance s^2 per dimension.

    With prior LLRs, which need Kurkoski's labels, it sums the same weights over all axes jointly.

    Args:
        vc: A Voronoi constellation whose coding lattice is Z^n.
        boundary: Whether to use the cell's facets. Without them it is faster, and its GMI a little lower.

    Examples:
        >>> vc = link.constellation("Z4/4D4")
        >>> llr = link.AxisDemapper(vc).demap(vc.map([1, 0, 1, 1, 0, 0, 1, 0, 1]), 0.05)
        >>> (llr < 0).astype(int).tolist()
        [1, 0, 1, 1, 0, 0, 1, 0, 1]
    """

    stored_as = "AxisDemapper"
    revision = 2
    takes_prior = True

    def __init__(self, vc: Modem, *, boundary: bool = True) -> None:
        super().__init__(vc)
        if not isinstance(vc, VoronoiConstellation) or not vc.is_cubic:
            other = "important-set" if isinstance(vc, VoronoiConstellation) else "exact"
            raise ValueError(
                f"the axis demapper needs a Voronoi constellation on the cubic lattice, such as Z8/64E8, "
                f'and {name_of(vc)} is none; use demapper="{other}"'
            )
        if not isinstance(boundary, bool):
            raise ValueError(f"boundary is {boundary!r}; give True or False")
        form = vc.shaping_lattice.coset_form if boundary else None
        self._cosets = coset_table(form) if form is not None and len(form.cosets) <= MAX_COSETS else None
        self.boundary = self._cosets is not None
        self._vc, self._rule = vc, label_rule(vc)
        self._separable = vc.mapping == "kurkoski"
        # Kurkoski's u_i follows its own axis, and changes the others only when it wraps.
        self._moves = np.diag(vc.ranges) if self._separable else vc.index(np.eye(vc.dimension, dtype=int))

    def identity(self) -> dict[str, Any]:
        return {"boundary": self.boundary}

    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        return walk_llrs(self._rule, self._moves, self._separable, self._plan(y, noise_var))

    def _extrinsic_rows(self, y: Symbols, noise_var: Variance, prior: Llrs) -> Llrs:
        return extrinsic_llrs(self._rule, self._trellis, self._plan(y, noise_var), prior)

    def check_prior(self) -> None:
        """Raise the error, if any, that ``demap`` would raise for a prior."""
        _ = self._trellis

    @cached_property
    def _trellis(self) -> LabelTrellis:
        if not self._separable:
            raise ValueError(
                f"the axis demapper takes a prior only with Kurkoski's labels, and the mapping is "
                f'{self._vc.mapping!r}; use mapping="kurkoski", or demapper="exact"'
            )
        if (stages := carry_stages(self._vc.triangular, MAX_BRANCHES)) is None:
            raise ValueError(
                f"the axis demapper takes no prior for {self._vc.name}, whose labels have a trellis of more than "
                f'{MAX_BRANCHES} branches on one axis; use demapper="exact", or another shaping lattice'
            )
        return label_trellis(stages)

    def _plan(self, y: Symbols, noise_var: Variance) -> Walk:
        if self._cosets is None:
            means, variances, widest = under_gaussian_prior(self._vc, y, noise_var)
        else:
            means, variances, widest = within_cell(self._vc, self._cosets, y, noise_var)
        steps = np.maximum(np.ceil(np.sqrt(2 * widest * RESOLVED_LLR + 0.25) - 0.5), 1)
        if (most := np.max(steps, initial=1)) > MAX_STEPS:
            raise ValueError(
                f"at a noise variance of {np.max(noise_var):g} the axis demapper would walk {most:.0f} steps, and "
                f"the limit is {MAX_STEPS}; raise the SNR or take a smaller constellation than {self._vc.name}"
            )
        means += self._vc.offset
        centres = np.rint(means)
        u = centres.astype(np.int64) if self._separable else self._vc.index(centres)
        past = np.maximum(-steps * (steps + 1) / (2 * widest), -MAX_LLR)
        unseen = np.exp(past.max(axis=1)) if past.ndim else math.exp(past)
        return Walk(u, means - centres, variances, steps.astype(np.int64), unseen)
