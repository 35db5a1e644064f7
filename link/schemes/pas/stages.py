"""The stages of a multistage receiver on one axis of PAM or QAM whose levels are not equally likely.

Level z lies at M - 1 - 2z, so y says that z is near the centre (M - 1 - y) / 2, with a quarter of its variance.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import kernel
from link.conventions import Floats, Ints, Llrs, Variance, noise_variance
from link.demappers.base import LEAST_NOISE_VAR
from link.modems.gray import unpack_gray
from link.rates.levels import LevelRates

_LEAST_PRIOR = 1e-12
"""Of the largest. A level that is never sent gets this, which keeps every LLR finite."""
_NEGLIGIBLE = 1e-7
"""A sum ends where no further term can be this share of it."""
_NOISE = np.linspace(-8, 8, 641)
"""The quadrature's nodes, in deviations."""


class ShapedAxis(NamedTuple):
    """Received coordinates, each with its c = 1 / (2 variance of z), and the relative prior of each z."""

    centre: Floats
    c: Variance
    prior: Floats

    @classmethod
    def of(cls, y: Floats, noise_var: Variance, prior: Floats) -> "ShapedAxis":
        c = 2 / np.maximum(noise_var, LEAST_NOISE_VAR)
        return cls(
            (prior.size - 1 - y.reshape(-1)) / 2,
            np.broadcast_to(c, y.shape).reshape(-1) if np.ndim(c) else float(c),
            np.maximum(prior / prior.max(), _LEAST_PRIOR),
        )

    def llrs(self, low: Ints, level: int) -> Llrs:
        """Of bit ``level`` of z, given its lower bits, with the weights prior(z) exp(-c (z - centre)^2)."""
        t, c = (self.centre - low.ravel()) * 0.5**level, self.c * 4**level
        nearest = np.rint(t).clip(0, (self.prior.size >> level) - 1)
        t -= nearest
        above, below = (np.exp(np.clip(c * (side * t - 1), -600, 0)) for side in (2, -2))
        fade = np.broadcast_to(np.exp(-np.minimum(2 * c, 100)), t.shape)
        ratio = _even_over_odd(nearest, low.ravel(), level, above, below, fade, self.prior)
        return np.log(ratio, out=ratio).reshape(low.shape)

    def decide(self, low: Ints, levels: int) -> Ints:
        """The likelier of the two z next to the centre whose lowest ``levels`` bits are ``low``."""
        step = 2**levels
        if step == self.prior.size:
            return low
        under = np.floor((self.centre - low.ravel()) / step).clip(0, self.prior.size // step - 2)
        z: Ints = low.ravel() + step * under.astype(np.int64)
        odds = np.log(self.prior[:-step] / self.prior[step:])
        z += step * (self.c * step * (2 * (self.centre - z) - step) > odds.take(z))
        return z.reshape(low.shape)


def shaped_level_rates(prior: Floats, levels: int, snr_db: float) -> LevelRates:
    """1 - H(bit | y, lower bits) of each coded level, which its code's rate must be below, by quadrature."""
    points = prior.size - 1 - 2.0 * np.arange(prior.size)
    noise_var = noise_variance(snr_db, float(prior @ points**2), 1)
    axis = ShapedAxis.of(points[:, None] + math.sqrt(noise_var) * _NOISE, noise_var, prior)
    z, weights = (
        np.repeat(np.arange(prior.size), _NOISE.size),
        np.outer(prior, np.exp(-(_NOISE**2) / 2)).ravel(),
    )
    weights /= weights.sum()
    capacities = []
    for level in range(levels):
        margins = axis.llrs(z % 2**level, level) * (1 - 2 * (z >> level & 1))
        capacities.append(max(1 - float(weights @ np.logaddexp(0, -margins)) / math.log(2), 0.0))
    upper = prior.size.bit_length() - 1 - levels
    slips = (axis.decide(z % 2**levels, levels) ^ z) >> levels
    wrong = unpack_gray(slips[:, None], [upper]).sum(axis=1)
    return LevelRates(capacities, [0.0] * levels, upper, float(weights @ wrong), float(weights @ (slips > 0)))


@kernel()
def _even_over_odd(
    nearest: Floats, low: Ints, level: int, above: Floats, below: Floats, fade: Floats, prior: Floats
) -> Floats:
    """Walk outward on both sides at once. Each further step's factor is ``fade`` times the last."""
    ratio, step = np.empty(nearest.size), 1 << level
    padded = np.zeros(3 * prior.size)
    padded[prior.size : 2 * prior.size] = prior
    for i in range(nearest.size):
        v = np.int64(nearest[i])
        z = prior.size + low[i] + v * step
        up, down = rise, fall = above[i], below[i]
        same, other = padded[np.uint64(z)], 0.0
        for away in range(step, prior.size, 2 * step):
            other += up * padded[np.uint64(z + away)] + down * padded[np.uint64(z - away)]
            rise, fall = rise * fade[i], fall * fade[i]
            up, down = up * rise, down * fall
            same += up * padded[np.uint64(z + away + step)] + down * padded[np.uint64(z - away - step)]
            rise, fall = rise * fade[i], fall * fade[i]
            up, down = up * rise, down * fall
            if up + down < _NEGLIGIBLE * min(same, other):
                break
        ratio[i] = other / same if v & 1 else same / other
    return ratio
