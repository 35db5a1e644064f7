import numpy as np
import pytest
from scipy.stats import norm

import link
from link.modems.partition import partition
from tests.schemes.frames import ber, build, outcomes

SHORT = "dvbs2-short:2/3"


@pytest.mark.parametrize(
    ("name", "levels"),
    [("pam8", 1), ("qam16", 2), ("qam256", 2), ("qam128", 1), ("qam512", 2), ("Z4/8D4", 2), ("Z4/4D4R", 1)],
)
def test_a_partition_names_each_point_once_and_reads_it_back(name, levels):
    modem = link.constellation(name)
    parts = partition(modem, levels)
    bits = (np.arange(modem.size)[:, None] >> np.arange(modem.bits_per_symbol)) & 1
    upper = bits[:, : parts.upper_bits].astype(np.uint8)
    low = bits[:, parts.upper_bits :].reshape(modem.size, modem.dimension, levels) @ (1 << np.arange(levels))
    x = parts.map(low, upper)
    assert np.unique(x.round(9), axis=0) == pytest.approx(np.unique(modem.points().round(9), axis=0))
    centre = parts.observe(x, 1e-9).centre
    assert np.array_equal(np.rint(centre) % 2**levels, low)
    assert np.array_equal(parts.decide_upper(centre + 0.49 * 2**levels, low), upper)


@pytest.mark.parametrize(
    ("modem", "code", "net_rate"),
    [
        ("Z24/32Leech", "2/3", 13 - 2 / 3),
        ("qam256", "1/3+9/10", 8 - 2 * (2 / 3 + 1 / 10)),
        ("qam16", "1/3+9/10", 2 * (1 / 3 + 9 / 10)),
        ("Z16/8BW16", SHORT, (10800 + 1013 * 44) / (1013 * 8)),
    ],
)
def test_net_rates_count_every_level_and_a_clean_channel_is_error_free(modem, code, net_rate):
    """The modem's bits less each level's parity.

    Z16/8BW16 has 60 bits a symbol, 44 of them uncoded, and 16200 coded bits fill 1013 symbols.
    """
    chain = build(modem, code, scheme="mlc")
    assert chain.net_rate == pytest.approx(net_rate)
    assert ber(chain, 100, 1) == 0


def test_uncoded_bits_err_as_often_as_the_noise_crosses_half_a_coset_step():
    """A coset is Gray 8-PAM with steps of 4, whose symbol error rate is 2 (7/8) Q(2 / sigma)."""
    chain = build("pam16", "1/2", scheme="mlc")
    sigma = 0.65
    snr_db = 10 * np.log10(chain.scheme.energy / sigma**2)
    errors = sum(o.bit_errors for o in outcomes(chain, snr_db, 20))
    assert errors / (20 * 64800) == pytest.approx(2 * (7 / 8) * norm.sf(2 / sigma), rel=0.07)


def test_later_stages_take_decoded_bits_not_sent_ones():
    """Level 0 fails at this SNR. Given the sent bits, the upper ones would be nearly free of errors."""
    chain = build("qam256", "9/10", scheme="mlc")
    rng = np.random.default_rng(0)
    message = rng.integers(0, 2, chain.scheme.info_bits, dtype=np.uint8)
    x = chain.scheme.transmit(message, rng).symbols
    received = chain.scheme.receive(x + rng.normal(0, 0.6, x.shape), 0.36)
    assert not received.accepted
    assert (received.message != message)[58320:].sum() > 20 * 64800 * 2 * norm.sf(2 / 0.6)


def test_a_leech_link_is_within_1_4_db_of_capacity_but_needs_an_outer_code():
    """A separate implementation reaches a BER of 1e-4 at 1.27 dB, with errors in nearly every frame."""
    chain = build("Z24/32Leech", "2/3", scheme="mlc")
    snr_db = link.capacity_snr_db(chain.net_rate) + 1.4
    errors = np.array([o.bit_errors for o in outcomes(chain, snr_db, 30)])
    assert errors.mean() / chain.scheme.info_bits < 1e-4
    assert (errors > 0).mean() > 0.9
    assert "outer code" in chain.cautions(snr_db)[0]


def test_the_outer_code_clears_the_uncoded_bits_within_1_6_db_of_capacity():
    """1.6 dB is a bound that this link must keep, not a figure from elsewhere."""
    chain = build("Z24/32Leech", "25/36", scheme="mlc", outer="bch")
    assert 12.3 < chain.net_rate < 11 + 2 * 25 / 36
    snr_db = link.capacity_snr_db(chain.net_rate) + 1.6
    assert sum(o.bit_errors > 0 for o in outcomes(chain, snr_db, 300)) < 3
    assert chain.cautions(snr_db) == []


def test_the_outer_blocks_are_those_of_the_highest_rate_code():
    """139320 bits make three blocks of the 9/10 code's length, each with 12 times 16 parity bits."""
    assert build("qam64", "1/4+9/10", scheme="mlc", outer="bch").scheme.info_bits == 139320 - 3 * 192


@pytest.mark.parametrize(
    ("modem", "code", "message"),
    [
        ("8psk", "2/3", "8psk cannot be split"),
        ("D4/16D4", "2/3", "D4/16D4 cannot be split"),
        ("Z8/2E8", "2/3", "inside 2Z"),
        ("qam16", "1/3+2/3+9/10", "3 levels.*1 to 2"),
        ("qam64", f"1/3+{SHORT}", r"\[64800, 16200\]"),
    ],
)
def test_links_that_cannot_be_built_are_refused(modem, code, message):
    with pytest.raises(ValueError, match=message):
        build(modem, code, scheme="mlc")
