"""Bit-wise LLRs of a trellis-shaped modem."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall
from ldpc_codes.jit import kernel
from link.blocks import Modem, name_of
from link.checks import as_symbols, as_variance
from link.conventions import Floats, Llrs, Variance
from link.demappers.base import LEAST_NOISE_VAR
from link.modems.trellis.modem import TrellisModem, as_frames

_NEGLIGIBLE = 30.0
"""A weight this many nats below the largest is left out, so LLRs stop at this size."""
_SIGNS = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])
"""From the chances of the top two bits to the mean signs of 0, z0, z1 and z0 + z1."""


class SyndromeDemapper(ShowsCall):
    """LLRs of a trellis-shaped modem. Each coordinate is taken for an independent integer with a Gaussian prior.

    Summing over it gives the lower bits' LLRs, and the mean sign of z0, z1 and z0 + z1. A syndrome bit is a sum of such
    terms, one from each of the last symbols, so its mean sign is the product of theirs.

    Args:
        modem: A trellis modem, such as ``link.constellation("Z/64T256")``.

    Examples:
        >>> modem = link.constellation("Z/8T4")
        >>> (SyndromeDemapper(modem).demap(modem.map([[1, 0], [0, 1]]), 0.01) < 0).astype(int).tolist()
        [[1, 0], [0, 1]]
    """

    stored_as = "SyndromeDemapper"
    revision = 1
    takes_variances = True

    def __init__(self, modem: Modem) -> None:
        if not isinstance(modem, TrellisModem):
            raise ValueError(
                f"the demapper 'syndrome' needs a trellis modem such as Z/64T256, not {name_of(modem)}; leave it out"
            )
        self._modem = modem

    @batched
    def demap(self, y: ArrayLike, noise_var: Variance) -> Llrs:
        """(..., symbols, dimension) frames to (..., symbols, bits_per_symbol) LLRs."""
        modem, frames = self._modem, as_frames(as_symbols(y, self._modem.dimension), "y")
        seen = modem.observe(frames, np.maximum(as_variance(noise_var, frames.shape), LEAST_NOISE_VAR))
        c = np.broadcast_to(0.5 / seen.variance, frames.shape).flatten()
        ones, zeros, tops = _posteriors(seen.centre.reshape(-1), c, modem.max_levels)
        signs = (tops @ _SIGNS).reshape(*frames.shape, 4)
        if modem.dimension == 2:
            signs = signs[..., :1, [0, 1, 0, 1]] * signs[..., 1:, [0, 0, 1, 1]]
        steps, mean = frames.shape[-2], np.ones(frames.shape[:-1])
        for delay in range(min(modem.memory_symbols + 1, steps)):
            if term := (modem.shaper.h0 >> delay & 1) + 2 * (modem.shaper.h1 >> delay & 1):
                mean[..., delay:] *= signs[..., : steps - delay, 0, term]
        most = math.tanh(_NEGLIGIBLE / 2)
        lower = np.log(zeros / ones).reshape(*mean.shape, modem.bits_per_symbol - 1)
        return np.concatenate([2 * np.arctanh(mean.clip(-most, most))[..., None], lower], axis=-1)


@kernel()
def _posteriors(centre: Floats, c: Floats, bits: int) -> tuple[Floats, Floats, Floats]:
    """The weights of 1 and of 0 in the Gray word of z's lowest ``bits``, and the chances of the next two bits."""
    ones = np.full((centre.size, bits), math.exp(-_NEGLIGIBLE))
    zeros, tops = ones.copy(), np.zeros((centre.size, 4))
    for i in range(centre.size):
        nearest, total = np.rint(centre[i]), 0.0
        off = centre[i] - nearest
        reach = int(math.sqrt(_NEGLIGIBLE / c[i] + 0.25) + 0.5)
        for step in range(-reach, reach + 1):
            z, weight = np.int64(nearest) + step, math.exp(-c[i] * step * (step - 2 * off))
            free = z & (1 << bits) - 1
            for bit in range(bits):
                is_one = (free ^ free >> 1) >> bits - 1 - bit & 1
                ones[i, bit] += weight * is_one
                zeros[i, bit] += weight * (1 - is_one)
            tops[i, z >> bits & 3] += weight
            total += weight
        for top in range(4):
            tops[i, top] /= total
    return ones, zeros, tops
