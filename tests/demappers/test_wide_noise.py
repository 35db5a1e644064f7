"""The short cuts that bound the time in wide noise, against the whole sums."""

import numpy as np
import pytest

import link
from link.demappers.coset_parity import level_llrs
from link.modems.partition import Observation
from tests.demappers import twins


@pytest.mark.parametrize("snr_db", [-30, 0, 20, 35])
def test_a_large_pam(snr_db):
    modem = link.constellation("pam8192")
    _, y, noise_var = twins.send(modem, snr_db, 20)
    expected = twins.full_search(modem, y, noise_var, True)
    assert link.ExactDemapper(modem).demap(y, noise_var) == pytest.approx(expected, rel=1e-4, abs=1e-3)


def test_a_level_in_any_noise():
    """Far below its centre, a level's weights are geometric, and the LLR is their slope."""
    llr = level_llrs(Observation(np.array([-1e12, -1e11]), 1e13, 65536), np.zeros(2, int), 0)
    assert llr == pytest.approx([0.1, 0.01], rel=1e-6)


@pytest.mark.parametrize("snr_db", [-30, 15])
def test_a_long_axis_walk(snr_db):
    vc = link.constellation("Z4/1024D4")
    _, y, noise_var = twins.send(vc, snr_db, 10)
    llr = link.AxisDemapper(vc, boundary=False).demap(y, noise_var)
    assert llr.clip(-10, 10) == pytest.approx(twins.axis_llrs(vc, y, noise_var).clip(-10, 10), abs=3e-3)
