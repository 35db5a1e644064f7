"""Files that look like a parity-check matrix or a base matrix, and are something else."""

import numpy as np
import pytest
from scipy.io import savemat

import ldpc_codes
from tests.ldpc_codes.matrix_texts import alist, lift, ones, text

BASE = [[0, 3, -1, 5, 1, -1], [2, -1, 6, 0, 4, 0], [-1, 1, 2, 3, -1, 5]]
H = lift(BASE, 7)
PROTOGRAPH = [[2, 1, 1, 0, 1, 0], [1, 2, 0, 1, 1, 1], [0, 1, 2, 2, 1, 2]]
P = np.random.default_rng(0).integers(0, 2, (10, 6))
G = np.hstack([np.eye(10, dtype=int), P])
PCHK = [0x5080, 21, 42, *(word for row, columns in enumerate(ones(H), 1) for word in (-row, *columns)), 0]


@pytest.fixture
def load(tmp_path):
    def read(content, name="code.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return ldpc_codes.load(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (np.array(PCHK, "<i4").tobytes(), {}),
        ("".join(f"{row:2}: {text([columns])}" for row, columns in enumerate(ones(H, 0))), {}),
        ("B = [0 3 -1 5 1 -1; 2 -1 6 0 4 0; -1 1 2 3 -1 5];", {"lifting": 7}),
        (",0,1,2,3,4,5\n" + text([[n, *row] for n, row in enumerate(BASE)], ","), {"lifting": 7}),
    ],
    ids=["pchk", "numbered rows", "one line", "pandas"],
)
def test_other_programs_forms(load, content, options):
    code = load(content, **options)
    assert np.array_equal(code.parity_check.toarray(), H)
    assert (code.n, code.k) == (42, 21)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (np.array(PCHK[:-3], "<i4").tobytes(), {}, "truncated"),
        (text(PROTOGRAPH), {"lifting": 128}, 'format="protograph" or format="quasi-cyclic"'),
        (text(PROTOGRAPH), {"format": "protograph"}, "lifting="),
        (text([range(6), *BASE], ","), {"lifting": 7}, "pandas"),
        (text(alist(G)), {}, 'k may be 10 or 6; give matrix="generator"'),
        (text(G[:, ::-1]), {"name": "generator.txt"}, "named like a generator"),
        ("G = " + str(G[:, ::-1]), {}, "named like a generator"),
        ('{"format": "COMPRESSED_SPARSE_COLUMN", "n_rows": 3, "colptr": [0, 2]}', {}, "it is JSON"),
        ("20 712 2386 6354 4061\n21 2543 5748 4822 2348\n0 4046 6934\n1 2855 66\n", {}, "DVB address table"),
    ],
    ids=range(9),
)
def test_the_true_cause_is_named(load, content, options, cause):
    with pytest.raises(ValueError, match=cause):
        load(content, **options)


def test_a_generator_matrix_gives_the_code_that_it_generates(load, tmp_path):
    code = load(text(alist(G)), matrix="generator")
    assert np.array_equal(code.encode(np.eye(10, dtype=np.uint8)), G)
    assert np.array_equal(code.parity_check.toarray(), np.hstack([P.T, np.eye(6)]))
    assert load("# vclink matrix: parity-check\n" + text(G)).k == load(text(G), "H_16.txt").k == 6
    savemat(tmp_path / "code.mat", {"G": G[:, ::-1]})
    with pytest.raises(ValueError, match="generator"):
        ldpc_codes.load(tmp_path / "code.mat")


def test_a_protograph_is_lifted_without_cycles_of_four(load):
    code = load(text(PROTOGRAPH), lifting=128, format="protograph")
    matrix = code.parity_check.astype(int)
    assert (code.n, code.k) == (768, 384)
    assert np.array_equal(
        matrix.toarray().reshape(3, 128, 6, 128).sum(axis=(1, 3)), 128 * np.array(PROTOGRAPH)
    )
    assert np.triu((matrix @ matrix.T).toarray(), 1).max() == 1


def test_a_misspelt_name_is_no_missing_file():
    with pytest.raises(ValueError, match="did you mean 'wifi-648:1/2'"):
        ldpc_codes.load("wifi:648:1/2")
