"""A polar code and its encoder: x = u F^(⊗m), with F = [[1, 0], [1, 1]] and no bit reversal."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched
from ldpc_codes.checks import as_bits
from ldpc_codes.code import Code, NoMatrix, digest
from ldpc_codes.jit import kernel
from ldpc_codes.polar.paths import SURE, Bits, Ints, Tree, plan_walk
from ldpc_codes.slices import Slices, pack, unpack


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """Where a code's bits stand in its *mother words*: one transform of 2^m bits for each level, end to end."""

    sent: Ints
    """(levels, length): the bit of its level's mother word that each coordinate carries."""
    shortened: NDArray[np.bool_]
    """(2^m,): the bits that are always 0. Any other that is not sent is punctured."""
    positions: Ints
    """Of the message bits and then the check bits. The other entries of u are frozen to 0."""
    masks: NDArray[np.uint32]
    """Bit t of entry i says whether message bit i flips check bit t."""
    offset: int = 0
    """The check bits of the zero message."""
    systematic: bool = True
    """Whether the bits stand at their ``positions`` in x, or else in u."""


class PolarCode(Code):
    """A polar code with a CRC. ``ldpc_codes.load`` makes one, from ``polar:K/N`` or ``nr-polar:K/N``.

    Where it runs through several ``levels``, a word is their words, lowest first.

    >>> code = ldpc_codes.load("polar:4/8", crc=0)
    >>> code.encode([1, 0, 1, 1]).tolist(), code.message_positions.tolist()
    ([0, 0, 1, 1, 0, 0, 1, 1], [3, 5, 6, 7])
    """

    stored_as = "PolarCode"
    default_decoder = "list"

    def __init__(self, name: str, layout: Layout) -> None:
        self.layout, self.levels = layout, len(layout.sent)
        self.size, k = layout.shortened.size, layout.masks.size
        """The length of a mother word."""
        self.check_bits = layout.positions.size - k
        self._sent = (layout.sent + self.size * np.arange(self.levels)[:, None]).ravel()
        self.free = np.zeros(self.levels * self.size, np.bool_)
        """Which entries of u are not frozen."""
        self.free[layout.positions] = True
        self._sends_as_is = np.array_equal(self._sent, np.arange(self.free.size))
        places = np.full(self.free.size, self._sent.size)
        if layout.systematic:
            places[self._sent] = np.arange(self._sent.size)
        super().__init__(name, self._sent.size, k, message_positions=places[layout.positions[:k]])

    @property
    def parity_check(self) -> NoReturn:
        raise NoMatrix(
            f"{self.name} is a polar code, without the sparse checks that belief propagation and EXIT charts need; "
            'take an LDPC code for those, or use decoder="list"'
        )

    @batched
    def encode(self, message: ArrayLike, /) -> Bits:
        bits, layout = as_bits(message, self.k, "message"), self.layout
        rows = bits.reshape(-1, self.k)
        messages = pack(rows)
        words = np.zeros((len(messages), self.free.size), np.uint32)
        _place(messages, layout.masks, layout.offset, layout.positions, words)
        self.transform(words)
        if layout.systematic:  # The transform is its own inverse, so this finds the u that shows them in x.
            words *= self.free
            self.transform(words)
        return unpack(words.take(self._sent, 1), len(rows)).reshape(*bits.shape[:-1], self.n)

    def transform(self, words: Slices) -> None:
        """Turn each level's u into x, or x into u, in place. Each bit of an entry belongs to another frame."""
        _transform(words.reshape(-1), self.size)

    def read(self, mothers: Bits) -> tuple[Bits, Bits]:
        """The messages and the words of (frames, levels 2^m) mother words."""
        words = mothers if self._sends_as_is else mothers.take(self._sent, 1)
        if not self.layout.systematic:
            self.transform(slices := pack(mothers))
            mothers = unpack(slices, len(mothers))
        return mothers.take(self.layout.positions[: self.k], 1), words

    @cached_property
    def tree(self) -> Tree:
        """The code as the list decoder walks it."""
        layout, masks = self.layout, np.zeros(self.free.size, np.uint32)
        masks[layout.positions] = np.append(layout.masks, 1 << np.arange(self.check_bits))
        if not layout.systematic:  # The transform's transpose is the transform of the reversed word.
            self.transform(masks := masks[::-1].copy())
            masks = masks[::-1].copy()
        walk, unsent = plan_walk(self.free.reshape(self.levels, -1)), SURE * layout.shortened
        return Tree(*walk, layout.sent, unsent.astype(np.float32), masks.view(np.int32), layout.offset)

    def identity(self) -> dict[str, Any]:
        layout = self.layout
        flags = np.array([layout.offset, layout.systematic])
        arrays = self._sent, np.flatnonzero(layout.shortened), layout.positions, layout.masks, flags
        return {"n": self.n, "k": self.k, "sha256": digest(*(array.astype(np.int64) for array in arrays))}


class OpenPolarCode(PolarCode):
    """``polar:N``: a length and a CRC, from which a multilevel scheme designs one code through all its levels."""

    def __init__(self, name: str, n: int, crc: int | None) -> None:
        self.name, self.n, self.crc, self.punctured = name, n, crc, np.zeros(0, np.int64)

    def __getattr__(self, name: str) -> NoReturn:
        if name not in ("k", "layout", "levels", "message_positions"):
            raise AttributeError(name)
        raise ValueError(
            f'{self.name} stands alone for all levels of scheme="mlc" or scheme="pas-mlc", without an outer code, '
            f"and takes its rate from net_rate; elsewhere give the message bits too, as in polar:{self.n // 2}/{self.n}"
        )

    def identity(self) -> dict[str, Any]:
        return {"n": self.n, "crc": self.crc}


def sizes(name: str) -> tuple[int, int]:
    """K and N of a name that ends in K/N."""
    prefix, _, rest = name.partition(":")
    if not (found := re.fullmatch(r"\s*(\d{1,20})\s*/\s*(\d{1,20})", rest)):
        raise ValueError(
            f"there is no code {name!r}; give K message bits in N sent bits, as in '{prefix}:128/256'"
        )
    return int(found[1]), int(found[2])


@kernel(allocates=False)
def _place(messages: Slices, masks: NDArray[np.uint32], offset: int, positions: Ints, words: Slices) -> None:
    for row in range(len(words)):
        message, word = messages[row], words[row]
        for i in range(masks.size):
            word[positions[i]] = message[i]
        for check in range(positions.size - masks.size):
            total, bit = np.uint32(-(offset >> check & 1)), np.uint32(1 << check)
            for i in range(masks.size):
                total = np.uint32(total ^ (message[i] if np.uint32(masks[i] & bit) else np.uint32(0)))
            word[positions[masks.size + check]] = total


@kernel(allocates=False)
def _transform(words: NDArray[np.uint32], size: int) -> None:
    half = 1
    while half < size:
        for start in range(0, words.size, 2 * half):
            for i in range(np.uint64(start), np.uint64(start + half)):
                words[i] ^= words[i + np.uint64(half)]
        half *= 2
