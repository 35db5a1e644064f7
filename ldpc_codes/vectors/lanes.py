"""What a kernel can do with lanes of any type and count, beside the operators. ``formulas.py`` explains them.

The arithmetic also takes single numbers. Places in arrays are counted in entries, through all of a contiguous array,
and nothing checks them.
"""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import DTypeLike, NDArray

from ldpc_codes.vectors.formulas import (
    Lanes,
    LanesType,
    Value,
    alike,
    builder,
    builtin,
    cast,
    common_kind,
    formula,
    llvm_type,
)

_CACHE_LINE = 64


def aligned(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that begin on a cache line, so that no lanes straddle two. Call it outside kernels."""
    room = np.zeros(size + _CACHE_LINE, dtype)
    return room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][:size]


def _element(like: Any) -> types.Type:
    if isinstance(like, Value):
        return like.element
    return like if isinstance(like, types.Type) else numba.from_dtype(np.dtype(like))


@formula
def zeros(like: Any, count: int) -> Lanes:
    """A constant ``count`` of lanes. ``like`` is a type such as ``np.float32``, or an array or lanes of it."""
    return cast(0, LanesType(_element(like), count))


@formula
def count(like: Lanes) -> int:
    return len(like)


@formula
def splat(like: Lanes, number: float) -> Lanes:
    """The same number in each of such lanes."""
    return cast(number, like.kind)


def constants(like: Lanes, numbers: Sequence[float]) -> Lanes:
    """In a formula: such lanes with these numbers."""
    return Value(like.kind, llvm_type(like.kind)(list(numbers)))


@formula
def read(like: Lanes, array: Any, at: int) -> Lanes:
    """As many entries from ``at`` on as ``like`` has lanes."""
    kind = LanesType(array.element, len(like))
    address = builder().bitcast(array.address(at), llvm_type(kind).as_pointer())
    return Value(kind, builder().load(address, align=array.element.bitwidth // 8, typ=llvm_type(kind)))


@formula
def write(array: Any, at: int, x: Lanes) -> None:
    """Undo ``read``."""
    llvm = cast(x, LanesType(array.element, len(x))).llvm
    builder().store(
        llvm, builder().bitcast(array.address(at), llvm.type.as_pointer()), x.element.bitwidth // 8
    )


@formula
def where(flags: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    """``yes`` in the lanes whose flag is set and ``no`` in the rest. Either may be a plain number."""
    if isinstance(flags, bool):
        return yes if flags else no
    kind = common_kind(yes, no)
    kind = kind if isinstance(kind, LanesType) else flags.kind_with(kind)
    return Value(kind, builder().select(flags.llvm, cast(yes, kind).llvm, cast(no, kind).llvm))


@formula
def least(a: Lanes, b: Lanes) -> Lanes:
    """The smaller of two in each lane; b if either is NaN."""
    return where(a < b, a, b)


@formula
def greatest(a: Lanes, b: Lanes) -> Lanes:
    """The larger of two in each lane; b if either is NaN."""
    return where(a > b, a, b)


@formula
def smaller(a: Lanes, b: Lanes) -> Lanes:
    """``least`` for reals that are not NaN. It stays one instruction when it is masked or stored."""
    return builtin("minnum", a, b, flags=("nnan", "nsz"))


@formula
def rounded(x: Lanes) -> Lanes:
    """The nearest whole numbers, as reals."""
    return builtin("rint", x)


@formula
def square_root(x: Lanes) -> Lanes:
    return builtin("sqrt", x)


@formula
def multiply_add(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a b + c for reals, in one step where the processor has one."""
    return builtin("fmuladd", a, b, c)


@formula
def converted(x: Lanes, like: Any) -> Lanes:
    """As another type, named as for ``zeros``. Reals are cut towards 0 and must fit; integers wrap round."""
    to = Value(x.kind_with(_element(like)), None)
    if x.is_real != to.is_real:
        way = ("fptosi" if to.is_signed else "fptoui") if x.is_real else "sitofp" if x.is_signed else "uitofp"
    elif x.element != types.boolean and to.element.bitwidth <= x.element.bitwidth:
        way = "fptrunc" if x.is_real else "trunc"
    else:
        way = "fpext" if x.is_real else "sext" if x.is_signed else "zext"
    return Value(to.kind, getattr(builder(), way)(x.llvm, llvm_type(to.kind)))


@formula
def viewed(x: Lanes, like: Any) -> Lanes:
    """The same bits as another type, named as for ``zeros``. A narrower type has more lanes."""
    kind = _element(like)
    kind = LanesType(kind, len(x) * x.element.bitwidth // kind.bitwidth) if x.is_lanes else kind
    return Value(kind, builder().bitcast(x.llvm, llvm_type(kind)))


@formula
def bit_pattern(reals: Lanes) -> Lanes:
    """The bits of each real, read as a signed integer."""
    return viewed(reals, f"int{reals.element.bitwidth}")


@formula
def from_pattern(wholes: Lanes) -> Lanes:
    """Undo ``bit_pattern``."""
    return viewed(wholes, f"float{wholes.element.bitwidth}")


@formula
def nonzero(x: Lanes) -> Lanes:
    return x != 0


@formula
def mask_of(flags: Lanes) -> Any:
    """An int64 whose bit i is the flag of lane i."""
    return Value(
        types.int64, builder().zext(builder().bitcast(flags.llvm, ir.IntType(len(flags))), ir.IntType(64))
    )


@formula
def flags_of(like: Lanes, mask: int) -> Lanes:
    """Undo ``mask_of``, for as many lanes as ``like`` has."""
    kind, bits = like.kind_with(types.boolean), cast(mask, types.int64).llvm
    return Value(kind, builder().bitcast(builder().trunc(bits, ir.IntType(len(like))), llvm_type(kind)))


@formula
def any_lane(flags: Lanes) -> Any:
    """Whether some flag is set, as a plain truth value."""
    return mask_of(flags) != 0


@formula
def trailing_zeros(number: Lanes) -> Any:
    """The place of an integer's lowest bit that is set; for 0, its number of bits."""
    return builtin("cttz", number, more=[ir.IntType(1)(0)])


def picked(a: Lanes, b: Lanes, places: Sequence[int]) -> Lanes:
    """In a formula: these lanes of a followed by b."""
    a, b = alike(a, b)
    order = ir.VectorType(ir.IntType(32), len(places))(list(places))
    return Value(LanesType(a.element, len(places)), builder().shuffle_vector(a.llvm, b.llvm, order))


def split(x: Lanes, count: int) -> list[Lanes]:
    """In a formula: parts of ``count`` lanes."""
    return [picked(x, x, range(first, first + count)) for first in range(0, len(x), count)]


def joined(parts: list[Lanes]) -> Lanes:
    """Undo ``split``, for a number of parts that is a power of two."""
    while len(parts) > 1:
        parts = [picked(a, b, range(2 * len(a))) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


@formula
def interleaved(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """The two halves of a[0], b[0], a[1], b[1], ..."""
    places = [lane + side * len(a) for lane in range(len(a)) for side in range(2)]
    return picked(a, b, places[: len(a)]), picked(a, b, places[len(a) :])
