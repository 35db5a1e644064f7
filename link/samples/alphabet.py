"""Sent samples as the points of a modem: their scale, their labels and their probabilities."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from link.blocks import Demapper, Modem, batched, name_of
from link.blocks.abilities import Decides
from link.blocks.calls import call
from link.conventions import Bits, Floats, Ints, Llrs, Symbols
from link.demappers.per_dimension import PerDimensionDemapper
from link.modems import constellation
from link.modems.gray import all_labels
from link.modems.memory import memory_of
from link.modems.probabilities import shares_of
from link.modems.qam import GrayGrid
from link.modems.table import PointTable
from link.modems.voronoi import VoronoiConstellation
from link.rates.estimators.posterior import PosteriorSampler
from link.rates.points import size_of, tabulate
from link.samples.files import Samples

_MOST_LISTED = 2**16
_PROBES = 64
_BY_CHANCE = 1e-7
_MI_WORK = 2**25
"""The MI takes every k-th symbol, so that it weighs about this many coordinates of points."""


class WeighedPoints:
    """Listed points with their probabilities, in Gaussian noise. As a demapper, it gives exact LLRs."""

    def __init__(self, points: Symbols, probabilities: Floats) -> None:
        used = probabilities > 0
        self._points, self._logs = points[used], np.log(probabilities[used])
        self._ones = all_labels(len(points).bit_length() - 1)[used].astype(float)

    def _exponents(self, y: Symbols, noise_var: float) -> Iterator[Floats]:
        """ln P(p) - |y - p|^2 / 2 noise_var + |y|^2 / 2 noise_var, as (points, symbols), for some symbols at a time."""
        offsets = self._logs - np.sum(self._points**2, axis=1) / (2 * noise_var)
        for part in np.array_split(y, 1 + len(y) * len(offsets) // 2**17):
            yield self._points / noise_var @ part.T + offsets[:, None]

    def information(self, x: Symbols, y: Symbols, noise_var: float) -> Floats:
        """ln q(y | x) / q(y) for each row."""
        sums = [
            (top := e.max(axis=0)) + np.log(np.exp(np.maximum(e - top, -50)).sum(axis=0))
            for e in self._exponents(y, noise_var)
        ]
        return np.asarray(np.sum(x * (y - x / 2), axis=1) / noise_var - np.concatenate(sums))

    @batched
    def demap(self, y: ArrayLike, noise_var: float) -> Llrs:
        exponents = self._exponents(np.reshape(y, (-1, self._points.shape[1])), noise_var)
        weights = (np.exp(np.maximum(e - e.max(axis=0), -600)).T for e in exponents)
        llrs = [np.log((w @ (1 - self._ones) + 1e-260) / (w @ self._ones + 1e-260)) for w in weights]
        return np.concatenate(llrs).reshape(*np.shape(y)[:-1], -1)


class Alphabet:
    """A modem as it was used in some sent ``symbols``. Unless they refute them, its own probabilities hold.

    ``shaped_demapper`` is None where they do. Square QAM gets one distribution for both axes, if that fits.
    """

    def __init__(self, modem: Modem, symbols: Symbols) -> None:
        self.modem, self.energy, self.entropy = modem, modem.energy, float(modem.bits_per_symbol)
        self.shaped_demapper: Demapper | None = None
        self._listed: WeighedPoints | None = None
        self._sharing: Ints | None = None
        self._rng, self.counts = np.random.default_rng(0), np.zeros(0, np.int64)
        if not _is_listed(modem):
            return
        points = tabulate(modem)
        if len(np.unique(points, axis=0)) < len(points):
            self._sharing = np.unique(points, axis=0, return_inverse=True)[1].ravel()
        self.counts = np.bincount(_numbers(self.labels(symbols[None])[0]), minlength=len(points))
        self._width, probabilities = modem.dimension, shares_of(modem)
        if isinstance(modem, GrayGrid):
            probabilities = self._by_axis(modem)
        if _refutes(self.counts, probabilities):
            self._width, probabilities = modem.dimension, self.counts / len(symbols)
            self._listed = self.shaped_demapper = WeighedPoints(points, probabilities)
        self._listed = self._listed or WeighedPoints(points, probabilities)
        self.energy = float(probabilities @ np.sum(points**2, axis=1))
        self.entropy = -float(probabilities @ np.log2(np.maximum(probabilities, 1e-300)))

    def _by_axis(self, grid: GrayGrid) -> Floats:
        """The points' probabilities, if the axes are alike and independent."""
        side = grid.levels.size
        table = self.counts.reshape(side, -1)
        counts, shares = table.sum(axis=1) + table.sum(axis=0) * (grid.dimension - 1), np.full(side, 1 / side)
        levels = grid.points()[:: table.shape[1], :1]
        if _refutes(counts, shares):
            shares = counts / counts.sum()
            self.shaped_demapper = PerDimensionDemapper(grid, prior=shares[np.argsort(-levels[:, 0])])
        self._width, self._listed = 1, WeighedPoints(levels, shares)
        return np.outer(shares, shares).ravel() if grid.dimension == 2 else shares

    def labels(self, x: Symbols) -> Bits:
        """Of (frames, symbols, dimension) points. Labels that share a point take turns at random."""
        bits = _decide(self.modem, x)
        if self._sharing is None:
            return bits
        order, sizes = np.argsort(self._sharing, kind="stable"), np.bincount(self._sharing)
        point = self._sharing[_numbers(bits)]
        places = (np.cumsum(sizes) - sizes)[point] + self._rng.integers(sizes[point])
        return all_labels(bits.shape[-1])[order[places]]

    def wrong_symbols(self, x: Symbols, y: Symbols) -> Floats:
        """1 where the point that is nearest to y is not x."""
        return np.asarray(np.abs(_nearest(self.modem, y) - x).max(axis=-1) > 1e-6 * self.energy**0.5, float)

    def information(self, x: Symbols, y: Symbols, noise_var: float) -> Floats | None:
        """log2 q(y | x) / q(y) of evenly spaced symbols, for a Gaussian q. None if the points cannot be summed."""
        modem = self.modem
        if self._listed is not None:
            step = 1 + x.size * round(size_of(modem) ** (self._width / modem.dimension)) // _MI_WORK
            rows = (values[::step].reshape(-1, self._width) for values in (x, y))
            nats = self._listed.information(next(rows), next(rows), noise_var)
            return np.asarray(nats.reshape(len(x[::step]), -1).sum(axis=1) / math.log(2))
        if not (isinstance(modem, VoronoiConstellation) and modem.is_cubic):
            return None
        try:
            sampler = PosteriorSampler.within(modem, noise_var, 0.01, self._rng)
        except ValueError:  # It would need too many draws.
            return None
        step = 1 + 8 * len(x) * sampler.work // _MI_WORK
        return modem.bits_per_symbol + sampler.log_posterior(x[::step], y[::step], self._rng) / math.log(2)


def as_symbols(samples: Samples, dimension: int) -> Symbols:
    """(streams, samples) as whole symbols, whose coordinates run through the streams, and then on in time."""
    coordinates = np.ascontiguousarray(samples.T).view(np.float64).ravel()
    return coordinates[: coordinates.size // dimension * dimension].reshape(-1, dimension)


def recognise(sent: Samples, modem: Modem | None) -> tuple[Alphabet, complex, Samples]:
    """The alphabet of (streams, samples), the factor that makes them its points, and the samples without rounding.

    With no ``modem``, it is the smallest square QAM that fits, or PAM for real samples.
    """
    sizes = [f"pam{2**bits}" if np.isrealobj(sent) else f"qam{4**bits}" for bits in range(1, 9)]
    way_out = "name their modem with modem=..." if modem is None else "check the modem and its options"
    for candidate in [modem] if modem else map(constellation, sizes):
        is_square = isinstance(candidate, GrayGrid) and candidate.dimension == 2 and np.iscomplexobj(sent)
        for turn in (1.0, np.exp(0.25j * np.pi))[: 1 + is_square]:
            if fitted := _fitted(candidate, sent * turn):
                scale, points = fitted
                alphabet = Alphabet(candidate, points)
                _check_use(alphabet, points, way_out)
                exact = points.reshape(sent.shape[1], -1).view(sent.dtype).T
                return alphabet, scale * turn, exact / (scale * turn)
    raise ValueError(
        f"the sent symbols are not the points of {name_of(modem) if modem else 'square QAM or PAM'} at any scale; "
        f"{way_out}, and give whole symbols, one sample each, without pilots or pulse shaping"
    )


def _fitted(modem: Modem, sent: Samples) -> tuple[float, Symbols] | None:
    """The scale at which the samples are the modem's points, and those. Scales near that of its energy come first."""
    x = as_symbols(sent, modem.dimension)
    if x.nbytes != sent.nbytes or not x.any():
        return None
    spacing, rms = 2 ** -min(modem.bits_per_symbol / modem.dimension, 10), math.sqrt(np.mean(x**2))
    tolerance, probes = rms * min(0.01, 0.1 * spacing), x[:: 1 + len(x) // _PROBES]
    logs = np.arange(math.log(min(spacing, 0.7) if _is_listed(modem) else 0.7), 0.4, 0.1 * spacing)
    scales = math.sqrt(modem.energy / modem.dimension) / rms * np.exp(logs[np.argsort(abs(logs))])
    for block in np.array_split(scales, 1 + len(scales) // 256):
        points = _nearest(modem, block[:, None, None] * probes)
        refined = np.maximum(np.sum(points * probes, axis=(1, 2)) / (np.sum(probes**2) or 1.0), 1e-9 * block)
        fits = np.abs(points / refined[:, None, None] - probes).max(axis=(1, 2)) < tolerance
        if fits.any():
            points = _nearest(modem, refined[fits][0] * x[None])[0]
            scale = float(np.vdot(points, x) / np.vdot(x, x))
            return (scale, points) if np.abs(points / scale - x).max() < tolerance else None
    return None


def _check_use(alphabet: Alphabet, points: Symbols, way_out: str) -> None:
    """Refuse a smaller constellation that lies within this one. Shaping has rare points, and that has none."""
    used, name = alphabet.counts[alphabet.counts > 0], name_of(alphabet.modem)
    if (
        used.size
        and 2 * used.size <= np.count_nonzero(shares_of(alphabet.modem))
        and 4 * used.min() > used.mean() > 4
    ):
        raise ValueError(f"the sent symbols are only {used.size} of the points of {name}; {way_out}")
    energies = np.sum(points**2, axis=1) / alphabet.energy
    if abs(energies.mean() - 1) > 0.02 + 6 * energies.std() / math.sqrt(len(points)):
        raise ValueError(
            f"the sent symbols have {energies.mean():.3g} times the mean energy of {name}, and are too few to "
            f"show each point's probability; {way_out}"
        )


def _refutes(counts: Ints, probabilities: Floats) -> bool:
    """Pearson's chi-squared test, on the counts that are expected to be 5 or more."""
    from scipy.special import chdtrc

    expected = counts.sum() * probabilities
    terms = (counts - expected)[expected >= 5] ** 2 / expected[expected >= 5]
    return bool(terms.size and chdtrc(terms.size, terms.sum()) < _BY_CHANCE)


def _is_listed(modem: Modem) -> bool:
    return size_of(modem) <= _MOST_LISTED and not memory_of(modem)


def _numbers(bits: Bits) -> Ints:
    return np.asarray(bits @ (1 << np.arange(bits.shape[-1]))[::-1])


def _decide(modem: Any, y: Symbols) -> Bits:
    return call((modem if isinstance(modem, Decides) else PointTable(tabulate(modem))).decide, y)


def _nearest(modem: Modem, y: Symbols) -> Symbols:
    """For (frames, symbols, dimension). A trellis chooses among the half-integers, wherever its frames began."""
    return np.floor(y) + 0.5 if memory_of(modem) else call(modem.map, _decide(modem, y))
