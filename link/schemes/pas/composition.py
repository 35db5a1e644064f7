"""How often each amplitude is sent under probabilistic amplitude shaping."""

import math
from itertools import combinations_with_replacement

import numpy as np

from link.blocks import Modem, name_of
from link.checks import as_positive
from link.conventions import Floats, Ints
from link.modems.qam import GrayGrid
from link.schemes.pas.matcher import matchable_bits

RATE_TOLERANCE = 1e-3
"""A net rate this little above the greatest is met with the greatest."""


def shapeable(modem: Modem) -> GrayGrid:
    """The modem, if each of its axes has a sign and several amplitudes."""
    if not isinstance(modem, GrayGrid) or modem.bits_per_dimension < 2:
        raise ValueError(
            f"PAS cannot shape {name_of(modem)}: it needs square QAM or PAM "
            "with several amplitudes, such as qam16, qam64, qam256 or pam8"
        )
    return modem


def amplitude_count(grid: GrayGrid, length: int) -> int:
    """The real dimensions of the whole symbols that carry ``length`` code bits."""
    return math.ceil(length / grid.bits_per_symbol) * grid.dimension


def plain_bit_count(grid: GrayGrid, amplitudes: int, message_bits: int, length: int) -> int:
    """The code's message bits that are left when it has taken in all amplitude bits. They become signs."""
    needed = amplitudes * (grid.bits_per_dimension - 1)
    if message_bits < needed:
        raise ValueError(
            f"the code rate, {message_bits / length:.4f} with any outer code charged, is too low for PAS on "
            f"{grid.name}: parity must fit on the signs, which takes at least {needed / length:.4f}; "
            "use a higher code rate or a smaller constellation"
        )
    return message_bits - needed


def most_bits(grid: GrayGrid, amplitudes: int) -> int:
    """What a constant composition of so many amplitudes can take."""
    return matchable_bits(_boltzmann_counts(grid, amplitudes, 0.0).tolist())


def matched_bit_count(
    grid: GrayGrid, amplitudes: int, plain_bits: int, net_rate: float | None, most: int
) -> int:
    """The matcher's input bits, at most ``most``, from net rate = 2 (matched + plain) / amplitudes."""
    lowest, highest = (2 * (plain_bits + bits) / amplitudes for bits in (1, most))
    span = f"from {math.ceil(lowest * 1000) / 1000:g} to {math.floor(highest * 1000) / 1000:g}"
    if net_rate is None:
        raise ValueError(f"PAS needs a net rate; give net_rate, in bits per two dimensions, {span}")
    if not lowest <= as_positive(net_rate, "net_rate") <= highest + RATE_TOLERANCE:
        raise ValueError(
            f"the net rate is {net_rate:g}, but PAS on {grid.name} with this code gives {span} bits per "
            "two dimensions; choose one of those, or another constellation, code or block"
        )
    return min(round(net_rate * amplitudes / 2) - plain_bits, most)


def composition(grid: GrayGrid, amplitudes: int, matched_bits: int) -> Ints:
    """Counts of the amplitudes a = 1, 3, ... near exp(-nu a^2), for the largest nu that carries the bits."""
    enough, too_steep = 0.0, 4.0
    for _ in range(50):
        nu = (enough + too_steep) / 2
        if matchable_bits(_boltzmann_counts(grid, amplitudes, nu).tolist()) >= matched_bits:
            enough = nu
        else:
            too_steep = nu
    return _boltzmann_counts(grid, amplitudes, enough)


def lightened(counts: Ints, matched_bits: int) -> Ints:
    """Counts of less energy that still carry the bits, since rounding costs a short block dearly.

    A move changes one amplitude to the next. Up to three are tried at once, and fewer among many amplitudes.
    """
    size = counts.size
    steps = np.diff(np.eye(size, dtype=np.int64), axis=0)
    moves = np.vstack([np.zeros(size, np.int64), steps, -steps])
    depth = 3 if size <= 16 else 2 if size <= 64 else 1
    changes = moves[list(combinations_with_replacement(range(len(moves)), depth))].sum(axis=1)
    squares = np.arange(1, 2 * size, 2) ** 2
    changes = changes[changes @ squares < 0]
    log_factorials = np.append(0.0, np.cumsum(np.log2(np.arange(1, counts.sum() + depth + 1))))
    while True:
        trials = counts + changes[(counts + changes).min(axis=1) >= 0]
        spare = log_factorials[counts.sum()] - log_factorials[trials].sum(axis=1) - matched_bits
        trials = trials[spare > 0]
        lightest_first = trials[np.argsort(trials @ squares, kind="stable")]
        better = next(
            (trial for trial in lightest_first if matchable_bits(trial.tolist()) >= matched_bits), None
        )
        if better is None:
            return counts
        counts = better


def level_prior(counts: Ints | Floats) -> Floats:
    """From the counts of amplitudes 1, 3, ... to the probabilities of levels M - 1, ..., 1 - M."""
    prior: Floats = np.concatenate([counts[::-1], counts]) / (2 * counts.sum())
    return prior


def _boltzmann_counts(grid: GrayGrid, total: int, nu: float) -> Ints:
    return rounded_counts(np.exp(-nu * np.arange(1, grid.levels.size, 2) ** 2), total)


def rounded_counts(weights: Floats, total: int) -> Ints:
    """Whole numbers that add to ``total``: each is rounded down, and then the largest remainders go up."""
    ideal = total * weights / weights.sum()
    counts: Ints = ideal.astype(np.int64)
    counts[np.argsort(counts - ideal, kind="stable")[: total - counts.sum()]] += 1
    return counts
