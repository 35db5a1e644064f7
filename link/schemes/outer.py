"""Outer BCH and Reed-Solomon codes for a bit string of any length."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.bch import MAX_T, BchCode
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_bits, as_count
from ldpc_codes.reed_solomon import ReedSolomon
from link.blocks import Encoder, as_block, batched
from link.conventions import Bits, Ints

DEFAULT_T = 12
MAX_RS_LENGTH, MAX_RS_PARITY = 4095, 512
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
        self._places, self.block_symbols = _deal(self.blocks, rounds), rounds

    def symbols_of(self, positions: Ints) -> tuple[Ints, Ints]:
        turn, place = np.divmod(positions + self._lead, self.blocks)
        return (self._places[:, turn] % self.blocks == place).argmax(axis=0), turn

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


class OuterRs(ShowsCall):
    """``length`` bits, message first and parity last, as Reed-Solomon blocks of ``n - k`` parity symbols each.

    A symbol is the next m bits, with 2^m > n, and the blocks take symbols in turn. They are the fewest that hold
    the bits, all shortened alike, so the rate is a little below k / n unless the length is a multiple of m n.

    Args:
        length: The word's bits, parity included.
        n: The symbols of a full block, up to 4095.
        k: The message symbols among them.

    Examples:
        >>> outer = OuterRs(10880, n=544, k=514)
        >>> outer.name, outer.k, outer.blocks, outer.t
        ('rs:544/514', 10280, 2, 15)
    """

    stored_as = "OuterRs"
    revision = 1

    def __init__(self, length: int, *, n: int, k: int) -> None:
        full = as_count(n, "the n of rs:n/k", 3, MAX_RS_LENGTH)
        parity = full - as_count(k, f"the k of rs:{n}/k", max(full - MAX_RS_PARITY, 1), full - 2)
        self.name, self.n, self.t = f"rs:{n}/{k}", as_count(length, "length"), parity // 2
        self._degree = degree = full.bit_length()
        self.blocks = -(-self.n // (degree * full))
        self.block_symbols = -(-self.n // (degree * self.blocks))
        self.k = self.n - self.blocks * parity * degree
        if self.k < 1:
            raise ValueError(
                f"{self.n} bits have no room for a message beside the {self.n - self.k} parity bits of "
                f"{self.name}; use a longer code, or fewer parity symbols"
            )
        self._lead = self.blocks * self.block_symbols * degree - self.n
        self._code = ReedSolomon(parity, degree)

    def symbols_of(self, positions: Ints) -> tuple[Ints, Ints]:
        turn, block = np.divmod((positions + self._lead) // self._degree, self.blocks)
        return block, turn

    @batched
    def encode(self, message: ArrayLike) -> Bits:
        """(..., k) message bits to (..., n) code bits."""
        bits = as_bits(message, self.k, "message")
        parity = self._as_bits(self._code.parities(self._as_blocks(bits)))
        return np.concatenate([bits, parity.reshape(*bits.shape[:-1], -1)], axis=-1)

    @batched
    def correct(self, word: ArrayLike) -> tuple[Bits, Any]:
        """The messages of (..., n) words, and whether all blocks of each were decoded. One that fails is left alone."""
        bits = as_bits(word, self.n, "word")
        blocks, code = self._as_blocks(bits), self._code
        remainders = code.parities(blocks[:, : -code.parity]) ^ blocks[:, -code.parity :]
        messages, decoded = bits.reshape(-1, self.n)[:, : self.k].copy(), np.ones(bits.shape[:-1], np.bool_)
        for index in np.flatnonzero(remainders.any(axis=1)):
            frame, block = divmod(index, self.blocks)
            found, errors = (
                code.errors(remainders[index], self.block_symbols),
                np.zeros_like(blocks[: self.blocks]),
            )
            errors[block] = 0 if found is None else found
            flips = self._as_bits(errors)[0]
            if found is None or flips[: self._lead].any():
                decoded.flat[frame] = False
            else:
                messages[frame] ^= flips[self._lead : self._lead + self.k]
        return messages.reshape(*bits.shape[:-1], self.k), decoded if decoded.ndim else bool(decoded)

    def identity(self) -> dict[str, Any]:
        return {"n": self.n, "name": self.name}

    def _as_blocks(self, bits: Bits) -> Ints:
        """A row of symbols for each block of each frame, after the unsent zeros that make all blocks equally long."""
        rows = np.pad(bits.reshape(-1, bits.shape[-1]), ((0, 0), (self._lead, 0)))
        values = (
            rows.reshape(-1, self._degree).astype(np.float32)
            @ np.float32(2) ** np.arange(self._degree, dtype=np.float32)[::-1]
        )
        symbols = values.astype(np.int64).reshape(len(rows), -1, self.blocks)
        return symbols.transpose(0, 2, 1).reshape(len(rows) * self.blocks, -1)

    def _as_bits(self, blocks: Ints) -> Bits:
        symbols = blocks.reshape(-1, self.blocks, blocks.shape[1]).transpose(0, 2, 1)
        bits = symbols[..., None] >> np.arange(self._degree)[::-1] & 1
        return np.asarray(bits, np.uint8).reshape(len(symbols), -1)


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
