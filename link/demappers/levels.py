"""The LLR of one level of a multilevel link: the parity of an integer seen in Gaussian noise."""

import math
from typing import Any

import numpy as np

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.elementary import exp_minus
from ldpc_codes.vectors.lanes import bit_pattern, least, nonzero, rounded, where
from ldpc_codes.vectors.rows import WIDTH, filled, load, store
from link.conventions import Floats, Ints, Llrs
from link.modems.partition import Observation

_UNBOUNDED = 2.0**62
_FLAT = 0.05
"""Below this c, the LLR on an unbounded axis is under 1e-20."""
_NEGLIGIBLE = 33.0
_MOST_TERMS = 70
"""A sum that reaches further than this to each side is taken as an integral."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_SECH = np.array([1, -1 / 8, 5 / 384, -61 / 46080, 277 / 2064384, -50521 / 3715891200, 540553 / 392398110720])
"""The series of sech(x / 2) in x^2."""
_CSCH = np.array([-1 / 24, 7 / 5760, -31 / 967680, 127 / 154828800, 0.0, 0.0, 0.0])
"""The series of 1 / (2 sinh(x / 2)) - 1 / x in x, x^3, ..."""


def level_llrs(seen: Observation, low: Ints, level: int) -> Llrs:
    """LLRs of bit ``level`` of each coordinate z, given its lower bits ``low``.

    With z = low + 2^level v, it is ln sum_{v even} w(v) - ln sum_{v odd} w(v), where
    w(v) = exp(-(z - centre)^2 / 2 variance). Sizes stop at 700. The variance may be an array.
    """
    t = np.subtract(seen.centre, low, dtype=np.float64, order="C").reshape(-1)
    if level:
        t *= 0.5**level
    c: Any = 4**level / 2 / seen.variance
    first, last = (-_UNBOUNDED, _UNBOUNDED) if seen.side is None else (0.0, (seen.side >> level) - 1.0)
    if np.ndim(c) == 0 and seen.side is None and c < _FLAT:
        return np.zeros(low.shape)
    if np.ndim(c) > 0 or (last - first > _MOST_TERMS and c * _MOST_TERMS**2 < _NEGLIGIBLE):
        c = np.broadcast_to(np.maximum(c, 1e-200), low.shape).flatten()
        nearest, ratio = np.rint(t).clip(first, last), np.empty(t.size)
        above, below = (np.exp(np.clip(c * (side * (t - nearest) - 1), -700, 0)) for side in (2, -2))
        _each_even_over_odd(t, c, nearest, above, below, first, last, ratio)
    else:
        ratio = np.pad(t, (0, -t.size % WIDTH)) if t.size % WIDTH else t
        _even_over_odd(ratio.reshape(-1, WIDTH), c, math.exp(-min(2 * c, 700)), first, last)
    return np.log(ratio, out=ratio)[: t.size].reshape(low.shape)


@kernel()
def _even_over_odd(rows: Floats, c: float, fade: float, first: float, last: float) -> None:
    """Replace each t by its ratio. Going outward, each step's factor is ``fade`` times the last."""
    reach = 2
    while reach < last - first and fade ** (reach * (reach - 1) / 2) > 1e-14:
        reach += 2
    for row in range(len(rows)):
        t = load(rows, row)
        nearest = least(rounded(where(t < first, first, t)), filled(last))
        same, other = filled(1.0), filled(0.0)
        for way, end in ((1.0, last), (-1.0, first)):
            exponent, room = ((t - nearest) * (2 * way) - 1.0) * -c, (nearest - end) * -way
            factor, weight = exp_minus(where(exponent < 0.0, 0.0, exponent)), filled(1.0)
            for steps in range(1, reach, 2):
                weight = where(room < steps, 0.0, weight * factor)
                other, factor = other + weight, factor * fade
                weight = where(room < steps + 1, 0.0, weight * factor)
                same, factor = same + weight, factor * fade
        odd = nonzero(bit_pattern(nearest - rounded(nearest * 0.5) * 2.0) << 1)
        store(rows, row, where(odd, other, same) / where(odd, same, other))


@kernel()
def _each_even_over_odd(
    t: Floats,
    c: Floats,
    nearest: Floats,
    above: Floats,
    below: Floats,
    first: float,
    last: float,
    ratio: Floats,
) -> None:
    """The same with a c for each coordinate, in a time that is bounded whatever the noise."""
    for i in range(t.size):
        if c[i] < _FLAT and last - first > _MOST_TERMS:
            outside, reach2 = max(first - t[i], t[i] - last, 0.0), _NEGLIGIBLE / c[i]
            reach = reach2 / (math.sqrt(outside**2 + reach2) + outside)
            if min(t[i] - first, last - t[i]) > reach:
                ratio[i] = 1.0
                continue
            if reach > _MOST_TERMS:
                ratio[i] = _wide_ratio(t[i], c[i], last, reach)
                continue
        same, other, fade = 1.0, 0.0, exp_minus(2 * c[i])
        for factor, room in ((above[i], last - nearest[i]), (below[i], nearest[i] - first)):
            weight, steps = 1.0, 1
            while steps <= room and weight * factor > 1e-15 * other:
                weight *= factor
                other += weight if steps & 1 else 0.0
                same += 0.0 if steps & 1 else weight
                factor, steps = factor * fade, steps + 1
        ratio[i] = other / same if np.int64(nearest[i]) & 1 else same / other


@kernel(fastmath={"contract", "reassoc"})
def _wide_ratio(t: float, c: float, last: float, reach: float) -> float:
    """For a smooth w on 0 to ``last``: its sum by Euler and Maclaurin, and its alternating sum by Boole.

    Both need only the integral of w, and its derivatives half a step outside each end.
    """
    peak = min(max(t, -0.5), last + 0.5)
    start, stop = max(peak - reach - 1, -0.5), min(peak + reach + 1, last + 0.5)
    total = alternating = 0.0
    for node in range(len(_NODES)):
        x = (start + stop) / 2 + (stop - start) / 2 * _NODES[node] - peak
        total += (stop - start) / 2 * _WEIGHTS[node] * exp_minus(c * x * (x + 2 * (peak - t)))
    for end, inward, sign in ((-0.5, 1.0, 1.0), (last + 0.5, -1.0, 1 - 2 * (last % 2))):
        if abs(end - peak) <= reach + 1:
            slope = -2 * c * (end - t) * inward
            even, odd = exp_minus(c * (end - peak) * (end + peak - 2 * t)), 0.0
            for n in range(len(_SECH)):
                odd = slope * even - 4 * c * n * odd
                alternating += sign * _SECH[n] * even / 2
                total -= _CSCH[n] * odd
                even = slope * odd - 2 * c * (2 * n + 1) * even
    return (total + alternating) / (total - alternating)
