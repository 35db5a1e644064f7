"""The vector decoder against its integer twin, against sum-product, and at the ends of its range."""

import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import ldpc_codes
from ldpc_codes import Layered8BitDecoder, LayeredDecoder, MatrixCode, SumProductDecoder
from ldpc_codes.decoders import lane_decoder, layouts
from tests.ldpc_codes import decoder_twins as twins
from tests.ldpc_codes.decoder_twins import satisfies, send


@pytest.mark.parametrize(
    ("build", "argument", "turned"),
    [
        (ldpc_codes.load, "dvbs2-short:1/4", True),
        (ldpc_codes.load, "dvbs2-short:3/5", True),
        (ldpc_codes.load, "dvbs2-short:8/9", True),
        (twins.circulant_code, 8, True),
        (twins.circulant_code, 64, True),
        (twins.circulant_code, 81, True),
        (twins.circulant_code, 67, False),
        (twins.ragged_code, 0, False),
    ],
)
def test_the_lanes_hold_h_and_follow_the_integer_twin(build, argument, turned):
    code = build(argument)
    layout, matrix = layouts.lay_out(code), code.parity_check
    assert (layout.gather.size <= 64) == turned
    bundles = twins.bundles_of(code)
    held = [sorted(check[check >= 0]) for bits in bundles for check in bits.T]
    rows = [sorted(row) for row in np.split(matrix.indices, matrix.indptr[1:-1])]
    assert sorted(filter(None, held)) == sorted(filter(None, rows))

    llr = send(code, 10 * np.log10(4**code.rate - 1) - 1, 1)[1][0]
    llr[::50], llr[1::50] = 0, llr[1::50] * 1000
    cap = min(32767 // (int(matrix.sum(axis=0).max()) + 1), 4096)
    for iterations, posterior in enumerate(twins.fixed_propagate(bundles, llr, cap, 4), 1):
        decoded = LayeredDecoder(code, iterations).decode(llr)
        assert np.array_equal(decoded.llr, posterior)
        assert np.array_equal(decoded.word, posterior < 0)

    for iterations, posterior in enumerate(twins.byte_propagate(bundles, llr, 4), 1):
        assert np.array_equal(Layered8BitDecoder(code, iterations).decode(llr).llr, posterior)

    decoder, state, messages = LayeredDecoder(code), None, [np.zeros(bits.shape, int) for bits in bundles]
    for news in (llr, llr + np.random.default_rng(1).normal(size=code.n), -llr):
        *_, posterior = twins.fixed_propagate(bundles, news, cap, 2, messages)
        decoded = decoder.resume(news, state, 2)
        assert np.array_equal(decoded.llr, posterior)
        assert np.array_equal(decoded.extrinsic, posterior - twins.fixed_levels(news, cap) / 32)
        state = decoded.state


@pytest.mark.parametrize(
    "make",
    [LayeredDecoder, Layered8BitDecoder, SumProductDecoder, partial(SumProductDecoder, schedule="flooding")],
)
@pytest.mark.parametrize(
    ("build", "arguments"),
    [
        (twins.circulant_code, [8]),
        (twins.circulant_code, [81]),
        (twins.circulant_code, [67]),
        (twins.circulant_code, [3]),
        (twins.ragged_code, []),
        (twins.heavy_code, [48, (45, 40, 3)]),
    ],
)
def test_a_frame_in_each_lane_gets_what_it_gets_alone(make, build, arguments, monkeypatch):
    """The twin is the same decoder on one frame, which the slow twins hold. The largest LLRs saturate."""
    code = build(*arguments)
    llr = np.vstack([send(code, snr_db, 40, seed)[1] for seed, snr_db in enumerate([0, 3, 5, 8, 14])])
    llr[::7] *= 100
    llr = np.random.default_rng(1).permutation(llr)
    decoder = make(code, 6)
    alone = [decoder.decode(frame) for frame in llr]
    monkeypatch.setattr(decoder, "_frames_fill_lanes_better", lambda frames: True)
    for count in (200, 3):
        batch = decoder.decode(llr[:count])
        for field in ("llr", "bits", "iterations", "converged"):
            assert np.array_equal(getattr(batch, field), [getattr(one, field) for one in alone[:count]])
    assert {0, 6} < {one.iterations for one in alone}

    first = decoder.resume(llr, None, 2)
    going = np.flatnonzero(~first.converged)
    for some in going, going[:2]:
        resumed = decoder.resume(llr[some], first.state[some], 3)
        resumed = decoder.resume(llr[some], resumed.state, 1)
        assert np.array_equal(resumed.llr, [alone[frame].llr for frame in some])


@pytest.mark.parametrize("make", [LayeredDecoder, SumProductDecoder])
@pytest.mark.parametrize("frames", [2, 300])
@pytest.mark.parametrize("code", [twins.ragged_code, partial(ldpc_codes.load, "nr:100/180")])
def test_llrs_in_the_order_of_sending_decode_as_those_put_in_order(make, frames, code):
    code, rng = code(), np.random.default_rng(1)
    llr = np.vstack([send(code, snr_db, frames // 2, 1)[1] for snr_db in (2.5, 13)])
    order = rng.permutation(np.delete(np.arange(code.n), code.punctured))
    places = np.full(code.n, -1)
    places[order] = np.arange(order.size)
    decoder = make(code, 9)
    sent, expected = decoder.decoder_of_sent(places, 5.0)(llr[:, order]), decoder.decode(llr.clip(-5, 5))
    for field in ("llr", "bits", "iterations", "converged"):
        assert np.array_equal(getattr(sent, field), getattr(expected, field))
    with pytest.raises(ValueError, match="each place from 0 up once"):
        decoder.decoder_of_sent(places * 2, 5.0)


def test_only_batches_that_gain_by_it_put_a_frame_in_each_lane(monkeypatch):
    taken = []
    monkeypatch.setattr(
        lane_decoder, "propagate", lambda rule, layout, work, *_: taken.append(work.frames.size > 1)
    )
    for code in twins.ragged_code(), twins.circulant_code(16), twins.circulant_code(64):
        for frames in (1, 2, 500):
            LayeredDecoder(code).decode(np.ones((frames, code.n)))
    assert taken == [False, False, True, False, False, True, False, False, False]


@pytest.mark.parametrize(("name", "snr_db"), [("dvbs2-short:1/4", -3.0), ("dvbs2-short:2/3", 3.4)])
def test_saturated_bytes_do_not_wear_away(name, snr_db):
    """Well above the waterfall, where sum-product gets every frame right, and most posteriors saturate early."""
    code = ldpc_codes.load(name)
    words, llr = send(code, snr_db, 150)
    assert np.array_equal(Layered8BitDecoder(code).decode(llr).word, words)


@pytest.mark.parametrize("name", [name for name in ldpc_codes.names() if "dvb" in name])
def test_every_dvb_code_decodes_above_its_waterfall(name):
    """The SNR is Shannon's limit for the rate, plus a margin that grows as BPSK falls short of that limit."""
    code = ldpc_codes.load(name)
    words, llr = send(code, 10 * np.log10(4**code.rate - 1) + 2 + 2.5 * code.rate**3, 1)
    decoded = LayeredDecoder(code).decode(llr)
    assert decoded.converged.all()
    assert np.array_equal(decoded.word, words)


@pytest.mark.parametrize(
    ("name", "snr_db", "allowed_db"),
    [
        ("dvbs2-short:1/4", -4.1, 0.1),
        ("dvbs2-short:2/3", 2.8, 0.05),
        pytest.param("1/4", -3.06, 0.1, marks=pytest.mark.slow),
        pytest.param("1/2", 0.69, 0.05, marks=pytest.mark.slow),
        pytest.param("9/10", 6.19, 0.05, marks=pytest.mark.slow),
    ],
)
def test_the_loss_against_sum_product_is_small(name, snr_db, allowed_db):
    """The reference is exact sum-product on the same noise, at an SNR that lies in its waterfall."""
    code = ldpc_codes.load(name)

    def failures(make, at_db):
        words, llr = send(code, at_db, 16)
        return (make(code).decode(llr).bits != words[:, : code.k]).any(axis=1).sum()

    exact = failures(SumProductDecoder, snr_db)
    assert 2 <= exact <= 14
    assert failures(LayeredDecoder, snr_db + allowed_db) <= exact
    assert failures(Layered8BitDecoder, snr_db + 2 * allowed_db) <= exact


@pytest.mark.parametrize("name", ["1/4", "1/2", "2/3", "9/10", "dvbs2x:154/180"])
@pytest.mark.parametrize("size", [16.0, 62.0, 1e9, np.inf])
def test_llrs_that_are_sure_and_wrong_are_overruled(name, size):
    code = ldpc_codes.load(name)
    words = send(code, 0, 5)[0]
    wrong = np.random.default_rng(1).random(words.shape) < 0.003
    wrong[0, [code.k, code.k + 500, code.k + 501, -1]] = True
    for make in LayeredDecoder, Layered8BitDecoder:
        assert np.array_equal(make(code).decode(size * (1 - 2.0 * (words ^ wrong))).word, words)


@pytest.mark.parametrize(("name", "noisy_share", "snr_db"), [("9/10", 0.17, 2.0), ("1/2", 0.6, -1.5)])
def test_a_mix_of_huge_and_faint_llrs_leaves_no_floor(name, noisy_share, snr_db):
    """As from a large constellation, most of whose bits are all but certain."""
    code = ldpc_codes.load(name)
    words, llr = send(code, snr_db, 60)
    rng = np.random.default_rng(2)
    sure = 10 ** rng.uniform(1, 5, words.shape) * (1 - 2.0 * words)
    llr = np.where(rng.random(words.shape) < noisy_share, llr, sure)
    for make in LayeredDecoder, Layered8BitDecoder:
        assert np.array_equal(make(code).decode(llr).word, words)


def test_a_bit_in_hundreds_of_checks_does_not_overflow():
    code = MatrixCode(np.hstack([np.ones((300, 1), int), np.eye(300, dtype=int)]))
    llr = np.where(np.arange(code.n) % 10 == 5, 20.0, -500.0)
    decoded = LayeredDecoder(code).decode(llr)
    assert decoded.word.all()
    assert satisfies(code, decoded.word).all()


def test_a_matrix_that_is_too_dense_is_refused(monkeypatch):
    monkeypatch.setattr(layouts, "MAX_GATHERED", 1000)
    with pytest.raises(ValueError, match=r"limit is 1000.*sparser"):
        LayeredDecoder(twins.ragged_code())


def test_threads_share_a_decoder():
    code = ldpc_codes.load("dvbs2-short:1/2")
    decoder, llr = LayeredDecoder(code), send(code, 0.2, 40)[1]
    with ThreadPoolExecutor(4) as pool:
        words = [decoded.word for decoded in pool.map(decoder.decode, llr)]
    assert np.array_equal(words, decoder.decode(llr).word)


def fingerprint():
    codes = ldpc_codes.load("dvbs2-short:3/5"), twins.circulant_code(81), twins.ragged_code()
    posteriors = [
        make(code).decode(send(code, 1.5, frames)[1]).llr.ravel()
        for make in (LayeredDecoder, Layered8BitDecoder)
        for code, frames in zip(codes, (5, 5, 200), strict=True)
    ]
    return hashlib.sha256(np.hstack(posteriors).tobytes()).hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize("target", ["generic", "haswell"])
def test_other_processors_give_the_same_words(target, tmp_path):
    from llvmlite.binding import get_host_cpu_features

    if target == "haswell" and not get_host_cpu_features().get("avx2"):
        pytest.skip("needs AVX2")
    features = "+avx2" if target == "haswell" else ""
    env = {
        **os.environ,
        "NUMBA_CPU_NAME": target,
        "NUMBA_CPU_FEATURES": features,
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    script = "from tests.ldpc_codes.test_layered import fingerprint; print(fingerprint())"
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=env, text=True).strip() == fingerprint()
    )
