import numpy as np
import pytest
from scipy.stats import binom, norm

import link


def times(a, b, polynomial, degree):
    product = 0
    for bit in reversed(range(degree)):
        product = product << 1 ^ polynomial * (product >> degree - 1) ^ a * (b >> bit & 1)
    return product


@pytest.mark.parametrize(("n", "k", "degree", "polynomial"), [(544, 514, 10, 0x409), (255, 239, 8, 0x11D)])
def test_a_word_vanishes_at_the_standards_roots(n, k, degree, polynomial):
    outer = link.OuterRs(n * degree, n=n, k=k)
    word = outer.encode(np.random.default_rng(0).integers(0, 2, k * degree))
    symbols, root = (word.reshape(n, degree) @ 2 ** np.arange(degree)[::-1]).tolist(), 1
    for _ in range(n - k):
        value = 0
        for symbol in symbols:
            value = times(value, root, polynomial, degree) ^ symbol
        assert value == 0
        root = times(root, 2, polynomial, degree)


@pytest.mark.parametrize(("length", "n", "k"), [(10_003, 544, 514), (997, 63, 50)])
def test_t_wrong_symbols_in_every_block_are_mended_and_one_more_is_not(length, n, k):
    rng, outer = np.random.default_rng(1), link.OuterRs(length, n=n, k=k)
    messages = rng.integers(0, 2, (2, outer.k))
    words, (block, symbol) = outer.encode(messages), outer.symbols_of(np.arange(length))
    for frame, own in np.ndindex(2, outer.blocks):
        for hit in rng.choice(np.unique(symbol[block == own]), outer.t + frame, replace=False):
            bits = np.flatnonzero((block == own) & (symbol == hit))
            words[frame, rng.choice(bits, rng.integers(1, bits.size + 1), replace=False)] ^= 1
    mended, decoded = outer.correct(words)
    assert decoded.tolist() == [True, False]
    assert np.array_equal(mended[0], messages[0])


def test_bch_says_which_block_a_bit_is_in():
    outer = link.OuterBch(
        3001, link.build_link({"modem": "qpsk", "code": "none"}).scheme.coding.code, t=2, blocks=3
    )
    block, _ = outer.symbols_of(np.arange(outer.n))
    word = np.zeros(outer.n, np.uint8)
    word[np.concatenate([np.flatnonzero(block == own)[[5, 700]] for own in range(3)])] = 1
    assert not outer.correct(word)[0].any()


def test_counted_frames_follow_the_binomial_tail():
    settings = {"modem": "bpsk", "code": "none", "outer": "RS:544/514"}
    (row,) = link.simulate_ber(settings, 9.3, stop=link.StopRule(max_frames=40), workers=1)
    block = binom.sf(15, 540, 1 - norm.cdf(10 ** (9.3 / 20)) ** 10)
    assert (row["outer"], row["info_bits"]) == ("rs:544/514", 64800 - 12 * 300)
    assert row["fer_low"] < 1 - (1 - block) ** 12 < row["fer_high"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rs:514/544", "the k of"),
        ("rs:544", "rs:544/514"),
        ("rs:9999/9000", "4095"),
        ("rs:255/55", "no room"),
    ],
)
def test_impossible_sizes_are_refused(name, words):
    with pytest.raises(ValueError, match=words):
        link.build_link({"modem": "qpsk", "code": "wifi-648:1/2", "outer": name})
