"""The explorer as a student meets it: the real command, in headless Chromium."""

import base64
import math
import os
import re
import shlex
import shutil
import signal
from urllib.parse import urlsplit

import pytest

from tests.commands import rows
from tests.teach.student import PATIENCE_SECONDS, Student, explorer

pytestmark = pytest.mark.browser

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
TITLES = ["Constellation", "LLRs", "Toward a Gaussian", "Rates", "One frame", "Closing the gap"]
TABS = [f"{number} · {title}" for number, title in enumerate(TITLES, start=1)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with explorer(tmp_path_factory.mktemp("explore")) as running:
        yield running
        assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert chromium, "these tests need Chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """It asks no other host for anything, and its script never fails."""
    page, hosts, errors = browser.new_page(viewport={"width": 1280, "height": 720}), set(), []
    page.set_default_timeout(1000 * PATIENCE_SECONDS)
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert hosts - {None} == {"127.0.0.1"}
    assert not errors


@pytest.fixture
def student(page, server):
    return Student(page, server.address)


def numbers(text):
    return [float(number) for number in re.findall(r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?", text.replace(",", ""))]


def printed(script, capsys):
    """The numbers that a script from the page prints."""
    exec(script, {})
    return numbers(capsys.readouterr().out)


def row_of(command, *more):
    (row,) = rows(*shlex.split(command)[1:], *more)
    return row


def test_changes_made_during_a_redraw_all_reach_the_picture(student):
    student.visit("frame")
    with student.slow_server():
        student.control("Modem").select_option("Z8/64E8")
        student.control("Code rate").select_option("9/10")
        student.control("dB above capacity").press("ArrowRight")
        assert student.view.locator(".scene").get_attribute("aria-busy") == "true"
    facts = student.facts()
    assert facts["Net rate"] == "10.80 bit/2D"
    assert facts["SNR"] == f"{10 * math.log10(2**10.8 - 1) + 1.8:.2f} dB"


def test_quick_keys_on_two_sliders_end_at_the_same_scene_as_its_address(student):
    student.visit("llrs")
    student.control("Received y₁").focus()
    for key in [*["ArrowRight"] * 5, "Tab", "ArrowRight"]:
        student.page.keyboard.press(key)
    by_keys = student.scene().inner_html()
    student.visit("llrs", y_1=1.7, y_2=0.8)
    assert student.scene().inner_html() == by_keys


def test_a_change_that_is_undone_during_a_redraw_leaves_the_first_scene(student):
    first = student.visit("llrs")
    with student.slow_server():
        student.control("R²").press("ArrowLeft")
        student.control("R²").press("ArrowRight")
        student.open("Constellation")
        student.open("LLRs")
    assert student.facts() == first


def test_no_gmi_is_above_its_mi_and_each_verdict_follows_from_the_figures(student):
    student.visit("rates", snr_db=36)
    for snr_db in range(37, 41):
        student.control("SNR (dB)").press("ArrowRight")
        facts = {name: float(text) for name, text in student.facts().items()}
        assert facts["Capacity"] == round(math.log2(1 + 10 ** (snr_db / 10)), 2)
        for rate, verdict in zip(("MI", "GMI"), student.remarks().split("\n\n"), strict=False):
            lead = facts[f"Voronoi {rate}"] - facts[f"QAM {rate}"]
            assert f"Voronoi constellation leads by {lead:.2f}" in verdict or (
                abs(lead) < 0.025 and "close" in verdict
            )
        assert facts["Voronoi GMI"] <= facts["Voronoi MI"]
        assert facts["QAM GMI"] <= facts["QAM MI"]


def test_the_smallest_pair_has_the_answer_that_the_page_gives_for_it(student):
    student.visit("rates", size="6 bits", snr_db=20)
    assert "With 6 bits it never leads in GMI by more than 0.02 bit" in student.scene().inner_text()
    for _ in range(5):
        student.control("SNR (dB)").press("ArrowRight")
        facts = student.facts()
        assert float(facts["Voronoi GMI"]) - float(facts["QAM GMI"]) < 0.021


def test_a_lost_frame_tells_its_message_bits_from_its_code_bits(student, capsys):
    facts = student.visit("frame", modem="qpsk", code="1/2", margin_db=0.5)
    (raw, in_code), (_, in_message) = numbers(facts["Wrong code bits"]), numbers(facts["Wrong message bits"])
    assert facts["Message"] == "lost"
    assert numbers(student.remarks())[:2] == [in_message, in_code - in_message]
    assert printed(*student.sources(), capsys) == [1.0, 30, raw, in_message]
    student.control("dB above capacity").press("End")
    facts = student.facts()
    assert (facts["Message"], numbers(facts["Wrong code bits"])[1]) == ("recovered", 0)


def test_points_on_the_edge_give_the_figures_of_the_command_shown(student):
    facts = student.visit("constellation", shape="diamond, 32 points", mapping="Feng")
    row = row_of(*student.sources())
    assert "on the region's edge" in student.remarks()
    assert facts["Gray penalty"] == f"{row['gray_penalty']:.3f}" == "1.510"
    assert facts["Mean energy"] == f"{row['energy']:.3f}"


def test_the_script_shown_prints_the_llrs_shown(student, capsys):
    student.visit("llrs", y_1=-2, y_2=3, radius2=4, q=5, snr_db=9)
    shown = [
        float(row[column]) for column in ("Exact LLR", "Max-log", "Important set") for row in student.table()
    ]
    assert printed(*student.sources(), capsys) == pytest.approx(shown, abs=0.0051)


@pytest.mark.parametrize("size", ["6 bits", "12 bits"])
def test_the_command_shown_gives_the_rates_shown(student, size):
    facts, (command,) = student.visit("rates", size=size, snr_db=19), student.sources()
    vc, qam = rows(*shlex.split(command)[1:], "--workers", 1)
    given = vc["capacity"], vc["mi"], qam["mi"], vc["gmi"], qam["gmi"]
    assert list(facts.values()) == [f"{rate:.2f}" for rate in given]


def test_points_move_the_way_that_the_offsets_slider_goes(student):
    """A point is a grid point less the offset."""
    student.visit("constellation", offset_1=0, offset_2=0)
    for label in ("Offset a₁", "Offset a₂"):
        student.control(label).press("ArrowRight")
    assert student.sources()[0].endswith("--offset=-0.05,-0.05")


def test_the_gain_starts_from_the_cube_and_is_that_of_the_command_shown(student, capsys):
    """D4's is 0.366 dB (Conway and Sloane)."""
    assert student.visit("shaping")["Shaping gain"] == "0.00 dB"
    student.control("Shaping lattice").select_option("D4")
    facts, (command, script) = student.facts(), student.sources()
    assert facts["Shaping gain"] == f"{row_of(command)['shaping_gain_db']:.2f} dB" == "0.37 dB"
    assert facts["Kurtosis (a Gaussian's is 3)"] == f"{printed(script, capsys)[0]:.2f}"


def test_q_is_blamed_where_it_reverses_a_sign_and_nowhere_else(student):
    facts = student.visit("llrs", y_1=-5, y_2=-3, radius2=1, q=2)
    assert "q reverses or wipes out the sign of bits 1, 2, 3, 4, 5 and 6" in student.remarks()
    for row, bit in zip(student.table(), facts["Nearest point's label"], strict=True):
        assert (row["Max-log"][0], row["Important set"][0]) == {"0": ("+", "-"), "1": ("-", "+")}[bit]
    assert student.visit("llrs", radius2=20, q=2)["Bits that need q"] == "0"
    assert "q reverses" not in student.remarks()


def test_a_large_error_in_a_far_corner_is_explained_and_pictured_and_a_wide_ball_mends_it(student):
    """The nearest point, (3.5, 2.5), has d^2 = 8 = q."""
    student.visit("llrs", y_1=5.5, y_2=4.5, radius2=20)
    assert student.table()[2]["Important set"] == "+0.00"
    assert "wipes out the sign of bit 3." in student.remarks()
    picture = student.scene().get_by_role("img").first.get_attribute("src").partition(",")[2]
    assert b"important, bit 3 is" in base64.b64decode(picture)
    student.control("R²").press("End")
    assert student.facts()["Bits that need q"] == "0"


def test_the_bits_in_which_max_log_and_exact_signs_differ_are_named(student):
    student.visit("llrs", y_1=2.9, y_2=1.1, snr_db=5, radius2=20)
    differing = [
        int(row["Bit"]) for row in student.table() if float(row["Max-log"]) * float(row["Exact LLR"]) < 0
    ]
    assert differing
    assert numbers(re.search(r"exact LLR differ in the sign of (.*)", student.remarks())[1]) == differing


def test_tab_and_the_arrow_keys_go_through_the_views_in_order(student):
    student.visit("constellation")
    page, focused = student.page, student.page.locator(":focus")
    for tab in TABS:
        page.keyboard.press("Tab")
        assert focused.inner_text() == tab
    for key, places in (
        ("ArrowRight", range(6)),
        ("ArrowLeft", (4, 3, 2, 1, 0, 5)),
        ("Home", [0]),
        ("End", [5]),
    ):
        for place in places:
            page.keyboard.press(key)
            assert page.get_by_role("tab", selected=True).inner_text() == focused.inner_text() == TABS[place]
            assert page.get_by_role("tabpanel", name=TABS[place]).is_visible()
    page.keyboard.press("Tab")
    assert focused.get_attribute("name") == "step"


def test_a_reload_and_the_back_button_keep_the_view_and_all_settings(student):
    student.visit("constellation")
    student.control("Shaping lattice").select_option("the paper's example, 24 points")
    student.control("Offset a₁").press("End")  # Back at its start, but not at this shape's.
    first = student.facts()
    student.open("LLRs")
    student.control("R²").press("Home")
    second = student.facts()
    student.page.reload()
    assert student.facts() == second
    assert student.control("R²").input_value() == "1"
    student.open("Constellation")
    assert student.facts() == first
    with student.page.expect_event("load"):
        student.page.go_back()
    assert student.facts() == second


def test_a_mistyped_address_says_so_and_shows_the_rest(student):
    assert student.visit("llrs", q="<b>", radius2=1)["Important set"] == "5 of 64 points"
    assert "q is '<b>'; give a number from 2 to 40" in student.page.locator("[data-complaint]").inner_text()
    student.control("q").press("ArrowRight")
    assert student.page.locator("[data-complaint]").count() == 0


def test_a_plus_may_be_typed_in_the_address(student, server):
    student.page.goto(f"{server.address}/?view=gap&gap.codes=1/3+9/10")
    assert student.control("Level codes").input_value() == "1/3+9/10"
    assert student.page.locator("[data-complaint]").count() == 0


def test_a_slow_step_shows_its_message_on_a_phone_holds_up_nobody_and_is_dropped_when_left(
    student, browser, server
):
    def wait_while(words, query=""):
        while words in student.page.request.get(f"{server.address}/activity?{query}").text():
            student.page.wait_for_timeout(100)

    student.page.set_viewport_size({"width": 390, "height": 664})
    first = student.visit("gap", size="12 bits")
    wait_while("Compiling")
    message = student.view.get_by_role("status").filter(has_text="simulating frames of")
    with student.page.expect_request("**/scene?*") as slow:
        student.control("Step").press("End")
    box = message.bounding_box()
    assert 0 < box["y"] < box["y"] + box["height"] < 664
    with browser.new_page() as other:
        assert Student(other, server.address).visit("gap", size="12 bits") == first
    assert message.is_visible()
    student.control("Step").press("Home")
    assert student.facts() == first
    wait_while("simulating", urlsplit(slow.value.url).query)
    student.control("Step").press("End")
    message.wait_for(timeout=30_000)  # It would be ready, had the work gone on.


@pytest.mark.parametrize(("width", "height"), [(390, 844), (1280, 720), (2560, 1440)])
def test_every_view_fits_the_screen_and_its_plots_stay_readable(student, width, height):
    """A plot is drawn 394 pixels wide. A phone scrolls down to it; other screens show all of it at once."""
    student.page.set_viewport_size({"width": width, "height": height})
    student.visit("constellation")
    for tab in TABS:
        box = student.page.get_by_role("tab", name=tab).bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= width
        student.open(tab)
        plots = student.scene().get_by_role("img").all()
        assert len(plots) >= 2
        for plot in plots:
            assert plot.evaluate("image => image.decode().then(() => image.naturalWidth)")
            box = plot.bounding_box()
            assert box["width"] >= max(350, width / 5)
            assert width < 600 or box["y"] + box["height"] <= height
        assert student.page.evaluate("document.documentElement.scrollWidth") <= width


def test_each_shape_opens_at_its_own_offset_and_takes_every_mapping(student):
    """The paper's example has the offset (-1/2, 0), and the energy 47/12 by brute force."""
    student.visit("constellation", mapping="Ferdinand")
    student.control("Shaping lattice").select_option("the paper's example, 24 points")
    assert student.facts()["Mean energy"] == f"{47 / 12:.3f}"
    assert student.view.locator("output").all_inner_texts() == ["-0.5", "0"]
    student.control("Shaping lattice").select_option("hexagon, 32 points")
    assert numbers(student.facts()["Gain over a square"])[0] > 0
    student.control("Shaping lattice").select_option("square, 64 points")
    assert student.facts()["Mean energy"] == "10.500"  # 2 (8^2 - 1) / 12


def test_each_step_narrows_the_gap_by_the_cause_that_it_names(student, capsys):
    """E8, Leech and the trellis save 0.65, 1.03 and 1.33 dB of a cube's 1.53."""
    student.visit("gap")
    for step in range(2, 6):
        student.control("Step").press("ArrowRight")
        before, now = (float(row["Gap (dB)"]) for row in student.table()[step - 2 :])
        assert f"This step wins {before - now:.2f} dB" in student.remarks()
    table, causes = student.table(), ("Shaping", "Labels", "Demapper", "Codes")
    for row in table:
        assert sum(float(row[cause]) for cause in causes) == pytest.approx(float(row["Gap (dB)"]))
    shaping = [float(row["Shaping"]) for row in table]
    assert shaping == pytest.approx([1.53 - gain for gain in (0, 0, 0.65, 1.03, 1.33)], abs=0.09)
    assert float(table[1]["Codes"]) < float(table[0]["Codes"]) - 0.3
    command, script = student.sources()
    assert student.facts()["Gap to capacity"] == f"{row_of(command, '--workers', 1)['gap_db']:.2f} dB"
    assert printed(script, capsys)[:4] == pytest.approx(
        [float(table[-1][cause]) for cause in causes], abs=0.021
    )


def test_the_first_start_says_that_it_compiles_and_ctrl_c_ends_it_without_a_word(page, tmp_path):
    with explorer(tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}) as cold:
        page.goto(f"{cold.address}/?view=frame")
        page.get_by_role("status").filter(has_text="Compiling").wait_for()
        assert page.get_by_label("Code rate").is_visible()
        cold.process.send_signal(signal.SIGINT)
        assert cold.process.wait(PATIENCE_SECONDS) == 130
    assert cold.log.read_text() == f"The explorer is at {cold.address}\nPress Ctrl-C to end it.\n"
    page.get_by_label("Code rate").select_option("1/2")
    page.get_by_role("status").filter(has_text="The explorer has stopped").wait_for()


def test_it_listens_on_loopback_only(server):
    import psutil

    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
