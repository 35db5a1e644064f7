import math

import numpy as np
import pytest

from link.demappers.geometry import facets
from link.demappers.important_set import ImportantSetDemapper, ball_search
from link.demappers.important_set.ball_sweep import BallSweep
from link.modems import constellation
from tests.demappers import twins

PAPER = {"Z4/64D4": (20, 50), "Z8/64E8": (6, 20), "Z16/64BW16": (3, 20), "Z32/64L32": (2, 13)}
"""(R^2, q) from "the paper", arXiv:2106.03262. Its R = 3 for BW16 is read as R^2 = 3."""
SKEWED = "Z3/[64 0 0;23 32 0;-17 9 16]"


def awkward_points(vc, count, seed=0):
    """Inside, at the boundary, beyond it, where labels wrap, and half way between lattice points."""
    rng = np.random.default_rng(seed)
    inside = vc.sample(count, rng) + rng.normal(0, 0.5, (count, vc.dimension))
    wrapping = np.where(rng.random(inside.shape) < 0.5, rng.normal(size=inside.shape), inside)
    edge = [twins.near_boundary(vc, count, spread, seed) for spread in (0.3, 0.8, 2.0)]
    halves = np.rint(2 * (edge[1] + vc.offset)) / 2 - vc.offset
    return np.vstack([inside, wrapping, *edge, halves, 1.3 * edge[0][:2], 1e3 * edge[0][:2]])


def agree(vc, y, radius2=None, default=None):
    """A ball that is swept is searched too, as it would be in a larger constellation."""
    demapper = ImportantSetDemapper(vc, radius2, default)
    expected = twins.important_set_llrs(vc, y, 0.4, demapper.radius2, demapper.default)
    swept = isinstance(demapper._method, BallSweep)  # in 32-bit fixed point
    np.testing.assert_allclose(demapper.demap(y, 0.4), expected, rtol=1e-9, atol=2e-7 if swept else 1e-8)
    if swept and demapper._searchable:
        demapper._method = ball_search.BallSearch(vc, int(demapper.radius2))
        np.testing.assert_allclose(demapper.demap(y, 0.4), expected, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("rotation", ["", "R"])
@pytest.mark.parametrize("name", [*PAPER, "Z24/32Leech"])
def test_the_papers_lattices_match_a_listing_of_the_ball(name, rotation):
    vc = constellation(name + rotation)
    agree(vc, awkward_points(vc, 8), 2 if vc.dimension == 24 else None)


@pytest.mark.parametrize(
    ("name", "radius2"),
    [
        *[("Z4/16D4", radius2) for radius2 in (0, 0.5, 1, 2.9, 7.5, 45)],
        *[("Z4/8D4", 20), ("Z4/4D4", 4), ("Z4/4D4", 20), ("Z4/D4", 20), ("Z4/D4R", 3), ("Z4/2D4", 1)],
        *[("Z8/8E8", 6), ("Z8/4E8", 4), ("Z8/2E8", 6), ("Z8/2E8", 1), ("Z8/2E8R", 2), ("Z8/16E8R", 9)],
        *[("Z16/BW16", 1), ("Z16/BW16", 2), ("Z16/4BW16", 3), ("Z32/L32", 1), ("Z32/L32", 2)],
        *[("Z32/4L32", 2), ("Z24/Leech", 1), ("Z24/4Leech", 2), ("Z8/65536E8", 4)],
        *[("Z1/16Z1", 9), ("Z2/16Z2R", 20), ("Z2/32D2", 100), ("Z5/8D5", 6)],
        *[(SKEWED, 20), ("Z2/[256 0;37 1]", 12), ("Z3/[1 0 0;0 64 0;0 5 32]", 9)],
        *[("D4/16D4", 10), ("D4/2D4", 6), ("E8/8E8", 2), ("D4/16Z4", 4), ("E8/4E8R", 2), ("D4/8D4R", 4.5)],
    ],
)
def test_other_sizes_radii_and_lattices(name, radius2):
    vc = constellation(name)
    agree(vc, awkward_points(vc, 8), radius2, 3 * radius2 + 1.5)


@pytest.mark.parametrize("mapping", ["feng", "ferdinand"])
@pytest.mark.parametrize("name", ["Z4/16D4", "Z4/2D4", "Z8/16E8", "D4/16D4"])
def test_other_mappings(name, mapping):
    vc = constellation(name, mapping=mapping)
    agree(vc, awkward_points(vc, 6), 4, 12)


@pytest.mark.parametrize("offset", [0.0, 0.5, 0.25, -1234.567])
@pytest.mark.parametrize("name", ["Z4/16D4", "Z4/2D4", "Z8/16E8", "Z16/16BW16R"])
def test_given_offsets_even_those_that_put_points_on_the_boundary(name, offset):
    vc = constellation(name, offset=np.full(constellation(name).dimension, offset))
    agree(vc, awkward_points(vc, 8), 3, 10)


def test_symbols_with_too_many_facets_are_still_exact(monkeypatch):
    monkeypatch.setattr(ball_search, "MAX_NEIGHBOURS", math.inf)
    vc = constellation("Z8/4E8")
    y = twins.near_boundary(vc, 16, 0.3)
    _, _, crowded = next(facets.facet_batches(facets.coset_table(vc.shaping_lattice.coset_form), y, 6.0, 6.0))
    assert crowded.any()
    agree(vc, y)


@pytest.mark.parametrize("searched", [True, False])
def test_a_batch_that_fills_several_tables(searched):
    vc = constellation("Z8/8E8")
    _, y, _ = twins.send(vc, 20, 603)
    demapper = ImportantSetDemapper(vc)
    if searched:
        demapper._method = ball_search.BallSearch(vc, 6)
    np.testing.assert_array_equal(demapper.demap(y, 1), [demapper.demap(point, 1) for point in y])


@pytest.mark.slow
@pytest.mark.parametrize("name", [*PAPER, "Z8/8E8", "Z8/16E8R", "Z16/8BW16", "Z32/8L32R", SKEWED])
def test_many_awkward_points(name):
    vc = constellation(name)
    agree(vc, awkward_points(vc, 100, seed=3))


@pytest.mark.slow
def test_leech_at_its_default_radius():
    vc = constellation("Z24/32Leech")
    agree(vc, twins.near_boundary(vc, 8, 0.6))


def test_an_example_worked_by_hand():
    """Points -3.75, ..., 3.25; x = 0.25 has u = 0 and the label 000, between 100 and 001."""
    demapper = ImportantSetDemapper(constellation("Z1/8Z1", offset=[-0.25]), radius2=1, default=9)
    np.testing.assert_allclose(demapper.demap([0.45], 0.5), [1.44 - 0.04, 9 - 0.04, 0.64 - 0.04])


@pytest.mark.parametrize("name", PAPER)
def test_the_defaults_are_the_papers(name):
    for rotation in ("", "R"):
        demapper = ImportantSetDemapper(constellation(name + rotation))
        assert (demapper.radius2, demapper.default) == PAPER[name]


def test_q_stays_above_a_larger_radius():
    assert ImportantSetDemapper(constellation("Z8/64E8"), radius2=24).default > 24


def test_equal_options_have_one_identity():
    vc = constellation("Z8/64E8")
    assert repr(ImportantSetDemapper(vc).identity()) == repr(ImportantSetDemapper(vc, 6, 20.0).identity())
    assert ImportantSetDemapper(vc).identity() != ImportantSetDemapper(vc, default=21).identity()


@pytest.mark.parametrize(("shells", "size"), [(5, 1713), (6, 3729), (11, 47921), (23, 1025649)])
def test_ball_sizes_are_the_papers(shells, size):
    """The sizes are those printed in the paper, where D shells are R^2 = D - 1."""
    assert ImportantSetDemapper(constellation("Z8/64E8"), shells - 1).ball_size == size


@pytest.mark.parametrize("name", ["Z4/16D4", "Z4/2D4", "D4/8D4"])
def test_the_important_set_of_one_point(name):
    vc = constellation(name)
    for y in awkward_points(vc, 2):
        found, expected = ImportantSetDemapper(vc, 6).important_set(y), twins.important_set(vc, y, 6)
        assert sorted(found.round(6).tolist()) == sorted(expected.round(6).tolist())
    with pytest.raises(ValueError, match="give one point"):
        ImportantSetDemapper(vc).important_set(np.zeros((2, 4)))


def test_a_ball_with_no_point_says_nothing():
    assert not ImportantSetDemapper(constellation("Z8/64E8")).demap(np.full((2, 8), 1e18), 1).any()


def test_the_caution_gives_the_share_of_sent_points_outside_the_ball():
    """With R^2 = 0 the point stays in the ball if the noise is within one deviation on all four axes."""
    demapper = ImportantSetDemapper(constellation("Z4/64D4"), radius2=0)
    (caution,) = demapper.cautions(0.25)
    share = int(caution.split("%")[0].split()[-1]) / 100
    assert share == pytest.approx(1 - math.erf(1 / math.sqrt(2)) ** 4, abs=0.02)
    assert all(remedy in caution for remedy in ("radius2=", 'demapper="axis"', "tune_important_set"))
    assert demapper.cautions(0.01) == []


def test_a_q_inside_the_ball_draws_a_caution():
    assert "q = 4" in ImportantSetDemapper(constellation("Z8/64E8"), default=4).cautions(0.01)[0]


@pytest.mark.parametrize(
    ("name", "mapping", "radius2", "message"),
    [
        ("Z32/64L32", "kurkoski", 50, "limit.*20,000,000.*at most 5"),
        ("Z8/64E8", "feng", 30, "limit.*262,144.*at most 15"),
        ("E8/8E8", "kurkoski", 1000, "262,144"),
        ("Z4/64D4", "kurkoski", 10**6, "limit of 10,000"),
    ],
)
def test_a_ball_too_large_is_refused(name, mapping, radius2, message):
    with pytest.raises(ValueError, match=message):
        ImportantSetDemapper(constellation(name, mapping=mapping), radius2)


@pytest.mark.parametrize("option", ["radius2", "default"])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, 1e300, "6", True])
def test_bad_options_are_refused(option, value):
    with pytest.raises(ValueError, match=f"{option} is"):
        ImportantSetDemapper(constellation("Z8/64E8"), **{option: value})


@pytest.mark.parametrize(("name", "message"), [("qam16", "exact.*max-log"), ("Z4/3D4", "power of two")])
def test_unsuitable_modems_are_refused(name, message):
    with pytest.raises(ValueError, match=message):
        ImportantSetDemapper(constellation(name))
