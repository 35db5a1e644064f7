"""Ordered-statistics decoding (OSD), after Fossorier and Lin: near maximum likelihood for any short linear code."""

import itertools
import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched, is_batched
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_count, as_llrs
from ldpc_codes.decoders.base import Decoded, Floats
from ldpc_codes.jit import kernel
from ldpc_codes.puncturing import Puncturing

MOST_K, MOST_N, MOST_SETS = 256, 1024, 1000
USUAL_PATTERNS, MOST_PATTERNS = 3 * 10**6, 10**8
_SURE = 1e9
"""What an infinite LLR counts for."""

Bits = NDArray[np.uint8]
Ints = NDArray[np.int64]


class _Encoder(Protocol):
    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    def encode(self, message: ArrayLike, /) -> Bits: ...


class OsdDecoder(ShowsCall):
    """Ordered-statistics decoding (OSD): flips a few of the k most reliable bits, and keeps the likeliest codeword.

    The result is always a codeword, and has no LLRs.

    Args:
        code: Anything with ``n``, ``k`` and a linear ``encode``.
        order: The most flips. The default is the highest with at most 3 million patterns, and k is maximum likelihood.
        sets: Where a likelier word may remain, the search is repeated on up to so many information sets in all, each
            without some of the least reliable of those bits. 1 is the textbook search.

    Examples:
        >>> hamming = ldpc_codes.MatrixCode([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> OsdDecoder(hamming, order=1).decode([-1.0, -0.5, 3.0, 2.0, 4.0, 2.5, 3.0]).word.tolist()
        [0, 0, 0, 0, 0, 0, 0]
    """

    stored_as = "OsdDecoder"
    revision = 1
    seeks_likeliest = True

    def __init__(self, code: _Encoder, *, order: int | None = None, sets: int = 6) -> None:
        self.code, k, self._puncturing = code, code.k, Puncturing(code)
        if not (1 <= k <= MOST_K and self._puncturing.length <= MOST_N):
            raise ValueError(
                f"{code!r} has {k} message bits in {self._puncturing.length}, and ordered statistics take up to "
                f"{MOST_K} in {MOST_N}; use a shorter code, or leave out the decoder"
            )
        self.sets = as_count(sets, "sets", most=MOST_SETS)
        patterns = [
            self.sets * count for count in itertools.accumulate(math.comb(k, flips) for flips in range(k))
        ]
        patterns.append(2**k)  # One set is enough to try every word.
        usual, most = (
            max(flips for flips, count in enumerate(patterns) if count <= limit)
            for limit in (USUAL_PATTERNS, MOST_PATTERNS)
        )
        self.order = usual if order is None else min(as_count(order, "order", least=0), k)
        if patterns[self.order] > MOST_PATTERNS:
            raise ValueError(
                f"order {order} on {k} message bits is {patterns[self.order]:.2g} patterns a frame, so a curve would "
                f"take hours or more; give an order of at most {most}"
            )
        messages = np.vstack(
            [np.eye(k, dtype=np.uint8), np.random.default_rng(0).integers(0, 2, (8, k), np.uint8)]
        )
        self._zero_word = self._encode(np.zeros((1, k), np.uint8))[0]  # Not zero if a CRC starts from ones.
        words = self._encode(messages) ^ self._zero_word
        if ((messages @ words[:k]) & 1 != words).any():
            raise ValueError(f"the encoder of {code!r} is not linear; ordered statistics need a linear code")
        self._generator = _packed(np.hstack([self._puncturing.send(words[:k]), messages[:k]]))
        places = np.arange(self._puncturing.length)
        # A set leaves out the bit of rank r, counted from the most reliable, with a chance of (r / k)^3 / 2.
        left_out = np.random.RandomState(0).rand(self.sets, places.size) < (places / k) ** 3 / 2 * (
            places < k
        )
        left_out[0] = False
        self._shuffles = np.argsort(left_out[: 1 if self.order == k else self.sets], axis=1, kind="stable")
        if (rank := _eliminate(self._generator.copy(), places, np.empty_like(places))) < k:
            raise ValueError(
                f"the bits that {code!r} sends fix only {rank} of its {k} message bits, so it would fail at every "
                "SNR; send more bits, or other ones"
            )

    def identity(self) -> dict[str, Any]:
        return {"order": self.order, "sets": self.sets}

    @batched
    def decode(self, llr: ArrayLike, /) -> Decoded:
        """Decode LLRs, ln P(0) - ln P(1), of shape (..., n). Those of punctured bits are not read."""
        frames = as_llrs(llr, self.code.n)
        batch, k = frames.shape[:-1], self.code.k
        rows = self._puncturing.send(
            frames.reshape(-1, self.code.n).clip(-_SURE, _SURE) * (1 - 2.0 * self._zero_word)
        )
        bits = np.empty((len(rows), k), np.uint8)
        _decode(self._generator, rows, np.argsort(-np.abs(rows), axis=1), self._shuffles, self.order, bits)
        word = self._encode(bits).reshape(frames.shape)
        return Decoded(bits.reshape(*batch, k), np.zeros(batch, np.int64), np.ones(batch, np.bool_), word)

    def _encode(self, messages: Bits) -> Bits:
        encode = self.code.encode
        return np.array(
            encode(messages) if is_batched(encode) else [np.array(encode(m)) for m in messages], np.uint8
        )


def _packed(matrix: Bits) -> Ints:
    """(words, rows): bit j of word w is column 64 w + j."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % 64)))
    return np.packbits(np.ascontiguousarray(padded), axis=1, bitorder="little").view("<i8").T.copy()


@kernel()
def _eliminate(rows: Ints, ranking: Ints, places: Ints) -> int:
    """Make the generator systematic on the first independent columns of ``ranking``, and return how many there are.

    ``places`` gets each row's column, the least reliable first, and then the other columns, the most reliable first.
    """
    k: int = rows.shape[1]
    masks, free, other = np.empty(k, np.int64), k, k
    for column in ranking:
        own, shift, pivot = rows[column >> 6], column & 63, free - 1
        while pivot >= 0 and not own[pivot] >> shift & 1:
            pivot -= 1
        if pivot < 0:
            places[min(other, places.size - 1)] = column
            other += 1
            continue
        for i in range(k):
            masks[i] = -(own[i] >> shift & 1)
        masks[pivot], free = 0, free - 1
        for w in range(len(rows)):
            word, value = rows[w], rows[w, pivot]
            for i in range(k):
                word[i] ^= value & masks[i]
            word[pivot], word[free] = word[free], value
        places[free] = column
    return k - free


@kernel()
def _decode(generator: Ints, llr: Floats, rankings: Ints, shuffles: Ints, order: int, messages: Bits) -> None:
    """A word costs the sum of |LLR| where it differs from the hard decisions."""
    k, n = generator.shape[1], llr.shape[1]
    places, parity = np.empty(n, np.int64), np.empty(((n - k + 63) // 64, k), np.int64)
    wrong, tables = np.empty((order + 1, len(parity)), np.int64), np.zeros((8 * len(parity), 256))
    best = enough = 0.0
    for search in range(len(llr) * len(shuffles)):
        frame, turn = divmod(search, len(shuffles))
        if turn and best <= enough:
            continue
        rows = generator.copy()
        _eliminate(rows, rankings[frame][shuffles[turn]], places)
        ordered = llr[frame][places]
        chosen = (ordered[:k] < 0).astype(np.int64)
        parity[:], wrong[0] = 0, 0
        for j in range(n - k):
            column, target, bit, table = rows[places[k + j] >> 6], parity[j >> 6], j & 63, tables[j >> 3]
            shift, value, size = places[k + j] & 63, np.int64(ordered[k + j] < 0), 1 << (j & 7)
            for i in range(k):
                target[i] |= (column[i] >> shift & 1) << bit
                value ^= column[i] >> shift & chosen[i]
            wrong[0, j >> 6] |= value << bit
            for byte in range(size):  # The cost of each pattern of eight parity bits
                table[size + byte] = table[byte] + abs(ordered[k + j])
        costs = np.abs(ordered[:k])
        cost, flips = _best_flips(costs, parity, tables, wrong, best if turn else np.inf)
        if turn == 0:
            enough = costs[: order + 1].sum()  # No word that the first search left out costs less.
        elif cost >= best:
            continue
        best = cost
        for i in flips:
            chosen[i] ^= 1
        for j in range(k):
            column, value = rows[(n + j) >> 6], np.int64(0)
            for i in range(k):
                value ^= column[i] >> ((n + j) & 63) & chosen[i]
            messages[frame, j] = value


@kernel()
def _best_flips(costs: Floats, parity: Ints, tables: Floats, wrong: Ints, bound: float) -> tuple[float, Ints]:
    """The least cost below ``bound``, and its flips. ``costs`` rise, so a branch ends once its flips cost too much."""
    order, best = len(wrong) - 1, 0.0
    for byte in range(len(tables)):
        best += tables[byte, wrong[0, byte >> 3] >> 8 * (byte & 7) & 255]
    best = min(best, bound)
    flips, spent = np.empty(order, np.int64), np.zeros(order + 1)
    found = flips[:0].copy()
    for weight in range(1, order + 1):
        depth = i = 0
        while depth >= 0:
            if i >= costs.size or spent[depth] + (weight - depth) * costs[i] >= best:
                depth -= 1
                i = flips[max(depth, 0)] + 1
                continue
            flips[depth], cost = i, spent[depth] + costs[i]
            if depth + 1 < weight:
                depth += 1
                spent[depth] = cost
                for w in range(len(parity)):
                    wrong[depth, w] = wrong[depth - 1, w] ^ parity[w, i]
            else:
                for w in range(len(parity)):
                    pattern = wrong[depth, w] ^ parity[w, i]
                    for byte in range(8):
                        cost += tables[np.uint64(8 * w + byte), np.uint64(pattern >> 8 * byte & 255)]
                if cost < best:
                    best, found = cost, flips[:weight].copy()
            i += 1
    return best, found
