"""One reader serves matrices, tables of points and bases, so every way of saving works for all three."""

import numpy as np
import pandas as pd
import pytest

import ldpc_codes
import link
from tests.ldpc_codes.matrix_texts import HAMMING, text

pytestmark = pytest.mark.filterwarnings("ignore:.*(follow the rows|skipped as|not understood)")

READERS = {
    "matrix": (HAMMING, lambda path: ldpc_codes.load(path).parity_check.toarray()),
    "points": (
        np.array([[0.5, 1.25], [-1.5, 0.75], [2.0, -0.25], [-0.5, -1.0]]),
        lambda path: link.constellation(path).points(),
    ),
    "basis": (
        np.array([[1.0, 0, 0], [-0.5, 1.5, 0], [0.5, 0.5, 2]]),
        lambda path: link.lattice(f"2*{path}").generator / 2,
    ),
}
BARE = {"header": False, "index": False}
SAVERS = {
    "bars": lambda table: table.to_csv(sep="|", **BARE),
    "decimal commas": lambda table: table.to_csv(sep=";", decimal=",", **BARE),
    "decimal commas and tabs": lambda table: table.to_csv(sep="\t", decimal=",", **BARE),
    "decimal commas and spaces": lambda table: table.to_csv(sep=" ", decimal=",", **BARE),
    "quoted decimal commas": lambda table: table.to_csv(decimal=",", **BARE),
    "title": lambda table: "Größe 2, neu\n\n" + table.to_csv(**BARE),
    "reference": lambda table: "[1] Smith et al., table (2)\n" + table.to_csv(**BARE),
    "empty first column": lambda table: "".join(f",{line}\n" for line in table.to_csv(**BARE).split()),
    "pandas": lambda table: table.to_csv(),
    "pandas, German": lambda table: table.to_csv(sep=";", decimal=","),
    "pandas, tabs": lambda table: table.to_csv(sep="\t"),
    "pandas, header": lambda table: table.to_csv(index=False),
    "pandas, index": lambda table: table.to_csv(header=False),
    "pandas, names": lambda table: table.add_prefix("x").to_csv(),
    "pandas, named index": lambda table: table.to_csv(index_label="row"),
    "pandas, printed": lambda table: table.to_string(),
    "Python": lambda table: repr(table.to_numpy().tolist()),
    "NumPy": lambda table: "M = np." + repr(table.to_numpy()),
    "MATLAB, one line": lambda table: "M = [" + "; ".join(text(table.to_numpy()).splitlines()) + "];",
    "typeset": lambda table: text(table.to_numpy(), "\u00a0").replace("-", "\N{EN DASH}"),
}


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("form", SAVERS)
def test_every_form_works_for_every_kind(tmp_path, kind, form):
    array, read = READERS[kind]
    for encoding in ("utf-8", "utf-16", "utf-16-le", "cp1252"):
        (tmp_path / "t.csv").write_bytes(SAVERS[form](pd.DataFrame(array, dtype=float)).encode(encoding))
        assert np.array_equal(read(tmp_path / "t.csv"), array)
