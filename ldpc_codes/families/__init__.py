"""The built-in codes, by the prefix of their names. A new family is a file here and a line in ``FAMILIES``."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ldpc_codes.code import Code, Uncoded
from ldpc_codes.families import dvb, ira, nr, wifi
from ldpc_codes.polar import design as polar
from ldpc_codes.polar import nr as nr_polar


class Family(NamedTuple):
    kind: str
    """Codes of one kind lie on one curve over their rates. ``{n}`` stands for the end of a name K/N."""
    make: Callable[..., Code]
    """Takes a canonical name, and the family's options as keyword-only parameters."""
    listed: Callable[[], Iterable[str]] | None = None
    """Gives the canonical names. Without it, ``make`` is handed any name with the prefix, and must check it."""
    canonical: Callable[[str], str] = str
    """Gives the one spelling of a lower-case name with the prefix."""


FAMILIES = {
    "dvbs2": Family("normal", dvb.make, dvb.index),
    "dvbs2-short": Family("short", dvb.make, dvb.index),
    "dvbs2x": Family("normal", dvb.make, dvb.index),
    "dvbs2x-short": Family("short", dvb.make, dvb.index),
    "ira": Family("accumulate", ira.make, canonical=ira.canonical),
    "ira-short": Family("short accumulate", ira.make, canonical=ira.canonical),
    "nr": Family("5G, n = {n}", nr.make, canonical=nr.canonical),
    **{f"wifi-{n}": Family(f"Wi-Fi, n = {n}", wifi.make, wifi.index) for n in (648, 1296, 1944)},
    "polar": Family("polar, n = {n}", polar.make, canonical=polar.canonical),
    "nr-polar": Family("5G polar, n = {n}", nr_polar.make, canonical=nr_polar.canonical),
    "none": Family("uncoded", Uncoded, lambda: ["none"]),
}
IMPLIED = ("dvbs2:", "dvbs2x:")
"""What a bare rate stands for, in the order of trying."""


def prefix_of(name: str) -> str:
    return name.partition(":")[0]


def names_with(prefix: str) -> list[str]:
    """The listed codes of one family."""
    return [name for name in (FAMILIES[prefix].listed or list)() if prefix_of(name) == prefix]


def names_of_kind(kind: str) -> list[str]:
    """The listed codes whose ``frame_kind`` is ``kind``."""
    return [name for prefix in FAMILIES for name in names_with(prefix) if frame_kind(name) == kind]


def frame_kind(name: str) -> str:
    """The ``Family.kind`` of a canonical name, or "from files"."""
    family = FAMILIES.get(prefix_of(name))
    return family.kind.format(n=name.rpartition("/")[2]) if family else "from files"


def short_name(name: str) -> str:
    """A canonical name as labels show it: ``9/10`` for ``dvbs2:9/10``."""
    return name.replace(IMPLIED[0], "")
