"""The adaptive CRC-aided list decoder (CA-SCL)."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_count, as_llrs
from ldpc_codes.decoders.base import Decoded
from ldpc_codes.jit import kernel
from ldpc_codes.polar.code import PolarCode
from ldpc_codes.polar.paths import Ints, Reals, Tree, decode_lists

Floats = NDArray[np.float64]

MAX_SIZE = 1024
_MAX_LLR = 1e4
"""Larger ones would swallow the others in sums of single precision."""
_TRUSTED_BITS = 10
"""Fewer check bits pass too many of the errors of the shortest lists, so only the last two lists are tried."""
_TABLE_ENTRIES = 2**20
"""Frames are decoded in runs of about this many LLRs, to bound the memory."""


class ListDecoder(ShowsCall):
    """CRC-aided successive-cancellation list decoding (CA-SCL), with a list that widens while no path passes the CRC.

    In the result, ``converged`` says that the CRC held, and ``iterations`` counts the lists that were tried. There is
    no soft output.

    Args:
        code: A polar code.
        size: The longest list, from 1 to 1024 paths.
        adaptive: False starts with the whole list, as a code without a CRC does. It is slower, and lets fewer wrong
            words through a short CRC.

    Examples:
        >>> code = ldpc_codes.load("polar:32/64")
        >>> llr = 4.0 * (1 - 2.0 * code.encode(np.ones(32)))
        >>> llr[:2] *= -1
        >>> decoded = ldpc_codes.ListDecoder(code, size=8).decode(llr)
        >>> int(decoded.bits.sum()), bool(decoded.converged)
        (32, True)
    """

    stored_as = "ListDecoder"
    revision = 1

    def __init__(self, code: PolarCode, size: int = 32, adaptive: bool = True) -> None:
        if not isinstance(code, PolarCode):
            raise ValueError(
                f"the list decoder needs a polar code, such as polar:128/256, but the code is {code!r}; "
                "leave the decoder out to get the code's own"
            )
        if not isinstance(adaptive, bool):
            raise ValueError(f"adaptive is {adaptive!r}; give true or false")
        self.code, self.size, self.adaptive = code, as_count(size, "size", most=MAX_SIZE), adaptive

    def identity(self) -> dict[str, Any]:
        return {"size": self.size, "adaptive": self.adaptive}

    def for_code(self, code: PolarCode) -> Self:
        """The same decoder for the code that a scheme has designed."""
        other = copy.copy(self)
        other.code = code
        return other

    @batched
    def decode(self, llr: ArrayLike, /) -> Decoded:
        """Decode LLRs, ln P(0) - ln P(1), of shape (..., n). They may be infinite."""
        return self._decode_words(as_llrs(llr, self.code.n), self.code.tree, _MAX_LLR)

    def decoder_of_sent(self, places: Ints, clip: float) -> Callable[[Floats], Decoded]:
        """``decode`` for LLRs that are still interleaved and unclipped: bit i of a word is at ``places[i]``."""
        tree = self.code.tree
        tree = tree._replace(sent=tree.sent.take(np.argsort(places)).reshape(tree.sent.shape))
        return batched(lambda llr: self._decode_words(np.ascontiguousarray(llr, np.float64), tree, clip))

    def decode_levels(self, llr: Floats, clip: float = _MAX_LLR) -> Decoded:
        """Decode a code whose levels depend on each other, from (frames, 2^levels - 1, length) LLRs.

        Row 2^j - 1 + low is of level j, for a coordinate whose bits on the levels below spell ``low``.
        """
        return self._decode_tables(llr, self.code.tree, clip, (len(llr),))

    def _decode_words(self, llr: Floats, tree: Tree, clip: float) -> Decoded:
        tables = llr.reshape(-1, *tree.sent.shape)
        if self.code.levels > 1:
            tables = np.repeat(tables, 1 << np.arange(self.code.levels), axis=1)
        return self._decode_tables(tables, tree, clip, llr.shape[:-1])

    def _decode_tables(self, llr: Floats, tree: Tree, clip: float, batch: tuple[int, ...]) -> Decoded:
        (frames, rows, length), code = llr.shape, self.code
        words = np.empty((frames, code.free.size), np.uint8)
        tries, passed = np.zeros(frames, np.int64), np.zeros(frames, np.bool_)
        step = max(_TABLE_ENTRIES // (rows * length), 16)
        for run in (slice(start, start + step) for start in range(0, frames, step)):
            # Rows that are a power of two apart would all compete for one place in the cache.
            table = np.empty((len(llr[run]), rows, length + 16), np.float32)
            if _narrow(llr[run].reshape(-1, length), min(clip, _MAX_LLR), table.reshape(-1, length + 16)):
                as_llrs(llr, length)  # It refuses the NaN.
            for size in self._sizes:
                if (pending := np.flatnonzero(~passed[run])).size:
                    passed[run][pending] = decode_lists(tree, table, pending, size, words[run])
                    tries[run][pending] += 1
        bits, word = code.read(words)
        each = tries.reshape(batch)[()], passed.reshape(batch)[()]
        return Decoded(bits.reshape(*batch, code.k), *each, word.reshape(*batch, code.n))

    @property
    def _sizes(self) -> list[int]:
        """Each list is four times as long as the last, as in 1, 2, 8, 32."""
        if not (self.adaptive and self.code.check_bits):
            return [self.size]
        is_long = self.code.check_bits >= _TRUSTED_BITS
        return sorted({max(self.size >> shift, 1) for shift in range(0, 12 if is_long else 4, 2)})


@kernel(allocates=False)
def _narrow(llr: Floats, clip: float, table: Reals) -> bool:
    """Clip each row into single precision, and say whether any LLR is NaN."""
    has_nan = False
    for row in range(len(llr)):
        given, narrowed = llr[row], table[row]
        for i in range(given.size):
            has_nan |= given[i] != given[i]
            narrowed[i] = clip if given[i] > clip else -clip if given[i] < -clip else given[i]
    return has_nan
