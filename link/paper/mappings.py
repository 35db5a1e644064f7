"""Figure 1: the two-dimensional example under Feng's, Ferdinand's and Kurkoski's mappings."""

import numpy as np
from matplotlib.axes import Axes

from link.conventions import Floats, Ints
from link.modems.voronoi import VoronoiConstellation
from link.paper.workspace import Workspace
from link.plots.plane import indices, neighbours, region_corners
from link.plots.style import GREY, colour
from link.results.row_types import Row

GENERATOR = np.array([[6, 0], [4, 4]])
OFFSET = (-0.5, 0.0)
MAPPINGS = ("feng", "ferdinand", "kurkoski")


def make(space: Workspace) -> None:
    vcs = {name: VoronoiConstellation(GENERATOR, offset=OFFSET, mapping=name) for name in MAPPINGS}
    rows: list[Row] = []
    table = []
    with space.plot("mappings", len(vcs), (12.0, 4.3)) as axes:
        for ax, (name, vc) in zip(axes, vcs.items(), strict=True):
            x = vc.encode(u := indices(vc))
            # The paper lists Kurkoski's decoder for Ferdinand's mapping too.
            decoded, listed = vc.nearest_index(x), vcs[name.replace("ferdinand", "kurkoski")].nearest_index(x)
            rows += [
                {"mapping": name, "u": a, "x": b, "decoded": c, "decoded_as_listed": d}
                for a, b, c, d in zip(u, x, decoded, listed, strict=True)
            ]
            pairs = neighbours(x)
            steps = (u[pairs[:, 0]] - u[pairs[:, 1]]) % vc.ranges
            single = np.minimum(steps, vc.ranges - steps).sum(axis=1) == 1  # One cyclic step of one integer
            table.append(
                {
                    "Mapping": name.title(),
                    "Values of u": " x ".join(map(str, vc.ranges)),
                    "Points": len(np.unique(x, axis=0)),
                    "Es": f"{vc.energy:.6f}",
                    "Decoded back": np.all(decoded == u, axis=1).sum(),
                    "By the decoder as the paper lists it": np.all(listed == u, axis=1).sum(),
                    "Neighbours one step apart in u": f"{single.sum()} of {len(pairs)}",
                }
            )
            _draw(ax, vc, u, x, pairs[single])
    space.write_data("mappings", rows)
    space.write_tables({"The two-dimensional example": table})


def _draw(ax: Axes, vc: VoronoiConstellation, u: Ints, x: Floats, joined: Ints) -> None:
    ax.fill(*region_corners(vc).T, facecolor="#e3f0f8", edgecolor=GREY, linewidth=0.8)
    ax.plot(x[joined, 0].T, x[joined, 1].T, color=colour(1), linewidth=1.2)
    ax.plot(*x.T, "o", color=colour(0), markersize=5)
    for integers, point in zip(u, x, strict=True):
        ax.annotate(
            ",".join(map(str, integers)), point, xytext=(3, 4), textcoords="offset points", fontsize=8
        )
    ax.set(title=f"{vc.mapping.title()}: $u_1,u_2$ of each point", aspect="equal", ylabel="$x_2$")
    ax.set_xlabel("$x_1$; lines join neighbours one step apart in $u$")
    ax.grid(False)
