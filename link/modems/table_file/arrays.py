"""Which arrays of a NumPy or MATLAB file are wanted."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import unknown_choice
from ldpc_codes.files.named_arrays import has_variables, read_variables
from link.modems.table_file.columns import are_probabilities, read_labels
from link.modems.table_file.headers import role_of
from link.modems.table_file.sheet import Column

Arrays = dict[str, NDArray[Any]]

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")


def holds_arrays(path: Path) -> bool:
    """Whether a file is NumPy's or MATLAB's, by its name or by how it begins."""
    return path.suffix.lower() in ARRAY_SUFFIXES or has_variables(path)


def read_arrays(path: Path, most_numbers: int) -> Arrays:
    """A file's dense arrays by name; that of a .npy file has the name ""."""
    variables = read_variables(path, most_numbers)
    return {name: array for name, array in variables.items() if isinstance(array, np.ndarray)}


def take(arrays: Arrays, name: str) -> NDArray[Any]:
    """Remove the variable of this name, and return it."""
    if name not in arrays:
        raise unknown_choice("variable", name, arrays)
    return arrays.pop(name)


def numeric_names(arrays: Arrays) -> list[str]:
    return [key for key, array in arrays.items() if array.dtype.kind in "iufc" and array.size > 1]


def pick_name(arrays: Arrays, names: tuple[str, ...], what: str, advice: str) -> str:
    """The name of the only array of several numbers, or else of the only one with one of the ``names``."""
    numeric = numeric_names(arrays)
    chosen = numeric if len(numeric) < 2 else [key for key in numeric if key.lower() in names]
    if not numeric:
        raise ValueError(f"it holds no array of numbers; save the {what} as one")
    if len(chosen) != 1:
        raise ValueError(f"it is ambiguous which of {', '.join(numeric[:12])} holds the {what}; {advice}")
    return chosen[0]


def take_labels(arrays: Arrays, file: Path, *, keep_one: bool) -> NDArray[Any] | None:
    """Remove and return the variable named like labels, or else the matrix that lists every string of bits.

    With ``keep_one``, such a matrix stays if nothing else could be the points.
    """
    names = [name for name, array in arrays.items() if role_of(name) == "label" and array.size > 1]
    is_guess = not names
    if is_guess:
        names = [name for name, array in arrays.items() if _lists_all_strings(array)]
        if keep_one and not any(
            set(arrays[other].shape) >= {max(arrays[name].shape)}
            for name in names
            for other in set(numeric_names(arrays)) - set(names)
        ):
            return None
    found = [as_labels(arrays.pop(name)) for name in names]
    if any(not np.array_equal(found[0], other) for other in found):
        raise ValueError(
            f'the labels are ambiguous, as {", ".join(names)} differ; name one, as in labels="{names[0]}"'
        )
    if found and is_guess and keep_one:
        warnings.warn(
            f'{file}: the bits in {names[0]} are taken for the labels; confirm with labels="{names[0]}"',
            stacklevel=2,
        )
    return found[0] if found else None


def find_probabilities(arrays: Arrays, size: int, file: Path) -> NDArray[Any] | None:
    """The variable that is named like probabilities and may be them, or else one a point that adds up to 1."""
    likely = [name for name, array in arrays.items() if are_probabilities(array.squeeze())]
    named = [n for n, a in arrays.items() if role_of(n) == "probability" and (a.size == size or n in likely)]
    names = named or [name for name in likely if arrays[name].size == size]
    if not names:
        return None
    advice = f'give probabilities="{names[0]}" or probabilities="equal"'
    if len(names) > 1 or arrays[names[0]].size != size:
        raise ValueError(
            f"it is ambiguous whether {' or '.join(names)} holds the probabilities of its {size} points; {advice}"
        )
    if not named:
        warnings.warn(
            f"{file}: {names[0]} adds up to 1, and is read as probabilities; {advice}", stacklevel=2
        )
    return arrays[names[0]]


def _lists_all_strings(array: NDArray[Any]) -> bool:
    """Whether it has the shape and the entries of 2^m labels of m bits. Repeats are refused later."""
    if array.dtype.kind == "U" and array.ndim == 1 and array.size > 1:
        return set("".join(array)) == {"0", "1"}
    if (
        array.ndim != 2
        or array.dtype.kind not in "biuf"
        or max(array.shape).bit_length() != min(array.shape) + 1
    ):
        return False
    return bool(np.isin(array, (0, 1)).all())


def as_labels(labels: NDArray[Any]) -> NDArray[Any]:
    """A variable as ``PointTable`` takes labels."""
    labels = np.atleast_1d(labels.squeeze())
    if labels.dtype.kind == "O":
        return np.array([str(label) for label in labels.ravel()])
    if labels.ndim == 1 and labels.dtype.kind in "iuf":
        return read_labels(Column(labels))
    return labels.T if labels.ndim == 2 and len(labels) < labels.shape[1] else labels
