import numpy as np
import pytest

from link.plots import plot, plot_air, plot_ber, plot_gap, plot_mi
from link.studies.table import Results
from tests.plots.made_up import air_row, ber_row, mi_row, varied
from tests.plots.reading import bars, legend, lines

SWEEP = [varied(ber_row(snr, 0.1 / n / snr), iterations=n) for n in (1, 10, 100) for snr in (5.0, 8.0)]
FIBRE = {"channel": "fibre", "capacity_of": "awgn"}
FADING = {"channel": "rayleigh", "capacity_of": "rayleigh"}


@pytest.mark.parametrize("rows", [SWEEP, Results(SWEEP).to_dataframe()], ids=["rows", "dataframe"])
def test_a_varied_key_is_an_axis_and_the_snr_names_the_curves(ax, rows):
    plot(ax, rows, x="iterations", y="ber")
    assert legend(ax) == ["qam16 1/2, SNR 5 dB", "qam16 1/2, SNR 8 dB"]
    np.testing.assert_allclose(lines(ax)["qam16 1/2, SNR 5 dB"], [[1, 2e-2], [10, 2e-3], [100, 2e-4]])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


@pytest.mark.parametrize(("key", "value"), [("snr_db", 14.261), ("gap_db", 2.5)])
def test_a_threshold_brings_its_interval_to_either_key(ax, key, value):
    plot(ax, [varied(air_row("dvbs2:1/2", 4.0, 2.5), iterations=5)], x="iterations", y=key)
    np.testing.assert_allclose(bars(ax), [[[5, value - 0.02], [5, value + 0.03]]], atol=1e-3)


def test_text_values_are_categories_and_name_no_curve(ax):
    rows = [
        varied(ber_row(6.0, ber, demapper=name, label=f"qam16 1/2{word}"), demapper=name)
        for name, word, ber in (("max-log", " max-log", 2e-3), ("exact", "", 1e-3))
    ]
    plot(ax, rows, x="demapper", y="ber")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["max-log", "exact"]
    assert lines(ax)["qam16 1/2"].tolist() == [[0, 2e-3], [1, 1e-3]]


@pytest.mark.parametrize("x", ["channel.power_dbm", "effective_snr_db"])
def test_a_sweep_without_an_snr_is_one_curve_in_the_order_of_the_sweep(ax, x):
    rows = [
        varied(
            mi_row(None, None, 3.0, ngmi=ngmi, ngmi_stderr=0.01, effective_snr_db=snr, **FIBRE),
            channel__power_dbm=dbm,
        )
        for dbm, snr, ngmi in ((2, 14.0, 0.8), (-2, 13.0, 0.7), (0, 15.0, 0.9))
    ]
    plot(ax, rows, x=x, y="ngmi")
    assert lines(ax)["Z8/8E8"][:, 1].tolist() == [0.7, 0.9, 0.8]
    np.testing.assert_allclose(bars(ax)[0][:, 1], [0.7 - 0.0196, 0.7 + 0.0196])
    assert Results(rows).plot().axes[0].get_xlabel() == "Launch power (dBm)"


def test_points_that_cannot_be_drawn_are_counted(ax):
    rows = [ber_row(snr, 1e-3, pre_fec_ber=rate) for snr, rate in ((5.0, 0.1), (6.0, 0.0), (7.0, None))]
    plot(ax, rows, x="snr_db", y="pre_fec_ber")
    assert legend(ax)[1:] == [
        "1 point without pre_fec_ber left out",
        "1 point off the logarithmic scale left out",
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x": "iteration"}, "'iterations'"),
        ({"y": "ser"}, 'code="none"'),
        ({"errors": "band"}, "'bands'"),
        ({"colour": "red"}, "'colour'"),
        ({"ylim": (0, 1)}, "logarithmic"),
        ({"xlim": 3}, "xlim is 3"),
        ({"threshold": "high"}, "threshold is 'high'"),
        ({"title": r"$\nosuch$", "math": True}, "cannot typeset"),
        ({"limits": True}, "no limits are known"),
        ({"theory": True}, "against SNR"),
    ],
)
def test_bad_options_are_refused(ax, options, words):
    with pytest.raises(ValueError, match=words):
        plot(ax, SWEEP, **{"x": "iterations", "y": "ber"} | options)


@pytest.mark.parametrize(("channel", "name"), [(FIBRE, "AWGN capacity"), (FADING, "rayleigh capacity")])
def test_a_gap_off_awgn_says_whose_capacity_it_is_to(ax, channel, name):
    plot_gap(ax, [air_row("dvbs2:1/2", 4.0, 2.5, **channel)])
    assert ax.get_ylabel().startswith(f"Gap to {name}")
    assert legend(ax) == ["qam256", name]


def test_gaps_to_several_capacities_are_told_apart(ax):
    plot_gap(ax, [air_row("dvbs2:1/2", 4.0, 2.5, **channel) for channel in (FIBRE, FADING)])
    assert legend(ax)[-2:] == ["on fibre: AWGN capacity", "on rayleigh: rayleigh capacity"]


def test_a_channel_with_a_capacity_of_its_own_shows_that_one(ax):
    """Rayleigh's ergodic capacity, exp(1/SNR) E1(1/SNR) / ln 2."""
    plot_mi(ax, [mi_row(snr, None, 2.0, capacity=c, **FADING) for snr, c in ((10.0, 2.907), (20.0, 5.884))])
    assert legend(ax) == ["Z8/8E8, GMI", "rayleigh capacity"]
    assert lines(ax)["rayleigh capacity"].tolist() == [[10.0, 2.907], [20.0, 5.884]]


def test_an_older_row_tells_its_channel_by_its_settings(ax):
    plot_air(ax, [air_row("dvbs2:1/2", 4.0, 2.5, settings={"channel": {"name": "my:Ch", "k": 1}})])
    assert legend(ax) == ["qam256", "AWGN capacity"]


def test_a_waterfall_off_awgn_names_the_limit_that_it_shows(ax):
    plot_ber(ax, [ber_row(6.0, 1e-3, **FADING)], limits=True)
    assert legend(ax) == ["qam16 1/2", "AWGN capacity"]
