"""Text with one line for each row of H: its zeros and ones (dense), or the columns of its ones (row lists).

Either may begin with a line that gives the two sizes, in either order.
"""

import numpy as np

from ldpc_codes.files.lines import Line, repeated
from ldpc_codes.files.matrix import Matrix, check_size, from_lists


def read_dense(lines: list[Line]) -> Matrix:
    """H from rows of zeros and ones."""
    if len(lines) > 1 and len(lines[0].values) == 2 < len(lines[1].values):
        lines = _without_header(lines, len(lines[1].values))
    width = len(lines[0].values)
    lists = []
    for line in lines:
        if len(line.values) != width:
            raise line.fault(
                f"{len(line.values)} entries, but line {lines[0].number} has {width}; "
                "all rows of a dense matrix must be equally long"
            )
        if wrong := set(line.values) - {0, 1}:
            raise line.fault(
                f"an entry is {min(wrong)}; every entry of a dense matrix must be 0 or 1, "
                "as non-binary codes are not supported"
            )
        lists.append(np.flatnonzero(line.values).tolist())
    check_size(len(lists), width, sum(map(len, lists)), f"line {lines[-1].number}: the matrix")
    return from_lists(lists, width, 0)


def read_row_lists(lines: list[Line]) -> Matrix:
    """H from the columns of each row's ones. Every column must occur, as nothing else gives n."""
    has_header = _has_header(lines)
    body = lines[has_header:]
    if _is_padded(body):
        body = [Line(line.number, [value for value in line.values if value]) for line in body]
    for line in body:
        if min(line.values, default=0) < 0:
            raise line.fault(
                f"read as row lists, the file names column {min(line.values)}, which is negative"
            )
        if (twice := repeated(line.values)) is not None:
            raise line.fault(f"read as row lists, this row names column {twice} twice")
    lists = [line.values for line in body]
    used = set().union(*lists)
    first = 0 if 0 in used else 1
    widest = max(body, key=lambda line: max(line.values, default=0))
    width = max(used, default=0) + 1 - first
    check_size(
        len(lists), width, sum(map(len, lists)), f"line {widest.number}: read as row lists, the matrix"
    )
    if 3 * len(used) < width < 64800 and width >= 360:
        raise widest.fault(
            f"it names only {len(used)} of {width} columns, like a DVB address table, which does not give its "
            "frame's length; use a built-in code such as dvbs2:1/2, or save the whole H as alist"
        )
    if len(used) < width:
        missing = next(column for column in range(first, width + first) if column not in used)
        raise widest.fault(
            f"read as row lists, the columns go up to {max(used)}, but no row names column {missing}; "
            "the file is damaged or truncated (for a bit in no check, use alist)"
        )
    if has_header:
        _without_header(lines, width)
    return from_lists(lists, width, first)


def _has_header(lines: list[Line]) -> bool:
    """Whether the first of some row lists is the two sizes, rather than a check on two bits."""
    header, *body = lines
    if len(header.values) != 2 or not body:
        return False
    width = max(max(line.values) for line in body)
    if sorted(header.values) in (sorted([width, len(body)]), sorted([width + 1, len(body)])):
        return True
    return max(header.values) >= width and all(len(line.values) > 2 for line in body)


def _without_header(lines: list[Line], width: int) -> list[Line]:
    header, *body = lines
    if sorted(header.values) != sorted([width, len(body)]):
        raise header.fault(
            f"the header gives the sizes {header.values[0]} and {header.values[1]}, but {len(body)} rows "
            f"of {width} columns follow; the file is damaged or truncated"
        )
    return body


def _is_padded(lines: list[Line]) -> bool:
    """Whether zeros fill the lists up to one length, rather than name the first column."""
    with_zeros = [line for line in lines if 0 in line.values]
    if not with_zeros or len({len(line.values) for line in lines}) > 1:
        return False
    if any(any(line.values[line.values.index(0) :]) for line in with_zeros):
        return False
    entries = [[value for value in line.values if value] for line in lines]
    if any(line.values.count(0) > 1 for line in with_zeros) or all(row == sorted(row) for row in entries):
        return True
    raise with_zeros[0].fault(
        "read as row lists, the last 0 may be padding or the first column; "
        "count the columns from 1 and leave out any padding"
    )
