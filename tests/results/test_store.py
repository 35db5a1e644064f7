import itertools
import json
import shutil
import time
import warnings
from contextlib import closing
from pathlib import Path

import pytest

from link.results.counts import Counts
from link.results.lines import are_possible
from link.results.ranges import Part
from link.results.store import Point, Store
from link.studies import StopRule, load_results, merge_results, run_study, simulate_ber
from tests.studies.toys import block, counted, toy

FORMAT_1 = Path(__file__).parent / "format-1"
FORMAT_2 = Path(__file__).parent / "format-2"


def run(out, frames=1300, snr_db=7, settings=None, **options):
    stop = StopRule(min_frame_errors=10**6, max_frames=frames)
    return simulate_ber(settings or toy(), snr_db, stop=stop, workers=1, out=out, **options)


def stored_spans(folder):
    records = [json.loads(line) for path in folder.iterdir() for line in path.read_text().splitlines()]
    return sorted((r["start"], r["counts"]["frames"]) for r in records if r.get("record") == "range")


def test_a_rerun_simulates_nothing_and_the_folder_gives_the_same_rows(tmp_path):
    rows = run(tmp_path)
    assert run(tmp_path) == rows == load_results(tmp_path)
    assert len(list(tmp_path.iterdir())) == 1
    assert {"vclink", "numpy", "python"} <= rows[0]["versions"].keys()
    assert rows[0]["settings"]["iterations"] == 50


def test_budgets_extend_and_stay_exact(tmp_path):
    run(tmp_path, 600)
    assert counted(run(tmp_path, 1300)) == counted(run(None, 1300))
    assert stored_spans(tmp_path) == [(0, 512), (512, 88), (512, 512), (1024, 276)]
    assert counted(run(tmp_path, 700)) == counted(run(None, 700))
    assert [row["frames"] for row in load_results(tmp_path)] == [1300]


def test_changed_settings_and_seeds_are_never_pooled(tmp_path):
    variants = [
        {},
        {"seed": 1},
        {"settings": toy(llr_clip=0.5)},
        {"settings": toy(code=block("Twice", k=500))},
    ]
    rows = [row for options in variants for row in run(tmp_path, 600, **options)]
    assert len({row["bit_errors"] for row in rows}) == 4
    assert sorted(counted(load_results(tmp_path)), key=str) == sorted(counted(rows), key=str)


def test_a_file_cut_anywhere_loses_only_its_end(tmp_path):
    rows = run(tmp_path / "whole", 600)
    (path,) = (tmp_path / "whole").iterdir()
    for size in (20, path.stat().st_size // 2, path.stat().st_size - 10):
        (tmp_path / str(size)).mkdir()
        (tmp_path / str(size) / path.name).write_bytes(path.read_bytes()[:size])
        with pytest.warns(UserWarning, match="torn"):
            assert counted(run(tmp_path / str(size), 600)) == counted(rows)


def test_an_unfinished_point_is_read_up_to_its_first_gap(tmp_path):
    run(tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_text("".join(line for line in path.read_text().splitlines(True) if '"start":512' not in line))
    assert [(row["frames"], row["complete"]) for row in load_results(tmp_path)] == [(512, False)]


def test_merging_and_copying_count_shared_frames_once(tmp_path):
    a, b, merged, copied = (tmp_path / name for name in ("a", "b", "merged", "copied"))
    run(a, 600, [6, 7])
    run(b, 1300, [7, 8])
    assert merge_results([a, b], merged) == 2
    assert merge_results([a, b, merged], merged) == 0
    for folder in (a, b):
        shutil.copytree(folder, copied, dirs_exist_ok=True)
    expected = counted(run(None, 600, 6) + run(None, 1300, [7, 8]))
    assert counted(load_results(merged)) == counted(load_results(copied)) == expected


def test_merging_again_brings_what_a_growing_file_has_gained(tmp_path):
    rows = run(tmp_path / "a")
    (path,) = (tmp_path / "a").iterdir()
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / path.name).write_text("".join(path.read_text().splitlines(True)[:-1]))
    assert merge_results([tmp_path / "a"], tmp_path / "b") == 1
    assert load_results(tmp_path / "b") == rows


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "new.jsonl").write_text('{"format": "vclink-results", "version": 4}\n')
    for attempt in (load_results, run, lambda folder: merge_results([folder], tmp_path / "all")):
        with pytest.raises(ValueError, match=r"format 4, but this vclink reads formats 1 to 3; upgrade"):
            attempt(tmp_path)


@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2])
def test_every_format_opens(folder):
    curve, threshold = load_results(folder)
    assert (curve["frames"], curve["frame_errors"], curve["bit_errors"], curve["bits"]) == (
        20,
        3,
        70,
        20 * 32400,
    )
    assert (curve["pre_fec_ber"], curve["mean_iterations"], curve["seconds"]) == (0.125, 30, 0.05)
    assert curve["command"] == "vclink run study.toml"
    assert (threshold["kind"], threshold["snr_db"]) == ("air", 0.9)


def as_format_1(folder):
    for path in folder.iterdir():
        records = [json.loads(line) for line in path.read_text().splitlines()]
        records[0]["version"] = 1
        kept = [
            {key: value for key, value in r.items() if key not in ("check", "time", "cut")} for r in records
        ]
        path.write_text("".join(json.dumps(record) + "\n" for record in kept))


def test_formats_resume_and_merge_in_one_folder(tmp_path):
    run(tmp_path / "a", 1024)
    as_format_1(tmp_path / "a")
    rows = run(tmp_path / "a")
    assert stored_spans(tmp_path / "a") == [(0, 512), (512, 512), (1024, 276)]
    assert merge_results([tmp_path / "a"], tmp_path / "b") == 2
    assert counted(load_results(tmp_path / "b")) == counted(rows) == counted(run(None))


def test_folders_of_other_random_numbers_merge_without_a_conflict_and_go_on(tmp_path):
    """The old folder's frames are made another seed's, as another release's generator would give."""
    (old,) = run(tmp_path / "old", 600, seed=1)
    as_format_1(tmp_path / "old")
    for path in (tmp_path / "old").iterdir():
        path.write_text(path.read_text().replace('"seed": 1', '"seed": 0'))
    errors = {frames: run(tmp_path / "new", frames)[0]["bit_errors"] for frames in (512, 600, 1024)}
    assert old["bit_errors"] != errors[600]
    first = run(None, 512, seed=1)[0]["bit_errors"]
    with warnings.catch_warnings(action="error"):
        merge_results([tmp_path / "old", tmp_path / "new"], tmp_path / "all")
        (row,) = load_results(tmp_path / "all")
        assert (row["frames"], row["bit_errors"]) == (1024, first + errors[1024] - errors[512])
        assert run(tmp_path / "all", 600)[0]["bit_errors"] == old["bit_errors"]
        assert run(tmp_path / "old", 700) == load_results(tmp_path / "old")
    assert stored_spans(tmp_path / "old") == [(0, 512), (512, 88), (600, 100)]


def test_one_release_that_counts_the_same_frames_differently_is_a_conflict(tmp_path):
    for errors in (0, 1):
        with closing(Store(tmp_path)) as store:
            wrong = dict.fromkeys(("frame_errors", "bit_errors", "squared_bursts", "largest_burst"), errors)
            store.add_part(Point("link", 0, 1.0), Part(0, Counts(frames=8, **wrong)))
    with pytest.warns(UserWarning, match="different counts for the same frames"):
        Store(tmp_path)


@pytest.mark.parametrize("kind", [{"snr": 5, "max_frames": 4}, {"target_ber": 0.05, "tolerance_db": 2}])
@pytest.mark.parametrize(
    "sweeps",
    [
        [{"vary": {"llr_clip": [8, 16]}}, {"vary": {"demapper.gain": [0.5, 1.0]}}],
        [{"vary": {"llr_clip": [8, 16]}, "label": "low"}, {"vary": {"llr_clip": [16, 32]}, "label": "high"}],
        [{"vary": {"outer_rate": [0.5, 0.9375]}}],
        [{"outer_rate": 0.5}, {"outer_rate": 0.9375}, {}],
    ],
)
def test_sweeps_that_share_a_link_each_keep_their_rows(tmp_path, kind, sweeps):
    rows = [row for sweep in sweeps for row in run_study(toy(**kind, **sweep), workers=1, out=tmp_path)]
    assert len({row["link_id"] for row in rows}) < len(rows)
    assert counted(load_results(tmp_path)) == counted(rows)


def test_a_sweep_is_renamed_whole_and_a_plain_run_adds_only_what_it_lacks(tmp_path):
    for label in ("first", None):
        rows = run(tmp_path, 4, vary={"llr_clip": [8, 16]}, label=label)
        assert load_results(tmp_path) == rows
    run(tmp_path, 6)
    assert [(row["varied"]["llr_clip"], row["frames"]) for row in load_results(tmp_path)] == [(8, 4), (16, 6)]
    curve = run(tmp_path, 6, [7, 8])
    assert load_results(tmp_path)[2:] == curve


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("rougher", [{"max_frames": 1}, {"stderr": 0.5}])
def test_a_rough_rate_does_not_replace_a_precise_one(tmp_path, channel, rougher):
    study = {"kind": "mi", "modem": "qpsk", "channel": channel, "snr": 3, "stderr": 0.002}
    precise = run_study(study, workers=1, out=tmp_path)
    run_study(study | rougher, workers=1, out=tmp_path)
    assert counted(load_results(tmp_path)) == counted(precise)


def test_no_changed_digit_goes_unnoticed(tmp_path):
    text = (FORMAT_2 / "results.jsonl").read_text()
    for place in [place for place, letter in enumerate(text) if letter.isdigit()]:
        changed = text[:place] + ("1" if text[place] != "1" else "2") + text[place + 1 :]
        (tmp_path / "results.jsonl").write_text(changed)
        with pytest.warns(UserWarning, match=f"damaged line {text.count(chr(10), 0, place) + 1};"):
            Store(tmp_path, writing=False)


@pytest.mark.parametrize(
    ("version", "changes"),
    [
        (2, {"iterations": 1}),
        (1, {"bit_errors": 96439}),
        (1, {"squared_bursts": 10**7}),
        (1, {"largest_burst": 0}),
        (1, {"pre_fec_errors": 10**9}),
        (1, {"undetected": 513}),
    ],
)
def test_a_damaged_range_is_simulated_again(tmp_path, version, changes):
    rows = run(tmp_path, 512)
    if version == 1:
        as_format_1(tmp_path)
    (path,) = tmp_path.iterdir()
    *others, last = path.read_text().splitlines(True)
    record = json.loads(last)
    record["counts"] |= changes
    path.write_text("".join(others) + json.dumps(record))
    with pytest.warns(UserWarning, match=f"damaged line {len(others) + 1}"):
        assert counted(run(tmp_path, 512)) == counted(rows) == counted(load_results(tmp_path))


def test_the_counts_of_any_frames_are_possible():
    for bursts in itertools.product(range(6), repeat=4):
        counts = Counts(
            frames=4,
            frame_errors=sum(map(bool, bursts)),
            bit_errors=sum(bursts),
            squared_bursts=sum(burst**2 for burst in bursts),
            largest_burst=max(bursts),
        )
        assert are_possible(counts)


@pytest.mark.parametrize(
    "requests",
    [
        [{"snr": [5, 6], "max_frames": 9}] * 4,
        [{"snr": [5, 6], "max_frames": 9}, *({"snr": snr, "max_frames": 4} for snr in (5, 6, 7))],
        [{"target_ber": 0.01, "tolerance_db": 1}] * 4,
        [{"target_ber": 0.01, "tolerance_db": 1}, *[{"target_ber": 0.01, "max_frames": 1}] * 3],
    ],
)
def test_the_latest_request_names_the_curve_even_if_the_clock_stands(tmp_path, monkeypatch, requests):
    monkeypatch.setattr(time, "time_ns", lambda: 10**18)
    first = None
    for label, request in zip(("A", "B", "A", None), requests, strict=True):
        rows = run_study(toy(label=label, **request), workers=1, out=tmp_path)
        stored, first = load_results(tmp_path), first or rows[0]
        assert {(row["label"], row.get("curve")) for row in stored} == {(rows[0]["label"], label)}
        assert stored[0]["frames"] == first["frames"]


@pytest.mark.parametrize(("frames", "status"), [(50, "ok"), (50_000, "budget_exhausted")])
def test_a_threshold_of_format_1_yields_to_a_longer_search_that_cannot_tell(tmp_path, frames, status):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    record = json.loads((FORMAT_1 / "results.jsonl").read_text().splitlines()[-1])
    record["row"] |= {"status": "budget_exhausted", "frames": frames}
    store = Store(tmp_path)
    store.add_result(record)
    store.close()
    assert load_results(tmp_path)[-1]["status"] == status


def test_json_arrays_load_and_other_paths_are_refused(tmp_path):
    rows = run(None, 10)
    (tmp_path / "rows.json").write_text(json.dumps(rows), encoding="utf-16")
    assert load_results(tmp_path / "rows.json") == rows
    (tmp_path / "rows.csv").write_text("a,b\n")
    with pytest.raises(ValueError, match="is not JSON"):
        load_results(tmp_path / "rows.csv")
    with pytest.raises(ValueError, match="holds no results"):
        load_results(tmp_path)
    with pytest.raises(FileNotFoundError, match="does not exist"):
        load_results(tmp_path / "absent")
    with pytest.raises(OSError, match="it is a file"):
        run(tmp_path / "rows.csv")
