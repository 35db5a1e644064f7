"""LLRs from the distance to every point, for eight symbols at a time.

Row i of ``points`` has label i, so the two halves of a table of metrics are the two values of the first
bit. Folding one half onto the other leaves the table of the remaining bits: all bits together cost three
operations a point.
"""

import math

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import exp_minus
from ldpc_codes.vectors.lanes import least, multiply_add, smaller
from ldpc_codes.vectors.rows import WIDTH, filled, gather, lane_rows, load, scatter, store
from link.conventions import Floats, Llrs, Symbols, Variance
from link.demappers.base import at

TRUSTED_LLR = 650.0
"""An exact LLR beyond this size may have been cut short by the floor of ``exp_minus``."""
_LEAST, _SUM, _LOG_SUM = range(3)
"""The ways to fold. The last is the slowest, and holds for LLRs of any size."""


def scan_llrs(points: Symbols, y: Symbols, noise_var: Variance, *, exact: bool) -> Llrs:
    """(symbols, bits) LLRs. Exact ones hold up to ``TRUSTED_LLR``."""
    return _scan(
        points, y, noise_var, np.empty((len(y), 0)), np.zeros(len(points)), _SUM if exact else _LEAST
    )


def extrinsic_llrs(
    points: Symbols,
    y: Symbols,
    noise_var: Variance,
    prior: Llrs,
    *,
    exact: bool,
    log_shares: Floats | None = None,
) -> Llrs:
    """The posterior LLRs less the ``prior`` ones. ``log_shares`` is for points that are not equally likely."""
    shares = np.zeros(len(points)) if log_shares is None else log_shares
    llr = _scan(points, y, noise_var, prior, shares, _SUM if exact else _LEAST)
    if exact and max(llr.max(initial=0.0), -llr.min(initial=0.0)) > TRUSTED_LLR:
        rows = np.abs(llr).max(axis=1) > TRUSTED_LLR
        llr[rows] = _scan(points, y[rows], at(noise_var, rows), prior[rows], shares, _LOG_SUM)
    llr -= prior
    return llr


def _scan(
    points: Symbols, y: Symbols, noise_var: Variance, prior: Llrs, log_shares: Floats, way: int
) -> Llrs:
    llr = np.empty((len(y), len(points).bit_length() - 1))
    work = lane_rows(2 * y.shape[1]), lane_rows(len(points))
    _scan_all(points, log_shares, y, axis_weights(y, noise_var), prior, way, *work, llr)
    return np.log(llr, out=llr) if way == _SUM else llr


def axis_weights(y: Symbols, noise_var: Variance) -> Floats:
    """1 / (2 noise_var), with a row for each symbol or one for all: ``gather`` repeats the last row."""
    return (
        np.full((1, y.shape[1]), 0.5 / noise_var) if np.ndim(noise_var) == 0 else np.asarray(0.5 / noise_var)
    )


@inlined
def take_symbols(y: Symbols, weights: Floats, start: int, seen: Floats) -> None:
    """Put eight symbols into lanes: row 2 i of ``seen`` gets their coordinate i, and the next row its weight."""
    for axis in range(y.shape[1]):
        store(seen, 2 * axis, gather(y, start, axis))
        store(seen, 2 * axis + 1, gather(weights, start, axis))


@kernel(_nrt=False)
def _scan_all(
    points: Symbols,
    log_shares: Floats,
    y: Symbols,
    weights: Floats,
    prior: Llrs,
    way: int,
    seen: Floats,
    table: Floats,
    out: Floats,
) -> None:
    """Row p of ``table`` is first -ln P(p) + sum of weights (y - points[p])^2, and for sums its exponential."""
    for start in range(0, len(y), WIDTH):
        take_symbols(y, weights, start, seen)
        _fill_priors(prior, start, table)
        for axis in range(y.shape[1]):
            coordinate, weight = load(seen, 2 * axis), load(seen, 2 * axis + 1)
            for point in range(len(points)):
                gap = coordinate - points[point, axis]
                before = load(table, point) if axis or prior.shape[1] else filled(0.0)
                store(table, point, multiply_add(gap * weight, gap, before))
        lowest = filled(np.inf)
        for point in range(len(points)):
            store(table, point, load(table, point) - log_shares[point])
            lowest = smaller(load(table, point), lowest)
        if way == _SUM:
            for point in range(len(points)):
                store(table, point, exp_minus(load(table, point) - lowest))
        if way == _LOG_SUM:
            _fold_logs(table, out[start : start + WIDTH])
        else:
            _fold(table, way == _SUM, out, start)


@inlined
def _fill_priors(prior: Llrs, start: int, table: Floats) -> None:
    """From the last bit on, each doubles the rows that are filled."""
    bits = prior.shape[1]
    store(table, 0, filled(0.0))
    for bit in range(bits):
        known = gather(prior, start, bits - 1 - bit)
        zero, one = least(known, filled(0.0)), least(known * -1.0, filled(0.0))
        for point in range(1 << bit):
            store(table, point + (1 << bit), load(table, point) - one)
            store(table, point, load(table, point) - zero)


@inlined
def _fold(table: Floats, sums: bool, out: Floats, start: int) -> None:
    """For each bit, the ratio of its sides' sums, or the difference of their minima."""
    half = len(table)
    for bit in range(out.shape[1]):
        half //= 2
        zero = one = filled(0.0 if sums else np.inf)
        for point in range(half):
            first, second = load(table, point), load(table, half + point)
            if sums:
                zero, one, first = zero + first, one + second, first + second
            else:
                zero, one, first = smaller(zero, first), smaller(one, second), smaller(first, second)
            store(table, point, first)
        scatter(out, start, bit, zero / one if sums else one - zero)


@inlined
def _fold_logs(table: Floats, out: Floats) -> None:
    """The same for sums that are kept as minus their logarithms, one lane at a time."""
    for lane in range(len(out)):
        half = len(table)
        for bit in range(out.shape[1]):
            half //= 2
            zero = one = np.inf
            for point in range(half):
                first, second = table[point, lane], table[half + point, lane]
                zero, one, table[point, lane] = _join(zero, first), _join(one, second), _join(first, second)
            out[lane, bit] = one - zero


@inlined
def _join(a: float, b: float) -> float:
    gap = abs(a - b)
    return min(a, b) - (math.log1p(math.exp(-gap)) if gap < 30 else 0.0)
