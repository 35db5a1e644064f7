"""View 6: closing the gap to capacity, one idea at a time."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from link.plots.style import GREY, colour
from link.teach.ladder import LEVEL_CODES, SIZES, TARGET_FER, Measured, measure, rehearse, rungs, sources
from link.teach.view import Choice, Panel, Scene, Slider, View, draw_beside_gaussian

STEPS = {
    "Gray QAM": "One LDPC code protects all the bits of a square QAM, and the receiver reads each bit by itself.",
    "Multilevel coding": "Noise mostly changes a coordinate's lowest bits. Give each of the two lowest a code "
    "of its own, decode them in turn, and send the rest uncoded. Labels then cost nothing, and the codes' loss "
    "depends on how well their rates fit the two levels.",
    "E8 shaping": "Keep the codes, and fold each 8 coordinates into the E8 lattice's Voronoi region, which is "
    "rounder than a cube. The receiver still reads one coordinate at a time, and pays for that as *demapper* loss.",
    "Leech shaping": "Fold 24 coordinates at a time, into the Leech lattice's still rounder region.",
    "Trellis shaping": "Shape the whole frame at once: a Viterbi search of 256 states picks the coordinates' "
    "top bits for the least energy. Its MI is known only as this receiver's rate, so any demapper loss counts "
    "as shaping here.",
}
CAUSES = {"shaping_db": "Shaping", "labeling_db": "Labels", "demapper_db": "Demapper", "code_db": "Codes"}
_HATCHES = ("", "xxx", "...", "///")
_LARGER = "4 times as big"
_NOISE_DB = 0.05
"""The width of a threshold's interval. A smaller change is not named."""


def scene(step: float, size: str, codes: str, qam: str) -> Scene:
    links = rungs(size, codes, qam == _LARGER)[: int(step)]
    steps = [measure(rung) for rung in links]
    rung, now, name = links[-1], steps[-1], list(STEPS)[len(steps) - 1]
    facts = {
        "Link": f"{rung.modem}, {rung.code}",
        "Net rate": f"{now.net_rate:.2f} bit/2D",
        "SNR needed": f"{now.snr_db:.2f} dB",
        "Gap to capacity": f"{now.gap_db:.2f} dB",
        "Won since step 1": f"{_shown(steps[0].gap_db) - _shown(now.gap_db):.2f} dB",
    }
    remarks = [
        f"**Step {len(steps)}: {name}.** {STEPS[name]}",
        _verdict(steps),
        "*Shaping* is lost because the signal is not Gaussian, *labels* by reading bits one by one, *demapper* by "
        "inexact LLRs, and *codes* because real codes need more SNR than perfect ones. Each link is simulated here, "
        f"to the SNR at which it loses one frame in {1 / TARGET_FER:g}, within {_NOISE_DB} dB.",
    ]
    panels = [
        Panel("The gap, by cause", partial(_draw_gaps, steps)),
        Panel(f"One coordinate of {rung.modem}", partial(_draw_coordinate, now)),
    ]
    table = [_row(*each) for each in zip(STEPS, steps, strict=False)]
    return Scene(panels, facts, remarks, sources(rung), table)


def _shown(decibels: float) -> float:
    return round(decibels, 2) + 0.0


def _causes(step: Measured) -> dict[str, float]:
    """In hundredths of a dB that add up to the gap as shown: the codes' part, which is the rest, takes the rounding."""
    shown = {name: _shown(step.causes_db[key]) for key, name in CAUSES.items() if key != "code_db"}
    return shown | {CAUSES["code_db"]: _shown(_shown(step.gap_db) - sum(shown.values()))}


def _verdict(steps: list[Measured]) -> str:
    now = _causes(steps[-1])
    largest = max(now, key=lambda cause: now[cause])
    left = f"The largest loss is now *{largest.lower()}*, {now[largest]:.2f} dB."
    if len(steps) == 1:
        return f"{left} Move the slider to the next step."
    before, won = _causes(steps[-2]), _shown(_shown(steps[-2].gap_db) - _shown(steps[-1].gap_db))
    changes = [
        f"The *{cause.lower()}* loss goes from {before[cause]:.2f} to {now[cause]:.2f} dB."
        for cause in now
        if _shown(abs(now[cause] - before[cause])) >= _NOISE_DB
    ]
    result = f"{'wins' if won > 0 else 'loses'} {abs(won):.2f} dB"
    result = result if abs(won) >= _NOISE_DB else "leaves the gap much as it was"
    return " ".join([f"**This step {result}.**", *changes, left])


def _row(name: str, step: Measured) -> dict[str, str]:
    losses = {cause: f"{loss:.2f}" for cause, loss in _causes(step).items()}
    return {"Step": name, **losses, "Gap (dB)": f"{step.gap_db:.2f}", "Net rate": f"{step.net_rate:.2f}"}


def _draw_gaps(steps: list[Measured], ax: Axes) -> None:
    places, tops = np.arange(len(steps)), np.zeros(len(steps))
    for index, (cause, hatch) in enumerate(zip(CAUSES.values(), _HATCHES, strict=True)):
        losses = [_causes(step)[cause] for step in steps]
        tint = colour((5, 1, 2, 4)[index])
        ax.bar(
            places, losses, 0.7, bottom=tops, color=tint, hatch=hatch, edgecolor="white", lw=0, label=cause
        )
        tops += losses
    for place in range(len(STEPS)):
        top, text = (tops[place], f"{tops[place]:.2f}") if place < len(steps) else (0.0, "?")
        ax.text(place, top + 0.04, text, ha="center", color="black" if top else GREY)
    names = [f"{place + 1}\n{name.split()[0]}" for place, name in enumerate(STEPS)]
    ax.set_xticks(range(len(STEPS)), names)
    ax.set(xlim=(-0.6, len(STEPS) - 0.4), ylim=(0, max(3.0, 1.1 * tops.max())), ylabel="Gap to capacity (dB)")
    ax.grid(False, axis="x")
    ax.legend(fontsize=9, loc="upper right", reverse=True)


def _draw_coordinate(step: Measured, ax: Axes) -> None:
    """Coordinates are whole steps apart, but for an offset each, so a bin is a whole number of steps wide."""
    x = step.coordinates
    deviation, grid = math.sqrt(np.mean(x**2)), 2.0 if np.all(x % 2 == 1) else 1.0
    edges = grid * np.arange(-(count := math.ceil(4 * deviation / grid)), count + 1) / deviation
    draw_beside_gaussian(ax, x / deviation, edges, "sent")


VIEW = View(
    name="gap",
    title="Closing the gap",
    introduction="A link's *gap* is the SNR that it needs beyond what capacity asks for its net rate. Start from "
    "Gray QAM, add one idea at a time, and see which loss each removes.",
    controls={
        "step": Slider("Step", 1, len(STEPS), 1, 1),
        "size": Choice("Size, per 2D", list(SIZES), "10 bits"),
        "codes": Choice("Level codes", LEVEL_CODES, LEVEL_CODES[0]),
        "qam": Choice("QAM of step 1", ["of that size", _LARGER], "of that size"),
    },
    scene=scene,
    things_to_try=[
        "Take the five steps. Which loss does each one lessen, and which is the largest at the end?",
        "At step 2, try the other level codes, which are all of DVB-S2. Does multilevel coding win by itself?",
        "Give step 1 four times the points, with a code of lower rate. What does that win, and what does it cost?",
        "Set steps 3 and 4 against the shaping gains of E8 and Leech in view 3.",
    ],
    rehearse=rehearse,
)
