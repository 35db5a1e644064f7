"""One received point through three demappers, and the causes of their disagreements."""

import numpy as np
from numpy.typing import NDArray

from link.conventions import Floats, noise_variance
from link.demappers import ExactDemapper, MaxLogDemapper
from link.demappers.important_set import ImportantSetDemapper
from link.modems.gray import all_labels
from link.modems.voronoi import VoronoiConstellation


class Demapped:
    def __init__(self, vc: VoronoiConstellation, y: Floats, radius2: float, q: float, snr_db: float) -> None:
        self.y, self.radius2, self.noise_var = y, radius2, noise_variance(snr_db, vc.energy, vc.dimension)
        points, demapper = vc.points(), ImportantSetDemapper(vc, radius2=radius2, default=q)
        self.centre = vc.coding_lattice.closest(y + vc.offset) - vc.offset
        """Of the ball."""
        self.labels = all_labels(vc.bits_per_symbol)
        self.distances2: Floats = np.sum((points - y) ** 2, axis=1)
        self.important = (np.linalg.norm(points[:, None] - demapper.important_set(y), axis=2) < 0.5).any(
            axis=1
        )
        self.nearest = np.isclose(self.distances2, self.distances2.min())
        """Each point's label, its squared distance from y, whether it lies in the ball, and whether none is nearer."""
        self.exact = ExactDemapper(vc).demap(y, self.noise_var)
        self.max_log = MaxLogDemapper(vc).demap(y, self.noise_var)
        self.approximate = demapper.demap(y, self.noise_var)
        """Each bit's LLR: from all points, from the nearest two, and from the important set."""
        self.sides = np.array([np.sum(self.labels[self.important] == value, axis=0) for value in (0, 1)])
        """(2, bits): how many important points have each bit 0, and how many 1."""

        self.errors = np.abs(self.approximate.round(2) - self.exact.round(2))
        self.needs_q = self.sides.min(axis=0) == 0
        self.reversed_by_q = self.needs_q & _opposed(self.approximate, self.sides[0] - self.sides[1])
        """The bits whose LLR fails to favour the one value that the important points have."""
        self.missed_by_ball = _opposed(self.approximate, self.max_log) & ~self.reversed_by_q
        """The other bits whose sign is not max-log's: the nearest point lies outside the ball."""
        self.outweighed = _opposed(self.max_log, self.exact) & (self.max_log.round(2) != 0)


def _opposed(llr: Floats, other: Floats) -> NDArray[np.bool_]:
    """Where ``other`` has a sign and ``llr`` has the other or none, in the two decimals that are shown."""
    return np.asarray((llr.round(2) * other.round(2) <= 0) & (other.round(2) != 0))
