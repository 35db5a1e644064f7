import json

import numpy as np
import pytest
from scipy.io import savemat
from scipy.special import erfc, logsumexp
from typer.testing import CliRunner

import link
from link.cli.app import app
from link.samples.folders import captures_in
from link.studies import measure_samples
from tests.samples.bench import impaired, noise, noisy, qam


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def points_of(modem, count):
    return modem.map(np.random.default_rng(0).integers(0, 2, (count, modem.bits_per_symbol)))


def run(command):
    done = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_qpsk_has_its_textbook_figures():
    x = np.exp(0.5j * np.pi * np.random.default_rng(0).integers(4, size=40_000))
    (row,) = measure_samples(noisy(x, 0), x)
    ber = erfc(np.sqrt(0.5)) / 2
    assert row["modem"] == "qpsk"
    expected = {
        "evm": 1,
        "pre_fec_ber": ber,
        "ser": 1 - (1 - ber) ** 2,
        "mi": 0.9719,
        "gmi": 0.9719,
        "ngmi": 0.486,
    }
    for key, value in expected.items():
        assert abs(row[key] - value) < 3 * row[f"{key}_stderr"] < 0.04 * value


def test_a_real_signal_has_only_the_noise_along_it():
    x = qam(20_000, 4, 1)[0].real
    for y in (x + noise(x, 10).real, 1j * noisy(x, 10)):
        (row,) = measure_samples(y, x)
        assert (row["modem"], row["snr_db"]) == ("pam4", pytest.approx(13.01, abs=0.12))


@pytest.mark.parametrize(
    "x",
    [qam(30_000, 8, 1, shaping=0.04)[0], (lambda x: x[abs(x) < 8])(qam(30_000, 8, 1)[0])],
    ids=["mb", "disc"],
)
def test_shaped_rates_are_those_of_the_definition(x):
    y, modem = noisy(x, 12), link.constellation("qam64")
    points, labels = modem.points() @ [1, 1j], np.arange(64)[:, None] >> np.arange(6) & 1
    sent = np.argmin(abs(x[:, None] - points), axis=1)
    shares = np.bincount(sent, minlength=64) / len(x)
    logs = np.log(shares + 1e-300) - abs(y[:, None] - points) ** 2 / np.mean(abs(y - x) ** 2)
    posterior = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
    entropy, ones = -np.log2(shares[sent]).mean(), posterior @ labels
    doubt = -np.log2(np.where(labels[sent], ones, 1 - ones)).sum(axis=1).mean()
    mi = entropy + np.log2(posterior[np.arange(len(x)), sent]).mean()
    (row,) = measure_samples(y, 0.01 * x, code="wifi-648:5/6")
    found = [row[key] for key in ("spectral_efficiency", "mi", "gmi", "ngmi", "net_rate")]
    assert found == pytest.approx([entropy, mi, entropy - doubt, 1 - doubt / 6, entropy - 1], abs=0.004)


class Diagonal:
    """A user's modem, which can only map."""

    dimension, bits_per_symbol, energy = 3, 1, 3.0

    def map(self, bits):
        return (1.0 - 2 * np.asarray(bits)) * [1, -1, 1]


@pytest.mark.parametrize(
    ("name", "snr_db"),
    [
        ("qam32", 14),
        ("Z4/4D4", 10),
        pytest.param("Z8/64E8", 33, marks=pytest.mark.slow),
        pytest.param("Z/8T4", 12, marks=pytest.mark.slow),
        (link.PointTable([1, 1, 1j, -2 - 1j]), 6),
        (Diagonal(), -3),
    ],
)
def test_any_modem_has_its_simulated_rates(name, snr_db):
    modem = link.constellation(name) if isinstance(name, str) else name
    x = 0.37 * points_of(modem, 24_000 // modem.dimension).ravel().view(complex)
    (row,) = measure_samples(np.roll(noisy(x, snr_db), 5)[:-77], x, modem=name)
    (simulated,) = link.information_rates({"modem": name, "code": "none"}, snr_db, stderr=0.01, workers=1)
    for key in ("gmi", "mi")[: 1 + (row["mi"] is not None)]:
        assert abs(row[key] - simulated[key]) < 3.5 * np.hypot(row[f"{key}_stderr"], 0.01)


def test_a_symbol_may_span_both_polarisations():
    x = points_of(link.constellation("Z4/4D4"), 6000)
    y = noisy(x.view(complex).T, 10)
    (along,) = measure_samples(y.T.ravel(), x.ravel(), modem="Z4/4D4")
    *streams, across = measure_samples(impaired(y), x, modem="Z4/4D4")
    assert [(row["delay"], "gmi" in row) for row in streams] == [(37, False), (-115, False)]
    assert across["gmi"] == pytest.approx(along["gmi"], abs=0.02)


@pytest.mark.parametrize(
    ("sent", "modem", "cause"),
    [
        (qam(999, 4, 1), "qam64", "only 16 of the points of qam64"),
        (qam(999, 8, 1), "qam16", "not the points of qam16"),
        (noisy(qam(999, 4, 1), 30), None, "not the points of square QAM"),
        (points_of(link.constellation("qam32"), 999), None, "only 32 of the points of qam64; name"),
        (points_of(link.constellation("16apsk:2/3"), 999), "16apsk:9/10", "not the points of 16apsk:9/10"),
        (np.append(qam(999, 4, 1), 0.5), None, "not the points"),
    ],
)
def test_symbols_of_another_modem_are_refused(sent, modem, cause):
    with pytest.raises(ValueError, match=cause):
        measure_samples(sent, sent, modem=modem)


@pytest.mark.parametrize(("code", "snr_db"), [("wifi-648:1/2", 6.5), ("nr:300/602", 6.5)])
def test_decoding_in_a_coset_gives_the_simulated_error_rates(code, snr_db):
    x = qam(50_000, 4)
    *streams, row = measure_samples(noisy(x, snr_db), x, code=code)
    stop = link.StopRule(min_frame_errors=2000, max_frames=2000)
    (simulated,) = link.simulate_ber({"modem": "qam16", "code": code}, snr_db, stop=stop, workers=1)
    assert (
        row["frames"]
        == 2 * streams[0]["frames"]
        == 2 * (50_000 // round(2 * row["info_bits"] / row["net_rate"] / 2))
    )
    assert 0.05 < simulated["fer"] < 0.8
    assert (row["fer"], row["ber"]) == pytest.approx((simulated["fer"], simulated["ber"]), rel=0.25)


def test_a_short_recording_gives_a_bound_or_nothing():
    x = qam(2000, 4, 1)
    short, none = measure_samples(noisy(x, 12), x, code=["wifi-648:1/2", "3/4"])
    assert (short["frames"], short["fer"], short["fer_high"]) == pytest.approx((12, 0, 1 - 0.05 ** (1 / 12)))
    assert "only bounds" in short["cautions"][0]
    assert "ber" not in none
    assert "shorter than one frame" in none["cautions"][0]


def test_the_errors_allow_for_a_burst():
    x = qam(32_000, 4)
    y = noisy(x, 15)
    steady = measure_samples(y, x)[-1]
    y[:, 8000:9000] += noise(x[:, :1000], 3, 2)
    struck = measure_samples(y, x)[-1]
    for key, error in (
        ("snr_db", "snr_stderr_db"),
        *((k, f"{k}_stderr") for k in ("ser", "pre_fec_ber", "mi", "gmi")),
    ):
        assert 5 * steady[error] < struck[error] > abs(struck[key] - steady[key]) / 2.5


def test_every_way_to_keep_both_arrays_gives_the_same_rows():
    x = qam(3000, 4).T
    y = noisy(x.T).T
    savemat("letters.mat", {"x": x, "y": y, "fs": 1e9})
    savemat("words.mat", {"txBits": np.ones(9), "txSymb": x.T, "rx_h": y[:, 0], "rx_v": y[:, 1]})
    np.savez("odd.npz", a=x, b=y[:, 0], c=y[:, 1])
    header = ",".join(f"{end}_{pol}{part}" for end in ("sent", "received") for pol in "XY" for part in "IQ")
    np.savetxt("both.csv", np.hstack([x, y]).copy(order="C").view(float), delimiter=",", header=header)
    expected = [row["gmi"] for row in measure_samples(y, x)]
    for files in (
        ["letters.mat"],
        ["words.mat"] * 2,
        ["odd.npz:b,c", "odd.npz:a"],
        ["both.csv"],
        ["words.mat", x],
    ):
        assert [row["gmi"] for row in measure_samples(*files)] == pytest.approx(expected)
    for files in (["odd.npz"], ["letters.mat", x]):
        with pytest.raises(ValueError, match="ambiguous which of"):
            measure_samples(*files)


@pytest.mark.parametrize(
    ("names", "pattern", "values"),
    [
        (["p2_-3dBm", "p2_0.5dBm", "p2_10dBm"], None, [{"value": -3}, {"value": 0.5}, {"value": 10}]),
        (["run-2", "run-10"], None, [{"value": 2}, {"value": 10}]),
        (["rop-20dBm", "rop-18dBm"], None, [{"value": -20}, {"value": -18}]),
        (["P_m1p5_km80", "P_2_km40"], None, [{"value": -1.5, "value2": 80}, {"value": 2, "value2": 40}]),
        (["back", "front"], None, [{"value": "back.npy"}, {"value": "front.npy"}]),
        (["a7_osnr-2", "a3_osnr-1", "notes"], "osnr{osnr_db}", [{"osnr_db": -2}, {"osnr_db": -1}]),
    ],
)
def test_values_come_from_the_names_of_files(tmp_path, names, pattern, values):
    for name in (*names, "sent", ".hidden"):
        (tmp_path / f"{name}.npy").touch()
    assert list(captures_in(tmp_path, [tmp_path / "sent.npy"], pattern).values()) == values


def test_a_folder_gives_one_table_to_plot_and_export(tmp_path):
    x = qam(3000, 4)
    (tmp_path / "lab").mkdir()
    np.save("lab/sent.npy", x)
    for snr_db in (8, 9.5, 14):
        np.save(f"lab/osnr{snr_db}.npy", impaired(noisy(x, snr_db)))
    run("rx lab --sent lab/sent.npy --names osnr{osnr_db} --code wifi-648:3/4 --export table.json")
    table = link.load_results("table.json")
    figure = table.plot(x="osnr_db", y="snr_db")
    curves = [
        line for line in figure.axes[0].lines if len(line.get_xdata()) == 3 and line.get_linestyle() != "None"
    ]
    assert len(curves) == 3
    assert (
        pytest.approx(np.tile([8, 9.5, 14], (3, 1)), abs=0.2)
        == np.array([line.get_xydata() for line in curves]).T[1].T
    )
    run("export table.json --out table.csv")
    assert "osnr_db" in (tmp_path / "table.csv").read_text().splitlines()[0].split(",")


def test_the_command_names_the_highest_rate_and_draws(tmp_path):
    x = qam(3000, 4)
    savemat("both.mat", {"tx": x, "rx": impaired(noisy(x, 10))})
    command = "rx both.mat --modem qam16 --code wifi-648:1/2,wifi-648:2/3,wifi-648:5/6"
    assert "no wrong frame is 2.6667, with wifi-648:2/3" in run(f"{command} --plot p.png --save-llrs llr.npz")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    saved, found = np.load("llr.npz"), json.loads(run(f"{command} --json"))
    assert np.mean((saved["llr"] < 0) != saved["bits"]) == pytest.approx(found[2]["pre_fec_ber"])
    with pytest.raises(ValueError, match="input"):
        run(f"{command} --export both.mat")
