"""The SNR at which a link reaches a target that is too low to count, by the estimates of ``vclink floor``."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from link.building.description import BuiltLink
from link.conventions import MAX_ABS_SNR_DB, ebn0_from_snr
from link.progress import Listener
from link.results.finite_length import finite_gap
from link.results.provenance import provenance
from link.results.store import Store
from link.running.requests import Done, Steps
from link.studies.common import least_snr_db, link_cautions
from link.studies.floors.estimator import Estimator
from link.studies.thresholds.target import Target

_MOST_POINTS = 10
_NEAR = 3.0
"""The search ends between two estimates, of which one is within this factor of the target."""


@dataclass(frozen=True)
class EstimatedThreshold:
    """The job of finding one such threshold. Between estimates, the rate's logarithm is linear in the SNR."""

    estimator: Estimator
    target: Target
    urgency = 0.0

    @property
    def built(self) -> BuiltLink:
        return self.estimator.built

    def steps(self, store: Store, progress: Listener) -> Steps:
        built, seed, (kind, target) = self.built, self.estimator.seed, self.target
        said = yield from link_cautions(built)
        check = yield from self.estimator.check(progress)
        points: dict[float, dict[str, Any]] = {}
        snr_db, ends = check.snr_db, []
        while len(points) < _MOST_POINTS and snr_db not in points and abs(snr_db) < MAX_ABS_SNR_DB:
            points[snr_db] = yield from self.estimator.point(snr_db, check, progress)
            above = [snr for snr, point in points.items() if point[kind] > target]
            below = [snr for snr in points if snr > max(above, default=-math.inf)]
            if not (above and below):
                snr_db = round(snr_db + (0.25 if above else -0.25) * 2 ** len(points), 2)
                continue
            ends = [max(above), min(below)]
            if any(1 / _NEAR < points[snr][kind] / target < _NEAR for snr in ends):
                break
            margin = (ends[1] - ends[0]) / 10
            snr_db = round(
                float(np.clip(self._crossing(points, ends, kind), ends[0] + margin, ends[1] - margin)), 2
            )
        row = {"kind": "air", **built.heading, "target_kind": kind, "target": target, "method": "floor"}
        row |= self._numbers(points, ends) | {"estimated": True, "cautions": said}
        row |= {key: value for key, value in points[check.snr_db].items() if key.startswith("check_")}
        row |= finite_gap(row, built.link.is_gaussian)
        shown = ("status", "ber", "fer")
        row["points"] = [{"snr_db": snr} | {key: points[snr][key] for key in shown} for snr in sorted(points)]
        row |= {"seed": seed, "link_id": built.key, "family_id": built.family, "settings": built.settings}
        question = [seed, kind, target, "floor", row.get("outer_rate")]
        return Done(
            row | provenance(), {"record": "air", "link": built.key, "question": question, "row": row}
        )

    def _crossing(self, points: dict[float, dict[str, Any]], ends: list[float], key: str) -> float:
        first, last = (math.log(max(points[snr][key], 1e-60) / self.target.rate) for snr in ends)
        low, high = (10 ** (snr / 10) for snr in ends)
        return round(10 * math.log10(max(low + (high - low) * first / max(first - last, 1e-9), low / 2)), 3)

    def _numbers(self, points: dict[float, dict[str, Any]], ends: list[float]) -> dict[str, Any]:
        """Estimates that are only lower bounds give only the least SNR that the target needs."""
        net_rate, (kind, target) = self.built.heading["net_rate"], self.target
        bound_db, bound_of = least_snr_db(self.built, net_rate)
        row: dict[str, Any] = dict.fromkeys(("snr_db", "snr_low_db", "snr_high_db", "ebn0_db", "gap_db"))
        row |= {"capacity_snr_db": bound_db, "capacity_of": bound_of, "status": "at_least"}
        is_near = any(1 / _NEAR**3 < points[snr][kind] / target < _NEAR**3 for snr in ends)
        doubts = [points[snr]["note"] for snr in ends or [max(points)] if points[snr]["note"]]
        if doubts or not is_near:
            low = max((snr for snr in points if points[snr][f"{kind}_low"] > target), default=None)
            least = "" if low is None else f"the target needs over {low:g} dB; "
            return row | {"snr_low_db": low, "note": least + [*doubts, "no estimate came near the target"][0]}
        snr_db = self._crossing(points, ends, kind)
        row |= {f"snr_{end}_db": self._crossing(points, ends, f"{kind}_{end}") for end in ("low", "high")}
        row |= {"snr_db": snr_db, "ebn0_db": ebn0_from_snr(snr_db, net_rate), "gap_db": snr_db - bound_db}
        return row | {"status": "ok", "note": ""}
