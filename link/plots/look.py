"""The options that every plot takes."""

import math
from numbers import Real
from typing import Any, TypedDict

from matplotlib.axes import Axes

from ldpc_codes.checks import unknown_choice
from link.plots.legends import legend
from link.plots.style import literal

_CHOICES = {"errors": ("bars", "bands", "none"), "xscale": ("linear", "log"), "yscale": ("linear", "log")}


class Look(TypedDict, total=False):
    """docs/plots.md says what each does."""

    errors: str
    math: bool
    title: str | None
    xlabel: str | None
    ylabel: str | None
    xlim: tuple[float | None, float | None] | None
    ylim: tuple[float | None, float | None] | None
    xscale: str | None
    yscale: str | None
    threshold: float | None
    threshold_label: str | None


class Options(Look, total=False):
    """What a plot of rows takes besides."""

    ebn0: bool
    limits: bool | None
    theory: bool
    bounds: bool


def check_look(look: Look, known: type[Look] = Look) -> None:
    for key, value in look.items():
        if key not in known.__annotations__:
            raise unknown_choice("option of this plot", key, known.__annotations__)
        if value is not None and key in _CHOICES and value not in _CHOICES[key]:
            raise unknown_choice(key, value, _CHOICES[key])
        if value is not None and key in ("xlim", "ylim") and not _are_limits(value):
            raise ValueError(f"{key} is {value!r}; give two different numbers, the low end and the high end")
        if value is not None and key == "threshold" and not is_finite(value):
            raise ValueError(f"threshold is {value!r}; give the number at which to draw a line")


def is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _are_limits(ends: Any) -> bool:
    if not hasattr(ends, "__len__") or len(ends) != 2:
        return False
    return all(end is None or is_finite(end) for end in ends) and (ends[0] is None or ends[0] != ends[1])


def words(text: str, look: Look) -> str:
    """The user's text as Matplotlib must be given it."""
    if not look.get("math"):
        return literal(text)
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(text.replace("\n", " "))
    except ValueError as error:
        cause = str(error).strip().splitlines()[-1]
        raise ValueError(f"cannot typeset {text!r} ({cause}); mend it, or leave out math=True") from None
    return (" " if text.startswith("_") else "") + text


def finish(ax: Axes, look: Look) -> None:
    """Apply what the user asked for, then place the legend."""
    options: dict[str, Any] = dict(look)
    if (level := look.get("threshold")) is not None:
        _check_on_scale("threshold", [level], ax.get_yscale())
        name = words(look.get("threshold_label") or f"threshold {level:g}", look)
        ax.axhline(level, color="black", linestyle=(0, (4, 2)), linewidth=0.8, zorder=1.8, label=name)
        low, high = ax.get_ylim()
        if not low < level < high:
            margin = level / 2 if ax.get_yscale() == "log" else 0.05 * (max(high, level) - min(low, level))
            ax.set_ylim(min(low, level - margin), max(high, level + margin))
    for side, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        if (ends := options.get(f"{side}lim")) is not None:
            _check_on_scale(f"{side}lim", ends, axis.get_scale())
            ax.set(**{f"{side}lim": tuple(ends)})
        if (label := options.get(f"{side}label")) is not None:
            axis.set_label_text(words(str(label), look))
    if title := look.get("title"):
        ax.set_title(words(title, look), fontsize=ax.xaxis.label.get_fontsize())
    legend(ax)


def _check_on_scale(key: str, values: Any, scale: str) -> None:
    for value in values:
        if scale == "log" and value is not None and value <= 0:
            raise ValueError(f"{key} has {value:g}, which a logarithmic axis cannot show; give more than 0")
