"""A legend that covers no data: where Matplotlib finds room within the axes, else below them."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

NOTE = "vclink-note"
"""The ``gid`` of a line that only explains the plot."""
OURS = "vclink-legend"
"""The ``gid`` of a legend that is placed again when the figure is saved."""

_NARROW_INCHES = 4.0
_ROWS_INSIDE = 8
_SHARE_BELOW = {False: 0.45, True: 0.6}
"""The most of the page's height that a legend may take, by whether the page is narrow. It grows for more."""
_WIDTHS = ((4, 999), (3, 999), (2, 999), (1, 999), (1, 80), (1, 54), (1, 40), (1, 28))
"""Columns, and letters in a line, from the widest legend to the narrowest."""


def is_narrow(ax: Axes) -> bool:
    """Whether the page is one column of a paper, and so gets smaller type."""
    return ax.figure.bbox.width <= _NARROW_INCHES * ax.figure.dpi


def legend(ax: Axes) -> None:
    """Give the axes their legend, with the notes last."""
    handles = sorted(ax.get_legend_handles_labels()[0], key=lambda handle: handle.get_gid() == NOTE)
    page, labels = ax.figure.figure, [str(handle.get_label()) for handle in handles]
    style = (
        {"fontsize": 7, "handlelength": 2.4, "labelspacing": 0.25}
        if is_narrow(ax)
        else {"fontsize": 8, "handlelength": 3}
    )
    if not handles:
        return
    box = ax.legend(handles, labels, loc="best", framealpha=0.9, edgecolor="#cccccc", **style)
    box.set(gid=OURS, in_layout=False)
    page.draw_without_rendering()
    if len(handles) <= _ROWS_INSIDE and _is_clear(ax, box):
        return
    across = page.transFigure if len(page.axes) == 1 else ax.transAxes
    drop = ((ax.xaxis.get_tightbbox() or ax.bbox).y0 - ax.bbox.y0) / page.dpi
    anchor = blended_transform_factory(
        across, ax.transAxes + ScaledTranslation(0, drop, page.dpi_scale_trans)
    )
    for columns, letters in _WIDTHS:
        wrapped = [
            label if "$" in label.replace(r"\$", "") else textwrap.fill(label, letters) for label in labels
        ]
        box = ax.legend(
            handles, wrapped, loc="upper center", ncols=columns, columnspacing=1, frameon=False, **style
        )
        box.set_bbox_to_anchor((0.5, 0), anchor)
        if (extent := box.get_window_extent()).width <= 0.97 * (
            page if len(page.axes) == 1 else ax
        ).bbox.width:
            break
    box.set(gid=OURS, in_layout=extent.height <= _SHARE_BELOW[is_narrow(ax)] * page.bbox.height)
    if page.get_layout_engine() is None:
        page.tight_layout()
    if ax.yaxis.label.get_window_extent().height > ax.bbox.height - extent.height * box.get_in_layout():
        ax.set_ylabel(ax.get_ylabel().replace(" (", "\n(", 1))  # The axes have become too low for one line.


def _is_clear(ax: Axes, box: Legend) -> bool:
    """Whether the legend is within the axes and over nothing. Matplotlib's best place may be neither."""
    room = box.get_window_extent().padded(2 * ax.figure.dpi / 72)
    lines = [
        (line.get_transform().transform_path(line.get_path()), line.get_linestyle()) for line in ax.lines
    ]
    lines += [
        (group.get_transform().transform_path(path), "-")
        for group in ax.collections
        for path in group.get_paths()
    ]
    return room.count_overlaps([artist.get_window_extent() for artist in (*ax.texts, *ax.patches)]) == 0 and (
        ax.bbox.count_contains(room.corners()) == 4
        and not any(room.count_contains(path.vertices) for path, _ in lines)
        and not any(path.intersects_bbox(room, filled=False) for path, dashes in lines if dashes != "None")
    )
