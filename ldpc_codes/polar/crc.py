"""Cyclic redundancy checks, as the check bits that each message bit flips."""

import numpy as np
from numpy.typing import NDArray

POLYNOMIALS = {
    0: 0x1, 4: 0x13, 6: 0x61, 8: 0x1D5, 10: 0x633, 11: 0xE21, 12: 0x180F, 16: 0x11021, 24: 0x1B2B117,
    32: 0x104C11DB7,
}  # fmt: skip
"""By degree, with the leading term. Those of 6, 11, 16 and 24 bits are 5G's CRC6, CRC11, CRC16 and CRC24C."""


def crc_masks(k: int, crc: int) -> NDArray[np.uint32]:
    """Bit t of entry i says whether bit i of k flips check bit t. The register starts at 0."""
    feedback = int(f"{POLYNOMIALS[crc]:b}"[::-1], 2) >> 1
    masks, register = np.empty(k, np.uint32), 1
    for i in reversed(range(k)):
        masks[i] = register = register >> 1 ^ feedback * (register & 1)
    return masks


def choose_crc(crc: object, k: int, room: int, length: int) -> int:
    """The CRC's bits for ``k`` message bits that leave ``room`` in words of ``length``: as given, or a default."""
    fitting = [bits for bits in POLYNOMIALS if bits <= min(k, room)]
    if crc is None:
        usual = min(11 if length < 1024 else 16, room // 4)
        return max(bits for bits in fitting if bits <= usual)
    if isinstance(crc, bool) or not isinstance(crc, int | np.integer):
        raise ValueError(f"crc is {crc!r}; give its number of bits, one of {', '.join(map(str, fitting))}")
    if crc not in fitting:
        fault = "which is none of " + ", ".join(map(str, POLYNOMIALS))
        if crc > min(k, room):
            fault = (
                f"longer than the message of {k}" if crc > k else f"but the message leaves room for {room}"
            )
        nearest = min(fitting, key=lambda bits: abs(bits - int(crc)))
        raise ValueError(f"crc is {crc} bits, {fault}; the nearest that works is {nearest}")
    return int(crc)
