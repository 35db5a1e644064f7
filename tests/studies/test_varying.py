"""Sweeps over settings and options, labels, and the outer code on paper."""

import csv
import gc
import json
import math

import pytest
from scipy.special import ndtr, ndtri
from typer.testing import CliRunner

import link
from link.building import recent
from link.cli.app import app
from link.studies.ber import ber_jobs
from link.studies.export import export
from tests.commands import refusal, rows, vclink
from tests.studies.toys import block, counted, toy

FEW = {"stop": link.StopRule(max_frames=20), "workers": 1}
UNCODED = {"modem": "qpsk", "code": "none"}
DEEP = [(flag, depth) for flag in ("--set", "--vary") for depth in (200, 5000)]


def test_each_combination_equals_its_own_run_and_resumes_by_itself(tmp_path):
    vary = {"channel.wipe": [0.0, 0.5], "demapper.gain": "1:1:2"}
    found = link.simulate_ber(toy(channel=block("Channel")), [0, 3], vary=vary, out=tmp_path, **FEW)
    assert [(*row["varied"].values(), row["snr_db"]) for row in found] == [
        (wipe, gain, snr) for wipe in (0, 0.5) for gain in (1, 2) for snr in (0, 3)
    ]
    assert len({row["label"] for row in found}) == 4
    assert counted(link.load_results(tmp_path)) == counted(found)
    alone = toy(channel=block("Channel", wipe=0.5), demapper=block("Slicer", gain=2))
    (row,) = link.simulate_ber(alone, 3, out=tmp_path, **FEW)
    assert [row[key] for key in ("link_id", "seconds")] == [found[-1][key] for key in ("link_id", "seconds")]


def test_every_combination_is_checked_before_any_runs(tmp_path):
    with pytest.raises(ValueError, match="with 'iterations' at 0"):
        link.simulate_ber({"modem": "qpsk", "code": "1/2"}, 1, vary={"iterations": [5, 0]}, out=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"iterations": "1:1:30", "llr_clip": "1:1:30"}, "900 combinations.*limit is 500"),
        ({"iterations": "1:1:1e12"}, "more than 500"),
        ({"iteration": [1]}, "did you mean 'iterations'"),
        ({"iterations": []}, "no values"),
        ({"iterations": "5:50"}, "start:step:end"),
        ({"iterations": "50:5:5"}, "never gets"),
        ({"snr": [1]}, "own axis"),
        ({"channel.blok": [1]}, "blok"),
        ([5, 50], "give a dict"),
    ],
)
def test_a_bad_sweep_is_refused(vary, words):
    with pytest.raises(ValueError, match=words):
        link.simulate_ber(UNCODED, 1, vary=vary, workers=1)


def test_the_command_gives_columns_and_a_plot(tmp_path):
    command = [
        "air",
        "--modem",
        "qpsk",
        "--code",
        "wifi-648:1/2",
        "--target-fer",
        "0.5",
        "--tolerance-db",
        "0.5",
        "--workers",
        "1",
    ]
    done = vclink(*command, "--vary", "iterations=2,20", "--out", "out", "--export", "rows.csv", cwd=tmp_path)
    assert "iterations" in done.stdout.splitlines()[0]
    few, many = csv.DictReader((tmp_path / "rows.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (few["iterations"], many["iterations"]) == ("2", "20")
    assert float(few["snr_db"]) > float(many["snr_db"]) + 1
    vclink("plot", "out", "--x", "iterations", "--y", "snr_db", "--out", "a.png", cwd=tmp_path)
    assert (tmp_path / "a.png").is_file()


@pytest.mark.parametrize("given", ["channel.block=1,10", "channel.block=1:1:4", "channel.block=[1,10]"])
def test_a_list_given_to_set_points_to_vary(given):
    options = [
        "ber",
        "--modem",
        "qpsk",
        "--code",
        "none",
        "--snr",
        "1",
        "--workers",
        "1",
        "--channel",
        "rayleigh",
        "--set",
    ]
    assert "--vary" in refusal(*options, given)


def test_a_study_file_varies_and_a_label_is_kept(tmp_path):
    (tmp_path / "study.toml").write_text(
        'modem = "qpsk"\ncode = "none"\nchannel = "rayleigh"\nsnr = 10\nmax_frames = 2\nlabel = "mine"\n'
        'vary = { "channel.block" = [1, 10] }\n'
    )
    found = link.run_study(tmp_path / "study.toml", workers=1)
    assert [(row["curve"], row["varied"]) for row in found] == [
        ("mine", {"channel.block": size}) for size in (1, 10)
    ]
    assert found.to_dataframe()["channel.block"].tolist() == [1, 10]
    export(found, tmp_path / "rows.dat")
    assert "channel.block" in (tmp_path / "rows.dat").read_text()


def test_an_outer_code_on_paper_is_charged_in_rate_and_gap():
    options = {"target_ber": 3.8e-3, "tolerance_db": 0.1, "workers": 1}
    free, paid = (link.find_threshold(UNCODED, outer_rate=rate, **options) for rate in (None, 0.9375))
    snr_db = paid["snr_db"]
    assert snr_db == free["snr_db"] == pytest.approx(20 * math.log10(-ndtri(3.8e-3)), abs=0.05)
    assert paid["net_rate"] == 1.875
    assert paid["ebn0_db"] == pytest.approx(snr_db - 10 * math.log10(1.875))
    assert paid["gap_db"] == pytest.approx(snr_db - 10 * math.log10(2**1.875 - 1))
    assert "needs an outer code" in " ".join(free["cautions"])
    assert paid["cautions"] == []


def test_the_outer_rate_enters_the_snr_of_a_given_ebn0():
    options = [
        "--modem",
        "qpsk",
        "--code",
        "none",
        "--ebn0",
        "5",
        "--outer-rate",
        "0.5",
        "--max-frames",
        "1",
        "--workers",
        "1",
    ]
    (row,) = rows("ber", *options)
    assert (row["snr_db"], row["ebn0_db"], row["net_rate"]) == (5, 5, 1)


def test_an_uncoded_row_has_the_symbol_error_rate():
    (row,) = link.simulate_ber({"modem": "qam16", "code": "none"}, 10, **FEW)
    per_axis = 1.5 * ndtr(-math.sqrt(10 / 5))
    assert row["ser_low"] < 1 - (1 - per_axis) ** 2 < row["ser_high"] < 1.02 * row["ser_low"]


def test_a_blocks_options_go_to_every_varied_block_that_has_them():
    settings = UNCODED | {"channel": {"name": "rayleigh", "block": 5000}}
    found = link.simulate_ber(settings, 10, vary={"channel": "rayleigh,rice,awgn"}, **FEW)
    assert [row["settings"]["channel"] for row in found] == [
        {"name": "rayleigh", "block": 5000},
        {"name": "rice", "block": 5000},
        "awgn",
    ]


def invoke(options):
    return CliRunner().invoke(
        app, ["ber", "--snr", "1", "--max-frames", "1", "--workers", "1", *options.split()]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--modem qam16 --vary modem=qpsk,8psk", "'modem' is both 'qam16' and varied"),
        ("--modem qpsk --channel rice --vary channel=awgn,rayleigh", "'channel' is both 'rice'"),
        ("--modem qpsk --llr-clip 4 --vary llr_clip=8,16", "'llr_clip' is both 4.0"),
        ("--modem qpsk --seed 7 --vary seed=1,2", "'seed' is both 7"),
        ("--modem Z4/4D4 --radius2 3 --vary demapper.radius2=4,6", "is both 3.0"),
        ("--modem qpsk --vary llr-clip=4 --vary llr_clip=8", "varied twice"),
        ("--modem Z4/4D4 --vary radius2=4 --vary demapper.radius2=6", "varied twice"),
        ("--modem Z4/4D4 --radius2 4 --set demapper.radius2=6", "given twice, as 6 and as 4.0"),
        ("--modem qpsk --set chanel.block=4", "did you mean 'channel'"),
        *((f"--modem qpsk {flag} channel.block={'[' * n}1{']' * n}", "nested") for flag, n in DEEP),
    ],
    ids=lambda text: text[:60],
)
def test_no_option_is_dropped_and_none_ends_in_a_traceback(options, words):
    error = invoke(f"--code none {options}").exception
    assert isinstance(error, ValueError)
    assert words in str(error)


def test_a_value_may_be_given_beside_a_sweep_that_holds_it():
    done = invoke("--modem QPSK --code none --vary modem=qpsk,8psk --json")
    assert [row["modem"] for row in json.loads(done.stdout)] == ["qpsk", "8psk"]


def test_a_sweep_holds_few_of_its_links_and_builds_one_for_all_seeds(monkeypatch):
    def links():
        return sum(type(item) is link.Link for item in gc.get_objects())

    monkeypatch.setattr(recent, "_kept", {})
    monkeypatch.setattr(recent, "_MOST_FRAME_BITS", 3 * 64800)
    gc.collect()
    before = links()
    jobs = ber_jobs(UNCODED | {"demapper": "exact"}, snr=1, vary={"llr_clip": "1:1:12"})
    jobs += ber_jobs(toy(), snr=1, vary={"seed": "1:1:12"})
    assert links() - before <= 3 + 1
    assert [job.built.link.scheme.stages[0].llr_clip for job in jobs[:12]] == list(range(1, 13))
