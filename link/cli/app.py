"""The ``vclink`` command. Subcommands import the library when they run, so that ``--help`` is instant."""

import importlib
import sys
from typing import Annotated

import typer

from link.cli.advice import FLAGS
from link.cli.output import advise, print_any_text, set_up_progress
from link.cli.studying import warnings_as_notes

COMMANDS = (
    *("info", "ber", "floor", "air", "mi", "bound", "compare", "levels", "exit", "tune", "optimise"),
    *("run", "plot", "scatter", "export", "merge", "tx", "rx", "reproduce", "explore"),
)
"""In the order of ``--help``. Each is a file in ``commands/``."""

app = typer.Typer(
    help="Simulate coded-modulation links: LDPC and polar codes with QAM, APSK, PAS and Voronoi "
    "constellations.\n\n"
    "Try: vclink ber --modem Z8/64E8 --code 9/10 --snr 34.2:0.1:34.8",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("vclink", version("vclink"))
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_print_version, help="Show the version.")


@app.callback()
def _group(context: typer.Context, version: Annotated[bool, _VERSION] = False) -> None:
    """Take the options that come before a subcommand, and note those of the subcommand for its advice."""
    command = typer.main.get_group(app).commands[str(context.invoked_subcommand)]
    FLAGS.clear()
    FLAGS.update(flag for parameter in command.params for flag in parameter.opts)


for _name in COMMANDS:
    app.command(_name)(importlib.import_module(f"link.cli.commands.{_name}").command)


def main() -> None:
    """Run a subcommand. Bad input ends it with one message and status 2."""
    print_any_text()
    try:
        with warnings_as_notes(), set_up_progress():
            app(prog_name="vclink")
    except (ValueError, OSError, ModuleNotFoundError) as error:
        advise(f"vclink: {error}")
        sys.exit(2)
