"""Eight single-precision complex numbers that a kernel treats as one.

In memory they are a *cell* of 16 floats: the real parts, and then the imaginary ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.elementary import polynomial
from ldpc_codes.vectors.formulas import Lanes, formula

WIDTH = 8


class Complex(NamedTuple):
    """``+``, ``-`` and ``*`` act lane by lane."""

    real: Lanes
    imag: Lanes

    def __add__(self, other: "Complex") -> "Complex":  # type: ignore[override]
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Complex") -> "Complex":  # type: ignore[override]
        (a, b), (c, d) = self, other
        return Complex(lanes.multiply_add(a, c, -(b * d)), lanes.multiply_add(a, d, b * c))


@formula
def filled(real: float, imag: float) -> Complex:
    """The same number in every lane."""
    return Complex(*(lanes.splat(lanes.zeros(np.float32, WIDTH), part) for part in (real, imag)))


@formula
def load(cells: NDArray[np.float32], index: int) -> Complex:
    return Complex(*(lanes.read(filled(0, 0).real, cells, (2 * index + half) * WIDTH) for half in range(2)))


@formula
def store(cells: NDArray[np.float32], index: int, z: Complex) -> None:
    for half, part in enumerate(z):
        lanes.write(cells, (2 * index + half) * WIDTH, part)


@formula
def scaled(z: Complex, factor: float) -> Complex:
    """z times a real number."""
    return Complex(z.real * factor, z.imag * factor)


@formula
def conjugate(z: Complex) -> Complex:
    return Complex(z.real, -z.imag)


@formula
def times_i(z: Complex) -> Complex:
    return Complex(-z.imag, z.real)


@formula
def butterfly(z: Complex, distance: int) -> Complex:
    """Of two lanes a constant ``distance`` apart, the lower gets their sum and the upper their difference."""
    partners = [lane ^ distance for lane in range(WIDTH)]
    signs = lanes.constants(z.real, [-1.0 if lane & distance else 1.0 for lane in range(WIDTH)])
    return Complex(*(lanes.multiply_add(part, signs, lanes.picked(part, part, partners)) for part in z))


@formula
def phasor(z: Complex, factor: float) -> Complex:
    """exp(2 pi i factor Re z), as the square of Taylor's series for half the angle."""
    turns = lanes.multiply_add(z.real, factor, -lanes.rounded(z.real * factor))
    terms = [(-1) ** (n // 2) * math.pi**n / math.factorial(n) for n in range(14)]
    cosine, sine = polynomial(turns * turns, terms[::2]), polynomial(turns * turns, terms[1::2]) * turns
    return Complex(lanes.multiply_add(cosine, cosine, -(sine * sine)), (sine + sine) * cosine)
