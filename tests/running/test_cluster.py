"""A real Dask scheduler and two worker processes, all on loopback."""

import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

from link.running.cluster import DaskExecutor
from link.running.tasks import Task
from link.studies import StopRule, simulate_ber
from tests.building.test_identity import CHANNEL
from tests.commands import COMMAND, rows
from tests.studies.toys import block, counted, toy, toy_options

distributed = pytest.importorskip("distributed")

ROOT = Path(__file__).parents[2]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=0, **options) as scheduler,
        distributed.Client(scheduler) as client,
    ):
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            scheduler.scheduler_address,
            *LOOPBACK,
        ]
        workers = [
            subprocess.Popen([*command, "--nthreads", "1", "--no-nanny"], cwd=tmp_path) for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_counts_are_the_local_ones_although_a_worker_is_killed(cluster, tmp_path):
    client, workers = cluster
    settings = toy(channel=block("Channel", seconds=1e-4))
    options = {"snr_db": [6, 9], "stop": StopRule(min_frame_errors=3000, max_frames=6001)}

    def kill_one(text, done):
        if done >= 0.5:
            workers[0].kill()

    remote = simulate_ber(settings, client=client, progress=kill_one, out=tmp_path / "out", **options)
    assert workers[0].wait(10) != 0
    assert counted(remote) == counted(simulate_ber(settings, workers=1, **options))

    command = ["air", *toy_options("--target-ber", 0.05, "--tolerance-db", 0.2)]
    on_dask = rows(*command, "--scheduler", client.scheduler.address, cwd=ROOT)
    assert counted(on_dask) == counted(rows(*command, "--workers", 1, cwd=ROOT))

    with pytest.raises(ValueError, match="a slip of the pen"):
        simulate_ber(toy(channel=block("Channel", fault="raise")), 20, client=client)


@pytest.mark.slow
def test_workers_that_stay_up_run_the_edited_block(cluster, tmp_path):
    """Uncoded QPSK at 6 dB errs at Q(1.995) = 0.023, and at Q(0.998) = 0.159 in twice the noise."""
    command = ["ber", "--modem", "qpsk", "--code", "none", "--snr", 6, "--max-frames", 16, "--out", "out"]
    command += ["--channel", "mych:Ch", "--scheduler", cluster[0].scheduler.address]
    for factor, expected in ((1, 0.023), (2, 0.159)):
        (tmp_path / "mych.py").write_text(CHANNEL.format(top="", factor=factor))
        assert rows(*command, cwd=tmp_path)[0]["ber"] == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
def test_paused_workers_draw_a_remark(cluster):
    client = cluster[0]

    def set_status(dask_worker, name):
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = type(dask_worker.status)[name]

    client.run(set_status, name="paused", workers=list(client.nthreads())[:1])
    settings = toy(channel=block("Channel", seconds=0.002))
    with pytest.warns(UserWarning, match="paused workers.*1 GB"):
        simulate_ber(settings, 20, stop=StopRule(max_frames=1024), client=client)


@pytest.mark.slow
def test_a_scheduler_that_is_killed_gives_one_message(tmp_path):
    module = [sys.executable, "-m"]
    quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    book = ["--scheduler-file", "scheduler.json"]
    scheduler = subprocess.Popen(
        [*module, "distributed.cli.dask_scheduler", "--port=0", *LOOPBACK, *book], **quiet
    )
    worker = subprocess.Popen(
        [*module, "distributed.cli.dask_worker", "--no-nanny", *LOOPBACK, *book], **quiet
    )
    try:
        with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=120) as client:
            address = client.scheduler.address
        options = toy_options(
            "--snr", 30, "--max-frames", 10**9, "--scheduler", address, "--out", tmp_path / "out"
        )
        with subprocess.Popen(
            [*COMMAND, "ber", *options], cwd=ROOT, stderr=subprocess.PIPE, text=True
        ) as run:
            while run.poll() is None and not any(
                '"range"' in p.read_text() for p in tmp_path.glob("out/*.jsonl")
            ):
                time.sleep(0.1)
            scheduler.kill()
            said = run.communicate(timeout=120)[1]
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    assert run.returncode == 2, said
    assert "Traceback" not in said
    assert "the Dask scheduler has gone" in said.splitlines()[-1]


@pytest.mark.slow
def test_tasks_are_dealt_evenly_and_those_cancelled_after_their_end_have_no_outcome(cluster):
    client = cluster[0]
    executor = DaskExecutor(client)
    assert executor.size == 2
    for number in range(6):
        executor.submit(Task(number, time.sleep, (0.5,)), None)
    distributed.wait([sent.future for sent in executor._sent.values()])
    wishes = [min(task.worker_restrictions) for task in client.cluster.scheduler.tasks.values()]
    assert sorted(Counter(wishes).values()) == [3, 3]
    first = executor.next_outcome(print).number
    dropped, *kept = set(range(6)) - {first}
    executor.cancel([dropped])
    executor.submit(Task(6, time.sleep, (0.5,)), None)
    assert {executor.next_outcome(print).number for _ in range(5)} == {*kept, 6}
    executor.close()


MANY_IN_ONE = """
import asyncio, sys, distributed
async def main():
    options = {"nthreads": 1, "host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    workers = [await distributed.Worker(sys.argv[1], **options) for _ in range(16)]
    await asyncio.sleep(300)
asyncio.run(main())
"""


@pytest.mark.slow
def test_the_run_outlives_a_process_of_16_workers(cluster):
    client = cluster[0]
    options = {"snr_db": 9, "stop": StopRule(min_frame_errors=10**6, max_frames=20_000)}
    settings = toy(channel=block("Channel", seconds=2e-4))
    client.cluster.scheduler.allowed_failures = 0  # Else it is chance whether a task meets four of the dying.
    with subprocess.Popen([sys.executable, "-c", MANY_IN_ONE, client.scheduler.address]) as machine:
        try:
            client.wait_for_workers(18, timeout=120)
            remote = simulate_ber(
                settings, client=client, progress=lambda _, done: done > 0.2 and machine.kill(), **options
            )
            assert machine.wait(10) != 0
        finally:
            machine.kill()
    (local,) = simulate_ber(toy(channel=block("Channel")), workers=1, **options)
    assert remote[0]["bit_errors"] == local["bit_errors"] > 0


@pytest.mark.slow
def test_a_worker_with_another_vclink_stops_the_run(cluster, tmp_path):
    def downgrade():
        import link.results.source

        del link.results.source.DIGEST

    cluster[0].run(downgrade)
    for settings in (toy(), {"modem": "qpsk", "code": "none"}):
        with pytest.raises(ValueError, match="a worker has another vclink"):
            simulate_ber(settings, 6, client=cluster[0], out=tmp_path / "out")
    assert not any('"range"' in path.read_text() for path in tmp_path.glob("out/*"))
