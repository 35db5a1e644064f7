import numpy as np
import pytest

from link.lattices import lattice
from link.lattices.normal_forms import determinant, divide, hermite_form, smith_form
from tests.lattices.twins import closest_by_cosets, cosets_and_step, distances_by_box, is_in_lattice


def random_generator(rng, n):
    while abs(np.linalg.det(generator := rng.integers(-3, 4, (n, n)))) < 0.5:
        pass
    return generator


@pytest.mark.parametrize("seed", range(12))
def test_closest_matches_a_box_search_in_a_skewed_basis(seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 4
    generator = random_generator(rng, n)
    skew = np.eye(n) + np.tril(rng.integers(-9, 10, (n, n)), -1)
    y = rng.normal(0, 100, (20, n))
    found = lattice(skew @ generator).closest(y)
    assert is_in_lattice(found, generator).all()
    np.testing.assert_allclose(((y - found) ** 2).sum(axis=1), distances_by_box(y, generator, 6))


@pytest.mark.parametrize("family", ["BW16", "Leech", "L32"])
def test_the_general_search_is_exact_in_many_dimensions(family):
    general = lattice(lattice(family).generator)
    y = np.random.default_rng(0).normal(0, 9, (40, general.dimension))
    np.testing.assert_array_equal(general.closest(y), closest_by_cosets(y, *cosets_and_step(family)))
    assert general.minimum_norm == (32 if family == "Leech" else 8)


@pytest.mark.parametrize("seed", range(10))
def test_normal_forms_keep_the_lattice(seed):
    generator = random_generator(np.random.default_rng(seed), 5)
    triangular = hermite_form(generator)
    assert not np.triu(triangular, 1).any()
    assert divide(triangular, generator)[1] == divide(generator, triangular)[1] == 1
    diagonal, change = smith_form(generator)
    assert determinant(change) == 1
    assert not np.any(np.array(diagonal[1:]) % diagonal[:-1])
    np.testing.assert_array_equal(hermite_form(generator @ change), np.diag(diagonal))


@pytest.mark.parametrize(
    "content",
    [
        b"6 0\n4 4\n",
        b"# a basis\r\n6,0\r\n\r\n4,\t4 % second\r\n",
        b"\xef\xbb\xbf6;0\n4;4",
        b'"6","0",\r"4","4",\r,,\r',
        b"6.000000000000000000e+00 0.0\n4.0 +4\n",
        b"[[6 0]\n[4 4]\n]",
        b"[\n [\n 6,\n 0\n ],\n [\n 4,\n 4\n ]\n]",
        b"[6 0; 4 4];",
        "6\t0\n4\t4\n".encode("utf-16"),
    ],
)
def test_files_are_read_however_they_are_written(tmp_path, content):
    path = tmp_path / "My Basis.TXT"
    path.write_bytes(content)
    assert lattice(path).generator.tolist() == [[6, 0], [4, 4]]
    assert lattice(f"3*{path}").generator.tolist() == [[18, 0], [12, 12]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no row of numbers"),
        (b"6 0\n4\n", "line 2 has a row of 1"),
        (b"6 0 1\n4 4 1\n", "square"),
        (b"6 0\nx 4\n", "'x'"),
        (b"6 0.5\n4 4\n", "whole number"),
        (b"6 nan\n4 4\n", "finite"),
        (b"1 2\n2 4\n", "independent"),
        (b"\x93NUMPY\x01\x00", "no whole .npy"),
        (b"\x1f\x8b\x08\x00", "not text"),
        pytest.param(b"1 " * 2**20, "beyond the limit", id="huge"),
    ],
)
def test_bad_files_are_refused_by_name(tmp_path, content, message):
    (tmp_path / "basis.txt").write_bytes(content)
    with pytest.raises(ValueError, match=f"basis.txt.*{message}"):
        lattice(tmp_path / "basis.txt")


def test_a_missing_file_and_too_many_dimensions_are_refused():
    with pytest.raises(FileNotFoundError, match="absent"):
        lattice("absent.txt")
    with pytest.raises(ValueError, match="32 at most"):
        lattice(2 * np.eye(33))
