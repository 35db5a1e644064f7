"""The matchers for short blocks, against listing and against counting in exact integers."""

import itertools
import math

import numpy as np
import pytest

import link
from link.modems.gray import all_labels
from link.schemes.pas import sphere
from link.schemes.pas.matcher import Matcher
from link.schemes.pas.shaping import Shaping
from link.schemes.pas.sphere import SphereMatcher, sphere_bits


def energy(symbols):
    return ((2 * np.asarray(symbols) + 1) ** 2).sum(axis=-1)


def least_mean_energy(size, n, k):
    """Of the 2^k lightest sequences, per symbol."""
    shells = np.ones(1, object)
    one = np.zeros(size * (size - 1) // 2 + 1, object)
    one[np.cumsum(np.arange(size))] = 1
    for _ in range(n):
        shells = np.convolve(shells, one)
    left, total = 2**k, 0
    for weight, count in enumerate(shells):
        total, left = total + min(count, left) * (n + 8 * weight), left - min(count, left)
    return total / (n << k)


@pytest.mark.parametrize(
    ("size", "n", "k"), [(4, 6, 8), (4, 5, 10), (2, 12, 7), (8, 4, 9), (4, 1, 1), (4, 3, 0)]
)
def test_the_sphere_is_the_lightest_sequences_in_order(size, n, k):
    everything = sorted(itertools.product(range(size), repeat=n), key=lambda s: (energy(s), s))
    matcher, bits = SphereMatcher(size, n, k), all_labels(k)
    assert matcher.match(bits).tolist() == [list(s) for s in everything[: 2**k]]
    assert matcher.counts == pytest.approx(np.bincount(np.ravel(everything[: 2**k]), minlength=size) / 2**k)
    assert np.array_equal(matcher.dematch(everything[: 2**k])[0], bits)
    assert [matcher.dematch(s)[1] for s in everything] == [i < 2**k for i in range(size**n)]


@pytest.mark.parametrize(("n", "listed"), [(24, 8.326), (96, 7.840), (216, 7.702)])
def test_rounded_counts_keep_the_exact_energy(n, listed):
    """The listed energies come from a separate exact count."""
    mean = SphereMatcher(4, n, 3 * n // 2).counts @ [1, 9, 25, 49] / n
    assert mean == pytest.approx(least_mean_energy(4, n, 3 * n // 2), rel=1e-9)
    assert mean == pytest.approx(listed, abs=5e-4)


@pytest.mark.parametrize(
    ("size", "n", "k"), [(4, 96, 144), (32, 50, 180), (2, 2000, 1500), (4, 40, sphere_bits(4, 40))]
)
def test_long_blocks_come_back_and_only_what_was_sent_is_accepted(size, n, k):
    matcher, rng = SphereMatcher(size, n, k), np.random.default_rng(0)
    bits = rng.integers(0, 2, (2000, k), dtype=np.uint8)
    bits[0], bits[1] = 0, 1
    symbols = matcher.match(bits)
    back, valid = matcher.dematch(symbols)
    assert valid.all()
    assert np.array_equal(back, bits)
    assert np.bincount(symbols.ravel(), minlength=size) / symbols.size == pytest.approx(
        matcher.counts / n, abs=0.004
    )
    for row in symbols[:200]:
        row[rng.integers(n)] = rng.integers(size)
        back, valid = matcher.dematch(row)
        assert valid == np.array_equal(matcher.match(back), row)


@pytest.mark.parametrize(("n", "listed"), [(24, 11.667), (96, 8.667), (216, 8.111)])
def test_a_short_composition_is_the_best_of_all(n, listed):
    heads = itertools.product(range(n // 2), range(n // 4), range(n // 8 + 1))
    log_count = lambda counts: math.lgamma(n + 1) - sum(math.lgamma(c + 1) for c in counts)  # noqa: E731
    enough = [c for head in heads if log_count(c := (n - sum(head), *head)) >= 1.5 * n * math.log(2)]
    shaping = Shaping(link.constellation("pam8"), 10 * n, 0, 3.0, "ccdm", n)
    assert shaping.energy == pytest.approx(min(np.array(enough) @ [1, 9, 25, 49]) / n)
    assert shaping.energy == pytest.approx(listed, abs=5e-4)


def test_a_batch_of_compositions_accepts_exactly_what_is_sent():
    matcher = Matcher([3, 2, 2])
    sent = matcher.match(all_labels(matcher.k))
    assert np.array_equal(matcher.dematch(sent)[0], all_labels(matcher.k))
    accepted = [list(s) for s in itertools.product(range(3), repeat=7) if matcher.dematch(s)[1]]
    assert accepted == sent.tolist()


@pytest.mark.parametrize("kind", ["sphere", "constant-composition"])
@pytest.mark.parametrize(("block", "net_rate"), [(96, 3.111), (100, 0.01), (7, 1.5), (999, 3.9)])
def test_blocks_meet_any_rate_and_keep_an_error_to_themselves(kind, block, net_rate):
    shaping = Shaping(link.constellation("pam8"), 1000, 0, net_rate, kind, block)
    message = np.random.default_rng(0).integers(0, 2, (1, round(net_rate * 500)), dtype=np.uint8)
    u, plain = shaping.shape(message)
    back, valid = shaping.unshape(u, plain)
    assert valid
    assert np.array_equal(back, message)
    u[0, 0] ^= 1
    assert np.flatnonzero(shaping.unshape(u, plain)[0] != message).max(initial=0) <= net_rate * block / 2 + 2


def test_limits_are_stated(monkeypatch):
    grid = link.constellation("pam8")
    for matcher, block, net_rate, words in [
        ("shell", None, 3.0, "sphere"),
        ("sphere", 1.5, 3.0, "block is 1.5"),
        ("sphere", 5000, 3.0, "to 4096"),
        ("ccdm", 8, 3.5, "to 2.75"),
    ]:
        with pytest.raises(ValueError, match=words):
            Shaping(grid, 8000, 0, net_rate, matcher, block)
    monkeypatch.setattr(sphere, "MAX_ENTRIES", 1000)
    with pytest.raises(ValueError, match="shorter block"):
        SphereMatcher(4, 96, 144)
