import json
from itertools import pairwise

import pytest
from typer.testing import CliRunner

from link.cli.app import app
from link.results.counts import Counts
from link.results.intervals import ber_interval
from link.results.ranges import Part, range_end, read_parts
from link.results.rows import ber_row
from link.studies import StopRule, load_results, run_study, simulate_ber
from tests.studies.thresholds.models import counts_of
from tests.studies.toys import counted, toy, toy_options

K = 4000


def floor_counts(frames):
    """Every other frame has one wrong bit, where a failed decoder would leave hundreds."""
    return counts_of([1] * (frames // 2), frames, K, 0.1)


def test_precision_ends_with_the_first_range_that_is_narrow_enough():
    parts = [Part(start, floor_counts(stop - start)) for start, stop in pairwise(range_ends(10**5, 1))]
    total = Counts()
    for _, counts, *_ in parts:
        total += counts
        if (
            total.frame_errors >= 100
            and ber_interval(total, K, 2)[1] <= 1.5 * total.bit_errors / total.frames / K
        ):
            break
    assert 1000 < total.frames < 10**5
    assert read_parts(parts, StopRule(max_frames=10**5, precision=0.5).for_link(K, 2), 1).total == total
    assert read_parts(parts, StopRule(max_frames=64, precision=0.5).for_link(K, 2), 1).total.frames == 64


def range_ends(frames, scale):
    ends = [0]
    while ends[-1] < frames:
        ends.append(range_end(ends[-1], scale))
    return ends


@pytest.mark.parametrize("scale", [1, 3, 50, 64])
def test_the_ranges_of_release_2_fit_into_todays(scale):
    ends, old = range_ends(20_000 * scale, scale), [0]
    while old[-1] < ends[-1]:
        old.append(old[-1] + min(max(old[-1] // 16, 8 * scale), 64 * scale))
    assert set(ends) < set(old)
    assert all(b - a <= max(a / 16, 8 * scale) for a, b in pairwise(ends))
    assert len(range_ends(10**9, scale)) < 300


def part(start, stop, wrong=0, **kind):
    return Part(start, Counts(frames=stop - start, frame_errors=wrong), **kind)


def test_parts_that_two_runs_cut_differently_hold_each_frame_once():
    parts = [part(0, 3, 1), part(3, 8, 2), part(0, 5, 2), part(5, 7, 1), part(8, 10, 4), part(11, 16, 1)]
    assert read_parts(parts, StopRule(), 1) == (Counts(frames=10, frame_errors=7), False, 16)


def test_the_stop_rule_looks_only_at_the_end_of_a_range():
    stop, parts = StopRule(min_frame_errors=2), [part(0, 3, 3), part(3, 8, 5), part(8, 16, 8)]
    assert not read_parts(parts[:1], stop, 1).is_met
    assert read_parts(parts, stop, 1)[:2] == (Counts(frames=8, frame_errors=8), True)


def test_a_cut_part_serves_only_its_own_budget():
    parts = [part(0, 8), part(8, 11, is_cut=True)]
    assert [read_parts(parts, StopRule(max_frames=most), 1).total.frames for most in (10, 11, 12)] == [
        8,
        11,
        8,
    ]


def test_a_point_of_release_2_ends_where_it_did():
    """Its ranges stayed at 64 frames, and its workers stored some beyond the one that brought the errors."""
    last = (ends := range_ends(4000, 1))[-1]
    parts = [part(start, stop) for start, stop in pairwise(ends)]
    parts += [part(start, start + 64, 60, is_old=True) for start in range(last, last + 640, 64)]
    assert range_end(last, 1) > last + 128
    assert read_parts(parts, StopRule(max_frames=10**6), 1).total.frames == last + 128


def test_precision_needs_the_wrong_frames_too():
    stop = StopRule(min_frame_errors=10**6, max_frames=10**7, precision=0.5).for_link(K, 2)
    assert stop.fraction_done(floor_counts(10**5)) == 0.05
    assert stop.fraction_done(Counts()) == 0


def test_counts_depend_on_neither_workers_nor_the_way_in(tmp_path):
    stop = StopRule(precision=0.1)
    rows = simulate_ber(toy(), 5, stop=stop, workers=1, out=tmp_path)
    (row,), (plain,) = rows, simulate_ber(toy(), 5, workers=1)
    assert row["ber_high"] <= 1.1 * row["ber"]
    assert row["complete"]
    assert row["frames"] == plain["frames"]
    rows = simulate_ber(toy(), 8, stop=stop, workers=1, out=tmp_path)
    assert rows[0]["frames"] > simulate_ber(toy(), 8, workers=1)[0]["frames"]
    assert load_results(tmp_path)[-1:] == rows
    assert counted(run_study(toy(snr=8, precision=0.1), workers=2)) == counted(rows)
    done = CliRunner().invoke(
        app, ["ber", *toy_options("--snr", 8, "--precision", 0.1, "--workers", 1, "--json")]
    )
    assert json.loads(done.stdout)[0]["frames"] == rows[0]["frames"]


def test_a_rule_without_precision_is_stored_without_the_key():
    assert StopRule().for_link(K, 2).keywords() == {"min_frame_errors": 100, "max_frames": 5000}
    assert repr(StopRule(precision=1)) == "StopRule(min_frame_errors=100, max_frames=5000, precision=1.0)"


@pytest.mark.parametrize("precision", [0, -1, float("nan"), "half", True])
def test_a_bad_precision_is_refused(precision):
    with pytest.raises(ValueError, match="precision is"):
        StopRule(precision=precision)


@pytest.mark.parametrize(
    ("stop", "frames", "ending"),
    [
        ({"max_frames": 10**6}, 200, "precision=0.5 would narrow the interval."),
        ({"max_frames": 1000}, 200, "given a budget such as max_frames=10000."),
        ({"max_frames": 200}, 200, None),
        ({"max_frames": 10**6}, 100, None),
        ({"max_frames": 10**6}, 20_000, None),
        ({"max_frames": 10**6, "precision": 50}, 200, None),
    ],
)
def test_a_wide_interval_that_wrong_frames_ended_gets_advice(stop, frames, ending):
    heading = {"info_bits": K, "net_rate": 1.0, "cautions": [], "settings": None}
    heading |= {"scheme": "bicm", "decoder": "layered", "channel": "awgn"}
    request = {"row": heading, "snr_db": 1.0, "bits_per_symbol": 2, "stop": stop, "seed": 0, "link": ""}
    cautions = ber_row(request, floor_counts(frames), {})["cautions"]
    assert [caution.endswith(ending) for caution in cautions] == ([True] if ending else [])
