"""Simulate the most promising links near a net rate, and rank them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count, unknown_choice
from link.building.builder import build_link
from link.building.settings import LinkSettings
from link.checks import as_positive
from link.conventions import PathLike
from link.results.row_types import Row
from link.running.bars import ProgressOption
from link.running.launch import open_session
from link.running.session import Session
from link.studies.comparison.candidates import FAMILIES, Candidate, Shortlist
from link.studies.comparison.causes import CAUSES, split_gap
from link.studies.comparison.forecast import Forecaster
from link.studies.table import Results
from link.studies.thresholds.job import Threshold, air_jobs

LEAST_NET_RATE, MOST_NET_RATE = 0.5, 15.0
DEFAULT_WINDOW = 0.5
DEFAULT_TARGET_FER = 1e-2
"""Whole frames are the one measure that is fair to both PAS and multilevel links."""
_RECEIVER_KEYS = ("decoder", "iterations", "llr_clip")
_RESERVES, _USUAL_OPTIMISM_DB = 2, 0.15
"""Links need about this much more than their forecasts. Where one needs far more, so many next in line are tried."""


def compare(
    net_rate: float | Sequence[float],
    *,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: ProgressOption = None,
    **options: Any,
) -> Results[Any]:
    """The best links of each family near each net rate, ranked by their gap to capacity.

    Rows are those of ``find_threshold`` with ``family``, ``rank``, ``ms_per_frame`` and the gap's causes:
    ``shaping_db``, ``labeling_db``, ``demapper_db`` and ``code_db``. ``options`` are those of ``Comparison``.

    >>> (row,) = compare(1, families=["qam-bicm"], window=0.05, tolerance_db=0.5, target_fer=0.5, workers=1)
    >>> row["modem"], row["rank"]
    ('qpsk', 1)
    """
    comparison = Comparison(net_rate, **options)
    with open_session(workers=workers, out=out, client=client, progress=progress) as session:
        return Results(comparison.run(session))


class Comparison:
    """A checked request.

    From each of ``families``, the ``best`` links by forecast are simulated, among those whose net rate is within
    ``window`` of the one asked for. ``receiver`` may give ``decoder``, ``iterations`` and ``llr_clip`` for all.
    ``search`` holds the target, by default an FER of 1e-2, the effort and the seed, as for ``find_threshold``.
    """

    def __init__(
        self,
        net_rate: float | Sequence[float],
        *,
        families: Sequence[str] = tuple(FAMILIES),
        best: int = 1,
        window: float = DEFAULT_WINDOW,
        split: bool = True,
        receiver: Mapping[str, Any] | None = None,
        **search: Any,
    ) -> None:
        self.net_rates = [as_net_rate(rate) for rate in np.atleast_1d(net_rate).tolist()]
        self.families = list(dict.fromkeys([families] if isinstance(families, str) else families))
        for family in set(self.families) - FAMILIES.keys():
            raise unknown_choice("family", family, FAMILIES)
        for key in (receiver or {}).keys() - set(_RECEIVER_KEYS):
            raise unknown_choice("setting of the receiver:", key, _RECEIVER_KEYS)
        if as_positive(window, "window") > 1:
            raise ValueError(f"window is {window}; give at most 1 bit, or several net rates")
        self.best, self.window, self.split = as_count(best, "best", most=100), window, split
        if search.get("target_ber") is None and search.get("target_fer") is None:
            search["target_fer"] = DEFAULT_TARGET_FER
        self.base, self._search = LinkSettings(modem="bpsk", code="1/2", **(receiver or {})), search
        self.target = self._job(self.base).target  # Bad options show now, not after the forecasts.
        self._needs: dict[str, float] = {}

    def run(self, session: Session) -> list[Row]:
        return [row for net_rate in self.net_rates for row in self._rank(net_rate, session)]

    def _rank(self, net_rate: float, session: Session) -> list[Row]:
        search = Shortlist(net_rate, self.window, Forecaster(net_rate, self.target, self.base, self._needs))
        lines: dict[str, list[Candidate]] = {}
        for index, family in enumerate(self.families):
            session.progress(f"forecasting {family} near {net_rate:g} bits", index / len(self.families))
            lines[family] = search.best(family, self.best + _RESERVES)
        if not any(lines.values()):
            raise ValueError(
                f"no link of {', '.join(self.families)} has a net rate within {self.window:g} of {net_rate:g}; "
                "widen the window or add families"
            )
        rows = self._simulate([(f, link) for f in lines for link in lines[f][: self.best]], session)
        to_beat = {row["family"]: row["gap_db"] or 0 for row in sorted(rows, key=_gap)}
        reserves = [(f, link) for f in lines for link in lines[f][self.best :]]
        hopeful = [
            (f, link) for f, link in reserves if link.forecast_gap_db + _USUAL_OPTIMISM_DB < to_beat[f]
        ]
        ranked: list[dict[str, Any]] = []
        for row in sorted(rows + self._simulate(hopeful, session), key=_gap):
            if sum(other["family"] == row["family"] for other in ranked) < self.best:
                ranked.append(row | {"asked_net_rate": net_rate, "rank": len(ranked) + 1})
        for index, row in enumerate(ranked):
            candidate = row.pop("candidate")
            if self.split and row["status"] == "ok":
                session.progress(f"splitting the gap of {row['label']}", index / len(ranked))
                row |= split_gap(build_link(candidate.settings), row["snr_db"])
        return list(ranked)

    def _simulate(self, picks: list[tuple[str, Candidate]], session: Session) -> list[dict[str, Any]]:
        rows = [dict(row) for row in session.run([self._job(candidate.settings) for _, candidate in picks])]
        for row, (family, candidate) in zip(rows, picks, strict=True):
            del row["family_id"]  # The modem changes along a family's curve.
            row |= {"family": family, "curve": family, "forecast_gap_db": candidate.forecast_gap_db}
            row["ms_per_frame"] = 1e3 * row["seconds"] / max(row["frames"], 1)
            row |= dict.fromkeys((*CAUSES, "labeling_is_bound")) | {"candidate": candidate}
        return rows

    def _job(self, settings: LinkSettings) -> Threshold:
        return air_jobs(settings, **self._search)[0]


def _gap(row: Row) -> float:
    return row["gap_db"] if row["status"] == "ok" else math.inf


def as_net_rate(value: object) -> float:
    if not LEAST_NET_RATE <= (rate := as_positive(value, "the net rate")) <= MOST_NET_RATE:
        raise ValueError(f"the net rate is {rate:g}; give {LEAST_NET_RATE:g} to {MOST_NET_RATE:g} bit/2D")
    return rate
