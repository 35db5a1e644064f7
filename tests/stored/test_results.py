"""Result folders and study files of earlier releases."""

import json
from pathlib import Path

import pytest

import link
from link.studies import merge_results
from tests.stored.holding import RELEASES, assert_holds, rows_of

LINKS = {
    "release1": [
        "--modem Z4/4D4 --code dvbs2-short:1/2 --demapper important-set --snr 10",
        "--modem qam64 --scheme mlc --code dvbs2-short:1/2 --outer bch --snr 16",
        "--modem qam64 --scheme pas --code dvbs2-short:5/6 --net-rate 4 --snr 12.4",
    ],
    "release2": [
        "--modem qam16 --code wifi-648:1/2 --iterations 5 --snr 6",
        "--modem qam16 --code wifi-648:1/2 --passes 2 --snr 6",
        "--modem qam64 --scheme mlc --code wifi-648:1/2 --snr 16",
        "--modem qam64 --scheme pas --code wifi-1296:5/6 --net-rate 4 --snr 13",
        "--modem qam16 --code none --snr 14",
        "--modem qpsk --code wifi-648:1/2 --channel rayleigh --snr 4",
        "--modem Z8/64E8 --code dvbs2-short:1/3 --demapper important-set --snr 19",
        "--modem qam256 --code nr:2000/4000 --interleaver nr --set interleaver.by_axis=false --snr 15",
        "--modem qpsk --code nr:304/400 --set code.base_graph=1 --snr 4",
        "--modem qam64 --code wifi-648:2/3 --channel gn --set channel.spans=30 --set channel.coherent=false",
        "--modem bpsk --code none --channel phase-noise --set channel.std_rad=0.3 --set channel.paired=true --snr 15",
    ],
}
"""Stored points, as they are asked for today: with the changelog's step where a default has changed."""


def point(row):
    return row["link_id"], row["snr_db"]


@pytest.mark.parametrize("release", RELEASES)
def test_the_folder_opens_whole(stored):
    assert_holds(link.load_results("results"), stored["results"])


@pytest.mark.parametrize("release", RELEASES)
def test_an_array_of_rows_opens_whole(stored):
    Path("array.json").write_text(json.dumps(stored["results"]))
    assert_holds(link.load_results("array.json"), stored["results"])


@pytest.mark.parametrize("release", RELEASES)
def test_the_folder_merges_with_a_new_one(stored):
    (new,) = rows_of("ber --modem qpsk --code wifi-648:1/2 --snr 1 --max-frames 3 --workers 1 --out new")
    merge_results(["results", "new"], "merged")
    merged = link.load_results("merged")
    assert new in merged
    assert_holds([row for row in merged if row != new], stored["results"])


@pytest.mark.parametrize(("release", "options"), [(r, options) for r in LINKS for options in LINKS[r]])
def test_a_point_goes_on_to_more_frames_in_its_row(stored, options):
    (first,) = rows_of(f"ber {options} --max-frames 1 --workers 1")
    (old,) = [row for row in stored["results"] if row["kind"] == "ber" and point(row) == point(first)]
    more = f"--max-frames {old['frames'] + 2} --min-frame-errors 1000"
    (new,) = rows_of(f"ber {options} {more} --workers 1 --out results")
    assert new["frames"] == old["frames"] + 2
    rows = link.load_results("results")
    assert len(rows) == len(stored["results"])
    assert [row["frames"] for row in rows if point(row) == point(old)] == [new["frames"]]


@pytest.mark.parametrize(
    ("release", "options", "frames"),
    [
        ("release1", "--modem qpsk --code dvbs2-short:1/2 --snr 0", 32),
        ("release2", "--modem qpsk --code wifi-648:2/3 --snr 4", 512),
    ],
)
def test_stored_ranges_are_not_simulated_again(stored, options, frames):
    before = set(Path("results").iterdir())
    rows_of(f"ber {options} --max-frames {frames + 2} --workers 1 --out results")
    (added,) = set(Path("results").iterdir()) - before
    records = map(json.loads, added.read_text().splitlines())
    assert [record["start"] for record in records if record.get("record") == "range"] == [frames]


@pytest.mark.parametrize("release", ["release1"])
def test_a_stored_curve_of_a_users_block_runs_again_from_its_settings(stored):
    (old,) = [row for row in stored["results"] if "Louder" in row["label"]]
    stop = link.StopRule(max_frames=old["frames"])
    rows = link.simulate_ber(old["settings"], old["snr_db"], stop=stop, out="results", workers=1)
    assert_holds(rows, [{key: old[key] for key in ("label", "net_rate", "frames")}])


@pytest.mark.parametrize("release", RELEASES)
def test_a_study_file_asks_for_the_same_curves(stored, tmp_path, monkeypatch):
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert_holds(rows_of("run ../study.toml --workers 1"), stored["study"])
    assert len(link.load_results(tmp_path / "study-results")) == len(stored["study"])
