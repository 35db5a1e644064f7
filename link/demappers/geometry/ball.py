"""The points of a coding lattice within a radius, and how that ball compares with the shaping cell."""

import math
from typing import NamedTuple

import numpy as np

from link.conventions import Floats, Ints, Llrs, Symbols
from link.lattices import Lattice
from link.modems.voronoi import VoronoiConstellation

MAX_LISTED_STEPS = 2**18
RADIUS_TOLERANCE = 1e-6
"""Squared lengths are multiples of 1/4, so this much room for rounding admits no further point."""


class Balls(NamedTuple):
    """What a search of the important set is given, and where it leaves its LLRs."""

    centres: Symbols
    """The points of the coding lattice to which y + offset rounds."""
    residuals: Symbols
    """What that rounding left."""
    llr: Llrs
    default: float
    scale: float
    """1 / (2 noise_var)"""

    def part(self, rows: slice | Ints) -> "Balls":
        return Balls(self.centres[rows], self.residuals[rows], self.llr[rows], self.default, self.scale)


def cubic_ball_sizes(dimension: int, radius2: int) -> Floats:
    """The number of points of Z^n with a squared length of at most 0, 1, ..., ``radius2``."""
    shells = np.zeros(radius2 + 1)
    shells[0] = 1
    for _ in range(dimension):
        previous = shells.copy()
        for step in range(1, math.isqrt(radius2) + 1):
            shells[step * step :] += 2 * previous[: -step * step]
    return np.cumsum(shells)


def ball_steps(lattice: Lattice, radius2: float) -> Floats:
    """(points, dimension), the origin first."""
    others = lattice.enumerator.vectors_within(radius2 + RADIUS_TOLERANCE, MAX_LISTED_STEPS)
    if len(others) >= MAX_LISTED_STEPS:
        raise ValueError(
            f"the ball of radius2 = {radius2:g} in {lattice.name} has more than {MAX_LISTED_STEPS:,} points, "
            "which is the limit for a ball that is listed; give a smaller radius2"
        )
    return np.vstack([np.zeros(lattice.dimension), others])


def cell_radius(vc: VoronoiConstellation) -> float:
    """The radius of a ball as large as the shaping lattice's Voronoi cell."""
    n = vc.dimension
    log_volume = vc.shaping_lattice.log2_volume * math.log(2)
    return math.exp((log_volume + math.lgamma(n / 2 + 1)) / n) / math.sqrt(math.pi)


def neighbours(vc: VoronoiConstellation, radius2: float) -> float:
    """The mean number of shaping-lattice points that lie within a typical |x| + 2R of a point."""
    return math.pow(1 + 2 * math.sqrt(radius2) / cell_radius(vc), vc.dimension)
