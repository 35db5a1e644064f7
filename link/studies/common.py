"""What the jobs of every kind share: the link's names, its cautions, and its channel's capacity."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any, TypeVar

from link.building.description import Built, BuiltLink
from link.building.probe import NOT_FROM_RNG, cautions_in_fading, probe
from link.checks import as_positive
from link.conventions import MAX_ABS_SNR_DB, NO_SNR_DB, capacity, capacity_snr_db
from link.rates.crossing import crossing
from link.running.requests import Compute
from link.snr_list import SnrList, as_snr_list

B = TypeVar("B", bound=Built)


def charged(built: B, outer_rate: float | None) -> B:
    """The link with an outer code on paper, which lowers its net rate and changes no count."""
    if outer_rate is None:
        return built
    if as_positive(outer_rate, "outer_rate") > 1:
        raise ValueError(f"outer_rate is {outer_rate}; give k / n, at most 1: an overhead of 6.67% is 0.9375")
    rates = {"net_rate": built.heading["net_rate"] * outer_rate, "outer_rate": float(outer_rate)}
    return replace(built, heading=built.heading | rates)


def snrs_for(built: Built, values: SnrList | None) -> list[float]:
    """The checked SNRs. They may be left out where the channel sets its own noise."""
    if values is not None:
        return as_snr_list(values)
    if not getattr(built.subject, "has_own_noise", False):
        raise ValueError(
            'no SNR was given, which only a channel with its own noise allows; give one as snr="20:0.25:22"'
        )
    return [NO_SNR_DB]


def link_cautions(built: Built) -> Generator[Compute, Any, list[str]]:
    """What holds for a link at every SNR. One with a user's blocks is tried for the usual slips."""
    doubtful = isinstance(built, BuiltLink) and (built.code.modules or cautions_in_fading(built.link))
    found = (yield Compute(built, probe)) if doubtful else []
    if built.code.holds_generator and any(text.startswith(NOT_FROM_RNG) for text in found):
        raise ValueError(
            "the channel draws from a generator of its own, so each worker and each resumed run would repeat the "
            "same noise; draw from the rng that transmit is given"
        )
    return [*built.cautions, *found]


def capacity_at(built: BuiltLink, snr_db: float) -> tuple[float, str]:
    """The channel's capacity and its name, or AWGN's where that is not known."""
    own = built.link.own_capacity(snr_db)
    return (capacity(snr_db), "awgn") if own is None else (own, built.heading["channel"])


def least_snr_db(built: BuiltLink, rate: float) -> tuple[float, str]:
    """The SNR at which the capacity of ``capacity_at`` equals ``rate``."""

    def excess(snr_db: float) -> float:
        return capacity_at(built, snr_db)[0] - rate

    known, reach = built.link.own_capacity(0.0) is not None, MAX_ABS_SNR_DB / 2
    if known and abs(snr_db := crossing(excess, 0.0, 8.0, (-reach, reach), 1e-9)) < reach:
        return snr_db, built.heading["channel"]
    return capacity_snr_db(rate), "awgn"
