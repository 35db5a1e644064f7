"""Shortened Reed-Solomon codes over GF(2^m), with the field and the roots of IEEE 802.3's RS(544, 514)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.jit import kernel

Symbols = NDArray[np.int64]


@cache
def field_tables(degree: int) -> tuple[Symbols, Symbols]:
    """Powers and logarithms of alpha, a root of the least primitive polynomial. a b is powers[logs[a] + logs[b]].

    The logarithm of 0 points into a run of zeros.
    """
    order, polynomial, cycle = 2**degree - 1, 2**degree - 1, [1]
    while len(cycle) < order:
        polynomial, cycle = polynomial + 2, [1]
        while (element := cycle[-1] << 1 ^ polynomial * (cycle[-1] >> degree - 1)) != 1:
            cycle.append(element)
    logs = np.full(order + 1, 2 * order)
    logs[cycle] = np.arange(order)
    return np.array(cycle * 2 + [0] * (2 * order + 1)), logs


class ReedSolomon:
    """Words of symbols, highest coefficient first, that vanish at alpha^0 ... alpha^(parity - 1)."""

    def __init__(self, parity: int, degree: int) -> None:
        self.parity, self._order = parity, 2**degree - 1
        self._powers, self._logs = field_tables(degree)
        generator = np.ones(1, np.int64)
        for root in self._powers[:parity]:
            generator = np.append(generator, 0) ^ np.append(0, self._times(generator, root))
        self._feedback = self._times(np.arange(self._order + 1)[:, None], generator[1:]).astype(np.uint16)

    def _times(self, a: Any, b: Any) -> Any:
        return self._powers[self._logs[a] + self._logs[b]]

    def _values(self, coefficients: Symbols, exponents: Symbols) -> Any:
        """A polynomial, lowest coefficient first, at each alpha^exponent."""
        turns = np.outer(exponents, np.arange(coefficients.size)) % self._order
        return np.bitwise_xor.reduce(self._powers[turns + self._logs[coefficients]], axis=1)

    def parities(self, messages: Symbols) -> Symbols:
        """The (count, parity) symbols that follow (count, k) messages."""
        words = np.pad(messages.astype(np.uint16), ((0, 0), (0, self.parity)))
        _divide(words, self._feedback)
        return words[:, -self.parity :].astype(np.int64)

    def errors(self, remainder: Symbols, n: int) -> Symbols | None:
        """What to add to a word of n symbols with this remainder; None if no codeword lies within parity // 2.

        The Berlekamp-Massey algorithm gives the locator, and Forney's formula the values.
        """
        syndromes = self._values(remainder[::-1], np.arange(self.parity))
        locator, length = np.eye(1, self.parity + 2, dtype=np.int64)[0], 0
        earlier, evaluator = locator, np.zeros(self.parity, np.int64)
        for step in range(self.parity):
            earlier = np.append(0, earlier[:-1])
            miss = np.bitwise_xor.reduce(self._times(locator[: step + 1], syndromes[step::-1]))
            before, locator = locator, locator ^ self._times(earlier, miss)
            if miss and 2 * length <= step:
                earlier, length = (
                    self._times(before, self._powers[self._order - self._logs[miss]]),
                    step + 1 - length,
                )
        places = np.flatnonzero(self._values(locator[: length + 1], -np.arange(n)) == 0)
        if places.size != length or length > self.parity // 2:
            return None
        for power in range(length + 1):
            evaluator[power:] ^= self._times(syndromes[: self.parity - power], locator[power])
        odd_terms = self._values(locator * (np.arange(locator.size) % 2), -places)
        errors = np.zeros(n, np.int64)
        errors[places] = self._times(
            self._values(evaluator, -places), self._powers[self._order - self._logs[odd_terms]]
        )
        return errors[::-1]


@kernel(allocates=False)
def _divide(words: NDArray[np.uint16], feedback: NDArray[np.uint16]) -> None:
    """Long division in place, which leaves each row's remainder at its end."""
    parity = feedback.shape[1]
    for column in range(words.shape[1] - parity):
        for row in range(len(words)):
            rest, multiple = words[row, column + 1 :], feedback[words[row, column]]
            for j in range(parity):
                rest[j] ^= multiple[j]
