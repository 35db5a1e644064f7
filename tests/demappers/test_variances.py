"""A variance for each coordinate, against the brute force of twins.py."""

import numpy as np
import pytest
from scipy.special import logsumexp

import link
from link.blocks.calls import demap_with
from link.demappers.coset_parity import level_llrs
from link.demappers.hard import HardDemapper
from link.demappers.important_set.stretched import ListDemapper
from link.demappers.per_dimension import PerDimensionDemapper
from link.modems.partition import Observation
from link.rates.bitwise import gmi_from_llrs
from tests.demappers import twins


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("snr_db", [5, 40])
@pytest.mark.parametrize("name", ["qpsk", "qam16", "qam1024", "8psk", "qam2048", "Z4/4D4"])
def test_all_points(name, snr_db, exact):
    modem = link.constellation(name)
    _, y, variance = twins.fade(modem, snr_db, 30)
    llr = (link.ExactDemapper if exact else link.MaxLogDemapper)(modem).demap(y, variance)
    assert llr == pytest.approx(twins.full_search(modem, y, variance, exact), rel=1e-9, abs=1e-8)


@pytest.mark.parametrize("exact", [True, False])
def test_shaped_levels(exact):
    modem = link.constellation("pam16")
    _, y, variance = twins.fade(modem, 15, 1200)
    llr = PerDimensionDemapper(modem, exact=exact, prior=np.exp(-0.02 * modem.levels**2)).demap(y, variance)
    assert llr == pytest.approx(
        twins.full_search(modem, y, variance, exact, -0.02 * modem.points().T ** 2), abs=1e-8
    )


@pytest.mark.parametrize("mapping", ["kurkoski", "feng"])
def test_the_axis_walk(mapping):
    vc = link.constellation("Z8/16E8", mapping=mapping)
    _, y, variance = twins.fade(vc, 18, 30)
    llr = link.AxisDemapper(vc, boundary=False).demap(y, variance)
    assert llr.clip(-10, 10) == pytest.approx(twins.axis_llrs(vc, y, variance).clip(-10, 10), abs=1e-3)


@pytest.mark.parametrize("kind", [link.AxisDemapper, link.ImportantSetDemapper])
def test_a_variance_a_symbol_equals_a_call_a_symbol(kind):
    vc = link.constellation("Z4/16D4")
    _, y, variance = twins.fade(vc, 20, 40)
    expected = [kind(vc).demap(point, one) for point, one in zip(y, variance[:, 0], strict=True)]
    assert kind(vc).demap(y, variance[:, :1]) == pytest.approx(np.array(expected))


def test_the_important_set_of_a_small_vc_is_all_of_it():
    vc = link.constellation("Z4/4D4")
    _, y, variance = twins.fade(vc, 12, 30)
    expected = twins.full_search(vc, y, variance, False)
    assert link.ImportantSetDemapper(vc).demap(y, variance) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "kind"), [("Z4/8D4", link.ImportantSetDemapper), ("D4/8D4", ListDemapper)])
def test_a_stretched_set_loses_little_to_exact_llrs(name, kind):
    vc = link.constellation(name)
    bits, y, variance = twins.fade(vc, 22, 600)
    ours, best = (gmi_from_llrs(bits, k(vc).demap(y, variance), 4).value for k in (kind, link.ExactDemapper))
    assert ours > 0.93 * best


def test_hard_decisions_weigh_the_coordinates():
    modem = link.constellation("8psk")
    _, y, variance = twins.fade(modem, 5, 100)
    assert np.array_equal(
        HardDemapper(modem).demap(y, variance), np.sign(twins.full_search(modem, y, variance, False))
    )


@pytest.mark.parametrize("side", [None, 8, 150, 1024])
@pytest.mark.parametrize("level", [0, 1])
def test_levels(side, level):
    rng = np.random.default_rng(5)
    variance = 10 ** rng.uniform(-1, 9 if side else 3, 300)
    centre, low = (
        rng.uniform(0, side or 8, 300) + rng.normal(0, 2 * variance**0.5),
        rng.integers(0, 2**level, 300),
    )
    v = np.arange(-700, 700) if side is None else np.arange(side >> level)
    metric = -((low[:, None] + 2**level * v - centre[:, None]) ** 2) / (2 * variance[:, None])
    expected = logsumexp(metric[:, v % 2 == 0], axis=1) - logsumexp(metric[:, v % 2 == 1], axis=1)
    assert level_llrs(Observation(centre, variance, side), low, level) == pytest.approx(expected, abs=1e-9)


class Scalar(link.ExactDemapper):
    def demap(self, y, noise_var):
        return super().demap(y, float(noise_var))


class Declared(link.ExactDemapper):
    takes_variances = True

    def demap(self, y, noise_var):
        assert noise_var.shape == y.shape
        return super().demap(y, noise_var)


def test_a_subclass_is_called_as_it_declares():
    modem = link.constellation("qam16")
    _, y, variance = twins.fade(modem, 10, 20)
    by_symbol = variance[:, :1].round(0) + 1
    assert demap_with(Scalar(modem), y, by_symbol) == pytest.approx(
        twins.full_search(modem, y, by_symbol, True)
    )
    assert demap_with(Declared(modem), y, variance) == pytest.approx(
        twins.full_search(modem, y, variance, True)
    )
    with pytest.raises(ValueError, match="takes_variances = True"):
        demap_with(Scalar(modem), y, variance)
