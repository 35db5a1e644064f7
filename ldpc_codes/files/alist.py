"""MacKay's alist format.

    n m
    the largest column weight, the largest row weight
    the n column weights
    the m row weights
    for each column, its rows
    for each row, its columns

The parts repeat one another, and every repetition is checked.
"""

from typing import NamedTuple

import numpy as np

from ldpc_codes.files.lines import Line, repeated
from ldpc_codes.files.matrix import Matrix, check_size, from_lists

_NON_BINARY = "only binary codes are supported, so give a binary image of the code"


class _Side(NamedTuple):
    """The columns or the rows: their weights, and the line that gives those."""

    name: str
    weights: list[int]
    line: Line


class _Cursor:
    """Hands out the lines in order."""

    def __init__(self, lines: list[Line], at: int) -> None:
        self.lines = lines
        self.at = at

    @property
    def ended(self) -> bool:
        return self.at == len(self.lines)

    def take(self, count: int, what: str, padding: int | None = None) -> Line:
        """The next ``count`` numbers, without padding. They may run over several lines, but end with one."""
        if self.ended and count:
            raise self.lines[-1].fault(f"the alist ends before {what}; the file is truncated")
        start = self.lines[min(self.at, len(self.lines) - 1)]
        values: list[int] = []
        while not self.ended and len(values) < count:
            values += [value for value in self.lines[self.at].values if value != padding]
            self.at += 1
        if len(values) != count:
            found = sum(value != padding for value in start.values)
            raise start.fault(
                f"by the alist's header, {what} must have {count} entries, but this line has {found}"
                + ("; the file is truncated" if len(values) < count else "")
            )
        return Line(start.number, values)


def refuse_non_binary(lines: list[Line]) -> None:
    """Raise for the header ``n m q`` followed by weights, with or without a line of the largest ones."""
    header = lines[0].values
    if len(header) != 3 or header[0] == header[1] or min(header) < 1:
        return
    lengths = [len(line.values) for line in lines[1:4]]
    if header[:2] in (lengths[:2], lengths[1:] if lengths[:1] == [2] else None):
        weights = lines[1:3] if header[:2] == lengths[:2] else lines[2:4]
        if sum(weights[0].values) == sum(weights[1].values):
            raise lines[0].fault(f"this is a non-binary alist, over GF({header[2]}); {_NON_BINARY}")


def read_alist(lines: list[Line], *, columns_first: bool | None = None) -> Matrix:
    """H from an alist. Unless ``columns_first`` says otherwise, the longer side is taken for the columns."""
    header = lines[0]
    if len(header.values) != 2:
        raise header.fault(f"an alist begins with two numbers, n and m, not {len(header.values)}")
    count, other_count = header.values
    if columns_first is None:
        columns_first = count >= other_count
    step = 1 if columns_first else -1
    rows, columns = (other_count, count)[::step]
    where = f"line {header.number}: the header"
    check_size(rows, columns, where=where)

    cursor = _Cursor(lines, 1)
    names = ("column", "row")[::step]
    largest = cursor.take(2, "the pair of largest weights")
    side = _read_weights(cursor, names[0], count, min(largest.values[0], other_count))
    other = _read_weights(cursor, names[1], other_count, min(largest.values[1], count))
    edges = sum(side.weights)
    check_size(rows, columns, edges, where)
    if edges != sum(other.weights):
        raise other.line.fault(
            f"the {other.name} weights add up to {sum(other.weights)}, "
            f"but the {side.name} weights on line {side.line.number} to {edges}"
        )
    matrix = _read_body(lines[cursor.at - 1 :], side, other)
    return matrix.T.tocsr() if columns_first else matrix


def _read_weights(cursor: _Cursor, name: str, count: int, largest: int) -> _Side:
    line = cursor.take(count, f"the list of {name} weights")
    for index, weight in enumerate(line.values, start=1):
        if not 0 <= weight <= largest:
            raise line.fault(f"{name} {index} has weight {weight}; the alist's header allows 0 to {largest}")
    return _Side(name, line.values, line)


def _read_body(lines: list[Line], side: _Side, other: _Side) -> Matrix:
    """The matrix with one row for each list of ``side``. ``lines[0]`` is the end of the header."""
    first = _first_index(lines[1:], side, other)
    cursor = _Cursor([lines[0], *(line for line in lines[1:] if set(line.values) != {first - 1})], 1)
    _refuse_pairs(cursor.lines[1:], side, first)
    lists = _read_lists(cursor, side, other, first)
    matrix = from_lists([line.values for line in lists], len(other.weights), first)
    if cursor.ended:
        _check_weights(matrix, side, other)
        return matrix
    other_lists = _read_lists(cursor, other, side, first)
    if not cursor.ended:
        raise cursor.lines[cursor.at].fault(f"numbers follow the alist's last {other.name}; remove them")
    mirror = from_lists([line.values for line in other_lists], len(side.weights), first)
    difference = (matrix.astype(np.int8) - mirror.T.astype(np.int8)).tocoo()
    if (extra := np.flatnonzero(difference.data > 0)).size:
        i, j = int(difference.row[extra[0]]), int(difference.col[extra[0]])
        raise lists[i].fault(
            f"{side.name} {i + first} lists {other.name} {j + first}, but that {other.name}'s list, "
            f"on line {other_lists[j].number}, lacks {side.name} {i + first}"
        )
    return matrix


def _first_index(body: list[Line], side: _Side, other: _Side) -> int:
    """0 where indices count from zero, else 1. Padding is one less than this.

    From zero, the zeros count as entries, and there are as many as the first column and row have ones.
    """
    edges = sum(side.weights)
    zeros = sum(line.values.count(0) for line in body)
    entries = sum(len(line.values) - line.values.count(-1) for line in body)
    from_zero = [(edges, other.weights[0]), (2 * edges, other.weights[0] + side.weights[0])]
    if not zeros or (entries, zeros) not in from_zero:
        return 1
    positives = [sum(value > 0 for value in line.values) for line in body]
    return int(positives == side.weights and len({len(line.values) for line in body}) == 1)


def _refuse_pairs(body: list[Line], side: _Side, first: int) -> None:
    shown = min(8, len(side.weights))
    counts = [len(line.values) - line.values.count(first - 1) for line in body[:shown]]
    if len(counts) > 1 and counts == [2 * weight for weight in side.weights[:shown]]:
        raise body[0].fault(
            f"the lists hold (index, value) pairs, so this is a non-binary alist; {_NON_BINARY}"
        )


def _read_lists(cursor: _Cursor, side: _Side, other: _Side, first: int) -> list[Line]:
    last = len(other.weights) - 1 + first
    lists = []
    for index, weight in enumerate(side.weights, start=first):
        line = cursor.take(weight, f"the list of {side.name} {index}", padding=first - 1)
        for value in line.values:
            if not first <= value <= last:
                raise line.fault(
                    f"{side.name} {index} lists {other.name} {value}, outside the range {first} to {last}"
                )
        if (twice := repeated(line.values)) is not None:
            raise line.fault(f"{side.name} {index} lists {other.name} {twice} twice")
        lists.append(line)
    return lists


def _check_weights(matrix: Matrix, side: _Side, other: _Side) -> None:
    """Without the second set of lists, its weights are all that the first can be held to."""
    found = np.bincount(matrix.indices, minlength=len(other.weights))
    if (wrong := np.flatnonzero(found != other.weights)).size:
        at = int(wrong[0])
        raise other.line.fault(
            f"{other.name} {at + 1} has weight {other.weights[at]}, "
            f"but {found[at]} of the {side.name} lists name it"
        )
