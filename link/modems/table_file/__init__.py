"""Tables of points and labels, from CSV, text, .npy, .npz and .mat files."""

import dataclasses
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import as_path
from ldpc_codes.whole_file import note_input
from link.modems.table import MAX_NUMBERS, PointTable, distinct_count
from link.modems.table_file import arrays as variables
from link.modems.table_file.columns import (
    are_probabilities,
    labels_in,
    points_and_labels,
    split_probabilities,
)
from link.modems.table_file.headers import named_columns, role_of
from link.modems.table_file.sheet import Column, read_sheet

__all__ = ["read_table"]

_POINT_NAMES = ("points", "constellation", "x")
_PARTS = ("coordinate", "radius", "angle")
_Labels = NDArray[Any] | None


def read_table(
    path: str | os.PathLike[str],
    *,
    labels: str | os.PathLike[str] | None = None,
    points: str | None = None,
    columns: str | Sequence[str] | None = None,
    transpose: bool | None = None,
    probabilities: str | None = None,
) -> PointTable:
    """The constellation in a file, with the options of ``constellation``. Each guess draws a warning.

    >>> np.save("points.npy", [-3.0, -1.0, 3.0, 1.0])
    >>> read_table("points.npy", labels="rows").energy
    5.0
    """
    if not isinstance(labels, str | os.PathLike | None):
        raise ValueError(f"labels is {labels!r}; give a file's path, a variable's name, or \"rows\"")
    if not isinstance(transpose, bool | None):
        raise ValueError(f"transpose is {transpose!r}; give true or false")
    if not isinstance(probabilities, str | None):
        raise ValueError(f'probabilities is {probabilities!r}; give a variable\'s name, or "equal"')
    file, source = note_input(as_path(path, "the path")), None if labels is None else os.fspath(labels)
    try:
        table = _read(file, source, points, columns, transpose, probabilities)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if (distinct := distinct_count(table.points())) < table.size:
        warnings.warn(f"{path}: its {table.size} labels share {distinct} distinct points", stacklevel=2)
    if ((cloud := table.points()).min(axis=0) * cloud.max(axis=0) >= 0).all():
        warnings.warn(
            f"{path}: its points lie in one {'quadrant' if table.dimension > 1 else 'half of the axis'}, and their "
            f"mean takes {np.sum(cloud.mean(axis=0) ** 2) / table.energy:.0%} of the energy; they are neither "
            "mirrored nor centred, so list the whole constellation if this is a part",
            stacklevel=2,
        )
    options = {
        "labels": source,
        "points": points,
        "columns": columns,
        "transpose": transpose,
        "probabilities": probabilities,
    }
    table.made_from = str(file)
    table.made_with = {key: value for key, value in options.items() if value is not None}
    return table


def _read(
    file: Path,
    source: str | None,
    variable: str | None,
    names: object,
    transpose: bool | None,
    weights: str | None,
) -> PointTable:
    arrays = variables.read_arrays(file, MAX_NUMBERS) if variables.holds_arrays(file) else None
    labels: _Labels = None
    if arrays and source in arrays:
        labels = variables.as_labels(variables.take(arrays, source))
    elif source not in (None, "rows"):
        labels = _labels_file(labels_path(str(source), file))
    shares = None if weights in (None, "equal") or not arrays else variables.take(arrays, str(weights))
    if arrays is not None:
        columns, labels, has_rows = _from_arrays(file, arrays, variable, labels, source is not None)
        transpose = False if transpose is None and has_rows else transpose
    elif variable is not None or weights not in (None, "equal"):
        raise ValueError(
            f"it is text, and has no variables; leave out {'points' if variable else 'probabilities'}=..."
        )
    else:
        columns = named_columns(read_sheet(file))
    columns, listed = split_probabilities(_renamed(_oriented(columns, labels, transpose), names))
    if weights is None:
        shares = (
            variables.find_probabilities(arrays or {}, len(columns[0].values), file)
            if listed is None
            else listed
        )
    points, own = points_and_labels(columns, has_labels=labels is None and source is None)
    if labels is not None and len(labels) != len(points):
        raise ValueError(f"it has {len(points)} points, but there are {len(labels)} labels; give one a point")
    table = PointTable(
        points, own if labels is None and source is None else labels, probabilities=shares, name=file.name
    )
    if source is None and labels is None and own is None and table.size > 2:
        warnings.warn(
            f"{file} has no labels, so they follow the rows: row i has label i, which decides the GMI and the "
            'BER; give their file as labels=..., or confirm with labels="rows"',
            stacklevel=3,
        )
    return table


def labels_path(name: str, points_file: Path) -> Path:
    """The file of labels: as named, or else beside the points."""
    named = Path(name).expanduser()
    beside = points_file.parent / named
    return beside if beside.is_file() and not named.is_file() else named


def _labels_file(path: Path) -> NDArray[Any]:
    if not path.is_file():
        raise ValueError(f'there is no file or variable {str(path)!r} of labels; give one, or labels="rows"')
    try:
        if variables.holds_arrays(note_input(path)):
            arrays = variables.read_arrays(path, MAX_NUMBERS)
            if (labels := variables.take_labels(arrays, path, keep_one=False)) is not None:
                return labels
            return variables.as_labels(arrays[variables.pick_name(arrays, (), "labels", "name it 'labels'")])
        columns = named_columns(read_sheet(path))
        if len(columns[0].values) < len(columns):
            columns = _transposed(columns)
        named = [column for column in columns if role_of(column.name) in ("label", "bit")]
        return np.asarray(labels_in(named or columns))
    except ValueError as error:
        raise ValueError(f"the labels in {path}: {error}") from None


def _from_arrays(
    file: Path, arrays: variables.Arrays, variable: str | None, labels: _Labels, is_settled: bool
) -> tuple[list[Column], _Labels, bool]:
    """The columns of the points, their labels, and whether the points are known to be rows."""
    points = None if variable is None else variables.take(arrays, variable)
    if not is_settled:
        labels = variables.take_labels(arrays, file, keep_one=points is None)
    parts = [Column(a, name) for name, a in arrays.items() if a.size > 1 and role_of(name) in _PARTS]
    if (
        points is None
        and len(parts) > 1
        and {part.values.shape for part in parts} == {(parts[0].values.size,)}
    ):
        return parts, labels, True
    if points is None:
        sizes = {2**bits for bits in range(1, 21)} if labels is None else {len(labels)}
        likely = {name: a for name, a in arrays.items() if sizes & set(a.shape) and not are_probabilities(a)}
        likely = {
            name: a for name, a in likely.items() if a.ndim > 1 or role_of(name) != "probability"
        } or likely
        among = likely if variables.numeric_names(likely) else arrays
        variable = variables.pick_name(among, _POINT_NAMES, "points", "name it as points=...")
        points = variables.take(arrays, variable)
    if points.ndim not in (1, 2) or points.dtype.kind not in "iufc":
        raise ValueError(f"its array has shape {points.shape}; give a matrix of numbers with one point a row")
    for name, array in arrays.items():
        if (
            labels is None
            and not is_settled
            and role_of(name) != "probability"
            and _could_be_labels(array, points)
        ):
            raise ValueError(
                f'it is ambiguous whether {name!r} holds labels; give labels="{name}" or labels="rows"'
            )
    matrix = points.reshape(len(points), -1)
    is_named = points.ndim == 1 or (variable == "points" and len(points) >= points.shape[1])
    if is_named and (labels is None or len(labels) == len(points)):
        return [Column(values, f"x{axis}") for axis, values in enumerate(matrix.T, 1)], labels, True
    return [Column(values) for values in matrix.T], labels, False


def _could_be_labels(array: NDArray[Any], points: NDArray[Any]) -> bool:
    if not array.ndim or len(array) not in points.shape:
        return False
    return array.dtype.kind in "OUb" or (
        array.dtype.kind in "iuf" and bool((array == abs(np.rint(array))).all())
    )


def _oriented(columns: list[Column], labels: _Labels, transpose: bool | None) -> list[Column]:
    """Unnamed numbers may have one point a column, as MATLAB's users often keep them."""
    rows, width = len(columns[0].values), len(columns)
    if transpose is None and labels is not None:
        transpose = rows != len(labels) == width
    elif transpose is None and rows < width and width.bit_count() == 1 and not any(c.name for c in columns):
        if rows > 1 and rows.bit_count() == 1:
            either = f"{rows} points in {width} dimensions or {width} points in {rows}"
            if width < 4 * rows:
                raise ValueError(
                    f"it is ambiguous whether these are {either}; give transpose=True if each column is a "
                    "point, else transpose=False"
                )
            warnings.warn(f"these are {either}, and are read as {width} points: transpose=True", stacklevel=4)
        transpose = True
    return _transposed(columns) if transpose else columns


def _transposed(columns: list[Column]) -> list[Column]:
    return [Column(row) for row in np.column_stack([column.values for column in columns])]


def _renamed(columns: list[Column], given: object) -> list[Column]:
    if given is None:
        return columns
    listed = given.split(",") if isinstance(given, str) else given if isinstance(given, Sequence) else ()
    names = [str(name).strip() for name in listed]
    if len(names) != len(columns) or set(names) == {"-"} or "unknown" in map(role_of, set(names) - {"-"}):
        raise ValueError(
            f"columns is {given!r}, and the table has {len(columns)} of numbers; give each a name out of "
            'label, b1, I, Q, x1, x2, r, phi and p, or "-" to skip it'
        )
    pairs = zip(columns, names, strict=True)
    return [dataclasses.replace(column, name=name) for column, name in pairs if name != "-"]
