import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from link.rates.crossing import crossing
from link.rates.meter import FrameMeter, mean_of_frames


def plain_gmi(llr):
    """Of all-zero bits, per bit, with every LLR kept."""
    return 1 - minimize_scalar(lambda s: np.logaddexp(0, -s * llr).mean(), bounds=(0, 10)).fun / np.log(2)


@pytest.mark.parametrize("factor", [0.3, 1, 8])
def test_the_gmi_is_that_of_all_llrs_at_one_scale(factor):
    """The first frames are clean, and would by themselves ask for an endless scale."""
    rng, meter = np.random.default_rng(0), FrameMeter(dimension=4)
    llr = factor * np.concatenate([rng.normal(12, 1, (6, 500, 2)), rng.normal(2, 2, (3, 500, 2))])
    for batch in np.split(llr, 3):
        meter.add(np.zeros(batch.shape, np.uint8), batch)
    rates = meter.rates()
    assert rates["gmi"] == rates["ngmi"] == pytest.approx(plain_gmi(llr), abs=1e-5)
    assert rates["pre_fec_ber"] == pytest.approx(np.mean(llr < 0))


@pytest.mark.parametrize("held", [1, 100, 1600, 8000])
def test_errors_follow_bursts_and_drift(held):
    """Each unit normal value is held for so many symbols, of 80 frames of 1600."""
    draws = np.random.default_rng(1).standard_normal(128_000 // held)
    stderr = mean_of_frames(draws.repeat(held).reshape(80, 1600)).stderr
    assert 0.99 < stderr / (draws.std(ddof=1) / np.sqrt(draws.size)) < 1.4


@pytest.mark.parametrize(("level", "found"), [(8, 2), (-27, -3), (2000, 10), (-2000, -10), (0, 0)])
def test_a_crossing_or_the_end_beyond_which_it_lies(level, found):
    assert crossing(lambda x: x**3 - level, 0.0, 0.5, (-10, 10), 1e-9) == pytest.approx(found)
