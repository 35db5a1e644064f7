"""Our blocks in Sionna's models."""

import doctest
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import ldpc_codes
from link.demappers import ExactDemapper, MaxLogDemapper
from link.modems import constellation
from tests.adapters.sionna_setup import (  # noqa: F401
    NEEDS_SIONNA,
    PUNCTURED_FILE,
    SHORT,
    on_tensorflow,
    random_bits,
    seeded_phy,
    sionna_adapters,
    values,
)

pytestmark = NEEDS_SIONNA


@pytest.mark.parametrize(("method", "demapper"), [("app", ExactDemapper), ("maxlog", MaxLogDemapper)])
@pytest.mark.parametrize("width", [2, 4, 8])
def test_our_qam_llrs_are_sionnas_on_the_same_noise(adapters, phy, width, method, demapper):
    """Sionna's label alternates between the axes, and counts each axis's other bits from the inside."""
    double = {"precision": "double"}
    order = np.arange(width).reshape(-1, 2).T.ravel()
    flipped = np.arange(width) % (width // 2) > 0
    bits = random_bits(3, 50, width)
    x = phy.mapping.Mapper("qam", width, **double)(bits.reshape(3, -1))
    our_bits = (bits[..., order] != flipped).astype(float).reshape(3, -1)
    assert values(adapters.MapperBlock(f"qam{2**width}", **double)(our_bits)) == pytest.approx(values(x))

    block = adapters.DemapperBlock(f"qam{2**width}", demapper=demapper, **double)
    rng = np.random.default_rng(0)
    y = phy.channel.AWGN(**double)(x, np.array(0.1))
    for no in np.array(0.1), rng.uniform(0.05, 0.5, (3, 1)), rng.uniform(0.05, 0.5, (3, 50)):
        theirs = values(phy.mapping.Demapper(method, "qam", width, **double)(y, no)).reshape(3, 50, width)
        aligned = theirs[..., order] * (1 - 2 * flipped)
        assert values(block(y, no)).reshape(3, 50, width) == pytest.approx(aligned, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["Z8/8E8", "Z4/16D4", "pam4"])
def test_symbols_have_unit_energy_and_llrs_have_sionnas_sign(adapters, phy, name):
    modem = constellation(name)
    mapper, demapper = adapters.MapperBlock(modem), adapters.DemapperBlock(name)
    bits = random_bits(2, 3, 1000 * modem.bits_per_symbol)
    x = mapper(bits)
    assert isinstance(mapper, phy.Block)
    assert (values(x).shape, values(x).dtype) == ((2, 3, 500 * modem.dimension), np.complex64)
    assert np.mean(abs(values(x)) ** 2) == pytest.approx(1, rel=0.03)
    assert mapper.num_bits_per_symbol * x.shape[-1] == bits.shape[-1]
    for no in 0.0, 1e-4, 1:
        llr = values(demapper(x, no))
        assert llr.dtype == np.float32
        assert np.isfinite(llr).all()
        if no < 1:
            assert np.array_equal(llr > 0, bits)


def test_voronoi_llrs_are_ours_at_the_snr_that_no_stands_for(adapters, phy):
    from link.demappers.axis import AxisDemapper

    vc = constellation("Z8/8E8")
    noise_var = vc.energy / (8 * 10**1.6)
    y = np.random.default_rng(0).normal(vc.map(random_bits(20, vc.bits_per_symbol)), noise_var**0.5)
    symbols = (y[:, ::2] + 1j * y[:, 1::2]).ravel() / (vc.energy / 4) ** 0.5
    llr = adapters.DemapperBlock(vc, demapper=AxisDemapper, precision="double")(symbols, np.array(10**-1.6))
    assert values(llr) == pytest.approx(-AxisDemapper(vc).demap(y, noise_var).ravel())


def test_sionnas_decoder_decodes_our_encoders_words(adapters, phy):
    from scipy.sparse import csr_matrix

    encoder = adapters.EncoderBlock(SHORT)
    bits = random_bits(2, 7200)
    y = phy.channel.AWGN()(phy.mapping.Mapper("qam", 2)(encoder(bits)), 0.5)
    llr = phy.mapping.Demapper("app", "qam", 2)(y, 0.5)
    theirs = phy.fec.ldpc.LDPCBPDecoder(csr_matrix(encoder.code.parity_check), num_iter=15)(llr)
    assert np.array_equal(values(theirs)[:, :7200], bits)
    assert np.array_equal(values(adapters.DecoderBlock(SHORT)(llr)), bits)
    assert (encoder.k, encoder.n, encoder.coderate) == (7200, 16200, pytest.approx(4 / 9))


def test_punctured_bits_are_not_sent(adapters, tmp_path):
    import sionna

    (tmp_path / "h.qc").write_text(PUNCTURED_FILE)
    encoder = adapters.EncoderBlock(tmp_path / "h.qc")
    decoder = adapters.DecoderBlock(encoder.code, decoder=ldpc_codes.SumProductDecoder)
    bits = random_bits(2, 1, encoder.k)
    sent = encoder(bits)
    assert tuple(sent.shape) == (2, 1, 7 * 31)
    assert np.array_equal(values(pickle.loads(pickle.dumps(decoder))(8 * sent - 4)), bits)
    assert decoder.identity()["sionna"] == sionna.__version__


@pytest.mark.parametrize(
    "call",
    [
        "EncoderBlock(load('dvbs2-short:1/2'))",
        "DecoderBlock('dvbs2-short:1/2', iterations=5, decoder=SumProductDecoder)",
        "MapperBlock('qam16', precision='double')",
        "DemapperBlock('qam16', demapper=MaxLogDemapper)",
        "SionnaDecoder(load('dvbs2-short:1/2'), cn_update='minsum')",
        "SionnaChannel(energy=2.0)",
    ],
)
def test_a_block_prints_as_its_call_and_its_example_runs(adapters, call):
    block = eval(call, {**vars(ldpc_codes), **vars(adapters), "MaxLogDemapper": MaxLogDemapper})
    assert repr(block) == call
    example = doctest.DocTestParser().get_doctest(
        block.__doc__, {"np": np, "ldpc_codes": ldpc_codes}, call, None, 0
    )
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_bad_input_is_refused(adapters):
    y = np.ones((3, 8), np.complex64)
    demapper = adapters.DemapperBlock("Z8/8E8")
    for call, message in [
        (lambda: adapters.MapperBlock("Z8/8E8")(random_bits(3, 50)), "multiple of 24 entries.*22 more"),
        (lambda: adapters.MapperBlock("qpsk", precison="double"), "did you mean 'precision'"),
        (lambda: adapters.EncoderBlock(SHORT)(random_bits(100)), "7200 entries"),
        (lambda: adapters.EncoderBlock(None), "give a name"),
        (lambda: adapters.MapperBlock(None), "cannot be the modem"),
        (lambda: adapters.DecoderBlock(SHORT, decoder="layered"), "give a class or a function"),
        (lambda: adapters.DemapperBlock("qpsk", demapper="exact"), "give a class or a function"),
        (lambda: adapters.SionnaChannel().transmit(np.ones((2, 2)), 0.1, 1), "default_rng"),
        (lambda: demapper(y[:, :6], 0.1), "multiple of 4"),
        (lambda: demapper(y.real.copy(), 0.1), "give complex symbols"),
        (lambda: demapper(y, -0.1), "no is -0.1.*positive"),
        (lambda: demapper(y, np.ones(3)), "does not broadcast"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.fixture(scope="module")
def page():
    """What the code of the manual's page leaves behind."""
    import sionna.phy

    sionna.phy.config.seed = 1
    text = (Path(__file__).parents[2] / "docs" / "sionna.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    return names


def test_the_manuals_model_runs_eagerly(page):
    assert values(page["bler"]).tolist() == [1, 0]


def test_the_manuals_model_runs_in_graph_mode(page, phy):
    mode = {"graph_mode": "graph"} if on_tensorflow() else {"compile_mode": "default"}
    ber, bler = phy.utils.sim_ber(page["model"], np.array([8.0, 12.0]), 4, 2, verbose=False, **mode)
    assert values(bler).tolist() == [1, 0]
    assert values(ber)[0] == pytest.approx(values(page["ber"])[0], rel=0.15)


def test_the_manuals_fading_gives_rayleighs_error_rate(page):
    """BPSK in Rayleigh fading errs with (1 - sqrt(g / (1 + g))) / 2, here for g = 1 / (2 * 0.1)."""
    y, _ = page["rayleigh"]().transmit(np.ones((100_000, 2)), 0.1, np.random.default_rng(1))
    assert np.mean(y < 0) == pytest.approx((1 - (5 / 6) ** 0.5) / 2, rel=0.05)


def test_a_graph_may_leave_the_length_open_but_must_be_able_to_leave_for_the_cpu(adapters):
    mapper, demapper = adapters.MapperBlock("qam16"), adapters.DemapperBlock("qam16")
    bits = random_bits(2, 8)

    def there_and_back(bits):
        return demapper(mapper(bits), 0.01)

    if on_tensorflow():
        import tensorflow as tf

        graph = tf.function(there_and_back, input_signature=[tf.TensorSpec([None, None])])
        whole, error = tf.function(there_and_back, jit_compile=True), tf.errors.InvalidArgumentError
    else:
        import torch

        bits = torch.as_tensor(bits)
        graph = torch.compile(there_and_back, dynamic=True, backend="eager")
        whole, error = torch.compile(lambda b: mapper(b), fullgraph=True, backend="eager"), RuntimeError
    with pytest.raises(error):
        whole(bits)
    assert np.array_equal(values(graph(bits)) > 0, bits)
