"""Error rates too low to count: an estimate at each SNR, checked against a count where both work."""

from dataclasses import dataclass
from typing import Any

from link.building.description import BuiltLink, LinkLike
from link.conventions import PathLike, ebn0_from_snr
from link.progress import Listener
from link.results.provenance import provenance
from link.results.store import Store
from link.running.bars import ProgressOption
from link.running.launch import open_session
from link.running.requests import Done, Steps
from link.snr_list import SnrList
from link.studies.ber import ber_jobs
from link.studies.common import link_cautions
from link.studies.floors.estimator import Estimator
from link.studies.table import Results
from link.studies.varying import Vary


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
        trials: The biased frames in each of an estimate's 8 to 32 parts: by default 2000 to 20,000.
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
