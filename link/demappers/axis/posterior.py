"""Where the sent point of a cubic Voronoi constellation lies, given y: a mean and a variance on each axis."""

import math
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.jit import kernel
from link.conventions import Floats, Symbols, Variance
from link.demappers.base import at
from link.demappers.geometry.ball import cell_radius
from link.demappers.geometry.facets import CosetTable, Facets, Flags, facet_batches
from link.modems.voronoi import VoronoiConstellation

FACET_REACH2 = 6.0
"""Facets count up to this squared distance, in noise variances."""
MAX_NEIGHBOURS = 50
"""Facets count only where the noise reaches no more shaping-lattice points than about this."""
_MAX_NARROWING = 0.95


class Posterior(NamedTuple):
    means: Floats
    """(symbols, n)"""
    variances: Floats
    """(symbols, n)"""
    widest: Variance
    """A bound on the variances that does not depend on y."""


def under_gaussian_prior(vc: VoronoiConstellation, y: Symbols, noise_var: Variance) -> Posterior:
    """alpha y and alpha s^2, where alpha = P / (P + s^2) and P is the energy per dimension."""
    variance = 1 / (1 / noise_var + vc.dimension / vc.energy)
    return Posterior(variance / noise_var * y, np.full(y.shape, variance), variance)


def within_cell(vc: VoronoiConstellation, cosets: CosetTable, y: Symbols, noise_var: Variance) -> Posterior:
    """The Gaussian of the noise round y, cut by one facet of the cell after another.

    Where the noise reaches too many facets, the Gaussian prior stands in for the cell.
    """
    posterior = under_gaussian_prior(vc, y, noise_var)
    most = min(4 * vc.energy, (cell_radius(vc) * (MAX_NEIGHBOURS ** (1 / vc.dimension) - 1) / 2) ** 2)
    largest: Any = noise_var if isinstance(noise_var, float) else noise_var.max(axis=1)
    near = largest <= most / FACET_REACH2
    if not np.any(near):
        return posterior
    chosen = near if np.ndim(near) else slice(None)
    means, variances, seen, noise = (at(part, chosen) for part in (*posterior[:2], y, noise_var))
    for rows, facets, crowded in facet_batches(cosets, means.copy(), FACET_REACH2 * at(largest, chosen)):
        _cut(facets, crowded, seen[rows], at(noise, rows), means[rows], variances[rows])
    if not np.ndim(near):
        return Posterior(means, variances, noise_var)
    posterior.means[near], posterior.variances[near] = means, variances
    return posterior._replace(widest=np.where(near[:, None], noise_var, posterior.widest))


@kernel(allocates=False)
def _cut(
    facets: Facets, crowded: Flags, y: Symbols, noise_var: Variance, means: Floats, variances: Floats
) -> None:
    """Match the moments of a Gaussian that is cut t deviations from its mean.

    Along the normal, the mean moves in by h = pdf(t) / cdf(t) deviations, and the variance loses the
    share h (h + t).
    """
    for symbol in range(len(y)):
        if crowded[symbol]:
            continue
        mean, variance = means[symbol], variances[symbol]
        for axis in range(len(mean)):
            mean[axis], variance[axis] = y[symbol, axis], at(noise_var, (symbol, axis))
        for facet in range(facets.starts[symbol], facets.starts[symbol + 1]):
            normal, slack, spread2 = facets.normals[facet], 0.0, 0.0
            for axis in range(len(mean)):
                slack += (normal[axis] / 2 - mean[axis]) * normal[axis]
                spread2 += variance[axis] * normal[axis] ** 2
            unit = 1 / math.sqrt(spread2)
            t = slack * unit
            h, narrowing = -t, _MAX_NARROWING
            if t > -30:
                h = math.sqrt(2 / math.pi) * math.exp(-t * t / 2) / math.erfc(-t / math.sqrt(2))
                narrowing = min(h * (h + t), _MAX_NARROWING)
            for axis in range(len(mean)):
                lever = variance[axis] * normal[axis] * unit
                mean[axis] -= h * lever
                variance[axis] -= narrowing * lever * lever
