"""The parts of the important set's sweep. Its LLRs are also checked throughout test_important_set.py."""

import numpy as np
import pytest

import link
from link.demappers.geometry import members
from link.demappers.geometry.ball import ball_steps
from link.demappers.important_set.ball_sweep import BallSweep, sweep_trellis
from tests.demappers import twins


@pytest.mark.parametrize(
    ("name", "pairs"), [("Z1", 1), ("Z5", 5), ("4D4", 12), ("8E8R", 120), ("[9 0 0;2 8 0;-3 1 7]", 7)]
)
def test_a_cell_has_its_known_number_of_facets(name, pairs):
    """A cube has 2n, the root lattices one for each root, and a lattice in general position 2 (2^n - 1)."""
    assert len(members.facet_normals(link.lattice(name))) == pairs


@pytest.mark.parametrize("tabled", [True, False])
@pytest.mark.parametrize(
    ("name", "offset"),
    [("Z8/4E8", None), ("Z4/2D4", [0] * 4), ("E8/4E8R", [0.5] * 8), ("Z3/[8 0 0;3 4 0;-1 1 4]", None)],
)
def test_the_steps_marked_are_those_that_leave_the_cell(monkeypatch, name, offset, tabled):
    if not tabled:
        monkeypatch.setattr(members, "MAX_PRODUCTS", 0)
    vc = link.constellation(name, offset=offset)
    steps = ball_steps(vc.coding_lattice, 3)
    centres = vc.coding_lattice.closest(twins.near_boundary(vc, 21, 1.0) + vc.offset) - vc.offset
    table = members.Members(vc, steps)
    assert (table.products is not None) == tabled
    assert np.array_equal(table.inside(centres), vc.contains(centres[:, None] + steps))


@pytest.mark.parametrize(
    ("name", "states"),
    [
        *[("Z4/4D4", 2), ("Z8/4E8", 4), ("Z3/[8 0 0;4 4 0;2 2 4]", 4)],
        *(pytest.param(*case, marks=pytest.mark.slow) for case in [("Z3/4Z3", 1), ("Z2/[8 0;3 4]", 8)]),
    ],
)
def test_a_sweep_is_right_with_any_number_of_carries(name, states):
    vc = link.constellation(name)
    carries, y = sweep_trellis(vc, 5), twins.near_boundary(vc, 19, 1.0)
    assert carries.shifts.shape == (vc.dimension, states)
    demapper = link.ImportantSetDemapper(vc, 5, 14.0)
    demapper._method = BallSweep(vc, 5, carries)
    llr = demapper.demap(y, 0.5)
    np.testing.assert_allclose(llr, twins.important_set_llrs(vc, y, 0.5, 5, 14.0), atol=1e-7)


@pytest.mark.parametrize("name", ["Z2/[256 0;37 1]", "Z8/65536E8", "Z16/4BW16"])
def test_many_carries_a_huge_cell_and_many_dimensions_are_not_swept(name):
    assert sweep_trellis(link.constellation(name), 4) is None


@pytest.mark.parametrize(
    ("name", "swept"),
    [("Z8/8E8", True), ("Z4/4D4", True), ("Z8/64E8", False), ("Z8/256E8", False), ("Z4/D4", False)],
)
def test_only_a_ball_that_meets_many_facets_and_points_is_swept(name, swept):
    assert isinstance(link.ImportantSetDemapper(link.constellation(name))._method, BallSweep) == swept


@pytest.mark.parametrize("name", ["Z4/4D4", "Z8/4E8"])
def test_a_sweep_breaks_ties_on_the_boundary_as_the_modem_does(name):
    vc = link.constellation(name, offset=np.zeros(link.constellation(name).dimension))
    demapper, y = link.ImportantSetDemapper(vc, 3, 9.0), twins.near_boundary(vc, 19, 0.5)
    assert isinstance(demapper._method, BallSweep)
    np.testing.assert_allclose(
        demapper.demap(y, 0.5), twins.important_set_llrs(vc, y, 0.5, 3, 9.0), atol=1e-7
    )
