"""The vector type, and the formulas that work on it.

*Lanes* are several numbers of one type that a kernel treats as one. They are an LLVM vector, which becomes registers
of AVX-512, AVX2, SSE or NEON. Arithmetic, ``abs`` and comparisons act lane by lane, and a plain number beside lanes is
copied to each. Integers wrap round. Lanes cannot branch, so ``lanes.where`` takes the place of ``if``.

A *formula* is a Python function that runs while a kernel is compiled, on stand-ins (``Value``) for the kernel's
numbers, lanes and arrays, and leaves its arithmetic in the kernel. So it costs next to nothing to compile, and serves
every type. Its ``if`` and ``for`` depend on types and constants only; ``control.py`` has the kernel's own.
Its indices are never counted from the end.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

Lanes = Any
"""In annotations: lanes, or in most formulas a single number too."""

_builders: list[Any] = []


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: types.Type, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(f"{element}x{count}")


register_model(LanesType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.VectorType(manager[kind.element].get_value_type(), kind.count)
    )
)


def builder() -> Any:
    """LLVM's builder of the kernel that is being compiled."""
    if not _builders:
        raise TypeError("a formula works only inside a kernel; call it from a function under @kernel()")
    return _builders[-1]


def llvm_type(kind: types.Type) -> Any:
    return cpu_target.target_context.get_value_type(kind)


@cache
def has_feature(name: str) -> bool:
    """Whether kernels are compiled for a processor with this feature of LLVM's, such as ``avx512bw``."""
    return f"+{name}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


class Value:
    """A number, lanes or an array of the kernel that is being compiled. ``kind`` is its Numba type."""

    def __init__(self, kind: types.Type, llvm: Any) -> None:
        self.kind, self.llvm = kind, llvm
        self.is_lanes = isinstance(kind, LanesType)
        self.element = (
            kind.element if self.is_lanes else kind.dtype if isinstance(kind, types.Array) else kind
        )
        self.is_real = isinstance(self.element, types.Float)
        self.is_signed = self.element in types.signed_domain

    def kind_with(self, element: types.Type) -> types.Type:
        """The type of as many numbers of another type."""
        return LanesType(element, self.kind.count) if self.is_lanes else element

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on a kernel's values; use where(flags, yes, no)")

    def __len__(self) -> int:
        return int(self.kind.count)

    @property
    def shape(self) -> list["Value"]:
        return [Value(types.intp, size) for size in cgutils.unpack_tuple(builder(), self._field("shape"))]

    def _field(self, name: str) -> Any:
        return cpu_target.target_context.data_model_manager[self.kind].get(builder(), self.llvm, name)

    def address(self, index: Any) -> Any:
        """Of an array's entry. A single index counts through all of a contiguous array."""
        if not isinstance(index, tuple):
            if self.kind.layout != "C":
                raise TypeError(f"the array is {self.kind}; give a contiguous one")
            return builder().gep(self._field("data"), [cast(index, types.intp).llvm])
        context, indices = cpu_target.target_context, [cast(i, types.intp).llvm for i in index]
        array = context.make_array(self.kind)(context, builder(), self.llvm)
        return cgutils.get_item_pointer(context, builder(), self.kind, array, indices)

    def __getitem__(self, index: Any) -> Any:
        if self.is_lanes:
            return Value(self.element, builder().extract_element(self.llvm, cast(index, types.int32).llvm))
        address = self.address(index)
        return Value(self.element, cpu_target.target_context.unpack_value(builder(), self.element, address))

    def __setitem__(self, index: Any, number: Any) -> None:
        value = cast(number, self.element).llvm
        cpu_target.target_context.pack_value(builder(), self.element, value, self.address(index))

    def __neg__(self) -> "Value":
        return Value(self.kind, (builder().fneg if self.is_real else builder().neg)(self.llvm))

    def __invert__(self) -> "Value":
        return Value(self.kind, builder().not_(self.llvm))

    def __abs__(self) -> Any:
        return builtin("fabs", self) if self.is_real else builtin("abs", self, more=[cgutils.false_bit])


def cast(x: Any, kind: types.Type) -> Any:
    """A number as a value of this type, in every lane if it has lanes."""
    if not isinstance(x, Value):
        return Value(kind, llvm_type(kind)(float(x) if Value(kind, None).is_real else int(x)))
    if x.kind == kind:
        return x
    if x.is_lanes:
        raise TypeError(f"lanes of {x.kind} meet {kind}; convert them with lanes.converted")
    if not isinstance(kind, LanesType):
        return Value(kind, cpu_target.target_context.cast(builder(), x.llvm, x.kind, kind))
    empty = llvm_type(kind)(None)
    first = builder().insert_element(empty, cast(x, kind.element).llvm, cgutils.int32_t(0))
    return Value(
        kind, builder().shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, kind.count)(None))
    )


def common_kind(*operands: Any) -> types.Type:
    """The type of the lanes among them; else of the first real; else the one that all have; else int64.

    A constant goes with uint64, and widens any other integer to int64.
    """
    values = [x for x in operands if isinstance(x, Value)]
    leading = [x for x in values if x.is_lanes] or [x for x in values if x.is_real]
    if leading:
        return leading[0].kind
    if any(isinstance(x, float) for x in operands):
        return types.float64
    kinds = {x.kind for x in values}
    keeps = len(kinds) == 1 and (len(values) == len(operands) or types.uint64 in kinds)
    return kinds.pop() if keeps else types.int64


def alike(*operands: Any) -> list[Any]:
    return [cast(x, common_kind(*operands)) for x in operands]


def call(name: str, kind: types.Type, *arguments: Any, flags: tuple[str, ...] = ()) -> Any:
    """One of LLVM's intrinsic functions, by its full name, on LLVM's own values."""
    shape = ir.FunctionType(llvm_type(kind), [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder().module, shape, name)
    return Value(kind, builder().call(function, arguments, fastmath=flags))


def builtin(name: str, *operands: Any, more: Any = (), flags: tuple[str, ...] = ()) -> Any:
    """The intrinsic ``llvm.name`` that acts lane by lane."""
    first, *_ = values = alike(*operands)
    suffix = (f"v{len(first)}" if first.is_lanes else "") + llvm_type(first.element).intrinsic_name
    return call(f"llvm.{name}.{suffix}", first.kind, *(x.llvm for x in values), *more, flags=flags)


def _opened(kind: types.Type, llvm: Any) -> Any:
    """A kernel's argument as a formula sees it. Tuples and constants are Python's own."""
    if isinstance(kind, types.BaseTuple):
        parts = [_opened(part, builder().extract_value(llvm, i)) for i, part in enumerate(kind)]
        return kind.instance_class(*parts) if isinstance(kind, types.BaseNamedTuple) else tuple(parts)
    if isinstance(kind, types.NumberClass):
        return kind.instance_type
    if isinstance(kind, types.Literal):
        return kind.literal_value
    return None if kind == types.none else Value(kind, llvm)


def _closed(result: Any) -> Any:
    """Undo ``_opened``."""
    context = cpu_target.target_context
    if isinstance(result, tuple):
        parts = [_closed(part) for part in result]
        kind = types.BaseTuple.from_types([part.kind for part in parts], type(result))
        return Value(kind, context.make_tuple(builder(), kind, [part.llvm for part in parts]))
    if result is None:
        return Value(types.none, context.get_dummy_value())
    return cast(result, types.boolean) if isinstance(result, bool) else alike(result)[0]


def _trace(function: Callable[..., Any], into: Any, kinds: Any, arguments: Any) -> Any:
    _builders.append(into)
    try:
        return _closed(function(*map(_opened, kinds, arguments)))
    finally:
        _builders.pop()


def _register(function: Callable[..., Any], accepts: Callable[..., bool], *patterns: tuple[Any, ...]) -> None:
    """Let kernels call a function. The type of its result is found by tracing it into a function that is dropped."""

    @cache
    def signature(kinds: Any) -> Any:
        scratch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "scratch")
        arguments = [llvm_type(kind)(ir.Undefined) for kind in kinds]
        return _trace(function, ir.IRBuilder(scratch.append_basic_block()), kinds, arguments).kind(*kinds)

    class Template(AbstractTemplate):  # type: ignore[misc]
        key, prefer_literal = staticmethod(function), True

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return signature(tuple(kinds)) if not keywords and accepts(*kinds) else None

    infer_global(function, types.Function(Template))
    for pattern in patterns:
        lower_builtin(function, *pattern)(
            lambda _, into, typed, args: _trace(function, into, typed.args, args).llvm
        )


def formula(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a formula, with positional arguments. Other formulas call it as the plain function it is.

    >>> from ldpc_codes.jit import kernel
    >>> from ldpc_codes.vectors import lanes
    >>> @formula
    ... def clipped(x, most):
    ...     return lanes.least(lanes.greatest(x, -most), most)
    >>> @kernel(cache=False)
    ... def clip(values, most):
    ...     four = lanes.zeros(values, 4)
    ...     for at in range(0, values.size, 4):
    ...         lanes.write(values, at, clipped(lanes.read(four, values, at), most))
    >>> clip(values := np.array([-3.0, 0.5, 1.0, 7.0]), 2.0)
    >>> values.tolist()
    [-2.0, 0.5, 1.0, 2.0]
    """
    _register(function, lambda *kinds: True, (types.VarArg(types.Any),))
    vars(function)["is_formula"] = True
    return function


def _has_lanes(*kinds: Any) -> bool:
    """Whether an operand is lanes, or a named tuple of lanes, whose class then says what the operator means."""
    return any(isinstance(k.dtype if isinstance(k, types.NamedUniTuple) else k, LanesType) for k in kinds)


def _define(name: str, on_reals: str, on_signed: str, on_unsigned: str = "", relation: str = "") -> None:
    """A binary operator, by LLVM's instructions for it."""

    def apply(*operands: Any) -> Value:
        a, b = alike(*operands)
        instruction = on_reals if a.is_real else on_signed if a.is_signed else on_unsigned or on_signed
        if not instruction:
            raise TypeError(f"{a.kind} has no operator {name}")
        if relation:
            return Value(
                a.kind_with(types.boolean), getattr(builder(), instruction)(relation, a.llvm, b.llvm)
            )
        return Value(a.kind, getattr(builder(), instruction)(a.llvm, b.llvm))

    setattr(Value, f"__{name}__", apply)
    setattr(Value, f"__r{name}__", lambda b, a: apply(a, b))
    patterns = (LanesType, types.Any), (types.Number, LanesType), (types.NamedUniTuple, types.NamedUniTuple)
    for spelling in [name] if relation else [name, f"i{name}"]:
        _register(getattr(operator, f"__{spelling}__"), _has_lanes, *patterns[: 2 if relation else 3])


_define("add", "fadd", "add")
_define("sub", "fsub", "sub")
_define("mul", "fmul", "mul")
_define("truediv", "fdiv", "")
_define("and", "", "and_")
_define("or", "", "or_")
_define("xor", "", "xor")
_define("lshift", "", "shl")
_define("rshift", "", "ashr", "lshr")
for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(_name, "fcmp_ordered", "icmp_signed", "icmp_unsigned", _relation)
_define("ne", "fcmp_unordered", "icmp_signed", relation="!=")
for _unary in (operator.neg, operator.invert, abs):
    _register(_unary, _has_lanes, (LanesType,))
