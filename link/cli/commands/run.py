"""``vclink run``"""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from link.cli.options import Json
from link.cli.studying import Export, Out, Scheduler, Workers, check_export, collect, command_session, report


def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    workers: Workers = None,
    out: Out = None,
    scheduler: Scheduler = None,
    export: Export = None,
    as_json: Json = False,
) -> None:
    """Run every curve of a study file.

    Keys at the top are shared by all curves; docs/studies.md lists them. For example:

    \b
        code = "9/10"
        [[curve]]
        modem = "Z8/64E8"
        snr = "34.2:0.1:34.8"
        [[curve]]
        modem = "qam4096"
        target_ber = 1e-4
    """
    from link.studies.study_file import read_study

    check_export(export)
    with contextlib.redirect_stdout(sys.stderr):
        jobs, own_out = read_study(study)
    with command_session(workers, out or own_out, scheduler) as session:
        rows = collect(session, jobs)
    report(rows, as_json, export)
