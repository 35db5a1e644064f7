"""From bursts of wrong bits to a link's error rates, through its outer code.

Rare bursts are independent. An outer block fails by one burst of over t wrong symbols, or by several smaller ones.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from link.blocks.calls import call
from link.conventions import Bits, Floats, Ints
from link.demappers.base import LEAST_NOISE_VAR
from link.demappers.coset_parity import level_llrs
from link.floors.pool import Pool, Singles, resample
from link.schemes import Link, Multilevel
from link.schemes.multilevel import add_level

FAILED, BY_SETS, FAILED_BITS, FAILED_LOST, EVENTS, EVENT_BITS, EVENTS_LOST, LOST_BITS, SMALL_BITS, SIZES = (
    range(10)
)
"""The entries of a *ledger*, each a mean over frames.

Decoders' failures, the part of them that the sets explain, their wrong bits, and those that an outer block cannot mend;
the same of the uncoded bits' bursts; the wrong bits in blocks that one burst overwhelms, and in the other blocks;
and from ``SIZES`` on, the blocks in which one burst leaves 1, 2, ... t wrong symbols.
"""
_UNCODED_BURSTS = 1000
_NO_ERRORS = np.zeros(0, np.int64), 0.0


class Bursts:
    """What a link's wrong bits do to its message, at one SNR."""

    def __init__(self, link: Link, snr_db: float, rng: np.random.Generator) -> None:
        scheme: Any = link.scheme
        self._link, self._scheme, self._outer, self._snr_db, self._rng = (
            link,
            scheme,
            scheme.outer,
            snr_db,
            rng,
        )
        self.t = scheme.outer.t if scheme.outer.k < scheme.outer.n else 0
        self._starts = np.cumsum([0, *(stage.k for stage in scheme.stages)])
        self.has_levels = isinstance(scheme, Multilevel)
        if self.has_levels:
            _, sent, (y, variance) = link.send(snr_db, 1, rng)
            self._seen = scheme.partition.observe(y, variance)
            self._point = np.rint(scheme.partition.observe(sent.symbols, LEAST_NOISE_VAR).centre)
            self._variance = float(np.mean(self._seen.variance))
            self._unspoilt = [self._above(level, *_NO_ERRORS) for level in range(scheme.levels + 1)]

    def wrong_bits(self, level: int, places: Ints, message: Ints, llr: Singles | float) -> Ints:
        """The wrong bits of the outer code's word, if a level errs at these ``places`` and ``message`` bits."""
        own = np.asarray(message + self._starts[level])
        if not self.has_levels:
            return own
        spoilt = np.flatnonzero(self._above(level, places, llr) != self._unspoilt[level])
        return np.append(own, spoilt + self._starts[min(level + 1, self._scheme.levels)])

    def _above(self, level: int, places: Ints, llr: Singles | float) -> Bits:
        """What the stages above ``level`` make of one real frame, in which that level was wrong at ``places``.

        There the noise is what gives that level's ``llr``, toward either neighbour.
        """
        scheme, step, centre = self._scheme, 2**level, self._seen.centre.copy()
        noise = np.clip(step / 2 - llr * self._variance / step, step / 50, step)
        centre.flat[places] = self._point.flat[places] + self._rng.choice([-1, 1], places.size) * noise
        low = self._point.astype(np.int64) % min(2 * step, 2**scheme.levels)
        low.flat[places] ^= step % 2**scheme.levels
        found = []
        for higher, stage in list(enumerate(scheme.stages))[level + 1 :]:
            llrs = level_llrs(self._seen._replace(centre=centre), low, higher).reshape(1, -1)
            decided, word = stage.recover_word(llrs[:, : stage.length])
            add_level(low, np.hstack([word, llrs[:, stage.length :] < 0]), higher)
            found.append(decided.bits.ravel())
        return np.concatenate([*found, call(scheme.partition.decide_upper, centre, low).ravel()])

    def entry(self, wrong: Ints, by_sets: float | None) -> Floats:
        """The ledger of one burst: a decoder's, or with ``by_sets`` None, one of uncoded bits."""
        ledger, bits = np.zeros(SIZES + self.t), np.array([wrong.size])
        sizes = bits
        if self.t:
            block, symbol = self._outer.symbols_of(wrong)
            bits = np.bincount(block)
            sizes = np.bincount(np.unique(block * self._outer.n + symbol) // self._outer.n)
        lost = sizes > self.t
        if by_sets is None:
            ledger[[EVENTS, EVENT_BITS, EVENTS_LOST]] = 1, wrong.size, lost.any()
        else:
            ledger[[FAILED, BY_SETS, FAILED_BITS, FAILED_LOST]] = 1, by_sets, wrong.size, lost.any()
        ledger[[LOST_BITS, SMALL_BITS]] = bits[lost].sum(), bits[~lost].sum()
        ledger[SIZES:] = np.bincount(sizes[~lost], minlength=self.t + 1)[1:]
        return ledger * (wrong.size > 0)

    def uncoded(self) -> Floats:
        """The ledger of all bits that no decoder protects."""
        entries = (rate * self.entry(wrong, None) for rate, wrong in self._uncoded_bursts())
        return sum(entries, np.zeros(SIZES + self.t))

    def _uncoded_bursts(self) -> Iterator[tuple[float, Ints]]:
        rng, scheme = self._rng, self._scheme
        for level, stage in enumerate(scheme.stages):
            if stage.k == stage.code.n:
                pool = Pool(self._link, level, self._snr_db, rng)
                order = stage.as_sent(np.arange(stage.k)[None])[0]
                weights = pool.weights * (pool.llr < 0).any(axis=1)
                rate = weights.sum() * pool.symbols / _UNCODED_BURSTS
                for llr in pool.llr[resample(weights, _UNCODED_BURSTS, rng)]:
                    places = (rng.integers(pool.symbols) * pool.width + np.flatnonzero(llr < 0)) % stage.k
                    yield rate, self.wrong_bits(level, places, order[places], llr[llr < 0])
        if self.has_levels and scheme.partition.upper_bits:
            # An upper bit is wrong where the noise passes half way to the next point of the decoded coset.
            rate = math.erfc(2 ** (scheme.levels - 1) / math.sqrt(2 * self._variance)) * self._point.size
            for place in rng.integers(0, self._point.size, (count := _UNCODED_BURSTS // 4, 1)):
                yield rate / count, self.wrong_bits(scheme.levels, place, place[:0], -1.0)


def rates(ledger: Floats, outer: Any) -> dict[str, float]:
    """The FER and BER of a ledger, after the outer code and (as ``inner_``) before it."""

    def either(failed: float, events: float) -> float:
        return float(min(failed, 1) - (1 - min(failed, 1)) * math.expm1(-events))

    piled, piled_bits = _piled_up(ledger[SIZES:], ledger[SMALL_BITS], outer) if ledger[SMALL_BITS] else (0, 0)
    return {
        "fer": either(ledger[FAILED_LOST], ledger[EVENTS_LOST] + piled),
        "ber": float(ledger[LOST_BITS] + piled_bits) / outer.n,
        "inner_fer": either(ledger[FAILED], ledger[EVENTS]),
        "inner_ber": float(ledger[FAILED_BITS] + ledger[EVENT_BITS]) / outer.n,
    }


def _piled_up(sizes: Floats, bits: float, outer: Any) -> tuple[float, float]:
    """-ln of the chance that small bursts overwhelm no block of a frame, and the wrong bits that they leave.

    Each of a block's symbols may begin a burst, so for independent errors this is the binomial tail.
    """
    t, slots = sizes.size, outer.block_symbols
    begins = -math.expm1(-sizes.sum() / (outer.blocks * slots))
    one, total = np.append(1 - begins, begins * sizes / sizes.sum()), np.ones(1)
    mean = begins * slots * (sizes @ np.arange(1, t + 1)) / sizes.sum()
    longest = int(4 * t + min(2 * mean, slots) + 20)
    for digit in f"{slots:b}":
        total = np.convolve(np.convolve(total, total), one if digit == "1" else [1.0])
        total = np.append(total[:longest], total[longest:].sum())

    left = total[t + 1 :] @ np.arange(t + 1, total.size) * bits / mean
    return -outer.blocks * math.log1p(-min(total[t + 1 :].sum(), 1 - 1e-15)), float(left)
