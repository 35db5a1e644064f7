"""Base matrices of quasi-cyclic codes, and protographs.

    columns rows Z
    for each row, a shift for each column
    optionally, for each column, 1 if it is sent and 0 if it is punctured

A shift s stands for the Z x Z block with ones at (i, (i + s) mod Z), and -1 for a block of zeros.
"""

import zlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.files.lines import Line
from ldpc_codes.files.matrix import Matrix, check_size, from_positions
from ldpc_codes.files.text import is_counting

IF_BASE = "If it is a base matrix of shifts or a protograph, give its Z as lifting=..."
_MOST_PARALLEL_EDGES = 6
_FAR_ENOUGH = 9
"""An edge between nodes this far apart closes a cycle of 10."""


def read_base_matrix(
    lines: list[Line], lifting: int | None, *, is_guess: bool
) -> tuple[Matrix, NDArray[np.intp], int]:
    """As ``read_quasi_cyclic``, also for a bare table of shifts. A guess is refused where it has a rival."""
    first = lines[0].values
    if len(lines) > 1 and len(first) == len(lines[1].values) and (len(first) != 3 or min(first) < 1):
        if lifting is None:
            raise lines[0].fault(
                f"there is no line of three positive numbers: columns, rows and Z. {IF_BASE}"
            )
        entries = {value for line in lines for value in line.values}
        edges = (first, [line.values[0] for line in lines])
        if is_guess and min(entries) >= 0 and max(entries) <= max(_MOST_PARALLEL_EDGES, lifting // 16):
            raise ValueError(
                f"its entries, 0 to {max(entries)}, may be a protograph's counts of edges or may be shifts; "
                'give format="protograph" or format="quasi-cyclic"'
            )
        if is_guess and any(len(edge) > 2 and is_counting(list(map(str, edge))) for edge in edges):
            raise ValueError(
                "its first row or column counts up, like the header or the index of pandas; "
                'remove it, or confirm that it holds shifts with format="quasi-cyclic"'
            )
        lines = [Line(lines[0].number, [len(first), len(lines), lifting]), *lines]
    matrix, punctured, stated = read_quasi_cyclic(lines)
    if lifting not in (None, stated):
        raise lines[0].fault(f"the file gives Z = {stated}, not {lifting}; leave out lifting=...")
    return matrix, punctured, stated


def read_quasi_cyclic(lines: list[Line]) -> tuple[Matrix, NDArray[np.intp], int]:
    """H, the punctured positions and Z."""
    header, *body = lines
    if len(header.values) != 3 or min(header.values) < 1:
        raise header.fault("a base matrix must begin with three positive numbers: columns, rows and Z")
    columns, rows, lifting = header.values
    if body and len(body[0].values) == rows > columns:
        columns, rows = rows, columns
    check_size(rows * lifting, columns * lifting, where=f"line {header.number}: the lifted matrix")
    if len(body) < rows or _lacks_a_row(body, rows):
        raise lines[-1].fault(f"the base matrix ends before its {rows} rows are given; the file is truncated")
    advice = f"if the table is for a larger Z, reduce its shifts to Z = {lifting} by the rule of its standard"
    shifts = _table(body[:rows], columns, "shift", range(-1, lifting), advice)
    if len(body) > rows + 1:
        raise body[rows + 1].fault(f"only a puncturing line may follow the base matrix's {rows} rows")
    sent = _table(
        body[rows:], columns, "entry", range(2), f"only a puncturing line may follow the {rows} rows"
    )
    edges = np.column_stack([*np.nonzero(shifts >= 0), shifts[shifts >= 0]])
    return _lifted(edges, rows, columns, lifting), np.flatnonzero(np.repeat(sent == 0, lifting)), lifting


def _lacks_a_row(body: list[Line], rows: int) -> bool:
    """Whether the last row is in truth the puncturing line: zeros and ones, alone in being set apart."""
    if len(body) != rows or rows < 3 or not set(body[-1].values) <= {0, 1}:
        return False
    return body[-2].number - body[0].number == rows - 2 and body[-1].number > body[-2].number + 1


def _table(lines: list[Line], columns: int, what: str, allowed: range, advice: str) -> NDArray[np.int64]:
    for line in lines:
        if len(line.values) != columns:
            raise line.fault(f"{len(line.values)} entries, but the base matrix has {columns} columns")
        if wrong := [value for value in line.values if value not in allowed]:
            raise line.fault(f"the {what} {wrong[0]} is outside {allowed[0]} to {allowed[-1]}; {advice}")
    return np.array([line.values for line in lines], np.int64)


def _lifted(edges: ArrayLike, rows: int, columns: int, lifting: int) -> Matrix:
    """H, with a circulant for each (row, column, shift)."""
    row, column, shift = np.array(edges, np.int32).reshape(-1, 3, 1).swapaxes(0, 1)
    shape = rows * lifting, columns * lifting
    check_size(*shape, row.size * lifting, "the lifted matrix")
    lane = np.arange(lifting, dtype=np.int32)
    return from_positions(
        (row * lifting + lane).ravel(), (column * lifting + (shift + lane) % lifting).ravel(), shape
    )


def lift_protograph(lines: list[Line], lifting: int | None) -> Matrix:
    """H from counts of edges, by progressive edge growth (PEG): each edge takes a shift that closes no short cycle.

    Among equally good shifts a checksum chooses, so that a file always gives the same code.
    """
    if lifting is None:
        raise ValueError("a protograph has no size of its own")
    counts = _table(
        lines, len(lines[0].values), "count of edges", range(lifting + 1), "give a larger lifting"
    )
    rows, columns = counts.shape
    edges: list[tuple[int, int, int]] = []
    for column, row in np.argwhere(counts.T).repeat(counts.T[counts.T > 0], axis=0).tolist():
        matrix = _lifted(edges, rows, columns, lifting).astype(np.float32)
        reached = np.arange(rows * lifting) == row * lifting
        distance = np.ones(lifting)  # From the row's first check to each bit of the column.
        for _ in range(_FAR_ENOUGH // 2):
            bits = matrix.T @ reached > 0
            distance += 2 * ~bits[column * lifting : (column + 1) * lifting]
            reached |= matrix @ bits > 0
        for shift in (s for r, c, s in edges if (r, c) == (row, column) and lifting % 2 == 0):
            distance[shift - lifting // 2] = min(
                distance[shift - lifting // 2], 3
            )  # Two steps of Z/2 are a cycle.
        best = np.flatnonzero(distance == distance.max())
        edges.append((row, column, int(best[zlib.crc32(str(edges[-3:]).encode()) % len(best)])))
    return _lifted(edges, rows, columns, lifting)
