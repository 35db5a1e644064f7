"""Figure 6: achievable rates with the DVB-S2 codes, and with the coded QAM that the paper leaves out."""

from typing import Any

from link.modems import constellation
from link.modems.merit import figures_of_merit
from link.paper.workspace import Workspace, with_error
from link.plots import plot_air, plot_gap
from link.results.row_types import Row
from link.studies.thresholds.job import air_jobs

RATES = ("1/3", "1/2", "3/5", "2/3", "3/4", "5/6", "9/10")
LINKS: dict[str, Any] = {
    "Z4/16D4": "max-log",
    "D4/16D4": "max-log",
    "Z4/64D4": {"name": "important-set", "radius2": 20, "default": 50},
    "Z8/64E8": {"name": "important-set", "radius2": 6, "default": 20},
    "Z16/64BW16": {"name": "important-set", "radius2": 3, "default": 20},
    "Z32/64L32": {"name": "important-set", "radius2": 2, "default": 13},
    "qam256": "exact",
    "qam4096": "exact",
    "qam16384": "exact",
}
"""Each modem's demapper."""
_EFFORT: dict[str, Any] = {"target_ber": 1e-4, "tolerance_db": 0.1}
_QUICK_RATES = ("3/4", "9/10")
_QUICK_EFFORT: dict[str, Any] = {"target_ber": 1e-3, "tolerance_db": 0.5, "min_frame_errors": 5}


def make(space: Workspace) -> None:
    rates, effort = (_QUICK_RATES, _QUICK_EFFORT) if space.quick else (RATES, _EFFORT)
    links = [{"modem": modem, "code": rate, "demapper": LINKS[modem]} for modem in LINKS for rate in rates]
    rows = space.run([job for link in links for job in air_jobs(link, label=link["modem"], **effort)])
    space.write_data("air", rows)
    with space.plot("air") as (ax,):
        plot_air(ax, rows)
    with space.plot("air-gap") as (ax,):
        plot_gap(ax, rows)
    by_modem = {modem: [row for row in rows if row["label"] == modem] for modem in LINKS}
    penalties = space.pieces(gray_penalty, [("Z4/16D4",), ("D4/16D4",)])
    titles = {
        f"SNR in dB for a BER of {effort['target_ber']:g}, with its 95% interval": _threshold,
        "Net rate in bits per two dimensions": lambda row: with_error(row["net_rate"], 0, 3),
        "Gap to capacity in dB": lambda row: with_error(row["gap_db"], 0, 2),
    }
    tables = {
        title: [{"Modem": m, **dict(zip(rates, map(cell, by_modem[m]), strict=True))} for m in LINKS]
        for title, cell in titles.items()
    }
    space.write_tables(tables | {"Gray penalties": penalties})


def gray_penalty(modem: str) -> Row:
    figures = figures_of_merit(constellation(modem))
    return {
        "Modem": modem,
        "Gray penalty": with_error(figures["gray_penalty"], figures["gray_penalty_stderr"], 4),
    }


def _threshold(row: Row) -> str:
    if row["status"] != "ok":
        return str(row["status"]).replace("_", " ")
    return f"{row['snr_db']:.2f} ({row['snr_low_db']:.2f} to {row['snr_high_db']:.2f})"
