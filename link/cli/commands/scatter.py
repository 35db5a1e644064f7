"""``vclink scatter``"""

from typing import Annotated

import typer

from link.cli.commands.plot import Math, Picture, Size, Title, pair
from link.cli.options import Code, LinkOptions, Modem, Seed, link_keywords, link_options
from link.cli.output import note


@link_options("modcod", "scheme", "mapping", "offset", "channel", "net_rate", "set")
def command(
    link: LinkOptions,
    snr: Annotated[float, typer.Option("--snr", metavar="DB", help="SNR (Es/N0) in dB.")],
    out: Picture,
    modem: Modem = None,
    code: Code = None,
    points: Annotated[int, typer.Option("--points", metavar="N", help="How many samples to draw.")] = 2000,
    seed: Seed = 0,
    size: Size = "4.5x4.5",
    title: Title = None,
    math: Math = False,
) -> None:
    """Draw a link's constellation diagram, as sent and as received.

    Example: vclink scatter --modem qam16 --snr 18 --out points.png
    """
    from link.plots import figure, plot_scatter

    with figure(out, size=pair("--size", size)) as ax:
        plot_scatter(
            ax, link_keywords(link, modem, code), snr, points=points, seed=seed, title=title, math=math
        )
    note(f"Wrote the scatter plot to {out}")
