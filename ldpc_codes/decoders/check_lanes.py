"""One check in each lane, a frame at a time. ``layouts.py`` explains bundles, turns and slots.

There are three ways to turn a row. AVX-512 permutes integers. Without it, bytes are picked from two reads. Any other
row is stored twice over, so that a turn is only the place from which it is read.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.decoders.levels import WIDTH, Ints, Levels, Work, certain
from ldpc_codes.vectors import integers, lanes
from ldpc_codes.vectors.control import Table, Variable, only_if, steps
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
    """For each edge: the slot at which its ROW begins; its TURN; its turn from HOME; and, where its row may have
    changed between reading and writing, the turn with which to read it AGAIN (else -1)."""
    slots: Slots
    """Where each bit's posterior is at home, counted in lanes."""
    sources: Slots
    """The column of the channel's levels from which each slot is filled."""
    gather: Slots
    """For the first edges, whose rows are gathered: the slot from which each lane is filled, or 0 for a sure 0."""
    turns: Levels
    """For each turn, the lane from which each lane is taken, less 128 if it comes round the row's end."""
    used: int = WIDTH
    """The lanes of a row that a turn rotates."""
    apart: int = WIDTH
    """From one row of the bits' posteriors to the next."""
    in_order: bool = False
    """Whether the bundles give the results of taking H's rows one by one."""
    frozen: int = 0
    """In flooding, where the copy of the posteriors begins that the checks read."""

    def routed(self, columns: Ints) -> "CheckLanes":
        """For the channel's levels with bit i in column ``columns[i]``. It alone is called from Python."""
        return self._replace(sources=columns[self.sources].astype(np.uint32))

    def row(self, work: Work) -> Lanes:
        return lanes.zeros(work.posterior, WIDTH)

    def read(self, like: Lanes, work: Work, edge: Any, column: int, start: Any = 0, lane: Any = 0) -> Lanes:
        """An edge's posteriors, with the turn in this column of ``edges``."""
        row, turn = start + self.edges[4 * edge + ROW], self.edges[4 * edge + column]
        if spacing(like.element.bitwidth) > WIDTH:
            return lanes.read(like, work.posterior, row + turn + lane)
        if like.element.bitwidth == 8 and not has_feature("avx512vbmi"):
            ahead, wrapped = (lanes.read(like, work.posterior, row + turn - back) for back in (0, self.used))
            return lanes.where(lanes.read(like, self.turns, turn * WIDTH) < 0, wrapped, ahead)
        sources = lanes.read(like, self.turns, turn * WIDTH)
        return integers.permuted(lanes.read(like, work.posterior, row), sources)

    def write(self, work: Work, edge: Any, posteriors: Lanes) -> None:
        lanes.write(work.posterior, row := self.edges[4 * edge + ROW], posteriors)
        if spacing(posteriors.element.bitwidth) > WIDTH:
            lanes.write(work.posterior, row + self.used, posteriors)

    def old(self, like: Lanes, work: Work, first: Any, begun: Any, lane: Any = 0) -> Callable[[Any], Lanes]:
        """The last messages of the edges from ``first`` on. Before there are any, the zeros that follow them all."""
        row = 1 + lanes.where(begun & 1 != 0, first, self.edges.shape[0])
        return Table(like, work.messages, row * WIDTH + lane, WIDTH).__getitem__

    @contextmanager
    def updating(self, work: Work, bundle: Any, begun: Any) -> Iterator[None]:
        """Gather the bundle's rows, from the frozen posteriors too, and then scatter them, to a row's copy too."""
        gathers = self.starts[bundle] * WIDTH < self.gather.shape[0]
        with only_if(gathers, likely=False):
            for start in steps(0, self.frozen + 1, lanes.greatest(self.frozen, 1)):
                self._gather(work, bundle, start)
        yield
        with only_if(gathers, likely=False):
            for copy in steps(0, self.apart - WIDTH + 1, self.used):
                for place, slot in self._gathered(bundle):
                    work.posterior[slot + copy] = work.posterior[place]

    def failing(self, work: Work, bundle: Any) -> Any:
        """1 if a check of the bundle fails."""
        self._gather(work, bundle, 0)
        signs = Variable(lanes.bit_pattern(self.row(work)))
        for edge in steps(self.starts[bundle], self.starts[bundle + 1]):
            signs.value ^= lanes.bit_pattern(self.read(self.row(work), work, edge, HOME))
        return lanes.where(lanes.mask_of(signs.value < 0) << (WIDTH - self.checks[bundle]) != 0, 1, 0)

    def enter(self, work: Work, levels: Levels, kept: Levels, chosen: Any) -> None:
        """Read in the levels and the kept messages of the frames in the ``chosen`` lanes."""
        first, slots = work.frames[0] * levels.shape[1], self.sources.shape[0]
        for row in steps(0, slots, self.apart):
            for lane in steps(0, WIDTH):  # Scattered reads cost half as much as scattered writes.
                work.posterior[row + lane] = levels[first + self.sources[row + lane]]
        for row in steps(0, lanes.where(self.apart > WIDTH, slots, 0), 2 * WIDTH):
            lanes.write(work.posterior, row + self.used, lanes.read(self.row(work), work.posterior, row))
        own, messages = self._messages(work, kept)
        for edge in steps(0, kept.shape[1] >> 6):
            messages[edge] = own[edge]

    def leave(self, work: Work, results: Levels, kept: Levels, chosen: Any) -> None:
        """Write out their posteriors and messages."""
        first = work.frames[0] * results.shape[1]
        for bit in steps(0, results.shape[1]):
            results[first + bit] = work.posterior[self.slots[bit]]
        own, messages = self._messages(work, kept)
        for edge in steps(0, kept.shape[1] >> 6):
            own[edge] = messages[edge]

    def _messages(self, work: Work, kept: Levels) -> tuple[Table, Table]:
        row, first = self.row(work), work.frames[0] * kept.shape[1]
        return Table(row, kept, first, WIDTH), Table(row, work.messages, WIDTH, WIDTH)

    def _gather(self, work: Work, bundle: Any, start: Any) -> None:
        work.posterior[start] = certain(work.posterior)
        for place, slot in self._gathered(bundle):
            work.posterior[start + place] = work.posterior[start + slot]

    def _gathered(self, bundle: Any) -> Iterator[tuple[Any, Any]]:
        """Each lane of a bundle's gathered rows, and its slot."""
        for edge in steps(
            self.starts[bundle], lanes.least(self.starts[bundle + 1], self.gather.shape[0] >> 6)
        ):
            row = self.edges[4 * edge + ROW]
            for first in steps(0, self.checks[bundle], 8):
                yield from ((row + first + i, self.gather[edge * WIDTH + first + i]) for i in range(8))


def bits_in_lanes(layout: CheckLanes) -> Ints:
    """The bit in each lane of each edge; -1 where there is none."""
    bit_at = np.full(layout.sources.size, -1)
    bit_at[layout.slots] = np.arange(layout.slots.size)
    gathered = layout.gather.reshape(-1, WIDTH)[:, : layout.used]
    row, _, turn, _ = layout.edges[len(gathered) :].T[:, :, None]
    return bit_at[np.vstack([gathered, row + (np.arange(layout.used) + turn) % layout.used])]
