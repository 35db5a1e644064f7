"""``vclink export``"""

from pathlib import Path
from typing import Annotated

import typer

from link.cli.output import note
from link.cli.sources import Sources, read_sources


def command(
    sources: Sources,
    out: Annotated[
        Path,
        typer.Option("--out", metavar="FILE", help="The table: .csv, .json, .mat, or .dat for pgfplots."),
    ],
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="Only the ber, floor, air or mi rows. Default: all."),
    ] = None,
) -> None:
    """Write stored results as CSV, JSON, MATLAB or pgfplots."""
    from ldpc_codes.checks import unknown_choice
    from link.results.curves import kind_of
    from link.results.export import export

    rows = read_sources(sources)
    if kind is not None:
        kinds = sorted({kind_of(row) for row in rows})
        if kind.lower() not in kinds:
            raise unknown_choice("kind of result", kind, kinds)
        rows = [row for row in rows if kind_of(row) == kind.lower()]
    export(rows, out)
    note(f"Wrote {len(rows)} row{'s' * (len(rows) > 1)} to {out}")
