"""A legend that covers no data: where Matplotlib finds room within the axes, else below them."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

NOTE = "vclink-note"
"""The ``gid`` of a line that only explains the plot."""
OURS = "vclink-legend"
"""The ``gid`` of a legend that is placed again when the figure is saved."""

_NARROW_INCHES = 4.0
_TWO_COLUMNS_INCHES = (6.5, 7.5)
_TYPE: dict[bool, dict[str, Any]] = {
    False: {"fontsize": 8, "handlelength": 3, "columnspacing": 1},
    True: {"fontsize": 7, "handlelength": 2.4, "columnspacing": 1, "labelspacing": 0.25},
}
_ROWS_INSIDE = 8
_SHARE_BELOW = {False: 0.45, True: 0.6}
"""The most of the page's height that a legend may take, by whether the page is narrow. It grows for more."""
_WIDTHS = ((4, 999), (3, 999), (2, 999), (1, 999), (1, 80), (1, 54), (1, 40), (1, 28))
"""Columns, and letters in a line, from the widest legend to the narrowest."""


def is_narrow(ax: Axes) -> bool:
    """Whether the page is one column of a paper."""
    return ax.figure.bbox.width <= _NARROW_INCHES * ax.figure.dpi


def has_paper_type(ax: Axes) -> bool:
    """Whether the page is as wide as one column of a paper or two, and so gets smaller type and markers."""
    least, most = _TWO_COLUMNS_INCHES
    return is_narrow(ax) or least <= round(ax.figure.bbox.width / ax.figure.dpi, 6) <= most


def legend(ax: Axes) -> None:
    """Give the axes their legend, with the notes last."""
    found = ax.get_legend_handles_labels()[0]
    handles = sorted(found, key=lambda handle: isinstance(handle, Line2D) and handle.get_gid() == NOTE)
    if not handles:
        return
    page, labels = ax.figure.figure, [str(handle.get_label()) for handle in handles]
    look = _TYPE[has_paper_type(ax)]
    box = ax.legend(handles, labels, loc="best", framealpha=0.9, edgecolor="#cccccc", **look)
    box.set(gid=OURS, in_layout=False)
    page.draw_without_rendering()
    if len(handles) <= _ROWS_INSIDE and _is_clear(ax, box):
        return
    across, width = (
        (page.transFigure, page.bbox.width) if len(page.axes) == 1 else (ax.transAxes, ax.bbox.width)
    )
    drop = ((ax.xaxis.get_tightbbox() or ax.bbox).y0 - ax.bbox.y0) / page.dpi
    down = ax.transAxes + ScaledTranslation(0, drop, page.dpi_scale_trans)
    for columns, letters in _WIDTHS:
        texts = [text if "$" in text.replace(r"\$", "") else textwrap.fill(text, letters) for text in labels]
        box = ax.legend(handles, texts, loc="upper center", ncols=columns, frameon=False, **look)
        box.set_bbox_to_anchor((0.5, 0), blended_transform_factory(across, down))
        if (extent := box.get_window_extent()).width <= 0.97 * width:
            break
    box.set(gid=OURS, in_layout=extent.height <= _SHARE_BELOW[is_narrow(ax)] * page.bbox.height)
    if page.get_layout_engine() is None:
        page.tight_layout()
    if ax.yaxis.label.get_window_extent().height > ax.bbox.height - extent.height * box.get_in_layout():
        ax.set_ylabel(ax.get_ylabel().replace(" (", "\n(", 1))  # The axes have become too low for one line.


def _is_clear(ax: Axes, box: Legend) -> bool:
    """Whether the legend is within the axes and over nothing. Matplotlib's best place may be neither."""
    room = box.get_window_extent().padded(2 * ax.figure.dpi / 72)
    covered = [room.count_overlaps([artist.get_window_extent() for artist in (*ax.texts, *ax.patches)])]
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        covered.append(room.count_contains(path.vertices))
        covered.append(line.get_linestyle() != "None" and path.intersects_bbox(room, filled=False))
    for group in ax.collections:
        covered.append(room.count_contains(group.get_offset_transform().transform(group.get_offsets())))
        covered += [group.get_transform().transform_path(p).intersects_bbox(room) for p in group.get_paths()]
    return ax.bbox.count_contains(room.corners()) == 4 and not any(covered)
