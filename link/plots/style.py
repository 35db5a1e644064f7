"""The look of every figure: fit for a paper, and readable in grey and by the colour-blind."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from link.conventions import PathLike
from link.plots.legends import OURS, has_paper_type, legend
from link.results.output_file import check_output, readable, write_whole

FORMATS: dict[str, dict[str, Any]] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
"""Each suffix, with the metadata that makes equal figures equal files."""

GREY = "#666666"

# Okabe and Ito's colours, without their yellow. The three lengths share no factor, so styles repeat late.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288")
_MARKERS = ("o", "s", "^", "D", "P", "X", "p", "<", ">")
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
SIZE = (6.0, 4.2)


class Page(Figure):
    """A figure that shows in a notebook without pyplot."""

    def save(self, path: PathLike, *, dpi: int = 200) -> None:
        """Write it as PNG, PDF or SVG."""
        target = check_output(path, FORMATS)
        write_whole(target, render(self, target.suffix, dpi))

    def _repr_png_(self) -> bytes:
        return render(self, ".png", 110)


def series_style(index: int) -> dict[str, Any]:
    """The style of a line. Neighbouring series differ in marker and dashes as well as in colour.

    Args:
        index: The series' number, from 0.

    Returns:
        Keywords for ``Axes.plot``.

    Examples:
        >>> series_style(1)["marker"]
        's'
    """
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.4,
        "markersize": 5,
    }


def colour(index: int) -> str:
    return str(series_style(index)["color"])


@contextmanager
def figure(path: PathLike, *, size: tuple[float, float] = SIZE, dpi: int = 200) -> Iterator[Axes]:
    """Styled axes, which are saved when the ``with`` block ends without an error.

    Args:
        path: It ends in .png, .pdf or .svg.
        size: Width and height in inches, by default (6, 4.2). A paper's column is (3.5, 2.8), and two are (7.16, 3).
        dpi: Dots an inch, for PNG.

    Yields:
        The Matplotlib axes.

    Examples:
        >>> with figure("line.pdf") as ax:
        ...     _ = ax.plot([0, 1], [0, 1])
    """
    with panels(path, 1, size=size, dpi=dpi) as (ax,):
        yield ax


@contextmanager
def panels(
    path: PathLike, count: int, *, size: tuple[float, float] = (10.0, 4.0), dpi: int = 200
) -> Iterator[list[Axes]]:
    """As ``figure``, with several axes side by side.

    Args:
        path: It ends in .png, .pdf or .svg.
        count: How many.
        size: Width and height of the whole, in inches.
        dpi: Dots an inch, for PNG.

    Yields:
        The list of axes.

    Examples:
        >>> with panels("two.png", 2) as (left, right):
        ...     _ = left.plot([0, 1], [0, 1])
    """
    check_output(path, FORMATS)
    page, axes = new_figure(count, size)
    yield axes
    page.save(path, dpi=dpi)


def new_figure(count: int, size: tuple[float, float]) -> tuple[Page, list[Axes]]:
    """A figure that pyplot knows nothing of, and its row of styled axes."""
    sides = list(size) if isinstance(size, Iterable) else []
    if len(sides) != 2 or not all(isinstance(side, Real) and 1 <= float(side) <= 50 for side in sides):
        raise ValueError(f"size is {size!r}; give a width and a height, each 1 to 50 inches")
    page = Page(figsize=size, layout="constrained")
    FigureCanvasAgg(page)
    axes = [page.add_subplot(1, count, place + 1) for place in range(count)]
    for ax in axes:
        ax.grid(color="#dddddd", linewidth=0.6)
        ax.set_axisbelow(True)
        ax.tick_params(which="both", direction="in", labelsize=8 if has_paper_type(ax) else 9)
        if has_paper_type(ax):
            ax.xaxis.label.set_fontsize(8)
            ax.yaxis.label.set_fontsize(8)
    return page, axes


def render(page: Figure, suffix: str, dpi: int) -> bytes:
    """The file's bytes. PDF fonts are TrueType, as publishers ask."""
    kind, file = suffix.lower(), io.BytesIO()
    for ax in page.axes:
        if (box := ax.get_legend()) and box.get_gid() == OURS:  # The user may have changed the plot since.
            legend(ax)
    tall = [
        box
        for ax in page.axes
        if (box := ax.get_legend()) and box.get_window_extent().y0 < 0 and not box.get_in_layout()
    ]
    grown: dict[str, Any] = {"bbox_inches": "tight", "bbox_extra_artists": tall} if tall else {}
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "vclink"}):
        page.savefig(file, format=kind[1:], dpi=dpi, metadata=FORMATS[kind], **grown)
    return file.getvalue()


def literal(text: str) -> str:
    """Text that Matplotlib shows as it is: ``$`` starts no formula, and a leading ``_`` hides no label."""
    return (" " if text.startswith("_") else "") + readable(text).replace("$", r"\$")
