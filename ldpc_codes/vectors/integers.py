"""Fixed-point arithmetic on lanes of int16 or int8, which gives the same results on every processor."""

from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import Lanes, alike, builtin, call, formula, has_feature


@formula
def plus(a: Lanes, b: Lanes) -> Lanes:
    """a + b, saturated."""
    return builtin("sadd.sat", a, b)


@formula
def minus(a: Lanes, b: Lanes) -> Lanes:
    """a - b, saturated."""
    return builtin("ssub.sat", a, b)


def flipped(size: Lanes, sign: Lanes) -> Lanes:
    """In a formula: -size where ``sign`` is negative. AVX2 has one instruction for int16, if no sign is 0."""
    if size.element.bitwidth == 8 or has_feature("avx512bw") or not has_feature("avx2"):
        return lanes.where(sign < 0, -size, size)
    pairs = zip(lanes.split(size, 16), lanes.split(sign | 1, 16), strict=True)
    return lanes.joined([call("llvm.x86.avx2.psign.w", a.kind, a.llvm, b.llvm) for a, b in pairs])


# The next five take magnitudes, which are unsigned: that of -32768 is 32768.


@formula
def lesser(a: Lanes, b: Lanes) -> Lanes:
    return builtin("umin", a, b)


@formula
def greater(a: Lanes, b: Lanes) -> Lanes:
    return builtin("umax", a, b)


@formula
def excess(a: Lanes, b: Lanes) -> Lanes:
    """max(a - b, 0)."""
    return builtin("usub.sat", a, b)


@formula
def mean(a: Lanes, b: Lanes) -> Lanes:
    """Rounded up."""
    x, y = _widened(a, b)
    return lanes.converted((x + y + 1) >> 1, a)


@formula
def high_product(a: Lanes, b: Lanes) -> Lanes:
    """a b // 2^bits."""
    x, y = _widened(a, b)
    return lanes.converted((x * y) >> a.element.bitwidth, a)


def _widened(a: Lanes, b: Lanes) -> list[Lanes]:
    bits = a.element.bitwidth
    return [lanes.converted(lanes.viewed(x, f"uint{bits}"), f"uint{2 * bits}") for x in alike(a, b)]


def permuted(x: Lanes, sources: Lanes) -> Lanes:
    """In a formula for AVX-512: lane i gets lane ``sources[i]``, of 64. Bytes need its VBMI."""
    if x.element.bitwidth == 8:
        return call("llvm.x86.avx512.permvar.qi.512", x.kind, x.llvm, sources.llvm)
    (low, high), name = lanes.split(x, 32), "llvm.x86.avx512.vpermi2var.hi.512"
    return lanes.joined(
        [call(name, low.kind, low.llvm, half.llvm, high.llvm) for half in lanes.split(sources, 32)]
    )
