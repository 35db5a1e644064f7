"""Tables in the forms in which they are published."""

import warnings

import numpy as np
import pytest
from scipy.io import savemat

import link
from tests.matlab import save_hdf5

POINTS = np.array([[1.0, 1], [-1, 1], [1, -1], [-1, -1], [3, 1], [-3, 1], [3, -1], [-3, -2]])
ORDER = np.array([5, 0, 3, 6, 1, 7, 2, 4])
ROWS, BITS = POINTS[ORDER], ORDER[:, None] >> [2, 1, 0] & 1

pytestmark = pytest.mark.filterwarnings("ignore:.*(follow the rows|taken for the labels)")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(content, name="t"):
    if isinstance(content, dict):
        savemat(name + ".mat", content)
        return name + ".mat"
    np.savetxt(name + ".txt", [content] if isinstance(content, str) else content, fmt="%s", encoding="utf-8")
    return name + ".txt"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ({"X_4D": ROWS, "Lbin": BITS}, {}),
        ({"C": ROWS @ [1, 1j], "B": BITS, "ans": BITS}, {}),
        ({"a": ROWS.T, "b": BITS.T > 0, "snr": [1.0, 2.0, 3.0], "note": "best"}, {}),
        ({"Copt": POINTS.T, "MIopt": 2.5}, {}),
        ({"s": {"X": ROWS, "L": BITS}}, {}),
        ({"old": 2 * ROWS, "new": ROWS, "L": ORDER + 1}, {"points": "new", "labels": "L"}),
        (POINTS.T, {"transpose": True}),
        (np.column_stack([ROWS[:, ::-1], 5 * ORDER, ORDER]), {"columns": "Q,I,-,label"}),
    ],
)
def test_variables_under_any_names(content, options):
    with warnings.catch_warnings(action="ignore"):
        assert np.array_equal(link.constellation(written(content), **options).points(), POINTS)


def test_version_7_3_and_npz(tmp_path):
    save_hdf5(tmp_path / "t.mat", X=ROWS, L=BITS)
    np.savez("t.npz", X=ROWS, L=BITS)
    for name in ("t.mat", "t.npz"):
        with pytest.warns(UserWarning, match='labels="L"'):
            assert np.array_equal(link.constellation(name).points(), POINTS)


@pytest.mark.parametrize(
    "labels",
    [
        BITS,
        BITS.T,
        ORDER,
        [ORDER + 1],
        [f"{i:03b}" for i in ORDER],
        {"best": ORDER, "best_bin": BITS},
        {"L": ORDER},
    ],
)
def test_labels_from_another_file(labels):
    points = written(ROWS + np.array([3, 0]))
    with warnings.catch_warnings(action="error"):
        table = link.constellation(points, labels=written(labels, "labels"))
    assert np.array_equal(table.points(), POINTS + np.array([3, 0]))
    assert "labels='labels." in repr(table)


def test_labels_that_follow_the_rows_are_remarked_on():
    with pytest.warns(UserWarning, match="row i has label i"):
        link.constellation(written(POINTS))
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(link.constellation("t.txt", labels="rows").points(), POINTS)


def test_labels_that_share_points_carry_what_bpsk_does():
    with pytest.warns(UserWarning, match="4 labels share 2 distinct points"):
        table = link.constellation(written("label,x\n00,-1\n01,-1\n10,1\n11,1"))
    expected = link.mutual_information(link.constellation("bpsk"), 2.0).value
    for found in (link.mutual_information(table, 2.0), link.gmi(table, link.ExactDemapper(table), 2.0)):
        assert found.value == pytest.approx(expected, abs=4 * found.stderr + 1e-6)
    assert link.figures_of_merit(table)["minimum_distance"] == 0


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("r,phi", 180),
        ("modulus,argument", np.pi),
        ("Betrag,Winkel", 180),
        ("# r (V) phi (pi)", 1),
        ("\N{GREEK SMALL LETTER RHO},\N{GREEK SMALL LETTER THETA} [°]", 180),
    ],
)
def test_polar_points(header, unit):
    z = POINTS @ [1, 1j]
    lines = [header, *(f"{abs(point)},{np.angle(point) * unit / np.pi}" for point in z)]
    with warnings.catch_warnings(action="ignore"):
        assert np.allclose(link.constellation(written(lines)).points(), POINTS, atol=1e-12)


def test_a_header_is_never_passed_over():
    rows = "\n0.7\t0.7\n0.7\t-0.7\n-0.7\t0.7\n-0.7\t-0.7"
    assert link.constellation(written("#Point\tI\tQ" + rows)).energy == pytest.approx(0.98)
    with pytest.warns(UserWarning, match="'foo', 'bar' are not understood"):
        link.constellation(written("foo\tbar" + rows))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("lengte;hoek\n1.5;45\n1.5;135\n1.5;225\n1.5;315", {}, "may be polar"),
        ("r,phi\n1,0\n1,0.5\n1,1\n1,1.5", {}, "unit of the angle"),
        ("x,p\n-3,1\n-1,4\n1,4\n3,1", {}, "probabilities sum to 10"),
        ("x,p\n-3,\n-1,\n1,\n3,", {}, "'p' holds no numbers"),
        (POINTS, {"columns": "I,Q,label"}, "has 2 of numbers"),
        (POINTS, {"labels": "nowhere.txt"}, "no file or variable"),
        ({"X": ROWS, "L": BITS, "M": 1 - BITS}, {}, 'labels="L"'),
        (
            {"X": ROWS, "L": BITS[:4, 1:] * 0 + [[0, 0], [0, 1], [1, 0], [1, 1]]},
            {"labels": "L"},
            "8 points.*4 labels",
        ),
    ],
)
def test_a_doubt_is_named(content, options, cause):
    with pytest.raises(ValueError, match=cause):
        link.constellation(written(content), **options)


def test_points_and_labels_as_python_prints_lists():
    table = link.constellation(written("[2+0j, 0+2j, -2+0j, 0-2j]"), labels=written("[3, 2, 0, 1]", "labels"))
    assert table.points().tolist() == [[-2, 0], [0, -2], [0, 2], [2, 0]]
    assert table.energy == 4


def test_one_quadrant_is_remarked_on():
    """The mean (2, 2) has energy 8 of 10."""
    with pytest.warns(UserWarning, match="one quadrant.* 80% of the energy"):
        link.constellation(written("I,Q\n1,1\n1,3\n3,1\n3,3"))
