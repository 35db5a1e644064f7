"""The SNR at which a link reaches a target error rate."""

import math
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any, overload

from ldpc_codes.checks import as_count
from link.building.description import BuiltLink, LinkLike, build
from link.checks import as_flag, as_positive
from link.conventions import PathLike, capacity_snr_db, ebn0_from_snr
from link.progress import Listener
from link.results import cautions
from link.results.counts import Counts
from link.results.finite_length import finite_gap
from link.results.provenance import provenance
from link.results.ranges import MAX_FRAMES, StopRule
from link.results.row_types import Row
from link.results.rows import effective_snr
from link.results.store import Store
from link.running.bars import ProgressOption
from link.running.launch import open_session
from link.running.requests import Done, Measure, Steps
from link.schemes import Link
from link.studies.common import capacity_at, charged, least_snr_db, link_cautions
from link.studies.floors.estimator import Estimator
from link.studies.table import Results
from link.studies.thresholds.crossing import Reading
from link.studies.thresholds.estimated import EstimatedThreshold
from link.studies.thresholds.search import GRID_DB, Effort, Finding, Search
from link.studies.thresholds.target import Target, as_target
from link.studies.varying import Vary, for_each_variation

DEFAULT_TOLERANCE_DB = 0.05
DEFAULT_MIN_FRAME_ERRORS = 20
DEFAULT_NORMAL_FRAMES = 50_000
_LEAST_ERRORS = 4
"""Frames that would hold fewer errors than this at the target cannot show that a rate is below it."""


@overload
def find_threshold(settings: LinkLike, *, vary: Vary, **options: Any) -> Results[dict[str, Any]]: ...
@overload
def find_threshold(settings: LinkLike, *, vary: None = None, **options: Any) -> dict[str, Any]: ...
def find_threshold(  # type: ignore[misc]
    settings: LinkLike,
    *,
    target_ber: float | None = None,
    target_fer: float | None = None,
    tolerance_db: float = DEFAULT_TOLERANCE_DB,
    min_frame_errors: int = DEFAULT_MIN_FRAME_ERRORS,
    max_frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: ProgressOption = None,
    vary: Vary | None = None,
    label: str | None = None,
    outer_rate: float | None = None,
    floor: bool = False,
    check_snr: float | None = None,
    trials: int | None = None,
) -> Any:
    """The SNR at which a link reaches a BER or an FER, with a 95% interval. It is the Python form of ``vclink air``.

    Args:
        settings: A ``LinkSettings``, a dict of its keys, or a ``Link``.
        target_ber: The bit error rate to reach. With no target it is 1e-4.
        target_fer: A frame error rate (FER, or BLER) in its place.
        tolerance_db: The interval's full width: by default 0.05 dB, and from 0.02 to 5.
        min_frame_errors: The fewest wrong frames that the answer rests on, by default 20.
        max_frames: The budget over all SNRs: by default 50,000 normal frames, or up to 64 times as many short ones.
        seed: The same seed gives the same numbers.
        workers: The cores to use; by default all. The results do not depend on it.
        out: A folder that stores the results as they come. What it holds is not simulated again.
        client: A Dask client or a scheduler's address, to run there instead.
        progress: True or False for a bar, which a notebook gets by default; or a function of a description and the
            fraction done.
        vary: Lists of values to sweep, as in ``{"iterations": [5, 50], "channel.block": [1, 4]}``.
        label: The curve's name in tables and plots.
        outer_rate: The rate of an outer code that is charged to the net rate, but not simulated.
        floor: Reach a target down to 1e-15 by the estimates of ``estimate_floor``, whose check gets ``max_frames``.
        check_snr: With ``floor``, as in ``estimate_floor``.
        trials: Likewise.

    Returns:
        One row, or with ``vary`` a list of them, with ``snr_db``, ``snr_low_db``, ``snr_high_db``, ``net_rate`` and
        ``gap_db``. Unless its ``status`` is "ok", the SNRs are None and ``note`` says why. docs/studies.md has all
        keys.

    Examples:
        >>> row = find_threshold({"modem": "qpsk", "code": "none"}, target_ber=1e-2, tolerance_db=0.2, workers=1)
        >>> row["status"], round(row["snr_db"], 1)
        ('ok', 7.3)
    """
    asked: dict[str, Any] = {"target_ber": target_ber, "target_fer": target_fer, "outer_rate": outer_rate}
    asked |= {"tolerance_db": tolerance_db, "min_frame_errors": min_frame_errors, "max_frames": max_frames}
    asked |= {"floor": floor, "check_snr": check_snr, "trials": trials}
    with open_session(workers=workers, out=out, client=client, progress=progress) as session:
        jobs = air_jobs(settings, seed=seed, vary=vary, label=label, **asked)
        rows: Results[dict[str, Any]] = Results(session.run(jobs))
    return rows[0] if vary is None else rows


def air_jobs(
    source: LinkLike,
    *,
    vary: Vary | None = None,
    label: str | None = None,
    tolerance_db: float = DEFAULT_TOLERANCE_DB,
    min_frame_errors: int = DEFAULT_MIN_FRAME_ERRORS,
    max_frames: int | None = None,
    floor: bool = False,
    check_snr: float | None = None,
    trials: int | None = None,
    **given: Any,
) -> "list[Threshold | EstimatedThreshold]":
    """A checked job for each threshold. ``given`` may hold the target, ``seed`` and ``outer_rate``, which can vary."""
    if not 2 * GRID_DB <= as_positive(tolerance_db, "tolerance_db") <= 5:
        raise ValueError(f"tolerance_db is {tolerance_db}; give a width from {2 * GRID_DB} to 5 dB")
    if not as_flag(floor, "floor") and (check_snr, trials) != (None, None):
        raise ValueError("check_snr and trials are for an estimate; give floor=True, or leave them out")

    def job(
        link: BuiltLink, varied: Vary, seed: int, outer_rate: float | None, **rate: Any
    ) -> list[Threshold | EstimatedThreshold]:
        built, target = charged(link.named(label, varied), outer_rate), as_target(**rate)
        if floor:
            estimator = Estimator.of(built, as_count(seed, "seed", least=0), check_snr, max_frames, trials)
            return [EstimatedThreshold(estimator, target)]
        usual, per_frame = DEFAULT_NORMAL_FRAMES * built.scale, target.per_frame(built.link.scheme.info_bits)
        budget = as_count(usual if max_frames is None else max_frames, "max_frames", most=MAX_FRAMES)
        effort = Effort(float(tolerance_db), as_count(min_frame_errors, "min_frame_errors"), budget)
        # About half the wrong frames come from below the crossing. A lowered budget is soon spent, so it may run.
        if per_frame * max(budget, usual) < (errors := max(min_frame_errors, 2 * _LEAST_ERRORS)) / 2:
            raise ValueError(
                f"a target {target.kind.upper()} of {target.rate:g} needs at least {errors / per_frame:.2g} frames of "
                f"{built.heading['label']}, and the budget is {budget}; raise max_frames, choose a higher target, "
                "or estimate it as `vclink floor` does, with floor=True"
            )
        return [Threshold(built, target, effort, as_count(seed, "seed", least=0))]

    unset = dict.fromkeys(("outer_rate", "target_ber", "target_fer"))
    return for_each_variation(source, vary, unset | {"seed": 0} | given, job, build)


@dataclass(frozen=True)
class Threshold:
    """The job of finding one threshold."""

    built: BuiltLink
    target: Target
    effort: Effort
    seed: int
    urgency = 0.0

    def steps(self, store: Store, progress: Listener) -> Steps:
        built = self.built
        progress("looking for the waterfall", 0.0)
        said = yield from link_cautions(built)
        finding, measured = yield from self._search(built, progress)
        row = self._row(finding, measured)
        row |= finite_gap(row, built.link.is_gaussian)
        row["cautions"] = [*said, *row["cautions"], *self._cautions(row, measured)]
        if finding.crossing and (keys := built.link.amplifier_keys(row["snr_db"])):
            named = built.settings if built.by_names else None
            linear = build(named | {"channel": "awgn"} if named else Link(built.link.scheme))
            store.admit(linear.key, linear.description)
            row |= keys | _degradation(row | keys, (yield from self._search(linear, progress))[0])
        question = [self.seed, self.target.kind, self.target.rate, *filter(None, [row.get("outer_rate")])]
        record = {"record": "air", "link": built.key, "question": question, "row": row}
        return Done(row | provenance(), record)

    def _search(
        self, built: BuiltLink, progress: Listener
    ) -> Generator[Measure, Any, tuple[Finding, dict[float, Counts]]]:
        info_bits = built.link.scheme.info_bits
        measured: dict[float, Counts] = {}

        def read(frames: Mapping[float, int]) -> Generator[Measure, Any, list[Reading]]:
            stops = {snr: StopRule(min_frame_errors=MAX_FRAMES, max_frames=frames[snr]) for snr in frames}
            measured.update((yield Measure(built, self.seed, stops)))
            return [self.target.reading(snr_db, measured[snr_db], info_bits) for snr_db in frames]

        search = Search(read, capacity_snr_db(built.link.net_rate), built.scale, self.effort, progress)
        return (yield from search.run()), measured

    def _cautions(self, row: Row, measured: Mapping[float, Counts]) -> list[str]:
        link, target = self.built.link, self.target
        best = measured[max(measured)] if measured else Counts()
        said = cautions.wrong_sign(best.pre_fec_errors, best.pre_fec_bits)
        if row["status"] != "ok":
            return said
        if target.kind == "ber":
            said += cautions.outer_code(target.rate, row.get("outer_rate"))
        # Fano's inequality for whole frames gives one bit a frame away.
        by_frames = link.net_rate * (1 - target.rate - 1 / link.scheme.info_bits)
        surely = cautions.carried(link.net_rate, target.rate) if target.kind == "ber" else by_frames
        said += cautions.above_capacity(surely, *capacity_at(self.built, row["snr_high_db"]))
        if link.has_own_noise:
            said.append("The SNR and the gap are the transceiver's; effective_snr_db has all the noise.")
        return said

    def _row(self, finding: Finding, measured: Mapping[float, Counts]) -> dict[str, Any]:
        built, fit, net_rate = self.built, finding.crossing, self.built.heading["net_rate"]
        bound_db, bound_of = least_snr_db(built, net_rate)
        total = sum(measured.values(), Counts())
        numbers = dict.fromkeys(("snr_db", "snr_low_db", "snr_high_db", "ebn0_db", "gap_db"))
        if fit:
            snr_db = round(fit.snr_db, 4)
            ebn0_db = ebn0_from_snr(snr_db, net_rate)
            values = (snr_db, round(fit.low_db, 4), round(fit.high_db, 4), ebn0_db, snr_db - bound_db)
            numbers = dict(zip(numbers, values, strict=True))
            numbers |= effective_snr(measured[min(measured, key=lambda place: abs(place - snr_db))])
        return {
            "kind": "air",
            **built.heading,
            "target_kind": self.target.kind,
            "target": self.target.rate,
            "status": finding.status,
            **numbers,
            "capacity_snr_db": bound_db,
            "capacity_of": bound_of,
            "tolerance_db": self.effort.tolerance_db,
            "frames": total.frames,
            "seconds": total.microseconds / 1e6,
            "note": self._note(finding),
            **(built.link.remarks(round(fit.snr_db, 2)) if fit else {"cautions": []}),
            "points": [_point(*pair) for pair in sorted(measured.items())],
            "seed": self.seed,
            "link_id": built.key,
            "family_id": built.family,
            "settings": built.settings,
        }

    def _note(self, finding: Finding) -> str:
        name, readings = self.target.kind.upper(), finding.readings
        if finding.status == "ok":
            return ""
        if finding.status == "always_met":
            return f"the {name} is below the target even at {readings[0].snr_db:g} dB"
        if finding.status == "error_floor":
            rate, snr_db = readings[-1].ratio * self.target.rate, readings[-1].snr_db
            return f"an error floor lies above the target: the {name} is still {rate:.2e} at {snr_db:g} dB"
        low, high = finding.limits_db
        state = (
            "" if low is None else f" (the {name} is above it up to {low:g} dB, and too near or rare beyond)"
        )
        if low is not None and high is not None:
            state = f" (it lies between {low:g} and {high:g} dB)" * (low < high)
        return (
            f"{self.effort.max_frames} frames did not place the target within {self.effort.tolerance_db:g} dB{state}; "
            "raise max_frames or tolerance_db, or choose a higher target"
        )


def _degradation(row: Row, linear: Finding) -> dict[str, Any]:
    """The total degradation: the saturated power that a link needs, over the power that it needs with no amplifier."""
    if not (fit := linear.crossing):
        said = (
            "The link has no threshold without its amplifier, and so no total degradation; raise max_frames."
        )
        return {"cautions": [*row["cautions"], said]}
    total = row["saturated_snr_db"] - fit.snr_db
    return {
        "linear_snr_db": round(fit.snr_db, 4),
        "total_degradation_db": total,
        "total_degradation_low_db": total
        - math.hypot(row["snr_db"] - row["snr_low_db"], fit.high_db - fit.snr_db),
        "total_degradation_high_db": total
        + math.hypot(row["snr_high_db"] - row["snr_db"], fit.snr_db - fit.low_db),
    }


def _point(snr_db: float, counts: Counts) -> dict[str, float]:
    return {"snr_db": snr_db} | {key: vars(counts)[key] for key in ("frames", "frame_errors", "bit_errors")}
