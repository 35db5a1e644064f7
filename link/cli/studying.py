"""What ``ber``, ``air`` and ``run`` share: options, the session round their work, and their last words."""

import contextlib
import functools
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from link.cli.options import CODE_HELP, MODEM_HELP, SNR_HELP, LinkOptions, link_keywords
from link.cli.output import advise, note
from link.cli.tables import headline, print_results
from link.results.row_types import Row
from link.running.bars import terminal_bar

if TYPE_CHECKING:
    from link.running.requests import Job
    from link.running.session import Session

INTERRUPTED = 130
_QUIET_SECONDS = 5

Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Cores to use. Default: all. The counts do not change."),
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="FOLDER",
        help="Store counts here as they come. The same command then goes on from them.",
    ),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Export = Annotated[
    Path | None,
    typer.Option(
        "--export", metavar="FILE", help="Also write the rows as .csv, .json, .mat or .dat (pgfplots)."
    ),
]
Modems = Annotated[str | None, typer.Option("--modem", metavar="NAME", help=MODEM_HELP)]
Codes = Annotated[str | None, typer.Option("--code", metavar="NAME", help=CODE_HELP)]
Snr = Annotated[
    str | None,
    typer.Option(
        "--snr", metavar="LIST", help=f"{SNR_HELP} On a fibre it is the transceiver's, and may be left out."
    ),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=VALUES",
        help="Sweep a setting or a block's option, as in iterations=5,10,50 or channel.power_dbm=-4:1:3. "
        "Repeatable: every combination is run, up to 500.",
    ),
]
Label = Annotated[
    str | None, typer.Option("--label", metavar="TEXT", help="The curve's name in tables and plots.")
]
OuterRate = Annotated[
    float | None,
    typer.Option(
        "--outer-rate",
        metavar="RATE",
        help="Charge an outer code that is not simulated, such as 0.9375, in net rate, Eb/N0 and gap.",
    ),
]
TargetBer = Annotated[
    float | None,
    typer.Option("--target-ber", metavar="RATE", help="A bit error rate to reach."),
]
TargetFer = Annotated[
    float | None, typer.Option("--target-fer", metavar="RATE", help="A frame error rate to reach.")
]
Tolerance = Annotated[
    float | None,
    typer.Option(
        "--tolerance-db", metavar="DB", help="The full width of the SNR's 95% interval. Default: 0.05."
    ),
]
FrameErrors = Annotated[
    int | None,
    typer.Option(
        "--min-frame-errors",
        metavar="N",
        help="A threshold rests on at least this many wrong frames. Default: 20.",
    ),
]
FrameBudget = Annotated[
    int | None,
    typer.Option(
        "--max-frames",
        metavar="N",
        help="The most frames for one threshold, over all its SNRs. Default: 50000, and more if frames are short.",
    ),
]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user gave, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


@contextlib.contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        once = functools.cache(advise)  # A file is read again for each curve.
        warnings.showwarning = lambda message, *_, **__: once(f"warning: {message}")
        yield


@contextlib.contextmanager
def command_session(
    workers: int | None, out: Path | None, scheduler: str | None, most_frames: int | None = None
) -> Iterator["Session"]:
    """A session with a progress bar. What blocks print goes to standard error, and Ctrl-C says how to go on."""
    from link.running.launch import open_session

    try:
        with (
            warnings_as_notes(),
            terminal_bar() as show,
            contextlib.redirect_stdout(sys.stderr),
            open_session(
                workers=workers, out=out, client=scheduler, progress=show, most_frames=most_frames
            ) as session,
        ):
            yield session
    except KeyboardInterrupt:
        if out is None:
            note(
                "Interrupted. Nothing was stored; with --out FOLDER, the same command goes on where it stopped."
            )
        else:
            note(f"Interrupted. The counts so far are in {out}; run the same command again to go on.")
        raise typer.Exit(INTERRUPTED) from None


def collect(session: "Session", jobs: Sequence["Job"], found: dict[int, Row] | None = None) -> list[Row]:
    """All rows, in order, gathered in ``found``. Once a run has taken a while, each is also noted as it arrives."""
    found = {} if found is None else found
    started, noted = time.monotonic(), 0
    for index, row in session.results(jobs):
        found[index] = row
        if time.monotonic() - started > _QUIET_SECONDS:
            note("\n".join(map(headline, list(found.values())[noted:])))
            noted = len(found)
    return [found[index] for index in sorted(found)]


def jobs_of(
    make: Callable[..., Sequence["Job"]],
    link: LinkOptions,
    modems: str | None,
    codes: str | None,
    sweeps: list[str] | None,
    **options: Any,
) -> list["Job"]:
    """The jobs of each modem with each code and each varied value. All are built before any is simulated."""
    vary: dict[str, str] = {}
    for key, equals, values in (text.partition("=") for text in sweeps or ()):
        if not equals or key in vary:
            fault = (
                "is given twice; put all its values in one list"
                if equals
                else "is not of the form KEY=VALUES"
            )
            raise ValueError(f"--vary {key} {fault}, such as iterations=5,10,50 or channel.block=1:1:4")
        vary[key] = values
    lists = []
    for key, names in (("modem", modems), ("code", codes)):
        if names is None and key not in vary:
            raise ValueError(f"--{key} is missing; give it, or vary it")
        lists.append(["default"] if key in vary or names is None else split_names(names, f"--{key}"))
    return [
        job
        for modem, code in product(*lists)
        for job in make(link_keywords(link, modem, code), vary=vary, **given(**options))
    ]


def split_names(text: str, option: str) -> list[str]:
    """The names in a list with commas, unless the whole is a file's path."""
    names = (
        [text]
        if "," not in text or Path(text[:250]).is_file()
        else [name.strip() for name in text.split(",")]
    )
    if not all(names):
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
    for caution in dict.fromkeys(caution for row in rows for caution in row["cautions"]):
        advise(f"caution: {caution}")
    if export_path is not None:
        from link.results.export import export

        export(rows, export_path)
