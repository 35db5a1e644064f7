"""A local worker: it takes orders from a queue and answers each, in a thread or in a process of its own."""

import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from link.running.tasks import Outcome, Task, perform

Message = tuple[Any, ...]
Load = Callable[[], tuple[Task, object]]

_REPORT_SECONDS = 0.5


class _NotCached(BaseException):
    """A kernel would have to be compiled, which another worker may be doing."""


class _Cancelled(BaseException):
    pass


class Worker:
    """Orders are ``task``, ``cancel``, ``compile`` and ``quit``; answers ``done``, ``failed``, ``says``, ``uncached``.

    A task comes as its number and a function that gives it and its link. It is answered by ``done``, without an
    outcome if it was cancelled. One that finds a kernel missing from the cache answers ``uncached`` and waits for
    ``compile``.
    """

    def __init__(self, answer: Callable[[Message], None]) -> None:
        self._answer = answer
        self._orders: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._cancelled: set[int] = set()
        self._may_compile = threading.Event()
        self._reported = 0.0
        self._quitting = False

    def order(self, message: Message) -> None:
        """Take an order. This never blocks, so that a cancellation overtakes the work."""
        self._quitting |= message[0] == "quit"
        if message[0] == "cancel":
            self._cancelled.update(message[1])
        if message[0] in ("compile", "quit"):
            self._may_compile.set()
        if message[0] in ("task", "quit"):
            self._orders.put(message)

    def serve(self) -> None:
        while (message := self._orders.get())[0] != "quit":
            _, number, load = message
            try:
                self._answer(("done", number, self._run(number, load)))
            except _Cancelled:
                self._answer(("done", number, None))
            except BaseException as error:
                from link.building.blame import explain

                self._answer(("failed", number, explain(error)))
            self._cancelled.discard(number)

    def _run(self, number: int, load: Load) -> Outcome:
        from numba.core import event

        thread = threading.current_thread()

        class Guard(event.Listener):  # type: ignore[misc]
            def on_start(self, _: object) -> None:
                if threading.current_thread() is thread:
                    raise _NotCached

            def on_end(self, _: object) -> None:
                pass

        def listen(description: str, fraction: float) -> None:
            if self._quitting or number in self._cancelled:
                raise _Cancelled
            if description and time.monotonic() - self._reported > _REPORT_SECONDS:
                self._reported = time.monotonic()
                self._answer(("says", number, (description, fraction)))

        listen("", 0.0)
        try:
            with event.install_listener("numba:compile", Guard()):
                return perform(*load(), listen)
        except _NotCached:
            self._may_compile.clear()
            self._answer(("uncached", number, None))
            if not self._quitting:
                self._may_compile.wait()
            listen("", 0.0)
            return perform(*load(), listen)


def send(pipe: IO[bytes], message: Message) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def listen(pipe: IO[bytes], deliver: Callable[[Message], None]) -> None:
    """Deliver messages until the other end is gone."""
    while True:
        try:
            message = pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
        deliver(message)


def main(orders: int, answers: int) -> None:
    """Serve the process at the other end of these two pipes, and end with it, however it ends."""
    answer_pipe = os.fdopen(answers, "wb")
    parcels: dict[str, bytes] = {}

    def answer(message: Message) -> None:
        try:
            send(answer_pipe, message)
        except OSError:
            os._exit(0)

    def load(task: bytes, key: str) -> tuple[Task, object]:
        return pickle.loads(task), unpacked(key, parcels[key])

    def deliver(message: Message) -> None:
        """Tasks and parcels stay pickled until the worker's own thread needs them, so that only it imports."""
        if message[0] == "task":
            _, number, task, key, parcel = message
            parcels.setdefault(key, parcel)
            message = "task", number, partial(load, task, key)
        worker.order(message)

    def take_orders() -> None:
        try:
            listen(os.fdopen(orders, "rb"), deliver)
        finally:
            os._exit(0)

    worker = Worker(answer)
    sys.setswitchinterval(0.001)
    threading.Thread(target=take_orders, daemon=True).start()
    import link.running.open_point  # noqa: F401  (the slow imports, while the study builds its links)
    from link.running.parcel import unpacked

    worker.serve()
