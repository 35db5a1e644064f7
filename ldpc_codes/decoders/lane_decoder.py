"""What the built-in decoders share: the way from LLRs into the kernel of ``schedule.py``, and ``resume``."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched
from ldpc_codes.checks import as_count, as_rows
from ldpc_codes.code import Code
from ldpc_codes.decoders.base import MAX_ITERATIONS, Decoded, IterativeDecoder, Outcome, clipped
from ldpc_codes.decoders.check_lanes import AGAIN, HOME, ROW, TURN, bits_in_lanes
from ldpc_codes.decoders.frame_lanes import PIECE_BITS, FrameLanes, frame_lanes, frames_in_row
from ldpc_codes.decoders.layouts import lay_out
from ldpc_codes.decoders.levels import WIDTH, Ints, Levels, Work, quantize, renew, subtract
from ldpc_codes.decoders.schedule import SUMMARY_ROWS, Layout, Rule, propagate
from ldpc_codes.vectors.lanes import aligned

Plan = tuple[Layout, tuple[int, ...]]
"""A layout, and the sizes of its ``Work``."""

_GATHER_COST = 6  # of a row of gathered posteriors, against a turned one
_MOST_FRAME_LANE_BYTES = 1 << 25


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """Where ``resume`` stopped, in levels: a row a frame, and a spare one. It is never changed."""

    decoder: "LaneDecoder"
    in_frame_lanes: bool
    channel: Levels
    posterior: Levels
    messages: Levels

    def __getitem__(self, frames: ArrayLike) -> "State":
        """That of some of the frames."""
        rows = np.append(np.arange(len(self.channel) - 1)[np.asarray(frames)], -1)
        return State(
            self.decoder, self.in_frame_lanes, self.channel[rows], self.posterior[rows], self.messages[rows]
        )

    def __repr__(self) -> str:
        return f"<state of {len(self.channel) - 1} frame(s) in {self.decoder!r}>"


class LaneDecoder(IterativeDecoder):
    """Belief propagation in vector lanes. A subclass chooses the type of level and the check rule."""

    _level: np.dtype[Any]
    _rule: Rule
    _most: float
    """The largest level from the channel."""

    def __init__(self, code: Code, iterations: int, floods: bool = False) -> None:
        super().__init__(code, iterations)
        self._floods, self._layout = floods, lay_out(code.graph, 8 * self._level.itemsize)
        bits = bits_in_lanes(self._layout)
        self._bit_degrees = np.bincount(bits[bits >= 0], minlength=1)
        self._edges, self._width = int(self._bit_degrees.sum()), frames_in_row(8 * self._level.itemsize)
        self._cost_alone = len(bits) * WIDTH + _GATHER_COST * int(np.count_nonzero(self._layout.gather))
        """The lanes that one frame's iteration works through with a check in each."""
        self._no_messages = np.empty((0, 0), self._level)
        self._plans: dict[bool, Plan] = {}

    @batched
    def resume(
        self, llr: ArrayLike, /, state: Any = None, iterations: int | None = None, *, clip: float = math.inf
    ) -> Decoded:
        """Decode for some more passes, with new channel LLRs and the checks' messages as they were.

        Args:
            llr: They take the place of the earlier ones, (..., n).
            state: That of an earlier result, or None to start afresh.
            iterations: The most passes of this call. A frame whose checks all hold makes none.
            clip: The result is that of LLRs limited to this size.

        Returns:
            As ``decode``, with ``state`` and ``extrinsic`` too.

        Examples:
            >>> decoder = ldpc_codes.SumProductDecoder(ldpc_codes.MatrixCode([[1, 1]]))
            >>> first = decoder.resume([-4.0, 1.0], iterations=5)
            >>> first.extrinsic.round(3).tolist()
            [1.0, -4.0]
            >>> decoder.resume([-4.0, 2.0], first.state).llr.round(3).tolist()
            [-3.0, -2.0]
        """
        limit = self.iterations if iterations is None else iterations
        limit = as_count(limit, "iterations", 0, MAX_ITERATIONS)
        rows, batch = self._as_rows(llr, clip, self.code.n)
        channel = self._levels(rows, clip)
        posterior = channel.copy()
        if state is None:
            in_frames = self._frames_fill_lanes_better(len(rows))
            messages = self._edges if in_frames else len(self._layout.edges) * WIDTH
            kept = np.zeros((len(channel), messages), self._level)
        else:
            self._check_state(state, len(rows))
            in_frames, kept = state.in_frame_lanes, state.messages.copy()
            renew(state.posterior.ravel(), state.channel.ravel(), posterior.ravel())
        outcome = self._propagate(self._plan(in_frames), posterior, posterior, kept, limit)
        extrinsic = np.empty(outcome.posterior.shape)
        subtract(posterior.ravel(), channel.ravel(), self._unit, extrinsic.ravel())
        if self.code.matching:
            extrinsic = self.code.matching.extrinsic(extrinsic, clipped(rows, clip))
        state, shape = State(self, in_frames, channel, posterior, kept), (*batch, self.code.n)
        return self._result(batch, outcome, self._unit, extrinsic=extrinsic.reshape(shape), state=state)

    def decoder_of_sent(self, places: ArrayLike, clip: float) -> Callable[[ArrayLike], Decoded] | None:
        """``decode`` for LLRs in the order of sending. It deinterleaves, depunctures and clips them at no cost.

        ``places`` says where each of the n bits stands among those sent, or is -1. The result is None for a code
        that repeats bits, or has no checks.

        >>> decoder = ldpc_codes.LayeredDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]))
        >>> decoder.decoder_of_sent([1, -1, 0], clip=3.0)([-9.0, 1.0]).word.tolist()
        [1, 1, 1]
        """
        matching, given = self.code.matching, as_rows(places, self.code.n, "places")
        if self.code.k == self.code.n or (matching and matching.repeats):
            return None
        columns = matching.place(given + 1, -1) - 1 if matching else given.copy()
        unsent = self._most * (columns[columns < 0] == -2)  # 0, or sure for a filler
        columns[columns < 0] = np.arange(columns.size - unsent.size, columns.size)
        if not np.array_equal(np.sort(columns), np.arange(columns.size)):
            raise ValueError(
                f"places is {given}; give each place from 0 up once, and -1 for bits that are not sent"
            )
        return partial(self._decode_sent, columns, {}, unsent, clip)

    @batched
    def _decode_sent(
        self, columns: Ints, plans: dict[bool, Plan], unsent: Levels, clip: float, given: ArrayLike
    ) -> Decoded:
        llr, batch = self._as_rows(given, clip, columns.size - unsent.size)
        if (in_frames := self._frames_fill_lanes_better(len(llr))) not in plans:
            layout, sizes = self._plan(in_frames)
            plans[in_frames] = layout.routed(columns), sizes
        levels = self._quantized(llr, clip, columns.size)
        levels[:, llr.shape[1] :] = unsent
        outcome = self._propagate(
            plans[in_frames], levels, np.empty_like(levels), self._no_messages, self.iterations
        )
        return self._result(batch, outcome, self._unit)

    def _check_state(self, state: Any, frames: int) -> None:
        if not isinstance(state, State):
            raise ValueError(
                f"state is a {type(state).__name__}; give the .state of a result of resume, or None to start"
            )
        if type(state.decoder) is not type(self) or state.decoder.code is not self.code:
            raise ValueError(
                f"state is {state!r}, not in this {self!r}; resume with the decoder that gave it"
            )
        if len(state.channel) != frames + 1:
            raise ValueError(f"state is {state!r}, but llr has {frames}; give new LLRs for the same frames")

    def _decode(self, llr: NDArray[Any], clip: float) -> Outcome:
        plan, levels = self._plan(self._frames_fill_lanes_better(len(llr))), self._levels(llr, clip)
        return self._propagate(plan, levels, levels, self._no_messages, self.iterations)

    def _levels(self, llr: NDArray[Any], clip: float) -> Levels:
        """Those of the graph's bits, a row a frame, and a spare row."""
        matching = self.code.matching
        if matching and matching.repeats:
            llr, clip, matching = matching.receive(clipped(llr, clip)), math.inf, None
        levels = self._quantized(llr, clip, llr.shape[1])
        return matching.place(levels, self._most) if matching else levels

    def _quantized(self, llr: NDArray[Any], clip: float, columns: int) -> Levels:
        levels = np.empty((len(llr) + 1, columns), self._level)
        levels[-1] = 0
        most = clip if self._unit == 1 else clip * self._unit + 0.5
        if quantize(llr, self._unit, float(min(most, self._most)), levels):
            clipped(llr, clip)  # says where the NaN is
        return levels

    def _propagate(
        self, plan: Plan, levels: Levels, results: Levels, kept: Levels, limit: int, made: Ints | None = None
    ) -> Outcome:
        """The last frames of a batch would leave most lanes idle, so they go on with a check in each lane."""
        work, count = _workspace(threading.get_ident(), self._level, plan[1]), len(levels) - 1
        iterations, converged = np.zeros(count, np.int64) if made is None else made, np.empty(count, np.bool_)
        spared = len(work.frames) * self._edges // (2 * self._cost_alone + self._edges + 1)
        if propagate(self._rule, plan[0], work, levels, results, kept, limit, spared, iterations, converged):
            lanes = np.flatnonzero(work.frames < count)
            left, places = work.frames[lanes], self._frame_lanes[1]
            posterior = results[np.append(left, -1)]
            messages = np.zeros((len(posterior), len(self._layout.edges) * WIDTH), self._level)
            messages[:-1, places] = work.messages.reshape(-1, self._width)[1 : 1 + places.size, lanes].T
            late = self._propagate(self._plan(False), posterior, posterior, messages, limit, iterations[left])
            results[left], iterations[left], converged[left] = late
            if kept.size:
                kept[left] = messages[:-1, places]
        return Outcome(results[:-1], iterations, converged)

    def _frames_fill_lanes_better(self, frames: int) -> bool:
        """The last frames of a batch leave some lanes idle."""
        if min(self._edges, self.code.graph.n) < PIECE_BITS // 8:
            return False
        fits = self._edges * self._width * self._level.itemsize <= _MOST_FRAME_LANE_BYTES
        return fits and self._edges * (frames + self._width) * 1.25 < frames * self._cost_alone

    @cached_property
    def _frame_lanes(self) -> tuple[FrameLanes, Ints]:
        return frame_lanes(self._layout)

    def _plan(self, in_frames: bool) -> Plan:
        if in_frames in self._plans:
            return self._plans[in_frames]
        layout: Layout = self._layout
        size, width = int(max(layout.sources.size, layout.edges[:, ROW].max(initial=0) + 2 * WIDTH)), WIDTH
        if in_frames:
            layout, width = self._frame_lanes[0], self._width
            size = (layout.sources.size + 2 * layout.repeats.size) * width
        if self._floods:  # Every edge reads the frozen copy, which stays at home, and amends the posteriors.
            edges = layout.edges.copy()
            edges[:, AGAIN] = np.where(edges[:, AGAIN] < 0, edges[:, TURN].clip(0), edges[:, AGAIN])
            edges[:, TURN] = edges[:, HOME]
            layout = layout._replace(edges=edges, frozen=size)
        degree = int(np.diff(layout.starts).max(initial=0))
        sizes = (
            size + layout.frozen,
            (1 + len(layout.edges) + degree) * width,
            (SUMMARY_ROWS + 3 * degree) * width,
        )
        return self._plans.setdefault(in_frames, (layout, (*sizes, width if in_frames else 1)))


@lru_cache(maxsize=8)
def _workspace(thread: int, level: np.dtype[Any], sizes: tuple[int, ...]) -> Work:
    """Memory is kept from call to call, since fresh pages cost as much as several iterations."""
    posterior, messages, notes = (aligned(size, level) for size in sizes[:3])
    return Work(posterior, messages, notes, np.empty(sizes[3], np.int64))
