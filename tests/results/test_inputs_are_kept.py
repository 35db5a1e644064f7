"""No output replaces a file that the run read, however its path is spelt."""

import json
from pathlib import Path

import pytest

import ldpc_codes
import link
from link.plots import figure
from link.studies.export import export
from tests.commands import refusal

BLOCK = """
import numpy as np

class Gain:
    def __init__(self, file):
        self.gain = np.loadtxt(file) * np.loadtxt("fixed.csv")

    def transmit(self, x, noise_var, rng):
        return self.gain * x + np.sqrt(noise_var) * rng.standard_normal(x.shape)
"""
FILES = {
    "points.csv": "I,Q\n1,1\n1,-1\n-1,1\n-1,-1\n",
    "labels.csv": "0\n1\n3\n2\n",
    "h.dat": "1 1 0 1\n0 1 1 1\n",
    "basis.csv": "2,0\n1,1\n",
    "study.dat": 'modem = "qpsk"\ncode = "none"\nsnr = 3\nmax_frames = 1\n',
    "rows.json": json.dumps([{"snr_db": 3.0, "ber": 0.1}]),
    "kept_gain.py": BLOCK,
    "option.csv": "1\n",
    "fixed.csv": "1\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    yield
    assert {name: Path(name).read_text() for name in FILES} == FILES


def test_python_keeps_every_kind_of_input():
    link.constellation("points.csv", labels="labels.csv")
    link.lattice("basis.csv")
    code = ldpc_codes.load("h.dat")
    settings = link.LinkSettings(
        modem="qpsk", code="none", channel={"name": "kept_gain:Gain", "file": "option.csv"}
    )
    link.simulate_ber(settings, 3, stop=link.StopRule(max_frames=1), workers=1)
    rows = link.run_study("study.dat", workers=1) + link.load_results("rows.json")
    Path("sub").mkdir()
    for number, name in enumerate(FILES):
        Path(f"soft{number}.csv").symlink_to(name)
        Path(f"hard{number}.csv").hardlink_to(name)
        for spelling in (
            f"soft{number}.csv",
            f"hard{number}.csv",
            f"sub/../soft{number}.csv",
            f"no/../soft{number}.csv",
        ):
            with pytest.raises(ValueError, match="also an input"):
                export(rows, spelling)
    with pytest.raises(ValueError, match="also an input"):
        ldpc_codes.write_alist(code, "h.dat")
    Path("plot.png").symlink_to("rows.json")
    with pytest.raises(ValueError, match="also an input"), figure("plot.png"):
        pass


def test_a_file_of_our_own_making_can_be_made_again():
    for matrix in ([[1, 1, 0], [0, 1, 1]], [[1, 1, 1]]):
        ldpc_codes.write_alist(matrix, "made.alist")
        assert ldpc_codes.load("made.alist").parity_check.toarray().tolist() == matrix


def test_a_command_refuses_before_it_simulates():
    settings = ("--modem", "points.csv", "--code", "none", "--snr", 3, "--workers", 1)
    assert "also an input" in refusal("ber", *settings, "--out", "counts", "--export", "./points.csv")
    assert not list(Path("counts").glob("*"))
