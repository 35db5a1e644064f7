import json

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import ldpc_codes
from link.samples.fit import fit_channel
from link.studies import StopRule, measure_samples, receive_samples, send_samples, simulate_ber
from tests.commands import refusal, rows

SHORT = "dvbs2-short:8/9"
QAM = {"modem": "qam16", "code": SHORT}


def through(x, snr_db, h=1.0, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(x), 2)) @ [1, 1j] * np.sqrt(10 ** (-snr_db / 10) / 2)
    return h * (x + noise)


def send(folder, link=QAM, frames=2, name="sent.npy", **options):
    row = send_samples(link, folder / name, frames=frames, **options)
    return np.load(row["samples_file"]), row["settings_file"]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", np.random.default_rng(0).normal(size=(128, 3)))


@pytest.mark.parametrize(
    ("link", "snr_db"),
    [
        ({"modem": "bpsk", "code": SHORT}, 4),
        ({"modem": "cube.npy", "code": SHORT}, 15),
        ({"modem": "qam32", "code": "none"}, 15),
        ({"modem": "Z4/16D4", "code": SHORT}, 20),
        ({"modem": "qam64", "code": SHORT, "scheme": "pas", "net_rate": 4.0, "outer": "bch"}, 11),
        ({"modem": "qam64", "code": SHORT, "scheme": "mlc"}, 16),
    ],
)
def test_outside_noise_gives_the_simulated_error_rates(tmp_path, link, snr_db):
    x, settings = send(tmp_path, link, frames=8)
    assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.02)
    row = receive_samples(through(x, snr_db, 0.02j), settings, receiver={"iterations": 5})
    (simulated,) = simulate_ber({**link, "iterations": 5}, [snr_db], stop=StopRule(max_frames=8), workers=1)
    assert (row["snr_db"], row["phase_deg"]) == pytest.approx((snr_db, 90), abs=0.4)
    assert row["pre_fec_ber"] == pytest.approx(simulated["pre_fec_ber"], rel=0.06)
    assert row["ber"] == pytest.approx(simulated["ber"], rel=0.15)
    clean = receive_samples(x, settings)
    assert clean["bit_errors"] == 0
    assert "no noise" in clean["cautions"][0]


def test_qpsk_has_its_textbook_ber_and_gmi(tmp_path):
    x, settings = send(tmp_path, {"modem": "qpsk", "code": "none"}, frames=4)
    row = receive_samples(through(x, 0), settings)
    assert row["pre_fec_ber_low"] < 0.15866 < row["pre_fec_ber_high"] < 0.163
    assert row["gmi"] == pytest.approx(0.9719, abs=4 * row["gmi_stderr"])


def test_the_gmi_of_pas_lies_just_below_capacity(tmp_path):
    x, settings = send(tmp_path, {"modem": "qam256", "code": "5/6", "scheme": "pas", "net_rate": 5.5}, 4)
    assert receive_samples(through(x, 18), settings)["gmi"] == pytest.approx(
        np.log2(1 + 10**1.8) - 0.04, abs=0.04
    )


@pytest.mark.parametrize("given", [{}, {"gain": 2.0}, {"phase_deg": 0.0}, {"gain": 2.0, "phase_deg": 0.0}])
def test_the_estimates_are_unbiased_even_on_four_samples(given):
    x = np.array([1, 1j, -1, -1j])
    fits = [fit_channel(x, through(x, 20, 2, seed), **given) for seed in range(1500)]
    assert np.mean([fit.noise_power for fit in fits]) == pytest.approx(0.04, rel=0.04)
    assert np.mean([fit.h for fit in fits]) == pytest.approx(2, abs=0.008)


def test_contradicted_values_and_drift_are_pointed_out(tmp_path):
    x, settings = send(tmp_path)
    y = through(x, 20)
    assert receive_samples(y, settings, gain=1, phase_deg=0, noise_power=0.01)["cautions"][1:] == []
    assert "gain or phase" in receive_samples(y, settings, gain=1.2)["cautions"][0]
    row = receive_samples(y, settings, snr_db=17)
    assert row["snr_db"] == pytest.approx(17)
    assert "noise that was given" in row["cautions"][0]
    drifting = y * np.exp(1j * np.linspace(0, 0.5, len(y)))
    assert "changes along" in receive_samples(drifting, settings, skip="frequency,phase")["cautions"][0]


def test_every_layout_gives_the_same_result(tmp_path):
    x, settings = send(tmp_path)
    send_samples(QAM, "sent.mat", frames=2)
    send_samples(QAM, "sent.csv", frames=2)
    assert np.array_equal(loadmat("sent.mat")["x"].ravel(), x)
    assert np.loadtxt("sent.csv", delimiter=",", skiprows=1) @ [1, 1j] == pytest.approx(x)
    y = through(x, 12)
    pairs = np.column_stack([y.real, y.imag])
    savemat("both.mat", {"x": x, "y": y, "fs": 1e9})
    savemat("parts.mat", {"Q": y.imag, "I": y.real})
    savemat("columns.mat", {"capture": y.reshape(2, -1).T})
    np.savetxt("timed.csv", np.column_stack([np.arange(len(y)), pairs]), delimiter=";", header="Time (s);I;Q")
    np.savetxt("complex.txt", y)
    layouts = [
        "both.mat",
        "parts.mat",
        "columns.mat",
        "timed.csv",
        "complex.txt",
        pairs,
        pairs.T,
        pairs.ravel(),
    ]
    expected = receive_samples(y, settings)["snr_db"]
    assert [receive_samples(layout, "sent.npy")["snr_db"] for layout in layouts] == pytest.approx(
        [expected] * 8
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda y: y[:4000], "no whole frame of 4050"),
        (lambda y: y.real, "real numbers"),
        (lambda y: np.array([y, y]), "2 streams"),
        (lambda y: y[::-1], "does not match"),
        (lambda y: 0 * y, "does not match"),
        (lambda y: np.append(y[1:], np.nan), "sample 8100 is not finite"),
    ],
)
def test_wrong_samples_are_named(tmp_path, spoil, cause):
    x, settings = send(tmp_path)
    with pytest.raises(ValueError, match=cause):
        receive_samples(spoil(through(x, 12)), settings)


@pytest.mark.parametrize(
    ("spoil", "found"),
    [
        (lambda y: y[:-1], {"frames": 1, "delay": 0}),
        (lambda y: y.conj(), {"frames": 2, "conjugate": True}),
        (lambda y: np.roll(y, 3), {"frames": 2, "delay": 3}),
        (lambda y: np.tile(y, 2)[100:], {"frames": 3, "delay": -100}),
        (lambda y: np.concatenate([y[:50:-2], y, np.zeros(9)]), {"frames": 2, "delay": 4025}),
        (lambda y: y * np.exp(0.02j * np.arange(len(y))), {"frames": 2, "frequency_offset": 0.01 / np.pi}),
    ],
)
def test_frames_of_tx_go_through_the_front_end(tmp_path, spoil, found):
    x, settings = send(tmp_path)
    row = receive_samples(spoil(through(x, 14)), settings)
    assert {key: row[key] for key in found} == pytest.approx(found, abs=1e-6)
    assert (row["snr_db"], row["bit_errors"]) == pytest.approx((14, 0), abs=0.15)


def test_a_code_shorter_than_a_symbol_has_no_gmi(tmp_path):
    np.savetxt("hamming.txt", [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]], fmt="%d")
    x, settings = send(tmp_path, {"modem": "qam256", "code": "hamming.txt"}, frames=200)
    row = receive_samples(through(x, 40), settings)
    assert (row["frames"], row["bit_errors"], row.get("gmi")) == (200, 0, None)


def test_each_channel_of_a_recording_has_a_row(tmp_path):
    x, settings = send(tmp_path)
    both = np.column_stack([through(x, 14), through(x, 20, 2j, seed=1)])
    found = measure_samples(both, settings_file=settings)
    assert [row["snr_db"] for row in found] == pytest.approx([14, 20], abs=0.15)


def test_wrong_settings_are_named(tmp_path):
    x, settings = send(tmp_path)
    for link, seed in ((QAM, 1), ({**QAM, "code": "dvbs2-short:5/6"}, 0)):
        with pytest.raises(ValueError, match="does not match"):
            receive_samples(x, send(tmp_path, link, name="other.npy", seed=seed, force=True)[1])
    table = json.loads((tmp_path / settings).read_text())
    edited = {**table, "sent": {**table["sent"], "seed": 5}}
    faults = {
        "version 3": {**table, "version": 3},
        "no longer": edited,
        "damaged": {**table, "sent": 1},
        "no whole": [],
    }
    for cause, content in faults.items():
        (tmp_path / "bad.json").write_text(json.dumps(content))
        with pytest.raises(ValueError, match=cause):
            receive_samples(x, "bad.json")
    with pytest.raises(ValueError, match="at most 16777216 samples"):
        send(tmp_path, frames=10**9, name="huge.npy")


def test_saved_llrs_decode_elsewhere(tmp_path):
    x, settings = send(tmp_path)
    receive_samples(through(x, 14), settings, llr_file="llr.mat")
    saved = loadmat("llr.mat")
    assert np.array_equal(
        ldpc_codes.LayeredDecoder(ldpc_codes.load(SHORT)).decode(saved["llr"]).word, saved["bits"]
    )


def test_no_file_is_lost_and_a_table_is_found_from_another_folder(tmp_path, monkeypatch):
    link = {"modem": "cube.npy", "code": SHORT}
    x, settings = send(tmp_path, link)
    np.save("back.npy", x)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(FileExistsError, match="force=True"):
        send(tmp_path, link, seed=1)
    with pytest.raises(ValueError, match="also an input"):
        send(tmp_path, link, name="cube.npy", force=True)
    monkeypatch.chdir(tmp_path.parent)
    for name in ("back.npy", "sent.npy", "cube.npy"):
        with pytest.raises(ValueError, match="also an input"):
            receive_samples(tmp_path / "back.npy", settings, llr_file=tmp_path / name, force=True)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_the_commands():
    (sent,) = rows("tx", "--modem", "qam16", "--code", SHORT, "--frames", 2, "--out", "sent.npy")
    np.save("back.npy", through(np.load("sent.npy"), 15, -3))
    (row,) = rows("rx", "back.npy", "--settings", sent["settings_file"], "--save-llrs", "llr.npy")
    assert (row["gain"], row["snr_db"], row["bit_errors"]) == pytest.approx((3, 15, 0), abs=0.15)
    assert np.load("llr.npy").shape == (2, 16200)
    assert "--settings" in refusal("rx", "back.npy")
