"""Bounds for frames of equal energy with no constellation: points on a sphere in ``n`` real dimensions.

All depends on the angle between the sent and the received vector. It is written as t = asinh(cot angle), so that
sin = 1 / cosh t, and a wide angle is a small t. Probabilities are natural logarithms, since they underflow.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from link.conventions import Floats
from link.rates.crossing import crossing

_REACH = 45.0
"""Of t: beyond the angle of any SNR."""
_NEGLIGIBLE = 40.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_RADII = np.linspace(-14, 8, 45)
"""Nodes for the logarithm of the received vector's length, in deviations from its likeliest value."""
_DISTANCES = np.linspace(-20, 4.5, 99)
"""Nodes for the logarithm of a distance in t."""


class SphereInput:
    def __init__(self, n: int, snr_db: float) -> None:
        self._n, self._snr = n, 10 ** (snr_db / 10)

    def moments(self) -> tuple[float, float]:
        """A frame's capacity and dispersion, in nats."""
        snr = self._snr
        return self._n * math.log1p(snr) / 2, self._n * snr * (snr + 2) / (2 * (snr + 1) ** 2)

    def converse(self, nats: float) -> float:
        """Shannon's cone packing: the angle passes that of a cone which holds one codeword's share of the sphere."""
        return _log_integral(self._log_density, -_REACH, _cone(self._n, nats))

    def rcu(self, nats: float) -> float:
        """E min(1, e^nats times the sphere's share within the angle), for e^nats other codewords."""
        edge = _cone(self._n, nats)
        within = _log_integral(lambda t: self._log_density(t) + _log_share(self._n, t), edge, _REACH)
        return float(np.logaddexp(self.converse(nats), nats + within))

    def _log_density(self, t: Floats) -> Floats:
        """Of t: the noise's density, integrated over the length r of the received vector."""
        n, radius = self._n, math.sqrt(self._n * self._snr)
        along, across = radius * np.tanh(t), radius / np.cosh(t)
        peak = math.sqrt(n) * np.exp(np.arcsinh(along / (2 * math.sqrt(n))))  # r (r - along) = n
        width = 1 / np.sqrt(peak**2 + n)
        log_ratio = _RADII[:, None] * width
        terms = n * log_ratio - (n / peak + peak * np.expm1(log_ratio)) ** 2 / 2
        over_r = logsumexp(terms, axis=0) + n * np.log(peak) + np.log(width * (_RADII[1] - _RADII[0]))
        return np.asarray(
            over_r - across**2 / 2 + _log_ring(n, t) - (n / 2 - 1) * math.log(2) - gammaln(n / 2)
        )


def _log_ring(n: int, t: Floats) -> Floats:
    """The density of t for a random direction."""
    return np.asarray(-(n - 1) * np.log1p(2 * np.sinh(t / 2) ** 2) - betaln(0.5, (n - 1) / 2))


def _log_share(n: int, t: Floats) -> Floats:
    """The sphere's share within the angle of each t."""
    scale = 1 / (math.sqrt(n) + n * np.tanh(np.abs(t)))  # The density falls by about e over this distance.
    distances = np.exp(_DISTANCES)[:, None] * scale
    terms = _log_ring(n, np.abs(t) + distances) + np.log(distances * (_DISTANCES[1] - _DISTANCES[0]))
    cap = logsumexp(terms, axis=0)
    return np.where(t < 0, np.log1p(-np.exp(cap)), cap)


@lru_cache(maxsize=16)
def _cone(n: int, nats: float) -> float:
    """The t within which lies the share e^-nats."""
    return crossing(
        lambda t: -nats - _log_share(n, np.array([t]))[0], nats / n, 0.1, (-_REACH, _REACH), 1e-12
    )


def _log_integral(log_f: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Of a function with one peak, however narrow: the range shrinks until the peak fills half of it."""
    while True:
        t = (high + low) / 2 + (high - low) / 2 * _NODES
        values = log_f(t)
        first, last = np.flatnonzero(values >= values.max() - _NEGLIGIBLE)[[0, -1]]
        if last - first >= t.size // 2 or high - low < 1e-11:
            return float(logsumexp(values, b=_WEIGHTS)) + math.log(max(high - low, 1e-300) / 2)
        low, high = np.array([low, *t, high])[[first, last + 2]]
