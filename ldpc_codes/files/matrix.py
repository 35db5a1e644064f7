"""What counts as a parity-check matrix, and how large one may be."""

import itertools
import reprlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "csr_array[np.uint8]"

MAX_SIDE = 2**20
MAX_EDGES = 2**24
MAX_FILE_BYTES = 2**27


def check_size(rows: int, columns: int, edges: int = 0, where: str = "H") -> None:
    """Refuse a matrix that is empty or too large. Call it before memory is taken."""
    if not (1 <= rows <= MAX_SIDE and 1 <= columns <= MAX_SIDE):
        raise ValueError(
            f"{where} has a size of {rows} rows by {columns} columns; "
            f"each must be at least 1 and within the limit of {MAX_SIDE}"
        )
    if edges > MAX_EDGES:
        raise ValueError(f"{where} has {edges} ones, beyond the limit of {MAX_EDGES}; use a sparser matrix")


def from_positions(rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]) -> Matrix:
    """The matrix with ones at these distinct positions."""
    from scipy.sparse import csr_array

    positions = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
    return csr_array((np.ones(positions[0].size, np.uint8), positions), shape=shape)


def from_lists(lists: Sequence[Sequence[int]], width: int, first: int) -> Matrix:
    """The matrix whose row i has ones in the columns ``lists[i]``, which are counted from ``first``."""
    columns = np.fromiter(itertools.chain.from_iterable(lists), np.int32) - first
    rows = np.repeat(np.arange(len(lists)), [len(entries) for entries in lists])
    return from_positions(rows, columns, (len(lists), width))


def begins_with_identity(matrix: Matrix) -> bool:
    """Whether it has the form [I P], which is usual for a generator matrix and rare for H."""
    rows, columns = matrix.shape
    return bool(1 < rows < columns and matrix[:, :rows].nnz == rows and matrix.diagonal().all())


def as_parity_check(values: Any) -> Matrix:
    """A sorted CSR copy, without stored zeros, of a dense or SciPy sparse matrix of zeros and ones."""
    from scipy.sparse import coo_array, issparse

    array: Any = values if issparse(values) else np.asarray(values)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ValueError(
            f"H is {reprlib.repr(values)}, of shape {array.shape} and dtype {array.dtype}; "
            "give a 2-D array of zeros and ones"
        )
    rows, columns = array.shape
    check_size(rows, columns)
    check_size(rows, columns, array.nnz if issparse(values) else int(np.count_nonzero(array)))
    entries = coo_array(array.astype(np.float32) if array.dtype == np.float16 else array).astype(np.float64)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if (wrong := np.flatnonzero(entries.data != 1)).size:
        at = wrong[0]
        raise ValueError(
            f"H[{entries.row[at]}, {entries.col[at]}] is {entries.data[at]:g}; every entry must be 0 or 1, "
            "as non-binary codes are not supported"
        )
    return from_positions(entries.row, entries.col, array.shape)
