"""Where in a received stream a sent pattern lies, by cyclic cross-correlation."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from link.conventions import Floats
from link.samples.files import Samples

BY_CHANCE = 20.0
"""For N unrelated samples, N times the squared correlation exceeds this with probability exp(-20)."""
_CERTAIN = 500.0
_ECHO_REACH = 16
"""A pattern that comes again within so many symbols is intersymbol interference, and no stream of its own."""


class Arrival(NamedTuple):
    """Received sample n holds sample (n - ``delay``) mod the period of the stream ``sent``."""

    sent: int
    delay: int


class Patterns:
    """The sent streams, (streams, period), each taken to repeat without end."""

    def __init__(self, sent: Samples, *, any_delay: bool = True) -> None:
        self.sent, self.period, self._any_delay = sent, len(sent[0]), any_delay
        self._spectrum = functools.cache(self._transform)
        self._least = (BY_CHANCE + math.log(sent.size)) * (1 + np.isrealobj(sent))

    def piece(self, arrival: Arrival, start: int, stop: int) -> Samples:
        """What was sent for the received samples from ``start`` to ``stop``."""
        return np.resize(np.roll(self.sent[arrival.sent], arrival.delay - start), stop - start)

    def signed(self, delay: int) -> int:
        """The equivalent delay that is nearest to 0."""
        return (delay + self.period // 2) % self.period - self.period // 2

    def strongest(
        self, y: Samples, streams: Sequence[int], *, start: int = 0, conjugates: bool = False
    ) -> tuple[Arrival, bool] | None:
        """The clearest arrival in samples that begin at ``start``, and whether they are its conjugate.

        The products y[n] y*[n - 1] are tried too, since a frequency offset only turns them.
        """
        best, found = self._least, None
        for lag in (0, 1):
            for conjugate in (False, True)[: 1 + (conjugates and np.iscomplexobj(self.sent))]:
                if best < _CERTAIN:
                    score, arrival = self._peak(y.conj() if conjugate else y, start, streams, lag)
                    best, found = (score, (arrival, conjugate)) if score > best else (best, found)
        return found

    def further(
        self, rest: Samples, start: int, streams: Sequence[int], known: list[Arrival]
    ) -> list[Arrival]:
        """One more arrival, if there is one, in what the ``known`` ones leave of a stream with a steady phase."""
        score, arrival = self._peak(rest, start, streams, 0, known)
        return [arrival] if score > self._least else []

    def _peak(
        self, y: Samples, start: int, streams: Sequence[int], lag: int, known: Sequence[Arrival] = ()
    ) -> tuple[float, Arrival]:
        """The largest squared correlation, over its mean at the other delays."""
        from scipy import fft

        values, lead = _centred(y[1:] * y[:-1].conj() if lag else y), (start + lag) % self.period
        folded = (
            np.pad(values, (lead, -(lead + len(values)) % self.period)).reshape(-1, self.period).sum(axis=0)
        )
        spectrum, peaks = fft.fft(folded), []
        for stream in streams:
            power: Floats = np.abs(fft.ifft(spectrum * self._spectrum(stream, lag), overwrite_x=True)) ** 2
            floor = max(power.sum(dtype=float) - power.max(), 1e-6 * power.max(), 1e-30) / self.period
            for delay in (arrival.delay for arrival in known if arrival.sent == stream):
                power[np.arange(delay - _ECHO_REACH, delay + _ECHO_REACH + 1) % self.period] = 0
            delay = int(power.argmax()) if self._any_delay else 0
            peaks.append((float(power[delay] / floor), Arrival(stream, delay)))
        return max(peaks)

    def _transform(self, stream: int, lag: int) -> Samples:
        from scipy import fft

        x = self.sent[stream]
        return np.asarray(fft.fft(_centred(x * np.roll(x, 1).conj() if lag else x)).conj())

    def copies(self) -> dict[int, Arrival]:
        """Each stream as a delayed copy of the first that has its pattern, which may be itself."""
        copies: dict[int, Arrival] = {}
        for stream, x in enumerate(self.sent):
            originals = sorted({arrival.sent for arrival in copies.values()})
            arrival = self._peak(x, 0, originals, 0)[1] if originals else Arrival(stream, 0)
            is_copy = likeness(self.piece(arrival, 0, len(x)), x) > 0.99 * len(x)
            copies[stream] = arrival if is_copy else Arrival(stream, 0)
        return copies


def likeness(x: Samples, y: Samples) -> float:
    """N times the squared correlation coefficient."""
    x, y = _centred(x), _centred(y)
    return len(x) * abs(complex(np.vdot(x, y))) ** 2 / (float(np.vdot(x, x).real * np.vdot(y, y).real) or 1.0)


def _centred(values: Samples) -> Samples:
    """Without their mean, and scaled to suit single precision."""
    centred = values - values.mean()
    return np.asarray(centred / (np.linalg.norm(centred) or 1.0), np.complex64)


def why_unmatched(patterns: Patterns, y: Samples) -> str:
    """The cause, as far as it can be told, of finding no sent stream in a received one."""
    start, streams = y[: 2**18], range(len(patterns.sent))
    advice = "filter it, recover its clock, and give one sample a symbol"
    for ratio in (2, 3, 4):
        if any(patterns.strongest(start[k::ratio], streams, conjugates=True) for k in range(ratio)):
            return f"is oversampled, with {ratio} samples a symbol; {advice}"
    if likeness(start[1:], start[:-1]) > 2 * BY_CHANCE + 0.05 * len(start):
        return f"seems oversampled, as neighbouring samples are much alike; {advice}"
    return "does not match the sent samples at any delay; check that these files belong together"
