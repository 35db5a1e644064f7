"""``vclink compare``"""

from collections.abc import Sequence
from typing import Annotated

import typer

from link.cli.options import LinkOptions, Seed, block_keywords, link_options
from link.cli.output import Column, print_rows
from link.cli.studying import RUN, SEARCH, command_session, report, split_names
from link.results.row_types import Row

_RATES = typer.Option("--net-rate", metavar="BITS", help="Bits per two dimensions: 8, a list 6,8, or 4:1:13.")
_FAMILIES = "Some of qam-bicm, qam-mlc, pas, pas-mlc, vc-paper, vc-axis, vc-mlc, vc-trellis. Default: all."
_CHOICE = {
    "families": (str, "LIST", _FAMILIES),
    "dimensions": (int, "N", "Compare short packets of N real coordinates, by default at 8 bits."),
    "best": (int, "N", "Links to simulate from each family. Default: 1."),
    "window": (float, "BITS", "How far a link's net rate may be off. Default: 0.5."),
    "seed": Seed,
    **SEARCH,
}
_SPLIT = typer.Option("--split/--no-split", help="Split each gap into its causes.")


def _labeling(row: Row) -> str:
    if row["labeling_db"] is None:
        return "-"
    return f"{'<=' * row['labeling_is_bound']}{row['labeling_db']:.2f}"


def _leaves_errors(row: Row) -> bool:
    """A link that meets an FER has had its uncoded bits counted."""
    return bool(row["needs_outer_code"]) and row["target_kind"] == "ber"


def _gap(row: Row) -> str:
    if row["status"] != "ok":
        return str(row["status"]).replace("_", " ")
    return f"{row['gap_db']:.2f} +-{(row['snr_high_db'] - row['snr_low_db']) / 2:.2f}"


_COLUMNS = (
    Column("rank", "rank"),
    Column("family", "family"),
    Column("link", lambda row: str(row["label"]) + " *" * _leaves_errors(row)),
    Column("net rate", "net_rate", ".3f"),
    Column("SNR dB", "snr_db", ".2f"),
    Column("gap dB", _gap),
    Column("shaping", "shaping_db", ".2f"),
    Column("labeling", _labeling),
    Column("demapper", "demapper_db", ".2f"),
    Column("code", "code_db", ".2f"),
    Column("ms/frame", "ms_per_frame", ".1f"),
    Column("seconds", "seconds", ".0f"),
)
_AT_A_LENGTH = Column("finite gap", "finite_gap_db", ".2f"), Column("length", "length_db", ".2f")


@link_options("decoder", "iterations", "llr_clip", "set", **_CHOICE, **RUN)
def command(
    link: LinkOptions, net_rate: Annotated[str | None, _RATES] = None, split: Annotated[bool, _SPLIT] = True
) -> None:
    """Rank QAM, PAS, Voronoi and trellis links near a net rate.

    Links are picked by their information rates, simulated to their thresholds, and ranked by gap to capacity.
    Each gap is split into shaping, labeling, demapper and code. The target is an FER of 1e-2 unless you give
    another. Every family chooses from the same codes, and for an FER multilevel links may add the outer BCH code.
    With --dimensions they take 5G's codes and polar codes, and the gap is also shown from the normal approximation.

    Example: vclink compare --net-rate 8
    """
    options = {key: link[key] for key in _CHOICE if key in link}
    if net_rate is None and "dimensions" not in options:
        raise ValueError("there is no net rate; give one, as in --net-rate 8")
    net_rate = "8" if net_rate is None else net_rate
    if "families" in options:
        options["families"] = split_names(options["families"].lower(), "--families")
    with command_session(link) as session:
        from link.studies.comparison.ranking import rank_links

        receiver = block_keywords({key: link[key] for key in link.keys() - {*_CHOICE, *RUN}})
        rows = rank_links(session, _net_rates(net_rate), split=split, receiver=receiver, **options)
    report(rows, link.get("as_json", False), link.get("export"), _print)


def _print(rows: Sequence[Row], as_json: bool) -> None:
    is_short = "length_db" in rows[0]
    print_rows(rows, [*_COLUMNS[:6], *_AT_A_LENGTH * is_short, *_COLUMNS[6:]], as_json)
    if as_json:
        return
    target = f"{rows[0]['target_kind'].upper()} {rows[0]['target']:g}"
    print(f"\nGaps are in dB at {target}, each from capacity at the link's own net rate.")
    if is_short:
        print(f"The finite gap is from the normal approximation at {rows[0]['dimensions']} dimensions.")
    if any(map(_leaves_errors, rows)):
        print(
            "* Needs an outer code: its uncoded bits leave errors in many frames. An FER target compares whole frames."
        )
    if any(row["labeling_is_bound"] for row in rows):
        print("<= Exact LLRs are out of reach here, so part of this loss may be the demapper's.")


def _net_rates(text: str) -> list[float]:
    from link.snr_list import parse_snr_list
    from link.studies.comparison.ranking import LEAST_NET_RATE, MOST_NET_RATE

    try:
        return parse_snr_list(text)
    except ValueError:
        limits = f"{LEAST_NET_RATE:g} to {MOST_NET_RATE:g} bits per two dimensions"
        raise ValueError(f"--net-rate is {text!r}; give {limits}, as in 8, or 6,8, or 4:1:13") from None
