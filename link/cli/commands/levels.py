"""``vclink levels``"""

from typing import Annotated, Any

import typer

from link.cli import options
from link.cli.output import Column, print_rows

USUAL_CODES = "9/20+ira:35/36"

_LEVELS = typer.Option("--levels", help="How many of the lowest bits are coded. With codes, one for each.")
_CODE = typer.Option(
    "--code", metavar="NAME", help=f"For --scheme pas-mlc, whose prior depends on it. Default: {USUAL_CODES}."
)
_SCHEME = typer.Option("--scheme", metavar="NAME", help="mlc (default) or pas-mlc.")


@options.link_options("offset", "net_rate", "set")
def command(
    link: options.LinkOptions,
    modem: options.Modem,
    snr: Annotated[str, typer.Option("--snr", metavar="DB", help=options.SNR_HELP)],
    levels: Annotated[int, _LEVELS] = 1,
    scheme: Annotated[str, _SCHEME] = "mlc",
    code: Annotated[str | None, _CODE] = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Each level's capacity, to choose the codes of mlc or pas-mlc.

    A level's code needs a rate a little below its capacity; the last column offers accumulate codes that fit.
    Code enough levels that the errors of the uncoded bits are tolerable. Their FER is for a normal frame.

    Example: vclink levels --modem Z/64T256 --snr 27:0.1:27.4 --levels 2
    """
    from ldpc_codes.code import NORMAL_FRAME
    from link.rates.levels import fitting_code
    from link.snr_list import parse_snr_list

    snrs = parse_snr_list(snr)
    built, rates_at = _level_rates({"scheme": scheme, **link}, modem, code, levels, seed)
    rows = [
        {
            "modem": built.name,
            "snr_db": snr_db,
            "level_capacities": rates.capacities,
            "level_stderrs": rates.stderrs,
            "uncoded_bits": rates.upper_bits,
            "uncoded_ber": rates.upper_ber,
            "total_rate": rates.total,
            "uncoded_fer": rates.upper_fer(NORMAL_FRAME),
            "codes": "+".join(map(str, codes))
            if all(codes := [*map(fitting_code, rates.capacities)])
            else None,
        }
        for snr_db, rates in zip(snrs, map(rates_at, snrs), strict=True)
    ]
    columns = [
        Column("SNR dB", "snr_db", ".2f"),
        *map(_capacity_column, range(len(rows[0]["level_capacities"]))),
        Column("uncoded bits/dim", "uncoded_bits", ".3f"),
        Column("their BER", "uncoded_ber", ".1e"),
        Column("their FER", "uncoded_fer", ".1e"),
        Column("total bit/2D", "total_rate", ".3f"),
        Column("codes that fit", "codes"),
    ]
    print_rows(rows, columns, as_json)


def _level_rates(
    link: options.LinkOptions, modem: str | None, code: str | None, levels: int, seed: int
) -> tuple[Any, Any]:
    """The modem, and the function from an SNR to its levels' rates. A modem alone needs no codes."""
    from link.building.builder import Builder
    from link.building.settings import LinkSettings
    from link.rates.levels import LevelProbe
    from link.schemes.abilities import HasLevels

    keywords = options.link_keywords(link, modem, code or USUAL_CODES)
    parts = Builder(LinkSettings(**keywords))
    if code is None and keywords.keys() == {"modem", "code", "scheme"} and keywords["scheme"] == "mlc":
        return parts.modem, LevelProbe(parts.modem, levels, seed=seed).at
    if not isinstance(scheme := parts.link.scheme, HasLevels):
        raise ValueError(
            f'the scheme {parts.name("scheme")} has no levels; use scheme="mlc" or scheme="pas-mlc"'
        )
    if not parts.link.is_gaussian:
        raise ValueError(f"these capacities are for AWGN; on {parts.name('channel')}, use vclink mi")
    if levels not in (1, len(parts.codes)):
        raise ValueError(
            f"--levels is {levels}, but {code or USUAL_CODES} is {len(parts.codes)} codes; give --code one a level"
        )
    return parts.modem, scheme.level_rates(seed)


def _capacity_column(level: int) -> Column:
    return Column(f"level {level + 1} capacity", lambda row: f"{row['level_capacities'][level]:.3f}")
