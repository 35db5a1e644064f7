"""Iterative demapping, against the loop written out, and with blocks of a user's."""

from types import SimpleNamespace

import numpy as np
import pytest

import ldpc_codes
import link
from link.building import description
from link.results.curves import curves
from tests.schemes.frames import build, outcomes

CODE = "wifi-1944:1/2"
NATURAL = np.array([-7.0, -5, -3, -1, 1, 3, 5, 7])[:, None]
"""8-PAM with counting labels, which lose much without feedback."""


class OwnDemapper:
    """It takes one variance."""

    def __init__(self, modem):
        self.exact = link.ExactDemapper(modem)

    def demap(self, y, noise_var, prior=None):
        return self.exact.demap(y, float(noise_var), prior)


class Deaf(link.ExactDemapper):
    def demap(self, y, noise_var):
        return super().demap(y, noise_var)


class Resuming:
    """Its result has ``llr`` and no ``extrinsic``, and it spoils its input."""

    def __init__(self, code, iterations):
        self.inner, self.iterations = ldpc_codes.SumProductDecoder(code, iterations), iterations

    def decode(self, llr):
        return self.inner.decode(llr)

    def resume(self, llr, state, iterations):
        step = self.inner.resume(llr, state, iterations)
        llr[:] = 0
        return SimpleNamespace(
            **{name: getattr(step, name) for name in ("bits", "iterations", "converged", "llr", "state")}
        )


class Restarting(ldpc_codes.LayeredDecoder):
    """The ``resume`` that it inherits would skip its ``decode``."""

    def decode(self, llr):
        return super().decode(llr)


class HardOutput(ldpc_codes.LayeredDecoder):
    def decode(self, llr):
        done = super().decode(llr)
        return ldpc_codes.Decoded(done.bits, done.iterations, done.converged, done.word)


def lost(chain, snr_db, frames=40):
    return np.count_nonzero(chain.run(snr_db, frames, np.random.default_rng(0)).bit_errors)


@pytest.mark.parametrize("own", [False, True])
def test_the_passes_are_the_loop_written_out(own):
    """With punctured bits, padding, and a variance for each coordinate. Ten iterations are shared as 3, 3 and 4."""
    graph = ldpc_codes.load("nr:200/400").graph
    code = ldpc_codes.MatrixCode(graph.parity_check, punctured=range(52))
    modem, decoder = link.constellation("Z4/4D4"), ldpc_codes.SumProductDecoder(code, 10)
    demapper, order = link.ExactDemapper(modem), link.RandomInterleaver(code.n - 52)
    given = Resuming(code, 10) if own else decoder
    scheme = link.Bicm(code, modem, demapper, given, interleaver=order, passes=3, llr_clip=9)
    _, _, (ys, variances) = link.Link(scheme, link.RayleighChannel()).send(11.5, 24, np.random.default_rng(0))
    received = scheme.receive(ys, variances)
    for frame, (y, variance) in enumerate(zip(ys, variances, strict=True)):
        prior, state, used = np.zeros((len(y), 9)), None, 0
        for share in (3, 3, 4):
            llr = demapper.demap(y, variance, prior).ravel()[: code.n - 52].clip(-9, 9)
            given = np.append(np.zeros(52), order.deinterleave(llr))
            step = decoder.resume(given, state, share)
            state, used = step.state, used + step.iterations
            prior.flat[: code.n - 52] = order.interleave((step.llr - given)[52:]).clip(-9, 9)
            if step.converged:
                break
        assert (received.iterations[frame], received.accepted[frame]) == (used, step.converged)
        assert np.array_equal(received.message[frame], step.bits)
        assert received.llr[frame] == pytest.approx(demapper.demap(y, variance).ravel()[: code.n - 52])
    assert scheme.padding_bits
    assert received.iterations.min() <= 6 < received.iterations.max()
    assert 0 < received.accepted.sum() < 24


def test_qpsk_has_nothing_to_learn_from_priors():
    one, ten = (outcomes(build("qpsk", CODE, passes=passes), 1.2, 8) for passes in (1, 10))
    assert one == ten


@pytest.mark.parametrize(
    "blocks",
    [
        {},
        {"demapper": OwnDemapper},
        {"demapper": "max-log", "decoder": "layered-8bit"},
        {"decoder": Resuming},
        {"decoder": Restarting},
        {"code": "nr:1000/2000", "outer": "bch"},
    ],
    ids=str,
)
def test_feedback_saves_frames_that_one_pass_loses(blocks):
    settings = {"modem": link.PointTable(NATURAL), "code": CODE, **blocks}
    assert lost(build(**settings), 12.3) >= 32
    assert lost(build(**settings, passes=5), 12.3) <= 16


def test_a_large_constellation_gains_too():
    settings = {"modem": "Z8/64E8", "code": "dvbs2-short:3/5", "demapper": "axis"}
    assert (lost(build(**settings), 25.3, 3), lost(build(**settings, passes=10), 25.3, 3)) == (3, 0)


def test_a_demapper_of_one_variance_gets_the_priors_of_each_fade():
    settings = {"modem": "8psk", "code": CODE, "channel": {"name": "rayleigh", "block": 50}, "passes": 4}
    assert outcomes(build(**settings, demapper=OwnDemapper), 7, 3) == outcomes(build(**settings), 7, 3)


@pytest.mark.parametrize(("decoder", "total"), [("layered", 23), (Resuming, 23), (Restarting, 20)])
def test_the_passes_share_the_iterations_and_stop_when_the_frame_is_right(decoder, total):
    chain = build("qam16", CODE, decoder=decoder, iterations=23, passes=5)
    assert outcomes(chain, 0, 1)[0].iterations == total
    assert outcomes(chain, 12, 1)[0].iterations <= 4
    assert any("starts afresh" in text for text in chain.cautions(0)) == (decoder is Restarting)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"modem": "Z8/64E8", "demapper": "important-set"},
            'ImportantSetDemapper takes no prior; .* demapper="axis"',
        ),
        ({"modem": "Z8/8E8", "demapper": "axis", "mapping": "feng"}, 'use mapping="kurkoski"'),
        ({"modem": "Z/8T4"}, "use passes=1"),
        ({"demapper": Deaf}, "give its demap a parameter prior"),
        ({"decoder": HardOutput}, r"gives no LLRs to feed back; .* as \.llr"),
        ({"code": "none"}, "give a code"),
        ({"iterations": 3}, "4 passes cannot share 3"),
        ({"iterations": 3, "decoder": Restarting}, "4 passes cannot share 3"),
        ({"scheme": "mlc"}, 'use scheme="bicm"'),
        ({"scheme": "pas", "net_rate": 2.0}, 'use scheme="bicm"'),
        ({"passes": 0}, "passes is 0"),
    ],
)
def test_what_cannot_feed_back_is_refused_when_it_is_built(settings, words):
    settings = {"modem": "qam16", "code": CODE, "passes": 4, **settings}
    if "mapping" in settings:
        settings["modem"] = {"name": settings["modem"], "mapping": settings.pop("mapping")}
    with pytest.raises(ValueError, match=words):
        build(**settings)


def test_passes_are_told_apart_and_one_goes_without_saying():
    settings = link.LinkSettings(modem="qam16", code=CODE)
    plain, one, five = map(description.build, (settings, *(settings.replace(passes=n) for n in (1, 5))))
    assert (plain.key, plain.heading) == (one.key, one.heading)
    assert one.description["scheme"] == [{"class": "Bicm", "revision": 1}]
    assert five.key != one.key
    assert five.family != one.family
    assert description.build(five.link).key == five.key
    assert (five.heading["label"], five.heading["passes"]) == (f"qam16 {CODE} passes=5", 5)


def test_rows_of_several_passes_lie_on_one_curve():
    study = {"modem": "qam16", "code": CODE, "snr": 6, "max_frames": 1}
    varied = link.run_study(study | {"vary": {"passes": [1, 5]}}, workers=1)
    apart = link.run_study(study | {"curve": [{}, {"passes": 5}]}, workers=1)
    assert [row["label"] for row in varied] == [f"qam16 {CODE}, passes={n}" for n in (1, 5)]
    for rows in (varied, apart):
        assert [(curve.name, len(curve.rows)) for curve in curves(rows, "passes")] == [(f"qam16 {CODE}", 2)]
