"""From the bytes of a text file to numbered lines of whole numbers."""

import itertools
import re
import warnings
from typing import NamedTuple

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
"""Among all encodings, a few accents in a file of numbers would be taken for Cyrillic or Chinese."""
_BREAK = re.compile(r"\r\n|\r|\n")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]{3,5}[!?])|%|//|```|^sep=.$")
"""A spreadsheet's error cell, such as #DIV/0!, is no comment: it would hide the rest of its row."""
_EMPTY_CELL = re.compile(r"(^|[,;])\s*[,;]\s*-?[0-9]")
_NOTE = re.compile(r"\s*#\s*vclink\s+([a-z]+)\s*:(.*)", re.IGNORECASE)
_PLAIN = re.compile(r"[ \t]*+(?:-?[0-9]{1,15}+(?:[ \t]++|$))*+")
_NUMBER = re.compile(r"[+-]?[0-9]{1,15}(\.[0-9]{0,30})?([eE][+-]?[0-9]{1,2})?")
_PACKED = re.compile(r"[01]{3,}")
_PAIRS_HEADER = re.compile(r"\W*(rows?|i|r)\W+(col(umn)?s?|j|c)(\W+(values?|val|v))?\W*", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"[A-Za-z_][\w.]* *:?= *(?=[\[{]|$)")
"""``H =`` or ``H = [``, as MATLAB prints a matrix and as programs write one."""
_SPARSE_ENTRY = re.compile(r"^\((\d+), ?(\d+)\)")
"""``(3,1) 1``, as MATLAB and SciPy print a sparse matrix."""
_PUNCTUATION = str.maketrans(',;[]{}"\x1a\ufeff\N{MINUS SIGN}\N{EN DASH}', "         --")


class Line(NamedTuple):
    """A line that holds numbers. ``number`` counts every line of the file, from 1."""

    number: int
    values: list[int]

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


Notes = dict[str, tuple[Line, str]]
"""For each comment ``# vclink key: value``, its line and its value, by key."""


def parse(data: bytes) -> tuple[list[Line], Notes]:
    """The numbers and the notes of a file, without its comments and blank lines."""
    content = _decode(data)
    notes: Notes = {}
    rows: list[tuple[int, str]] = []
    for number, raw in enumerate(_BREAK.split(content), start=1):
        if note := _NOTE.match(raw):
            if (key := note[1].lower()) in notes:
                raise Line(number, []).fault(f"a second note on {key!r}; keep one")
            notes[key] = Line(number, []), note[2].strip()
        elif (row := _COMMENT.split(raw, maxsplit=1)[0].strip()) and (
            rows or (row := _without_heading(number, row))
        ):
            rows.append((number, _SPARSE_ENTRY.sub(r"\1 \2 ", row) if row[0] == "(" else row))
    packed = _is_packed([row for _, row in rows[:2]])
    read = (_read_line(number, " ".join(row) if packed and row.isalnum() else row) for number, row in rows)
    lines = [line for line in read if line.values]
    if not lines:
        raise ValueError("line 1: the file is empty, or holds only comments")
    return lines, notes


def _without_heading(number: int, row: str) -> str:
    """What is left of a line above the numbers, which may be a title or name the matrix."""
    if lead := _ASSIGNMENT.match(row):
        return row[lead.end() :]
    if _PAIRS_HEADER.fullmatch(row) or not row.strip(",; \t"):
        return ""
    if is_title(row):
        warnings.warn(
            f"line {number}, {row[:40]!r}, is skipped as a title; # before it says so", stacklevel=2
        )
        return ""
    return row


def is_title(line: str) -> bool:
    """Whether a line begins with a word and is not mostly numbers, as a row with a bad cell would be."""
    words = line.translate(_PUNCTUATION).split()
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return bool(words and re.match(r"(?i)(?!(nan?|inf)$)[^\W\d]{2}", words[0]) and 2 * numbers < len(words))


def decode(data: bytes) -> str:
    """The text in a user's file: UTF-8, UTF-16 or Windows-1252, without a byte-order mark.

    Bytes that are no text keep their zeros, by which a caller can tell.
    """
    import chardet

    return data.decode(chardet.detect(data, include_encodings=_ENCODINGS)["encoding"] or "utf-8", "replace")


def _decode(data: bytes) -> str:
    content = decode(data)
    if (at := content.find("\0")) >= 0:
        raise Line(len(_BREAK.findall(content, 0, at)) + 1, []).fault(
            "a zero byte, so this is not a text file; unpack it if it is compressed, "
            "or save the matrix as alist or with scipy.sparse.save_npz"
        )
    return content


def _is_packed(rows: list[str]) -> bool:
    """Whether a file that begins so has rows like ``0110``, perhaps after a header of two numbers."""
    return bool(len(rows) == 2 and _PACKED.fullmatch(rows[1]) and len(rows[0].split()) <= 2)


def _read_line(number: int, row: str) -> Line:
    if _PLAIN.fullmatch(row):
        return Line(number, list(map(int, row.split())))
    line = Line(number, [])
    line.values.extend(_read_number(word, line) for word in row.translate(_PUNCTUATION).split())
    if _EMPTY_CELL.search(row):
        raise line.fault("an empty cell before a number; fill it in (-1 is a base matrix's block of zeros)")
    if _holds_several_rows(row):
        raise line.fault("several rows on one line, or decimal commas; write whole numbers, one row a line")
    return line


def _holds_several_rows(row: str) -> bool:
    """Whether a line is like ``1 0; 0 1`` or ``[1, 0], [0, 1]``, and not like ``1;0;0;1``."""
    sizes = [len(part.translate(_PUNCTUATION).split()) for part in re.split(r"[;\]}]", row)]
    return 1 < max(sizes) < sum(sizes)


def _read_number(word: str, line: Line) -> int:
    """A whole number, also as ``1.0`` or ``1e+00``. A lone dash is -1, as in printed base matrices."""
    if word == "-":
        return -1
    if not _NUMBER.fullmatch(word) or not (value := float(word)).is_integer() or abs(value) >= 1e15:
        raise line.fault(
            f"{word[:30]!r} is not a whole number within the limit of 15 digits; "
            "mend it, or put # before a title or comment"
        )
    return int(value)


def repeated(values: list[int]) -> int | None:
    """The least value that occurs twice, if any."""
    if len(set(values)) == len(values):
        return None
    ordered = sorted(values)
    return next(a for a, b in itertools.pairwise(ordered) if a == b)
