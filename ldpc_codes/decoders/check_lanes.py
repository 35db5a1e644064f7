"""One check in each lane, a frame at a time. ``layouts.py`` explains bundles, turns and slots.

There are three ways to turn a row. AVX-512 permutes integers. Without it, bytes are picked from two reads. Any other
row is stored twice over, so that a turn is only the place from which it is read.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.decoders.levels import WIDTH, Ints, Levels, Work, certain
from ldpc_codes.vectors import integers, lanes
from ldpc_codes.vectors.control import Variable, only_if, steps
from ldpc_codes.vectors.formulas import Lanes, has_feature

Slots = NDArray[np.uint32]

ROW, TURN, HOME, AGAIN = range(4)


def spacing(bits: int) -> int:
    """From one row of posteriors to the next."""
    return WIDTH if bits == 8 or (bits == 16 and has_feature("avx512bw")) else 2 * WIDTH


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
    """For each turn, the lane from which each lane is taken, less 128 if it comes round the row's end."""

    def for_levels(self, bits: int) -> "CheckLanes":
        """With the slots and the table that levels of this size need. It is called from Python, as is ``routed``."""
        gap = 0 if self.gather.size else spacing(bits) - WIDTH
        slots, hole = (slot + slot // WIDTH * gap for slot in (self.slots, self.hole))
        return self._replace(slots=slots, hole=hole, turns=_turns(self.used, bits == 8))

    def routed(self, columns: Ints) -> "CheckLanes":
        """For the channel's levels with bit i in column ``columns[i]``."""
        return self._replace(sources=columns[self.sources].astype(np.uint32))

    def row(self, work: Work) -> Lanes:
        return lanes.zeros(work.posterior, WIDTH)

    def read(self, like: Lanes, work: Work, edge: Any, column: int, start: Any = 0, lane: Any = 0) -> Lanes:
        """An edge's posteriors, with the turn in this column of ``edges``."""
        row, turn = start + self._row(work, edge), self.edges[4 * edge + column]
        if spacing(like.element.bitwidth) > WIDTH:
            return lanes.read(like, work.posterior, row + turn + lane)
        if like.element.bitwidth == 8 and not has_feature("avx512vbmi"):
            ahead, wrapped = (lanes.read(like, work.posterior, row + turn - back) for back in (0, self.used))
            return lanes.where(lanes.read(like, self.turns, turn * WIDTH) < 0, wrapped, ahead)
        return integers.permuted(
            lanes.read(like, work.posterior, row), lanes.read(like, self.turns, turn * WIDTH)
        )

    def write(self, work: Work, edge: Any, posteriors: Lanes) -> None:
        row = self._row(work, edge)
        for copy in self._copies(work):
            lanes.write(work.posterior, row + copy, posteriors)

    def old(self, like: Lanes, work: Work, edge: Any, begun: Any, lane: Any = 0) -> Lanes:
        return lanes.read(like, work.messages, ((edge + 1) & -(begun & 1)) * WIDTH + lane)

    @contextmanager
    def updating(self, work: Work, bundle: Any, begun: Any) -> Iterator[None]:
        """Gather and scatter. Or, in the first bundle, set the bit in the hole aside for a sure 0."""
        posterior, hole = work.posterior, self.frozen + self.hole
        aside, is_special = (
            Variable(posterior[0]),
            (self.gather.shape[0] > 0) | (bundle == 0) & (self.hole >= 0),
        )
        with only_if(is_special, likely=False):
            for start in steps(0, self.frozen + 1, lanes.greatest(self.frozen, 1)):
                self._gather(work, bundle, start)
            with only_if(self.hole >= 0):
                aside.value, work.messages[WIDTH] = posterior[hole], 0
                for copy in self._copies(work):
                    posterior[hole + copy] = certain(posterior)
        yield
        with only_if(is_special, likely=False):
            for place, slot in self._gathered(work, bundle):
                posterior[slot] = posterior[place]
            with only_if(self.hole >= 0):
                turned = self._row(work, 0)
                for copy in self._copies(work):
                    posterior[turned + copy] = posterior[
                        lanes.where(self.frozen > 0, hole, turned) + copy
                    ] = aside.value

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

    def enter(self, work: Work, levels: Levels, kept: Levels, chosen: Any) -> None:
        """Read in the levels and the kept messages of the frames in the ``chosen`` lanes."""
        first, apart = work.frames[0] * levels.shape[1], spacing(levels.element.bitwidth)
        rows, apart = self.sources.shape[0] >> 6, lanes.where(self.gather.shape[0] > 0, WIDTH, apart)
        for row in steps(0, rows):
            for lane in steps(0, WIDTH):  # Scattered reads cost half as much as scattered writes.
                work.posterior[row * apart + lane] = levels[first + self.sources[row * WIDTH + lane]]
        for at in steps(0, lanes.where(apart > WIDTH, rows * apart, 0), 2 * WIDTH):
            lanes.write(work.posterior, at + self.used, lanes.read(self.row(work), work.posterior, at))
        for at in steps(0, kept.shape[1]):
            work.messages[WIDTH + at] = kept[work.frames[0], at]

    def leave(self, work: Work, results: Levels, kept: Levels, chosen: Any) -> None:
        """Write out their posteriors and messages."""
        first = work.frames[0] * results.shape[1]
        for bit in steps(0, results.shape[1]):
            results[first + bit] = work.posterior[self.slots[bit]]
        for at in steps(0, kept.shape[1]):
            kept[work.frames[0], at] = work.messages[WIDTH + at]

    def _row(self, work: Work, edge: Any) -> Any:
        return self.edges[4 * edge + ROW] * spacing(work.posterior.element.bitwidth)

    def _copies(self, work: Work) -> list[Any]:
        return [0, self.used] if spacing(work.posterior.element.bitwidth) > WIDTH else [0]

    def _gather(self, work: Work, bundle: Any, start: Any) -> None:
        work.posterior[start] = certain(work.posterior)
        for place, slot in self._gathered(work, bundle):
            work.posterior[start + place] = work.posterior[start + slot]

    def _gathered(self, work: Work, bundle: Any) -> Iterator[tuple[Any, Any]]:
        """Each lane of a gathered bundle's rows, and its slot."""
        with only_if(self.gather.shape[0] > 0):
            for edge in steps(self.starts[bundle], self.starts[bundle + 1]):
                row = self._row(work, edge)
                for first in steps(0, self.checks[bundle], 8):
                    slots = [self.gather[edge * WIDTH + first + lane] for lane in range(8)]
                    yield from ((row + first + lane, slot) for lane, slot in enumerate(slots))


@cache
def _turns(used: int, in_bytes: bool) -> Levels:
    table = lanes.aligned(WIDTH * WIDTH, np.int8 if in_bytes else np.int16)
    source = np.add.outer(range(WIDTH), range(WIDTH)).ravel()
    table[:] = source % used - 2 * WIDTH * (source >= used)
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
