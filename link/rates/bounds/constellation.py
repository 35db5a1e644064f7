"""Bounds for frames of ``n`` independent, equally likely points in one or two dimensions.

Each bound is a tail of a sum Z over the frame. Its cumulant function K(rho) = ln E exp(-rho Z) is an integral over
one received point, and the saddle-point method gives the tail from that. Probabilities are natural logarithms.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.special import erfcx, log_ndtr, ndtri_exp

from link.conventions import Flags, Floats, Ints, noise_variance
from link.rates.crossing import crossing

_GRIDS = {1: (0.125, 14.0), 2: (0.4, 10.0)}
"""The step of the received points and their reach round a sent one, in deviations of the noise."""
_STEP = 2e-3
"""Of rho, for derivatives."""
_LONG, _SPARE_BITS = 100, 64
"""With fewer points, or fewer bits to spare, the saddle point is over 0.01 dB off the RCU bound."""
_NEVER = -1000.0
"""The logarithm of a probability that underflows to 0."""
_DRAWS = 1_500_000
_TILTS = np.concatenate([[0.03, 0.1], np.geomspace(0.2, 4, 26), [5, 7, 10, 15, 30]])


class ConstellationInput:
    def __init__(self, points: Floats, n: int, snr_db: float) -> None:
        (self._size, dimension), self._n = points.shape, n
        snr_db = min(snr_db, 150.0)  # The grid's cells must stay whole numbers.
        x = points / math.sqrt(noise_variance(snr_db, float(np.sum(points**2)) / self._size, dimension))
        step, reach = _GRIDS[dimension]
        box = np.indices([2 * round(reach / step) + 1] * dimension).reshape(dimension, -1).T - round(
            reach / step
        )
        near = box[np.linalg.norm(box, axis=1) <= reach / step]
        cells = np.floor(x / step)[:, None] + near
        sent, place = np.nonzero(((cells >= 0) | ~_mirrors(points)).all(axis=2))
        cells = cells[sent, place]
        order = np.lexsort(cells.T)
        # Each pair of a sent and a received point, with those of one received point in a row.
        self._starts = np.flatnonzero(np.diff(cells[order], axis=0, prepend=np.nan).any(axis=1))
        log_likelihood = -np.sum(((cells + 0.5) * step - x[sent]) ** 2, axis=1)[order] / 2
        self._best = np.maximum.reduceat(log_likelihood, self._starts)
        self._received = np.searchsorted(self._starts, np.arange(order.size), side="right") - 1
        self._behind = log_likelihood - self._best[self._received]
        self._output = self._tilted(1.0)[0]
        self._total = _log_sum(self._output)
        others = np.add.reduceat(np.exp(self._behind), self._starts) - 1
        self._is_noiseless = np.max(others * np.exp(self._best)) < 1e-21

    def moments(self) -> tuple[float, float]:
        """The mean and variance of a frame's information density, in nats."""
        tail = _Tail(self._information)
        return tail.mean(0.0), tail.variance(0.0)

    def converse(self, nats: float) -> float:
        """The meta-converse: P(Z <= z) for the information density Z, where E[exp(-Z); Z > z] is e^-nats."""
        tail = _Tail(self._information)
        if self._is_noiseless:
            return _NEVER
        if tail.mean(0.0) < 1e-6 or (tail.mean(0.0) < nats and tail.weighted_above(-3.0) + nats > 0):
            # So little arrives that Z is normal, or that every frame fails.
            return float(log_ndtr(-ndtri_exp(-nats) - math.sqrt(tail.variance(0.0))))
        rho = crossing(lambda rho: tail.weighted_above(rho) + nats, 1.0, 0.1, (-3, 2), 1e-7)
        return tail.below(rho) if -3 < rho < 2 else _NEVER

    def rcu(self, nats: float) -> float:
        """E min(1, exp(nats - Z)), for e^nats other codewords of which each is as likely with probability exp(-Z)."""
        floor = nats - self._n * math.log(self._size)  # Another codeword may be the sent one.
        if self._is_noiseless:
            return floor
        if self.moments()[0] < 0.005:  # So little arrives that the sent word takes any rank among the others.
            return math.log1p(-math.exp(-nats) / 2)
        tail = _Tail(self._pairwise)
        rho = crossing(lambda rho: nats - tail.mean(rho), 0.0, 0.3, (-0.8, 4), 1e-7)
        if self._n < _LONG or (
            self._n * math.log2(self._size) - nats / math.log(2) < _SPARE_BITS and self._n < 3000
        ):
            return self._sampled_rcu(nats, min(max(rho, 0.0), 1.0))
        beyond = max(rho, 0.0) * min(nats - tail.mean(rho), 0.0)  # If the saddle point lies past the end.
        found = np.logaddexp(tail.below(rho) + beyond, nats + tail.weighted_above(rho))
        return max(float(found), floor)

    def _tilted(self, s: float) -> tuple[Floats, Floats]:
        """For each received point, ln E W^s over the sent ones, and each pair's weight in that."""
        weights = np.exp(s * self._behind)
        return s * self._best + np.log(np.add.reduceat(weights, self._starts) / self._size), weights

    def _cumulants(self, s: float) -> tuple[Floats, Floats, Floats]:
        """ln E W^s and its two derivatives."""
        log_mean, weights = self._tilted(s)
        total, first, second = (np.add.reduceat(weights * self._behind**k, self._starts) for k in range(3))
        return log_mean, self._best + first / total, second / total - (first / total) ** 2

    def _sampled_rcu(self, nats: float, rho: float) -> float:
        """The mean over a fixed Latin hypercube of frames under the tilt ``rho``, each with its own saddle point."""
        n, frames, s = self._n, _DRAWS // self._n, 1 / (1 + rho)
        own = self._best[self._received] + self._behind
        density = s * own - self._tilted(s)[0][self._received]
        order, tilted = np.argsort(density), own - rho * density
        levels = np.cumsum(np.exp(tilted[order] - _log_sum(tilted)))
        strata = order[np.searchsorted(levels, (np.arange(frames) + 0.5) / frames)]
        pairs = strata[_hypercube(frames, n)]
        weights = n * (_log_sum(tilted) - _log_sum(own)) + rho * density[pairs].sum(axis=1)

        # The cumulants of another codeword's log-likelihood less the sent one's, at each of _TILTS.
        table, sent = np.array(list(map(self._cumulants, _TILTS))).T, own[pairs].sum(axis=1)[:, None]
        counts = csr_array((np.ones(pairs.size), self._received[pairs].ravel(), n * np.arange(frames + 1)))
        k, slope, variance = (counts @ table[: counts.shape[1], derivative] for derivative in range(3))
        k, slope = k - sent * _TILTS, slope - sent
        left = np.clip(np.sum(slope < 0, axis=1) - 1, 0, _TILTS.size - 2)
        here, after, gap = (np.arange(frames), left), (np.arange(frames), left + 1), np.diff(_TILTS)[left]
        k1, k2, k3 = slope[here], variance[here], (variance[after] - variance[here]) / gap
        curvature = np.sqrt(np.maximum(k2**2 - 2 * k1 * k3, 1e-24))  # At the least of a cubic
        step = np.clip(-2 * k1 / (k2 + curvature), 0, gap)
        w = np.sqrt(np.maximum(-2 * (k[here] + step * (k1 + step * (k2 / 2 + step * k3 / 6))), 1e-4))
        u = (_TILTS[left] + step) * np.sqrt(curvature)
        tail = log_ndtr(-w - np.clip(np.log(u / w) / w, -1, 1))

        middle = slope[:, 0] > 1e-9  # There the saddle point is near 0 or below, and a normal tail will do.
        spread = np.sqrt(np.maximum(variance[middle, 0], 1e-24))
        tail[middle] = log_ndtr(slope[middle, 0] / spread - _TILTS[0] * spread)

        # The smooth tail holds half of the chance that the other codeword is the sent one.
        same = -n * math.log(self._size)
        pairwise = np.where(
            slope[after] > 1e-9, np.maximum(np.logaddexp(tail, same - math.log(2)), same), same
        )
        return _log_sum(weights + np.minimum(nats + pairwise, 0.0)) - math.log(frames)

    def _information(self, rho: float) -> float:
        return self._n * (_log_sum(rho * self._output + self._tilted(1 - rho)[0]) - self._total)

    def _pairwise(self, rho: float) -> float:
        """-n E0(rho), with Gallager's E0, and the factors by which a pair of codewords errs less than his bound."""
        s = 1 / (1 + rho)
        log_mean, _, variance = self._cumulants(s)
        gallager = _log_sum(log_mean / s)
        spread = self._n * np.exp(log_mean / s - gallager) @ variance
        mills = erfcx(s * math.sqrt(max(spread, 0.0) / 2)) / 2
        return self._n * (gallager - self._total) + rho * math.log(mills) + math.log(s) / 2


class _Tail:
    """The tails of Z at its ``mean`` under the tilt exp(-rho Z), by Barndorff-Nielsen's formula."""

    def __init__(self, cumulant: Callable[[float], float]) -> None:
        self._k = cache(cumulant)

    def mean(self, rho: float) -> float:
        return (self._k(rho - _STEP) - self._k(rho + _STEP)) / (2 * _STEP)

    def variance(self, rho: float) -> float:
        return max((self._k(rho - _STEP) - 2 * self._k(rho) + self._k(rho + _STEP)) / _STEP**2, 1e-12)

    def below(self, rho: float) -> float:
        """ln P(Z <= mean)"""
        return float(log_ndtr(-self._deviations(rho, 0.0)))

    def weighted_above(self, rho: float) -> float:
        """ln E[exp(-Z); Z > mean]"""
        return self._k(1.0) + float(log_ndtr(self._deviations(rho, 1.0)))

    def _deviations(self, rho: float, base: float) -> float:
        """Of the normal tail that is as likely, under the tilt ``base``."""
        tilt, deviation = rho - base, math.sqrt(self.variance(rho))
        u, w2 = tilt * deviation, 2 * (self._k(base) - self._k(rho) - tilt * self.mean(rho))
        if abs(tilt) < 0.01 or w2 <= 0:  # The formula is 0 / 0 at the middle.
            skew = (self.variance(rho + _STEP) - self.variance(rho - _STEP)) / (2 * _STEP * deviation**3)
            return u + skew * (1 - u**2) / 6
        w = math.copysign(math.sqrt(w2), tilt)
        return w + math.log(u / w) / w


@lru_cache(maxsize=1)
def _hypercube(rows: int, columns: int) -> Ints:
    """Each column is a shuffle of the rows' numbers."""
    return np.random.default_rng(0).permuted(np.tile(np.arange(rows)[:, None], columns), axis=0)


def _mirrors(points: Floats) -> Flags:
    """Whether negating each axis gives the same points, so that half of it will do."""

    def ordered(rows: Floats) -> list[list[float]]:
        return sorted((rows / np.abs(rows).max()).round(9).tolist())

    return np.array([ordered(points * signs) == ordered(points) for signs in 1 - 2 * np.eye(points.shape[1])])


def _log_sum(values: Floats) -> float:
    top = values.max()
    return float(top + np.log(np.exp(values - top).sum()))
