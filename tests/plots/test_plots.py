import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from link.plots import figure, plot_air, plot_ber, plot_fer, plot_gap, plot_mi, series_style
from link.plots.limits import qam_limit
from tests.plots.made_up import air_row, ber_row, mi_row
from tests.plots.reading import bars, legend, lines

WATERFALL = [ber_row(6.0, 1e-4), ber_row(5.8, 1e-2), ber_row(6.2, 0.0)]
THRESHOLDS = [air_row("dvbs2:3/4", 6.0, 2.2), air_row("dvbs2:1/2", 4.0, 2.5)]


@pytest.mark.parametrize(("plot", "rate", "bound"), [(plot_ber, 1e-2, 1e-6), (plot_fer, 1e-1, 9.94e-3)])
def test_a_point_without_errors_is_a_bound_off_the_line(ax, plot, rate, bound):
    plot(ax, WATERFALL)
    np.testing.assert_allclose(lines(ax)["qam16 1/2"], [[5.8, rate], [6.0, rate / 100], [6.2, np.nan]])
    assert [[6.2, bound]] in [line.get_xydata().tolist() for line in ax.lines if line.get_marker() == "v"]
    assert "no errors: 95% upper bound" in legend(ax)
    assert ax.get_ylim()[0] < bound


def test_bars_span_the_intervals_and_ebn0_moves_the_axis(ax):
    """At 2 bits, Eb/N0 is 6 dB - 10 log10(2)."""
    plot_ber(ax, WATERFALL[:1], ebn0=True)
    np.testing.assert_allclose(bars(ax), [[[2.9897, 5e-5], [2.9897, 3e-4]]], rtol=1e-4)
    assert "E_b" in ax.get_xlabel()


def test_a_run_without_any_error_is_drawn(tmp_path):
    with figure(tmp_path / "clean.png") as ax:
        plot_ber(ax, WATERFALL[2:])
    assert ax.get_ylim()[0] < 1e-6 < ax.get_ylim()[1]


def test_other_settings_under_one_label_are_another_curve(ax):
    plot_ber(ax, [*WATERFALL[:2], ber_row(6.1, 1e-3, settings={"iterations": 5})])
    assert legend(ax) == ["qam16 1/2 (iterations 50)", "qam16 1/2 (iterations 5)"]


def test_thresholds_join_over_code_rates_with_the_snr_interval(ax):
    """10 log10(2^R - 1) is 11.761 dB at 4 bits and 17.993 dB at 6; the made-up gaps are added."""
    plot_air(ax, THRESHOLDS, limits=False)
    np.testing.assert_allclose(lines(ax)["qam256"], [[14.261, 4.0], [20.193, 6.0]], atol=1e-3)
    np.testing.assert_allclose(bars(ax)[0], [[14.241, 4.0], [14.291, 4.0]], atol=1e-3)
    assert ax.get_xlabel().endswith("at BER 1e-4")


@pytest.mark.parametrize("plot", [plot_air, plot_gap])
def test_a_search_without_a_threshold_is_left_out_and_said_so(ax, plot):
    floor = air_row("dvbs2:9/10", 7.2, 2.0, status="error floor", snr_db=None) | {"gap_db": None}
    plot(ax, [*THRESHOLDS, floor], limits=False)
    assert len(lines(ax)["qam256"]) == 2
    assert "1 point without a threshold left out" in legend(ax)
    with pytest.raises(ValueError, match="none of the 1 searches found a threshold"):
        plot(ax, [floor])


def test_a_link_that_needs_an_outer_code_is_marked(ax):
    plot_gap(ax, [row | {"needs_outer_code": True} for row in THRESHOLDS], limits=False)
    assert legend(ax) == ["qam256", "hollow: needs an outer code"]
    assert ax.lines[0].get_markerfacecolor() == "white"


def test_mi_and_gmi_lie_under_the_capacity_line(ax):
    """The rates are made up. A 95% bar is 1.96 standard errors of 0.01."""
    plot_mi(ax, [mi_row(6.0, 2.275, 1.9), mi_row(14.0, 4.55, 4.1)])
    drawn = lines(ax)
    assert drawn["Z8/8E8, GMI"].tolist() == [[6.0, 1.9], [14.0, 4.1]]
    np.testing.assert_allclose(bars(ax)[0], [[6.0, 2.275 - 0.0196], [6.0, 2.275 + 0.0196]])
    snr_db, rate = drawn["Capacity"].T
    np.testing.assert_allclose(rate, np.log2(1 + 10 ** (snr_db / 10)))
    assert rate.min() < 1.9
    assert rate.max() > 4.55


def test_the_qam_limit_is_the_published_one(ax):
    assert qam_limit(7.0, 8.0).gap_db_at(7.867) == pytest.approx(1.33, abs=0.03)  # the paper, at 25 dB
    plot_gap(ax, THRESHOLDS)
    assert lines(ax)["Shaping limit, 1.53 dB"][0, 1] == pytest.approx(1.5329, abs=1e-4)  # pi e / 6


def test_a_waterfall_can_show_its_limits(ax):
    plot_ber(ax, WATERFALL, ebn0=True, limits=True)
    assert lines(ax)["Capacity"][0, 0] == pytest.approx(1.7609, abs=1e-4)  # (2^2 - 1) / 2


def test_rows_of_another_kind_or_without_numbers_are_refused(ax):
    with pytest.raises(ValueError, match="needs results of `vclink air`, but was given ber"):
        plot_gap(ax, WATERFALL)
    with pytest.raises(ValueError, match="snr_db = 'six'"):
        plot_ber(ax, [WATERFALL[0] | {"snr_db": "six"}])


@pytest.mark.parametrize("label", ["_mine", r"$\nosuch{$", "a_b_c costs $5 or $6"])
def test_labels_stay_text(tmp_path, label):
    with figure(tmp_path / "plot.svg") as ax:
        plot_ber(ax, [ber_row(6.0, 1e-3, curve=label)])
    assert [text.replace(r"\$", "$").strip() for text in legend(ax)] == [label]


@pytest.mark.parametrize(("suffix", "magic"), [(".png", b"\x89PNG"), (".PDF", b"%PDF"), (".svg", b"<?xml")])
def test_files_are_repeatable_and_leave_matplotlib_as_it_was(tmp_path, suffix, magic):
    before = matplotlib.rcParams.copy()
    paths = [tmp_path / "new" / f"{name}{suffix}" for name in "ab"]
    for path in paths:
        with figure(path, dpi=40) as ax:
            plot_air(ax, THRESHOLDS, limits=False)
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert b"/Type3" not in paths[0].read_bytes()
    assert dict.__eq__(matplotlib.rcParams, before)


def test_a_failed_plot_keeps_the_older_file(tmp_path):
    path = tmp_path / "plot.png"
    path.write_bytes(b"older")
    with pytest.raises(ValueError, match="was given no results"), figure(path) as ax:
        plot_ber(ax, [])
    assert path.read_bytes() == b"older"


def test_series_differ_without_their_colours():
    assert len({(style["marker"], style["linestyle"]) for style in map(series_style, range(45))}) == 45


def test_a_long_legend_lengthens_the_page(tmp_path):
    for count in (2, 30):
        with figure(tmp_path / f"{count}.png", size=(6, 4), dpi=40) as ax:
            plot_ber(
                ax,
                [
                    ber_row(6.0 + index, 1e-3, curve=f"a curve with a long name, {index}")
                    for index in range(count)
                ],
            )
    assert imread(tmp_path / "2.png").shape[0] == 160 < imread(tmp_path / "30.png").shape[0] - 30
