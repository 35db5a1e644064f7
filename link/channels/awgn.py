"""Additive white Gaussian noise."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_rows
from link.blocks import batched
from link.channels.gaussian import with_noise
from link.checks import as_positive, as_symbols
from link.conventions import Symbols


class AwgnChannel(ShowsCall):
    """Additive white Gaussian noise: y = x + w, with w of variance ``noise_var`` in each real dimension.

    Examples:
        >>> y = AwgnChannel().transmit(np.zeros((10_000, 2)), 0.5, np.random.default_rng(0))
        >>> round(float(y.var()), 1)
        0.5
    """

    stored_as = "AwgnChannel"
    revision = 2
    fade_samples = 0

    @batched
    def transmit(self, x: ArrayLike, noise_var: float, rng: np.random.Generator) -> Symbols:
        """The (..., dimension) points ``x`` with noise from ``rng`` added."""
        points = np.atleast_1d(x)
        sent = np.ascontiguousarray(as_rows(points, points.shape[-1], "x"), np.float64)
        y, is_sound = with_noise(sent, math.sqrt(as_positive(noise_var, "noise_var")), rng)
        if not is_sound:
            as_symbols(sent, sent.shape[-1], "x")  # says where
        return y
