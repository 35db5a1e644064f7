"""Rich's progress bar: on a terminal's standard error, or in a notebook's cell."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from link.progress import Listener

ProgressOption = Listener | bool | None
"""A function of a description and the fraction done; True for a bar; None for a bar in a notebook alone."""

_REFRESH_SECONDS = 0.5
_BLANK = {"text/plain": ""}


def listening(progress: ProgressOption) -> AbstractContextManager[Listener]:
    if callable(progress):
        return nullcontext(progress)
    if not isinstance(progress, bool | None):
        raise ValueError(
            f"progress is {progress!r}; give True, False, or a function of a description and the fraction done"
        )
    if progress or (progress is None and "ipykernel" in sys.modules):
        return terminal_bar()
    return nullcontext(lambda description, done: None)


@contextmanager
def terminal_bar() -> Iterator[Listener]:
    """A bar that is moved by calling ``show(description, fraction_done)``, and is gone at the end."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (BarColumn(bar_width=20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    is_live = console.is_terminal and not console.is_jupyter  # In a notebook, Rich would ask for widgets.
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=not is_live)
    task, due = bar.add_task("starting", total=1.0), time.monotonic() + _REFRESH_SECONDS
    cell = (
        sys.modules["IPython"].display.display(_BLANK, raw=True, display_id=True)
        if console.is_jupyter
        else None
    )

    def show(description: str, done: float) -> None:
        nonlocal due
        bar.update(task, description=description, completed=min(done, 0.999))
        if cell and time.monotonic() > due:
            cell.update(bar)
            due = time.monotonic() + _REFRESH_SECONDS

    try:
        with bar:
            yield show
    finally:
        if cell:
            cell.update(_BLANK, raw=True)
