"""Rows of numbers in text, as people, spreadsheets and programs write them.

Parity-check matrices, tables of points, samples and lattice bases are all read through ``split_rows``.
"""

import csv
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
"""Among all encodings, a few accents in a file of numbers would be taken for Cyrillic or Chinese."""
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--", "\u200b\ufeff\x1a")
_CORNERS = ("", "index", "idx", "id", "row", "unnamed: 0")
_SNIFFED_LINES = 1000
_MISSING = r"(?i:#?n/?a|null|none|missing|\?+)|#[A-Z/0]{3,5}[!?]"
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]{3,5}[!?])|(?<!\d)%|%(?=\s*\w)|//|```|^sep=.$|^>> [^=]*$")
"""A spreadsheet's #DIV/0! or 50% is no comment: it would hide the rest of its row."""
_LEAD = re.compile(
    r"\s*(>> )?([A-Za-z_][\w \t.\[\]<>:*]*=\s*(?=[\[{(]|$|[\w.]+\())?([A-Za-z][\w.]*\(([^\[]*(?=\[)|$))?"
)
"""What a program writes before a matrix: ``H =``, ``int G[2][2] =``, ``G = np.array(``."""
_OPENING = re.compile(r"""(?![^=]*\b(?!nan|inf|dtype)[A-Za-z]{3})[\[{(][\[{(\s"']*([-+.\d]|$)""")
"""A bracket before numbers, and not before words as in ``[1] Smith et al.``"""
_BLOCK = re.compile(r"\s*Columns? \d+( through \d+)?")
_NUMERIC_LINE = re.compile(r"""(?=.*\d)[-+\d\s.,;|/eEijb()"'=*]*""")
_REWRITES = (
    (r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n")),
    (r" ([-+]) (?<=[\d.] . )(?=[\d.,]+([eE][-+]?\d+)?\*?[ijI]\b)", r"\1"),  # MATLAB's 1 + 2i
    (r"\(([-+\d.eE]+j)\)", r"\1"),  # Python's (1+2j)
    (r"\((\d+), ?(\d+)\)(?=[ \t]+\d)", r"\1 \2"),  # (3,1) 1, an entry of a sparse matrix
    (r'(?m)^"([^"\n,]*(,[^"\n,]*){2,})"$', r"\1"),  # A whole row in one cell of a spreadsheet
)


class Row(NamedTuple):
    """The cells of one row. ``line`` counts every line of the file, from 1."""

    line: int
    cells: list[str]


def decode(data: bytes) -> str:
    """The text in a user's file: UTF-8, UTF-16 or Windows-1252, without a byte-order mark.

    Bytes that are no text keep their zeros, by which a caller can tell.
    """
    import chardet

    return data.decode(chardet.detect(data, include_encodings=_ENCODINGS)["encoding"] or "utf-8", "replace")


def read_text(path: Path, most_bytes: int) -> str:
    """A text file's content, with plain line ends, spaces and minus signs."""
    if (size := path.stat().st_size) > most_bytes:
        raise ValueError(f"it has {size} bytes, beyond the limit of {most_bytes} for text; save it as .npz")
    with path.open("rb") as file:
        text = decode(file.read(size))
    if "\0" in text:
        raise ValueError("it is not text; unpack it if it is compressed, or save it as CSV, .npz or .mat")
    return re.sub(r"\r\n?", "\n", unicodedata.normalize("NFKC", text).translate(_TYPESET))


def split_rows(text: str) -> tuple[list[Row], list[Row]]:
    """The lines above the numbers (titles, headers and comments), and the rows of numbers.

    Cells are parted by commas, semicolons, tabs, bars or spaces, or stand in a program's brackets.
    """
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    written = text.split("\n")
    lines = [_COMMENT.split(line, maxsplit=1)[0].rstrip() for line in written]
    delimiter = _delimiter(lines[:_SNIFFED_LINES])
    above: list[Row] = []
    for start, line in enumerate(lines):
        lines[start] = bare = _LEAD.sub("", line, count=1) if re.search(r"[=(]", line) else line
        if _OPENING.match(bare.lstrip()):
            if rows := list(_bracketed("\n".join(lines[start:]), start + 1)):
                return above, rows
            break
        if _BLOCK.fullmatch(bare):
            continue
        if _is_data(_cells(bare, delimiter)):
            return above, _delimited(lines[start:], start + 1, delimiter)
        if (bare or not line) and any(cells := _cells(written[start], delimiter)):
            above.append(Row(start + 1, cells if delimiter and len(cells) > 1 else _words(written[start])))
    raise ValueError("line 1: it has no row of numbers; it is empty, or holds only words and comments")


def _delimiter(lines: list[str]) -> str | None:
    """What parts the cells of the numeric lines; None for spaces. Beside any other, a comma is a decimal mark."""
    numeric = [line.strip() for line in lines if _NUMERIC_LINE.fullmatch(line)] or lines
    text = re.sub(r'"[^"\n]*"', "0", "\n".join(numeric))
    if re.search(r"[^\s;] *;+ *[^\s;]", text):
        return ";"
    if "|" in text:
        return "|"
    if re.search(r"[^\s,]\t[^\s,]", text) and not re.search(r"\t\t|\d +[-+\d]", text):
        return "\t"
    is_spaced = re.search(r"[\d.ij)][ \t]+[-+\d.(]", text) and not re.search(r",\d*,|,[-\s]", text)
    return "," if "," in text and not is_spaced else None


def _cells(line: str, delimiter: str | None) -> list[str]:
    """The cells, without quotes, the marks that keep a spreadsheet's leading zeros, and empty last ones."""
    line = line.rstrip(";, \t")
    if not line.strip(" 0123456789"):  # The quick way, for the many lines of an alist.
        return line.split()
    if delimiter and (delimiter in line or not _NUMERIC_LINE.fullmatch(line)):
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"{line[:30]!r}... is no row of a table: {error}") from None
    else:
        cells = line.split()
    cells = [cell.strip(" \t\"'=") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _words(line: str) -> list[str]:
    """The words of a header, each with its unit in brackets. A comment's mark stays on the first."""
    return re.findall(r"""(?:^\s*[#%/]+\s*)?[^\s,;|"'(\[]+(?: ?[(\[][^)\]]*[)\]])?""", line) or [line]


def _is_pandas_header(cells: list[str]) -> bool:
    """Whether a line numbers the columns, after the corner above an index."""
    return len(cells) > 1 and cells[0].lower() in _CORNERS and cells[1] == "0" and is_counting(cells[1:])


def _is_data(cells: list[str]) -> bool:
    """Whether a line begins the numbers. Most of its cells are numbers or gaps, or all have digits."""
    if _is_pandas_header(cells):
        return False
    filled = [cell for cell in cells if cell.strip("-")]
    numbers = sum(number(cell) is not None for cell in filled)
    if numbers and all(re.search(r"\d", cell) for cell in filled):
        return True
    return 2 * (numbers + sum(bool(re.fullmatch(_MISSING, cell)) for cell in filled)) > len(filled)


def _bracketed(body: str, line: int) -> Iterator[Row]:
    """The rows of ``[[6, 0], [4, 4]]``, ``[6 0; 4 4]``, ``{{6, 0}, {4, 4}}`` or ``(6 0) (4 4)``."""
    body = re.sub(r",\s*\w+=[^)]*", "", body).translate(str.maketrans("({)}", "[[]]"))
    ends = r"\]" if body.count("[") > 1 else ";" if "j" in body else r";|(?<!\.\.\.)\n"
    for part in re.split(f"({ends})", body):
        if cells := re.findall(r"""[^\s,;\[\]"']+""", part.replace("...\n", " ")):
            yield Row(line + part.partition(cells[0])[0].count("\n"), cells)
        line += part.count("\n")


def _delimited(lines: list[str], first: int, delimiter: str | None) -> list[Row]:
    """One row a line. MATLAB prints a wide matrix in blocks of columns, which are joined again."""
    rows: list[Row] = []
    continued: list[Row] = []
    for place, line in enumerate(lines, first):
        if _BLOCK.fullmatch(line):
            continued = rows[::-1]
        elif (cells := _cells(line, delimiter)) and continued:
            continued.pop().cells.extend(cells)
        elif cells:
            rows.append(Row(place, cells))
    if (comma := _first_with(",", rows)) and (point := _first_with(".", rows)):
        raise ValueError(
            f"{comma} and {point}, so the decimal mark is ambiguous; use one, and no thousands separators"
        )
    return rows


def _first_with(mark: str, rows: list[Row]) -> str:
    marked = ((line, cell) for line, cells in rows for cell in cells if mark in cell)
    return next((f"line {line} has {cell!r}" for line, cell in marked if number(cell) is not None), "")


def number(cell: str) -> float | complex | None:
    """The value of a cell such as ``-1,5``, ``1e+00``, ``1/2``, ``0b01`` or ``1+2i``, or None if it has none."""
    top, slash, bottom = cell.replace(",", ".").replace("_", "?").removeprefix("0b").partition("/")
    try:
        value = complex(re.sub(r"\*?[iIj]\)?$", "j", top.lstrip("("))) if _is_complex(top) else float(top)
        return value / float(bottom) if slash else value
    except (ValueError, ZeroDivisionError):
        return None


def _is_complex(text: str) -> bool:
    return text.endswith(("i", "I", "j", ")")) and bool(re.search(r"[\d.]\*?[iIj]\)?$", text))


def is_counting(cells: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..., as a table's rows and columns are numbered."""
    return any(all(number(cell) == n for n, cell in enumerate(cells, first)) for first in (0, 1))


def matrix_rows(text: str, name: str, fits: Callable[[list[Row]], bool]) -> list[Row]:
    """The rows of a matrix, without the header and the index that pandas or a spreadsheet may add.

    A first row or column that counts is dropped only where the matrix ``fits`` without it, and not with it.
    """
    above, rows = split_rows(text)
    written = text.split("\n", rows[0].line)
    for line, cells in above:
        is_header = len(cells) - len(rows[0].cells) in (0, -1) and not any(map(number, cells))
        if not (is_header or _is_pandas_header(cells) or _COMMENT.match(written[line - 1].lstrip(' \t"'))):
            title = " ".join(cells)[:40]
            warnings.warn(
                f"{name}: line {line}, {title!r}, is skipped as a title; # before it says so", stacklevel=2
            )
    header = above[-1].cells if above else []
    has_index = len(header) == len(rows[0].cells) and (not header[0] or _is_pandas_header(header))
    for _, cells in rows:  # Leave out the index and any empty cells before the numbers.
        del cells[: next((j for j in range(has_index, len(cells)) if cells[j]), 0)]
    readings = [rows, rows[1:]] if len(rows) > 1 and is_counting(rows[0].cells) else [rows]
    for body in list(readings):
        if all(len(row.cells) > 1 for row in body) and is_counting([row.cells[0] for row in body]):
            readings.append([Row(line, cells[1:]) for line, cells in body])
    if len(readings) > 1 and (fitting := next(filter(fits, readings), rows)) is not rows:
        warnings.warn(f"{name}: a first row or column that counts up is skipped as numbering", stacklevel=2)
        return fitting
    return rows
