"""The plots of rows of results. Each is ``draw`` with a choice of keys."""

from collections.abc import Iterable
from typing import Unpack

from matplotlib.axes import Axes

from link.plots.by_kind import draw
from link.plots.look import Options
from link.results.row_types import Row


def plot(ax: Axes, rows: Iterable[Row], *, x: str, y: str, **options: Unpack[Options]) -> None:
    """``y`` against ``x``, with 95% intervals. Each is a varied key, a key of the rows, or a setting.

    Whatever else differs makes separate curves. ``limits`` adds capacity and the QAM limit, and ``theory`` the
    closed forms of uncoded links. The other options are ``errors`` ("bars", "bands" or "none"), ``math``,
    ``title``, ``xlabel``, ``ylabel``, ``xlim``, ``ylim``, ``xscale``, ``yscale``, ``threshold`` and
    ``threshold_label``.

    >>> rows = [{"label": "mine", "varied": {"iterations": n}, "snr_db": 3.0, "ber": 0.1 / n} for n in (5, 50)]
    >>> with link.plots.figure("iterations.png") as ax:
    ...     plot(ax, rows, x="iterations", y="ber", threshold=3.8e-3)
    """
    draw(ax, rows, None, x=x, y=y, **options)


def plot_ber(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Bit error rates with their 95% intervals. A point without errors is drawn as its upper bound.

    ``ebn0=True`` puts Eb/N0 on the x axis. ``limits=True`` marks capacity and the QAM limit at each net rate. The
    other options are those of ``plot``.

    >>> with link.plots.figure("ber.png") as ax:
    ...     plot_ber(ax, [{"label": "mine", "snr_db": 3.0, "ber": 0.08}])
    """
    draw(ax, rows, "ber", **options)


def plot_fer(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """As ``plot_ber``, for frame error rates.

    >>> with link.plots.figure("fer.png") as ax:
    ...     plot_fer(ax, [{"label": "mine", "snr_db": 3.0, "fer": 0.5}])
    """
    draw(ax, rows, "fer", **options)


def plot_ser(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """As ``plot_ber``, for the symbol error rates of uncoded links.

    >>> with link.plots.figure("ser.png") as ax:
    ...     plot_ser(ax, [{"modem": "qam16", "snr_db": 10.0, "ser": 0.22}], theory=True)
    """
    draw(ax, rows, "ser", **options)


def plot_mi(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Mutual information and, where rows have it, GMI, with 95% intervals.

    ``ebn0=True`` puts SNR / rate on the x axis. ``limits=False`` hides the capacity and the limit of uniform QAM.
    The other options are those of ``plot``.

    >>> with link.plots.figure("mi.png") as ax:
    ...     plot_mi(ax, [{"label": "mine", "snr_db": 3.0, "mi": 1.4}])
    """
    draw(ax, rows, "mi", **options)


def plot_air(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """Achievable rates: each net rate against the SNR that it needs, with that SNR's 95% interval.

    A search without a threshold is left out, and the legend says so. The options are those of ``plot_mi``.

    >>> with link.plots.figure("air.png") as ax:
    ...     plot_air(ax, [{"label": "mine", "snr_db": 1.0, "net_rate": 1.0, "gap_db": 1.0}])
    """
    draw(ax, rows, "air", **options)


def plot_gap(ax: Axes, rows: Iterable[Row], **options: Unpack[Options]) -> None:
    """The gap to capacity against net rate. ``limits=False`` hides uniform QAM's gap and its 1.53 dB limit.

    >>> with link.plots.figure("gap.png") as ax:
    ...     plot_gap(ax, [{"label": "mine", "snr_db": 1.0, "net_rate": 1.0, "gap_db": 1.0}])
    """
    draw(ax, rows, "gap", **options)
