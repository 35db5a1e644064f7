"""What a trellis-shaped modem carries to a receiver that decodes level after level.

For any q, I(X; Y) >= H(X) + E log2 q(x | y). Here q takes each coordinate for an independent integer with a
Gaussian prior, as the multistage receiver does. The MI lies between this rate and capacity.
"""

import math

import numpy as np

from link.conventions import Floats
from link.modems.memory import Stretches
from link.modems.trellis.modem import TrellisModem
from link.rates.monte_carlo import Draws, add_noise
from link.rates.points import draw_labels

BATCH = 2**9


def multistage_draws(modem: TrellisModem, noise_var: float, rng: np.random.Generator, count: int) -> Draws:
    """What each of ``BATCH`` stretches carries. Fewer would make too short a frame, so ``count`` is not heeded."""
    stretches = Stretches(modem)
    x = stretches.map(draw_labels(stretches, BATCH, rng))
    y, controls = add_noise(x, stretches.energy, noise_var, rng)
    seen = modem.observe(y, noise_var)
    log_sums = _log_sum(seen.centre, float(seen.variance))
    nats = (x - 0.5 - seen.centre) ** 2 / (2 * seen.variance) + log_sums
    return stretches.bits_per_symbol - nats.sum(axis=1) / math.log(2), controls


def _log_sum(centre: Floats, variance: float) -> Floats:
    """ln of the sum over all integers z of exp(-(z - centre)^2 / 2 variance). From variance 1 on it is flat to 1e-8."""
    if variance >= 1:
        return np.full(centre.shape, math.log(2 * math.pi * variance) / 2)
    off, reach = centre - np.rint(centre), math.ceil(6 * math.sqrt(variance))
    total = sum(np.exp(step * (2 * off - step) / (2 * variance)) for step in range(-reach, reach + 1))
    logs: Floats = np.log(total) - off**2 / (2 * variance)
    return logs
