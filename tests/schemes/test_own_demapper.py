"""A user's brute-force demapper must give the LLRs of the receiver that it replaces."""

import pickle

import numpy as np
import pytest

import ldpc_codes
import link
from link.demappers.coset_parity import level_llrs
from link.modems.partition import partition
from tests.demappers import twins
from tests.schemes.frames import build

CODE = "dvbs2-short:3/4"


class Plain:
    def __init__(self, modem):
        self.modem = modem

    def demap(self, y, noise_var):
        return twins.full_search(self.modem, y, float(noise_var), True)


class Told:
    def __init__(self, modem, probabilities):
        self.modem, self.log_prior = modem, np.log(probabilities)

    def demap(self, y, noise_var):
        return twins.full_search(self.modem, y, noise_var, True, self.log_prior)


class ByLevel:
    def __init__(self, modem):
        self.parts = partition(modem, 1)

    def demap_level(self, y, noise_var, level, low):
        return level_llrs(self.parts.observe(y, noise_var), low, level)


class ToldByLevel:
    def __init__(self, modem, probabilities):
        x = modem.points()[:, 0]
        self.levels = np.unique(x)[::-1]
        self.log_prior = np.log([probabilities[x == level].sum() for level in self.levels])

    def demap_level(self, y, noise_var, level, low):
        z = np.arange(self.levels.size)
        logs = self.log_prior - (y[..., None] - self.levels) ** 2 / (2 * noise_var)
        logs[z % 2**level != low[..., None]] = -np.inf
        zero, one = (np.logaddexp.reduce(logs[..., z >> level & 1 == bit], axis=-1) for bit in (0, 1))
        return zero - one


def both(modem, code, own, snr_db, **settings):
    ours, theirs = (
        build(modem, code, **settings),
        build(modem, code, demapper=f"{__name__}:{own.__name__}", **settings),
    )
    assert isinstance(theirs.scheme.parts()["demapper"][0], own)
    _, _, received = ours.send_frame(snr_db, np.random.default_rng(0))
    return ours.scheme.receive(*received).llr, theirs.scheme.receive(*received).llr, theirs


@pytest.mark.parametrize("own", [Plain, ByLevel])
@pytest.mark.parametrize(
    ("modem", "snr_db"), [("qam16", 11), ("qam4096", 33), ("qam128", 19), ("Z8/16E8", 22)]
)
def test_levels(modem, snr_db, own):
    code = CODE if modem == "qam128" else f"{CODE}+{CODE}"
    ours, theirs, _ = both(modem, code, own, snr_db, scheme="mlc")
    assert theirs.clip(-99, 99) == pytest.approx(ours.clip(-99, 99), abs=1e-6)


@pytest.mark.parametrize("own", [Plain, ByLevel])
def test_levels_in_fading(own):
    ours, theirs, _ = both("qam64", CODE, own, 22, scheme="mlc", channel={"name": "rayleigh", "block": 500})
    assert theirs.clip(-99, 99) == pytest.approx(ours.clip(-99, 99), abs=1e-6)


def test_shaping_tells_the_probabilities():
    ours, theirs, chain = both("qam64", CODE, Told, 13, scheme="pas", net_rate=4.0)
    assert theirs == pytest.approx(ours)
    assert not chain.cautions(13)
    assert pickle.loads(pickle.dumps(chain.scheme.demapper)).block.log_prior.size == 64


def test_shaping_adds_the_bits_priors_where_nothing_else_is_known():
    ours, theirs, chain = both("qam64", CODE, Plain, -90, scheme="pas", net_rate=4.0)
    assert theirs == pytest.approx(ours, abs=1e-3)
    assert "each bit's prior is added" in chain.cautions(13)[0]


SHAPED = {"scheme": "pas-mlc", "net_rate": 3.5}


@pytest.mark.parametrize("channel", ["awgn", {"name": "rayleigh", "block": 500}])
@pytest.mark.parametrize(("own", "error"), [(ToldByLevel, 1e-5), (Plain, 0.02)])
def test_shaped_levels(own, error, channel):
    """An ordinary demapper gets the Boltzmann prior, of which the matcher's counts are a rounding."""
    ours, theirs, chain = both("qam64", f"dvbs2-short:1/2+{CODE}", own, 22, channel=channel, **SHAPED)
    assert theirs.clip(-99, 99) == pytest.approx(ours.clip(-99, 99), abs=error)
    assert not any("not told" in caution for caution in chain.cautions(22))


def test_a_level_demapper_that_ignores_the_shaping_is_named():
    ours, theirs, chain = both("qam64", f"dvbs2-short:1/2+{CODE}", ByLevel, 22, **SHAPED)
    assert np.mean((ours < 0) == (theirs < 0)) > 0.99
    assert "ByLevel is not told" in chain.cautions(22)[-1]


def test_what_cannot_serve_a_level_is_refused():
    code, modem = ldpc_codes.load(CODE), link.constellation("qam16")
    given = [code], modem, [ldpc_codes.LayeredDecoder(code)]
    with pytest.raises(ValueError, match="give the class"):
        link.Multilevel(*given, demapper=Plain(modem))
    with pytest.raises(ValueError, match="misreads"):
        link.Multilevel(*given, demapper=lambda _: Plain(link.constellation("pam4")))
