"""The MODCODs of DVB-S2 and DVB-S2X (ETSI EN 302 307-1 and -2): each a modulation with its code and interleaver."""

import csv
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from ldpc_codes.checks import unknown_choice


class Modcod(NamedTuple):
    """A row of ``dvb_tables/modcods.csv``, whose README explains the columns."""

    name: str
    frame: str
    modem: str
    code: str
    layout: str
    ratios: str
    columns: str

    @property
    def full_name(self) -> str:
        return self.name if self.frame == "normal" else f"{self.name} short"

    @property
    def family(self) -> str:
        """The modem's name without the rate of its rings, such as ``16apsk``."""
        return self.modem.partition(":")[0]

    @property
    def code_identifier(self) -> str:
        return self.code.partition(":")[2]


def read_rows(file: str) -> list[dict[str, str]]:
    text = (files("link.modems") / "dvb_tables" / file).read_text(encoding="ascii")
    return list(csv.DictReader(text.splitlines()))


@cache
def modcods() -> list[Modcod]:
    """All of them. A normal frame comes before the short one of the same name."""
    return [Modcod(**row) for row in read_rows("modcods.csv")]


def find_modcod(name: object) -> Modcod:
    """By its canonical name, "64APSK 11/15", or else by rings and code identifier, "4+12+20+28APSK 132/180".

    The word "short" or "normal" picks the frame. Without it, the frame is normal if there is such a mode.
    """
    if not isinstance(name, str):
        raise ValueError(f'modcod is {name!r}; give one name, such as "64APSK 11/15"')
    spelling = _plain(name)
    frame = next((word for word in ("short", "normal") if word in spelling), None)
    spelling = re.sub(r"^dvbs2x?|(short|normal)((fec)?frames?)?", "", spelling)
    modes = [mode for mode in modcods() if frame in (None, mode.frame)]
    found = [mode for mode in modes if _plain(mode.name) == spelling]
    for mode in modes:
        rings = mode.layout.partition(":")[0] + "apsk"
        if spelling in (mode.family + mode.code_identifier, rings + mode.code_identifier):
            found.append(mode)
    if not found:
        alike = [mode for mode in modcods() if spelling.startswith(mode.family)] or modcods()
        raise unknown_choice("MODCOD", name, [mode.full_name for mode in alike])
    return found[0]


def _plain(name: str) -> str:
    return re.sub(r"[^\w/+]|_", "", name.lower())


def modcod_of(modem: str, code: str) -> Modcod | None:
    """The mode that has this code, and points laid out as this modem's. Its ring ratios may differ."""
    layout = next((mode.layout for mode in modcods() if mode.modem == modem), None)
    return next((mode for mode in modcods() if (mode.layout, mode.code) == (layout, code)), None)
