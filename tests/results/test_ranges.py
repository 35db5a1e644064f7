import json

import pytest
from typer.testing import CliRunner

from link.cli.app import app
from link.results.counts import Counts
from link.results.intervals import ber_interval
from link.results.ranges import extend, spans
from link.results.rows import ber_row
from link.studies import StopRule, load_results, run_study, simulate_ber
from tests.studies.thresholds.models import counts_of
from tests.studies.toys import counted, toy, toy_options

K = 4000


def floor_counts(frames):
    """Every other frame has one wrong bit, where a failed decoder would leave hundreds."""
    return counts_of([1] * (frames // 2), frames, K, 0.1)


def test_precision_ends_with_the_first_range_that_is_narrow_enough():
    known = {(start, stop): floor_counts(stop - start) for start, stop in spans(0, 10**5, 1)}
    total = Counts()
    for counts in known.values():
        total += counts
        if (
            total.frame_errors >= 100
            and ber_interval(total, K, 2)[1] <= 1.5 * total.bit_errors / total.frames / K
        ):
            break
    assert 1000 < total.frames < 10**5
    assert extend(Counts(), known, StopRule(max_frames=10**5, precision=0.5).for_link(K, 2), 1) == total
    assert extend(Counts(), known, StopRule(max_frames=64, precision=0.5).for_link(K, 2), 1).frames == 64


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
