"""The cheapest sequence of pairs (z0, z1) with a given syndrome h0(D) z0(D) + h1(D) z1(D).

A pair is written as the number z0 + 2 z1. All sequences with one syndrome are any one of them plus a codeword
(h1 u, h0 u), so the search runs over u, on the trellis of a shift register, which is the same at every step.
"""

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.formulas import Lanes, formula
from link.conventions import Bits, Ints

WIDTH = 32
"""The states in a row of int16 lanes."""
MAX_MEMORY = 14
MAX_COST = 1024
"""Metrics stay within (memory + _RUN + 1) MAX_COST of zero, which fits 16 bits."""
WINDOW, MAX_DECISIONS = 2**16, 2**28
"""Decisions, a bit a state and step, are kept for no more steps than the first and no more bits than the second."""

Costs = NDArray[np.int16]

_LEAST_MEMORY = 6
"""Smaller trellises are searched as if they had 64 states, which fill the lanes."""
_RUN = 16
"""After so many steps, the metric of state 0 is taken off all of them."""
_MASKS, _METRICS = 4, 6
"""The work array's rows: four of costs, two of masks, and then the old and the new metrics."""


class Viterbi:
    """The search for one pair of polynomials, from state 0 to a free end."""

    def __init__(self, h0: int, h1: int) -> None:
        self._h0, self._h1 = h0, h1
        self._memory = max((h0 | h1).bit_length() - 1, _LEAST_MEMORY)
        self._labels = np.zeros(1, np.uint8)
        for delay in range(self._memory + 1):
            self._labels = np.append(
                self._labels, self._labels ^ ((h1 >> delay & 1) | (h0 >> delay & 1) << 1)
            )

    def cheapest(self, syndrome: Bits, costs: Costs) -> Bits:
        """(steps,) pairs, for the (steps, 4) costs of each pair, from 0 to ``MAX_COST``.

        Survivors can stay apart for thousands of steps, so nothing is decided before the end. Of a long sequence
        only the metrics between windows are kept, and each window is searched again on the way back.
        """
        pairs, states = _any_sequence(syndrome, self._h0, self._h1), 1 << self._memory
        length = min(WINDOW, MAX_DECISIONS // states)
        windows = [slice(start, start + length) for start in range(0, len(pairs), length)]
        decisions = np.empty((min(length, len(pairs)), states // (2 * WIDTH)), np.int64)
        metrics = [np.full(states, self._memory * MAX_COST + 1, np.int16)]
        metrics[0][0] = 0
        for window in windows:
            metrics.append(_advance(pairs[window], costs[window], self._labels, metrics[-1], decisions))
        state = int(np.argmin(metrics.pop()))
        for window in reversed(windows):
            before = metrics.pop()
            if window is not windows[-1]:
                _advance(pairs[window], costs[window], self._labels, before, decisions)
            state = _trace_back(pairs[window], self._labels, self._memory, decisions, state)
        return pairs

    def syndrome(self, pairs: Bits) -> Bits:
        """Along the last axis."""
        syndrome, steps = np.zeros_like(pairs), pairs.shape[-1]
        for polynomial, bits in ((self._h0, pairs & 1), (self._h1, pairs >> 1)):
            for delay in range(min(polynomial.bit_length(), steps)):
                if polynomial >> delay & 1:
                    syndrome[..., delay:] ^= bits[..., : steps - delay]
        return syndrome


@kernel()
def _any_sequence(syndrome: Bits, h0: int, h1: int) -> Bits:
    """The syndrome divided by a polynomial that has a constant term, with the other bit left at 0."""
    divisor, shift = (h0, 0) if h0 & 1 else (h1, 1)
    pairs, owed = np.empty(syndrome.size, np.uint8), 0
    for t in range(syndrome.size):
        bit = (owed ^ syndrome[t]) & 1
        owed = (owed ^ (divisor & -bit)) >> 1
        pairs[t] = bit << shift
    return pairs


@kernel()
def _advance(pairs: Bits, costs: Costs, labels: Bits, metrics: Costs, decisions: Ints) -> Costs:
    """From the metrics before these steps to those after them.

    ``labels`` gives the codeword's pair for each content of the register, whose lowest bit is the newest.
    """
    room = np.empty((_METRICS + 1) * WIDTH + 2 * metrics.size, np.int16)
    work = room[-(room.ctypes.data // 2) % WIDTH :]  # Each row then lies in one cache line.
    for lane in range(WIDTH):
        for bit in range(2):
            work[(_MASKS + bit) * WIDTH + lane] = -(labels[2 * lane] >> bit & 1)
    for state in range(metrics.size):
        work[_METRICS * WIDTH + state] = metrics[state]
    last = _forward(pairs, costs, labels, work, decisions)
    return work[last * WIDTH : last * WIDTH + metrics.size].copy()


@kernel()
def _trace_back(pairs: Bits, labels: Bits, memory: int, decisions: Ints, state: int) -> int:
    """Add to ``pairs`` the best codeword that ends in ``state``, and return the state in which it begins."""
    for t in range(pairs.size - 1, -1, -1):
        place = (state >> 1 & WIDTH - 1) | (state & 1) * WIDTH
        register = state | (decisions[t, np.uint64(state >> 6)] >> place & 1) << memory
        pairs[t] ^= labels[np.uint64(register)]
        state = register >> 1
    return state


def _row(work: Costs, row: int) -> Lanes:
    return lanes.read(lanes.zeros(work, WIDTH), work, row * WIDTH)


@formula
def _spread_costs(work: Costs, costs: tuple[int, ...]) -> None:
    """Row k gets costs[k ^ label] in each lane. The rows of masks are -1 where the label's bits 0 and 1 are set."""
    rows = [lanes.splat(lanes.zeros(work, WIDTH), cost) for cost in costs]
    for bit in range(2):
        rows = [row ^ (_row(work, _MASKS + bit) & (row ^ rows[k ^ 1 << bit])) for k, row in enumerate(rows)]
    for k, row in enumerate(rows):
        lanes.write(work, k * WIDTH, row)


@formula
def _butterflies(work: Costs, sources: tuple[int, int], target: int, branches: tuple[int, ...]) -> Lanes:
    """Add, compare and select for the 64 states that follow those in the two rows ``sources``.

    ``branches[2 i + s]`` is the row of costs for input i from source s. The metrics go to row ``target`` and the
    next, the two inputs in turn. Bit 32 i + lane of the result is set where the second source is better.
    """
    a, b, c, d = (_row(work, sources[k % 2]) + _row(work, branch) for k, branch in enumerate(branches))
    for half, metrics in enumerate(lanes.interleaved(lanes.least(b, a), lanes.least(d, c))):
        lanes.write(work, (target + half) * WIDTH, metrics)
    return lanes.mask_of(b < a) | lanes.mask_of(d < c) << WIDTH


@kernel(allocates=False)
def _forward(pairs: Bits, costs: Costs, labels: Bits, work: Costs, decisions: Ints) -> int:
    """Fill ``decisions``, a bit a state, and return the first row of the last metrics."""
    half = decisions.shape[1]
    newest, oldest = np.int64(labels[1]), np.int64(labels[labels.size // 2])
    old, new = _METRICS, _METRICS + 2 * half
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    for first in range(0, pairs.size, _RUN):
        level = np.int64(work[old * WIDTH])
        for t in range(np.uint64(first), np.uint64(min(first + _RUN, pairs.size))):
            pair = np.uint64(pairs[t])
            step = (
                costs[t, pair] - level,
                costs[t, pair ^ one] - level,
                costs[t, pair ^ two] - level,
                costs[t, pair ^ three] - level,
            )
            _spread_costs(work, step)
            for row in range(half):
                k = np.int64(labels[np.uint64(2 * WIDTH * row)])
                branches = (k, k ^ oldest, k ^ newest, k ^ newest ^ oldest)
                decisions[t, row] = _butterflies(work, (old + row, old + half + row), new + 2 * row, branches)
            old, new, level = new, old, np.int64(0)
    return old
