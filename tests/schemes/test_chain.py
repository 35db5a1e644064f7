"""The one chain: a batch against its frames one by one, and what a user's blocks are shown."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import ldpc_codes
import link
from ldpc_codes.batches import is_batched
from link.results.counts import Counts
from link.running.frames import run_frames
from link.schemes.tally import tally
from tests.schemes.frames import build

WIFI = "wifi-648:1/2"
LINKS = {
    "bicm": ({"modem": "qam32", "code": "nr:101/203", "outer": "none"}, 9.0),
    "fading": ({"modem": "qam16", "code": WIFI, "channel": {"name": "rice", "block": 7}}, 9.0),
    "bch": ({"modem": "qpsk", "code": WIFI, "outer": {"name": "bch", "t": 2, "blocks": 2}}, 1.0),
    "passes": ({"modem": "qam16", "code": WIFI, "passes": 3}, 6.3),
    "mlc": ({"modem": "qam64", "code": f"{WIFI}+wifi-648:5/6", "scheme": "mlc"}, 16.5),
    "pas": ({"modem": "qam64", "code": "wifi-648:5/6", "scheme": "pas", "net_rate": 3.5}, 11.7),
    "pas-mlc": (
        {"modem": "qam64", "code": f"{WIFI}+wifi-648:5/6", "scheme": "pas-mlc", "net_rate": 3.5},
        12.0,
    ),
}


@pytest.mark.parametrize("name", LINKS)
def test_a_batch_is_received_as_its_frames_are_alone(name):
    settings, snr_db = LINKS[name]
    chain = build(**settings)
    messages, sent, (y, variance) = chain.send(snr_db, 40, np.random.default_rng(0))
    together, variance = chain.scheme.receive(y, variance), np.broadcast_to(variance, y.shape)
    for frame in range(40):
        alone = chain.scheme.receive(y[frame], variance[frame] if name == "fading" else variance.flat[0])
        assert np.array_equal(alone.message, together.message[frame])
        assert (alone.iterations, alone.accepted) == (together.iterations[frame], together.accepted[frame])
        again = chain.scheme.transmit(messages[frame], np.random.default_rng(0))
        assert np.array_equal(again.code_bits, sent.code_bits[frame])
    assert 0 < (together.message != messages).any(axis=1).sum() < 40
    assert chain.batch_frames > 100


def test_the_tally_is_the_plain_count():
    rng = np.random.default_rng(0)
    messages, bits = rng.integers(0, 2, (2, 9, 50), dtype=np.uint8)
    wrong, llr = rng.random((9, 50)) < 0.02, (1 - 2.0 * bits) + 0.7 * rng.standard_normal((9, 50))
    received = link.Reception(messages ^ wrong, llr, np.arange(9), np.arange(9) % 2 == 0)
    outcome = tally(messages, link.Transmission(None, bits), received, width=4)
    slips = (llr < 0) != bits
    assert outcome.bit_errors.tolist() == wrong.sum(axis=1).tolist()
    assert outcome.pre_fec_errors.tolist() == slips.sum(axis=1).tolist()
    assert outcome.symbol_errors.tolist() == slips[:, :48].reshape(9, 12, 4).any(axis=2).sum(axis=1).tolist()
    assert outcome.undetected.tolist() == (wrong.any(axis=1) & received.accepted).tolist()


def test_counts_add_up_over_whole_batches():
    chain = build("qpsk", WIFI)
    size = chain.batch_frames
    pieces = [run_frames(chain, 0, 1.5, *span) for span in [(0, size), (size, 2 * size + 7)]]
    assert sum(pieces, Counts()) == run_frames(chain, 0, 1.5, 0, 2 * size + 7)
    assert pieces[0] != run_frames(chain, 0, 1.5, size, 2 * size)


def spied(block, method, shapes, marked):
    """``block`` as a subclass that overrides one method, and notes the shape that it is given."""

    def override(self, values, *args):
        shapes.add(np.shape(values))
        return getattr(type(block), method)(self, values, *args)

    spy = object.__new__(
        type("Spy", (type(block),), {method: link.batched(override) if marked else override})
    )
    vars(spy).update(vars(block))
    return spy


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize(
    ("role", "method", "shape"),
    [
        ("code", "encode", (324,)),
        ("interleaver", "interleave", (648,)),
        ("interleaver", "deinterleave", (648,)),
        ("modem", "map", (162, 4)),
        ("demapper", "demap", (162, 2)),
        ("decoder", "decode", (648,)),
        ("outer", "correct", (324,)),
        ("scheme", "transmit", (296,)),
        ("scheme", "receive", (162, 2)),
    ],
)
def test_an_override_gets_one_frame_unless_it_is_marked_and_changes_no_count(role, method, shape, marked):
    def run(change):
        code, modem = ldpc_codes.load(WIFI), link.constellation("qam16")
        blocks = {"code": code, "modem": modem, "demapper": link.ExactDemapper(modem)}
        blocks |= {"decoder": ldpc_codes.LayeredDecoder(code), "interleaver": link.RandomInterleaver(648)}
        blocks |= {"outer": link.OuterBch(324, code, t=2)}
        blocks = {key: change(block) if key == role else block for key, block in blocks.items()}
        scheme = link.Bicm(**blocks | {"outer": lambda _: blocks["outer"]})
        return run_frames(link.Link(change(scheme) if role == "scheme" else scheme), 0, 6.5, 0, 30)

    shapes = set()
    assert run(lambda block: spied(block, method, shapes, marked)) == (counts := run(lambda block: block))
    assert shapes == {(30, *shape) if marked else shape}
    assert 0 < counts.frame_errors < 30


def test_a_wrapper_does_not_inherit_the_mark():
    method = link.AwgnChannel.transmit
    assert is_batched(method)
    assert not is_batched(functools.wraps(method)(lambda *args: method(*args)))


class Echo:
    """A channel with memory, which works in place: each symbol leaks into the next."""

    def transmit(self, x, noise_var, rng):
        x[1:] += 0.2 * x[:-1]
        return x


def test_a_channel_with_memory_meets_each_frame_alone():
    _, sent, (y, _) = build("qpsk", WIFI, channel=Echo).send(5.0, 3, np.random.default_rng(0))
    assert np.array_equal(np.abs(sent.symbols), np.ones((3, 324, 2)))
    assert np.array_equal(y[:, 0], sent.symbols[:, 0])
    assert np.array_equal(y[:, 1:], sent.symbols[:, 1:] + 0.2 * sent.symbols[:, :-1])


class Moody:
    """It tells a different variance in each frame, as an array or as a number, and uses its arrays again."""

    def __init__(self, kinds):
        self.kinds, self.y, self.variance, self.told = kinds, np.empty((324, 2)), np.empty((324, 1)), []

    def transmit(self, x, noise_var, rng):
        self.variance[:] = noise_var * rng.uniform(0.8, 1.2)
        self.y[:] = x + np.sqrt(self.variance) * rng.spawn(1)[0].standard_normal(x.shape)
        self.told.append(2 * self.y.ravel() / self.variance[0])
        return self.y, [self.variance, float(self.variance[0, 0])][rng.choice(self.kinds)]


class OneVariance:
    def __init__(self, modem):
        pass

    @link.batched
    def demap(self, y, noise_var):
        assert y.ndim == 3
        return 2 * y / float(noise_var)


@pytest.mark.parametrize("demapper", ["exact", OneVariance])
@pytest.mark.parametrize("kinds", [[0], [1], [0, 1]])
def test_each_frame_is_demapped_with_its_own_variance(kinds, demapper):
    chain = link.Link(build("qpsk", WIFI, demapper=demapper).scheme, channel := Moody(kinds))
    _, _, received = chain.send(1.0, 6, np.random.default_rng(0))
    assert chain.scheme.receive(*received).llr == pytest.approx(np.array(channel.told))


class Genie:
    """A channel and a demapper in one, which remembers the gain of the frame in hand."""

    def transmit(self, x, noise_var, rng):
        self.gain = rng.choice([-1.0, 1.0])
        return self.gain * x + np.sqrt(noise_var) * rng.standard_normal(x.shape)

    def demap(self, y, noise_var):
        return 2 * self.gain * y / noise_var


class Dithered(link.Bicm):
    def transmit(self, message, rng):
        self.signs, sent = rng.choice([-1.0, 1.0], (324, 2)), super().transmit(message, rng)
        return replace(sent, symbols=self.signs * sent.symbols)

    def receive(self, y, noise_var):
        return super().receive(self.signs * y, noise_var)


def test_unmarked_methods_may_tell_each_other_about_a_frame():
    code, modem, genie = ldpc_codes.load(WIFI), link.constellation("qpsk"), Genie()
    decoder = ldpc_codes.LayeredDecoder(code)
    for chain in (
        link.Link(link.Bicm(code, modem, genie, decoder), genie),
        link.Link(Dithered(code, modem, link.ExactDemapper(modem), decoder)),
    ):
        assert run_frames(chain, 0, 5.0, 0, 20).frame_errors == 0


def test_a_marked_method_that_loses_the_frames_is_told_so():
    class Flat(OneVariance):
        @link.batched
        def demap(self, y, noise_var):
            return 2 * y.reshape(-1, 2) / noise_var

    with pytest.raises(
        ValueError, match=r"Flat.demap is marked as batched, but returned shape \(1620, 2\) for 5"
    ):
        run_frames(build("qpsk", WIFI, demapper=Flat), 0, 1.0, 0, 5)


def test_a_code_names_its_own_decoder():
    class Gentle(ldpc_codes.MatrixCode):
        default_decoder = "min-sum"

    code = Gentle(ldpc_codes.load(WIFI).parity_check)
    assert type(build("qpsk", code).scheme.coding.decoder) is ldpc_codes.MinSumDecoder
    assert type(build("qpsk", code, decoder="layered").scheme.coding.decoder) is ldpc_codes.LayeredDecoder


def test_a_failure_names_its_batch():
    class Broken:
        def transmit(self, x, noise_var, rng):
            return x * np.nan

    with pytest.raises(ValueError, match=r"the batch from frame 10 at 1 dB failed: .*y\[0, 0, 0\] is nan"):
        run_frames(build("qpsk", WIFI, channel=Broken), 0, 1.0, 10, 90)
