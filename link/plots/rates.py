"""MI and GMI in one plot."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from link.plots.look import Look, is_finite
from link.plots.quantities import RATE_UNIT, has
from link.plots.series import curves_to_draw, draw_curves, legend_note, rows_in
from link.plots.style import series_style
from link.results.curves import Curve
from link.results.row_types import Row

_MOST_PAIRS = 3
"""Up to this many links, each one's MI and GMI have their own entries in the legend."""
_LINES: dict[str, dict[str, Any]] = {
    "mi": {"linestyle": "-"},
    "gmi": {"linestyle": (0, (2, 1.5)), "markerfacecolor": "white"},
}


def draw_rates(ax: Axes, rows: Sequence[Row], x: str, look: Look) -> list[Curve]:
    """Draw each link's two rates in one colour, and return the links' curves."""
    found = curves_to_draw(ax, rows, "snr_db" if x == "ebn0_db" else x, *_LINES)
    keys = [key for key in _LINES if any(has(row, key) for row in rows_in(found))]
    spelled = len(found) <= _MOST_PAIRS and not any(row.get("curve") for row in rows)
    lines, styles = [], []
    for index, curve in enumerate(found):
        for place, key in enumerate(key for key in keys if any(has(row, key) for row in curve.rows)):
            as_mi = [
                {**row, "mi": row[key], "mi_stderr": row.get(f"{key}_stderr")}
                for row in curve.rows
                if has(row, key)
            ]
            name = f"{curve.name}, {key.upper()}" if spelled else "" if place else curve.name
            lines.append(Curve(name, [with_ebn0(row, "mi") for row in as_mi]))
            style = rate_style(index, key) if spelled or len(keys) > 1 else series_style(index)
            styles.append(style | {"markevery": 1 + len(as_mi) // 16})
    draw_curves(ax, lines, x, "mi", look, styles)
    for key in keys if len(keys) > 1 and not spelled else ():
        legend_note(ax, key.upper(), "o", **{"markerfacecolor": None} | _LINES[key])
    ax.set_ylabel(f"{' and '.join(map(str.upper, keys))} ({RATE_UNIT})")
    return found


def rate_style(index: int, key: str) -> dict[str, Any]:
    """A modem's "mi" is solid, and its "gmi" dotted with hollow markers."""
    return series_style(index) | _LINES[key]


def with_ebn0(row: Row, rate: str) -> Row:
    """The row with the Eb/N0 that its SNR is at the rate under this key."""
    if not (is_finite(row.get("snr_db")) and is_finite(row.get(rate)) and row[rate] > 0):
        return row
    return {**row, "ebn0_db": row["snr_db"] - 10 * math.log10(row[rate])}
