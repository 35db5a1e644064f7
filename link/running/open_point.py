"""One SNR of a request for counts: its frames go out as tasks, and their counts are joined in order and stored."""

import math
import time
from itertools import pairwise

from link.results.counts import Counts
from link.results.ranges import Part, StopRule, range_end, read_parts
from link.results.store import Point, Store
from link.running.frames import run_frames
from link.schemes import Link

_MOST_GROWTH = 4
"""A few frames foretell little, so at most this many times as many are taken as surely needed."""
_SAVE_SECONDS = 2.0


def run_pieces(link: Link, seed: int, snr_db: float, cuts: list[int]) -> list[Counts]:
    """What a worker does: the counts from each cut to the next."""
    return [run_frames(link, seed, snr_db, start, stop) for start, stop in pairwise(cuts)]


class OpenPoint:
    """A piece of a task is whole batches of one range. A range is stored at its end, and every few seconds."""

    def __init__(self, point: Point, stop: StopRule, scale: int, batch_frames: int, store: Store) -> None:
        self.point, self.stop, self._store = point, stop, store
        self._scale, self._batch_frames = scale, batch_frames
        self._next = 0
        """The first frame that has not gone out."""
        self._catch_up()

    def _catch_up(self) -> None:
        """Go on from where the store's counts end, unless that lies among frames that have gone out."""
        stored = read_parts(self._store.parts[self.point], self.stop, self._scale)
        if stored.is_met or stored.total.frames >= self._next:
            self.total, self.is_met, self._end = stored
            self._next, self._next_end = self.total.frames, self._end
            self._early: dict[int, Counts] = {}
            """The counts that have come before their turn, by their first frame."""
            self._unsaved, self._saved_at = Part(self._next, Counts()), time.monotonic()

    def next_cuts(self, workers: int, sizes: tuple[float, float], *, on_a_guess: bool) -> list[int]:
        """A worker's share of the frames that are still needed, within the least and the most ``sizes``.

        It is given as its first frame and the end of each of its pieces, or as an empty list.
        """
        if self.is_met or self._next >= self.stop.max_frames:
            return []
        if (wanted := self._needed() - self._next) <= 0 and not on_a_guess:
            return []
        cuts = [self._next]
        least = min(sizes[0], self.stop.max_frames - self._next if on_a_guess else wanted)
        share = max(min(max(wanted / workers, sizes[0]), sizes[1]), 1)
        while True:
            left = min(self._next_end, self.stop.max_frames) - self._next
            batches = math.ceil(left / max(round(left / share), 1) / self._batch_frames)
            self._next += min(batches * self._batch_frames, left)
            cuts.append(self._next)
            if self._next < self._next_end:
                return cuts
            self._next_end = range_end(self._next, self._scale)
            if self._next_end - cuts[0] > least:  # Short ranges go out together.
                return cuts

    def _needed(self) -> float:
        frames, stop = self.total.frames, self.stop
        if stop.min_frame_errors >= stop.max_frames:
            return stop.max_frames
        likely = min(frames / stop.fraction_done(self.total), _MOST_GROWTH * frames) if frames else 0
        return min(max(likely, self._end), stop.max_frames)

    def add(self, start: int, counts: Counts) -> None:
        """Take in a piece's counts, and those that were waiting for them."""
        self._early[start] = counts
        while not self.is_met and self.total.frames in self._early:
            counts = self._early.pop(self.total.frames)
            self.total += counts
            frames = self.total.frames
            is_cut = frames == self.stop.max_frames != self._end
            self._unsaved = Part(self._unsaved.start, self._unsaved.counts + counts, is_cut)
            if is_cut or frames == self._end:
                self.save()
                self.is_met = self.stop.fraction_done(self.total) >= 1
                self._end = range_end(frames, self._scale)
                if any(part.start == frames for part in self._store.parts[self.point]):
                    self._catch_up()
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """Store the counts that have been joined since the last time."""
        if (part := self._unsaved).counts.frames:
            self._store.add_part(self.point, part)
            self._unsaved, self._saved_at = Part(part.stop, Counts()), time.monotonic()
