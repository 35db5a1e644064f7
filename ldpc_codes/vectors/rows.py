"""Eight lanes of float64 or int64, for kernels that hold one point or symbol in each, and tables of such rows."""

import math
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from ldpc_codes.jit import inlined
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import (
    Lanes,
    LanesType,
    Value,
    builder,
    cast,
    common_kind,
    formula,
    llvm_type,
)

WIDTH = 8

Rows = NDArray[Any]


def lane_rows(count: int, dtype: type = np.float64) -> Rows:
    """(count, WIDTH) zeros for ``load`` and ``store``, each row in one cache line. Call it outside kernels."""
    return lanes.aligned(count * WIDTH, dtype).reshape(count, WIDTH)


@formula
def filled(number: float) -> Lanes:
    """The same number in every lane."""
    return cast(
        number, LanesType(types.float64 if common_kind(number) in types.real_domain else types.int64, WIDTH)
    )


@formula
def load(rows: Rows, row: int) -> Lanes:
    """A row of a contiguous (count, WIDTH) array."""
    return lanes.read(filled(0), rows, row * WIDTH)


@formula
def store(rows: Rows, row: int, x: Lanes) -> None:
    """Undo ``load``."""
    lanes.write(rows, row * WIDTH, x)


@inlined
def fill(rows: Rows, value: float) -> None:
    for row in range(len(rows)):
        store(rows, row, filled(value))


@formula
def lower(rows: Rows, row: int, x: Lanes) -> None:
    """Keep in a row the smaller of it and x."""
    store(rows, row, lanes.smaller(x, load(rows, row)))


@formula
def lower_where(rows: Rows, row: int, flags: Lanes, x: Lanes) -> None:
    """``lower`` in the flagged lanes. A choice in place of the sum would compile to a masked store, which is slow."""
    lower(rows, row, x + lanes.where(flags, 0.0, math.inf))


@formula
def smaller_unless(skipped: Lanes, x: Lanes, best: Lanes) -> Lanes:
    """The smaller of the two in the lanes where the integer ``skipped`` is 0, and else ``best``.

    This way round it compiles to a test and a masked minimum.
    """
    return lanes.where(skipped != 0, best, lanes.smaller(x, best))


@formula
def gather(array: Rows, start: int, column: int) -> Lanes:
    """``array[start : start + WIDTH, column]``. Lanes past the last row repeat it."""
    x = filled(0.0)
    for lane in range(WIDTH):
        entry = array[lanes.least(start + lane, array.shape[0] - 1), column]
        x = Value(x.kind, builder().insert_element(x.llvm, entry.llvm, cast(lane, types.int32).llvm))
    return x


@formula
def scatter(array: Rows, start: int, column: int, x: Lanes) -> None:
    """Undo ``gather``."""
    for lane in range(WIDTH):
        array[lanes.least(start + lane, array.shape[0] - 1), column] = x[lane]


def _on_stack(like: Lanes, count: int) -> Value:
    with builder().goto_entry_block():
        return Value(types.CPointer(like.kind), builder().alloca(llvm_type(like.kind), count))


@formula
def real_array(count: int) -> Any:
    """Room on the stack for a constant number of real lanes."""
    return _on_stack(filled(0.0), count)


@formula
def whole_array(count: int) -> Any:
    """Room on the stack for a constant number of integer lanes."""
    return _on_stack(filled(0), count)
