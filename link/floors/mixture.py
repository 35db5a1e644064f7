"""Importance sampling of one decoder's failures.

A trial frame is pushed toward one set of bits, or made worse as a whole. A failure is weighed by its likelihood ratio
under the whole mixture of these biases, so one that several of them could have made is counted once.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from link.blocks.calls import call
from link.conventions import Floats, Ints
from link.floors.graph import graph_of
from link.floors.pool import FRAME_SHIFTS, SET_TILTS, Pool, Singles, doubt
from link.progress import report
from link.schemes.abilities import BATCH_BITS
from link.schemes.coding import CodingStage

_MOST_WEIGHED, _MOST_BLAMED = 300, 4096
_HELD_BITS = 2**25
"""Wrong frames are held until they are weighed, so trials come in runs of at most this size."""
_NEGLIGIBLE = np.log(1e-4)
"""Of one set's term in the mixture's density over the channel's."""


class Bias(NamedTuple):
    """The share of the trials for each orbit at each of the ``SET_TILTS``, and for each of the ``FRAME_SHIFTS``."""

    sets: list[list[int]]
    of_sets: Floats
    of_frames: Floats


class Failure(NamedTuple):
    """A wrong frame: the share of the link's frames that it stands for, and the biases that could have made it."""

    rate: float
    places: Ints
    message: Ints
    """The wrong bits among those sent, and in the message."""
    llr: Singles
    """The channel's LLRs at those ``places``, positive where they were right."""
    orbits: Ints
    by_sets: Floats
    by_frames: Floats
    """The shares of its density: (orbits, tilts) and (shifts,). Together they are 1, but for the least orbits."""


class Mixture:
    """A bias, with the normalising constants of one pool. Within an orbit, shifts on weak bits are drawn more."""

    def __init__(self, stage: CodingStage, pool: Pool, bias: Bias) -> None:
        self._stage, self._pool, self._bias, graph = stage, pool, bias, graph_of(stage)
        self._members, self._shifts = graph.members(bias.sets), graph.shifts
        count = self._members.shape[0]
        # A piece is the bits of one set in one symbol, which are tilted together.
        owner = np.repeat(np.arange(count), np.diff(self._members.indptr))
        symbol, position = np.divmod(self._members.indices, pool.width)
        starts = np.flatnonzero(np.diff(owner * pool.symbols + symbol, prepend=-1))
        keys = np.random.default_rng(0).integers(0, 2**63, pool.width, np.uint64)
        _, first, self._pattern = np.unique(np.add.reduceat(keys[position], starts), True, True)
        ends = np.append(starts[1:], position.size)
        self._patterns = [tuple(position[starts[i] : ends[i]].tolist()) for i in first]
        self._symbol, self._pieces = symbol[starts], np.searchsorted(owner[starts], np.arange(count + 1))
        table = np.reshape([pool.log_means(pattern) for pattern in self._patterns], (-1, SET_TILTS.size))
        logs = [np.bincount(owner[starts], column[self._pattern], count) for column in table.T]
        means = np.exp(np.stack(logs, axis=1).clip(-600, 600)).reshape(-1, self._shifts, SET_TILTS.size)
        self.orbit_means: Floats = means.sum(axis=1)
        """For each orbit and tilt, the Chernoff bound on its LLRs adding up to less than 0."""
        self._logs = np.log(bias.of_sets + 1e-300) - np.log(self.orbit_means)
        shares = (means / self.orbit_means[:, None] * bias.of_sets[:, None]).ravel()
        self._ends = np.cumsum(np.append(bias.of_frames, shares))

    def failures(self, trials: int, least_burst: int, any_bit: bool) -> list[Failure]:
        """Those of so many trials. Where there are many, a random choice of them stands for all.

        A frame fails by its message, or by ``any_bit``. The choice favours those with over ``least_burst`` errors.
        """
        runs = -(-trials * self._stage.length // _HELD_BITS)
        found = (self._run(-(-trials // runs), least_burst, any_bit) for _ in range(runs))
        return [failure._replace(rate=failure.rate / runs) for failure in chain.from_iterable(found)]

    def _run(self, trials: int, least_burst: int, any_bit: bool) -> list[Failure]:
        stage, rng, found = self._stage, self._pool.rng, []
        size = min(max(2 * BATCH_BITS // stage.length, 1), trials)
        messages = rng.integers(0, 2, (size, stage.k), np.uint8)
        words = stage.as_sent(call(stage.code.encode, messages))
        signs, batches = 1 - 2 * words.astype(np.float32), -(-trials // size)
        for batch in range(batches):
            report("biased frames", batch / batches)
            llr, own = self._draw(size)
            received: Any = llr[:, : stage.length] * signs
            decided, word = stage.recover_word(received)
            wrong, lost = word != words, decided.bits != messages
            for i in np.flatnonzero(lost.any(axis=1) | (any_bit and wrong.any(axis=1))):
                found.append((llr[i].copy(), own[i], np.flatnonzero(wrong[i]), np.flatnonzero(lost[i])))
        return list(self._weighed(found, batches * size, least_burst)) if found else []

    def _draw(self, count: int) -> tuple[Singles, Floats]:
        """Frames of LLRs, and the logarithm of the term of the set that each was pushed toward."""
        pool = self._pool
        picks = np.searchsorted(self._ends, np.sort(pool.rng.random(count)) * self._ends[-1])
        first = int(np.searchsorted(picks, FRAME_SHIFTS.size))
        counts = np.bincount(picks[:first], minlength=FRAME_SHIFTS.size)
        counts[0] += count - first
        llr = np.concatenate([pool.frames(shift, counts[shift]) for shift in reversed(range(counts.size))])
        member, tilt = np.divmod(picks[first:] - FRAME_SHIFTS.size, SET_TILTS.size)
        sizes = self._pieces[member + 1] - self._pieces[member]
        frame = np.repeat(np.arange(member.size), sizes)
        piece = np.arange(frame.size) + (self._pieces[member] - np.cumsum(sizes) + sizes)[frame]
        kinds = self._pattern[piece] * SET_TILTS.size + tilt[frame]
        for kind in np.unique(kinds).tolist():
            which, (pattern, own_tilt) = np.flatnonzero(kinds == kind), divmod(kind, SET_TILTS.size)
            symbols = pool.tilted(self._patterns[pattern], own_tilt, which.size)
            llr[first + frame[which], self._symbol[piece[which]]] = symbols
        rows, chosen = llr.reshape(count, -1), self._members[member].tocoo()
        sums = np.bincount(chosen.row, rows[first + chosen.row, chosen.col], member.size)
        own = self._logs[member // self._shifts, tilt] - SET_TILTS[tilt] * pool.scale * sums
        return rows, np.append(np.full(first, -np.inf), own)

    def _weighed(self, found: list[Any], trials: int, least_burst: int) -> Iterator[Failure]:
        pool, (tilts, log_means, _) = self._pool, self._pool.frame_tilts
        doubts = np.array([doubt(pool.scale * llr).sum(dtype=np.float64) for llr, *_ in found])
        of_frames = self._bias.of_frames * np.exp(np.minimum(np.outer(doubts, tilts) - log_means, 600))
        # Weighing costs more than decoding. The terms at hand bound a weight, and so tell which are worth it.
        worth = (of_frames.sum(axis=1) + np.exp(np.minimum([own for _, own, *_ in found], 600))) ** -0.5
        long = worth * [message.size > least_burst for *_, message in found]
        shares = worth / worth.sum() + long / (long.sum() or 1) + 1 / len(found)
        chances = np.minimum(shares * _MOST_WEIGHED / 2, 1.0)
        kept = np.flatnonzero(pool.rng.random(len(found)) < chances)
        reach = np.repeat(((self._logs - _NEGLIGIBLE) / SET_TILTS).max(axis=1) / pool.scale, self._shifts)
        for group in np.array_split(kept, kept.size // 32 + 1) if kept.size else ():
            sums = self._members @ np.stack([found[i][0][: self._stage.length] for i in group], axis=1)
            rows, columns = np.divmod(np.flatnonzero(sums < reach.astype(np.float32)[:, None]), group.size)
            for column, i in enumerate(group):
                near = rows[columns == column]
                logs = self._logs[near // self._shifts] - np.outer(sums[near, column], SET_TILTS * pool.scale)
                terms = np.exp(np.minimum(logs, 600))
                density = terms.sum() + of_frames[i].sum()
                rate = 1 / (density * chances[i] * trials)
                orbits, starts = np.unique(near // self._shifts, return_index=True)
                terms = np.add.reduceat(terms, starts) / density
                main = np.argsort(-terms.sum(axis=1))[:_MOST_BLAMED]
                llr, _, places, message = found[i]
                blame = orbits[main], terms[main], of_frames[i] / density
                yield Failure(rate, places, message, llr[places], *blame)
