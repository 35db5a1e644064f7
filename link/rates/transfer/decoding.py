"""Belief propagation on a code's graph, foretold with one number for each type of edge: its information.

Edges are sorted into types by their surroundings, as far out as the types stay few. For a code that is lifted from a
base graph, that finds the base graph. Every message is taken to be Gaussian, and the graph to have no cycles.
"""

import reprlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes import Code
from ldpc_codes.puncturing import Puncturing
from link.conventions import Floats, Ints
from link.rates.crossing import crossing
from link.rates.transfer.nodes import as_information, information_of, variance_of

TARGET_BER = 1e-4
MAX_ITERATIONS = 1000
_STALLED = 1e-6
_MOST_PORTS = 1500
_MOST_SPLITS = 6
THRESHOLD_STEP = 2**-13


def code_curve(code: Code, prior: ArrayLike) -> Floats:
    """A code's EXIT curve, under belief propagation that runs until it stalls.

    Args:
        code: An LDPC code.
        prior: Values of the information on the sent bits, from 0 to 1.

    Returns:
        The extrinsic information on those bits, for each prior.

    Examples:
        >>> code_curve(ldpc_codes.load("wifi-648:1/2"), [0.5, 0.6]).round(1).tolist()
        [0.2, 1.0]
    """
    return Evolution(code).curve(as_information(prior, "prior"))


def code_threshold(code: Code) -> float | None:
    """The least information from which long codes of this build reach a BER of 1e-4. A perfect code needs its rate.

    Args:
        code: An LDPC code.

    Returns:
        Bits per sent bit, or None if no information is enough.

    Examples:
        >>> round(code_threshold(ldpc_codes.load("wifi-648:1/2")), 2)
        0.53
    """
    return Evolution(code).threshold()


class _Side(NamedTuple):
    """The bits or the checks, in groups with the same types of edge. A port is one group's edges of one type."""

    group_of_node: Ints
    port_of_edge: Ints
    groups: Ints
    types: Ints
    edges_per_node: Floats
    shares: Floats
    """Each port's share of the edges of its type."""

    @classmethod
    def of(cls, nodes: Ints, kinds: Ints, types: Ints) -> "_Side":
        """Edge e ends in ``nodes[e]``. A node is known by a sum of random marks, one for its kind and one an edge."""
        count = int(types.max()) + 1
        marks = (np.random.PCG64(0).random_raw(count + int(kinds.max()) + 1) >> 28).astype(np.float64)
        sums = np.bincount(nodes, marks[types], len(kinds)) + marks[count + kinds]
        _, group, sizes = np.unique(sums, return_inverse=True, return_counts=True)
        ports, port, edges = np.unique(group[nodes] * count + types, return_inverse=True, return_counts=True)
        groups, own = np.divmod(ports, count)
        return cls(group, port, groups, own, edges / sizes[groups], edges / np.bincount(types)[own])

    def totals(self, variances: Floats, count: int = 0) -> Floats:
        """For each group, the sum over a node's edges."""
        return np.asarray(np.bincount(self.groups, self.edges_per_node * variances[self.types], count), float)

    def answers(self, variances: Floats, totals: Floats) -> Floats:
        """For each type, the information in a node's total less the edge's own part."""
        others = np.maximum(totals[self.groups] - variances[self.types], 0)
        return np.asarray(np.bincount(self.types, self.shares * information_of(others)), float)


class Evolution:
    """Its state is the variance of the checks' messages on each type of edge."""

    def __init__(self, code: Any) -> None:
        if not isinstance(code, Code) or not code.graph.checks()[1].size:
            raise ValueError(
                f"the code {reprlib.repr(code)} shows no parity checks, which its EXIT curve comes from; give one "
                'such as ldpc_codes.load("3/4"), or your own as a matrix file'
            )
        graph, sent = code.graph, Puncturing(code).positions
        copies = np.bincount(code.matching.sent[sent] if code.matching else sent, minlength=graph.n)
        is_filler = np.isin(np.arange(graph.n), code.matching.fillers if code.matching else [])
        self._bits, self._checks = _sides(*graph.checks(), 2 * copies + is_filler)
        group = self._bits.group_of_node
        _, members = np.unique(group, return_index=True)
        self._copies, self._known = copies[members], np.where(is_filler[members], np.inf, 0.0)
        self._sent_shares = np.bincount(group, copies) / copies.sum()
        self._message_shares = np.bincount(group[graph.message_positions[: code.k]], minlength=len(members))
        self._start = np.zeros(self._bits.types.max() + 1)

    def curve(self, prior: Floats) -> Floats:
        """More from the channel never harms, so each point goes on from the one below it."""
        out, state = np.empty(prior.size), self._start
        for index in np.argsort(prior, axis=None):
            variance = float(variance_of(prior.flat[index]))
            state = self._settled(variance, state)
            extrinsic = self._from_checks(state) + np.maximum(self._copies - 1, 0) * variance
            out[index] = self._sent_shares @ information_of(extrinsic)
        return out.reshape(prior.shape).clip(0, 1)

    def threshold(self) -> float | None:
        """The highest value that was seen to fail, within ``THRESHOLD_STEP`` of one that succeeds."""
        from scipy.special import ndtr

        failed = {0.0: self._start}  # Each try goes on from the state in which the highest failure stalled.

        def works(prior: float) -> float:
            variance = float(variance_of(np.asarray(prior)))
            state = self._settled(variance, failed[max(failed)])
            errors = ndtr(-np.sqrt(self._from_checks(state) + self._copies * variance) / 2)
            if np.average(errors, weights=self._message_shares) < TARGET_BER:
                return 1
            failed[prior] = state
            return -1

        top = 1 - THRESHOLD_STEP
        return max(failed) if crossing(works, 0.5, 0.5, (0, top), THRESHOLD_STEP) < top else None

    def _from_checks(self, state: Floats) -> Floats:
        return self._bits.totals(state, len(self._copies))

    def _settled(self, variance: float, state: Floats) -> Floats:
        channel, before = self._copies * variance + self._known, information_of(state)
        for _ in range(MAX_ITERATIONS):
            dual = variance_of(1 - self._bits.answers(state, channel + self._from_checks(state)))
            after = 1 - self._checks.answers(dual, self._checks.totals(dual))
            state = variance_of(after)
            if np.all(after - before <= _STALLED * (1 - after) + 1e-11):
                break
            before = after
        return state


def _sides(starts: Ints, bits: Ints, kinds: Ints) -> tuple[_Side, _Side]:
    """Split the types of edge by their bits' groups and their checks' in turn."""
    checks = np.repeat(np.arange(len(starts) - 1), np.diff(starts))

    def sorted_by(types: Ints) -> tuple[_Side, _Side]:
        return _Side.of(bits, kinds, types), _Side.of(checks, np.zeros(len(starts) - 1, np.int64), types)

    sides = sorted_by(np.zeros(bits.size, np.int64))
    for split in range(_MOST_SPLITS):
        finer = sorted_by(sides[split % 2].port_of_edge)
        if sum(len(side.types) for side in finer) > _MOST_PORTS:
            break
        sides = finer
    return sides
