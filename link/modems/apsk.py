"""The 8PSK and the amplitude and phase-shift keying (APSK) of DVB-S2 and DVB-S2X, at unit mean energy."""

import re

import numpy as np

from ldpc_codes.checks import unknown_choice
from link.modems.modcods import Modcod, modcods, read_rows
from link.modems.table import PointTable

DECIMALS = 14
"""Coordinates are rounded to this, so that a table's digest does not depend on a platform's sine."""


def apsk(family: str, rate: str | None = None, code: str | None = None) -> PointTable:
    """The points of a ``family`` such as "16apsk" in the mode of this ``rate``, or else in that with this ``code``."""
    mode = _mode(family, rate, code)
    layout = next(row for row in read_rows("layouts.csv") if row["layout"] == mode.layout)
    places = np.array(layout["places"].split(), np.float64)
    if layout["rings"]:
        radii = np.array([1.0, *map(float, mode.ratios.split())])[list(map(int, layout["rings"]))]
        degrees = 360 * places / int(layout["steps"])
        points = radii / np.sqrt(np.mean(radii**2)) * np.exp(1j * np.radians(degrees))
    else:
        points = (places / np.sqrt(2 * np.mean(places**2))).view(np.complex128)
    table = PointTable(points.round(DECIMALS), name=mode.modem)
    table.made_from = table.name
    return table


def _mode(family: str, rate: str | None, code: str | None) -> Modcod:
    modes = [mode for mode in modcods() if mode.family == family and mode.layout]
    if not modes:
        raise unknown_choice("modem", family, ["bpsk", *(mode.family for mode in modcods())])
    if family == "8psk":
        return modes[0]
    if rate:
        found = [mode for mode in modes if mode.modem.lower() == f"{family}:{rate}"]
    else:
        named = re.fullmatch(r"(?:dvbs2x?(-short)?:)?(\d+/\d+)", (code or "").strip().lower())
        rate, frame = (named[2], "short" if named[1] else "normal") if named else (None, None)
        found = [mode for mode in modes if (mode.code_identifier, mode.frame) == (rate, frame)]
    if not (found := found or [mode for mode in modes if mode.code_identifier == rate]):
        cause = "no DVB code is given" if rate is None else f"DVB does not pair it with rate {rate}"
        raise ValueError(
            f"the rings of {family} follow the code rate, and {cause}; give modcod=..., or fix the rings for any "
            f"code with one of {', '.join(dict.fromkeys(mode.modem for mode in modes))}"
        )
    return found[0]
