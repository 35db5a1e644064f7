"""What holds for every decoder, and those in floating point against double-precision twins."""

import dataclasses
import itertools
import json
import pickle
from functools import cache, partial, reduce

import numpy as np
import pytest

import ldpc_codes
from ldpc_codes import LayeredDecoder, MatrixCode, MinSumDecoder, SumProductDecoder
from tests.ldpc_codes import decoder_twins as twins
from tests.ldpc_codes.decoder_twins import satisfies, send

DECODERS = {
    "layered": LayeredDecoder,
    "layered-8bit": ldpc_codes.Layered8BitDecoder,
    "sum-product": SumProductDecoder,
    "flooding": partial(SumProductDecoder, schedule="flooding"),
    "min-sum": MinSumDecoder,
}
CODES = {
    "dvb": cache(partial(ldpc_codes.load, "dvbs2-short:1/2")),
    "circulant": cache(partial(twins.circulant_code, 81)),
    "ragged": cache(twins.ragged_code),
}


@pytest.fixture(params=DECODERS)
def make(request):
    return DECODERS[request.param]


@pytest.fixture(params=CODES)
def code(request):
    return CODES[request.param]()


def test_noise_is_removed(make, code):
    words, llr = send(code, 6.5, 4)
    unchecked = np.flatnonzero(code.parity_check.sum(axis=0) == 0)
    llr[:, unchecked] = 1 - 2.0 * words[:, unchecked]
    decoded = make(code).decode(llr)
    assert ((llr < 0) != words).any(axis=1).all()
    assert np.array_equal(decoded.word, words)
    assert np.array_equal(code.encode(decoded.bits), words)
    assert decoded.converged.all()
    assert decoded.bits.dtype == decoded.word.dtype == np.uint8


def test_converged_means_that_the_word_satisfies_h(make, code):
    llr = np.vstack(
        [send(code, snr_db, 2, seed)[1] for seed, snr_db in enumerate([-60, -3, 2, 3, 4, 5, 6, 12])]
    )
    decoded = make(code, 3).decode(llr)
    assert np.array_equal(decoded.converged, satisfies(code, decoded.word))
    assert (decoded.iterations[~decoded.converged] == 3).all()
    assert not decoded.converged[:4].any()
    assert decoded.converged[-2:].all()


@pytest.mark.parametrize("size", [1e-30, 1.0, 1e300, np.inf])
def test_a_codeword_needs_no_iteration(make, code, size):
    word = send(code, 0, 1)[0][0]
    decoded = make(code).decode(size * (1 - 2.0 * word))
    assert np.array_equal(decoded.word, word)
    assert (decoded.iterations, decoded.converged) == (0, True)


@pytest.mark.parametrize("size", [16.0, 62.0, 1e300, np.inf])
def test_erasures_are_filled_in(make, size):
    code = CODES["dvb"]()
    word = send(code, 0, 1)[0][0]
    llr = np.where(np.random.default_rng(1).random(code.n) < 0.45, 0, size * (1 - 2.0 * word))
    assert np.array_equal(make(code).decode(llr).word, word)


def test_infinite_llrs_that_contradict_the_code_are_not_accepted(make, code):
    decoded = make(code, 5).decode(np.random.default_rng(2).choice([-np.inf, np.inf], code.n))
    assert not decoded.converged
    assert 0.3 < decoded.word.mean() < 0.7


def test_batches_keep_their_shape_and_their_frames_apart(make, code):
    decoder = make(code, 4)
    llr = send(code, 2, 6)[1].reshape(2, 3, -1)
    before = llr.copy()
    batch, one = decoder.decode(llr), pickle.loads(pickle.dumps(decoder)).decode(llr[1, 1].tolist())
    assert batch.bits.shape == (2, 3, code.k)
    assert batch.iterations.shape == batch.converged.shape == (2, 3)
    assert np.array_equal(batch.word[1, 1], one.word)
    assert np.array_equal(llr, before)
    assert decoder.decode(llr[:0]).bits.shape == (0, 3, code.k)


@pytest.mark.parametrize(
    "code", [ldpc_codes.load("none"), MatrixCode(np.zeros((2, 9), int))], ids=["none", "zero"]
)
def test_without_checks_the_decisions_are_hard(make, code):
    llr = np.random.default_rng(3).normal(size=code.n) * 1e-3
    decoded = make(code).decode(llr)
    assert np.array_equal(decoded.bits, llr < 0)
    assert (decoded.iterations, decoded.converged) == (0, True)
    assert np.array_equal(decoded.llr, llr)
    resumed = make(code).resume(llr)
    assert np.array_equal(resumed.bits, llr < 0)
    assert not resumed.extrinsic.any()


@pytest.mark.parametrize(
    ("llr", "words"),
    [
        (np.zeros(400, np.uint8), "hard bits"),
        (np.zeros(400, bool), "hard bits"),
        (np.append(np.ones(399), np.nan), r"llr\[399\] is nan"),
        (np.ones(397), "400 entries"),
        (np.ones(400, complex), "complex"),
    ],
)
def test_bad_llrs_are_refused(make, llr, words):
    with pytest.raises(ValueError, match=words):
        make(CODES["ragged"]()).decode(llr)


def test_bad_options_are_refused(make):
    code = CODES["ragged"]()
    for iterations in (0, 2.5, True, 10**30):
        with pytest.raises(ValueError, match="iterations is"):
            make(code, iterations)
    with pytest.raises(ValueError, match=r"ldpc_codes\.load"):
        make("dvbs2:1/2")
    with pytest.raises(ValueError, match="did you mean 'flooding'"):
        SumProductDecoder(code, schedule="flood")
    for offset in (-1, np.nan, np.inf, "1"):
        with pytest.raises(ValueError, match="offset is"):
            MinSumDecoder(code, offset=offset)


def test_ten_resumed_calls_of_five_iterations_equal_one_of_fifty(make, code):
    snrs_db = (-0.9, 2) if code.n > 1000 else (0, 3, 4, 12)
    llr = np.vstack([send(code, snr_db, 1, seed)[1] for seed, snr_db in enumerate(snrs_db)])
    llr[:, 5] *= np.inf
    decoder, state, made = make(code), None, 0
    for _ in range(10):
        step = decoder.resume(llr, state, 5)
        state, made = step.state, made + step.iterations
    whole = decoder.decode(llr)
    assert made.max() > 10
    assert np.array_equal(made, whole.iterations)
    assert np.array_equal(step.llr, whole.llr)
    assert np.array_equal(step.converged, whole.converged)
    assert np.isfinite(step.extrinsic).all()


def test_posteriors_and_states_outlive_later_calls(make, code):
    decoder, (first, second) = make(code, 2), send(code, 0, 2)[1]
    expected, given = decoder.decode(first).llr.copy(), first.copy()
    decoded, resumed = decoder.decode(given), decoder.resume(given)
    given[:] = 0
    once, twice = (decoder.resume(second, resumed.state).llr for _ in range(2))
    assert np.array_equal(once, twice)
    assert np.array_equal(pickle.loads(pickle.dumps(decoded)).llr, expected)
    assert np.array_equal(resumed.llr, expected)


def test_a_state_that_does_not_fit_is_refused(make):
    decoder, llr = make(CODES["ragged"]()), np.ones((2, 400))
    with pytest.raises(ValueError, match=r"give the \.state"):
        decoder.resume(llr, decoder.resume(llr))
    with pytest.raises(ValueError, match="for the same frames"):
        decoder.resume(llr[0], decoder.resume(llr).state)
    with pytest.raises(ValueError, match="the decoder that gave it"):
        decoder.resume(llr, make(twins.ragged_code(1)).resume(llr).state)
    with pytest.raises(ValueError, match="iterations is -1"):
        decoder.resume(llr, iterations=-1)


@pytest.mark.parametrize("clip", [0.001, 2.3, 1e6])
def test_single_precision_and_a_clip_give_what_the_same_doubles_give(make, clip):
    code = CODES["ragged"]()
    decoder, llr = make(code, 3), send(code, 2, 3)[1].astype(np.float32)
    llr[0, :100] = np.nextafter(np.arange(100, dtype=np.float32) / 64, np.float32(0))
    expected = decoder.decode(llr.astype(float).clip(-clip, clip)).llr
    assert np.array_equal(decoder.decode(llr, clip=clip).llr, expected)
    assert np.array_equal(decoder.resume(llr, clip=clip).llr, expected)
    for bad in (0, np.nan, None, True):
        with pytest.raises(ValueError, match="clip is"):
            decoder.decode(llr, clip=bad)


def test_a_result_needs_only_its_four_fields():
    decoded = ldpc_codes.Decoded([1], 0, True, [1, 1])
    assert (decoded.llr, decoded.extrinsic, decoded.state) == (None, None, None)


def test_a_wrapper_can_replace_a_field_of_a_result():
    decoded = LayeredDecoder(MatrixCode([[1, 1]])).decode([-4.0, 1.0])
    changed = dataclasses.replace(decoded, iterations=7)
    assert (changed.iterations, changed.word.tolist(), changed.llr.tolist()) == (7, [1, 1], [-3.0, -3.0])


def test_identities_hold_every_option():
    identity = MinSumDecoder(CODES["ragged"](), 7, offset=1, schedule="Flooding").identity()
    assert json.loads(json.dumps(identity)) == {"iterations": 7, "schedule": "flooding", "offset": 1.0}


def test_an_identity_names_the_order_of_the_checks_only_where_it_is_not_that_of_h():
    """Without it, the identity is the one under which results of row-by-row decoding were stored."""
    for code in CODES.values():
        assert "order" in SumProductDecoder(code()).identity()
    code = ldpc_codes.load("wifi-648:5/6")
    assert SumProductDecoder(code).identity() == {"iterations": 50, "schedule": "layered"}
    rows = [np.flatnonzero(row)[:, None] for row in code.parity_check.toarray()]
    llr = send(code, 2, 2)[1]
    assert SumProductDecoder(code, 1).decode(llr).llr == pytest.approx(
        next(twins.propagate(rows, llr, "layered")), abs=1e-4
    )


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize(
    ("make", "rule"),
    [
        (SumProductDecoder, {}),
        (partial(MinSumDecoder, offset=0.3), {"combine": twins.min_sum, "offset": 0.3}),
    ],
)
@pytest.mark.parametrize("name", ["dvb", "circulant", "gathered"])
def test_floating_decoders_follow_their_definitions(make, rule, schedule, name):
    """Each call brings new LLRs. In the last, they range from 0.01 to 1000."""
    code = twins.circulant_code(67) if name == "gathered" else CODES[name]()
    decoder, bundles, state = make(code, schedule=schedule), twins.bundles_of(code), None
    messages = [np.zeros((*bits.shape, 1)) for bits in bundles]
    for seed, spread in enumerate((0, 2.5)):
        llr = send(code, -1, 1, seed)[1] * 10 ** np.random.default_rng(seed).uniform(0, spread, code.n)
        _, posterior = itertools.islice(twins.propagate(bundles, llr, schedule, messages, **rule), 2)
        decoded = decoder.resume(llr, state, 2)
        np.testing.assert_allclose(decoded.llr, posterior, atol=1e-5 * 10**spread)
        np.testing.assert_allclose(decoded.extrinsic, posterior - llr, atol=1e-5 * 10**spread)
        state = decoded.state


@pytest.mark.parametrize("degree", [2, 3, 8, 200])
def test_sum_product_answers_exactly_from_0_to_thousands(degree):
    """On one failing check. The inputs lie close together or far apart, at every size."""
    rng = np.random.default_rng(degree)
    sizes = np.minimum(
        10 ** rng.uniform(-3, 3.6, (400, 1)) + 10 ** rng.uniform(-2, 3, (400, 1)) * rng.random((400, degree)),
        4000,
    )
    llr = (sizes * np.where(np.arange(degree), 1, -1)).astype(np.float32).astype(float)
    llr[::10, 1] = 0
    extrinsic = SumProductDecoder(MatrixCode(np.ones((1, degree), int)), 1).resume(llr).extrinsic
    for i in (0, 1, degree - 1):
        exact = reduce(twins.box_plus, np.delete(llr, i, 1).T)
        assert (np.abs(extrinsic[:, i] - exact) < 2e-6 + 3e-7 * (np.abs(exact) + np.abs(llr[:, i]))).all()


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_sum_product_fails_on_the_same_hard_frames_as_its_twin(schedule):
    """LLRs as large as at an FER of 1e-6, with the rare noise that defeats them. Failing frames are chaotic, so
    rounding may change a late success."""
    code = twins.circulant_code(16)
    words, llr = send(code, 3, 300)
    llr *= 2.5
    ours = (SumProductDecoder(code, 20, schedule=schedule).decode(llr).word != words).any(axis=1)
    exact = (twins.exact_words(code, llr, schedule, 20) != words).any(axis=1)
    assert exact.sum() > 50
    assert (ours != exact).sum() <= 3


@pytest.mark.parametrize("scale", [0.1, 2, 100])
def test_sum_product_makes_the_best_decisions_on_one_check(scale):
    words = np.array([word for word in itertools.product([0, 1], repeat=5) if sum(word) % 2 == 0])
    llr = np.random.default_rng(4).normal(size=(300, 5)) * scale
    metrics = -llr @ words.T
    best = np.exp(metrics - metrics.max(axis=1, keepdims=True)) @ (2 * words - 1) > 0
    assert np.array_equal(SumProductDecoder(MatrixCode(np.ones((1, 5), int))).decode(llr).word, best)


AFF3CT_FER = {3.5: 0.426, 3.6: 0.0955, 3.7: 0.0164, 3.8: 0.00114}
"""AFF3CT's published reference by Eb/N0: BPSK, short frame 8/9, layered sum-product, 50 iterations, 100 errors each."""


@pytest.mark.parametrize(
    ("make", "ebn0_db", "frames"),
    [
        (LayeredDecoder, 3.5, 400),
        (LayeredDecoder, 3.6, 1000),
        (LayeredDecoder, 3.7, 3000),
        pytest.param(LayeredDecoder, 3.8, 30_000, marks=pytest.mark.slow),
        pytest.param(SumProductDecoder, 3.5, 200, marks=pytest.mark.slow),
        pytest.param(SumProductDecoder, 3.6, 500, marks=pytest.mark.slow),
    ],
)
def test_frame_error_rates_match_aff3ct(make, ebn0_db, frames):
    code = ldpc_codes.load("dvbs2-short:8/9")
    decoder, errors = make(code), 0
    for seed in range(frames // 100):
        words, llr = send(code, ebn0_db + 10 * np.log10(2 * code.rate), 100, seed)
        errors += (decoder.decode(llr).bits != words[:, : code.k]).any(axis=1).sum()
    expected = AFF3CT_FER[ebn0_db] * frames
    assert abs(np.log(errors / expected)) < 3 * np.sqrt(1 / expected + 1 / 100)
