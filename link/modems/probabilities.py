"""Points that are not sent equally often: probabilistic shaping."""

import math
from decimal import Decimal
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from link.blocks import Modem, name_of
from link.conventions import Floats, Ints

MOST_ROUNDING = 0.02
"""However few digits probabilities have, their sum is no further from 1 than this."""
SYMMETRY_TOLERANCE = 1e-3
"""Values that differ by this share of the largest count as the same, as files are rounded."""


@runtime_checkable
class HasProbabilities(Protocol):
    probabilities: Floats | None
    """How often each label is sent, or None if all are equally often."""


def probabilities_of(modem: object) -> Floats | None:
    return modem.probabilities if isinstance(modem, HasProbabilities) else None


def shares_of(modem: Modem) -> Floats:
    """The probability of each label, also where all are equal."""
    shares = probabilities_of(modem)
    return np.full(2**modem.bits_per_symbol, 0.5**modem.bits_per_symbol) if shares is None else shares


def refuse_probabilities(modem: object, who: str, way_out: str) -> None:
    """For code that takes all points to be equally likely."""
    if probabilities_of(modem) is not None:
        raise ValueError(
            f"{name_of(modem)} has probabilities, but {who} would send its points equally often; {way_out}, "
            'or drop them by probabilities="equal"'
        )


def as_probabilities(given: ArrayLike, size: int) -> Floats | None:
    """One for each point, scaled to add up to exactly 1. None if they are all the same."""
    values = np.real_if_close(np.squeeze(given))
    if values.shape != (size,) or values.dtype.kind not in "iuf":
        raise ValueError(
            f"the probabilities have shape {values.shape} and dtype {values.dtype}; give {size} real numbers"
        )
    for point in np.flatnonzero(~np.isfinite(values) | (values < 0)):
        raise ValueError(f"point {point + 1} has the probability {values[point]:g}; give one from 0 to 1")
    total = math.fsum(values)  # The same in any order of the rows.
    last_digits = (10.0 ** int(Decimal(str(value)).as_tuple().exponent) for value in values[values > 0])
    if abs(total - 1) > 1e-5 and abs(total - 1) > min(sum(last_digits) / 2, MOST_ROUNDING):
        raise ValueError(
            f"the probabilities sum to {total:.6g}, which is not 1 within their rounding; "
            "check that no point is missing, or divide them by their sum"
        )
    return values.astype(np.float64) / total + 0.0 if np.ptp(values) else None


def entropy(probabilities: Floats) -> float:
    """In bits."""
    sent = probabilities[probabilities > 0]
    return -float(sent @ np.log2(sent))


def known_bits(modem: Modem) -> float:
    """What the probabilities tell of a label, in bits per two dimensions: its bits less its entropy."""
    shares = probabilities_of(modem)
    return 0.0 if shares is None else 2 * (modem.bits_per_symbol - entropy(shares)) / modem.dimension


def draw_numbers(probabilities: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Independent labels as integers. They come from the generator's raw output, which NumPy never changes."""
    ends = np.cumsum(probabilities)
    return np.searchsorted(ends / ends[-1], (rng.bit_generator.random_raw(count) >> 11) / 2**53, "right")


def bits_that_keep(values: Floats) -> list[int]:
    """The places in a label of the bits that can be flipped without changing the value that each label has."""
    cube = values.reshape([2] * (len(values).bit_length() - 1))
    margin = SYMMETRY_TOLERANCE * np.abs(values).max()
    return [place for place in range(cube.ndim) if np.abs(np.diff(cube, axis=place)).max() <= margin]


def by_signs(width: int, signs: list[int], others: list[int]) -> Ints:
    """All labels, with a row for each value of the bits at the places ``signs``, and a column for the ``others``."""
    return np.arange(2**width).reshape([2] * width).transpose(signs + others).reshape(2 ** len(signs), -1)
