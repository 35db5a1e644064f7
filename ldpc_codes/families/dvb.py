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
from ldpc_codes.jit import kernel
from ldpc_codes.slices import Slices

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

    def _encode_slices(self, messages: Slices) -> Slices:
        words = np.empty((len(messages), self.n), messages.dtype)
        _encode(messages, self.circulants, words)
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
    return DvbCode(name, int(row["n"]), table, int(row["bch_k"]), int(row["bch_t"]))


@kernel(inline="always")
def _add_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    for i in range(target.size):
        target[i] ^= source[i]


@kernel()
def _encode(messages: NDArray[Any], circulants: NDArray[np.int64], words: NDArray[Any]) -> None:
    """Sum each check's message bits layer by layer; parity bit i is the running sum of checks 0 to i."""
    k = messages.shape[1]
    layers = (words.shape[1] - k) // GROUP
    for frame in range(len(messages)):
        message, word = messages[frame], words[frame]
        twice = np.empty((k // GROUP, 2 * GROUP), words.dtype)  # so that a rotated group is one slice
        for group in range(k // GROUP):
            bits, copy = message[GROUP * group :], word[GROUP * group :]
            for j in range(GROUP):
                copy[j] = twice[group, j] = twice[group, GROUP + j] = bits[j]
        sums = np.zeros((layers, GROUP), words.dtype)
        for block in range(len(circulants)):
            _add_into(sums[circulants[block, 0]], twice[circulants[block, 1]][GROUP - circulants[block, 2] :])
        for layer in range(1, layers):
            _add_into(sums[layer], sums[layer - 1])
        carry = 0
        for lane in range(GROUP):
            parity = word[k + layers * lane :]
            for layer in range(layers):
                parity[layer] = sums[layer, lane] ^ carry
            carry ^= sums[layers - 1, lane]
