"""``vclink plot``"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from link.cli.output import advise, note
from link.cli.sources import Sources, read_sources


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


_KINDS = (
    "ber, fer, ser, mi, air, or gap (to capacity, against net rate). "
    "Default: the first of air, ber and mi that the results hold."
)
_LIMITS = "Draw the capacity and QAM limits. Default: for mi, air and gap."
Text = str | None
Picture = Annotated[Path, _option("--out", "FILE", "The picture: .png, .pdf or .svg.")]
Size = Annotated[str, _option("--size", "WxH", "In inches. One column of a paper is 3.5x2.8.")]
Title = Annotated[Text, _option("--title", "TEXT", "A line above the plot.")]
Math = Annotated[bool, typer.Option("--math", help="Set what is between $ signs as TeX math.")]


def command(
    sources: Sources,
    out: Picture,
    kind: Annotated[Text, _option("--kind", "KIND", _KINDS)] = None,
    x: Annotated[
        Text, _option("--x", "KEY", "A varied key, such as iterations, or a key of the rows.")
    ] = None,
    y: Annotated[Text, _option("--y", "KEY", "Likewise, such as ber, ngmi or snr_db.")] = None,
    ebn0: Annotated[bool, typer.Option("--ebn0", help="Put Eb/N0 on the x axis, not SNR.")] = False,
    limits: Annotated[bool | None, typer.Option("--limits/--no-limits", help=_LIMITS)] = None,
    theory: Annotated[
        bool, typer.Option("--theory", help="Add uncoded PAM, QAM and PSK in closed form.")
    ] = False,
    errors: Annotated[str, _option("--errors", "HOW", "Show intervals as bars, bands or none.")] = "bars",
    threshold: Annotated[float | None, _option("--threshold", "Y", "Draw a level line here.")] = None,
    threshold_label: Annotated[Text, _option("--threshold-label", "TEXT", "That line's name.")] = None,
    size: Size = "6x4.2",
    xlim: Annotated[Text, _option("--xlim", "LOW,HIGH", "The x axis's ends. One may be left out.")] = None,
    ylim: Annotated[Text, _option("--ylim", "LOW,HIGH", "The y axis's ends.")] = None,
    xscale: Annotated[Text, _option("--xscale", "SCALE", "linear or log. Default: what suits.")] = None,
    yscale: Annotated[Text, _option("--yscale", "SCALE", "Likewise.")] = None,
    xlabel: Annotated[Text, _option("--xlabel", "TEXT", "Your words for the x axis.")] = None,
    ylabel: Annotated[Text, _option("--ylabel", "TEXT", "Your words for the y axis.")] = None,
    title: Title = None,
    math: Math = False,
) -> None:
    """Draw stored results, with their intervals.

    Example: vclink plot results --x iterations --y snr_db --size 3.5x2.8 --out iterations.pdf
    """
    from link.plots.by_kind import draw, left_out
    from link.plots.style import figure

    look: dict[str, Any] = {"errors": errors, "threshold": threshold, "threshold_label": threshold_label}
    look |= {"xlim": pair("--xlim", xlim), "xscale": xscale, "xlabel": xlabel, "title": title}
    look |= {"ylim": pair("--ylim", ylim), "yscale": yscale, "ylabel": ylabel, "math": math}
    rows = read_sources(sources)
    with figure(out, size=pair("--size", size)) as ax:
        drawn = draw(ax, rows, kind, x=x, y=y, ebn0=ebn0, limits=limits, theory=theory, **look)
    for sentence in left_out(rows, drawn):
        advise(sentence)
    note(f"Wrote the {'' if x or y else drawn + ' '}plot to {out}")


def pair(option: str, text: str | None) -> Any:
    """Two numbers with a comma, a colon or an x between. One that is left out is None."""
    if text is None:
        return None
    try:
        first, second = (float(part) if part.strip() else None for part in re.split("[,:xX]", text))
    except ValueError:
        example = "3.5x2.8" if option == "--size" else "1e-6,0.1"
        raise ValueError(f"{option} is {text!r}; give two numbers, as in {example}") from None
    return first, second
