"""With no demapper named, a link is within 0.1 dB of its best one, and a GMI within 0.02 bit."""

import numpy as np
import pytest

import link
from link.building.builder import Builder
from link.demappers.defaults import default_demapper
from tests.demappers import twins


def chosen(modem, code, **settings):
    return Builder(link.LinkSettings(modem=modem, code=code, **settings)).name("demapper")


@pytest.mark.parametrize(
    ("modem", "code", "settings", "expected"),
    [
        ("Z8/64E8", "9/10", {}, "important-set"),
        ("Z16/64BW16", "9/10", {}, "important-set"),
        ("Z8/64E8", "dvbs2-short:1/3", {}, "axis"),
        ("Z16/64BW16", "dvbs2-short:1/2", {}, "axis"),
        ("Z32/64L32", "dvbs2-short:1/2", {}, "axis"),
        ("Z2/[4096 0;2048 4096]", "dvbs2-short:1/3", {}, "axis"),
        ("Z4/4D4", "dvbs2-short:1/4", {}, "exact"),
        ("Z8/64E8", "9/10", {"channel": {"name": "rayleigh", "block": 4}}, "axis"),
        ("Z8/64E8", "9/10", {"passes": 2}, "axis"),
        ("Z8/64E8", "1/3", {"demapper": {"name": "default", "radius2": 4}}, "important-set"),
        ("Z8/64E8", "none", {}, "hard"),
        ("Z8/4E8", "none", {}, "important-set"),
        ("qam64", "1/4", {}, "exact"),
    ],
)
def test_the_default_follows_from_the_modem_and_the_code(modem, code, settings, expected):
    assert chosen(modem, code, **settings) == expected


@pytest.mark.parametrize("code", ["none", "9/10"])
def test_the_gmi_of_a_large_constellation_is_not_that_of_too_small_a_ball(code):
    (row,) = link.information_rates({"modem": "Z8/64E8", "code": code}, 22, stderr=0.01, workers=1)
    assert (row["demapper"], row["gmi"]) == ("axis", pytest.approx(6.29, abs=0.04))


@pytest.mark.parametrize(
    ("name", "mapping", "snr_db", "best"),
    [
        ("Z8/8E8", "kurkoski", 5.0, link.AxisDemapper),
        ("Z8/8E8", "kurkoski", 18.0, link.ImportantSetDemapper),
        ("Z4/64D4", "feng", 31.0, link.ImportantSetDemapper),
    ],
)
def test_where_no_one_method_is_best_at_every_snr_the_default_adapts(name, mapping, snr_db, best):
    vc = link.constellation(name, mapping=mapping)
    ours, theirs = (link.gmi(vc, make(vc), snr_db, stderr=0.02).value for make in (default_demapper, best))
    assert ours == pytest.approx(theirs, abs=1e-9)


def test_in_fading_each_symbol_gets_the_method_for_its_noise():
    vc = link.constellation("Z8/8E8")
    _, y, _ = twins.send(vc, 15, 3)
    variance = np.array([[0.06] * 8, [4.0] * 8, [0.06] * 4 + [0.12] * 4])
    kinds = link.ImportantSetDemapper, link.AxisDemapper, link.AxisDemapper
    expected = [kind(vc).demap(*row) for kind, *row in zip(kinds, y, variance, strict=True)]
    assert link.AdaptiveDemapper(vc).demap(y, variance) == pytest.approx(np.array(expected))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("modem", "code", "snr_db"),
    [("Z32/64L32", "1/2", 24.43), ("Z16/64BW16", "1/2", 23.66), ("Z8/64E8", "1/3", 17.44)],
)
def test_default_links_work_where_the_axis_demapper_does(modem, code, snr_db):
    """These SNRs give an FER of 0.1 with the axis demapper. The important set needs 1.6 to 3.4 dB more."""
    settings = {"modem": modem, "code": f"dvbs2-short:{code}"}
    (row,) = link.simulate_ber(settings, snr_db + 0.1, stop=link.StopRule(max_frames=200), workers=1)
    assert row["fer"] < 0.1
