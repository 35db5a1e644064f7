"""Error rates too low to count: an estimate at each SNR, checked against a count where both work."""

import math
from collections import defaultdict
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.checks import as_count
from link.building.description import BuiltLink, LinkLike
from link.conventions import MAX_ABS_SNR_DB, PathLike, capacity_snr_db, ebn0_from_snr
from link.floors import tasks
from link.floors.bursts import BY_SETS, EVENTS, FAILED, FAILED_LOST, rates
from link.progress import Listener
from link.results.counts import Counts
from link.results.intervals import fer_interval
from link.results.provenance import provenance
from link.results.ranges import MAX_FRAMES, StopRule
from link.results.store import Store
from link.running.bars import ProgressOption
from link.running.launch import open_session
from link.running.requests import Compute, Done, Measure, Steps
from link.schemes.abilities import stages_of
from link.snr_list import SnrList, as_snr_list
from link.studies.ber import ber_jobs
from link.studies.common import link_cautions
from link.studies.table import Results
from link.studies.varying import Vary

CHECK_BITS = 2**33
"""The default budget of the check's count, in coded bits."""
_CHECK_ERRORS, _LEAST_CHECK_ERRORS, _SCOUT_ERRORS = 100, 20, 8
_AGREEMENT = 1.5
_PARTS, _MOST_PARTS = 8, 32
_PRECISE, _ROUGH = 1.4, 2.0
"""Sampling ends when the FER's limits lie within the first factor. Beyond the second, it is no estimate."""
_SEEN_SHARE, _UNSEEN_FACTOR = 0.2, 10.0
_LEAST_LISTED = 0.001


def estimate_floor(
    settings: LinkLike,
    snr_db: SnrList,
    *,
    check_snr: float | None = None,
    max_frames: int | None = None,
    trials: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: ProgressOption = None,
    vary: Vary | None = None,
    label: str | None = None,
    outer_rate: float | None = None,
) -> Results[dict[str, Any]]:
    """Estimate error rates that are too low to count, by importance sampling: the Python form of ``vclink floor``.

    Args:
        settings: A ``LinkSettings``, a dict of its keys, or a ``Link``.
        snr_db: SNRs in dB: a number, a list, or text such as "4:1:8".
        check_snr: Where the method is checked against a count: by default the highest SNR with about 100 wrong frames.
        max_frames: The budget of that count: by default 2^33 coded bits' worth.
        trials: The biased frames in each of an estimate's 8 to 32 parts: by default 400 to 20,000.
        seed: The same seed gives the same numbers.
        workers: The cores to use; by default all. The results do not depend on it.
        out: A folder that stores the results as they come. What it holds is not simulated again.
        client: A Dask client or a scheduler's address, to run there instead.
        progress: True or False for a bar, which a notebook gets by default; or a function of a description and the
            fraction done.
        vary: Lists of values to sweep, as in ``{"iterations": [5, 50], "channel.block": [1, 4]}``.
        label: The curve's name in tables and plots.
        outer_rate: The rate of an outer code that is charged to the net rate, but not simulated.

    Returns:
        A row for each SNR, with ``ber``, ``fer``, their limits, and the ``sets`` that cause them. Its ``status`` is
        "ok" only if the count bears it out. Otherwise it is "at_least", ``note`` says why, and only ``ber_low`` and
        ``fer_low`` may be quoted. docs/methods/floors.md has all keys.

    Examples:
        >>> (row,) = estimate_floor({"modem": "bpsk", "code": "none"}, 17.0, check_snr=13.0, workers=1)
        >>> row["status"], f"{row['ber']:.0e}"
        ('ok', '7e-13')
    """
    asked: dict[str, Any] = {"check_snr": check_snr, "max_frames": max_frames, "trials": trials, "seed": seed}
    with open_session(workers=workers, out=out, client=client, progress=progress) as session:
        jobs = floor_jobs(settings, snr=snr_db, vary=vary, label=label, outer_rate=outer_rate, **asked)
        return Results(session.run(jobs))


def floor_jobs(
    source: LinkLike,
    *,
    check_snr: float | None = None,
    max_frames: int | None = None,
    trials: int | None = None,
    **points: Any,
) -> "list[Floor]":
    """A checked job for each of the ``points``, which are given as to ``ber_jobs``."""
    return [
        Floor(Estimator.of(job.built, job.seed, check_snr, max_frames, trials), job.snr_db)
        for job in ber_jobs(source, **points)
    ]


class Estimate(NamedTuple):
    """The mean ledger of independent parts, and each rate with the factor that spans its 95% limits."""

    ledger: Any
    rates: dict[str, float]
    spreads: dict[str, float]
    parts: list[dict[str, Any]]
    sets: list[list[list[int]]]

    def share(self, key: int) -> float:
        """Of the decoders' failures."""
        return float(self.ledger[key] / self.ledger[FAILED]) if self.ledger[FAILED] else 0.0


class Check(NamedTuple):
    """A count and an estimate at one SNR."""

    snr_db: float
    counts: Counts
    estimate: Estimate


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
        trials = int(np.clip(2**24 // lengths[0], 400, 20_000)) if trials is None else trials
        if len(checked := [None] if check_snr is None else as_snr_list(check_snr)) > 1:
            raise ValueError(f"check_snr is {check_snr!r}; give one SNR in dB")
        budget = as_count(frames, "max_frames", 10 * _CHECK_ERRORS, MAX_FRAMES)
        return cls(
            built, seed, checked[0], budget, as_count(trials, "trials", 100, max(2**27 // lengths[0], 1000))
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
        counts, expected = check.counts, check.estimate.rates["fer"]
        low, high = fer_interval(counts.frame_errors, counts.frames)
        note = _doubt(found, check)
        row: dict[str, Any] = {"estimated": True, "status": "at_least" if note else "ok", "note": note}
        for key in ("ber", "fer"):
            # The limits also allow for any error of the method that the check cannot rule out.
            value, spread = found.rates[key], math.log(found.spreads[key])
            below = math.log(max(expected / low, 1)) if low else math.inf if expected > high else 0.0
            above = math.log(max(high / expected, 1)) if expected else 0.0
            row |= {key: value, f"{key}_low": value * math.exp(-math.hypot(spread, below))}
            row[f"{key}_high"] = None if note else min(value * math.exp(math.hypot(spread, above)), 1.0)
        scheme: Any = self.built.link.scheme
        return (
            row
            | {
                **{
                    key: found.rates[key]
                    for key in ("inner_fer", "inner_ber")
                    if scheme.outer.k < scheme.outer.n
                },
                "check_snr_db": check.snr_db,
                "check_frames": counts.frames,
                "check_frame_errors": counts.frame_errors,
                "check_estimate": expected,
                "trials": self.trials * len(found.parts),
            }
            | {"sets": self._listed(found)}
        )

    def _listed(self, found: Estimate) -> list[dict[str, Any]]:
        """What the errors before the outer code end in, the most common first."""
        link, total = self.built.link, (found.ledger[FAILED] + found.ledger[EVENTS]) or 1.0
        shares: dict[tuple[int, int, int], float] = defaultdict(float)
        examples = defaultdict(list)
        for level, size, unsatisfied, rate, bits in (
            line for part in found.parts for line in part["classes"]
        ):
            shares[level, size, unsatisfied] += rate / len(found.parts) / total
            examples[level, size, unsatisfied].append(bits)
        numbers = {
            at: tasks.count_sets(
                link, at, own + [s for key, seen in examples.items() if key[0] == at for s in seen if s]
            )
            for at, own in zip(tasks.coded_levels(link), found.sets, strict=True)
        }
        lines = [{"cause": "uncoded bits", "share": found.ledger[EVENTS] / total}]
        for (level, size, unsatisfied), share in shares.items():
            cause = "no small set" if not size else "trapping set" if unsatisfied else "codeword"
            line = {"size": size, "unsatisfied": unsatisfied, "number": numbers[level][size, unsatisfied]}
            line["example"] = examples[level, size, unsatisfied][0]
            lines.append({"cause": cause, "level": level + 1, **(line if size else {}), "share": share})
        lines = [line | {"share": float(line["share"])} for line in lines if line["share"] >= _LEAST_LISTED]
        return sorted(lines, key=lambda line: -line["share"])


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


def _doubt(found: Estimate, check: Check) -> str:
    """Why the check does not bear an estimate out, if it does not."""
    counts, there, place = check.counts, check.estimate, f"at {check.snr_db:g} dB"
    counted, expected = counts.frame_errors / counts.frames, there.rates["fer"]
    further = "raise max_frames, to check at a higher SNR"
    if counts.frame_errors < _LEAST_CHECK_ERRORS:
        return f"only {counts.frame_errors} frames were wrong {place}, too few; lower check_snr or raise max_frames"
    if counted > 0.5:
        return f"most frames were wrong {place}, which checks nothing; raise check_snr or max_frames"
    if not counted / _AGREEMENT <= expected <= counted * _AGREEMENT:
        return f"{place} the count gave an FER of {counted:.2e}, but the estimate {expected:.2e}; {further}"
    if max(found.spreads["fer"], there.spreads["fer"]) > _ROUGH:
        return "a few heavy samples decide the estimate; give more, with trials=..."
    if found.ledger[FAILED] < found.rates["fer"] / _UNSEEN_FACTOR:
        return ""  # Uncoded bits decide it, whatever the decoders leave.
    if found.share(BY_SETS) > 0.5 and there.share(BY_SETS) < _SEEN_SHARE:
        return f"small sets cause these errors, but few of those {place}, so the count did not test them; {further}"
    if found.share(FAILED_LOST) < there.share(FAILED_LOST) / _UNSEEN_FACTOR:
        return (
            f"the outer code mends far more of the failures than {place}, so the count did not test the rare long "
            "bursts that it leaves; inner_fer and inner_ber are the rates before it"
        )
    return ""


@dataclass(frozen=True)
class Floor:
    """The job of estimating one point."""

    estimator: Estimator
    snr_db: float
    urgency = 0.0

    @property
    def built(self) -> BuiltLink:
        return self.estimator.built

    def steps(self, store: Store, progress: Listener) -> Steps:
        built, seed, snr_db = self.built, self.estimator.seed, self.snr_db
        said = yield from link_cautions(built)
        check = yield from self.estimator.check(progress)
        row = {"kind": "floor", **built.heading, "snr_db": snr_db}
        row["ebn0_db"] = round(ebn0_from_snr(snr_db, built.heading["net_rate"]), 8) + 0.0
        row |= yield from self.estimator.point(snr_db, check, progress)
        row |= {"cautions": said + built.link.cautions(snr_db), "seed": seed, "link_id": built.key}
        row["settings"] = built.settings
        record = {"record": "floor", "link": built.key, "question": [seed], "snr_db": snr_db, "row": row}
        return Done(row | provenance(), record)
