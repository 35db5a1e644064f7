import csv
import json
import os

import numpy as np
import pytest
from scipy.io import loadmat

from link.studies.export import check_export_path, export
from tests.plots.made_up import air_row, ber_row

ORIGIN = {"versions": {"vclink": "1.0.0"}, "command": "vclink ber --snr 6"}
ROWS = [
    ber_row(-1.5, 0.1 / 3, **ORIGIN),
    ber_row(6.0, 0.0, **ORIGIN),
    air_row("dvbs2:3/4", 6.0, 2.2, **ORIGIN),
]


def read_csv(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_json_gives_the_rows_back(tmp_path):
    export([*ROWS, {"mi": np.float64("nan"), "offset": np.array([0.5])}], tmp_path / "rows.json")
    assert json.loads((tmp_path / "rows.json").read_text()) == [*ROWS, {"mi": None, "offset": [0.5]}]


def test_csv_keeps_every_digit_and_the_settings(tmp_path):
    export(ROWS, tmp_path / "rows.csv")
    first, _, last = read_csv(tmp_path / "rows.csv")
    assert (float(first["snr_db"]), float(first["ber"]), first["gap_db"]) == (-1.5, 0.1 / 3, "")
    assert json.loads(last["settings"]) == ROWS[2]["settings"]
    assert (json.loads(last["versions"]), last["command"], last["seed"]) == (*ORIGIN.values(), "0")


@pytest.mark.parametrize(
    "label",
    [
        "1/2",
        "9/10",
        "=1+1",
        " =A1",
        "+3 dB",
        "-x",
        "@SUM(A1)",
        "\tx",
        "1e-4",
        "3-4",
        "Mar 1",
        "12:30",
        "TRUE",
    ],
)
def test_csv_shields_text_that_a_spreadsheet_would_change(tmp_path, label):
    export([{"label": label}], tmp_path / "rows.csv")
    assert read_csv(tmp_path / "rows.csv") == [{"label": "'" + label}]


@pytest.mark.parametrize("label", ["dvbs2:1/2", "Z8/64E8", "16apsk", 'a, "b"\nc', "Λ24"])
def test_csv_leaves_other_text_alone(tmp_path, label):
    export([{"label": label}], tmp_path / "rows.csv")
    assert read_csv(tmp_path / "rows.csv") == [{"label": label}]


def test_mat_holds_a_struct_of_columns(tmp_path):
    export([*ROWS[:2], ROWS[2] | {"seed": 2**60 + 1}], tmp_path / "rows.mat")
    results = loadmat(tmp_path / "rows.mat", simplify_cells=True)["results"]
    np.testing.assert_array_equal(results["ber"], [0.1 / 3, 0.0, np.nan])
    assert list(results["code"]) == ["dvbs2:1/2", "dvbs2:1/2", "dvbs2:3/4"]
    assert int(results["seed"][2]) == 2**60 + 1
    assert json.loads(results["settings"][0]) == ROWS[0]["settings"]


def test_pgfplots_has_a_block_a_curve_and_no_zero_to_take_the_log_of(tmp_path):
    export([*ROWS[:2], ber_row(3.0, 0.5, curve="my_run\n$5 #1")], tmp_path / "rows.dat")
    text = (tmp_path / "rows.dat").read_text()
    header, first, clean, gap, other = [line for line in text.splitlines() if not line.startswith("#")]
    from_the_end = header.split().index("ber") - len(header.split())
    assert [line.split()[from_the_end] for line in (first, clean, other)] == [repr(0.1 / 3), "nan", "0.5"]
    assert gap == ""
    assert other.startswith(r"2 {my\_run \$5 \symbol{35}1} ")
    assert '# curve 1: command "vclink ber --snr 6"' in text
    assert '"iterations": 50' in text


def test_pgfplots_gets_only_what_pdflatex_can_set(tmp_path):
    row = ber_row(3.0, 0.0, ser=0.0, curve="\N{GREEK SMALL LETTER GAMMA} ≥ 1 Λ Größe 码")
    export([row], tmp_path / "rows.dat")
    header, line = (tmp_path / "rows.dat").read_text("utf-8").splitlines()[-2:]
    assert line.startswith(r"1 {$\gamma$ $\geq$ 1 $\Lambda$ Größe (U+7801)} ")
    assert line.split()[header.split().index("ser") - len(header.split())] == "nan"


def test_bad_paths_are_refused_before_anything_is_written(tmp_path):
    source = tmp_path / "rows.json"
    source.write_text("[]")
    (tmp_path / "alias.json").hardlink_to(source)
    with pytest.raises(ValueError, match="also an input"):
        export(ROWS, tmp_path / "alias.json", sources=[source])
    with pytest.raises(ValueError, match=r"must end in \.csv, \.json, \.mat, \.dat"):
        check_export_path(tmp_path / "rows.xlsx")
    with pytest.raises(OSError, match="is a folder"):
        check_export_path(tmp_path)
    with pytest.raises(OSError, match="cannot write"):
        check_export_path(source / "below" / "rows.csv")
    with pytest.raises(ValueError, match="no results"):
        export([], source)
    check_export_path(tmp_path / "new" / "rows.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["alias.json", "rows.json"]
    assert source.read_text() == "[]"


def test_a_full_disk_keeps_the_older_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "rows.csv"
    path.write_text("older")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*rows\.csv: No space"):
        export(ROWS, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("rows.csv", "older")]
