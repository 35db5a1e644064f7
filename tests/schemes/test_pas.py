import math
from functools import partial

import numpy as np
import pytest

import ldpc_codes
from ldpc_codes.matrix_code import MatrixCode
from link.conventions import capacity_snr_db
from link.modems.cross import CrossQam
from link.modems.qam import Pam, Qam
from link.schemes.chain import Link, random_bits
from link.schemes.outer import OuterBch
from link.schemes.pas import Pas

TARGETS = [(64, "3/4", 3.5), (64, "3/4", 4.0), (256, "5/6", 5.5), (1024, "5/6", 7.5)]


def pas(modem, name, net_rate, bch=False, **options):
    code = ldpc_codes.load(name) if isinstance(name, str) else name
    outer = partial(OuterBch, code=code) if bch else None
    return Pas(code, modem, ldpc_codes.LayeredDecoder(code), net_rate=net_rate, outer=outer, **options)


def frame(scheme):
    rng = np.random.default_rng(0)
    message = random_bits(1, scheme.info_bits, rng)[0]
    return message, scheme.transmit(message, rng)


@pytest.mark.parametrize(
    ("modem", "code", "net_rate", "options"),
    [
        (Qam(64), "3/4", 4.49, {}),
        (Qam(64), "2/3", 3.0, {"demapper": "max-log"}),
        (Qam(256), "5/6", 5.5, {"bch": True, "level_order": [3, 2, 4]}),
        (Qam(256), "dvbs2-short:8/9", 1.3, {}),
        (Qam(16384), "9/10", 11.1, {}),
        (Pam(4), "none", 3.5, {}),
    ],
)
def test_a_frame_has_the_stated_rate_energy_and_prior_and_comes_back(modem, code, net_rate, options):
    scheme = pas(modem, code, net_rate, **options)
    message, sent = frame(scheme)
    assert 2 * message.size / sent.symbols.size == pytest.approx(net_rate, abs=1e-3)
    assert np.mean(np.sum(sent.symbols**2, axis=1)) == pytest.approx(scheme.energy)
    assert [np.mean(abs(sent.symbols) == abs(level)) / 2 for level in modem.levels] == pytest.approx(
        scheme.prior
    )
    received = scheme.receive(sent.symbols, 1e-3)
    assert received.accepted
    assert np.array_equal(received.message, message)
    assert np.array_equal(received.llr < 0, sent.code_bits)


def test_a_punctured_code_with_scattered_message_bits_works():
    rng = np.random.default_rng(1)
    checks = np.hstack([np.eye(20), rng.random((20, 101)) < 0.1]).astype(np.uint8)
    checks[:, 60] = checks[:, 3]
    scheme = pas(Qam(16), MatrixCode(checks, name="small", punctured=[60]), 2.5)
    message, sent = frame(scheme)
    assert np.array_equal(scheme.receive(sent.symbols, 1e-3).message, message)


@pytest.mark.parametrize(("order", "code", "net_rate"), TARGETS)
def test_the_prior_is_boltzmann_and_pays_for_the_matcher(order, code, net_rate):
    """The prior is counted in a sent frame. Stirling's formula gives the rate that a fixed composition loses."""
    modem, rate = Qam(order), ldpc_codes.load(code).rate
    amplitudes = abs(frame(pas(modem, code, net_rate))[1].symbols)
    prior = np.array([np.mean(amplitudes == abs(level)) / 2 for level in modem.levels])
    assert np.corrcoef(np.log(prior), modem.levels**2)[0, 1] < -0.9999
    ideal = 2 * (-prior @ np.log2(prior) - (1 - rate) * modem.bits_per_dimension)
    count = 64800 / modem.bits_per_dimension
    stirling = ((len(prior) / 2 - 1) * math.log2(math.tau * count) + np.log2(2 * prior).sum() / 2) / count
    assert ideal - net_rate == pytest.approx(stirling, abs=5e-4)


@pytest.mark.parametrize(
    ("order", "code", "net_rate", "rival"),
    [(64, "3/4", 3.5, (2, 3)), (64, "dvbs2x:25/36", 3.5, (3, 2)), (4096, "5/6", 9.0, (6, 5, 4, 3, 2))],
)
def test_the_chosen_level_order_decodes_where_a_rival_fails(order, code, net_rate, rival):
    """Each SNR was picked with this simulator, between the two orders' waterfalls."""
    snr_db = capacity_snr_db(net_rate) + {"3/4": 0.6, "dvbs2x:25/36": 0.8, "5/6": 1.2}[code]
    links = [Link(pas(Qam(order), code, net_rate, level_order=levels)) for levels in (None, rival)]
    chosen, other = (
        np.count_nonzero(link.run(snr_db, 8, np.random.default_rng(4)).bit_errors) for link in links
    )
    assert chosen <= 1
    assert other >= chosen + 3


def test_the_llrs_are_calibrated():
    """A true LLR L has the wrong sign with probability 1 / (1 + exp|L|)."""
    scheme = pas(Qam(256), "5/6", 4.5)
    sent, noise_var = frame(scheme)[1], Link(scheme).noise_var(8)
    llr = scheme.receive(np.random.default_rng(2).normal(sent.symbols, noise_var**0.5), noise_var).llr
    assert np.mean((llr < 0) != sent.code_bits) == pytest.approx(
        np.mean(1 / (1 + np.exp(abs(llr)))), rel=0.03
    )


def test_a_wrong_composition_is_not_accepted():
    scheme = pas(Pam(4), "none", 3.5)
    message, sent = frame(scheme)
    sent.symbols[-9] = np.sign(sent.symbols[-9]) * (4 - abs(sent.symbols[-9]))
    received = scheme.receive(sent.symbols, 1e-3)
    assert not received.accepted
    assert np.count_nonzero(received.message != message) < 30


@pytest.mark.parametrize(
    ("modem", "code", "net_rate", "options", "cause"),
    [
        (Qam(64), "3/4", None, {}, "net_rate.* from 0.501 to 4.497"),
        (Qam(64), "3/4", 4.6, {}, "from 0.501 to 4.497"),
        (Qam(64), "3/4", 0.5, {}, "from 0.501 to 4.497"),
        (Qam(256), "2/3", 4.0, {}, "at least 0.75"),
        (Qam(256), "3/4", 4.0, {"bch": True}, "outer code"),
        (Qam(4), "3/4", 1.0, {}, "cannot shape qpsk"),
        (CrossQam(32), "1/2", 2.0, {}, "too low for PAS on qam32"),
        (Qam(64), "3/4", 4.0, {"level_order": [1, 2]}, r"\[3, 2\]"),
    ],
)
def test_what_cannot_work_is_refused(modem, code, net_rate, options, cause):
    """64-QAM at rate 3/4 carries from 0.5 bits (its plain signs) to 4.5 less the matcher's loss."""
    with pytest.raises(ValueError, match=cause):
        pas(modem, code, net_rate, **options)


@pytest.mark.parametrize("frames", [5, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("order", "code", "net_rate"), TARGETS)
def test_frames_decode_1_2_db_from_capacity(order, code, net_rate, frames):
    """1.2 dB is a bound that these links must keep, not a figure from elsewhere."""
    link, rng = Link(pas(Qam(order), code, net_rate)), np.random.default_rng(3)
    outcomes = [link.run_frame(capacity_snr_db(net_rate) + 1.2, rng) for _ in range(frames)]
    assert sum(outcome.bit_errors > 0 for outcome in outcomes) <= frames // 200
