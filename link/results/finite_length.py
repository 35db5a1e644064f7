"""The row of a finite-length bound, and a threshold's distance from the normal approximation."""

from contextlib import suppress
from typing import Any

from link.blocks import Modem, name_of
from link.conventions import capacity_snr_db, ebn0_from_snr
from link.rates.bounds import bound_fer, bound_snr_db, is_rough
from link.results.provenance import provenance
from link.results.row_types import Row

_NO_VALUE = {
    "normal": "the normal approximation needs more message bits than half the log2 of the dimensions",
    "converse": "the converse allows this FER at any SNR",
    "rcu": "random codes miss this FER at any SNR, since two of their codewords may be the same",
}
_ROUGH = (
    "With so few points, or so few bits to spare, the converse and RCU bounds are good only to about 0.1 dB."
)


def bound_row(
    bound: str,
    n: int,
    k: int,
    modem: Modem | None = None,
    *,
    snr_db: float | None = None,
    fer: float | None = None,
) -> dict[str, Any]:
    """For ``k`` bits in ``n`` dimensions. Of ``snr_db`` and ``fer``, one is given and the other found."""
    if fer is not None:
        snr_db = bound_snr_db(bound, n, k, fer, modem)
    elif snr_db is not None:
        fer = bound_fer(bound, n, k, snr_db, modem)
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
