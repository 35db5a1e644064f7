import dataclasses
import itertools
import math
import re
import socket
import subprocess
import sys

import numpy as np
import pytest

from link import LinkSettings, build_link
from link.plots.plane import region_corners
from link.plots.style import new_figure
from link.teach import page
from link.teach.demapping import Demapped
from link.teach.page import read_address
from link.teach.plane import SHAPES, planar_vc
from link.teach.server import serve
from link.teach.view import Choice
from link.teach.views import constellation, frame, gap, llrs, rates, shaping
from tests.commands import refusal


def test_the_square_is_gray_qam_and_the_hexagon_beats_it():
    """64-QAM with steps of 1 has the energy 2 (8^2 - 1) / 12."""
    assert constellation.VIEW.at(shape="square, 64 points").facts == {
        "Points": "64",
        "Mean energy": "10.500",
        "Gain over a square": "+0.000 dB",
        "Gray penalty": "1.000",
    }
    assert float(constellation.VIEW.at().facts["Mean energy"]) < 10.5


def test_the_papers_example_has_its_energy_and_no_bits():
    """47/12 is from a separate brute-force implementation."""
    facts = constellation.VIEW.at(shape="the paper's example, 24 points").facts
    assert (facts["Mean energy"], facts["Gray penalty"]) == (f"{47 / 12:.3f}", "no bits")


@pytest.mark.parametrize("shape", SHAPES)
def test_the_drawn_region_has_the_area_of_its_points_and_any_offset_works(shape):
    x, y = region_corners(planar_vc(shape)).T
    assert (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2 == pytest.approx(int(shape.split()[-2]))
    for offset in itertools.product((-0.5, 0.0, 0.25), repeat=2):
        assert len(np.unique(planar_vc(shape, offset).points(), axis=0)) == int(shape.split()[-2])


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape.startswith("hexagon")])
def test_a_hexagon_has_six_sides_of_much_the_same_length_and_beats_the_square(shape):
    corners = region_corners(planar_vc(shape))
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=0), axis=1)
    assert len(sides) == 6
    assert sides.max() < 1.4 * sides.min()
    assert planar_vc(shape).energy < (int(shape.split()[-2]) - 1) / 6


def test_every_mapping_suits_every_shape():
    for shape, mapping in itertools.product(SHAPES, constellation.VIEW.controls["mapping"].options):
        assert constellation.VIEW.at(shape=shape, mapping=mapping).facts["Points"] == shape.split()[-2]


@pytest.mark.parametrize("shape", SHAPES)
def test_labels_can_be_read_on_a_phone_and_do_not_overlap(shape):
    """There a point of type is 1.25 pixels."""
    figure, (ax,) = new_figure(1, (4.1, 3.8))
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.145, right=0.985, bottom=0.115, top=0.985)
    constellation.VIEW.at(shape=shape, mapping="Feng").panels[0].draw(ax)
    ax.apply_aspect()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == int(shape.split()[-2])
    assert min(text.get_fontsize() for text in ax.texts) > 7
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_points_on_the_edge_are_counted():
    """Without an offset, a square of side 8 keeps one row and one column of its edge."""
    remarks = constellation.VIEW.at(shape="square, 64 points", offset_1=0.0, offset_2=0.0).remarks
    assert "edge: 15." in remarks[-1]
    assert "edge" not in constellation.VIEW.at(shape="square, 64 points").remarks[-1]


@pytest.mark.parametrize(("y", "radius2"), [((1.2, 0.7), 2), ((3.9, -3.3), 5), ((5.0, 5.5), 1)])
def test_the_llrs_shown_follow_from_the_points_shown(y, radius2):
    reading = Demapped(planar_vc(llrs.SHAPE), np.array(y), radius2, 8, 14)
    distance2 = np.sum((planar_vc("hexagon, 64 points").points() - y) ** 2, axis=1)
    assert reading.noise_var == pytest.approx(
        np.mean(planar_vc("hexagon, 64 points").points() ** 2) / 10**1.4
    )
    weight = np.exp(-distance2 / (2 * reading.noise_var))
    for bit in range(6):
        one = (np.arange(64) >> (5 - bit)) & 1 == 1
        d0, d1 = (min(distance2[side & reading.important], default=8) for side in (~one, one))
        assert reading.approximate[bit] == pytest.approx((d1 - d0) / (2 * reading.noise_var))
        assert reading.exact[bit] == pytest.approx(math.log(weight[~one].sum() / weight[one].sum()), abs=1e-3)


def test_every_wrong_sign_has_its_cause_and_the_drawn_ball_holds_the_important_set():
    """Whole coordinates are ties, which the page leaves to the library."""
    vc, rng, seen = planar_vc(llrs.SHAPE), np.random.default_rng(0), np.zeros(3, int)
    for _ in range(300):
        y, radius2, q = rng.integers((-22, -18), (23, 19)) / 4, rng.integers(1, 6), rng.integers(2, 6)
        reading = Demapped(vc, y, radius2, q, 5.0)
        inside = np.sum((vc.points() - reading.centre) ** 2, axis=1) <= radius2
        assert np.array_equal(inside, reading.important)
        one_sided = np.ptp(reading.labels[inside], axis=0) == 0 if inside.any() else np.zeros(6, bool)
        too_far = np.sum((vc.points()[inside] - y) ** 2, axis=1).min(initial=99) >= q
        assert np.array_equal(reading.reversed_by_q, one_sided & too_far)
        causes = np.array([reading.reversed_by_q, reading.missed_by_ball, reading.outweighed])
        wrong = (reading.approximate * reading.exact < 0) & (abs(reading.max_log) > 0.01)
        assert causes.any(axis=0)[
            wrong & (np.minimum(abs(reading.approximate), abs(reading.exact)) > 0.01)
        ].all()
        seen += causes.any(axis=1)
    assert seen[0]
    assert seen[2]


def test_the_widest_ball_leaves_no_bit_to_q_anywhere():
    controls = llrs.VIEW.controls
    for y in itertools.product(np.arange(-5.5, 6), np.arange(-4.5, 5)):
        assert not Demapped(planar_vc(llrs.SHAPE), np.array(y), controls["radius2"].stop, 8, 14).needs_q.any()


def test_the_balls_gain_as_written_is_in_decibels_and_answers_the_exercise():
    formula = re.search(r"gain in dB is (.*)\.", shaping.VIEW.at().remarks[-1])[1]
    assert formula.startswith("10 log₁₀[π")
    limit_db = 10 * math.log10(math.pi * math.e / 6)
    assert shaping.sphere_gain_db(55) < limit_db - 0.25 < shaping.sphere_gain_db(56)


@pytest.mark.slow
def test_no_view_needs_a_kernel_that_the_start_has_not_prepared():
    """In a new process, since other tests load kernels too."""
    script = """
from numba.core.dispatcher import Dispatcher
from link.teach.server import VIEWS, _warm_up

_warm_up()
add = Dispatcher.add_overload
Dispatcher.add_overload = lambda self, compiled: print(self) or add(self, compiled)
VIEWS["gap"].at(step=5, size="8 bits", qam="4 times as big")
VIEWS["rates"].at(size="6 bits", snr_db=8)
for name, key in ("constellation", "mapping"), ("frame", "modem"), ("frame", "code"):
    for option in VIEWS[name].controls[key].options:
        VIEWS[name].at(**{key: option})
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ""


@pytest.mark.slow
def test_gains_are_the_known_ones_and_the_marginals_near_a_gaussian():
    """Gains are -10 log10(12 G), with Conway and Sloane's G. Kurtosis is 9/5 if uniform and 3 if Gaussian."""
    clouds = [shaping.cloud(name) for name in shaping.LATTICES]
    assert [cloud.gain_db for cloud in clouds] == pytest.approx([0, 0.366, 0.654, 0.864, 1.03], abs=0.015)
    kurtosis = [np.mean(cloud.pairs**4) for cloud in clouds]
    assert kurtosis[0] == pytest.approx(1.8, abs=0.01)
    assert [*kurtosis, 3] == sorted([*kurtosis, 3])
    assert shaping.sphere_gain_db(2) == pytest.approx(10 * math.log10(math.pi / 3))
    assert shaping.sphere_gain_db(1e6) == pytest.approx(1.533, abs=1e-3)


def test_a_voronoi_constellation_leads_in_mi_and_trails_in_gmi():
    """4.550 is from a separate brute-force implementation."""
    vc_mi, vc_gmi, qam_mi, qam_gmi = rates.rates("6 bits", 14.0, 0.003).shown
    assert vc_mi == pytest.approx(4.550, abs=0.012)
    assert vc_mi > qam_mi > qam_gmi > vc_gmi


def test_noise_neither_lifts_a_gmi_above_its_mi_nor_makes_a_lead(monkeypatch):
    noisy = rates.Rates(11.930, 11.946, 11.924, 11.924, "axis")
    monkeypatch.setattr(rates, "rates", lambda *_: noisy)
    scene = rates.VIEW.at()
    assert scene.facts["Voronoi GMI"] == scene.facts["Voronoi MI"] == "11.93"
    assert all("too close to call" in remark for remark in scene.remarks[:2])
    assert "the MI is shown for both" in scene.remarks[-1]


def test_a_frame_is_mended_above_the_waterfall_and_lost_at_capacity():
    """Before decoding, QPSK errs with probability Q(sqrt(SNR))."""
    link = frame.link_of("qpsk", "1/2")
    journey = frame.follow(link, 2.0, seed=1)
    assert journey.code_errors[0] / 64800 == pytest.approx(math.erfc(math.sqrt(10**0.2 / 2)) / 2, rel=0.05)
    assert journey.code_errors[-1] == 0 < journey.code_errors[-2]
    assert frame.VIEW.at(margin_db=0.0).facts["Message"] == "lost"


def test_the_curve_of_message_bits_ends_at_the_errors_in_the_message():
    journey = frame.follow(frame.link_of("qpsk", "1/2"), 0.5, seed=1)
    assert 0 < np.count_nonzero(journey.decoded != journey.message) == journey.message_errors[-1]
    assert journey.message_errors[-1] < journey.code_errors[-1]


def test_a_recovered_message_says_if_parity_is_left_wrong(monkeypatch):
    """Few frames end so, and which do depends on the decoder's rounding."""
    journey = frame.follow(frame.link_of("qpsk", "1/2"), 5.0, seed=1)
    ending = dataclasses.replace(journey, code_errors=[9000, 1], message_errors=[4500, 0])
    monkeypatch.setattr(frame, "follow", lambda *_: ending)
    scene = frame.VIEW.at(modem="qpsk", code="1/2")
    assert (scene.facts["Message"], scene.facts["Wrong code bits"]) == ("recovered", "9,000 → 1")
    assert "left wrong is parity: 1 of" in scene.remarks[0]


@pytest.mark.slow
@pytest.mark.parametrize("size", gap.SIZES)
@pytest.mark.parametrize("larger_qam", [False, True])
def test_the_steps_toward_capacity_have_nearly_one_net_rate(size, larger_qam):
    """The two lowest bits of each coordinate carry 9/20 and 35/36 of a bit."""
    expected = int(size.split()[0]) - 2 * (2 - 9 / 20 - 35 / 36)
    first, *others = (
        build_link(LinkSettings(**rung._asdict())) for rung in gap.rungs(size, "9/20+ira:35/36", larger_qam)
    )
    assert first.net_rate == pytest.approx(expected, abs=0.11)
    assert [link.net_rate for link in others] == pytest.approx([expected] * 4)


def test_an_address_gives_its_view_and_settings():
    address = read_address("view=frame&frame.code=9%2F10&llrs.y_1=-0.3&constellation.offset_1=0.35")
    assert address.view is frame.VIEW
    assert (address.changes["frame"], address.changes["llrs"]) == ({"code": "9/10"}, {"y_1": -0.3})
    assert not address.complaints


@pytest.mark.parametrize(
    ("part", "complaint"),
    [
        ("view=7", "there is no view '7'; give one of constellation, llrs"),
        ("llrs.r=1", "there is no setting 'llrs.r'; give one of llrs.y_1"),
        ("frame.code=5/6", "Code rate is '5/6'; give one of '1/2'"),
        *(
            (f"llrs.q={text}", f"q is '{text}'; give a number from 2 to 40")
            for text in ("", "41", "2.5", "nan", "inf")
        ),
    ],
)
def test_a_bad_part_of_an_address_is_named_and_the_rest_is_kept(part, complaint):
    address = read_address(f"{part}&llrs.bit=2")
    assert address.changes["llrs"] == {"bit": "2"}
    assert len(address.complaints) == 1
    assert address.complaints[0].startswith(complaint)


@pytest.mark.slow
@pytest.mark.parametrize(
    "view", [constellation.VIEW, llrs.VIEW, shaping.VIEW, frame.VIEW], ids=lambda view: view.name
)
def test_every_choice_and_both_ends_of_every_slider_are_drawn(view):
    for key, control in view.controls.items():
        for value in control.options if isinstance(control, Choice) else (control.start, control.stop):
            assert all(b"<svg" in panel.picture() for panel in view.at(**{key: value}).panels)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    page.templates.cache_clear()
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ModuleNotFoundError, match=r'pip install "\.\[teach\]"'):
        serve()


def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"cannot listen on port {port}" in refusal("explore", "--port", port, "--no-browser")
