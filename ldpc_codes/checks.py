"""Checks on the arrays, numbers and names that callers pass in. Each error shows the value and the way out."""

import difflib
import importlib
import os
import reprlib
import warnings
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_FROM_BITS = "an LLR is ln P(0) - ln P(1), so convert bits with 8.0 * (1 - 2.0 * bits)"


def as_rows(values: ArrayLike, width: int, name: str) -> NDArray[Any]:
    """An array of real numbers whose last axis has ``width`` entries."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise ValueError(
            f"{name} is complex, but must be real; put real and imaginary parts side by side, "
            f"as in np.stack([z.real, z.imag], axis=-1).reshape(-1, {width})"
        )
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}; give an array of numbers")
    if array.ndim == 0 or array.shape[-1] != width:
        raise ValueError(f"{name} has shape {array.shape}; its last axis must have {width} entries")
    return array


def first_where(array: NDArray[Any], bad: NDArray[np.bool_], name: str) -> str:
    """Words for the first entry at which ``bad`` holds, such as ``y[3, 1] is nan``."""
    index = np.unravel_index(int(np.argmax(bad)), bad.shape)
    return f"{name}[{', '.join(map(str, index))}] is {array[index]}"


def as_bits(values: ArrayLike, width: int, name: str = "bits") -> NDArray[np.uint8]:
    """Contiguous zeros and ones of shape (..., width)."""
    array = as_rows(values, width, name)
    if array.dtype != np.uint8 or array.max(initial=0) > 1:
        bad = (array != 0) & (array != 1)
        if bad.any():
            raise ValueError(f"{first_where(array, bad, name)}; every bit must be 0 or 1")
    return np.ascontiguousarray(array, dtype=np.uint8)


def as_llrs(values: ArrayLike, width: int, name: str = "llr") -> NDArray[np.float64]:
    """Contiguous LLRs of shape (..., width). Infinite ones pass; NaN and hard bits do not."""
    array = as_rows(values, width, name)
    if array.dtype.kind in "bu":
        raise ValueError(f"{name} has dtype {array.dtype}, which looks like hard bits; {_FROM_BITS}")
    llr = np.ascontiguousarray(array, dtype=np.float64)
    largest = llr.max(initial=0.0)
    if np.isnan(largest):
        raise ValueError(
            f"{first_where(llr, np.isnan(llr), name)}; give 0 for a bit of which nothing is known"
        )
    if largest == 1:
        _check_not_bits(array, name)
    return llr


def _check_not_bits(array: NDArray[Any], name: str) -> None:
    """Refuse zeros and ones that cannot be LLRs by chance, and warn of a word that can.

    Coarsely quantised LLRs may be all 0 and 1 where few are not 0, or where a short code sends the zero word.
    A link hands those to its decoder as float64, so a word of another type is judged sooner.
    """
    ones, width = np.count_nonzero(array == 1), array.shape[-1]
    if ones == array.size or ones != np.count_nonzero(array):
        return
    message = f"{name} holds only 0 and 1, which looks like hard bits; {_FROM_BITS}"
    is_long = array.size >= 256 or (width >= 64 and array.dtype != np.float64)
    if is_long and ones >= min(32, array.size // 4):
        raise ValueError(message)
    if width >= 7 and 4 * ones >= min(width, 32):
        warnings.warn(message, stacklevel=4)


def as_count(value: object, name: str, least: int = 1, most: int | None = None) -> int:
    """A whole number from ``least`` to ``most``."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        count = int(value)
        if count >= least and (most is None or count <= most):
            return count
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise ValueError(f"{name} is {value!r}; give a whole number {span}")


def as_path(value: object, name: str = "path") -> Path:
    """A path, with ``~`` expanded."""
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} is {reprlib.repr(value)}; give the path of a file or a folder")
    return Path(value).expanduser()


def unknown_choice(kind: str, value: object, choices: Iterable[str]) -> ValueError:
    """The error for a name that is not among ``choices``: it gives the nearest and lists them all."""
    names = {name.lower(): name for name in choices}
    nearest = difflib.get_close_matches(str(value).lower(), names, n=1, cutoff=0.5)
    if not names:
        return ValueError(f"unknown {kind} {value!r}. There are none to choose from, so leave it out")
    hint = f"; did you mean {names[nearest[0]]!r}?" if nearest else "."
    return ValueError(f"unknown {kind} {value!r}{hint} The choices are: {', '.join(names.values())}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f'this needs {error.name}, which is not installed; in the vclink folder, run: pip install ".[{extra}]"',
            name=error.name,
        ) from error
