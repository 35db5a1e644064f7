"""How the label of a Voronoi constellation changes from point to point, as arrays that kernels can read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import inlined
from link.conventions import Ints
from link.modems.voronoi import VoronoiConstellation

Indices = NDArray[np.uint64]


class LabelRule(NamedTuple):
    """The u of a sum of lattice points is the sum of their u, brought back into range.

    That is done from the last coordinate to the first, by subtracting row i of a triangular matrix
    floor(u_i / 2^widths[i]) times. The matrix is L for Kurkoski's mapping, and diagonal for the others.
    """

    widths: Ints
    row_starts: Indices
    columns: Indices
    entries: Ints
    last_bits: Ints
    """For each coordinate, the place of its least significant bit in the label."""
    owners: Indices
    """For each bit of the label, its coordinate."""
    masks: Ints
    """For each bit of the label, its weight in that coordinate's Gray word."""


def label_rule(vc: VoronoiConstellation) -> LabelRule:
    matrix = vc.triangular if vc.mapping == "kurkoski" else np.diag(vc.ranges)
    rows, columns = np.nonzero(matrix)
    last_bits = np.cumsum(vc.widths) - 1
    owners = np.repeat(np.arange(vc.dimension), vc.widths)
    return LabelRule(
        vc.widths,
        np.searchsorted(rows, np.arange(vc.dimension + 1)).astype(np.uint64),
        columns.astype(np.uint64),
        matrix[rows, columns],
        last_bits,
        owners.astype(np.uint64),
        1 << (last_bits[owners] - np.arange(len(owners))),
    )


@inlined
def reduce_index(rule: LabelRule, u: Ints, count: int) -> None:
    """Bring the first ``count`` coordinates into range."""
    for axis in range(count - 1, -1, -1):
        subtract_row(rule, axis, u[axis] >> rule.widths[axis], u)


@inlined
def subtract_row(rule: LabelRule, row: int, times: int, u: Ints) -> None:
    for entry in range(rule.row_starts[row], rule.row_starts[row + 1]):
        u[rule.columns[entry]] -= times * rule.entries[entry]
