"""View 2: the important set of a received point, and its LLRs beside the exact ones."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from link.plots.style import GREY, colour
from link.teach.demapping import Demapped
from link.teach.plane import SHAPES, draw_region, modem_name, planar_vc
from link.teach.view import Choice, Panel, Scene, Slider, View, top_legend

SHAPE = "hexagon, 64 points"
_NAMED = "automatic"


def scene(y_1: float, y_2: float, radius2: float, q: float, snr_db: float, bit: str) -> Scene:
    reading = Demapped(planar_vc(SHAPE), np.array([y_1, y_2], dtype=np.float64), radius2, q, snr_db)
    nearest = ["".join(map(str, label)) for label in reading.labels[reading.nearest]]
    facts = {
        "Nearest point's label": " or ".join(nearest),
        "Important set": f"{reading.important.sum()} of {reading.important.size} points",
        "Bits that need q": str(reading.needs_q.sum()),
        "Largest LLR error": f"{reading.errors.max():.2f}",
    }
    warnings, named = _warnings(reading)
    shown = named if bit == _NAMED else int(bit) - 1
    if warnings and shown != named:
        warnings.append(f"The picture colours bit {bit}, as you chose, and not bit {named + 1}.")
    remarks = [
        *warnings,
        "An LLR is ln P(0) &minus; ln P(1). *Max-log* takes it as (d₁²&nbsp;&minus;&nbsp;d₀²)/2&sigma;², with d₀ "
        "and d₁ the distances from *y* to the nearest points whose bit is 0 and 1. The important set does that "
        "with its own points, and takes a missing d² to be *q*.",
        "So max-log's signs spell the nearest point's label, + for 0. The *exact* LLR adds up all 64 points, "
        "and its sign differs where several farther points together outweigh the nearest.",
    ]
    panels = [
        Panel(f"The important set, coloured by bit {shown + 1}", partial(_draw_ball, reading, shown)),
        Panel("Each bit's LLR", partial(_draw_llrs, reading)),
    ]
    table = [_row(reading, index) for index in range(len(reading.exact))]
    return Scene(panels, facts, remarks, [_script(y_1, y_2, radius2, q, snr_db)], table)


def _warnings(reading: Demapped) -> tuple[list[str], int]:
    """Each cause of an error, said only where it acts, and the worst of the bits that the first names."""
    worst = int(reading.errors.argmax())
    if not reading.important.any():
        empty = (
            "**The ball holds no point of the constellation,** so both sides take *q* and all its LLRs are 0."
        )
        return [empty], worst
    zero, one = (reading.distances2[reading.labels[:, worst] == value].min() for value in (0, 1))
    causes = (
        (
            reading.reversed_by_q,
            "**q reverses or wipes out the sign of {}.** The nearest important point has d² = "
            f"{reading.distances2[reading.important].min():.2f}, which is not below *q*, so a missing point seems "
            "at least as near as one that is there.",
        ),
        (reading.missed_by_ball, "**The ball misses the nearest point,** which changes the sign of {}."),
        (reading.outweighed, "**Max-log and the exact LLR differ in the sign of {}.**"),
        (
            (np.arange(reading.errors.size) == worst) & (abs(reading.approximate - reading.max_log) > 0.01),
            f"**The largest error is in {{}}.** Its nearest 0 and 1 lie at d² = {zero:.2f} and {one:.2f}, and the "
            "ball does not hold both.",
        ),
    )
    acting = [(np.flatnonzero(acts), text) for acts, text in causes if acts.any()]
    named = max(acting[0][0], key=lambda bit: reading.errors[bit]) if acting else worst
    return [text.format(_bits(bits + 1)) for bits, text in acting], int(named)


def _bits(numbers: Iterable[int]) -> str:
    *first, last = map(str, numbers)
    return f"bits {', '.join(first)} and {last}" if first else f"bit {last}"


def _row(reading: Demapped, bit: int) -> dict[str, str]:
    llrs = {"Exact LLR": reading.exact, "Max-log": reading.max_log, "Important set": reading.approximate}
    zeros, ones = reading.sides[:, bit]
    return {
        "Bit": str(bit + 1),
        **{name: f"{round(llr[bit], 2) + 0.0:+.2f}" for name, llr in llrs.items()},
        "Its points with 0": str(zeros or "none: q"),
        "With 1": str(ones or "none: q"),
    }


def _script(y_1: float, y_2: float, radius2: float, q: float, snr_db: float) -> str:
    return f"""\
import link

vc = link.constellation("{modem_name(SHAPE)}", offset={SHAPES[SHAPE].offset})
y, noise_var = [{y_1:g}, {y_2:g}], link.noise_variance({snr_db:g}, vc.energy, 2)
print(link.ExactDemapper(vc).demap(y, noise_var))
print(link.MaxLogDemapper(vc).demap(y, noise_var))
print(link.ImportantSetDemapper(vc, radius2={radius2:g}, default={q:g}).demap(y, noise_var))"""


def _draw_ball(reading: Demapped, bit: int, ax: Axes) -> None:
    vc = planar_vc(SHAPE)
    draw_region(ax, vc, margin=1.0)
    points, values = vc.points(), reading.labels[:, bit]
    for value, marker in enumerate("os"):
        tint, inside = colour(value), points[(values == value) & reading.important]
        ax.plot(*points[values == value].T, marker, color=tint, markerfacecolor="white", markersize=5)
        ax.plot(*inside.T, marker, color=tint, markersize=7, label=f"important, bit {bit + 1} is {value}")
        if len(inside):
            nearest = inside[np.argmin(np.sum((inside - reading.y) ** 2, axis=1))]
            ax.plot(*np.stack([reading.y, nearest]).T, color=tint, linewidth=1.5)
    centre, y = (reading.centre[0], reading.centre[1]), (reading.y[0], reading.y[1])
    ax.add_patch(
        Circle(centre, np.sqrt(reading.radius2), fill=False, linestyle="--", label="ball, radius $R$")
    )
    ax.add_patch(
        Circle(y, np.sqrt(reading.noise_var), color=GREY, alpha=0.25, linewidth=0, label=r"noise, $\sigma$")
    )
    ax.plot(*y, "*", color="black", markersize=11, label="received, $y$")
    ax.set_ylim(-5, 7.4)
    top_legend(ax, fontsize=8.5, framealpha=1)


def _draw_llrs(reading: Demapped, ax: Axes) -> None:
    bits = np.arange(1, len(reading.exact) + 1)
    ax.bar(bits - 0.2, reading.exact, 0.4, color="#333333", label="exact")
    for needs_q in np.unique(reading.needs_q):
        chosen = reading.needs_q == needs_q
        hatch, label = ("///", "with $q$") if needs_q else ("", "important set")
        ax.bar(
            bits[chosen] + 0.2, reading.approximate[chosen], 0.4, color=colour(5), hatch=hatch, label=label
        )
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(xlabel="Bit", ylabel="LLR (above zero favours 0)", xticks=bits)
    low, high = ax.get_ylim()
    ax.set_ylim(low - 0.02 * (high - low), high + 0.14 * (high - low))
    top_legend(ax, 3)


VIEW = View(
    name="llrs",
    title="LLRs",
    introduction="A large constellation has too many points to search. The receiver rounds the received "
    "point *y* to the grid and looks only in a small ball there: the points in it are the *important "
    "set*.",
    controls={
        "y_1": Slider("Received y₁", -5.5, 5.5, 0.1, 1.2),
        "y_2": Slider("Received y₂", -4.5, 4.5, 0.1, 0.7),
        "snr_db": Slider("SNR (dB)", 5, 25, 1, 14),
        "radius2": Slider("R²", 1, 30, 1, 2),
        "q": Slider("q", 2, 40, 1, 8),
        "bit": Choice("Bit shown", [_NAMED, *"123456"], _NAMED),
    },
    scene=scene,
    things_to_try=[
        "Raise R² until no bit needs q. What error is left, and how does it change with the SNR?",
        "At R² = 1, vary q. Too small a q wastes what is known; too large a q makes the receiver "
        "overconfident.",
        "Move y out of the region. The grid points there were never sent, so they do not count.",
        "At 5 dB, move y until max-log and the exact LLR differ in a sign. Which points outweigh the nearest?",
    ],
)
