"""Read results back, from a store or from a JSON array."""

import json
import warnings
from pathlib import Path
from typing import Any

from ldpc_codes.files.text import decode
from ldpc_codes.whole_file import note_input
from link.checks import as_path
from link.conventions import PathLike
from link.results.counts import Counts
from link.results.lines import Record
from link.results.ranges import extend
from link.results.row_types import Row
from link.results.rows import ber_row, mi_row, stop_rule_of
from link.results.store import SUFFIX, Point, Store, curve_of
from link.studies.table import Results


def load_results(path: PathLike) -> Results[Any]:
    """The rows in a folder that ``out`` named, or in a JSON array that ``--json`` or an export wrote.

    A folder gives its ``ber`` rows curve by curve in order of SNR, then its ``air`` and ``mi`` rows.
    Where a point or a
    threshold was asked for several times, the answer with the most frames is given, under the latest label.

    >>> rows = link.run_study({"modem": "qpsk", "code": "none", "snr": 3, "max_frames": 2, "out": "counts"})
    >>> load_results("counts") == rows
    True
    """
    source = as_path(path)
    if source.is_file() and source.suffix != SUFFIX:
        return Results(_json_rows(source))
    store = Store(source, writing=False)
    rows = Results(_ber_rows(store) + _air_rows(store) + _mi_rows(store))
    if not rows:
        raise ValueError(
            f"{source} holds no results yet; give a folder that out=... filled, or a JSON file of rows"
        )
    return rows


def _ber_rows(store: Store) -> list[Row]:
    curves: dict[str, dict[float, Row]] = {}
    longest: dict[Point, tuple[Counts, Record]] = {}
    for record in store.results:
        if record["record"] != "ber":
            continue
        point = Point(record["link"], record["seed"], record["snr_db"])
        curve = curves.setdefault(curve_of(record), {})
        try:
            counts = extend(Counts(), store.ranges[point], stop_rule_of(record), record["scale"])
            earlier = longest.get(point, (counts, record))
            counts, asked = earlier if earlier[0].frames > counts.frames else (counts, record)
            if counts.frames:
                request = store.renamed(record) | {"stop": asked["stop"]}
                curve[point.snr_db] = ber_row(request, counts, asked["provenance"])
                longest[point] = counts, asked
        except (ValueError, KeyError, TypeError, ZeroDivisionError):
            warnings.warn(f"skipped a damaged record of the point at {point.snr_db:g} dB", stacklevel=1)
    return [curve[snr_db] for curve in curves.values() for snr_db in sorted(curve)]


def _air_rows(store: Store) -> list[Row]:
    best: dict[str, Record] = {}
    for record in store.results:
        if record["record"] == "air" and _displaces(record, best.get(curve_of(record), record)):
            best[curve_of(record)] = record
    return [store.renamed(record)["row"] | record["provenance"] for record in best.values()]


def _mi_rows(store: Store) -> list[Row]:
    """Of each point, the estimate that was asked for most finely."""
    curves: dict[str, dict[float, Row]] = {}
    for record in store.results:
        if record["record"] == "mi":
            curve, row = (
                curves.setdefault(curve_of(record), {}),
                mi_row(store.renamed(record)) | record["provenance"],
            )
            if row.get("target_stderr", 0) <= curve.get(record["snr_db"], row).get("target_stderr", 0):
                curve[record["snr_db"]] = row
    return [curve[snr_db] for curve in curves.values() for snr_db in sorted(curve)]


def _displaces(later: Record, earlier: Record) -> bool:
    """An answer beats none, and more frames beat fewer.

    The search that wrote format 1 could be wrong on shallow curves, so its answers also yield to one that was
    asked for as finely and either has a number or spent as much.
    """
    new, old = ((r["row"].get("status") == "ok", r["row"].get("frames", 0)) for r in (later, earlier))
    as_fine = later["row"].get("tolerance_db", 0) <= earlier["row"].get("tolerance_db", 0)
    if later["time"] and not earlier["time"] and as_fine and (new[0] or new[1] >= old[1]):
        return True
    return new >= old


def _json_rows(path: Path) -> list[Row]:
    advice = "give a folder that out=... filled, or a JSON array of rows, as an export writes it"
    try:
        rows = json.loads(decode(note_input(path).read_bytes()))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON ({error}); {advice}") from None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError(f"{path} holds no array of rows; {advice}")
    return rows
