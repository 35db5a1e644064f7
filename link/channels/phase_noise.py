"""The phase error that a carrier recovery leaves."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from link.blocks import Received, Scheme
from link.channels.gaussian import normal
from link.checks import as_not_negative, as_positive, as_symbols


class PhaseNoiseChannel(ShowsCall):
    """Turns each sample by an independent normal angle of deviation ``std_rad``, and adds Gaussian noise.

    The receiver takes all distortion as Gaussian, of variance noise_var + 2 P (1 - exp(-std_rad^2 / 2)).
    P is the energy per dimension: the ``scheme``'s, or without one that of ``x``.

    >>> y, variance = link.PhaseNoiseChannel(0.1).transmit(np.ones((4, 2)), 0.01, np.random.default_rng(0))
    >>> round(variance, 3)
    0.02
    """

    stored_as = "PhaseNoiseChannel"
    revision = 1
    fade_samples = 0

    def __init__(self, std_rad: float = 0.05) -> None:
        self.std_rad = as_not_negative(std_rad, "std_rad", math.pi)

    def identity(self) -> dict[str, Any]:
        return {"std_rad": self.std_rad}

    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, scheme: Scheme | None = None
    ) -> Received:
        points = np.atleast_1d(x)
        sent = as_symbols(points, points.shape[-1], "x")
        variance = as_positive(noise_var, "noise_var")
        y = normal(sent.shape, math.sqrt(variance), rng)
        samples = np.append(sent, np.zeros(sent.size % 2)).view(np.complex128)
        samples *= np.exp(1j * normal(samples.shape, self.std_rad, rng))
        y += samples.view(np.float64)[: sent.size].reshape(sent.shape)
        power = scheme.energy / sent.shape[-1] if scheme else float(np.sum(sent**2)) / max(sent.size, 1)
        return Received(y, variance - 2 * power * math.expm1(-(self.std_rad**2) / 2))
