"""The points that a link sends, and where its channel puts them."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from ldpc_codes.checks import as_count
from link.building.description import LinkLike, build
from link.plots.look import Look, check_look, finish, is_finite
from link.plots.style import colour

MAX_POINTS = 100_000


def plot_scatter(
    ax: Axes, link: LinkLike, snr_db: float, *, points: int = 2000, seed: int = 0, **look: Unpack[Look]
) -> None:
    """``points`` complex samples as sent and as received, at unit mean energy, for settings or a ``Link``.

    A sample is two coordinates in a row, whatever the modem's dimension. The other options are those of ``plot``.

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
