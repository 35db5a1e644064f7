"""Figure 2: the APE gain against spectral efficiency, with rotations and scalings of any size."""

import itertools
import math

from link.lattices import lattice
from link.modems.voronoi.names import from_name
from link.paper import moments
from link.paper.workspace import Workspace, look
from link.plots.series import legend_note
from link.rates.points import spectral_efficiency
from link.results.row_types import Row

MAX_EFFICIENCY = 13.7
_SCALES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96)
_QUICK_SCALES = (6, 32)


def make(space: Workspace) -> None:
    questions = itertools.product(moments.PAPER, _QUICK_SCALES if space.quick else _SCALES, (False, True))
    rows = space.pieces(measure, filter(_is_shown, questions))
    limits = space.pieces(moments.measure, [(name, 2e-4) for name in moments.PAPER])
    space.write_data("ape", rows)
    with space.plot("ape") as (ax,):
        for index, limit in enumerate(limits):
            own = [row for row in rows if row["lattice"] == limit["lattice"]]
            own.sort(key=lambda row: row["spectral_efficiency"])
            name = f"Z{own[0]['dimension']}/{limit['lattice']}"
            ax.plot(*_curve(own, True), label=name, **look(index, linestyle="-", linewidth=1.0))
            ax.plot(*_curve(own, False), **look(index, linestyle="none", markersize=2.5))
            ax.axhline(limit["shaping_gain_db"], color="black", linestyle="--", linewidth=0.6, zorder=1.5)
        ax.plot([], [], "k--", linewidth=0.6, label="Shaping gain")
        legend_note(ax, "Small markers: the scaling\nis no power of two")
        ax.set(
            xlabel="Spectral efficiency (bits per two dimensions)",
            ylabel="APE gain (dB)",
            xlim=(0, 14),
            ylim=(0, 1.1),
        )
        ax.legend(loc="lower right", fontsize=8, ncols=2)


def measure(family: str, scale: int, rotated: bool) -> Row:
    """At a minimum distance of 1, the gain is the energy of a cube of as many points, n (2^beta - 1) / 12, over Es."""
    n = lattice(family).dimension
    vc = from_name(f"Z{n}/{scale}{family}{'R' * rotated}")
    efficiency = spectral_efficiency(vc)
    return {
        "modem": vc.name,
        "lattice": family,
        "dimension": n,
        "scale": scale,
        "rotated": rotated,
        "spectral_efficiency": efficiency,
        "energy": vc.energy,
        "ape_gain_db": 10 * math.log10(n * (2**efficiency - 1) / (12 * vc.energy)),
        "ape_gain_db_stderr": 10 / math.log(10) * vc.energy_stderr / vc.energy,
    }


def _is_shown(question: tuple[str, int, bool]) -> bool:
    family, scale, rotated = question
    shaping = lattice(f"{scale}{family}{'R' * rotated}")
    in_cubic_lattice = not (shaping.generator % 1).any()
    return in_cubic_lattice and 2 * shaping.log2_volume / shaping.dimension <= MAX_EFFICIENCY


def _curve(rows: list[Row], carries_bits: bool) -> list[list[float]]:
    chosen = [row for row in rows if (row["scale"].bit_count() == 1) == carries_bits]
    return [[row[key] for row in chosen] for key in ("spectral_efficiency", "ape_gain_db")]
