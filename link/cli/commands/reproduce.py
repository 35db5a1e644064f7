"""``vclink reproduce``"""

from pathlib import Path
from typing import Annotated

import typer

from link.cli.options import Json
from link.cli.output import Column, note, print_rows
from link.cli.studying import INTERRUPTED, Workers
from link.running.bars import terminal_bar

_QUICK_HELP = "A small size for trying it out, about a minute in all. Its files end in -quick."


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Default: all.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help=_QUICK_HELP)] = False,
    out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help="Where the files go.")] = Path(
        "out/paper"
    ),
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Make the tables and figures of arXiv:2106.03262 by simulation.

    Finished pieces are kept, so the same command goes on where it stopped. The names are:

    \b
      mappings  Figure 1: the 2-D example under the three mappings
      moments   Table II: second moments and shaping gains
      ape       Figure 2: APE gain against spectral efficiency
      shells    Tables III, IV, Figures 3, 4: shell sizes, the convergence of f_Y, and D
      mi        Figure 5: MI against SNR
      air       Figure 6: achievable rates with DVB-S2 codes, and coded QAM

    Example: vclink reproduce mi --quick
    """
    from link.paper import ITEMS, reproduce

    try:
        with terminal_bar() as show:
            made = reproduce(names or ITEMS, out=out, quick=quick, workers=workers, progress=show)
    except KeyboardInterrupt:
        note(f"Interrupted. Finished pieces are in {out}; run the same command again to go on.")
        raise typer.Exit(INTERRUPTED) from None
    rows = [{"item": name, "file": str(file)} for name, files in made.items() for file in files]
    print_rows(rows, [Column("item", "item"), Column("file", "file")], as_json)
