import math
import os

import numpy as np
import pytest
from scipy.special import ndtr

from link.interleavers import NoInterleaver
from link.running.frames import batch_rng
from link.schemes import Bicm, Link
from link.studies import LinkSettings, StopRule, load_results, simulate_ber
from tests.studies import toys
from tests.studies.toys import block, counted, toy

ENDLESS = 10**9


def own_link(channel=None):
    code, modem = toys.Twice(), toys.Antipodal()
    scheme = Bicm(code, modem, toys.Slicer(modem), toys.Adder(code), interleaver=NoInterleaver(code.n))
    return Link(scheme, channel) if channel else Link(scheme)


def test_rates_match_the_closed_form():
    (row,) = simulate_ber(
        LinkSettings(**toy()), 0, stop=StopRule(min_frame_errors=ENDLESS, max_frames=777), workers=1
    )
    assert (row["frames"], row["bits"], row["net_rate"], row["mean_iterations"]) == (777, 777 * 512, 1, 1)
    assert row["ber_low"] < ndtr(-math.sqrt(2)) < row["ber_high"] < 1.1 * row["ber_low"]
    assert row["pre_fec_ber"] == pytest.approx(ndtr(-1), rel=0.01)
    assert row["undetected_frame_errors"] == row["frame_errors"] == 777


def test_counts_are_those_of_a_plain_loop_over_batches():
    (row,) = simulate_ber(toy(), 6.0, stop=StopRule(min_frame_errors=600), seed=5, workers=1)
    size = own_link().batch_frames
    batches = [own_link().run(6.0, size, batch_rng(5, 6.0, first)) for first in range(0, row["frames"], size)]
    bursts = np.concatenate([outcome.bit_errors for outcome in batches])
    assert (row["bit_errors"], row["frame_errors"]) == (sum(bursts), np.count_nonzero(bursts))
    assert row["frame_errors"] >= 600 > np.count_nonzero(bursts[:-512])


@pytest.mark.parametrize("workers", [2, pytest.param(5, marks=pytest.mark.slow)])
def test_workers_change_no_count(workers):
    """A batch has 187 frames, which divides no range."""
    settings = toy(code=block("Twice", k=700))
    options = {"snr_db": [5, 8, 20], "stop": StopRule(min_frame_errors=150, max_frames=3001), "seed": 3}
    assert counted(simulate_ber(settings, workers=workers, **options)) == counted(
        simulate_ber(settings, workers=1, **options)
    )


def test_streams_differ_by_seed_snr_and_frame_and_can_spawn():
    keys = [(0, 1.0, 0), (1, 1.0, 0), (0, 1.01, 0), (0, 1.0, 1)]
    children = [child for key in keys for child in batch_rng(*key).spawn(2)]
    assert len({rng.random() for rng in [*children, *(batch_rng(*key) for key in keys)]}) == 12
    assert batch_rng(*keys[0]).spawn(1)[0].random() == batch_rng(*keys[0]).spawn(1)[0].random()


def test_first_draws_of_neighbouring_frames_are_independent_normals():
    draws = np.array([batch_rng(0, 1.0, frame).standard_normal() for frame in range(10_000)])
    assert [draws.mean(), draws.var() - 1, draws[1:] @ draws[:-1] / 1e4] == pytest.approx(
        [0, 0, 0], abs=0.045
    )


def test_two_receivers_see_the_same_noise():
    first, second = (
        simulate_ber(toy(demapper=block("Slicer", gain=gain)), 2, stop=StopRule(max_frames=20))[0]
        for gain in (1, 0.5)
    )
    assert first["link_id"] != second["link_id"]
    assert first["pre_fec_ber"] == second["pre_fec_ber"]


def test_a_ready_made_link_runs_on_workers_and_is_stored(tmp_path):
    class Local(toys.Channel):
        pass

    stop = StopRule(min_frame_errors=ENDLESS, max_frames=1500)
    (row,) = simulate_ber(own_link(Local()), 3, stop=stop, workers=2)
    assert (
        row["bit_errors"]
        == simulate_ber(toy(channel=block("Channel")), 3, stop=stop, workers=1)[0]["bit_errors"]
    )
    assert counted(simulate_ber(own_link(), 3, out=tmp_path, workers=1)) == counted(load_results(tmp_path))


def test_a_block_that_raises_is_named_with_its_line():
    with pytest.raises(
        ValueError, match=r"ZeroDivisionError: a slip of the pen \(in transmit, .*toys.py, line \d+"
    ):
        simulate_ber(toy(channel=block("Channel", fault="raise")), 20, workers=1)


def test_a_worker_that_dies_is_reported():
    with pytest.raises(ChildProcessError, match="a worker ended with status 7"):
        simulate_ber(toy(channel=block("Channel", fault="exit", spared=os.getpid())), 20, workers=2)


def test_progress_runs_up_to_one():
    seen = []
    simulate_ber(toy(), [0, 1], workers=1, progress=lambda text, done: seen.append(done))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"workers": 0}, "workers is 0"),
        ({"workers": 10**6}, "from 1 to 1024"),
        ({"seed": -1}, "seed is -1"),
        ({"stop": 100}, "StopRule"),
        ({"client": 3, "workers": 2}, "leave one of them out"),
        ({"settings": "qpsk"}, "LinkSettings"),
        ({"settings": toy(code=block("Twice", k=None))}, "cannot be built: TypeError"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        simulate_ber(**{"settings": toy(), "snr_db": 1, "workers": 1} | options)


@pytest.mark.parametrize("limits", [{"max_frames": 0}, {"min_frame_errors": 1.5}])
def test_bad_stop_rules(limits):
    with pytest.raises(ValueError, match="whole number"):
        StopRule(**limits)
