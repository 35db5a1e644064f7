import math
import sys

import pytest

from link.studies import StopRule, load_results, run_study, simulate_ber
from tests.studies.toys import block, counted, toy

SHARED = "".join(f'{role} = "{name}"\n' for role, name in toy().items())
STUDY = f"""\
version = 1
out = "counts"
max_frames = 50
snr = "1:1:2"
{SHARED}
[[curve]]
label = "Größe $1_2"
seed = 4
demapper = {{ name = "tests.studies.toys:Slicer", gain = 0.5 }}

[[curve]]
ebn0 = [3]
code = [{{ name = "tests.studies.toys:Twice", k = 8 }}, "tests.studies.toys:Twice"]

[[curve]]
target_ber = 0.05
tolerance_db = 0.5
max_frames = 100_000
"""


def test_curves_share_defaults_and_match_the_python_calls(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    rows = run_study(tmp_path / "study.toml", workers=1)
    direct = simulate_ber(
        toy(demapper=block("Slicer", gain=0.5)), [1, 2], stop=StopRule(max_frames=50), seed=4
    )
    assert counted(rows[:2]) == [
        row | {"label": "Größe $1_2", "curve": "Größe $1_2"} for row in counted(direct)
    ]
    assert [(row["info_bits"], row["ebn0_db"]) for row in rows[2:4]] == [(8, 3), (512, 3)]
    assert rows[4]["snr_db"] == pytest.approx(10 * math.log10(1.6449**2 / 2), abs=0.2)
    assert load_results(tmp_path / "counts") == rows


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_files_saved_on_other_systems(tmp_path, encoding, newline):
    (tmp_path / "study.toml").write_text(
        f"{SHARED}snr =\xa01\nmax_frames = 5\n", encoding=encoding, newline=newline
    )
    expected = run_study(toy(snr=1, max_frames=5), workers=1)
    assert counted(run_study(tmp_path / "study.toml", workers=1)) == counted(expected)


def test_modules_and_files_are_found_beside_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "beside_study.py").write_text(
        "class Invert:\n    def transmit(self, x, noise_var, rng):\n        return -x\n"
    )
    (tmp_path / "points.csv").write_text("1,0\n-1,0\n")
    link = toy(modem="points.csv", demapper="max-log", channel="beside_study:Invert")
    text = "".join(f'{role} = "{name}"\n' for role, name in link.items())
    (tmp_path / "study.toml").write_text(f"{text}snr = 10\nmax_frames = 600\nmin_frame_errors = 600\n")
    assert run_study(tmp_path / "study.toml", workers=2)[0]["ber"] == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("snr = 1\nmax_frame = 3", "curve 2: unknown key 'max_frame'; did you mean 'max_frames'"),
        ('snr = 1\ndecoder = "layerd"', "curve 2: unknown decoder 'layerd'; did you mean 'layered'"),
        ('snr = 1\ndemapper = {name = "tests.studies.toys:Slicer", gian = 1}', "did you mean 'gain'"),
        ('kind = "bre"', "unknown kind 'bre'; did you mean 'ber'"),
        ('snr = "1:2"', "snr: the SNR list"),
        ("snr = 1\nebn0 = 1", "either snr or ebn0"),
        ("snr = 1\ntarget_ber = 0.1", 'target_ber is for curves of kind "air"'),
        ('snr = 1\niterations = "many"', "iterations is 'many'"),
        ("snr = 1\nlabel = 3", "label is 3"),
        ("snr = 1\ncode = []", "'code' is missing or empty"),
        ('snr = 1\nout = "x"', "before the first"),
        ("", "give snr"),
        ("snr = 1\nseed = 3\nvary = { seed = [1, 2] }", "'seed' is both 3 and varied"),
        pytest.param("snr = 1\nchannel." + "a." * 2000 + "b = 1", "nested", id="deep key"),
        pytest.param("snr = 1\nvary." + "a." * 2000 + "b = 1", "nested", id="deep sweep"),
        ("code = 9/10", "not valid TOML.*line 10.*'code = 9/10'.*quotes"),
    ],
)
def test_faults_name_the_file_and_the_key_before_anything_runs(tmp_path, text, words):
    (tmp_path / "study.toml").write_text(f"{SHARED}[[curve]]\nsnr = 1\n\n[[curve]]\n{text}\n")
    with pytest.raises(ValueError, match=rf"study\.toml.*{words}"):
        run_study(tmp_path / "study.toml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_newer_study_is_refused():
    with pytest.raises(ValueError, match="version is 2"):
        run_study({"version": 2, "novelty": True})


@pytest.mark.parametrize("curves", [{}, {"curve": [{"label": "mine"}]}])
def test_a_question_that_no_curve_takes_is_refused(curves):
    with pytest.raises(ValueError, match=r"target_ber is for curves of kind|no curve takes 'target_ber'"):
        run_study(toy(snr=1, target_ber=0.1, **curves), workers=1)


def test_a_shared_key_that_no_curve_needs_draws_a_warning():
    with pytest.warns(UserWarning, match="no curve takes 'tolerance_db'"):
        run_study(toy(tolerance_db=1, max_frames=1, curve=[{"snr": 1}]), workers=1)
