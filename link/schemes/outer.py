"""An outer BCH code for a bit string of any length."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.bch import MAX_T, BchCode
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_bits, as_count
from link.blocks import Encoder, as_block, batched
from link.conventions import Bits, Ints

DEFAULT_T = 12
SMALL_FIELD, LARGE_FIELD = 14, 16
GOLDEN_FRACTION = 0x9E3779B9
"""2^32 over the golden ratio."""


class OuterBch(ShowsCall):
    """An outer code that deals a word, message first and parity last, over shortened binary BCH blocks.

    For ``length == code.k`` it is the outer code that DVB-S2 pairs with the inner ``code``.

    Args:
        length: The word's bits, parity included.
        code: The inner code.
        t: The errors that a block corrects, up to 64. By default DVB-S2's, or else 12, since uncoded bits err in
            bursts.
        blocks: By default the fewest with at most ``code.k`` bits each, or 65535 beside other codes than DVB's.

    Examples:
        >>> code = ldpc_codes.load("9/10")
        >>> OuterBch(code.k, code).k
        58192
    """

    stored_as = "OuterBch"
    revision = 1

    def __init__(
        self, length: int, code: Encoder, *, t: int | None = None, blocks: int | None = None
    ) -> None:
        self.n = as_count(length, "length")
        standard_t, least_field, longest = _standard_sizes(as_block(code, "code"))
        usual_t = standard_t if self.n == code.k else DEFAULT_T
        self.t = usual_t if t is None else as_count(t, "t", most=MAX_T)
        fewest = -(-self.n // (2**LARGE_FIELD - 1))
        self.blocks = -(-self.n // longest) if blocks is None else as_count(blocks, "blocks", fewest)
        rounds = -(-self.n // self.blocks)
        field = least_field if rounds < 2**least_field else LARGE_FIELD
        if self.n // self.blocks <= field * self.t:
            raise ValueError(
                f"an outer BCH block of {self.n // self.blocks} bits has no room for a message beside the "
                f"{field * self.t} parity bits of t = {self.t}; use a longer code, or lower t or blocks"
            )
        self._bch = BchCode(rounds, self.t, field_degree=field)
        self.k = self.n - self.blocks * field * self.t
        self._lead = rounds * self.blocks - self.n
        self._places = _deal(self.blocks, rounds)

    @batched
    def encode(self, message: ArrayLike) -> Bits:
        """(..., k) message bits to (..., n) code bits."""
        bits = as_bits(message, self.k, "message")
        word = self._with_lead(bits)
        blocks = word.take(self._places[:, : self._bch.k], axis=-1)
        parity = self._bch.parity(blocks.reshape(-1, self._bch.k))
        word[..., self._places[:, self._bch.k :]] = parity.reshape(*blocks.shape[:-1], -1)
        return word[..., self._lead :]

    @batched
    def correct(self, word: ArrayLike) -> tuple[Bits, Any]:
        """The messages of (..., n) words, and whether all blocks of each were decoded. One that fails is left alone."""
        mended = self._with_lead(as_bits(word, self.n, "word"))
        rows, decoded = mended.reshape(-1, mended.shape[-1]), np.ones(mended.shape[:-1], np.bool_)
        blocks = rows.take(self._places, axis=-1).reshape(-1, self._bch.n)
        for index, errors in enumerate(self._bch.find_errors(blocks)):
            frame, block = divmod(index, self.blocks)
            if errors is None or (errors.size and (self._places[block, errors] < self._lead).any()):
                decoded.flat[frame] = False
            elif errors.size:
                rows[frame, self._places[block, errors]] ^= 1
        return mended[..., self._lead : self._lead + self.k], decoded if decoded.ndim else bool(decoded)

    def identity(self) -> dict[str, Any]:
        return {"n": self.n, "t": self.t, "blocks": self.blocks, "field_degree": self._bch.field_degree}

    def _with_lead(self, bits: Bits) -> Bits:
        """A whole word's room for ``bits``, after the unsent zeros that make all blocks equally long."""
        word = np.zeros((*bits.shape[:-1], self._lead + self.n), np.uint8)
        word[..., self._lead : self._lead + bits.shape[-1]] = bits
        return word


def _standard_sizes(code: Encoder) -> tuple[int, int, int]:
    """t, the field's degree and the longest block that go with an inner code."""
    t, bch_k = getattr(code, "bch_t", None), getattr(code, "bch_k", None)
    if t and bch_k:
        return t, (code.k - bch_k) // t, code.k
    return DEFAULT_T, SMALL_FIELD, 2**LARGE_FIELD - 1


def _deal(blocks: int, rounds: int) -> Ints:
    """The (blocks, rounds) places of each block's bits: in every round, each block takes one bit in turn.

    The block that opens a round follows the golden-ratio sequence. Were it always the first, errors on one
    bit level, which recur at a fixed stride, could all fall to one block.
    """
    turn = np.arange(rounds, dtype=np.int64)
    opener = (turn * GOLDEN_FRACTION % 2**32) * blocks >> 32
    places: Ints = turn * blocks + (np.arange(blocks)[:, None] - opener) % blocks
    return places
