"""What a trellis-shaped modem carries to a receiver that decodes level after level.

For any q, I(X; Y) >= H(X) + E log2 q(x | y). Here q takes each coordinate for an independent integer with a
Gaussian prior, as the multistage receiver does. The MI lies between this rate and capacity.

That rate stays a constant below capacity, which at a low SNR is much of the MI. But more noise brings the received
points nearer to a Gaussian: capacity less the MI falls at least as fast as SNR / (1 + SNR), by Gross's logarithmic
Sobolev inequality. So below the SNR at which capacity is half the modem's bits, the bound is carried down from there.
"""

import math

import numpy as np

from link.conventions import Estimate, Floats, capacity, capacity_snr_db, noise_variance
from link.modems.memory import Stretches
from link.modems.trellis.modem import TrellisModem
from link.rates.monte_carlo import Draws, add_noise, run_until
from link.rates.points import draw_labels

_BATCH = 2**9


def multistage_rate(modem: TrellisModem, snr_db: float, stderr: float, rng: np.random.Generator) -> Estimate:
    """In bits per two dimensions."""
    measured_db = max(snr_db, capacity_snr_db(modem.bits_per_symbol / modem.dimension))
    stretches, noise_var = Stretches(modem), noise_variance(measured_db, modem.energy, modem.dimension)

    def draw(count: int) -> Draws:
        x = stretches.map(draw_labels(stretches, _BATCH, rng))
        y, controls = add_noise(x, stretches.energy, noise_var, rng)
        seen = modem.observe(y, noise_var)
        log_sums = _log_sum(seen.centre, float(seen.variance))
        nats = (x - 0.5 - seen.centre) ** 2 / (2 * seen.variance) + log_sums
        return stretches.bits_per_symbol - nats.sum(axis=1) / math.log(2), controls

    rate, error = run_until(stderr, stretches.dimension, draw, _BATCH, 2**22)
    shrink = (1 + 10 ** (-measured_db / 10)) / (1 + 10 ** (-snr_db / 10))
    return Estimate(capacity(snr_db) - shrink * (capacity(measured_db) - rate), shrink * error)


def _log_sum(centre: Floats, variance: float) -> Floats:
    """ln of the sum over all integers z of exp(-(z - centre)^2 / 2 variance). From variance 1 on it is flat to 1e-8."""
    if variance >= 1:
        return np.full(centre.shape, math.log(2 * math.pi * variance) / 2)
    off, reach = centre - np.rint(centre), math.ceil(6 * math.sqrt(variance))
    total = sum(np.exp(step * (2 * off - step) / (2 * variance)) for step in range(-reach, reach + 1))
    logs: Floats = np.log(total) - off**2 / (2 * variance)
    return logs
