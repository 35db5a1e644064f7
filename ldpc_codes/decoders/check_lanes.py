"""One check in each lane, a frame at a time. ``layouts.py`` explains bundles, turns and slots."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.decoders.levels import WIDTH, Ints, Levels, Work, certain
from ldpc_codes.vectors import integers, lanes
from ldpc_codes.vectors.control import Variable, only_if, steps
from ldpc_codes.vectors.formulas import Lanes

Slots = NDArray[np.uint32]

ROW, TURN, HOME, AGAIN = range(4)


class CheckLanes(NamedTuple):
    """A code's bundles. The methods are formulas, which ``schedule.py`` calls."""

    starts: Ints
    """Bundle b has the edges ``starts[b]`` to ``starts[b + 1]``."""
    checks: Ints
    """The lanes of each bundle that hold checks."""
    edges: NDArray[np.int32]
    """For each edge: its ROW; its TURN; its turn from HOME; and, where its row may have changed between reading and
    writing, the turn with which to read it AGAIN (else -1)."""
    slots: Slots
    """Where each bit's posterior is at home, counted in lanes."""
    sources: Slots
    """The column of the channel's levels from which each slot is filled."""
    gather: Slots
    """The slot from which each lane of each edge is filled, 0 in a short check. Empty for a circulant code."""
    used: int
    """The lanes of a row that a turn rotates."""
    hole: int = -1
    """The slot that lane 0 of edge 0 reads though H has no entry there: DVB's first check has no earlier parity bit."""
    in_order: bool = False
    """Whether the bundles give the results of taking H's rows one by one."""
    frozen: int = 0
    """In flooding, where the copy of the posteriors begins that the checks read."""
    turns: Levels = np.zeros(0)
    """From ``table_of_turns``."""

    def row(self, work: Work) -> Lanes:
        return lanes.zeros(work.posterior, WIDTH)

    def frames_at_once(self, work: Work) -> int:
        return 1

    def lanes_of(self, bundle: Any) -> Any:
        return self.checks[bundle]

    def read(self, like: Lanes, work: Work, edge: Any, column: int, start: Any = 0, lane: Any = 0) -> Lanes:
        """An edge's posteriors, with the turn in this column of ``edges``."""
        row, turn = self.edges[4 * edge + ROW], self.edges[4 * edge + column]
        sources = lanes.read(like, self.turns, turn * WIDTH + lane)
        return integers.read_turned(sources, work.posterior, start + row * WIDTH + lane, turn, self.used)

    def old(self, like: Lanes, work: Work, edge: Any, begun: Any, lane: Any = 0) -> Lanes:
        return lanes.read(like, work.messages, ((edge + 1) & -(begun & 1)) * WIDTH + lane)

    @contextmanager
    def updating(self, work: Work, bundle: Any, begun: Any) -> Iterator[None]:
        """Gather and scatter. Or, in the first bundle, set the bit in the hole aside for a sure 0."""
        posterior, hole = work.posterior, self.frozen + self.hole
        has_hole, aside = (bundle == 0) & (self.hole >= 0), posterior[lanes.greatest(hole, 0)]
        with only_if(has_hole):
            posterior[hole], work.messages[WIDTH] = certain(posterior), 0
        for start in steps(0, self.frozen + 1, lanes.greatest(self.frozen, 1)):
            self._gather(work, bundle, start)
        yield
        for place, slot in self._gathered(bundle):
            posterior[slot] = posterior[place]
        with only_if(has_hole):
            posterior[self.hole & -WIDTH] = aside
            posterior[lanes.where(self.frozen > 0, hole, self.hole & -WIDTH)] = aside

    def failing(self, work: Work, bundle: Any) -> Any:
        """1 if a check of the bundle fails."""
        self._gather(work, bundle, 0)
        signs = Variable(lanes.bit_pattern(self.row(work)))
        for edge in steps(self.starts[bundle], self.starts[bundle + 1]):
            signs.value ^= lanes.bit_pattern(self.read(self.row(work), work, edge, HOME))
        spoilt = (bundle == 0) & (self.hole >= 0) & (work.posterior[lanes.greatest(self.hole, 0)] < 0)
        return lanes.where(
            (lanes.mask_of(signs.value < 0) ^ spoilt) << (WIDTH - self.checks[bundle]) != 0, 1, 0
        )

    def routed(self, columns: Ints) -> "CheckLanes":
        """For levels in which bit i stands in column ``columns[i]``. It is called from Python."""
        return self._replace(sources=columns[self.sources].astype(np.uint32))

    def enter(self, work: Work, levels: Levels, kept: Levels, chosen: Any) -> None:
        """Read in the levels and the kept messages of the frames in the ``chosen`` lanes."""
        first = work.frames[0] * levels.shape[1]
        for slot in steps(0, self.sources.shape[0]):  # Scattered reads cost half as much as scattered writes.
            work.posterior[slot] = levels[first + self.sources[slot]]
        for at in steps(0, kept.shape[1], WIDTH):
            lanes.write(
                work.messages,
                WIDTH + at,
                lanes.read(self.row(work), kept, work.frames[0] * kept.shape[1] + at),
            )

    def leave(self, work: Work, results: Levels, kept: Levels, chosen: Any) -> None:
        """Write out their posteriors and messages."""
        first = work.frames[0] * results.shape[1]
        for bit in steps(0, results.shape[1]):
            results[first + bit] = work.posterior[self.slots[bit]]
        for at in steps(0, kept.shape[1], WIDTH):
            lanes.write(
                kept,
                work.frames[0] * kept.shape[1] + at,
                lanes.read(self.row(work), work.messages, WIDTH + at),
            )

    def _gather(self, work: Work, bundle: Any, start: Any) -> None:
        work.posterior[start] = certain(work.posterior)
        for place, slot in self._gathered(bundle):
            work.posterior[start + place] = work.posterior[start + slot]

    def _gathered(self, bundle: Any) -> Iterator[tuple[Any, Any]]:
        """Each lane of a gathered bundle's rows, and its slot."""
        with only_if(self.gather.shape[0] > 0):
            for edge in steps(self.starts[bundle], self.starts[bundle + 1]):
                row = self.edges[4 * edge + ROW] * WIDTH
                for first in steps(0, self.checks[bundle], 8):
                    for lane in range(8):
                        yield row + first + lane, self.gather[edge * WIDTH + first + lane]


@cache
def table_of_turns(used: int, itemsize: int) -> Levels:
    """The sources of each turn of ``used`` lanes."""
    table, source = (
        lanes.aligned(WIDTH * WIDTH, f"i{itemsize}"),
        np.add.outer(range(WIDTH), range(WIDTH)).ravel(),
    )
    table[:] = source % used + integers.WRAPPED * (source >= used)
    return table


def bits_in_lanes(layout: CheckLanes) -> Ints:
    """The bit in each lane of each edge; -1 where there is none."""
    bit_at = np.full(layout.sources.size, -1)
    bit_at[layout.slots] = np.arange(layout.slots.size)
    if layout.gather.size:
        return bit_at[layout.gather.reshape(-1, WIDTH)]
    row, _, turn, _ = layout.edges.T[:, :, None]
    bits: Ints = bit_at[row * WIDTH + (np.arange(layout.used) + turn) % layout.used]
    if layout.hole >= 0:
        bits[0, 0] = -1
    return bits
