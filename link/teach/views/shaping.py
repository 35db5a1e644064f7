"""View 3: as the dimension grows, a Voronoi region's shadows become Gaussian and its gain nears 1.53 dB."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from link.conventions import Floats
from link.lattices import lattice
from link.lattices.moments import second_moment
from link.plots.limits import SHAPING_LIMIT_DB
from link.plots.style import GREY, colour
from link.teach.activity import shared
from link.teach.view import Choice, Panel, Scene, View, draw_beside_gaussian

LATTICES = {"cube (QAM)": "Z2", "D4": "D4", "E8": "E8", "BW16": "BW16", "Leech": "Leech"}
_COORDINATES = 480_000
_EDGE = 3.6


@dataclass(frozen=True)
class Cloud:
    """Points spread evenly over a lattice's Voronoi region."""

    dimension: int
    pairs: Floats
    """(count, 2): their coordinates two at a time, scaled to unit variance."""
    gain_db: float


@shared
def cloud(name: str) -> Cloud:
    """The gain is 1 / 12G, with G the region's normalised second moment."""
    shaping = lattice(LATTICES[name])
    n = shaping.dimension
    spread = np.random.default_rng(0).random((_COORDINATES // n, n)) @ shaping.generator
    x = spread - shaping.closest(spread)
    gain_db = -10 * math.log10(12 * second_moment(shaping).value)
    return Cloud(n, x.reshape(-1, 2) / math.sqrt(np.mean(x**2)), gain_db)


def _script(name: str) -> str:
    return f"""\
import numpy as np
import link

lattice = link.lattice("{LATTICES[name]}")
n = lattice.dimension
y = np.random.default_rng(0).random(({_COORDINATES} // n, n)) @ lattice.generator
x = y - lattice.closest(y)
print("kurtosis", np.mean(x**4) / np.mean(x**2) ** 2)"""


def sphere_gain_db(dimension: float) -> float:
    """The gain of a ball, which no region beats: pi (n + 2) / (12 Gamma(n/2 + 1)^(2/n))."""
    return 10 * math.log10(
        math.pi * (dimension + 2) / 12 / math.exp(2 * math.lgamma(dimension / 2 + 1) / dimension)
    )


def scene(region: str) -> Scene:
    chosen = cloud(region)
    facts = {
        "Dimensions": str(chosen.dimension),
        "Shaping gain": f"{round(chosen.gain_db, 2) + 0.0:.2f} dB",
        "A ball's gain": f"{sphere_gain_db(chosen.dimension):.2f} dB",
        "Kurtosis (a Gaussian's is 3)": f"{np.mean(chosen.pairs**4):.2f}",
    }
    remarks = [
        "Every point of the region is equally likely. A cube is equally thick everywhere, but a round region "
        "is thick in the middle and thin at the edge, so small coordinates are more common than large ones. "
        f"These are {_COORDINATES // chosen.dimension:,} random points.",
        "No region of *n* dimensions beats the ball, whose gain in dB is "
        "10 log₁₀[π(*n* + 2) / (12 Γ(*n*/2 + 1)^(2/*n*))].",
    ]
    panels = [
        Panel("One coordinate", partial(_draw_line, chosen)),
        Panel("Two coordinates (darker is likelier)", partial(_draw_plane, chosen)),
        Panel(
            "The gain over a cube", partial(_draw_gains, {other: cloud(other) for other in LATTICES}, region)
        ),
    ]
    command = f"vclink info Z{chosen.dimension}/64{LATTICES[region]}"
    return Scene(panels, facts, remarks, [command, _script(region)])


def _draw_line(chosen: Cloud, ax: Axes) -> None:
    draw_beside_gaussian(ax, chosen.pairs, np.linspace(-_EDGE, _EDGE, 73), "this region")


def _draw_plane(chosen: Cloud, ax: Axes) -> None:
    span = (-_EDGE, _EDGE)
    density = np.histogram2d(
        chosen.pairs[:, 1], chosen.pairs[:, 0], bins=54, range=[span, span], density=True
    )[0]
    ax.imshow(density, extent=(*span, *span), origin="lower", cmap="Blues", vmin=0, vmax=1 / (2 * math.pi))
    for radius in (1, 2, 3):
        ax.add_patch(Circle((0, 0), radius, fill=False, color=GREY, linewidth=0.6, linestyle=":"))
    ax.set(xlabel="$x_1$", ylabel="$x_2$")
    ax.grid(False)


def _draw_gains(clouds: dict[str, Cloud], name: str, ax: Axes) -> None:
    dimensions = np.geomspace(1, 400, 60)
    ax.axhline(SHAPING_LIMIT_DB, color="black", linewidth=1.2, label="1.53 dB")
    ax.plot(dimensions, [sphere_gain_db(n) for n in dimensions], "--", color=GREY, label="ball")
    for other, points in clouds.items():
        place = (points.dimension, points.gain_db)
        ax.plot(*place, "o", color=colour(int(other == name)), markersize=9 if other == name else 5)
        ax.annotate(other, place, xytext=(7, -6), textcoords="offset points", fontsize=9)
    ax.set(xscale="log", xlabel="Dimensions", ylabel="Shaping gain (dB)", ylim=(-0.12, 1.65))
    ax.set_xticks(ticks := 2 ** np.arange(9), map(str, ticks))
    ax.minorticks_off()
    ax.legend(fontsize=9, loc="lower right")


VIEW = View(
    name="shaping",
    title="Toward a Gaussian",
    introduction="Capacity needs a Gaussian signal. Points spread evenly over a cube lose 1.53 dB to it. "
    "Spread them over a rounder region in more dimensions, and each coordinate by itself comes closer to a "
    "Gaussian.",
    controls={"region": Choice("Shaping lattice", list(LATTICES), "cube (QAM)")},
    scene=scene,
    things_to_try=[
        "Step from the cube to the Leech lattice, and watch the corners go and the tails grow.",
        "How many dimensions would even a ball need to come within 0.25 dB of the limit?",
    ],
)
