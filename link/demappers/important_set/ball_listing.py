"""The important-set LLRs of any Voronoi constellation, by looking at every candidate, for eight symbols at a time."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ldpc_codes.jit import inlined, kernel
from ldpc_codes.vectors.elementary import whole
from ldpc_codes.vectors.lanes import any_lane, where
from ldpc_codes.vectors.rows import WIDTH, fill, filled, gather, lane_rows, load, lower_where, scatter, store
from link.conventions import Floats, Ints, Llrs, Symbols
from link.demappers.geometry.ball import RADIUS_TOLERANCE, ball_steps
from link.demappers.geometry.labels import LabelRule, label_rule
from link.demappers.geometry.members import Members, word_batches
from link.modems.voronoi import VoronoiConstellation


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
        if self._by_points:
            near = np.sum((self._candidates - centre) ** 2, axis=1) <= self._radius2 + RADIUS_TOLERANCE
            return np.asarray(self._candidates[near])
        points = centre + self._candidates
        return np.asarray(points[self._vc.contains(points)])

    def llrs(self, y: Symbols, centres: Symbols, default: float, scale: float) -> Llrs:
        """(symbols, bits). ``scale`` is 1 / (2 noise_var)."""
        if self._by_points:
            targets, bases, batches = y, np.zeros(y.shape), self._near_points(centres)
        else:
            targets, bases = y - centres, self._vc.nearest_index(centres).astype(np.float64)
            batches = self._members.batches(centres)
        llr = np.empty((len(y), self._vc.bits_per_symbol))
        work = lane_rows(y.shape[1]), lane_rows(2 * y.shape[1], np.int64), lane_rows(2 * llr.shape[1])
        for rows, words in batches:
            given = targets[rows], bases[rows], words
            _scan(self._rule, self._candidates, self._indices, *given, default, scale, *work, llr[rows])
        return llr

    def _near_points(self, centres: Symbols) -> Iterator[tuple[slice, Ints]]:
        """As ``Members.batches``, with a bit for each point of the constellation."""
        points, centre = self._candidates, lane_rows(centres.shape[1])
        for rows, words in word_batches(len(centres), -(-len(points) // 64)):
            words.fill(0)
            _mark_far(points, centres[rows], self._radius2 + RADIUS_TOLERANCE, centre, words)
            yield rows, words


@inlined
def side_gap(zero: Any, one: Any, default: float) -> Any:
    """From the least distances to a bit's two sides. A side with no point is as far as ``default``."""
    return where(one < np.inf, one, default) - where(zero < np.inf, zero, default)


@kernel(_nrt=False)
def _mark_far(points: Symbols, centres: Symbols, radius2: float, centre: Floats, words: Ints) -> None:
    for packet in range(len(words)):
        marks = words[packet]
        for axis in range(len(centre)):
            store(centre, axis, gather(centres, packet * WIDTH, axis))
        for point in range(len(points)):
            distance = filled(0.0)
            for axis in range(len(centre)):
                gap = load(centre, axis) - points[point, axis]
                distance = distance + gap * gap
            store(
                marks, point >> 6, load(marks, point >> 6) | where(distance < radius2, 0, 1 << (point & 63))
            )


@kernel(_nrt=False)
def _scan(
    rule: LabelRule,
    candidates: Symbols,
    indices: Ints,
    targets: Symbols,
    bases: Floats,
    words: Ints,
    default: float,
    scale: float,
    target: Floats,
    u: Ints,
    sides: Floats,
    llr: Llrs,
) -> None:
    """A candidate's u is its row of ``indices`` plus the symbol's base, which is kept in the second half of ``u``.

    Row 2 b + v of ``sides`` takes the least distance of the candidates whose bit b is v.
    """
    n = targets.shape[1]
    for packet in range(len(words)):
        marks = words[packet]
        for axis in range(n):
            store(target, axis, gather(targets, packet * WIDTH, axis))
            store(u, n + axis, whole(gather(bases, packet * WIDTH, axis)))
        fill(sides, np.inf)
        for point in range(len(candidates)):
            belongs = (load(marks, point >> 6) ^ -1) << 63 - (point & 63) < 0
            if not any_lane(belongs):
                continue
            distance = where(belongs, 0.0, np.inf)
            for axis in range(n):
                gap = load(target, axis) - candidates[point, axis]
                distance = distance + gap * gap
                store(u, axis, load(u, n + axis) + indices[point, axis])
            for turn in range(n):
                last = np.uint64(n - 1 - turn)
                wraps = load(u, last) >> rule.widths[last]
                for entry in range(rule.row_starts[last], rule.row_starts[n - turn]):
                    store(u, rule.columns[entry], load(u, rule.columns[entry]) - wraps * rule.entries[entry])
                word = load(u, last) ^ load(u, last) >> 1
                for place in range(rule.widths[last]):
                    row, bit = 2 * (rule.last_bits[last] - place), word << 63 - place
                    lower_where(sides, row, (bit ^ -1) < 0, distance)
                    lower_where(sides, row + 1, bit < 0, distance)
        for place in range(llr.shape[1]):
            gap = side_gap(load(sides, 2 * place), load(sides, 2 * place + 1), default)
            scatter(llr, packet * WIDTH, place, gap * scale)
