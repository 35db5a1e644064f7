"""The paper's estimator: the sum over the first D shells round the rounded point, large shells sampled."""

import functools
import math

import numpy as np

from link.conventions import Floats, Symbols
from link.modems.voronoi import VoronoiConstellation
from link.rates.estimators.cubic_shells import list_shell, sample_shell, shell_size
from link.rates.monte_carlo import add_noise

SAMPLES_PER_SHELL = 10**4
MAX_INCREASE = 0.005
MAX_SHELLS = 100
_PROBES = 100


class Shells:
    """The terms of f_Y(y), shell by shell. A shell of more than ``samples`` points is sampled anew for each y."""

    def __init__(self, vc: VoronoiConstellation, noise_var: float, samples: int = SAMPLES_PER_SHELL) -> None:
        self._vc, self._noise_var, self._samples = vc, noise_var, samples
        self._listed = functools.cache(list_shell)

    def term(self, radius2: int, x: Symbols, y: Symbols, rng: np.random.Generator) -> Floats:
        """For each row, the sum of f(y | p) / f(y | x) over the shell's points p inside the constellation."""
        size = shell_size(self._vc.dimension, radius2)
        sums = np.zeros(len(x))
        rows = max(1, 2**17 // (max(1, min(size, self._samples)) * self._vc.dimension))
        for start in range(0, len(x) if size else 0, rows):
            part = slice(start, start + rows)
            noise = y[part] - x[part]
            steps = self._vectors(radius2, len(noise), rng) + np.rint(noise)[:, None]
            exponents = np.einsum("skn,skn->sk", steps, 2 * noise[:, None] - steps) / (2 * self._noise_var)
            inside = self._vc.contains(steps + x[part, None])
            sums[part] = size * np.mean(np.exp(exponents) * inside, axis=1)
        return sums

    def _vectors(self, radius2: int, rows: int, rng: np.random.Generator) -> Floats:
        n = self._vc.dimension
        if shell_size(n, radius2) > self._samples:
            return sample_shell(n, radius2, rows * self._samples, rng).reshape(rows, -1, n)
        return self._listed(n, radius2)


def papers_rule(terms: Floats) -> int | None:
    """The least D at which one more shell adds under 0.5% in every row of the (rows, shells) ``terms``."""
    small = np.all(terms[:, 1:] < MAX_INCREASE * np.cumsum(terms, axis=1)[:, :-1], axis=0)
    return int(np.argmax(small)) + 1 if small.any() else None


class ShellSum:
    """Estimates ln P(x | y) from the first D shells.

    D is the paper's, raised where the shells left out would move the MI by more than a quarter of ``stderr``.
    The rule alone stops early at a shell that happens to be thin, such as the 24 points of Z^4 at r^2 = 16.
    """

    def __init__(
        self, vc: VoronoiConstellation, noise_var: float, stderr: float, rng: np.random.Generator
    ) -> None:
        self._shells = Shells(vc, noise_var)
        self.count = self._choose(vc, noise_var, stderr / 4 * vc.dimension / 2 * math.log(2), rng)
        sizes = (min(shell_size(vc.dimension, radius2), SAMPLES_PER_SHELL) for radius2 in range(self.count))
        self.work = vc.dimension * sum(sizes)

    def log_posterior(self, x: Symbols, y: Symbols, rng: np.random.Generator) -> Floats:
        """(symbols,) estimates of ln P(x | y). The sum is at least the sent point's own term."""
        total = np.sum([self._shells.term(radius2, x, y, rng) for radius2 in range(self.count)], axis=0)
        log_sum: Floats = np.log(np.maximum(total, 1.0))
        return -log_sum

    def _choose(
        self, vc: VoronoiConstellation, noise_var: float, tolerance: float, rng: np.random.Generator
    ) -> int:
        """Add shells for some random y until the last few add nothing, then see how many were needed."""
        n, window = vc.dimension, max(4, math.ceil(2 * noise_var))
        refusal = ValueError(
            f"the method 'shells' needs more than its limit of D = {MAX_SHELLS} shells for {vc.name} at this "
            "SNR, because the noise spans too many lattice steps; use the method 'posterior'"
        )
        if noise_var * (n + 4 * math.sqrt(2 * n)) > MAX_SHELLS:  # a high quantile of |noise|^2
            raise refusal
        x = vc.sample(_PROBES, rng)
        y, _ = add_noise(x, vc.energy, noise_var, rng)
        terms = np.empty((_PROBES, 0))
        for radius2 in range(MAX_SHELLS + window):
            terms = np.column_stack([terms, self._shells.term(radius2, x, y, rng)])
            log_sums = np.log(np.maximum(np.cumsum(terms, axis=1), np.finfo(float).tiny))
            enough = np.mean(log_sums[:, -1:] - log_sums, axis=0) <= tolerance
            if (least := papers_rule(terms)) and (
                count := max(least, int(np.argmax(enough)) + 1, 2)
            ) + window <= radius2 + 1:
                return count
        raise refusal
