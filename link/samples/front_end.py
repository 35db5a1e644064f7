"""From received streams to the sent symbols plus noise, with the sent symbols as a guide.

    y_r[n] = exp(j (2 pi f_r n + phase_r[n])) sum over t of H_rt x_t[n - delay_rt] + noise, or its conjugate

Each received stream is first locked to the patterns in it. Streams that share patterns are then unmixed.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_codes.checks import unknown_choice
from link.conventions import Floats, Ints
from link.rates.meter import mean_of_frames
from link.samples.carrier import frequency_offset, phase_drift
from link.samples.files import Samples
from link.samples.fit import ChannelFit, fit_channel
from link.samples.search import BY_CHANCE, Arrival, Patterns, likeness, why_unmatched

STEPS = ("delay", "mixing", "conjugate", "gain", "frequency", "phase")
_SHORT_EDGE = 64
_SLIP_STRETCH = 256


@dataclass(frozen=True)
class Stream:
    """A sent stream ``x``, and ``y``, which is x plus noise. They begin with sample ``first`` of the pattern.

    ``phase`` is what was taken out of each sample besides the frequency offset, in radians. ``found`` has the keys
    of its row that the front end gives.
    """

    x: Samples
    y: Samples
    first: int
    phase: Floats
    fit: ChannelFit
    found: dict[str, Any]

    @property
    def noise(self) -> Floats:
        """|y - x|^2 over the mean energy, for each sample."""
        return np.asarray(np.abs(self.y - self.x) ** 2 / self.fit.energy)


def as_steps(skip: str | Iterable[str]) -> set[str]:
    """The steps that are named in a list, or in text with commas."""
    names = {name.strip().lower() for name in (skip.split(",") if isinstance(skip, str) else skip)} - {""}
    for name in sorted(names - {*STEPS, "all"}):
        raise unknown_choice("step of the front end", name, (*STEPS, "all"))
    return set(STEPS) if "all" in names else names


def align(
    sent: Samples, received: Samples, energies: Sequence[float], skip: set[str], given: dict[str, float]
) -> list[Stream]:
    """The sent streams, of these mean energies, that are in the received ones. Both are (streams, samples).

    ``given`` holds keywords of ``fit_channel``. A phase that is given is also taken to be steady.
    """
    skip = skip | {"frequency", "phase"} if "phase_deg" in given else skip
    given = {"gain": 1.0, "phase_deg": 0.0} | given if "gain" in skip else given
    patterns = Patterns(sent, any_delay="delay" not in skip)
    copies = {} if skip & {"mixing", "delay"} else patterns.copies()
    originals = sorted({arrival.sent for arrival in copies.values()} or range(len(sent)))
    locks = []
    for number, y in enumerate(received):
        try:
            own = [number % len(sent)] if "mixing" in skip else originals
            locks.append(_Lock(patterns, number, y, own, 1 if "mixing" in skip else len(received), skip))
        except ValueError as error:
            raise ValueError(f"{f'stream {number + 1}' if len(received) > 1 else 'it'} {error}") from None
    streams = []
    for home, arrival, start, y, mixing in (out for group in _groups(locks) for out in _unmixed(group)):
        names = [
            Arrival(t, arrival.delay - copy.delay) for t, copy in copies.items() if copy.sent == arrival.sent
        ]
        arrival = min(
            names or [arrival], key=lambda a: (abs(patterns.signed(a.delay)), a.sent != home.number)
        )
        x, first = patterns.piece(arrival, start, start + len(y)), (start - arrival.delay) % patterns.period
        fit = fit_channel(x, y, energy=energies[arrival.sent], **given)
        is_once = first + len(y) <= patterns.period or first == 0
        found = {
            "sent_stream": arrival.sent + 1,
            "received_stream": home.number + 1,
            "delay": start - first if is_once else patterns.signed(start - first),
            "mixing": mixing,
            "conjugate": home.conjugate,
            "frequency_offset": home.frequency,
            "phase_window": home.window,
            "gain": fit.gain,
            "phase_deg": fit.phase_deg,
            "noise_power": fit.noise_power,
            "samples": len(y),
        }
        phase = home.phase[start - home.start :][: len(y)] + math.radians(fit.phase_deg)
        streams.append(
            Stream(x, (y / fit.h).real if np.isrealobj(x) else y / fit.h, first, phase, fit, found)
        )
    return sorted(streams, key=lambda stream: (stream.found["sent_stream"], stream.found["received_stream"]))


def snr_keys(streams: Sequence[Stream]) -> dict[str, float]:
    """The SNR and the EVM, which is 1 / sqrt(SNR), of some streams together."""
    count = min(len(stream.y) for stream in streams)
    noise = mean_of_frames(np.mean([stream.noise[:count] for stream in streams], axis=0)[None])
    evm = math.sqrt(np.mean([10 ** (-stream.fit.snr_db / 10) for stream in streams]))
    share = math.hypot(noise.stderr / (noise.value or 1.0), evm * math.sqrt(2 / (count * len(streams))))
    errors = {"snr_stderr_db": 10 / math.log(10) * share, "evm": evm, "evm_stderr": evm * share / 2}
    return {"snr_db": -20 * math.log10(evm), **errors}


class _Lock:
    """One received stream from ``start`` to ``stop``, with a steady carrier, and the ``arrivals`` in it."""

    def __init__(
        self, patterns: Patterns, number: int, y: Samples, streams: list[int], most: int, skip: set[str]
    ) -> None:
        self.patterns, self.number, self._skip = patterns, number, skip
        found = patterns.strongest(y, streams, conjugates="conjugate" not in skip)
        own = Arrival(streams[number % len(streams)], 0)
        if not found and len(y) == patterns.period:  # It may be too short for a search, and need none.
            found = (
                (own, False) if likeness(patterns.sent[own.sent], y) > min(BY_CHANCE, len(y) / 2) else None
            )
        advice = f"does not match the sent samples without the steps {', '.join(sorted(skip))}; let them run"
        if not found:
            raise ValueError(advice if skip & {*STEPS[:3]} else why_unmatched(patterns, y))
        self.arrivals, self.conjugate = [found[0]], found[1]
        self._received, self.start, self.stop = y.conj() if self.conjugate else y, 0, len(y)
        self._follow(patterns.piece(found[0], 0, len(y)))
        while len(self.arrivals) < most and (more := patterns.further(self._rest, 0, streams, self.arrivals)):
            self.arrivals += more
            self._follow(self._fit())
        while "delay" not in skip and (span := self._sent_span()) != (self.start, self.stop):
            self.start, self.stop = span
            self._follow(self._gains @ self._pieces())
        if likeness(self.y - self._rest, self.y) < min(BY_CHANCE, len(y) / 2):
            raise ValueError(advice if skip else why_unmatched(patterns, y))
        self._refuse_a_part()

    def _pieces(self) -> Samples:
        return np.array([self.patterns.piece(arrival, self.start, self.stop) for arrival in self.arrivals])

    def _follow(self, expected: Samples) -> None:
        """Take out the carrier that the received samples show against the ``expected`` ones."""
        self.y = self._received[self.start : self.stop]
        self.frequency = 0.0 if "frequency" in self._skip else frequency_offset(expected, self.y)
        if self.frequency:
            self.y = self.y * np.exp(-2j * np.pi * self.frequency * np.arange(self.start, self.stop))
        steady = np.zeros(len(expected)), None
        self.phase, self.window = steady if "phase" in self._skip else phase_drift(expected, self.y)
        if self.window:
            self.y = self.y * np.exp(-1j * self.phase)
        self._rest = self.y - self._fit()

    def _fit(self) -> Samples:
        """The arrivals' sum, with the gains of least squares."""
        self._gains = _least_squares(pieces := self._pieces(), self.y)
        self.shares = abs(self._gains * np.linalg.norm(pieces, axis=1) / np.linalg.norm(self.y)) ** 2
        return np.asarray(self._gains @ pieces)

    def _sent_span(self) -> tuple[int, int]:
        """Without what came before the first pattern or after the last, which it need not repeat."""
        self._refuse_a_slip()
        start, stop, errors = self.start, self.stop, np.abs(self._rest) ** 2
        for arrival, gain, piece in zip(self.arrivals, self._gains, self._pieces(), strict=True):
            first = (arrival.delay - self.start) % self.patterns.period
            edges = np.unique([0, *range(first, len(piece), self.patterns.period), len(piece)])
            gains, lengths = 1 + _gains(gain * piece, self._rest, edges[:-1]).real, np.diff(edges)
            is_sent = gains >= gains[np.argmax(gains * np.sqrt(lengths))] / 2
            is_far = np.add.reduceat(errors, edges[:-1]) > 10 * lengths * np.median(errors[: 2**16])
            if (kept := np.flatnonzero(is_sent & ~(is_far & (lengths < _SHORT_EDGE)))).size:
                start, stop = (
                    max(start, self.start + edges[kept[0]]),
                    min(stop, self.start + edges[kept[-1] + 1]),
                )
        return (int(start), int(stop)) if start < stop else (self.start, self.stop)

    def _stretches(self) -> tuple[Ints, int]:
        length = max(_SLIP_STRETCH, len(self.y) // 64)
        return np.arange(0, max(len(self.y) - length, 0) + 1, length), length

    def _refuse_a_part(self) -> None:
        """Two transmissions may share a preamble, and nothing else."""
        (starts, length), expected = self._stretches(), self.y - self._rest
        alike = np.array([likeness(expected[n : n + length], self.y[n : n + length]) for n in starts])
        if alike.max() > max(5 * BY_CHANCE, 30 * np.median(alike)):
            raise ValueError(
                f"matches the sent samples near sample {self.start + starts[alike.argmax()] + 1}, but not in most "
                "places; check that these files belong together, or cut out the part that matches"
            )

    def _refuse_a_slip(self) -> None:
        """Look for the pattern again in the stretch where it is weakest, if it is lost there."""
        starts, length = self._stretches()
        gains = np.abs(_gains(self.y - self._rest, self.y, starts))
        if gains.min() < gains.max() / 2:
            place, own = self.start + int(starts[gains.argmin()]), self.arrivals[0]
            found = self.patterns.strongest(self._received[place : place + length], [own.sent], start=place)
            if found and found[0] not in self.arrivals:
                raise ValueError(
                    f"slips: near sample {place + 1} its delay is {self.patterns.signed(found[0].delay)}, and "
                    f"elsewhere {self.patterns.signed(own.delay)}; cut it where symbols were lost or added"
                )


def _gains(x: Samples, y: Samples, starts: Ints) -> Samples:
    """The gain from x to y in each stretch."""
    return np.asarray(np.add.reduceat(y * x.conj(), starts) / (np.add.reduceat(abs(x) ** 2, starts) + 1e-300))


def _least_squares(rows: Samples, target: Samples) -> Samples:
    return np.asarray(np.linalg.lstsq(rows.conj() @ rows.T, rows.conj() @ target, rcond=None)[0])


def _groups(locks: list[_Lock]) -> list[dict[_Lock, int]]:
    """The streams that share patterns, each with its skew: how much later than the group's first it sees them."""
    groups, waiting = [], list(locks)
    while waiting:
        group = {waiting.pop(0): 0}
        while votes := Counter(
            (lock, lock.patterns.signed(own.delay - theirs.delay + skew))
            for lock in waiting
            for member, skew in group.items()
            for own in lock.arrivals
            for theirs in member.arrivals
            if own.sent == theirs.sent
        ):
            lock, skew = max(votes, key=lambda vote: (votes[vote], -abs(vote[1])))
            group[lock] = skew
            waiting.remove(lock)
        is_mixed = any(len(lock.arrivals) > 1 for lock in group)
        groups += [group] if is_mixed else [{lock: 0} for lock in group]
    return groups


def _unmixed(group: dict[_Lock, int]) -> Iterable[tuple[_Lock, Arrival, int, Samples, float]]:
    """For each sent stream: the lock that has most of it, its arrival and start there, the best linear combination
    of the group's streams for it, and the share of the others in that."""
    from scipy.optimize import linear_sum_assignment

    start = max(lock.start - skew for lock, skew in group.items())
    stop = min(lock.stop - skew for lock, skew in group.items())
    if stop <= start:
        raise ValueError(
            "its streams share patterns, but at no common time; give them singly, or skip mixing"
        )
    rows = np.array([lock.y[start + skew - lock.start :][: stop - start] for lock, skew in group.items()])
    shares: dict[Arrival, Floats] = {}
    for place, (lock, skew) in enumerate(group.items()):
        for (sent, delay), share in zip(lock.arrivals, lock.shares, strict=True):
            source = Arrival(sent, (delay - skew) % lock.patterns.period)
            shares.setdefault(source, np.zeros(len(group)))[place] = share
    for index, place in np.transpose(linear_sum_assignment(list(shares.values()), maximize=True)).tolist():
        source, (home, skew) = list(shares)[index], list(group.items())[place]
        weights = _least_squares(rows, home.patterns.piece(source, start, stop))
        weights *= np.exp(-1j * np.angle(weights[place])) / np.linalg.norm(weights)
        mixing = round(1 - float(abs(weights[place])) ** 2, 12) + 0.0
        yield home, Arrival(source.sent, source.delay + skew), start + skew, weights @ rows, mixing
