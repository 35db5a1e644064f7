"""Where a falling error rate crosses its target, from counts at a few SNRs near the crossing.

The model is rate(s) = target * exp(-slope * (s - crossing)). Errors come in bursts, so counts are divided by
their dispersion (a frame's variance over its mean) and then taken as Poisson events. For each slope the
crossing's law is then a gamma law; slopes are averaged by their likelihood, from a log-uniform prior.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from link.rates.crossing import crossing
from link.results.intervals import TAIL

_SLOPES = np.geomspace(0.02, 400, 200)
"""In nepers per dB: from a gentle fall to a cliff. A flatter curve gets too narrow an interval, so the
search checks that the curve is steep before it believes a fit."""
_FARTHEST_DB = 100.0
_LEAST_DISPERSION = 0.25
_UNSEEN_BURSTS = 8


class Reading(NamedTuple):
    """What one SNR showed, in the errors that the target counts: bits or frames."""

    snr_db: float
    frames: int
    frame_errors: int
    errors: int
    squares: int
    """The sum over frames of their errors squared."""
    allowed: float
    """The errors that these frames would hold at the target rate."""
    target: float

    @property
    def ratio(self) -> float:
        return self.errors / self.allowed


class Crossing(NamedTuple):
    snr_db: float
    low_db: float
    high_db: float
    slope: float
    events: float
    """How many independent errors the counts are worth."""


def fit_crossing(readings: Sequence[Reading], resolution_db: float) -> Crossing:
    """The crossing with its 95% interval, which reaches at least ``resolution_db`` to each side.

    Some reading must hold an error.
    """
    from scipy.special import gammainc

    origin = readings[0].snr_db
    snr = np.array([reading.snr_db - origin for reading in readings])
    size = dispersion(readings)
    seen = np.array([reading.errors for reading in readings]) / size
    allowed = np.array([reading.allowed for reading in readings]) / size
    events = float(seen.sum())
    # The log of the events expected in all, for each slope, if the crossing were at the origin.
    log_expected = np.logaddexp.reduce(np.log(allowed) - np.outer(_SLOPES, snr), axis=1)
    log_likelihood = -_SLOPES * (seen @ snr) - events * log_expected
    weights = np.exp(log_likelihood - log_likelihood.max())
    weights /= weights.sum()

    def quantile(shape: float, wanted: float) -> float:
        def excess(place: float) -> float:
            expected = np.exp(np.minimum(log_expected + place * _SLOPES, 700))
            return float(gammainc(shape, expected) @ weights - wanted)

        return origin + crossing(excess, 0.0, 0.25, (-_FARTHEST_DB, _FARTHEST_DB), 1e-5)

    # As in the exact Poisson interval, the upper limit allows for one event more.
    snr_db, low_db, high_db = (
        quantile(events + 0.5, 0.5),
        quantile(events, TAIL),
        quantile(events + 1, 1 - TAIL),
    )
    low_db, high_db = min(low_db, snr_db - resolution_db), max(high_db, snr_db + resolution_db)
    return Crossing(snr_db, low_db, high_db, math.exp(weights @ np.log(_SLOPES)), events)


def dispersion(readings: Sequence[Reading]) -> float:
    """Variance over mean of a frame's errors, raised where few bursts have shown how large they can be."""
    errors = sum(reading.errors for reading in readings)
    bursts = sum(reading.frame_errors for reading in readings)
    scatter = sum((r.squares - r.errors**2 / r.frames) * r.frames / max(r.frames - 1, 1) for r in readings)
    unevenness = 1 - errors**2 / (bursts * sum(reading.squares for reading in readings))
    return max(scatter / errors, _LEAST_DISPERSION) * (1 + _UNSEEN_BURSTS * unevenness / bursts)
