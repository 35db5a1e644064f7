"""LLRs from the distance to every point, for eight symbols at a time.

Row i of ``points`` has label i, so the two halves of a table of metrics are the two values of the first
bit. Folding one half onto the other leaves the table of the remaining bits: all bits together cost three
operations a point.
"""

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import exp_minus, log
from ldpc_codes.vectors.formulas import Lanes
from ldpc_codes.vectors.lanes import any_lane, least, multiply_add, smaller, where
from ldpc_codes.vectors.rows import WIDTH, filled, gather, lane_rows, load, scatter, store
from link.conventions import Floats, Llrs, Symbols, Variance

TRUSTED_LLR = 650.0
"""An exact LLR beyond this size may have been cut short by the floor of ``exp_minus``."""

Arrays = tuple[Floats, ...]


def scan_llrs(
    points: Symbols,
    y: Symbols,
    noise_var: Variance,
    prior: Llrs | None = None,
    log_shares: Floats | None = None,
    *,
    exact: bool,
) -> Llrs:
    """(symbols, bits) LLRs, less any ``prior`` ones. ``log_shares`` is for points that are not equally likely."""
    llr = np.empty((len(y), len(points).bit_length() - 1))
    shares = np.zeros(len(points)) if log_shares is None else log_shares
    work = lane_rows(2 * y.shape[1]), lane_rows(len(points)), lane_rows(len(points))
    given = y, axis_weights(y, noise_var), llr[:0] if prior is None else prior
    _scan_all((points, shares), given, exact, work, llr)
    return llr if prior is None else np.subtract(llr, prior, out=llr)


def axis_weights(y: Symbols, noise_var: Variance) -> Floats:
    """1 / (2 noise_var), with a row for each symbol or one for all: ``gather`` repeats the last row."""
    return np.asarray(0.5 / noise_var) if np.ndim(noise_var) else np.full((1, y.shape[1]), 0.5 / noise_var)


@inlined
def take_symbols(y: Symbols, weights: Floats, start: int, seen: Floats) -> None:
    """Put eight symbols into lanes: row 2 i of ``seen`` gets their coordinate i, and the next row its weight."""
    for axis in range(y.shape[1]):
        store(seen, 2 * axis, gather(y, start, axis))
        store(seen, 2 * axis + 1, gather(weights, start, axis))


@kernel(allocates=False)
def _scan_all(table: Arrays, given: Arrays, exact: bool, work: Arrays, llr: Llrs) -> None:
    """Row p of ``metrics`` is -ln P(p) + sum of weights (y - points[p])^2."""
    (points, log_shares), (y, weights, prior), (seen, metrics, likelihoods) = table, given, work
    for start in range(0, len(y), WIDTH):
        take_symbols(y, weights, start, seen)
        if len(prior):
            _fill_priors(prior, start, metrics)
        lowest = filled(np.inf)
        for point in range(len(points)):
            metric = (load(metrics, point) if len(prior) else filled(0.0)) - log_shares[point]
            for axis in range(y.shape[1]):
                gap = load(seen, 2 * axis) - points[point, axis]
                metric = multiply_add(gap * load(seen, 2 * axis + 1), gap, metric)
            store(metrics, point, metric)
            lowest = smaller(metric, lowest)
        for point in range(len(points) if exact else 0):
            store(likelihoods, point, exp_minus(load(metrics, point) - lowest))
        if not (exact and _fold_likelihoods(likelihoods, llr, start)):
            _fold_metrics(metrics, exact, llr, start)


@inlined
def _fill_priors(prior: Llrs, start: int, table: Floats) -> None:
    """From the last bit on, each doubles the rows that are filled."""
    bits = prior.shape[1]
    store(table, 0, filled(0.0))
    for bit in range(bits):
        known = gather(prior, start, bits - 1 - bit)
        for point in range(1 << bit):
            store(table, point + (1 << bit), load(table, point) - least(-known, 0.0))
            store(table, point, load(table, point) - least(known, 0.0))


@inlined
def _fold_likelihoods(table: Floats, llr: Llrs, start: int) -> bool:
    """For each bit, the log of the ratio of its sides' sums. Returns whether all can be trusted."""
    trusted = True
    for bit in range(llr.shape[1]):
        half, zero, one = len(table) >> bit + 1, filled(0.0), filled(0.0)
        for point in range(half):
            first, second = load(table, point), load(table, half + point)
            zero, one = zero + first, one + second
            store(table, point, first + second)
        found = log(least(zero / one, 1e300))
        scatter(llr, start, bit, found)
        trusted &= not any_lane(abs(found) > TRUSTED_LLR)
    return trusted


@inlined
def _fold_metrics(table: Floats, exact: bool, llr: Llrs, start: int) -> None:
    """Max-log LLRs, or in place of the exact ones that could not be trusted, those of a slower sum of any size."""
    for bit in range(llr.shape[1]):
        half, zero, one = len(table) >> bit + 1, filled(np.inf), filled(np.inf)
        for point in range(half):
            first, second = load(table, point), load(table, half + point)
            zero, one = _join(zero, first, exact), _join(one, second, exact)
            store(table, point, _join(first, second, exact))
        before = gather(llr, start, bit) if exact else filled(np.inf)
        scatter(llr, start, bit, where(abs(before) > TRUSTED_LLR, one - zero, before))


@inlined
def _join(a: Lanes, b: Lanes, exact: bool) -> Lanes:
    """-ln(exp(-a) + exp(-b)), or the smaller of the two. From a gap of 38 on they are the same."""
    if exact and any_lane(abs(a - b) < 38.0):
        return smaller(a, b) - log(exp_minus(abs(a - b)) + 1.0)
    return smaller(a, b)
