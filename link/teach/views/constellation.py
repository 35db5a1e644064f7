"""View 1: a Voronoi constellation in the plane, its labels and its figures of merit."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from link.modems.merit import figures_of_merit
from link.modems.voronoi import VoronoiConstellation
from link.plots.plane import neighbours, region_corners
from link.plots.style import GREY, colour
from link.teach.plane import SHAPES, count_on_edge, draw_region, labelled_points, modem_name, planar_vc
from link.teach.view import Choice, Panel, Scene, Slider, View


def scene(shape: str, mapping: str, offset_1: float, offset_2: float) -> Scene:
    vc = planar_vc(shape, (offset_1, offset_2), mapping.lower())
    merit = figures_of_merit(vc)
    facts = {
        "Points": str(vc.size),
        "Mean energy": f"{vc.energy:.3f}",
        "Gain over a square": f"{round(merit['ape_gain_db'], 3) + 0.0:+.3f} dB",
        "Gray penalty": f"{merit['gray_penalty']:.3f}" if vc.carries_bits else "no bits",
    }
    panels = [Panel("The points and their labels, u₁ above u₂", partial(_draw_labels, vc))]
    remarks = [
        "The *gain* is the energy saved against a square grid of the same size and spacing. A poor region or "
        "offset makes it negative."
    ]
    if vc.carries_bits:
        panels.append(Panel("Bits that differ between neighbours (thin: 1)", partial(_draw_neighbours, vc)))
        remarks.append(
            "The *Gray penalty* is the mean number of bits in which neighbours differ. It matters because noise "
            "mostly turns a point into a neighbour."
        )
    else:
        remarks.append(f"{vc.size} is no power of two, so the points carry the integers u₁, u₂ and no bits.")
    if on_edge := count_on_edge(vc):
        remarks.append(
            f"**Points on the region's edge: {on_edge}.** Each has a twin of the same energy across the region, "
            "and a fixed rule keeps one of them."
        )
    command = f'vclink info "{modem_name(shape)}" --mapping {vc.mapping} --offset={offset_1:g},{offset_2:g}'
    return Scene(panels, facts, remarks, [command])


def _draw_labels(vc: VoronoiConstellation, ax: Axes) -> None:
    draw_region(ax, vc, margin=0.6)
    points, labels = labelled_points(vc)
    spacing = 72 * min(np.divide(ax.bbox.size, ax.viewLim.size)) / ax.figure.dpi  # in points of type
    size = min(10, 0.32 * spacing)
    if upright := size < 6:  # A flat region has room only for labels that stand on end, in stretched rows.
        size, height = 9, region_corners(vc)[:, 1].max() + 0.5
        ax.set(aspect="auto", ylim=(-height, height), ylabel="$x_2$, stretched")
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colour(0), "linewidth": 0.7}
    for (x1, x2), label in zip(points, labels, strict=True):
        text = label.replace("\n", " ") if upright else label
        ax.text(x1, x2, text, ha="center", va="center", fontsize=size, rotation=-90 * upright, bbox=box)


def _draw_neighbours(vc: VoronoiConstellation, ax: Axes) -> None:
    draw_region(ax, vc, margin=0.6)
    points, labels = labelled_points(vc)
    pairs = neighbours(points)
    flips = np.array([sum(map(str.__ne__, labels[a], labels[b])) for a, b in pairs])
    ax.add_collection(LineCollection(list(points[pairs[flips == 1]]), colors=GREY, linewidths=0.8))
    ax.add_collection(LineCollection(list(points[pairs[flips > 1]]), colors=colour(1), linewidths=2.5))
    for (x1, x2), count in zip(points[pairs[flips > 1]].mean(axis=1), flips[flips > 1], strict=True):
        box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none"}
        ax.text(x1, x2, str(count), ha="center", va="center", fontsize=8, bbox=box)
    ax.plot(*points.T, "o", color=colour(0), markersize=4)


VIEW = View(
    name="constellation",
    title="Constellation",
    introduction="A Voronoi constellation takes the integer grid, subtracts an offset, and keeps the "
    "points that lie in the Voronoi region of a coarser *shaping lattice*. The rounder the region, the less "
    "energy they need.",
    controls={
        "shape": Choice(
            "Shaping lattice",
            list(SHAPES),
            "hexagon, 64 points",
            presets={
                name: dict(zip(("offset_1", "offset_2"), shape.offset, strict=True))
                for name, shape in SHAPES.items()
            },
        ),
        "mapping": Choice("Mapping", ["Kurkoski", "Feng", "Ferdinand"], "Kurkoski"),
        "offset_1": Slider("Offset a₁", -0.5, 0.5, 0.05, 0.5, backwards=True),
        "offset_2": Slider("Offset a₂", -0.5, 0.5, 0.05, 0.5, backwards=True),
    },
    scene=scene,
    things_to_try=[
        "Compare the square, the hexagon and the rectangle of 64 points. Which needs the least energy, and "
        "why?",
        "Move the offset. It is subtracted, so it falls as the points go right or up. They leave on one side of "
        "the region and come back on the other.",
        "With a hexagon, change the mapping. The points stay where they are; what happens to the Gray penalty?",
    ],
)
