"""The important-set LLRs of any Voronoi constellation, by looking at every candidate, for eight symbols at a time."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.elementary import whole
from ldpc_codes.vectors.lanes import any_lane, bit_pattern, where
from ldpc_codes.vectors.rows import WIDTH, fill, filled, gather, lane_rows, load, lower_where, scatter, store
from link.conventions import Floats, Ints, Symbols
from link.demappers.geometry.ball import RADIUS_TOLERANCE, Balls, ball_steps
from link.demappers.geometry.labels import LabelRule, label_rule
from link.demappers.geometry.members import Members
from link.modems.voronoi import VoronoiConstellation

_BLOCK_CANDIDATES = 2**16
_Work = tuple[Floats, Ints, Floats]


class BallListing:
    """The candidates are the ball's points or, ``by_points``, the constellation's."""

    def __init__(self, vc: VoronoiConstellation, radius2: float, *, by_points: bool) -> None:
        self._vc, self._rule, self._radius2, self._by_points = vc, label_rule(vc), radius2, by_points

    @cached_property
    def _candidates(self) -> Symbols:
        return self._vc.points() if self._by_points else ball_steps(self._vc.coding_lattice, self._radius2)

    @cached_property
    def _indices(self) -> Ints:
        return self._vc.nearest_index(self._candidates - (0 if self._by_points else self._vc.offset))

    @cached_property
    def _members(self) -> Members:
        return Members(self._vc, self._candidates)

    def members(self, centre: Floats) -> Symbols:
        """The points of the constellation in the ball round one point of the shifted coding lattice."""
        points = self._candidates if self._by_points else centre + self._candidates
        return np.asarray(points[self._inside(centre[None])[0]])

    def fill(self, balls: Balls) -> None:
        x, count = balls.centres - self._vc.offset, len(self._candidates)
        if self._by_points:
            balls = balls._replace(centres=np.zeros(x.shape), residuals=x + balls.residuals)
        else:
            balls = balls._replace(centres=self._vc.nearest_index(x).astype(np.float64))
        work = lane_rows(x.shape[1]), lane_rows(2 * x.shape[1], np.int64), lane_rows(2 * balls.llr.shape[1])
        block = WIDTH * (1 + _BLOCK_CANDIDATES // (WIDTH * count))
        for start in range(0, len(x), block):
            rows = slice(start, start + block)
            packed = np.packbits(self._inside(x[rows]), axis=1, bitorder="little")
            words = np.zeros((len(packed), -(-count // 64)))
            words.view(np.uint8)[:, : packed.shape[1]] = packed
            _scan(self._rule, self._candidates, self._indices, balls.part(rows), words, work)

    def _inside(self, centres: Symbols) -> NDArray[np.bool_]:
        """(symbols, candidates): whether each is in both the ball and the constellation."""
        if not self._by_points:
            return self._members.inside(centres)
        room = self._radius2 + RADIUS_TOLERANCE - np.sum(centres**2, axis=1, keepdims=True)
        return np.asarray(np.sum(self._candidates**2, axis=1) - 2 * centres @ self._candidates.T <= room)


@kernel(allocates=False)
def _scan(
    rule: LabelRule, candidates: Symbols, indices: Ints, balls: Balls, words: Floats, work: _Work
) -> None:
    """A candidate's u is its row of ``indices`` plus the u that ``balls`` has in place of a centre.

    That is kept in the second half of ``u``. Row 2 b + v of ``sides`` takes the least distance of the candidates whose
    bit b is v. The bit patterns of ``words`` mark the candidates that count.
    """
    bases, targets, llr, default, scale = balls
    (target, u, sides), n, marks = work, targets.shape[1], filled(0)
    for start in range(0, len(llr), WIDTH):
        for axis in range(n):
            store(target, axis, gather(targets, start, axis))
            store(u, n + axis, whole(gather(bases, start, axis)))
        fill(sides, np.inf)
        for point in range(len(candidates)):
            marks = marks >> 1 if point & 63 else bit_pattern(gather(words, start, point >> 6))
            belongs = (marks & 1) != 0
            if not any_lane(belongs):
                continue
            distance = where(belongs, 0.0, np.inf)
            for axis in range(n):
                gap = load(target, axis) - candidates[point, axis]
                distance = distance + gap * gap
                store(u, axis, load(u, n + axis) + indices[point, axis])
            for turn in range(n):
                last: Any = np.uint64(n - 1 - turn)
                wraps = load(u, last) >> rule.widths[last]
                for entry in range(rule.row_starts[last], rule.row_starts[n - turn]):
                    store(u, rule.columns[entry], load(u, rule.columns[entry]) - wraps * rule.entries[entry])
                word = load(u, last) ^ load(u, last) >> 1
                for place in range(rule.widths[last]):
                    row, bit = 2 * (rule.last_bits[last] - place), word << 63 - place
                    lower_where(sides, row, (bit ^ -1) < 0, distance)
                    lower_where(sides, row + 1, bit < 0, distance)
        for place in range(llr.shape[1]):
            zero, one = load(sides, 2 * place), load(sides, 2 * place + 1)
            gap = where(one < np.inf, one, default) - where(zero < np.inf, zero, default)
            scatter(llr, start, place, gap * scale)
