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
from ldpc_codes.slices import Slices, add_in_turn, rotated_sums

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
        self.lifting = lifting
        row, column = np.nonzero(base >= 0)
        self._blocks = np.column_stack([row, column, base[row, column] % lifting])
        first, shift = columns - rows, self._blocks[:, 2]
        first_shift = np.bitwise_xor.reduce(shift[(column == first) & (row < core)])
        target = first + row + (row < core)
        summed, solving = (row < core) & (column < first), (row != core - 1) & (column != target)
        in_core = rotated_sums(np.full_like(row, first), column, shift - first_shift, lifting)[
            summed.repeat(2)
        ]
        self._steps = np.vstack(
            [in_core, rotated_sums(target[solving], column[solving], shift[solving], lifting)]
        )

    def _encode_slices(self, messages: Slices) -> Slices:
        return add_in_turn(messages, self.n, self._steps)

    def checks(self) -> tuple[Ints, Ints]:
        row, column, shift = self._blocks.T[:, :, None]
        lane = np.arange(self.lifting)
        checks = (row * self.lifting + lane).ravel()
        bits = (column * self.lifting + (lane + shift) % self.lifting).ravel()
        return np.append(0, np.cumsum(np.bincount(checks))), bits[np.argsort(checks, kind="stable")]

    def identity(self) -> dict[str, Any]:
        return {"name": self.name, "n": self.n, "k": self.k, "sha256": digest(self._blocks)}
