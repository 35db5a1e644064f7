import pytest

from link.results.curves import curves
from tests.plots.made_up import air_row, ber_row, mi_row, varied


def shape(rows):
    return [(curve.name, len(curve.rows)) for curve in curves(rows)]


def test_a_point_read_twice_counts_once_at_its_longest():
    (curve,) = curves([ber_row(6.0, 1e-3, frames=900), ber_row(6.0, 2e-3), ber_row(5.0, 1e-2, seed=1)])
    assert [row["ber"] for row in curve.rows] == [1e-2, 1e-3]


def test_one_point_under_two_seeds_gives_two_curves():
    rows = [ber_row(6.0, 1e-3, curve="a"), ber_row(6.0, 2e-3, curve="a", seed=1)]
    assert shape(rows) == [("a (seed 0)", 1), ("a (seed 1)", 1)]


@pytest.mark.parametrize(
    ("code", "changes", "names"),
    [
        ("dvbs2:3/4", {"target": 1e-6}, ["(target BER 0.0001)", "(target BER 1e-06)"]),
        ("dvbs2-short:3/4", {}, ["(codes normal)", "(codes short)"]),
        ("dvbs2:3/4", {"settings": {"llr_clip": 8.0}}, ["(llr_clip default)", "(llr_clip 8)"]),
    ],
)
def test_thresholds_join_only_where_the_rate_alone_differs(code, changes, names):
    rows = [
        air_row("dvbs2:1/2", 4.0, 2.5),
        air_row("dvbs2x:26/45", 4.6, 2.4),
        air_row(code, 6.0, 2.2, **changes),
    ]
    assert shape(rows) == [(f"qam256 {names[0]}", 2), (f"qam256 {names[1]}", 1)]


def test_settings_that_differ_past_what_a_legend_shows_still_get_two_names():
    rows = [ber_row(6.0, 1e-3, settings={"offset": [0.125] * 20 + [last]}) for last in (0.0, 0.5)]
    assert len({curve.name for curve in curves(rows)}) == 2


def test_a_link_is_known_by_its_hash_and_not_by_its_spelling():
    rows = [
        ber_row(5.0, 1e-2, link_id="aa"),
        ber_row(6.0, 1e-3, link_id="aa", settings={"channel": "AWGN"}),
        ber_row(7.0, 1e-4, link_id="bb"),
    ]
    assert shape(rows) == [("qam16 1/2 (link_id aa)", 2), ("qam16 1/2 (link_id bb)", 1)]


def test_one_threshold_before_and_after_a_file_changed_gives_two_curves():
    rows = [air_row("dvbs2:1/2", 4.0, 2.5, link_id="aa"), air_row("dvbs2:1/2", 4.0, 2.9, link_id="bb")]
    assert shape(rows) == [("qam256 (link_id aa)", 1), ("qam256 (link_id bb)", 1)]


@pytest.mark.parametrize("common", [{"kind": "tune", "snr_db": 20.0}, {"snr_db": "20"}, {}])
def test_rows_that_are_no_points_of_a_curve_are_all_kept(common):
    rows = [{**common, "modem": "Z8/8E8", "radius2": radius2} for radius2 in (2, 6)]
    assert [curve.rows for curve in curves(rows)] == [rows]


def test_a_compared_family_is_one_curve_whatever_modem_was_picked():
    shared = {"kind": "air", "family": "pas", "curve": "pas", "code": "dvbs2:5/6"}
    picks = [shared | {"modem": "qam64", "net_rate": 4.0}, shared | {"modem": "qam256", "net_rate": 6.0}]
    assert [(curve.name, len(curve.rows)) for curve in curves(picks)] == [("pas", 2)]


def thresholds(gap_db, rates=(1, 2, 3), **changes):
    return [air_row(f"dvbs2:{n}/4", 2.0 * n, gap_db, link_id=f"{gap_db}-{n}", **changes) for n in rates]


def gaps(rows):
    found = curves(rows)
    assert len({curve.name for curve in found}) == len(found)
    return [[row["gap_db"] for row in curve.rows] for curve in found]


def test_versions_of_a_table_are_told_by_their_family_in_any_order():
    old, new = thresholds(2.0, (1, 2), family_id="aa"), thresholds(3.0, (2, 3), family_id="bb")
    assert gaps([old[0], new[1], new[0], old[1]]) == [[2.0] * 2, [3.0] * 2]
    assert gaps([old[0], new[1]]) == [[2.0], [3.0]]
    assert gaps(thresholds(2.0, (1,)) + old) == [[2.0] * 2]


def test_versions_without_a_family_are_told_by_their_order_whatever_their_frames():
    rows = [
        row | {"frames": n}
        for row, n in zip(thresholds(2.0) + thresholds(3.0), (1, 9, 1, 5, 5, 5), strict=True)
    ]
    assert gaps(rows) == gaps(sorted(rows, key=lambda row: row["net_rate"])) == [[2.0] * 3, [3.0] * 3]
    assert gaps(thresholds(2.0, (1, 2)) + thresholds(3.0)) == [[2.0] * 2, [3.0] * 3]
    assert gaps(thresholds(2.0, (2, 3), command="a") + thresholds(3.0, command="b")) == [[2.0] * 2, [3.0] * 3]


def test_links_that_had_one_address_in_turn_are_all_kept():
    rows = [
        ber_row(snr, n / 100, link_id=f"object-{n % 3}", frames=n) for n in range(1, 9) for snr in (5.0, 6.0)
    ]
    found = curves(rows)
    assert sorted([row["frames"] for row in curve.rows] for curve in found) == [[n, n] for n in range(1, 9)]
    assert len({curve.name for curve in found}) == 8


def test_rates_of_two_links_with_one_name_stay_apart():
    assert len(curves([mi_row(6.0, 2.0, link_id="aa"), mi_row(7.0, 2.1, link_id="bb")])) == 2
    assert len(curves([mi_row(6.0, 2.0), mi_row(6.0, 2.1)])) == 2


def test_curves_are_named_by_the_varied_values_that_differ_and_never_by_x():
    rows = [
        varied(ber_row(6.0, 1e-3), iterations=n, channel__block=b, llr_clip=8)
        for n in (5, 9)
        for b in (1, 10)
    ]
    assert shape(rows)[1] == ("qam16 1/2, iterations=5, channel.block=10", 1)
    names = [(curve.name, len(curve.rows)) for curve in curves(rows, "iterations")]
    assert names == [("qam16 1/2, channel.block=1", 2), ("qam16 1/2, channel.block=10", 2)]


def test_the_users_words_get_varied_values_only_where_curves_share_them():
    rows = [
        varied(ber_row(6.0, 1e-3, curve=name), iterations=n) for name, n in (("a", 5), ("b", 5), ("b", 9))
    ]
    assert [name for name, _ in shape(rows)] == ["a", "b, iterations=5", "b, iterations=9"]


def test_modems_under_one_label_join_where_their_rates_differ():
    def row(modem, rate):
        names = {"kind": "air", "label": "QAM", "curve": "QAM", "modem": modem, "family_id": modem}
        return names | {
            "code": "dvbs2:1/2",
            "target_kind": "fer",
            "target": 0.1,
            "net_rate": rate,
            "snr_db": 3,
        }

    assert [curve.name for curve in curves([row("qam16", 2), row("qam64", 3)])] == ["QAM"]
    assert len(curves([row("qam16", 2), row("16apsk", 2)])) == 2


def test_a_default_demapper_that_changes_with_the_code_leaves_one_curve():
    def rows(**settings):
        low = air_row("dvbs2:1/3", 4.0, 2.5, settings=settings, demapper="axis", family_id="aa")
        high = air_row("dvbs2:9/10", 7.0, 2.0, demapper="important-set", family_id="bb")
        return [low | {"label": "qam256 1/3 axis"}, high]

    assert shape(rows()) == [("qam256", 2)]
    assert shape(rows(demapper="axis")) == [("qam256 axis", 1), ("qam256", 1)]
