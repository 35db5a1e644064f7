"""Split steps for the Manakov equation, dA/dz = -(a/2) A - i (beta2/2) d2A/dt2 + i (8/9) gamma |A|^2 A.

The field is kept without its loss, which goes into the weight of each Kerr rotation. Sample 8 m + l lies in lane l
of row m. A dispersion step transforms down the rows, then across the lanes, multiplies, and goes back the same way.
The spectrum is never put in order, and each part of it is finished while it is in the cache.
"""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel
from ldpc_codes.vectors import control
from ldpc_codes.vectors.complexes import (
    WIDTH,
    Complex,
    butterfly,
    conjugate,
    filled,
    load,
    phasor,
    scaled,
    store,
    times_i,
)
from ldpc_codes.vectors.formulas import formula
from link.conventions import Floats, Ints

Cells = NDArray[np.float32]
Waves = NDArray[np.complexfloating[Any, Any]]

_CACHED_ROWS = 128
_KINDS = ((4, True), (3, True), (4, False), (2, False))
"""The radix of each kind of pass, and whether it has twiddles, as all but the last level do."""
_LANE_FREQUENCIES = np.array([0, 4, 2, 6, 1, 5, 3, 7])


class Steps(NamedTuple):
    """A span as n Kerr rotations between n + 1 stretches of dispersion."""

    stretches_km: Floats
    weights_km: Floats
    """The integral of exp(-a z) over each step."""


class _Tables(NamedTuple):
    passes: Ints
    """(radix, first row, last row + 1, length, first twiddle). The radix is negative on the way back, and 0 is the
    work across the lanes."""
    twiddles: Cells
    """(count, 2): real and imaginary parts."""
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
        np.array(twiddles, np.complex64).view(np.float32).reshape(-1, 2),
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
    cells: Cells, turns: float, passes: Ints, twiddles: Cells, lane_twiddles: Cells, squares: Cells
) -> None:
    """Multiply the spectrum by exp(2 pi i turns f^2)."""
    for p in range(len(passes)):
        radix, start, stop, length = passes[p, 0], passes[p, 1], passes[p, 2], passes[p, 3]
        if radix:
            _along_rows(cells, radix, start, stop, 2 * length // abs(radix), twiddles[passes[p, 4] :])
        else:
            _across_lanes(cells, start, stop, turns, lane_twiddles, squares)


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


@formula
def _along_rows(cells: Cells, radix: int, start: int, stop: int, gap: int, twiddles: Cells) -> None:
    """One level of Cooley and Tukey's FFT, on cells ``gap`` apart. Each kind and direction gets a loop of its own."""
    for (size, has_twiddles), sign in itertools.product(_KINDS, (1, -1)):
        with control.only_if((radix == sign * size) & ((gap > 2) == has_twiddles)):
            for first in control.steps(2 * start, 2 * stop, size * gap):
                for j in control.steps(0, gap):
                    z = [load(cells, first + j + k * gap) for k in range(size)]
                    z = _dft(z) if sign > 0 else z
                    for k in range(1, size if has_twiddles else 1):
                        at = (size - 1) * (j >> 1) + k - 1
                        z[k] *= filled(twiddles[at, 0], twiddles[at, 1] if sign > 0 else -twiddles[at, 1])
                    z = z if sign > 0 else _dft([z[0], *z[:0:-1]])  # Reversing its input inverts a DFT.
                    for k in range(size):
                        store(cells, first + j + k * gap, z[k])


def _dft(z: list[Complex]) -> list[Complex]:
    """The discrete Fourier transform of 2, 3 or 4 values."""
    if len(z) == 2:
        return [z[0] + z[1], z[0] - z[1]]
    if len(z) == 3:
        near, far = z[0] - scaled(z[1] + z[2], 0.5), times_i(scaled(z[1] - z[2], math.sqrt(0.75)))
        return [z[0] + (z[1] + z[2]), near - far, near + far]
    (even, near), (odd, far) = _dft(z[::2]), _dft(z[1::2])
    return [even + odd, near - times_i(far), even - odd, near + times_i(far)]
