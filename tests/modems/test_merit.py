import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from link.modems import constellation
from link.modems.gray import all_labels
from link.modems.merit import figures_of_merit
from link.modems.table import PointTable
from link.modems.voronoi.neighbours import neighbour_steps, sampled_penalty


def merit(name, **options):
    return figures_of_merit(constellation(name, **options))


@pytest.mark.parametrize(
    ("name", "mapping"),
    [
        *((name, "kurkoski") for name in ("Z4/4D4", "Z8/2E8", "Z8/E8R", "D4/4D4", "E8/2E8", "Z2/[2 0;1 1]")),
        *(("Z4/2D4R", mapping) for mapping in ("feng", "ferdinand")),
        *((name, None) for name in ("qam32", "qam64", "8psk", "32apsk:3/4")),
    ],
)
def test_figures_match_a_comparison_of_all_pairs(name, mapping):
    modem = constellation(name, mapping=mapping)
    points, row = modem.points(), figures_of_merit(modem)
    distances, norms = pdist(points), (points**2).sum(axis=1)
    flips = pdist(all_labels(modem.bits_per_symbol), "cityblock")
    assert row["minimum_distance"] == pytest.approx(distances.min())
    assert row["gray_penalty"] == pytest.approx(flips[distances < distances.min() + 1e-9].mean())
    assert row["ape"] == pytest.approx(distances.min() ** 2 * modem.bits_per_symbol / 4 / norms.mean())
    assert row["papr_db"] == pytest.approx(10 * math.log10(norms.max() / norms.mean()), abs=1e-9)
    assert (row["energy_stderr"], row["gray_penalty_stderr"], row["papr_is_bound"]) == (0, 0, False)


def test_the_papers_four_dimensional_constellations():
    """From a separate brute-force implementation. For the Gray penalties arXiv:2106.03262 has 1.01 and 1.99."""
    row = merit("Z4/16D4", offset=[0.5, 0, -0.168, 0.334])
    expected = {
        "spectral_efficiency": 8.5,
        "ape_gain_db": 0.356,
        "gray_penalty": 1.1,
        "shaping_gain_db": 0.366,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    assert merit("D4/16D4")["gray_penalty"] == pytest.approx(2.00, abs=0.005)


def test_a_constellation_too_large_to_list_has_errors_and_a_bound():
    """The gain and the penalty are from a separate brute-force implementation.

    The PAPR is E8's squared covering radius, 1, over 8 G, with G = 929 / 12960.
    """
    row = merit("Z8/64E8")
    assert row["ape_gain_db"] == pytest.approx(0.65, abs=0.005)
    assert row["gray_penalty"] == pytest.approx(1.075, abs=0.005)
    assert 0 < row["gray_penalty_stderr"] < 0.002
    assert 0 < row["ape_gain_db_stderr"] < 0.0005
    assert row["papr_is_bound"]
    assert row["papr_db"] == pytest.approx(10 * math.log10(12960 / 929 / 8), abs=0.002)


@pytest.mark.parametrize("name", ["Z4/8D4", "E8/2E8"])
def test_the_sampled_gray_penalty_meets_the_listed_one(name):
    vc = constellation(name)
    value, stderr = sampled_penalty(vc, neighbour_steps(vc))
    assert abs(value - figures_of_merit(vc)["gray_penalty"]) < 3 * stderr


@pytest.mark.parametrize(("name", "side"), [("bpsk", 2), ("pam8", 8), ("qam65536", 256), ("pam65536", 65536)])
def test_gray_grids_are_the_benchmark(name, side):
    """By hand: M-PAM has the peak (M - 1)^2 and the energy (M^2 - 1) / 3."""
    row = merit(name)
    assert (row["ape_gain_db"], row["gray_penalty"], row["shaping_gain_db"]) == (0, 1, 0)
    assert row["papr_db"] == pytest.approx(10 * math.log10(3 * (side - 1) / (side + 1)))


def test_natural_labels_on_4_pam():
    """By hand: the three pairs of neighbours differ in 1, 2 and 1 bits."""
    row = figures_of_merit(PointTable(np.array([[-3.0], [-1], [1], [3]]), name="natural"))
    assert row["gray_penalty"] == pytest.approx(4 / 3)
    assert row["second_moment"] is None


def test_a_size_without_bits_has_every_figure_but_the_gray_penalty():
    """The paper's example, whose 24 points test_voronoi.py lists by brute force."""
    row = merit("Z2/[6 0;4 4]", offset=[-0.5, 0])
    assert (row["size"], row["bits_per_symbol"], row["gray_penalty"]) == (24, math.log2(24), None)
    assert row["ape"] == pytest.approx(math.log2(24) / (4 * 47 / 12))


@pytest.mark.parametrize("name", ["bpsk", "pam8", "qam32", "qam256", "8psk", "Z4/4D4", "Z8/2E8", "Z3/4D3"])
def test_the_sample_papr_is_that_of_a_long_stream_of_complex_samples(name):
    points = constellation(name).points()
    power = (np.random.default_rng(0).choice(points, 200_000).reshape(-1, 2) ** 2).sum(axis=1)
    assert merit(name)["sample_papr_db"] == pytest.approx(
        10 * math.log10(power.max() / power.mean()), abs=0.02
    )


@pytest.mark.parametrize(
    ("name", "peak"),
    [("Z8/16E8", 16**2), ("Z4/64D4", 64**2), ("Z8/64Z8", 2 * 32**2), ("Z3/256D3", 256**2 * 2)],
)
def test_a_large_constellation_peaks_at_a_hole_of_its_lattice(name, peak):
    """E8 and D_n have a deep hole at (1, 0, ...), and the cube at its corner. In D3 two symbols share a sample."""
    row = merit(name)
    assert 10 ** (row["sample_papr_db"] / 10) == pytest.approx(peak * row["dimension"] / (2 * row["energy"]))
