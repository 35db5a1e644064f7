"""The distribution of the power of the samples that links send."""

from collections.abc import Iterable, Mapping
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from link.building import registry
from link.building.description import LinkLike, build, digest
from link.building.paths import block_name
from link.building.settings import LinkSettings
from link.channels.samples import frame_samples, typical_symbols, with_empty_q
from link.modems.memory import memory_of
from link.plots.look import Look, check_look, finish, words
from link.plots.style import series_style
from link.results.row_types import Row
from link.schemes import Link

_RAREST = 1e-4
_TRANSMITTER = ("modem", "code", "scheme", "net_rate")


def plot_power(ax: Axes, links: LinkLike | Iterable[LinkLike | Row], **look: Unpack[Look]) -> None:
    """The complementary distribution (CCDF) of the power of the complex samples that each link sends, over its mean.

    Links with one transmitter share a curve, whose right end is the peak-to-average power ratio (PAPR), or the level
    that one sample in 10,000 exceeds. There is no pulse shaping.

    Args:
        ax: The Matplotlib axes to draw on.
        links: Settings, ``Link`` objects or rows of results.
        **look: The words, ends and scales of ``plot``.

    Examples:
        >>> with link.plots.figure("power.png") as ax:
        ...     plot_power(ax, [{"modem": "qam256", "code": "none"}, {"modcod": "256APSK 3/4"}])
    """
    check_look(look)
    listed = [links] if isinstance(links, LinkSettings | Link | Mapping) else links
    sources = [
        _transmitter(item) if isinstance(item, Mapping) and "kind" in item else item for item in listed
    ]
    shares = np.append(np.linspace(1, 0.1, 400, endpoint=False), np.geomspace(0.1, _RAREST, 400))
    drawn: set[str] = set()
    for built in map(build, {repr(source): source for source in sources}.values()):
        scheme, heading = built.link.scheme, built.heading
        shaped = f" {heading['scheme']}, net rate {heading['net_rate']:.3g}" * heading["scheme"].startswith(
            "pas"
        )
        if (key := digest([built.description.get("modem"), heading["modem"], shaped])) in drawn:
            continue
        symbols = typical_symbols(scheme)
        power = np.abs(frame_samples(symbols if memory_of(scheme.modem) else with_empty_q(symbols))) ** 2
        levels = 10 * np.log10(np.maximum(np.quantile(power / power.mean(), 1 - shares), 1e-10))
        style = series_style(len(drawn))
        del style["marker"]
        ax.plot(levels, shares, label=words(heading["modem"] + shaped, look), **style)
        drawn.add(key)
    ax.set(xlabel="Sample power over its mean (dB)", ylabel="Share of samples above it", yscale="log")
    ax.set(xlim=(-5, max(ax.get_xlim()[1], 1)), ylim=(_RAREST, 1.5))
    finish(ax, look)


def _transmitter(row: Row) -> LinkSettings:
    """Rows may be anybody's, so none makes Python import the module that it names."""
    settings = {key: value for key, value in (row.get("settings") or {}).items() if key in _TRANSMITTER}
    if not settings or any(registry.is_users(block_name(block)) for block in settings.values()):
        raise ValueError(
            f"{row.get('label')} was not made of built-in blocks by their names, so its row cannot send samples; "
            "give its settings or its Link to link.plots.plot_power"
        )
    return LinkSettings(**settings)
