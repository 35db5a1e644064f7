"""Rows of finite-length bounds, and a threshold's distance from them."""

import itertools
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ldpc_codes.checks import as_count
from link.blocks import Modem, name_of
from link.checks import as_positive
from link.conventions import PathLike, capacity_snr_db, ebn0_from_snr, snr_from_ebn0
from link.modems import constellation
from link.rates.bounds import BOUNDS, bound_fer, bound_snr_db, is_rough
from link.results.provenance import provenance
from link.results.row_types import Row
from link.snr_list import SnrList, as_snr_list
from link.studies.table import Results

_NO_VALUE = {
    "normal": "the normal approximation needs more message bits than half the log2 of the dimensions",
    "converse": "the converse allows this FER at any SNR",
    "rcu": "random codes miss this FER at any SNR, since two of their codewords may be the same",
}
_ROUGH = (
    "With so few points, or so few bits to spare, the converse and RCU bounds are good only to about 0.1 dB."
)


def finite_length_bounds(
    dimensions: int | Iterable[int],
    bits: int | None = None,
    *,
    net_rate: float | None = None,
    target_fer: float | None = None,
    snr: SnrList | None = None,
    ebn0: SnrList | None = None,
    modem: Modem | PathLike | None = None,
) -> Results[dict[str, Any]]:
    """The normal approximation, the converse and the RCU bound on AWGN: a row for each ``bound``, length and SNR.

    A frame has ``dimensions`` real coordinates, and ``bits`` message bits or as many as make the ``net_rate``.
    Give ``target_fer`` to find each ``snr_db``, or ``snr`` or ``ebn0`` to find each ``fer``. With a ``modem``, by name
    or as an object, the points are that constellation's, and equally likely. Where a bound has no value, that is None
    and the row's ``note`` says why.

    >>> [(row["bound"], round(row["snr_db"], 2)) for row in finite_length_bounds(128, 64, target_fer=1e-4)]
    [('normal', 2.98), ('converse', 2.62), ('rcu', 2.78)]
    """
    if (bits is None) == (net_rate is None):
        raise ValueError("give the size of the message once, as bits=64 or as net_rate=1")
    if sum(given is not None for given in (target_fer, snr, ebn0)) != 1:
        raise ValueError('give one of target_fer=0.001, snr="2:0.5:4" and ebn0="2:0.5:4"')
    points = constellation(os.fspath(modem)) if isinstance(modem, str | os.PathLike) else modem
    lengths = [
        as_count(n, "dimensions") for n in (dimensions if isinstance(dimensions, Iterable) else [dimensions])
    ]
    snrs_db, ebn0s = ([] if given is None else as_snr_list(given) for given in (snr, ebn0))
    rows: Results[dict[str, Any]] = Results()
    for bound, n in itertools.product(BOUNDS, lengths):
        k = round(n * as_positive(net_rate, "net_rate") / 2) if bits is None else bits
        rate = 2 * as_count(k, "bits") / n
        if target_fer is not None:
            found = [(bound_snr_db(bound, n, k, target_fer, points), target_fer)]
        else:
            snrs = [snr_from_ebn0(x, rate) for x in ebn0s] or snrs_db
            found = [(snr_db, bound_fer(bound, n, k, snr_db, points)) for snr_db in snrs]
        rows.extend(_row(bound, n, k, points, snr_db, fer) for snr_db, fer in found)
    return rows


def _row(
    bound: str, n: int, k: int, modem: Modem | None, snr_db: float | None, fer: float | None
) -> dict[str, Any]:
    rate, name = 2 * k / n, modem and name_of(modem)
    return {
        "kind": "bound",
        "label": f"{name or 'free input'} {bound}",
        "bound": bound,
        "modem": name,
        "dimensions": int(n),
        "info_bits": int(k),
        "net_rate": rate,
        "snr_db": snr_db,
        "ebn0_db": None if snr_db is None else ebn0_from_snr(snr_db, rate),
        "fer": fer,
        "gap_db": None if snr_db is None else snr_db - capacity_snr_db(rate),
        "note": _NO_VALUE[bound] if None in (snr_db, fer) else "",
        "cautions": [_ROUGH] if modem and bound != "normal" and is_rough(n, k, modem) else [],
        **provenance(),
    }


def frame_of(row: Row) -> tuple[int, int]:
    """The real dimensions and the message bits of a row's frames. An outer code on paper is charged."""
    bits = row["info_bits"] * (row.get("outer_rate") or 1)
    return round(2 * bits / row["net_rate"]), round(bits)


def finite_gap(row: Row, is_awgn: bool = True) -> dict[str, Any]:
    """The keys that set a threshold's row against the normal approximation for a free input."""
    (dimensions, bits), least = frame_of(row), None
    if not is_awgn or row["target_kind"] != "fer":
        return {"dimensions": dimensions}
    with suppress(ValueError):  # The frame or the target is beyond the bounds' range.
        least = bound_snr_db("normal", dimensions, bits, row["target"])
    gap = None if least is None or row["snr_db"] is None else row["snr_db"] - least
    return {"dimensions": dimensions, "finite_snr_db": least, "finite_gap_db": gap}
