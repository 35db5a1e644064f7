"""The MODCODs of DVB-S2 and DVB-S2X.

``dvbs2x_reference.csv`` has the sizes and column orders of GNU Radio's gr-dtv. ``point_sum`` is the sum of
x[l] exp(j l^2) over the labels l of its modulator's points, which moves if a point moves or two change places.
"""

import csv
from pathlib import Path

import numpy as np
import pytest

import link
from link.modems.modcods import find_modcod, modcods
from tests.commands import rows

HERE = Path(__file__).parent
REFERENCE = list(csv.DictReader((HERE / "dvbs2x_reference.csv").read_text().splitlines()))
THRESHOLDS = list(csv.reader((HERE / "../../results/dvbs2/etsi_thresholds.csv").read_text().splitlines()))[1:]
ONE_FRAME = {"snr": 30, "max_frames": 1}


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['name']} {row['frame']}")
def test_a_mode_of_dvbs2x_has_the_standards_blocks(row):
    settings = link.LinkSettings(modcod=f"{row['name']} {row['frame']}")
    assert settings == link.LinkSettings(
        modcod=f"{row['modulation']} {row['code_identifier']} {row['frame']}"
    )
    assert settings.code.name.endswith(f":{row['code_identifier']}")
    built = link.build_link(settings)
    scheme, bits = built.scheme, built.scheme.modem.bits_per_symbol
    assert scheme.info_bits == int(row["k_bch"])
    assert not built.cautions(10.0)
    points = scheme.modem.points() @ [1, 1j] / np.sqrt(scheme.energy)
    assert points @ np.exp(1j * np.arange(2**bits) ** 2.0) == pytest.approx(
        complex(row["point_sum"]), abs=3e-6
    )
    n = scheme.coding.length
    depth = -(-n // bits)
    expected = (np.arange(depth)[:, None] + depth * np.array([*map(int, row["columns"])], int)).ravel()
    order = scheme.coding.interleaver.interleave(np.arange(n))
    assert np.array_equal(order, expected[expected < n] if row["columns"] else np.arange(n))


@pytest.mark.parametrize(
    ("modcod", "etsi_db"),
    [
        pytest.param(name, float(db), marks=[pytest.mark.slow] * (place % 7 > 0))
        for place, (name, _, db) in enumerate(THRESHOLDS)
    ],
)
def test_the_waterfall_lies_within_a_db_below_the_standards_threshold(modcod, etsi_db):
    built = link.build_link(link.LinkSettings(modcod=modcod))
    above, below = (built.run_frame(etsi_db - back, np.random.default_rng(0)) for back in (0, 1.2))
    assert above.bit_errors == 0 < below.bit_errors


def test_every_mode_has_a_name_of_its_own_and_a_modem_that_follows_from_its_code():
    assert len(modcods()) == 52 + 56
    for mode in modcods():
        assert find_modcod(mode.full_name) == mode
        assert link.constellation(mode.family, code=mode.code).name == mode.modem
        assert link.constellation(mode.modem).name == mode.modem


def test_qpsk_two_ninths_punctures_every_fifteenth_parity_bit():
    scheme = link.build_link(link.LinkSettings(modcod="QPSK 2/9")).scheme
    assert scheme.symbols_per_frame == 61560 // 2
    assert scheme.coding.code.punctured.tolist() == [14400 + 15 * i for i in range(3240)]


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("16-apsk 2/3\N{EN DASH}l", "16APSK 2/3-L"),
        ("DVB-S2 8PSK_3/5", "8PSK 3/5"),
        ("64APSK 132/180", "64APSK 11/15"),
        ("32APSK 32/45", "32APSK 32/45"),
        ("32APSK 32/45 (short frame)", "32APSK 32/45 short"),
        ("32APSK 2/3", "32APSK 2/3 short"),
        ("QPSK 11/45", "QPSK 11/45 short"),
    ],
)
def test_spellings(spelling, name):
    assert find_modcod(spelling).full_name == name


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"modcod": "64APSK 32/45"}, "did you mean '64APSK 32/45-L'"),
        ({"modcod": "QPSK 9/10 short"}, "did you mean"),
        ({"modcod": 4}, "give one name"),
        ({"modcod": "QPSK 1/2", "code": "3/4"}, "'3/4' is given too"),
        ({"modcod": "QPSK 1/2", "modem": "qam16"}, "'qam16' is given too"),
    ],
)
def test_what_is_no_mode_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        link.LinkSettings(**settings)


def test_a_modcod_is_the_same_link_however_it_is_given():
    names = ["QPSK 1/2 short", "16APSK 7/15 short"]
    spelled = {"modem": "16apsk", "code": "dvbs2x-short:7/15", "interleaver": "dvbs2", "outer": "bch"}
    shared = {"modem": "qam16", "code": "none", "curve": [{"modcod": names}]}
    one, old = link.StopRule(max_frames=1), link.LinkSettings(modem="qam16", code="none")
    listed = link.run_study(shared | ONE_FRAME, workers=1)
    assert [row["modcod"] for row in listed] == names
    for found in (
        link.run_study({"vary": {"modcod": names}} | ONE_FRAME, workers=1),
        link.simulate_ber(old, 30, vary={"modcod": names}, stop=one, workers=1),
    ):
        assert [row["link_id"] for row in found] == [row["link_id"] for row in listed]
    assert link.run_study(spelled | ONE_FRAME, workers=1)[0]["link_id"] == listed[1]["link_id"]
    (bare,) = link.run_study({"modcod": names[0], "outer": "none"} | ONE_FRAME, workers=1)
    assert (bare["info_bits"], "modcod" in bare) == (7200, False)


def test_the_command_line_takes_a_list_of_modcods_with_options_of_their_blocks():
    run = "--snr", 30, "--max-frames", 1, "--workers", 1
    found = rows("ber", "--modcod", "QPSK 1/2 short, 8PSK 7/15", "--set", "outer.t=8", *run)
    assert [row["info_bits"] for row in found] == [7200 - 8 * 14, 7560 - 8 * 14]
