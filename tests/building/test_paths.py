"""Files that settings name: beside a study, on workers, and beside the samples that were sent."""

import json
import ntpath
import os
import pickle
import site
import sys
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

from link.building import origins
from link.building.description import build
from link.building.paths import level_names, with_files
from link.building.registry import is_users
from link.modems.voronoi.names import is_voronoi_name
from link.running.parcel import packed
from link.studies import receive_samples, run_study, send_samples
from link.studies.varying import read_value
from tests.commands import vclink

FILES = {
    "points.txt": "1 1\n-1 -1\n1 -1\n-1 1",
    "labels/gray.txt": "00\n11\n01\n10",
    "labels/plain.txt": "00\n01\n10\n11",
    "base.txt": "0 1 2 3 -1 5\n0 2 -1 6 8 10\n0 3 6 9 12 2",
    "basis.txt": "2 0\n1 1",
}
TABLE = {"name": "tables/points.txt", "labels": "labels/gray.txt"}
Q_AT_0_DB = 0.158655
"""Gray QPSK's BER. With 01 opposite 00 and 11 opposite 10, it is (Q + 2 Q (1 - Q)) / 2."""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Its name has the marks that part lists and levels, and it is not the working directory."""
    folder = tmp_path / "c++, Größe"
    for name, text in FILES.items():
        path = folder / ("tables/points.txt" if name == "points.txt" else name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.mark.parametrize(
    "lines",
    [
        'modem = [{name = "tables/points.txt", labels = "labels/gray.txt"}, '
        '{name = "tables/points.txt", labels = "labels/plain.txt"}]',
        'modem = "tables/points.txt"\nvary = {"modem.labels" = "labels/gray.txt,labels/plain.txt"}',
        'modem = "tables/points.txt"\nvary.modem.labels = ["labels/gray.txt", "labels/plain.txt"]',
    ],
)
def test_labels_are_found_beside_the_study(folder, lines):
    (folder / "study.toml").write_text(f'code = "none"\nsnr = 0\nmax_frames = 1\n{lines}')
    gray, plain = run_study(folder / "study.toml", workers=1)
    assert gray["ber"] == pytest.approx(Q_AT_0_DB, abs=0.006)
    assert plain["ber"] == pytest.approx(Q_AT_0_DB * (1.5 - Q_AT_0_DB), abs=0.008)


def test_the_id_follows_the_labels_and_not_their_files_name(folder, monkeypatch):
    monkeypatch.chdir(folder)
    link = {"modem": TABLE, "code": "none"}
    before = build(link).key
    Path("labels/gray.txt").rename("copy.txt")
    Path("labels/gray.txt").write_text(FILES["labels/plain.txt"])
    assert build(link).key != before == build(link | {"modem": TABLE | {"labels": "copy.txt"}}).key


@pytest.mark.parametrize(
    "link",
    [
        {"modem": TABLE, "code": {"name": "base.txt", "lifting": 13}},
        {"modem": "Z2/8*basis.txt", "code": "none"},
        {"modem": "qam64", "scheme": "mlc", "code": {"name": "base.txt+base.txt", "lifting": 13}},
    ],
)
def test_files_reach_a_worker_and_a_receiver_in_another_folder(folder, monkeypatch, link):
    monkeypatch.chdir(folder)
    built = build(link)
    parcel = packed(built)
    send_samples(link, "lab/x.npy", frames=2)
    monkeypatch.chdir(folder.parent)
    assert build(pickle.loads(parcel).content).key == built.key
    moved = folder.rename("moved")
    assert receive_samples(np.load(moved / "lab/x.npy"), moved / "lab/x.npy.json")["bit_errors"] == 0


def test_a_guess_is_reported_once_whatever_the_curves_and_the_workers(folder):
    options = ("--code", "none", "--snr", "0:1:3", "--vary", "seed=1,2", "--max-frames", 2, "--workers", 2)
    done = vclink("ber", "--modem", "tables/points.txt", *options, "--json", cwd=folder)
    assert len(json.loads(done.stdout)) == 8
    assert done.stderr.count("has no labels") == 1


@pytest.mark.parametrize(
    "path", [r"C:\data\t.csv", "D:/4/E8.csv", r"\\server\share\new.txt", r"Z:\c++\h.alist"]
)
def test_a_windows_path_is_taken_for_nothing_else(path):
    find = {path: path}.get
    assert not is_users(path)
    assert not is_voronoi_name(path)
    assert read_value(path) == path
    assert level_names(f"{path}+9/10", find) == [path, "9/10"]
    name = PureWindowsPath(path).name
    assert with_files({name: path}.get, "modem", f"Z8/4*{name}") == f"Z8/4*{path}"


def test_a_users_code_is_told_from_libraries_as_windows_lays_them_out(monkeypatch):
    root, packages = "/Project", "/Project/Lib/site-packages"
    with monkeypatch.context() as patch:
        patch.setattr(sys, "prefix", root)
        patch.setattr(site, "getsitepackages", lambda: [root, packages])
        patch.setattr(origins, "_LIBRARY_FOLDERS", origins._library_folders())
        patch.setattr(os.path, "normcase", ntpath.normcase)
        files = f"{root}/mine.py", f"{packages.lower()}/theirs.py", f"{sys.base_prefix}/DLLs/select.pyd"
        found = list(map(origins.is_users_file, files))
    assert found == [True, False, False]
