"""The channels ``gn`` and ``fibre`` as a user meets them."""

import pickle
import tracemalloc

import numpy as np
import pytest

import link
from link import FibreChannel, GnChannel, progress
from link.blocks import identity_of
from link.channels.fibre import channel as fibre_module
from link.channels.fibre import grid
from link.channels.fibre.traffic import Traffic

QUIET = 1e-30
SMALL = {"spans": 2, "channels": 3}
BOTH = pytest.mark.parametrize("kind", [GnChannel, FibreChannel])


def points(levels, slots, seed=0):
    """Square QAM with this many levels an axis, or Gaussian symbols for 0."""
    rng = np.random.default_rng(seed)
    return 2.0 * rng.integers(0, levels, (slots, 4)) - levels + 1 if levels else rng.normal(size=(slots, 4))


def snr_db(channel, x, noise_var=QUIET, seed=1):
    y, variance = channel.transmit(x, noise_var, np.random.default_rng(seed))
    assert np.mean((y - x) ** 2) == pytest.approx(variance, rel=0.06)
    return 10 * np.log10(np.mean(x**2) / variance)


@pytest.mark.parametrize(("power_dbm", "incoherent"), [(-4, 18.635), (0, 19.803), (2, 17.781)])
def test_gn_gives_its_formula(power_dbm, incoherent):
    """Worked out apart: ASE = 5.114e-6 W, eta = 535.2 per W^2, and epsilon = 0.3 ln(1 + 1.6286 / asinh(18.73))."""
    x, watts = points(4, 4096), 1e-3 * 10 ** (power_dbm / 10)
    assert snr_db(GnChannel(power_dbm=power_dbm, coherent=False), x) == pytest.approx(incoherent, abs=1e-3)
    coherent = watts / (5.114e-6 + 10**1.1113 * 535.2 * watts**3)
    assert snr_db(GnChannel(power_dbm=power_dbm), x) == pytest.approx(10 * np.log10(coherent), abs=3e-3)


@pytest.mark.parametrize(
    ("options", "within_db"),
    [
        ({"spans": 30, "channels": 1}, 0.8),
        ({"spans": 20, "span_km": 40, "channels": 3, "power_dbm": -2}, 0.6),
        ({"spacing_ghz": 32, "gamma": 0, "spans": 1}, 0.15),
        ({"spacing_ghz": 36, "rolloff": 0.4, "channels": 2, "gamma": 0, "spans": 1}, 0.15),
    ],
    ids=str,
)
def test_gn_follows_the_fibre_where_spans_add_in_phase_or_channels_overlap(options, within_db):
    options = {"noise_figure_db": None, **options}
    assert GnChannel(**options).snr_db == pytest.approx(
        snr_db(FibreChannel(**options), points(0, 8192)), abs=within_db
    )


def test_gn_is_continuous_at_no_dispersion():
    none, little = (GnChannel(channels=1, dispersion=dispersion).snr_db for dispersion in (0, 1e-4))
    assert none == pytest.approx(little, abs=1e-5)


@BOTH
@pytest.mark.parametrize(("modem", "gain"), [("bpsk", 2), ("Z3/4Z3", 4 / 3), ("Z/8T4", 1)])
def test_a_real_signal_has_all_its_power_in_i_and_meets_only_the_noise_there(kind, modem, gain):
    """ASE = 5.114e-6 W against 1 mW. A trellis fills both axes."""
    scheme = link.build_link({"modem": modem, "code": "dvbs2-short:1/2"}).scheme
    rng = np.random.default_rng(0)
    x = scheme.transmit(rng.integers(0, 2, scheme.info_bits, dtype=np.uint8), rng).symbols
    for paired, expected in ((False, gain / 5.114e-3), (True, 1 / 5.114e-3)):
        y, variance = kind(gamma=0, channels=1, paired=paired).transmit(x, QUIET, rng, scheme=scheme)
        assert np.mean((y - x) ** 2) == pytest.approx(variance, rel=0.06)
        assert scheme.energy / x.shape[1] / variance == pytest.approx(expected, rel=0.05)


@BOTH
def test_amplifier_and_transceiver_noise_add(kind):
    """ASE = 5.114e-6 W against 1 mW. 65536 coordinates fix a variance to 0.024 dB."""
    x, channel = points(2, 16384), kind(gamma=0, channels=1)
    assert snr_db(channel, x) == pytest.approx(-10 * np.log10(5.114e-3), abs=0.08)
    assert snr_db(channel, x, 0.01) == pytest.approx(-10 * np.log10(5.114e-3 + 0.01), abs=0.08)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rolloff": 0, "spacing_ghz": 32},
        {"rolloff": 1, "spacing_ghz": 64},
        {"channels": 2, "dispersion": -4},
    ],
)
@pytest.mark.parametrize("shape", [(1, 1), (7, 3), (2701, 4), (2, 5, 24), (9,), (64800, 1)])
def test_a_linear_fibre_without_noise_returns_any_frame(options, shape):
    x = np.random.default_rng(0).normal(size=shape)
    channel = FibreChannel(gamma=0, noise_figure_db=None, **{**SMALL, **options})
    y, variance = channel.transmit(x, QUIET, np.random.default_rng(1))
    np.testing.assert_allclose(y, x, atol=1e-4)
    assert 0 < variance < 1e-9


def test_the_whole_channel_agrees_with_a_plain_simulation(monkeypatch):
    """The twin has 16 samples a symbol, equal steps, true loss and gain, and its pulse from the time domain."""
    slots, over, count, baud = 2048, 16, 100, 32e9
    x, others = points(4, slots), [points(4, slots, seed) for seed in (1, 2)]
    t = np.fft.fftfreq(slots * over, 1 / slots) + 1e-9
    pulse = (np.sin(np.pi * t * 0.9) + 0.4 * t * np.cos(np.pi * t * 1.1)) / (np.pi * t * (1 - (0.4 * t) ** 2))
    response, field = np.fft.fft(pulse), 0
    for place, data in zip((-1, 0, 1), (others[0], x, others[1]), strict=True):
        spikes = np.zeros((2, slots * over), complex)
        spikes[:, ::over] = data.view(complex).T * np.sqrt(10**0.6 * 1e-3 / (4 * np.mean(x**2)))
        field = field + np.fft.ifft(np.fft.fft(spikes) * response) * np.exp(2j * np.pi * place * 50 / 32 * t)
    phase = -21.753e-24 / 2 * (2 * np.pi * np.fft.fftfreq(slots * over, 1 / (over * baud))) ** 2
    half = np.exp(1j * phase * 20 / count) * 10 ** (-0.2 * 20 / count / 20)
    for _span in range(2):
        for _step in range(count):
            field = np.fft.ifft(np.fft.fft(field) * half)
            field *= np.exp(8j / 9 * 1.3 * 40 / count * np.sum(np.abs(field) ** 2, axis=0))
            field = np.fft.ifft(np.fft.fft(field) * half)
        field *= 10 ** (8 / 20)
    twin, sent = (
        np.fft.ifft(np.fft.fft(field) * np.exp(-80j * phase) * response)[:, ::over],
        x.view(complex).T,
    )
    twin *= (np.sum(np.abs(sent) ** 2, axis=1) / np.sum(twin * sent.conj(), axis=1))[:, None]

    monkeypatch.setattr(Traffic, "draw", lambda self, count, rng: others.pop(0).ravel() if count else [])
    channel = FibreChannel(power_dbm=6, span_km=40, noise_figure_db=None, **SMALL)
    y = channel.transmit(x, QUIET, np.random.default_rng(0)).y.view(complex).T
    assert np.linalg.norm(y - twin) < 0.07 * np.linalg.norm(twin - sent)
    assert 20 * np.log10(np.linalg.norm(y - sent) / np.linalg.norm(twin - sent)) == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize(
    "options",
    [
        {"spans": 1, "power_dbm": -4},
        {"spans": 1, "power_dbm": 12},
        {"spans": 2, "power_dbm": -4, "noise_figure_db": 5},
        {"channels": 1, "power_dbm": 8},
        {"dispersion": 0, "power_dbm": -5, "spans": 4},
        {"dispersion": 2, "spans": 4},
        {"loss_db_km": 0, "power_dbm": -4, **SMALL},
        {"baud_gbd": 96, "spacing_ghz": 100, "rolloff": 0.03, "spans": 1, "channels": 3},
    ],
    ids=str,
)
def test_finer_steps_and_samples_change_the_snr_by_under_the_stated_accuracy(options, monkeypatch):
    options, x = {"noise_figure_db": None, **options}, points(2, 2048)
    chosen = snr_db(FibreChannel(**options), x)
    if options["noise_figure_db"] is None:
        rate = grid.least_sample_rate_hz
        monkeypatch.setattr(grid, "least_sample_rate_hz", lambda line: 1.5 * rate(line))
    assert chosen == pytest.approx(snr_db(FibreChannel(refine=2, **options), x), abs=0.03)


@pytest.mark.slow
def test_the_formats_snrs_at_the_defaults():
    """The values are from another split-step program, on one block of 8192 symbols each.

    Such a block scatters by 0.13 dB, and ours by 0.08. To first order, interference is linear in E|x|^4.
    """
    channel = FibreChannel(power_dbm=2, noise_figure_db=None)
    found = np.array([snr_db(channel, points(levels, 24576)) for levels in (2, 8, 0)])
    np.testing.assert_allclose(found, [20.53, 19.04, 18.20], atol=0.4)
    between = np.interp(1.381, [1, 2], 10 ** (-found[[0, 2]] / 10))
    assert found[1] == pytest.approx(-10 * np.log10(between), abs=0.25)


def test_a_short_frame_is_filled_up_with_new_frames_of_its_scheme(monkeypatch):
    """Five channels walk apart by 17 ps/nm/km * 800 km * 1.89 nm, or 823 symbols."""
    built = link.build_link(
        link.LinkSettings(modem="qam64", code="dvbs2-short:3/4", scheme="pas", net_rate=4.0)
    )
    scheme, rng, blocks, launch = built.scheme, np.random.default_rng(0), [], FibreChannel._launch
    monkeypatch.setattr(FibreChannel, "_launch", lambda *args: blocks.append(args[1]) or launch(*args))
    x = built.send_frame(20, rng)[1].symbols
    FibreChannel(gamma=0).transmit(x[:10], QUIET, rng, scheme=scheme)
    (block,) = blocks
    assert block.size / 4 > 3 * 823
    assert 2 * np.mean(block**2) == pytest.approx(scheme.energy, rel=0.03)
    assert abs(np.corrcoef(block[: -x.size], block[x.size :])[0, 1]) < 0.05


@pytest.mark.parametrize("name", ["gn", "fibre"])
@pytest.mark.parametrize(
    "settings",
    [
        {"modem": "Z8/8E8", "code": "dvbs2-short:1/2"},
        {"modem": "qam16", "code": "none"},
        {"modem": "qam64", "code": "3/4", "scheme": "mlc"},
    ],
    ids=str,
)
def test_links_run_over_both(name, settings):
    built = link.build_link(link.LinkSettings(**settings, channel={"name": name, **SMALL}))
    assert built.run_frame(300, np.random.default_rng(0)).bit_errors == 0
    assert built.run_frame(0, np.random.default_rng(0)).bit_errors > 0


@BOTH
def test_a_copy_gives_the_same_points_and_every_option_is_in_the_identity(kind):
    channel, x = kind(**SMALL), points(2, 100)
    first, second = (
        c.transmit(x, 0.1, np.random.default_rng(3)) for c in (channel, pickle.loads(pickle.dumps(channel)))
    )
    np.testing.assert_array_equal(first.y, second.y)
    assert repr(channel) == f"{kind.__name__}(spans=2, channels=3)"
    assert str(identity_of(kind(power_dbm=0))) == str(identity_of(kind()))
    for name, value in kind().identity().items():
        other = False if value is True else value + (0.5 if name == "rolloff" else 1)
        assert identity_of(kind(**{name: other})) != identity_of(kind())


def test_progress_rises_to_one():
    seen = []
    with progress.reporting_to(lambda _, fraction: seen.append(fraction)):
        FibreChannel(channels=1, spans=2).transmit(points(2, 70_000), QUIET, np.random.default_rng(0))
    assert seen == sorted(set(seen))
    assert seen[0] < 0.1
    assert seen[-1] == 1


def test_memory_is_within_the_estimate():
    channel = FibreChannel(gamma=0, channels=1, dispersion=16)
    x = points(2, channel._most_slots)
    channel.transmit(x[:5], QUIET, np.random.default_rng(0))
    tracemalloc.start()
    channel.transmit(x, QUIET, np.random.default_rng(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < channel._samples(len(x)) * fibre_module._BYTES_A_SAMPLE


@BOTH
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"spans": 0}, "spans is 0"),
        ({"channels": 2.5}, "channels is 2.5"),
        ({"power_dbm": float("nan")}, "power_dbm is nan"),
        ({"power_dbm": "high"}, "power_dbm is 'high'"),
        ({"baud_gbd": 32e9}, "GBd"),
        ({"rolloff": 1.5}, "rolloff is 1.5"),
        ({"gamma": -1}, "gamma is -1"),
        ({"noise_figure_db": -1}, "noise_figure_db is -1"),
        ({"spacing_ghz": 25}, "at least 32"),
        ({"span_km": 800}, "loses 160 dB"),
    ],
)
def test_unphysical_options_are_refused(kind, options, words):
    with pytest.raises(ValueError, match=words):
        kind(**options)


def test_what_a_model_cannot_do_is_refused():
    with pytest.raises(ValueError, match="limit of 1000 MB"):
        FibreChannel(channels=81, spans=40)
    with pytest.raises(ValueError, match="over 100000 steps"):
        FibreChannel(channels=21, spans=1, refine=64)
    with pytest.raises(ValueError, match="loses 0 dB"):
        GnChannel(loss_db_km=0)
    with pytest.raises(ValueError, match="loses 4 dB"):
        GnChannel(span_km=20)
    with pytest.raises(ValueError, match=r"dispersion is 0\.1,"):
        GnChannel(dispersion=0.1)
    with pytest.raises(ValueError, match="no energy"):
        GnChannel().transmit(np.zeros((4, 2)), 1.0, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (GnChannel(power_dbm=8), "a tenth"),
        (FibreChannel(noise_figure_db=2), "quantum limit"),
        (FibreChannel(power_dbm=10), "0.03 dB"),
    ],
)
def test_a_model_out_of_its_range_says_so(channel, words):
    (caution,) = channel.cautions(QUIET)
    assert words in caution
    assert type(channel)().cautions(QUIET) == []
