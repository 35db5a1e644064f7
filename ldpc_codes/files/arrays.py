"""The array that stands for H in a file of NumPy, SciPy, MATLAB, Matrix Market or Radford Neal's programs."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ldpc_codes.checks import unknown_choice
from ldpc_codes.files.index_pairs import are_index_pairs
from ldpc_codes.files.lines import Line
from ldpc_codes.files.matrix import (
    MAX_EDGES,
    MAX_FILE_BYTES,
    MAX_SIDE,
    Matrix,
    as_parity_check,
    check_size,
    from_positions,
)
from ldpc_codes.files.named_arrays import has_variables, read_variables, reading

_NAMES = ("h", "pcm", "pcmatrix", "paritycheck", "paritycheckmatrix")


def read_array_file(path: Path, variable: str | None) -> tuple[Matrix | list[Line], str] | None:
    """H, or the lines of a base matrix or of index pairs, and the variable's name. None for a file of text."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ValueError(f"it is beyond the limit of {MAX_FILE_BYTES >> 20} MiB; use scipy.sparse.save_npz")
    with path.open("rb") as file:
        start = file.read(14)
    if start.startswith(b"\x80P\0\0"):
        return _read_pchk(path), "pchk"
    if start.lower() == b"%%matrixmarket":
        return _read_market(path), ""
    if not has_variables(path):
        return None
    arrays = read_variables(path, MAX_FILE_BYTES)
    if {"format", "shape"} <= arrays.keys():
        return _read_sparse(path), ""
    name = _pick(arrays, path) if variable is None else variable
    if name not in arrays:
        raise unknown_choice("variable", name, arrays)
    return _as_lines(arrays[name]) or as_parity_check(arrays[name]), name


def _pick(arrays: dict[str, Any], path: Path) -> str:
    """The only matrix, or the one that is called like H."""
    matrices = [name for name, array in arrays.items() if array.ndim == 2 and array.dtype.kind in "biuf"]
    chosen = [name for name in matrices if name.lower().replace("_", "") in _NAMES] or matrices
    if not matrices:
        raise ValueError(
            f"it holds {', '.join(list(arrays)[:8]) or 'an array'}, but no matrix; save H as one"
        )
    if len(chosen) > 1:
        raise ValueError(
            f'it is ambiguous which of {", ".join(chosen[:8])} is H; give variable="{chosen[0]}"'
        )
    if len(matrices) > 1:
        warnings.warn(f"{path}: {chosen[0]} is taken for H; variable=... names it", stacklevel=2)
    return chosen[0]


def _as_lines(array: Any) -> list[Line] | None:
    """The rows of an array that holds shifts or positions, and so is not H itself."""
    if not (isinstance(array, np.ndarray) and array.ndim == 2 and array.dtype.kind in "iuf"):
        return None
    is_whole = 0 < array.size <= MAX_EDGES and np.array_equal(array, np.clip(np.rint(array), -1, MAX_SIDE))
    if not is_whole or (array.min() >= 0 and array.max() <= 1):
        return None
    lines = [Line(number, row) for number, row in enumerate(array.astype(np.int64).tolist(), start=1)]
    return lines if are_index_pairs(lines) or array.min() < 0 or np.mean(array != 0) > 0.6 else None


def _read_pchk(path: Path) -> Matrix:
    """32-bit words: a mark, the two sizes, each row's number negated before its columns, all from 1, and a 0."""
    with reading("cannot be read as .pchk", "make it again"):
        _, rows, columns, *_, end = words = np.fromfile(path, "<i4")
        check_size(rows, columns, where="the header")
        if end:
            raise ValueError("it is truncated")
        body = words[3:-1]
        row_of = -body[body < 0][np.cumsum(body < 0) - 1]
        return as_parity_check(from_positions(row_of[body > 0] - 1, body[body > 0] - 1, (rows, columns)))


def _read_market(path: Path) -> Matrix:
    from scipy.io import mminfo, mmread

    with reading("cannot be read as Matrix Market", "write it with scipy.io.mmwrite"):
        check_size(*mminfo(path)[:3], where="the header")
        return as_parity_check(mmread(path))


def _read_sparse(path: Path) -> Matrix:
    from scipy.sparse import load_npz

    with reading("cannot be read as a sparse H", "save it again with scipy.sparse.save_npz"):
        matrix: Any = load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # SciPy's conversions trust the indices.
        return as_parity_check(matrix)
