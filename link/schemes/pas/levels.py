"""Which bit level of an amplitude goes to which part of the code, chosen by an EXIT chart.

Each level is stood in for by the binary Gaussian channel of the same equivocation H(bit | y). The best order
is that which leaves the widest tunnel between the curves of the bit nodes and the check nodes.
"""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from ldpc_codes.code import NoMatrix
from link.conventions import Floats, Ints
from link.modems.gray import to_gray
from link.modems.qam import GrayGrid
from link.rates import bit_node_curve, check_node_curve

LevelOrder = tuple[int, ...]

_SEARCHED_LEVELS = 4
"""Only the least reliable levels are permuted; the others are nearly certain wherever they go."""
_GAP_DB = 0.7
"""The chart is drawn this far from capacity, near the codes' waterfalls."""
_INFORMATION = np.linspace(0.02, 0.98, 97)


def as_level_order(given: Sequence[int], count: int) -> LevelOrder:
    levels = list(range(count + 1, 1, -1))
    if np.shape(given) != (len(levels),) or set(given) != set(levels):
        raise ValueError(f"level_order is {given!r}; give each amplitude level once, as in {levels}")
    return tuple(map(int, given))


def best_level_order(
    code: Any, grid: GrayGrid, prior: Floats, net_rate: float, levels_of: Callable[[LevelOrder], Ints]
) -> LevelOrder:
    """``levels_of(order)`` gives the level of each bit of the code's graph: 1 for a sign, 0 if punctured.

    A code that does not show its ``checks`` gets the least reliable level first.
    """
    descending = tuple(range(grid.bits_per_dimension, 1, -1))
    code = getattr(code, "graph", code)
    if not hasattr(code, "checks") or code.k == code.n:
        return descending
    try:
        starts, bits = code.checks()
    except NoMatrix:
        return descending
    bit_degrees = np.bincount(bits, minlength=code.n)
    noise_var = float(prior @ grid.levels**2) / (2**net_rate - 1) / 10 ** (_GAP_DB / 10)
    channels = np.append(0.0, 1 - _equivocations(grid, prior, noise_var)).clip(0, 1)
    check_degrees, checks = np.unique(np.diff(np.unique(starts)), return_counts=True)
    from_checks = check_node_curve(check_degrees, _INFORMATION, check_degrees * checks)

    def tunnel(order: LevelOrder) -> float:
        edges = np.bincount(bit_degrees * len(channels) + levels_of(order), weights=bit_degrees)
        degree, level = np.divmod(np.flatnonzero(edges), len(channels))
        gained = bit_node_curve(degree, channels[level], from_checks, edges[edges > 0]) - _INFORMATION
        return round(float(np.min(gained / (1 - _INFORMATION))), 6)

    searched, rest = descending[:_SEARCHED_LEVELS], descending[_SEARCHED_LEVELS:]
    return max((order + rest for order in permutations(searched)), key=tunnel)


def _equivocations(grid: GrayGrid, prior: Floats, noise_var: float) -> Floats:
    """H(bit | y) for each level of one axis, sign first, by a sum over y."""
    reach = grid.levels[0] + 8 * np.sqrt(noise_var)
    y = np.linspace(-reach, reach, 32 * grid.levels.size)
    joint = prior * np.exp(-((y[:, None] - grid.levels) ** 2) / (2 * noise_var))
    shifts = np.arange(grid.bits_per_dimension)[::-1]
    ones = (to_gray(np.arange(grid.levels.size))[:, None] >> shifts) & 1
    sides = np.stack([joint @ ones, joint @ (1 - ones)]) / joint.sum() + 1e-300
    equivocations: Floats = -np.sum(sides * np.log2(sides / sides.sum(axis=0)), axis=(0, 1))
    return equivocations
