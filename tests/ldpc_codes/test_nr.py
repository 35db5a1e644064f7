"""The 5G and Wi-Fi codes. Expected values come from Sionna 2.2, from the definitions and from published curves."""

import hashlib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ldpc_codes
import link
from ldpc_codes import Layered8BitDecoder, LayeredDecoder, MinSumDecoder, SumProductDecoder, load
from ldpc_codes.families import frame_kind
from ldpc_codes.families.nr import LIFTING_SETS
from link.interleavers import nr_interleaver

SIONNAS_WORDS = {
    "nr:12/36": "4e29aebc5b6fa52c",
    "nr:100/490": "c8e3fb7885af9ad7",
    "nr:292/400": "c846c110d09590fb",
    "nr:500/1000": "fe379dda55067a2a",
    "nr:561/900": "3f3838d58596b6ac",
    "nr:1000/1100": "2ac1640341d0fb33",
    "nr:3824/7000": "c1999ec9e221e28c",
    "nr:5000/7001": "846c5c56987f4c25",
    "nr:8448/25344": "1de13bc8e0c63231",
}
WIFI = [f"wifi-{n}:{rate}" for n in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")]
SAMPLE = ["nr:1/20", "nr:40/700", "nr:500/1000", "nr:1000/1100", "nr:4000/17000", "wifi-648:5/6"]


def messages_for(code, *batch):
    return np.random.default_rng(1).integers(0, 2, (*batch, code.k), dtype=np.uint8)


def noisy_llrs(words, sigma):
    noise = sigma * np.random.default_rng(2).standard_normal(words.shape)
    return 2 * (1 - 2.0 * words + noise) / sigma**2


@pytest.mark.parametrize("name", SIONNAS_WORDS)
def test_a_word_has_the_digest_of_sionnas(name):
    code = load(name)
    message = np.unpackbits(np.frombuffer(hashlib.shake_128(b"nr").digest(code.k), np.uint8))[: code.k]
    assert hashlib.sha256(code.encode(message).tobytes()).hexdigest()[:16] == SIONNAS_WORDS[name]


@pytest.mark.parametrize(
    ("file", "name", "rv"), [("nr_crc_graph.txt", "nr:304/400", 0), ("nr_rv2.txt", "nr:120/360", 2)]
)
def test_the_standards_words(file, name, rv):
    _, message, sent = Path(__file__).with_name(file).read_text().splitlines()
    assert "".join(map(str, load(name, rv=rv).encode(list(map(int, message))))) == sent


@pytest.mark.parametrize(
    ("block", "n", "graph"),
    [(292, 330, 2), (293, 330, 1), (670, 1000, 2), (671, 1000, 1), (3824, 5800, 2), (3825, 20000, 1)],
)
def test_the_graph_follows_from_the_block_without_its_crc(block, n, graph):
    name = f"nr:{block + 16}/{n}"
    assert load(name).identity() == load(name, base_graph=graph).identity()


@pytest.mark.parametrize("rv", [1, 2, 3])
@pytest.mark.parametrize(("k", "graph", "starts"), [(1056, 1, (17, 33, 56)), (720, 2, (13, 25, 43))])
def test_a_redundancy_version_starts_elsewhere_in_the_buffer_and_decodes(k, graph, starts, rv):
    """Table 5.4.2.1-2. These blocks have no fillers, and the longer word goes round the buffer more than once."""
    first = load(f"nr:{k}/9000", base_graph=graph)
    messages, start = messages_for(first, 2), starts[rv - 1] * first.graph.lifting
    for n in (2700, 5000):
        code = load(f"nr:{k}/{n}", base_graph=graph, rv=rv)
        words = code.encode(messages)
        assert np.array_equal(words, first.encode(messages)[:, start : start + n])
        for decoder in (LayeredDecoder, SumProductDecoder):
            assert np.array_equal(decoder(code).decode(noisy_llrs(words, 0.6)).bits, messages)


@pytest.mark.parametrize(
    ("name", "rv"), [("nr:8448/8600", 0), ("nr:20/22", 0), ("nr:1000/1500", 1), ("nr:1000/1500", 2)]
)
def test_a_code_that_no_snr_can_decode_is_refused_before_the_run(name, rv):
    with pytest.raises(ValueError, match="never recover"):
        link.build_link({"modem": "qpsk", "code": {"name": name, "rv": rv}})


def test_a_matrix_whose_punctured_message_bits_share_their_checks_is_refused():
    checks = [[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [1, 1, 0, 0, 1]]
    decoder = LayeredDecoder(ldpc_codes.MatrixCode(checks, punctured=[0]))
    assert decoder.decode([0.0, 3, -3, -3, -3]).bits.tolist() == [1, 0]
    with pytest.raises(ValueError, match="never recover 2"):
        LayeredDecoder(ldpc_codes.MatrixCode(checks, punctured=[0, 1]))


def test_an_alist_of_a_later_version_holds_the_words_in_the_order_of_sending():
    code = load("nr:40/700", rv=3)
    matrix, punctured = code.matching.as_punctured(code.graph.parity_check)
    messages = messages_for(code, 3)
    words = np.zeros((3, matrix.shape[1]), np.uint8)
    words[:, punctured] = messages[:, punctured]
    words[:, np.delete(np.arange(matrix.shape[1]), punctured)] = code.encode(messages)
    assert not (matrix @ words.T % 2).any()


@pytest.mark.parametrize(("base_graph", "columns"), [(1, 22), (2, 10)])
def test_every_lifting_encodes_words_of_its_graph(base_graph, columns):
    for size in LIFTING_SETS:
        graph = load(f"nr:{columns * size}/{70 * size}", base_graph=base_graph).graph
        assert not (graph.parity_check @ graph.encode(messages_for(graph, 2)).T % 2).any()


@pytest.mark.parametrize("name", WIFI)
def test_a_wifi_code_is_systematic_and_satisfies_its_matrix(name):
    code = load(name)
    assert f"wifi-{code.n}:{Fraction(code.k, code.n)}" == name
    assert name in ldpc_codes.names()
    messages = messages_for(code, 3)
    words = code.encode(messages)
    assert np.array_equal(words[:, : code.k], messages)
    assert not (code.parity_check @ words.T % 2).any()


def test_unsent_parity_and_whole_columns_of_fillers_are_not_in_the_graph():
    """Z = 64; 8 columns hold the message, 372 bits of it are sent, and 628 parity bits need 10 rows."""
    code = load("NR: 0500/1000")
    assert (code.name, code.k, code.n, code.rate) == ("nr:500/1000", 500, 1000, 0.5)
    assert code.graph.parity_check.shape == (10 * 64, 18 * 64)
    assert code.message_positions.tolist() == [1000] * 128 + list(range(372))
    assert frame_kind(code.name) == frame_kind("nr:300/1000") != frame_kind("nr:300/600")
    assert not hasattr(code, "parity_check")
    with pytest.raises(ValueError, match=r"use code\.graph\.parity_check"):
        code.checks()


def test_repeated_bits_go_round_the_buffer_and_their_llrs_add():
    """Z = 7, so the buffer has 40 - 14 message bits and 42 * 7 parity bits."""
    code = load("nr:40/700")
    word = code.encode(messages_for(code))
    assert np.array_equal(word[320:], word[:-320])
    llr = noisy_llrs(word, 1.0)
    expected = np.bincount(code.matching.sent, llr)
    expected[40:42] = np.inf
    assert np.allclose(code.matching.receive(llr), expected)
    llr[[0, 320, 640]] = np.inf, -np.inf, 0
    assert code.matching.receive(llr)[14] == 0


@pytest.mark.parametrize("decoder", [LayeredDecoder, SumProductDecoder, MinSumDecoder])
@pytest.mark.parametrize("name", SAMPLE)
def test_decoders_take_and_give_the_bits_that_are_sent(name, decoder):
    code = load(name)
    messages = messages_for(code, 2, 1)
    words = code.encode(messages)
    decoded = decoder(code).decode(noisy_llrs(words, 0.38 if code.rate > 0.6 else 0.6))
    assert decoded.converged.all()
    assert np.array_equal(decoded.bits, messages)
    assert np.array_equal(decoded.word, words)
    assert decoder(code).decode(np.zeros((0, code.n))).bits.shape == (0, code.k)


@pytest.mark.parametrize("decoder", [LayeredDecoder, Layered8BitDecoder, SumProductDecoder, MinSumDecoder])
@pytest.mark.parametrize("name", ["nr:40/700", "nr:500/1000", "nr:1000/1100"])
def test_resuming_equals_decoding_at_once(name, decoder):
    code = load(name)
    llr = noisy_llrs(code.encode(messages_for(code, 3)), 0.8 / code.rate**0.5)
    whole, state = decoder(code, 6).decode(llr), None
    for _ in range(3):
        step = decoder(code).resume(llr, state, 2)
        state = step.state
    assert whole.iterations.max() > 2
    assert np.array_equal(step.llr, whole.llr)
    assert np.array_equal(step.word, step.llr < 0)
    assert np.isfinite(step.extrinsic).all()
    if decoder is not Layered8BitDecoder:
        assert step.extrinsic == pytest.approx(step.llr - llr, abs=1 / 32)


@pytest.mark.parametrize("name", ["nr:40/700", "nr:37/90"])
def test_soft_output_is_that_of_flooding_on_the_graph_written_out(name):
    """Fillers are sure zeros, and a bit's copies add up. The LLRs change between the two calls."""
    code = load(name)
    matrix, sent = code.graph.parity_check.toarray() > 0, code.matching.sent
    first = noisy_llrs(code.encode(messages_for(code)), 1.0 / code.rate**0.5)
    decoder, messages, state = SumProductDecoder(code, schedule="flooding"), np.zeros(matrix.shape), None
    for llr in (first, 1.1 * first):
        channel = np.bincount(sent, llr, code.graph.n)
        channel[code.k : code.graph.k] = 200
        for _ in range(2):
            halves = np.where(matrix, np.tanh((channel + messages.sum(axis=0) - messages) / 2), 1)
            for check, bit in zip(*np.nonzero(matrix), strict=True):
                messages[check, bit] = 2 * np.arctanh(np.prod(np.delete(halves[check], bit)))
        step = decoder.resume(llr, state, 2)
        posterior, state = (channel + messages.sum(axis=0))[sent], step.state
        assert step.llr == pytest.approx(posterior, abs=1e-4)
        assert step.extrinsic == pytest.approx(posterior - llr, abs=1e-4)


@pytest.mark.parametrize("name", ["nr:3/30", "nr:40/700", "nr:500/1000", "wifi-648:1/2"])
def test_an_alist_sends_the_same_bits(name, tmp_path):
    code = load(name)
    ldpc_codes.write_alist(code, tmp_path / "code.alist")
    read, messages = load(tmp_path / "code.alist"), messages_for(code, 3)
    assert np.array_equal(np.delete(read.encode(messages), read.punctured, axis=1), code.encode(messages))


@pytest.mark.parametrize("name", ["nr:8449/20000", "nr:0/10", "nr:500/500", "nr:0.5", "nr:5/9999999", "nr"])
def test_other_sizes_are_refused_with_the_range(name):
    with pytest.raises(ValueError, match="from 1 to 8448"):
        load(name)


@pytest.mark.parametrize("name", ["nr:1500/1800", "wifi-1944:5/6"])
@pytest.mark.parametrize(
    "settings",
    [
        {"modem": "qam64", "interleaver": "nr", "outer": "bch"},
        {"modem": "qam64", "scheme": "pas", "net_rate": 4.0},
        {"modem": "qam64", "scheme": "mlc", "outer": "bch"},
        {"modem": "Z4/4D4", "decoder": "min-sum"},
    ],
)
def test_they_work_in_every_scheme(name, settings):
    scheme, rng = link.build_link({"code": name, **settings}).scheme, np.random.default_rng(1)
    message = rng.integers(0, 2, scheme.info_bits, dtype=np.uint8)
    x, noise_var = scheme.transmit(message, rng).symbols, scheme.energy / 1000
    y = x + np.sqrt(noise_var) * rng.standard_normal(x.shape)
    assert np.array_equal(scheme.receive(y, noise_var).message, message)


def test_the_interleaver_fills_columns_and_can_follow_our_labels():
    """The standard: f[i + j Q] = e[i E / Q + j]. Its labels go I, Q, I, Q, and ours I, I, Q, Q."""
    modem, bits = link.constellation("qam16"), np.arange(9)
    assert nr_interleaver(9, modem, by_axis=False).interleave(bits).tolist() == [0, 2, 4, 6, 1, 3, 5, 7, 8]
    assert nr_interleaver(9, modem).interleave(bits).tolist() == [0, 4, 2, 6, 1, 5, 3, 7, 8]
    for other in ("qpsk", "pam8", "qam32", "Z4/4D4"):
        assert isinstance(nr_interleaver(40, link.constellation(other)), link.ColumnInterleaver)


@pytest.mark.slow
def test_the_interleaver_gives_5gs_threshold():
    """With the standard's labels, this link needs 14.09 dB, and with a random interleaver 14.50."""
    settings = {"modem": "qam256", "code": "nr:2000/4000", "interleaver": "nr"}
    row = link.find_threshold(settings, target_fer=0.1, workers=1)
    assert row["snr_db"] == pytest.approx(14.09, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(("ebn0_db", "published"), [(1.25, 0.220), (1.5, 0.0744)])
def test_the_published_frame_error_rates(ebn0_db, published):
    """Flooding, 20 iterations. The bound is three deviations of our count and of a published one of 1000 errors."""
    code, frames = load("nr:500/1000"), 4000
    messages = messages_for(code, frames)
    llr = noisy_llrs(code.encode(messages), 10 ** (-ebn0_db / 20))
    decoded = SumProductDecoder(code, 20, schedule="flooding").decode(llr)
    deviation = published * np.sqrt(1 / (frames * published) + 1 / 1000)
    assert (decoded.bits != messages).any(axis=1).mean() == pytest.approx(published, abs=3 * deviation)
