"""What any code can reach on a short frame."""

import itertools
import os
from collections.abc import Iterable
from typing import Any

from ldpc_codes.checks import as_count
from link.blocks import Modem
from link.checks import as_positive
from link.conventions import PathLike, snr_from_ebn0
from link.modems import constellation
from link.rates.bounds import BOUNDS
from link.results.finite_length import bound_row
from link.snr_list import SnrList, as_snr_list
from link.studies.table import Results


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
    """The normal approximation, the converse and the random-coding union (RCU) bound of a short frame on AWGN.

    Args:
        dimensions: The real coordinates of a frame, or a list of such lengths.
        bits: The message bits of a frame.
        net_rate: In place of ``bits``: bits per two dimensions.
        target_fer: Find the SNR for this frame error rate.
        snr: Or find the FER at these SNRs in dB: a number, a list, or text such as "1:0.25:4".
        ebn0: The same, as Eb/N0.
        modem: By name or as an object, for that constellation's equally likely points. By default the input is free.

    Returns:
        A row for each ``bound``, length and SNR, with ``snr_db``, ``fer`` and ``gap_db``. Where a bound has no value,
        that is None and ``note`` says why.

    Examples:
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
        if target_fer is not None:
            rows.append(bound_row(bound, n, k, points, fer=target_fer))
        own = [snr_from_ebn0(ebn0_db, 2 * as_count(k, "bits") / n) for ebn0_db in ebn0s]
        rows.extend(bound_row(bound, n, k, points, snr_db=snr_db) for snr_db in snrs_db + own)
    return rows
