"""Polar codes in every scheme, and one polar code through all levels."""

import numpy as np
import pytest

import link
from tests.commands import refusal, rows
from tests.schemes.frames import build

JOINT = [
    ("Z/16T4", "mlc", 128, 4.5),
    ("Z8/16E8", "mlc", 200, 5.6),
    ("qam16", "mlc", 100, 2.0),
    ("qam64", "pas-mlc", 128, 3.5),
    ("pam8", "pas-mlc", 75, 4.0),
]


@pytest.mark.parametrize(("modem", "scheme", "length", "net_rate"), JOINT)
def test_one_code_has_the_net_rate_and_the_energy_that_it_claims(modem, scheme, length, net_rate):
    chain = build(modem, f"polar:{length}", scheme=scheme, net_rate=net_rate)
    messages, sent, (y, variance) = chain.send(
        link.capacity_snr_db(net_rate) + 5, 300, np.random.default_rng(0)
    )
    assert (chain.net_rate, sent.symbols[0].size, messages.shape[1]) == (
        net_rate,
        length,
        net_rate * length / 2,
    )
    assert np.mean(sent.symbols**2) * sent.symbols.shape[-1] == pytest.approx(chain.scheme.energy, rel=0.015)
    received = chain.scheme.receive(y, variance)
    assert np.array_equal(received.message, messages)
    assert received.accepted.all()
    assert not chain.cautions(20.0)
    wrong, foretold = (received.llr < 0) != sent.code_bits, 1 / (1 + np.exp(abs(received.llr)))
    assert wrong.sum() == pytest.approx(foretold.sum(), abs=4 * np.sqrt(foretold.sum()))


def test_amplitudes_whose_lowest_bits_are_unshaped_carry_their_message_at_little_more_energy():
    chain = build("qam65536", "polar:512", scheme="pas-mlc", net_rate=12)
    messages, sent, _ = chain.send(50.0, 60, np.random.default_rng(0))
    scheme = chain.scheme
    assert np.array_equal(scheme.receive(sent.symbols, 0.1).message, messages)
    assert np.mean(sent.symbols**2) * 2 == pytest.approx(scheme.energy, rel=0.003)
    # A Gaussian with the entropy of the frames, on a grid of step 2, has the least energy.
    bits = 6 + (scheme.levels * 512 - scheme.stages[0].k) / 512
    assert 0 < 10 * np.log10(scheme.energy / 2 / (4 * 4**bits / (2 * np.pi * np.e))) < 0.08


def test_a_third_level_is_coded_where_the_noise_would_reach_it():
    levels = [build("Z8/32E8", "polar:256", scheme="mlc", net_rate=rate).scheme.levels for rate in (8.5, 7.6)]
    assert levels == [2, 3]


@pytest.mark.parametrize(
    ("code", "settings"),
    [
        ("nr-polar:100/200", {}),
        ("polar:700/1000", {"outer": "bch"}),
        ("polar:200/256", {"scheme": "pas", "net_rate": 2.5}),
        ("polar:100/256+nr-polar:230/256", {"scheme": "mlc"}),
        ("polar:100/256+polar:230/256", {"scheme": "pas-mlc", "net_rate": 2.0}),
    ],
)
def test_every_scheme_takes_polar_codes(code, settings):
    outcome = build("qam16", code, **settings).run(13.0, 20, np.random.default_rng(0))
    assert outcome.pre_fec_errors.any()
    assert not outcome.bit_errors.any()


@pytest.mark.parametrize(
    ("modem", "code", "settings", "words"),
    [
        ("qam16", "polar:128/256", {"passes": 2}, "no LLRs to feed back"),
        ("qam16", "polar:128/256", {"decoder": "layered"}, 'use decoder="list"'),
        ("qam16", "wifi-648:1/2", {"decoder": "list"}, "needs a polar code"),
        ("qam16", "nr-polar:200/256", {"scheme": "pas", "net_rate": 2.5}, "needs a systematic code"),
        ("qam16", "polar:256", {}, "as in polar:128/256"),
        ("qam16", "polar:256", {"scheme": "mlc"}, "needs a net rate"),
        ("qam16", "polar:256", {"scheme": "mlc", "net_rate": 4}, r"to 3\.992 bits"),
        ("qam16", "polar:256", {"scheme": "pas-mlc", "net_rate": 4}, r"to 3\.757 bits"),
        ("qam16", "polar:256", {"scheme": "mlc", "net_rate": 3, "outer": "bch"}, "outer code"),
        ("qam16", "polar:256", {"scheme": "mlc", "net_rate": 3, "decoder": "layered"}, "polar:256"),
        ("qam16", "polar:128/256", {"scheme": "mlc", "net_rate": 3}, "set their own"),
        ("Z8/16E8", "polar:100", {"scheme": "mlc", "net_rate": 6}, "polar:96 and polar:104"),
    ],
)
def test_what_cannot_work_is_refused_with_the_way_out(modem, code, settings, words):
    with pytest.raises(ValueError, match=words):
        build(modem, code, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("modem", "scheme", "gap_db"),
    [("Z/64T256", "mlc", 0.75), ("Z32/16L32", "mlc", 1.05), ("qam4096", "pas-mlc", 0.65)],
)
def test_shaped_links_come_near_the_normal_approximation(modem, scheme, gap_db):
    """For 1024 bits in 256 dimensions, it gives an FER of 1e-3 at 25.161 dB."""
    chain = build(modem, "polar:256", scheme=scheme, net_rate=8)
    outcomes = [chain.run(25.161 + gap_db, 200, np.random.default_rng(seed)) for seed in range(150)]
    assert np.mean([outcome.bit_errors > 0 for outcome in outcomes]) < 1e-3


@pytest.mark.slow
def test_a_comparison_at_a_length_ranks_and_splits():
    found = rows(
        *("compare", "--dimensions", "128", "--net-rate", "3", "--families", "qam-bicm,pas-mlc"),
        *("--target-fer", "0.1", "--tolerance-db", "0.15", "--workers", "1"),
    )
    assert [(row["family"], row["net_rate"], row["dimensions"]) for row in found] == [
        ("pas-mlc", 3, 128),
        ("qam-bicm", 3, 128),
    ]
    for row in found:
        causes = sum(row[f"{cause}_db"] for cause in ("shaping", "labeling", "demapper", "code"))
        assert (causes, causes + row["length_db"]) == pytest.approx((row["finite_gap_db"], row["gap_db"]))


def test_a_comparison_at_a_length_needs_an_fer():
    assert "--target-fer" in refusal("compare", "--dimensions", "256", "--target-ber", "1e-4")
