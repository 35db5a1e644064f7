"""Run frames on this machine's cores.

Workers are fresh interpreters on pipes. They inherit no threads or GPU state, never run the user's script
again, and end when their pipe closes. On a few cores the study's own process is one of the workers.
"""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

from link.progress import Listener
from link.running.tasks import Outcome, Task, perform
from link.running.worker import Message, Worker, listen, send

if TYPE_CHECKING:
    from link.building.description import Built

MAX_WORKERS = 1024
_MOST_WORKERS_WITH_OWN_PROCESS = 4
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA")
# The pipes move off the standard streams first, so that a block may print.
_BOOT = """\
import os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
from link.running.worker import main
main(*pipes)
"""


def usable_cores() -> int:
    """The cores that this process may run on, within its container's share."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return min(cores, MAX_WORKERS)


class _Process:
    """A worker in a process of its own."""

    def __init__(self, answer: Callable[[Message], None]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD} | dict(os.environ),
            process_group=0,  # Ctrl-C is for the study's process, which then ends the workers
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._listen, args=(answer,), daemon=True).start()

    def _listen(self, answer: Callable[[Message], None]) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            listen(pipe, answer)
        answer(("died", None, self._process.wait()))

    def order(self, message: Message) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # the listener reports a worker that is gone
            send(self._process.stdin, message)

    def close(self) -> None:
        assert self._process.stdin
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._process.wait()


class LocalPool:
    """An executor on two or more cores."""

    depth = 2
    least_seconds = 0.02

    def __init__(self, workers: int) -> None:
        self.size = workers
        self._answers: queue.SimpleQueue[tuple[int, Message]] = queue.SimpleQueue()
        own = workers <= _MOST_WORKERS_WITH_OWN_PROCESS
        self._processes = [_Process(self._mailbox(index)) for index in range(workers - own)]
        self._own = Worker(self._mailbox(workers - 1))
        self._workers: list[_Process | Worker] = [*self._processes, *([self._own] if own else [])]
        self._thread = threading.Thread(target=self._own.serve, daemon=True)
        self._thread.start()
        self._held: list[set[int]] = [set() for _ in range(workers)]
        self._met: set[tuple[int, str]] = set()
        self._parcels: dict[str, bytes] = {}
        self._compilers: list[int] = []
        """The worker that fills the kernel cache, and then those that wait for it."""

    def _mailbox(self, index: int) -> Callable[[Message], None]:
        return lambda message: self._answers.put((index, message))

    def submit(self, task: Task, built: "Built | None") -> None:
        """To the worker with the fewest tasks, and among those to one that has met the link."""
        from link.running.parcel import packed

        key = built.key if built else ""
        if built and key not in self._parcels:
            self._parcels[key] = packed(built)
        index = min(range(self.size), key=lambda index: (len(self._held[index]), self._is_new(index, key)))
        self._held[index].add(task.number)
        if (worker := self._workers[index]) is self._own:
            worker.order(("task", task.number, lambda: (task, built and built.subject)))
        else:
            parcel = b"" if (index, key) in self._met else self._parcels.get(key, b"")
            worker.order(("task", task.number, pickle.dumps(task), key, parcel))
        self._met.add((index, key))

    def _is_new(self, index: int, key: str) -> bool:
        return self._workers[index] is not self._own and (index, key) not in self._met

    def next_outcome(self, listener: Listener) -> Outcome:
        while True:
            try:
                index, (kind, number, content) = self._answers.get(timeout=0.2)
            except queue.Empty:  # on Windows, Ctrl-C does not end a wait without a limit
                continue
            if kind == "died":
                how = f"was ended by signal {-content}" if content < 0 else f"ended with status {content}"
                raise ChildProcessError(f"a worker {how}; if memory ran out, use fewer workers")
            if kind == "says":
                listener(*content)
            elif kind == "uncached":
                self._compilers.append(index)
                if len(self._compilers) == 1:
                    listener("compiling", 0.0)
                    self._workers[index].order(("compile",))
            else:
                if self._compilers[:1] == [index]:
                    for waiting in self._compilers[1:]:
                        self._workers[waiting].order(("compile",))
                    self._compilers.clear()
                if number in self._held[index]:  # and so was not cancelled
                    self._held[index].remove(number)
                    if kind == "failed":
                        raise ValueError(content)
                    return Outcome(*content)

    def cancel(self, numbers: Collection[int]) -> None:
        for worker, held in zip(self._workers, self._held, strict=True):
            if dropped := held.intersection(numbers):
                worker.order(("cancel", dropped))
                held -= dropped

    def close(self) -> None:
        self._own.order(("quit",))
        for process in self._processes:
            process.close()
        self._thread.join(timeout=2)


class InProcess:
    """An executor that runs one task at a time in the caller's thread, where a debugger can follow it."""

    size = depth = 1
    least_seconds = 0.0

    def submit(self, task: Task, built: "Built | None") -> None:
        self._next = task, built and built.subject

    def next_outcome(self, listener: Listener) -> Outcome:
        return perform(*self._next, listener)

    def cancel(self, numbers: Collection[int]) -> None:
        pass

    def close(self) -> None:
        pass
