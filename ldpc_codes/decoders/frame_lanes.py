"""One frame in each lane, a check at a time.

The checks are those of a ``CheckLanes``, in its order, so each frame gets exactly the numbers that it would get there.
Checks of one of its bundles may share a bit, which all must read before any writes. Every edge to it but the first is
a *repeat*: it works on a copy, and amends the bit after the last of those checks.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.decoders.check_lanes import AGAIN, HOME, ROW, CheckLanes, bits_in_lanes
from ldpc_codes.decoders.levels import WIDTH, Ints, Levels, Work, amended
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.control import Table, Variable, only_if, steps
from ldpc_codes.vectors.formulas import Lanes, builtin, has_feature

PIECE_BITS = 128
"""Frames enter and leave the lanes in pieces of this size, within which every processor shuffles fast."""


def frames_in_row(bits: int) -> int:
    """Two registers of levels, since one would wait on its own results."""
    return min(WIDTH, (1024 if has_feature("avx512bw") else 512) // bits)


class FrameLanes(NamedTuple):
    """A code's checks, each a bundle of its own. The methods are those of ``CheckLanes``."""

    starts: Ints
    edges: NDArray[np.int32]
    """HOME is the edge's bit. So is ROW, except that a repeat has its copy there, and its old message in the next."""
    repeats: Ints
    """Their edges, in the order in which they amend."""
    copied: Ints
    """The repeats ``copied[c]`` to ``copied[c + 1]`` are copied before check c."""
    amending: Ints
    """Likewise, those that amend after it."""
    sources: Ints
    """The bit in each column of the channel's levels."""
    frozen: int = 0

    def row(self, work: Work) -> Lanes:
        return lanes.zeros(work.posterior, frames_in_row(work.posterior.element.bitwidth))

    def read(self, like: Lanes, work: Work, edge: Any, column: int, start: Any = 0, lane: Any = 0) -> Lanes:
        return Table(like, work.posterior, start, len(like))[
            self.edges[4 * edge + (HOME if column == HOME else ROW)]
        ]

    def write(self, work: Work, edge: Any, posteriors: Lanes) -> None:
        lanes.write(work.posterior, self.edges[4 * edge + ROW] * len(posteriors), posteriors)

    def old(self, like: Lanes, work: Work, first: Any, begun: Any, lane: Any = 0) -> Callable[[Any], Lanes]:
        messages = Table(like, work.messages, 0, len(like))
        mask = lanes.bit_pattern(messages[0])
        return lambda i: lanes.viewed(lanes.bit_pattern(messages[1 + first + i]) & mask, like)

    def begin(self, work: Work, begun: Any) -> None:
        """The row before the messages becomes a mask of the lanes that have any yet."""
        row = self.row(work)
        mask = lanes.where(lanes.flags_of(row, begun), lanes.splat(lanes.bit_pattern(row), -1), 0)
        lanes.write(work.messages, 0, lanes.viewed(mask, row))

    @contextmanager
    def updating(self, work: Work, check: Any, begun: Any) -> Iterator[None]:
        row = self.row(work)
        live, frozen = (Table(row, work.posterior, start, len(row)) for start in (0, self.frozen))
        messages = Table(row, work.messages, len(row), len(row))
        for edge, bit, copy in self._repeats(self.copied, check):
            frozen[copy], live[copy + 1] = frozen[bit], self.old(row, work, edge, begun)(0)
        yield
        for edge, bit, copy in self._repeats(self.amending, check):
            live[bit], messages[edge] = amended(live[bit], messages[edge], live[copy + 1])

    def failing(self, work: Work, check: Any) -> Any:
        """A bit for each lane in which the check fails."""
        signs = Variable(lanes.bit_pattern(self.row(work)))
        for edge in steps(self.starts[check], self.starts[check + 1]):
            signs.value ^= lanes.bit_pattern(self.read(self.row(work), work, edge, HOME))
        return lanes.mask_of(signs.value < 0)

    def routed(self, columns: Ints) -> "FrameLanes":
        return self._replace(sources=np.argsort(columns))

    def enter(self, work: Work, levels: Levels, kept: Levels, chosen: Any) -> None:
        for is_kept, by_frame, by_lane in _parts(work, levels, kept):
            for lane, column, rows, starts in _tiles(work, by_frame, by_lane):
                side = PIECE_BITS // by_lane.element.bitwidth
                pieces = [
                    lanes.read(lanes.zeros(by_lane, side), by_frame, start + column) for start in starts
                ]
                for i, new in enumerate(_squares([lanes.joined(pieces[i::side]) for i in range(side)])):
                    bit = self.sources[lanes.where(is_kept, 0, column) + i]
                    row = lanes.where(is_kept, 1 + column + i, bit)
                    rows[row] = lanes.where(lanes.flags_of(new, chosen >> lane), new, rows[row])

    def leave(self, work: Work, results: Levels, kept: Levels, chosen: Any) -> None:
        """A few frames leave entry by entry. For more, it is faster to write out all."""
        width, few = len(self.row(work)), builtin("ctpop", chosen) <= 4
        for is_kept, by_frame, by_lane in _parts(work, results, kept):
            for lane in steps(0, lanes.where(few, width, 0)):
                first = work.frames[lane] * by_frame.shape[1]
                for i in steps(0, by_frame.shape[1] * (chosen >> lane & 1)):
                    by_frame[first + i] = by_lane[(i + is_kept) * width + lane]
            with only_if(~few):
                for _, column, rows, starts in _tiles(work, by_frame, by_lane):
                    side = PIECE_BITS // by_lane.element.bitwidth
                    for i, row in enumerate(_squares([rows[column + i + is_kept] for i in range(side)])):
                        for start, piece in zip(starts[i::side], lanes.split(row, side), strict=True):
                            lanes.write(by_frame, start + column, piece)

    def _repeats(self, starts: Ints, check: Any) -> Iterator[tuple[Any, Any, Any]]:
        for repeat in steps(starts[check], starts[check + 1]):
            edge = self.repeats[repeat]
            yield edge, self.edges[4 * edge + HOME], self.edges[4 * edge + ROW]


def _parts(work: Work, levels: Levels, kept: Levels) -> Iterator[tuple[Any, Any, Any]]:
    """The posteriors and then any kept messages, by frame and by lane. One loop serves both, and compiles sooner."""
    for part in steps(0, lanes.where(kept.shape[1] > 0, 2, 1)):
        yield (
            part > 0,
            lanes.where(part > 0, kept, levels),
            lanes.where(part > 0, work.messages, work.posterior),
        )


def _tiles(work: Work, by_frame: Any, by_lane: Any) -> Iterator[tuple[Any, Any, Table, list[Any]]]:
    """Half the lanes by one piece's columns: the first of each, those lanes' rows, and where their frames start."""
    width, side = frames_in_row(by_lane.element.bitwidth), PIECE_BITS // by_lane.element.bitwidth
    like, length = lanes.zeros(by_lane, width // 2), by_frame.shape[1]
    for lane in steps(0, width, len(like)):
        starts = [work.frames[lane + i] * length for i in range(len(like))]
        for column in steps(0, length, side):
            yield lane, lanes.least(column, length - side), Table(like, by_lane, lane, width), starts


def _squares(rows: list[Lanes]) -> list[Lanes]:
    """Transpose each square of the rows, by as many perfect shuffles as their number has bits."""
    side, count = len(rows), len(rows[0])
    low = [lane // side * side + lane % side // 2 + lane % 2 * count for lane in range(count)]
    for _ in range(side.bit_length() - 1):
        pairs = zip(rows[: side // 2], rows[side // 2 :], strict=True)
        rows = [
            lanes.picked(a, b, [lane + half for lane in low]) for a, b in pairs for half in (0, side // 2)
        ]
    return rows


def frame_lanes(layout: CheckLanes) -> tuple[FrameLanes, Ints]:
    """Also the place of each edge's message in ``layout``."""
    bits = bits_in_lanes(layout)
    row, lane = np.nonzero(bits >= 0)
    bundle = np.searchsorted(layout.starts, row, side="right") - 1
    check = bundle * WIDTH + lane
    order = np.argsort(check, kind="stable")
    repeated = layout.edges[row, AGAIN] >= 0
    repeats = np.argsort(order)[repeated]
    edges = np.full((row.size, 4), -1, np.int32)
    edges[:, ROW] = edges[:, HOME] = bits[row, lane][order]
    edges[repeats, ROW] = layout.slots.size + 2 * np.arange(repeats.size)
    starts = np.flatnonzero(np.diff(check[order], prepend=-1, append=-1))
    bundles = bundle[order][starts[:-1]]
    copied = np.append(0, np.searchsorted(bundle[repeated], bundles, side="right"))
    amending = np.append(np.searchsorted(bundle[repeated], bundles), repeats.size)
    return FrameLanes(starts, edges, repeats, copied, amending, np.arange(layout.slots.size)), (
        row * WIDTH + lane
    )[order]
