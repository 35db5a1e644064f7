"""A point's frames fall into fixed ranges, and its stop rule is tested at the end of each, in order from frame 0.

So its counts depend on neither the number of workers nor the order in which they finish.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ldpc_codes.calls import call_text
from ldpc_codes.checks import as_count
from link.checks import as_positive
from link.results.counts import Counts
from link.results.intervals import ber_precision

MAX_FRAMES = 10**15
NORMAL_FRAME_BITS = 65536
MAX_FRAME_SCALE = 64
_OLD_RANGE = 64
"""The most normal frames in a range of formats 1 and 2."""


@dataclass(frozen=True, kw_only=True, repr=False)
class StopRule:
    """When ``simulate_ber`` ends a point.

    Args:
        min_frame_errors: It ends with the range of frames that brings this many wrong ones.
        max_frames: It ends at exactly this many frames, at the latest.
        precision: If given, wrong frames end it only once both 95% limits of the BER also lie within this share of the
            estimate: 0.5 asks for ``ber_high <= 1.5 * ber`` and ``ber_low >= 0.5 * ber``.

    Examples:
        >>> StopRule(max_frames=200)
        StopRule(min_frame_errors=100, max_frames=200)
    """

    min_frame_errors: int = 100
    max_frames: int = 5000
    precision: float | None = None
    _sizes: tuple[int, int, float] = (1, 1, 0.0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_frame_errors", as_count(self.min_frame_errors, "min_frame_errors"))
        object.__setattr__(self, "max_frames", as_count(self.max_frames, "max_frames", most=MAX_FRAMES))
        if self.precision is not None:
            object.__setattr__(self, "precision", as_positive(self.precision, "precision"))

    def __repr__(self) -> str:
        return call_text("StopRule", **self.keywords())

    def keywords(self) -> dict[str, Any]:
        """The arguments that make this rule, as a request stores them."""
        return {key: value for key, value in vars(self).items() if value is not None and key != "_sizes"}

    def for_link(self, info_bits: int, bits_per_symbol: int, at_risk: float = 0.0) -> "StopRule":
        """This rule, told the sizes that the BER's interval depends on."""
        return replace(self, _sizes=(info_bits, bits_per_symbol, at_risk))

    def fraction_done(self, counts: Counts) -> float:
        by_errors = counts.frame_errors / self.min_frame_errors
        if self.precision is not None and counts.frame_errors:
            reached = max(ber_precision(counts, *self._sizes), self.precision)
            by_errors = min(by_errors, (self.precision / reached) ** 2)
        return min(1.0, max(counts.frames / self.max_frames, by_errors))


def frame_scale(frame_bits: int) -> int:
    """How many frames of this length are about the work of one normal frame."""
    return min(max(NORMAL_FRAME_BITS // frame_bits, 1), MAX_FRAME_SCALE)


def range_end(start: int, scale: int) -> int:
    """A range holds about a sixteenth of the frames before it, and at least 8 normal frames' worth.

    Long ranges are multiples of the longest in formats 1 and 2, so that those fit into them as parts.
    """
    size, unit = max(start // 16, 8 * scale), _OLD_RANGE * scale
    return start + (size if size < unit else size - size % unit)


class Part(NamedTuple):
    """The counts of consecutive frames within one range."""

    start: int
    counts: Counts
    is_cut: bool = False
    """Whether ``max_frames`` ended it within a batch. A longer run draws that batch whole, and cannot use it."""
    is_old: bool = False
    """Whether it is of format 1 or 2."""

    @property
    def stop(self) -> int:
        return self.start + self.counts.frames


class Reading(NamedTuple):
    """The counts from frame 0 on, whether they end the point, and the end of the range of the next frame."""

    total: Counts
    is_met: bool
    range_end: int


def read_parts(parts: Iterable[Part], stop: StopRule, scale: int) -> Reading:
    """Join parts end to end from frame 0, until the stop rule is met or the next is missing.

    Runs store their ranges in different parts, and releases draw different numbers for the same frames. Any chain
    of parts holds each frame once, so any will do. Where there is a choice, the older release's part is taken:
    to take the chain that gets farthest would favour the one with fewer errors.
    """
    totals, total, end = {0: Counts()}, Counts(), range_end(0, scale)
    for part in sorted(parts, key=lambda part: (part.stop, not part.is_old)):
        fits = part.stop == stop.max_frames or (part.stop < stop.max_frames and not part.is_cut)
        if not fits or part.start not in totals or part.stop in totals:
            continue
        total = totals[part.stop] = totals[part.start] + part.counts
        ends_old_range = part.is_old and part.counts.frames == _OLD_RANGE * scale
        if (part.stop in (end, stop.max_frames) or ends_old_range) and stop.fraction_done(total) >= 1:
            return Reading(total, True, end)
        while end <= part.stop:
            end = range_end(end, scale)
    return Reading(total, False, end)
