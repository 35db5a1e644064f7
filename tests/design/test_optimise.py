"""The optimiser, against sums written out in full, closed forms and published optima."""

import itertools

import numpy as np
import pytest

import link
from link.design.equivocation import COARSE, FINE, FINEST
from link.design.labelling import annealed
from link.design.objective import Design, Objective
from link.modems.gray import all_labels
from link.progress import reporting_to
from tests.commands import refusal, rows

QUICK = {"effort": 0.03, "stderr": 0.01}


def plain_rate(points, shares, snr_db, bitwise, order):
    """In bits a symbol, from every pair of points and a full Gauss-Hermite rule."""
    size, dimension = points.shape
    x = points * np.sqrt(dimension * 10 ** (snr_db / 10) / (shares @ np.sum(points**2, axis=1)))
    axis, weights = np.polynomial.hermite_e.hermegauss(order)
    places = np.array(list(itertools.product(range(order), repeat=dimension)))
    z, weights = axis[places], (weights / weights.sum())[places].prod(axis=1)
    parts = all_labels(size.bit_length() - 1) if bitwise else np.arange(size)[:, None]
    rate = -shares @ np.log2(shares)
    for i in range(size):
        terms = shares * np.exp(-np.sum((x[i] + z[:, None] - x) ** 2, axis=2) / 2)
        posteriors = terms @ (parts == parts[i]) / terms.sum(axis=1, keepdims=True)
        rate += shares[i] * weights @ np.log2(posteriors).sum(axis=1)
    return rate


def random_design(dimension, mirrored, seed=0):
    rng, size = np.random.default_rng(seed), 2 if mirrored else 16
    return Design(rng.normal(size=(size, dimension)), rng.dirichlet(np.full(size, 3.0)), mirrored)


@pytest.mark.parametrize(("dimension", "order"), [(1, 100), (2, 30), (3, 12), (4, 8)])
@pytest.mark.parametrize(("bitwise", "mirrored"), [(True, False), (False, False), (True, True)])
def test_the_rate_is_the_full_sum(dimension, order, bitwise, mirrored):
    """The tolerance is the error of the plain rule, which has few nodes on an axis in more dimensions."""
    design = random_design(dimension, mirrored)
    expected = plain_rate(*design.whole()[:2], 4.0, bitwise, order)
    assert Objective(bitwise).rate(design, 4.0, FINEST) == pytest.approx(expected, abs=0.1 / order**2 + 1e-4)


@pytest.mark.parametrize(("dimension", "mirrored"), [(1, False), (2, True), (3, False), (4, True)])
@pytest.mark.parametrize("bitwise", [True, False])
def test_the_gradient_is_the_slope(dimension, mirrored, bitwise):
    design, objective, rng = (
        random_design(dimension, mirrored),
        Objective(bitwise, 1.2),
        np.random.default_rng(1),
    )
    _, by_points, by_logs = objective.with_gradient(design, 5.0, FINE, 0.3)

    def value(move, tilt):
        shares = design.shares * np.exp(tilt)
        moved = Design(design.points + move, shares / shares.sum(), mirrored)
        return objective.with_gradient(moved, 5.0, FINE, 0.3)[0]

    move, tilt = 2e-3 * rng.normal(size=design.points.shape), 5e-3 * rng.normal(size=design.shares.shape)
    assert value(move, 0) - value(-move, 0) == pytest.approx(2 * np.sum(by_points * move), rel=0.01, abs=2e-6)
    assert value(0, tilt) - value(0, -tilt) == pytest.approx(2 * by_logs @ tilt, rel=0.01, abs=2e-6)


def test_annealing_finds_gray_labels():
    rng = np.random.default_rng(0)
    design = Design(rng.permutation(link.constellation("qam16").points()), np.full(16, 1 / 16))
    tables = (link.PointTable(annealed(design, 12.0, 0.4, rng).points) for _ in range(3))
    assert min(link.figures_of_merit(table)["gray_penalty"] for table in tables) == 1


def test_labels_alone_leave_the_points():
    points = np.random.default_rng(0).permutation(link.constellation("qam64").points())
    found = link.optimise(link.PointTable(points), 15.0, over="labels", **QUICK)
    assert sorted(found.table.points().tolist()) == sorted(points.tolist())
    assert link.figures_of_merit(found.table)["gray_penalty"] == 1


def test_probabilities_reach_the_best_of_a_scan():
    points = link.constellation("pam4").points()
    inner = np.abs(points[:, 0]) == 1
    best = max(
        plain_rate(points, np.where(inner, p, 0.5 - p), 6.0, False, 40) for p in np.arange(0.25, 0.49, 0.005)
    )
    table = link.optimise("pam4", 6.0, over=["probabilities"], objective="mi", **QUICK).table
    assert np.array_equal(table.points(), points)
    assert plain_rate(points, table.probabilities, 6.0, False, 40) == pytest.approx(best, abs=1e-4)


def test_it_reaches_a_published_optimum():
    """GS-AWGN-2D-32 in TU Eindhoven's collection needs 12.572 dB."""
    table, _, row = link.optimise("qam32", ngmi=0.8, effort=0.2, stderr=0.005)
    assert row["snr_db"] < 12.572 + 0.05
    assert plain_rate(table.points(), np.full(32, 1 / 32), row["snr_db"], True, 30) == pytest.approx(
        4, abs=1e-3
    )
    assert row["rate"] == pytest.approx(4, abs=4 * row["rate_stderr"])


@pytest.mark.slow
@pytest.mark.parametrize(("start", "published"), [("qam256", 19.745), ("Z4/2Z4R", 7.417)])
def test_it_reaches_larger_published_optima(start, published):
    row = link.optimise(start, ngmi=0.8, effort=0.3, stderr=0.003).row
    assert row["snr_db"] < published + 0.05
    assert row["normalised_rate"] == pytest.approx(0.8, abs=0.003)


@pytest.mark.parametrize(
    ("start", "over", "limit"),
    [
        ("qam16", "points", 0.0),
        ("Z4/2D4", "points,labels", 1.0),
        ("qam16", "probabilities", 2.0),
        ("pam8", "points", 3.0),
    ],
)
def test_the_peak_limit_holds(start, over, limit):
    table = link.optimise(start, 10.0, over=over, max_papr_db=limit, **QUICK).table
    assert link.figures_of_merit(table)["sample_papr_db"] <= limit + 1e-6


def test_mirrors_hold_with_probabilities():
    table = link.optimise("qam16", 9.0, over="points,labels,probabilities", **QUICK).table
    for bit, mirror in ((8, [-1, 1]), (2, [1, -1])):
        assert np.array_equal(table.points()[np.arange(16) ^ bit], table.points() * mirror)
        assert np.array_equal(table.probabilities[np.arange(16) ^ bit], table.probabilities)


@pytest.mark.parametrize("start", ["16apsk:3/4", "32apsk:3/4"])
def test_pas_can_send_the_probabilities(start):
    table = link.optimise(start, 9.0, over="probabilities", **QUICK).table
    chain = link.build_link(link.LinkSettings(modem=table, code="dvbs2-short:3/4", scheme="pas"))
    assert chain.scheme.energy == pytest.approx(table.energy, rel=0.002)
    assert table.energy < 0.9


@pytest.mark.parametrize("stage", ["best so far", "symbols"])
def test_an_interruption_keeps_the_best_so_far(stage):
    calls = itertools.count()

    def interrupt(description, done):
        if description.startswith(stage) and next(calls) == (5 if stage != "symbols" else 0):
            raise KeyboardInterrupt

    with reporting_to(interrupt):
        found = link.optimise("qam64", 12.0, over="points", **QUICK)
    before, after = (
        Objective(True).rate(Design(t.points(), np.full(64, 1 / 64)), 12.0, COARSE)
        for t in (found.start, found.table)
    )
    assert found.row["interrupted"]
    assert after > before + 0.05


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
@pytest.mark.parametrize("start", ["pam4", "qam16"])
def test_the_file_is_the_table(tmp_path, start, suffix):
    found = link.optimise(start, 6.0, over="probabilities", **QUICK)
    again = link.constellation(found.save(tmp_path / f"t{suffix}"))
    assert np.array_equal(again.points(), found.table.points())
    assert again.probabilities == pytest.approx(found.table.probabilities, rel=1e-14)


@pytest.mark.parametrize(
    ("start", "options", "cause"),
    [
        ("qam16384", {"snr_db": 30}, "limit is 4096 points"),
        ("Z8/2E8", {"snr_db": 9}, "4 dimensions"),
        ("qam16", {}, "either an SNR"),
        ("qam16", {"snr_db": 500}, "500"),
        ("qam16", {"ngmi": 80}, "ngmi is 80"),
        ("qam16", {"ngmi": 0.8, "over": "probabilities"}, "at an SNR"),
        ("qam16", {"snr_db": 9, "over": "point"}, "points"),
        ("qam16", {"snr_db": 9, "over": "labels", "objective": "mi"}, "do not change the MI"),
        ("qam16", {"snr_db": 9, "over": "labels", "max_papr_db": 1}, "below 2.55 dB"),
        ("8psk", {"snr_db": 9, "over": "points", "symmetry": "mirror"}, "no mirror symmetry"),
    ],
)
def test_a_question_without_an_answer_is_refused(start, options, cause):
    with pytest.raises(ValueError, match=cause):
        link.optimise(start, **options)


@pytest.mark.slow
def test_the_command_writes_a_modem_and_spares_its_input(tmp_path):
    command = "optimise", "--snr", 8, "--effort", 0.05, "--out", "t.csv", "--modem"
    (row,) = rows(*command, "qam16", cwd=tmp_path)
    assert row["gain"] > 3 * row["gain_stderr"]
    assert (tmp_path / "t.csv.png").stat().st_size
    written = (tmp_path / "t.csv").read_bytes()
    assert "also an input" in refusal(*command, "t.csv", "--force", cwd=tmp_path)
    assert (tmp_path / "t.csv").read_bytes() == written
