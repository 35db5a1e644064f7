"""Read a measured AM/AM and AM/PM table. Its header says what each column holds, and in which unit."""

import math
import re
from pathlib import Path

import numpy as np

from ldpc_codes.whole_file import note_input
from link.channels.amplifier.curves import Measured
from link.conventions import Floats
from link.modems.table_file.sheet import Column, Sheet, read_sheet

_HEADER = "'input (dB), output (dB), phase (deg)'"
_ROLES = {
    "phase": r"phase|\bpm\b|ampm|\bphi\b|theta|angle|\bdeg|\brad\b|[°φθ]",
    "gain": r"\bgain",
    "output": r"\b[pva]?out(put)?\b|\bobo\b|\bam ?am\b",
    "input": r"\b[pva]in\b|^(\w+ )?in\b(?! [gmk]?hz)|\binput\b|\bibo\b|\bdrive",
}
"""What tells each column, in the order of trying."""


def read_amplifier(path: Path) -> Measured:
    try:
        return _measured(_by_role(read_sheet(note_input(path))))
    except ValueError as error:
        raise ValueError(f"the amplifier {path}: {error}") from None


def _by_role(sheet: Sheet) -> dict[str, Column]:
    """The columns, named by the last line that has an input, and by any lines of units below it."""
    lines = [[_words(name) for name in line] for line in sheet.headers if len(line) >= sheet.width]
    starts = [index for index, line in enumerate(lines) if "input" in map(_role, line)]
    columns: dict[str, Column] = {}
    for place, column in sheet.columns.items() if starts else ():
        name = " ".join(line[place] for line in lines[starts[-1] :])
        if (role := _role(name)) in columns:
            raise ValueError(
                f"both {columns[role].name!r} and {name!r} may be the {role}; remove or rename one"
            )
        if np.iscomplexobj(column.values):
            raise ValueError(f"the column {name!r} is complex; give real numbers under the header {_HEADER}")
        if role:
            columns[role] = Column(column.values, name)
    if "input" not in columns or not columns.keys() & {"output", "gain"}:
        raise ValueError(
            f"no header names its input and its output; put a line such as {_HEADER} above the numbers"
        )
    if "phase" not in columns and "phase" in map(_role, lines[starts[-1]]):
        raise ValueError("the column of the phase holds no numbers; fill it, or remove it")
    if "phase" not in columns and len(columns) < len(sheet.columns):
        raise ValueError(
            f"a column has no known name, and may be the phase; remove it, or name them as in {_HEADER}"
        )
    return columns


def _words(name: str) -> str:
    """``PinDbm``, ``p_in (dBm)`` and ``# P_IN [dBm]`` as words in lower case."""
    parted = re.sub(
        r"(?<=[a-z])(?=[A-Z][a-z])|(?=[dD]B)", " ", re.sub(r"dB|Db|(?i:(?<![a-z])d[ _]b)", "DB", name)
    )
    return " ".join(re.findall(r"[^\W_]+|°", parted.lower()))


def _role(name: str) -> str:
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, name)), "")


def _measured(columns: dict[str, Column]) -> Measured:
    input_db = _decibels(columns["input"])
    output = columns.get("output")
    output_db = _decibels(output) if output else input_db + _decibels(columns["gain"])
    if output and re.search(r"obo|back ?off", output.name):  # Data sheets give back-offs either sign.
        output_db = -np.abs(output_db)
    is_backoff = re.search(r"ibo|back ?off", columns["input"].name)
    if is_backoff and input_db[np.argmin(output_db)] > input_db[np.argmax(output_db)]:
        input_db = -input_db
    turn = _radians(columns["phase"]) if "phase" in columns else np.zeros_like(input_db)
    rows = np.unique(np.column_stack([input_db, output_db, turn])[input_db > -np.inf], axis=0)
    if len(rows) < 2 or not np.isfinite(rows).all():
        raise ValueError("it needs two rows or more with an input, and an output above zero in each")
    if (twice := np.flatnonzero(np.diff(rows[:, 0]) == 0)).size:
        value = columns["input"].values[input_db == rows[twice[0], 0]][0]
        raise ValueError(f"the input {value:g} has two different rows; give one sweep, at one frequency")
    if np.argmax(rows[:, 1]) == 0:
        raise ValueError("its output is greatest at the weakest input; check the columns' names and signs")
    return Measured(*rows.T)


def _decibels(column: Column) -> Floats:
    name, values = column.name, column.values
    if re.search(r"\bdb|\b[io]bo\b", name):
        return values
    is_amplitude = re.search(r"\b(m?v|v(in|out|rms)|volt\w*|ampl\w*|amp|mag\w*|envelope)\b", name)
    # "Power" alone may well be in dBm.
    is_power = re.search(r"\b([mk]?w|watts?)\b|power.*\blin|\blin.*power", name)
    if not (is_amplitude or is_power):
        raise ValueError(
            f"the unit of {name!r} is ambiguous; add (dB), (dBm), (W), (V) or (amplitude) to its name"
        )
    if values.min() < 0:
        raise ValueError(
            f"{name!r} has the value {values.min():g}; if it is in decibels, add (dB) to its name"
        )
    with np.errstate(divide="ignore"):
        return np.asarray((10 if is_power else 20) * np.log10(values))


def _radians(column: Column) -> Floats:
    if re.search(r"\bdeg\w* (per )?db|° db", column.name):
        raise ValueError(f"{column.name!r} is a slope; give the phase itself, as in {_HEADER}")
    if re.search(r"\brad", column.name):
        return column.values
    if re.search(r"deg|grad|°", column.name) or not 0 < np.abs(column.values).max() <= 2 * math.pi:
        return np.asarray(np.radians(column.values))
    raise ValueError(f"the unit of {column.name!r} is ambiguous; add (deg) or (rad) to its name")
