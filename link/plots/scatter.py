"""The points that a link sends and receives, simulated or recorded."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes

from ldpc_codes.checks import as_count
from link.building.description import LinkLike, build
from link.conventions import PathLike
from link.plots.look import Look, check_look, finish, is_finite
from link.plots.style import colour, panels
from link.samples.front_end import Stream

MAX_POINTS = 100_000
_POINTS, _STRETCHES, _LEAST_STRETCH = 20_000, 100, 256


def plot_scatter(
    ax: Axes, link: LinkLike, snr_db: float, *, points: int = 2000, seed: int = 0, **look: Unpack[Look]
) -> None:
    """Draw a constellation diagram: complex samples as sent and as received, at unit mean energy.

    Args:
        ax: The Matplotlib axes to draw on.
        link: A ``LinkSettings``, a dict of its keys, or a ``Link``.
        snr_db: The SNR (Es/N0) in dB.
        points: How many samples. A sample is two coordinates in a row, whatever the modem's dimension.
        seed: The same seed gives the same numbers.
        **look: The words, ends and scales of ``plot``.

    Examples:
        >>> with link.plots.figure("scatter.png") as ax:
        ...     plot_scatter(ax, link.LinkSettings(modem="qam16", code="none"), 18.0, points=200)
    """
    check_look(look)
    if not is_finite(snr_db) or abs(snr_db) > 1000:
        raise ValueError(f"snr_db is {snr_db!r}; give one number of dB")
    points, seed = as_count(points, "points", most=MAX_POINTS), as_count(seed, "seed", 0)
    chain, rng = build(link).link, np.random.default_rng(seed)
    frames, count = [], 0
    while count < 2 * points:
        _, transmission, (y, _) = chain.send_frame(snr_db, rng)
        frames.append([np.ravel(transmission.symbols), np.ravel(y)])
        count += np.size(y)
    scale = np.sqrt(2 * chain.scheme.energy / chain.scheme.modem.dimension)
    sent, received = np.hstack(frames)[:, : 2 * points].reshape(2, points, 2) / scale
    # Dividing by a deep fade throws a few points far out; the axes follow the rest.
    reach = 1.1 * max(np.abs(sent).max(), np.quantile(np.abs(received).max(axis=1), 0.98))
    reach = min(1.5 * reach, max(reach, 1.03 * np.abs(received).max()))
    outside = int((np.abs(received).max(axis=1) > reach).sum())
    name = "received" + (
        f" ({outside} beyond the axes)" if outside and not {"xlim", "ylim"} & {*look} else ""
    )
    ax.plot(*received.T, ".", color=colour(0), markersize=3, markeredgewidth=0, alpha=0.6, label=name)
    distinct = np.unique(sent.round(9), axis=0)
    ax.plot(*distinct.T, "+", color=colour(1), markersize=6 if len(distinct) <= 64 else 3, label="sent")
    ax.set(xlabel="In-phase", ylabel="Quadrature", xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    finish(ax, look)


def plot_recording(axes: Sequence[Axes], streams: Sequence[Stream]) -> None:
    """Draw the received constellation, and the SNR and the phase against time.

    Args:
        axes: Three, as ``panels`` gives them.
        streams: The ``streams`` of what ``measure_samples`` returned.

    Examples:
        >>> x = np.random.default_rng(0).choice([-1, 1], (999, 2)) @ [1, 1j]
        >>> with link.plots.panels("recording.png", 3) as axes:
        ...     plot_recording(axes, link.studies.measure_samples(x + 0.1 * x[::-1], x).streams)
    """
    points, snr, phase = axes
    for index, stream in enumerate(streams):
        unit, count = stream.fit.energy**0.5, len(stream.y)
        y = stream.y[:: 1 + count * len(streams) // _POINTS] / unit
        across = y.imag if np.iscomplexobj(y) else np.linspace(0, count, len(y))
        points.plot(y.real, across, ".", color=colour(index), markersize=1.5, markeredgewidth=0, alpha=0.6)
        starts = np.linspace(0, count, min(_STRETCHES, count // _LEAST_STRETCH) + 2, dtype=int)
        noise = np.maximum(np.add.reduceat(stream.noise, starts[:-1]) / np.diff(starts), 1e-10)
        style: dict[str, Any] = {"color": colour(index), "linewidth": 1, "label": f"stream {index + 1}"}
        snr.stairs(-10 * np.log10(noise), starts, baseline=None, **style)
        places = np.arange(0, count, 1 + count // 4000)
        phase.plot(places, np.degrees(np.unwrap(stream.phase)[places]), **style)
    if np.iscomplexobj(streams[0].y):
        points.set(xlabel="In-phase", ylabel="Quadrature", aspect="equal")
    else:
        points.set(xlabel="Amplitude", ylabel="Sample")
    snr.set(xlabel="Sample", ylabel="SNR (dB)")
    phase.set(xlabel="Sample", ylabel="Phase, less the frequency offset (degrees)")
    for ax in (snr, phase):
        ax.ticklabel_format(axis="x", scilimits=(0, 4))
    if len(streams) > 1:
        phase.legend(fontsize=8)


def save_recording(path: PathLike, streams: Sequence[Stream]) -> None:
    with panels(path, 3, size=(12.0, 3.8)) as axes:
        plot_recording(axes, streams)
