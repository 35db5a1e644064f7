"""Ordered statistics, against a slow twin, against all codewords, and against published curves."""

import itertools

import numpy as np
import pytest

import ldpc_codes
import link
from benchmarks.chains import ccsds_code
from ldpc_codes import MatrixCode, OsdDecoder


def golay():
    """The extended code is its own dual, so the shifts of its generator polynomial are its checks."""
    shifts = np.array([np.roll([1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1, *[0] * 11], i) for i in range(12)])
    return MatrixCode(np.column_stack([shifts, np.ones(12, int)]))


def noisy(code, frames, sigma):
    rng = np.random.default_rng(0)
    words = np.array([code.encode(message) for message in rng.integers(0, 2, (frames, code.k), np.uint8)])
    return 2 * (1 - 2.0 * words + sigma * rng.standard_normal(words.shape)) / sigma**2


def plain_osd(code, llr, order):
    generator, basis = code.encode(np.eye(code.k)), []
    for column in np.argsort(-abs(llr)):
        done = len(basis)
        if generator[done:, column].any():
            pivot = done + np.argmax(generator[done:, column])
            generator[[done, pivot]] = generator[[pivot, done]]
            generator[np.setdiff1d(np.flatnonzero(generator[:, column]), done)] ^= generator[done]
            basis.append(column)
    first = (llr[basis] < 0) @ generator % 2
    flips = (
        list(chosen) for size in range(order + 1) for chosen in itertools.combinations(range(code.k), size)
    )
    return min(((first + generator[chosen].sum(axis=0)) % 2 for chosen in flips), key=lambda word: word @ llr)


@pytest.mark.parametrize(
    ("name", "order"), [("nr:70/150", 0), ("nr:70/150", 2), ("nr:14/200", 3), ("nr:130/160", 1)]
)
def test_it_equals_its_twin(name, order):
    code = ldpc_codes.load(name)
    llr = noisy(code, 6, 0.75 / code.rate**0.5)
    assert np.array_equal(
        OsdDecoder(code, order=order, sets=1).decode(llr).word, [plain_osd(code, y, order) for y in llr]
    )


def test_further_sets_find_likelier_words_and_never_worse_ones():
    code = ldpc_codes.load("nr:40/90")
    llr = noisy(code, 300, 1.0)
    one, six = (
        np.sum(OsdDecoder(code, order=1, sets=sets).decode(llr).word * llr, axis=1) for sets in (1, 6)
    )
    assert (six <= one + 1e-9).all()
    assert np.count_nonzero(six < one - 1e-9) > 10


class Mine:
    """Not systematic, one message a call, with a constant added, and with two bits that are not sent."""

    n, k, punctured = 20, 7, (0, 5)
    matrix = np.random.default_rng(3).integers(0, 2, (8, 20))

    def encode(self, message):
        return (np.append(message, 1) @ self.matrix % 2).astype(np.uint8)


def test_a_small_code_of_a_users_is_decoded_by_maximum_likelihood():
    code, messages = Mine(), np.array(list(itertools.product((0, 1), repeat=7)))
    llr = noisy(code, 200, 1.3)
    llr[:, code.punctured] = 0
    best = np.argmin(llr @ np.array(list(map(code.encode, messages))).T, axis=1)
    assert np.array_equal(
        OsdDecoder(code).decode(llr.reshape(2, 100, 20)).bits.reshape(200, 7), messages[best]
    )


def test_infinite_llrs_and_no_frames():
    code = golay()
    word = code.encode(np.ones(12))
    assert np.array_equal(OsdDecoder(code).decode(np.where(word, -np.inf, np.inf)).word, word)
    assert OsdDecoder(code).decode(np.zeros((0, 24))).bits.shape == (0, 12)


def test_what_it_cannot_do_is_refused():
    class Squared(Mine):
        def encode(self, message):
            return super().encode(message) ^ (message[0] & message[1])

    for code, order, words in [
        (ccsds_code(), 7, "hours.*at most 5"),
        (ccsds_code(), -1, "order is -1"),
        (ldpc_codes.load("wifi-648:1/2"), 1, "up to 256"),
        (ldpc_codes.load("nr:100/120", rv=1), 1, "fix only"),
        (Squared(), 1, "not linear"),
    ]:
        with pytest.raises(ValueError, match=words):
            OsdDecoder(code, order=order)
    with pytest.raises(ValueError, match="no LLRs to feed back"):
        link.build_link({"modem": "qam16", "code": "nr:32/64", "decoder": "osd", "passes": 2})


def test_rows_count_the_wrong_frames_that_maximum_likelihood_loses_too(tmp_path):
    """Order 12 is maximum likelihood, whose FER is 4.89e-2 at 2 dB in Kaiserslautern's database, from 200 errors."""
    settings, stop = (
        {"modem": "bpsk", "code": golay(), "decoder": "osd"},
        link.StopRule(min_frame_errors=6000, max_frames=6000),
    )
    rough, best = link.simulate_ber(
        settings, 2, vary={"decoder.order": [0, 12]}, stop=stop, workers=1, out=tmp_path
    )
    assert best["fer"] == pytest.approx(4.89e-2, rel=0.25)
    assert best["likelier_frame_errors"] == best["frame_errors"]
    assert 0 < rough["likelier_frame_errors"] < best["frame_errors"] < rough["frame_errors"]
    assert link.load_results(tmp_path)[1]["likelier_frame_errors"] == best["frame_errors"]


def test_the_count_weighs_each_point_by_its_fade():
    """QPSK's LLRs are exact and independent, so the full order finds the likeliest frame."""
    chain = link.build_link({"modem": "qpsk", "code": golay(), "decoder": "osd", "channel": "rayleigh"})
    outcome = chain.run(2.0, 500, np.random.default_rng(0))
    assert outcome.likelier.any()
    assert np.array_equal(outcome.likelier, outcome.bit_errors > 0)


@pytest.mark.slow
def test_order_3_is_near_maximum_likelihood_on_the_ccsds_code():
    """At 1.5 dB the published FER is 3.4e-2, from 50 errors, and 0.1 dB is a factor of 1.3."""
    chain = link.build_link({"modem": "bpsk", "code": ccsds_code(), "decoder": {"name": "osd", "order": 3}})
    outcome = chain.run(1.5, 4000, np.random.default_rng(0))
    assert outcome.likelier.mean() == pytest.approx(3.4e-2, rel=0.35)
    assert np.mean(outcome.bit_errors > 0) < 1.2 * outcome.likelier.mean()
