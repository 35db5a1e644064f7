import pickle

import numpy as np
import pytest
from scipy.spatial import KDTree

from link.modems.apsk import apsk
from link.modems.cross import CROSS_ORDERS, CrossQam
from link.modems.gray import all_labels
from link.modems.table import PointTable


def gray_penalty(points):
    neighbours = KDTree(points).query_ball_point(points, 2.01)
    return np.mean(
        [np.mean([(i ^ j).bit_count() for j in near if j != i]) for i, near in enumerate(neighbours)]
    )


def test_a_table_maps_and_decides_by_label():
    table = pickle.loads(pickle.dumps(PointTable([3, 1j, -1, -2j], ["11", "00", "10", "01"])))
    assert table.map([[[1, 1], [0, 1]]]).tolist() == [[[3, 0], [0, -2]]]
    assert table.decide([[0.1, 0.8], [-5, 0]]).tolist() == [[0, 0], [1, 0]]
    assert (table.dimension, table.bits_per_symbol, table.energy) == (2, 2, 15 / 4)


def test_identity_follows_points_and_labels_only():
    same = PointTable([1, -1], [1, 0], name="a"), PointTable([[-1.0], [1.0]], name="b")
    assert same[0].identity() == same[1].identity() != PointTable([1, -1]).identity()


@pytest.mark.parametrize(
    ("points", "labels", "cause"),
    [
        ([1], None, "at least 2"),
        ([1, np.nan], None, "finite"),
        ([1, 1 + 1e-13], None, "duplicates"),
        ([1, 2], [0, 2], "point 2 has the label 2"),
        ([1, 2], [0, 1, 2], "give 2 integers"),
        ([1, 2, 3, 4], ["0", "1", "2", "3"], "not a string of 2 bits"),
        (np.zeros(2**21), None, "limit"),
    ],
)
def test_bad_tables_are_refused(points, labels, cause):
    with pytest.raises(ValueError, match=cause):
        PointTable(points, labels)


@pytest.mark.parametrize("order", CROSS_ORDERS)
def test_cross_qam_has_the_known_energy_and_gray_penalty(order):
    """The closed forms for a cross: its energy, and the Gray penalty of J. G. Smith's labels (1975)."""
    modem = CrossQam(order)
    assert np.all(modem.points() % 2 == 1)
    assert modem.energy == pytest.approx(2 / 3 * (31 / 32 * order - 1))
    smith = 7 / 6 if order == 32 else 1 + 1 / np.sqrt(2 * order) + 1 / (3 * order)
    assert gray_penalty(modem.points()) == pytest.approx(smith)


@pytest.mark.parametrize(
    ("order", "rate", "label", "radius", "degrees"),
    [
        (8, None, 5, 1, 315),
        (16, "2/3", 6, 1.13578, 165),
        (16, "9/10", 14, 0.43837, 135),
        (32, "3/4", 19, 0.24228, 315),
        (32, "5/6", 20, 0.71843, 165),
        (32, "9/10", 27, 1.25335, 292.5),
    ],
)
def test_apsk_points_are_those_of_dvbs2(order, rate, label, radius, degrees):
    """The points were measured from GNU Radio 3.10.5.1's dvbs2_modulator_bc, not read from the standard."""
    modem = apsk("8psk" if order == 8 else f"{order}apsk", rate)
    point = modem.map(all_labels(modem.bits_per_symbol)[label]) @ [1, 1j]
    assert point == pytest.approx(radius * np.exp(1j * np.radians(degrees)), abs=1e-5)
    assert modem.energy == pytest.approx(1)


@pytest.mark.parametrize("rate", [None, "1/2"])
def test_apsk_without_a_standard_rate_names_the_way_out(rate):
    with pytest.raises(ValueError, match="16apsk:2/3"):
        apsk("16apsk", rate)
