import itertools
import math

import numpy as np
import pytest
from scipy.stats import binom, norm

import ldpc_codes
import link
from link.floors import tasks
from link.floors.bursts import BY_SETS, FAILED, FAILED_LOST, SIZES, Bursts, rates
from link.results.counts import Counts
from link.studies.export import export
from link.studies.floors.verdict import Check, Estimate, verdict

QUICK = {"trials": 500, "max_frames": 20_000, "workers": 1}


def repetitions(count=16, copies=5):
    """Each message bit is sent so many times. The graph is a tree, so belief propagation is maximum likelihood."""
    chain = np.eye(copies - 1, copies, dtype=int) + np.eye(copies - 1, copies, 1, dtype=int)
    return ldpc_codes.MatrixCode(np.kron(chain, np.eye(count, dtype=int)))


def exact_fer(snr_db):
    return -math.expm1(16 * norm.logcdf(math.sqrt(5 * 10 ** (snr_db / 10))))


def repeating():
    return {"modem": "qpsk", "code": repetitions(), "decoder": "sum-product", "llr_clip": 200}


def estimate(settings, snr_db, trials):
    built = link.build_link(settings)
    biases = [tasks.fit_bias(built, 0, snr_db, 0, trials, tasks.find_sets(built, 0))]
    return rates(
        np.array(tasks.sample(built, snr_db, 0, 4 * trials, 0, biases)["ledger"]), built.scheme.outer
    )


def test_an_estimate_far_below_counting_is_the_closed_form():
    found = estimate(repeating(), 11.0, 500)
    assert found["fer"] == pytest.approx(exact_fer(11.0), rel=0.3, abs=0)
    assert found["ber"] == pytest.approx(exact_fer(11.0) / 16, rel=0.3, abs=0)


def test_the_search_finds_the_lightest_codewords_that_brute_force_does():
    rng = np.random.default_rng(2)
    code = ldpc_codes.MatrixCode(np.array([rng.permutation(12) < 3 for _ in range(24)]).T.astype(int))
    weights = code.encode(np.array(list(itertools.product((0, 1), repeat=code.k)))[1:]).sum(axis=1)
    built = link.build_link({"modem": "bpsk", "code": code})
    numbers = tasks.count_sets(built, 0, tasks.find_sets(built, 0))
    assert numbers[int(weights.min()), 0] == np.count_nonzero(weights == weights.min())


def test_independent_errors_pass_reed_solomon_by_the_binomial_tail():
    built = link.build_link({"modem": "qpsk", "code": "none", "outer": "rs:544/514"})
    found = rates(Bursts(built, 11.0, np.random.default_rng(0)).uncoded(), built.scheme.outer)
    tail = 12 * binom.sf(15, 540, 1 - norm.cdf(10 ** (11 / 20)) ** 10)
    assert found["fer"] == pytest.approx(tail, rel=0.4, abs=0)


def test_one_long_burst_passes_an_outer_code_that_mends_as_many_scattered_errors():
    built = link.build_link({"modem": "qpsk", "code": "none", "outer": {"name": "bch", "t": 3, "blocks": 1}})
    bursts = Bursts(built, 10.0, np.random.default_rng(0))
    long, scattered = 1e-6 * bursts.entry(np.arange(4), 1.0), 4e-6 * bursts.entry(np.arange(1), 1.0)
    assert rates(long, built.scheme.outer)["ber"] == pytest.approx(4e-6 / 64800, abs=0)
    assert rates(scattered, built.scheme.outer)["fer"] == pytest.approx(4e-6**4 / 24, rel=0.01, abs=0)


def test_the_uncoded_bits_of_a_multilevel_link_follow_their_closed_form():
    built = link.build_link({"modem": "pam8", "scheme": "mlc", "code": "wifi-648:1/2"})
    found = rates(Bursts(built, 24.0, np.random.default_rng(0)).uncoded(), built.scheme.outer)
    # Points of one coset are 4 apart at an energy of 21, and a coset's four points have 1.5 neighbours each.
    assert found["fer"] == pytest.approx(648 * 1.5 * norm.sf(2 * math.sqrt(10**2.4 / 21)), rel=0.1, abs=0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"scheme": "pas", "code": "wifi-648:5/6", "net_rate": 2.5}, "Pas"),
        ({"passes": 2}, "passes"),
        ({"channel": {"name": "rayleigh", "block": 9}}, "memory"),
        ({"code": "polar:64/128"}, "parity-check"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_the_reason(change, words):
    with pytest.raises(ValueError, match=words):
        link.estimate_floor({"modem": "qam16", "code": "wifi-648:1/2"} | change, 9, workers=1)


def test_a_frame_shorter_than_a_symbol_is_refused_at_once():
    with pytest.raises(ValueError, match="a frame of 40 bits fills no symbol of 48"):
        link.estimate_floor({"modem": "Z8/64E8", "code": "nr:20/40"}, 40, workers=1)


def test_air_points_to_the_estimate_for_a_target_beyond_counting():
    with pytest.raises(ValueError, match="floor=True"):
        link.find_threshold({"modem": "qpsk", "code": "none"}, target_ber=1e-15, workers=1)


def test_estimates_are_drawn_and_exported_apart_from_counts(tmp_path):
    counted = {"kind": "ber", "label": "mine", "snr_db": 1.0, "ber": 1e-3}
    sure = counted | {"kind": "floor", "estimated": True, "status": "ok", "snr_db": 2.0, "ber": 1e-9}
    bound = sure | {"status": "at_least", "snr_db": 3.0, "ber": 2e-12, "ber_low": 1e-12, "ber_high": None}
    with link.plots.figure(tmp_path / "ber.png") as ax:
        link.plots.plot_ber(ax, [counted, sure, bound])
        lines = {line.get_label(): line for line in ax.lines}
        assert lines["mine"].get_ydata().tolist() == [1e-3]
        assert np.array_equal(lines["mine, estimated"].get_ydata(), [1e-9, np.nan], equal_nan=True)
        assert [1e-12] in [list(line.get_ydata()) for line in ax.lines if line.get_marker() == "^"]
    export([counted, sure, bound], tmp_path / "rows.dat")
    text = (tmp_path / "rows.dat").read_text()
    assert "{mine, estimated}" in text
    assert "2e-12" not in text


@pytest.mark.parametrize(
    ("at_check", "at_row", "status"),
    [(1e-6, 1e-3, "ok"), (1e-6, 0.3, "at_least"), (0.1, 0.3, "ok"), (0.1, 0.9, "at_least"), (0.3, 0.9, "ok")],
)
def test_sets_that_the_count_hardly_met_give_only_a_bound_once_they_matter(at_check, at_row, status):
    def made_up(fer, by_sets):
        ledger = np.zeros(SIZES)
        ledger[[FAILED, BY_SETS, FAILED_LOST]] = fer, by_sets * fer, fer
        return Estimate(ledger, {"fer": fer, "ber": fer / 16}, {"fer": 1.1, "ber": 1.1}, [], [[[0]]])

    counts = Counts(frames=10**5, frame_errors=100, bit_errors=100, squared_bursts=100, largest_burst=1)
    check = Check(5.0, counts, made_up(1e-3, at_check))
    assert verdict(link.build_link(repeating()), made_up(1e-9, at_row), check)["status"] == status


@pytest.mark.slow
def test_a_study_checks_itself_lists_its_sets_and_resumes(tmp_path, monkeypatch):
    rows = link.estimate_floor(repeating(), [8, 11], out=tmp_path, **QUICK)
    for row in rows:
        assert row["status"] == "ok"
        assert row["fer_low"] < exact_fer(row["snr_db"]) < row["fer_high"] < 3 * row["fer_low"]
        assert [row["sets"][0][key] for key in ("size", "unsatisfied", "number")] == [5, 0, 16]
    assert link.load_results(tmp_path) == rows
    stored = sorted(tmp_path.iterdir())
    assert link.estimate_floor(repeating(), [8, 11], out=tmp_path, **QUICK) == rows
    assert sorted(tmp_path.iterdir()) == stored


@pytest.mark.slow
def test_a_check_without_errors_gives_only_a_bound():
    (row,) = link.estimate_floor(repeating(), 9, check_snr=9, **QUICK)
    assert (row["status"], row["fer_high"]) == ("at_least", None)
    assert 0 < row["fer_low"] < exact_fer(9)


@pytest.mark.slow
def test_air_finds_a_target_of_1e_15_behind_reed_solomon():
    settings = {"modem": "bpsk", "code": "none", "outer": "rs:544/514"}
    row = link.find_threshold(settings, target_ber=1e-15, floor=True, check_snr=9.4, workers=1)
    # The pre-FEC BER that IEEE 802.3's code is known to bring to 1e-15.
    assert row["status"] == "ok"
    assert norm.sf(10 ** (row["snr_db"] / 20)) == pytest.approx(2.26e-4, rel=0.05)


@pytest.mark.slow
def test_a_level_that_fails_spoils_those_above_it_as_in_a_count():
    settings = {"modem": "qam64", "scheme": "mlc", "code": "wifi-648:1/2+wifi-648:5/6"}
    (row,) = link.estimate_floor(settings, 17.4, check_snr=17.0, max_frames=100_000, trials=2000, workers=1)
    (count,) = link.simulate_ber(settings, 17.4, stop=link.StopRule(max_frames=10**6), seed=1, workers=1)
    assert (row["status"], count["frame_errors"] >= 100) == ("ok", True)
    assert [row["fer"], row["ber"]] == pytest.approx([count["fer"], count["ber"]], rel=0.35, abs=0)
