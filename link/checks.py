"""Checks on symbols and real numbers. Those on bits, LLRs, counts and names are in ``ldpc_codes.checks``."""

import inspect
import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_path as as_path
from ldpc_codes.checks import as_rows, first_where
from ldpc_codes.checks import import_extra as import_extra
from link.conventions import Symbols, Variance

MAX_COORDINATE = 2.0**62


def as_symbols(values: ArrayLike, dimension: int, name: str = "y") -> Symbols:
    """Contiguous finite rows of shape (..., dimension), small enough to round to 64-bit integers."""
    symbols = np.ascontiguousarray(as_rows(values, dimension, name), dtype=np.float64)
    if not -MAX_COORDINATE < symbols.min(initial=0.0) <= symbols.max(initial=0.0) < MAX_COORDINATE:
        culprit = first_where(symbols, ~(np.abs(symbols) < MAX_COORDINATE), name)
        raise ValueError(f"{culprit}; every coordinate must be finite and below {MAX_COORDINATE:.1e} in size")
    return symbols


def as_positive(value: object, name: str) -> float:
    """One finite number above zero."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} is {value!r}; give one positive, finite number")
    return float(value)


def as_not_negative(value: object, name: str, most: float) -> float:
    """One number from 0 to ``most``."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
        raise ValueError(f"{name} is {value!r}; give a number from 0 to {most:.3g}")
    return float(value)


def as_within(value: object, name: str, least: float, most: float, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} is {value!r}; give a number from {least} to {most} ({unit})")
    return float(value) + 0.0


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r}; give true or false")
    return bool(value)


def as_variance(value: Any, shape: tuple[int, ...], name: str = "noise_var") -> Variance:
    """One positive number, or an array of them with the same number of axes as ``shape``, to which it broadcasts."""
    array = np.asarray(value)
    if array.size == 1 or array.dtype.kind not in "iuf":
        return as_positive(array.item() if array.size == 1 else value, name)
    sizes = (1,) * (len(shape) - array.ndim) + array.shape
    if len(sizes) > len(shape) or any(size not in (1, full) for size, full in zip(sizes, shape, strict=True)):
        raise ValueError(
            f"{name} has shape {array.shape}, which does not broadcast to the symbols' {shape}; give one number, "
            f"one a symbol as {(*shape[:-1], 1)}, or one a coordinate"
        )
    if not 0 < array.min(initial=1.0) <= array.max(initial=1.0) < math.inf:
        raise ValueError(
            f"{first_where(array, ~((array > 0) & (array < math.inf)), name)}; give positive, finite numbers"
        )
    return np.asarray(array, np.float64).reshape(sizes)


def has_parameter(function: Any, name: str) -> bool:
    """Whether a block's method or class names this parameter."""
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False
