"""How a code's checks are dealt into *bundles*, which are updated at once with one check in each vector lane.

**Circulant codes.** Write a position in a block of size Z as t = depth * lane + row, with Z = depth * used and
``used`` <= 64 (for DVB, 360 = 6 * 60). A cyclic shift of t then takes each row to one other row, with its lanes
rotated. So an edge of a bundle is one row of posteriors and a *turn*. A row is stored as its last bundle left it,
and each turn counts from there; the state between iterations is the row's *home*.

**Any other code.** Checks that share no bit are bundled, and their posteriors are gathered one by one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.code import Code
from ldpc_codes.decoders.check_rule import WIDTH
from ldpc_codes.families.dvb import GROUP, DvbCode
from ldpc_codes.jit import kernel

Ints = NDArray[np.int64]

FEWEST_LANES = 8  # below this, gathering is faster than turning
MAX_GATHERED = 1 << 26
ALONE, FIRST, SECOND = range(3)


class Layout(NamedTuple):
    starts: Ints
    """Bundle b has the edges ``starts[b]`` to ``starts[b + 1]``."""
    edges: NDArray[np.int16]
    """For each edge: its row; its turn; its turn from home; and, where its row may have changed between reading
    and writing, the turn with which to read it again (else -1). In a gathered layout, one bundle's worth."""
    slots: NDArray[np.uint32]
    """Where each bit's posterior is at home, counted in lanes."""
    rows: int
    """Rows of posteriors, with a spare one at each end."""
    used: int
    """The lanes that hold checks."""
    hole: int
    """The slot that lane 0 of edge 0 reads though H has no entry there (DVB's first check has no earlier parity
    bit), or -1."""
    bit_degree: int
    """The most checks that hold one bit."""
    check_degree: int
    """The most bits in one check."""
    edge_count: int
    """The ones in H."""
    gather: NDArray[np.uint32] | None = None
    """The slot of each lane of each edge; slot 0 where a check is shorter than its bundle."""


def lay_out(code: Code) -> Layout:
    """The fastest layout that fits the code."""
    if isinstance(code, DvbCode):
        return _dvb_layout(code)
    starts, bits = code.checks()
    size = code.lifting or 1
    fits = _used_lanes(size) >= FEWEST_LANES and code.n // _used_lanes(size) + 2 < 2**15
    circulants = _find_circulants(starts, bits, code.n, size) if fits else None
    if circulants is None:
        return _gathered_layout(starts, bits, code.n)
    return _turned_layout(circulants, size, np.arange(code.n))


def bits_in_lanes(layout: Layout) -> Ints:
    """The bit in each lane of each edge; -1 where there is none."""
    bit_at = np.full(layout.rows * WIDTH, -1)
    bit_at[layout.slots] = np.arange(layout.slots.size)
    if layout.gather is not None:
        return bit_at[layout.gather.reshape(-1, WIDTH)]
    row, _, turn, _ = layout.edges.astype(np.int64).T[:, :, None]
    bits: Ints = bit_at[row * WIDTH + (np.arange(layout.used) + turn) % layout.used]
    if layout.hole >= 0:
        bits[0, 0] = -1
    return bits


def pair_up(layout: Layout) -> Ints:
    """Each turned bundle's role. Neighbours of one degree that share no row make a pair, and may read at once."""
    rows = [own.tolist() for own in np.split(layout.edges[:, 0], layout.starts[1:-1])]
    roles = [ALONE] * len(rows)
    for bundle in range(1 + (layout.hole >= 0), len(rows)):
        one, other = rows[bundle - 1 : bundle + 1]
        if roles[bundle - 1] == ALONE and len(one) == len(other) and set(one).isdisjoint(other):
            roles[bundle - 1 : bundle + 1] = FIRST, SECOND
    return np.array(roles)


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


def _dvb_layout(code: DvbCode) -> Layout:
    """Parity bit q t + r is entry t of a group of its own for each r, which makes the accumulator circulant too."""
    layer, first = np.arange(code.layers), code.k // GROUP
    own = np.column_stack([layer, first + layer, np.zeros_like(layer)])
    earlier = np.column_stack([layer, first + (layer - 1) % code.layers, layer == 0])
    parity = np.arange(code.n - code.k)
    places = np.append(np.arange(code.k), code.k + parity % code.layers * GROUP + parity // code.layers)
    return _turned_layout(np.vstack([earlier, own, code.circulants]), GROUP, places, hole=True)


def _turned_layout(circulants: Ints, size: int, places: Ints, *, hole: bool = False) -> Layout:
    """Check t of a layer holds entry (t - shift) mod size of a group; bit i is entry ``places[i]`` of all groups.

    With ``hole``, the first circulant lacks its entry in check 0.
    """
    used = _used_lanes(size)
    depth = size // used
    layer, group, shift = circulants.T[:, :, None]
    # Even rows go first: a turned load may overlap the next row in memory, and would wait for a recent store to it.
    check_row = np.append(np.arange(0, depth, 2), np.arange(1, depth, 2))
    bundle = (layer * depth + np.arange(depth)).ravel()
    order = np.argsort(bundle, kind="stable")
    entry = (check_row - shift) % size
    row, angle = (1 + group * depth + entry % depth).ravel()[order], (entry // depth).ravel()[order]
    bundle = bundle[order]

    rows = places.size // used + 2
    home, edges = _turns(bundle, row, angle, rows, used)
    missing = int(edges[0, 0]) * WIDTH + int(edges[0, 1]) if hole else -1

    bit_row = 1 + places // size * depth + places % depth
    slots = bit_row * WIDTH + (places % size // depth - home[bit_row]) % used
    starts = np.flatnonzero(np.diff(bundle, prepend=-1, append=-1))
    degrees = int(np.bincount(row).max()), int(np.diff(starts).max())
    return Layout(
        starts, edges, slots.astype(np.uint32), rows, used, missing, *degrees, row.size * used - hole
    )


def _turns(bundle: Ints, row: Ints, angle: Ints, rows: int, used: int) -> tuple[Ints, NDArray[np.int16]]:
    """Each row's home, and ``Layout.edges``, for edges whose lane i is lane (i + angle) mod used of their row."""
    visits = np.argsort(row, kind="stable")
    bundle, row, angle = bundle[visits], row[visits], angle[visits]
    first, last = np.diff(row, prepend=-1) != 0, np.diff(row, append=-1) != 0
    home = np.zeros(rows, np.int64)
    home[row[last]] = angle[last]
    written = np.where(first, home[row], np.roll(angle, 1))
    repeated = ~first & (bundle == np.roll(bundle, 1))
    found = written[np.maximum.accumulate(np.where(repeated, 0, np.arange(row.size)))]
    again = np.where(repeated, (angle - written) % used, -1)
    edges = np.empty((row.size, 4), np.int16)
    edges[visits] = np.column_stack([row, (angle - found) % used, (angle - home[row]) % used, again])
    return home, edges


def _gathered_layout(starts: Ints, bits: Ints, n: int) -> Layout:
    degrees = np.diff(starts)
    checks = np.repeat(np.arange(degrees.size), degrees)
    bit_degrees = np.bincount(bits, minlength=n)
    bundle, lane = _bundle_checks(starts, bits, checks, bit_degrees)
    longest = np.zeros(bundle.max(initial=-1) + 1, np.int64)
    np.maximum.at(longest, bundle[bundle >= 0], degrees[bundle >= 0])
    first_edges = np.append(0, np.cumsum(longest))
    most = int(degrees.max(initial=0))
    if first_edges[-1] * WIDTH > MAX_GATHERED or most >= 2**15:
        raise ValueError(
            f"H is too dense for the layered decoder: it would fill {first_edges[-1] * WIDTH} lanes (the limit is "
            f"{MAX_GATHERED}) with checks of up to {most} bits (the limit is {2**15 - 1}); "
            'use decoder="sum-product" (SumProductDecoder) or decoder="min-sum" (MinSumDecoder)'
        )
    slots = np.arange(WIDTH, WIDTH + n, dtype=np.uint32)
    gather = np.zeros((first_edges[-1], WIDTH), np.uint32)
    gather[first_edges[bundle[checks]] + np.arange(bits.size) - starts[checks], lane[checks]] = slots[bits]
    edges = np.tile(np.array([0, 0, 0, -1], np.int16), (most, 1))
    edges[:, 0] = np.arange(1, most + 1)
    return Layout(
        first_edges,
        edges,
        slots,
        n // WIDTH + 3,
        WIDTH,
        -1,
        int(bit_degrees.max()),
        most,
        bits.size,
        gather.ravel(),
    )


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


@kernel()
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
