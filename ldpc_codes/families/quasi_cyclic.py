"""Quasi-cyclic codes with the double-diagonal parity part of 5G and Wi-Fi.

The first ``core`` rows of blocks add up to one circulant on the first parity column, which gives that column. Every
row but the core's last then ends in an identity on the next parity column, and so gives that.
"""

import csv
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.code import CodeOfChecks, SlicedCode, digest
from ldpc_codes.jit import kernel
from ldpc_codes.slices import Slices

Bits = NDArray[np.unsignedinteger[Any]]
Ints = NDArray[np.int64]


@cache
def read_table(file: str) -> list[list[str]]:
    """The lines of a table of base matrices, without its header."""
    text = (files("ldpc_codes.families") / "base_matrices" / file).read_text(encoding="ascii")
    return list(csv.reader(text.splitlines()))[1:]


class QuasiCyclicCode(CodeOfChecks, SlicedCode):
    """``base`` has a shift for each block, or -1. A word is the message, then the parity bits."""

    stored_as = "QuasiCyclicCode"
    lifting: int

    def __init__(self, name: str, base: Ints, lifting: int, core: int) -> None:
        rows, columns = base.shape
        super().__init__(name, columns * lifting, (columns - rows) * lifting)
        self.lifting, self._core = lifting, core
        row, column = np.nonzero(base >= 0)
        self._blocks = np.column_stack([row, column, base[row, column] % lifting])
        self._starts = np.searchsorted(row, np.arange(rows + 1))
        self._first_shift = int(
            np.bitwise_xor.reduce(self._blocks[(column == columns - rows) & (row < core), 2])
        )

    def _encode_slices(self, messages: Slices) -> Slices:
        words = np.empty((len(messages), self.n), messages.dtype)
        _encode(messages, words, self._blocks, self._starts, self.lifting, self._core, self._first_shift)
        return words

    def checks(self) -> tuple[Ints, Ints]:
        row, column, shift = self._blocks.T[:, :, None]
        lane = np.arange(self.lifting)
        checks = (row * self.lifting + lane).ravel()
        bits = (column * self.lifting + (lane + shift) % self.lifting).ravel()
        return np.append(0, np.cumsum(np.bincount(checks))), bits[np.argsort(checks, kind="stable")]

    def identity(self) -> dict[str, Any]:
        return {"name": self.name, "n": self.n, "k": self.k, "sha256": digest(self._blocks)}


@kernel(inline="always")
def _add_block(total: Bits, twice: Bits, column: int, shift: int) -> None:
    start = np.uint64(2 * total.size * column + shift)
    for i in range(total.size):
        total[i] ^= twice[start + np.uint64(i)]


@kernel(inline="always")
def _put_column(bits: Bits, column: int, size: int, twice: Bits, word: Bits) -> None:
    at, lanes = np.uint64(size * column), np.uint64(size)
    for i in range(lanes):
        word[at + i] = bits[i]
    for i in range(lanes):
        twice[at + at + i] = twice[at + at + lanes + i] = bits[i]


@kernel()
def _encode(
    messages: Bits, words: Bits, blocks: Ints, starts: Ints, size: int, core: int, first_shift: int
) -> None:
    first = messages.shape[1] // size
    twice = np.empty(2 * words.shape[1], words.dtype)  # each column twice, so that a rotation is one slice
    total = np.empty(size, words.dtype)
    for frame in range(len(messages)):
        word = words[frame]
        for column in range(first):
            _put_column(messages[frame, size * column :], column, size, twice, word)
        total[:] = 0
        for block in range(starts[core]):
            if blocks[block, 1] < first:
                _add_block(total, twice, blocks[block, 1], (blocks[block, 2] - first_shift) % size)
        _put_column(total, first, size, twice, word)
        for row in range(starts.size - 1):
            if row != core - 1:
                total[:] = 0
                for block in range(starts[row], starts[row + 1] - 1):
                    _add_block(total, twice, blocks[block, 1], blocks[block, 2])
                _put_column(total, blocks[starts[row + 1] - 1, 1], size, twice, word)
