"""Answer the requests of a study's jobs: from the store where it can, else from the workers.

Jobs run side by side, as many as keep the workers busy. That changes no count, since every batch has its own
random stream and a stop rule reads the ranges in order.
"""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from link.progress import Listener
from link.results.export import plain
from link.results.store import Point, Store
from link.running.open_point import OpenPoint, run_pieces
from link.running.requests import Compute, Done, Job, Measure, Steps
from link.running.tasks import Executor, Outcome, Task

_REPORT_SECONDS = 0.1
_LONGEST_TASK_SECONDS = 2.0
_JOBS_PER_WORKER = 8
_QUEUED_TASK_FACTOR = 6


@dataclass(eq=False)
class _Running:
    """A job that has started, and the request that it waits on."""

    index: int
    steps: Steps
    request: Measure | Compute | list[Compute] | None = None
    points: dict[float, OpenPoint] = field(default_factory=dict)

    @property
    def computations(self) -> list[Compute]:
        request = self.request
        return request if isinstance(request, list) else [request] if isinstance(request, Compute) else []


class Session:
    """Workers and a store, shared by the jobs of a study."""

    def __init__(self, executor: Executor, store: Store, progress: Listener) -> None:
        self.store, self.progress = store, progress
        self._executor = executor
        self._numbers = count()
        self._seconds_per_frame: dict[str, float] = {}
        self._sent: dict[int, tuple[_Running, OpenPoint | Compute, list[int]]] = {}
        """Each task's job, and its computation, or its point and its cuts."""

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """The results of all jobs, in order."""
        found = dict(self.results(jobs))
        return [found[index] for index in range(len(jobs))]

    def results(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Each job's place in ``jobs`` and its result, as soon as that is known."""
        for built in (job.built for job in jobs if job.built):
            self.store.admit(built.key, built.description, next(iter(built.code.unknown), None))
        self._meter = _Meter(jobs, self.progress)
        self._waiting = deque(sorted(enumerate(jobs), key=lambda pair: -pair[1].urgency))
        self._active: list[_Running] = []
        self._ended: deque[tuple[int, Done]] = deque()
        unstored: dict[int, Done] = {}
        stored = 0
        try:
            while self._waiting or self._active or self._ended:
                self._feed()
                while self._ended:
                    index, unstored[index] = self._ended.popleft()
                    yield index, unstored[index].value
                while stored in unstored:  # in the jobs' order, so that a folder reads the same every time
                    self.store.add_result(unstored.pop(stored).record)
                    stored += 1
                if self._sent:
                    self._take(self._executor.next_outcome(self._meter.hear))
        finally:
            for index in sorted(unstored):
                self.store.add_result(unstored[index].record)
            for running in self._active:
                for point in running.points.values():
                    point.save()
            self._cancel(list(self._sent))

    def _feed(self) -> None:
        """Give out work that is surely needed, else start a job, else give idle workers what may be needed."""
        workers = self._executor.size
        while len(self._sent) < workers * self._executor.depth:
            if any(self._submit(running, workers, on_a_guess=False) for running in self._active):
                continue
            if self._waiting and len(self._active) < _JOBS_PER_WORKER * workers and len(self._sent) < workers:
                index, job = self._waiting.popleft()
                self._active.append(running := _Running(index, job.steps(self.store, self._meter.of(index))))
                self._resume(running, None)
                if self._ended:
                    return
            elif len(self._sent) >= workers or not any(
                self._submit(running, workers, on_a_guess=True) for running in self._active
            ):
                return

    def _submit(self, running: _Running, workers: int, *, on_a_guess: bool) -> bool:
        request = running.request
        if isinstance(request, Measure):
            sizes = self._task_sizes(request)
            for snr_db, point in running.points.items():
                if cuts := point.next_cuts(workers, sizes, on_a_guess=on_a_guess):
                    self._sent[number := next(self._numbers)] = running, point, cuts
                    self._executor.submit(
                        Task(number, run_pieces, (request.seed, snr_db, cuts)), request.built
                    )
                    return True
        under_way = [
            (work.link, work.question) for _, work, _ in self._sent.values() if isinstance(work, Compute)
        ]
        for work in running.computations if len(self._sent) < workers else ():
            if (work.link, work.question) not in under_way and self._stored(work) is None:
                self._sent[number := next(self._numbers)] = running, work, []
                self._executor.submit(Task(number, work.function, work.args + work.given), work.built)
                return True
        return False

    def _stored(self, work: Compute) -> tuple[Any] | None:
        return self.store.answer(work.link, plain(work.question))

    def _task_sizes(self, request: Measure) -> tuple[float, float]:
        """The least and the most frames for one task. One normal frame shows how long they take."""
        seconds = self._seconds_per_frame.get(request.built.key)
        if seconds is None:
            return request.built.scale, request.built.scale
        # A task that must queue spreads the work no wider by being short.
        queues = len(self._sent) >= self._executor.size
        least = self._executor.least_seconds * (_QUEUED_TASK_FACTOR if queues else 1)
        return least / seconds, _LONGEST_TASK_SECONDS / seconds

    def _take(self, outcome: Outcome) -> None:
        """Jobs that ask for the same thing share its tasks, so all of them may go on."""
        _, point, cuts = self._sent.pop(outcome.number)
        if isinstance(point, OpenPoint):
            seconds = self._seconds_per_frame[point.point.link] = max(outcome.seconds, 1e-6) / (
                cuts[-1] - cuts[0]
            )
            for start, counts in zip(cuts, outcome.value, strict=False):
                # A point's times add up to the wall-clock time that it would take with all the workers.
                microseconds = max(1, round(1e6 * seconds * counts.frames / self._executor.size))
                point.add(start, replace(counts, microseconds=microseconds))
            waiting = [running for running in self._active if point in running.points.values()]
        else:
            self.store.add_answer(point.link, plain(point.question), plain(outcome.value))
            waiting = [running for running in self._active if running.computations]
        for running in waiting:
            if (answer := self._answer(running)) is not None:
                self._cancel([number for number, (owner, *_) in self._sent.items() if owner is running])
                self._resume(running, answer[0])

    def _answer(self, running: _Running) -> tuple[Any] | None:
        request = running.request
        if isinstance(request, Compute):
            return self._stored(request)
        if isinstance(request, list):
            answers = [answer[0] for answer in map(self._stored, request) if answer is not None]
            return (answers,) if len(answers) == len(request) else None
        assert request
        request.watch(totals := {snr_db: point.total for snr_db, point in running.points.items()})
        return (totals,) if all(point.is_met for point in running.points.values()) else None

    def _resume(self, running: _Running, value: Any) -> None:
        """Run a job on to its end, or to a request that the store cannot answer."""
        while True:
            try:
                running.request = request = running.steps.send(value)
            except StopIteration as end:
                self._active.remove(running)
                self._ended.append((running.index, end.value))
                self._meter.finish(running.index)
                return
            running.points = {}
            if isinstance(request, Measure):
                running.points = {snr_db: self._open(request, snr_db) for snr_db in request.stops}
            if (answer := self._answer(running)) is None:
                return
            (value,) = answer

    def _open(self, request: Measure, snr_db: float) -> OpenPoint:
        built, stop = request.built, request.stops[snr_db]
        point = Point(built.key, request.seed, snr_db)
        others = (other for running in self._active for other in running.points.values())
        same = next((other for other in others if (other.point, other.stop) == (point, stop)), None)
        return same or OpenPoint(point, stop, built.scale, built.batch_frames, self.store)

    def _cancel(self, numbers: list[int]) -> None:
        self._executor.cancel(numbers)
        for number in numbers:
            del self._sent[number]


class _Meter:
    """The progress of all jobs as one description and one fraction, which never goes back."""

    def __init__(self, jobs: Sequence[Job], show: Listener) -> None:
        self._labels = [f"{job.built.heading['label']}: " if job.built else "" for job in jobs]
        self._fractions = [0.0] * len(jobs)
        self._show, self._text, self._shown = show, "", -math.inf

    def of(self, index: int) -> Listener:
        def hear(text: str, fraction: float) -> None:
            self._fractions[index] = max(self._fractions[index], min(fraction, 1.0))
            self._text = self._labels[index] + text
            self._tell(self._text)

        return hear

    def hear(self, text: str, fraction: float) -> None:
        """What a task says from within its work."""
        if text:
            self._tell(f"{self._text}; {text}" + f" {fraction:.0%}" * (fraction > 0))

    def finish(self, index: int) -> None:
        self._fractions[index] = 1.0
        if min(self._fractions) == 1:
            self._show(self._text, 1.0)

    def _tell(self, text: str) -> None:
        if time.monotonic() - self._shown > _REPORT_SECONDS:
            self._shown = time.monotonic()
            self._show(text, sum(self._fractions) / len(self._fractions))
