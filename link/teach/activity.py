"""The server's slow work: done once for all who ask, dropped when nobody waits, and told in words."""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from numba.core import event

from link.progress import Listener, report, reporting_to

COMPILING = "Compiling all six views for this computer. That happens once, and can take a few minutes."
R = TypeVar("R")


def shared(function: Callable[..., R]) -> Callable[..., R]:
    """A cache for threads. A request waits for another only if that is making the very same result."""
    cached = functools.cache(function)
    turns: dict[tuple[object, ...], threading.Lock] = defaultdict(threading.Lock)

    def in_turn(*args: object) -> R:
        with turns[args]:
            return cached(*args)

    return in_turn


def simulating(what: str) -> Listener:
    """Report the start of a study. As its ``progress``, the result hands its reports on, so that it can be dropped."""
    report(f"simulating {what}", 0.0)
    outside = copy_context()
    return lambda description, done: outside.run(report, description, done)


class Activity(event.Listener):  # type: ignore[misc]
    """Hears of Numba's compilations, and of the progress that the library reports for each scene."""

    def __init__(self) -> None:
        self.compiling = False
        """From the first kernel that is compiled until the server has prepared every view."""
        self._reports: dict[str, str] = {}

    def on_start(self, event: Any) -> None:
        self.compiling = True

    def on_end(self, event: Any) -> None:
        """More kernels may follow."""

    @contextmanager
    def making(self, scene: str, is_abandoned: Callable[[], bool]) -> Iterator[None]:
        """Within the block, this thread's reports are about ``scene``, and each is a chance to drop it."""

        def hear(description: str, _: float) -> None:
            if is_abandoned():
                raise SystemExit  # It ends this request's thread alone, and no block's error handler catches it.
            if description.startswith("simulating"):  # The library's own words are for a progress bar.
                self._reports[scene] = description

        try:
            with reporting_to(hear):
                yield
        finally:
            self._reports.pop(scene, None)

    def words(self, scene: str) -> str:
        if self.compiling:
            return COMPILING
        doing = self._reports.get(scene)
        return f"Working: {doing}" if doing else "Working…"
