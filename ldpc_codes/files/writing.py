"""Write a matrix as an alist."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import as_path
from ldpc_codes.files.matrix import MAX_FILE_BYTES, Matrix, as_parity_check, begins_with_identity
from ldpc_codes.whole_file import replace_file


def write_alist(code_or_matrix: Any, path: str | os.PathLike[str]) -> None:
    """Write a parity-check matrix as MacKay's alist: columns first, padded with zeros.

    What alist cannot say goes in a comment: a code's punctured positions, and that H has more rows than columns or
    looks like a generator matrix.

    Args:
        code_or_matrix: A code, or a dense or sparse H.
        path: The file. One that is there is replaced only once the new one is whole.

    Examples:
        >>> ldpc_codes.write_alist([[1, 1, 0], [0, 1, 1]], "repetition.alist")
        >>> ldpc_codes.load("repetition.alist").encode([1]).tolist()
        [1, 1, 1]
    """
    if matching := getattr(code_or_matrix, "matching", None):
        given, punctured = matching.as_punctured(code_or_matrix.graph.parity_check)
    else:
        given = getattr(code_or_matrix, "parity_check", code_or_matrix)
        punctured = np.asarray(getattr(code_or_matrix, "punctured", []), np.int64)
    matrix = as_parity_check(given)
    replace_file(as_path(path), (f"{line}\n".encode("ascii") for line in _lines(matrix, punctured)))


def _lines(matrix: Matrix, punctured: NDArray[np.int64]) -> Iterator[str]:
    rows, columns = matrix.shape
    if rows > columns:
        yield "# vclink format: alist-columns-first"
    if begins_with_identity(matrix):
        yield "# vclink matrix: parity-check"
    if punctured.size:
        ordered = np.sort(punctured) + 1
        runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
        yield "# vclink punctured: " + " ".join(f"{run[0]}-{run[-1]}" for run in runs)
    sides = [matrix.T.tocsr(), matrix]
    weights = [np.diff(side.indptr) for side in sides]
    largest = [int(side.max()) for side in weights]
    # A few heavy columns or rows can make the padding far larger than the matrix, and than the reader takes.
    padded = 2 * (columns * largest[0] + rows * largest[1]) < MAX_FILE_BYTES // 2
    yield f"{columns} {rows}"
    yield _words(largest)
    yield from map(_words, weights)
    for side, width in zip(sides, largest, strict=True):
        for entries in np.split(side.indices + 1, side.indptr[1:-1]):
            yield _words(entries.tolist() + [0] * (width - entries.size if padded else 0)) or "0"


def _words(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))
