"""The polar codes of 5G NR (3GPP TS 38.212): one code block of K bits, with its CRC, rate-matched to N."""

import math
import tomllib
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import as_count, unknown_choice
from ldpc_codes.polar.code import Layout, PolarCode, sizes
from ldpc_codes.polar.crc import crc_masks
from ldpc_codes.polar.paths import Ints

LINKS = ("uplink", "downlink")
MAX_N = 8192


def canonical(name: str) -> str:
    return "nr-polar:{}/{}".format(*sizes(name))


def make(name: str, *, link: str = "uplink", rnti: int | None = None) -> PolarCode:
    """The uplink's code (UCI), or the downlink's: with the plain CRC of the BCH, or with DCI's for an ``rnti``."""
    if (direction := str(link).lower()) not in LINKS:
        raise unknown_choice("link", link, LINKS)
    (k, n), uplink = sizes(name), direction == "uplink"
    if uplink and rnti is not None:
        raise ValueError(
            f'rnti is {rnti!r}, but only the downlink has one; leave it out, or use link="downlink"'
        )
    crc, parity = (24, 0) if not uplink else (11, 0) if k >= 20 else (6, 3)
    _check_sizes(k, n, crc + parity, direction, 12 if uplink or rnti is not None else 1)
    size = _mother_size(k + crc, n, 10 if uplink else 9)
    sent, shortened, barred = _rate_matching(k + crc, n, size)
    sequence = _table("sequence")
    chosen = sequence[(sequence < size) & ~np.isin(sequence, barred)][-(k + crc + parity) :]
    masks, offset = crc_masks(k, crc), 0
    if parity:
        positions, masks = _with_parity_checks(chosen, masks, n)
    else:
        positions = np.sort(chosen)
    if uplink:
        sent = sent[_triangle(n)]
    else:
        order = _table("input_interleaver")
        positions = positions[np.argsort(order[order >= order.size - positions.size])]
    if rnti is not None:  # The CRC is that of 24 ones and the message, and the RNTI masks its last 16 bits.
        identifier = int(f"{as_count(rnti, 'rnti', 0, 2**16 - 1):024b}"[::-1], 2)
        offset = int(np.bitwise_xor.reduce(crc_masks(24 + k, crc)[:24])) ^ identifier
    layout = Layout(
        sent=sent[None],
        shortened=shortened,
        positions=positions,
        masks=masks,
        offset=offset,
        systematic=False,
    )
    return PolarCode(name, layout)


def _check_sizes(k: int, n: int, checks: int, link: str, least: int) -> None:
    """The uplink would split a longer message into two code blocks."""
    most = 140 if link == "downlink" else 1012 if n < 1088 else 359
    if least <= k <= most and k + checks <= n <= MAX_N:
        return
    near_k = min(max(k, least), most)
    near_n = min(max(n, near_k + (24 if link == "downlink" else 11 if near_k >= 20 else 9)), MAX_N)
    raise ValueError(
        f"5G's {link} has no code block nr-polar:{k}/{n}: at that length K is from {least} to {most}, and N is from "
        f"K + {checks} check bits to {MAX_N}. The nearest is nr-polar:{near_k}/{near_n}; polar:K/N has other sizes"
    )


@cache
def _table(name: str) -> Ints:
    text = (files("ldpc_codes.polar") / "nr_tables.toml").read_text(encoding="ascii")
    return np.array(tomllib.loads(text)[name], np.int64)


def _mother_size(k: int, n: int, most: int) -> int:
    """Clause 5.3.1. Here and below, ``k`` includes the CRC."""
    above = (n - 1).bit_length()
    by_length = above - (16 * n <= 9 << above and 16 * k < 9 * n)
    return 1 << max(min(by_length, (8 * k - 1).bit_length(), most), 5)


def _rate_matching(k: int, n: int, size: int) -> tuple[Ints, NDArray[np.bool_], Ints]:
    """Clause 5.4.1: the bits that are sent, those that are shortened, and the bit channels that must be frozen."""
    buffer = np.arange(size).reshape(32, -1)[_table("subblock_interleaver")].ravel()
    if n >= size or 16 * k > 7 * n:
        return np.resize(buffer, n), np.isin(np.arange(size), buffer[n:]), buffer[n:]
    weak = math.ceil(3 * size / 4 - n / 2 if 4 * n >= 3 * size else 9 * size / 16 - n / 4)
    return buffer[-n:], np.zeros(size, np.bool_), np.append(buffer[:-n], np.arange(weak))


def _with_parity_checks(chosen: Ints, masks: NDArray[np.uint32], n: int) -> tuple[Ints, NDArray[np.uint32]]:
    """Clause 5.3.1.2: three more check bits, each the sum of the earlier bits that are a multiple of 5 away."""
    checks, k = chosen[:3].copy(), masks.size
    if n - (k + 6) + 3 > 192:
        checks[2] = min(chosen[:2:-1].tolist(), key=int.bit_count)
    others = np.setdiff1d(chosen, checks)
    for bit, check in enumerate(checks, 6):
        summed = (others < check) & ((check - others) % 5 == 0)
        through_crc = (masks[:, None] >> np.arange(6) & 1) @ summed[k:]
        masks = masks | ((summed[:k] + through_crc) % 2 << bit).astype(np.uint32)
    return np.append(others, checks), masks


def _triangle(n: int) -> Ints:
    """Clause 5.4.1.3: the channel interleaver writes a triangle by rows, and reads it by columns."""
    side = math.ceil((math.sqrt(8 * n + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side)])[:n]
    return np.argsort(columns, kind="stable")
