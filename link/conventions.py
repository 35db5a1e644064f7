"""The units and signs that every block shares.

- Bits are ``uint8``. Symbols are real rows of ``dimension`` numbers. Leading axes are batches.
- An LLR is ln P(0) - ln P(1).
- ``noise_var`` is per real dimension. SNR = energy / (dimension * noise_var): Es/N0 of a complex symbol.
- Rates are in bits per two dimensions. Eb/N0 = SNR / net rate.
- Randomness is an argument. Nothing draws from a global generator.
"""

import math
import os
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Symbols = Floats
Llrs = Floats
Variance = float | Floats
"""Of the noise in a real dimension: one number, or an array that broadcasts to the symbols."""
PathLike = str | os.PathLike[str]

MAX_ABS_SNR_DB = 300.0
NO_SNR_DB = MAX_ABS_SNR_DB
"""Stands for an SNR that is left out: a transceiver without noise."""
DEFAULT_LLR_CLIP = 16.0
"""LLRs are limited to this size before decoding."""


class Estimate(NamedTuple):
    """A figure and how well it is known.

    Attributes:
        value: The figure.
        stderr: Its standard error, which is 0 for an exact one.

    Examples:
        >>> value, stderr = link.mutual_information(link.constellation("qpsk"), 30.0)
        >>> round(value, 3)
        2.0
    """

    value: float
    stderr: float


def noise_variance(snr_db: float, energy: float, dimension: int) -> float:
    """The noise at which symbols have an SNR.

    Args:
        snr_db: The SNR (Es/N0) in dB.
        energy: The mean of |x|^2 over the symbols.
        dimension: The real coordinates of a symbol.

    Returns:
        The variance in one real dimension.

    Examples:
        >>> noise_variance(10.0, energy=2.0, dimension=2)
        0.1
    """
    if not abs(_as_number(snr_db, "snr_db")) <= MAX_ABS_SNR_DB:
        raise ValueError(f"the SNR is {snr_db} dB; give a number within +-{MAX_ABS_SNR_DB:g} dB")
    return _as_number(energy, "energy") / (_as_number(dimension, "dimension") * math.pow(10, snr_db / 10))


def ebn0_from_snr(snr_db: float, net_rate: float) -> float:
    """Eb/N0 in dB."""
    return snr_db - 10 * math.log10(net_rate)


def snr_from_ebn0(ebn0_db: float, net_rate: float) -> float:
    """SNR in dB."""
    return ebn0_db + 10 * math.log10(net_rate)


def capacity(snr_db: float) -> float:
    """The capacity of the Gaussian channel, log2(1 + SNR).

    Args:
        snr_db: The SNR (Es/N0) in dB.

    Returns:
        Bits per two dimensions.

    Examples:
        >>> capacity(0.0)
        1.0
    """
    return math.log2(1 + math.pow(10, _as_number(snr_db, "snr_db") / 10))


def capacity_snr_db(rate: float) -> float:
    """The Shannon limit: the least SNR at which the Gaussian channel carries a rate.

    Args:
        rate: Bits per two dimensions.

    Returns:
        The SNR (Es/N0) in dB.

    Examples:
        >>> round(capacity_snr_db(2.0), 2)
        4.77
    """
    if not _as_number(rate, "rate") > 0:
        raise ValueError(f"rate is {rate}; give a positive number of bits per two dimensions")
    return 10 * math.log10(math.pow(2, rate) - 1)


def binary_entropy(p: float) -> float:
    """In bits."""
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p) if 0 < p < 1 else 0.0


def _as_number(value: float, name: str) -> float:
    if not hasattr(value, "__float__") or getattr(value, "size", 1) != 1:
        raise ValueError(f"{name} is {value!r}; give one number")
    return value
