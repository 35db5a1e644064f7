"""The requests that make a link's estimates, and the count that checks them."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count
from link.building.description import BuiltLink
from link.conventions import MAX_ABS_SNR_DB, capacity_snr_db
from link.floors import tasks
from link.floors.bursts import rates
from link.progress import Listener
from link.results.ranges import MAX_FRAMES, StopRule
from link.running.requests import Compute, Measure
from link.schemes.abilities import stages_of
from link.snr_list import as_snr_list
from link.studies.floors.verdict import Check, Estimate, verdict

CHECK_BITS = 2**33
"""The default budget of the check's count, in coded bits."""
_CHECK_ERRORS, _SCOUT_ERRORS = 100, 8
_PARTS, _MOST_PARTS = 8, 32
_PRECISE = 1.4
"""Sampling ends when the FER's limits lie within this factor."""

Asking = Generator[Any, Any, Any]


@dataclass(frozen=True)
class Estimator:
    """The requests that make a link's estimates. Those for the sets and the check are the same at every SNR."""

    built: BuiltLink
    seed: int
    check_snr: float | None
    max_frames: int
    trials: int

    @classmethod
    def of(
        cls, built: BuiltLink, seed: int, check_snr: float | None, max_frames: int | None, trials: int | None
    ) -> "Estimator":
        tasks.check_link(built.link)
        lengths = [stage.length for stage in stages_of(built.link.scheme)]
        frames = CHECK_BITS // sum(lengths) if max_frames is None else max_frames
        trials = int(np.clip(2**24 // lengths[0], 2000, 20_000)) if trials is None else trials
        if len(checked := [None] if check_snr is None else as_snr_list(check_snr)) > 1:
            raise ValueError(f"check_snr is {check_snr!r}; give one SNR in dB")
        budget = as_count(frames, "max_frames", 10 * _CHECK_ERRORS, MAX_FRAMES)
        return cls(
            built, seed, checked[0], budget, as_count(trials, "trials", 100, max(2**28 // lengths[0], 2000))
        )

    def check(self, progress: Listener) -> Asking:
        snr_db = self.check_snr if self.check_snr is not None else (yield from self._scout(progress))
        counts = yield from self._count(snr_db, _CHECK_ERRORS, self.max_frames, progress)
        found = yield [self._ask(tasks.find_sets, level) for level in tasks.coded_levels(self.built.link)]
        return Check(snr_db, counts, (yield from self.estimate(snr_db, found, progress, "searched")))

    def _count(self, snr_db: float, errors: int, frames: int, progress: Listener) -> Asking:
        def watch(totals: Any) -> None:
            wrong, sent = totals[snr_db].frame_errors, totals[snr_db].frames
            progress(
                f"counting at {snr_db:g} dB, {wrong} of {sent} frames wrong", 0.4 * sent / self.max_frames
            )

        stop = StopRule(min_frame_errors=errors, max_frames=frames)
        return (yield Measure(self.built, self.seed, {snr_db: stop}, watch))[snr_db]

    def _scout(self, progress: Listener) -> Asking:
        """The highest SNR at which the budget holds enough wrong frames: up from capacity, then by bisection."""
        low, high, step = round(capacity_snr_db(self.built.link.net_rate), 1), math.inf, 0.5
        budget, before = self.max_frames * _SCOUT_ERRORS // _CHECK_ERRORS, 1.0
        while high - low > 0.025 and low + step < MAX_ABS_SNR_DB:
            snr_db = round(min(low + step, (low + high) / 2), 2)
            counts = yield from self._count(snr_db, _SCOUT_ERRORS, budget, progress)
            if counts.frame_errors < _SCOUT_ERRORS:
                high = snr_db
                continue
            low, fer = snr_db, counts.frame_errors / counts.frames
            if fer * budget < 2 * _SCOUT_ERRORS:
                break
            step, before = 2 * step if before / 3 < fer < 0.1 else step, fer
        return low

    def _ask(self, function: Any, *args: Any, given: Any = None, origin: Any = None) -> Compute:
        return Compute(
            self.built, function, args, [tasks.REVISION, origin], () if given is None else (given,)
        )

    def estimate(self, snr_db: float, sets: list[Any], progress: Listener, origin: Any) -> Asking:
        """``origin`` names the ``sets`` in the store."""
        link, common = self.built.link, (snr_db, self.seed, self.trials)
        progress(f"fitting the bias at {snr_db:g} dB", 0.0)
        levels = zip(tasks.coded_levels(link), sets, strict=True)
        biases = yield [
            self._ask(tasks.fit_bias, at, *common, given=own, origin=origin) for at, own in levels
        ]
        parts: list[dict[str, Any]] = []
        while True:
            progress(
                f"sampling at {snr_db:g} dB", 0.4 + (0.0 if origin == "searched" else 0.3) + len(parts) / 110
            )
            more = range(len(parts), len(parts) + _PARTS)
            parts += yield [
                self._ask(tasks.sample, *common, part, given=biases, origin=origin) for part in more
            ]
            ledgers = np.array([part["ledger"] for part in parts])
            values, spreads = _with_spreads(ledgers, link.scheme)
            if spreads["fer"] <= _PRECISE or len(parts) >= _MOST_PARTS:
                return Estimate(ledgers.mean(axis=0), values, spreads, parts, [bias[0] for bias in biases])

    def point(self, snr_db: float, check: Check, progress: Listener) -> Asking:
        """The keys of a row that tell the estimate at this SNR, and how far it can be trusted."""
        found = check.estimate
        if snr_db != check.snr_db:
            found = yield from self.estimate(snr_db, found.sets, progress, check.snr_db)
        return verdict(self.built.link, found, check) | {"trials": self.trials * len(found.parts)}


def _with_spreads(ledgers: Any, scheme: Any) -> tuple[dict[str, float], dict[str, float]]:
    """The rates of the parts' mean, and their spreads by the jackknife and Student's t."""
    from scipy.special import stdtrit

    count, values = len(ledgers), rates(ledgers.mean(axis=0), scheme.outer)
    others = [rates(np.delete(ledgers, part, axis=0).mean(axis=0), scheme.outer) for part in range(count)]
    reach = stdtrit(count - 1, 0.975) * math.sqrt(count - 1)
    errors = {
        key: np.std([other[key] / value for other in others]) if value else 9 for key, value in values.items()
    }
    return values, {key: math.exp(min(reach * error, 20)) for key, error in errors.items()}
