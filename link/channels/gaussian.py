"""Normal noise by the Box-Muller method, in a loop that compiles to vector code.

Two uniform 64-bit words give sqrt(-2 ln u) (cos t, sin t). u is at least 2^-64, so the tails reach 9.4 standard
deviations. The words are SplitMix64's, from a start and a key that the caller's generator draws.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.elementary import log
from link.conventions import Floats

Keys = NDArray[np.uint64]

_SINE = tuple((-1) ** i / math.factorial(2 * i + 1) for i in reversed(range(8)))


def normal(shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> Floats:
    """Independent normal numbers of mean 0 and standard deviation ``sigma``."""
    if not isinstance(rng, np.random.Generator):
        raise ValueError(f"rng is {rng!r}; give a generator, such as np.random.default_rng(0)")
    count = math.prod(shape)
    pairs = np.empty((2, (count + 1) // 2))
    start, key = rng.integers(0, 2**64, 2, dtype=np.uint64)
    box_muller(start, key, 0, sigma, pairs[0], pairs[1])
    return pairs.reshape(-1)[:count].reshape(shape)


def normal_rows(keys: Keys, count: int, sigma: float) -> Floats:
    """For each row of ``keys``, the ``count`` numbers of ``normal`` with a generator that draws those two words."""
    pairs = np.empty((len(keys), 2, (count + 1) // 2))
    _fill_rows(keys, sigma, pairs)
    return pairs.reshape(len(keys), -1)[:, :count]


@kernel(inline="always")
def _mix(z: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel(inline="always")
def _word(start: np.uint64, key: np.uint64, index: int) -> np.uint64:
    """A word of SplitMix64, mixed again with a key, so that the streams of two frames are never shifts of one."""
    return _mix(_mix(start + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)) ^ key)


@kernel(_nrt=False)
def _fill_rows(keys: Keys, sigma: float, pairs: Floats) -> None:
    skip: Any = np.int64(0)  # A literal would be compiled for on its own.
    for row in range(len(keys)):
        box_muller(keys[row, 0], keys[row, 1], skip, sigma, pairs[row, 0], pairs[row, 1])


@kernel(_nrt=False)
def box_muller(
    start: np.uint64, key: np.uint64, skip: int, sigma: float, first: Floats, second: Floats
) -> None:
    """The pairs from number ``skip`` on. The first numbers make up one half of a frame, and the second the other."""
    words = second.view(np.uint64)
    for i in range(first.size):  # Three short loops overlap their steps better than one long one.
        first[i] = (np.float64(_word(start, key, 2 * (skip + i))) + 1.0) * 2.0**-64
        words[i] = _word(start, key, 2 * (skip + i) + 1)
    for i in range(first.size):
        first[i] = log(first[i])
    for i in range(first.size):
        radius = sigma * math.sqrt(max(-2.0 * first[i], 0.0))
        # The angle lies within pi / 4 of 0. The word's two lowest bits choose the quarter of the circle.
        word = np.float64(second[i]).view(np.int64)
        high, low = np.int32(word >> 32), np.int32(word) >> 2 & 0x3FFFFFFF
        angle = np.float64(high) * (math.pi / 2**33) + np.float64(np.int32(low)) * (math.pi / 2**63)
        sine = 0.0
        for coefficient in _SINE:
            sine = sine * (angle * angle) + coefficient
        sine *= angle
        cosine = math.sqrt(1.0 - sine * sine)
        radius = -radius if word & 1 else radius
        first[i] = radius * (sine if word & 2 else cosine)
        second[i] = radius * (cosine if word & 2 else sine)
