import numpy as np
import pytest
from scipy import stats

import link
from link.channels.gaussian import GENERATORS, PAIRS, _fill, normal, standard


def box_muller(halves):
    """The twin, in double precision with library functions, for (3, PAIRS) 32-bit words."""
    high, low, turn = halves.astype(np.int64)
    ticks = (high & 2**31 - 1) << 31 | low & 2**31 - 1
    log_u = np.where(
        ticks < 2**61,
        np.log((ticks + 0.5) / 2**62),
        np.log1p(-((2**62 - 1 - ticks + 0.5) / 2**62).clip(0, 0.9)),
    )
    radius, angle = np.sqrt(-2 * log_u) * np.where(high < 0, -1, 1), np.pi * (turn + 0.5) / 2**32
    return np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])


def test_noise_is_box_muller_on_numpys_sfc64():
    *starts, counter = np.random.default_rng(7).integers(0, 2**64, 3 * GENERATORS + 1, dtype=np.uint64)
    words = []
    for start in np.reshape(starts, (3, GENERATORS)).T:
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": np.append(start, counter)}}
        words.append(generator.random_raw(8 * 3 * PAIRS // 2 // GENERATORS))
    rounds = np.column_stack(words).ravel().view(np.int32).reshape(8, 3, PAIRS)
    expected = np.concatenate([box_muller(halves) for halves in rounds])[:3999]
    assert normal((3999,), 3.0, np.random.default_rng(7)) == pytest.approx(3 * expected, abs=1e-5)
    y = link.AwgnChannel().transmit(np.ones(3999), 9.0, np.random.default_rng(7))
    assert y == pytest.approx(1 + 3 * expected, abs=1e-5)


def first_pair(word):
    """The radius that the kernel makes of these bits."""
    states, words = np.zeros(3 * GENERATORS + 1, np.uint64), np.empty(3 * PAIRS // 2, np.uint64)
    _fill(states, words, np.full(3 * PAIRS, word, np.int32), y := np.empty(2 * PAIRS, np.float32))
    return np.hypot(y[0], y[PAIRS])


@pytest.mark.parametrize("word", [0, 1, 255, 2**20, 2**30, 2**31 - 2**20, 2**31 - 2, 2**31 - 1])
def test_the_radius_is_right_from_its_least_to_past_nine_deviations(word):
    expected = box_muller(np.full((3, 1), word))
    assert first_pair(word) == pytest.approx(np.hypot(*expected), rel=1e-6)
    assert first_pair(0) > 9.3
    assert first_pair(2**31 - 1) < 1e-9


@pytest.mark.slow
def test_the_tails_are_normal_out_to_six_deviations():
    """Of 2e10 numbers, 39 should lie beyond 6."""
    rng, count, far = np.random.default_rng(0), 2**17, []
    for _ in range(rounds := 150_000):
        w = standard(count, rng)
        far += [w[np.abs(w) > 5]] if w.max() > 5 or w.min() < -5 else []
    far = np.concatenate(far)
    for deviations in (5, 5.25, 5.5, 5.75, 6):
        for side in (far, -far):
            low, high = stats.poisson.interval(0.999, rounds * count * stats.norm.sf(deviations))
            assert low <= np.count_nonzero(side > deviations) <= high


def test_noise_is_white_and_normal_into_the_tails():
    x = np.full((2_000_000, 2), 5.0)
    w = (link.AwgnChannel().transmit(x, 0.25, np.random.default_rng(1)) - x).ravel() / 0.5
    edges = np.array([-np.inf, *np.arange(-4.5, 4.6, 0.25), np.inf])
    assert stats.chisquare(np.histogram(w, edges)[0], w.size * np.diff(stats.norm.cdf(edges))).pvalue > 1e-3
    for lag in (1, 2, 2 * GENERATORS, PAIRS, 2 * PAIRS):
        for values in (w, w * w):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 / (w.size - lag) ** 0.5


@pytest.mark.parametrize(("x", "noise_var", "message"), [([np.nan], 1, r"x\[0\] is nan"), ([1.0], 0, "is 0")])
def test_bad_input_is_refused(x, noise_var, message):
    with pytest.raises(ValueError, match=message):
        link.AwgnChannel().transmit(x, noise_var, np.random.default_rng(0))
