import pytest

import ldpc_codes
import link
from link.studies.comparison.candidates import Candidate, Shortlist, _trellises, _vcs, shared_codes
from link.studies.comparison.causes import split_gap
from link.studies.comparison.forecast import Forecaster
from link.studies.thresholds.target import Target
from tests.commands import refusal, rows


def test_candidate_vcs_have_the_rates_that_are_claimed():
    found = dict(_vcs(("D4", "E8", "BW16", "Leech", "L32"), 5, 7))
    found |= _trellises(1, 7)
    assert {"Z8/8E8", "Z8/4E8R", "Z24/2Leech", "Z32/4L32R", "Z/4T256", "Z/16C256"} <= found.keys()
    for name, bits in found.items():
        modem = link.constellation(name)
        assert 2 * modem.bits_per_symbol / modem.dimension == bits


@pytest.mark.parametrize("net_rate", [1.5])
@pytest.mark.parametrize("family", ["qam-mlc", "pas-mlc", "vc-trellis"])
def test_candidates_can_be_built_at_their_rates(family, net_rate):
    """Here every code is said to work 0.03 bit from capacity."""
    base = link.LinkSettings(modem="bpsk", code="1/2")
    needs = {code.name: min(code.rate + 0.03, 0.99) for code in shared_codes()}
    found = Shortlist(net_rate, 0.5, Forecaster(net_rate, Target("fer", 1e-2), base, needs)).best(family, 2)
    assert len(found) == 2
    for candidate in found:
        assert link.build_link(candidate.settings).net_rate == pytest.approx(candidate.net_rate, abs=0.01)
        assert candidate.forecast_gap_db > 0


def test_a_link_that_falls_far_short_of_its_forecast_yields_to_the_next(monkeypatch):
    """One iteration costs decibels. The third link's forecast is too poor for it to be tried."""
    base, code = link.LinkSettings(modem="qpsk", code="wifi-648:1/2"), ldpc_codes.load("wifi-648:1/2")
    line = [
        Candidate(base.replace(iterations=1), [code], 1.0, 0.5),
        Candidate(base, [code], 1.0, 1.0),
        Candidate(base.replace(modem="bpsk", iterations=200), [code], 1.0, 20.0),
    ]
    monkeypatch.setattr(Shortlist, "best", lambda self, family, count: line[:count])
    (row,) = link.compare(1, families="qam-bicm", target_fer=0.5, tolerance_db=1, split=False, workers=1)
    assert (row["modem"], row["settings"]["iterations"], row["rank"]) == ("qpsk", 50, 1)


def test_the_gap_of_qam_splits_as_its_published_rates_say():
    """1024-QAM has an MI of 7.867 and a GMI of 7.835 at 25 dB, 1.33 dB from capacity; a bit costs 3.1 dB there."""
    parts = link.build_link(link.LinkSettings(modem="qam1024", code="7/9"))
    split = split_gap(parts, 25.5)
    assert split["code_db"] == pytest.approx(25.5 - (25 - (7.835 - 70 / 9) * 3.1), abs=0.03)
    assert split["shaping_db"] == pytest.approx(1.32, abs=0.02)
    assert split["labeling_db"] == pytest.approx(0.032 * 3.1, abs=0.03)
    assert (split["demapper_db"], split["labeling_is_bound"]) == (pytest.approx(0, abs=0.005), False)


def test_a_multilevel_vc_loses_its_lattices_shaping_loss_before_the_code():
    """A cube loses 1.533 dB, of which E8, with its second moment of 929/12960, wins back 0.654."""
    parts = link.build_link(link.LinkSettings(modem="Z8/32E8", code="1/4+9/10", scheme="mlc"))
    split = split_gap(parts, 26.5)
    assert split["shaping_db"] + split["labeling_db"] + split["demapper_db"] == pytest.approx(
        1.533 - 0.654, abs=0.04
    )


@pytest.mark.slow
def test_links_are_ranked_and_their_forecasts_hold():
    families = "qam-bicm,pas-mlc,vc-mlc,vc-trellis"
    found = rows(
        "compare", "--net-rate", 4, "--families", families, "--tolerance-db", 0.2, "--min-frame-errors", 5
    )
    assert [row["family"] for row in found] == ["pas-mlc", "vc-trellis", "vc-mlc", "qam-bicm"]
    assert (found[0]["rank"], found[0]["net_rate"]) == (1, pytest.approx(4, abs=1e-3))
    for row in found:
        assert abs(row["net_rate"] - 4) <= 0.5
        assert row["gap_db"] == pytest.approx(row["forecast_gap_db"], abs=0.25)
        assert (
            0.15 < row["code_db"] < 1.0
        )  # DVB-S2's codes lie 0.6 to 1 dB from their limits, less on a level


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"net_rate": 40}, "40.*0.5 to 15"),
        ({"families": ["qam-bcim"]}, "'qam-bcim'.*'qam-bicm'"),
        ({"best": 0}, "best is 0"),
        ({"window": 3}, "window is 3"),
        ({"receiver": {"modem": "qpsk"}}, "'modem'.*decoder"),
        ({"families": "qam-bicm", "net_rate": 14.6, "window": 0.01}, "no link of qam-bicm.*widen"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        link.compare(**{"net_rate": 8, **options}, workers=1)


def test_a_bad_list_of_net_rates_is_named_as_such():
    assert "--net-rate is 'eight'" in refusal("compare", "--net-rate", "eight", "--workers", 1)
