"""Fading and phase noise, against closed forms and SciPy's distributions."""

import math

import numpy as np
import pytest
from scipy import special, stats

import ldpc_codes
import link
from link.building import description
from tests.schemes.frames import ber, build


@pytest.mark.parametrize("snr_db", [-20, 10, 20, 90])
def test_capacities(snr_db):
    snr = 10 ** (snr_db / 10)
    assert link.RayleighChannel().capacity(snr_db) == pytest.approx(
        math.exp(1 / snr) * special.exp1(1 / snr) / math.log(2)
    )
    rice = stats.ncx2(2, 6, scale=1 / 8).expect(lambda g: np.log2(1 + g * snr))
    assert link.RiceChannel(3).capacity(snr_db) == pytest.approx(rice)


def test_rice_gains_are_held_over_samples_of_the_frame():
    y, variance = link.RiceChannel(3, block=2, paired=True).transmit(
        np.zeros((400_000, 3)), 0.5, np.random.default_rng(0)
    )
    powers = 0.5 / variance.reshape(-1, 4)
    assert not np.ptp(powers, axis=1).any()
    assert stats.kstest(powers[:, 0], stats.ncx2(2, 6, scale=1 / 8).cdf).pvalue > 0.01
    assert np.mean(y**2 / variance) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("modem", "fades"), [("bpsk", 8), ("qpsk", 4), ("Z3/2Z3", 6), ("Z/4T4", 4)])
def test_a_real_symbol_takes_a_whole_sample_of_a_fade(modem, fades):
    """648 bits are 648 samples of BPSK, and 432 of a modem that has three bits in two."""
    chain = build(modem, "wifi-648:1/2", channel={"name": "rayleigh", "block": 81})
    assert np.unique(chain.send_frame(10, np.random.default_rng(0))[2].variance).size == fades


def test_uncoded_qpsk_has_the_textbook_ber():
    assert ber(build("qpsk", "none", channel="rayleigh"), 10, 8) == pytest.approx(
        (1 - (5 / 6) ** 0.5) / 2, rel=0.025
    )


def test_phase_noise_reports_its_distortion():
    x = np.tile([3.0, 1.0], (100_000, 1))
    y, variance = link.PhaseNoiseChannel(0.3).transmit(x, 1e-6, np.random.default_rng(0))
    assert np.mean((y - x) ** 2) == pytest.approx(variance, rel=0.02)
    assert np.angle(y @ [1, 1j]).std() == pytest.approx(0.3, rel=0.01)


def test_bpsk_is_a_real_signal_under_phase_noise():
    """Its BER is E Q(sqrt(SNR) cos angle). Paired, it is QPSK, whose axes lie 45 degrees from the points."""
    angle, snr = stats.norm(scale=0.3), 10**0.8
    real = angle.expect(lambda a: stats.norm.sf(snr**0.5 * np.cos(a)))
    qpsk = angle.expect(lambda a: stats.norm.sf((2 * snr) ** 0.5 * np.cos(a + np.pi / 4)))
    for paired, expected in ((False, real), (True, qpsk)):
        chain = build("bpsk", "none", channel={"name": "phase-noise", "std_rad": 0.3, "paired": paired})
        assert ber(chain, 8, 4) == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize("name", ["rayleigh", "rice", "phase-noise", "gn", "fibre"])
@pytest.mark.parametrize(("modem", "matters"), [("pam4", True), ("qam16", False)])
def test_pairing_is_in_the_id_only_where_it_matters(name, modem, matters):
    links = [
        {"modem": modem, "code": "wifi-648:1/2", "channel": {"name": name, "paired": p}}
        for p in (True, False)
    ]
    assert len({description.build(settings).key for settings in links}) == 1 + matters


@pytest.mark.parametrize("dimension", [1, 3])
def test_the_last_coordinate_of_an_odd_dimension_only_shrinks(dimension):
    x = np.ones((100_000, dimension))
    y, variance = link.PhaseNoiseChannel(0.3).transmit(x, 1e-12, np.random.default_rng(0))
    assert y[:, -1].max() < 1.0001
    assert np.mean((y - x) ** 2) == pytest.approx(variance, rel=0.04)


def test_the_gmi_of_qpsk_is_the_mean_over_the_fades():
    gains, weights = np.polynomial.laguerre.laggauss(60)
    modem = link.constellation("qpsk")
    exact = link.ExactDemapper(modem)
    expected = weights @ [link.gmi(modem, exact, 10 * math.log10(g)).value for g in gains]
    assert link.gmi(modem, exact, 0, channel=link.RayleighChannel()).value == pytest.approx(
        expected, abs=0.006
    )


@pytest.mark.parametrize(
    ("modem", "code", "settings", "snr_db"),
    [
        ("qam16", "3/4", {}, 14.5),
        ("qam64", "3/4", {"scheme": "pas", "net_rate": 4.0}, 18),
        ("qam16", "1/3+2/3", {"scheme": "mlc"}, 11),
    ],
)
def test_schemes_need_the_variances(modem, code, settings, snr_db):
    class Mute(link.RayleighChannel):
        def transmit(self, x, noise_var, rng):
            return super().transmit(x, noise_var, rng).y

    chain = build(modem, code, channel="rayleigh", **settings)
    assert ber(chain, snr_db, 1) == 0 < ber(link.Link(chain.scheme, Mute()), snr_db, 1)


def test_a_scheme_that_takes_one_variance_gets_the_frames_or_is_refused():
    class Mine(link.Bicm):
        def receive(self, y, noise_var):
            return super().receive(y, float(noise_var))

    code, modem = ldpc_codes.load("dvbs2-short:1/2"), link.constellation("qpsk")
    scheme = Mine(code, modem, link.ExactDemapper(modem), ldpc_codes.LayeredDecoder(code))
    assert ber(link.Link(scheme, link.RayleighChannel(10**6)), 40, 1) == 0
    with pytest.raises(ValueError, match="takes_variances = True"):
        ber(link.Link(scheme, link.RayleighChannel()), 40, 1)
