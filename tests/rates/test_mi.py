import math
from functools import cache

import numpy as np
import pytest

from link.modems import constellation
from link.rates import mutual_information
from link.rates.estimators.exact import FullSum
from link.rates.estimators.point_graph import PointGraph
from link.rates.estimators.posterior import PosteriorSampler
from tests.rates import twins

modem = cache(constellation)
EXAMPLE = "Z2/[6 0;4 4]"
METHODS = ["exact", "shells", "posterior"]


@pytest.mark.parametrize("name", ["qpsk", "qam16", "qam64"])
@pytest.mark.parametrize("snr_db", [-10, 3, 12, 60])
def test_quadrature_is_the_planar_integral(name, snr_db):
    estimate = mutual_information(modem(name), snr_db)
    assert estimate == (pytest.approx(twins.planar_mi(modem(name).points(), snr_db), abs=5e-5), 0)


def test_bpsk_carries_half_a_bit_a_dimension_at_its_known_limit():
    """0.187 dB is the textbook limit of rate-1/2 codes on BPSK, where Eb/N0 and this SNR coincide."""
    assert mutual_information(modem("bpsk"), 0.187).value == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "method"),
    [("8psk", None), ("32apsk:3/4", None), ("qam32", None), *((EXAMPLE, method) for method in METHODS)],
)
@pytest.mark.parametrize("snr_db", [0, 13])
def test_every_method_gives_the_planar_integral(name, method, snr_db):
    value, stderr = mutual_information(modem(name), snr_db, method=method, stderr=0.004)
    assert 0 < stderr <= 0.004
    assert value == pytest.approx(twins.planar_mi(modem(name).points(), snr_db), abs=3.5 * stderr)


@pytest.mark.parametrize(
    ("name", "snr_db", "method", "expected"),
    [
        ("qam1024", 25, None, 7.867),
        ("Z4/16D4", 10, "exact", 3.334),
        *(("Z4/16D4", 20, method, 6.369) for method in METHODS),
        ("Z8/8E8", 6, None, 2.275),
        ("Z8/8E8", 14, None, 4.550),
        ("Z32/32L32", 25, None, 8.152),
        pytest.param("Z8/8E8", 6, "exact", 2.275, marks=pytest.mark.slow),
        pytest.param("Z8/8E8", 14, "shells", 4.550, marks=pytest.mark.slow),
    ],
)
def test_values_of_an_independent_implementation(name, snr_db, method, expected):
    """From a separate brute-force implementation, to 0.002. The paper's gaps at 25 dB, 1.33 and 0.48 dB, agree."""
    value, stderr = mutual_information(modem(name), snr_db, method=method)
    assert stderr <= 0.002
    assert value == pytest.approx(expected, abs=0.0005 + 3.5 * stderr)


@pytest.mark.parametrize(("side", "snr_db"), [(8, -5), (8, 10), (64, 3), (64, 33)])
def test_the_posterior_of_a_cube_gives_the_mi_of_pam(side, snr_db):
    """A cube is far from the sampler's Gaussian, so this needs the most draws."""
    cube = constellation(f"Z12/{side}Z12", offset=[0.5] * 12)
    value, stderr = mutual_information(cube, snr_db, method="posterior", stderr=0.004)
    assert value == pytest.approx(mutual_information(modem(f"pam{side}"), snr_db).value, abs=3.5 * stderr)


@pytest.mark.parametrize(("name", "snr_db"), [("Z4/3D4", 3), ("Z4/8D4", -10), ("Z4/8D4", 15)])
def test_the_posteriors_bias_is_below_the_standard_error(name, snr_db):
    vc, rng = modem(name), np.random.default_rng(0)
    x, y, noise_var = twins.receive(vc, snr_db, 12_000, rng)
    sampled = PosteriorSampler.within(vc, noise_var, 0.004, rng).log_posterior(x, y, rng)
    assert abs(np.mean(sampled - FullSum(vc, noise_var).log_posterior(x, y, rng))) / (2 * math.log(2)) < 0.004


@pytest.mark.parametrize("name", ["Z4/4D4", "D4/4D4", "E8/2E8", "Z4/3D4", "16apsk:2/3"])
@pytest.mark.parametrize("snr_db", [-10, 10, 100])
def test_the_full_sum_is_the_plain_sum(name, snr_db):
    rng = np.random.default_rng(1)
    x, y, noise_var = twins.receive(modem(name), snr_db, 50, rng)
    found = FullSum(modem(name), noise_var).log_posterior(x, y, rng)
    assert found == pytest.approx(twins.log_posterior(modem(name).points(), x, y, noise_var), abs=1e-8)


def test_a_graph_takes_chunks_and_repeated_points():
    rng = np.random.default_rng(2)
    points = rng.integers(-2, 3, (400, 4)).astype(float)
    x, y = points[:40], points[:40] + rng.normal(size=(40, 4))
    found = PointGraph(np.array_split(points, 50)).log_sum(x, y, 1.0)
    assert -found == pytest.approx(twins.log_posterior(points, x, y, 1.0))


@pytest.mark.parametrize(("name", "snr_db", "method"), [("Z4/4D4", 8, "exact"), ("Z32/128L32", 47, None)])
def test_the_standard_error_is_the_scatter_between_seeds(name, snr_db, method):
    runs = [mutual_information(modem(name), snr_db, method=method, stderr=0.01, seed=s) for s in range(50)]
    values, stderrs = np.transpose(runs)
    assert np.std(values, ddof=1) / np.mean(stderrs) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("snr_db", [60, 300])
def test_the_mi_saturates(method, snr_db):
    """The constellation has 3^4 det(D4) = 162 points in four dimensions."""
    value = mutual_information(modem("Z4/3D4"), snr_db, method=method).value
    assert value == pytest.approx(math.log2(162) / 2, abs=1e-9)


def test_at_low_snr_the_mi_is_capacity_and_never_above():
    for seed in range(3):
        value, stderr = mutual_information(modem("Z32/128L32"), -10, stderr=0.004, seed=seed)
        assert math.log2(1.1) - 3.5 * stderr < value <= math.log2(1.1)


def test_a_modem_that_only_maps_bits():
    """This is BPSK, which carries half a bit a dimension at 0.187 dB."""

    class Antipodal:
        dimension, bits_per_symbol, energy = 1, 1, 9.0

        def map(self, bits):
            return 3.0 - 6.0 * bits

    value, stderr = mutual_information(Antipodal(), 0.187, stderr=0.005)
    assert value == pytest.approx(1, abs=3.5 * stderr)


def test_the_seed_decides_the_value():
    first, again, other = (mutual_information(modem("8psk"), 5, stderr=0.02, seed=s) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("Z8/64E8", {"method": "exact"}, "2\\^48 points.*posterior"),
        ("Z32/128L32", {"method": "shells"}, "D = 100.*posterior"),
        ("qam16", {"method": "posterior"}, "cubic coding lattice"),
        ("D4/4D4", {"method": "shells"}, "cubic coding lattice"),
        ("E8/64E8", {}, "no method"),
        ("qam16", {"method": "shell"}, "did you mean 'shells'"),
        ("8psk", {"stderr": 0}, "positive"),
        ("8psk", {"stderr": 1e-9}, "the least is"),
        ("8psk", {"stderr": 1e-5}, "limit"),
        ("8psk", {"seed": -1}, "seed"),
    ],
)
def test_refusals(name, options, words):
    with pytest.raises(ValueError, match=words):
        mutual_information(modem(name), 10, **options)


def test_a_trellis_modem_nears_capacity_at_a_low_snr():
    """Any points of zero mean reach capacity to first order in the SNR. The bound may keep the shaping loss, 0.2 dB."""
    mi = mutual_information(constellation("Z/32T256"), -15, stderr=0.01).value
    assert np.log2(1 + 10**-1.525) < mi <= np.log2(1 + 10**-1.5)
