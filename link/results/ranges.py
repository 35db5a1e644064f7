"""Work comes in fixed ranges of frames, and a stop rule reads them in order from frame 0.

So a point's counts depend on neither the number of workers nor the order in which they finish.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ldpc_codes.checks import as_count
from link.checks import as_positive
from link.results.counts import Counts
from link.results.intervals import ber_precision

Span = tuple[int, int]
"""The frames from the first number up to, but without, the second."""

MAX_FRAMES = 10**15
NORMAL_FRAME_BITS = 65536
MAX_FRAME_SCALE = 64


@dataclass(frozen=True, kw_only=True, repr=False)
class StopRule:
    """A point ends with the range of frames that brings ``min_frame_errors``, or at exactly ``max_frames``.

    With ``precision``, wrong frames end it only once both 95% limits of the BER also lie within that share of
    the estimate: 0.5 asks for ``ber_high <= 1.5 * ber`` and ``ber_low >= 0.5 * ber``.

    >>> StopRule(max_frames=200)
    StopRule(min_frame_errors=100, max_frames=200)
    """

    min_frame_errors: int = 100
    max_frames: int = 5000
    precision: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "min_frame_errors", as_count(self.min_frame_errors, "min_frame_errors"))
        object.__setattr__(self, "max_frames", as_count(self.max_frames, "max_frames", most=MAX_FRAMES))
        if self.precision is not None:
            object.__setattr__(self, "precision", as_positive(self.precision, "precision"))

    def __repr__(self) -> str:
        return f"StopRule({', '.join(f'{key}={value!r}' for key, value in self.keywords().items())})"

    def keywords(self) -> dict[str, Any]:
        """The arguments that make this rule, as a request stores them."""
        given = {field.name: getattr(self, field.name) for field in fields(StopRule)}
        return {key: value for key, value in given.items() if value is not None}

    def for_link(self, info_bits: int, bits_per_symbol: int, at_risk: float = 0.0) -> "StopRule":
        """This rule, told the sizes that the BER's interval depends on."""
        return _LinkRule(
            **self.keywords(), info_bits=info_bits, bits_per_symbol=bits_per_symbol, at_risk=at_risk
        )

    def fraction_done(self, counts: Counts) -> float:
        by_errors = counts.frame_errors / self.min_frame_errors
        if self.precision is not None and counts.frame_errors:
            by_errors = min(by_errors, (self.precision / max(self._reached(counts), self.precision)) ** 2)
        return min(1.0, max(counts.frames / self.max_frames, by_errors))

    def _reached(self, counts: Counts) -> float:
        raise ValueError(f"{self!r} needs the link's sizes; ask its for_link(info_bits, bits_per_symbol)")


@dataclass(frozen=True, kw_only=True, repr=False)
class _LinkRule(StopRule):
    info_bits: int
    bits_per_symbol: int
    at_risk: float

    def _reached(self, counts: Counts) -> float:
        return ber_precision(counts, self.info_bits, self.bits_per_symbol, self.at_risk)


def frame_scale(frame_bits: int) -> int:
    """How many frames of this length are about the work of one normal frame."""
    return min(max(NORMAL_FRAME_BITS // frame_bits, 1), MAX_FRAME_SCALE)


def range_end(start: int, scale: int) -> int:
    """Ranges hold a sixteenth of the frames before them, but from 8 to 64 normal frames' worth."""
    return start + min(max(start // 16, 8 * scale), 64 * scale)


def spans(start: int, max_frames: int, scale: int) -> Iterator[Span]:
    """The ranges from ``start`` on, the last one cut at ``max_frames``."""
    while start < max_frames:
        stop = min(range_end(start, scale), max_frames)
        yield start, stop
        start = stop


def extend(total: Counts, known: Mapping[Span, Counts], stop: StopRule, scale: int) -> Counts:
    """Add to ``total`` the ranges that follow it, until one is missing or the stop rule is met."""
    for span in spans(total.frames, stop.max_frames, scale):
        if span not in known or stop.fraction_done(total) >= 1:
            break
        total += known[span]
    return total
