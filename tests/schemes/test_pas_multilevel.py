"""Multilevel PAS, against sums over all levels of an axis."""

import numpy as np
import pytest

import link
from link.rates import gmi_from_llrs
from link.schemes.abilities import in_code_order
from link.schemes.pas.stages import ShapedAxis
from tests.rates.twins import mixture_mi

CODES = "dvbs2-short:1/2+dvbs2-short:8/9"


def build(modem="qam256", code=CODES, net_rate=4.0, outer="none", name="pas-mlc", **options):
    settings = link.LinkSettings(
        modem=modem, code=code, scheme={"name": name, **options}, net_rate=net_rate, outer=outer
    )
    return link.build_link(settings)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"modem": "qam16", "net_rate": 2.0},
        {"modem": "pam32", "net_rate": 7.3, "outer": "bch"},
        {"code": "dvbs2-short:8/9", "net_rate": 6.0},
        {"code": CODES + "+dvbs2-short:8/9", "matcher": "sphere", "block": 96},
        {"block": 50},
        {"name": "pas", "code": "dvbs2-short:5/6", "net_rate": 5.0, "matcher": "sphere"},
        {"name": "pas", "code": "dvbs2-short:5/6", "net_rate": 5.0, "block": 200},
    ],
)
def test_a_frame_has_its_rate_energy_and_codewords_and_comes_back(options):
    chain = build(**options)
    scheme, rate = chain.scheme, options.get("net_rate", 4.0)
    message, sent, (y, noise_var) = chain.send_frame(link.capacity_snr_db(rate) + 4, np.random.default_rng(0))
    assert 2 * message.size / sent.symbols.size == pytest.approx(rate, abs=3e-4)
    assert np.mean(np.sum(sent.symbols**2, axis=1)) == pytest.approx(
        scheme.energy, rel=0.01 if "matcher" in options else 1e-12
    )
    for stage, word in zip(
        scheme.stages,
        in_code_order(scheme, sent.code_bits[None]).reshape(len(scheme.stages), -1),
        strict=True,
    ):
        assert np.array_equal(stage.code.encode(word[: stage.k]), word)
    received = scheme.receive(y, noise_var)
    assert received.accepted
    assert np.array_equal(received.message, message)
    assert not scheme.receive(np.flip(y), noise_var).accepted


@pytest.mark.parametrize("level", [0, 1, 3])
@pytest.mark.parametrize("noise_var", [0.3, 40.0, np.linspace(0.3, 9, 500)])
def test_llrs_and_decisions_are_those_of_the_full_sum(level, noise_var):
    rng, z = np.random.default_rng(0), np.arange(16)
    prior = np.exp(-((z - 7.5) ** 2) / 20) * rng.uniform(0.9, 1, 16)
    y, low = rng.uniform(-17, 17, 500), rng.integers(0, 2**level, 500)
    logs = np.log(prior) - (y[:, None] - 15 + 2 * z) ** 2 / (2 * np.reshape(noise_var, (-1, 1)))
    logs[z % 2**level != low[:, None]] = -np.inf
    zero, one = (np.logaddexp.reduce(logs[:, z >> level & 1 == bit], axis=1) for bit in (0, 1))
    axis, moderate = ShapedAxis.of(y, noise_var, prior), abs(zero - one) < 500
    assert axis.llrs(low, level)[moderate] == pytest.approx((zero - one)[moderate], abs=1e-6)
    if np.max(noise_var) < 1:
        assert np.array_equal(axis.decide(low, level), logs.argmax(axis=1))


def test_the_levels_carry_the_mi_and_a_frames_llrs_agree():
    chain = build()
    scheme, ladder = chain.scheme, chain.scheme.rate_ladder()
    assert ladder.demapper(12.5) == pytest.approx(ladder.points(12.5), abs=1e-3)  # the chain rule
    sigma = chain.noise_var(12.5) ** 0.5
    assert ladder.points(12.5) == pytest.approx(
        2 * mixture_mi(scheme.modem.levels, scheme.prior, sigma), abs=1e-6
    )
    _, sent, (y, noise_var) = chain.send(12.5, 1, np.random.default_rng(0))
    soft = scheme.soft_bits(sent, y, noise_var)
    coded = gmi_from_llrs(soft.bits, soft.llr, 2).value
    assert coded == pytest.approx(2 * sum(chain.remarks(12.5)["level_capacities"]), abs=0.04)
    assert (soft.hard_bits, soft.hard_errors) == (2 * y.size, 0)
    assert coded + 4 - soft.known_bits == pytest.approx(ladder.points(12.5), abs=0.04)


def test_short_blocks_are_charged_their_rate_loss():
    """Without noise a link carries its matched bits and one sign a coordinate."""
    scheme = build(block=24).scheme
    assert scheme.rate_ladder().points(60.0) == pytest.approx(2 + 2 * scheme.matcher.k / 16200, abs=1e-3)


def test_a_receiver_that_knows_the_bad_symbols_gets_past_them():
    chain, rng = build(), np.random.default_rng(0)
    message, sent, (y, noise_var) = chain.send_frame(22.0, rng)
    variance = np.where(rng.random((len(y), 1)) < 0.5, 8 * noise_var, noise_var)
    y = sent.symbols + np.sqrt(variance) * rng.standard_normal(y.shape)
    received = chain.scheme.receive(y, variance)
    assert np.array_equal(received.message, message)
    for value in np.unique(variance):
        same = np.repeat(variance[:, 0] == value, 2)
        assert received.llr[: y.size][same] == pytest.approx(
            chain.scheme.receive(y, value).llr[: y.size][same]
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"modem": "Z/64T4"}, "PAS cannot shape"),
        ({"net_rate": None}, "needs a net rate"),
        ({"net_rate": 7.5}, "from 0.667 to 6.66"),
        ({"code": "dvbs2-short:1/4+dvbs2-short:1/2"}, "must carry the 9000 parity"),
        ({"modem": "qam16", "code": CODES + "+dvbs2-short:8/9"}, "room for 1 to 2"),
    ],
)
def test_what_cannot_be_built_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        build(**options)
