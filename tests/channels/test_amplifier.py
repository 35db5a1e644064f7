import math

import numpy as np
import pytest
from scipy.special import erfc

import link
from link.plots.style import new_figure
from tests.commands import rows

QAM16 = {"modem": "qam16", "code": "wifi-648:1/2"}
TABLE = "input (dB),output (dB),phase (deg)\n-20,-14,0\n-10,-5,4.5\n0,0,45\n10,-5,90\n"


def through(channel, x, noise_var=1e-20, **told):
    return channel.transmit(x, noise_var, np.random.default_rng(0), **told)


def as_complex(points):
    return np.ascontiguousarray(points).view(np.complex128).ravel()


def saleh(u):
    """Saleh's own form and constants, whose output peaks at an input of 1 / sqrt(1.1517)."""
    r = u / math.sqrt(1.1517)
    peak = 2.1587 / (2 * math.sqrt(1.1517))
    return 2.1587 * r / (1 + 1.1517 * r**2) / peak * np.exp(4.0033j * r**2 / (1 + 9.104 * r**2))


@pytest.mark.parametrize(
    ("options", "curve"),
    [({"smoothness": 3}, lambda u: u / (1 + u**6) ** (1 / 6)), ({"model": "saleh"}, saleh)],
)
def test_16qam_comes_out_as_its_sixteen_points_say(options, curve):
    built = link.build_link(
        link.LinkSettings(**QAM16, channel={"name": "amplifier", "backoff_db": 3, **options})
    )
    points = built.scheme.modem.points()
    x = as_complex(points)
    out = curve(np.abs(x) / math.sqrt(10 * 10**0.3)) * x / np.abs(x)
    gain, power = np.mean(out * x.conj()) / 10, np.mean(np.abs(out) ** 2)
    y, distortion = through(built.channel, points, scheme=built.scheme)
    assert as_complex(y) == pytest.approx(out / gain, rel=2e-3)
    assert distortion == pytest.approx(np.mean(np.abs(out / gain - x) ** 2) / 2, rel=0.01)
    assert built.remarks(10.0)["output_backoff_db"] == pytest.approx(-10 * math.log10(power), abs=0.01)

    # At 10 dB the noise is a tenth of the mean output, and the receiver is told all that is not the signal.
    _, sent, (y, variance) = built.send(10.0, 400, np.random.default_rng(1))
    assert variance == pytest.approx(power / 10 / abs(gain) ** 2 / 2 + distortion, rel=0.005)
    assert np.mean((y - sent.symbols) ** 2) == pytest.approx(variance, rel=0.02)


def test_a_limiter_distorts_gaussian_samples_as_bussgangs_theorem_says():
    x = np.random.default_rng(2).standard_normal((200_000, 2))
    ratio = 10**0.3
    gain = 1 - math.exp(-ratio) + math.sqrt(math.pi * ratio) / 2 * erfc(math.sqrt(ratio))
    _, variance = through(link.AmplifierChannel(backoff_db=3, smoothness=1e6), x)
    assert variance == pytest.approx((1 - math.exp(-ratio)) / gain**2 - 1, rel=0.03)


@pytest.mark.parametrize("modem", ["bpsk", "8psk"])
def test_a_constant_envelope_loses_nothing_at_saturation(modem):
    settings = link.LinkSettings(
        modem=modem, code="wifi-648:1/2", channel={"name": "amplifier", "model": "saleh", "backoff_db": 0}
    )
    built = link.build_link(settings)
    _, sent, (y, _) = built.send(200.0, 1, np.random.default_rng(0))
    assert y == pytest.approx(sent.symbols, abs=1e-8)
    assert built.remarks(5.0)["saturated_snr_db"] == pytest.approx(5.0)


def test_the_back_off_of_pas_is_that_of_its_shaped_power():
    channel = {"name": "amplifier", "backoff_db": 30}
    built = link.build_link(
        link.LinkSettings(modem="qam64", scheme="pas", code="dvbs2-short:5/6", net_rate=3.5, channel=channel)
    )
    assert built.remarks(0.0)["output_backoff_db"] == pytest.approx(30, abs=1e-3)
    _, sent, (y, _) = built.send(200.0, 1, np.random.default_rng(0))
    assert y == pytest.approx(sent.symbols, rel=1e-4)


def test_the_back_off_of_a_table_follows_its_probabilities():
    """A limiter at the mean power of 1.8 clips the outer points, which a tenth of the symbols take."""
    table = link.PointTable([1 + 0j, -1, 3, -3], probabilities=[0.45, 0.45, 0.05, 0.05])
    channel = {"name": "amplifier", "backoff_db": 0, "smoothness": 1e6}
    built = link.build_link(link.LinkSettings(modem=table, code="none", channel=channel))
    assert built.remarks(0.0)["output_backoff_db"] == pytest.approx(
        -10 * math.log10(0.9 / 1.8 + 0.1), abs=0.02
    )


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Tube 7\nPin [dBm];Phase [°];Pout [dBm]\n-3,0;60,0;43\n-23;15;29\n-13;19,5;38\n7;105;38\n",
        "IBO\tOBO\tAM/PM\ndB\tdB\tdeg\n20\t14\t0\n10\t5\t4.5\n0\t0\t45\n-10\t5\t90\n",
        "# p_in_dBm gain_dB phase_deg\n-20 36 170\n-10 35 174.5\n0 30 -145\n10 15 -100\n",
        "Pin (mW),Pout (W),phase_rad\n0,0,0\n"
        + "".join(
            f"{10**i},{10**o},{p * math.pi}\n"
            for i, o, p in [(-2, -1.4, 0), (-1, -0.5, 0.025), (0, 0, 0.25), (1, -0.5, 0.5)]
        ),
        f"inputAmplitude,outputAmplitude,phase\n0.1,{10**-0.7},0\n{10**-0.5},{10**-0.25},4.5\n1,1,45\n{10**0.5},{10**-0.25},90\n",
    ],
)
def test_a_measured_table_means_the_same_in_any_units(text, tmp_path):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    curves = link.AmplifierChannel(tmp_path / "a.csv").curves
    amplitude, turn = curves.response(10 ** (np.array([-30, -15, 0, 20]) / 20))
    assert 20 * np.log10(amplitude) == pytest.approx([-24, -9.5, 0, -5], abs=1e-9)
    assert np.degrees(turn) == pytest.approx([0, 2.25, 45, 90])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.1,0.2,0\n1,1,20\n", "no header"),
        ("input,output\n0.1,0.2\n1,1\n", "unit of 'input' is ambiguous"),
        ("input power,output power\n1,2\n10,8\n", "ambiguous"),
        ("in dB,out dB,phase\n-9,-5,0\n0,0,0.4\n", "deg.*rad"),
        ("in dB,out dB,shift\n-9,-5,0\n0,0,40\n", "may be the phase"),
        ("in dB,out dB,AM/PM (deg/dB)\n-9,-5,0\n0,0,4\n", "is a slope"),
        ("in dB,out dB\n-9,-5\n-9,-4\n0,0\n", "-9 has two different rows"),
        ("in dB,out dB\n9,-5\n0,0\n", "greatest at the weakest"),
        ("in dB,out dB,phase\n-9,-5,\n0,0,\n", "holds no numbers"),
        ("in V,out V\n-9,1\n1,2\n", "value -9"),
    ],
)
def test_a_doubtful_table_is_refused(text, words, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=f"a.csv.*{words}"):
        link.AmplifierChannel(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "salehh"}, "existing file"),
        ({"model": "saleh", "smoothness": 2}, "leave it out"),
        ({"smoothness": 0}, "smoothness is 0"),
        ({"backoff_db": math.nan}, "backoff_db is nan"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        link.AmplifierChannel(**options)


def test_a_tables_numbers_are_in_the_id_and_one_that_ends_too_soon_draws_a_caution(tmp_path):
    def row(name, text):
        (tmp_path / name).write_text(text)
        channel = {"name": "amplifier", "model": tmp_path / name, "backoff_db": 1}
        return link.run_study(QAM16 | {"channel": channel, "snr": 9, "max_frames": 1}, workers=1)[0]

    first, moved, cut = (
        row("a.csv", TABLE),
        row("b.csv", TABLE),
        row("a.csv", TABLE.replace("10,-5,90\n", "")),
    )
    assert first["link_id"] == moved["link_id"] != cut["link_id"]
    assert not first["cautions"]
    assert "beyond the amplifier's table" in cut["cautions"][0]


@pytest.mark.slow
def test_total_degradation_is_the_back_off_where_the_amplifier_is_linear_and_has_a_least_value():
    search = "--target-fer", 0.2, "--tolerance-db", 0.3, "--workers", 1
    sweep = "--channel", "amplifier", "--set", "channel.model=saleh", "--vary", "channel.backoff_db=-4,2,25"
    found = rows("air", "--modem", "qam16", "--code", "wifi-648:1/2", *sweep, *search)
    plain = link.find_threshold(QAM16, target_fer=0.2, tolerance_db=0.3, workers=1)
    driven, best, linear = found
    assert {row["linear_snr_db"] for row in found} == {plain["snr_db"]}
    assert linear["total_degradation_db"] == pytest.approx(25 - 20 * math.log10(2), abs=0.3)
    assert best["total_degradation_high_db"] < driven["total_degradation_low_db"]
    _, (ax,) = new_figure(1, (6, 4))
    link.plots.plot(ax, found, x="output_backoff_db", y="total_degradation_db")
    assert ax.lines[0].get_ydata().tolist() == [row["total_degradation_db"] for row in found]


def test_the_total_degradation_of_qpsk_is_its_output_back_off():
    settings = {"modem": "qpsk", "code": "none", "channel": {"name": "amplifier", "model": "saleh"}}
    row = link.find_threshold(settings, target_ber=0.05, tolerance_db=0.1, workers=1)
    assert row["output_backoff_db"] == pytest.approx(-20 * math.log10(abs(saleh(10**-0.3))), abs=1e-3)
    assert row["total_degradation_db"] == pytest.approx(row["output_backoff_db"], abs=0.1)


def test_the_power_plot_of_16qam_steps_at_its_rings():
    _, (ax,) = new_figure(1, (6, 4))
    stored = [{"kind": "ber", "settings": QAM16 | {"code": code}} for code in ("none", "wifi-648:1/2")]
    link.plots.plot_power(ax, stored)
    (line,) = ax.lines
    levels, shares = line.get_data()
    assert np.interp([-0.9, -0.5, -0.1], -shares, levels) == pytest.approx(
        10 * np.log10([0.2, 1, 1.8]), abs=0.02
    )
    with pytest.raises(ValueError, match="built-in blocks"):
        link.plots.plot_power(ax, [{"kind": "ber", "settings": QAM16 | {"modem": "mine:Modem"}}])
