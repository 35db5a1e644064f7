"""From bursts of wrong bits to a link's error rates, through its outer code.

Rare bursts are independent. An outer block fails by one burst of over t wrong symbols, or by several smaller ones.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from link.blocks.calls import call
from link.conventions import Floats, Ints
from link.floors.pool import Pool, resample
from link.schemes import Link, Multilevel

FAILED, BY_SETS, FAILED_BITS, FAILED_LOST, EVENTS, EVENT_BITS, EVENTS_LOST, LOST_BITS, SMALL_BITS, SIZES = (
    range(10)
)
"""The entries of a *ledger*, each a mean over frames.

Decoders' failures, the part of them that the sets explain, their wrong bits, and those that an outer block cannot mend;
the same of the uncoded bits' bursts; the wrong bits in blocks that one burst overwhelms, and in the other blocks;
and from ``SIZES`` on, the blocks in which one burst leaves 1, 2, ... t wrong symbols.
"""
_UNCODED_BURSTS = 1000


class Bursts:
    """What a link's wrong bits do to its message."""

    def __init__(self, link: Link, rng: np.random.Generator) -> None:
        scheme: Any = link.scheme
        self._link, self._scheme, self._rng, self._outer = link, scheme, rng, scheme.outer
        self.t = scheme.outer.t if scheme.outer.k < scheme.outer.n else 0
        self._starts = np.cumsum([0, *(stage.k for stage in scheme.stages)])
        self.has_upper = isinstance(scheme, Multilevel) and scheme.partition.upper_bits > 0
        if self.has_upper:
            self._seen = scheme.partition.observe(link.send(0.0, 1, rng)[1].symbols, 1.0)
            self._low = np.rint(self._seen.centre).astype(np.int64) % 2**scheme.levels
            self._upper = call(scheme.partition.decide_upper, self._seen.centre, self._low)

    def wrong_bits(self, level: int, places: Ints, message: Ints) -> Ints:
        """The wrong bits of the outer code's word. Upper bits are read as if the noise had just crossed over."""
        if not self.has_upper:
            return np.asarray(message + self._starts[level])
        centre, low = self._seen.centre.copy(), self._low.copy()
        centre.flat[places] += self._rng.choice([-0.52, 0.52], places.size) * 2**level
        low.flat[places] ^= 2**level % 2**self._scheme.levels
        upper = np.flatnonzero(call(self._scheme.partition.decide_upper, centre, low) != self._upper)
        return np.append(message + self._starts[level], upper + self._starts[-1])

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

    def uncoded(self, snr_db: float) -> Floats:
        """The ledger of all bits that no decoder protects."""
        entries = (rate * self.entry(wrong, None) for rate, wrong in self._uncoded_bursts(snr_db))
        return sum(entries, np.zeros(SIZES + self.t))

    def _uncoded_bursts(self, snr_db: float) -> Iterator[tuple[float, Ints]]:
        rng, scheme = self._rng, self._scheme
        for level, stage in enumerate(scheme.stages):
            if stage.k == stage.code.n:
                pool, order = Pool(self._link, level, snr_db, rng), stage.as_sent(np.arange(stage.k)[None])[0]
                weights = pool.weights * (pool.llr < 0).any(axis=1)
                rate = weights.sum() * pool.symbols / _UNCODED_BURSTS
                for llr in pool.llr[resample(weights, _UNCODED_BURSTS, rng)]:
                    places = (rng.integers(pool.symbols) * pool.width + np.flatnonzero(llr < 0)) % stage.k
                    yield rate, self.wrong_bits(level, places, order[places])
        if self.has_upper:
            # An upper bit is wrong where the noise passes half way to the next point of the decoded coset.
            variance = float(np.mean(self._seen.variance)) * self._link.noise_var(snr_db)
            rate = math.erfc(2 ** (scheme.levels - 1) / math.sqrt(2 * variance)) * self._low.size
            for place in rng.integers(0, self._low.size, (_UNCODED_BURSTS // 4, 1)):
                yield rate / (_UNCODED_BURSTS // 4), self.wrong_bits(scheme.levels, place, place[:0])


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
