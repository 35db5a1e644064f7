"""The LDPC codes of DVB-S2 and DVB-S2X (ETSI EN 302 307-1 and -2).

With q = (n - k) / 360, message bit 360 g + j joins check (x + j q) mod (n - k) for each address x on line g of the
code's table, and check i also holds parity bits i and i - 1. Write a check's number as q t + r: the 360 checks of
one r are a *layer*, and address x joins bit j of group g to check t = (j + x // q) mod 360 of layer x mod q.
"""

import csv
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.code import CodeOfChecks, SlicedCode, digest
from ldpc_codes.slices import Slices, add_in_turn, rotated_sums

GROUP = 360


def _read(file: str) -> list[str]:
    return (files("ldpc_codes.families") / "dvb_tables" / file).read_text(encoding="ascii").splitlines()


@cache
def index() -> dict[str, dict[str, str]]:
    """Each code's table file and sizes, by its canonical name."""
    return {row["name"]: row for row in csv.DictReader(_read("index.csv"))}


class DvbCode(CodeOfChecks, SlicedCode):
    """A code in DVB's format, from its table of addresses. A word is the message, then the parity bits."""

    stored_as = "DvbCode"
    _slice = np.uint8  # A batch has few frames this long.
    bch_k: int
    """The message length of its outer BCH code, whose words have ``k`` bits."""
    bch_t: int
    """The errors which that code corrects."""
    circulants: NDArray[np.int64]
    """A row (layer, group, shift) for each address of the table."""

    def __init__(self, name: str, n: int, table: Sequence[Sequence[int]], bch_k: int, bch_t: int) -> None:
        super().__init__(name, n, GROUP * len(table))
        self.bch_k, self.bch_t = bch_k, bch_t
        self.layers = (self.n - self.k) // GROUP
        blocks = [
            (x % self.layers, group, x // self.layers) for group, line in enumerate(table) for x in line
        ]
        self.circulants = np.array(sorted(blocks), dtype=np.int64)
        (layer, group, shift), own = self.circulants.T, len(table) + np.arange(self.layers)
        running = rotated_sums(own[1:], own[:-1], 0 * own[1:], GROUP)
        self._steps = np.vstack([rotated_sums(own[layer], group, -shift, GROUP), running])

    def _encode_slices(self, messages: Slices) -> Slices:
        """Parity bit i is the sum of the message bits of checks 0 to i: first over the layers, then over t."""
        words = add_in_turn(messages, self.n, self._steps)
        sums = words[:, self.k :].reshape(len(words), self.layers, GROUP)
        sums[..., 1:] ^= np.bitwise_xor.accumulate(sums[:, -1:, :-1], axis=2)
        words[:, self.k :] = sums.swapaxes(1, 2).reshape(len(words), self.n - self.k)
        return words

    def checks(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        layer, group, shift = self.circulants.T[:, :, None]
        lane, parity = np.arange(GROUP), np.arange(self.n - self.k)
        rows = np.concatenate([(self.layers * lane + layer).ravel(), parity, parity[1:]])
        message_bits = GROUP * group + (lane - shift) % GROUP
        columns = np.concatenate([message_bits.ravel(), self.k + parity, self.k + parity[:-1]])
        return np.append(0, np.cumsum(np.bincount(rows))), np.sort(rows * self.n + columns) % self.n

    def identity(self) -> dict[str, Any]:
        return {"name": self.name, "n": self.n, "k": self.k, "sha256": digest(self.circulants)}


def make(name: str) -> DvbCode:
    row = index()[name]
    table = [list(map(int, line.split())) for line in _read(row["file"]) if not line.startswith("#")]
    code = DvbCode(name, int(row["n"]), table, int(row["bch_k"]), int(row["bch_t"]))
    if row["punctured"]:
        code.punctured = np.array(range(*map(int, row["punctured"].split())))
    return code
