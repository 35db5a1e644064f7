"""The one way from rows to a plot: choose the rows and the two keys, then draw curves, limits and legend."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from matplotlib.axes import Axes

from ldpc_codes.checks import unknown_choice
from link.plots.bounds import bounds_for, draw_bounds, draw_limits
from link.plots.look import Options, check_look, finish
from link.plots.quantities import has, has_threshold
from link.plots.rates import draw_rates, with_ebn0
from link.plots.series import Axis, check_key, curves_to_draw, draw_curves, rows_in
from link.plots.theory import draw_theory
from link.results.curves import kind_of, swept_key
from link.results.export import plain
from link.results.row_types import Row, as_result_rows

_ROWS = {"ber": "ber", "fer": "ber", "ser": "ber", "mi": "mi", "air": "air", "gap": "air"}
"""Each plot, with the kind of rows that it draws."""


def draw(
    ax: Axes,
    rows: Iterable[Row],
    kind: str | None,
    *,
    x: str | None = None,
    y: str | None = None,
    **options: Unpack[Options],
) -> str:
    """Draw the plot named ``kind``, or the one that suits the rows and keys, and return its name."""
    check_look(options, Options)
    given, ebn0, is_named = as_result_rows(rows), options.get("ebn0", False), not (x or y)
    bounds = [plain(row) for row in given if kind_of(row) == "bound"]
    if bounds and len(bounds) == len(given):
        return _draw_bounds_alone(ax, bounds, x, y, options)
    given = [row for row in given if kind_of(row) != "bound"]
    if (bounds or options.get("bounds")) and kind is None and not y:
        by_length = x == "dimensions" or all(kind_of(row) == "air" for row in given)
        kind, x = ("gap", x or "dimensions") if by_length else ("fer", x)
        is_named = not x
    name = _kind_with(given, [key for key in (x, y) if key]) if kind is None else str(kind).lower()
    if kind is not None and name == "power":
        from link.plots.power import plot_power  # It alone builds links.

        look: dict[str, Any] = {"x": x, "y": y, **options}
        plot_power(ax, given, **{key: value for key, value in look.items() if value})
        return name
    if kind is not None and name not in _ROWS:
        raise unknown_choice("kind of plot", kind, [*_ROWS, "power"])
    if ebn0 and (x or name == "gap"):
        raise ValueError(f"this plot has {x or 'the net rate'} on its x axis; leave out ebn0=True")
    rows = [plain(row) for row in given if _drawn_as(row) == _ROWS.get(name, name)]
    if not rows:
        others = " and ".join(sorted(set(map(kind_of, given)))) or "no"
        raise ValueError(
            f"this plot needs results of `vclink {_ROWS.get(name)}`, but was given {others} results"
        )
    x = x or ("ebn0_db" if ebn0 else _usual_x(rows, name, is_named))
    y = y or _usual_y(rows, name, x)
    if name == "mi" and is_named:
        found = draw_rates(ax, rows, x, options)
    else:
        found = curves_to_draw(ax, [with_ebn0(row, "net_rate") for row in rows] if ebn0 else rows, x, y)
        draw_curves(ax, found, x, y, options)
    if options.get("theory"):
        draw_theory(ax, found, x, y)
    if bounds or options.get("bounds"):
        draw_bounds(ax, bounds + (bounds_for(ax, found, x, y) if options.get("bounds") else []), x, y, True)
    limits = options.get("limits")
    if limits or (
        limits is None and is_named and _ROWS[name] != "ber" and x in ("snr_db", "ebn0_db", "net_rate")
    ):
        draw_limits(ax, rows_in(found), x, y)
    finish(ax, options)
    return name


def _drawn_as(row: Row) -> str:
    """Estimates share the plots of counted error rates."""
    return "ber" if kind_of(row) == "floor" else kind_of(row)


def _draw_bounds_alone(ax: Axes, rows: Sequence[Row], x: str | None, y: str | None, options: Options) -> str:
    """Against the length if all are for one FER, and else as FER curves."""
    snr = "ebn0_db" if options.get("ebn0") else "snr_db"
    x = x or ("dimensions" if len({row["fer"] for row in rows}) == 1 else snr)
    y = y or ("gap_db" if x == "dimensions" else "fer")
    draw_bounds(ax, rows, x, y, False)
    drawn = [row for row in rows if has(row, x) and has(row, y)]
    Axis(ax, "x", drawn, x, options.get("xscale"))
    Axis(ax, "y", drawn, y, options.get("yscale"))
    finish(ax, options)
    return "bound"


def _kind_with(rows: Sequence[Row], keys: list[str]) -> str:
    """The first of "air", "ber" and "mi" whose rows have the keys."""
    if not rows:
        raise ValueError("this plot was given no results; run a simulation first")
    for key in keys:
        check_key(rows, key)
    kinds = [_drawn_as(row) for row in rows if has_threshold(row) and all(has(row, key) for key in keys)]
    return next((kind for kind in ("air", "ber", "mi") if kind in kinds), kind_of(rows[0]) if keys else "air")


def _usual_x(rows: Sequence[Row], name: str, is_named: bool) -> str:
    """The SNR, or the varied key where the SNR was left out. Thresholds may stand against what was swept."""
    if name == "gap" and is_named:
        return "net_rate"
    if name in ("air", "gap") and not is_named:
        return (len({row.get("net_rate") for row in rows}) == 1 and swept_key(rows)) or "net_rate"
    has_snr = name == "air" or any(has(row, "snr_db") for row in rows)
    return "snr_db" if has_snr else swept_key(rows) or "effective_snr_db"


def _usual_y(rows: Sequence[Row], name: str, x: str) -> str:
    rate = "mi" if all(has(row, "mi") for row in rows) else "gmi"
    return {"mi": rate, "air": "net_rate" if x in ("snr_db", "ebn0_db") else "snr_db", "gap": "gap_db"}.get(
        name, name
    )


def left_out(rows: Sequence[Row], name: str) -> list[str]:
    """Sentences on the rows that the plot of this name does not show."""
    if name == "power":
        return []
    shown = _ROWS.get(name, name)
    others = Counter(_drawn_as(row) for row in rows if _drawn_as(row) in _ROWS.keys() - {shown})
    return [
        f'Not drawn: {count} row{"s" * (count > 1)} of `vclink {kind}`; see kind="{kind}".'
        for kind, count in others.items()
    ] + [
        f"Left out {row.get('label') or row.get('modem')}: no threshold ({row.get('status')})."
        for row in rows
        if shown == "air" and not has_threshold(row)
    ]
