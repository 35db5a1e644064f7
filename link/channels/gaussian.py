"""Normal noise by the Box-Muller method, in loops that compile to vector code.

Uniform u and t give sqrt(-2 ln u) (cos t, sin t). u has 62 random bits and is at least 2^-63, so the tails reach 9.3
standard deviations; near u = 1 the same bits give 1 - u, so that deep fades are as finely drawn. The arithmetic is in
single precision.

The bits come from 32 generators side by side. Each is Doty-Humphrey's SFC64, as in NumPy, started by the caller's.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import lanes
from ldpc_codes.vectors.control import steps
from ldpc_codes.vectors.elementary import polynomial
from ldpc_codes.vectors.formulas import Lanes, formula
from ldpc_codes.vectors.lanes import converted
from link.checks import MAX_COORDINATE
from link.conventions import Floats

GENERATORS, PAIRS = 32, 256
"""So many pairs are made at a time, and stay in the nearest cache."""

_LANES, _MOST = 8, 2**31 - 1
_SINE = [(-1) ** i / math.factorial(2 * i + 1) for i in range(7)]
_COSINE = [(-1) ** i / math.factorial(2 * i) for i in range(7)]
_ARTANH = [-4 / n for n in (1, 3, 5, 7, 9)]
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))

f32, i32, u64 = np.float32, np.int32, np.uint64
Words = NDArray[np.uint64]
Halves = NDArray[np.int32]
Singles = NDArray[np.float32]
_Source = tuple[Words, Words, Halves]
"""The generators' first words, their second and third, and a shared counter; room for their output; its halves."""


def standard(count: int, rng: np.random.Generator) -> Singles:
    """Independent normal numbers of mean 0 and variance 1."""
    numbers = np.empty(-(-count // (2 * PAIRS)) * 2 * PAIRS, f32)
    _fill(*_source(rng), numbers)
    return numbers[:count]


def normal(shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> Floats:
    """Such numbers with the standard deviation ``sigma``, in double precision."""
    return np.multiply(standard(math.prod(shape), rng), sigma, dtype=np.float64).reshape(shape)


def with_noise(x: Floats, sigma: float, rng: np.random.Generator) -> tuple[Floats, bool]:
    """Contiguous ``x`` plus ``normal`` numbers, in one pass, and whether all of ``x`` is below ``MAX_COORDINATE``."""
    y, room = np.empty(x.shape), np.zeros(2 * PAIRS)
    return y, _add_noise(*_source(rng), x.reshape(-1), sigma, room, y.reshape(-1))


def _source(rng: np.random.Generator) -> _Source:
    if not isinstance(rng, np.random.Generator):
        raise ValueError(f"rng is {rng!r}; give a generator, such as np.random.default_rng(0)")
    words = lanes.aligned(3 * PAIRS // 2, u64)
    return rng.integers(0, 2**64, 3 * GENERATORS + 1, u64), words, words.view(i32)


@kernel(allocates=False)
def _add_noise(
    states: Words, words: Words, halves: Halves, x: Floats, sigma: float, room: Floats, y: Floats
) -> bool:
    """Memory is read while the noise is worked out. What is left after the last whole round goes through ``room``."""
    is_sound = True
    for start in range(0, x.size, room.size):
        sent, received, left = x[start:], y[start:], x.size - start
        if left < room.size:
            for i in range(left):
                room[i] = sent[i]
            sent = received = room
        _draw(states, words)
        for i in range(0, PAIRS, 2 * _LANES):
            first, second = _box_muller(halves, i)
            is_sound &= _add(sent, i, first, sigma, received) & _add(sent, PAIRS + i, second, sigma, received)
        for i in range(left if left < room.size else 0):
            y[start + i] = room[i]
    return is_sound


@formula
def _add(x: Floats, at: int, noise: Lanes, sigma: float, y: Floats) -> Any:
    sent = lanes.read(noise, x, at)
    lanes.write(y, at, lanes.multiply_add(converted(noise, sent), sigma, sent))
    return lanes.mask_of(abs(sent) < MAX_COORDINATE) == 2 ** len(sent) - 1


@kernel(allocates=False)
def _fill(states: Words, words: Words, halves: Halves, numbers: Singles) -> None:
    for start in range(0, numbers.size, 2 * PAIRS):
        _draw(states, words)
        for i in range(0, PAIRS, 2 * _LANES):
            first, second = _box_muller(halves, i)
            lanes.write(numbers, start + i, first)
            lanes.write(numbers, start + PAIRS + i, second)


@formula
def _draw(states: Words, words: Words) -> None:
    """The next words of all generators."""
    counter, count = states[3 * GENERATORS], 3 * PAIRS // 2 // GENERATORS
    for first in steps(0, GENERATORS, _LANES):
        a, b, c = (lanes.read(lanes.zeros(u64, _LANES), states, first + i * GENERATORS) for i in range(3))
        for step in range(count):
            word = a + b + (counter + step)
            a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word
            lanes.write(words, first + step * GENERATORS, word)
        for i, state in enumerate((a, b, c)):
            lanes.write(states, first + i * GENERATORS, state)
    states[3 * GENERATORS] = counter + count


@formula
def _box_muller(halves: Halves, at: int) -> tuple[Lanes, Lanes]:
    """Three words of 32 bits make a pair: two for the radius, and one for the angle."""
    high, low, turn = (lanes.read(lanes.zeros(i32, 2 * _LANES), halves, at + i * PAIRS) for i in range(3))

    def uniform(high: Lanes, low: Lanes) -> Lanes:
        fine = lanes.multiply_add(converted(low & _MOST, f32), 2.0**-62, 2.0**-63)
        return lanes.multiply_add(converted(high & _MOST, f32), 2.0**-31, fine)

    # u = 2^twos (1 + f) with 1 + f near 1, and ln(1 + f) = 2 artanh(f / (2 + f)).
    bits = lanes.bit_pattern(uniform(high, low))
    twos = (bits - _ROOT_HALF_BITS) >> 23
    f = lanes.where(
        twos == 0, -uniform(high ^ _MOST, low ^ _MOST), lanes.from_pattern(bits - (twos << 23)) - 1.0
    )
    z = f / (f + 2.0)
    radius = lanes.square_root(z * polynomial(z * z, _ARTANH) - converted(twos, f32) * (2 * math.log(2)))
    # The angle covers half the circle, and a spare bit chooses the half.
    radius, angle = lanes.where(high < 0, -radius, radius), (converted(turn, f32) + 0.5) * (math.pi / 2**32)
    return radius * polynomial(angle * angle, _COSINE), radius * angle * polynomial(angle * angle, _SINE)
