"""The stored results that a command reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from link.results.row_types import Row

Sources = Annotated[
    list[Path],
    typer.Argument(metavar="SOURCE...", help="Folders that --out filled, or files that --json printed."),
]


def read_sources(sources: Sequence[Path]) -> list[Row]:
    """The rows of all the sources. Each must hold some."""
    from link.studies.loading import load_results

    rows: list[Row] = []
    for source in sources:
        found = load_results(source)
        if not found:
            raise ValueError(f"{source} holds no results; fill it with vclink ber, air or run, and --out")
        rows += found
    return rows
