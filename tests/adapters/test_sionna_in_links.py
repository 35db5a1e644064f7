"""Sionna's decoder and channels as blocks of ours."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import erfc

import ldpc_codes
from link import build_link
from link.building.description import build
from tests.adapters.sionna_setup import (  # noqa: F401
    NEEDS_SIONNA,
    PUNCTURED_FILE,
    SHORT,
    seeded_phy,
    sionna_adapters,
    values,
)
from tests.commands import rows

pytestmark = NEEDS_SIONNA


def noisy(code, frames, snr_db):
    """Messages, and the LLRs of their words over BPSK."""
    rng = np.random.default_rng(2)
    message = rng.integers(0, 2, (frames, code.k), np.uint8)
    variance = 10 ** (-snr_db / 10)
    return message, 2 / variance * rng.normal(1 - 2.0 * code.encode(message), variance**0.5)


def test_its_decoder_makes_the_errors_that_our_exact_one_makes(adapters):
    code = ldpc_codes.load(SHORT)
    message, llr = noisy(code, 4, 0.0)
    theirs = adapters.SionnaDecoder(code, 5).decode(llr)
    ours = ldpc_codes.SumProductDecoder(code, 5, schedule="flooding").decode(llr)
    assert np.mean(ours.bits != message) > 0.05
    assert np.mean(theirs.word != ours.word) < 1e-4
    assert not theirs.converged.any()


def test_both_decode_the_same_frames_in_the_waterfall(adapters):
    code = ldpc_codes.load(SHORT)
    message, llr = noisy(code, 12, 0.4)
    theirs = adapters.SionnaDecoder(code, 30).decode(llr.reshape(3, 4, -1))
    ours = ldpc_codes.SumProductDecoder(code, 30, schedule="flooding").decode(llr)
    converged = theirs.converged.ravel()
    assert 0 < converged.sum() < 12
    assert np.array_equal(converged, ours.converged)
    assert np.array_equal(theirs.bits.reshape(12, -1)[converged], message[converged])
    assert theirs.iterations.tolist() == [[30] * 4] * 3


def test_its_decoder_takes_an_odd_matrix_infinite_llrs_and_pickling(adapters):
    import sionna

    code = ldpc_codes.MatrixCode([[1, 0, 1, 1, 0, 0], [0, 1, 0, 1, 1, 0], [1, 1, 1, 0, 1, 0], [0] * 6])
    message = np.array([1, 0, 1, 1])
    llr = np.inf * (1 - 2.0 * code.encode(message))
    llr[3] = 0
    decoder = adapters.SionnaDecoder(code, 3)
    assert np.array_equal(decoder.decode(llr).bits, message)
    assert pickle.loads(pickle.dumps(decoder)).decode(llr).converged
    assert decoder.identity()["sionna"] == sionna.__version__


@pytest.mark.parametrize("dimension", [1, 2, 8])
def test_its_awgn_has_our_noise_variance(adapters, dimension):
    x = np.random.default_rng(0).normal(0, 30, (50_001, dimension))
    noise = adapters.SionnaChannel().transmit(x, 2.5, np.random.default_rng(1)) - x
    assert noise.var(axis=0) == pytest.approx(np.full(dimension, 2.5), rel=0.025)
    assert abs(noise.mean()) < 0.03


def test_pam_reaches_the_channel_as_a_real_signal_of_the_links_energy(adapters):
    seen = []

    def listen(x, no):
        seen.append((values(x), float(values(no))))
        return x

    scheme = build_link({"modem": "pam4", "code": "wifi-648:1/2"}).scheme
    x = np.full((324, 1), 3.0)
    y = adapters.SionnaChannel(listen).transmit(x, 0.5, np.random.default_rng(0), scheme=scheme)
    assert seen[0][0] == pytest.approx(np.full(324, 3 / 5**0.5))
    assert seen[0][1] == pytest.approx(2 * 0.5 / 5)
    assert y == pytest.approx(x)


def test_the_channel_is_given_unit_energy_and_no(adapters):
    seen = []

    def turn(x, no):
        seen.append((values(x), float(no)))
        return x * 1j

    x = np.array([[3.0, 1.0], [-1.0, 3.0]])
    y = adapters.SionnaChannel(turn, shape=(1, -1)).transmit(x, 0.5, np.random.default_rng(0))
    adapters.SionnaChannel(turn, energy=4).transmit(x, 0.5, np.random.default_rng(0))
    assert y == pytest.approx(np.array([[-1, 3], [-3, -1]]))
    assert seen[0][0] == pytest.approx(np.array([[3 + 1j, -1 + 3j]]) / 10**0.5)
    assert seen[1][0] == pytest.approx(np.array([3 + 1j, -1 + 3j]) / 2)
    assert [no for _, no in seen] == pytest.approx([0.1, 0.25])


def test_the_noise_depends_on_our_generator_alone_and_leaves_sionnas_as_it_was(adapters, phy):
    channel = pickle.loads(pickle.dumps(adapters.SionnaChannel()))

    def send(seed):
        return channel.transmit(np.ones((2000, 2)), 1.0, np.random.default_rng(seed))

    def draws():
        return [
            *values(phy.utils.complex_normal([3])),
            phy.config.np_rng.random(),
            phy.config.py_rng.random(),
        ]

    undisturbed = draws()
    phy.config.seed = 1
    alone = [send(seed) for seed in range(8)]
    assert draws() == undisturbed
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(send, range(8))), alone)
    assert not np.intersect1d(alone[0], alone[1]).size


def test_a_channel_that_returns_something_else_is_refused(adapters, phy):
    arguments = np.ones((4, 2)), 1.0, np.random.default_rng(0)
    fading = phy.channel.FlatFadingChannel
    with pytest.raises(ValueError, match="returned 2 values"):
        adapters.SionnaChannel(fading(1, 1, return_channel=True), shape=(-1, 1)).transmit(*arguments)
    with pytest.raises(ValueError, match="one sample for each"):
        adapters.SionnaChannel(fading(1, 2), shape=(-1, 1)).transmit(*arguments)
    with pytest.raises(ValueError, match=r"such as AWGN\(\)"):
        adapters.SionnaChannel(phy.channel.AWGN)


def test_the_command_line_gives_the_same_counts_with_two_workers(tmp_path):
    (tmp_path / "h.qc").write_text(PUNCTURED_FILE)
    link = ["--modem", "bpsk", "--code", tmp_path / "h.qc", "--decoder", "sionna", "--channel", "sionna"]
    limits = ["--snr", 3, "--iterations", 10, "--max-frames", 200, "--min-frame-errors", 200]
    (one,), (two,) = (rows("ber", *link, *limits, "--workers", workers) for workers in (1, 2))
    for key in "frames", "frame_errors", "bit_errors", "pre_fec_ber":
        assert one[key] == two[key]
    # Uncoded BPSK errs with Q(sqrt(SNR)).
    assert one["pre_fec_ber"] == pytest.approx(erfc((10**0.3 / 2) ** 0.5) / 2, rel=0.06)
    assert 0 < one["ber"] < one["pre_fec_ber"] / 2


def test_a_wrapped_block_counts_by_its_parameters_and_not_by_its_use(adapters, phy):
    def fading(correlation):
        matrix = phy.channel.exp_corr_mat(correlation, 2)
        block = phy.channel.FlatFadingChannel(2, 2, spatial_corr=phy.channel.KroneckerModel(matrix, matrix))
        return adapters.SionnaChannel(block, shape=[-1, 2])

    def key(channel):
        built = build({"modem": "qpsk", "code": "none", "channel": channel})
        assert not built.code.unknown
        return built.key

    before = key(used := fading(0.5))
    used.transmit(np.ones((4, 2)), 0.1, np.random.default_rng(0))
    assert key(used) == key(fading(0.5)) == before != key(fading(0.9))
