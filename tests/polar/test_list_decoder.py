import itertools

import numpy as np
import pytest

import ldpc_codes
import link
from ldpc_codes.polar.design import assemble, design
from link.conventions import snr_from_ebn0
from tests.polar.twins import list_decode


def noisy(code, frames, deviation):
    rng = np.random.default_rng(0)
    words = code.encode(rng.integers(0, 2, (frames, code.k)))
    return 2 / deviation**2 * (1 - 2.0 * words + deviation * rng.standard_normal(words.shape))


@pytest.mark.parametrize(
    ("name", "size"),
    [("polar:16/32", 1), ("polar:16/32", 4), ("polar:15/26", 3), ("polar:6/24", 16), ("nr-polar:12/36", 40)],
)
def test_the_kernel_chooses_what_its_twin_does(name, size):
    code = ldpc_codes.load(name, **({} if "nr" in name else {"crc": 4}))
    llr = noisy(code, 5 if size > 16 else 18, 1.2)
    decoded = ldpc_codes.ListDecoder(code, size, adaptive=False).decode(llr)
    for frame, word, passed in zip(llr, decoded.word, decoded.converged, strict=True):
        expected = list_decode(code, frame[None], size)
        assert (word.tolist(), passed) == (expected[0].tolist(), expected[1])


@pytest.mark.parametrize("size", [2, 32])
def test_each_path_gives_the_next_level_its_own_llrs(size):
    rng = np.random.default_rng(1)
    plan = design(12, 22, lambda snr_db: 10 ** (snr_db / 10) * np.array([1, 2, 4]), puncture=False)
    code = assemble("three levels", plan, 4, np.array([rng.permutation(12) for _ in range(3)]))
    tables = rng.normal(0, 3, (9, 7, 12))
    decoded = ldpc_codes.ListDecoder(code, size, adaptive=False).decode_levels(tables)
    assert decoded.word.tolist() == [list_decode(code, table, size)[0].tolist() for table in tables]


def test_a_list_that_holds_every_path_is_maximum_likelihood():
    code = ldpc_codes.load("polar:6/20", crc=4)
    words, llr = code.encode(list(itertools.product([0, 1], repeat=6))), noisy(code, 40, 1.5)
    decoded = ldpc_codes.ListDecoder(code, 1024, adaptive=False).decode(llr)
    assert np.array_equal(decoded.word, words[np.argmin(llr @ words.T, axis=1)])


def test_the_list_widens_only_while_the_crc_fails_whatever_the_batch():
    code = ldpc_codes.load("polar:64/128")
    llr = noisy(code, 60, 0.85)
    tries = [ldpc_codes.ListDecoder(code, size, adaptive=False).decode(llr) for size in (1, 2, 8, 32)]
    decoded = ldpc_codes.ListDecoder(code).decode(llr.reshape(3, 20, -1))
    for frame, count in enumerate(decoded.iterations.ravel()):
        assert count == next((i for i, each in enumerate(tries, 1) if each.converged[frame]), 4)
        assert np.array_equal(decoded.bits.reshape(60, -1)[frame], tries[count - 1].bits[frame])
    assert set(decoded.iterations.ravel()) == {1, 2, 3, 4}


def test_wrong_words_that_pass_a_short_crc_are_counted_as_undetected():
    """In noise alone, one path passes 4 check bits once in 16."""
    settings = {"code": {"name": "polar:32/64", "crc": 4}, "decoder": {"name": "list", "size": 1}}
    outcome = link.build_link({"modem": "bpsk", **settings}).run(-20.0, 4000, np.random.default_rng(0))
    assert outcome.undetected.mean() == pytest.approx(1 / 16, abs=0.012)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "size", "ebn0_db", "fer"),
    [
        ({"name": "polar:1024/2048", "crc": 32}, 8, 1.5, 3.59e-2),  # AFF3CT's error_rate_references
        ({"name": "polar:1024/2048", "crc": 32}, 32, 1.5, 8.74e-3),
        ("nr-polar:64/128", 8, 3.0, 7.8e-3),  # Sionna's tutorial
    ],
)
def test_curves_agree_with_published_ones(code, size, ebn0_db, fer):
    chain = link.build_link({"modem": "bpsk", "code": code, "decoder": {"name": "list", "size": size}})
    stop = link.StopRule(min_frame_errors=150, max_frames=10**5)
    (row,) = link.simulate_ber(chain, snr_from_ebn0(ebn0_db, chain.net_rate), stop=stop, workers=1)
    assert row["fer"] == pytest.approx(fer, rel=0.3)
