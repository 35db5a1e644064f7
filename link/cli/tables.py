"""The tables of error rates and of thresholds."""

from collections.abc import Callable, Sequence
from itertools import groupby

from link.cli.advice import with_options
from link.cli.output import Column, print_rows
from link.results.row_types import Row, varied_of


def _rate(key: str) -> Callable[[Row], str]:
    return lambda row: f"{row[key]:.3e}" if row[key] else f"< {row[key + '_high']:.2e}"


def _interval(key: str) -> Callable[[Row], str]:
    return lambda row: f"{row[key + '_low']:.2e} to {row[key + '_high']:.2e}" if row[key] else "no errors"


def _estimate(key: str) -> Callable[[Row], str]:
    return lambda row: f"~ {row[key]:.2e}" if row["status"] == "ok" else f"> {row[key + '_low']:.2e}"


def _snr_interval(row: Row) -> str:
    if row["status"] != "ok":
        return str(row["status"]).replace("_", " ")
    return f"{row['snr_low_db']:.3f} to {row['snr_high_db']:.3f}"


def _name(row: Row) -> str:
    """The label without the varied values, which have columns of their own."""
    return (
        str(row["label"]).partition(f", {next(iter(varied_of(row)))}=")[0]
        if varied_of(row)
        else str(row["label"])
    )


_BACKOFFS = (Column("IBO dB", "input_backoff_db", ".2f"), Column("OBO dB", "output_backoff_db", ".2f"))
_BER_COLUMNS = (
    Column("SNR dB", "snr_db", ".3f"),
    Column("Eb/N0 dB", "ebn0_db", ".3f"),
    *_BACKOFFS,
    Column("effective dB", "effective_snr_db", ".2f"),
    Column("frames", "frames"),
    Column("wrong", "frame_errors"),
    Column("BER", _rate("ber")),
    Column("BER, 95%", _interval("ber")),
    Column("SER", lambda row: _rate("ser")(row) if "ser" in row else "-"),
    Column("FER", _rate("fer")),
    Column("FER, 95%", _interval("fer")),
    Column("pre-FEC", "pre_fec_ber", ".2e"),
    Column("iter", "mean_iterations", ".1f"),
    Column("undet", "undetected_frame_errors"),
    Column("likelier", "likelier_frame_errors"),
    Column("seconds", "seconds", ".1f"),
)
_FLOOR_COLUMNS = (
    *_BER_COLUMNS[:2],
    Column("status", "status"),
    Column("estimated BER", _estimate("ber")),
    Column("BER, 95%", lambda row: _interval("ber")(row) if row["status"] == "ok" else "-"),
    Column("estimated FER", _estimate("fer")),
    Column("FER, 95%", lambda row: _interval("fer")(row) if row["status"] == "ok" else "-"),
    Column("inner BER", "inner_ber", ".2e"),
    Column("inner FER", "inner_fer", ".2e"),
)
_SET_COLUMNS = (
    *(Column(key, key) for key in ("level", "cause", "size", "unsatisfied")),
    Column("number found", "number"),
    Column("share", "share", ".1%"),
    Column("example", lambda line: " ".join(map(str, line.get("example", "-")))),
)
_MOST_SETS = 10
_AIR_COLUMNS = (
    Column("link", _name),
    Column("MODCOD", lambda row: "-" if "modcod" in varied_of(row) else row.get("modcod", "-")),
    Column("code", "code"),
    Column("net rate", "net_rate", ".4f"),
    Column("target", lambda row: f"{row['target_kind'].upper()} {row['target']:.3g}"),
    Column("SNR dB", "snr_db", ".3f"),
    Column("SNR, 95%", _snr_interval),
    Column("Eb/N0 dB", "ebn0_db", ".3f"),
    Column("gap dB", "gap_db", ".3f"),
    Column("finite gap", "finite_gap_db", ".3f"),
    *_BACKOFFS,
    Column("TD dB", "total_degradation_db", ".2f"),
    Column("frames", "frames"),
    Column("seconds", "seconds", ".1f"),
)


_MI_COLUMNS = (
    Column("modem", _name),
    Column("method", "method"),
    Column("SNR dB", "snr_db", "g"),
    Column("effective dB", "effective_snr_db", ".2f"),
    *_BACKOFFS,
    Column("capacity", "capacity", ".4f"),
    Column("MI", "mi", ".4f"),
    Column("+-", "mi_stderr", ".4f"),
    Column("gap dB", "gap_db", ".3f"),
    Column("+-", "gap_stderr_db", ".3f"),
    Column("demapper", "demapper"),
    Column("GMI", "gmi", ".4f"),
    Column("+-", "gmi_stderr", ".4f"),
    Column("NGMI", "ngmi", ".4f"),
    Column("pre-FEC", "pre_fec_ber", ".2e"),
    Column("+-", "pre_fec_ber_stderr", ".0e"),
)


def print_results(rows: Sequence[Row], as_json: bool) -> None:
    """One JSON array, or a table for each link's error rates, one for all thresholds and one for all rates."""
    if as_json:
        print_rows(rows, (), as_json=True)
        return
    of_kind = {kind: [row for row in rows if row["kind"] == kind] for kind in ("ber", "floor", "air", "mi")}
    tables: list[tuple[str, list[Row], Sequence[Column]]]
    tables = [(title, list(curve), _BER_COLUMNS) for title, curve in groupby(of_kind["ber"], _title)]
    tables += [(title, list(curve), _FLOOR_COLUMNS) for title, curve in groupby(of_kind["floor"], _title)]
    tables += [("", of_kind["air"], _AIR_COLUMNS), ("", of_kind["mi"], _MI_COLUMNS)]
    for index, (title, members, columns) in enumerate(table for table in tables if table[1]):
        print("\n" * bool(index) + title, end="\n" * bool(title))
        _print_table(members, columns)
        for line in dict.fromkeys(filter(None, map(_footnote, members))):
            print(line)
        for line in dict.fromkeys(
            filter(None, [*map(_whose_capacity, members), *map(_which_power, members)])
        ):
            print(line)
        if columns is _FLOOR_COLUMNS:
            _print_causes(members)


def _print_causes(rows: Sequence[Row]) -> None:
    """For each link, its check, and the sets at its highest SNR."""
    for row in {row["label"]: row for row in sorted(rows, key=lambda row: row["snr_db"])}.values():
        print(
            f"\n{row['label']}: {_check(row)} At {row['snr_db']:g} dB the errors before any outer code end in:"
        )
        print_rows(row["sets"][:_MOST_SETS], _SET_COLUMNS, as_json=False)


def _check(row: Row) -> str:
    wrong, frames = row["check_frame_errors"], row["check_frames"]
    return (
        f"checked at {row['check_snr_db']:g} dB, where {wrong} of {frames} frames were wrong: "
        f"an FER of {wrong / frames:.2e}, and {row['check_estimate']:.2e} by the estimate."
    )


def _print_table(rows: Sequence[Row], columns: Sequence[Column]) -> None:
    """Varied values come first, after any name. A column that no row fills is left out."""
    varied = [_varied_column(key) for key in dict.fromkeys(key for row in rows for key in varied_of(row))]
    named = int(rows[0]["kind"] not in ("ber", "floor"))
    columns = [*columns[:named], *varied, *columns[named:], Column("level capacities", _level_capacities)]
    print_rows(
        rows, [column for column in columns if any(column.text(row) != "-" for row in rows)], as_json=False
    )


def _varied_column(key: str) -> Column:
    return Column(key, lambda row: str(varied_of(row).get(key, "-")))


def _footnote(row: Row) -> str:
    if row.get("note"):
        return f"{row['label']}: {with_options(row['note'])}"
    if row["kind"] == "air" and row.get("estimated"):
        return f"{row['label']}: estimated, not counted; {_check(row)}"
    if (
        row["kind"] != "air"
        or not row["needs_outer_code"]
        or row["target_kind"] != "ber"
        or "outer_rate" in row
    ):
        return ""
    near = min(row["points"], key=lambda point: abs(point["snr_db"] - row["snr_db"]))
    return (
        f"{row['label']}: needs an outer code; {near['frame_errors']} of {near['frames']} frames "
        f"were wrong at {near['snr_db']:g} dB"
    )


def _whose_capacity(row: Row) -> str:
    if row.get("channel", "awgn") == "awgn" or "capacity_of" not in row:
        return ""
    whose = "AWGN's, since its own is not known" if row["capacity_of"] == "awgn" else "its own"
    return f"On {row['channel']}, the capacity is {whose}."


def _which_power(row: Row) -> str:
    if "snr_of" not in row:
        return ""
    total = " TD is the total degradation." * (row["kind"] == "air")
    return (
        f"The SNR is that of the amplifier's {row['snr_of']}, with no pulse shaping. "
        f"IBO and OBO are its input and output back-off.{total}"
    )


def _level_capacities(row: Row) -> str:
    return " ".join(f"{capacity:.3f}" for capacity in row.get("level_capacities", ())) or "-"


def headline(row: Row) -> str:
    """A row's main result in one line."""
    place = row["label"] + ("" if row["snr_db"] is None else f" at {row['snr_db']:g} dB")
    if row["kind"] == "ber":
        return f"{place}: BER {_rate('ber')(row)}, FER {_rate('fer')(row)}"
    if row["kind"] == "floor":
        return f"{place}: estimated BER {_estimate('ber')(row)}, FER {_estimate('fer')(row)}"
    if row["kind"] == "mi":
        return f"{place}: " + ", ".join(
            f"{key.upper()} {row[key]:.4f}" for key in ("mi", "gmi") if row[key] is not None
        )
    name = f"{row['label']} at net rate {row['net_rate']:.4g}" if row.get("curve") else row["label"]
    return f"{name}: {with_options(row['note']) or _snr_interval(row) + ' dB'}"


def _title(row: Row) -> str:
    return (
        f"{_name(row)}: net rate {row['net_rate']:.4f} bits per two dimensions, {row['info_bits']} information bits "
        f"and {row['padding_bits']} padding bits a frame, seed {row['seed']}"
    )
