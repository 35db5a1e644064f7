"""The facets of a cubic Voronoi constellation that cut the ball round each rounded point.

The point x + d is nearer to 0 than to the shaping-lattice point v when d . v < |v|^2 / 2 - x . v, the slack.
If x + d lies outside the constellation, it breaks this rule for its closest v, and that v is no farther
from x than the closest one to x itself, plus twice the radius of the ball. All such v are listed here,
coset by coset.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import inlined, kernel
from link.conventions import Floats, Ints, Symbols, Variance
from link.demappers.base import at
from link.lattices.base import CosetForm

MAX_FACETS = 256
"""A symbol with more facets than this, or with 16 times as many candidates, is given up as crowded."""
_SECTIONS = 3

Flags = NDArray[np.bool_]


class Reach(NamedTuple):
    """Bounds on a step d."""

    radius2: Any
    """One number, or one for each symbol."""
    taxicab: float
    """On the sum of |d_i|. For whole steps it is ``radius2``."""


class Facets(NamedTuple):
    """Rows ``starts[s]`` to ``starts[s + 1]`` belong to symbol s."""

    starts: Ints
    normals: Floats
    slacks: Floats


class CosetTable(NamedTuple):
    """A lattice in units of its step: ``fractions[classes[k]]`` plus integers of sum parities[k] mod 2.

    Cosets share most of their partial sums, so the coordinates are cut into sections, and the beginnings of
    the cosets in each section form a trie. Node 0 is the empty beginning.
    """

    step: float
    rotated: bool
    fractions: Floats
    classes: NDArray[np.uint8]
    parities: Ints
    trie: NDArray[np.uint32]
    """(nodes, 2): the parent, and the index of the last entry in a flat (n, fractions) table."""
    leaves: NDArray[np.uint32]
    """(cosets, sections): the node at which each section ends."""
    leaf_ranges: NDArray[np.uint32]
    """(sections, 2): the first leaf and the one past the last."""
    groups: NDArray[np.uint32]
    """Where each run of cosets with the same first section starts, and where the last one ends."""


class _Work(NamedTuple):
    z: Floats
    costs: Floats
    """Flat (n, fractions): the squared distance from z_i to the nearest number with that fraction."""
    sums: Floats
    metrics: Floats
    point: Floats
    moves: Floats
    """(moves, 3): the axis, the change of that coordinate, and the squared distance that it adds."""
    cosets: Ints
    """The candidates, whose distances are the ``metrics``."""
    chosen: Ints


def coset_table(form: CosetForm) -> CosetTable:
    whole, fraction = np.divmod(form.cosets / form.step, 1)
    order = np.lexsort(fraction.T[::-1])
    fractions = np.unique(fraction)
    classes = np.searchsorted(fractions, fraction[order])
    trie, leaves = [np.zeros((1, 2), np.int64)], []
    for section in np.array_split(np.arange(classes.shape[1]), _SECTIONS):
        nodes = np.zeros(len(classes), np.int64)
        for axis in section:
            branches, nodes = np.unique(nodes * len(fractions) + classes[:, axis], return_inverse=True)
            nodes += sum(map(len, trie))
            parents, last = np.divmod(branches, len(fractions))
            trie.append(np.stack([parents, axis * len(fractions) + last], axis=1))
        leaves.append(nodes)
    return CosetTable(
        float(form.step),
        bool(form.rotated),
        fractions,
        classes.astype(np.uint8),
        whole[order].sum(axis=1).astype(np.int64) % 2,
        np.concatenate(trie).astype(np.uint32),
        np.stack(leaves, axis=1).astype(np.uint32),
        np.array([(nodes.min(), nodes.max() + 1) for nodes in leaves], np.uint32),
        np.flatnonzero(np.diff(leaves[0], prepend=-1, append=-1)).astype(np.uint32),
    )


def facet_batches(
    table: CosetTable, x: Symbols, radius2: Variance, taxicab: float = 1e100
) -> Iterator[tuple[slice, Facets, Flags]]:
    """Runs of rows of ``x``, their facets, and which of them are crowded. Each run reuses the memory.

    ``radius2`` and ``taxicab`` are the ``Reach``; the first may be given for each row.
    """
    count, n = x.shape
    room = 8 * MAX_FACETS
    facets = Facets(np.zeros(count + 1, np.int64), np.empty((room, n)), np.empty(room))
    cosets = len(table.classes)
    reals: list[Any] = [n, n * len(table.fractions), len(table.trie), cosets, n, (MAX_FACETS, 3)]
    work = _Work._make([*map(np.zeros, reals), np.empty(cosets, np.int64), np.empty(n + 1, np.int64)])
    crowded, start = np.zeros(count, np.bool_), 0
    while start < count:
        reach = Reach(at(radius2, slice(start, None)), taxicab)
        done = _list_all(table, x[start:], reach, work, facets, crowded[start:])
        rows, start = slice(start, start + done), start + done
        yield rows, facets._replace(starts=facets.starts[: done + 1]), crowded[rows]


@kernel(allocates=False)
def _list_all(
    table: CosetTable, x: Symbols, reach: Reach, work: _Work, facets: Facets, crowded: Flags
) -> int:
    for symbol in range(len(x)):
        if facets.starts[symbol] + MAX_FACETS > len(facets.slacks):
            return symbol
        facets.starts[symbol + 1] = facets.starts[symbol]
        own = Reach(at(reach.radius2, symbol), reach.taxicab)
        if not _list_one(table, x[symbol], own, work, facets, symbol):
            facets.starts[symbol + 1] = facets.starts[symbol]
            crowded[symbol] = True
    return len(x)


@inlined
def _list_one(table: CosetTable, x: Floats, reach: Reach, work: _Work, facets: Facets, symbol: int) -> bool:
    """Walk through the lattice points near x. Returns False if there are too many."""
    margin = math.sqrt(reach.radius2 * (2 if table.rotated else 4)) / table.step + 1e-9
    nearest = min(_measure_sections(table, x, work), (len(x) + 3) / 4)  # D_n alone comes this near
    bound, budget = (math.sqrt(nearest) + margin) ** 2, 16 * MAX_FACETS
    for candidate in range(_select_cosets(table, work, bound)):
        distance = work.metrics[candidate]
        odd, repair = _round_to_coset(table, work.cosets[candidate], work)
        if distance + odd * repair < nearest:
            nearest = distance + odd * repair
            bound = (math.sqrt(nearest) + margin) ** 2
        moves = _list_moves(work, bound - distance) if distance + repair <= bound else 0
        depth = 0
        while depth >= 0:
            if not odd and _keep_if_cutting(table, x, work.point, reach, facets, symbol):
                return True
            budget -= 1
            if moves < 0 or budget == 0 or facets.starts[symbol + 1] - facets.starts[symbol] == MAX_FACETS:
                return False
            depth, odd, distance = _next_point(work, moves, depth, odd, distance, bound)
    return True


@inlined
def _next_point(
    work: _Work, moves: int, depth: int, odd: int, distance: float, bound: float
) -> tuple[int, int, float]:
    """Go depth first to the next set of moves on different axes that stays within ``bound``.

    The present set is ``chosen[:depth]``. Returns the new depth (-1 at the end), parity and distance.
    """
    move = work.chosen[depth - 1] + 1 if depth else 0
    while move < moves or depth:
        if move == moves:
            depth -= 1
            move = work.chosen[depth]
            work.point[int(work.moves[move, 0])] -= work.moves[move, 1]
            odd, distance = odd ^ int(work.moves[move, 1]) & 1, distance - work.moves[move, 2]
        elif distance + work.moves[move, 2] <= bound and (
            depth == 0 or work.moves[move, 0] != work.moves[work.chosen[depth - 1], 0]
        ):
            work.point[int(work.moves[move, 0])] += work.moves[move, 1]
            work.chosen[depth] = move
            return depth + 1, odd ^ int(work.moves[move, 1]) & 1, distance + work.moves[move, 2]
        move += 1
    return -1, odd, distance


@inlined
def _measure_sections(table: CosetTable, x: Floats, work: _Work) -> float:
    """Set z, which is x in the table's frame, and the trie's partial distances. Returns |z|^2."""
    unit, norm = 1 / table.step, 0.0
    for axis in range(len(x)):
        z = x[axis] * unit
        if table.rotated:
            z = (z + x[axis ^ 1] * (-unit if axis & 1 else unit)) / 2
        work.z[axis] = z
        norm += z * z
    for kind in range(len(table.fractions)):
        for axis in range(len(x)):
            shifted = work.z[axis] - table.fractions[kind]
            work.costs[axis * len(table.fractions) + kind] = (shifted - np.rint(shifted)) ** 2
    for node in range(1, len(table.trie)):
        work.sums[node] = work.sums[table.trie[node, 0]] + work.costs[table.trie[node, 1]]
    return norm


@inlined
def _select_cosets(table: CosetTable, work: _Work, bound: float) -> int:
    """List the cosets that come within ``bound`` of z if parity is ignored. Returns their number."""
    others, count = 0.0, 0
    for section in range(1, _SECTIONS):
        least = np.inf
        for node in range(table.leaf_ranges[section, 0], table.leaf_ranges[section, 1]):
            least = min(least, work.sums[node])
        others += least
    for group in range(len(table.groups) - 1):
        first = work.sums[table.leaves[table.groups[group], 0]]
        if first + others <= bound:
            for coset in range(table.groups[group], table.groups[group + 1]):
                total = first
                for section in range(1, _SECTIONS):
                    total += work.sums[table.leaves[coset, section]]
                if total <= bound:
                    work.cosets[count], work.metrics[count] = coset, total
                    count += 1
    return count


@inlined
def _round_to_coset(table: CosetTable, coset: int, work: _Work) -> tuple[int, float]:
    """Round z. Returns whether the parity is wrong, and the least that a move adds to the distance."""
    parity, worst = table.parities[coset], 0.0
    for axis in range(len(work.z)):
        fraction = table.fractions[table.classes[coset, axis]]
        whole = np.rint(work.z[axis] - fraction)
        work.point[axis] = whole + fraction
        parity += int(whole)
        worst = max(worst, abs(work.z[axis] - whole - fraction))
    return parity & 1, 1 - 2 * worst


@inlined
def _list_moves(work: _Work, allowance: float) -> int:
    """List the changes of one coordinate that add at most ``allowance``. Returns their number, or -1."""
    count = 0
    for axis in range(len(work.z)):
        error = work.z[axis] - work.point[axis]
        toward = change = math.copysign(1.0, error)
        while change * (change - 2 * error) <= allowance:
            if count == len(work.moves):
                return -1
            work.moves[count, 0], work.moves[count, 1] = axis, change
            work.moves[count, 2] = change * (change - 2 * error)
            count += 1
            change = -change if change * toward > 0 else toward - change
    return count


@inlined
def _keep_if_cutting(
    table: CosetTable, x: Floats, point: Floats, reach: Reach, facets: Facets, symbol: int
) -> bool:
    """Add the facet of ``point`` if some step can break it. Returns whether every step does."""
    row = facets.starts[symbol + 1]
    norm, product, largest = 0.0, 0.0, 0.0
    for axis in range(len(x)):
        entry = point[axis]
        if table.rotated:
            entry += point[axis ^ 1] if axis & 1 else -point[axis ^ 1]
        entry *= table.step
        facets.normals[row, axis] = entry
        norm += entry * entry
        product += entry * x[axis]
        largest = max(largest, abs(entry))
    slack, sway = norm / 2 - product, min(math.sqrt(reach.radius2 * norm), reach.taxicab * largest)
    if norm > 0 and slack <= sway:
        facets.slacks[row] = slack
        facets.starts[symbol + 1] += 1
    return slack < -sway
