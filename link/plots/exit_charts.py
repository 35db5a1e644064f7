"""An EXIT chart."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from link.plots.look import Look, check_look, finish
from link.plots.style import colour
from link.results.row_types import Row


def plot_exit(ax: Axes, chart: Row, **look: Unpack[Look]) -> None:
    """Draw an EXIT chart. The code's curve has its axes swapped, so a frame's path is a staircase between the two.

    Args:
        ax: The Matplotlib axes to draw on.
        chart: What ``link.exit_chart`` returned.
        **look: The words, ends and scales of ``plot``.

    Examples:
        >>> chart = link.exit_chart({"modem": "8psk", "code": "wifi-648:1/2"}, 6.0, frames=8)
        >>> with link.plots.figure("exit.png") as ax:
        ...     plot_exit(ax, chart)
    """
    check_look(look)
    if not hasattr(chart, "get") or chart.get("kind") != "exit":
        raise ValueError(
            f"chart is a {type(chart).__name__} and no EXIT chart; give one row of link.exit_chart"
        )
    demapper, code = np.array(chart["demapper_curve"]), np.array(chart["code_curve"])
    at = "" if chart["snr_db"] is None else f" at {chart['snr_db']:g} dB"
    ax.plot(*demapper.T, "o-", color=colour(0), linewidth=1.4, markersize=3, label=f"demapper{at}")
    ax.plot(*code.T[::-1], "--", color=colour(1), linewidth=1.4, label="code")
    if chart["path"]:
        up, across = np.array(chart["path"]).T
        corners = np.append(0, across).repeat(2)[:-1], np.append(0, up.repeat(2))
        passes = f"{len(up)} pass{'es' * (len(up) > 1)}"
        name = f"one frame, {'right' if chart['path_decoded'] else 'wrong'} after {passes}"
        ax.plot(*corners, color="black", linewidth=0.9, label=name)
    heights = [*demapper[:, 1], *(up for up, _ in chart["path"]), chart["code_threshold"] or 1.0]
    ax.set(xlim=(0, 1), ylim=(max(min(heights) - 0.15, 0), min(max(heights) + 0.06, 1)))
    ax.set(xlabel="Information from the decoder (bits)", ylabel="Information from the demapper (bits)")
    finish(ax, look)
