"""Gray-labelled constellations to start from, and better labels for given points."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ldpc_codes.jit import kernel
from link.conventions import Floats, Ints, Symbols
from link.design.equivocation import COARSE, losses
from link.design.objective import Design
from link.modems.gray import all_labels, pack_gray

_GROUPS: dict[int, list[tuple[int, ...]]] = {
    1: [(1,)],
    2: [(1, 1), (2,)],
    3: [(1, 1, 1), (2, 1), (3,)],
    4: [(1, 1, 1, 1), (2, 1, 1), (2, 2), (3, 1), (4,)],
}
"""The axes that share a radius: none for QAM, and both for APSK."""
_SWAPS_A_POINT = 300


def gray_starts(dimension: int, bits: int) -> Iterator[Design]:
    """Mirrored designs that look Gaussian: Gray-labelled grids of quantiles, in Cartesian or polar coordinates.

    A group of n axes has an energy that is Gamma(n / 2), and a Beta variable splits it between two parts.
    """
    from scipy.special import betaincinv, gammaincinv

    def split(energy: Floats, axes: int, quantiles: Iterator[Floats]) -> list[Floats]:
        if axes == 1:
            return [energy]
        first, second = axes // 2, axes - axes // 2
        part = energy * betaincinv(first / 2, second / 2, next(quantiles))
        return split(part, first, quantiles) + split(energy - part, second, quantiles)

    free = bits - dimension
    for widths in itertools.product(
        range(max(free // dimension - 2, 0), free // dimension + 3), repeat=dimension
    ):
        for groups in _GROUPS[dimension] if sum(widths) == free > 0 else ():
            grid = iter(((pack_gray(all_labels(free), widths) + 0.5) / 2 ** np.array(widths)).T)
            squares = [part for n in groups for part in split(gammaincinv(n / 2, 0.93 * next(grid)), n, grid)]
            yield Design(np.sqrt(np.column_stack(squares)), np.full(2**free, 2.0**-free), mirrored=True)


def labelled_like(design: Design, model: Design) -> Design:
    """The design's points under the labels of the model's points that they match best."""
    from scipy.optimize import linear_sum_assignment

    points: Symbols = model.points if design.mirrored else model.whole().points
    order = linear_sum_assignment(points @ design.points.T, maximize=True)[1]
    return Design(design.points[order], design.shares[order], design.mirrored)


def annealed(design: Design, snr_db: float, heat: float, rng: np.random.Generator) -> Design:
    """Swap labels by simulated annealing, for the fewest wrong bits if the receiver drew from its posterior.

    That cost is the GMI's loss with 2 q (1 - q) in place of a bit's entropy, and a swap changes it by a few terms.
    """
    size, whole = len(design.shares), design.whole().points * design.scale(snr_db)
    mixed = losses(whole, design.shares, COARSE, bitwise=False, apart=True).by_terms
    mixed = mixed.reshape(size, -1, size).sum(axis=1) * (1 - np.eye(size))
    mixed = np.ascontiguousarray(mixed + mixed.T)
    width, swaps = int(math.log2(size)), _SWAPS_A_POINT * size
    signs = 1.0 - 2 * all_labels(width)[:, ::-1].T
    near = np.bitwise_or.reduce(1 << rng.integers(width, size=(2, swaps)))
    changes = np.where(rng.random(swaps) < 0.5, near, rng.integers(1, size, swaps))
    allowed = rng.exponential(size=swaps) * np.linspace(heat, -0.1 * heat, swaps).clip(0) * mixed.sum() / size
    order = np.arange(size)
    _swap(mixed, signs @ mixed, rng.integers(size, size=swaps), changes, allowed, order)
    return Design(design.points[order], design.shares[order], design.mirrored)


@kernel(allocates=False)
def _swap(mixed: Floats, pulls: Floats, labels: Ints, changes: Ints, allowed: Floats, order: Ints) -> None:
    """``order`` is each label's point. ``pulls[k, a]`` sums ``mixed[a]``, negated for the points whose bit k is 1."""
    for step in range(len(labels)):
        label, change = labels[step], changes[step]
        a, b, rise = order[label], order[label ^ change], 0.0
        for k in range(len(pulls)):
            sign = 1 - 2 * (label >> k & 1)
            rise += (change >> k & 1) * (sign * (pulls[k, a] - pulls[k, b]) + 2 * mixed[a, b])
        if rise < allowed[step]:
            order[label], order[label ^ change] = b, a
            for k in range(len(pulls)):
                sign = 1 - 2 * (label >> k & 1)
                for point in range(len(order) * (change >> k & 1)):
                    pulls[k, point] += 2 * sign * (mixed[b, point] - mixed[a, point])
