"""What is known of each key of a row: its words on an axis, its scale, its interval, and its channel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from link.conventions import Floats
from link.plots.look import is_finite
from link.plots.style import literal
from link.results.curves import brief, kind_of, settings_of, value_of
from link.results.row_types import Row, varied_of

SNR_LABEL = "SNR, $E_s/N_0$ (dB)"
RATE_UNIT = "bits per two dimensions"
ERROR_RATES = ("ber", "fer", "ser", "pre_fec_ber")
_Z95 = 1.96
_OF_A_THRESHOLD = ("snr_db", "ebn0_db", "gap_db", "finite_gap_db", "saturated_snr_db")
_LABELS = {
    "snr_db": SNR_LABEL,
    "ebn0_db": "$E_b/N_0$ (dB)",
    "effective_snr_db": "Effective SNR (dB)",
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "ser": "Symbol error rate",
    "pre_fec_ber": "Pre-FEC bit error rate",
    "mi": f"MI ({RATE_UNIT})",
    "gmi": f"GMI ({RATE_UNIT})",
    "ngmi": "NGMI",
    "evm": "EVM",
    "net_rate": f"Net rate ({RATE_UNIT})",
    "dimensions": "Real dimensions in a frame",
    "finite_gap_db": "Gap to the normal approximation (dB)",
    "iterations": "Decoder iterations",
    "mean_iterations": "Mean decoder iterations",
    "channel.power_dbm": "Launch power (dBm)",
    "channel.backoff_db": "Input back-off (dB)",
    "input_backoff_db": "Input back-off (dB)",
    "output_backoff_db": "Output back-off (dB)",
    "saturated_snr_db": "Saturated power over noise (dB)",
    "total_degradation_db": "Total degradation (dB)",
    "gap_db": "Gap to {} (dB)",
    "capacity": f"{{}} ({RATE_UNIT})",
    "capacity_snr_db": "SNR at {} (dB)",
}
OF_CAPACITY = ("gap_db", "capacity", "capacity_snr_db")


def is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def has(row: Row, key: str) -> bool:
    return key in varied_of(row) or not is_absent(value_of(row, key))


def has_threshold(row: Row) -> bool:
    return kind_of(row) != "air" or (row.get("status") in (None, "ok") and row.get("snr_db") is not None)


def column(rows: Sequence[Row], key: str, *, optional: bool = False) -> Floats:
    """One number a row. An optional one that is missing is NaN."""
    values = [value_of(row, key) for row in rows]
    for value in values:
        if not (optional and is_absent(value)) and not is_finite(value):
            raise ValueError(f"a result has {key} = {value!r}, but this plot needs a number there")
    return np.array(values, dtype=np.float64)


def interval(rows: Sequence[Row], key: str) -> Floats:
    """The ends of the 95% intervals, (2, rows), with NaN where there is none."""

    def numbers(name: str) -> Floats:
        return column(rows, name, optional=True)

    value = numbers(key)
    if kind_of(rows[0]) == "air" and key in _OF_A_THRESHOLD:
        return np.array([numbers("snr_low_db"), numbers("snr_high_db")]) + value - numbers("snr_db")
    stem, unit = (key.removesuffix("_db"), "_db") if key.endswith("_db") else (key, "")
    ends = np.array([numbers(f"{stem}_low{unit}"), numbers(f"{stem}_high{unit}")])
    spread = _Z95 * numbers(f"{stem}_stderr{unit}")
    spread[spread == 0] = np.nan
    return np.where(np.isnan(ends), [value - spread, value + spread], ends)


def categories(rows: Sequence[Row], key: str) -> list[str] | None:
    """The values in order of appearance, unless they are numbers, or should be."""
    values = [value_of(row, key) for row in rows]
    if all(is_finite(value) and not isinstance(value, bool) for value in values):
        return None
    is_setting = any(key in (row.get("varied") or ()) for row in rows)
    return list(dict.fromkeys(map(brief, values))) if is_setting or key not in _LABELS else None


def suits_log(rows: Sequence[Row], key: str) -> bool:
    """Error rates and lengths do, and so do positive values that crowd at the low end of a wide range."""
    if key in ERROR_RATES or key == "dimensions":
        return True
    values = np.unique(column(rows, key))
    if key.endswith(("_db", "_dbm")) or key in ("mi", "gmi", "ngmi", "net_rate", "capacity"):
        return False
    return bool(values[-1] >= 20 * values[0] > 0 and np.median(values) < 0.3 * values[-1])


def axis_label(rows: Sequence[Row], key: str) -> str:
    label = _LABELS.get(key, literal(key))
    if key in OF_CAPACITY:
        label = label.format(capacity_name(rows))
    return label + (_target(rows) if kind_of(rows[0]) == "air" and key in _OF_A_THRESHOLD else "")


def _target(rows: Sequence[Row]) -> str:
    """Words for the target, if all the rows share one."""
    targets = [(row.get("target_kind"), row.get("target")) for row in rows]
    kind, target = targets[0]
    if targets.count(targets[0]) < len(targets) or not kind or not isinstance(target, float):
        return ""
    number = f"{target:g}" if target >= 0.01 else np.format_float_scientific(target, trim="-", exp_digits=1)
    return f" at {str(kind).upper()} {number}"


def channel_of(row: Row) -> str:
    name = str(row.get("channel") or settings_of(row).get("channel") or capacity_of(row))
    return "awgn" if name.lower() == "awgn" else name


def capacity_of(row: Row) -> str:
    """The channel whose capacity the row's gap is to."""
    return str(row.get("capacity_of") or "awgn")


def shown(channel: str) -> str:
    return "AWGN" if channel == "awgn" else channel


def capacity_name(rows: Sequence[Row]) -> str:
    """Plain "capacity" only where every channel is AWGN. Where they differ, ``capacity_notes`` tells."""
    owners = set(map(capacity_of, rows))
    if len(owners) > 1 or set(map(channel_of, rows)) | owners == {"awgn"}:
        return "capacity"
    return literal(f"{shown(owners.pop())} capacity")


def capacity_notes(rows: Sequence[Row]) -> list[str]:
    pairs = dict.fromkeys((channel_of(row), capacity_of(row)) for row in rows)
    if len({owner for _, owner in pairs}) == 1:
        return []
    return [f"on {shown(channel)}: {shown(owner)} capacity" for channel, owner in pairs]
