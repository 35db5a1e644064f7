import math

import pytest
from scipy.special import ndtri

from link.studies import find_threshold, load_results
from tests.studies.toys import block, counted, toy


def snr_db_at(ber):
    return 10 * math.log10(ndtri(ber) ** 2 / 2)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("air")
    return out, find_threshold(toy(), target_ber=1e-2, workers=1, out=out)


def test_a_ber_threshold_and_its_gap(stored):
    _, row = stored
    assert row["snr_low_db"] <= snr_db_at(1e-2) <= row["snr_high_db"] <= row["snr_low_db"] + 0.0501
    assert row["gap_db"] == row["ebn0_db"] == row["snr_db"]  # one bit in two dimensions needs 0 dB
    assert row["frames"] == sum(point["frames"] for point in row["points"])


def test_a_fer_threshold():
    row = find_threshold(toy(), target_fer=0.2, tolerance_db=0.2, workers=1)
    assert row["snr_low_db"] <= snr_db_at(1 - 0.8 ** (1 / 512)) <= row["snr_high_db"]


def test_a_rerun_reads_the_store(stored):
    out, row = stored
    files = {path: path.read_bytes() for path in out.iterdir()}
    assert [find_threshold(toy(), target_ber=1e-2, workers=1, out=out)] == [row] == load_results(out)
    assert {path: path.read_bytes() for path in out.iterdir()} == files


def test_a_larger_budget_and_more_workers_give_the_same_answer(stored, tmp_path):
    short = find_threshold(toy(), target_ber=1e-2, max_frames=4000, workers=1, out=tmp_path)
    assert (short["status"], short["snr_db"], short["gap_db"]) == ("budget_exhausted", None, None)
    assert "raise max_frames" in short["note"]
    find_threshold(toy(), target_ber=1e-2, workers=2, out=tmp_path)
    assert counted(load_results(tmp_path)) == counted([stored[1]])


def test_an_error_floor():
    row = find_threshold(
        toy(channel=block("Channel", wipe=0.03)), target_ber=1e-3, max_frames=15_000, workers=1
    )
    assert (row["status"], row["snr_db"], row["snr_high_db"]) == ("error_floor", None, None)
    assert "floor" in row["note"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target_ber": 1e-3, "target_fer": 0.1}, "give one"),
        ({"target_ber": 0}, "target_ber is 0"),
        ({"target_ber": 0.5}, "below 0.5"),
        ({"target_fer": math.nan}, "target_fer is nan"),
        ({"tolerance_db": 0.001}, "from 0.02"),
        ({"max_frames": 0}, "max_frames is 0"),
        ({"target_ber": 1e-15}, r"needs at least 3.9e\+13 frames.*raise max_frames"),  # 20 / (512e-15)
        ({"target_fer": 1e-9, "max_frames": 10**9}, r"needs at least 2e\+10 frames"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        find_threshold(toy(), workers=1, **options)
