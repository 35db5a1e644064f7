"""The stages of a multistage receiver on one axis of PAM or QAM whose levels are not equally likely.

Level z lies at M - 1 - 2z, so y says that z is near the centre (M - 1 - y) / 2, with a quarter of its variance.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.elementary import exp_minus, log
from link.conventions import Floats, Ints, Llrs, Variance, noise_variance
from link.demappers.base import LEAST_NOISE_VAR, at
from link.modems.gray import unpack_gray
from link.rates.levels import LevelRates

_LEAST_PRIOR = 1e-12
"""Of the largest. A level that is never sent gets this, which keeps every LLR finite."""
_NEGLIGIBLE = 1e-7
"""A sum ends where no further term can be this share of it."""
_BLOCK = 256
"""Coordinates are worked on this many at a time, in vector lanes."""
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
        llr, prior = np.empty(low.shape), np.pad(self.prior, self.prior.size)
        _llrs(self.centre, self.c, low.ravel(), level, prior, np.empty((7, _BLOCK)), llr.reshape(-1))
        return llr

    def decide(self, low: Ints, levels: int) -> Ints:
        """The likelier of the two z next to the centre whose lowest ``levels`` bits are ``low``."""
        step = 2**levels
        if step == self.prior.size:
            return low
        z, odds = np.empty(low.shape, np.int64), np.log(self.prior[:-step] / self.prior[step:])
        _decide(self.centre, self.c, low.ravel(), step, odds, z.reshape(-1))
        return z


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


@kernel(allocates=False)
def _llrs(centre: Floats, c: Variance, low: Ints, level: int, prior: Floats, room: Floats, llr: Llrs) -> None:
    """Walk outward from the nearest z, on both sides at once. ``prior`` has as many zeros before and after it.

    ``even`` sums the weights at an even number of steps. Each step's factor is ``fade`` times the last.
    """
    size, step = prior.size // 3, 1 << level
    up, down, rise, fall, fade, even, odd = room[0], room[1], room[2], room[3], room[4], room[5], room[6]
    for start in range(0, centre.size, _BLOCK):
        centres, lows, places = centre[start : start + _BLOCK], low[start:], llr[start:]
        for i in range(centres.size):
            t, sharpness = (centres[i] - lows[i]) * (1 / step), at(c, np.uint64(start + i)) * (step * step)
            nearest = min(max(np.rint(t), 0.0), size // step - 1.0)
            up[i] = rise[i] = exp_minus(max(sharpness * (1 - 2 * (t - nearest)), 0.0), 600.0)
            down[i] = fall[i] = exp_minus(max(sharpness * (1 + 2 * (t - nearest)), 0.0), 600.0)
            fade[i], places[i] = exp_minus(2 * sharpness, 100.0), size + lows[i] + nearest * step
        for i in range(centres.size):
            even[i], odd[i] = prior[np.uint32(places[i])], 0.0
        for away in range(step, size, step):
            sums, unfinished = odd if away >> level & 1 else even, 0
            for i in range(centres.size):
                sums[i] += (
                    up[i] * prior[np.uint32(places[i] + away)] + down[i] * prior[np.uint32(places[i] - away)]
                )
            for i in range(centres.size):
                rise[i], fall[i] = rise[i] * fade[i], fall[i] * fade[i]
                up[i], down[i] = up[i] * rise[i], down[i] * fall[i]
                unfinished += up[i] + down[i] >= _NEGLIGIBLE * min(even[i], odd[i])
            if not unfinished:
                break
        for i in range(centres.size):
            ratio = log(even[i] / odd[i])
            places[i] = -ratio if np.int32(places[i]) >> level & 1 else ratio


@kernel(allocates=False)
def _decide(centre: Floats, c: Variance, low: Ints, step: int, odds: Floats, z: Ints) -> None:
    for i in range(centre.size):
        under = low[i] + step * np.int64(
            min(max((centre[i] - low[i]) * (1 / step), 0.0), odds.size // step - 1.0)
        )
        z[i] = under + step * (at(c, i) * step * (2 * (centre[i] - under) - step) > odds[np.uint64(under)])
