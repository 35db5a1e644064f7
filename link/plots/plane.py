"""What a drawing of a two-dimensional Voronoi constellation needs."""

import itertools

import numpy as np

from link.conventions import Floats, Ints
from link.modems.voronoi import VoronoiConstellation


def indices(vc: VoronoiConstellation) -> Ints:
    """The integers u of every point."""
    return np.array(list(itertools.product(*map(range, vc.ranges))))


def neighbours(points: Floats) -> Ints:
    """The pairs of points at distance 1."""
    return np.argwhere(np.triu(np.isclose(np.linalg.norm(points[:, None] - points, axis=-1), 1)))


def region_centres(vc: VoronoiConstellation) -> Floats:
    """Shaping-lattice points round the origin, which is the middle row."""
    return (
        np.array(list(itertools.product(range(-3, 4), repeat=2)), np.float64) @ vc.shaping_lattice.generator
    )


def region_corners(vc: VoronoiConstellation) -> Floats:
    """The corners of the shaping lattice's Voronoi region round the origin, in order."""
    from scipy.spatial import Voronoi

    diagram = Voronoi(region_centres(vc))
    corners = diagram.vertices[diagram.regions[diagram.point_region[diagram.npoints // 2]]]
    return corners[np.argsort(np.arctan2(corners[:, 1], corners[:, 0]))]
