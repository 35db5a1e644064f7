"""From a modem's name to the modem."""

import os
import re
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ldpc_codes.checks import unknown_choice
from link.lattices.names import is_file
from link.modems.apsk import apsk
from link.modems.cross import CROSS_ORDERS, CrossQam
from link.modems.qam import MAX_POINTS, Pam, Qam
from link.modems.table import PointTable
from link.modems.table_file import read_table
from link.modems.trellis.modem import TrellisModem, is_trellis_name
from link.modems.trellis.polynomials import Polynomials
from link.modems.voronoi import VoronoiConstellation
from link.modems.voronoi.names import from_name, is_voronoi_name

BuiltInModem = VoronoiConstellation | Pam | Qam | PointTable | TrellisModem

_QAM_ORDERS = sorted([*CROSS_ORDERS, *(2**bits for bits in range(2, MAX_POINTS.bit_length(), 2))])
_ALIASES = {"bpsk": "pam2", "qpsk": "qam4"}
_SIZED = re.compile(r"(?:(pam|qam|a?psk)[-_ ]?(\d{1,30})|(\d{1,30})[-_ ]?(pam|qam|a?psk))(?::(.+))?")
_EXAMPLES = (
    *("bpsk", "pam4", "pam8", "qpsk", "qam16", "qam32", "qam64", "qam256", "qam1024", "qam4096"),
    *("8psk", "8apsk", "16apsk", "32apsk", "64apsk", "128apsk", "256apsk"),
    *("Z4/16D4", "Z8/64E8", "Z8/64E8R", "Z16/64BW16", "Z24/32Leech", "Z32/64L32"),
    *("D4/16D4", "Z/64T256", "Z/64C256"),
)


def constellation(
    name: str | os.PathLike[str],
    offset: ArrayLike | None = None,
    *,
    mapping: str | None = None,
    code: str | None = None,
    labels: str | os.PathLike[str] | None = None,
    points: str | None = None,
    columns: str | Sequence[str] | None = None,
    transpose: bool | None = None,
    probabilities: str | None = None,
    polynomials: Polynomials | None = None,
) -> BuiltInModem:
    """A modem by its name, or from a file of points.

    Args:
        name: Such as ``Z8/64E8``, ``D4/16D4``, ``Z/64T256``, ``bpsk``, ``pam8``, ``qam256``, ``8psk`` or
            ``16apsk:2/3``, in any letter case; or a file's path. docs/commands.md lists the forms.
        offset: A Voronoi constellation's, one number a dimension.
        mapping: A Voronoi constellation's: "kurkoski", the default, "ferdinand" or "feng".
        code: The name of the code whose rate sets the ring ratios of an APSK that is named without one.
        labels: For a file: a second file, a variable's name, or "rows" for row i to have label i.
        points: For a file: the variable that holds the points.
        columns: For a file: names in place of a header, as in "label,I,Q", with "-" for a column to skip.
        transpose: For a file: whether each column is a point.
        probabilities: For a file: the variable that holds them, or "equal" to leave the file's aside.
        polynomials: A trellis modem's h0 and h1 in octal, as in "515,362".

    Returns:
        A modem, with ``dimension``, ``bits_per_symbol``, ``energy``, ``map(bits)`` and ``decide(y)``.

    Examples:
        >>> link.constellation("Z8/64E8").bits_per_symbol
        48
        >>> link.constellation("16-APSK", code="2/3")
        constellation('16apsk:2/3')
    """
    if not isinstance(name, str | os.PathLike):
        raise ValueError(
            f"the modem is {name!r}; give a name such as 'Z8/64E8' or 'qam256', or a file's path"
        )
    if not isinstance(code, str | None):
        raise ValueError(f'code is {code!r}; give the name of a code, as in code="2/3"')
    text = os.fspath(name).strip()
    sized = _SIZED.fullmatch(_ALIASES.get(text.lower(), text.lower()))
    reading: dict[str, Any] = {
        "labels": labels,
        "points": points,
        "columns": columns,
        "transpose": transpose,
        "probabilities": probabilities,
    }
    for option, value in reading.items():
        if value is not None and (sized or is_voronoi_name(text)):
            raise ValueError(f"{text} is no file of points; leave out {option}=...")
    trellis = is_trellis_name(text)
    if polynomials is not None and not trellis:
        raise ValueError(
            f"{text} is no trellis modem such as Z/64T256, so it has no polynomials; leave them out"
        )
    if is_voronoi_name(text) and not trellis:
        return from_name(text, offset=offset, mapping=mapping or "kurkoski")
    if not (sized or trellis or is_file(text)):
        if re.search(r"\.[a-zA-Z]{2,}$", text):
            raise ValueError(f"unknown modem {text!r}: there is no such file of points; check its path")
        raise ValueError(
            f"{unknown_choice('modem', text, _EXAMPLES)}, other sizes, or an existing file of points"
        )
    if offset is not None or mapping is not None:
        raise ValueError(
            f"{text} is no Voronoi constellation, so it has no offset or mapping; leave them out"
        )
    if trellis:
        return TrellisModem(text, polynomials)
    if sized:
        return _sized(sized[1] or sized[4], int(sized[2] or sized[3]), sized[5], code)
    return read_table(text, **reading)


def _sized(family: str, order: int, rate: str | None, code: str | None) -> BuiltInModem:
    if family.endswith("psk"):
        return apsk(f"{order}{family}", rate, code)
    if rate is not None:
        raise ValueError(
            f'{family}{order} does not depend on a rate; leave out ":{rate}" and give code="{rate}"'
        )
    if family == "pam":
        return Pam(order)
    if order not in _QAM_ORDERS:
        raise ValueError(
            f"there is no QAM of {order} points; the size must be one of these powers of two: "
            + ", ".join(map(str, _QAM_ORDERS))
        )
    return CrossQam(order) if order in CROSS_ORDERS else Qam(order)
