"""What a job can ask of a session, and how a request for counts is cut into tasks."""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from link.building.description import Built, BuiltLink
from link.progress import Listener
from link.results.counts import Counts
from link.results.lines import Record
from link.results.ranges import Span, StopRule, extend, range_end
from link.results.store import Point, Store

_MOST_GROWTH = 4
"""A few frames foretell little, so at most this many times as many are taken as surely needed."""


class Measure(NamedTuple):
    """The counts at each SNR under its stop rule. ``watch`` sees them grow."""

    built: BuiltLink
    seed: int
    stops: Mapping[float, StopRule]
    watch: Callable[[Mapping[float, Counts]], None] = lambda totals: None


class Compute(NamedTuple):
    """The JSON-ready value of ``function(link, *args)``, or without a link of ``function(*args)``.

    It is stored under the function's name, its arguments and ``revision``.
    """

    built: Built | None
    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    revision: Any = 1

    @property
    def question(self) -> list[Any]:
        return [self.function.__name__, self.revision, *self.args]

    @property
    def link(self) -> str:
        return self.built.key if self.built else ""


class Done(NamedTuple):
    """A job's result, and the record of it that the store should keep."""

    value: Any
    record: Record | None = None


Steps = Generator[Measure | Compute, Any, Done]


class Job(Protocol):
    """The making of one row. It yields its requests one at a time, and is sent the answers."""

    @property
    def built(self) -> Built | None: ...
    @property
    def urgency(self) -> float:
        """Jobs start in their order, unless this is higher for some."""

    def steps(self, store: Store, progress: Listener) -> Steps: ...


class Piece(NamedTuple):
    """Frames ``start`` to ``stop`` - 1, all within the range ``span``."""

    span: Span
    start: int
    stop: int


@dataclass
class OpenPoint:
    """One SNR of a request for counts. Its ranges go out in pieces, and are stored whole."""

    point: Point
    stop: StopRule
    scale: int
    store: Store
    batch_frames: int = 1
    total: Counts = field(default_factory=Counts)
    _span: Span = (0, 0)
    _next: int = 0
    _partial: dict[Span, Counts] = field(default_factory=dict)

    def advance(self) -> bool:
        """Take in the ranges that have come, and tell whether the stop rule is met."""
        self.total = extend(self.total, self.store.ranges[self.point], self.stop, self.scale)
        return self.stop.fraction_done(self.total) >= 1

    def next_piece(self, workers: int, sizes: tuple[float, float], *, on_a_guess: bool) -> Piece | None:
        """A worker's share of the frames that are still needed, within the least and the most ``sizes``."""
        if self.stop.fraction_done(self.total) >= 1:
            return None
        if self._next < self.total.frames:
            self._span, self._next = (0, self.total.frames), self.total.frames
        while self._next == self._span[1] < self.stop.max_frames:
            self._span = self._next, min(range_end(self._next, self.scale), self.stop.max_frames)
            self._next = self._span[1] if self._span in self.store.ranges[self.point] else self._next
        needed = self._needed()
        if self._next >= (self.stop.max_frames if on_a_guess else needed) and not self._is_next_range():
            return None
        share = min(max((needed - self.total.frames) / workers, sizes[0]), sizes[1])
        start, left = self._next, self._span[1] - self._next
        batches = math.ceil(left / max(round(left / max(share, 1)), 1) / self.batch_frames)
        self._next += min(batches * self.batch_frames, left)
        return Piece(self._span, start, self._next)

    def _is_next_range(self) -> bool:
        return self._span[0] == self.total.frames and self._next < self._span[1]

    def _needed(self) -> float:
        frames, stop = self.total.frames, self.stop
        if stop.min_frame_errors >= stop.max_frames:
            return stop.max_frames
        likely = min(frames / stop.fraction_done(self.total), _MOST_GROWTH * frames) if frames else 0
        return min(max(likely, range_end(frames, self.scale)), stop.max_frames)

    def add(self, piece: Piece, counts: Counts, seconds: float) -> None:
        counts = replace(counts, microseconds=max(1, round(1e6 * seconds)))
        whole = self._partial.pop(piece.span, Counts()) + counts
        if whole.frames == piece.span[1] - piece.span[0]:
            self.store.add_range(self.point, piece.span[0], whole)
        else:
            self._partial[piece.span] = whole
