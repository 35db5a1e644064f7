"""The session on imagined workers with an imagined clock, where a frame takes one tick."""

import heapq
from contextlib import closing
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import ndtr

from link.results.counts import Counts
from link.results.store import Store
from link.running import open_point
from link.running.cluster import DaskExecutor
from link.running.session import Session
from link.running.tasks import Outcome, perform
from link.studies import StopRule, load_results, merge_results
from link.studies.ber import ber_jobs
from link.studies.thresholds.job import air_jobs
from tests.studies.toys import counted

TICK = 0.05


class Imagined:
    """Each worker takes its tasks in turn. A link's waterfall is 0.06 dB wide, and its place is set by its id."""

    depth, least_seconds, tick = 2, 0.02, TICK
    sending, sent = 0.0, 0.0
    """How long it takes to hand out a task, and when the last will have been."""

    def __init__(self, size):
        self.size, self.now, self.ends, self.queues = size, 0.0, [], [[] for _ in range(size)]

    def submit(self, task, built):
        queue = min(self.queues, key=len)
        self.sent = max(self.sent, self.now) + self.sending
        queue.append((task, built, self.sent))
        if len(queue) == 1:
            self._start(self.queues.index(queue))

    def _start(self, index):
        task, built, sent = self.queues[index][0]
        if task.function is open_point.run_pieces:
            _, snr_db, cuts = task.args
            counts = [self.counts(built, snr_db, *piece) for piece in pairwise(cuts)]
            outcome = Outcome(task.number, counts, self.tick * (cuts[-1] - cuts[0]))
        else:
            outcome = perform(task, built.subject)
        heapq.heappush(self.ends, (max(self.now, sent) + outcome.seconds, task.number, index, outcome))

    def counts(self, built, snr_db, start, stop):
        chance = ndtr((3 + int(built.key[:2], 16) / 50 - snr_db) / 0.06)
        luck = np.modf(np.sin(np.arange(start, stop) * 12.9898 + snr_db * 78.233) ** 2 * 43758.5453)[0]
        wrong = int(np.sum(luck < chance))
        return Counts(frames=stop - start, frame_errors=wrong, bit_errors=wrong, squared_bursts=wrong)

    def next_outcome(self, listener):
        self.now, _, index, outcome = heapq.heappop(self.ends)
        self.queues[index].pop(0)
        if self.queues[index]:
            self._start(index)
        return outcome

    def cancel(self, numbers):
        assert not numbers, "a search asks only for frames that it needs"


def study(workers):
    executor = Imagined(workers)
    jobs = air_jobs({"modem": "qpsk", "code": "1/2"}, target_fer=0.01, vary={"iterations": range(1, 15)})
    rows = Session(executor, Store(None), lambda text, done: None).run(jobs)
    return rows, TICK * sum(row["frames"] for row in rows) / (workers * executor.now)


def test_32_workers_stay_busy_on_14_thresholds_and_give_the_same_rows():
    (one, all_of_it), (many, use) = study(1), study(32)
    assert counted(many) == counted(one)
    assert {row["status"] for row in one} == {"ok"}
    assert all_of_it == pytest.approx(1)
    assert use > 0.85


class Deep(Imagined):
    """A frame takes 0.4 microseconds. The last of a batch is wrong if the batch's first frame ends in a 0."""

    least_seconds, tick, sending = DaskExecutor.least_seconds, 0.4e-6, 0.004

    def __init__(self, size, crash_at=np.inf):
        super().__init__(size)
        self.crash_at, self.frames = crash_at, 0

    def counts(self, built, snr_db, start, stop):
        wrong = int(np.sum(np.arange(start, stop, built.batch_frames) % 10 == 0))
        bursts = dict.fromkeys(("frame_errors", "bit_errors", "squared_bursts"), wrong)
        return Counts(frames=stop - start, largest_burst=min(wrong, 1), **bursts)

    def next_outcome(self, listener):
        if self.now > self.crash_at:
            self.store.add_part = lambda *_: None  # Nothing more reaches the disk.
            raise KeyboardInterrupt
        outcome = super().next_outcome(listener)
        self.frames += sum(counts.frames for counts in outcome.value)
        return outcome

    def cancel(self, numbers):
        pass

    def run(self, folder, monkeypatch):
        monkeypatch.setattr(open_point, "time", SimpleNamespace(monotonic=lambda: self.now))
        stop = StopRule(min_frame_errors=10**8, max_frames=10**9 + 1)
        jobs = ber_jobs({"modem": "bpsk", "code": "nr:64/128"}, snr=5, stop=stop)
        with closing(Store(folder)) as self.store:
            return Session(self, self.store, lambda text, done: None).run(jobs)


def test_a_billion_frames_keep_32_workers_busy_and_take_little_room(tmp_path, monkeypatch):
    one, many = Deep(1), Deep(32)
    rows = [executor.run(tmp_path / str(executor.size), monkeypatch) for executor in (one, many)]
    assert counted(rows[0]) == counted(rows[1])
    assert rows[0][0]["frames"] == one.frames == many.frames == 10**9 + 1
    assert 400 / (32 * many.now) > 0.9
    assert sum(path.stat().st_size for path in tmp_path.glob("*/*")) < 300_000
    merge_results(tmp_path.glob("[13]*"), tmp_path / "all")
    assert counted(load_results(tmp_path / "all")) == counted(rows[0])


@pytest.mark.parametrize(("workers", "crash_at"), [(1, 377.0), (32, 9.0)])
def test_a_crash_loses_seconds_and_changes_no_count(tmp_path, monkeypatch, workers, crash_at):
    with pytest.raises(KeyboardInterrupt):
        Deep(workers, crash_at).run(tmp_path, monkeypatch)
    (row,) = load_results(tmp_path)
    assert not row["complete"]
    assert crash_at - row["frames"] * 0.4e-6 / workers < 8
    again = Deep(7)
    assert counted(again.run(tmp_path, monkeypatch)) == counted(Deep(32).run(None, monkeypatch))
    assert again.frames == 10**9 + 1 - row["frames"]
