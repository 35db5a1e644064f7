"""``vclink optimise``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from link.cli.options import Json, LinkOptions, Seed, link_keywords, link_options
from link.cli.output import Column, note, print_rows
from link.cli.studying import INTERRUPTED, Export, check_export, report

_COLUMNS = (
    Column("SNR dB", "snr_db", ".3f"),
    Column("rate", "objective"),
    Column("before", "start_rate", ".4f"),
    Column("after", "rate", ".4f"),
    Column("normalised", "normalised_rate", ".4f"),
    Column("gain", "gain", ".4f"),
    Column("+-", "gain_stderr", ".4f"),
    Column("gain dB", "gain_db", ".3f"),
    Column("+-", "gain_stderr_db", ".3f"),
    Column("PAPR dB", "sample_papr_db", ".2f"),
)
_SEARCH = {
    "snr": (float, "DB", "The SNR (Es/N0) at which the rate is to be highest."),
    "ngmi": (float, "SHARE", "In place of --snr: the NGMI, such as 0.8, to reach at the lowest SNR."),
    "over": (str, "LIST", "What may change, of points, labels and probabilities. Default: points,labels."),
    "objective": (str, "NAME", "gmi (default), which is the bit-metric (BMD) rate, or mi."),
    "symmetry": (
        str,
        "NAME",
        "none, or mirror: a sign bit for each axis, as PAS needs. Default: mirror with probabilities.",
    ),
    "max_papr_db": (float, "DB", "A limit on the PAPR: a complex sample's power over the mean."),
    "effort": (float, "FACTOR", "Search so many times as long. Default: 1."),
    "stderr": (float, "BITS", "Of the simulated rates that measure the gain. Default: 0.001."),
}
_START_HELP = (
    "The start, of up to 4096 points in 1 to 4 dimensions: pam8, qam256, 16apsk, Z4/4Z4, or a table's path."
)
_PLOT = typer.Option(
    "--plot", metavar="FILE", help="The picture: .png, .pdf or .svg. Default: the table's name + .png."
)


@link_options("set", **_SEARCH)
def command(
    link: LinkOptions,
    modem: Annotated[str, typer.Option("--modem", metavar="NAME", help=_START_HELP)],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The new table: .csv, .npz or .mat.")],
    plot: Annotated[Path | None, _PLOT] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files that exist, unless they are inputs.")
    ] = False,
    seed: Seed = 0,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Design a constellation: its points, labels and probabilities.

    That is geometric shaping, labelling and probabilistic shaping. The file works as --modem in every command.
    The gain comes from a simulation that is independent of the search, in bits per two dimensions.
    Ctrl-C keeps the best so far.

    Example: vclink optimise --modem qam64 --snr 15 --over points,labels --out mine.csv
    """
    from link.building.builder import Builder
    from link.building.settings import LinkSettings
    from link.design import optimise
    from link.design.result import SUFFIXES
    from link.plots.style import FORMATS
    from link.results.output_file import new_file

    check_export(export)
    options: dict[str, Any] = {key: link.pop(key) for key in _SEARCH if key in link}
    start = Builder(LinkSettings(**link_keywords(link, modem))).modem
    out = new_file(out, SUFFIXES, (), force)
    picture = new_file(plot or f"{out}.png", FORMATS, (), force)
    if export and export.expanduser().resolve() == out.resolve():
        raise ValueError(f"--out and --export are both {out}; give the table and the row a file each")
    found = optimise(start, options.pop("snr", None), seed=seed, **options)
    found.save(out, force=force)
    found.figure().save(picture)
    report([found.row], as_json, export, lambda rows, as_json: print_rows(rows, _COLUMNS, as_json))
    note(f"Wrote the table to {out}, and its picture to {picture}")
    if found.row["interrupted"]:
        note("Interrupted, so that is the best so far. Give it as --modem to go on.")
        raise typer.Exit(INTERRUPTED)
