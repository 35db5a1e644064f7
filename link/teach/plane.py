"""Two-dimensional Voronoi constellations, small enough to draw point by point."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from link.conventions import Floats
from link.modems.voronoi import VoronoiConstellation
from link.modems.voronoi.names import from_name
from link.plots.plane import indices, region_centres, region_corners


class Shape(NamedTuple):
    basis: str
    offset: tuple[float, float] = (0.5, 0.5)
    """Where the offset starts."""


SHAPES = {
    "hexagon, 64 points": Shape("[8 4;0 8]"),
    "square, 64 points": Shape("[8 0;0 8]"),
    "rectangle, 64 points": Shape("[16 0;0 4]"),
    "hexagon, 32 points": Shape("[6 2;2 6]", (0.0, 0.5)),
    "diamond, 32 points": Shape("[8 0;4 4]"),
    "the paper's example, 24 points": Shape("[6 0;4 4]", (-0.5, 0.0)),
}


def modem_name(shape: str) -> str:
    return f"Z2/{SHAPES[shape].basis}"


@functools.lru_cache(maxsize=256)
def planar_vc(
    shape: str, offset: tuple[float, float] | None = None, mapping: str = "kurkoski"
) -> VoronoiConstellation:
    return from_name(modem_name(shape), offset=offset or SHAPES[shape].offset, mapping=mapping)


def count_on_edge(vc: VoronoiConstellation) -> int:
    """How many points are as near to another point of the shaping lattice as to the origin."""
    distances = np.sort(np.linalg.norm(vc.points()[:, None] - region_centres(vc), axis=-1))
    return int(np.isclose(distances[:, 0], distances[:, 1]).sum())


def labelled_points(vc: VoronoiConstellation) -> tuple[Floats, list[str]]:
    """The points, each with two lines of text: the bits of u_1 and u_2, or those integers themselves."""
    u = indices(vc)
    if vc.carries_bits:
        words = ["".join(map(str, bits)) for bits in vc.label(u)]
        return vc.encode(u), [f"{word[: vc.widths[0]]}\n{word[vc.widths[0] :]}" for word in words]
    return vc.encode(u), ["\n".join(map(str, row)) for row in u]


def draw_region(ax: Axes, vc: VoronoiConstellation, margin: float) -> None:
    """The Voronoi region among its neighbours, over the whole coding lattice, on axes of equal scale."""
    corners = region_corners(vc)
    for centre in region_centres(vc):
        ax.add_patch(Polygon(corners + centre, fill=False, edgecolor="#cccccc", linewidth=0.8))
    ax.add_patch(Polygon(corners, facecolor="#e8f2f9", edgecolor="#555555", linewidth=1.2))
    reach = np.maximum(np.abs(corners).max(axis=0), 4.0) + margin
    width, height = reach[0], max(reach[1], 0.75 * reach[0])
    grid = np.array(list(itertools.product(range(-12, 13), repeat=2))) - vc.offset
    ax.plot(*grid.T, ".", color="#bbbbbb", markersize=3)
    ax.set(xlim=(-width, width), ylim=(-height, height), aspect="equal", xlabel="$x_1$", ylabel="$x_2$")
    ax.grid(False)
