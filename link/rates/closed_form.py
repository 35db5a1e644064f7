"""Exact error rates of uncoded, Gray-labelled PAM, square QAM and PSK, with decisions for the nearest point.

All are sums of Craig's integral, (1/pi) int_0^theta exp(-a / sin^2 t) dt, which is Q(sqrt(2a)) at theta = pi/2.
Rayleigh fading turns its integrand into 1 / (1 + a / sin^2 t).
"""

import re
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import unknown_choice
from link.blocks.abilities import Named
from link.conventions import Floats
from link.modems.gray import to_gray
from link.modems.qam import MAX_POINTS

CHANNELS = ("awgn", "rayleigh")
_MAX_PSK_POINTS = 1024
_NAME = re.compile(r"(pam|qam|psk)[-_ ]?(\d{1,6})|(\d{1,6})[-_ ]?(pam|qam|psk)")


def closed_form_ber(modem: Any, snr_db: ArrayLike, channel: str = "awgn") -> Any:
    """The exact bit error rate of an uncoded modem, with decisions for the nearest point.

    As everywhere, BPSK and PAM have the SNR of their one dimension, so "bpsk" and "qpsk" have the same curve.

    Args:
        modem: Gray PAM, square QAM or PSK, such as "bpsk", "pam4", "qam16" or "8psk".
        snr_db: One SNR in dB, or an array of them.
        channel: "awgn", or "rayleigh", where each complex sample has one gain that the receiver knows.

    Returns:
        The rate at each SNR.

    Examples:
        >>> round(closed_form_ber("qpsk", 10.0, "rayleigh"), 5)
        0.04356
    """
    family, order, snr = _read(modem, snr_db, channel)
    if family == "psk":
        angles = np.pi * np.arange(1, order, 2) / order
        terms = zip(_psk_weights(order), angles, strict=True)
        return _plain(sum(w * _craig(snr * np.sin(psi) ** 2, np.pi - psi, channel) for w, psi in terms))
    side = order if family == "pam" else round(order**0.5)
    a = 1.5 * snr[..., None] * np.arange(1, 2 * side - 1, 2) ** 2 / (side**2 - 1)
    return _plain(_craig(a, np.pi / 2, channel) @ _pam_weights(side))


def closed_form_ser(modem: Any, snr_db: ArrayLike, channel: str = "awgn") -> Any:
    """The exact symbol error rate of an uncoded modem.

    Args:
        modem: As for ``closed_form_ber``.
        snr_db: One SNR in dB, or an array of them.
        channel: "awgn" or "rayleigh".

    Returns:
        The rate at each SNR.

    Examples:
        >>> closed_form_ser("qam16", [10.0, 14.0]).round(4).tolist()
        [0.222, 0.0372]
    """
    family, order, snr = _read(modem, snr_db, channel)
    if family == "psk":
        return _plain(_craig(snr * np.sin(np.pi / order) ** 2, np.pi - np.pi / order, channel))
    side = order if family == "pam" else round(order**0.5)
    a, neighbours = 1.5 * snr / (side**2 - 1), 2 * (1 - 1 / side)
    axis = neighbours * _craig(a, np.pi / 2, channel)
    # Both axes fade together, and Q^2 is the integral up to pi/4.
    return _plain(axis if family == "pam" else 2 * axis - neighbours**2 * _craig(a, np.pi / 4, channel))


def family_of(name: str) -> tuple[str, int] | None:
    """("pam", "qam" or "psk", the number of points), or None for a modem without a closed form."""
    name = name.strip().lower()
    found = _NAME.fullmatch({"bpsk": "pam2", "qpsk": "qam4"}.get(name, name))
    if not found:
        return None
    family, order = found[1] or found[4], int(found[2] or found[3])
    largest = _MAX_PSK_POINTS if family == "psk" else MAX_POINTS
    if order not in [2**bits for bits in range(0, largest.bit_length(), 1 + (family == "qam"))][1:]:
        return None
    return ("pam" if order == 2 else family), order


def _read(modem: Any, snr_db: ArrayLike, channel: str) -> tuple[str, int, Floats]:
    name = str(modem.name if isinstance(modem, Named) else modem)
    if not (family := family_of(name)):
        raise ValueError(
            f"there is no closed form for the modem {name!r}; give PAM, square QAM or PSK, such as "
            '"bpsk", "pam4", "qam16" or "8psk"'
        )
    if channel not in CHANNELS:
        raise unknown_choice("channel with a closed form", channel, CHANNELS)
    decibels = np.asarray(snr_db)
    if decibels.dtype.kind not in "iuf" or not (np.abs(decibels) <= 1000).all():
        raise ValueError(f"snr_db is {reprlib.repr(snr_db)}; give a number of dB, or an array of them")
    return *family, np.asarray(10 ** (decibels.astype(np.float64) / 10))


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values


def _craig(a: Any, theta: float, channel: str) -> Any:
    from scipy.special import ndtr, owens_t

    sin, cos = np.sin(theta), 0.0 if theta == np.pi / 2 else np.cos(theta)
    if channel == "awgn":
        return ndtr(-np.sqrt(2 * a)) - 2 * owens_t(np.sqrt(2 * a), cos / sin)
    # This is (theta - mu atan(tan(theta) / mu)) / pi, arranged so that nothing cancels as mu nears 1.
    mu = np.sqrt(a / (1 + a))
    rest = 1 / ((1 + a) * (1 + mu))
    return (rest * np.arctan2(sin, mu * cos) - np.arctan2(rest * sin * cos, mu * cos**2 + sin**2)) / np.pi


def _pam_weights(side: int) -> Floats:
    """The share of a label's bits that turn wrong as the noise passes its first, second, ... threshold."""
    bits, passed = side.bit_length() - 1, np.arange(side - 1)
    weights = np.zeros(side - 1)
    for bit in range(bits):
        scaled = passed * 2**bit / side
        counts = (-1) ** np.floor(scaled) * (2**bit - np.floor(scaled + 0.5))
        weights += np.where(passed < side - (side >> (bit + 1)), counts, 0)
    return weights * 2 / (side * bits)


def _psk_weights(order: int) -> Floats:
    """Likewise for the phase: the steps in the mean Hamming distance to the point k places further on."""
    words = to_gray(np.arange(order))
    ones = np.array([word.bit_count() for word in range(order)])
    distances = [ones[words ^ np.roll(words, k)].mean() for k in range(order // 2 + 1)]
    return np.asarray(np.diff(distances) / (order.bit_length() - 1), dtype=np.float64)
