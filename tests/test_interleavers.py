import functools

import numpy as np
import pytest

import ldpc_codes
import link
from link.interleavers import dvbs2_interleaver, dvbs2x_interleaver


@pytest.mark.parametrize(
    "interleaver",
    [link.RandomInterleaver(100, seed=4), link.ColumnInterleaver(100, columns=17), link.NoInterleaver(100)],
)
def test_an_interleaver_is_an_invertible_permutation(interleaver):
    values = np.arange(200).reshape(2, 100)
    shuffled = interleaver.interleave(values)
    assert np.array_equal(np.sort(shuffled), values)
    assert np.array_equal(interleaver.deinterleave(shuffled), values)
    for dtype in (np.uint8, np.float64):
        assert np.array_equal(interleaver.interleave(values[0].astype(dtype)), shuffled[0])
        assert np.array_equal(interleaver.deinterleave(shuffled[0].astype(dtype)), values[0])
    with pytest.raises(ValueError, match=r"\(99,\).*100 entries"):
        interleaver.interleave(np.zeros(99))


def test_the_random_interleaver_follows_its_seed_and_scatters_neighbours():
    """Two independent uniform places among n lie n / 3 apart on average."""
    first, again, other = (
        link.RandomInterleaver(5000, seed=s).interleave(np.arange(5000)) for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert np.mean(first == other) < 0.01
    assert np.abs(np.diff(first)).mean() == pytest.approx(5000 / 3, rel=0.05)


@pytest.mark.parametrize(
    ("modem", "rate", "position"),
    [
        ("qpsk", "1/2", lambda s, j: 2 * s + j),
        ("8psk", "2/3", lambda s, j: j * 21600 + s),
        ("8psk", "3/5", lambda s, j: (2 - j) * 21600 + s),
        ("32apsk:3/4", "3/4", lambda s, j: j * 12960 + s),
    ],
)
def test_the_dvbs2_interleaver_follows_the_standard(modem, rate, position):
    """ETSI EN 302 307-1, section 5.3.3: where bit j of symbol s stands in the codeword."""
    modem = link.constellation(modem)
    order = dvbs2_interleaver(64800, modem, ldpc_codes.load(rate)).interleave(np.arange(64800))
    labels = order.reshape(-1, modem.bits_per_symbol)
    assert np.array_equal(labels, position(*np.indices(labels.shape)))


def for_mode(make, modem, code):
    code = ldpc_codes.load(code)
    return make(code.n, link.constellation(modem), code), code.n


def test_other_rings_keep_the_columns_of_their_layout():
    """Stored links have these orders, from before DVB-S2X's own constellations were there."""
    for modem, code, first in [("16apsk:2/3", "26/45", [3, 2, 0, 1]), ("16apsk:2/3", "90/180", [0, 1, 2, 3])]:
        interleaver, n = for_mode(dvbs2_interleaver, modem, code)
        assert (interleaver.interleave(np.arange(n))[:4] // 16200).tolist() == first
        assert "no MODCOD" in interleaver.cautions(1.0)[0]


def test_a_mode_of_dvbs2x_has_its_order_under_either_name():
    """In DVB-S2's order, 8PSK with dvbs2x-short:7/15 needs 1 dB more."""
    mode = "8psk", "dvbs2x-short:7/15"
    assert for_mode(dvbs2_interleaver, *mode)[0].interleave(np.arange(16200))[:3].tolist() == [5400, 0, 10800]
    in_turn, n = for_mode(functools.partial(dvbs2_interleaver, s2x=False), *mode)
    assert in_turn.identity() == link.ColumnInterleaver(n, columns=3).identity()
    assert for_mode(dvbs2_interleaver, "qam64", "7/9")[0].cautions(1.0)
    assert not for_mode(dvbs2_interleaver, "8psk", "23/36")[0].cautions(1.0)
    assert not for_mode(dvbs2_interleaver, "8psk", "3/4")[0].cautions(1.0)
    for modem, code in [("8psk", "26/45"), ("8psk", "1/2"), ("qam64", "7/9")]:
        with pytest.raises(ValueError, match="no column order"):
            for_mode(dvbs2x_interleaver, modem, code)
    with pytest.raises(ValueError, match="0 to 2 once"):
        link.ColumnInterleaver(6, columns=3, order=[0, 1, 1])
