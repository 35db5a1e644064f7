"""What each level of a multilevel link can carry."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.checks import as_count
from ldpc_codes.families.ira import FRAME_GROUPS
from link.blocks import as_block
from link.conventions import Floats, binary_entropy, noise_variance
from link.demappers.coset_parity import level_llrs
from link.modems.memory import memory_of
from link.modems.partition import partition
from link.rates.margins import signed_llrs, symbol_bits
from link.rates.monte_carlo import generator

COORDINATES = 2**19
"""Enough for a standard error of about 0.001 bit a level."""


class LevelRates(NamedTuple):
    """Rates in bits per coordinate, each given that the levels below were decoded without error."""

    capacities: list[float]
    """A level's code must have a rate below its capacity."""
    stderrs: list[float]
    upper_bits: float
    """Uncoded bits a coordinate."""
    upper_errors: float
    """Wrong uncoded bits a coordinate."""
    slips: float = 0.0
    """The share of coordinates that are rounded to the wrong point of their coset."""
    known_bits: float = 0.0
    """What a prior gives away, in bits per two dimensions."""

    @property
    def upper_ber(self) -> float:
        return self.upper_errors / self.upper_bits if self.upper_bits else 0.0

    @property
    def total(self) -> float:
        """What all levels carry in bits per two dimensions, the upper bits as binary symmetric channels."""
        upper = self.upper_bits * (1 - binary_entropy(self.upper_ber))
        return 2 * (sum(self.capacities) + upper) - self.known_bits

    def upper_fer(self, coordinates: int) -> float:
        """The share of frames of this length with a wrong uncoded bit."""
        return -math.expm1(-self.slips * coordinates)


class LevelProbe:
    """One draw of points and noise, which gives the levels' rates at any SNR."""

    def __init__(self, modem: Any, levels: int, *, coordinates: int = COORDINATES, seed: int = 0) -> None:
        self._modem = modem
        self._parts = partition(modem, as_count(levels, "levels"))
        rng = generator(seed)
        shape = (coordinates // modem.dimension, modem.dimension)
        self._low = rng.integers(0, 2**levels, shape)
        self._upper = rng.integers(0, 2, (shape[0], self._parts.upper_bits), dtype=np.uint8)
        self._x = self._parts.map(self._low, self._upper)
        self._noise = rng.standard_normal(shape)
        # A slip is the error of one coordinate by one step of its coset. Slips lie too far apart to meet.
        centre = self._parts.observe(self._x, 1e-12).centre
        rows = np.arange(0, shape[0], memory_of(modem) + 1)
        slipped = rng.integers(0, shape[1], rows.size)
        centre[rows, slipped] += rng.choice([-1, 1], rows.size) * 2**levels
        self._errors_per_slip = self._upper_errors(centre) / rows.size

    def _upper_errors(self, centre: Floats) -> int:
        return int(np.count_nonzero(self._parts.decide_upper(centre, self._low) != self._upper))

    def at(self, snr_db: float) -> LevelRates:
        """Capacities are 1 - E log2(1 + exp(-(1 - 2b) L)). Upper errors are counted, or calculated when rare."""
        noise_var = noise_variance(snr_db, self._modem.energy, self._modem.dimension)
        seen = self._parts.observe(self._x + math.sqrt(noise_var) * self._noise, noise_var)
        capacities, stderrs = [], []
        for level in range(self._parts.levels):
            llr = level_llrs(seen, self._low % 2**level, level)
            margins = signed_llrs(((self._low >> level) & 1).astype(np.uint8), llr, None)
            bits = symbol_bits(margins, 1.0) / self._modem.dimension
            capacities.append(max(float(bits.mean()), 0.0))
            # One error that has not been seen would lose about two bits.
            stderrs.append(math.hypot(bits.std() / math.sqrt(bits.size), 2 / self._x.size))
        slips = math.erfc(2 ** (self._parts.levels - 1) / math.sqrt(2 * float(seen.variance)))
        errors = (
            self._upper_errors(seen.centre) / self._x.size if slips > 0.01 else slips * self._errors_per_slip
        )
        upper_bits = self._parts.upper_bits / self._modem.dimension
        return LevelRates(capacities, stderrs, upper_bits, float(errors), slips if upper_bits else 0.0)


def fitting_code(capacity: float) -> str | None:
    """The accumulate code of highest rate that a level of this capacity is likely to decode, if there is one.

    The margin is a rule of thumb for 50 iterations and an FER of 1e-2. Codes above 44/45 have error floors.
    """
    steps = FRAME_GROUPS["ira"]
    margin = 0.07 * math.sqrt(max(capacity * (1 - capacity), 0.0)) + 0.05 * max(0.4 - capacity, 0.0)
    groups = min(math.floor(steps * (capacity - margin)), steps - 4)
    return f"ira:{Fraction(groups, steps)}" if groups > 0 else None


def level_capacities(modem: Any, snr_db: float, levels: int = 1, *, seed: int = 0) -> list[float]:
    """What each of the lowest bits of a coordinate can carry on AWGN under multistage decoding.

    Args:
        modem: PAM, QAM, a Voronoi constellation on Z^n or a trellis modem, as ``link.constellation`` makes it.
        snr_db: The SNR (Es/N0) in dB.
        levels: How many bits are coded, at most the modem's ``max_levels``.
        seed: The same seed gives the same numbers.

    Returns:
        Each level's capacity in bits per coordinate, lowest first. Its code needs a rate a little below that.

    Examples:
        >>> [round(capacity, 1) for capacity in level_capacities(link.constellation("qam256"), 20.0, levels=2)]
        [0.2, 0.9]
    """
    return LevelProbe(as_block(modem, "modem"), levels, seed=seed).at(snr_db).capacities
