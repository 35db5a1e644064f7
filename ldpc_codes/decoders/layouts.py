"""How a code's checks are dealt into *bundles*, which are updated at once with one check in each vector lane.

**Circulant codes.** Write a position in a block of size Z as t = depth * lane + row, with Z = depth * used and
``used`` <= 64 (for DVB, 360 = 6 * 60). A cyclic shift of t then takes each row to one other row, with its lanes
rotated. So an edge of a bundle is one row of posteriors and a *turn*. A row is stored as its last bundle left it,
and each turn counts from there; the state between iterations is the row's *home*.

**Any other code.** Checks that share no bit are bundled, and their posteriors are gathered one by one.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.code import Code
from ldpc_codes.decoders.check_lanes import ROW, CheckLanes, Slots, spacing
from ldpc_codes.decoders.levels import WIDTH, Ints, Levels
from ldpc_codes.families.dvb import GROUP, DvbCode
from ldpc_codes.jit import kernel
from ldpc_codes.vectors.lanes import aligned

FEWEST_LANES = 8  # below this, gathering is faster than turning
MAX_GATHERED = 1 << 26


def lay_out(code: Code, level_bits: int = 16) -> CheckLanes:
    """The fastest layout that fits the code. The size of a level decides only where the posteriors lie."""
    if isinstance(code, DvbCode):
        return _dvb_layout(code, level_bits)
    starts, bits = code.checks()
    size = code.lifting or 1
    fits = _used_lanes(size) >= FEWEST_LANES and code.n // _used_lanes(size) + 2 < 2**15
    circulants = _find_circulants(starts, bits, code.n, size) if fits else None
    if circulants is None:
        return _gathered_layout(starts, bits, code.n, level_bits)
    return _turned_layout(circulants, size, np.arange(code.n), level_bits)


def _used_lanes(size: int) -> int:
    return max(lanes for lanes in range(1, WIDTH + 1) if size % lanes == 0)


def _find_circulants(starts: Ints, bits: Ints, n: int, size: int) -> Ints | None:
    """H's diagonals as rows (layer, group, shift), or None unless all of them are whole."""
    checks = np.repeat(np.arange(starts.size - 1), np.diff(starts))
    keys, counts = np.unique(
        checks // size * n + bits // size * size + (checks - bits) % size, return_counts=True
    )
    if n % size or not keys.size or (counts != size).any():
        return None
    return np.column_stack([keys // n, keys % n // size, keys % size])


def _dvb_layout(code: DvbCode, level_bits: int) -> CheckLanes:
    """Parity bit q t + r is entry t of a group of its own for each r, which makes the accumulator circulant too."""
    layer, first = np.arange(code.layers), code.k // GROUP
    own = np.column_stack([layer, first + layer, np.zeros_like(layer)])
    earlier = np.column_stack([layer, first + (layer - 1) % code.layers, layer == 0])
    parity = np.arange(code.n - code.k)
    places = np.append(np.arange(code.k), code.k + parity % code.layers * GROUP + parity // code.layers)
    return _turned_layout(np.vstack([earlier, own, code.circulants]), GROUP, places, level_bits, hole=True)


def _turned_layout(
    circulants: Ints, size: int, places: Ints, level_bits: int, hole: bool = False
) -> CheckLanes:
    """Check t of a layer holds entry (t - shift) mod size of a group; bit i is entry ``places[i]`` of all groups.

    With ``hole``, the first circulant lacks its entry in check 0, so that edge is gathered into a row of its own.
    """
    used = _used_lanes(size)
    depth = size // used
    layer, group, shift = circulants.T[:, :, None]
    # Even rows go first. The order is part of the decoders' results.
    check_row = np.append(np.arange(0, depth, 2), np.arange(1, depth, 2))
    bundle = (layer * depth + np.arange(depth)).ravel()
    order = np.argsort(bundle, kind="stable")
    entry = (check_row - shift) % size
    row, angle = (1 + group * depth + entry % depth).ravel()[order], (entry // depth).ravel()[order]
    bundle = bundle[order]

    rows, apart, holed = places.size // used + 2, spacing(level_bits), row[0]  # A spare row lies at each end.
    row[0] = rows - 1 if hole else holed
    home, edges = _turns(bundle, row, angle, rows, used)
    edges[:, ROW] *= apart
    gather = np.zeros(WIDTH * hole, np.uint32)
    if hole:
        gather[1:used] = holed * apart + (np.arange(1, used) + angle[0] - home[holed]) % used

    bit_row = 1 + places // size * depth + places % depth
    slots = bit_row * apart + (places % size // depth - home[bit_row]) % used
    starts = np.flatnonzero(np.diff(bundle, prepend=-1, append=-1))
    in_order = not hole and len(np.unique(circulants[:, :2], axis=0)) == len(circulants)
    tables = *_both_ways(slots, rows * apart), gather, _table_of_turns(used, level_bits)
    return CheckLanes(starts, np.full(starts.size - 1, used), edges, *tables, used, apart, in_order)


def _both_ways(slots: Ints, size: int) -> tuple[Slots, Slots]:
    """Each bit's slot, and each slot's bit."""
    sources = np.zeros(size, np.uint32)
    sources[slots] = np.arange(slots.size)
    return slots.astype(np.uint32), sources


@cache
def _table_of_turns(used: int, level_bits: int) -> Levels:
    table, source = (
        aligned(WIDTH * WIDTH, f"int{level_bits}"),
        np.add.outer(range(WIDTH), range(WIDTH)).ravel(),
    )
    table[:] = source % used - 2 * WIDTH * (source >= used)
    return table


def _turns(bundle: Ints, row: Ints, angle: Ints, rows: int, used: int) -> tuple[Ints, NDArray[np.int32]]:
    """Each row's home, and ``CheckLanes.edges``, for edges whose lane i is lane (i + angle) mod used of their row."""
    visits = np.argsort(row, kind="stable")
    bundle, row, angle = bundle[visits], row[visits], angle[visits]
    first, last = np.diff(row, prepend=-1) != 0, np.diff(row, append=-1) != 0
    home = np.zeros(rows, np.int64)
    home[row[last]] = angle[last]
    written = np.where(first, home[row], np.roll(angle, 1))
    repeated = ~first & (bundle == np.roll(bundle, 1))
    found = written[np.maximum.accumulate(np.where(repeated, 0, np.arange(row.size)))]
    again = np.where(repeated, (angle - written) % used, -1)
    edges = np.empty((row.size, 4), np.int32)
    edges[visits] = np.column_stack([row, (angle - found) % used, (angle - home[row]) % used, again])
    return home, edges


def _gathered_layout(starts: Ints, bits: Ints, n: int, level_bits: int) -> CheckLanes:
    degrees = np.diff(starts)
    checks = np.repeat(np.arange(degrees.size), degrees)
    bit_degrees = np.bincount(bits, minlength=n)
    bundle, lane = _bundle_checks(starts, bits, checks, bit_degrees)
    longest = np.zeros(bundle.max(initial=-1) + 1, np.int64)
    np.maximum.at(longest, bundle[bundle >= 0], degrees[bundle >= 0])
    first_edges = np.append(0, np.cumsum(longest))
    if first_edges[-1] * WIDTH > MAX_GATHERED:
        raise ValueError(
            f"H is too dense for belief propagation: its checks would fill {first_edges[-1] * WIDTH} lanes (the limit "
            f"is {MAX_GATHERED}); give a sparser H of the same code, or a decoder of your own"
        )
    gather = np.zeros((first_edges[-1], WIDTH), np.uint32)
    gather[first_edges[bundle[checks]] + np.arange(bits.size) - starts[checks], lane[checks]] = WIDTH + bits
    # A bundle is gathered into rows of its own, behind those of the bits.
    size, edges = (n // WIDTH + 2) * WIDTH, np.tile(np.array([0, 0, 0, -1], np.int32), (len(gather), 1))
    edges[:, ROW] = size + spacing(level_bits) * (
        np.arange(len(gather)) - np.repeat(first_edges[:-1], longest)
    )
    tables = *_both_ways(WIDTH + np.arange(n), size), gather.ravel(), _table_of_turns(WIDTH, level_bits)
    return CheckLanes(first_edges, np.bincount(bundle[bundle >= 0]), edges, *tables)


def _bundle_checks(starts: Ints, bits: Ints, checks: Ints, bit_degrees: Ints) -> tuple[Ints, Ints]:
    """Each check's bundle (-1 if it is empty) and lane. ``checks`` names the check of each entry of ``bits``."""
    degrees = np.diff(starts)
    bundle, lane = np.full(degrees.size, -1), np.zeros_like(degrees)
    if bits.size:
        # Checks of like degree go together, and each lane walks along H's rows, as a serial schedule would.
        runs = [np.flatnonzero(degrees == degree) for degree in np.unique(degrees[degrees > 0])[::-1]]
        steps = [np.arange(run.size) % -(-run.size // WIDTH) for run in runs]
        order = np.concatenate(
            [run[np.argsort(step, kind="stable")] for run, step in zip(runs, steps, strict=True)]
        )
        neighbours = np.append(0, np.cumsum(bit_degrees)), checks[np.argsort(bits, kind="stable")]
        _deal(order, starts, bits, *neighbours, bundle, lane, np.zeros_like(lane), np.full_like(lane, -1))
    return bundle, lane


@kernel(allocates=False)
def _deal(
    order: Ints,
    starts: Ints,
    bits: Ints,
    bit_starts: Ints,
    bit_checks: Ints,
    bundle: Ints,
    lane: Ints,
    filled: Ints,
    barred: Ints,
) -> None:
    """Put each check of ``order`` into the first bundle that has a free lane and none of its bits."""
    first_open = 0
    for check in order:
        for edge in range(starts[check], starts[check + 1]):
            for other in range(bit_starts[bits[edge]], bit_starts[bits[edge] + 1]):
                if bundle[bit_checks[other]] >= 0:
                    barred[bundle[bit_checks[other]]] = check
        while filled[first_open] == WIDTH:
            first_open += 1
        chosen = first_open
        while filled[chosen] == WIDTH or barred[chosen] == check:
            chosen += 1
        bundle[check], lane[check] = chosen, filled[chosen]
        filled[chosen] += 1
