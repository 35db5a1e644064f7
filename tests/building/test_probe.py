"""The slips in a user's block that give a plausible curve each draw a caution, and sound blocks none."""

import numpy as np
import pytest

import link


def channel(function):
    return type("Mine", (), {"transmit": lambda self, x, noise_var, rng: function(x, noise_var, rng)})


def noise(x, variance, rng):
    return np.sqrt(variance) * rng.standard_normal(x.shape)


def row_of(snr_db=8, **settings):
    settings = {"modem": "qpsk", "code": "wifi-648:1/2"} | settings
    return link.simulate_ber(settings, snr_db, stop=link.StopRule(max_frames=40), workers=1)[0]


def in_place(x, v, rng):
    x += noise(x, v, rng)
    return x


@pytest.mark.parametrize(
    "function",
    [
        lambda x, v, rng: x + noise(x, v, rng),
        lambda x, v, rng: (x + noise(x, 3 * v, rng), 3 * v),
        lambda x, v, rng: np.tanh(2 * x) + noise(x, v, rng),
        in_place,
    ],
)
def test_a_sound_channel_draws_no_caution(function):
    assert row_of(channel=channel(function))["cautions"] == []


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, v, rng: x + noise(x, 0.1, rng), "does not follow the SNR"),
        (lambda x, v, rng: x + noise(x, v / 2, rng), "dB weaker than the receiver is told"),
        (lambda x, v, rng: x + noise(x, 2 * v, rng), "dB stronger than the receiver is told"),
        (lambda x, v, rng: x + noise(x, v, np.random.default_rng(1)), "same noise to every frame"),
        (lambda x, v, rng: x + noise(x, v, np.random.default_rng()), "all its randomness from the rng"),
    ],
)
def test_a_slip_in_a_channel_is_named(function, words):
    assert words in " ".join(row_of(channel=channel(function))["cautions"])


def test_a_threshold_on_a_channel_that_ignores_the_snr_says_so():
    settings = {"modem": "qpsk", "code": "wifi-648:1/2", "channel": channel(lambda x, v, rng: x)}
    row = link.find_threshold(settings, target_fer=0.5, max_frames=30_000, tolerance_db=1, workers=1)
    assert "AWGN's capacity" in " ".join(row["cautions"])


def test_a_rate_above_capacity_is_named():
    quiet = channel(lambda x, v, rng: (x + noise(x, v / 100, rng), v / 100))
    assert "than the capacity of awgn allows" in " ".join(row_of(-6, channel=quiet)["cautions"])


def test_a_demapper_with_the_opposite_sign_is_named():
    class Opposite(link.ExactDemapper):
        def demap(self, y, noise_var):
            return -super().demap(y, noise_var)

    settings = {"modem": "qpsk", "demapper": Opposite}
    for row in (row_of(**settings), link.information_rates(settings, 8, stderr=0.05, workers=1)[0]):
        assert row["pre_fec_ber"] > 0.9
        assert "opposite sign" in " ".join(row["cautions"])


def test_a_modem_that_misstates_its_energy_is_named():
    class Halved:
        dimension, bits_per_symbol, energy = 2, 2, 1.0

        def map(self, bits):
            return 1 - 2.0 * bits

    class Linear:
        def demap(self, y, noise_var):
            return 2 * y / noise_var

    assert "+3.01 dB" in " ".join(row_of(modem=Halved, demapper=Linear)["cautions"])


@pytest.mark.parametrize(("block", "said"), [(1, True), (4, False)])
def test_a_row_says_when_the_important_set_gives_way(block, said):
    row = row_of(30, modem="Z8/8E8", demapper="important-set", channel={"name": "rayleigh", "block": block})
    assert ("the LLRs of AxisDemapper" in " ".join(row["cautions"])) == said


def test_blocks_that_do_not_undo_each_other_are_named():
    class Swapped(link.ExactDemapper):
        def demap(self, y, noise_var):
            return super().demap(y, noise_var)[..., ::-1]

    assert "no better than guessed" in " ".join(row_of(demapper=Swapped)["cautions"])
    assert row_of(-30)["cautions"] == []
