"""``vclink info``: a modem's figures of merit."""

from typing import Annotated

import typer

from link.cli.options import Json, LinkOptions, link_keywords, link_options
from link.cli.output import print_rows
from link.results.row_types import Row

_FIGURES = (
    ("dimension", "dimension", "d", ""),
    ("bits a symbol", "bits_per_symbol", ".6g", ""),
    ("entropy", "entropy", ".6g", "bits a symbol"),
    ("spectral efficiency", "spectral_efficiency", ".6g", "bits per two dimensions"),
    ("mean energy", "energy", ".7g", ""),
    ("minimum distance", "minimum_distance", ".6g", ""),
    ("asymptotic power efficiency", "ape", ".5g", ""),
    ("APE gain over PAM", "ape_gain_db", ".4f", "dB"),
    ("Gray penalty", "gray_penalty", ".4f", "bits between nearest neighbours"),
    ("peak-to-average power", "sample_papr_db", ".4f", "dB of complex samples, as an amplifier sees it"),
    ("the same of whole symbols", "papr_db", ".4f", "dB, as in the paper"),
    ("lattice's second moment G", "second_moment", ".6f", ""),
    ("lattice's shaping gain", "shaping_gain_db", ".4f", "dB"),
    ("mapping", "mapping", "s", ""),
    ("trellis states", "states", "d", ""),
    ("polynomials h0, h1", "polynomials", "s", "in octal"),
)


@link_options("modcod", "mapping", "offset", "set")
def command(
    link: LinkOptions,
    modem: Annotated[
        str | None,
        typer.Argument(
            metavar="MODEM",
            help="Any modem: Z8/64E8, Z8/64E8R, D4/16D4, Z2/3*basis.txt (your own generator matrix), "
            "Z/64T256 (trellis-shaped), qam256, pam8, 16apsk, or the path of a table of points.",
        ),
    ] = None,
    code: Annotated[
        str | None,
        typer.Option("--code", metavar="NAME", help="The code whose rate sets APSK's ring ratios."),
    ] = None,
    optimise: Annotated[
        bool,
        typer.Option(
            "--optimise-offset",
            "--optimize-offset",
            help="Search harder for the offset of least energy. Give it to other commands as --offset.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Show a modem's size, energy, gains, Gray penalty and PAPR.

    Figures are exact where the points can be listed; the others have a standard error after +-.
    """
    from link.building.builder import Builder
    from link.building.settings import LinkSettings
    from link.modems.merit import figures_of_merit
    from link.modems.voronoi import optimise_offset

    built = Builder(LinkSettings(**link_keywords(link, modem, code))).modem
    row = figures_of_merit(optimise_offset(built) if optimise else built)
    if as_json:
        print_rows([row], [], as_json)
        return
    lines = [("modem", row["modem"]), ("points", _size(row))]
    lines += [
        (label, _figure(row, key, *style)) for label, key, *style in _FIGURES if row.get(key) is not None
    ]
    if row["offset"] is not None:
        lines.append(("offset", ",".join(map(repr, row["offset"]))))
    width = max(len(label) for label, _ in lines)
    for label, text in lines:
        print(f"{label:<{width}}  {text}")


def _size(row: Row) -> str:
    text = str(row["size"]) if row["size"] < 10**9 else f"2^{row['bits_per_symbol']:.6g}"
    return text if row["size"].bit_count() == 1 else f"{text} (no power of two, so it cannot carry bits)"


def _figure(row: Row, key: str, spec: str, unit: str) -> str:
    bound = "at most " if key.endswith("papr_db") and row["papr_is_bound"] else ""
    stderr = row.get(f"{key}_stderr")
    error = f" +- {stderr:{spec if spec.endswith('f') else '.2g'}}" if stderr else ""
    return f"{bound}{row[key]:{spec}}{error} {unit}".rstrip()
