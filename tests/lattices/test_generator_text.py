import numpy as np
import pytest
from scipy.io import savemat

import link

BASIS = [[6, 0], [-4, 4]]
FORMS = {
    "Magma": "( 6  0)\n(-4  4)\n",
    "Magma's lattice": "Lattice of rank 2 and degree 2\nDeterminant: 576\nBasis:\n(12 0)\n(-8 8)\nBasis Denominator: 2",
    "MATLAB": ">> G\n\nG =\n\n     6     0\n    -4     4\n\n",
    "MATLAB, wide": "G =\n\n  Column 1\n\n  6\n -4\n\n  Column 2\n\n  0\n  4\n",
    "MATLAB's source": "G = [6 ...\n 0; -4 4]; % shaping",
    "C": "/* basis */\nstatic const int G[2][2] = {\n  {6, 0}, // first\n  {-4, 4},\n};\n",
    "NumPy": "G = np.array([[ 6.,  0.],\n       [-4.,  8/2]], dtype=float)",
    "catalogue": "%NAME\nmine\n%DIMENSION\n2\n%BASIS\n2 2\n.6E+01 0 -4\n4\n%GRAM\n2 0\n36\n-24 32\n%DET\n576\n",
    "catalogue's page": "<html><a NAME=x><STRONG>GRAM</STRONG></a><br>2 0<br>36<br>-24 32<br><p><li>"
    "<STRONG>BASIS</STRONG><br>\n2 2<br>\n6 0<br>\n-4 4<br>\n<p><li><STRONG>LAST_LINE</STRONG></html>",
    "catalogue's page, with notes": "<STRONG>BASIS</STRONG><br>2 2<br>6 0<br>-4 4<p>NOTES<br>Found in 1982.",
    "whole triangular basis": "%TRIANGULAR_BASIS\n2 2\n6 0\n-4 4\n%GRAM\n2 0\n36\n-24 32",
    "comment in capitals": "%MINE\n6 0\n-4 4",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_a_basis_as_programs_print_it(tmp_path, text):
    (tmp_path / "g.txt").write_text(text)
    assert link.lattice(tmp_path / "g.txt").generator.tolist() == BASIS


@pytest.mark.parametrize(
    "text",
    [
        "%GRAM\n2 -1\n-1 2",
        "%NAME\r\nA2\r\n%GRAM\r\n2 0\r\n2\r\n-1 2",
        "# The Gram matrix of A2\n2 -1\n-1 2",
        "%GRAM\n2 0\n2\n-1 2\n%TRIANGULAR_BASIS\n2 2\n.141421356237E+01 0\n-.707106781187 .122474487139E+01",
        "gram = [2 -1; -1 2]",
        "Standard Lattice of rank 2 and degree 2\nInner Product Matrix:\n[ 2 -1]\n[-1  2]",
    ],
)
def test_a_gram_matrix_is_no_basis(tmp_path, text):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(ValueError, match="Gram matrix"):
        link.lattice(tmp_path / "g.txt")


def test_a_matrix_that_could_be_either_draws_a_warning(tmp_path):
    (tmp_path / "g.txt").write_text("2 -1\n-1 2")
    with pytest.warns(UserWarning, match="read as a basis"):
        assert link.lattice(tmp_path / "g.txt").generator.tolist() == [[2, -1], [-1, 2]]


def test_a_title_is_skipped_and_said_to_be(tmp_path):
    (tmp_path / "g.csv").write_text("Shaping lattice no. 3,\n,\n6,0\n-4,4")
    with pytest.warns(UserWarning, match="line 1, .* is skipped as a title"):
        assert link.lattice(tmp_path / "g.csv").generator.tolist() == BASIS


def test_a_basis_as_programs_save_it(tmp_path):
    gram = np.array(BASIS) @ np.array(BASIS).T
    np.save(tmp_path / "g.npy", BASIS)
    savemat(tmp_path / "g.mat", {"B": BASIS, "Gram": gram, "n": 2})
    for name in ("g.npy", "g.mat"):
        assert link.lattice(tmp_path / name).generator.tolist() == BASIS
    for variables, cause in (({"gram": gram}, "Gram matrix"), ({"A": BASIS, "B": BASIS}, "A, B")):
        savemat(tmp_path / "g.mat", variables)
        with pytest.raises(ValueError, match=cause):
            link.lattice(tmp_path / "g.mat")


def test_a_basis_in_columns_is_never_taken_for_rows(tmp_path):
    """By rows, this matrix spans a stretched cube. By columns it spans D4."""
    columns = "2 1 1 1\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"
    for name, text in {"d4": columns, "d4_by_columns": columns, "rows": "# by rows\n" + columns}.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match="'by columns' or 'by rows'"):
        link.lattice(tmp_path / "d4")
    d4 = link.lattice(tmp_path / "d4_by_columns").generator
    assert d4.tolist() == [[2, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]
    assert np.array_equal(link.lattice(tmp_path / "rows").generator, d4.T)
