"""Elementary functions as series, for lanes or numbers. A library call would keep a loop from vectorising."""

import math
from collections.abc import Sequence

import numpy as np

from ldpc_codes.vectors.formulas import Lanes, alike, formula
from ldpc_codes.vectors.lanes import bit_pattern, converted, from_pattern, least, multiply_add, rounded

MAX_EXPONENT = 700.0
"""Likelihoods stop falling at exp(-700), just above the range in which floating point is slow and inexact."""
_LN2 = math.log(2)
_BIASED = 2.0**52 + 1023
"""A whole number k added to this leaves the exponent field of 2^k in the lowest bits."""


def polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """In a formula: the sum of coefficients[n] x^n, by Horner's rule."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = multiply_add(total, x, coefficient)
    return total


@formula
def exp_series(x: Lanes) -> Lanes:
    """exp(x), to a rounding error within ln(2) / 2 of zero."""
    return polynomial(x, [1 / math.factorial(n) for n in range(13 if x.element.bitwidth == 64 else 7)])


@formula
def exp_minus(x: Lanes, most: float = MAX_EXPONENT) -> Lanes:
    """exp(-x) from 0 up, to about a rounding error of x. Beyond ``most`` it stays level; float32 needs 87 or less."""
    x = -least(x, most)
    twos = rounded(x * (1 / _LN2))
    biased, place = (_BIASED, 52) if x.element.bitwidth == 64 else (2.0**23 + 127, 23)
    return exp_series(multiply_add(twos, -_LN2, x)) * from_pattern(bit_pattern(twos + biased) << place)


@formula
def half_power(k: Lanes) -> Lanes:
    """2^-k for whole numbers from 0 up, given as reals. Beyond 1000 it stays level."""
    return from_pattern(bit_pattern(_BIASED - least(k, 1000.0)) << 52)


@formula
def log(x: Lanes) -> Lanes:
    """ln x for a positive, normal x, to 1e-15."""
    twos = (bit_pattern(x * math.sqrt(2)) >> 52) - 1023
    mantissa = from_pattern(bit_pattern(x) - (twos << 52))
    z = (mantissa - 1.0) / (mantissa + 1.0)
    whole_part = converted(converted(twos, np.int32), x) * _LN2  # AVX2 converts no wider integers.
    return multiply_add(z, polynomial(z * z, [2 / n for n in range(1, 18, 2)]), whole_part)


@formula
def log_of_ratio(a: Lanes, b: Lanes) -> Lanes:
    """ln(a / b) for positive, normal float32 lanes, to 2e-7 and a rounding error, with one division."""
    twos = (bit_pattern(a) - bit_pattern(b) + 2**22) >> 23
    near = from_pattern(bit_pattern(b) + (twos << 23))
    z = (a - near) / (a + near)
    return multiply_add(z, polynomial(z * z, [2 / n for n in range(1, 8, 2)]), converted(twos, a) * _LN2)


@formula
def whole(x: Lanes) -> Lanes:
    """Reals that hold whole numbers below 2^51 in size, as integers."""
    x, shift = alike(x, 1.5 * 2.0**52)
    return bit_pattern(x + shift) - bit_pattern(shift)
