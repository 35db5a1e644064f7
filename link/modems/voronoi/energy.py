"""The mean energy of a Voronoi constellation."""

import functools
import math

import numpy as np

from link.conventions import Estimate, Floats
from link.lattices.moments import periodic_mean, total_norm
from link.modems.voronoi.quotient import MAX_LISTED_POINTS, Quotient

_RTOL = 1e-4
"""The relative standard error: 0.00043 dB, so that 0.002 dB is more than four standard errors."""


@functools.lru_cache(maxsize=256)
def mean_energy(quotient: Quotient, offset: tuple[float, ...], tie_break: tuple[float, ...]) -> Estimate:
    """E|x|^2: exact where the points can be listed, else from a fixed sample of the cosets."""
    shift = np.array(offset)
    centre = shift - tie_break

    def total(points: Floats) -> float:
        return total_norm(quotient.fold(points, centre), shift)

    if quotient.size <= MAX_LISTED_POINTS:
        return Estimate(math.fsum(map(total, quotient.representatives())) / quotient.size, 0.0)
    shaping, period = quotient.shaping, quotient.period
    return periodic_mean(
        lambda z: total(quotient.lattice_points(np.floor(z))), shaping, period, _RTOL, "the energy"
    )
