"""Read results back, from a store or from a JSON array."""

import json
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ldpc_codes.files.text import decode
from ldpc_codes.whole_file import note_input
from link.checks import as_path
from link.conventions import PathLike
from link.results.lines import Record
from link.results.ranges import read_parts
from link.results.row_types import Row, varied_of
from link.results.rows import ber_row, mi_row, stop_rule_of
from link.results.store import SUFFIX, Point, Store, curve_of, question_of
from link.studies.table import Results

_ADVICE = "give a folder that out=... filled, or a JSON array of rows, as an export writes it"
_NAME_KEYS = ("label", "curve", "varied")

Curve = dict[float, Record]
"""The latest request at each SNR."""


def load_results(path: PathLike) -> Results[Any]:
    """Read stored results, and simulate nothing.

    Where a point or a threshold was asked for several times, the answer with the most frames is given, under the latest
    label. A link that several sweeps share has rows in each.

    Args:
        path: A folder that ``out`` named, or a JSON array that ``--json`` or an export wrote.

    Returns:
        The rows. A folder gives its ``ber`` rows curve by curve in order of SNR, then those of the other kinds.

    Examples:
        >>> rows = link.run_study({"modem": "qpsk", "code": "none", "snr": 3, "max_frames": 2, "out": "counts"})
        >>> load_results("counts") == rows
        True
    """
    source = as_path(path)
    is_array = source.is_file() and source.suffix != SUFFIX
    rows = Results(_json_rows(source) if is_array else _stored_rows(Store(source, writing=False)))
    if not rows:
        raise ValueError(f"{source} holds no results yet; {_ADVICE}")
    return rows


def _stored_rows(store: Store) -> Iterator[Row]:
    for kind in ("ber", "floor", "air", "mi"):
        records = [record for record in store.results if record["record"] == kind]
        records = list(_with_counts(records, store)) if kind == "ber" else records
        best: dict[tuple[str, float], Record] = {}
        for record in records:
            point = question_of(record), record.get("snr_db", 0.0)
            if _displaces(record, best.get(point, record)):
                best[point] = record
        for curve in _curves(records):
            for snr_db, request in sorted(curve.items()):
                answer = best[question_of(request), snr_db]
                if kind == "ber":
                    row = ber_row(request | {"stop": answer["stop"]}, answer["counts"], answer["provenance"])
                    yield row | {"complete": answer["complete"]}
                else:
                    named = _named(answer, request, (*_NAME_KEYS, "settings"))
                    yield (mi_row(named) if kind == "mi" else named["row"]) | answer["provenance"]


def _with_counts(requests: list[Record], store: Store) -> Iterator[Record]:
    """Each ``ber`` record with the counts that its stop rule reads, if its point has any."""
    for request in requests:
        parts = store.parts[Point(request["link"], request["seed"], request["snr_db"])]
        try:
            counts, complete, _ = read_parts(parts, stop_rule_of(request), request["scale"])
            if counts.frames and ber_row(request, counts, {}):
                yield request | {"counts": counts, "complete": complete}
        except (ValueError, KeyError, TypeError, ZeroDivisionError):
            warnings.warn(f"skipped a damaged record of the point at {request['snr_db']:g} dB", stacklevel=1)


def _displaces(later: Record, earlier: Record) -> bool:
    """The search that wrote format 1 could be wrong on shallow curves. So its thresholds also yield to one that
    was asked for as finely, and either has a number or spent as much.
    """
    new, old = _merit(later), _merit(earlier)
    if later["record"] == "air" and later["time"] and not earlier["time"]:
        as_fine = later["row"].get("tolerance_db", 0) <= earlier["row"].get("tolerance_db", 0)
        return new >= old or (as_fine and bool(new[0] or new[1] >= old[1]))
    return new >= old


def _merit(record: Record) -> tuple[float, float]:
    """More frames beat fewer. Before that, a found threshold beats none, and an estimator's finer error a rougher."""
    row = record["row"]
    if record["record"] == "ber":
        return 0, record["counts"].frames
    if record["record"] == "floor":
        return 0, 0  # The latest stands: an older "ok" may since have failed a harder check.
    if record["record"] == "air":
        return row.get("status") == "ok", row.get("frames", 0)
    frames, fineness = row.get("frames") or 0, -row.get("target_stderr", 0)
    return (frames, fineness) if row.get("method") == "frames" else (fineness, frames)


def _curves(records: list[Record]) -> list[Curve]:
    """The latest request names a curve. A sweep keeps all its curves until each of them has been renamed."""
    latest = {curve_of(record): record for record in records}
    sweeps = {_sweep_of(record["row"]) for record in latest.values() if varied_of(record["row"])}
    curves: dict[tuple[str, str | None], Curve] = {}
    for record in records:
        if _sweep_of(record["row"]) not in sweeps:
            record = _named(record, latest[curve_of(record)])
        curve = curves.setdefault((curve_of(record), record["row"].get("curve")), {})
        curve[record.get("snr_db", 0.0)] = record
    alike = defaultdict(list)
    for curve in curves.values():
        alike[question_of(_first(curve))].append(curve)
    return [c for c in curves.values() if not any(_repeats(c, d) for d in alike[question_of(_first(c))])]


def _sweep_of(row: Row) -> str:
    return json.dumps([row.get("curve") or [row.get("modem"), row.get("code")], sorted(varied_of(row))])


def _repeats(curve: Curve, other: Curve) -> bool:
    """Whether another curve of the same link has all that this one has, and more varied keys."""
    row, wider = _first(curve)["row"], _first(other)["row"]
    return (
        curve.keys() <= other.keys()
        and varied_of(row).keys() < varied_of(wider).keys()
        and row.get("curve") in (None, wider.get("curve"))
        and row.get("outer_rate") == wider.get("outer_rate")
    )


def _first(curve: Curve) -> Record:
    return next(iter(curve.values()))


def _named(record: Record, request: Record, keys: tuple[str, ...] = _NAME_KEYS) -> Record:
    """A record whose row has the names of another's."""
    names = {key: request["row"][key] for key in keys if key in request["row"]}
    row = {key: value for key, value in record["row"].items() if key in names or key not in keys}
    return record | {"row": row | names}


def _json_rows(path: Path) -> list[Row]:
    try:
        rows = json.loads(decode(note_input(path).read_bytes()))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON ({error}); {_ADVICE}") from None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError(f"{path} holds no array of rows; {_ADVICE}")
    return rows
