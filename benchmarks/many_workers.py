"""How busy 32 workers stay on 14 thresholds and on one deep point, when they sleep in place of computing."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import link
from benchmarks.peers import Peers
from benchmarks.report import Report
from link.blocks import Reception, Transmission
from link.results.counts import Counts
from link.results.store import Store
from link.running.cluster import DaskExecutor
from link.running.local import LocalPool
from link.running.session import Session
from link.running.tasks import Executor, Task
from link.studies.ber import ber_jobs

WORKERS, THRESHOLDS, FRAME_SECONDS = 32, 14, 0.08
DEEP_LINK, DEEP_FRAMES, DEEP_FRAME_SECONDS = {"modem": "bpsk", "code": "nr:64/128"}, 10**9, 0.4e-6
# On a few cores, the monitors of 32 idle Dask workers would take all the processor time.
_NO_MONITORS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


class Sleeper:
    """A scheme of normal frames with a waterfall 0.06 dB wide. It notes when it sleeps, in a file for each process."""

    info_bits, symbols_per_frame, padding_bits = 1000, 64800, 0

    def __init__(self, modem: Any, folder: str, middle_db: float) -> None:
        self.modem, self.energy, self.folder, self.middle_db = modem, modem.energy, folder, middle_db

    def transmit(self, message: Any, rng: np.random.Generator) -> Transmission:
        self._message, self._needed_db = message, self.middle_db + 0.06 * rng.standard_normal()
        return Transmission(np.ones((1, 1)), message)

    def receive(self, y: Any, noise_var: float) -> Reception:
        start = time.time()
        time.sleep(FRAME_SECONDS)
        with Path(self.folder, "sleeps").open("a") as log:
            log.write(f"{start}\n")
        message = self._message ^ (-10 * np.log10(noise_var) < self._needed_db)
        return Reception(message, 1 - 2.0 * message, 0, False)


def _use(**where: Any) -> tuple[dict[str, float], list[Any]]:
    """The time slept on frames that the answers rest on, over the workers' time from the first frame to the last."""
    with TemporaryDirectory() as folder:
        settings = {"modem": "bpsk", "code": "none", "scheme": {"name": Sleeper, "folder": folder}}
        vary = {"scheme.middle_db": [-14 + 0.37 * index for index in range(THRESHOLDS)]}
        start = time.time()
        rows = link.find_threshold(settings, target_fer=0.01, vary=vary, **where)
        whole, sleeps = time.time() - start, np.loadtxt(Path(folder, "sleeps"))
    useful = sum(row["frames"] for row in rows) * FRAME_SECONDS / WORKERS
    figures = {
        "Use": useful / (np.ptp(sleeps) + FRAME_SECONDS),
        "With start-up": useful / whole,
        "Seconds": whole,
    }
    return figures, [row["points"] for row in rows]


def sleep_pieces(chain: link.Link, seed: int, snr_db: float, cuts: list[int]) -> list[Counts]:
    time.sleep((cuts[-1] - cuts[0]) * DEEP_FRAME_SECONDS)
    return [_counts(start, stop) for start, stop in pairwise(cuts)]


def _counts(start: int, stop: int) -> Counts:
    """Every ten millionth frame has one wrong bit."""
    frames, wrong = stop - start, stop // 10**7 - start // 10**7
    bursts = dict.fromkeys(("frame_errors", "bit_errors", "squared_bursts", "undetected"), wrong)
    usual = {"pre_fec_bits": 128 * frames, "pre_fec_errors": 4 * frames, "iterations": 2 * frames}
    return Counts(frames=frames, largest_burst=min(wrong, 1), **bursts, **usual)


def _loaded(chain: link.Link) -> None:
    time.sleep(0.1)


def deep_point(executor: Executor) -> dict[str, float]:
    """The real session, store and executor. Even drawing the bits of so many frames would need 32 cores."""
    jobs = ber_jobs(DEEP_LINK, snr=7, stop=link.StopRule(max_frames=DEEP_FRAMES))
    for number in range(-WORKERS, 0):  # Each worker starts, and builds the link.
        executor.submit(Task(number, _loaded, ()), jobs[0].built)
    for _ in range(WORKERS):
        executor.next_outcome(lambda text, done: None)
    submit = executor.submit
    executor.submit = lambda task, built: submit(task._replace(function=sleep_pieces), built)
    with closing(executor), TemporaryDirectory() as folder:
        start = time.perf_counter()
        with closing(Store(folder)) as store:
            rows = Session(executor, store, lambda text, done: None).run(jobs)
        ran = time.perf_counter()
        if link.load_results(folder) != rows or rows[0]["frames"] != DEEP_FRAMES:
            raise RuntimeError("the folder does not hold the point")
        return {
            "Use": DEEP_FRAMES * DEEP_FRAME_SECONDS / WORKERS / (ran - start),
            "Folder, kB": sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e3,
            "Reload, seconds": time.perf_counter() - ran,
        }


def _one_frame() -> None:
    """Load what a worker needs. On a few cores, 32 workers would otherwise do that during the first frames."""
    link.simulate_ber({"modem": "bpsk", "code": "none"}, [0], stop=link.StopRule(max_frames=1), workers=1)


@contextmanager
def _dask() -> Iterator[Any]:
    import dask
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with (
        dask.config.set(_NO_MONITORS),
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        client.run(_one_frame)
        yield client


def many_workers(report: Report, _: Peers) -> None:
    title = f"{WORKERS} workers on {THRESHOLDS} thresholds"
    figures, counts = _use(workers=WORKERS)
    report.add(title, {"Workers": "local", **figures})
    deep_title = f"{WORKERS} workers on {DEEP_FRAMES:.0e} frames of 128 bits"
    report.add(deep_title, {"Workers": "local", **deep_point(LocalPool(WORKERS))})
    with _dask() as client:
        figures, on_dask = _use(client=client)
        report.add(deep_title, {"Workers": "Dask", **deep_point(DaskExecutor(client))})
    if on_dask != counts:
        raise RuntimeError("Dask gave other counts than the local workers")
    report.add(title, {"Workers": "Dask", **figures})
