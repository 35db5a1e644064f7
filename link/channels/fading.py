"""Flat fading, with a receiver that knows the gain."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_count
from link.blocks import Received
from link.channels.gaussian import normal
from link.checks import as_not_negative, as_positive, as_symbols
from link.conventions import Floats, noise_variance

MAX_K_FACTOR = 1e12
LEAST_POWER = 1e-20


class _Fading(ShowsCall, ABC):
    """(h x + w) / h is x in circular noise of variance noise_var / |h|^2, so only |h|^2 is drawn."""

    revision = 1

    def __init__(self, block: int = 1) -> None:
        self.block = as_count(block, "block")

    @property
    def fade_samples(self) -> int:
        return self.block

    def identity(self) -> dict[str, Any]:
        return {"block": self.block}

    def transmit(self, x: ArrayLike, noise_var: float, rng: np.random.Generator) -> Received:
        """The equalised points, and the variance of each coordinate."""
        points = np.atleast_1d(x)
        sent = as_symbols(points, points.shape[-1], "x")
        y = normal(sent.shape, 1.0, rng)
        held = min(2 * self.block, max(sent.size, 1))
        powers = np.maximum(self._powers(-(-sent.size // held), rng), LEAST_POWER)
        variances = as_positive(noise_var, "noise_var") / powers
        variance = np.repeat(variances, held)[: sent.size].reshape(sent.shape)
        y *= np.sqrt(variance)
        y += sent
        return Received(y, variance)

    @abstractmethod
    def _powers(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent values of |h|^2."""


class RayleighChannel(_Fading):
    """Each sample, two coordinates in a row, has a complex normal gain of mean power 1, held for ``block`` samples.

    >>> y, variance = link.RayleighChannel(block=2).transmit(np.ones((4, 2)), 0.1, np.random.default_rng(0))
    >>> len(np.unique(variance)), round(link.RayleighChannel().capacity(10.0), 3)
    (2, 2.907)
    """

    stored_as = "RayleighChannel"

    def capacity(self, snr_db: float) -> float:
        """The ergodic capacity, exp(1/SNR) E1(1/SNR) / ln 2, in bits per two dimensions."""
        return _ergodic_capacity(snr_db, 0.0)

    def _powers(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(count)


class RiceChannel(_Fading):
    """Rayleigh fading plus a steady path that has ``k_factor`` times its power: a ratio, not dB. The sum is 1.

    >>> round(link.RiceChannel(k_factor=0).capacity(10.0), 3)
    2.907
    """

    stored_as = "RiceChannel"

    def __init__(self, k_factor: float = 1.0, block: int = 1) -> None:
        super().__init__(block)
        self.k_factor = as_not_negative(k_factor, "k_factor", MAX_K_FACTOR)

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "k_factor": self.k_factor}

    def capacity(self, snr_db: float) -> float:
        """The ergodic capacity, E log2(1 + |h|^2 SNR), in bits per two dimensions."""
        return _ergodic_capacity(snr_db, self.k_factor)

    def _powers(self, count: int, rng: np.random.Generator) -> Floats:
        real, imaginary = normal((2, count), math.sqrt(0.5 / (1 + self.k_factor)), rng)
        powers: Floats = (real + math.sqrt(self.k_factor / (1 + self.k_factor))) ** 2 + imaginary**2
        return powers


def _ergodic_capacity(snr_db: float, k_factor: float) -> float:
    """E ln(1 + g SNR) is the integral of exp(-t) (1 - E exp(-t g SNR)) over ln t, which is smooth."""
    snr, step = 1 / noise_variance(snr_db, 1.0, 1), 0.2
    t = np.exp(np.arange(-36 - max(math.log(snr), 0.0), 4.0, step))
    scattered = t * snr / (1 + k_factor)
    lost = -np.expm1(-k_factor * scattered / (1 + scattered) - np.log1p(scattered))
    return float(step * np.exp(-t) @ lost / math.log(2))
