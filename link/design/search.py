"""The search for the best design: several starts, L-BFGS from each, and then random kicks (basin hopping)."""

import math
from collections.abc import Collection

import numpy as np

from link.conventions import Floats
from link.design.equivocation import COARSE, FINE, LEAST_SHARE
from link.design.labelling import annealed, gray_starts, labelled_like
from link.design.objective import Design, Objective
from link.progress import report

_WORK_A_POINT, _LEAST_WORK = 5 * 10**7, 3 * 10**9
_STIFFNESS = {COARSE: 10.0, FINE: 300.0}
"""Of the penalty on peaks. What it leaves above the limit is clipped."""


class Search:
    """Holds the ``best`` design so far, and its ``rate`` at ``snr_db``. A ``target`` rate lets the SNR fall instead."""

    def __init__(
        self, objective: Objective, over: Collection[str], snr_db: float, target: float | None, seed: int
    ) -> None:
        self._objective, self._target, self._rng = objective, target, np.random.default_rng(seed)
        self._points, self._shares = "points" in over, "probabilities" in over
        self._labels = "labels" in over and objective.bitwise
        self.snr_db, self.rate = snr_db, -math.inf
        self.best: Design | None = None

    def run(self, start: Design, effort: float, *, fresh: bool, release: bool) -> None:
        """With ``fresh``, Gray-labelled designs compete with the start. With ``release``, the mirrors go at last."""
        whole = start.whole()
        size, dimension = whole.points.shape
        self._objective.work, self._budget = 0, effort * max(_WORK_A_POINT * size, _LEAST_WORK)
        starts = [start]
        self._offer(start)
        if fresh:
            models = list(gray_starts(dimension, size.bit_length() - 1))
            starts += (
                models
                if self._points
                else [labelled_like(start, model) for model in self._ranked(models)[:4]]
            )
        for design in self._ranked(starts):
            if self._objective.work < 0.35 * self._budget:
                self._climb(design, COARSE, 0.5)
        if self._points or self._labels:
            self._hop(0.5 if release else 0.75, release=False)
            self._hop(0.75, release=release)
        for share in (0.9, 1.0):  # The SNR may fall in between.
            self._climb(self._kicked(0.01 * release, release), FINE, share)

    def _ranked(self, designs: list[Design]) -> list[Design]:
        clipped = (self._objective.within_peak(d, by_points=True) if self._points else d for d in designs)
        return sorted(clipped, key=lambda design: -self._objective.rate(design, self.snr_db, COARSE))

    def _hop(self, until: float, *, release: bool) -> None:
        while self._objective.work < until * self._budget:
            design = self._kicked(self._rng.uniform(0.1, 1.0), release)
            if self._labels and len(design.shares) > 2 and (self._rng.random() < 0.5 or not self._points):
                design = annealed(design, self.snr_db, 10 ** self._rng.uniform(-1.7, -0.3), self._rng)
                self._objective.work += len(design.shares) * (40_000 + 500 * len(design.shares))
            self._climb(design, COARSE, until + 0.05)

    def _kicked(self, deviation: float, release: bool) -> Design:
        """The best design, with its points moved by so many standard deviations of the noise."""
        assert self.best is not None
        design = self.best.whole() if release else self.best
        kicks = self._points * deviation * self._rng.standard_normal(design.points.shape)
        return design._replace(points=design.points + kicks / design.scale(self.snr_db))

    def _climb(self, design: Design, accuracy: int, until: float) -> None:
        """Go to the nearest optimum. The variables are the points in units of the noise, and the shares' roots."""
        from scipy.optimize import minimize

        size, scale = len(design.shares), design.scale(self.snr_db)
        moving = np.repeat([self._points, self._shares], [design.points.size, size])
        values = np.append(design.points * scale, 2 * np.sqrt(size * (design.shares + LEAST_SHARE)))
        reached, highest = design, -math.inf

        def fall(variables: Floats) -> tuple[float, Floats]:
            nonlocal reached, highest
            values[moving] = variables
            points, roots = values[:-size].reshape(size, -1) / scale, values[-size:]
            trial = Design(
                points if self._points else design.points,
                roots**2 / (roots @ roots) if self._shares else design.shares,
                design.mirrored,
            )
            rate, by_points, by_logs = self._objective.with_gradient(
                trial, self.snr_db, accuracy, _STIFFNESS[accuracy]
            )
            if rate > highest:
                reached, highest = trial, rate
            return -size * rate, -size * np.append(by_points / scale, 2 * by_logs / roots)[moving]

        def check(_: Floats) -> None:
            self._report()
            if self._objective.work > until * self._budget:
                raise StopIteration

        try:
            if moving.any():
                options = {"ftol": 3e-7 if accuracy == COARSE else 1e-9}
                minimize(fall, values[moving], jac=True, method="L-BFGS-B", callback=check, options=options)  # type: ignore[call-overload]
        finally:  # Ctrl-C keeps a climb that is under way.
            self._offer(reached)
        self._report()

    def _offer(self, design: Design) -> None:
        """Designs are judged by a finer rule than they climb on, so that the coarse one's errors win nothing."""
        objective = self._objective
        design = objective.within_peak(design, by_points=self._points)
        if (rate := objective.rate(design, self.snr_db, FINE)) > self.rate + 1e-7:
            self.best, self.rate = design, rate
            if self._target is not None:
                self.snr_db, self.rate = (
                    objective.snr_for(design, self._target, self.snr_db, FINE),
                    self._target,
                )

    def _report(self) -> None:
        best = f"{self.rate:.4f} bits a symbol at {self.snr_db:.3f} dB"
        report(f"best so far: {best}", min(self._objective.work / self._budget, 0.99))
