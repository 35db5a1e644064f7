"""Choose where to spend frames, so as to pin down the SNR at which an error rate crosses its target.

A few frames at a time bracket the waterfall. Then each round fits the readings near the crossing, and adds
frames at it and a little below it. The fit takes the curve for straight. Where the curve turns out to level off
near the target, the search instead squeezes the crossing between two SNRs that are surely on either side of it.

Every choice follows from the counts alone, and SNRs lie on a grid of 0.01 dB, so a second run asks for the
same frames, and a larger budget only adds rounds.
"""

import math
from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple, TypeVar

from link.progress import Listener
from link.results.ranges import range_end
from link.studies.thresholds.crossing import Crossing, Reading, fit_crossing
from link.studies.thresholds.evidence import CERTAIN, SURE, Evidence

T = TypeVar("T")
Asking = Generator[Any, Any, T]
"""A step that pauses while frames are run, so that other searches can go on."""
Read = Callable[[Mapping[float, int]], Asking[list[Reading]]]
"""Is given the frames wanted in all at each SNR, and returns those SNRs' readings."""

GRID_DB = 0.01
REACH_DB = 60.0
"""How far from its start the search goes, or upwards twice as far while the rate still falls."""

_STRIDE = 256
_BRACKET = 8
"""The first and the last step of the bracketing, on the grid."""
_GROWTH = 0.15
"""A round adds this share of the frames spent so far."""
_SIDES = ((-1.4, 0.17), (0.1, 0.83))
"""Where frames go, in spreads from the crossing, and their shares. The first side gives the slope."""
_WINDOW = 2.0
"""The fit takes the readings within this many spreads."""
_PACE = 1.3
"""The most by which the spread changes in a round."""
_LEAST_EVENTS = 5.0
_BEND_ALLOWANCE = 0.3
"""However precise the fit, each limit lies this share of the tolerance from it: the curve is not straight."""
_NEAR, _FAR = _STRIDE // 2, 4 * _STRIDE
"""A steep curve leaves the target within four nepers' worth of its fitted slope, held between these distances."""
_STEEP_LEVELS = {1: 0.6, -1: 1.3}
"""The rates, over the target, that a steep curve passes above and below the crossing's SNR."""
_STEEP_SCORE = 2.2
"""By how many standard deviations it must pass them."""
_PROBE_EVENTS = 25.0
"""Frames that are worth this many errors at the target, and do not show that, deny it."""
_EARLY_EVENTS = 100.0
"""From this many errors on, a look for a floor costs next to nothing."""


class Effort(NamedTuple):
    """When a search ends."""

    tolerance_db: float
    min_frame_errors: int
    max_frames: int


class Finding(NamedTuple):
    """``crossing`` is None unless ``status`` is "ok". ``limits_db`` are SNRs surely below and above it."""

    status: str
    crossing: Crossing | None
    readings: list[Reading]
    limits_db: tuple[float | None, float | None]


class _OutOfFrames(Exception):
    pass


def _clip(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


class Search:
    """One search, from ``start_db``. ``scale`` of its frames are the work of one normal frame."""

    def __init__(self, read: Read, start_db: float, scale: int, effort: Effort, progress: Listener) -> None:
        self._read, self._scale, self._effort, self._progress = read, scale, effort, progress
        self._start = _STRIDE * math.ceil(start_db / GRID_DB / _STRIDE)
        reach = _STRIDE * math.ceil(REACH_DB / GRID_DB / _STRIDE)
        self._bottom, self._top = self._start - reach, self._start + reach
        self._highest_top = self._top + reach
        self._probed = 0
        self._readings: dict[int, Reading] = {}
        """By SNR, in steps of the grid, as are all places and spreads here."""

    def run(self) -> Asking[Finding]:
        try:
            place = yield from self._bracket()
            crossing = None if place is None else (yield from self._close_in(place))
            status, crossing = ("ok", crossing) if crossing else (yield from self._squeeze())
        except _OutOfFrames:
            status, crossing = "budget_exhausted", None
        limits = Evidence(self._readings).limits() if self._readings else (None, None)
        low_db, high_db = (None if place is None else round(place * GRID_DB, 2) for place in limits)
        readings = [self._readings[place] for place in sorted(self._readings)]
        return Finding(status, crossing, readings, (low_db, high_db))

    @property
    def _spent(self) -> int:
        return sum(reading.frames for reading in self._readings.values())

    def _watch(self, fit: Crossing) -> None:
        narrowed = min(self._effort.tolerance_db / max(fit.high_db - fit.low_db, GRID_DB), 1) ** 2
        done = max(narrowed, self._spent / self._effort.max_frames)
        self._progress(f"near {fit.snr_db:.2f} dB after {self._spent} frames", done)

    def _frames_at(self, place: int) -> int:
        return self._readings[place].frames if place in self._readings else 0

    def _add(self, extra: Mapping[int, float]) -> Asking[None]:
        """Read about this many more frames at each place, in whole ranges."""
        wanted, cost = {}, 0
        for place, more in extra.items():
            frames = had = self._frames_at(place)
            while frames < had + max(more, 1):
                frames = range_end(frames, self._scale)
            wanted[round(place * GRID_DB, 2)], cost = frames, cost + frames - had
        if self._spent + cost > self._effort.max_frames:
            raise _OutOfFrames
        self._readings.update(zip(extra, (yield from self._read(wanted)), strict=True))

    def _fails(self, place: int) -> Asking[bool]:
        if place not in self._readings:
            yield from self._add({place: 1})
        return self._readings[place].ratio > 1

    def _bracket(self) -> Asking[float | None]:
        """Where a single range of frames begins to meet the target. None if it does at every SNR, or at none."""
        low = self._start
        while not (yield from self._fails(low)):
            if low == self._bottom:
                return None
            low -= _STRIDE
        step = _STRIDE
        while (yield from self._fails(low + step)):
            low += step
            if low >= self._top:
                return None
            step = _STRIDE if low < self._start + 2 * _FAR else _FAR
        while step > _BRACKET:
            step //= 2
            low += step * (yield from self._fails(low + step))
        return low + step / 2

    def _close_in(self, centre: float) -> Asking[Crossing | None]:
        """The crossing by a straight fit, or None if the curve is not steep enough for one."""
        spread, first = float(_BRACKET), centre
        while centre < self._top - _STRIDE:
            fit, window = self._fit(centre, spread)
            self._watch(fit)
            trusted = self._spread(fit, window)
            if answer := self._settled(fit.snr_db / GRID_DB, min(trusted, spread * _PACE)):
                reach = _clip(4 / answer.slope / GRID_DB, _NEAR, _FAR)
                return answer if (yield from self._is_steep(answer.snr_db / GRID_DB, reach)) else None
            doubtful = fit.events >= _EARLY_EVENTS or abs(centre - first) > _STRIDE
            if doubtful and not (yield from self._is_steep(centre, _FAR)):
                return None
            # An early fit can be wild, so the search moves only so far in a round.
            below, above = Evidence(self._readings).divide()
            spread = _clip(trusted, spread / _PACE, spread * _PACE)
            centre = _clip(fit.snr_db / GRID_DB, below - spread / 2, min(above + spread, self._top))
            extra: dict[int, float] = {}
            for offset, share in _SIDES:
                place = self._place_near(centre, offset, spread)
                extra[place] = extra.get(place, 0.0) + share * _GROWTH * (self._spent - self._probed)
            yield from self._add(extra)
        return None

    def _fit(self, centre: float, spread: float) -> tuple[Crossing, list[Reading]]:
        """A fit to the readings near the centre, and as many more as put some on each side of the target."""
        below, above = Evidence(self._readings).divide()
        low, high = min(centre - _WINDOW * spread, below), max(centre + _WINDOW * spread, above)
        window = [self._readings[place] for place in sorted(self._readings) if low <= place <= high]
        return fit_crossing(window, max(GRID_DB, _BEND_ALLOWANCE * self._effort.tolerance_db)), window

    def _spread(self, fit: Crossing, window: list[Reading]) -> float:
        """How far from the crossing the straight line is trusted.

        That is a fivefold change of the rate, and less than twice the interval's width, so that the curve's
        bend stays small beside the interval. Shoulders and knees lie where most frames fail: there it is less.
        """
        clean = 1 - sum(r.frame_errors for r in window) / sum(r.frames for r in window)
        width = max(fit.high_db - fit.low_db, self._effort.tolerance_db)
        spread_db = min((0.25 + 1.35 * clean**3) / fit.slope, (1 + 0.7 * clean) * width)
        return _clip(spread_db / GRID_DB, 1.0, 2 * _STRIDE)

    def _settled(self, centre: float, spread: float) -> Crossing | None:
        """The fit round this centre, if it is narrow, rests on enough errors, and only on nearby SNRs."""
        fit, window = self._fit(centre, spread)
        margin_db = 1.25 * _WINDOW * min(spread, _PACE * self._spread(fit, window)) * GRID_DB
        settled = (
            fit.high_db - fit.low_db <= self._effort.tolerance_db + 1e-9
            and fit.events >= _LEAST_EVENTS
            and sum(reading.frame_errors for reading in window) >= self._effort.min_frame_errors
            and 0 < fit.snr_db - window[0].snr_db <= margin_db
            and 0 < window[-1].snr_db - fit.snr_db <= margin_db
        )
        return fit if settled else None

    def _place_near(self, centre: float, offset: float, spread: float) -> int:
        """A place that has frames already, if one is near enough, or else a round one."""
        wish, above = centre + offset * spread, centre if offset > 0 else -math.inf
        near = [place for place in self._readings if abs(place - wish) <= spread / 3 and place > above]
        if near:
            return max(near, key=lambda place: (self._readings[place].frames, place))
        step = 2 ** max(int(math.log2(spread / 2)), 0)
        place: int = step * round(wish / step)
        return min(place if place > above else place + step, self._top)

    def _is_steep(self, centre: float, reach: float) -> Asking[bool]:
        """Whether the rate is well away from the target within ``reach`` on both sides of the centre."""
        falls = yield from self._leaves_target(centre, reach, 1)
        return falls and (yield from self._leaves_target(centre, reach, -1))

    def _leaves_target(self, centre: float, reach: float, side: int) -> Asking[bool]:
        """The readings at hand often tell. If not, frames go to the far end of the reach until they do."""
        step = 2 ** max(int(math.log2(reach / 4)), 0)
        probe = side * step * math.floor((side * centre + reach) / step)
        probe = min(max(probe, self._bottom), self._top)
        while True:
            evidence = Evidence(self._readings)
            inwards = [place for place in evidence.places[::-side] if 0 < side * (place - centre) <= reach]
            pools = evidence.pools(inwards, _STEEP_LEVELS[side])
            if any(-side * pool.score >= _STEEP_SCORE for pool in pools):
                return True
            probed = evidence.at(probe) if probe in self._readings else None
            if probed and (probed.events >= _PROBE_EVENTS or side * probed.score >= SURE):
                return False
            before = self._spent
            yield from self._add({probe: self._frames_at(probe) / 16})
            self._probed += self._spent - before

    def _squeeze(self) -> Asking[tuple[str, Crossing | None]]:
        """Move two places together, of which one is surely above the target and the other surely below."""
        tolerance = math.floor(self._effort.tolerance_db / GRID_DB + 1e-6)
        while True:
            evidence = Evidence(self._readings)
            low, high = evidence.limits()
            if high is None or low == self._top:
                if self._top in self._readings and evidence.at(self._top).score >= CERTAIN:
                    if self._top >= self._highest_top or (yield from self._has_levelled_off()):
                        return "error_floor", None
                    self._top += 2 * _FAR
                shares = {self._top: 1.0}
            elif low is None or high == self._bottom:
                # Frames that are lost whole may be rare, so it takes so many to rule out that they spoil the target.
                enough = self._frames_at(self._bottom) * self._readings[self._start].target >= 3
                if enough and evidence.at(self._bottom).score <= -CERTAIN:
                    return "always_met", None
                shares = {self._bottom: 1.0}
            else:
                fit = self._between(evidence, *sorted((low, high)))
                self._watch(fit)
                if 0 < high - low <= tolerance and fit.events >= self._effort.min_frame_errors:
                    return "ok", fit
                shares = {low: 0.5, high: 0.5}
                if high - low > tolerance:
                    width = tolerance if high - low <= 3 * tolerance else (high - low) // 2
                    shares = evidence.cheapest_pair(low, high, width)
            yield from self._add({place: share * _GROWTH * self._spent for place, share in shares.items()})

    def _between(self, evidence: Evidence, low: int, high: int) -> Crossing:
        """The crossing within these limits. It has no slope, and its events are the wrong frames there."""
        wrong = sum(r.frame_errors for place, r in self._readings.items() if low <= place <= high)
        place = _clip(evidence.crossing(), low + (high - low) / 10, high - (high - low) / 10)
        return Crossing(place * GRID_DB, low * GRID_DB, high * GRID_DB, math.nan, wrong)

    def _has_levelled_off(self) -> Asking[bool]:
        """Whether the rate at the top would stay above the target if it fell by half its last 10 dB's fall."""
        top, before = self._readings[self._top], self._top - _FAR
        if (had := self._frames_at(before)) < top.frames:
            yield from self._add({before: top.frames - had})
        return top.ratio - (self._readings[before].ratio - top.ratio) / 2 > 1
