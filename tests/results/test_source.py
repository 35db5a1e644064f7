"""Edits to vclink itself. Uncoded QPSK at 6 dB errs at Q(1.995) = 0.023, or in four times the noise at 0.159."""

import os
import shutil
from pathlib import Path

import pytest

import link
from link.results import source
from tests.commands import rows

ROOT = Path(__file__).parents[2]
QPSK = {"modem": "qpsk", "code": "none", "snr": 6, "max_frames": 4}


@pytest.fixture
def copy(tmp_path):
    for package in ("link", "ldpc_codes"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def append(path, text):
    path.parent.mkdir(exist_ok=True)
    with path.open("a") as file:
        file.write(text)


def test_only_what_can_change_a_result_is_an_edit(copy, monkeypatch):
    monkeypatch.setattr(source, "_ROOT", copy)
    awgn = copy / "link/channels/awgn.py"
    awgn.write_bytes(awgn.read_bytes().replace(b"\n", b"\r\n") + b"\n    # a remark\n")
    for name in ("plots/style.py", "channels/.ipynb_checkpoints/awgn-checkpoint.py", "channels/awgn.py~"):
        append(copy / "link" / name, "x = 1")
    source.check_unchanged()
    for name in (
        "link/channels/awgn.py",
        "link/channels/mine.py",
        "ldpc_codes/families/base_matrices/nr.csv",
    ):
        before = source._digest(source._listing())
        append(copy / name, "1")
        assert source._digest(source._listing()) != before
    with pytest.raises(ValueError, match=r"changed since it was imported.*restart Python"):
        link.run_study(QPSK, out=copy / "out", workers=1)


def test_an_edit_has_ids_of_its_own_on_all_workers(monkeypatch):
    (released,) = link.run_study(QPSK, workers=1)
    monkeypatch.setattr(source, "_RELEASED", "another")
    monkeypatch.setenv(source.VOUCHED, "an earlier edit")
    (edited,) = link.run_study(QPSK, workers=2)
    assert edited["link_id"] != released["link_id"]
    assert edited["versions"]["vclink"] == f"{released['versions']['vclink']}+edited.{source.DIGEST}"


@pytest.mark.slow
def test_counts_of_an_edited_copy_are_kept_apart_in_both_directions(copy):
    (copy / "link/results/released.sha256").write_text(source.DIGEST)
    environment = os.environ | {"PYTHONPATH": str(copy), source.VOUCHED: ""}

    def run(snr):
        options = f"--modem qpsk --code none --snr {snr} --max-frames 4 --workers 1 --out out"
        return rows("ber", *options.split(), cwd=copy, env=environment)

    (released,) = run(6)
    assert released["link_id"] == link.run_study(QPSK, workers=1)[0]["link_id"]
    original = (path := copy / "link/conventions.py").read_text()
    append(path, "_usual = noise_variance\nnoise_variance = lambda *args: 4 * _usual(*args)\n")
    assert [row["ber"] for row in run("6,12.0206")] == pytest.approx([0.159, 0.023], abs=0.003)
    path.write_text(original)
    again, quiet = run("6,12.0206")
    assert again["seconds"] == released["seconds"]
    assert quiet["ber"] < 1e-3
