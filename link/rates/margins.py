"""What LLRs tell of their bits. A margin is (1 - 2b) L: positive where the LLR points to the sent bit."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_llrs
from link.conventions import Bits, Floats
from link.rates.crossing import crossing

_HUGE_LLR = 1e30
_BIN_BITS = 15
"""A margin's bin is the leading bits of its float32: the sign, the exponent, and 64 steps an octave."""


def signed_llrs(bits: Bits, llr: ArrayLike, clip: float | None) -> Floats:
    """The margins, limited to +-``clip``."""
    values = as_llrs(llr, bits.shape[-1])
    if values.shape != bits.shape:
        raise ValueError(f"the LLRs have shape {values.shape}; a demapper returns one a bit, {bits.shape}")
    limit = min(clip or _HUGE_LLR, _HUGE_LLR)
    margins: Floats = np.clip(values * (1 - 2 * bits.astype(np.int8)), -limit, limit)
    return margins


def symbol_bits(margins: Floats, scale: float) -> Floats:
    """The sum over the last axis of 1 - log2(1 + exp(-s margin))."""
    scaled = scale * margins
    losses = np.log1p(np.exp(-np.minimum(np.abs(scaled), 50.0))) - np.minimum(scaled, 0.0)
    bits: Floats = margins.shape[-1] - losses @ np.ones(margins.shape[-1]) / math.log(2)
    return bits


class MarginHistogram:
    """Any number of margins, in bins that are 1% wide and stand for their mean. That is right to 1e-5 bit."""

    def __init__(self) -> None:
        self._counts, self._sums = np.zeros((2, 2**_BIN_BITS))
        self.scale, self.information = 1.0, 0.0

    def add(self, margins: Floats, weights: Floats | None = None) -> Self:
        """Take in margins, and set ``scale`` to the GMI's s for all so far, and ``information`` to the bits per bit."""
        flat = margins.ravel()
        bins = (flat.astype(np.float32).view(np.uint32) >> (32 - _BIN_BITS)).astype(np.intp)
        self._counts += np.bincount(bins, weights, 2**_BIN_BITS)
        self._sums += np.bincount(bins, flat if weights is None else flat * weights, 2**_BIN_BITS)
        used = self._counts > 0
        means, shares = self._sums[used] / self._counts[used], self._counts[used] / self._counts.sum()
        self.scale = _best_scale(means, shares, self.scale)
        self.information = max(float(shares @ symbol_bits(means[:, None], self.scale)), 0.0)
        return self

    @property
    def cost_of_an_error(self) -> float:
        """About how many bits a wrong LLR loses: two if LLRs are true, and more if they are too sure."""
        wrong = self._sums < 0
        mean = -self._sums[wrong].sum() / max(self._counts[wrong].sum(), 1)
        return max(float(self.scale * mean / math.log(2)), 2.0)


def _best_scale(margins: Floats, shares: Floats, start: float) -> float:
    """The GMI is concave in s, so it peaks at the root of its slope."""
    from scipy.special import expit

    def fall(log_scale: float) -> float:
        return -float(shares @ (margins * expit(-math.exp(log_scale) * margins)))

    if not (sizes := np.abs(margins[margins != 0])).size:
        return 1.0
    # Beyond these ends the LLRs say nothing, or are all certain.
    ends = math.log(1e-9 / sizes.max()), math.log(50 / max(sizes.min(), 1 / _HUGE_LLR))
    return math.exp(crossing(fall, math.log(start), 0.1, ends, 1e-4))
