import numpy as np
import pytest
from scipy.special import logsumexp

from link.demappers.coset_parity import level_llrs
from link.modems.partition import Observation


@pytest.mark.parametrize("side", [None, 8, 12])
@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("variance", [0.03, 0.3, 4.0, 400.0])
def test_level_llrs_equal_the_sums_over_the_coset(side, level, variance):
    rng = np.random.default_rng(5)
    centre, low = rng.uniform(-1, 8, (50, 2)), rng.integers(0, 2**level, (50, 2))
    v = np.arange(-300, 300) if side is None else np.arange(side >> level)
    metric = -((low[..., None] + 2**level * v - centre[..., None]) ** 2) / (2 * variance)
    expected = logsumexp(metric[..., v % 2 == 0], axis=-1) - logsumexp(metric[..., v % 2 == 1], axis=-1)
    assert level_llrs(Observation(centre, variance, side), low, level) == pytest.approx(
        expected.clip(-700, 700), abs=1e-9
    )
