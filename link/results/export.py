"""Results as files for other tools: CSV, JSON, MATLAB and pgfplots. Every row keeps all that it carries."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from link.conventions import PathLike
from link.results.curves import curves
from link.results.output_file import check_output, readable, write_whole
from link.results.row_types import Row, as_result_rows, varied_of

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NOT_TEXT_TO_A_SPREADSHEET = re.compile(
    rf"\s*[=+\-@'].*|[\t\r\n].*|\s*(true|false)\s*|"
    rf"(?=.*\d)([\d\s/.,:%$()+\-]|(?<=\d)[etz]|[ap]m|({_MONTHS})[a-z]*+)+",
    re.IGNORECASE | re.DOTALL,
)
_TEX = {
    **{mark: "\\" + mark for mark in "$&_"},
    **{mark: rf"\symbol{{{ord(mark)}}}" for mark in "#%"},
    "[": "{[}",  # After a table's line break, a bracket would begin a length.
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    **{mark: f"${mark}$" for mark in "<>|"},
}
_TEX_MATH = ["geq", "leq", "neq", "approx", "infty", "pm", "times", "cdot", "to", "in", "sim", "ell"]
_TEX |= {mark: f"$\\{name}$" for mark, name in zip("≥≤≠≈∞±\u00d7·→∈\u223c\u2113", _TEX_MATH, strict=True)}
_TEX |= {"\N{MINUS SIGN}": "$-$", "\N{MICRO SIGN}": r"$\mu$", "²": "$^2$", "°": r"$^\circ$"}
_GREEK = re.compile(
    r"GREEK (?:SMALL LETTER ((?!OMICRON)\w+)|CAPITAL LETTER (GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|PSI|OMEGA))"
)


def export(rows: Iterable[Row], path: PathLike, *, sources: Iterable[PathLike] = ()) -> None:
    """Write rows as a table. The file appears whole or not at all.

    Args:
        rows: Those of any study.
        path: Its name ends in .csv, .json, .mat, or .dat for pgfplots.
        sources: Files that it may not be, such as those that the rows came from.

    Examples:
        >>> export([{"snr_db": 3.0, "ber": 0.08}], "rows.csv")
    """
    target = check_export_path(path, sources=sources)
    table = [plain(row) for row in with_varied_columns(rows)]
    if not table:
        raise ValueError(f"there are no results to write to {target}; run a simulation first")
    write_whole(target, _FORMATS[target.suffix.lower()](table))


def check_export_path(path: PathLike, *, sources: Iterable[PathLike] = ()) -> Path:
    """Raise now what ``export`` would raise about a path after a long run. Nothing is written.

    Args:
        path: The file to be.
        sources: Files that it may not be.

    Returns:
        The path.

    Examples:
        >>> check_export_path("rows.csv").name
        'rows.csv'
    """
    return check_output(path, _FORMATS, sources=sources)


def plain(value: Any) -> Any:
    """``value`` in JSON's types, with None for numbers that are not finite, and text that UTF-8 can hold."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        return readable(value)
    if isinstance(value, Mapping):
        return {readable(str(key)): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def with_varied_columns(rows: Iterable[Row]) -> list[dict[str, Any]]:
    """Copies of the rows with each varied value under its own key too, just before ``varied``.

    A key that the row has already, such as ``demapper``, keeps the row's value: what ran.
    """
    table = []
    for row in as_result_rows(rows):
        wide: dict[str, Any] = {}
        for key, value in row.items():
            if key == "varied":
                wide |= {name: item for name, item in varied_of(row).items() if row.get(name) is None}
            wide[key] = wide.get(key) if value is None else value
        table.append(wide)
    return table


def _columns(rows: Sequence[Row]) -> list[str]:
    """Every key, with tables and lists last so that the numbers are seen first."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return sorted(keys, key=lambda key: _is_nested(rows, key))


def _is_nested(rows: Sequence[Row], key: str) -> bool:
    return any(isinstance(row.get(key), dict | list) for row in rows)


def _as_text(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _json(rows: Sequence[Row]) -> bytes:
    return (json.dumps(rows, indent=1, allow_nan=False) + "\n").encode()


def _csv(rows: Sequence[Row]) -> bytes:
    columns = _columns(rows)
    text = io.StringIO()
    lines: list[list[Any]] = [columns, *([row.get(key) for key in columns] for row in rows)]
    csv.writer(text).writerows([_csv_cell(value) for value in line] for line in lines)
    # Without a byte-order mark, Excel reads anything beyond ASCII in a legacy code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _csv_cell(value: Any) -> str:
    """An apostrophe goes before text that a spreadsheet would run, or turn into a date or a number."""
    if isinstance(value, str) and _NOT_TEXT_TO_A_SPREADSHEET.fullmatch(value):
        return "'" + value
    return _as_text(value)


def _mat(rows: Sequence[Row]) -> bytes:
    from scipy.io import savemat

    fields = {_mat_name(key): _mat_column([row.get(key) for row in rows]) for key in _columns(rows)}
    file: Any = io.BytesIO()
    savemat(file, {"results": fields}, oned_as="column", long_field_names=True, do_compression=True)
    return bytes(file.getvalue())


def _mat_name(key: str) -> str:
    name = re.sub(r"\W", "_", key, flags=re.ASCII)
    return (name if name[:1].isalpha() else "x" + name)[:63]


def _mat_column(values: list[Any]) -> Any:
    """Logicals, doubles with NaN for what is missing, or else a cell array of text."""
    if all(isinstance(value, bool) for value in values):
        return np.array(values)
    if all(v is None or isinstance(v, float) or (isinstance(v, int) and abs(v) <= 2**53) for v in values):
        return np.array(values, dtype=np.float64)
    return np.array([_as_text(value) for value in values], dtype=object)


def _pgfplots(rows: Sequence[Row]) -> bytes:
    """A block of lines for each curve. The header's comments hold what is no number or short text."""
    columns = [key for key in _columns(rows) if key != "curve"]
    notes = [key for key in columns if key == "command" or _is_nested(rows, key)]
    columns = [key for key in columns if key not in notes]
    comments, blocks = [], []
    for number, curve in enumerate(curves(rows), start=1):
        carried = dict.fromkeys(
            f"{key} {json.dumps(row[key])}" for key in notes for row in curve.rows if key in row
        )
        comments += [f"# curve {number}: {text}" for text in (json.dumps(curve.name), *carried)]
        lines = [[number, curve.name, *(_drawable(row, key) for key in columns)] for row in curve.rows]
        blocks.append("\n".join(" ".join(map(_tex_cell, line)) for line in lines))
    header = " ".join(["curve", "legend", *(".".join(map(_mat_name, key.split("."))) for key in columns)])
    return "\n".join([*comments, header, "\n\n".join(blocks), ""]).encode()


def _drawable(row: Row, key: str) -> Any:
    """An error rate of zero is no measurement: only its upper bound is. An unchecked estimate has only its lower."""
    if key in ("ber", "fer") and row.get("status") == "at_least":
        return None
    return None if key in ("ber", "fer", "ser", "pre_fec_ber") and row.get(key) == 0 else row.get(key)


def _tex_cell(value: Any) -> str:
    if isinstance(value, str):
        return (
            "{"
            + "".join(map(_tex_letter, unicodedata.normalize("NFC", " ".join(value.split())) or "-"))
            + "}"
        )
    return "nan" if value is None else repr(int(value) if isinstance(value, bool) else value)


def _tex_letter(letter: str) -> str:
    """What pdflatex can set without packages. A letter for which it has no glyph is given by its code point."""
    if greek := _GREEK.fullmatch(unicodedata.name(letter, "")):
        return "$\\" + (greek[1].lower() if greek[1] else greek[2].title()).replace("amda", "ambda") + "$"
    is_latin = re.fullmatch(
        "[ -~][\u0300-\u030c\u0327]?|[ßøØæÆœŒłŁ\u2013\u2014]", unicodedata.normalize("NFD", letter)
    )
    return _TEX.get(letter) or (letter if is_latin else f"(U+{ord(letter):04X})")


_FORMATS: dict[str, Callable[[Sequence[Row]], bytes]] = {
    ".csv": _csv,
    ".json": _json,
    ".mat": _mat,
    ".dat": _pgfplots,
}
