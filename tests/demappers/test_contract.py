"""What every demapper of a listed or Voronoi constellation promises."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from link.demappers.adaptive import AdaptiveDemapper
from link.demappers.axis import AxisDemapper
from link.demappers.full_search import FullSearchDemapper
from link.demappers.important_set import ImportantSetDemapper
from link.modems import constellation
from tests.demappers import twins

KINDS = {
    "exact": partial(FullSearchDemapper, exact=True),
    "max-log": partial(FullSearchDemapper, exact=False),
    "important-set": ImportantSetDemapper,
    "axis": AxisDemapper,
    "adaptive": AdaptiveDemapper,
}
CASES = [
    *((kind, name) for kind in ("exact", "max-log") for name in ("8psk", "qam2048", "Z4/8D4")),
    *(("important-set", name) for name in ("Z32/128L32", "Z4/2D4", "D4/16D4", "Z2/[64 0;21 32]")),
    *(("axis", name) for name in ("Z32/128L32", "Z8/2E8")),
    ("adaptive", "Z4/2D4"),
]


@pytest.fixture(scope="module", params=CASES, ids=" ".join)
def pair(request):
    kind, name = request.param
    modem = constellation(name)
    return modem, KINDS[kind](modem)


@pytest.mark.parametrize("snr_db", [60, 100, 300])
def test_without_noise_a_zero_gives_a_positive_finite_llr(pair, snr_db):
    modem, demapper = pair
    bits, _, noise_var = twins.send(modem, snr_db, 50)
    llr = demapper.demap(modem.map(bits), noise_var)
    assert llr.dtype == np.float64
    assert np.isfinite(llr).all()
    np.testing.assert_array_equal(np.sign(llr), 1 - 2.0 * bits)


@pytest.mark.parametrize("noise_var", [5e-324, 1e-9, 1, 1e12, 1e308])
def test_extreme_input_gives_finite_llrs(pair, noise_var):
    modem, demapper = pair
    y = np.random.default_rng(0).normal(size=(4, modem.dimension)) * [[0], [1e3], [1e9], [1e18]]
    assert np.isfinite(demapper.demap(y, noise_var)).all()


def test_leading_axes_are_batches(pair):
    modem, demapper = pair
    n, width = modem.dimension, modem.bits_per_symbol
    _, y, noise_var = twins.send(modem, 15, 12)
    kept = y.copy()
    one_by_one = np.array([demapper.demap(point.tolist(), noise_var) for point in y])
    np.testing.assert_allclose(demapper.demap(y.reshape(3, 4, n), noise_var), one_by_one.reshape(3, 4, width))
    np.testing.assert_allclose(demapper.demap(np.asfortranarray(y)[::2], noise_var), one_by_one[::2])
    assert demapper.demap(np.zeros((2, 0, n)), noise_var).shape == (2, 0, width)
    np.testing.assert_array_equal(y, kept)


def test_copies_and_threads_agree(pair):
    modem, demapper = pair
    _, y, noise_var = twins.send(modem, 20, 100)
    expected = demapper.demap(y, noise_var)
    copy = pickle.loads(pickle.dumps(demapper))
    assert json.dumps(copy.identity()) == json.dumps(demapper.identity())
    with ThreadPoolExecutor(2) as pool:
        for llr in pool.map(copy.demap, [y] * 4, [noise_var] * 4):
            np.testing.assert_array_equal(llr, expected)


def test_bad_symbols_are_refused(pair):
    modem, demapper = pair
    with pytest.raises(ValueError, match=f"last axis must have {modem.dimension}"):
        demapper.demap(np.zeros((3, modem.dimension + 1)), 1.0)
    for value, message in [(math.nan, "is nan"), (math.inf, "is inf"), (1j, "complex")]:
        with pytest.raises(ValueError, match=message):
            demapper.demap(np.full((3, modem.dimension), value), 1.0)


@pytest.mark.parametrize("noise_var", [0, -1.0, math.nan, math.inf, None, "1"])
def test_a_bad_noise_variance_is_refused(pair, noise_var):
    modem, demapper = pair
    with pytest.raises(ValueError, match="noise_var is"):
        demapper.demap(np.zeros(modem.dimension), noise_var)
