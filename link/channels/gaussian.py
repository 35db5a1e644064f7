"""Normal noise by the Box-Muller method, in loops that compile to vector code.

Uniform u and t give sqrt(-2 ln u) (cos t, sin t). u has 62 random bits and is at least 2^-63, so the tails reach 9.3
standard deviations; near u = 1 the same bits give 1 - u, so that deep fades are as finely drawn. The arithmetic is in
single precision, without fused operations, and so the same on every processor.

The bits come from 32 generators side by side. Each is Doty-Humphrey's SFC64, as in NumPy, started by the caller's.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from link.conventions import Floats

GENERATORS, PAIRS = 32, 256
"""So many pairs are made at a time, and stay in the nearest cache."""

f32, i32, u64 = np.float32, np.int32, np.uint64
_SINE = tuple(f32((-1) ** i / math.factorial(2 * i + 1)) for i in reversed(range(7)))
_COSINE = tuple(f32((-1) ** i / math.factorial(2 * i)) for i in reversed(range(7)))
_ARTANH = tuple(f32(-4 / n) for n in (9, 7, 5, 3, 1))
_ROOT_HALF = f32(math.sqrt(0.5))
_ROOT_HALF_BITS = int(_ROOT_HALF.view(i32))


def normal(shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> Floats:
    """Independent normal numbers of mean 0 and standard deviation ``sigma``."""
    return with_noise(np.zeros(shape), sigma, rng)


def with_noise(x: Floats, sigma: float, rng: np.random.Generator) -> Floats:
    """Contiguous ``x`` plus such numbers, as a new array."""
    if not isinstance(rng, np.random.Generator):
        raise ValueError(f"rng is {rng!r}; give a generator, such as np.random.default_rng(0)")
    y, words = np.empty(x.shape), np.empty(3 * PAIRS // 2, u64)
    states = rng.integers(0, 2**64, 3 * GENERATORS, u64)
    _add_noise(x.reshape(-1), sigma, states, words, words.view(i32), np.empty(2 * PAIRS, f32), y.reshape(-1))
    return y


@kernel(allocates=False)
def _add_noise(
    x: Floats,
    sigma: float,
    states: NDArray[np.uint64],
    words: NDArray[np.uint64],
    halves: NDArray[np.int32],
    pairs: NDArray[np.float32],
    y: Floats,
) -> None:
    """``states`` has the first word of each generator, then the second and the third. They share their counter."""
    counter = u64(0)
    for start in range(0, x.size, 2 * PAIRS):
        for step in range(0, words.size, GENERATORS):
            drawn = words[step:]
            for i in range(GENERATORS):
                a, b, c = states[i], states[GENERATORS + i], states[2 * GENERATORS + i]
                drawn[i] = word = a + b + counter
                states[i], states[GENERATORS + i] = b ^ (b >> u64(11)), c + (c << u64(3))
                states[2 * GENERATORS + i] = ((c << u64(24)) | (c >> u64(40))) + word
            counter += u64(1)
        for i in range(PAIRS):
            high, low = i32(halves[i] & 0x7FFFFFFF), i32(halves[PAIRS + i] & 0x7FFFFFFF)
            u = (f32(high) + (f32(low) + f32(0.5)) * f32(2**-31)) * f32(2**-31)
            rest = (
                f32(i32(high ^ 0x7FFFFFFF)) + (f32(i32(low ^ 0x7FFFFFFF)) + f32(0.5)) * f32(2**-31)
            ) * f32(2**-31)
            # u = 2^twos (1 + f) with 1 + f near 1, and ln(1 + f) = 2 artanh(f / (2 + f)).
            twos = i32(i32(f32(u).view(i32) - _ROOT_HALF_BITS) >> 23)
            f = -rest if twos == 0 else i32(f32(u).view(i32) - (twos << 23)).view(f32) - f32(1)
            z, series = f / (f32(2) + f), f32(0)
            for coefficient in _ARTANH:
                series = series * (z * z) + coefficient
            radius = np.sqrt(z * series - f32(twos) * f32(2 * math.log(2)))
            # The angle covers half the circle, and a spare bit chooses the half.
            radius = -radius if halves[i] < 0 else radius
            angle = (f32(halves[2 * PAIRS + i]) + f32(0.5)) * f32(math.pi / 2**32)
            sine = cosine = f32(0)
            for term in range(len(_SINE)):
                sine, cosine = sine * (angle * angle) + _SINE[term], cosine * (angle * angle) + _COSINE[term]
            pairs[i], pairs[PAIRS + i] = radius * cosine, radius * (sine * angle)
        sent, received = x[start : start + 2 * PAIRS], y[start:]
        for i in range(sent.size):
            received[i] = sent[i] + sigma * np.float64(pairs[i])
