"""A user's own integer lattice."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_rows, first_where
from link.conventions import Floats
from link.lattices.base import Lattice, Quantizer
from link.lattices.normal_forms import determinant

MAX_DIMENSION = 32
MAX_ENTRY = 2**28


class GeneralLattice(Lattice):
    """The lattice of a square integer generator matrix, one basis vector a row.

    The closest-point search is exact. Its time grows exponentially with the dimension.
    """

    def __init__(self, generator: ArrayLike, *, name: str | None = None) -> None:
        matrix = _as_generator(generator)
        self.made_from = spelling(matrix)
        super().__init__(name or self.made_from, matrix)
        self.search_cost = max(1.0, math.pow(2, self.dimension / 2 - 2))

    def quantize(self, rows: Floats) -> Floats:
        return self.enumerator.closest(rows)


class ForeignLattice(GeneralLattice):
    """A user's object that brings its own closest-point search."""

    def __init__(self, source: Quantizer) -> None:
        super().__init__(source.generator, name=getattr(source, "name", None))
        self.made_from = self._source = source

    def quantize(self, rows: Floats) -> Floats:
        if not len(rows):
            return np.empty(rows.shape)
        points = np.asarray(self._source.closest(rows.copy()), dtype=np.float64)
        if points.shape != rows.shape:
            raise ValueError(
                f"{type(self._source).__name__}.closest returned shape {points.shape} for {rows.shape}; "
                "it must return one lattice point for each row"
            )
        return np.ascontiguousarray(np.rint(points))


def _as_generator(generator: ArrayLike) -> Floats:
    try:
        shape = np.shape(generator)
    except ValueError:
        raise ValueError("the generator's rows differ in length; give a square matrix") from None
    if not shape:
        raise ValueError(f"the lattice is {generator!r}; give a name such as 'E8', or a square matrix")
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ValueError(f"the generator has shape {shape}; give a square matrix, one basis vector a row")
    if shape[0] > MAX_DIMENSION:
        raise ValueError(
            f"the generator has {shape[0]} dimensions; the general search takes {MAX_DIMENSION} at most"
        )
    matrix = as_rows(generator, shape[0], "generator").astype(np.float64)
    whole = np.rint(matrix)
    if (bad := ~(np.abs(matrix) <= MAX_ENTRY)).any():
        rule = f"entries must be finite and at most {MAX_ENTRY} in size"
        raise ValueError(f"{first_where(matrix, bad, 'generator')}; {rule}")
    if (bad := np.abs(matrix - whole) > 1e-9).any():
        rule = "scale the matrix so that every entry is a whole number"
        raise ValueError(f"{first_where(matrix, bad, 'generator')}; {rule}")
    if determinant(whole) == 0:
        raise ValueError("the generator's determinant is 0; give rows that are linearly independent")
    return np.ascontiguousarray(whole)


def spelling(matrix: Floats) -> str:
    """The matrix as it can be written in a name: ``[6 0;4 4]``."""
    return "[" + ";".join(" ".join(f"{entry + 0.0:.15g}" for entry in row) for row in matrix) + "]"
