import numpy as np
import pytest

from link.studies.thresholds.target import Target
from tests.studies.thresholds.models import (
    BER,
    CASES,
    SHALLOW,
    Model,
    Uncoded,
    burst_floor,
    noise_floor,
    rayleigh_ber,
    stray_floor,
    uncoded_errors,
    waterfall,
)


def coverage(case, trials):
    model, target = CASES[case]
    crossings = [model.search(target, seed).crossing for seed in range(trials)]
    assert all(fit.high_db - fit.low_db <= 0.05 + 1e-9 for fit in crossings)
    truth = model.crossing(target)
    assert max(abs(fit.snr_db - truth) for fit in crossings) < 0.06
    return np.mean([fit.low_db <= truth <= fit.high_db for fit in crossings])


@pytest.mark.parametrize("case", CASES)
def test_intervals_hold_the_known_crossing(case):
    assert coverage(case, 8) >= 0.75


@pytest.mark.slow
def test_coverage_is_near_95_percent():
    shares = [coverage(case, 40) for case in CASES]
    assert min(shares) >= 0.85
    assert np.mean(shares) >= 0.94


def shallow_counts(family, trials):
    """How many searches held the crossing, missed it, and could not tell."""
    held = missed = untold = 0
    for number, (model, target, tolerance_db) in enumerate(SHALLOW[family]):
        truth = model.crossing(target)
        for seed in range(trials):
            finding = model.search(target, [number, seed], tolerance_db=tolerance_db)
            assert finding.status in ("ok", "budget_exhausted")
            if fit := finding.crossing:
                assert fit.low_db < fit.snr_db < fit.high_db <= fit.low_db + tolerance_db + 1e-9
                inside = fit.low_db <= truth <= fit.high_db
                held, missed = held + inside, missed + (not inside)
            else:
                untold += 1
    return held, missed, untold


@pytest.mark.parametrize("family", SHALLOW)
def test_intervals_hold_the_crossing_of_shallow_curves(family):
    held, missed, _ = shallow_counts(family, 1)
    assert held >= 2
    assert missed <= 1


@pytest.mark.slow
def test_coverage_on_shallow_curves_is_near_95_percent():
    held, missed, untold = np.array([shallow_counts(family, 5) for family in SHALLOW]).T
    assert all(missed <= 3)
    assert held.sum() >= 0.93 * (held + missed).sum()
    assert (held + missed).sum() > untold.sum()


@pytest.mark.parametrize("model", [noise_floor(1.2), stray_floor(1.5), burst_floor(2)])
def test_a_floor_a_little_above_the_target_is_named(model):
    assert {model.search(BER, seed).status for seed in range(3)} == {"error_floor"}


def test_a_curve_that_still_falls_far_above_the_start_is_no_floor():
    model, target = Uncoded(ber=rayleigh_ber), Target("ber", 1e-4)
    fit = model.search(target, 0, start_db=-45, tolerance_db=0.5).crossing
    assert fit.low_db <= model.crossing(target) <= fit.high_db


def test_a_search_that_cannot_finish_still_bounds_the_crossing():
    finding = Uncoded().search(Target("ber", 0.499), 0)
    low_db, high_db = finding.limits_db
    assert finding.status == "budget_exhausted"
    assert -54 < low_db < -52.02 < high_db < -50  # Q(sqrt(SNR)) = 0.499 at -52.02 dB


def test_a_high_rate_waterfall_takes_few_frames():
    model, target = CASES["high rate"]
    spent = [sum(reading.frames for reading in model.search(target, seed).readings) for seed in range(10)]
    assert np.mean(spent) < 2000


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("floor", "max_frames"), [(0.3, 50_000), (0.03, 50_000), (0.05, 10_000)])
def test_a_floor_is_never_a_number(floor, max_frames, seed):
    steep = waterfall(3.0, 0.05, 100)
    model = Model(fer=lambda snr_db: max(steep.fer(snr_db), floor), burst=lambda snr_db: 800)
    finding = model.search(BER, seed, max_frames=max_frames)
    assert (finding.status, finding.crossing) == ("error_floor", None)


@pytest.mark.parametrize("max_frames", [1, 50, 3000])
def test_a_target_beyond_the_budget_is_never_a_number(max_frames):
    finding = CASES["high rate"][0].search(Target("ber", 1e-9), 0, max_frames=max_frames)
    assert (finding.status, finding.crossing) == ("budget_exhausted", None)
    assert sum(reading.frames for reading in finding.readings) <= max_frames


def test_a_faultless_link_has_no_threshold():
    assert Model(fer=lambda snr_db: 0.0).search(BER, 0).status == "always_met"


@pytest.mark.parametrize(("rate", "start_db"), [(0.2, 5.0), (1e-6, 0.0)])
def test_crossings_below_the_start_and_far_down_the_curve(rate, start_db):
    model, target = Model(fer=lambda snr_db: 0.0, stray=uncoded_errors(58320)), Target("ber", rate)
    fit = model.search(target, 0, start_db=start_db).crossing
    assert fit.snr_db == pytest.approx(model.crossing(target), abs=0.05)


def test_a_wider_tolerance_costs_less():
    model, target = CASES["short code"]
    fine, coarse = (model.search(target, 0, tolerance_db=tolerance) for tolerance in (0.05, 0.25))
    assert coarse.crossing.snr_db == pytest.approx(model.crossing(target), abs=0.2)
    assert 4 * sum(r.frames for r in coarse.readings) < sum(r.frames for r in fine.readings)
