"""LLRs of PAM and square QAM, whose axes are independent.

On one axis, put t = (M - 1 - y) / 2, so that level u lies at t = u and has the weight
prior(u) exp(-c (t - u)^2) with c = 2 / noise_var. An LLR is the log of the ratio of two sums of weights.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.checks import as_rows
from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import exp_minus, log
from ldpc_codes.vectors.formulas import Lanes, formula
from ldpc_codes.vectors.lanes import any_lane, constants, converted, greatest, least, rounded, where
from ldpc_codes.vectors.rows import WIDTH, filled, gather, scatter
from link.checks import MAX_COORDINATE
from link.conventions import Floats, Llrs, Symbols, Variance
from link.demappers.base import LEAST_NOISE_VAR, RowDemapper, at
from link.demappers.full_search.scan import axis_weights, scan_llrs
from link.modems.gray import from_gray
from link.modems.qam import GrayGrid

_NEGLIGIBLE = 1e-13
"""A weight below this share of another in the same sum is left out."""
_LEAST_PRIOR = 1e-12
"""Of the largest. A level that is never sent gets this, which keeps every LLR finite."""
_MOST_SCANNED = 8
"""Up to this many levels, weighing them all is faster than walking outward for each bit."""
_WIDEST = 256
"""Where the noise's deviation spans more equally likely levels than this, neighbours are merged."""
_Axis = tuple[Lanes, Lanes, Lanes, float, Any]
"""t, c, exp(-2 c), the last level and the prior."""


class PerDimensionDemapper(RowDemapper):
    """Exact or max-log LLRs. ``prior`` gives the probability of each of ``grid.levels``.

    >>> PerDimensionDemapper(link.constellation("bpsk"), prior=[0.9, 0.1]).demap([0.0], 1.0).round(2).tolist()
    [2.2]
    """

    stored_as = "PerDimensionDemapper"
    revision = 1
    takes_variances = takes_prior = True

    def __init__(self, grid: GrayGrid, *, exact: bool = True, prior: ArrayLike | None = None) -> None:
        super().__init__(grid)
        if not isinstance(grid, GrayGrid):
            raise ValueError(f'{grid!r} is no PAM or square QAM; use demapper="exact"')
        self.grid, self.exact = grid, exact
        self._prior = _relative_prior(prior, grid.levels.size)
        by_label = from_gray(np.arange(grid.levels.size))
        self._points = grid.levels[by_label, None]
        self._log_shares = None if self._prior is None else np.log(self._prior[by_label])

    def identity(self) -> dict[str, Any]:
        return {"exact": self.exact, "prior": None if self._prior is None else self._prior.round(12).tolist()}

    @batched
    def demap(self, y: ArrayLike, noise_var: ArrayLike, prior: ArrayLike | None = None) -> Llrs:
        """As ``RowDemapper.demap``. For BPSK and QPSK, one pass both checks plain input and gives 2 y / noise_var."""
        if len(self._points) == 2 and prior is None and self._prior is None:
            symbols, variance = as_rows(y, self.dimension, "y"), np.asarray(noise_var)
            if symbols.dtype == variance.dtype == np.float64 and variance.shape in ((), symbols.shape):
                llr, each = np.empty(symbols.shape), variance.ravel() if variance.ndim else float(variance)
                if _scale(symbols.ravel(), each, llr.ravel()):
                    return llr
        return super().demap(y, noise_var, prior)

    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        if len(self._points) == 2 and self._prior is None:
            return np.asarray(y * (2 / noise_var))
        if len(self._points) <= _MOST_SCANNED or not (self.exact or self._prior is None):
            return self._extrinsic_rows(y, noise_var, None)
        x, variance = _as_column(y), _as_column(noise_var)
        llr = np.empty((len(x), self.grid.bits_per_dimension))
        if self.exact and self._prior is None and len(self._points) > 8 * _WIDEST:
            _merged_llrs(x, np.broadcast_to(variance, x.shape), llr)
        else:
            least_share = _NEGLIGIBLE * (1.0 if self._prior is None else self._prior.min())
            _llrs(x, axis_weights(x, variance), self._prior, least_share if self.exact else 0.0, llr)
        return llr.reshape(-1, self.bits_per_symbol)

    def _extrinsic_rows(self, y: Symbols, noise_var: Variance, prior: Llrs | None) -> Llrs:
        known = None if prior is None else prior.reshape(-1, self.grid.bits_per_dimension)
        given = self._points, _as_column(y), _as_column(noise_var), known, self._log_shares
        return scan_llrs(*given, exact=self.exact).reshape(-1, self.bits_per_symbol)


def _as_column(values: Any) -> Any:
    return values.reshape(-1, 1) if np.ndim(values) else values


def _relative_prior(prior: ArrayLike | None, size: int) -> Floats | None:
    """None if all levels are equally likely."""
    weights = np.ones(size) if prior is None else np.asarray(prior, dtype=np.float64)
    if weights.shape != (size,) or not (weights.min() >= 0 and 0 < weights.max() < math.inf):
        raise ValueError(f"the prior is {prior!r}; give {size} probabilities, one for each level")
    return np.maximum(weights / weights.max(), _LEAST_PRIOR) if np.ptp(weights) else None


def _merged_llrs(y: Floats, variance: Floats, llr: Llrs) -> None:
    """In wide noise, a run of levels acts as one in slightly more noise, and the bits within it are unknown."""
    bits, outside = llr.shape[1], np.maximum(np.abs(y) - 2 ** llr.shape[1], 0.0)
    span = np.minimum(variance / (2 * np.sqrt(variance) + outside / 2), 2**bits / 8)
    merged_bits = np.frexp(np.maximum(span / _WIDEST, 0.5))[1][:, 0]
    llr.fill(0.0)
    for merged in np.unique(merged_bits).tolist():
        rows, run = merged_bits == merged, 2**merged
        part = np.empty((np.count_nonzero(rows), bits - merged))
        _llrs(y[rows] / run, 0.5 * run**2 / (variance[rows] + (run**2 - 1) / 3), None, _NEGLIGIBLE, part)
        llr[rows, : bits - merged] = part


@kernel(allocates=False)
def _scale(y: Floats, noise_var: Variance, llr: Llrs) -> bool:
    """Returns whether all the input was in range."""
    plain = y.size > 0
    for i in range(y.size):
        variance = at(noise_var, i)
        plain &= (abs(y[i]) < MAX_COORDINATE) & (variance >= LEAST_NOISE_VAR) & (variance < math.inf)
        llr[i] = y[i] * (2 / variance)
    return plain


@kernel(allocates=False)
def _llrs(y: Floats, weights: Floats, prior: Floats | None, least_share: float, llr: Llrs) -> None:
    """A bit's own side is all levels less its other side. Without a ``least_share``, the LLRs are max-log."""
    bits = llr.shape[1]
    top = (1 << bits) - 1.0
    for start in range(0, len(y), WIDTH):
        t, c = (top - gather(y, start, 0)) * 0.5, gather(weights, start, 0) * 4.0
        u = least(greatest(rounded(t), 0.0), top)
        own, fade = _prior_at(prior, u, top), exp_minus(c + c, 200.0)
        nearest, total = converted(u, np.int32), own
        for bit in range(-1, bits):
            # A Gray bit is constant over runs of levels, and the first of them is half as long. Bit -1 sums all.
            run = 1 << (bits - bit)
            place = converted((nearest + run // 2) & (run - 1), np.float64)
            up, down = (filled(1.0), filled(1.0)) if bit < 0 else (run - place, place + 1.0)
            rise = where(u + up <= top, c * up * (up - (t - u) * 2.0), 1e300)
            fall = where(down <= u, c * down * (down + (t - u) * 2.0), 1e300)
            size = least(rise, fall)
            if least_share:
                upper, lower = _sums((t, c, fade, top, prior), u + up, u - down, run, least_share)
                farther = exp_minus(abs(rise - fall), 200.0)
                other = where(rise < fall, upper + lower * farther, lower + upper * farther)
                if bit < 0:
                    total = own + other * exp_minus(size, 200.0)
                else:
                    size = size + log(greatest(total - other * exp_minus(size, 200.0), own) / other)
            if bit >= 0:
                scatter(llr, start, bit, where(((nearest + run // 2) & run) != 0, -size, size))


@inlined
def _sums(axis: _Axis, high: Lanes, low: Lanes, run: int, least_share: float) -> tuple[Lanes, Lanes]:
    """The weights of every other run from level ``high`` up and from ``low`` down, in units of that level's Gaussian.

    From one level to the next the weight falls by a factor, which itself falls by ``fade``.
    """
    t, c, fade, top, prior = axis
    upper, lower = _prior_at(prior, high, top), _prior_at(prior, low, top)
    rising = above = exp_minus(c * greatest((high - t) * 2.0 + 1.0, 0.0), 200.0)
    falling = below = exp_minus(c * greatest((t - low) * 2.0 + 1.0, 0.0), 200.0)
    steps = 1
    while True:
        goes_up = (high + steps <= top) & (above > least_share)
        goes_down = (low >= steps) & (below > least_share)
        if not any_lane(goes_up | goes_down):
            return upper, lower
        if not steps & run:
            upper = where(goes_up, upper + above * _prior_at(prior, high + steps, top), upper)
            lower = where(goes_down, lower + below * _prior_at(prior, low - steps, top), lower)
        rising, falling = where(goes_up, rising * fade, 0.0), where(goes_down, falling * fade, 0.0)
        above, below, steps = above * rising, below * falling, steps + 1


@formula
def _prior_at(prior: Any, level: Lanes, top: float) -> Lanes:
    """The prior of each lane's level, or of the nearest that exists."""
    shares, places = filled(1.0), converted(least(greatest(level, 0.0), top), np.int32)
    for lane in range(0 if prior is None else WIDTH):
        shares = where(constants(shares, range(WIDTH)) == lane, prior[places[lane]], shares)
    return shares
