"""A row of results, whose keys docs/studies.md lists."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

Row = Mapping[str, Any]
"""A row of any kind."""
_OWN_KEYS = {"modem", "code", "scheme", "demapper", "decoder", "outer", "channel", "passes", "net_rate"}
_OWN_KEYS |= {"seed", "outer_rate", "method"}
"""What can be varied and is a key of the rows too."""


def as_result_rows(rows: Any) -> list[Row]:
    """A list of rows, from several, from one, or from a pandas ``DataFrame``."""
    if hasattr(rows, "columns") and hasattr(rows, "to_dict"):
        return _from_dataframe(rows)
    listed = list(rows) if isinstance(rows, Iterable) and not isinstance(rows, Mapping) else [rows]
    if not all(isinstance(row, Mapping) for row in listed):
        raise ValueError(
            f"rows is {reprlib.repr(rows)}; give the rows of a simulation, or of load_results(folder)"
        )
    return listed


def varied_of(row: Row) -> Mapping[str, Any]:
    """The values that a sweep gave this row."""
    varied = row.get("varied")
    return varied if isinstance(varied, Mapping) else {}


def _from_dataframe(frame: Any) -> list[Row]:
    """Missing cells become None. The columns of varied keys fold back into ``varied``, with any edits."""
    frame = frame.reset_index(drop=any(name is None or name in frame.columns for name in frame.index.names))
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    columns = {key for row in rows for key in varied_of(row)} - _OWN_KEYS
    for row in rows:
        cells = {key: row.pop(key) for key in frame.columns if key in columns}
        varied = dict(varied_of(row))
        varied |= {key: cell for key, cell in cells.items() if cell not in (None, varied.get(key))}
        if varied:
            row["varied"] = varied
    return list(rows)
