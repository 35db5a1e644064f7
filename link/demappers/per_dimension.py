"""LLRs of PAM and square QAM, whose axes are independent.

On one axis, put t = (M - 1 - y) / 2, so that level u lies at t = u and has the weight
prior(u) exp(-c (t - u)^2) with c = 2 / noise_var. An LLR is the log of the ratio of two sums of weights.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.elementary import exp_minus, log
from link.conventions import Bits, Floats, Llrs, Symbols, Variance
from link.demappers.base import RowDemapper, at
from link.demappers.full_search.scan import extrinsic_llrs
from link.modems.gray import all_labels, pack_gray, unpack_gray
from link.modems.qam import GrayGrid

_NEGLIGIBLE = 30.0
"""A weight this many nats below another in the same sum is left out: 1e-13 of it."""
_LEAST_PRIOR = 1e-12
"""Of the largest. A level that is never sent gets this, which keeps every LLR finite."""
_FAINT = 230.0
"""Weights stop falling at exp(-230), so that a product of three is still a normal number."""
_BLOCK = 512
"""Coordinates are worked on this many at a time, in vector lanes."""
_ABSENT = 1e300
_MOST_TERMS = 1024
"""Where the noise reaches more equally likely levels than this, neighbours are merged."""


class PerDimensionDemapper(RowDemapper):
    """Exact or max-log LLRs. ``prior`` gives the probability of each of ``grid.levels``.

    >>> PerDimensionDemapper(link.constellation("bpsk"), prior=[0.9, 0.1]).demap([0.0], 1.0).round(2).tolist()
    [2.2]
    """

    stored_as = "PerDimensionDemapper"
    revision = 1
    takes_prior = True

    def __init__(self, grid: GrayGrid, *, exact: bool = True, prior: ArrayLike | None = None) -> None:
        super().__init__(grid)
        if not isinstance(grid, GrayGrid):
            raise ValueError(f'{grid!r} is no PAM or square QAM; use demapper="exact"')
        self.grid = grid
        self.exact = exact
        self._prior = _relative_prior(prior, grid.levels.size)
        self._uniform = bool(self._prior.min() == 1)

    def identity(self) -> dict[str, Any]:
        return {"exact": self.exact, "prior": None if self._uniform else self._prior.round(12).tolist()}

    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        c: Any = 2 / noise_var
        bits = self.grid.bits_per_dimension
        if bits == 1 and self._uniform:
            return np.asarray(y * c)
        t, c = (self.grid.levels[0] - y.reshape(-1)) / 2, c.reshape(-1) if np.ndim(c) else c
        llr = np.empty((t.size, bits))
        prior = np.empty(0) if self._uniform else np.pad(self._prior, 2 << bits)
        cut = _NEGLIGIBLE - math.log(self._prior.min())
        if self.exact:
            _exact_llrs(t, c, cut, prior, llr)
        elif self._uniform:
            _llrs(t, c, prior, np.empty((0,) * (1 + np.ndim(c))), llr)
        else:
            labels = unpack_gray(np.arange(2**bits)[:, None], [bits])
            _max_log_with_prior(t, c, np.log(self._prior), labels, llr)
        return llr.reshape(-1, self.bits_per_symbol)

    def _extrinsic_rows(self, y: Symbols, noise_var: Variance, prior: Llrs) -> Llrs:
        bits = self.grid.bits_per_dimension
        if bits == 1:
            return self._demap_rows(y, noise_var)
        u = pack_gray(all_labels(bits), [bits])
        variance = noise_var if isinstance(noise_var, float) else noise_var.reshape(-1, 1)
        given = self.grid.levels[u], y.reshape(-1, 1), variance, prior.reshape(-1, bits)
        llr = extrinsic_llrs(*given, exact=self.exact, log_shares=np.log(self._prior[u[:, 0]]))
        return llr.reshape(prior.shape)


def _exact_llrs(t: Floats, c: Any, cut: float, prior: Floats, llr: Llrs) -> None:
    """Coordinates whose sums need about as many terms are worked on together."""
    size = 2 ** llr.shape[1]
    if np.ndim(c) == 0:
        terms = int(min(math.sqrt(cut / c + 0.25) + 0.5, size))
        if terms <= _MOST_TERMS or prior.size:
            _llrs(t, c, prior, np.exp(-np.minimum(c * np.arange(terms) ** 2, 200.0)), llr)
            return
        c = np.full(t.size, c)
    if size <= 8:
        _llrs(t, c, prior, np.empty((size, _BLOCK)), llr)
        return
    reach2 = cut / np.maximum(c, 1e-100)
    outside = np.maximum(np.abs(t - (size - 1) / 2) - size / 2, 0.0)
    reach = np.minimum(reach2 / (np.sqrt(outside**2 + reach2) + outside) + 0.5, size - 1)
    octaves = np.frexp(np.maximum(reach, 2.0))[1]
    for octave in np.flatnonzero(np.bincount(octaves)).tolist():
        rows, terms = np.flatnonzero(octaves == octave), 2**octave
        step = 1 if prior.size else max(terms // _MOST_TERMS, 1)
        centres, sharpness, kept = t[rows], c[rows], llr.shape[1] + 1 - step.bit_length()
        if (
            step > 1
        ):  # A run of levels acts as one in slightly more noise, and the bits within it are unknown.
            centres = (centres - (step - 1) / 2) / step
            sharpness = step**2 * sharpness / (1 + sharpness * (step**2 - 1) / 6)
            llr[rows] = 0.0
        part, fades = (
            np.empty((rows.size, kept)),
            np.empty((terms // step, min(_BLOCK, 2**16 * step // terms + 8))),
        )
        _llrs(centres, sharpness, prior, fades, part)
        llr[rows, :kept] = part


def _relative_prior(prior: ArrayLike | None, size: int) -> Floats:
    weights = np.ones(size) if prior is None else np.asarray(prior, dtype=np.float64)
    if weights.shape != (size,) or not (weights.min() >= 0 and 0 < weights.max() < math.inf):
        raise ValueError(f"the prior is {prior!r}; give {size} probabilities, one for each level")
    relative: Floats = np.maximum(weights / weights.max(), _LEAST_PRIOR)
    return relative


@kernel()
def _max_log_with_prior(t: Floats, c: Variance, log_prior: Floats, ones: Bits, llr: Llrs) -> None:
    for i in range(t.size):
        for bit in range(ones.shape[1]):
            best0 = best1 = -math.inf
            for level in range(ones.shape[0]):
                metric = log_prior[level] - at(c, i) * (t[i] - level) ** 2
                if ones[level, bit]:
                    best1 = max(best1, metric)
                else:
                    best0 = max(best0, metric)
            llr[i, bit] = best0 - best1


@kernel(fastmath={"contract"}, _nrt=False, forceinline=True)
def _add_term(total: Floats, decay: Floats, fade: Variance, counts: float, k: float, room: Floats) -> None:
    """A step of Horner's rule. Written out in ``_side``, it is not vectorised when ``fade`` is an array."""
    for i in range(total.size):
        total[i] = total[i] * decay[i] + at(fade, i) * (counts if k <= room[i] else 0.0)


@kernel(fastmath={"contract"})
def _side(
    side: int,
    run: int,
    top: float,
    u: Floats,
    f: Floats,
    c: Variance,
    fades: Floats,
    prior: Floats,
    out: Floats,
) -> None:
    """Sum the weights on one side of the nearest level u, f short of t, whose bit differs from u's.

    That bit is constant over runs of ``run`` levels; with ``run`` = 0, all levels count. ``out[0]`` gets the
    first such level's excess, c ((t - level)^2 - f^2), and ``out[1]`` the sum relative to that level's weight.
    """
    excess, total, room, decay = out[0], out[1], out[2], out[3]
    count, wrap, shift = u.size, max(run - 1, 0), run // 2
    for i in range(count):
        place = (np.int32(u[i]) + shift) & wrap
        steps = np.float64(np.int32(wrap - place + 1 if side > 0 else place + 1))
        room[i] = (top - u[i] if side > 0 else u[i]) - steps
        excess[i] = at(c, i) * steps * (steps - 2 * side * f[i]) if room[i] >= 0 else _ABSENT
        decay[i] = 2 * at(c, i) * max(steps - side * f[i], 0.0)
        total[i] = 0.0
    if len(fades) > 1:
        for i in range(count):
            decay[i] = exp_minus(decay[i], _FAINT)
    # Horner's rule: k levels further on, the weight has fallen by decay^k exp(-c k^2).
    for k in range(len(fades) - 1, -1, -1):
        fade, counts = fades[k], 1.0 if run == 0 or (k // run) % 2 == 0 else 0.0
        if prior.size:
            origin = 2 * (top + 1) + (top + k if side > 0 else -k)
            for i in range(count):
                total[i] = (
                    total[i] * decay[i] + counts * at(fade, i) * prior[np.uint32(origin - side * room[i])]
                )
        else:
            _add_term(total[:count], decay, fade, counts, float(k), room)


@kernel(fastmath={"contract"})
def _fade(c: Any, square: float, out: Floats) -> None:
    """exp(-c k^2) for one k. Written out in ``_llrs``, it is not vectorised."""
    for i in range(c.size):
        out[i] = exp_minus(c[i] * square, 200.0)


@kernel(fastmath={"contract"})
def _llrs(t: Floats, sharpness: Variance, prior: Floats, fades: Floats, llr: Llrs) -> None:
    """Max-log LLRs if ``fades`` is empty. ``prior`` is empty if uniform, and else has 2M zeros on each side.

    For one c, ``fades`` holds exp(-c k^2). For a c a coordinate, it is room for those, (terms, lanes).
    """
    bits = llr.shape[1]
    top = (1 << bits) - 1.0
    above, below, work = np.empty((4, _BLOCK)), np.empty((4, _BLOCK)), np.empty((5, _BLOCK))
    own, total, size = work[2], work[3], work[4]
    rise, upper, fall, lower = above[0], above[1], below[0], below[1]
    lanes = fades.shape[-1] if fades.ndim == 2 and fades.size else _BLOCK
    for start in range(0, t.size, lanes):
        block = slice(start, start + lanes)
        centre, c, out = t[block], at(sharpness, block), llr[block]
        count = centre.size
        if fades.ndim == 2:
            for k in range(len(fades)):
                _fade(c, float(k * k), fades[k])
        u, f = work[0, :count], work[1, :count]
        for i in range(count):
            u[i] = min(max(np.floor(centre[i] + 0.5), 0.0), top)
            f[i] = centre[i] - u[i]
            own[i] = prior[np.uint32(2 * (top + 1) + u[i])] if prior.size else 1.0
        for bit in range(-1, bits):
            run = 0 if bit < 0 else 1 << (bits - bit)
            for side in range(-1, 2, 2):
                _side(side, run, top, u, f, c, fades, prior, above if side > 0 else below)
            if bit < 0:
                for i in range(count):
                    total[i] = (
                        own[i] + exp_minus(rise[i], _FAINT) * upper[i] + exp_minus(fall[i], _FAINT) * lower[i]
                    )
                continue
            for i in range(count):
                size[i] = min(rise[i], fall[i])
            if fades.size:
                for i in range(count):
                    near, far = (upper[i], lower[i]) if rise[i] < fall[i] else (lower[i], upper[i])
                    other = near + far * exp_minus(abs(rise[i] - fall[i]), _FAINT)
                    size[i] += log(max(total[i] - other * exp_minus(size[i], _FAINT), own[i]) / other)
            for i in range(count):
                out[i, bit] = -size[i] if (np.int32(u[i]) + run // 2) & run else size[i]
