"""Information rates of whole links, against quadrature."""

import numpy as np
import pytest
from scipy.special import exp1, ndtr

import link
from tests.commands import rows
from tests.studies.toys import counted


def bpsk_rate(snr):
    """The MI of one coordinate of QPSK, by Gauss-Hermite quadrature."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    snr = np.asarray(snr)[..., None]
    return 1 - np.logaddexp(0, -2 * snr - 2 * np.sqrt(snr) * z) @ weights / weights.sum() / np.log(2)


def rates(snr_db, **settings):
    return link.information_rates(settings, snr_db, stderr=0.004, workers=1)[0]


def test_qpsk_on_awgn():
    row = rates(3, modem="qpsk")
    assert row["mi"] == pytest.approx(2 * bpsk_rate(10**0.3), abs=1e-4)
    assert row["gmi"] == pytest.approx(row["mi"], abs=4 * row["gmi_stderr"] + 1e-4)
    assert row["pre_fec_ber"] == pytest.approx(ndtr(-(10**0.15)), abs=4 * row["pre_fec_ber_stderr"])


def test_qpsk_on_rayleigh():
    row, gains = rates(10, modem="qpsk", channel="rayleigh"), -np.log((np.arange(4000) + 0.5) / 4000)
    assert row["gmi"] == pytest.approx(2 * bpsk_rate(10 * gains).mean(), abs=4 * row["gmi_stderr"])
    assert row["ngmi"] == pytest.approx(row["gmi"] / 2)
    assert row["pre_fec_ber"] == pytest.approx((1 - np.sqrt(5 / 6)) / 2, abs=4 * row["pre_fec_ber_stderr"])
    assert row["capacity"] == pytest.approx(np.exp(0.1) * exp1(0.1) / np.log(2))
    assert (row["capacity_of"], row["mi"]) == ("rayleigh", None)


def test_errors_cover_the_scatter_under_slow_fading():
    settings = {"modem": "qpsk", "code": "wifi-648:1/2", "channel": {"name": "rayleigh", "block": 324}}
    found = link.information_rates(settings, 5, stderr=0.05, vary={"seed": range(20)}, workers=1)
    scatter = np.std([row["gmi"] for row in found], ddof=1)
    assert 0.6 < scatter / np.mean([row["gmi_stderr"] for row in found]) < 1.6


def test_levels_for_all_bits_carry_the_mi():
    row = rates(8, modem="qam16", scheme="mlc", code="dvbs2-short:1/2+dvbs2-short:8/9")
    assert row["gmi"] == pytest.approx(rates(8, modem="qam16")["mi"], abs=4 * row["gmi_stderr"])


def test_pas_lies_between_uniform_qam_and_capacity():
    shaped, uniform = (
        rates(13, modem="qam64", scheme="pas", code="5/6", net_rate=4.0),
        rates(13, modem="qam64"),
    )
    assert uniform["gmi"] + 0.15 < shaped["gmi"] < np.log2(1 + 10**1.3)


def test_the_fibre_model_needs_no_snr_and_its_rates_are_stored(tmp_path):
    """The SNRs are those of the closed form in docs/methods/fibre.md."""
    command = [
        "mi",
        "--modem",
        "qam64",
        "--channel",
        "gn",
        "--vary",
        "channel.power_dbm=-4,0,2",
        "--stderr",
        "0.02",
        "--out",
        "out",
    ]
    found = rows(*command, "--workers", 2, cwd=tmp_path)
    assert [row["effective_snr_db"] for row in found] == pytest.approx([18.56, 19.20, 16.86], abs=0.01)
    assert counted(link.load_results(tmp_path / "out")) == counted(found)
    size = sum(path.stat().st_size for path in (tmp_path / "out").iterdir())
    assert counted(rows(*command, "--workers", 1, cwd=tmp_path)) == counted(found)
    assert sum(path.stat().st_size for path in (tmp_path / "out").iterdir()) == size


def test_a_study_file_asks_for_rates():
    (row,) = link.run_study({"kind": "mi", "modem": "qpsk", "snr": 3, "stderr": 0.004}, workers=1)
    assert counted([row]) == counted([rates(3, modem="qpsk")])


def test_a_frame_shorter_than_a_symbol_is_refused():
    with pytest.raises(ValueError, match="a frame of 40 bits fills no symbol of 48"):
        link.information_rates({"modem": "Z8/64E8", "code": "nr:20/40", "channel": "rayleigh"}, 40, workers=1)
