"""Simulate the most promising links near a net rate, and rank them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count, unknown_choice
from link.building.builder import build_link
from link.building.description import build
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
from link.studies.thresholds.job import DEFAULT_MIN_FRAME_ERRORS, DEFAULT_TOLERANCE_DB, Target, Threshold

LEAST_NET_RATE, MOST_NET_RATE = 0.5, 15.0
DEFAULT_WINDOW = 0.5
DEFAULT_TARGET_FER = 1e-2
"""Whole frames are the one measure that is fair to both PAS and multilevel links."""
_RECEIVER_KEYS = ("decoder", "iterations", "llr_clip")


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
    The target is an FER of 1e-2 unless another is given.
    """

    def __init__(
        self,
        net_rate: float | Sequence[float],
        *,
        families: Sequence[str] = tuple(FAMILIES),
        best: int = 1,
        window: float = DEFAULT_WINDOW,
        target_ber: float | None = None,
        target_fer: float | None = None,
        tolerance_db: float = DEFAULT_TOLERANCE_DB,
        min_frame_errors: int = DEFAULT_MIN_FRAME_ERRORS,
        max_frames: int | None = None,
        split: bool = True,
        receiver: Mapping[str, Any] | None = None,
        seed: int = 0,
    ) -> None:
        self.net_rates = [as_net_rate(rate) for rate in np.atleast_1d(net_rate).tolist()]
        self.families = list(dict.fromkeys([families] if isinstance(families, str) else families))
        for family in set(self.families) - FAMILIES.keys():
            raise unknown_choice("family", family, FAMILIES)
        for key in (receiver or {}).keys() - set(_RECEIVER_KEYS):
            raise unknown_choice("setting of the receiver:", key, _RECEIVER_KEYS)
        if as_positive(window, "window") > 1:
            raise ValueError(f"window is {window}; give at most 1 bit, or several net rates")
        self.best, self.window, self.split, self.seed = as_count(best, "best", most=100), window, split, seed
        no_target = target_ber is None and target_fer is None
        self.target = Target.of(target_ber, DEFAULT_TARGET_FER if no_target else target_fer)
        self.base = LinkSettings(modem="bpsk", code="1/2", **(receiver or {}))
        self._search: dict[str, Any] = {
            f"target_{self.target.kind}": self.target.rate,
            "tolerance_db": tolerance_db,
            "min_frame_errors": min_frame_errors,
            "max_frames": max_frames,
        }
        self._job(self.base)  # Bad options show now, not after the forecasts.
        self._needs: dict[str, float] = {}

    def run(self, session: Session) -> list[Row]:
        return [row for net_rate in self.net_rates for row in self._rank(net_rate, session)]

    def _rank(self, net_rate: float, session: Session) -> list[Row]:
        search = Shortlist(net_rate, self.window, Forecaster(net_rate, self.target, self.base, self._needs))
        picks: list[tuple[str, Candidate]] = []
        for index, family in enumerate(self.families):
            session.progress(f"forecasting {family} near {net_rate:g} bits", index / len(self.families))
            picks += [(family, candidate) for candidate in search.best(family, self.best)]
        if not picks:
            raise ValueError(
                f"no link of {', '.join(self.families)} has a net rate within {self.window:g} of {net_rate:g}; "
                "widen the window or add families"
            )
        rows = [dict(row) for row in session.run([self._job(candidate.settings) for _, candidate in picks])]
        for index, (row, (family, candidate)) in enumerate(zip(rows, picks, strict=True)):
            del row["family_id"]  # The modem changes along a family's curve.
            row |= {
                "family": family,
                "curve": family,
                "asked_net_rate": net_rate,
                "forecast_gap_db": candidate.forecast_gap_db,
                "ms_per_frame": 1e3 * row["seconds"] / max(row["frames"], 1),
                **dict.fromkeys((*CAUSES, "labeling_is_bound")),
            }
            if self.split and row["status"] == "ok":
                session.progress(f"splitting the gap of {row['label']}", index / len(rows))
                row |= split_gap(build_link(candidate.settings), row["snr_db"])
        rows.sort(key=lambda row: row["gap_db"] if row["status"] == "ok" else math.inf)
        return [row | {"rank": rank} for rank, row in enumerate(rows, start=1)]

    def _job(self, settings: LinkSettings) -> Threshold:
        return Threshold.of(build(settings), self.seed, **self._search)


def as_net_rate(value: object) -> float:
    if not LEAST_NET_RATE <= (rate := as_positive(value, "the net rate")) <= MOST_NET_RATE:
        raise ValueError(
            f"the net rate is {rate:g}; give {LEAST_NET_RATE:g} to {MOST_NET_RATE:g} bits per two dimensions"
        )
    return rate
