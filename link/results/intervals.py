"""95% intervals for error rates. Frames are independent; the bits of a frame are not."""

import math

from link.results.counts import Counts
from link.unseen_bursts import largest_unseen_burst

TAIL = 0.025


def fer_interval(frame_errors: int, frames: int) -> tuple[float, float]:
    """The Clopper-Pearson interval. With no errors it is the one-sided bound 1 - 0.05^(1/frames)."""
    from scipy.special import betaincinv

    if frame_errors == 0:
        return 0.0, -math.expm1(math.log(2 * TAIL) / frames)
    clean = frames - frame_errors
    low = float(betaincinv(frame_errors, clean + 1, TAIL))
    return low, float(betaincinv(frame_errors + 1, clean, 1 - TAIL)) if clean else 1.0


def ber_interval(
    counts: Counts, info_bits: int, bits_per_symbol: int, at_risk: float = 0.0, lost: float = 0.5
) -> tuple[float, float]:
    """An interval for the mean burst, over ``info_bits``.

    The upper limit adds to the sample one frame with the largest plausible burst, and the lower limit one
    with the smallest. Where all bursts have one size, this is the Clopper-Pearson interval. A rare event, such as
    a deep fade, may spoil the share ``at_risk`` of a frame; one that is spoilt whole has the error rate ``lost``.
    """
    least, usual = _usual_bursts(counts, info_bits, bits_per_symbol)
    worst = min(usual + at_risk * info_bits, lost * info_bits)
    most = largest_unseen_burst(counts.frames, counts.bit_errors, counts.squared_bursts, usual, worst)
    least = max(least - (most - usual), 0.0)
    if counts.bit_errors == 0:
        return 0.0, fer_interval(0, counts.frames)[1] * most / info_bits
    mean = counts.bit_errors / counts.frames
    low = min(_mean_limit(counts, least, (least, most), TAIL), mean)
    high = max(_mean_limit(counts, most, (least, most), 1 - TAIL), mean)
    return low / info_bits, high / info_bits


def ber_precision(counts: Counts, info_bits: int, bits_per_symbol: int, at_risk: float = 0.0) -> float:
    """How far the farther limit of the BER lies from the estimate, as a share of it. There must be an error."""
    low, high = ber_interval(counts, info_bits, bits_per_symbol, at_risk)
    ber = counts.bit_errors / (counts.frames * info_bits)
    return max(high - ber, ber - low) / ber


def _usual_bursts(counts: Counts, info_bits: int, bits_per_symbol: int) -> tuple[float, float]:
    """A decoder may leave no error, or about as many as it was given. Without one, frames are much alike."""
    given = info_bits * counts.pre_fec_errors / max(counts.pre_fec_bits, 1)
    spread, least = math.sqrt(given), 0.0
    if (counts.pre_fec_bits, counts.pre_fec_errors) == (info_bits * counts.frames, counts.bit_errors):
        seen = math.sqrt(max(counts.squared_bursts / counts.frames - given**2, 0.0))
        # Errors come a symbol at a time, which bounds the spread that a few frames cannot show.
        spread = max(seen, math.sqrt(given * (1 + (bits_per_symbol - 1) / counts.frames)))
        least = max(given - 3 * spread, 0.0)
    most = max(given + 3 * spread, counts.largest_burst, 1 if counts.bit_errors else bits_per_symbol)
    return least, min(most, info_bits)


def _mean_limit(counts: Counts, extra: float, bounds: tuple[float, float], quantile: float) -> float:
    """A quantile of the mean under Dirichlet(1, ..., 1) weights on the frames and one ``extra`` burst.

    That mean has the sample's mean, and its variance over (frames + 2); a beta law on ``bounds`` is fitted to them.
    """
    from scipy.special import betaincinv

    least, most = bounds
    size = counts.frames + 1
    mean = (counts.bit_errors + extra) / size
    variance = ((counts.squared_bursts + extra**2) / size - mean**2) / (size + 1)
    if variance <= 0 or not least < mean < most:
        return mean
    share = (mean - least) / (most - least)
    weight = max((mean - least) * (most - mean) / variance - 1, 1.0)
    return least + (most - least) * float(betaincinv(share * weight, (1 - share) * weight, quantile))
