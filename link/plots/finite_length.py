"""Finite-length bounds, beside FER curves and against the length of the frame."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from link.plots.quantities import channel_of, column, has
from link.plots.series import legend_note
from link.plots.style import GREY, colour
from link.results.curves import Curve
from link.results.row_types import Row
from link.studies.finite_length import finite_gap, finite_length_bounds, frame_of

_LINES = {"normal": ("Normal approximation", "--"), "converse": ("Converse", "-"), "rcu": ("RCU bound", ":")}
_POINTS = 12


def bounds_for(ax: Axes, found: Sequence[Curve], x: str, y: str) -> list[Row]:
    """Rows of the bounds for a free input, over what the axes show, for the frames of these curves."""
    rows = [
        row for curve in found for row in curve.rows if channel_of(row) == "awgn" and has(row, "info_bits")
    ]
    if rows and y == "fer" and x in ("snr_db", "ebn0_db"):
        low, high = ax.get_ylim()
        fers = np.geomspace(max(low, 1e-15), min(high, 0.9), _POINTS)
        frames = dict.fromkeys(map(frame_of, rows))
        return [
            row for frame in frames for fer in fers for row in finite_length_bounds(*frame, target_fer=fer)
        ]
    rows = [row for row in rows if row.get("target_kind") == "fer"]
    if rows and x == "dimensions" and y in ("snr_db", "ebn0_db", "gap_db", "finite_gap_db"):
        made: list[Row] = []
        for row in {(*frame_of(row), row["target"]): row for row in rows}.values():
            own = finite_length_bounds(*frame_of(row), target_fer=row["target"])
            made += [
                bound | finite_gap(bound | {"target_kind": "fer", "target": row["target"]}) for bound in own
            ]
        return made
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
            style = {"linestyle": _LINES[bound][1], "linewidth": 1.0, "marker": marker}
            ax.plot(column(own, x)[order], column(own, y)[order], color=tint, zorder=1.8, gid=bound, **style)
            legend_note(ax, _LINES[bound][0], color=GREY if len(lines) > 1 else tint, **style)
        legend_note(ax, f"for {name}", color=tint, linestyle="-" if len(lines) > 1 else "none")
    if keep_range and y == "fer":
        ax.set_ylim(limits)
