"""Monte Carlo means with control variates, run until they reach a standard error."""

import math
from collections.abc import Callable

import numpy as np

from ldpc_codes.checks import as_count
from link.checks import as_positive
from link.conventions import Estimate, Floats, Symbols
from link.progress import report

DEFAULT_STDERR = 0.002
MIN_STDERR = 1e-5
MAX_SYMBOLS = 10**9

Draws = tuple[Floats, Floats]
"""The bits that each symbol carried, (symbols,), and its control variates, (symbols, controls)."""
Draw = Callable[[int], Draws]


def as_stderr(value: object) -> float:
    """A standard error that a simulation can reach."""
    stderr = as_positive(value, "stderr")
    if stderr < MIN_STDERR:
        raise ValueError(
            f"stderr is {stderr:g}; the least is {MIN_STDERR:g} bit, as work grows by 1/stderr^2"
        )
    return stderr


def generator(seed: object) -> np.random.Generator:
    """The random numbers of one estimate."""
    return np.random.default_rng(as_count(seed, "seed", least=0))


def add_noise(
    x: Symbols, energy: float, noise_var: float, rng: np.random.Generator
) -> tuple[Symbols, Floats]:
    """Received points, and three controls of mean zero: |noise|^2, x . noise and |x|^2, centred and scaled."""
    noise = rng.standard_normal(x.shape)
    along = np.sum(x * noise, axis=1) / math.sqrt(energy * x.shape[1])
    controls = np.mean(noise * noise, axis=1) - 1, along, np.sum(x * x, axis=1) / energy - 1
    return x + math.sqrt(noise_var) * noise, np.stack(controls, axis=1)


class Tally:
    """Running moments of samples. The estimate is their mean less its regression on the controls."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.count = 0
        self._moments = np.zeros((1, 1))

    def add(self, bits: Floats, controls: Floats) -> "Tally":
        rows = np.column_stack([np.ones(len(bits)), controls, bits])
        self._moments = self._moments + rows.T @ rows
        self.count += len(rows)
        return self

    def estimate(self) -> Estimate:
        """The error allows for one symbol that loses one bit, since a rare loss may not have been seen yet."""
        mean = self._moments[0, 1:] / self.count
        covariance = self._moments[1:, 1:] / self.count - np.outer(mean, mean)
        slopes = np.linalg.pinv(covariance[:-1, :-1], rcond=1e-9, hermitian=True) @ covariance[:-1, -1]
        residual = max(covariance[-1, -1] - slopes @ covariance[:-1, -1], 0.0)
        variance = residual / max(self.count - len(mean), 1) + 1 / self.count**2
        scale = 2 / self.dimension
        return Estimate(float(scale * (mean[-1] - slopes @ mean[:-1])), scale * math.sqrt(variance))

    def symbols_needed(self, stderr: float) -> int:
        """How many symbols in all should reach ``stderr``: at most ``count`` once it is reached."""
        least = max(200, math.ceil(20 / (self.dimension * stderr)))
        if self.count < least:
            return least
        ratio = self.estimate().stderr / stderr
        return self.count if ratio <= 1 else math.ceil(1.03 * self.count * ratio**2)


def run_until(stderr: float, dimension: int, draw: Draw, batch: int, most: int = MAX_SYMBOLS) -> Estimate:
    """Add ``draw(count)``, at most ``batch`` symbols at a time, until the standard error is at most ``stderr``."""
    tally = Tally(dimension)
    while (needed := tally.symbols_needed(stderr)) > tally.count:
        if needed > (most := min(most, MAX_SYMBOLS)):
            raise ValueError(
                f"a standard error of {stderr:g} needs at least {needed:,} symbols here, and the limit for "
                f"this modem and method is {most:,}; ask for a larger standard error or another method"
            )
        tally.add(*draw(min(max(batch, 1), needed - tally.count)))
        report("symbols", tally.count / needed)
    return tally.estimate()
