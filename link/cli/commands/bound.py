"""``vclink bound``"""

from collections.abc import Sequence
from typing import Annotated

import typer

from link.cli.options import SNR_HELP, Json
from link.cli.output import Column, note, print_rows
from link.cli.studying import Export, check_export, report, split_names
from link.results.row_types import Row

_DIMENSIONS = "Real coordinates in a frame: 256 for 128 complex samples. Several go with commas."
_MODEM = "PAM, QAM, PSK or a table of points in the plane, all equally likely. Default: a free input."
_COLUMNS = (
    Column("bound", "bound"),
    Column("dimensions", "dimensions"),
    Column("bits", "info_bits"),
    Column("SNR dB", "snr_db", ".3f"),
    Column("Eb/N0 dB", "ebn0_db", ".3f"),
    Column("gap dB", "gap_db", ".3f"),
    Column("FER", "fer", ".3e"),
)


def command(
    dimensions: Annotated[str, typer.Option(metavar="N", help=_DIMENSIONS)],
    bits: Annotated[int | None, typer.Option(metavar="K", help="Message bits in a frame.")] = None,
    net_rate: Annotated[float | None, typer.Option(metavar="R", help="Or bits per two dimensions.")] = None,
    target_fer: Annotated[
        float | None, typer.Option(metavar="RATE", help="Find the SNR for this FER.")
    ] = None,
    snr: Annotated[str | None, typer.Option(metavar="LIST", help=f"Or find the FER. {SNR_HELP}")] = None,
    ebn0: Annotated[str | None, typer.Option(metavar="LIST", help="The same, as Eb/N0.")] = None,
    modem: Annotated[str | None, typer.Option(metavar="NAME", help=_MODEM)] = None,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Finite-length bounds: what a short frame can reach on AWGN.

    Beside the normal approximation there are two. No code beats the converse, and some code reaches the
    random-coding union (RCU) bound.

    Example: vclink bound --dimensions 256 --bits 1024 --target-fer 1e-3
    """
    from link.studies.finite_length import finite_length_bounds

    check_export(export)
    lengths = split_names(dimensions, "--dimensions")
    if not all(length.strip().isdecimal() for length in lengths):
        raise ValueError(f"--dimensions is {dimensions!r}; give whole numbers, as in 256 or 128,256,512")
    rows = finite_length_bounds(
        map(int, lengths), bits, net_rate=net_rate, target_fer=target_fer, snr=snr, ebn0=ebn0, modem=modem
    )
    report(rows, as_json, export, _show)


def _show(rows: Sequence[Row], as_json: bool) -> None:
    print_rows(rows, _COLUMNS, as_json)
    for text in dict.fromkeys(row["note"] for row in rows if row["note"]):
        note(f"No value: {text}.")
