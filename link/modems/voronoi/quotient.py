"""The cosets of a shaping lattice in a coding lattice. A constellation takes one point from each."""

import hashlib
import math
from collections.abc import Iterator

import numpy as np

from link.conventions import Floats, Ints
from link.lattices import Lattice
from link.lattices.general import ForeignLattice
from link.lattices.normal_forms import divide, hermite_form
from link.modems.voronoi.advice import way_to_sublattice

MAX_PERIOD = 2**28
MAX_LISTED_POINTS = 2**21


class Quotient:
    """coding / shaping. Equal quotients have the same cosets, coding basis and kind of search.

    ``triangular`` is the shaping lattice's Hermite basis in the coding lattice's integer coordinates, and
    ``period`` the least step along every such coordinate that stays in the same coset.
    """

    def __init__(self, coding: Lattice, shaping: Lattice) -> None:
        self.coding, self.shaping = coding, shaping
        self.name = f"{coding.name}/{shaping.name}"
        self.dimension = coding.dimension
        if shaping.dimension != coding.dimension:
            raise ValueError(
                f"in {self.name}, {coding.name} has {coding.dimension} dimensions and {shaping.name} has "
                f"{shaping.dimension}; they must agree, as in Z{shaping.dimension}/{shaping.name}"
            )
        coordinates, denominator = divide(2 * shaping.generator, 2 * coding.generator)
        if denominator != 1:
            raise ValueError(
                f"{shaping.name} is not a sublattice of {coding.name}, so {self.name} is no constellation; "
                + way_to_sublattice(coding, shaping, denominator)
            )
        triangular = hermite_form(coordinates)
        self.size: int = math.prod(triangular.diagonal())
        _, self.period = divide(np.eye(self.dimension), triangular)
        if self.size == 1:
            raise ValueError(f"{self.name} has only one point; scale the shaping lattice by 2 or more")
        if self.period > MAX_PERIOD:
            raise ValueError(
                f"the labels of {self.name} repeat only every {self.period} steps, and the limit is "
                f"{MAX_PERIOD}; give a smaller scaling or a generator with smaller entries"
            )
        self.triangular: Ints = np.ascontiguousarray(triangular, dtype=np.int64)
        self.is_cubic = np.array_equal(coding.generator, np.eye(self.dimension))
        self._dual = np.linalg.inv(coding.generator)
        basis = (2 * coding.generator).astype(np.int64)
        self.digest = hashlib.sha256(np.stack([basis, self.triangular]).astype("<i8").tobytes()).hexdigest()
        # A user's own search may be any function, so only the same object is known to search alike.
        built_in = type(shaping).__module__.startswith("link.") and not isinstance(shaping, ForeignLattice)
        self._key = self.digest, type(shaping) if built_in else shaping
        # Far from the cell, subtracting the offset loses digits that a second search puts right.
        self._searches = 2 if self.period**2 > 2**16 * shaping.minimum_norm else 1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quotient) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def lattice_points(self, z: Ints | Floats) -> Floats:
        """The coding lattice's points at (count, n) integer coordinates."""
        points = z.astype(np.float64, order="C", copy=False)
        return points if self.is_cubic else points @ self.coding.generator

    def coordinates(self, points: Floats) -> Ints:
        """Integer coordinates of the same cosets as these points of the coding lattice."""
        if self.is_cubic:
            return points.astype(np.int64)
        z: Floats = np.fmod(np.rint(points @ self._dual), self.period)
        return z.astype(np.int64)

    def fold(self, points: Floats, centre: Floats) -> Floats:
        """Of each point's coset, the member nearest ``centre``: p - Q(p - centre)."""
        for _ in range(self._searches):
            points = points - self.shaping.quantize(points - centre)
        return points

    def representatives(self) -> Iterator[Floats]:
        """One point of every coset, in blocks."""
        for u in box_blocks(self.triangular.diagonal(), self.shaping.block_size):
            yield self.lattice_points(u)

    def require_listable(self, purpose: str, way_out: str) -> None:
        if self.size > MAX_LISTED_POINTS:
            raise ValueError(
                f"{self.name} has 2^{math.log2(self.size):.4g} points, and {purpose} is limited to "
                f"2^{MAX_LISTED_POINTS.bit_length() - 1}; {way_out}"
            )


def box_blocks(ranges: Ints, block: int) -> Iterator[Ints]:
    """Every u with 0 <= u < ranges, the last coordinate running fastest, in blocks of rows."""
    size = math.prod(ranges.tolist())
    varying = np.flatnonzero(ranges > 1)
    for start in range(0, size, block):
        numbers = np.arange(start, min(start + block, size))
        u = np.zeros((len(numbers), len(ranges)), dtype=np.int64)
        for i, digits in zip(varying, np.unravel_index(numbers, tuple(ranges[varying])), strict=True):
            u[:, i] = digits
        yield u
