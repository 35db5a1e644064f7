import json
import math

import pytest

from link.modems import constellation
from link.modems.merit import figures_of_merit
from link.paper import ITEMS, ape, reproduce
from link.paper.workspace import Workspace
from tests.commands import refusal, rows


def read(folder, stem):
    return json.loads((folder / f"{stem}-quick.json").read_text())


def test_the_example_and_ferdinands_misprint(tmp_path):
    """The paper's 24 points, under three mappings. The energy and the misprint's effect are from
    a separate brute-force implementation.
    """
    reproduce("mappings", out=tmp_path, quick=True)
    found = read(tmp_path, "mappings")
    assert len(found) == 72
    assert sum(row["x"][0] ** 2 + row["x"][1] ** 2 for row in found) / 72 == pytest.approx(47 / 12)
    for row in found:
        u1, u2 = row["u"]
        assert row["decoded"] == [u1, u2]
        assert row["decoded_as_listed"] == [(u1 + u2) % 6 if row["mapping"] == "ferdinand" else u1, u2]
        assert row["command"] == "vclink reproduce mappings --quick"


def test_second_moments_are_the_known_ones(tmp_path):
    """D4, E8, BW16 and Leech are Conway and Sloane's. L32's is from a long run of this estimator.

    A separate implementation gives 0.06686 for L32, and the paper 0.0671 (see docs/paper.md).
    """
    reproduce(["Moments"], out=tmp_path, quick=True)
    known = [13 / (120 * math.sqrt(2)), 929 / 12960, 0.068298, 0.065771, 0.066857]
    for row, moment in zip(read(tmp_path, "moments"), known, strict=True):
        assert row["second_moment"] == pytest.approx(moment, abs=4 * row["second_moment_stderr"])


@pytest.mark.parametrize(
    ("family", "scale", "rotated"), [("D4", 1, False), ("D4", 3, True), ("E8", 1, True), ("E8", 2, False)]
)
def test_the_ape_gain_holds_even_for_the_smallest_constellations(family, scale, rotated):
    row = ape.measure(family, scale, rotated)
    assert row["ape_gain_db"] == pytest.approx(
        figures_of_merit(constellation(row["modem"]))["ape_gain_db"], abs=1e-9
    )


def test_the_sizes_never_share_a_file(tmp_path):
    full = {path: path.read_bytes() for path in reproduce("mappings", out=tmp_path)["mappings"]}
    assert not full.keys() & reproduce("mappings", out=tmp_path, quick=True)["mappings"]
    assert {path: path.read_bytes() for path in full} == full


def test_finished_pieces_are_kept_and_damaged_ones_made_again(tmp_path):
    calls = []

    def square(value):
        calls.append(value)
        if calls == [1, 2]:
            raise KeyboardInterrupt
        return value**2

    def run(quick=False):
        return Workspace("mi", tmp_path, quick, 1, None).pieces(square, [(1,), (2,)])

    with pytest.raises(KeyboardInterrupt):
        run()
    assert (run(), calls) == ([1, 4], [1, 2, 2])
    for piece in tmp_path.rglob("*.jsonl"):
        piece.write_text('{"key": [')
    with pytest.warns(UserWarning, match="torn"):
        assert (run(), run(quick=True), calls[3:]) == ([1, 4], [1, 4], [1, 2, 1, 2])


def test_refusals_come_before_any_work(tmp_path):
    assert "did you mean 'shells'" in refusal("reproduce", "mappings", "shell", "--out", tmp_path)
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="cannot write"):
        reproduce("mi", out=tmp_path / "file")


@pytest.mark.slow
def test_the_whole_quick_size(tmp_path):
    """The gain of 0.65 dB and the gaps at 25 dB are the paper's.

    The thresholds are for a BER of 1e-3, so a little below a separate implementation's 34.51 and 35.04 dB at 1e-4.
    """
    assert {row["item"] for row in rows("reproduce", "--quick", "--out", tmp_path)} == set(ITEMS)
    gains = {row["modem"]: row["ape_gain_db"] for row in read(tmp_path, "ape")}
    assert gains["Z8/32E8"] == pytest.approx(0.65, abs=0.01)
    for curve in read(tmp_path, "shells-convergence"):
        assert curve["listed"][-1] <= curve["exact"] * (1 + 1e-9)
        assert curve["sampled"][-1] == pytest.approx(
            curve["exact"], rel=0.3 if curve["snr_db"] < 15 else 1e-3
        )
    gaps = {row["modem"]: row["gap_db"] for row in read(tmp_path, "mi-quoted") if row["snr_db"] == 25}
    assert (gaps["Z32/32L32"], gaps["qam1024"]) == pytest.approx((0.48, 1.33), abs=0.025)
    air = read(tmp_path, "air")
    assert {row["status"] for row in air} == {"ok"}
    needed = {row["label"]: row["snr_db"] for row in air if row["code"] == "dvbs2:9/10"}
    assert (needed["Z8/64E8"], needed["qam4096"]) == pytest.approx((34.4, 34.85), abs=0.25)
