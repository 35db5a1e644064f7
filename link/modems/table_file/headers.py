"""What a column's name says that it holds."""

import dataclasses
import math
import re
import warnings
from typing import Literal

import numpy as np

from link.modems.table_file.sheet import Column, Sheet

Role = Literal["label", "bit", "index", "coordinate", "radius", "angle", "probability", "other", "unknown"]

_AXES = (
    "i|re|real|realpart|inphase|x|dim|dimension|coord|coordinate",
    "q|im|imag|imaginary|imaginarypart|quadrature|y",
    "z",
)
_ROLES: dict[Role, str] = {
    "label": r"(bit|binary|gray)?(labels?|labell?ing|bits|binary|(code)?word)|bit(string|pattern)|code",
    "bit": r"(b|bit)\d*",
    "index": r"index|idx|id|no|nr|n|number|row|symbol|(symbol|sample)(index|number)|unnamed0",
    "coordinate": rf"({'|'.join(_AXES)}|w)\d*",
    "radius": r"(radius|mag|modul(e|us|o)$|amp|abs$|betrag).*|r|rho|\u03c1",
    "angle": r"(ang|phase|arg|winkel|theta|phi|fase).*|[\u03b8\u03c6](deg|rad)?|deg(rees)?",
    "probability": r"(prob|prior|weight).*|p|px|pmf",
    "other": r"(ring|energy|power|time).*|t",
}


def _plain(name: str) -> str:
    """Lower-case letters and digits, without a unit in brackets."""
    return re.sub(r"[(\[].*|[^a-z\d\u03b8\u03c1\u03c6]", "", name.lower())


def role_of(name: str) -> Role:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, _plain(name))), "unknown")


def named_columns(sheet: Sheet) -> list[Column]:
    """The columns, named by the last line above them in which most names are known. Other lines are titles.

    If no name is known, the last line with a word for each column names them, so that it is not overlooked.
    """
    fitting = [names for line in sheet.headers if (names := _fitted(line, sheet))]
    known = [sum(role_of(names[place]) != "unknown" for place in sheet.columns) for names in fitting]
    if any(known):
        fitting = [names for names, count in zip(fitting, known, strict=True) if count == max(known)]
    else:
        fitting = [
            names for names in fitting if len(names) == sheet.width and any(map(str.isalpha, "".join(names)))
        ]
    if not fitting:
        return list(sheet.columns.values())
    names = fitting[-1]
    for place, name in enumerate(names):
        if place not in sheet.columns and role_of(name) in ("label", "coordinate", "probability"):
            raise ValueError(f"the column {name!r} holds no numbers; fill it, or remove it")
    return [dataclasses.replace(column, name=names[place]) for place, column in sheet.columns.items()]


def _fitted(names: list[str], sheet: Sheet) -> list[str]:
    """A name for each column, without words to spare; nothing if the line has too few."""
    if not names[0].strip("#") and len(names) > 1:
        names = ["index", *names[1:]]
    telling = [name for name in names if role_of(name) not in ("unknown", "index")]
    if len(names) > sheet.width == len(telling):
        return telling
    if len(names) == len(telling) == sheet.width - 1 == max(sheet.columns):
        first = sheet.columns.get(0)
        if first is None or first.values.tolist() == list(range(1, len(first.values) + 1)):
            return ["index", *names]  # R gives its row numbers no name.
    return names if len(names) > max(sheet.columns) else []


def from_polar(columns: list[Column]) -> list[Column]:
    """The columns, with a radius and an angle turned into I and Q. Beside Cartesian ones they are left out."""
    radii, angles = ([c for c in columns if role_of(c.name) == role] for role in ("radius", "angle"))
    if len(radii) != 1 or len(angles) != 1:
        return columns
    rest = [column for column in columns if role_of(column.name) not in ("radius", "angle")]
    if sum(role_of(column.name) == "coordinate" for column in rest) > 1:
        return rest
    radius, angle = radii[0], angles[0]
    if (
        np.iscomplexobj(radius.values + angle.values)
        or radius.values.min() < 0
        or "db" in radius.name.lower()
    ):
        raise ValueError(f"the column {radius.name!r} is no plain radius; give I and Q")
    unit = np.exp(1j * _radians_per_unit(angle) * angle.values).round(14)  # The same on every platform.
    return [*rest, Column(radius.values * unit.real, "I"), Column(radius.values * unit.imag, "Q")]


def _radians_per_unit(angle: Column) -> float:
    largest = np.abs(angle.values).max()
    for mark, radians in ((r"deg|grad|°", math.pi / 180), (r"pi|π", math.pi), (r"rad", 1.0)):
        if re.search(mark, angle.name.lower()):
            return radians
    advice = "write the unit in the header, as in 'phi (deg)', 'phi (rad)' or 'phi (pi)', or in columns=..."
    if largest <= 2:
        raise ValueError(f"the unit of the angle {angle.name!r} is ambiguous; {advice}")
    in_degrees = largest > 2 * math.pi + 0.01
    unit = "degrees" if in_degrees else "radians"
    warnings.warn(f"the column {angle.name!r} is read as an angle in {unit}; {advice}", stacklevel=2)
    return math.pi / 180 if in_degrees else 1.0


def in_axis_order(columns: list[Column]) -> list[Column]:
    """Coordinates as their names order them: I before Q, x1 before x2. Other names keep the file's order."""
    places = [_axis_of(column.name) for column in columns]
    if None in places:
        return columns
    if len(set(places)) < len(places):
        raise ValueError(
            f"the columns {', '.join(column.name for column in columns)} are ambiguous, as two name the same "
            "axis; name coordinates I, Q or x1, x2, ..., and a column of row numbers 'index'"
        )
    return sorted(columns, key=lambda column: _axis_of(column.name) or ())


def _axis_of(name: str) -> tuple[int, int] | None:
    for axis, pattern in enumerate(_AXES):
        if match := re.fullmatch(rf"(?:{pattern})(\d*)", _plain(name)):
            return int(match[1] or 0), axis
    return None
