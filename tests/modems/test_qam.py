import itertools

import numpy as np
import pytest

import link
from link.modems.gray import all_labels, from_gray, pack_gray, to_gray, unpack_gray

GRIDS = ["bpsk", "pam8", "qpsk", "qam16", "qam256", "qam4096"]


def reflected(width):
    """The Gray code by its definition: the shorter code, then its mirror image behind a 1."""
    if width == 0:
        return [[]]
    shorter = reflected(width - 1)
    return [[0, *word] for word in shorter] + [[1, *word] for word in reversed(shorter)]


def test_labels_are_reflected_gray_words_of_any_widths():
    widths = [3, 0, 1, 2]
    u = np.array(list(itertools.product(*(range(2**w) for w in widths))))
    expected = np.array([[b for w, v in zip(widths, row, strict=True) for b in reflected(w)[v]] for row in u])
    assert np.array_equal(unpack_gray(u, widths), expected)
    assert np.array_equal(pack_gray(expected.astype(np.uint8), widths), u)


def test_gray_words_of_long_integers_invert():
    u = np.random.default_rng(0).integers(0, 2**62, 100)
    assert np.array_equal(from_gray(to_gray(u)), u)


@pytest.mark.parametrize("name", GRIDS)
def test_energy_is_that_of_the_points(name):
    modem = link.constellation(name)
    assert modem.energy == pytest.approx((modem.points() ** 2).sum(axis=1).mean())
    assert len(np.unique(modem.points(), axis=0)) == modem.size


@pytest.mark.parametrize("name", GRIDS[:-1])
def test_neighbours_differ_in_one_bit_and_decisions_are_nearest_points(name):
    modem = link.constellation(name)
    points, labels = modem.points(), all_labels(modem.bits_per_symbol)
    first, second = np.nonzero(((points[:, None] - points) ** 2).sum(axis=2) == 4)
    assert ((labels[first] != labels[second]).sum(axis=1) == 1).all()
    y = np.random.default_rng(1).normal(0, modem.energy**0.5, (300, modem.dimension))
    assert np.array_equal(modem.decide(y), labels[((y[:, None] - points) ** 2).sum(axis=2).argmin(axis=1)])


def test_qpsk_is_that_of_dvbs2():
    """The angles are those of GNU Radio 3.10.5.1's dvbs2_modulator_bc."""
    points = link.constellation("qpsk").points()
    assert np.degrees(np.arctan2(points[:, 1], points[:, 0])) % 360 == pytest.approx([45, 315, 135, 225])


@pytest.mark.parametrize(
    ("spelling", "name"),
    [("256qam", "qam256"), ("256-QAM", "qam256"), ("QAM256", "qam256"), ("4qam", "qpsk"), ("2-PAM", "bpsk")],
)
def test_spellings(spelling, name):
    assert link.constellation(spelling).name == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("qam100", "100 points.*64, 128"),
        ("qam262144", "262144.*65536"),
        ("pam6", "6 points.*4, 8"),
        ("qpks", "'qpks'.*'qpsk'.*Z8/64E8"),
        ("512apsk", "512apsk.*32apsk"),
        ("qam16:1/2", 'code="1/2"'),
        (16, "16.*qam256"),
    ],
)
def test_unknown_modems_are_refused_with_the_choices(name, message):
    with pytest.raises(ValueError, match=message):
        link.constellation(name)


def test_qam_takes_no_offset():
    with pytest.raises(ValueError, match="qam16 is no Voronoi"):
        link.constellation("qam16", offset=[0.5, 0.5])


@pytest.mark.parametrize(
    ("bits", "message"),
    [([0, 1, 0], r"\(3,\).*4 entries"), ([0, 2, 0, 1], r"bits\[1\] is 2"), ([0, 0.5, 0, 1], "0.5")],
)
def test_bad_bits_are_refused(bits, message):
    with pytest.raises(ValueError, match=message):
        link.constellation("qam16").map(bits)


@pytest.mark.parametrize("widths", [[1], [3, 0, 9], [28, 1, 13]])
def test_gray_words_of_any_width_are_the_running_parities_of_their_bits(widths):
    bits = np.random.default_rng(0).integers(0, 2, (11, sum(widths)), dtype=np.uint8)
    words = np.split(bits.astype(int), np.cumsum(widths)[:-1], axis=1)
    expected = [word.cumsum(axis=1) % 2 @ 2 ** np.arange(word.shape[1])[::-1] for word in words]
    assert np.array_equal(pack_gray(bits, widths).T, expected)
