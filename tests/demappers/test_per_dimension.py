import numpy as np
import pytest

import link
from link.demappers.per_dimension import PerDimensionDemapper
from tests.demappers import twins


def received(modem, noise_var, count=150):
    """Noisy points, points anywhere in and beyond the constellation, and exact ties."""
    rng = np.random.default_rng(3)
    x = modem.points()[rng.integers(0, modem.size, count)]
    anywhere = rng.uniform(-2, 2, x.shape) * (modem.points().max() + 1)
    return np.concatenate([x + rng.normal(0, noise_var**0.5, x.shape), anywhere, x[:10], x[:10] + 1])


@pytest.mark.parametrize("name", ["bpsk", "pam4", "pam256", "qpsk", "qam64", "qam4096"])
@pytest.mark.parametrize("snr_db", [-20, 0, 10, 22, 35, 48, 60, 100])
@pytest.mark.parametrize(("demapper", "exact"), [(link.ExactDemapper, True), (link.MaxLogDemapper, False)])
def test_llrs_equal_a_search_of_all_points(name, snr_db, demapper, exact):
    modem = link.constellation(name)
    noise_var = link.noise_variance(snr_db, modem.energy, modem.dimension)
    y = received(modem, noise_var, 40)
    expected = twins.full_search(modem, y, noise_var, exact)
    assert demapper(modem).demap(y, noise_var) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("snr_db", [-5, 15, 25, 40])
@pytest.mark.parametrize("exact", [True, False])
def test_llrs_know_the_prior(snr_db, exact):
    modem = link.constellation("pam32")
    noise_var = link.noise_variance(snr_db, modem.energy, 1)
    y = received(modem, noise_var)
    demapper = PerDimensionDemapper(modem, exact=exact, prior=np.exp(-0.01 * (modem.levels - 2) ** 2))
    expected = twins.full_search(modem, y, noise_var, exact, -0.01 * (modem.points()[:, 0] - 2) ** 2)
    assert demapper.demap(y, noise_var) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_leading_axes_are_batches():
    demapper = link.ExactDemapper(link.constellation("qam16"))
    y = np.random.default_rng(0).normal(size=(2, 3, 2))
    assert np.array_equal(demapper.demap(y, 0.5)[1, 2], demapper.demap(y[1, 2], 0.5))
    assert demapper.demap(y[:0], 0.5).shape == (0, 3, 4)


@pytest.mark.parametrize(
    ("y", "noise_var", "message"),
    [
        ([0.0, np.nan], 1.0, r"y\[1\] is nan"),
        ([np.inf, 0.0], 1.0, r"y\[0\] is inf"),
        ([0.0, 0.0, 0.0], 1.0, r"\(3,\).*2 entries"),
        ([1j, 1j], 1.0, "complex.*np.stack"),
        ([0.0, 0.0], 0.0, "noise_var is 0.0"),
        ([0.0, 0.0], -1, "noise_var is -1"),
        ([0.0, 0.0], np.nan, "noise_var is nan"),
    ],
)
def test_bad_input_is_refused(y, noise_var, message):
    with pytest.raises(ValueError, match=message):
        link.ExactDemapper(link.constellation("qam16")).demap(y, noise_var)


@pytest.mark.parametrize(
    ("y", "variance", "message"),
    [
        (np.nan, 1.0, r"y\[1, 0\] is nan"),
        (1e19, 1.0, r"y\[1, 0\]"),
        (0.0, 0.0, "is 0.0"),
        (0.0, np.inf, "is inf"),
    ],
)
def test_the_single_pass_of_qpsk_refuses_the_same(y, variance, message):
    points, variances = np.ones((2, 40, 2))
    points[1, 0], variances[39, 1] = y, variance
    with pytest.raises(ValueError, match=message):
        link.ExactDemapper(link.constellation("qpsk")).demap(points, variances)
