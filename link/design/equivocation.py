"""What the Gaussian channel leaves unknown of a table's labels, with its gradient, by quadrature.

With noise z of unit variance, point i sent, and t_j = P(j) exp(-|x_i + z - x_j|^2 / 2), the loss is

    bit-wise:     sum over the bits k of  ln (sum of all t_j) / (sum of the t_j whose bit k is that of i)
    symbol-wise:  ln (sum of all t_j) / t_i

Its mean over i and z is H(X) less the GMI, or less the MI. Each lane takes one z, and only near points are summed.
"""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.elementary import exp_minus, log_of_ratio
from ldpc_codes.vectors.formulas import Lanes, formula
from link.conventions import Floats, Symbols

MAX_DIMENSION, MAX_BITS = 4, 12
LEAST_SHARE = 1e-9
"""Smaller probabilities count as this, which keeps the sent point's term within single precision."""
COARSE, FINE, FINEST = range(3)
_RULES = {
    1: ((16, 16), (48, 32), (128, 64)),
    2: ((6, 32), (11, 80), (28, 320)),
    3: ((5, 112), (8, 320), (14, 1280)),
    4: ((4, 240), (6, 800), (11, 5120)),
}
"""By dimension and accuracy: the Gauss-Hermite nodes on an axis, and how many of their product are kept."""
_REACH = (6.5, 8.5, 11.0)
"""By accuracy: the distance, in standard deviations, beyond which a point is left out."""
_LANES, _ROWS = 16, MAX_DIMENSION + 1
_Singles = NDArray[np.float32]


class Losses(NamedTuple):
    each: Floats
    """(sent,): the loss in nats when that point is sent."""
    by_points: Symbols
    """The gradient of their weighted mean."""
    by_terms: Floats
    """Its slope by the logarithm of each t_j: (1, points), or (sent, points) if kept ``apart``."""
    terms: int
    """How many were summed, as a measure of the work."""


def losses(x: Symbols, shares: Floats, accuracy: int, *, bitwise: bool, apart: bool = False) -> Losses:
    """Row i of ``x`` has the label i. The first rows are sent, with the ``shares``, and the rest repeat those."""
    (size, dimension), nodes = x.shape, _rule(x.shape[1], accuracy)
    table = np.zeros((size, _ROWS))
    table[:, :dimension], table[:, -1] = x, -np.log(np.resize(np.maximum(shares, LEAST_SHARE), size))
    room = tuple(lanes.aligned(size * rows * _LANES, np.float32) for rows in (2, 1, _ROWS))
    out = (
        np.zeros(len(shares)),
        np.zeros((size, MAX_DIMENSION)),
        np.zeros((len(shares) if apart else 1, size)),
    )
    pairs = _integrate(
        table, shares, nodes, _REACH[accuracy] ** 2, bitwise, np.empty(size, np.int64), room, out
    )
    return Losses(out[0], out[1][:, :dimension], out[2], pairs * len(nodes) * _LANES)


@functools.cache
def _rule(dimension: int, accuracy: int) -> _Singles:
    """(blocks, coordinates and weight, lanes). It is turned askew, as its error is largest along its own axes."""
    order, count = _RULES[dimension][accuracy]
    axis, weights = np.polynomial.hermite_e.hermegauss(order)
    places = np.array(list(itertools.product(range(order), repeat=dimension)))
    weights = weights[places].prod(axis=1)
    kept = np.argsort(-np.log(weights).round(9), kind="stable")[:count]
    turn = np.linalg.qr(np.sin(np.arange(1.0, dimension**2 + 1) ** 2).reshape(dimension, -1))[0]
    z, weights = axis[places[kept]] @ turn, weights[kept] / weights[kept].sum()
    rule = np.zeros((count, _ROWS))
    rule[:, :dimension], rule[:, -1] = z / np.sqrt(weights @ np.mean(z**2, axis=1)), weights
    return np.ascontiguousarray(rule.reshape(-1, _LANES, _ROWS).transpose(0, 2, 1), np.float32)


@formula
def _row(array: _Singles, row: int) -> Lanes:
    return lanes.read(lanes.zeros(array, _LANES), array, row * _LANES)


@formula
def _total(x: Lanes) -> Any:
    while len(x) > 1:
        first, second = lanes.split(x, len(x) // 2)
        x = first + second
    return lanes.converted(x, np.float64)[0]


@formula
def _no_sums(like: _Singles) -> tuple[Lanes, ...]:
    return (lanes.zeros(like, _LANES),) * (MAX_BITS + 1)


@formula
def _add_term(sums: Any, nodes: _Singles, block: int, room: Any, near: int) -> tuple[Lanes, ...]:
    """A near point has two rows in ``facts``: its gap and -ln P, and a 1 for each sum that takes its term."""
    (facts, terms, _), at = room, 2 * _LANES * near
    square = lanes.zeros(nodes, _LANES)
    for axis in range(MAX_DIMENSION):
        gap = _row(nodes, block * _ROWS + axis) + facts[at + axis]
        square = lanes.multiply_add(gap, gap, square)
    term = exp_minus(lanes.multiply_add(square, 0.5, facts[at + MAX_DIMENSION]), 60.0)
    lanes.write(terms, near * _LANES, term)
    return tuple(lanes.multiply_add(term, facts[at + _LANES + k], part) for k, part in enumerate(sums))


@formula
def _loss_and_slopes(sums: Any, weights: Lanes) -> tuple[Lanes, tuple[Lanes, ...]]:
    """The last sum has all terms. So have those of bits that the label lacks, which then lose nothing."""
    *parts, whole = sums
    loss = sum(log_of_ratio(whole, part) for part in parts) * weights
    return loss, (*(-weights / part for part in parts), MAX_BITS * weights / whole)


@formula
def _add_slope(slopes: Any, nodes: _Singles, block: int, room: Any, near: int) -> None:
    """Add to a near point's ``moments`` the loss's slope by ln t, times each coordinate of z and times 1."""
    (facts, terms, moments), slope = room, slopes[-1]
    for k in range(MAX_BITS):
        slope = lanes.multiply_add(slopes[k], facts[(2 * near + 1) * _LANES + k], slope)
    slope = slope * _row(terms, near)
    for axis in range(_ROWS):
        factor, row = _row(nodes, block * _ROWS + axis) if axis < MAX_DIMENSION else 1.0, near * _ROWS + axis
        lanes.write(moments, row * _LANES, lanes.multiply_add(slope, factor, _row(moments, row)))


@kernel(allocates=False)
def _integrate(
    table: Floats,
    shares: Floats,
    nodes: _Singles,
    reach2: float,
    bitwise: bool,
    found: Any,
    room: Any,
    out: Any,
) -> int:
    (facts, _, moments), (each, by_points, by_terms) = room, out
    pairs, zero = 0, lanes.zeros(nodes, _LANES)
    for i in range(len(shares)):
        count = 0
        for j in range(len(table)):
            square = 0.0
            for axis in range(MAX_DIMENSION):
                square += (table[i, axis] - table[j, axis]) ** 2
            found[count] = j
            count += square < reach2
        for near in range(count):
            j, at = found[near], 2 * _LANES * near
            for axis in range(MAX_DIMENSION):
                facts[at + axis] = table[i, axis] - table[j, axis]
            facts[at + MAX_DIMENSION] = table[j, MAX_DIMENSION]
            differing = lanes.flags_of(zero, i ^ j if bitwise else int(i != j))
            lanes.write(facts, at + _LANES, lanes.where(differing, zero, 1.0))
        for block in range(len(nodes)):
            sums = _no_sums(nodes)
            for near in range(count):
                sums = _add_term(sums, nodes, block, room, near)
            loss, slopes = _loss_and_slopes(sums, _row(nodes, block * _ROWS + MAX_DIMENSION))
            each[i] += _total(loss)
            for near in range(count):
                _add_slope(slopes, nodes, block, room, near)
        for near in range(count):
            j, slope = found[near], shares[i] * _total(_row(moments, near * _ROWS + MAX_DIMENSION))
            by_terms[min(i, len(by_terms) - 1), j] += slope
            for axis in range(MAX_DIMENSION):
                push = slope * facts[2 * _LANES * near + axis] + shares[i] * _total(
                    _row(moments, near * _ROWS + axis)
                )
                by_points[j, axis] += push
                by_points[i, axis] -= push
            for axis in range(_ROWS):
                lanes.write(moments, (near * _ROWS + axis) * _LANES, zero)
        pairs += count
    return pairs
