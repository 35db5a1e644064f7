"""``vclink plot``"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from link.cli.options import LinkOptions, gathered_options
from link.cli.output import advise, note
from link.cli.sources import Sources, read_sources

Picture = Annotated[Path, typer.Option("--out", metavar="FILE", help="The picture: .png, .pdf or .svg.")]
Size = Annotated[
    str,
    typer.Option("--size", metavar="WxH", help="In inches. A paper's column is 3.5x2.8, and two are 7.16x3."),
]
Title = Annotated[str | None, typer.Option("--title", metavar="TEXT", help="A line above the plot.")]
Math = Annotated[bool, typer.Option("--math", help="Set what is between $ signs as TeX math.")]
_LIMITS = "Draw the capacity and QAM limits. Default: for mi, air and gap."
_LOOK = {
    "kind": (
        str,
        "KIND",
        "ber, fer, ser, mi, air, gap, or power (the CCDF of sample power, up to the PAPR). "
        "Default: the first of air, ber and mi in the results.",
    ),
    "x": (str, "KEY", "A varied key, such as iterations, or a key of the rows."),
    "y": (str, "KEY", "Likewise, such as ber, ngmi or snr_db."),
    "ebn0": Annotated[bool, typer.Option("--ebn0", help="Put Eb/N0 on the x axis, not SNR.")],
    "limits": Annotated[bool | None, typer.Option("--limits/--no-limits", help=_LIMITS)],
    "theory": Annotated[bool, typer.Option("--theory", help="Add uncoded PAM, QAM and PSK in closed form.")],
    "bounds": Annotated[bool, typer.Option("--bounds", help="Add the finite-length bounds of these frames.")],
    "errors": (str, "HOW", "Show intervals as bars (default), bands or none."),
    "threshold": (float, "Y", "Draw a level line here."),
    "threshold_label": (str, "TEXT", "That line's name."),
    "xlim": (str, "LOW,HIGH", "The x axis's ends. One may be left out."),
    "ylim": (str, "LOW,HIGH", "The y axis's ends."),
    "xscale": (str, "SCALE", "linear or log. Default: what suits."),
    "yscale": (str, "SCALE", "Likewise."),
    "xlabel": (str, "TEXT", "Your words for the x axis."),
    "ylabel": (str, "TEXT", "Your words for the y axis."),
    "title": Title,
    "math": Math,
}


@gathered_options(_LOOK)
def command(link: LinkOptions, sources: Sources, out: Picture, size: Size = "6x4.2") -> None:
    """Draw stored results, with their intervals.

    Example: vclink plot results --x iterations --y snr_db --size 3.5x2.8 --out iterations.pdf
    """
    from link.plots.by_kind import draw, left_out
    from link.plots.style import figure

    look = link | {key: pair(f"--{key}", link[key]) for key in ("xlim", "ylim") if key in link}
    rows = read_sources(sources)
    with figure(out, size=pair("--size", size)) as ax:
        drawn = draw(ax, rows, look.pop("kind", None), **look)
    for sentence in left_out(rows, drawn):
        advise(sentence)
    note(f"Wrote the {'' if look.keys() & {'x', 'y'} else drawn + ' '}plot to {out}")


def pair(option: str, text: str) -> Any:
    """Two numbers with a comma, a colon or an x between. One that is left out is None."""
    try:
        first, second = (float(part) if part.strip() else None for part in re.split("[,:xX]", text))
    except ValueError:
        example = "3.5x2.8" if option == "--size" else "1e-6,0.1"
        raise ValueError(f"{option} is {text!r}; give two numbers, as in {example}") from None
    return first, second
