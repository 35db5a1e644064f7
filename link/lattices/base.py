"""What every lattice offers."""

import functools
import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.calls import ShowsCall, call_text
from ldpc_codes.jit import kernel
from link.checks import as_symbols
from link.conventions import Floats
from link.lattices.enumeration import Enumerator
from link.lattices.normal_forms import determinant, reduced_basis

MAX_SCALE = 2**16
_BLOCK_NUMBERS = 2**15
_MOST_MINIMAL_VECTORS = 2**18


class CosetForm(NamedTuple):
    """A lattice written as ``cosets`` + ``step`` D_n.

    Attributes:
        cosets: A point of each coset, one a row.
        step: The scale of D_n.
        rotated: Whether all that is multiplied by ``R = blockdiag([[1, 1], [-1, 1]])``.

    Examples:
        >>> form = link.lattice("2E8").coset_form
        >>> form.cosets.shape, form.step
        ((2, 8), 2.0)
    """

    cosets: Floats
    step: float
    rotated: bool


@runtime_checkable
class Quantizer(Protocol):
    """The least that a shaping lattice must have."""

    @property
    def generator(self) -> ArrayLike: ...
    def closest(self, y: Floats, /) -> ArrayLike: ...


class Lattice(ShowsCall, ABC):
    """All integer combinations of some basis vectors. ``link.lattice`` makes one.

    Args:
        name: What rows and messages call it.
        generator: The basis, one vector a row. Its entries are whole or half numbers.

    Examples:
        >>> link.lattice("D4").closest([0.9, 0.2, 0.1, 0.1]).tolist()
        [1.0, 1.0, 0.0, 0.0]
    """

    search_cost = 1.0
    """Roughly how many times slower than a named lattice's the search is. Sample sizes allow for it."""
    made_from: object = None
    """What ``lattice`` takes to make it, if it was made so."""

    def __init__(self, name: str, generator: Floats) -> None:
        self.name = name
        self.generator = generator
        self.dimension = len(generator)

    def __repr__(self) -> str:
        return super().__repr__() if self.made_from is None else call_text("lattice", self.made_from)

    @abstractmethod
    def quantize(self, rows: Floats) -> Floats:
        """``closest`` without its checks, for contiguous finite rows of shape (count, dimension)."""

    def closest(self, y: ArrayLike) -> Floats:
        """The closest lattice points, (..., dimension) to (..., dimension). Of a tie, any one."""
        points = as_symbols(y, self.dimension)
        return self.quantize(points.reshape(-1, self.dimension)).reshape(points.shape)

    def in_cell(self, x: ArrayLike) -> NDArray[np.bool_]:
        """Whether the origin is the closest lattice point, (..., dimension) to (...,).

        Points within the packing radius or beyond the covering radius need no search.
        """
        points = as_symbols(x, self.dimension, "x")
        rows = points.reshape(-1, self.dimension)
        inside = np.empty(len(rows), dtype=np.bool_)
        block = self.block_size
        doubtful, places = np.empty((block, self.dimension)), np.empty(block, dtype=np.int64)
        sure_in, sure_out = self.minimum_norm / 4 * (1 - 1e-9), self.covering_norm * (1 + 1e-9)
        for start in range(0, len(rows), block):
            verdicts = inside[start : start + block]
            count = _sort_by_norm(rows[start : start + block], sure_in, sure_out, verdicts, doubtful, places)
            _mark_zero_rows(self.quantize(doubtful[:count]), places, verdicts)
        return inside.reshape(points.shape[:-1])

    @property
    def block_size(self) -> int:
        """How many points to work on at once, so that they stay in the processor's cache."""
        return _BLOCK_NUMBERS // self.dimension

    @property
    def coset_form(self) -> CosetForm | None:
        """The lattice as cosets of a scaled D_n, where it is known to be one."""
        return None

    @functools.cached_property
    def log2_volume(self) -> float:
        """log2 of the volume of the Voronoi cell."""
        return math.log2(determinant(2 * self.generator)) - self.dimension

    @functools.cached_property
    def minimum_norm(self) -> float:
        """The squared distance between nearest lattice points."""
        norm = float(np.min(np.sum(self._reduced**2, axis=1)))
        while len(shorter := self.enumerator.vectors_within(norm * (1 - 1e-8), 1)):
            norm = float(np.sum(shorter**2))
        return norm

    @functools.cached_property
    def covering_norm(self) -> float:
        """No point of the Voronoi cell has a larger squared length."""
        return self.enumerator.covering_norm

    @functools.cached_property
    def minimal_vectors(self) -> Floats:
        """The shortest vectors other than zero, one a row."""
        return self.enumerator.vectors_within(self.minimum_norm, _MOST_MINIMAL_VECTORS)

    @functools.cached_property
    def _reduced(self) -> Floats:
        basis: Floats = reduced_basis(2 * self.generator).astype(np.float64) / 2
        return basis

    @functools.cached_property
    def enumerator(self) -> Enumerator:
        return Enumerator(self._reduced)


@kernel(fastmath={"reassoc"})
def _sort_by_norm(
    rows: Floats,
    sure_in: float,
    sure_out: float,
    inside: NDArray[np.bool_],
    doubtful: Floats,
    places: NDArray[np.int64],
) -> int:
    """Settle the rows that their length settles. Gather the others and their places, and count them."""
    count = 0
    for row in range(len(rows)):
        norm = 0.0
        for i in range(rows.shape[1]):
            norm += rows[row, i] * rows[row, i]
            doubtful[count, i] = rows[row, i]
        inside[row] = norm < sure_in
        places[count] = row
        count += (norm >= sure_in) & (norm <= sure_out)
    return count


@kernel()
def _mark_zero_rows(rows: Floats, places: NDArray[np.int64], zero: NDArray[np.bool_]) -> None:
    for row in range(len(rows)):
        others = 0
        for i in range(rows.shape[1]):
            others += rows[row, i] != 0.0
        zero[places[row]] = others == 0
