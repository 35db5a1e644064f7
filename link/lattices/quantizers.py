"""Exact closest-point searches for the named lattices, eight points at a time and without a branch.

Each lattice is, up to its scale, C + 2 D_n for a binary code C; the Leech lattice is two shifted copies.
Write a coordinate of a lattice point as c + 2 p modulo 4: c is a bit of the codeword, and the p have an
even sum. A search joins the costs of the four residues of each coordinate into the least cost of any
codeword, carrying along the cheapest way to an even and to an odd sum.

Costs are integers in steps of 2^-44, and stay below 128. Their low bits are a tag, to which each
information bit adds its own power of two, so that the winning cost names the winning codeword.

Every kernel takes rows ``y`` and fills ``out`` with the closest points of ``scale`` times the lattice,
times R if ``rotated``.
"""

from typing import Any

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.lanes import bit_pattern, least, rounded, where
from ldpc_codes.vectors.rows import WIDTH, filled, gather, real_array, scatter, whole_array
from link.conventions import Floats, Ints

MAX_DIMENSION = 64
_TAG_BITS = 12
_FIXED_POINT = 256.0  # The last bit of a double from 256 to 512 is worth 2^-44.
_NO_COST_YET = 2**63 - 1

_helper = kernel(cache=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@_helper
def _read(y: Floats, start: int, scale: float, rotated: bool, target: Any) -> None:
    """target = y R^-1 / scale."""
    factor = (0.5 if rotated else 1.0) / scale
    for i in range(y.shape[1]):
        target[i] = gather(y, start, i) * factor
    if rotated:
        for i in range(0, y.shape[1], 2):
            target[i], target[i + 1] = target[i] + target[i + 1], target[i + 1] - target[i]


@_helper
def _write(point: Any, scale: float, rotated: bool, out: Floats, start: int) -> None:
    """out = scale * point R."""
    if rotated:
        for i in range(0, out.shape[1], 2):
            point[i], point[i + 1] = point[i] - point[i + 1], point[i] + point[i + 1]
    for i in range(out.shape[1]):
        scatter(out, start, i, point[i] * scale)


@_helper
def _round_to_coset(target: Any, word: Any, n: int, point: Any) -> Any:
    """Put the closest point of word + 2 D_n in ``point``, and return its squared distance.

    Round every coordinate. If the sum is then odd, round the least certain one the other way.
    """
    total, worst, culprit = filled(0.0), filled(-1.0), filled(0)
    for i in range(n):
        bit = where((word << (63 - i)) < 0, 1.0, 0.0)
        steps = rounded((target[i] - bit) * 0.5)
        point[i] = steps + steps + bit
        error = target[i] - point[i]
        worse = worst < error * error
        worst, culprit = where(worse, error * error, worst), where(worse, i, culprit)
        total = total + (steps - rounded(steps * 0.5) * 2.0)
    odd = total - rounded(total * 0.5) * 2.0
    repair, distance = odd * odd * 2.0, filled(0.0)
    for i in range(n):
        step = where((culprit ^ i) < 1, repair, 0.0)
        point[i] = where(target[i] < point[i], point[i] - step, point[i] + step)
        distance = distance + (target[i] - point[i]) * (target[i] - point[i])
    return distance


@_helper
def _residue_costs(target: Any, tags: Ints, costs: Any) -> None:
    """costs[4 i + 2 c + p]: the tagged squared distance from coordinate i to c + 2 p + 4 Z."""
    for i in range(tags.size):
        for c in range(2):
            for p in range(2):
                error = target[i] - (c + 2.0 * p)
                error = error - rounded(error * 0.25) * 4.0
                # The shift drops the exponent's twelve bits and leaves the fraction.
                cost = bit_pattern(error * error + _FIXED_POINT) << _TAG_BITS
                costs[4 * i + 2 * c + p] = cost + c * tags[i]


@_helper
def _join(costs: Any, a: int, b: int) -> tuple[Any, Any]:
    """The even and odd costs of two parts together, from theirs at ``a, a + 1`` and ``b, b + 1``."""
    return (
        least(costs[a] + costs[b], costs[a + 1] + costs[b + 1]),
        least(costs[a] + costs[b + 1], costs[a + 1] + costs[b]),
    )


@_helper
def _codeword(cost: Any, rows: Ints) -> Any:
    """The codeword that a cost's tag names."""
    word = filled(0)
    for k in range(rows.size):
        word = word ^ where((cost << (63 - k)) < 0, rows[k], 0)
    return word


@kernel()
def closest_checkerboard(y: Floats, scale: float, rotated: bool, out: Floats) -> None:
    """2 D_n."""
    target, point = real_array(MAX_DIMENSION), real_array(MAX_DIMENSION)
    for start in range(0, len(y), WIDTH):
        _read(y, start, scale, rotated, target)
        _round_to_coset(target, filled(0), y.shape[1], point)
        _write(point, scale, rotated, out, start)


@kernel()
def closest_gosset(y: Floats, scale: float, rotated: bool, out: Floats) -> None:
    """2 E8: the nearer of 2 D8 and 2 D8 + (1, ..., 1)."""
    target, point, other = real_array(8), real_array(8), real_array(8)
    for start in range(0, len(y), WIDTH):
        _read(y, start, scale, rotated, target)
        nearer = _round_to_coset(target, filled(255), 8, other) < _round_to_coset(target, filled(0), 8, point)
        for i in range(8):
            point[i] = where(nearer, other[i], point[i])
        _write(point, scale, rotated, out, start)


@kernel()
def closest_reed_muller(y: Floats, scale: float, rotated: bool, out: Floats, tags: Ints, rows: Ints) -> None:
    """RM(1, m) + 2 D_n for n up to 32, by the butterflies of the fast Hadamard transform.

    A word is (v, v) or (v, not v) for a word v of half the length. After the last stage ``costs[4 w + 2 c]``
    is the exact cost of the coset of row w of the Hadamard matrix, complemented if c is 1.
    """
    n = tags.size
    target, point, costs = real_array(32), real_array(32), whole_array(128)
    for start in range(0, len(y), WIDTH):
        _read(y, start, scale, rotated, target)
        _residue_costs(target, tags, costs)
        half = 4
        while half < 4 * n:
            for block in range(0, 4 * n, 2 * half):
                for a in range(block, block + half, 4):
                    b = a + half
                    same, same_complement = _join(costs, a, b), _join(costs, a + 2, b + 2)
                    flipped, flipped_complement = _join(costs, a, b + 2), _join(costs, a + 2, b)
                    costs[a], costs[a + 1], costs[a + 2], costs[a + 3] = same + same_complement
                    costs[b], costs[b + 1], costs[b + 2], costs[b + 3] = flipped + flipped_complement
            half *= 2
        best = costs[0]
        for coset in range(2 * n):
            best = least(best, costs[2 * coset])
        _round_to_coset(target, _codeword(best, rows), n, point)
        _write(point, scale, rotated, out, start)


@_helper
def _octad_costs(costs: Any, order: Ints, patterns: Ints, octads: Any) -> None:
    """octads[128 s + 16 g + 2 k + p]: the cost on octad s of ``patterns[s, g, k]`` or its complement."""
    pairs, tetrads = whole_array(16), whole_array(64)
    for s in range(3):
        for half in range(2):
            for pair in range(2):
                first = 8 * s + 4 * half + 2 * pair
                for bits in range(4):
                    a, b = 4 * order[first] + 2 * (bits & 1), 4 * order[first + 1] + (bits & 2)
                    pairs[8 * pair + 2 * bits], pairs[8 * pair + 2 * bits + 1] = _join(costs, a, b)
            for bits in range(16):
                at = 32 * half + 2 * bits
                tetrads[at], tetrads[at + 1] = _join(pairs, 2 * (bits & 3), 8 + 2 * (bits >> 2))
        for g in range(8):
            for k in range(8):
                a, b = 2 * (patterns[s, g, k] & 15), 32 + 2 * (patterns[s, g, k] >> 4)
                plain, complement = _join(tetrads, a, b), _join(tetrads, a ^ 30, b ^ 30)
                at = 128 * s + 16 * g + 2 * k
                octads[at], octads[at + 1] = least(plain[0], complement[0]), least(plain[1], complement[1])


@_helper
def _cheapest_path(octads: Any) -> Any:
    """The least sum of three octads' costs whose indices, parities included, cancel."""
    best = filled(_NO_COST_YET)
    for group in range(0, 128, 16):
        for a in range(16):
            rest = filled(_NO_COST_YET)
            for b in range(16):
                rest = least(rest, octads[128 + group + b] + octads[256 + group + (a ^ b)])
            best = least(best, octads[group + a] + rest)
    return best


@kernel()
def closest_leech(
    y: Floats, scale: float, rotated: bool, out: Floats, tags: Ints, rows: Ints, order: Ints, patterns: Ints
) -> None:
    """Half the Leech lattice's scale: Golay + 2 D24, and that set shifted by (-3, 1, ..., 1) / 2."""
    target, point, other = real_array(24), real_array(24), real_array(24)
    costs, octads = whole_array(96), whole_array(384)
    for start in range(0, len(y), WIDTH):
        _read(y, start, scale, rotated, target)
        shortest = filled(1e300)
        for copy in range(2):
            for i in range(24):
                target[i] = target[i] - copy * (0.5 if i else -1.5)
            _residue_costs(target, tags, costs)
            _octad_costs(costs, order, patterns, octads)
            distance = _round_to_coset(target, _codeword(_cheapest_path(octads), rows), 24, other)
            for i in range(24):
                point[i] = where(distance < shortest, other[i] + copy * (0.5 if i else -1.5), point[i])
            shortest = distance
        _write(point, scale, rotated, out, start)
