"""A constellation given as a table of points and labels."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import call_text
from ldpc_codes.checks import as_bits
from link.checks import as_symbols
from link.conventions import Bits, Ints, Symbols
from link.modems.gray import look_up
from link.modems.probabilities import as_probabilities

MAX_POINTS = 2**20
MAX_NUMBERS = 2**24
SAME_POINT = 1e-9
"""Points closer than this fraction of the largest coordinate differ only by rounding."""


class PointTable:
    """2^m points in any dimension, each with an m-bit label. The points keep their own scale and centre.

    Args:
        points: One a row: (size, dimension), or (size,) for one number a point. A complex number stands for two
            dimensions.
        labels: One a point: integers from 0, bit strings, or rows of bits, most significant first. Without them, row i
            has label i. Labels may share a point.
        probabilities: How often each point is sent, which the mean ``energy`` follows. The attribute of this name goes
            by label, and is None where all are equal.
        name: What rows and messages call it.

    Examples:
        >>> link.PointTable([1, 1j, -1, -1j], ["00", "01", "11", "10"]).map([1, 1]).tolist()
        [-1.0, 0.0]
    """

    stored_as = "PointTable"
    revision = 1
    made_from: str | None = None
    """The name or path that ``constellation`` takes to make it, if there is one."""
    made_with: Mapping[str, Any] = {}
    """The options that go with it."""

    def __init__(
        self,
        points: ArrayLike,
        labels: ArrayLike | None = None,
        *,
        probabilities: ArrayLike | None = None,
        name: str = "table",
    ) -> None:
        rows = _as_points(points)
        self.name = name
        self.size, self.dimension = map(int, rows.shape)
        self.bits_per_symbol = label_width(self.size)
        self._shifts = np.arange(self.bits_per_symbol - 1, -1, -1)
        if distinct_count(rows) == 1:
            raise ValueError(f"all points are duplicates, at {rows[0].tolist()}; give at least 2 that differ")
        order = np.arange(self.size) if labels is None else np.argsort(label_values(labels, self.size))
        shares = None if probabilities is None else as_probabilities(probabilities, self.size)
        self._points, self.probabilities = rows[order], None if shares is None else shares[order]
        if shares is not None and distinct_count(rows[shares > 0]) == 1:
            raise ValueError("only one point has a probability above 0, so nothing is sent; give at least 2")
        self.energy = float(np.average(np.sum(self._points**2, axis=1), weights=self.probabilities))

    def __repr__(self) -> str:
        if self.made_from:
            return call_text("constellation", self.made_from, **self.made_with)
        shares = {} if self.probabilities is None else {"probabilities": self.probabilities}
        return call_text("PointTable", self._points, **shares, name=self.name)

    @batched
    def map(self, bits: ArrayLike) -> Symbols:
        """(..., bits_per_symbol) labels to (..., dimension) points."""
        return look_up(as_bits(bits, self.bits_per_symbol), self._points)

    @batched
    def decide(self, y: ArrayLike) -> Bits:
        """The label of the nearest point: (..., dimension) to (..., bits_per_symbol)."""
        nearest = np.asarray(self._tree.query(as_symbols(y, self.dimension))[1])
        bits: Bits = ((nearest[..., None] >> self._shifts) & 1).astype(np.uint8)
        return bits

    def points(self) -> Symbols:
        """(size, dimension); row i has label i."""
        return self._points.copy()

    def identity(self) -> dict[str, Any]:
        digest = hashlib.sha256(self._points.astype("<f8").tobytes()).hexdigest()
        identity = {"size": self.size, "dimension": self.dimension, "points": digest}
        if self.probabilities is not None:
            identity["probabilities"] = hashlib.sha256(self.probabilities.astype("<f8").tobytes()).hexdigest()
        return identity

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._points)


def label_width(size: int) -> int:
    """The bits that a table of ``size`` points carries."""
    if size < 2:
        raise ValueError(f"the table has {size} point{'s' * (size != 1)}; give at least 2, one a row")
    width = size.bit_length() - 1
    if size != 1 << width:
        raise ValueError(
            f"the table has {size} points, which is not a power of two, so it cannot carry bits; "
            f"the nearest sizes that can are {1 << width} and {2 << width}"
        )
    return width


def label_values(labels: ArrayLike, size: int) -> Ints:
    """The labels as the integers 0 to ``size`` - 1, each exactly once."""
    given, width = np.asarray(labels), label_width(size)
    if given.shape not in ((size,), (size, 1), (size, width)) or given.dtype.kind not in "biufUS":
        raise ValueError(
            f"the labels have shape {given.shape} and dtype {given.dtype}; "
            f"give {size} integers, {size} bit strings, or {size} rows of {width} bits"
        )
    if given.dtype.kind in "US":
        values = np.array([_bit_string("".join(row), width) for row in given.astype(str).reshape(size, -1)])
    elif given.size == size:
        values = given.ravel()
    else:
        values = as_bits(given, width, "labels") @ (1 << np.arange(width - 1, -1, -1))
    outside = ~np.isin(values, np.arange(size))
    if outside.any():
        point = int(np.argmax(outside))
        raise ValueError(
            f"point {point + 1} has the label {values[point]:g}; labels are the integers 0 to {size - 1}, "
            f"or strings of {width} bits"
        )
    integers = values.astype(np.int64)
    if (counts := np.bincount(integers)).max() > 1:
        label = np.argmax(counts > 1)
        first, second, *_ = np.flatnonzero(integers == label) + 1
        raise ValueError(
            f"points {first} and {second} have the duplicate label {label:0{width}b} ({label}); "
            "give every point its own"
        )
    return integers


def _bit_string(text: str, width: int) -> int:
    if len(text) != width or set(text) - {"0", "1"}:
        raise ValueError(f"the label {text!r} is not a string of {width} bits, such as {'1'.zfill(width)!r}")
    return int(text, 2)


def _as_points(points: ArrayLike) -> Symbols:
    given = np.asarray(points)
    if given.ndim not in (1, 2) or given.dtype.kind not in "iufc" or not given.size:
        raise ValueError(
            f"the points have shape {given.shape} and dtype {given.dtype}; give numbers, one point a row"
        )
    if len(given) > MAX_POINTS or given.size > MAX_NUMBERS:
        raise ValueError(
            f"the table has shape {given.shape}; the limit is {MAX_POINTS} points and {MAX_NUMBERS} numbers"
        )
    rows = given.reshape(len(given), -1)
    if rows.dtype.kind == "c":
        rows = np.ascontiguousarray(rows, dtype=np.complex128).view(np.float64)
    return as_symbols(rows, rows.shape[1], "points") + 0.0  # A copy, in which -0.0 is 0.0.


def distinct_count(rows: Symbols) -> int:
    """How many of the points differ by more than rounding."""
    steps = np.rint(rows / (SAME_POINT * (np.abs(rows).max() or 1.0)))
    ordered = steps[np.lexsort(steps.T)]
    return 1 + int(np.count_nonzero((ordered[1:] != ordered[:-1]).any(axis=1)))
