"""Means over a Voronoi cell, by randomised quasi-Monte Carlo. They come out the same on every machine."""

import hashlib
import math
import statistics
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from link.checks import as_positive
from link.conventions import Estimate, Floats
from link.lattices.base import Lattice
from link.lattices.normal_forms import divide
from link.progress import report

LEAST_RELATIVE_STDERR = 1e-5
_REPLICATES = 32


def fixed_fractions(key: str, rows: int, columns: int) -> Floats:
    """``fixed_words`` as numbers in [0, 1)."""
    return (fixed_words(key, rows, columns) >> np.uint64(11)) * 2.0**-53


def fixed_words(key: str, rows: int, columns: int) -> NDArray[np.uint64]:
    """Pseudo-random words that depend on ``key`` alone, and on no library's generator."""
    stream = hashlib.shake_256(key.encode()).digest(8 * rows * columns)
    return np.frombuffer(stream, dtype="<u8").astype(np.uint64).reshape(rows, columns)


def periodic_mean(
    total: Callable[[Floats], float], lattice: Lattice, side: int, rtol: float, what: str = "a mean"
) -> Estimate:
    """The mean of a positive periodic function over [0, side)^n, to a relative standard error ``rtol``.

    ``total`` sums the function over (count, n) rows. The rows are a Kronecker sequence, k alpha mod 1, in 32
    shifted copies. The copies give independent unbiased estimates, and so the standard error. In few
    dimensions this takes a small fraction of the points that independent draws would. Progress is
    reported under the name ``what``.
    """
    places = fixed_words("shifts", _REPLICATES, lattice.dimension)
    stride = fixed_words("stride", 1, lattice.dimension)[0]
    rows = np.empty((max(64, int(min(lattice.block_size, 2048) / lattice.search_cost)), lattice.dimension))
    sums, count = [0.0] * _REPLICATES, 0
    description, needed = f"{what} of {lattice.name[:40]}", math.inf
    while True:
        for _ in range(1 + count // (8 * len(rows))):
            for copy, place in enumerate(places):
                _walk(place, stride, side * 2.0**-53, rows)
                sums[copy] += total(rows)
            count += len(rows)
            report(description, min(count / needed, 0.99))
        mean, stderr = statistics.fmean(sums) / count, statistics.stdev(sums) / math.sqrt(_REPLICATES) / count
        if stderr <= rtol * mean:
            report(description, 1.0)
            return Estimate(mean, stderr)
        needed = count * (stderr / (rtol * mean)) ** 2


def second_moment(lattice: Lattice, *, rtol: float | None = None) -> Estimate:
    """The normalised second moment G = E|x|^2 / (n V^(2/n)) of the Voronoi cell, whose volume is V.

    Args:
        lattice: As ``link.lattice`` makes it.
        rtol: The relative standard error to reach: by default 1e-4, and more for a lattice whose search is slow.

    Returns:
        The ``value`` of G, and its ``stderr``. The shaping gain is 1 / (12 G).

    Examples:
        >>> round(second_moment(link.lattice("D4"), rtol=1e-3).value, 3)
        0.077
    """
    if not isinstance(lattice, Lattice):
        raise ValueError(f'the lattice is {lattice!r}; give an object such as link.lattice("E8")')
    if rtol is None:
        rtol = 1e-4 * math.sqrt(lattice.search_cost)
    elif as_positive(rtol, "rtol") < LEAST_RELATIVE_STDERR:
        raise ValueError(f"rtol is {rtol}, which would take too long; give at least {LEAST_RELATIVE_STDERR}")
    n = lattice.dimension
    _, side = divide(2 * np.eye(n), 2 * lattice.generator)  # The lattice holds side Z^n.
    origin = np.zeros(n)
    mean = periodic_mean(
        lambda y: total_norm(y - lattice.quantize(y), origin), lattice, side, rtol, "the second moment"
    )
    unit = n * math.pow(2, 2 * lattice.log2_volume / n)
    return Estimate(mean.value / unit, mean.stderr / unit)


@kernel()
def total_norm(rows: Floats, centre: Floats) -> float:
    """The sum of |row - centre|^2, added in a fixed order so that no processor rounds it differently."""
    total = 0.0
    for row in range(len(rows)):
        norm = 0.0
        for i in range(centre.size):
            norm += (rows[row, i] - centre[i]) * (rows[row, i] - centre[i])
        total += norm
    return total


@kernel()
def _walk(place: NDArray[np.uint64], stride: NDArray[np.uint64], unit: float, rows: Floats) -> None:
    """Step ``place`` on modulo 2^64, and write down its leading 53 bits times ``unit`` at each step."""
    for row in range(len(rows)):
        for i in range(place.size):
            place[i] += stride[i]
            rows[row, i] = np.int64(place[i] >> np.uint64(11)) * unit
