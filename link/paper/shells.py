"""Tables III and IV and Figures 3 and 4: shell sizes, the convergence of f_Y, and the number of shells D."""

import functools
import math
import statistics

import numpy as np
from matplotlib.axes import Axes

from link.conventions import Floats, Symbols, noise_variance
from link.modems.voronoi import VoronoiConstellation
from link.modems.voronoi.names import from_name
from link.paper.workspace import Workspace, look, with_error
from link.plots.legends import legend
from link.plots.series import legend_note
from link.rates.estimators.cubic_shells import ball_size, shell_size
from link.rates.estimators.exact import FullSum
from link.rates.estimators.shells import SAMPLES_PER_SHELL, Shells, papers_rule
from link.rates.monte_carlo import add_noise, generator
from link.results.row_types import Row

SNRS_DB = {"Z4/16D4": range(14, 29, 2), "Z8/8E8": range(6, 21, 2)}
PAPERS_D = {16: 5, 14: 6, 12: 8, 10: 11, 8: 16, 6: 23}
"""By SNR, for Z8/8E8."""
_PLOTTED_SHELLS = 31
_PROBED_SHELLS = 50
_GROUPS = (1, 10, 100)

_vc = functools.cache(from_name)


def make(space: Workspace) -> None:
    every, shells = (3, 16) if space.quick else (1, _PLOTTED_SHELLS)
    questions = [(modem, snr_db, shells) for modem in SNRS_DB for snr_db in SNRS_DB[modem][::every]]
    curves = space.pieces(convergence, questions)
    space.write_data("shells-convergence", curves)
    for modem in SNRS_DB:
        with space.plot(f"shells-convergence-{modem[-2:].lower()}") as (ax,):
            _draw(ax, [curve for curve in curves if curve["modem"] == modem])

    probes = 10 if space.quick else 300
    needs = space.pieces(shells_needed, [(snr_db, probes) for snr_db in PAPERS_D])
    space.write_data("shells-needed", needs)
    sizes = [
        {"dimension": n, "radius2": r2, "shell": shell_size(n, r2), "ball": ball_size(n, r2 + 1)}
        for n in (4, 8, 16, 24, 32)
        for r2 in range(_PLOTTED_SHELLS if n <= 8 else 10)
    ]
    space.write_data("shells-sizes", sizes)
    space.write_tables(_size_tables() | {"The number of shells D for Z8/8E8": list(map(_needs_line, needs))})


def convergence(modem: str, snr_db: float, shells: int) -> Row:
    """p f_Y(y) for one received point, p = (2 pi noise_var)^(n/2): exact, and from the first D shells."""
    vc, rng = _vc(modem), generator(0)
    x, y, noise_var = _receive(vc, snr_db, 1, rng)
    sent_term = math.exp(-np.sum((y - x) ** 2) / (2 * noise_var)) / vc.size
    sums = {
        key: sent_term * np.cumsum(_terms(Shells(vc, noise_var, samples), shells, x, y, rng))
        for key, samples in (("listed", ball_size(vc.dimension, shells)), ("sampled", SAMPLES_PER_SHELL))
    }
    exact = sent_term * math.exp(-FullSum(vc, noise_var).log_posterior(x, y, rng)[0])
    return {"modem": modem, "snr_db": snr_db, "y": y[0], "exact": exact, **sums}


def shells_needed(snr_db: int, probes: int) -> Row:
    """D by the 0.5% rule, whose maximum depends on how many points it is taken over, and what the paper's D misses."""
    vc, rng = _vc("Z8/8E8"), generator(0)
    x, y, noise_var = _receive(vc, snr_db, probes, rng)
    terms = _terms(Shells(vc, noise_var), min(_PROBED_SHELLS, 3 * PAPERS_D[snr_db] + 5), x, y, rng)
    by_group = {
        str(size): [papers_rule(group) for group in np.split(terms, probes // size)]
        for size in _GROUPS
        if size <= probes
    }
    found = np.maximum(terms[:, : PAPERS_D[snr_db]].sum(axis=1), 1.0)
    excess = -(FullSum(vc, noise_var).log_posterior(x, y, rng) + np.log(found)) * 2 / (8 * math.log(2))
    return {
        "snr_db": snr_db,
        "probes": probes,
        "median_d_by_points": {
            size: statistics.median_low(d or math.inf for d in by_group[size]) for size in by_group
        },
        "papers_d": PAPERS_D[snr_db],
        "ball_at_papers_d": ball_size(8, PAPERS_D[snr_db]),
        "mi_excess_at_papers_d": excess.mean(),
        "mi_excess_stderr": excess.std(ddof=1) / math.sqrt(probes),
    }


def _receive(
    vc: VoronoiConstellation, snr_db: float, count: int, rng: np.random.Generator
) -> tuple[Symbols, Symbols, float]:
    x, noise_var = vc.sample(count, rng), noise_variance(snr_db, vc.energy, vc.dimension)
    return x, add_noise(x, vc.energy, noise_var, rng)[0], noise_var


def _terms(shells: Shells, count: int, x: Symbols, y: Symbols, rng: np.random.Generator) -> Floats:
    return np.column_stack([shells.term(radius2, x, y, rng) for radius2 in range(count)])


def _draw(ax: Axes, curves: list[Row]) -> None:
    for index, curve in enumerate(curves):
        counts = np.arange(1, len(curve["listed"]) + 1)
        ax.plot(counts, curve["listed"], **look(index, marker="none", linestyle="-"))
        markers = look(index, linestyle="none", markersize=3.5)
        ax.plot(counts, curve["sampled"], label=f"{curve['snr_db']} dB", **markers)
        ax.axhline(curve["exact"], color="black", linestyle="--", linewidth=0.6, zorder=1.5)
    ax.set(title=curves[0]["modem"], xlabel="Shells, $D$", ylabel="$p\\,f_Y^{(D)}(y)$")
    ax.set_yscale("log", nonpositive="mask")
    ax.plot([], [], "k--", linewidth=0.6, label="Exact")
    legend_note(ax, "Lines: every point of each shell")
    legend_note(ax, "Markers: at most 10,000 a shell")
    legend(ax)


def _size_tables() -> dict[str, list[Row]]:
    return {
        "Points in a shell of Z^n": [
            {"n": n, **{f"r^2 = {r2}": shell_size(n, r2) for r2 in range(5)}} for n in (4, 8, 16, 24, 32)
        ],
        "Points in the first D shells": [
            {"n": n, **{f"D = {d}": ball_size(n, d) for d in (1, 4, 5, 9, 10, 13, 17, 21, 31)}}
            for n in (4, 16)
        ],
    }


def _needs_line(row: Row) -> Row:
    return {
        "SNR (dB)": row["snr_db"],
        "D, paper": row["papers_d"],
        "Points in its ball": row["ball_at_papers_d"],
        **{f"Median D over {size} y": d or "-" for size, d in row["median_d_by_points"].items()},
        "MI too high at the paper's D by": with_error(
            row["mi_excess_at_papers_d"], row["mi_excess_stderr"], 4
        ),
    }
