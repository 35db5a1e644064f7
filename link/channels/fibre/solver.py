"""Split steps for the Manakov equation, dA/dz = -(a/2) A - i (beta2/2) d2A/dt2 + i (8/9) gamma |A|^2 A.

The field is kept without its loss, which goes into the weight of each Kerr rotation. Sample 8 m + l lies in lane l
of row m. A dispersion step transforms down the rows, then across the lanes, multiplies, and goes back the same way.
The spectrum is never put in order, and each part of it is finished while it is in the cache.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.complexes import (
    WIDTH,
    butterfly,
    conjugate,
    filled,
    load,
    phasor,
    scaled,
    store,
    times_i,
)
from link.conventions import Floats

Cells = NDArray[np.float32]
Waves = NDArray[np.complexfloating[Any, Any]]

_CACHED_ROWS = 128
_LANE_FREQUENCIES = np.array([0, 4, 2, 6, 1, 5, 3, 7])


class Steps(NamedTuple):
    """A span as n Kerr rotations between n + 1 stretches of dispersion."""

    stretches_km: Floats
    weights_km: Floats
    """The integral of exp(-a z) over each step."""


class _Tables(NamedTuple):
    passes: NDArray[np.int64]
    """(radix, first row, last row + 1, length, first twiddle). The radix is negative on the way back, and 0 is the
    work across the lanes."""
    twiddles: NDArray[np.complex64]
    lane_twiddles: Cells
    """One cell a row, and then two for the transform across the lanes."""
    squares: Cells
    """The square of each bin's frequency, in units of the sample rate."""


def fast_size(least: float) -> int:
    """The smallest number of samples, of at least ``least``, that the solver takes."""
    odd_parts = (WIDTH * 3**threes for threes in range(6))
    return int(min(odd << max(2, math.ceil(math.log2(least / odd))) for odd in odd_parts))


class Field:
    """Two polarisations on a cyclic block, in sqrt(W)."""

    def __init__(self, waves: Waves, sample_rate_hz: float) -> None:
        size = waves.shape[-1]
        if waves.shape != (2, fast_size(size)):
            raise ValueError(f"the field has shape {waves.shape}; give (2, {fast_size(size)})")
        self.sample_rate_hz = sample_rate_hz
        self.cells = _as_cells(waves.reshape(2, -1, WIDTH).swapaxes(0, 1))
        self._tables = _tables(size // WIDTH)

    def waves(self) -> Waves:
        """(2, samples)"""
        parts = self.cells.transpose(1, 0, 3, 2)
        return np.ascontiguousarray(parts).view(np.complex64).reshape(2, -1)

    def cross_span(self, steps: Steps, beta2_s2_km: float, gamma: float) -> Iterator[float]:
        """Go through a span and an amplifier without noise, and yield the fraction done after each step."""
        dispersion_turns = math.pi * beta2_s2_km * self.sample_rate_hz**2 * steps.stretches_km
        kerr_turns = 8 / 9 * gamma / (2 * math.pi) * steps.weights_km
        _disperse(self.cells, dispersion_turns[0], *self._tables)
        for done, (kerr, dispersion) in enumerate(zip(kerr_turns, dispersion_turns[1:], strict=True), 1):
            _rotate(self.cells, kerr)
            _disperse(self.cells, dispersion, *self._tables)
            yield done / kerr_turns.size


def _as_cells(values: NDArray[Any]) -> Cells:
    """(..., WIDTH) numbers as (..., 2, WIDTH) floats, with each cell on one cache line."""
    room = np.empty(2 * (values.size + WIDTH), np.float32)
    start = -room.ctypes.data % 64 // 4
    cells = room[start : start + 2 * values.size].reshape(*values.shape[:-1], 2, WIDTH)
    cells[..., 0, :], cells[..., 1, :] = values.real, values.imag
    return cells


@lru_cache(maxsize=1)
def _tables(rows: int) -> _Tables:
    levels: list[tuple[int, int, int]] = []
    twiddles: list[complex] = []
    length = rows
    while length > 1:
        radix = 3 if length % 3 == 0 else 4 if length % 4 == 0 else 2
        levels.append((radix, length, len(twiddles)))
        powers = np.outer(np.arange(length // radix), np.arange(1, radix))
        twiddles += np.exp(-2j * np.pi / length * powers).ravel().tolist()
        length //= radix

    def passes(level: int, start: int) -> list[tuple[int, ...]]:
        radix, length, _ = levels[level]
        if length <= _CACHED_ROWS:
            own = levels[level:]
            middle: list[tuple[int, ...]] = [(0, start, start + length, 0, 0)]
        else:
            own = levels[level : level + 1]
            middle = [p for part in range(radix) for p in passes(level + 1, start + part * length // radix)]
        down = [(r, start, start + length, n, first) for r, n, first in own]
        return [*down, *middle, *((-r, *rest) for r, *rest in reversed(down))]

    row_bins = np.zeros(1, np.int64)
    for radix, _, _ in reversed(levels):
        row_bins = (np.arange(radix)[:, None] + radix * row_bins).ravel()
    turns = np.outer(row_bins, np.arange(WIDTH)) / (rows * WIDTH)
    across = np.array([[0, 0, 0, 0, 0, 1, 2, 3], [0, 0, 0, 2, 0, 0, 0, 2]]) / WIDTH
    frequencies = np.fft.fftfreq(rows * WIDTH)[row_bins[:, None] + rows * _LANE_FREQUENCIES]
    return _Tables(
        np.array(passes(0, 0), np.int64),
        np.array(twiddles, np.complex64),
        _as_cells(np.exp(-2j * np.pi * np.vstack([turns, across]))),
        _as_cells(frequencies**2),
    )


@kernel(fastmath={"contract"})
def _rotate(cells: Cells, turns_per_watt: float) -> None:
    for row in range(len(cells)):
        x, y = load(cells, 2 * row), load(cells, 2 * row + 1)
        turn = phasor(x * conjugate(x) + y * conjugate(y), turns_per_watt)
        store(cells, 2 * row, x * turn)
        store(cells, 2 * row + 1, y * turn)


@kernel(fastmath={"contract"})
def _disperse(
    cells: Cells,
    turns: float,
    passes: NDArray[np.int64],
    twiddles: NDArray[np.complex64],
    lane_twiddles: Cells,
    squares: Cells,
) -> None:
    """Multiply the spectrum by exp(2 pi i turns f^2)."""
    for p in range(len(passes)):
        radix, start, stop, length = passes[p, 0], passes[p, 1], passes[p, 2], passes[p, 3]
        own = twiddles[passes[p, 4] :]
        if radix == 0:
            _across_lanes(cells, start, stop, turns, lane_twiddles, squares)
        elif abs(radix) == 4:
            _radix4(cells, start, stop, length, own, radix > 0)
        elif abs(radix) == 3:
            _radix3(cells, start, stop, length, own, radix > 0)
        else:
            _last_radix2(cells, start, stop)


@kernel(fastmath={"contract"})
def _across_lanes(
    cells: Cells, start: int, stop: int, turns: float, lane_twiddles: Cells, squares: Cells
) -> None:
    """Three sweeps with short chains of arithmetic run faster than one with a long chain."""
    rows = len(cells)
    eighths, quarters = load(lane_twiddles, rows), load(lane_twiddles, rows + 1)
    for i in range(2 * start, 2 * stop):
        z = load(cells, i) * load(lane_twiddles, i >> 1)
        store(cells, i, butterfly(butterfly(butterfly(z, 4) * eighths, 2) * quarters, 1))
    for row in range(start, stop):
        response = scaled(phasor(load(squares, row), turns), 1 / (rows * WIDTH))
        for i in (2 * row, 2 * row + 1):
            store(cells, i, load(cells, i) * response)
    for i in range(2 * start, 2 * stop):
        z = butterfly(butterfly(load(cells, i), 1) * conjugate(quarters), 2) * conjugate(eighths)
        store(cells, i, butterfly(z, 4) * conjugate(load(lane_twiddles, i >> 1)))


@kernel(fastmath={"contract"})
def _radix4(
    cells: Cells, start: int, stop: int, length: int, twiddles: NDArray[np.complex64], forward: bool
) -> None:
    gap = length // 2
    for first in range(2 * start, 2 * stop, 2 * length):
        for j in range(gap):
            i, t = first + j, np.uint64(3 * (j >> 1))
            u, v, w = twiddles[t], twiddles[t + np.uint64(1)], twiddles[t + np.uint64(2)]
            a, b = load(cells, i), load(cells, i + gap)
            c, d = load(cells, i + 2 * gap), load(cells, i + 3 * gap)
            if forward:
                even, odd, near, far = a + c, b + d, a - c, times_i(b - d)
                a, b, c, d = even + odd, near - far, even - odd, near + far
            if length > 4:
                b = b * filled(u.real, u.imag if forward else -u.imag)
                c = c * filled(v.real, v.imag if forward else -v.imag)
                d = d * filled(w.real, w.imag if forward else -w.imag)
            if not forward:
                even, odd, near, far = a + c, b + d, a - c, times_i(b - d)
                a, b, c, d = even + odd, near + far, even - odd, near - far
            store(cells, i, a)
            store(cells, i + gap, b)
            store(cells, i + 2 * gap, c)
            store(cells, i + 3 * gap, d)


@kernel(fastmath={"contract"})
def _radix3(
    cells: Cells, start: int, stop: int, length: int, twiddles: NDArray[np.complex64], forward: bool
) -> None:
    gap = 2 * length // 3
    sine = math.sqrt(0.75) if forward else -math.sqrt(0.75)
    for first in range(2 * start, 2 * stop, 2 * length):
        for j in range(gap):
            i, t = first + j, np.uint64(2 * (j >> 1))
            u, v = twiddles[t], twiddles[t + np.uint64(1)]
            a, b, c = load(cells, i), load(cells, i + gap), load(cells, i + 2 * gap)
            if not forward:
                b, c = b * filled(u.real, -u.imag), c * filled(v.real, -v.imag)
            near, far = a - scaled(b + c, 0.5), times_i(scaled(b - c, sine))
            a, b, c = a + (b + c), near - far, near + far
            if forward:
                b, c = b * filled(u.real, u.imag), c * filled(v.real, v.imag)
            store(cells, i, a)
            store(cells, i + gap, b)
            store(cells, i + 2 * gap, c)


@kernel(fastmath={"contract"})
def _last_radix2(cells: Cells, start: int, stop: int) -> None:
    """Transforms of length 2, which have no twiddles and are their own inverse."""
    for first in range(2 * start, 2 * stop, 4):
        for i in (first, first + 1):
            a, b = load(cells, i), load(cells, i + 2)
            store(cells, i, a + b)
            store(cells, i + 2, a - b)
