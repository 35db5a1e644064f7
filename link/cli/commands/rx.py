"""``vclink rx``"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from link.cli.options import CODE_HELP, MODEM_HELP, Json, LinkOptions, Seed, block_keywords, link_options
from link.cli.output import Column, note, print_rows
from link.cli.studying import Export, check_export, report, split_names
from link.results.row_types import Row
from link.running.bars import terminal_bar

_RECEIVED_HELP = (
    "The received samples, one a symbol: .npy, .npz, .mat, text, raw complex64 or SigMF; or a folder of them. "
    "FILE:a,b chooses variables or columns."
)
_SENT_HELP = "The sent symbols, at any scale. Default: those in the received file."
_SETTINGS_HELP = (
    "The settings file that vclink tx wrote, in place of --sent. Default: RECEIVED.json, if it exists."
)
_SKIP_HELP = "Steps to leave out, with commas: delay, mixing, conjugate, gain, frequency, phase, or all."
_NAMES_HELP = (
    "Where a folder's file names hold values, as in osnr_{osnr_db}dB. Default: the numbers that differ."
)
_LLR_HELP = "Save the LLRs, ln P(0) - ln P(1), and the sent bits: a .npy, .npz, .mat or .csv file."
_PLOT_HELP = "Draw the constellation, and SNR and phase against time: .png, .pdf or .svg."
Text = str | None


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def _given(name: str, metavar: str, text: str) -> Any:
    return _option(name, metavar, f"{text} Default: estimated.")


@link_options(
    *("demapper", "radius2", "q", "decoder", "iterations", "passes", "llr_clip"),
    *("mapping", "offset", "interleaver", "outer", "set"),
)
def command(
    link: LinkOptions,
    received: Annotated[Path, typer.Argument(metavar="RECEIVED", help=_RECEIVED_HELP)],
    sent: Annotated[Path | None, _option("--sent", "FILE", _SENT_HELP)] = None,
    modem: Annotated[
        Text, _option("--modem", "NAME", f"{MODEM_HELP} Default: the QAM that was sent.")
    ] = None,
    code: Annotated[Text, _option("--code", "NAMES", f"One, or several with commas. {CODE_HELP}")] = None,
    settings: Annotated[Path | None, _option("--settings", "FILE", _SETTINGS_HELP)] = None,
    skip: Annotated[str, _option("--skip", "STEPS", _SKIP_HELP)] = "",
    gain: Annotated[float | None, _given("--gain", "G", "The channel's gain in amplitude.")] = None,
    phase: Annotated[float | None, _given("--phase-deg", "DEGREES", "The channel's steady phase.")] = None,
    noise: Annotated[
        float | None, _given("--noise-power", "N0", "Mean |noise|^2 of a received sample.")
    ] = None,
    snr: Annotated[float | None, _given("--snr", "DB", "The SNR (Es/N0), in place of --noise-power.")] = None,
    names: Annotated[Text, _option("--names", "PATTERN", _NAMES_HELP)] = None,
    plot: Annotated[Path | None, _option("--plot", "FILE", _PLOT_HELP)] = None,
    save_llrs: Annotated[Path | None, _option("--save-llrs", "FILE", _LLR_HELP)] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file of LLRs.")] = False,
    seed: Seed = 0,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Measure a recording: SNR, EVM, SER, MI, GMI and post-FEC BER.

    The sent symbols are your own (--sent) or those of vclink tx (--settings). They guide the search for each stream's
    delay, mixing, gain, frequency offset and phase drift. Rates are in bits per two dimensions.

    Example: vclink rx received.mat --sent sent.mat --modem qam64 --code 3/4,5/6
    """
    from link.samples.settings_file import settings_path
    from link.studies.measurement import measure_samples

    check_export(export)
    if plot:
        from link.plots.scatter import save_recording
        from link.plots.style import FORMATS
        from link.results.output_file import check_output

        check_output(plot, FORMATS)
    if plot and received.is_dir():
        raise ValueError(f"--plot draws one capture, but {received} is a folder; give one of its files")
    if not (settings or sent or modem or code or received.is_dir()) and settings_path(received).exists():
        settings = settings_path(received)
    receiver = block_keywords(link | ({"modem": modem} if modem else {}))
    options = {**receiver.pop("code", {})} if code else {}
    with terminal_bar() as show:
        rows = measure_samples(
            received,
            sent,
            settings_file=settings,
            modem=receiver.pop("modem", None),
            code=code and [options | {"name": name} for name in split_names(code, "--code")],
            receiver=receiver,
            skip=skip,
            names=names,
            seed=seed,
            gain=gain,
            phase_deg=phase,
            noise_power=noise,
            snr_db=snr,
            llr_file=save_llrs,
            force=force,
            progress=lambda done: show("decoding", done),
        )
    report(rows, as_json, export, _show)
    if plot:
        save_recording(plot, rows.streams)
        note(f"Wrote the picture to {plot}")


_FOUND = (
    Column("sent as", "sent_stream"),
    Column("received as", "received_stream"),
    Column("delay", "delay"),
    Column("mixing", "mixing", ".1%"),
    Column("conjugate", lambda row: "yes" if row["conjugate"] else "no"),
    Column("gain", "gain", ".5g"),
    Column("phase deg", "phase_deg", ".2f"),
    Column("cycles/symbol", "frequency_offset", ".4g"),
    Column("phase window", "phase_window"),
    Column("samples", "samples"),
)
_OF_ONE_STREAM = ("delay", "conjugate", "cycles/symbol", "phase window", "samples")
_RATES = (
    Column("SNR dB", "snr_db", ".3f"),
    Column("+-", "snr_stderr_db", ".3f"),
    Column("EVM", "evm", ".2%"),
    Column("SER", "ser", ".2e"),
    Column("+-", "ser_stderr", ".0e"),
    Column("pre-FEC", "pre_fec_ber", ".2e"),
    Column("+-", "pre_fec_ber_stderr", ".0e"),
    Column("MI", "mi", ".4f"),
    Column("+-", "mi_stderr", ".4f"),
    Column("GMI", "gmi", ".4f"),
    Column("+-", "gmi_stderr", ".4f"),
    Column("NGMI", "ngmi", ".4f"),
)
_DECODED = (
    Column("code", "code"),
    Column("net rate", "net_rate", ".4f"),
    Column("frames", "frames"),
    Column("wrong", "frame_errors"),
    Column("BER, with 95% limits", lambda row: _rate(row, "ber")),
    Column("FER, with 95% limits", lambda row: _rate(row, "fer")),
)


def _show(rows: Sequence[Row], as_json: bool) -> None:
    if as_json:
        print_rows(rows, (), as_json)
    elif len(rows) == 1 and "pre_fec_ber_low" in rows[0]:  # One stream of vclink tx.
        print(_report(rows[0]))
    else:
        _print_tables(rows)


def _varied(key: str) -> Column:
    return Column(key, lambda row: str(row["varied"][key]).removesuffix(".0"))


def _print_tables(rows: Sequence[Row]) -> None:
    """What the front end found, the rates, and what each code left."""
    varied = list(map(_varied, rows[0].get("varied", ())))
    streams = list({(row.get("file"), row["stream"]): row for row in rows}.values())
    decoded = [row for row in rows if row["kind"] == "ber"]
    entropy = streams[-1].get("spectral_efficiency")
    print(
        rows[0]["modem"] + (f", with an entropy of {entropy:.4f} bits per two dimensions" if entropy else "")
    )
    for members, columns in (
        ([row for row in streams if "delay" in row], _FOUND),
        (streams, _RATES),
        (decoded, _DECODED),
    ):
        if members:
            print()
            print_rows(members, [*varied, Column("stream", "stream"), *columns], as_json=False)
    whole = [row for row in decoded if row["stream"] == streams[-1]["stream"] and not varied]
    if len(whole) > 1 and (clean := [row for row in whole if not row["frame_errors"]]):
        best = max(clean, key=lambda row: row["net_rate"])
        print(f"\nThe highest net rate with no wrong frame is {best['net_rate']:.4f}, with {best['code']}.")


def _report(row: Row) -> str:
    lines = {
        "link": f"{row['label']}, net rate {row['net_rate']:.4f}",
        "channel": "gain {gain:.5g}, phase {phase_deg:.2f} deg, noise power {noise_power:.5g}".format(**row),
        "front end": ", ".join(f"{c.heading} {c.text(row)}" for c in _FOUND if c.heading in _OF_ONE_STREAM),
        "SNR": f"{row['snr_db']:.3f} dB (Eb/N0 {row['ebn0_db']:.3f} dB)",
        "GMI": "{gmi:.4f} +- {gmi_stderr:.4f} bits per two dimensions".format(**row) if "gmi" in row else "-",
        "BER before decoding": _rate(row, "pre_fec_ber"),
        "BER after decoding": f"{_rate(row, 'ber')}; {row['bit_errors']} of {row['bits']} bits",
        "FER": f"{_rate(row, 'fer')}; {row['frame_errors']} of {row['frames']} frames",
    }
    return "\n".join(f"{name:<21}{text}" for name, text in lines.items())


def _rate(row: Row, key: str) -> str:
    if not row[key]:
        return f"< {row[f'{key}_high']:.3e} (95%)"
    return f"{row[key]:.3e} (95%: {row[f'{key}_low']:.3e} to {row[f'{key}_high']:.3e})"
