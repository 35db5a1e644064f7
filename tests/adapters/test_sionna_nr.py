"""The 5G codes and their interleaver against Sionna's ``LDPC5GEncoder``, bit for bit."""

import numpy as np
import pytest

import ldpc_codes
import link
from ldpc_codes.families.nr import LIFTING_SETS
from link.interleavers import nr_interleaver
from tests.adapters.sionna_setup import NEEDS_SIONNA, random_bits, seeded_phy, values  # noqa: F401

pytestmark = NEEDS_SIONNA


def sizes():
    """Both sides of each rule of the standard, and sizes over all liftings, at rates that both Sionnas take."""
    rng = np.random.default_rng(1)
    edges = [(k + up, 2 * k) for k in (12, 192, 560, 640, 3824) for up in (0, 1)]
    edges += [(292, 400), (293, 400), (670, 1000), (671, 1000), (3840, 15360), (100, 490), (8448, 25344)]
    first = [(22 * z - int(rng.integers(z)), rng.uniform(0.68, 0.92)) for z in LIFTING_SETS if z >= 14]
    second = [
        (k, rng.uniform(0.25, 0.66))
        for z in LIFTING_SETS
        for k in [z * (6 if z <= 32 else 10) - 16 * (z > 4)]
    ]
    return edges + [(k, int(k / rate)) for k, rate in first + second]


@pytest.mark.parametrize(("k", "n"), sizes())
def test_the_words_are_sionnas(phy, k, n):
    messages = random_bits(3, k)
    theirs = phy.fec.ldpc.LDPC5GEncoder(k, n)  # It takes k for the block without its CRC.
    graph = 2 if k <= 292 or (k <= 3824 and k / n <= 0.67) or k / n <= 0.25 else 1
    code = ldpc_codes.load(f"nr:{k}/{n}", base_graph=graph)
    assert code.graph.lifting == theirs.z
    assert np.array_equal(code.encode(messages), values(theirs(messages)))


@pytest.mark.parametrize("modem", ["qpsk", "qam16", "qam64", "qam256"])
def test_the_interleaver_is_sionnas(phy, modem):
    modem, messages = link.constellation(modem), random_bits(2, 500)
    theirs = phy.fec.ldpc.LDPC5GEncoder(500, 960, num_bits_per_symbol=modem.bits_per_symbol)
    ours = nr_interleaver(960, modem, by_axis=False).interleave(
        ldpc_codes.load("nr:500/960").encode(messages)
    )
    assert np.array_equal(ours, values(theirs(messages)))
