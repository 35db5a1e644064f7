"""Which columns of a table are coordinates, and which are labels."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from link.conventions import Ints
from link.modems.probabilities import MOST_ROUNDING
from link.modems.table import label_values, label_width
from link.modems.table_file.headers import from_polar, in_axis_order, role_of
from link.modems.table_file.sheet import Column

_ADD_HEADER = 'add a header such as "x1,x2,x3", or give it as in columns="label,I,Q"'


def points_and_labels(columns: list[Column], *, has_labels: bool = True) -> tuple[NDArray[Any], Ints | None]:
    """The points, one a row, and their labels if the table has any. Without ``has_labels``, none are guessed."""
    columns = from_polar(columns)
    roles = [role_of(column.name) for column in columns]

    def having(*wanted: str) -> list[Column]:
        return [column for column, role in zip(columns, roles, strict=True) if role in wanted]

    known, unknown = having("coordinate"), having("unknown")
    if strays := having("other", "radius", "angle") + (unknown if known else []):
        raise ValueError(
            f"it is ambiguous what the column {strays[0].name!r} holds; name it 'label', 'Q' or like "
            '\'x3\', or skip it with "-" as in columns="I,Q,-"'
        )
    label_columns = having("label") or having("bit") or having("index")
    coordinates = known or unknown
    _check_understood(unknown)
    if has_labels and not (known or label_columns):
        label_columns = _unnamed_labels(unknown)
        coordinates = [column for column in unknown if all(column is not other for other in label_columns)]
        try:
            return _points(coordinates), labels_in(label_columns)
        except ValueError as error:
            raise ValueError(f"{error}. {_reading(label_columns, columns)}") from None
    return _points(in_axis_order(coordinates)), labels_in(label_columns)


def _check_understood(unknown: list[Column]) -> None:
    """Columns under names that are not known are Cartesian only if none can be a radius, and then by a guess."""
    names = ", ".join(repr(column.name) for column in unknown)
    if len(unknown) < 2 or not any(column.name for column in unknown):
        return
    advice = 'say what they hold, as in columns="I,Q" or columns="label,r,phi (deg)"'
    if len(unknown) == 2 and any(np.isrealobj(c.values) and c.values.min() >= 0 for c in unknown):
        raise ValueError(f"the column names {names} are not understood, and may be polar; {advice}")
    warnings.warn(
        f"the column names {names} are not understood, and are read as Cartesian; {advice}", stacklevel=2
    )


def are_probabilities(values: NDArray[Any]) -> bool:
    """Whether four or more fractions add up to 1, but for their rounding."""
    values = np.real_if_close(values) if values.dtype.kind == "c" else values
    if (
        values.ndim != 1
        or values.dtype.kind != "f"
        or len(values) < 4
        or values.min() < 0
        or values.max() >= 1
    ):
        return False
    return bool(abs(values.sum() - 1) < MOST_ROUNDING)


def split_probabilities(columns: list[Column]) -> tuple[list[Column], NDArray[Any] | None]:
    """The other columns, and that of the probabilities: by its name, or else as it adds up to 1."""
    label_width(len(columns[0].values))
    named = [j for j, column in enumerate(columns) if role_of(column.name) == "probability"]
    likely = [
        j for j, c in enumerate(columns) if role_of(c.name) == "unknown" and are_probabilities(c.values)
    ]
    if len(columns) == 1 or not (places := named or likely):
        return columns, None
    advice = 'say what each column holds, as in columns="I,Q,p", with "-" for one to skip'
    if len(places) > 1:
        raise ValueError(
            f"it is ambiguous whether column {places[0] + 1} or {places[1] + 1} holds the probabilities; {advice}"
        )
    if not named:
        warnings.warn(
            f"column {places[0] + 1} adds up to 1, and is read as probabilities; {advice}", stacklevel=2
        )
    values = columns[places[0]].values
    # Equal weights say nothing, whatever their sum.
    return columns[: places[0]] + columns[places[0] + 1 :], None if (values == values[0]).all() and values[
        0
    ].real > 0 else values


def _reading(label_columns: list[Column], columns: list[Column]) -> str:
    places = [str(j) for j, column in enumerate(columns, 1) if any(column is c for c in label_columns)]
    return (
        f"With no header, unsigned whole numbers are read as labels (column {', '.join(places) or 'none'}). "
        f"If they are coordinates or follow a decimal comma, the table is ambiguous: {_ADD_HEADER}, "
        "and part cells with semicolons"
    )


def _unnamed_labels(columns: list[Column]) -> list[Column]:
    """Columns of unsigned whole numbers are labels, unless they are constant or all columns are so."""
    counting = [column for column in columns if _digits(column) and np.ptp(column.values)]
    if len(counting) < len([column for column in columns if np.ptp(column.values)]):
        return counting
    padded = [c for c in counting if any(len(text) > 1 and text[0] == "0" for text in _digits(c))]
    if padded or len(counting) == 1:
        return padded if len(columns) > 1 else []
    for j, column in enumerate(columns, 1):
        if len(np.unique(column.values)) == len(column.values):
            raise ValueError(
                f"it is ambiguous whether column {j} holds labels or a coordinate; {_ADD_HEADER}"
            )
    return []


def _points(columns: list[Column]) -> NDArray[Any]:
    kinds = {column.values.dtype.kind == "c" for column in columns}
    if len(kinds) != 1:
        fault = "mixes real and complex coordinates" if kinds else "has no column of coordinates"
        raise ValueError(f"it {fault}; give one column for each real dimension, or complex columns only")
    return np.column_stack([column.values for column in columns])


def labels_in(columns: list[Column]) -> Ints | None:
    """One column of labels, several that agree, or one column for each bit."""
    if not columns:
        return None
    size = len(columns[0].values)
    if len(columns) == label_width(size) > 1 and all(np.isin(c.values, (0, 1)).all() for c in columns):
        return label_values(np.column_stack([column.values.real for column in columns]), size)
    first, *others = map(read_labels, columns)
    if any(not np.array_equal(first, other) for other in others):
        raise ValueError("the labels are ambiguous, as several columns give different ones; keep one")
    return first


def read_labels(column: Column) -> Ints:
    """Bit strings, which may have lost their leading zeros, or integers from 0 or, as in MATLAB, from 1."""
    size, digits = len(column.values), _digits(column)
    if not digits:
        raise ValueError(f"the labels must be bit strings or the whole numbers 0 to {size - 1}")
    if all(set(text) <= {"0", "1"} for text in digits):
        return label_values([text.zfill(label_width(size)) for text in digits], size)
    values = column.values.real
    return label_values(values - (values.min() == 1 and values.max() == size), size)


def _digits(column: Column) -> list[str]:
    """The entries as strings of digits, or nothing unless they are all unsigned whole numbers."""
    cells = [cell.removeprefix("0b") for cell in column.cells or ()]
    if cells and all(map(str.isdecimal, cells)):
        return cells
    values = column.values
    if not np.isfinite(values).all() or not np.array_equal(values, np.abs(np.rint(values.real))):
        return []
    return [str(int(value)) for value in values.real]
