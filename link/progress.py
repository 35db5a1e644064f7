"""Progress of slow work deep in the library, for whoever is listening. Nothing here prints."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], object]

_LISTENER: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report(description: str, fraction: float) -> None:
    """Say what is being done, and how much of it is done, from 0 to 1. With no listener it does nothing."""
    listener = _LISTENER.get()
    if listener is not None:
        listener(description, min(max(float(fraction), 0.0), 1.0))


@contextmanager
def reporting_to(callback: Listener | None) -> Iterator[None]:
    """Follow the progress of slow work in this thread, such as an MI's estimate, until the block ends.

    Args:
        callback: A function of a description and the fraction done. None silences the reports.

    Examples:
        >>> with reporting_to(print):
        ...     report("summing", 0.5)
        summing 0.5
    """
    token = _LISTENER.set(callback)
    try:
        yield
    finally:
        _LISTENER.reset(token)
