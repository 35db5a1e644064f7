"""The LLRs that a link gives one decoder, as a weighted sample of whole symbols, from which tilted ones are drawn.

Each LLR is signed so that it is positive where it is right.
"""

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from link.blocks import calls
from link.conventions import Floats, Ints
from link.schemes import Bicm, Link
from link.schemes.abilities import in_symbols, soft_bits

Singles = NDArray[np.float32]

SET_TILTS = np.array([4, 5, 6, 7]) / 8
"""A set's LLRs are drawn with the odds exp(-tilt L). A tilt of 1/2 brings their mean to 0, as a codeword needs."""
FRAME_SHIFTS = np.arange(7) * 1.4
"""A whole frame is made worse by so many standard deviations of the information that it carries."""
_KICK = 3.0
_BINS = 4095
_STOCK, _SET_STOCK = 2**17, 2**12


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Indices in proportion to ``weights``, at even steps from a random start."""
    ends = np.cumsum(weights, dtype=np.float64)
    before = (ends * (count / ends[-1]) + rng.random()).astype(np.int64)
    return np.bincount(before, minlength=count)[:count].cumsum().clip(max=ends.size - 1)


def doubt(llr: Singles) -> Singles:
    """ln(1 + exp(-L)): the information that a bit lacks."""
    return np.asarray(np.log1p(np.exp(-llr.clip(-60, 60))))


class Pool:
    """Symbols of real frames, with the true bits of any lower levels.

    In Gaussian noise, half of them have one coordinate's noise enlarged, and their weights undo that.
    """

    def __init__(self, link: Link, level: int, snr_db: float, rng: np.random.Generator) -> None:
        scheme: Any = link.scheme
        stage, self.rng = scheme.stages[level], rng
        self.width = scheme.modem.bits_per_symbol if isinstance(scheme, Bicm) else scheme.modem.dimension
        self.symbols = scheme.symbols_per_frame
        self._for_sets = max(2**19 // self.width, 2**15)
        wanted = max(self._for_sets, min(128 * stage.length, 2**21) // self.width)
        batches = range(0, -(-wanted // self.symbols), step := max(2**18 // stage.length, 1))
        llr, weights = map(
            np.concatenate, zip(*(self._send(link, level, snr_db, step) for _ in batches), strict=True)
        )
        self.llr: Singles = llr.clip(-stage.llr_clip, stage.llr_clip)
        self.weights: Floats = weights / weights.sum()
        self._stocks: dict[tuple[tuple[int, ...], int], Ints] = {}

    def _send(self, link: Link, level: int, snr_db: float, frames: int) -> tuple[Singles, Floats]:
        scheme, rng = link.scheme, self.rng
        _, sent, (y, variance) = link.send(snr_db, frames, rng)
        weights = np.ones(y.shape[:2])
        if link.is_gaussian:
            noise = y - sent.symbols
            kicked = rng.integers(0, 2 * y.shape[2], (*y.shape[:2], 1)) == np.arange(y.shape[2])
            y = sent.symbols + (noise := np.where(kicked, _KICK * noise, noise))
            odds = np.exp(np.minimum(noise**2 * ((1 - _KICK**-2) / 2 / variance), 600)).mean(axis=2) / _KICK
            weights = 2 / (1 + odds)
        if isinstance(scheme, Bicm):
            llr = calls.demap_with(scheme.demapper, y, variance).reshape(frames, -1)
            soft, level = in_symbols(sent.code_bits, llr, self.width), 0
        else:
            soft = soft_bits(scheme, sent, y, variance)
        signed = np.where(soft.bits, -soft.llr, soft.llr)[..., level * self.width : (level + 1) * self.width]
        return signed.reshape(-1, self.width).astype(np.float32), weights[:, : signed.shape[1]].ravel()

    @cached_property
    def scale(self) -> float:
        """What makes a mismatched demapper's LLRs most like true ones: it minimises the mean of exp(-scale L / 2)."""
        llr, weights = self.llr[: 2**15 // self.width + 1024].clip(-60, 60), self.weights
        scales = 2 ** np.arange(-2, 1.1, 0.25)
        return float(min(scales, key=lambda s: weights[: len(llr)] @ np.exp(-s / 2 * llr).sum(axis=1)))

    @cached_property
    def _eighths(self) -> tuple[Floats, Floats]:
        """Of the symbols that serve the sets: their weights, and exp(-L / 8) with a row for each position."""
        llr, weights = self.llr[: self._for_sets].T, self.weights[: self._for_sets]
        return weights / weights.sum(), np.exp(llr.astype(np.float64, "C") * (-self.scale / 8))

    def _odds(self, positions: tuple[int, ...]) -> list[Floats]:
        """The symbols' weights under each tilt of the bits at these positions."""
        weights, eighths = self._eighths
        step = reduce(np.multiply, (eighths[position] for position in positions))
        odds = [weights * np.square(np.square(step))]
        for _ in SET_TILTS[1:]:
            odds.append(odds[-1] * step)
        return odds

    def log_means(self, positions: tuple[int, ...]) -> Floats:
        """ln E exp(-tilt L) for each tilt, where L is the sum over these positions of a symbol."""
        return np.log([odds.sum() for odds in self._odds(positions)])

    def tilted(self, positions: tuple[int, ...], tilt: int, count: int) -> Singles:
        """So many symbols, drawn under one of the ``SET_TILTS``."""
        if (positions, tilt) not in self._stocks:
            self._stocks[positions, tilt] = resample(self._odds(positions)[tilt], _SET_STOCK, self.rng)
        return self.llr[self._stocks[positions, tilt][self.rng.integers(0, _SET_STOCK, count)]]

    @cached_property
    def frame_tilts(self) -> tuple[Floats, Floats, list[Ints]]:
        """For each of the ``FRAME_SHIFTS``: the tilt t, ln E exp(t doubt) of a frame, and the symbols drawn so."""
        from scipy.optimize import brentq

        doubts = doubt(self.scale * self.llr).sum(axis=1, dtype=np.float64)
        top = doubts.max()
        bins = (doubts * (_BINS / top)).astype(np.uint16)
        shares, sums = np.bincount(bins, self.weights), np.bincount(bins, self.weights * doubts)
        values, shares = sums[shares > 0] / shares[shares > 0] - top, shares[shares > 0]
        order = np.argsort(bins, kind="stable")  # Sorted, an even draw has nearly the right mean.
        doubts, weights = doubts[order], self.weights[order]

        def excess(tilt: float, shift: float) -> float:
            odds = shares * np.exp(tilt * values)
            divergence = tilt * (odds @ values) / odds.sum() - math.log(odds.sum())
            return float(self.symbols * divergence - shift**2 / 2)

        tilts = [z and (brentq(excess, 0, 4, (z,)) if excess(4, z) > 0 else 4.0) for z in FRAME_SHIFTS]
        log_means, stocks = [], []
        for tilt in tilts:
            odds = weights * np.exp(tilt * (doubts - top))
            log_means.append(self.symbols * (math.log(odds.sum()) + tilt * top))
            stocks.append(order[resample(odds, _STOCK, self.rng)])
        return np.array(tilts), np.array(log_means), stocks

    def frames(self, shift: int, count: int) -> Singles:
        """(count, symbols, width) LLRs under one of the ``FRAME_SHIFTS``. The first is the link as it is."""
        picks = self.rng.integers(0, _STOCK, (count, self.symbols), np.int32)
        return self.llr.take(self.frame_tilts[2][shift].take(picks), axis=0)
