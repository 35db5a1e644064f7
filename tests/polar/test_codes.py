import hashlib

import numpy as np
import pytest

import ldpc_codes
from ldpc_codes.polar.crc import POLYNOMIALS
from ldpc_codes.polar.design import bit_channels
from tests.polar.twins import generator, remainder

DOWN = {"link": "downlink"}
# How each codeword's SHA-256 begins, one byte a bit, by the encoders of robmaunder/polar-3gpp-matlab.
STANDARD = [
    ("64/128", {}, "519c5883687bca37"),
    ("12/21", {}, "99f4dd5d98593bf6"),
    ("12/32", {}, "88ee535f5c6ac43d"),
    ("19/100", {}, "ec91c60cc5d6b867"),
    ("16/230", {}, "8ab578ad4771b91d"),
    ("13/600", {}, "46f5a28c38a480d0"),
    ("20/31", {}, "f7fd4db67d81b71e"),
    ("32/100", {}, "cf4ff42a1cc03bb8"),
    ("100/200", {}, "c567030137f64dd6"),
    ("100/140", {}, "910e1760a2e2eece"),
    ("40/140", {}, "8897ddaa7bddd540"),
    ("200/700", {}, "7bb86c9c5a2aa83b"),
    ("200/900", {}, "153ecb4f535fb5cf"),
    ("359/1200", {}, "5de46b598f01a82c"),
    ("1012/1087", {}, "1d585f6b9c041994"),
    ("30/8192", {}, "2eaf9b028a75efcb"),
    ("500/1000", {}, "0df84f0a7fe06a73"),
    ("32/864", DOWN, "1bdd383e2a290c1b"),
    ("1/30", DOWN, "c22c1039b8f36b9b"),
    ("54/124", DOWN, "1c759089ac9972eb"),
    ("140/576", DOWN, "77b7c97f00aaa01b"),
    ("40/216", DOWN, "18f50565328c47a4"),
    ("40/108", DOWN | {"rnti": 65535}, "9497e09e70e59a0b"),
    ("12/432", DOWN | {"rnti": 4660}, "805941fdbf168da9"),
    ("140/1728", DOWN | {"rnti": 0}, "c7b3b5419a19bdf4"),
]


@pytest.mark.parametrize(("sizes", "options", "digest"), STANDARD)
def test_5g_codewords_are_the_standard_s_and_decode(sizes, options, digest):
    code = ldpc_codes.load(f"nr-polar:{sizes}", **options)
    message = np.unpackbits(np.frombuffer(hashlib.shake_128(b"polar").digest(128), np.uint8))[: code.k]
    word = code.encode(message)
    assert hashlib.sha256(word.tobytes()).hexdigest().startswith(digest)
    decoded = ldpc_codes.ListDecoder(code).decode(np.where(word, -np.inf, np.inf))
    assert (decoded.bits.tolist(), decoded.converged, decoded.iterations) == (message.tolist(), True, 1)


@pytest.mark.parametrize(
    ("k", "n", "crc"), [(32, 64, 6), (70, 100, 11), (40, 300, 32), (5, 9, 0), (200, 257, 24)]
)
def test_a_word_shows_its_message_and_crc_and_has_zeros_where_u_is_frozen(k, n, crc):
    code = ldpc_codes.load(f"polar:{k}/{n}", crc=crc)
    messages = np.random.default_rng(n).integers(0, 2, (35, k))
    words, sent = code.encode(messages), code.layout.sent[0]
    shown = words[:, np.searchsorted(sent, np.flatnonzero(code.free))]
    assert shown.tolist() == [[*message, *remainder(message, POLYNOMIALS[crc])] for message in messages]
    # The entries of u that are not frozen reach no punctured bit's row, so the sent bits alone decide them.
    rows = generator(code.size)[np.ix_(sent, sent)]
    assert not (words @ rows % 2)[:, ~code.free[sent]].any()
    assert not generator(code.size)[code.free][:, code.layout.shortened].any()


def test_every_size_is_systematic_and_decodes():
    rng = np.random.default_rng(0)
    for n in [2, 3, 5000, *rng.integers(4, 600, 25)]:
        code = ldpc_codes.load(f"polar:{rng.integers(1, n)}/{n}")
        messages = rng.integers(0, 2, (3, code.k))
        words = code.encode(messages)
        assert np.array_equal(words[:, code.message_positions], messages)
        assert np.array_equal(ldpc_codes.ListDecoder(code).decode(2.5 - 5 * words.astype(int)).bits, messages)


def test_the_gaussian_approximation_keeps_the_mean_of_tanh():
    """For Gaussian inputs, its first step is exact in E tanh(LLR / 2)."""
    noise = np.random.default_rng(0).standard_normal((3, 10**5))
    worse, better = bit_channels(np.array([[1.5, 4.0]]))[0]
    a, b, c = (np.tanh((m + np.sqrt(2 * m) * t) / 2) for m, t in zip((1.5, 4.0, worse), noise, strict=True))
    assert (c.mean(), better) == (pytest.approx(np.mean(a * b), abs=0.006), 5.5)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("polar:300/256", {}, "nearest is polar:255/256"),
        ("polar:9/40000", {}, "nearest is polar:9/32768"),
        ("polar:9/256", {"crc": 16}, "longer than the message of 9; the nearest that works is 8"),
        ("polar:250/256", {"crc": 11}, "room for 6; the nearest that works is 6"),
        ("polar:100/256", {"crc": 17}, "the nearest that works is 16"),
        ("polar:100/256", {"crc": "CRC11"}, "number of bits"),
        ("nr-polar:5/100", {}, "nearest is nr-polar:12/100"),
        ("nr-polar:400/1200", {}, "nearest is nr-polar:359/1200"),
        ("nr-polar:200/100", DOWN, "nearest is nr-polar:140/164"),
        ("nr-polar:64/128", {"link": "dl"}, "uplink, downlink"),
        ("nr-polar:64/128", {"rnti": 1}, "only the downlink"),
    ],
)
def test_an_impossible_code_is_refused_with_the_nearest(name, options, words):
    with pytest.raises(ValueError, match=words):
        ldpc_codes.load(name, **options)
