"""Multilevel PAS with one polar code: how much redundancy, how long a matcher, and which signs make a codeword."""

import math

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.polar.code import OpenPolarCode
from link.conventions import Bits, Floats, Ints, Llrs
from link.modems.qam import GrayGrid
from link.schemes.joint import MAX_LEVELS, Demap, JointStage, Plan, Recovered, plan_levels, spare_bits
from link.schemes.pas.composition import composition, level_prior
from link.schemes.pas.sphere import MAX_ENTRIES, MAX_LENGTH

_REDUNDANCIES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.675, 0.75, 0.825)
"""Those that are tried, in bits a coordinate. The signs can carry up to 1."""
_SPARE_SIGNS = 12
"""With so many more unknowns than equations, those of ``Signs`` are seldom dependent."""
_LONG = 4096
"""The composition of so many amplitudes stands for the prior."""


def plan_shaped(code: OpenPolarCode, grid: GrayGrid, net_rate: float | None) -> tuple[Plan, Floats]:
    """The design that works at the least SNR, and the prior that it is for."""
    n, most = code.n, grid.bits_per_dimension
    if n < 4 * _SPARE_SIGNS:
        raise ValueError(f"{code.name} is too short for PAS; the shortest is polar:{4 * _SPARE_SIGNS}")
    # A matcher loses a bit in each block. The redundancy must hold a CRC that was asked for.
    margin, least = 1 + n // 64, max(round(_REDUNDANCIES[0] * n), _crc_bits(code) + 2)
    largest = min(round(_REDUNDANCIES[-1] * n), n - _SPARE_SIGNS)
    spare = spare_bits(code, grid, net_rate, least + margin, (most - 1) * n + largest - 1)
    options = []
    for redundancy in sorted({round(share * n) for share in _REDUNDANCIES}):
        # The matcher takes at least one bit, and at most all that it can.
        redundancy = min(max(redundancy, least, spare - (most - 1) * n + 1), largest, spare - margin)
        matched = most - 1 - (spare - redundancy) / n
        prior = level_prior(composition(grid, _LONG, int(matched * _LONG)))
        plan = plan_levels(code, redundancy, range(2, min(most, MAX_LEVELS) + 1), prior)
        options.append((round(plan.design.snr_db + 10 * math.log10(prior @ grid.levels**2), 6), plan, prior))
    return min(options, key=lambda option: option[0])[1:]


def _crc_bits(code: OpenPolarCode) -> int:
    return code.crc if isinstance(code.crc, int) and 0 <= code.crc < code.n // 2 else 0


def sphere_blocks(prior: Floats, grid: GrayGrid, length: int) -> tuple[int, int]:
    """The sphere matcher's block, and how many of an amplitude's lowest bits it leaves unshaped.

    Its table, held to half of the largest, grows with the block's square and with the variance s^2 of what it shapes.
    Of the energy, a ball of n dimensions wastes (ln(pi n) - 2) / n, and steps of equal probability 1 / (12 s^2).
    """
    options = []
    for unshaped in range(grid.bits_per_dimension - 1):
        variance = float(prior @ grid.levels**2) / 4 ** (unshaped + 1)
        longest = min(math.sqrt(MAX_ENTRIES / variance), MAX_LENGTH)
        block = math.ceil(length / math.ceil(length / longest))
        waste = (math.log(math.pi * block) - 2) / block + (1 - 4**-unshaped) / (12 * variance)
        options.append((waste, block, unshaped))
    return min(options)[1:]


class Signs:
    """Finds the lowest level that makes a codeword with given amplitudes, and carries the plain bits too.

    Level j is a_j xor level 0, where a_j belongs to the amplitude. So the checks of the upper levels are linear
    equations in the message of level 0, and some of its bits, the *pivots*, are solved for. Every level has even
    weight, which a_j need not have. So at coordinate j alone, the code's bit of level j is a_j itself.
    """

    def __init__(self, stage: JointStage) -> None:
        self._stage, self._n, self._message = (
            stage,
            stage.length // stage.levels,
            stage.code.message_positions,
        )
        self._twist = np.zeros(self._n, np.uint8)
        self._twist[1 : stage.levels] = 1 << np.arange(1, stage.levels)
        self._lowest = int(np.count_nonzero(self._message < self._n))
        self._parity = np.setdiff1d(np.arange(self._n, stage.length), self._message)
        units = (np.eye(256, self._lowest, first, np.uint8) for first in range(0, self._lowest, 256))
        effects = [self._faults(self._word(rows, np.zeros((256, self._n), np.uint8))) for rows in units]
        self._pivots, self._inverse = _solved(np.vstack(effects)[: self._lowest])
        self._plain = np.delete(np.arange(self._lowest), self._pivots)

    def protect(self, u: Bits, plain: Bits) -> Bits:
        """The codewords for the places u of the amplitudes, of which the lowest 8 bits are enough."""
        lowest = np.zeros((len(u), self._lowest), np.uint8)
        lowest[:, self._plain] = plain
        sums = self._faults(self._word(lowest, u)).astype(np.float32) @ self._inverse
        lowest[:, self._pivots] = sums.astype(np.int32) & 1
        return self._word(lowest, u)

    def recover(self, demap: Demap, frames: int) -> Recovered:
        """As ``JointStage.recover_levels``, in the points' own bits. The decision holds the plain bits alone."""

        def of_code_bits(low: Ints, level: int) -> Llrs:
            twists = self._twist * (low[:1] & 1)  # All frames are asked for the same bits.
            return np.asarray(demap(low ^ twists % 2**level, level) * (1.0 - 2 * (twists >> level & 1)))

        decisions, low, llr = self._stage.recover_levels(of_code_bits, frames)
        plain = decisions[0]._replace(bits=decisions[0].bits.take(self._plain, 1))
        return Recovered([plain], low ^ self._twist * (low & 1), llr)

    def _word(self, lowest: Bits, u: Bits) -> Bits:
        """The codeword of level 0 for its message, and the bits that the amplitudes then put on the other levels."""
        messages = np.pad(lowest, ((0, 0), (0, self._stage.k - self._lowest)))
        first = self._stage.code.encode(messages)[:, : self._n]
        upper = [(u >> j ^ u ^ first & ~self._twist >> j) & 1 for j in range(1, self._stage.levels)]
        return np.hstack([first, *upper])

    def _faults(self, words: Bits) -> Bits:
        """Where the upper levels' parity bits differ from those of a codeword."""
        return (self._stage.code.encode(words.take(self._message, 1)) ^ words).take(self._parity, 1)


def _solved(effects: Bits) -> tuple[Ints, NDArray[np.float32]]:
    """Independent rows that make a square matrix, and its inverse over GF(2), by Gauss-Jordan elimination."""
    unknowns, count = effects.shape
    equations, pivots = np.packbits(np.hstack([effects.T, np.eye(count, dtype=np.uint8)]), axis=1), []
    for row in range(count):
        if (pivot := int(np.unpackbits(equations[row]).argmax())) >= unknowns:
            raise ValueError(
                "the signs cannot meet the checks of this code; use a shorter CRC, or a longer code"
            )
        holders = np.flatnonzero(equations[:, pivot // 8] & 128 >> pivot % 8)
        equations[holders[holders != row]] ^= equations[row]
        pivots.append(pivot)
    inverse = np.unpackbits(equations, axis=1)[:, unknowns : unknowns + count]
    return np.array(pivots, np.int64), inverse.T.astype(np.float32)
