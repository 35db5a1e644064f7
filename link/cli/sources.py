"""The stored results that a command reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from link.results.row_types import Row

_HELP = "Folders that --out filled, or files that --json printed."
Sources = Annotated[list[Path], typer.Argument(metavar="SOURCE...", help=_HELP)]


def read_sources(sources: Sequence[Path]) -> list[Row]:
    from link.studies.loading import load_results

    return [row for source in sources for row in load_results(source)]
