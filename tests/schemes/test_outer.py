import numpy as np
import pytest

import ldpc_codes
from ldpc_codes.bch import BchCode
from link.schemes.outer import OuterBch

HALF = ldpc_codes.load("1/2")


def sent(outer, seed=0):
    message = np.random.default_rng(seed).integers(0, 2, outer.k, dtype=np.uint8)
    return message, outer.encode(message)


@pytest.mark.parametrize(
    ("name", "k", "t", "degree"),
    [
        ("1/4", 16008, 12, 16),
        ("2/3", 43040, 10, 16),
        ("9/10", 58192, 8, 16),
        ("dvbs2-short:1/2", 7032, 12, 14),
    ],
)
def test_round_one_code_it_is_the_standards(name, k, t, degree):
    """K_bch, t and the fields are those of ETSI EN 302 307-1, tables 5a, 5b, 6a and 6b."""
    code = ldpc_codes.load(name)
    outer = OuterBch(code.k, code)
    message, word = sent(outer)
    assert (outer.k, outer.t, outer.blocks) == (k, t, 1)
    assert OuterBch(5 * code.n, code).t == 12
    assert np.array_equal(word, np.append(message, BchCode(code.k, t, field_degree=degree).parity(message)))


@pytest.mark.parametrize(
    "errors",
    [range(1000, 1066), range(0, 6 * 48, 6), range(77, 120 * 40, 120), range(-66, 0), range(60)],
    ids=["burst", "stride of the blocks", "stride of a symbol", "parity", "start"],
)
def test_errors_are_spread_over_the_blocks(errors):
    """Blocks of at most 32400 bits make six, each with 12 * 16 parity bits, and together they mend 72 errors."""
    outer = OuterBch(190_001, HALF)
    assert (outer.blocks, outer.k) == (6, 190_001 - 6 * 192)
    message, word = sent(outer)
    assert np.array_equal(word[: outer.k], message)
    word[list(errors)] ^= 1
    mended, decoded = outer.correct(word)
    assert decoded
    assert np.array_equal(mended, message)


def test_too_many_errors_are_reported_and_left_alone():
    outer = OuterBch(100_003, HALF, t=20, blocks=2)
    assert outer.k == 100_003 - 2 * 20 * 16
    word = sent(outer)[1]
    word[:44] ^= 1
    mended, decoded = outer.correct(word)
    assert not decoded
    assert np.array_equal(mended, word[: outer.k])


def test_a_batch_is_encoded_row_by_row():
    outer = OuterBch(1001, ldpc_codes.load("none"), t=2, blocks=3)
    messages, words = zip(sent(outer, 1), sent(outer, 2), strict=True)
    assert np.array_equal(outer.encode([messages]), [words])


@pytest.mark.parametrize(("length", "options"), [(150, {}), (70_000, {"blocks": 1}), (70_000, {"t": 65})])
def test_impossible_sizes_are_refused(length, options):
    with pytest.raises(ValueError, match=r"no room|give a whole number"):
        OuterBch(length, HALF, **options)
