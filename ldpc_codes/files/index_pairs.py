"""The row and the column of each one in H, as MATLAB's ``find`` and its LDPC functions give them."""

import warnings

import numpy as np

from ldpc_codes.files.lines import Line
from ldpc_codes.files.matrix import Matrix, check_size, from_positions


def are_index_pairs(lines: list[Line]) -> bool:
    """Whether there are more lines than the highest number in them, and all are pairs, perhaps with a value.

    Row lists of two columns each look alike, but would then have more checks than bits.
    """
    if any(min(line.values) < 0 for line in lines):
        return False
    if _is_two_rows(lines):
        return all(1 < max(line.values) < len(line.values) - 1 for line in lines)
    body = lines[1:-1]
    is_pair = all(len(line.values) == 2 for line in body) or all(line.values[2:] == [1] for line in body)
    return bool(body) and is_pair and 1 < max(max(line.values[:2]) for line in lines) < len(lines)


def read_index_pairs(lines: list[Line]) -> Matrix:
    """H from positions that are counted from 1, or from 0 if a 0 occurs. The longer side is the columns."""
    if _is_two_rows(lines):
        lines = [Line(1, list(pair)) for pair in zip(lines[0].values, lines[1].values, strict=True)]
    sizes = None
    if _has_sizes(lines):
        sizes, *lines = lines
    elif lines[-1].values[2:] == [0] and len(lines) > 1:
        *lines, sizes = lines
    seen = set()
    for line in lines:
        if len(line.values) < 2 or line.values[2:] not in ([], [1]) or min(line.values) < 0:
            raise line.fault(
                "read as index pairs, a line must be a row and a column, and perhaps the value 1"
            )
        if (pair := tuple(line.values[:2])) in seen:
            raise line.fault(f"read as index pairs, the position {pair} comes twice")
        seen.add(pair)
    pairs = np.array([line.values[:2] for line in lines])
    first = min(1, int(pairs.min()))
    pairs -= first
    if pairs[:, 0].max() > pairs[:, 1].max():
        warnings.warn(
            "the index pairs are read as (column, row), as the first index runs further", stacklevel=2
        )
        pairs = pairs[:, ::-1]
    rows, columns = (pairs.max(axis=0) + 1).tolist()
    check_size(rows, columns, len(pairs), "read as index pairs, the matrix")
    if sizes and (
        sorted(sizes.values[:2]) != [rows, columns] or sizes.values[2:] not in ([], [0], [len(pairs)])
    ):
        raise sizes.fault(
            f"the sizes are {sizes.values}, but {len(pairs)} ones in {rows} rows and {columns} columns are "
            "listed; the file is damaged or truncated"
        )
    if (missing := np.setdiff1d(np.arange(columns), pairs[:, 1])).size and not sizes:
        raise lines[-1].fault(
            f"read as index pairs, no line names column {missing[0] + first}; the file is damaged or truncated"
        )
    return from_positions(pairs[:, 0], pairs[:, 1], (rows, columns))


def _is_two_rows(lines: list[Line]) -> bool:
    """Whether one line could have all the rows, and another all the columns."""
    return len(lines) == 2 and len(lines[0].values) == len(lines[1].values) > 3


def _has_sizes(lines: list[Line]) -> bool:
    """Whether the first line gives the sizes. The last corner of H looks alike, but not before a sorted list."""
    head, *body = (line.values for line in lines)
    if not body or min(map(len, body)) < 2 or len(head) < 2:
        return False
    if len(head) != len(body[0]) or head[2:] not in ([], [1]):
        return True
    rows, columns = [values[0] for values in body], [values[1] for values in body]
    if min(head[:2]) < min(max(rows), max(columns)) or max(head[:2]) < max(max(rows), max(columns)):
        return False
    return head in body or rows == sorted(rows) or columns == sorted(columns)
