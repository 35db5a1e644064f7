"""Which demapper a link gets when none is named: one that is within 0.1 dB, or 0.02 bit, of the best."""

import functools

from link.blocks import Demapper, Modem
from link.conventions import capacity_snr_db, noise_variance
from link.demappers.adaptive import AdaptiveDemapper, Contest
from link.demappers.axis import AxisDemapper
from link.demappers.exact import ExactDemapper
from link.demappers.full_search.demapper import MAX_BITS
from link.demappers.syndrome import SyndromeDemapper
from link.modems.trellis.modem import TrellisModem
from link.modems.voronoi import VoronoiConstellation

TOLERANCE_DB = 0.07
"""The loss that the trial may find. It leaves room for the trial's own error."""
WIDE_CELL_BITS = 4
"""From this many bits a dimension, few points lie at the boundary, where hard decisions and the axis walk lose."""
ALWAYS_EXACT_BITS = 13
"""Up to this size, exact LLRs take too little time to be worth a trial for each variance."""


def usual_demapper_name(modem: Modem) -> str:
    """The demapper of this kind of modem. A label leaves it out, and options such as ``radius2`` are meant for it."""
    if isinstance(modem, TrellisModem):
        return "syndrome"
    return "important-set" if isinstance(modem, VoronoiConstellation) else "exact"


def hard_decisions_serve(modem: Modem) -> bool:
    """A Voronoi constellation's decisions wrap round its cell, which costs a narrow one up to 0.3 dB or more."""
    return not isinstance(modem, VoronoiConstellation) or _is_wide(modem)


@functools.lru_cache(maxsize=16)
def _at_working_point(vc: VoronoiConstellation, code_rate: float) -> str:
    """The first demapper that loses no more than ``TOLERANCE_DB`` where a code of this rate begins to work."""
    bits = vc.bits_per_symbol / vc.dimension
    # With so little redundancy the noise stays well inside the ball, and no trial is needed.
    if code_rate == 1 or (vc.is_cubic and vc.dimension <= 8 and 1 - code_rate <= min(0.25, 1.25 / bits)):
        return "important-set"
    contest = Contest(vc)
    if len(contest.candidates) == 1:
        return "important-set"

    def noise_var(snr_db: float) -> float:
        return noise_variance(snr_db, vc.energy, vc.dimension)

    guide = functools.partial(contest.ngmi, "axis" if vc.is_cubic else "important-set")
    needed = code_rate + (0.16 * code_rate + 0.04) * (
        1 - code_rate
    )  # the NGMI of a long LDPC code's threshold
    snr_db = capacity_snr_db(2 * bits * code_rate) + 8
    for step_db in (4, 2, 1, 0.5, 0.25, 0.125):
        snr_db += step_db if guide(noise_var(snr_db)) < needed else -step_db
    per_db = max(guide(noise_var(snr_db + 0.5)) - guide(noise_var(snr_db - 0.5)), 0.0)
    if vc.dimension > 24:
        # The ball is so tight here that its rare, large wrong LLRs cost a decoder 0.1 dB and more, unseen by a trial.
        contest.candidates["important-set"] = contest.candidates.pop("important-set")
    name = contest.first_good(noise_var(snr_db), TOLERANCE_DB * per_db)
    return name if name in ("important-set", "axis", "exact") else "adaptive"


def default_demapper_name(
    modem: Modem, code_rate: float | None = None, *, fading: bool = False, priors: bool = False
) -> str:
    """The demapper for a link with a code of this rate, or without one, for the GMI at any SNR.

    Only a Voronoi constellation has a choice. In steady noise the code's rate fixes how wide the noise is where the
    link works. In ``fading`` the demapper must suit any noise, and with ``priors`` it must take them.

    >>> vc = link.constellation("Z8/64E8")
    >>> [default_demapper_name(vc, rate) for rate in (0.9, 1 / 3, None)]
    ['important-set', 'axis', 'axis']
    """
    if not isinstance(modem, VoronoiConstellation) or not modem.carries_bits:
        return usual_demapper_name(modem)
    if code_rate is not None and not (fading or priors):
        return _at_working_point(modem, code_rate)
    listable = modem.bits_per_symbol <= MAX_BITS
    walkable = modem.is_cubic and modem.mapping == "kurkoski"
    if modem.bits_per_symbol <= ALWAYS_EXACT_BITS:
        return "exact"
    if walkable and _is_wide(modem) and AxisDemapper(modem).boundary and (code_rate or not listable):
        return "axis"
    if priors:
        return "exact" if listable else "axis" if walkable else "important-set"
    return "adaptive"


def default_demapper(modem: Modem) -> Demapper:
    """The demapper that suits this modem at any SNR, for where no code is known."""
    name = default_demapper_name(modem)
    if name == "exact":
        return ExactDemapper(modem)
    if name == "syndrome":
        return SyndromeDemapper(modem)
    return AxisDemapper(modem) if name == "axis" else AdaptiveDemapper(modem)


def _is_wide(vc: VoronoiConstellation) -> bool:
    return vc.size >= 1 << WIDE_CELL_BITS * vc.dimension
