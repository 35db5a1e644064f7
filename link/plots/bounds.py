"""Drawing the limits and the finite-length bounds. Those of AWGN say so as soon as a plot has another channel."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from link.conventions import Floats, capacity, capacity_snr_db
from link.plots.limits import CAPACITY_STYLE, QAM_STYLE, SHAPING_LIMIT_DB, qam_limit
from link.plots.quantities import ERROR_RATES, capacity_name, capacity_of, channel_of, column, has
from link.plots.series import legend_note
from link.plots.style import GREY, colour, literal
from link.rates.bounds import BOUNDS
from link.results.curves import Curve, brief, kind_of, settings_of
from link.results.finite_length import bound_row, finite_gap, frame_of
from link.results.row_types import Row, varied_of

_SNRS = ("snr_db", "ebn0_db", "effective_snr_db")
_LEAST_RATE = 1e-3
_WIDE_DB = 6.0
"""A sweep of rates this wide shows the limits without more room."""
_OWN_DASHES = ((0, (3, 1, 1, 1)), (0, (1, 1)), (0, (8, 2)))
_LINES = {"normal": ("Normal approximation", "--"), "converse": ("Converse", "-"), "rcu": ("RCU bound", ":")}
_POINTS = 12


def draw_limits(ax: Axes, rows: Sequence[Row], x: str, y: str) -> None:
    """Capacity and the QAM limit, in the form that suits the two axes."""
    if x in _SNRS and y in ERROR_RATES:
        _waterfall_limits(ax, rows, x == "ebn0_db")
    elif x in _SNRS and y in ("mi", "gmi", "net_rate"):
        _rate_limits(ax, rows, x)
    elif y == "gap_db":
        _gap_limits(ax, rows, x)
    else:
        raise ValueError(f"no limits are known for {y} against {x}; leave out limits=True")


def _on_axis(snr_db: Any, rate: Any, ebn0: bool) -> Any:
    """The SNR, or the Eb/N0 that it is at this rate."""
    return snr_db - 10 * np.log10(np.where(rate > 0, rate, np.nan)) if ebn0 else snr_db


def _awgn_limits(rows: Sequence[Row], rates: Floats) -> list[tuple[str, Floats, dict[str, Any]]]:
    """Each limit's name, SNRs and style. The QAM limit is drawn only beside a link on AWGN."""
    channels = set(map(channel_of, rows))
    limits = []
    if "awgn" in map(capacity_of, rows):
        name = "Capacity" if channels == {"awgn"} else "AWGN capacity"
        limits.append((name, np.array(list(map(capacity_snr_db, rates))), CAPACITY_STYLE))
    if "awgn" in channels:
        qam = qam_limit(rates[0], rates[-1])
        limits.append((_on_awgn(rows, qam.name), np.array(list(map(qam.snr_db_at, rates))), QAM_STYLE))
    return limits


def _on_awgn(rows: Sequence[Row], name: str) -> str:
    return name if set(map(channel_of, rows)) == {"awgn"} else f"{name} on AWGN"


def _own_capacities(rows: Sequence[Row]) -> list[tuple[str, Floats, Floats, dict[str, Any]]]:
    """For each channel whose rows know its capacity: a name, SNRs, the rates there, and a style."""
    points: dict[str, dict[str, set[tuple[float, float]]]] = defaultdict(lambda: defaultdict(set))
    for row in rows:
        keys = ("snr_db", "capacity") if row.get("capacity") is not None else ("capacity_snr_db", "net_rate")
        if capacity_of(row) != "awgn" and all(row.get(key) is not None for key in keys):
            options = sorted((settings_of(row) | dict(varied_of(row))).items())
            words = "".join(f", {k[8:]}={brief(value)}" for k, value in options if k.startswith("channel."))
            points[capacity_of(row)][words].add((row[keys[0]], row[keys[1]]))
    found: list[tuple[str, Floats, Floats, dict[str, Any]]] = []
    for channel, versions in points.items():
        if len(set(map(frozenset, versions.values()))) == 1:
            versions = {"": next(iter(versions.values()))}
        for words, pairs in versions.items():
            snr_db, rates = np.array(sorted(pairs)).T
            style = CAPACITY_STYLE | {"linestyle": _OWN_DASHES[len(found) % len(_OWN_DASHES)]}
            found.append((literal(f"{channel} capacity{words}"), snr_db, rates, style))
    return found


def _waterfall_limits(ax: Axes, rows: Sequence[Row], ebn0: bool) -> None:
    rates = np.unique(column(rows, "net_rate").round(6))
    # Rows of error rates need not hold their channel's capacity, and then AWGN's stands in, under its name.
    marked = [
        row if row.get("capacity_snr_db") is not None else {**row, "capacity_of": "awgn"} for row in rows
    ]
    marked = [{**row, "channel": channel_of(given)} for row, given in zip(marked, rows, strict=True)]
    limits = [(name, snr_db, rates, style) for name, snr_db, style in _awgn_limits(marked, rates)]
    for name, snr_db, at, style in limits + _own_capacities([{**row, "capacity": None} for row in marked]):
        for index, (x, rate) in enumerate(zip(_on_axis(snr_db, at, ebn0), at, strict=True)):
            ax.axvline(x, label=None if index else name, **style)
            if len(rates) > 1:
                place = ax.get_xaxis_transform()
                ax.text(x, 0.02, f"{rate:.3g} bit/2D", transform=place, rotation=90, ha="right", fontsize=7)


def _rate_limits(ax: Axes, rows: Sequence[Row], x: str) -> None:
    """Over the rates that the axes show."""
    (low, high), (left, right) = ax.get_ylim(), ax.get_xlim()
    ebn0 = x == "ebn0_db"
    top = min(high, capacity(float(column(rows, "snr_db" if ebn0 else x).max())) + 1)
    rates = np.geomspace(max(low, min(ax.dataLim.ymin, top) / 1.05, _LEAST_RATE), max(top, _LEAST_RATE), 200)
    for name, snr_db, style in _awgn_limits(rows, rates):
        ax.plot(_on_axis(snr_db, rates, ebn0), rates, label=name, **style)
    for name, snr_db, own, style in _own_capacities(rows) if x != "effective_snr_db" else ():
        ax.plot(
            _on_axis(snr_db, own, ebn0), own, label=name, marker="+" if len(own) == 1 else "none", **style
        )
    ax.set_ylim(max(low, 0.0), high)
    if x == "snr_db" and kind_of(rows[0]) == "mi" and right - left > _WIDE_DB:
        ax.set_xlim(left, right)


def _gap_limits(ax: Axes, rows: Sequence[Row], x: str) -> None:
    low, high = ax.get_xlim()
    if x == "net_rate" and "awgn" in map(channel_of, rows):
        rates = np.linspace(max(low, _LEAST_RATE), high, 100)
        qam = qam_limit(rates[0], rates[-1])
        ax.plot(rates, list(map(qam.gap_db_at, rates)), label=_on_awgn(rows, qam.name), **QAM_STYLE)
        name = _on_awgn(rows, "Shaping limit, 1.53 dB")
        ax.axhline(SHAPING_LIMIT_DB, color=GREY, linestyle=":", linewidth=1.0, label=name)
    name = capacity_name(rows)
    ax.axhline(0.0, label="Capacity" if name == "capacity" else name, **CAPACITY_STYLE)
    ax.set_xlim(low, high)


def bounds_for(ax: Axes, found: Sequence[Curve], x: str, y: str) -> list[Row]:
    """Rows of the bounds for a free input, over what the axes show, for the frames of these curves."""
    rows = [
        row for curve in found for row in curve.rows if channel_of(row) == "awgn" and has(row, "info_bits")
    ]
    if rows and y == "fer" and x in ("snr_db", "ebn0_db"):
        low, high = ax.get_ylim()
        fers = np.geomspace(max(low, 1e-15), min(high, 0.9), _POINTS)
        frames = dict.fromkeys(map(frame_of, rows))
        return [bound_row(bound, *frame, fer=fer) for frame in frames for bound in BOUNDS for fer in fers]
    rows = [row for row in rows if row.get("target_kind") == "fer"]
    if rows and x == "dimensions" and y in ("snr_db", "ebn0_db", "gap_db", "finite_gap_db"):
        points = dict.fromkeys((*frame_of(row), row["target"]) for row in rows)
        made = [bound_row(bound, n, k, fer=fer) for n, k, fer in points for bound in BOUNDS]
        return [row | finite_gap(row | {"target_kind": "fer", "target": row["fer"]}) for row in made]
    raise ValueError(
        f"the bounds hold for links on AWGN, and go with their FER against SNR, or with their thresholds for an FER "
        f'against dimensions; this plot has {y} against {x}, so use kind="fer" or x="dimensions"'
    )


def draw_bounds(ax: Axes, rows: Sequence[Row], x: str, y: str, keep_range: bool) -> None:
    """A line for each bound. Those of one frame, or of one rate and FER, share a colour if there are several."""
    lines: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if has(row, x) and has(row, y):
            name = f"{row['info_bits']} bits in {row['dimensions']} dimensions"
            if x == "dimensions":
                name = f"{row['net_rate']:.1f} bit/2D, FER {row['fer']:.2g}"
            lines[f"{row.get('modem') or 'free input'}, {name}"][row["bound"]].append(row)
    if not lines:
        raise ValueError(f'the bounds have no {y} against {x}; use kind="fer" or x="dimensions"')
    limits = ax.get_ylim()
    for index, (name, bounds) in enumerate(lines.items()):
        tint = colour(index) if len(lines) > 1 else "black"
        for bound, own in bounds.items():
            order = np.argsort(column(own, x))
            marker = "_" if len(own) == 1 else "none"
            style: dict[str, Any] = {"linestyle": _LINES[bound][1], "linewidth": 1.0, "marker": marker}
            ax.plot(column(own, x)[order], column(own, y)[order], color=tint, zorder=1.8, gid=bound, **style)
            legend_note(ax, _LINES[bound][0], color=GREY if len(lines) > 1 else tint, **style)
        legend_note(ax, f"for {name}", color=tint, linestyle="-" if len(lines) > 1 else "none")
    if keep_range and y == "fer":
        ax.set_ylim(limits)
