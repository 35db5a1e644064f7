"""What all plots share: picking rows, and drawing one key against another with its intervals."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ldpc_codes.checks import unknown_choice
from link.conventions import Floats
from link.plots import quantities
from link.plots.legends import NOTE, has_paper_type
from link.plots.look import Look, words
from link.plots.quantities import ERROR_RATES, column, has, has_threshold, interval
from link.plots.style import GREY, literal, series_style
from link.results.curves import ESTIMATED, Curve, brief, curves, is_number, kind_of, value_of
from link.results.row_types import Row, varied_of

_SMALL: dict[str, Any] = {"linewidth": 1.0, "markersize": 4.5, "markeredgewidth": 0.6}
_HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white"}
_NOTE_STYLE: dict[str, Any] = {"linestyle": "none", "color": GREY, "markerfacecolor": "none", "markersize": 5}


def check_key(rows: Sequence[Row], key: str) -> None:
    """Raise unless some row has a value for ``key``."""
    if any(has(row, key) for row in rows):
        return
    varied = [name for row in rows for name in varied_of(row)]
    known = dict.fromkeys([*varied, *(name for row in rows for name in row if is_number(row[name]))])
    if key == "ser":
        raise ValueError('these results have no ser: only runs with code="none" count symbol errors')
    if any(key in row for row in rows):
        raise ValueError(f"{key} is empty in all these results; choose x=... or y=... of {', '.join(known)}")
    raise unknown_choice("key to plot", key, known)


def curves_to_draw(ax: Axes, rows: Sequence[Row], x: str, *ys: str) -> list[Curve]:
    """The curves of the rows that have ``x`` and one of ``ys``. The legend will count the other rows."""
    if not (found := list(filter(has_threshold, rows))):
        raise ValueError(f"none of the {len(rows)} searches found a threshold; their status says why")
    check_key(found, x)
    check_key(found, next((y for y in ys if any(has(row, y) for row in found)), ys[0]))

    def is_drawn(row: Row) -> bool:
        return has_threshold(row) and has(row, x) and any(has(row, y) for y in ys)

    along = "net_rate" if (kind_of(rows[0]), *ys) == ("air", "net_rate") and x in ("snr_db", "ebn0_db") else x
    every = curves([row for row in rows if has(row, x) or not has_threshold(row)], along)
    kept = [Curve(curve.name, points) for curve in every if (points := list(filter(is_drawn, curve.rows)))]
    if not kept:
        raise ValueError(f"no result has both {x} and {ys[0]}; choose another x=... or y=...")
    _count_note(ax, len(rows) - len(found), "without a threshold")
    _count_note(ax, sum(not has(row, x) for row in found), f"without {x}")
    _count_note(ax, sum(has(row, x) and not is_drawn(row) for row in found), f"without {ys[0]}")
    return kept


class Axis:
    """One key on one axis: its label and scale, and the place of each row."""

    def __init__(self, ax: Axes, side: str, rows: Sequence[Row], key: str, scale: str | None) -> None:
        self.key = key
        self.names = quantities.categories(rows, key)
        axis = ax.xaxis if side == "x" else ax.yaxis
        ax.set(**{f"{side}label": quantities.axis_label(rows, key)})
        self.log = not self.names and (scale == "log" if scale else quantities.suits_log(rows, key))
        if self.names:
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(self.names)) > 36 else {}
            axis.set_ticks(range(len(self.names)), list(map(literal, self.names)), **slant)
        elif self.log:
            ax.set(**{f"{side}scale": "log"})
            if key not in ERROR_RATES:
                values = column(rows, key, optional=True)
                if np.nanmax(values) < 300 * np.nanmin(values):
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axis.set_minor_formatter(NullFormatter())
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        elif all(isinstance(value_of(row, key), int) for row in rows):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))

    def places(self, rows: Sequence[Row]) -> tuple[Floats, Floats]:
        """The values, NaN where the axis cannot show one, and the ends of their intervals."""
        if self.names:
            indices = [self.names.index(brief(value_of(row, self.key))) for row in rows]
            return np.array(indices, dtype=np.float64), np.full((2, len(rows)), np.nan)
        values, ends = column(rows, self.key, optional=True), interval(rows, self.key)
        if self.log:
            values[values <= 0] = np.nan
        if self.key in ERROR_RATES:
            values[[row.get("status") == "at_least" for row in rows]] = np.nan
        return values, ends


def draw_curves(
    ax: Axes, found: Sequence[Curve], x: str, y: str, look: Look, styles: Sequence[dict[str, Any]] = ()
) -> None:
    """Draw ``y`` against ``x`` for each curve, in its style or else in the usual ones."""
    drawn = rows_in(found)
    across, up = Axis(ax, "x", drawn, x, look.get("xscale")), Axis(ax, "y", drawn, y, look.get("yscale"))
    off_scale = 0
    links = list(dict.fromkeys(curve.name.removesuffix(ESTIMATED) for curve in found))
    has_estimates = any(row.get("estimated") for row in drawn)
    for index, curve in enumerate(found):
        usual = links.index(curve.name.removesuffix(ESTIMATED)) if has_estimates else index
        style = (styles[index] if styles else series_style(usual)) | (_SMALL if has_paper_type(ax) else {})
        if curve.rows[0].get("estimated"):
            style |= {
                "linestyle": ":",
                "fillstyle": "left",
                "markerfacecoloralt": "white",
                "markeredgecolor": style["color"],
            }
        (xs, x_ends), (ys, y_ends) = across.places(curve.rows), up.places(curve.rows)
        if across.names:
            style["linestyle"] = "none"
            xs += (index - (len(found) - 1) / 2) * min(0.08, 0.5 / len(found))
        (line,) = ax.plot(xs, ys, label=words(curve.name, look), **style)
        if look.get("errors") != "none":
            _draw_intervals(ax, line, x_ends, y_ends, look.get("errors") == "bands" and not across.names)
        if (hollow := np.array([bool(row.get("needs_outer_code")) for row in curve.rows])).any():
            ax.plot(xs[hollow], ys[hollow], **style | _HOLLOW)
            line.set_markerfacecolor("white" if hollow.all() else line.get_markerfacecolor())
            legend_note(ax, "hollow: needs an outer code", marker="o")
        bounded = np.isnan(ys) & (y_ends[1] > 0) & (y in ERROR_RATES)
        _mark_bounds(ax, xs[bounded], y_ends[1][bounded], style)
        if (least := np.isnan(ys) & (y_ends[0] > 0) & ~bounded & (y in ERROR_RATES)).any():
            ax.plot(xs[least], y_ends[0][least], "^", color=style["color"], markerfacecolor="none")
            legend_note(ax, "at least: estimated lower bound", marker="^")
        off_scale += int((np.isnan(xs) | (np.isnan(ys) & ~bounded & ~least)).sum())
    _count_note(ax, off_scale, "off the logarithmic scale")
    if across.names:
        ax.set_xlim(-0.5, len(across.names) - 0.5)
    if y in ERROR_RATES and up.log:
        ax.set_ylim(top=min(ax.get_ylim()[1], 1.5))
    for text in quantities.capacity_notes(drawn) if {x, y} & set(quantities.OF_CAPACITY) else ():
        legend_note(ax, text)


def rows_in(found: Iterable[Curve]) -> list[Row]:
    return [row for curve in found for row in curve.rows]


def _draw_intervals(ax: Axes, line: Line2D, x_ends: Floats, y_ends: Floats, banded: bool) -> None:
    """A band needs a line to follow, so a lone point keeps its bar."""
    x, y = np.asarray(line.get_xydata()).T
    seen = np.isfinite(x) & np.isfinite(y)
    joined = seen & np.convolve(seen, [1, 0, 1])[1:-1].astype(bool) & banded
    bars: dict[str, Any] = {"fmt": "none", "ecolor": line.get_color(), "elinewidth": 0.8, "capsize": 2}
    for keyword, along, value, ends in (("xerr", y, x, x_ends), ("yerr", x, y, y_ends)):
        if np.isnan(ends).all():
            continue
        reach = np.nan_to_num(np.maximum([value - ends[0], ends[1] - value], 0.0))
        if joined.any():
            fill = ax.fill_between if keyword == "yerr" else ax.fill_betweenx
            fill(along, value - reach[0], value + reach[1], joined, color=bars["ecolor"], alpha=0.2, lw=0)
        if (alone := seen & ~joined).any():
            ax.errorbar(x[alone], y[alone], zorder=1.9, **{**bars, keyword: reach[:, alone]})


def _mark_bounds(ax: Axes, x: Floats, high: Floats, style: dict[str, Any]) -> None:
    if len(x):
        size, colour = style["markersize"], style["color"]
        ax.plot(x, high, "v", color=colour, markerfacecolor="none", markersize=1.6 * size)
        ax.plot(x, high, style["marker"], color=colour, markersize=size / 2)
        legend_note(ax, "no errors: 95% upper bound", marker="v")


def _count_note(ax: Axes, count: int, cause: str) -> None:
    if count:
        legend_note(ax, f"{count} point{'s' * (count > 1)} {cause} left out")


def legend_note(ax: Axes, text: str, marker: str = "none", **style: Any) -> None:
    """A legend entry that explains the plot and stands for no curve. It comes last, and once."""
    if literal(text) not in [line.get_label() for line in ax.lines]:
        ax.plot([], [], marker=marker, label=literal(text), gid=NOTE, **_NOTE_STYLE | style)
