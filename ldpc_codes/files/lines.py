"""The lines of whole numbers in a matrix file, and its notes."""

import re
from collections import Counter
from typing import NamedTuple

from ldpc_codes.files.text import Row, matrix_rows, number


class Line(NamedTuple):
    """A line that holds numbers. ``number`` counts every line of the file, from 1."""

    number: int
    values: list[int]

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")


def read_lines(text: str, name: str) -> list[Line]:
    """The numbers of each line. A row's own number, as in ``3: 0 10 26``, is left out, and ``0110`` is four."""
    if re.match(r'\s*\{\s*"\w+"\s*:', text):
        raise ValueError(
            "it is JSON, such as .qccsc.json, which is not read; save H as alist or a base matrix"
        )
    rows = matrix_rows(re.sub(r"(?m)^ *\d+:", "", text), name, _is_binary)
    if len(rows) > 1 and len(rows[0].cells) <= 2 and re.fullmatch("[01]{3,}", " ".join(rows[1].cells)):
        rows = [Row(line, list(cells[0]) if len(cells) == 1 else cells) for line, cells in rows]
    return [Line(line, _values(cells, line)) for line, cells in rows]


def _is_binary(rows: list[Row]) -> bool:
    """Whether the rows are a dense matrix."""
    is_table = len({len(row.cells) for row in rows}) == 1
    return is_table and {number(cell) for cell in {cell for row in rows for cell in row.cells}} <= {0, 1}


def _values(cells: list[str], line: int) -> list[int]:
    if all(map(str.isdecimal, cells)) and max(map(len, cells)) <= 15:
        return list(map(int, cells))
    return [_whole(cell, line) for cell in cells]


def _whole(cell: str, line: int) -> int:
    """A whole number, also as ``1.0`` or ``1e+00``. A lone dash is -1, as in printed base matrices."""
    value = -1.0 if cell in ("-", "-1") else number(cell)
    if not isinstance(value, float) or not value.is_integer() or abs(value) >= 1e15:
        raise ValueError(
            f"line {line}: {repr(cell[:30]) if cell else 'an empty cell'} is not a whole number within the limit "
            "of 15 digits; mend it (-1 is a base matrix's block of zeros), or put # before a comment"
        )
    return int(value)


def repeated(values: list[int]) -> int | None:
    """A value that occurs twice, if any."""
    return None if len(set(values)) == len(values) else Counter(values).most_common(1)[0][0]
