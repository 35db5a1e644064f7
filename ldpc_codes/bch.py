"""Shortened binary BCH codes over the two fields of DVB-S2 (ETSI EN 302 307-1)."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.checks import as_bits, as_count
from ldpc_codes.jit import kernel

Bits = NDArray[np.uint8]
Positions = NDArray[np.int64]

PRIMITIVE_POLYNOMIALS = {14: 0x402B, 16: 0x1002D}
"""x^14 + x^5 + x^3 + x + 1 for short frames, x^16 + x^5 + x^3 + x^2 + 1 for normal ones."""
MAX_T = 64
"""Up to here every odd power of alpha below 2t has its own minimal polynomial, of full degree."""


class BchCode:
    """The code of length ``n`` whose words, as polynomials, vanish at alpha^1 ... alpha^2t in GF(2^m).

    It corrects any ``t`` errors and has m t parity bits, which follow the message. A word's first bit is
    its highest coefficient.
    """

    def __init__(self, n: int, t: int, *, field_degree: int = 16) -> None:
        if field_degree not in PRIMITIVE_POLYNOMIALS:
            raise ValueError(f"field_degree is {field_degree!r}; give 14 or 16")
        self.field_degree = field_degree
        self.t = as_count(t, "t", most=MAX_T)
        self.n = as_count(n, "the BCH code's length", field_degree * self.t + 1, 2**field_degree - 1)
        self.k = self.n - field_degree * self.t

    def parity(self, message: ArrayLike) -> Bits:
        """(..., k) message bits to the (..., n - k) bits of m(x) x^(n-k) mod g(x)."""
        bits = as_bits(message, self.k, "message")
        return self._remainders(bits.reshape(-1, self.k)).reshape(*bits.shape[:-1], self.n - self.k)

    def find_errors(self, words: ArrayLike) -> list[Positions | None]:
        """For each of the (count, n) words, the positions to flip; None if no codeword lies within t."""
        bits = as_bits(words, self.n, "words").reshape(-1, self.n)
        remainders = self._remainders(bits[:, : self.k]) ^ bits[:, self.k :]
        return [self._locate(remainder) for remainder in remainders]

    def _remainders(self, messages: Bits) -> Bits:
        ragged = self.k % 8
        first = np.packbits(messages[:, :ragged], axis=1) >> (8 - ragged)
        packed = np.concatenate([first, np.packbits(messages[:, ragged:], axis=1)], axis=1, dtype=np.uint8)
        registers = _divide(packed, _byte_table(self.field_degree, self.t))
        return np.unpackbits(registers.astype(">u8").view(np.uint8), axis=1, count=self.n - self.k)

    def _locate(self, remainder: Bits) -> Positions | None:
        """Sugiyama's decoder. The locator is the product of (1 + alpha^e x) over the errors' exponents e.

        Euclid's algorithm on x^2t and the syndromes' polynomial gives it, once the remainder's degree is below t.
        """
        if not remainder.any():
            return np.empty(0, np.int64)
        polynomial, _ = _field(self.field_degree)
        before = polynomial.gen() ** (2 * self.t)
        now = _syndromes(self.field_degree, self.t)[remainder[::-1] == 1].sum()
        earlier, locator = polynomial(0), polynomial(1)
        while now.degree() >= self.t:
            (quotient, now), before = divmod(before, now), now
            earlier, locator = locator, earlier - quotient * locator
        log = _logarithms(self.field_degree)
        exponents = sorted(log[_as_number(root.to_list())] for root, _ in locator.reverse().roots())
        is_found = now.degree() < locator.degree() == len(exponents) and exponents[-1] < self.n
        return self.n - 1 - np.array(exponents) if is_found else None


@cache
def _field(degree: int) -> tuple[Any, Any]:
    """FLINT's maker of polynomials over GF(2^degree), from their coefficients upward, and the field's alpha."""
    import flint

    modulus = flint.fmpz_mod_poly_ctx(2)([PRIMITIVE_POLYNOMIALS[degree] >> j & 1 for j in range(degree + 1)])
    field = flint.fq_default_ctx(modulus=modulus, fq_type="FQ_ZECH")
    return flint.fq_default_poly_ctx(field), field.gen()


@cache
def _syndromes(degree: int, t: int) -> NDArray[np.object_]:
    """For each term x^e of a remainder, the polynomial whose coefficients are its values at alpha^1 ... alpha^2t."""
    polynomial, alpha = _field(degree)
    rows = ([alpha ** (e * j) for j in range(1, 2 * t + 1)] for e in range(degree * t))
    return np.fromiter(map(polynomial, rows), object)


@cache
def _logarithms(degree: int) -> dict[int, int]:
    """e for each alpha^e, whose bit j goes with alpha^j."""
    log, element = {}, 1
    for exponent in range(2**degree - 1):
        log[element] = exponent
        element = element << 1 ^ PRIMITIVE_POLYNOMIALS[degree] * (element >> degree - 1)
    return log


def _as_number(coefficients: list[Any]) -> int:
    return sum(1 << j for j, coefficient in enumerate(coefficients) if coefficient == 1)


def generator_polynomial(degree: int, t: int) -> int:
    """g(x), the product of (x + alpha^i) for i = 1, 3, ..., 2t - 1 and conjugates. Bit j goes with x^j."""
    polynomial, alpha = _field(degree)
    exponents = {(i << j) % (2**degree - 1) for i in range(1, 2 * t, 2) for j in range(degree)}
    product: Any = math.prod(polynomial([alpha**exponent, 1]) for exponent in exponents)
    return _as_number(product.coeffs())


@cache
def _byte_table(degree: int, t: int) -> NDArray[np.uint64]:
    """Row b is b(x) x^r mod g(x), for r parity bits, in 64-bit words filled from the top."""
    generator, r = generator_polynomial(degree, t), degree * t
    words = -(-r // 64)
    rows = []
    for byte in range(256):
        value = byte << r
        while (excess := value.bit_length() - 1 - r) >= 0:
            value ^= generator << excess
        rows.append((value << (64 * words - r)).to_bytes(8 * words, "big"))
    return np.frombuffer(b"".join(rows), ">u8").astype(np.uint64).reshape(256, words)


@kernel()
def _divide(packed: Bits, table: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A shift register, a byte at a step. Rows go side by side, as each step waits on the last."""
    last = table.shape[1] - 1
    byte, rest = np.uint64(8), np.uint64(56)
    registers = np.zeros((packed.shape[0], last + 1), np.uint64)
    for column in range(packed.shape[1]):
        for row in range(packed.shape[0]):
            top = (registers[row, 0] >> rest) ^ np.uint64(packed[row, column])
            for j in range(last):
                shifted = registers[row, j] << byte | registers[row, j + 1] >> rest
                registers[row, j] = shifted ^ table[top, j]
            registers[row, last] = (registers[row, last] << byte) ^ table[top, last]
    return registers
