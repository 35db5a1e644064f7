"""Columns of numbers from the rows of a text file."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.files.text import Row, number, read_text, split_rows

MAX_TEXT_BYTES = 2**27


@dataclass(frozen=True)
class Column:
    """``cells`` is the text of ``values``, where they came from text."""

    values: NDArray[Any]
    name: str = ""
    cells: tuple[str, ...] | None = None


class Sheet(NamedTuple):
    """The columns of numbers by their place in a row, and the lines above that may be their header."""

    columns: dict[int, Column]
    headers: list[list[str]]
    width: int


def read_sheet(path: Path) -> Sheet:
    """The columns with digits. The others are empty, or hold remarks."""
    above, rows = split_rows(read_text(path, MAX_TEXT_BYTES))
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    first = rows[0].cells
    if len(rows) > 2 and (len(rows) - 1).bit_count() == 1 and first == [*map(str, range(len(first)))]:
        warnings.warn(f"{path}: line {rows[0].line} counts up, and is skipped as a header", stacklevel=2)
        del rows[0]  # The header that pandas gives unnamed columns, above a power of two of points.
    for line, cells in rows:
        if len(cells) != width:
            raise ValueError(
                f"line {line} has {len(cells)} cell{'s' * (len(cells) > 1)}, {' | '.join(cells)[:60]!r}, but "
                f"most rows have {width}; complete it, or mark it as a comment with #"
            )
    filled = [
        j for j in range(width) if any(re.search(r"(?i)\d|^-?(nan|inf)$", row.cells[j]) for row in rows)
    ]
    return Sheet({j: _column(rows, j) for j in filled}, [row.cells for row in above], width)


def _column(rows: list[Row], place: int) -> Column:
    cells = tuple(row.cells[place] for row in rows)
    values = np.array([np.nan if value is None else value for value in map(number, cells)])
    if not np.isfinite(values).all():
        bad = int(np.argmin(np.isfinite(values)))
        raise ValueError(
            f"line {rows[bad].line}, column {place + 1} is {cells[bad][:40]!r}; "
            "every cell below the header must be a finite number"
        )
    return Column(values, cells=cells)
