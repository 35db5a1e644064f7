"""Each lesson runs, makes its picture, and prints numbers that bear out its text."""

import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"


def lesson(number, folder, *arguments):
    """The first number after the colon of each printed line, by the words before it."""
    (script,) = EXAMPLES.glob(f"lesson{number}_*.py")
    command = [sys.executable, script, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    picture = Path(folder, *arguments or ["out"], f"lesson{number}.png")
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "# Exercises" in script.read_text()
    return {
        words: float(value) for words, value in re.findall(r"^(.*): (-?[\d.]+)", done.stdout, re.MULTILINE)
    }


def test_qam_levels_off_and_its_gap_grows_toward_the_shaping_limit(tmp_path):
    """The gap lies between the paper's for 1024-QAM at 25 dB and the limit, 10 log10(pi e / 6)."""
    said = lesson(1, tmp_path)
    assert said["Capacity at 10 dB"] == pytest.approx(math.log2(11), abs=1e-3)
    assert said["MI of qam16 at 30 dB"] == 4.0
    gaps = [said[f"Gap of qam4096 at {snr_db} dB"] for snr_db in (0, 10, 20, 30)]
    assert gaps == sorted(gaps)
    assert 1.33 < gaps[-1] < 1.53


def test_folding_saves_energy_and_the_gains_are_the_known_ones(tmp_path):
    """The gains of D4, E8, BW16 and Leech are -10 log10(12 G), with Conway and Sloane's G."""
    said = lesson(2, tmp_path, "my pictures")
    assert said["Energy after folding"] < said["Energy of the square"] == 2 * (16**2 - 1) / 12
    gains = [value for words, value in said.items() if words.startswith("Gain")]
    assert gains == pytest.approx([0.366, 0.654, 0.864, 1.03], abs=0.015)


def test_llrs_keep_their_promise_and_gray_labels_lose_little(tmp_path):
    """In Gray 8-PAM the last bit changes at four decision boundaries, and the first at one."""
    said = lesson(3, tmp_path)
    assert said["Errors counted"] == pytest.approx(said["Errors that the LLRs predict"], rel=0.02)
    assert said["Errors in bit 3"] == pytest.approx(4 * said["Errors in bit 1"], rel=0.05)
    best, gray, natural = (value for words, value in said.items() if words.startswith("SNR for 4 bits"))
    assert best <= gray < best + 0.25 < natural - 1.5


def test_a_longer_code_and_more_iterations_come_nearer_to_capacity(tmp_path):
    said = lesson(4, tmp_path)
    long, short, impatient = (value for words, value in said.items() if words.startswith("First SNR"))
    assert said["Capacity needs"] < long < short < impatient
    assert long == pytest.approx(2.23, abs=0.2)  # DVB-S2's figure, at a far lower error rate
    (raw,) = (value for words, value in said.items() if words.startswith("BER before decoding"))
    assert raw == pytest.approx(0.1, abs=0.01)


def test_multilevel_coding_keeps_the_gain_that_bicm_loses(tmp_path):
    """With perfect codes, the gap is the shaping limit of 1.53 dB less E8's gain of 0.65 dB."""
    said = lesson(5, tmp_path)
    for start in ("Gap at 6.4 bits with perfect codes", "Gap at a BER of 1e-4 with DVB-S2 codes"):
        assert said[f"{start}, Voronoi, multilevel"] + 0.2 < said[f"{start}, QAM, BICM"]
        assert said[f"{start}, QAM, BICM"] + 0.2 < said[f"{start}, Voronoi, BICM"]
    assert said["Gap at 6.4 bits with perfect codes, Voronoi, multilevel"] == pytest.approx(
        1.53 - 0.65, abs=0.06
    )
    assert said["Capacity of level 1 at 21 dB"] > 1 / 3
    assert said["Capacity of level 2 at 21 dB"] > 9 / 10


def test_fading_costs_much_without_a_code_and_little_with_one_that_meets_many_fades(tmp_path):
    """QPSK errs with (1 - sqrt(g / (1 + g))) / 2 at g = Eb/N0. Capacity's loss tends to exp(Euler's constant)."""
    said = lesson(6, tmp_path)
    ber = (1 - math.sqrt(50 / 51)) / 2
    assert said["Rayleigh BER at 20 dB, closed form"] == pytest.approx(ber, abs=1e-5)
    assert said["Rayleigh BER at 20 dB, counted"] == pytest.approx(ber, rel=0.05)
    assert said["Cost of fading without a code, at a BER of 1e-4"] == pytest.approx(33.98 - 8.40, abs=0.06)
    limit_db = 10 * 0.5772157 / math.log(10)
    assert said["Cost of fading in capacity, at 12 bit/2D"] == pytest.approx(limit_db, abs=0.02)
    plain, many, four, one = (value for words, value in said.items() if words.startswith("First SNR"))
    assert plain < many < plain + 3 < four < one
    assert said["Outage probability at 20 dB"] == pytest.approx(0.01, abs=1e-4)
    assert 0.008 < said["FER at 20 dB with 1 fade a frame"] < 0.02


def test_a_chart_finds_the_known_threshold_and_feedback_mends_poor_labels(tmp_path):
    """Density evolution gives 1.10 dB."""
    regular, gray, gray_fed, counting, counting_fed = lesson(7, tmp_path).values()
    assert regular == pytest.approx(1.10, abs=0.03)
    assert gray - 0.4 < gray_fed <= gray < counting_fed < counting - 1.5


def test_a_short_packet_costs_what_its_noise_strays_and_shaped_polar_links_come_near_that(tmp_path):
    """At high SNR the cost is 2.326 deviations of sqrt(2 / n), less ln(n) / n, in units of 4.343 dB."""
    short, _, long, ldpc, cube, trellis, pas = lesson(8, tmp_path).values()
    costs = [4.343 * (2.326 * math.sqrt(2 / n) - math.log(n) / n) for n in (256, 65536)]
    assert [short, long] == pytest.approx(costs, abs=0.01)
    assert 0 < pas < trellis < 0.75 < 1.53 < cube < ldpc
