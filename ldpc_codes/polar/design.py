"""Which bit channels carry bits, by the Gaussian approximation: each one's LLR is taken as N(m, 2m).

A channel is known by its mean m, or by its *doubt* phi(m) = 1 - E tanh(LLR / 2). Two channels make a worse one,
whose 1 - phi is the product of theirs, and a better one, whose m is the sum of theirs.
"""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import as_count
from ldpc_codes.polar.code import Layout, OpenPolarCode, PolarCode, sizes
from ldpc_codes.polar.crc import choose_crc, crc_masks
from ldpc_codes.polar.paths import Ints

Floats = NDArray[np.float64]
Channels = Callable[[float], Floats]
"""From an SNR in dB to the mean LLR of each level."""

MAX_LENGTH = 32768
_UNKNOWN, _KNOWN = 1e-12, 1e12
"""The means of a punctured and of a shortened bit."""


class Design(NamedTuple):
    snr_db: float
    fer: float
    """The union bound of successive cancellation."""
    positions: Ints
    sent: Ints
    shortened: NDArray[np.bool_]


def canonical(name: str) -> str:
    if length := re.fullmatch(r"polar:\s*(\d{1,20})", name):
        return f"polar:{int(length[1])}"
    return "polar:{}/{}".format(*sizes(name))


def make(name: str, *, crc: int | None = None) -> PolarCode:
    """``crc`` is the number of CRC bits."""
    if "/" not in name:
        return OpenPolarCode(
            name, as_count(int(name.partition(":")[2]), f"the length of {name}", 2, MAX_LENGTH), crc
        )
    k, n = sizes(name)
    if not 1 <= k < n <= MAX_LENGTH:
        near_n = min(max(n, 2), MAX_LENGTH)
        raise ValueError(
            f"there is no code {name!r}: N sent bits are at most {MAX_LENGTH}, and hold 1 to N - 1 message bits. "
            f"The nearest is polar:{min(max(k, 1), near_n - 1)}/{near_n}"
        )
    bits = choose_crc(crc, k, n - k, n)
    plan = design(n, k + bits, lambda snr_db: np.array([2 * 10 ** (snr_db / 10)]))
    return assemble(name, plan, bits, np.arange(n)[None])


def assemble(name: str, plan: Design, crc: int, orders: Ints) -> PolarCode:
    """The systematic code of a design. ``orders`` has a row for each level: the order in which it is sent."""
    sent = plan.sent[orders]
    masks = crc_masks(plan.positions.size - crc, crc)
    return PolarCode(name, Layout(sent=sent, shortened=plan.shortened, positions=plan.positions, masks=masks))


def design(length: int, count: int, channels: Channels, *, puncture: bool = True) -> Design:
    """The best ``count`` bit channels of all levels, under the best of four ways to reach ``length``.

    Shortening drops the last bits of the mother word, and puncturing the first, in natural or bit-reversed order.
    The design is for the SNR at which successive cancellation fails at a set rate. A list mends more of those failures
    in a long code, so the rate is higher there.
    """
    size = 1 << (length - 1).bit_length()
    natural = np.arange(size)
    orders = natural, natural.reshape([2] * (size.bit_length() - 1)).T.ravel()
    ways = [(np.sort(order[:length]), _KNOWN) for order in orders]
    ways += [(np.sort(order[-length:]), _UNKNOWN) for order in orders if puncture]
    low, high, fer = -50.0, 70.0, 5e-3 if length < 1024 else 5e-2
    while high - low > 0.03:
        middle = (low + high) / 2
        works = _select(size, *ways[0], count, channels, middle).fer < fer
        low, high = (low, middle) if works else (middle, high)
    designs = (_select(size, *way, count, channels, high) for way in (ways if length < size else ways[:1]))
    return min(designs, key=lambda plan: round(math.log(plan.fer + 1e-300), 6))


def _select(size: int, sent: Ints, unsent: float, count: int, channels: Channels, snr_db: float) -> Design:
    is_sent = np.isin(np.arange(size), sent)
    means = bit_channels(np.where(is_sent, channels(snr_db)[:, None], unsent))
    # A systematic encoder needs each channel to rank below all whose index has its ones and more. Exact means do.
    for bit in range(size.bit_length() - 1):
        pairs = means.reshape(-1, 2, 1 << bit)
        np.maximum(pairs[:, 0], pairs[:, 1], out=pairs[:, 1])
    means = np.where(is_sent, means, -1).ravel()
    best = np.sort(np.argsort(means.astype(np.float32), kind="stable")[-count:])
    x = np.sqrt(means[best] / 2)
    errors = (
        np.exp(-x * x / 2) / (x + np.sqrt(x * x + 8 / math.pi)) * math.sqrt(2 / math.pi)
    )  # Q(x), within 6%
    return Design(snr_db, float(errors.sum()), best, sent, ~is_sent & (unsent == _KNOWN))


def bit_channels(means: Floats) -> Floats:
    """From the mean LLRs of the bits of x, (levels, 2^m), to those of u under successive cancellation."""
    log_means, log_exponents = _doubts()
    blocks = means.clip(_UNKNOWN, _KNOWN)
    while blocks.shape[1] > 1:
        pairs = blocks.reshape(len(blocks), 2, -1)
        a, b = np.exp(np.interp(np.log(pairs), log_means, log_exponents)).swapaxes(0, 1)
        exponent = -np.logaddexp(-a, np.log(-np.expm1(-a)) - b)
        worse = np.exp(np.interp(np.log(np.maximum(exponent, 1e-300)), log_exponents, log_means))
        blocks = np.stack([worse, pairs.sum(axis=1)], axis=1).reshape(2 * len(blocks), -1)
    return blocks.reshape(means.shape)


@cache
def _doubts() -> tuple[Floats, Floats]:
    """ln m and ln(-ln phi(m)), from phi(m) = exp(-m / 4) E sech(t / 2) with t ~ N(0, 2m)."""
    means = np.geomspace(_UNKNOWN, _KNOWN, 721)[:, None]
    step = np.minimum(np.sqrt(2 * means) / 4, 1.0)
    t = step * np.arange(-60, 61)
    terms = step * np.exp(-t * t / (4 * means)) / np.sqrt(4 * np.pi * means) / np.cosh(t / 2)
    return np.log(means[:, 0]), np.log(means[:, 0] / 4 - np.log(terms.sum(axis=1)))
