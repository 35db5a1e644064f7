"""The channel y = h x + n between known samples x and received samples y."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from link.checks import as_positive
from link.conventions import noise_variance
from link.samples.files import Samples

MAX_SNR_DB = 100.0
"""Samples without noise are given this SNR."""
_STRETCHES = 32
_NOTABLE_DB = 0.25


@dataclass(frozen=True)
class ChannelFit:
    """h = gain exp(j phase). ``noise_power`` is the mean of |n|^2, in the units of the received samples."""

    gain: float
    phase_deg: float
    noise_power: float
    cautions: tuple[str, ...]
    energy: float
    """The mean of |x|^2."""

    @property
    def h(self) -> complex:
        return cmath.rect(self.gain, math.radians(self.phase_deg))

    @property
    def snr_db(self) -> float:
        return 10 * math.log10(self.gain**2 * self.energy / self.noise_power)


def fit_channel(
    x: Samples,
    y: Samples,
    *,
    energy: float = 1.0,
    gain: float | None = None,
    phase_deg: float | None = None,
    noise_power: float | None = None,
    snr_db: float | None = None,
) -> ChannelFit:
    """Estimate what is not given: h = <x, y> / <x, x>, and the noise from what h x leaves of y.

    Each real parameter that is fitted takes half a sample's noise with it, and the divisor allows for that.
    Where x is real, only the noise along it counts.
    """
    if noise_power is not None and snr_db is not None:
        raise ValueError("both the noise power and the SNR are given; give at most one")
    if phase_deg is not None and not math.isfinite(phase_deg):
        raise ValueError(f"the phase is {phase_deg}; give a finite number of degrees")
    best = complex(np.vdot(x, y)) / _energy(x)
    freedom = len(x) - ((gain is None) + (phase_deg is None)) / 2
    phase = cmath.phase(best) if phase_deg is None else math.radians(phase_deg)
    if math.cos(cmath.phase(best) - phase) <= 0:
        raise ValueError(
            f"the phase is given as {phase_deg:g} degrees, but the samples show "
            f"{math.degrees(cmath.phase(best)):.1f}; correct it, or leave it out"
        )
    gain = (best * cmath.rect(1, -phase)).real if gain is None else as_positive(gain, "the gain")
    if np.isrealobj(x):
        y = (y * cmath.rect(1, -phase)).real * cmath.rect(1, phase)
    least = gain**2 * energy * 10 ** (-MAX_SNR_DB / 10)
    measured = max(_energy(y - cmath.rect(gain, phase) * x) / freedom, least)
    if snr_db is not None:
        noise_power = 2 * noise_variance(snr_db, gain**2 * energy, 2)
    used = measured if noise_power is None else as_positive(noise_power, "the noise power")
    residual = y - best * x
    if _energy(residual) <= least * len(x):
        cautions = [
            f"The samples have no noise (the SNR is {MAX_SNR_DB:g} dB or more); is this the sent file?"
        ]
    else:
        cautions = _misfits(_energy(residual) / len(x), measured, used, len(x)) + _drift(x, residual)
    return ChannelFit(gain, math.degrees(phase), used, tuple(cautions), energy)


def _energy(samples: Samples) -> float:
    return float(np.vdot(samples, samples).real)


def _misfits(least: float, measured: float, used: float, count: int) -> list[str]:
    """Words for given values that the samples contradict."""
    notable = _NOTABLE_DB + 20 / math.sqrt(count)
    cautions = []
    if (excess := 10 * math.log10(measured / least)) > notable:
        cautions.append(f"The given gain or phase fits badly: it adds {excess:.2f} dB to the noise.")
    if abs(excess := 10 * math.log10(measured / used)) > notable:
        cautions.append(
            f"The noise in the samples differs by {excess:+.2f} dB from the noise that was given."
        )
    return cautions


def _drift(x: Samples, residual: Samples) -> list[str]:
    """Words for a changing channel, seen in the share of the noise that a gain for each stretch removes."""
    stretches = zip(np.array_split(x, _STRETCHES), np.array_split(residual, _STRETCHES), strict=True)
    share = sum(abs(np.vdot(a, b)) ** 2 / _energy(a) for a, b in stretches if a.any()) / _energy(residual)
    if share < 0.03 + 3 * _STRETCHES / len(x):
        return []
    return [
        f"Gain, phase or alignment changes along the samples, which makes at least {share:.0%} of the noise; "
        "the picture shows where."
    ]
