"""The phase error that a carrier recovery leaves."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from link.blocks import Received, Scheme, batched
from link.channels.gaussian import normal
from link.channels.samples import OnSamples, frame_points, frame_samples
from link.checks import as_flag, as_not_negative, as_positive


class PhaseNoiseChannel(OnSamples, ShowsCall):
    """Residual phase noise: each sample is turned by an independent normal angle, and Gaussian noise is added.

    The receiver takes all distortion as Gaussian, of variance noise_var + 2 P (1 - exp(-std_rad^2 / 2)), less what
    falls into an empty Q. P is the energy per dimension: the ``scheme``'s, or without one that of ``x``.

    Args:
        std_rad: The angle's standard deviation, in radians.
        paired: Whether two symbols of odd dimension share a sample, so that BPSK and PAM fill Q too.

    Examples:
        >>> y, variance = link.PhaseNoiseChannel(0.1).transmit(np.ones((4, 2)), 0.01, np.random.default_rng(0))
        >>> round(variance, 3)
        0.02
    """

    stored_as = "PhaseNoiseChannel"
    revision = 1
    fade_samples = 0

    def __init__(self, std_rad: float = 0.05, *, paired: bool = False) -> None:
        self.paired = as_flag(paired, "paired")
        self.std_rad = as_not_negative(std_rad, "std_rad", math.pi)

    def identity(self) -> dict[str, Any]:
        return {"std_rad": self.std_rad}

    @batched
    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, scheme: Scheme | None = None
    ) -> Received:
        """The received points and the variance that the receiver takes, for (..., dimension) points ``x``."""
        sent, dimension = self._spread(x, scheme)
        variance = as_positive(noise_var, "noise_var")
        samples = frame_samples(sent)
        samples *= np.exp(1j * normal(samples.shape, self.std_rad, rng))
        y = frame_points(samples, sent.shape)[..., :dimension]
        y = y + normal(y.shape, math.sqrt(variance), rng)
        power = scheme.energy / dimension if scheme else float(np.sum(sent**2)) / max(y.size, 1)
        distortion = -2 * math.expm1(-(self.std_rad**2) / 2)  # E |exp(j angle) - 1|^2
        into_q = -math.expm1(-2 * self.std_rad**2) / 2  # E sin^2(angle)
        return Received(y, variance + power * (distortion - into_q * (sent.shape[-1] / dimension - 1)))
