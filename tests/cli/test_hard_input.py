import json
import os
import sys

import numpy as np
import pytest
from scipy.io import loadmat

from link.samples.files import read_samples
from tests.commands import refusal, rows, vclink


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has names that are not Unicode")
def test_a_name_in_latin_1_reaches_every_output(tmp_path):
    name = os.fsdecode("café.csv".encode("latin-1"))
    (tmp_path / name).write_text("label,x\n0,-1\n1,1\n")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONIOENCODING": "utf-8:strict"}}
    link = ("--modem", name, "--code", "none")
    run = ("ber", *link, "--snr", 0, "--max-frames", 1, "--workers", 1, "--out", "out", "--export", "a.csv")
    assert rows(*run, **options)[0]["modem"] == "café.csv"
    assert "café.csv" in vclink("tx", *link, "--frames", 1, "--out", name + ".npy", **options).stdout
    assert rows("rx", name + ".npy", **options)[0]["bit_errors"] == 0
    assert vclink("plot", "out", "--out", "a.svg", **options).returncode == 0

    from link.results.export import export
    from link.studies.loading import load_results

    for suffix in (".json", ".dat", ".mat"):
        export(load_results(tmp_path / "out"), tmp_path / f"a{suffix}")
    for suffix in (".csv", ".dat", ".svg"):
        assert "café.csv" in (tmp_path / f"a{suffix}").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "a.json").read_bytes())[0]["modem"] == "café.csv"
    assert loadmat(tmp_path / "a.mat", simplify_cells=True)["results"]["modem"] == "café.csv"


@pytest.mark.parametrize("rates", ["1e6", "4,6:1:1e6"])
def test_a_huge_net_rate_gets_the_limit(rates):
    assert "bits per two dimensions" in refusal("compare", "--net-rate", rates, "--workers", 1)


def test_a_huge_array_gets_the_limit_from_its_header_alone(tmp_path):
    with (tmp_path / "y.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<c16", "fortran_order": False, "shape": (2**29,)}
        )
    with pytest.raises(ValueError, match="beyond the limit of"):
        read_samples(tmp_path / "y.npy")


@pytest.mark.parametrize("first", ["n/a,0.5", "#N/A,0.5", "NA,NA", "#DIV/0!,1", "0.3x,1"])
@pytest.mark.parametrize("header", ["", "I,Q\n"])
def test_a_bad_cell_in_the_first_row_is_named(tmp_path, header, first):
    (tmp_path / "y.csv").write_text(f"{header}{first}\n0.1,0.2\n0.3,0.4\n")
    with pytest.raises(ValueError, match=f"line {1 + bool(header)}, column 1 is '{first.split(',')[0]}'"):
        read_samples(tmp_path / "y.csv")
