"""Which rows of results form one curve, and what to call it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ldpc_codes.families import frame_kind, short_name
from link.results.row_types import Row, varied_of
from link.results.runs import as_text, runs

T = TypeVar("T")

_AXES = {"ber": "snr_db", "floor": "snr_db", "mi": "snr_db", "air": "net_rate"}
"""What varies along a curve of each kind, unless another key is asked for."""

ESTIMATED = ", estimated"
"""How the name of a curve ends whose rates were not counted."""

_NAMES = ("modem", "code", "scheme", "demapper", "decoder", "outer", "channel")
_RATE_KEYS = {"code", "net_rate"}
_FAMILY_KEYS = {*_RATE_KEYS, "modem", "demapper", "outer"}
"""What a comparison chooses anew at each net rate."""
_LEVELS = {"snr_db": "SNR", "ebn0_db": "Eb/N0"}
_LAST_RESORTS = ("seed", "family_id", "link_id")
_LONGEST_DETAIL = 32


@dataclass(frozen=True)
class Curve:
    """Rows of one kind that differ in one thing: the SNR, the rate of "air" rows, or a setting."""

    name: str
    rows: list[Row]


def kind_of(row: Row) -> str:
    """One of "ber", "floor", "air" and "mi". A row that does not say is known by its keys."""
    if row.get("kind"):
        return str(row["kind"])
    if "mi" in row or "gmi" in row or "ngmi" in row:
        return "mi"
    return "air" if "gap_db" in row else "ber"


def settings_of(row: Row) -> dict[str, Any]:
    """The row's settings, under keys such as ``channel`` and ``channel.block``."""
    return {key.removesuffix(".name"): value for key, value in _flat(row.get("settings"), "") if key}


def _flat(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flat(item, f"{name}.{key}".lstrip("."))
    else:
        yield name, value


def value_of(row: Row, key: str) -> Any:
    """A varied value, a key of the row, or a setting; None if it is none of them."""
    if key in varied_of(row) and not isinstance(row.get(key), float):
        return varied_of(row)[key]
    return row[key] if row.get(key) is not None else settings_of(row).get(key)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def brief(value: Any) -> str:
    """A value as a legend or a tick shows it."""
    return "default" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def base_label(row: Row, *, with_code: bool = True) -> str:
    """The label without the row's varied values, and perhaps without its code.

    Stored rows hold the label only as a whole, and a user may have edited it, so it is cut and not made anew.
    """
    label = str(row.get("label") or " ".join(str(row[key]) for key in ("modem", "code") if row.get(key)))
    for key in varied_of(row):
        label = label.partition(f", {key}=")[0]
    code = "" if with_code else str(row.get("code") or "")
    for spelling in (code, "+".join(map(short_name, code.split("+")))) if code else ():
        label = f"{label} ".replace(f" {spelling} ", " ", 1).rstrip()
    return label


def curves(rows: Iterable[Row], x: str | None = None) -> list[Curve]:
    """Group rows into curves along ``x``, in the order of first appearance, each with a name of its own."""
    by_kind = _grouped(rows, kind_of)
    return [curve for kind, members in by_kind.items() for curve in _Sweep(kind, members, x).curves()]


def _grouped(items: Iterable[T], key: Callable[[T], str]) -> dict[str, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def swept_key(rows: Sequence[Row]) -> str | None:
    """The varied key with the most values, if there is one; of equals, one with numbers."""

    def merit(key: str) -> tuple[bool, int]:
        values = [varied_of(row)[key] for row in rows if key in varied_of(row)]
        count = len(set(map(as_text, values)))
        return count > 1 and all(map(is_number, values)), count

    return max(dict.fromkeys(key for row in rows for key in varied_of(row)), key=merit, default=None)


class _Sweep:
    """Rows of one kind, seen along one key."""

    def __init__(self, kind: str, rows: Sequence[Row], x: str | None) -> None:
        self.kind, self.rows = kind, rows
        self.recorded = all("evm" in row for row in rows)
        """Whether the rows are of recordings, whose SNR is measured and not set."""
        self.along = self._along(x)
        self.usual = self.along == _AXES.get(kind)
        self.over_rates = self.along == "net_rate"
        self.over_codes = self.along in ("net_rate", "dimensions")
        self.renames = not self.usual and (
            self.along in (*_NAMES, "passes") or self.along.startswith(("modem.", "code."))
        )
        """Whether a link's label may change along the curve."""
        self.level = None
        """The key of the SNR, where that is the same along a curve."""
        if not self.usual and kind != "air" and not self.recorded:
            self.level = min(_LEVELS, key=lambda key: self._count(key) or len(rows) + 1)
        self.families = {row.get("link_id"): row["family_id"] for row in rows if row.get("family_id")}
        requests = _grouped(rows, self._request) if self.over_rates else {}
        self.joined = {request for request, members in requests.items() if request and self._join(members)}

    def _count(self, key: str) -> int:
        return len({as_text(row[key]) for row in self.rows if row.get(key) is not None})

    def _along(self, x: str | None) -> str:
        """``x`` if it is set. If it is measured, what was swept to measure it."""
        usual = _AXES.get(self.kind, "")
        set_keys = {key for row in self.rows for key in (*varied_of(row), *settings_of(row))}
        if x is not None and x in (*_NAMES, "net_rate", "dimensions", *set_keys):
            return x
        if x in ("input_backoff_db", "output_backoff_db") and "channel.backoff_db" in set_keys:
            return "channel.backoff_db"
        points = self._count(usual)
        measured = x is not None and not (usual == "snr_db" and x in _LEVELS)
        if usual and (self.recorded or points == 0 or (measured and 1 in (points, self._count("ebn0_db")))):
            return swept_key(self.rows) or usual
        return usual

    def curves(self) -> list[Curve]:
        found = [
            run for members in _grouped(self.rows, self._identity).values() for run in self._runs(members)
        ]
        names = self._with_varied(found, [self._name(members) for members in found])
        names = [
            name + ESTIMATED * bool(rows[0].get("estimated")) for name, rows in zip(names, found, strict=True)
        ]
        for name, indices in _grouped(range(len(names)), names.__getitem__).items():
            details = self._details([found[index] for index in indices]) if len(indices) > 1 else [""]
            for index, detail in zip(indices, details, strict=True):
                names[index] = name + detail
        return [Curve(name, members) for name, members in zip(names, found, strict=True)]

    def _runs(self, rows: list[Row]) -> list[list[Row]]:
        """The rows of one link, as one curve or one for each seed and version, in order where they are numbers."""
        at = partial(value_of, key=self.along)
        numeric = all(is_number(at(row)) for row in rows)
        if not numeric and (self.usual or None in map(at, rows)):
            return [rows]
        found = runs(rows, lambda row: (as_text(at(row)), as_text(row.get("code"))))
        return [sorted(run, key=at) for run in found] if numeric else found

    def _identity(self, row: Row) -> str:
        """Hashes know a file's contents and ignore spellings, but hold only along the usual axis."""
        fixed = self._fixed(row)
        known = self._family(row) if self.kind == "air" else row.get("link_id")
        if self.usual and known:
            fixed = {key: fixed.get(key) for key in ("target", "codes", "method", "outer_rate")}
            fixed["id"] = known
        name = row.get("curve") or (None if self.renames else base_label(row, with_code=not self.over_codes))
        if self.joined and (request := self._request(row)) in self.joined:
            name, fixed = request, {key: fixed.get(key) for key in ("target", "outer_rate")}
        return as_text([name, _texts(self._varied(row) if self.usual else {}), _texts(fixed)])

    def _request(self, row: Row) -> str:
        """What may join different links over the rates: the user's label, or settings that leave the demapper open."""
        if row.get("curve") or not row.get("settings") or settings_of(row).get("demapper"):
            return str(row.get("curve") or "")
        return as_text(_texts(self._fixed(row) | {"demapper": None}))

    def _join(self, rows: Sequence[Row]) -> bool:
        """Whether the rows are of several modems or demappers, each of one version and at net rates of its own."""
        blocks, links = (
            {(row.get("modem"), row.get("demapper")) for row in rows},
            set(map(self._family, rows)),
        )
        return 1 < len(blocks) == len(links) and len({row.get("net_rate") for row in rows}) == len(rows)

    def _family(self, row: Row) -> Any:
        """A row without a ``family_id`` takes that of a row of the same link."""
        if row.get("family"):
            return None
        return row.get("family_id") or (row.get("link_id") and self.families.get(row["link_id"]))

    def _moves(self, key: str) -> bool:
        if self.over_codes:
            return key.split(".")[0] in _RATE_KEYS
        return key == self.along or key.endswith(f".{self.along}")

    def _varied(self, row: Row) -> dict[str, Any]:
        return {key: value for key, value in varied_of(row).items() if not self._moves(key)}

    def _level_of(self, row: Row) -> dict[str, Any]:
        return {self.level: row.get(self.level)} if self.level else {}

    def _fixed(self, row: Row) -> dict[str, Any]:
        """All that must agree along a curve."""
        flat = settings_of(row)
        named = () if flat and self.renames else (*_NAMES, "method")
        flat |= {key: row[key] for key in (*named, "outer_rate") if row.get(key) is not None}
        flat |= {**varied_of(row), **self._level_of(row)}
        chosen = _FAMILY_KEYS if self.over_codes and row.get("family") else ()
        flat = {k: value for k, value in flat.items() if not self._moves(k) and k.split(".")[0] not in chosen}
        if self.kind == "air":
            flat["target"] = f"{str(row.get('target_kind', '')).upper()} {row.get('target')}"
        if self.over_rates:
            flat["codes"] = frame_kind(str(row.get("code", "")).split("+")[0])
        elif self.over_codes and is_number(row.get("net_rate")):
            flat["net_rate"] = round(row["net_rate"], 1)
        return flat

    def _name(self, rows: Sequence[Row]) -> str:
        """The user's words, or those that the labels of all the rows share."""
        if rows[0].get("curve"):
            return str(rows[0]["curve"])
        labels = [base_label(row, with_code=not self.over_codes).split(" ") for row in rows]
        own = str(rows[0].get(self.along)) if self.renames else None
        shared = [word for word in labels[0] if word != own and all(word in label for label in labels)]
        return " ".join(shared)

    def _with_varied(self, found: Sequence[Sequence[Row]], names: list[str]) -> list[str]:
        """Add the varied values that differ. The user's words get them only where curves share those words."""
        tables = [self._varied(rows[0]) | self._level_of(rows[0]) for rows in found]
        longer = []
        for rows, name, table in zip(found, names, tables, strict=True):
            rivals = [
                t for t, other in zip(tables, names, strict=True) if other == name or not rows[0].get("curve")
            ]
            words = [
                f"{_LEVELS[key]} {brief(value)} dB" if key in _LEVELS else f"{key}={_short(value)}"
                for key, value in table.items()
                if any(rival.get(key) != value for rival in rivals)
                and not (key in _LEVELS and value is None)
                and not (key in ("modem", "code", "channel") and str(value) in name.split())
            ]
            longer.append(", ".join(filter(None, [name, *words])))
        return longer

    def _details(self, family: Sequence[Sequence[Row]]) -> list[str]:
        """For each of several curves of one name, the fewest settings that tell it from the others."""
        tables = [self._fixed(rows[0]) | {key: rows[0].get(key) for key in _LAST_RESORTS} for rows in family]
        named = {key for table in tables for key in table} - set(_LAST_RESORTS)
        keys = [*sorted(named, key=lambda key: (key.count("."), key)), *_LAST_RESORTS]

        def distinct(chosen: list[str]) -> int:
            return len({as_text([table.get(key) for key in chosen]) for table in tables})

        telling: list[str] = []
        for key in keys:
            if distinct([*telling, key]) > distinct(telling):
                telling.append(key)
        words = [", ".join(f"{key} {_short(table.get(key))}" for key in telling) for table in tables]
        if len(set(words)) < len(words):
            words = [f"{text} #{number}".lstrip() for number, text in enumerate(words, start=1)]
        return [f" ({text})" for text in words]


def _texts(table: Mapping[str, Any]) -> dict[str, str]:
    return {key: as_text(value) for key, value in table.items() if value is not None}


def _short(value: Any) -> str:
    text = brief(value)
    return text if len(text) <= _LONGEST_DETAIL else text[: _LONGEST_DETAIL - 3] + "..."
