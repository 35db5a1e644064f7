"""Simulate the most promising links near a net rate, and rank them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count, unknown_choice
from ldpc_codes.polar.design import MAX_LENGTH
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
from link.studies.comparison.short import ShortShortlist
from link.studies.table import Results
from link.studies.thresholds.job import air_jobs
from link.studies.thresholds.target import Target

LEAST_NET_RATE, MOST_NET_RATE = 0.5, 15.0
LEAST_DIMENSIONS = 32
DEFAULT_WINDOW = 0.5
DEFAULT_TARGET_FER = 1e-2
"""Whole frames are the one measure that is fair to both PAS and multilevel links."""
_RECEIVER_KEYS = ("decoder", "iterations", "llr_clip")
_RESERVES, _USUAL_OPTIMISM_DB = 2, 0.15
"""Links need about this much more than their forecasts. Where one needs far more, so many next in line are tried."""
_Entry = tuple[str, Candidate, Row]
"""A family, one of its links, and that link's threshold."""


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

    Args:
        net_rate: Bits per two dimensions, from 0.5 to 15, or a list of them.
        workers: The cores to use; by default all. The results do not depend on it.
        out: A folder that stores the results as they come. What it holds is not simulated again.
        client: A Dask client or a scheduler's address, to run there instead.
        progress: True or False for a bar, which a notebook gets by default; or a function of a description and the
            fraction done.

    Keyword Args:
        families: Some of "qam-bicm", "qam-mlc", "pas", "pas-mlc", "vc-paper", "vc-axis", "vc-mlc" and "vc-trellis". By
            default all.
        best: The links to keep of each family, by default 1.
        window: How far a link's net rate may be off, by default 0.5 bit.
        dimensions: Compare short packets of this many real coordinates, each at the net rate to the nearest bit.
        split: False leaves out the gap's causes.
        receiver: A dict of the ``decoder``, ``iterations`` and ``llr_clip`` of all links.
        **options: The target, by default an FER of 1e-2, and ``tolerance_db``, ``min_frame_errors``, ``max_frames`` and
            ``seed``, as for ``find_threshold``.

    Returns:
        Rows of ``find_threshold``, with ``family``, ``rank``, ``ms_per_frame`` and the gap's causes: ``shaping_db``,
        ``labeling_db``, ``demapper_db``, ``code_db``, and with ``dimensions`` also ``length_db``.

    Examples:
        >>> (row,) = compare(1, families=["qam-bicm"], window=0.05, tolerance_db=0.5, target_fer=0.5, workers=1)
        >>> row["modem"], row["rank"]
        ('qpsk', 1)
    """
    with open_session(workers=workers, out=out, client=client, progress=progress) as session:
        return Results(rank_links(session, net_rate, **options))


def rank_links(
    session: Session,
    net_rate: float | Sequence[float],
    *,
    families: Sequence[str] = tuple(FAMILIES),
    best: int = 1,
    window: float = DEFAULT_WINDOW,
    dimensions: int | None = None,
    split: bool = True,
    receiver: Mapping[str, Any] | None = None,
    **search: Any,
) -> list[Row]:
    """The rows of ``compare``, which describes the options, from a session that is open."""
    net_rates, best = (
        list(map(as_net_rate, np.atleast_1d(net_rate).tolist())),
        as_count(best, "best", most=100),
    )
    families = list(dict.fromkeys([families] if isinstance(families, str) else families))
    for family in set(families) - FAMILIES.keys():
        raise unknown_choice("family", family, FAMILIES)
    for key in (receiver or {}).keys() - set(_RECEIVER_KEYS):
        raise unknown_choice("setting of the receiver:", key, _RECEIVER_KEYS)
    if as_positive(window, "window") > 1:
        raise ValueError(f"window is {window}; give at most 1 bit, or several net rates")
    if search.get("target_ber") is None and search.get("target_fer") is None:
        search["target_fer"] = DEFAULT_TARGET_FER
    base = LinkSettings(modem="bpsk", code="1/2", **(receiver or {}))
    probe = base if dimensions is None else LinkSettings(modem="bpsk", code="polar:16/32")
    target = air_jobs(probe, **search)[0].target  # Bad options show now, not after the forecasts.
    length = None if dimensions is None else _as_dimensions(dimensions, target)
    needs: dict[str, float] = {}
    rows: list[Row] = []
    for rate in net_rates:
        forecaster, lines = Forecaster(rate, target, base, needs), {}
        shortlist = (
            ShortShortlist(rate, length, forecaster) if length else Shortlist(rate, window, forecaster)
        )
        for index, family in enumerate(families):
            session.progress(f"forecasting {family} near {rate:g} bits", index / len(families))
            lines[family] = shortlist.best(family, best + _RESERVES)
        if not (winners := _contest(session, lines, best, search)):
            wanted = f"a net rate within {window:g} of {rate:g}; widen the window"
            if length:
                wanted = f"{length} dimensions and a net rate of {rate:g}; take a multiple of 32 from 128 up,"
            raise ValueError(f"no link of {', '.join(families)} has {wanted} or add families")
        for rank, (family, candidate, found) in enumerate(winners, start=1):
            row = {**found, "family": family, "curve": family, "asked_net_rate": rate, "rank": rank}
            del row["family_id"]  # The modem changes along a family's curve.
            row["forecast_gap_db"] = candidate.forecast_gap_db
            row["ms_per_frame"] = 1e3 * row["seconds"] / max(row["frames"], 1)
            causes = dict.fromkeys((*CAUSES, "labeling_is_bound", *["length_db"] * bool(length)))
            if split and row["status"] == "ok":
                session.progress(f"splitting the gap of {row['label']}", (rank - 1) / len(winners))
                causes = split_gap(build_link(candidate.settings), row["snr_db"])
                if length:  # No code of this length saves that part.
                    causes["length_db"] = row["gap_db"] - row["finite_gap_db"]
                    causes["code_db"] -= causes["length_db"]
            rows.append(row | causes)
    return rows


def _contest(session: Session, lines: dict[str, list[Candidate]], best: int, search: Row) -> list[_Entry]:
    """The ``best`` of each family's line by their simulated gaps, the least gap first."""

    def simulate(picks: list[tuple[str, Candidate]]) -> list[_Entry]:
        rows = session.run([job for _, link in picks for job in air_jobs(link.settings, **search)])
        return [(*pick, row) for pick, row in zip(picks, rows, strict=True)]

    entries = sorted(simulate([(f, link) for f in lines for link in lines[f][:best]]), key=_gap)
    to_beat = {family: (row["gap_db"] or 0) - _USUAL_OPTIMISM_DB for family, _, row in entries}
    hopeful = [(f, link) for f in lines for link in lines[f][best:] if link.forecast_gap_db < to_beat[f]]
    entries = sorted(entries + simulate(hopeful), key=_gap)
    return [e for index, e in enumerate(entries) if sum(f == e[0] for f, *_ in entries[:index]) < best]


def _gap(entry: _Entry) -> float:
    return float(entry[2]["gap_db"]) if entry[2]["status"] == "ok" else math.inf


def _as_dimensions(value: object, target: Target) -> int:
    if target.kind != "fer":
        raise ValueError(
            f"target_ber is {target.rate:g}, but the bounds at a length are on the FER; give target_fer"
        )
    return as_count(value, "dimensions", LEAST_DIMENSIONS, MAX_LENGTH)


def as_net_rate(value: object) -> float:
    if not LEAST_NET_RATE <= (rate := as_positive(value, "the net rate")) <= MOST_NET_RATE:
        raise ValueError(f"the net rate is {rate:g}; give {LEAST_NET_RATE:g} to {MOST_NET_RATE:g} bit/2D")
    return rate
