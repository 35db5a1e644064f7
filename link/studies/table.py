"""The list that every study returns: plain rows that can also show, tabulate and plot themselves."""

import html
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeVar, overload

from link.checks import import_extra
from link.results.curves import base_label, kind_of
from link.results.export import with_varied_columns
from link.results.row_types import Row, varied_of

_SHOWN = {
    "ber": ("snr_db", "ebn0_db", "ber", "ber_low", "ber_high", "ser", "fer", "frames", "frame_errors"),
    "floor": (
        "snr_db",
        "ebn0_db",
        "estimated",
        "status",
        "ber",
        "ber_low",
        "ber_high",
        "fer",
        "fer_low",
        "note",
    ),
    "air": ("net_rate", "estimated", "status", "snr_db", "snr_low_db", "snr_high_db", "gap_db", "frames"),
    "mi": ("snr_db", "mi", "mi_stderr", "gmi", "gmi_stderr", "ngmi", "pre_fec_ber"),
}
_MOST_LINES = 60


R = TypeVar("R", bound=Row)


class Results(list[R]):
    """What a study returns: a list of rows, each a plain dict. In a notebook it shows as a table.

    Examples:
        >>> rows = Results([{"snr_db": 3.0, "ber": 0.08, "varied": {"iterations": 5}}])
        >>> rows[:1].to_dataframe()["iterations"].tolist()
        [5]
    """

    @overload
    def __getitem__(self, index: SupportsIndex) -> R: ...
    @overload
    def __getitem__(self, index: slice) -> "Results[R]": ...
    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        return Results(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    def __add__(self, other: list[Any]) -> "Results[Any]":
        return Results([*self, *other]) if isinstance(other, list) else NotImplemented

    def __radd__(self, other: list[Any]) -> "Results[R]":
        return Results([*other, *self]) if isinstance(other, list) else NotImplemented

    def copy(self) -> "Results[R]":
        return Results(self)

    def to_dataframe(self) -> Any:
        """A pandas ``DataFrame`` with a column for each key, and one for each varied setting."""
        return import_extra("pandas", "notebook").DataFrame(with_varied_columns(self))

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Draw these rows.

        Args:
            kind: As for ``vclink plot``: "ber", "fer", "ser", "mi", "air", "gap" or "power". By default what suits the
                rows.
            **options: ``size`` in inches, and those of ``link.plots.plot``.

        Returns:
            A figure that shows in a notebook, and that ``.save("figure.pdf")`` writes.
        """
        from link.plots.by_kind import draw
        from link.plots.style import SIZE, new_figure

        page, (ax,) = new_figure(1, options.pop("size", SIZE))
        draw(ax, self, kind, **options)
        return page

    def _repr_html_(self) -> str | None:
        return _html(self) if self and all(isinstance(row, dict) for row in self) else None


def _html(rows: Sequence[Row]) -> str:
    cautions = list(dict.fromkeys(text for row in rows for text in row.get("cautions") or ()))
    table = [
        row | {"label": row.get("curve") or base_label(row) or None, "cautions": _numbers(row, cautions)}
        for row in with_varied_columns(rows)
    ]
    varied = [key for row in rows for key in varied_of(row)]
    measured = [key for row in rows for key in _SHOWN.get(kind_of(row), row)]
    keys = [
        key
        for key in dict.fromkeys(["label", *varied, "effective_snr_db", *measured, "cautions"])
        if any(row.get(key) is not None for row in table)
    ]
    lines = ["".join(f"<td>{_cell(row.get(key))}</td>" for key in keys) for row in table]
    if len(lines) > _MOST_LINES:
        half = _MOST_LINES // 2
        lines[half:-half] = [f'<td colspan="{len(keys)}">{len(lines) - 2 * half} more rows</td>']
    head = "".join(f"<th>{_cell(key)}</th>" for key in keys)
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    notes = "".join(f"<li>{_cell(text)}</li>" for text in cautions)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table>{notes and f'<ol>{notes}</ol>'}</div>"
    )


def _numbers(row: Row, cautions: list[str]) -> str | None:
    return ", ".join(str(cautions.index(text) + 1) for text in row.get("cautions") or ()) or None


def _cell(value: Any) -> str:
    return html.escape("" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value))
