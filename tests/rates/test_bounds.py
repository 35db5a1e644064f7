"""Finite-length bounds, against other programs' values, closed forms and random codes."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import link
from link.plots import figure, plot, plot_fer
from link.rates.bounds import BOUNDS, bound_fer, bound_snr_db
from tests.commands import rows

BPSK = link.constellation("bpsk")


@pytest.mark.parametrize(
    ("n", "k", "fer", "snrs_db"),
    [
        (128, 64, 1e-4, (2.975, 2.622, 2.785)),
        (256, 384, 1e-3, (9.673, 9.597, 9.642)),
        (256, 1024, 1e-3, (25.161, 25.148, 25.188)),
        (1024, 4096, 1e-5, (24.857, 24.842, 24.851)),
    ],
)
def test_a_free_input_agrees_with_a_separate_quadrature(n, k, fer, snrs_db):
    assert [bound_snr_db(bound, n, k, fer) for bound in BOUNDS] == pytest.approx(snrs_db, abs=1e-3)


@pytest.mark.parametrize(("fer", "snrs_db"), [(1e-2, (0.8928, 0.8635)), (1e-7, (1.7761, 1.6978))])
@pytest.mark.parametrize("name", ["bpsk", "qpsk"])
def test_bpsk_agrees_with_the_spectre_toolbox(name, fer, snrs_db):
    found = [bound_snr_db(bound, 1000, 500, fer, link.constellation(name)) for bound in BOUNDS[:2]]
    assert found == pytest.approx(snrs_db, abs=1e-3)


@pytest.mark.parametrize("fer", [0.4, 1e-12])
@pytest.mark.parametrize("n", [16, 10**6])
def test_the_converse_for_one_bit_is_antipodal_signalling(n, fer):
    assert bound_snr_db("converse", n, 1, fer) == pytest.approx(
        10 * math.log10(stats.norm.isf(fer) ** 2 / n), abs=1e-3
    )


@pytest.mark.parametrize(("n", "k", "fer"), [(16, 8, 0.5), (16, 40, 1e-6), (64, 300, 1e-2)])
def test_cone_packing_is_a_noncentral_t_distribution(n, k, fer):
    cone, snr = stats.t.isf(2.0**-k, n - 1), 10 ** (bound_snr_db("converse", n, k, fer) / 10)
    assert stats.nct.cdf(cone, n - 1, math.sqrt(n * snr)) == pytest.approx(fer, rel=2e-3)


@pytest.mark.parametrize("fer", [0.5, 1e-12])
@pytest.mark.parametrize("name", [None, "qam64"])
def test_the_three_meet_on_a_million_dimensions(name, fer):
    modem = name and link.constellation(name)
    assert np.ptp([bound_snr_db(bound, 10**6, 2 * 10**6, fer, modem) for bound in BOUNDS]) < 1e-3


@pytest.mark.parametrize("name", [None, "bpsk", "8psk"])
@pytest.mark.parametrize("bound", BOUNDS)
def test_the_fer_falls_from_1_to_nothing_over_all_snrs(bound, name):
    modem = name and link.constellation(name)
    fers = [bound_fer(bound, 256, 128, snr_db, modem) for snr_db in (-300, -40, -10, 0, 4, 15, 19, 25, 300)]
    assert fers[:3] == pytest.approx([1, 1, 1])
    assert 0.3 < fers[3] < 0.6
    assert fers[4] < 1e-11
    assert max(fers[5:]) < 1e-30


def test_one_bit_in_random_words_of_bpsk_errs_by_their_distance():
    """Equal words count as an error."""
    distances = np.arange(1, 33)
    expected = stats.binom.pmf(distances, 32, 0.5) @ stats.norm.sf(np.sqrt(0.1 * distances)) + 2.0**-32
    assert bound_fer("rcu", 32, 1, -10, BPSK) == pytest.approx(expected, rel=0.02)


def test_a_table_in_the_plane_gives_what_its_two_axes_give():
    """Turned, so that it has no mirror and is not known as QAM."""
    qam = link.constellation("qam16")
    table = link.PointTable(qam.points() @ [1, 1j] * np.exp(0.3j))
    for bound in BOUNDS:
        assert bound_fer(bound, 512, 700, 9.5, table) == pytest.approx(
            bound_fer(bound, 512, 700, 9.5, qam), rel=0.01
        )


def test_the_rcu_bound_of_a_short_frame_is_its_definition():
    """All 4^8 other codewords of PAM are counted, half a frame at a time. The mean has an error of 2%."""
    pam, rng, snr_db = link.constellation("pam4"), np.random.default_rng(0), 4.0
    x = rng.choice(pam.levels, (6000, 8))
    y = x + math.sqrt(5 / 10 ** (snr_db / 10)) * rng.standard_normal(x.shape)
    halves = np.array(list(itertools.product(pam.levels, repeat=4)))
    first, second = (np.sum(halves**2, axis=1) - 2 * part @ halves.T for part in np.split(y, 2, axis=1))
    own = np.sum(x**2 - 2 * x * y, axis=1)[:, None] + 1e-9
    nearer = [np.searchsorted(a, b).sum() for a, b in zip(np.sort(first), own - second, strict=True)]
    expected = np.minimum(1, 63 * np.array(nearer) / 4**8).mean()
    assert bound_fer("rcu", 8, 6, snr_db, pam) == pytest.approx(expected, rel=0.06)


@pytest.mark.slow
def test_the_two_methods_of_the_rcu_bound_meet():
    """Below 100 points it is sampled. Its distance from the converse falls as 1 / n."""
    gaps = [np.ptp([bound_snr_db(bound, n, n // 3, 1e-3, BPSK) for bound in BOUNDS[1:]]) for n in (99, 102)]
    assert gaps[0] * 99 / 102 == pytest.approx(gaps[1], abs=0.01)


@pytest.mark.slow
def test_the_command_goes_both_ways():
    found = rows(
        "bound", "--dimensions", "256,512", "--net-rate", 3, "--target-fer", 1e-3, "--modem", "qam16"
    )
    assert [(row["bound"], row["info_bits"]) for row in found] == list(itertools.product(BOUNDS, (384, 768)))
    back = link.finite_length_bounds(512, 768, ebn0=found[-1]["ebn0_db"], modem="qam16")
    assert (back[-1]["fer"], back[-1]["snr_db"]) == pytest.approx((1e-3, found[-1]["snr_db"]), rel=5e-3)


def test_a_bound_without_a_value_says_why():
    """One of three other random words of 16 bits is the sent one in 4.6e-5 of frames."""
    normal, _, rcu = link.finite_length_bounds(16, 2, target_fer=1e-6, modem="bpsk")
    assert normal["snr_db"] is rcu["snr_db"] is None
    assert "may be the same" in rcu["note"]


@pytest.mark.parametrize(
    ("size", "options", "words"),
    [
        ((128, 200), {"snr": 3, "modem": "qpsk"}, "at most 127 bits, or 202 dimensions"),
        ((127, 64), {"snr": 3, "modem": "qam16"}, "give 126 or 128"),
        ((128, 64), {"snr": 3, "modem": "Z4/4D4"}, "free input"),
        ((128, 64), {}, "give one of target_fer"),
        ((128,), {"snr": 3}, "bits=64"),
        ((128, 64), {"target_fer": 1}, "from 1e-15 to 0.9"),
        ((4, 2), {"snr": 3}, "dimensions is 4"),
    ],
)
def test_impossible_requests_are_refused(size, options, words):
    with pytest.raises(ValueError, match=words):
        link.finite_length_bounds(*size, **options)


def test_a_threshold_for_an_fer_on_awgn_has_its_finite_gap():
    settings, effort = {"modem": "qpsk", "code": "nr:64/128"}, {"tolerance_db": 1, "workers": 1}
    row = link.find_threshold(settings, target_fer=0.1, **effort)
    snr = 10 ** (row["finite_snr_db"] / 10)
    spread = math.sqrt(128 * snr * (snr + 2) / (2 * (snr + 1) ** 2)) / math.log(2)
    assert 64 * math.log2(1 + snr) - spread * stats.norm.isf(0.1) + 3.5 == pytest.approx(64, abs=0.01)
    assert (row["dimensions"], row["finite_gap_db"]) == (128, row["snr_db"] - row["finite_snr_db"])
    assert "finite_gap_db" not in link.find_threshold(
        settings | {"channel": "rayleigh"}, target_fer=0.1, **effort
    )


def drawn(ax, bound):
    (line,) = [line for line in ax.lines if line.get_gid() == bound]
    return line.get_xydata()


def test_plots_draw_the_bounds_of_their_own_frames(tmp_path):
    frame = {"label": "mine", "info_bits": 64, "net_rate": 1.0}
    with figure(tmp_path / "fer.png") as ax:
        plot_fer(ax, [frame | {"snr_db": s, "fer": f} for s, f in ((2.0, 0.1), (5.0, 1e-5))], bounds=True)
        snrs_db, fers = drawn(ax, "rcu").T
        assert np.interp(math.log(1e-4), np.log(fers[::-1]), snrs_db[::-1]) == pytest.approx(2.785, abs=0.01)
    frame |= {"kind": "air", "net_rate": 8.0, "target_kind": "fer", "target": 1e-3, "snr_db": 27.0}
    lengths = [
        frame | {"dimensions": n, "info_bits": 4 * n, "code": f"nr:{4 * n}/{5 * n}"} for n in (256, 1024)
    ]
    with figure(tmp_path / "length.png") as ax:
        plot(ax, lengths, x="dimensions", y="snr_db", bounds=True)
        assert drawn(ax, "converse")[0] == pytest.approx([256, 25.148], abs=1e-3)
        assert len(ax.lines[0].get_xydata()) == 2
