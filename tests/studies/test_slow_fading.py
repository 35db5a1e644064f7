"""Intervals where a frame sees few fades, on our Rayleigh channel and on channels that say nothing of themselves."""

import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import link
from ldpc_codes.code import CodeOfChecks, Uncoded
from link.results.counts import Counts
from link.results.rows import ber_row, mi_row
from link.running.frames import run_frames
from tests.commands import refusal

SAMPLES = 200
FADES = (1, 2, 10, 100)


class ShortUncoded(Uncoded):
    def __init__(self):
        CodeOfChecks.__init__(self, "none", 2 * SAMPLES, 2 * SAMPLES)


class Fading:
    """Rayleigh fading behind an equaliser, which ``tells`` the receiver its variances or not."""

    def __init__(self, block=SAMPLES, tells=True):
        self.block, self.tells = block, tells

    @link.batched
    def transmit(self, x, noise_var, rng):
        variance = (noise_var / rng.exponential(size=(len(x), x.shape[1] // self.block, 1))).repeat(
            self.block, 1
        )
        y = x + np.sqrt(variance) * rng.standard_normal(x.shape)
        return link.Received(y, variance) if self.tells else y


class Noise(link.AwgnChannel):
    def transmit(self, x, noise_var, rng):
        return x + np.sqrt(noise_var) * rng.standard_normal(x.shape)


def settings(channel, fades, coded):
    block = SAMPLES // fades
    channel = link.RayleighChannel(block) if channel == "built-in" else Fading(block, channel == "telling")
    return {"modem": "qpsk", "code": "nr:200/400" if coded else ShortUncoded(), "channel": channel}


def rayleigh_ber(snr_db):
    return (1 - (1 + 2 * 10 ** (-snr_db / 10)) ** -0.5) / 2


@functools.cache
def rayleigh_gmi(snr_db, tells=True):
    """Of QPSK, by quadrature over the gain and the noise, with the links' LLR clip of 16."""
    gains, z = np.exp(np.linspace(-18, 3, 400))[:, None], np.linspace(-7, 7, 701)
    weights, snr = gains * np.exp(-gains - z**2 / 2), 10 ** (snr_db / 10)
    llr = np.clip(2 * snr * (gains if tells else 1) * (1 + z / np.sqrt(snr * gains)), -16, 16)
    loss = minimize_scalar(lambda s: np.average(np.logaddexp(0, -s * llr), weights=weights), bounds=(0.01, 2))
    return 2 - 2 * loss.fun / np.log(2)


def ber_rows(given, snr_db, frames, runs):
    stop = link.StopRule(max_frames=frames)
    return link.simulate_ber(given, snr_db, stop=stop, vary={"seed": range(runs)}, workers=1)


def holds(row, key, truth):
    if f"{key}_stderr" in row:
        return abs(row[key] - truth) <= 1.96 * row[f"{key}_stderr"]
    return row[f"{key}_low"] <= truth <= row[f"{key}_high"]


@pytest.mark.parametrize("channel", ["built-in", "silent"])
def test_a_point_without_errors_allows_for_a_deep_fade(channel):
    """A symbol is wrong at least as often as a bit, and at most twice as often."""
    rows = ber_rows(settings(channel, 1, False), 35, 100, 4)
    assert any(row["bit_errors"] == 0 for row in rows)
    assert all(holds(row, "ber", rayleigh_ber(35)) and row["ser_high"] > 2 * rayleigh_ber(35) for row in rows)


@pytest.mark.parametrize("channel", ["built-in", "silent"])
def test_a_gmi_goes_on_past_frames_that_all_look_clean(channel):
    (row,) = link.information_rates(settings(channel, 1, False), 25, seed=1, workers=1)
    assert row["gmi"] == pytest.approx(rayleigh_gmi(25, channel != "silent"), abs=3 * row["gmi_stderr"])
    assert row["pre_fec_ber"] == pytest.approx(rayleigh_ber(25), abs=3 * row["pre_fec_ber_stderr"])
    assert 0.001 < row["gmi_stderr"] <= 0.002


def test_a_channel_that_shows_alike_frames_gets_the_interval_of_awgn():
    ours, own = (
        ber_rows({"modem": "qpsk", "code": "none", "channel": c}, 8, 16, 1)[0] for c in ("awgn", Noise)
    )
    binomial = 2 * 1.96 * np.sqrt(ours["ber"] / ours["bits"])
    assert all(row["ber_high"] - row["ber_low"] < 1.6 * binomial for row in (ours, own))


def test_only_a_channel_that_says_so_itself_is_known_not_to_fade():
    """Ten clean frames bound the FER by 0.26. A lone error is then a symbol's two bits, and a lost frame half wrong."""
    steady = type("Steady", (Noise,), {"fade_samples": 0})
    bounds = [
        ber_rows({"modem": "qpsk", "code": ShortUncoded(), "channel": channel}, 30, 10, 1)[0]["ber_high"]
        for channel in ("awgn", steady, Noise)
    ]
    assert bounds == pytest.approx((1 - 0.05**0.1) * np.array([2 / 400, 2 / 400, 1 / 2]))


@pytest.mark.parametrize(
    ("names", "channel", "lost"),
    [
        ({}, "awgn", 2 / 324),
        ({}, {"name": "mine:Fading"}, 0.5),
        ({"channel": "rayleigh"}, {"name": "rayleigh", "block": 324}, 0.5),
        ({"channel": "rayleigh"}, "rayleigh", 3 / 324),
        ({"scheme": "pas"}, "awgn", 0.5),
    ],
)
def test_a_clean_point_of_an_earlier_release_is_bounded_by_what_its_link_can_lose(names, channel, lost):
    row = {"scheme": "bicm", "decoder": "layered", "info_bits": 324, "net_rate": 1.0, "cautions": []}
    row |= names | {"settings": {"channel": channel}}
    record = {"row": row, "snr_db": 40.0, "bits_per_symbol": 2, "stop": {}, "seed": 0, "link": ""}
    found = ber_row(record, Counts(frames=5000, pre_fec_bits=5000 * 648), {})
    assert found["ber_high"] == pytest.approx(found["fer_high"] * lost)


def test_a_saturated_gmi_of_release_2_gets_an_error_that_holds_the_truth():
    old = {"method": "frames", "frames": 16, "spectral_efficiency": 2.0, "gmi": 2.0, "pre_fec_ber": 0.0}
    old |= {"gmi_stderr": 2e-6, "ngmi_stderr": 1e-6, "pre_fec_ber_stderr": 1e-6}
    row = mi_row({"row": old | {"channel": "rayleigh"}})
    assert holds(row, "gmi", rayleigh_gmi(25))
    assert holds(row, "pre_fec_ber", rayleigh_ber(25))
    assert mi_row({"row": old | {"channel": "awgn"}})["gmi_stderr"] == 2e-6


@pytest.mark.parametrize("channel", ["built-in", "silent"])
def test_an_exit_chart_is_refused(channel):
    with pytest.raises(ValueError, match=r"too few fades.*vclink air"):
        link.exit_chart(settings(channel, 2, True), 5.0, frames=4)


def test_levels_are_refused_on_another_channel():
    assert "for AWGN" in refusal("levels", "--modem", "qam64", "--snr", 15, "--set", "channel.name=rayleigh")


CHANNELS = ("built-in", "telling", "silent")
CODED_SNR_DB = {1: 18, 2: 12, 10: 6.5, 100: 4.5}
"""About where one coded frame in fifty fails, if the receiver knows the fades."""


@functools.cache
def long_run(fades, tells):
    """The coded link's BER and FER over 100,000 frames, of a seed that no other run has."""
    chain = link.build_link(link.LinkSettings(**settings("telling" if tells else "silent", fades, True)))
    counts = run_frames(chain, 10**6, CODED_SNR_DB[fades] + 3 * (not tells), 0, 100_000)
    return counts.bit_errors / counts.frames / 200, counts.frame_errors / counts.frames


def ber_hits(channel, fades, coded):
    if not coded:
        rows = [
            row for snr_db in (15, 30) for row in ber_rows(settings(channel, fades, False), snr_db, 100, 15)
        ]
        return [holds(row, "ber", rayleigh_ber(row["snr_db"])) for row in rows]
    rows = ber_rows(settings(channel, fades, True), CODED_SNR_DB[fades] + 3 * (channel == "silent"), 100, 30)
    return [holds(row, "ber", long_run(fades, channel != "silent")[0]) for row in rows]


def air_hits(channel, fades, coded):
    """The target is the BER at a known SNR."""
    truth = CODED_SNR_DB[fades] + 3 * (channel == "silent") if coded else 17
    target = long_run(fades, channel != "silent")[0] if coded else rayleigh_ber(truth)
    effort = {"tolerance_db": 3 if fades < 10 else 1, "vary": {"seed": range(8)}, "workers": 1}
    rows = link.find_threshold(settings(channel, fades, coded), target_ber=target, **effort)
    return [row["status"] == "ok" and row["snr_low_db"] <= truth <= row["snr_high_db"] for row in rows]


def mi_hits(channel, fades, coded):
    """Decoders play no part, so the two links are measured at different SNRs."""
    snr_db, effort = 15 if coded else 30, {"stderr": 0.01, "vary": {"seed": range(15)}, "workers": 1}
    rows = link.information_rates(settings(channel, fades, coded), snr_db, **effort)
    truths = {"gmi": rayleigh_gmi(snr_db, channel != "silent"), "pre_fec_ber": rayleigh_ber(snr_db)}
    return [holds(row, *pair) for row in rows for pair in truths.items()]


@pytest.mark.slow
@pytest.mark.parametrize("fades", FADES)
@pytest.mark.parametrize("hits_of", [ber_hits, air_hits, mi_hits])
def test_intervals_hold_the_truth_in_nine_runs_of_ten(hits_of, fades):
    """Each of the six links has too few runs to show nine in ten by itself, but none may be far from it."""
    hits = [hits_of(channel, fades, coded) for channel, coded in itertools.product(CHANNELS, (False, True))]
    assert np.mean(hits) >= 0.9
    assert np.mean(hits, axis=1).min() >= 0.75
