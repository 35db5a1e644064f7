"""Loops and branches that a formula leaves in its kernel, to run there.

Python goes through each body once, while the kernel is compiled. So what must outlive a turn of a loop, or a branch,
is kept in a ``Variable`` or an array.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from numba import types
from numba.core import cgutils

from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import Lanes, Value, builder, cast, llvm_type


class Variable:
    """A number or lanes whose ``value`` may change, but not its type."""

    def __init__(self, value: Lanes) -> None:
        self._kind, self._place = value.kind, cgutils.alloca_once(builder(), llvm_type(value.kind))
        self.value = value

    @property
    def value(self) -> Lanes:
        return Value(self._kind, builder().load(self._place))

    @value.setter
    def value(self, value: Lanes) -> None:
        builder().store(cast(value, self._kind).llvm, self._place)


class Table:
    """Lanes as rows of an array: ``table[i]`` begins at entry ``start + i * stride``."""

    def __init__(self, like: Lanes, array: Any, start: Any, stride: int) -> None:
        self.like, self._array, self._start, self._stride = like, array, start, stride

    def __getitem__(self, row: Any) -> Lanes:
        return lanes.read(self.like, self._array, self._start + row * self._stride)

    def __setitem__(self, row: Any, value: Lanes) -> None:
        lanes.write(self._array, self._start + row * self._stride, value)


def steps(start: Any, stop: Any, step: int = 1) -> Iterator[Any]:
    """``range`` in the kernel, with a positive step."""
    limits = (cast(limit, types.intp).llvm for limit in (start, stop, step))
    with cgutils.for_range_slice(builder(), *limits) as (index, _):
        yield Value(types.intp, index)


def only_if(condition: Any, likely: bool | None = None) -> AbstractContextManager[None]:
    """``if`` in the kernel. The ``likely`` way is laid out without a jump."""
    branch: AbstractContextManager[None] = builder().if_then(cast(condition, types.boolean).llvm, likely)
    return branch
