"""Tables whose points are not equally likely: their files, their rates and their links."""

import numpy as np
import pytest
from scipy.io import savemat
from scipy.stats import norm

import link
from link.studies import receive_samples, send_samples
from tests.design.test_optimise import plain_rate

POINTS = link.constellation("qam16").points()
ENERGIES = np.sum(POINTS**2, axis=1)
SHARES = np.exp(-0.1 * ENERGIES) / np.exp(-0.1 * ENERGIES).sum()
ENTROPY = -SHARES @ np.log2(SHARES)
TABLE = link.PointTable(POINTS, probabilities=SHARES)
ORDER = np.random.default_rng(0).permutation(16)
ROWS = np.column_stack([ORDER, POINTS[ORDER], SHARES[ORDER]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def built(modem, code="none", **settings):
    return link.build_link(link.LinkSettings(modem=modem, code=code, **settings))


def written(name, content):
    if name.endswith(".csv"):
        np.savetxt(name, ROWS, "%.5g", ",", header=content, comments="")
    elif name.endswith(".npy"):
        np.save(name, content)
    else:
        savemat(name, content) if name.endswith(".mat") else np.savez(name, **content)
    return name


@pytest.mark.filterwarnings("ignore:.*read as (probabilities|16 points)")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.csv", "label,I,Q,P(x)"),
        ("t.csv", ""),
        ("t.npy", ROWS),
        ("t.npy", ROWS.T),
        ("t.npy", np.column_stack([ORDER, ROWS[:, 1:3] @ [1, 1j], ROWS[:, 3]])),
        ("t.npy", np.rec.fromarrays(ROWS.T, names="label,I,Q,prob")),
        ("t.npz", {"points": ROWS[:, 1:3], "labels": ORDER, "probabilities": ROWS[:, 3]}),
        ("t.mat", {"C": ROWS[:, 1:3] @ [1, 1j], "labels": ORDER, "Pk": ROWS[:, 3]}),
    ],
)
def test_every_format_carries_them(name, content):
    table = link.constellation(written(name, content))
    assert np.array_equal(table.points(), POINTS)
    assert table.probabilities == pytest.approx(SHARES, rel=1e-4)
    assert link.constellation(name, probabilities="equal").identity() == link.PointTable(POINTS).identity()


@pytest.mark.parametrize(
    ("shares", "cause"),
    [
        (SHARES * 1.001, "sum to 1.001"),
        (np.append(SHARES[:14], [0.5, -0.1]), "point 16 has the probability -0.1"),
        (np.append(SHARES[:15], np.nan), "probability nan"),
        (np.eye(16)[3], "only one point"),
        (np.full(4, 0.25), "16 points"),
    ],
)
def test_bad_ones_are_refused(shares, cause):
    with pytest.raises(ValueError, match=cause):
        link.constellation(written("t.mat", {"C": POINTS, "labels": np.arange(16), "prob": shares}))


def test_rounded_ones_are_taken_and_tell_links_apart():
    assert link.PointTable(POINTS, probabilities=SHARES.round(3)).probabilities.sum() == pytest.approx(1)
    assert link.PointTable(POINTS, probabilities=np.full(16, 0.0625)).probabilities is None
    assert TABLE.identity() != link.PointTable(POINTS).identity()


def test_figures_and_rates():
    figures = link.figures_of_merit(TABLE)
    assert (figures["entropy"], figures["energy"]) == pytest.approx((ENTROPY, SHARES @ ENERGIES))
    natural = link.PointTable(POINTS[ORDER], probabilities=SHARES[ORDER])
    (row,) = link.information_rates({"modem": natural}, 8.0, stderr=0.005, workers=1)
    for key in ("mi", "gmi"):
        expected = plain_rate(POINTS[ORDER], SHARES[ORDER], 8.0, key == "gmi", 30)
        assert row[key] == pytest.approx(expected, abs=0.02)
    assert row["ngmi"] == pytest.approx(1 - (ENTROPY - row["gmi"]) / 4)


def test_an_uncoded_link_decides_for_the_likeliest_point():
    """For +-1 with the probabilities p and q, the threshold lies at (noise_var / 2) ln(q / p)."""
    (row,) = link.simulate_ber(
        {"modem": link.PointTable([1, -1], probabilities=[0.8, 0.2]), "code": "none"},
        0.0,
        stop=link.StopRule(max_frames=4),
        workers=1,
    )
    threshold = np.log(0.2 / 0.8) / 2
    assert row["ber"] == pytest.approx(0.8 * norm.cdf(threshold - 1) + 0.2 * norm.sf(threshold + 1), rel=0.03)
    assert row["net_rate"] == pytest.approx(2 * 0.721928)
    assert not row["cautions"]


def test_a_point_of_no_probability_is_never_sent():
    """Seven bits do not fill the frame, so the last label is padded."""
    shares = np.where(np.arange(128) % 4 == 1, 1 / 32, 0)
    chain = built(link.PointTable(np.arange(128) - 63.5, probabilities=shares))
    assert ((chain.send(50.0, 3, np.random.default_rng(0))[1].symbols + 63.5) % 4 == 1).all()


@pytest.mark.parametrize("name", ["qam16", "16apsk:3/4", "32apsk:3/4", "qam32"])
def test_pas_sends_the_probabilities(name):
    points = link.constellation(name).points()
    energies = np.sum(points**2, axis=1)
    shares = (weights := np.exp(-energies / energies.mean())) / weights.sum()
    chain = built(link.PointTable(points, probabilities=shares), "dvbs2-short:3/4", scheme="pas")
    x = chain.send(30.0, 4, rng := np.random.default_rng(0))[1].symbols
    assert np.all(x.reshape(-1, 1, 2) == points, axis=2).mean(axis=0) == pytest.approx(shares, abs=0.008)
    assert np.mean(np.sum(x**2, axis=2)) == pytest.approx(chain.scheme.energy)
    parity = np.log2(len(points)) * (1 - 11880 / 16200)
    assert 0 < -shares @ np.log2(shares) - parity - chain.net_rate < 0.02
    outcome = chain.run(link.capacity_snr_db(chain.net_rate) + 2.2, 2, rng)
    assert outcome.pre_fec_errors.all()
    assert not outcome.bit_errors.any()


def test_pas_shapes_a_plain_table_as_it_does_qam():
    table, grid = (
        built(m, "dvbs2-short:3/4", scheme="pas", net_rate=2.5) for m in (link.PointTable(POINTS), "qam16")
    )
    assert table.net_rate == pytest.approx(2.5, abs=3e-4)
    assert table.scheme.energy == pytest.approx(grid.scheme.energy, rel=0.005)


@pytest.mark.parametrize(
    ("modem", "settings", "cause"),
    [
        (TABLE, {"code": "3/4"}, "equally often"),
        (TABLE, {"outer": "bch"}, "equally often|outer"),
        (TABLE, {"code": "3/4", "scheme": "mlc"}, "table"),
        (TABLE, {"code": "3/4", "scheme": "pas", "net_rate": 2.0}, "probabilities set it"),
        (TABLE, {"code": "1/3", "scheme": "pas"}, "at least 0.5"),
        (
            link.PointTable(POINTS, ORDER, probabilities=SHARES),
            {"code": "3/4", "scheme": "pas"},
            "sign symmetry",
        ),
    ],
)
def test_a_link_that_cannot_send_them_is_refused(modem, settings, cause):
    with pytest.raises(ValueError, match=cause):
        built(modem, **settings)


def test_the_bounds_refuse_them():
    with pytest.raises(ValueError, match="equally often"):
        link.finite_length_bounds(128, 128, target_fer=1e-3, modem=TABLE)


@pytest.mark.parametrize("settings", [{"code": "none"}, {"code": "dvbs2-short:3/4", "scheme": "pas"}])
def test_samples_keep_the_shape(settings):
    send_samples({"modem": written("t.csv", "label,I,Q,p"), **settings}, "x.npy", frames=2)
    x = np.load("x.npy")
    assert np.mean(np.abs(x) ** 2) == pytest.approx(1, abs=0.02)
    noise = np.random.default_rng(0).normal(size=(len(x), 2)) @ [1, 1j] * np.sqrt(0.1 / 2)
    expected = plain_rate(POINTS, SHARES, 10.0, True, 30)
    assert receive_samples(x + noise, "x.npy.json")["gmi"] == pytest.approx(expected, abs=0.05)
    row = link.studies.measure_samples(x + noise, x, modem="t.csv")[0]
    assert (row["gmi"], row["ngmi"]) == pytest.approx((expected, 1 - (ENTROPY - expected) / 4), abs=0.05)
