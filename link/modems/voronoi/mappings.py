"""Three ways to number the cosets: between a box of integers u and coordinates z in the coding lattice.

Each has the box's ``ranges``. ``coordinates`` takes (count, n) integers in the box to a point of each one's coset, and
``index`` takes any points back to the integers of their cosets.
"""

from collections.abc import Callable

import numpy as np

from ldpc_codes.jit import kernel
from link.conventions import Ints
from link.lattices.normal_forms import Exact, divide, exact, hermite_form, smith_form
from link.modems.voronoi.quotient import MAX_PERIOD, Quotient


class Kurkoski:
    """z = u, with u_i < L_ii. Going back subtracts rows of L, from the last to the first."""

    def __init__(self, quotient: Quotient) -> None:
        self._triangular, self._period = quotient.triangular, quotient.period
        self.ranges = quotient.triangular.diagonal().copy()

    def coordinates(self, u: Ints) -> Ints:
        return u

    def index(self, z: Ints) -> Ints:
        u = z.copy()
        _subtract_rows(u, self._triangular, self._period)
        return u


class ChangeOfBasis:
    """z = u T^-1 and u = z T mod ``ranges``, where the unimodular T makes the lattice rectangular."""

    def __init__(self, ranges: list[int], change: Exact, period: int) -> None:
        self.ranges = np.array(ranges, dtype=np.int64)
        self._period = period
        self._change = (change % period).astype(np.int64)
        self._inverse = (_inverse(change) % period).astype(np.int64)

    def coordinates(self, u: Ints) -> Ints:
        return np.asarray(u @ self._inverse % self._period)

    def index(self, z: Ints) -> Ints:
        return np.asarray(z % self._period @ self._change % self.ranges)


def feng(quotient: Quotient) -> ChangeOfBasis:
    """T is that of the Smith normal form J = S L T, and u_i < J_ii."""
    return ChangeOfBasis(*smith_form(quotient.triangular), quotient.period)


def ferdinand(quotient: Quotient) -> ChangeOfBasis:
    """z = sum of u_i l_i / L_ii, which needs a triangular basis whose rows are multiples of their L_ii.

    Going back is u_i = z_i mod L_ii after subtracting the exact quotient (z_j / L_jj) l_j for each j > i.
    """
    triangular = exact(quotient.triangular)
    rows = [_divisible_row(triangular, i, quotient.name) // triangular[i, i] for i in range(len(triangular))]
    return ChangeOfBasis(list(triangular.diagonal()), _inverse(exact(rows)), quotient.period)


MAPPINGS: dict[str, Callable[[Quotient], Kurkoski | ChangeOfBasis]] = {
    "kurkoski": Kurkoski,
    "feng": feng,
    "ferdinand": ferdinand,
}


def _divisible_row(triangular: Exact, i: int, name: str) -> Exact:
    """A row that can take the place of row i, and is a multiple of its diagonal entry."""
    n, diagonal = len(triangular), triangular[i, i]
    row: Exact = triangular[i]
    if (row % diagonal).any():
        # Rows (l, l + diagonal w) whose second half is zero span the lattice's multiples of ``diagonal``.
        pairs = np.block([[triangular, triangular], [np.zeros((n, n), int), diagonal * np.eye(n, dtype=int)]])
        row = hermite_form(pairs)[i, :n]
    if row[i] != diagonal:
        raise ValueError(
            f"Ferdinand's mapping does not apply to {name}: in no triangular basis is row {i + 1}, "
            f"{triangular[i].tolist()}, a multiple of its diagonal entry {diagonal}; "
            'use mapping="kurkoski" or mapping="feng"'
        )
    return row


def _inverse(unimodular: Exact) -> Exact:
    return divide(np.eye(len(unimodular)), unimodular)[0]


@kernel()
def _subtract_rows(u: Ints, triangular: Ints, period: int) -> None:
    for row in range(len(u)):
        for i in range(len(triangular) - 1, -1, -1):
            if abs(u[row, i]) > MAX_PERIOD:  # Keeps the products below within 64 bits.
                u[row, i] %= period
            quotient = u[row, i] // triangular[i, i]
            for j in range(i + 1):
                u[row, j] -= quotient * triangular[i, j]
