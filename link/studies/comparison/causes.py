"""Split a link's gap to capacity into its causes.

Each cause is the SNR that is lost between two rates, both read where they equal the link's net rate:

    capacity --shaping--> MI --labeling--> GMI of exact LLRs --demapper--> GMI of the link's LLRs --code--> threshold
"""

from typing import Any, cast

from link.conventions import capacity_snr_db
from link.rates.crossing import crossing
from link.schemes import Link
from link.schemes.abilities import HasLadder, Rate

CAUSES = ("shaping_db", "labeling_db", "demapper_db", "code_db")


def split_gap(link: Link, threshold_db: float) -> dict[str, Any]:
    """The four causes in dB, which add up to the gap.

    ``labeling_is_bound`` says that exact LLRs were out of reach, so that part of that loss may be the demapper's.
    ``code_db`` also holds the cost of the outer code, of the matcher's finite length, of padding, and of code
    rates that do not match their levels.
    """
    ladder = cast(HasLadder, link.scheme).rate_ladder()
    limit = capacity_snr_db(link.net_rate)

    def snr_for(rate: Rate) -> float:
        ends = limit, threshold_db
        return crossing(lambda snr_db: rate(snr_db) - link.net_rate, limit, threshold_db - limit, ends, 0.004)

    shaped, labelled, demapped = map(snr_for, (ladder.points, ladder.labels, ladder.demapper))
    # Each rate is at most the one before it; only sampling noise, or the stand-in, can say otherwise.
    demapped = max(demapped, shaped)
    labelled = min(max(labelled, shaped), demapped)
    losses = (shaped - limit, labelled - shaped, demapped - labelled, threshold_db - demapped)
    return {**dict(zip(CAUSES, losses, strict=True)), "labeling_is_bound": ladder.labels_is_bound}
