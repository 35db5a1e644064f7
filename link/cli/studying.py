"""What the commands that simulate share: options, the session round their work, and their last words."""

import contextlib
import functools
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from link.cli.options import CODE_HELP, MODEM_HELP, SNR_HELP, Json, LinkOptions, Seed, block_keywords
from link.cli.output import advise, note
from link.cli.tables import headline, print_results
from link.results.row_types import Row
from link.running.bars import terminal_bar

if TYPE_CHECKING:
    from link.running.requests import Job
    from link.running.session import Session

INTERRUPTED = 130
_QUIET_SECONDS = 5

_WORKERS_HELP = "Cores to use. Default: all. The counts do not change."
_EXPORT_HELP = "Also write the rows as .csv, .json, .mat or .dat (pgfplots)."
_VARY_HELP = (
    "Sweep a setting or a block's option, as in iterations=5,10,50 or channel.power_dbm=-4:1:3. "
    "Repeatable: every combination is run, up to 500."
)
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help=_WORKERS_HELP)]
Export = Annotated[Path | None, typer.Option("--export", metavar="FILE", help=_EXPORT_HELP)]

# Groups of options for ``link_options``. Their names are the keys of a study file.
RUN = {
    "workers": Workers,
    "out": (Path, "FOLDER", "Store counts here as they come. The same command then goes on from them."),
    "scheduler": (str, "ADDRESS", "Run on this Dask scheduler's workers."),
    "export": Export,
    "as_json": Json,
}
CURVES = {
    "modem": (str, "NAME", MODEM_HELP),
    "code": (str, "NAME", CODE_HELP),
    "vary": (list[str], "KEY=VALUES", _VARY_HELP),
    "label": (str, "TEXT", "The curve's name in tables and plots."),
    "seed": Seed,
}
SEARCH = {
    "target_ber": (float, "RATE", "A bit error rate to reach."),
    "target_fer": (float, "RATE", "A frame error rate (FER, or BLER) to reach."),
    "tolerance_db": (float, "DB", "The full width of the SNR's 95% interval. Default: 0.05."),
    "max_frames": (int, "N", "A threshold's budget over all its SNRs. Default: 50000, or more short frames."),
    "min_frame_errors": (int, "N", "A threshold rests on at least this many wrong frames. Default: 20."),
}
SNR = (str, "LIST", f"{SNR_HELP} On a fibre it is the transceiver's, and may be left out.")
EBN0 = (str, "LIST", "Eb/N0 in dB, in place of --snr.")
ESTIMATE = {
    "check_snr": (
        float,
        "DB",
        "The SNR of the count that checks an estimate. Default: the highest in reach.",
    ),
    "trials": (int, "N", "Biased frames in each of an estimate's 8 to 32 parts. Default: 2000 to 20000."),
}
OUTER_RATE = (float, "RATE", "Charge an outer code on paper, such as 0.9375, in net rate, Eb/N0 and gap.")


@contextlib.contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        once = functools.cache(advise)  # A file is read again for each curve.
        warnings.showwarning = lambda message, *_, **__: once(f"warning: {message}")
        yield


@contextlib.contextmanager
def command_session(options: LinkOptions, most_frames: int | None = None) -> Iterator["Session"]:
    """A session for the options of ``RUN``. What blocks print goes to standard error, and Ctrl-C says how to go on."""
    from link.running.launch import open_session

    workers, out, client = map(options.get, ("workers", "out", "scheduler"))
    try:
        with (
            terminal_bar() as show,
            contextlib.redirect_stdout(sys.stderr),
            open_session(
                workers=workers, out=out, client=client, progress=show, most_frames=most_frames
            ) as session,
        ):
            check_export(options.get("export"))
            yield session
    except KeyboardInterrupt:
        stored = f"The counts so far are in {out}, so" if out else "Nothing was stored; with --out FOLDER,"
        note(f"Interrupted. {stored} the same command again goes on where it stopped.")
        raise typer.Exit(INTERRUPTED) from None


def run_jobs(
    options: LinkOptions, jobs: Callable[[], Sequence["Job"]], most_frames: int | None = None
) -> None:
    """Run and report jobs, which are built while the workers start. In a long run, rows are noted as they come."""
    found: dict[int, Row] = {}
    started, noted = time.monotonic(), 0
    try:
        with command_session(options, most_frames) as session:
            for index, row in session.results(jobs()):
                found[index] = row
                if time.monotonic() - started > _QUIET_SECONDS:
                    note("\n".join(map(headline, list(found.values())[noted:])))
                    noted = len(found)
    except typer.Exit:
        if rates := [row for _, row in sorted(found.items()) if row["kind"] == "mi"]:
            report(rates, options.get("as_json", False), None)
        raise
    report([row for _, row in sorted(found.items())], options.get("as_json", False), options.get("export"))


def run_curves(kind: str, options: LinkOptions, most_frames: int | None = None) -> None:
    """Run a command's options as one curve of a study."""

    def jobs() -> list["Job"]:
        from link.studies.study_file import curve_jobs
        from link.studies.varying import refuse_dropped

        curve = block_keywords(options) | {"vary": _sweeps(options.get("vary", ()))}
        if "modcod" in options:
            curve["modcod"] = split_names(options["modcod"], "--modcod")
        for role in () if "modcod" in (*options, *curve["vary"]) else ("modem", "code"):
            if role in options:
                block = curve[role] if isinstance(curve[role], dict) else {}
                curve[role] = [block | {"name": name} for name in split_names(options[role], f"--{role}")]
            elif role not in curve["vary"] and (kind, role) != ("mi", "code"):
                raise ValueError(f"--{role} is missing; give it, vary it, or give --modcod")
        refuse_dropped(curve)
        return curve_jobs(kind, curve)

    run_jobs(options, jobs, most_frames)


def _sweeps(texts: Sequence[str]) -> dict[str, str]:
    vary: dict[str, str] = {}
    for key, equals, values in (text.partition("=") for text in texts):
        if not equals or key.strip() in vary:
            fault = (
                "is given twice; put its values in one list" if equals else "is not of the form KEY=VALUES"
            )
            raise ValueError(f"--vary {key} {fault}, such as iterations=5,10,50 or channel.block=1:1:4")
        vary[key.strip()] = values
    return vary


def split_names(text: str, option: str) -> list[str]:
    """The names in a list with commas, unless the whole is a file's path."""
    is_one = "," not in text or Path(text[:250]).is_file()
    if not all(names := [text] if is_one else [name.strip() for name in text.split(",")]):
        raise ValueError(f"{option} is {text!r}, with an empty name; put one comma between names")
    return list(dict.fromkeys(names))


def check_export(path: Path | None) -> None:
    """Refuse now a path that cannot be written, and refuse to read it from now on."""
    if path is not None:
        from ldpc_codes.whole_file import reserve_output
        from link.results.export import check_export_path

        reserve_output(check_export_path(path))


def report(
    rows: Sequence[Row],
    as_json: bool,
    export_path: Path | None,
    show: Callable[[Sequence[Row], bool], None] = print_results,
) -> None:
    """Print the rows, say what their reader must know, and export them."""
    show(rows, as_json)
    sys.stdout.flush()
    for caution in dict.fromkeys(caution for row in rows for caution in row.get("cautions", ())):
        advise(f"caution: {caution}")
    if export_path is not None:
        from link.results.export import export

        export(rows, export_path)
