"""``vclink merge``"""

from pathlib import Path
from typing import Annotated

import typer

from link.cli.output import note


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="FOLDER...", help="Folders that --out wrote.")],
    out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help="The folder that receives them all.")],
) -> None:
    """Join result folders, from one machine or several.

    Frames that two folders share count once, and nothing is replaced or removed.

    Example: vclink merge laptop cluster --out all
    """
    from link.results.store import merge_results

    note(f"Result files added to {out}: {merge_results(folders, out)}")
