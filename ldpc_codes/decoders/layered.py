"""The decoders that work in vector lanes: the default, in 16 bits, and a faster one in 8."""

import threading
from functools import cache, cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.code import Code
from ldpc_codes.decoders import check_lanes, frame_lanes
from ldpc_codes.decoders.base import Floats, Outcome, ResumableDecoder, State
from ldpc_codes.decoders.check_rule import BYTE_UNIT, UNIT, WIDTH, Ints, Levels, Slots, quantize, strip_lanes
from ldpc_codes.decoders.layouts import lay_out, pair_up
from ldpc_codes.vectors.integers import WRAPPED
from ldpc_codes.vectors.lanes import aligned

_CAP_RANGE = (32 * UNIT, 128 * UNIT)
_GATHER_COST = 6  # of a row of gathered posteriors, against a turned one
_MOST_FRAME_LANE_BYTES = 1 << 25
_thread = threading.local()


class _Route(NamedTuple):
    """Where the graph's bits stand in a row of levels, and which posteriors are kept, as each kernel needs it."""

    sources: Slots
    sources_by_slot: Slots
    wanted: Slots
    wanted_slots: Slots


class _LaneDecoder(ResumableDecoder):
    _level: np.dtype[Any]
    _cap: int
    """The largest message."""
    _most: int
    """The largest level from the channel."""

    def __init__(self, code: Code, iterations: int) -> None:
        super().__init__(code, iterations)
        self._layout = lay_out(code.graph)
        self._message_lanes = int(self._layout.starts[-1]) * WIDTH

    def _channel(self, llr: NDArray[Any], clip: float) -> Levels:
        levels = np.empty(llr.shape, self._level)
        if quantize(llr.reshape(-1), self._unit, self._level_of(clip), levels.reshape(-1)):
            self._clipped(llr, clip)  # says where the NaN is
        return levels

    def _level_of(self, clip: float) -> int:
        return int(min(clip * self._unit + 0.5, self._most))

    def _on_graph(self, llr: NDArray[Any], clip: float) -> Levels:
        if (matching := self.code.matching) and not matching.repeats:
            return matching.place(self._channel(llr, clip), self._most)
        return super()._on_graph(llr, clip)

    def _decode(self, channel: Levels) -> Outcome:
        return self._decode_by(self._straight, channel, channel)

    def _decode_by(self, route: _Route, levels: Levels, results: Levels) -> Outcome:
        outcome = Outcome.starting_at(results)
        if len(levels) > 1 and self._frames_fill_lanes_better(len(levels)):
            self._in_frame_lanes(route, levels, outcome)
        else:
            self._in_check_lanes(route, levels, outcome, self.iterations)
        return outcome

    def _resume(self, channel: Levels, state: State | None, limit: int) -> tuple[Outcome, Levels, Floats]:
        posterior, messages = channel.copy(), aligned(len(channel) * self._message_lanes, self._level)
        if state is not None:
            span = np.iinfo(self._level)
            posterior[:] = (state.posterior.astype(np.int32) - state.channel + channel).clip(
                span.min, span.max
            )
            messages[:] = state.messages
        outcome = Outcome.starting_at(posterior)
        self._in_check_lanes(self._straight, posterior, outcome, limit, messages)
        return outcome, messages, np.subtract(posterior, channel, dtype=np.float64) / self._unit

    def _frames_fill_lanes_better(self, frames: int) -> bool:
        """Compare the lanes that an iteration works through. The last frames of a batch leave some idle."""
        layout, width = self._layout, strip_lanes(8 * self._level.itemsize)
        size = layout.edge_count * width * self._level.itemsize
        if layout.hole >= 0 or size > _MOST_FRAME_LANE_BYTES:
            return False
        alone = self._message_lanes * (1 if layout.gather is None else _GATHER_COST)
        return layout.edge_count * (frames + 2 * width) * 1.25 < frames * alone

    @cached_property
    def _schedule(self) -> frame_lanes.Schedule:
        return frame_lanes.schedule_of(self._layout)

    @cached_property
    def _pairs(self) -> Ints:
        return pair_up(self._layout)

    @cached_property
    def _straight(self) -> _Route:
        bits = np.arange(self.code.graph.n)
        return self._route(bits, bits)

    def _route(self, sources: Ints, wanted: Ints) -> _Route:
        slots = self._layout.slots
        arrays = sources, sources[np.argsort(slots)], wanted, slots[wanted]
        return _Route(*(array.astype(np.uint32) for array in arrays))

    def _in_frame_lanes(self, route: _Route, levels: Levels, outcome: Outcome) -> None:
        schedule, width = self._schedule, strip_lanes(8 * self._level.itemsize)
        strips = self._layout.slots.size + 2 * schedule.repeats.size, schedule.bits.size
        posterior, messages, scratch = _workspace(
            self._level, *(width * size for size in (*strips, self._layout.check_degree + 1))
        )
        space = posterior, messages, scratch, np.empty(width, np.int64)
        places = route.sources, route.sources.take(schedule.bits), route.wanted
        frame_lanes.decode_frames(levels, *outcome, self.iterations, self._cap, schedule, *places, *space)

    def _in_check_lanes(
        self, route: _Route, levels: Levels, outcome: Outcome, limit: int, kept: Levels | None = None
    ) -> None:
        layout, most = self._layout, 2 * self._layout.check_degree * WIDTH  # for a pair of bundles
        if not self._message_lanes:
            return
        posterior, messages, scratch, gathered = _workspace(
            self._level, layout.rows * WIDTH, self._message_lanes + most, most + 6 * WIDTH, most + 2 * WIDTH
        )
        messages[self._message_lanes :] = 0  # the old messages of a first pass
        memory = (messages, 0) if kept is None else (kept, self._message_lanes)
        arrays = layout.starts, layout.edges.reshape(-1), route.sources_by_slot, route.wanted_slots
        table = _table(layout.used, self._level)
        shared = levels, *outcome, limit, self._cap, *memory, posterior, scratch, *arrays, table
        if layout.gather is None:
            check_lanes.decode_turned(*shared, self._pairs, layout.used, layout.hole)
        else:
            check_lanes.decode_gathered(*shared, gathered, layout.gather)


class LayeredDecoder(_LaneDecoder):
    """Layered belief propagation in 16-bit vector lanes, close to exact sum-product and far faster.

    LLRs are kept in steps of 1/32. Messages are capped at 1024 / (d + 1), held between 32 and 128, where d is the
    most checks on one bit; so a posterior cannot overflow unless d > 30, when it saturates. Channel LLRs are clipped
    at 7/8 of the cap, so that the checks can overrule any of them. Short frames are much faster in batches of some
    hundreds or more. A frame's result is the same in any batch and on every processor.

    >>> decoder = ldpc_codes.LayeredDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]), iterations=20)
    >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
    [1, 1, 1]
    """

    stored_as = "LayeredDecoder"
    revision = 2
    _level, _unit = np.dtype(np.int16), UNIT

    def __init__(self, code: Code, iterations: int = 50) -> None:
        super().__init__(code, iterations)
        self._cap = int(np.clip(np.iinfo(np.int16).max // (self._layout.bit_degree + 1), *_CAP_RANGE))
        self._most = self._cap * 7 // 8


class Layered8BitDecoder(_LaneDecoder):
    """``LayeredDecoder`` in 8-bit lanes: faster, and a little further from sum-product.

    LLRs are kept in steps of 1/6. Those from the channel are clipped at 9.2, messages at 10.5 and posteriors at 21.

    >>> decoder = ldpc_codes.Layered8BitDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]))
    >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
    [1, 1, 1]
    """

    stored_as = "Layered8BitDecoder"
    revision = 1
    _level, _unit, _cap, _most = np.dtype(np.int8), BYTE_UNIT, 63, 55

    def __init__(self, code: Code, iterations: int = 50) -> None:
        super().__init__(code, iterations)


class Feed:
    """A lane decoder's way in for a link: from levels in the order of sending to the message bits' posteriors.

    ``places`` says where each of the code's n bits stands among those sent, or is -1. A row of levels ends in two
    more: 0 for the bits that are not sent, and a sure one for the fillers. So one gather deinterleaves, undoes the
    puncturing and fills the lanes.
    """

    def __init__(self, decoder: _LaneDecoder, places: Ints, clip: float) -> None:
        self._decoder, self._length, self._clip = decoder, int(places.max()) + 1, clip
        self.unit, self.most = decoder._unit, decoder._level_of(clip)
        if matching := decoder.code.matching:
            places = matching.place(places + 1, self._length + 2) - 1
        self._route = decoder._route(np.where(places < 0, self._length, places), decoder._message_positions)

    @staticmethod
    def suits(decoder: Any) -> bool:
        if not isinstance(decoder, _LaneDecoder) or not decoder._message_lanes:
            return False
        return not (decoder.code.matching and decoder.code.matching.repeats)

    def gains_by(self, frames: int) -> bool:
        """Whether so many frames are decoded faster together."""
        return self._decoder._frames_fill_lanes_better(frames)

    def rows(self, frames: int) -> Levels:
        """Rows of levels, of which all but the last two are still to be filled."""
        levels: Levels = np.empty((frames, self._length + 2), self._decoder._level)
        levels[:, -2], levels[:, -1] = 0, self._decoder._most
        return levels

    def fill(self, rows: Levels, llr: Floats) -> None:
        rows[:, :-2] = self._decoder._channel(np.ascontiguousarray(llr), self._clip)

    def decode(self, rows: Levels) -> Outcome:
        results = np.empty((len(rows), self._route.wanted.size), rows.dtype)
        return self._decoder._decode_by(self._route, rows, results)


def _workspace(level: np.dtype[Any], *sizes: int) -> list[Levels]:
    """Arrays of these sizes, in memory that each thread keeps: fresh pages cost as much as several iterations."""
    if getattr(_thread, "key", None) != (level, sizes):
        ends = list(accumulate(-(-size // WIDTH) * WIDTH for size in sizes))
        if getattr(_thread, "bytes", 0) < ends[-1] * level.itemsize:
            _thread.bytes = ends[-1] * level.itemsize
            _thread.memory = aligned(_thread.bytes, np.dtype(np.int8))
        _thread.arrays, _thread.key = np.split(_thread.memory.view(level), ends)[:-1], (level, sizes)
    arrays: list[Levels] = _thread.arrays
    return arrays


@cache
def _table(used: int, level: np.dtype[Any]) -> Levels:
    """The sources of each turn of ``used`` lanes, then a mask of those lanes."""
    table = aligned((WIDTH + 1) * WIDTH, level)
    source = np.add.outer(np.arange(WIDTH), np.arange(WIDTH)).ravel()
    table[: source.size] = source % used + WRAPPED * (source >= used)
    table[source.size : source.size + used] = -1
    return table
