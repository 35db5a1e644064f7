"""The plots of rows of results. Each is ``draw`` with a choice of keys."""

from collections.abc import Iterable
from typing import Unpack

from matplotlib.axes import Axes

from link.plots.by_kind import draw
from link.plots.look import Options
from link.results.row_types import Row


def plot(ax: Axes, rows: Iterable[Row], *, x: str, y: str, **options: Unpack[Options]) -> None:
    """Draw any key against any other, with 95% intervals. Whatever else differs makes separate curves.

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of any study, or a pandas ``DataFrame`` of them.
        x: A varied key, a key of the rows, or a setting.
        y: Likewise.

    Keyword Args:
        errors: Intervals as "bars", the default, "bands" or "none".
        ebn0: Whether Eb/N0 takes the SNR's place.
        limits: Whether to add the capacity and the limit of uniform QAM.
        theory: Whether to add the closed forms of uncoded links.
        bounds: Whether to add the finite-length bounds.
        threshold: Where to draw a level line, such as an FEC limit.
        threshold_label: That line's name.
        title: A line above the plot.
        xlabel: Your words for the axis; likewise ``ylabel``.
        xlim: The axis's two ends, of which one may be None; likewise ``ylim``.
        xscale: "linear" or "log"; likewise ``yscale``.
        math: Whether what is between $ signs in your words is TeX math.

    Examples:
        >>> rows = [{"label": "mine", "varied": {"iterations": n}, "snr_db": 3.0, "ber": 0.1 / n} for n in (5, 50)]
        >>> with link.plots.figure("iterations.png") as ax:
        ...     plot(ax, rows, x="iterations", y="ber", threshold=3.8e-3)
    """
    draw(ax, rows, None, x=x, y=y, **options)


def plot_ber(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Draw bit error rates with their 95% intervals. A point without errors is drawn as its upper bound.

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of ``simulate_ber``.
        **options: Those of ``plot``. ``limits=True`` marks the capacity and the QAM limit at each net rate.

    Examples:
        >>> with link.plots.figure("ber.png") as ax:
        ...     plot_ber(ax, [{"label": "mine", "snr_db": 3.0, "ber": 0.08}])
    """
    draw(ax, rows, "ber", **options)


def plot_fer(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """As ``plot_ber``, for frame error rates (FER, or BLER).

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of ``simulate_ber``.
        **options: Those of ``plot``.

    Examples:
        >>> with link.plots.figure("fer.png") as ax:
        ...     plot_fer(ax, [{"label": "mine", "snr_db": 3.0, "fer": 0.5}])
    """
    draw(ax, rows, "fer", **options)


def plot_ser(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """As ``plot_ber``, for the symbol error rates of uncoded links.

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of ``simulate_ber``, with the code "none".
        **options: Those of ``plot``.

    Examples:
        >>> with link.plots.figure("ser.png") as ax:
        ...     plot_ser(ax, [{"modem": "qam16", "snr_db": 10.0, "ser": 0.22}], theory=True)
    """
    draw(ax, rows, "ser", **options)


def plot_mi(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Draw the mutual information and, where rows have it, the GMI, with 95% intervals.

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of ``information_rates``.
        **options: Those of ``plot``. ``ebn0=True`` puts SNR / rate on the x axis, and ``limits=False`` hides the
            capacity and the limit of uniform QAM.

    Examples:
        >>> with link.plots.figure("mi.png") as ax:
        ...     plot_mi(ax, [{"label": "mine", "snr_db": 3.0, "mi": 1.4}])
    """
    draw(ax, rows, "mi", **options)


def plot_air(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Draw achievable information rates (AIR): each net rate against the SNR that it needs, with its 95% interval.

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of ``find_threshold``. One without a threshold is left out, and the legend says so.
        **options: Those of ``plot``. ``limits=False`` hides the capacity and the limit of uniform QAM.

    Examples:
        >>> with link.plots.figure("air.png") as ax:
        ...     plot_air(ax, [{"label": "mine", "snr_db": 1.0, "net_rate": 1.0, "gap_db": 1.0}])
    """
    draw(ax, rows, "air", **options)


def plot_gap(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Draw the gap to capacity against net rate.

    Args:
        ax: The Matplotlib axes to draw on.
        rows: Those of ``find_threshold`` or ``compare``.
        **options: Those of ``plot``. ``limits=False`` hides uniform QAM's gap and its 1.53 dB limit.

    Examples:
        >>> with link.plots.figure("gap.png") as ax:
        ...     plot_gap(ax, [{"label": "mine", "snr_db": 1.0, "net_rate": 1.0, "gap_db": 1.0}])
    """
    draw(ax, rows, "gap", **options)
