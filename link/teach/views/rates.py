"""View 4: the MI and GMI of a Voronoi constellation and of the QAM of the same size, against capacity."""

import functools
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from link.conventions import Floats, capacity, capacity_snr_db
from link.plots.limits import CAPACITY_STYLE, SHAPING_LIMIT_DB
from link.plots.quantities import SNR_LABEL
from link.plots.rates import rate_style
from link.plots.style import GREY
from link.studies import information_rates
from link.teach.activity import shared, simulating
from link.teach.view import Choice, Panel, Scene, Slider, View

PAIRS = {
    "6 bits": ("Z8/8E8", "qam64"),
    "8 bits": ("Z8/16E8", "qam256"),
    "10 bits": ("Z8/32E8", "qam1024"),
    "12 bits": ("Z8/64E8", "qam4096"),
}
_SNRS_DB = np.arange(4.0, 41.0, 3.0)
_FINE, _ROUGH = 0.003, 0.01
"""Standard errors in bits: of the figures at the chosen SNR, and of the rest of the curves."""
_SURE = 4
"""A lead counts from this many standard errors."""


class Rates(NamedTuple):
    """Of one pair at one SNR, as ``vclink mi`` gives them. The Voronoi ones are simulated."""

    voronoi_mi: float
    voronoi_gmi: float
    qam_mi: float
    qam_gmi: float
    demapper: str

    @property
    def shown(self) -> tuple[float, float, float, float]:
        """No GMI is above its MI, so moving an estimate down to there only removes noise."""
        mi = self.voronoi_mi
        return mi, min(self.voronoi_gmi, mi), self.qam_mi, min(self.qam_gmi, self.qam_mi)


@shared
def rates(size: str, snr_db: float, stderr: float) -> Rates:
    progress = simulating(f"{PAIRS[size][0]} at {snr_db:g} dB")
    vc, qam = (
        information_rates({"modem": modem}, snr_db, stderr=stderr, workers=1, progress=progress)[0]
        for modem in PAIRS[size]
    )
    return Rates(vc["mi"], vc["gmi"], qam["mi"], qam["gmi"], vc["demapper"])


def scene(size: str, snr_db: float) -> Scene:
    here, (vc, qam) = rates(size, snr_db, _FINE), PAIRS[size]
    vc_mi, vc_gmi, qam_mi, qam_gmi = here.shown
    facts = {
        "Capacity": f"{capacity(snr_db):.2f}",
        "Voronoi MI": f"{vc_mi:.2f}",
        "QAM MI": f"{qam_mi:.2f}",
        "Voronoi GMI": f"{vc_gmi:.2f}",
        "QAM GMI": f"{qam_gmi:.2f}",
    }
    remarks = [
        f"With the best receiver, {_verdict(vc_mi, qam_mi)}.",
        f"With a bitwise receiver, {_verdict(vc_gmi, qam_gmi)}.",
        f"Rates are in bits per two dimensions, at {snr_db:g} dB. Those of {qam} are exact. Those of {vc} are "
        f"simulated, with the `{here.demapper}` demapper, to a standard error of {_FINE} ({_ROUGH} along the "
        f"curves). A lead counts from {_SURE} standard errors.",
    ]
    if here.voronoi_gmi > vc_mi:
        remarks.append(
            "Here the noise of the simulation put the Voronoi GMI just above the MI. No GMI can lie there, so "
            "the MI is shown for both."
        )
    snrs_db = np.union1d(_SNRS_DB, [snr_db])
    points = [here if each == snr_db else rates(size, float(each), _ROUGH) for each in snrs_db]
    curves = np.array([point.shown for point in points]).T.reshape(2, 2, -1)
    lines = functools.partial(_draw_lines, PAIRS[size], snrs_db, snr_db)
    gaps_db = snrs_db - np.vectorize(capacity_snr_db)(curves)
    panels = [
        Panel("What each can carry", lambda ax: _draw_rates(lines(curves, ax))),
        Panel("The same, as SNR lost: lower is better", lambda ax: _draw_gaps(lines(gaps_db, ax))),
    ]
    return Scene(panels, facts, remarks, [f"vclink mi --modem {vc},{qam} --snr {snr_db:g} --stderr {_FINE}"])


def _verdict(voronoi: float, qam: float) -> str:
    if abs(voronoi - qam) <= _SURE * _FINE:
        return "**the two are too close to call**"
    lead = abs(round(voronoi, 2) - round(qam, 2))
    return f"**{'the Voronoi constellation' if voronoi > qam else 'QAM'} leads** by {lead:.2f} bit"


def _draw_lines(names: tuple[str, str], snrs_db: Floats, chosen_db: float, curves: Floats, ax: Axes) -> Axes:
    """``curves`` is (modem, MI or GMI, SNR)."""
    for index, (name, both) in enumerate(zip(names, curves, strict=True)):
        for key, values in zip(("MI", "GMI"), both, strict=True):
            ax.plot(snrs_db, values, label=f"{name}, {key}", **rate_style(index, key.lower()))
    ax.axvline(chosen_db, color=GREY, linewidth=4, alpha=0.25)
    return ax


def _draw_rates(ax: Axes) -> None:
    ax.plot(_SNRS_DB, [capacity(snr_db) for snr_db in _SNRS_DB], label="Capacity", **CAPACITY_STYLE)
    ax.set(xlabel=SNR_LABEL, ylabel="Bits per two dimensions", ylim=(0, None))
    ax.legend(fontsize=9, handlelength=2.5, loc="upper left")


def _draw_gaps(ax: Axes) -> None:
    limit = ax.axhline(SHAPING_LIMIT_DB, color=GREY, linestyle=":", label="1.53 dB")
    ax.legend(handles=[limit], fontsize=9, loc="lower right")
    ax.set(xlabel=SNR_LABEL, ylabel="Gap to capacity (dB)", ylim=(0, 6))


VIEW = View(
    name="rates",
    title="Rates",
    introduction="The *mutual information* (MI) is the rate that the best code and receiver could reach with "
    "these points. The *GMI* is what is left when the receiver treats each bit of a label by itself, as a "
    "binary decoder does. Here an E8 Voronoi constellation meets the QAM of the same size.",
    controls={
        "size": Choice("Size, per 2D", list(PAIRS), "12 bits"),
        "snr_db": Slider("SNR (dB)", 4, 40, 1, 22),
    },
    scene=scene,
    things_to_try=[
        "With 12 bits, find the least SNR at which the Voronoi constellation leads in GMI too. Its GMI over 12 "
        "is a code rate: which? Do the same with 10 and 8 bits.",
        "With 6 bits it never leads in GMI by more than 0.02 bit. How much room is left when it catches up?",
        "Go from small constellations to large. Which value does QAM's gap in MI tend to before the points "
        "run out?",
    ],
    rehearse=lambda: scene("6 bits", 22),
)
