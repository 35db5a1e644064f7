"""A frame's amplitudes as a row of short blocks, each matched on its own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from link.conventions import Bits, Flags, Floats, Ints
from link.schemes.pas.matcher import Matcher
from link.schemes.pas.sphere import SphereMatcher


class BlockMatcher:
    """``k`` bits to ``n`` symbols, in blocks of ``block`` and a shorter one for what is left.

    The first blocks take one bit more than the others, so that any ``k`` is met. ``make(n, k)`` gives a
    block's matcher, and ``most(n)`` the bits that it can take.
    """

    def __init__(
        self,
        n: int,
        k: int,
        block: int,
        make: Callable[[int, int], Matcher | SphereMatcher],
        most: Callable[[int], int],
    ) -> None:
        self.n, self.k = n, k
        blocks, tail = divmod(n, block)
        tail_bits = max(min(k * tail // n, most(tail)), k - blocks * most(block))
        bits, fuller = divmod(k - tail_bits, blocks)
        runs = (fuller, block, bits + 1), (blocks - fuller, block, bits), (int(tail > 0), tail, tail_bits)
        self._runs = [(count, make(length, bits)) for count, length, bits in runs if count]
        self.counts: Floats = np.sum([count * np.array(part.counts) for count, part in self._runs], axis=0)

    def match(self, bits: Bits) -> Ints:
        """(..., k) bits to (..., n) symbols."""
        batch, ends = (
            bits.shape[:-1],
            np.cumsum([count * part.k for count, part in self._runs[:-1]], dtype=int),
        )
        runs = zip(self._runs, np.split(bits, ends, axis=-1), strict=True)
        blocks = [part.match(piece.reshape(*batch, count, part.k)) for (count, part), piece in runs]
        return np.concatenate([symbols.reshape(*batch, -1) for symbols in blocks], axis=-1)

    def dematch(self, symbols: Ints) -> tuple[Bits, Flags]:
        """The bits, and whether ``match`` gives these symbols for them. An error stays within its block."""
        batch, ends = (
            symbols.shape[:-1],
            np.cumsum([count * part.n for count, part in self._runs[:-1]], dtype=int),
        )
        runs = zip(self._runs, np.split(symbols, ends, axis=-1), strict=True)
        results = [part.dematch(piece.reshape(*batch, count, part.n)) for (count, part), piece in runs]
        bits = np.concatenate([bits.reshape(*batch, -1) for bits, _ in results], axis=-1)
        return bits, np.asarray(np.concatenate([valid for _, valid in results], axis=-1).all(axis=-1))

    def identity(self) -> dict[str, Any]:
        return {"blocks": [{"count": count, **part.identity()} for count, part in self._runs]}
