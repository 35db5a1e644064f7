import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from link.plots import figure, plot_ber, plot_mi
from tests.plots.made_up import ber_row, mi_row
from tests.plots.reading import bars, legend


def six(name, spacing_db):
    return [
        ber_row(
            5 + spacing_db * n + 0.3 * step, 10.0 ** (-1 - step), curve=f"{name} {n}", needs_outer_code=n > 3
        )
        for n in range(6)
        for step in range(5)
    ]


def ink_under_legend(ax):
    """Pixels that are not white where the legend was, with the grid and the legend hidden."""
    page, box = ax.figure, ax.get_legend().get_window_extent()
    page.set_layout_engine("none")
    ax.get_legend().set_visible(False)
    ax.grid(False)
    page.canvas.draw()
    pixels = np.asarray(page.canvas.buffer_rgba())[::-1]
    inset = 1 + 3.5 * page.dpi / 72 * ax.bbox.overlaps(box)  # past the ticks
    (x0, y0), (x1, y1) = box.padded(-inset / 2).get_points().astype(int)
    return int((pixels[y0:y1, x0:x1] < 255).sum())


@pytest.mark.parametrize(
    ("name", "spacing_db", "errors"),
    [
        ("VC", 0.01, "bars"),
        ("Leech VC", 1.0, "bands"),
        ("Z24/16Leech, multilevel, with rate 2/5", 1.0, "bars"),
    ],
)
def test_six_curves_fit_one_column_with_a_whole_legend_over_nothing(tmp_path, name, spacing_db, errors):
    with figure(tmp_path / "paper.png", size=(3.5, 2.8), dpi=100) as ax:
        plot_ber(ax, six(name, spacing_db), errors=errors)
        ax.set_ylim(1e-6, 0.5)
    assert imread(tmp_path / "paper.png").shape[:2] == (280, 350)
    assert legend(ax) == [*(f"{name} {n}" for n in range(6)), "hollow: needs an outer code"]
    ax.figure.canvas.draw()
    for artist in (ax.get_legend(), ax.xaxis.label, ax.yaxis.label):
        assert all(ax.figure.bbox.contains(*corner) for corner in artist.get_window_extent().corners())
    assert ax.bbox.height > 130
    assert ink_under_legend(ax) == 0


def test_a_legend_stays_on_a_page_that_has_no_layout_engine():
    ax = Figure(figsize=(3.5, 2.8)).add_subplot()
    plot_ber(ax, six("Leech VC", 1.0))
    assert all(ax.figure.bbox.padded(1).contains(*at) for at in ax.get_legend().get_window_extent().corners())


def test_rates_keep_the_users_words(ax):
    plot_mi(ax, [mi_row(6.0, 2.2, 1.9, curve="mine")], limits=False)
    assert legend(ax) == ["mine", "MI", "GMI"]


def test_math_limits_and_a_threshold_on_request(ax):
    rows = [ber_row(6.0, 1e-3, curve=r"$\Lambda_{24}$")]
    plot_ber(ax, rows, math=True, xlim=(5, 7), ylim=(1e-5, None), threshold=0.02, threshold_label="SD-FEC")
    assert legend(ax) == [r"$\Lambda_{24}$", "SD-FEC"]
    assert (ax.get_xlim(), ax.get_ylim()[0]) == ((5, 7), 1e-5)
    assert ax.lines[-1].get_ydata()[0] == 0.02 < ax.get_ylim()[1]


def test_a_band_spans_the_intervals_and_a_lone_point_keeps_its_bar(ax):
    plot_ber(ax, [ber_row(5.0, 1e-2), ber_row(6.0, 1e-3), ber_row(7.0, 1e-3, curve="lone")], errors="bands")
    corners = np.unique(ax.collections[0].get_paths()[0].vertices, axis=0)
    np.testing.assert_allclose(corners, [[5, 5e-3], [5, 3e-2], [6, 5e-4], [6, 3e-3]])
    np.testing.assert_allclose(ax.collections[1].get_segments(), [[[7, 5e-4], [7, 3e-3]]])


def test_intervals_can_be_hidden(ax):
    plot_ber(ax, [ber_row(5.0, 1e-2)], errors="none")
    assert len(bars(ax)) == 0


def test_what_the_user_draws_joins_the_legend(tmp_path):
    with figure(tmp_path / "own.png", dpi=40) as ax:
        plot_ber(ax, [ber_row(5.0, 1e-2), ber_row(6.0, 1e-3)])
        ax.errorbar([5.5], [2e-3], [1e-3], label="measured")
        ax.scatter([5.2], [2e-3], label="published")
    assert sorted(legend(ax)) == ["measured", "published", "qam16 1/2"]
    assert ax.bbox.contains(*ax.get_legend().get_window_extent().p0)


@pytest.mark.parametrize(("width", "labels", "entries"), [(3.5, 8, 7), (6, 10, 8), (7.16, 8, 7), (10, 10, 8)])
def test_one_column_and_two_have_a_papers_type(tmp_path, width, labels, entries):
    with figure(tmp_path / "paper.png", size=(width, 3), dpi=20) as ax:
        plot_ber(ax, [ber_row(5.0, 1e-2), ber_row(6.0, 1e-3)])
    assert ax.xaxis.label.get_fontsize() == ax.yaxis.label.get_fontsize() == labels
    assert ax.get_legend().get_texts()[0].get_fontsize() == entries
