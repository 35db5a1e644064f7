"""``vclink tune``"""

from typing import Annotated, Any

import typer

from link.cli.options import Json, LinkOptions, Modem, Seed, link_keywords, link_options, numbers
from link.cli.output import Column, note, print_rows
from link.cli.studying import Export, check_export, report
from link.progress import reporting_to
from link.running.bars import terminal_bar

_COLUMNS = (
    Column("R^2", "radius2", "g"),
    Column("q", "q", "g"),
    Column("clip", "llr_clip", "g"),
    Column("GMI", "gmi", ".4f"),
    Column("+-", "gmi_stderr", ".4f"),
    Column("NGMI", "ngmi", ".4f"),
    Column("below best", "loss", ".4f"),
    Column("+-", "loss_stderr", ".4f"),
    Column("LLR scale", "llr_scale", ".3g"),
    Column("us/symbol", "microseconds_per_symbol", ".2f"),
    Column("", lambda row: "best" if row["best"] else ""),
)


_GRID = {
    key: (str, "LIST", f"{what}, with commas between. Default: some round the usual one.")
    for key, what in (
        ("radius2", "Squared radii"),
        ("q", "Distances of an empty side"),
        ("llr_clip", "LLR limits"),
    )
}
_SYMBOLS = typer.Option(
    "--symbols", metavar="N", help="Symbols to send. Default: half a million bits' worth."
)


@link_options("mapping", "offset", **_GRID)
def command(
    link: LinkOptions,
    modem: Modem,
    snr: Annotated[float, typer.Option("--snr", metavar="DB", help="One SNR, near the link's waterfall.")],
    symbols: Annotated[int | None, _SYMBOLS] = None,
    seed: Seed = 0,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Tune the important set's R^2, q and LLR clip, by GMI and cost.

    All settings see the same noise, so their differences are more precise than their GMIs. A q that is not
    above R^2 is left out. The LLR scale is the factor that the GMI applies to the LLRs; a decoder applies none.

    Example: vclink tune --modem Z32/64L32 --snr 39
    """
    from link.building.builder import Builder
    from link.building.settings import LinkSettings
    from link.rates.tuning import tune_important_set
    from link.results.provenance import provenance

    check_export(export)
    grid: dict[str, Any] = {
        key: numbers(link.pop(key), "--" + key.replace("_", "-")) for key in _GRID if key in link
    }
    settings = LinkSettings(**link_keywords(link, modem))
    vc = Builder(settings).modem
    with terminal_bar() as show, reporting_to(show):
        rows = tune_important_set(vc, snr, symbols=symbols, seed=seed, **grid)
    origin = {"seed": seed, "settings": settings.model_dump(include={"modem"}), **provenance()}
    rows = [
        {"kind": "tune", "modem": vc.name, "snr_db": snr, **row, "flags": _flags(row), **origin}
        for row in rows
    ]
    report(rows, as_json, export, lambda rows, as_json: print_rows(rows, _COLUMNS, as_json))
    note(f"Best: {next(row['flags'] for row in rows if row['best'])}")


def _flags(row: dict[str, Any]) -> str:
    return f"--radius2 {row['radius2']:g} --q {row['q']:g} --llr-clip {row['llr_clip']:g}"
