import numpy as np
import pytest
from scipy.signal import resample

import link
from link.samples.carrier import phase_drift
from link.samples.front_end import STEPS
from link.studies import measure_samples
from tests.samples.bench import impaired, noise, noisy, qam

X = qam(20_000)
ONE, OTHER = X


def column(rows, key):
    return [row[key] for row in rows if row["stream"] != "all"]


@pytest.mark.parametrize(("snr_db", "angle"), [(3, 0.6), (17, np.pi / 4), (25, 0.04), (35, 1.2)])
def test_a_bench_leaves_the_true_snr_and_gmi(snr_db, angle):
    y = noisy(X, snr_db)
    plain, found = measure_samples(y, X, skip="all"), measure_samples(impaired(y, angle), 0.1 * X)
    assert [row["stream"] for row in found] == [1, 2, "all"]
    assert [row["snr_db"] for row in found] == pytest.approx([snr_db] * 3, abs=0.1)
    assert [row["gmi"] for row in found] == pytest.approx([row["gmi"] for row in plain], abs=0.03)
    assert column(found, "mixing") == pytest.approx([min(np.sin(angle), np.cos(angle)) ** 2] * 2, abs=0.02)
    assert column(found, "frequency_offset") == pytest.approx([1.3e-3] * 2, abs=5e-6)
    assert column(found, "gain") == pytest.approx([0.3] * 2, rel=0.02)


def test_swapped_and_conjugated_streams_are_reported():
    rows = measure_samples([np.roll(noisy(OTHER, 10), 9), np.roll(noisy(ONE, 20, 2), -4).conj()], X)
    assert column(rows, "received_stream") == [2, 1]
    assert column(rows, "conjugate") == [True, False]
    assert column(rows, "delay") == [-4, 9]
    assert [row["snr_db"] for row in rows] == pytest.approx([20, 10, -10 * np.log10(0.055)], abs=0.1)


def test_four_streams_are_unmixed():
    x, rng = qam(5000, 4, streams=4), np.random.default_rng(3)
    turn = np.linalg.qr(rng.normal(size=(4, 4, 2)) @ [1, 1j])[0]
    assert column(measure_samples(turn @ noisy(x, 22), x), "snr_db") == pytest.approx([22] * 4, abs=0.1)


def test_one_pattern_may_serve_both_polarisations():
    x = np.array([ONE, np.roll(ONE, 300)])
    y = impaired(noisy(x), np.pi / 4, (0, 0), (0, 0))
    for sent, delays in ((x, [0, 0]), (ONE, [0, 300])):
        rows = measure_samples(y, sent)
        assert sorted(column(rows, "delay")) == delays
        assert column(rows, "snr_db") == pytest.approx([20, 20], abs=0.1)


@pytest.mark.parametrize(
    ("received", "sent", "delay", "samples"),
    [
        (lambda y: np.append(np.zeros(3), y[:-3]), ONE, 3, 19_997),
        (lambda y: np.append(OTHER[:1], y), ONE, 1, 20_000),
        (lambda y: np.concatenate([OTHER[:15_000], OTHER, y, OTHER[:500]]), ONE, 35_000, 20_000),
        (lambda y: y[14_000:19_000], ONE, -14_000, 5000),
        (lambda y: np.tile(y[:4096], 5)[100:], ONE[:4096], -100, 20_380),
        (lambda y: np.tile(y[:4096], 5)[100:], np.tile(ONE[:4096], 20), -100, 20_380),
    ],
)
def test_the_pattern_is_found_in_any_stretch(received, sent, delay, samples):
    (row,) = measure_samples(received(noisy(ONE, 30)), sent)
    assert (row["delay"], row["samples"], row["spectral_efficiency"]) == (delay, samples, 6)
    assert row["snr_db"] == pytest.approx(30, abs=0.15)


@pytest.mark.parametrize("skip", ["", *STEPS, "all"])
@pytest.mark.parametrize("snr_db", [0, 25])
def test_no_setting_fits_the_noise(skip, snr_db):
    """The SNR is held against that of the noise that was added, so that one capture shows a bias."""
    x = qam(4000, 2)
    added = noise(x, snr_db)
    rows = measure_samples(x + added, x, skip=skip)
    for row, sent, own in zip(rows, x, added, strict=False):
        gain = 1 if skip in ("gain", "all") else abs(1 + np.vdot(sent, own) / np.vdot(sent, sent))
        assert row["snr_db"] == pytest.approx(snr_db + 20 * np.log10(gain), abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("snr_db", [0, 12])
def test_short_captures_of_plain_noise_are_unbiased_and_their_errors_honest(snr_db):
    modem, rng, rows = link.constellation("qam16"), np.random.default_rng(5), []
    for seed in range(300):
        x = qam(2000, 4, seed=seed)
        y = x + rng.normal(0, np.sqrt(5 * 10 ** (-snr_db / 10)), (*x.shape, 2)) @ [1, 1j]
        rows.append(measure_samples(y, x)[-1])
    gmi = link.gmi(modem, link.ExactDemapper(modem), snr_db, stderr=5e-4).value
    for key, error, true, bias in (
        ("snr_db", "snr_stderr_db", snr_db, 0.02),
        ("gmi", "gmi_stderr", gmi, 0.004),
    ):
        misses = np.array([row[key] for row in rows]) - true
        assert abs(misses.mean()) < bias
        assert 0.9 < np.mean(abs(misses) < 1.96 * np.array([row[error] for row in rows])) < 0.995


def test_a_short_phase_window_neither_adds_noise_nor_takes_any():
    """A few fast swings force a short window on a capture whose phase is otherwise steady."""
    x = qam(60_000, streams=1)[0]
    phase = np.where(np.arange(len(x)) < 10_000, np.sin(np.arange(len(x)) / 15), 0)
    y = noisy(x, 15) * np.exp(1j * phase)
    found, window = phase_drift(x, y)
    rest = (y * np.exp(-1j * found))[11_000:]
    rest *= np.exp(-1j * np.angle(np.vdot(x[11_000:], rest)))
    assert window < 20
    ratio = np.sum(abs(rest - x[11_000:]) ** 2) / np.sum(abs(y - x)[11_000:] ** 2)
    assert 10 * np.log10(ratio) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(
    ("step", "spoil"),
    [
        ("mixing", lambda y: [[0.98, 0.2], [-0.2, 0.98]] @ y),
        ("gain", lambda y: 1.2 * y),
        ("frequency,phase", lambda y: y * np.exp(5e-5j * np.arange(y.shape[1]))),
        ("phase", lambda y: y * np.exp(0.3j * np.sin(np.arange(y.shape[1]) / 999))),
    ],
)
def test_what_a_skipped_step_leaves_counts_as_noise(step, spoil):
    y = spoil(noisy(X))
    assert measure_samples(y, X)[-1]["snr_db"] == pytest.approx(20, abs=0.1)
    assert measure_samples(y, X, skip=step)[-1]["snr_db"] < 17


@pytest.mark.parametrize(
    ("received", "skip", "cause"),
    [
        (noisy(OTHER), "", "does not match"),
        (np.tile(noisy(OTHER[:1000]), 20), "", "does not match"),
        (0 * ONE, "", "does not match"),
        (noisy(np.append(ONE[:1500], OTHER[1500:])), "", "but not in most places"),
        (noisy(np.repeat(ONE, 2)), "", "oversampled, with 2 samples"),
        (noisy(resample(ONE, 50_000)), "", "oversampled"),
        (np.delete(noisy(ONE), 15_000), "", "slips"),
        (np.append(ONE, np.nan), "", "sample 20001 is not finite"),
        (ONE.real, "", "real numbers"),
        (np.roll(ONE, 1), "delay", "without the steps delay"),
        (ONE.conj(), "conjugate", "without the steps conjugate"),
        (ONE, "dealy", "delay"),
    ],
)
def test_a_capture_that_cannot_be_measured_is_refused_for_its_cause(received, skip, cause):
    with pytest.raises(ValueError, match=cause):
        measure_samples(received, ONE, skip=skip)
