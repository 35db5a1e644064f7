"""Run frames on Dask distributed. The study's own process keeps the store and applies the stop rule."""

import logging
import pickle
import queue
import sys
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from link.building.description import Built
from link.building.recent import keep
from link.checks import import_extra
from link.progress import Listener
from link.results.source import DIGEST
from link.running.parcel import OTHER_VCLINK, packed
from link.running.tasks import Outcome, Task

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 1.0
_MOST_TRIES = 3
_LARGE_PARCEL_BYTES = 10_000
_LOGS = [logging.getLogger(f"distributed.{name}") for name in ("client", "core", "batched", "utils")]
_GONE = "the Dask scheduler has gone; start it again. With out=..., the same run goes on where it stopped"


def _errand() -> Callable[..., object]:
    """A local function is pickled with its code, so the check is this vclink's whichever one the worker has."""

    def run(task: bytes, key: str, parcel: bytes) -> object:
        import link  # noqa: F401

        if getattr(sys.modules.get("link.results.source"), "DIGEST", None) != DIGEST:
            raise ValueError(OTHER_VCLINK)
        from link.running import parcel as parcels
        from link.running.tasks import perform

        return perform(pickle.loads(task), parcels.unpacked(key, parcel))

    return run


class _Sent(NamedTuple):
    future: Any
    worker: str | None
    task: Task
    built: Built | None
    tries: int


def _without_tracebacks(record: logging.LogRecord) -> bool:
    """Dask logs its lost connections with their tracebacks, and we say in one line what they mean."""
    return record.exc_info is None


class DaskExecutor:
    """An executor on a Dask client, or on a scheduler's address. Dask reruns the tasks of a lost worker."""

    depth = 2
    least_seconds = 0.1

    def __init__(self, client: Any) -> None:
        self._dask = import_extra("distributed", "dask")
        self._ours = isinstance(client, str)
        if not self._ours and not isinstance(client, self._dask.Client):
            raise ValueError(f"client is {client!r}; give a distributed.Client or a scheduler's address")
        self._client = client
        if self._ours:
            try:
                self._client = self._dask.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise ConnectionError(
                    f"no Dask scheduler answers at {client!r} ({error}); start one with 'dask scheduler' and give "
                    "the address that it prints, such as tcp://127.0.0.1:8786"
                ) from error
        self._sent: dict[int, _Sent] = {}
        self._finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._fetched: dict[int, Outcome] = {}
        self._parcels: dict[str, object] = {}
        self._running: dict[str, int] = {}
        """The threads of each worker that takes tasks, by its address."""
        self._size, self._looked = 1, -_LOOK_SECONDS
        for log in _LOGS:
            log.addFilter(_without_tracebacks)

    @property
    def size(self) -> int:
        self._look()
        return self._size

    def _look(self) -> None:
        """Workers come and go, and Dask pauses those that are short of memory."""
        if time.monotonic() - self._looked < _LOOK_SECONDS:
            return
        with self._connected():
            threads = self._client.nthreads()
            self._running = self._client.sync(self._client.scheduler.ncores_running)
        self._size, self._looked = max(sum(threads.values()), 1), time.monotonic()
        if not threads:
            warnings.warn("the Dask scheduler has no workers; waiting for one", stacklevel=1)
        elif len(self._running) < len(threads):
            warnings.warn(
                "Dask has paused workers near their memory limit; give each 1 GB or more", stacklevel=1
            )

    @contextmanager
    def _connected(self) -> Iterator[None]:
        if self._client.status != "running":
            raise ConnectionError(_GONE)
        try:
            yield
        except (OSError, CancelledError) as error:
            raise ConnectionError(_GONE) from error

    def _start(self, function: Callable[..., object], *args: object, worker: str | None = None) -> Any:
        wish = {"workers": [worker], "allow_other_workers": True} if worker else {}
        with self._connected():
            return self._client.submit(function, *args, key=f"vclink-{uuid.uuid4().hex}", **wish)

    def submit(self, task: Task, built: Built | None, tries: int = 1) -> None:
        """To the freest worker: Dask would heap a link's tasks on the few that hold its parcel."""
        key = built.key if built else ""
        if built and key not in self._parcels:
            parcel = packed(built)
            self._parcels[key] = self._start(bytes, parcel) if len(parcel) > _LARGE_PARCEL_BYTES else parcel
        if built and built.held is not None:
            keep(built.key, built.held)  # for workers that are threads of this process
        busy = Counter(sent.worker for sent in self._sent.values() if not sent.future.done())
        worker = min(self._running, key=lambda worker: busy[worker] / self._running[worker], default=None)
        future = self._start(_errand(), pickle.dumps(task), key, self._parcels.get(key, b""), worker=worker)
        self._sent[task.number] = _Sent(future, worker, task, built, tries)
        future.add_done_callback(lambda _: self._finished.put(task.number))

    def next_outcome(self, listener: Listener) -> Outcome:
        while not self._fetched:
            try:
                numbers = [self._finished.get(timeout=_LOOK_SECONDS)]
            except queue.Empty:
                self._look()
                continue
            numbers += [self._finished.get() for _ in range(self._finished.qsize())]
            self._fetch([self._sent.pop(number) for number in numbers if number in self._sent])
        return self._fetched.pop(next(iter(self._fetched)))

    def _fetch(self, ended: list[_Sent]) -> None:
        """All that have ended come in one round trip, since a trip for each could not feed many workers."""
        with self._connected():
            outcomes = self._client.gather([sent.future for sent in ended], errors="skip")
        self._fetched |= {outcome.number: outcome for outcome in outcomes}
        for sent in ended:
            if sent.task.number not in self._fetched:
                self._try_again(sent)

    def _try_again(self, sent: _Sent) -> None:
        """Dask blames a task that it gave to several workers as they died, as when one machine held them all."""
        with self._connected():
            error = sent.future.exception()
        if error and not isinstance(error, self._dask.KilledWorker | CancelledError):
            raise error
        if sent.tries == _MOST_TRIES:
            raise ChildProcessError("one task ended Dask workers again and again; see their logs") from error
        self._parcels.clear()  # They may have been blamed too.
        self._looked = -_LOOK_SECONDS
        self._look()
        self.submit(sent.task, sent.built, sent.tries + 1)

    def cancel(self, numbers: Collection[int]) -> None:
        for number in numbers:
            self._fetched.pop(number, None)
            if sent := self._sent.pop(number, None):
                sent.future.release()

    def close(self) -> None:
        self.cancel(list(self._sent))
        self._parcels.clear()
        if self._ours:
            with suppress(OSError):
                self._client.close(timeout=_LOOK_SECONDS)
        for log in _LOGS:
            log.removeFilter(_without_tracebacks)
