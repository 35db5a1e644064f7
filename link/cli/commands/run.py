"""``vclink run``"""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from link.cli.options import LinkOptions, gathered_options
from link.cli.studying import RUN, check_export, run_jobs


@gathered_options(RUN)
def command(
    link: LinkOptions, study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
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

    check_export(link.get("export"))
    with contextlib.redirect_stdout(sys.stderr):
        jobs, out = read_study(study)
    run_jobs({"out": out} | link, lambda: jobs)
