"""A design's rate at unit noise, as a smooth function of its points and probabilities."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from link.conventions import Floats, Symbols
from link.design.equivocation import FINE, LEAST_SHARE, losses
from link.modems.gray import all_labels
from link.rates.crossing import crossing

SNR_RANGE_DB = (-30.0, 90.0)


class Design(NamedTuple):
    """Row i has the label i. If it is ``mirrored``, each point stands for its images in all axes' mirrors."""

    points: Symbols
    shares: Floats
    mirrored: bool = False

    @property
    def signs(self) -> Floats:
        """(images, 1, dimension). An image's number goes in front of the label."""
        dimension = self.points.shape[1]
        return np.where(all_labels(dimension)[: None if self.mirrored else 1, None], -1.0, 1.0)

    @property
    def energy(self) -> float:
        return float(self.shares @ np.sum(self.points**2, axis=1))

    @property
    def sample_powers(self) -> Floats:
        """(points, samples): each complex sample's power over the mean. In an odd dimension, each coordinate's."""
        size, dimension = self.points.shape
        squares = self.points.reshape(size, -1, 2 - dimension % 2) ** 2
        return np.asarray(squares.mean(axis=2) * dimension / self.energy)

    def whole(self) -> "Design":
        signs = self.signs
        return Design(np.concatenate(signs * self.points), np.tile(self.shares, len(signs)) / len(signs))

    def scale(self, snr_db: float) -> float:
        """The factor that gives the points this SNR in noise of unit variance."""
        return math.sqrt(self.points.shape[1] * 10 ** (snr_db / 10) / self.energy)


@dataclass
class Objective:
    """The GMI if ``bitwise``, and else the MI. ``peak`` limits a sample's power over the mean."""

    bitwise: bool
    peak: float = math.inf
    tied: tuple[int, ...] = ()
    """The places of label bits on which the shares must not come to depend."""
    work: float = 0.0
    """What it has cost so far, in terms. A search is budgeted by this, so that its result is the same every time."""

    def rate(self, design: Design, snr_db: float, accuracy: int) -> float:
        """In bits a symbol."""
        return self.with_gradient(design, snr_db, accuracy)[0] / math.log(2)

    def snr_for(self, design: Design, rate: float, near_db: float, accuracy: int) -> float:
        return crossing(lambda snr: self.rate(design, snr, accuracy) - rate, near_db, 0.1, SNR_RANGE_DB, 1e-4)

    def slope(self, design: Design, snr_db: float) -> float:
        """Of the rate, by the SNR in dB."""
        return 10 * (self.rate(design, snr_db + 0.05, FINE) - self.rate(design, snr_db - 0.05, FINE))

    def with_gradient(
        self, design: Design, snr_db: float, accuracy: int, stiffness: float = 0.0
    ) -> tuple[float, Symbols, Floats]:
        """The rate in nats less a penalty on peaks, and its slopes by the points and by the shares' logarithms."""
        signs, shares, scale = design.signs, design.shares, design.scale(snr_db)
        x, logs = design.points * scale, np.log(np.maximum(shares, LEAST_SHARE))
        lost = losses(np.concatenate(signs * x), shares, accuracy, bitwise=self.bitwise)
        self.work += lost.terms + 4 * len(x) ** 2 * len(signs) + 400_000
        value = math.log(len(signs)) - float(shares @ (logs + lost.each))
        by_x = -np.sum(signs * lost.by_points.reshape(-1, *x.shape), axis=0)
        by_logs = -shares * (logs + lost.each) - lost.by_terms.reshape(len(signs), -1).sum(axis=0)
        if stiffness and self.peak < math.inf:
            excess = np.maximum(design.sample_powers / self.peak - 1, 0)
            value -= stiffness * float(np.mean(excess**2))
            slope = 4 * stiffness * excess / (x.size * self.peak * 10 ** (snr_db / 10))
            by_x -= x * slope.repeat(x.shape[1] // slope.shape[1], axis=1)
        # The energy is held, so whatever raises it shrinks all points; and the shares' sum is held too.
        by_energy = -np.sum(by_x * x) * shares / (2 * design.energy * scale**2)
        by_logs += by_energy * np.sum(x**2, axis=1)
        if self.tied:
            cube = by_logs.reshape([2] * (len(x).bit_length() - 1))
            by_logs = np.broadcast_to(cube.mean(axis=self.tied, keepdims=True), cube.shape).ravel()
        return value, scale * (by_x + 2 * by_energy[:, None] * x), by_logs - shares * by_logs.sum()

    def within_peak(self, design: Design, *, by_points: bool) -> Design:
        """Clip the points as little as keeps the limit, or else send the strong ones more often."""
        powers = design.sample_powers
        if powers.max() <= self.peak * (1 + 1e-9):
            return design

        def changed(step: float) -> Design:
            if by_points:
                gains = np.sqrt(np.minimum(powers.max() * math.exp(-step) / (powers + 1e-30), 1))
                return design._replace(
                    points=design.points * gains.repeat(design.points.shape[1] // gains.shape[1], axis=1)
                )
            weights = (design.shares + LEAST_SHARE) * np.exp(step * (powers.mean(axis=1) / powers.max() - 1))
            return design._replace(shares=weights / weights.sum())

        def margin(step: float) -> float:
            return float(self.peak * (1 + 1e-10) - changed(step).sample_powers.max())

        return changed(crossing(margin, 0.0, 0.01, (0.0, 50.0), 1e-12))
