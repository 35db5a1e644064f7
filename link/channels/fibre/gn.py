"""The closed-form Gaussian-noise model of a fibre link."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from link.blocks import Received, Scheme, batched
from link.channels.awgn import AwgnChannel
from link.channels.fibre.line import Line
from link.channels.fibre.traffic import Traffic
from link.checks import as_flag, as_positive

_LEAST_SPAN_LOSS_DB = 7
_LEAST_DEPHASING_RAD = 0.25


@dataclass(kw_only=True, repr=False, eq=False)
class GnChannel(Line):
    """The Gaussian-noise (GN) model of the middle channel: SNR = P / (ASE + spans^(1 + epsilon) eta P^3 + crosstalk).

    ``noise_var`` is the transceiver's noise, which comes on top. See docs/methods/fibre.md.

    Args:
        power_dbm: The launch power of one channel, in both polarisations.
        spans: How many. An amplifier after each makes up its loss.
        span_km: A span's length.
        channels: Of an even number, the upper of the middle two is received.
        baud_gbd: The symbol rate.
        spacing_ghz: Between the channels; at least the symbol rate.
        rolloff: That of the root-raised-cosine pulses.
        loss_db_km: The fibre's attenuation.
        dispersion: In ps/nm/km, at 193.1 THz.
        gamma: The nonlinear coefficient, in 1/W/km.
        noise_figure_db: The amplifiers'. None makes them free of noise.
        paired: Whether two symbols of odd dimension share a sample, so that BPSK and PAM fill Q too.
        coherent: Whether the spans' interference adds partly in phase. False takes epsilon as 0, as GNPy does.

    Examples:
        >>> round(GnChannel(power_dbm=2).snr_db, 2), round(GnChannel(power_dbm=2, coherent=False).snr_db, 2)
        (16.86, 17.78)
    """

    coherent: bool = True

    stored_as = "GnChannel"
    fade_samples = 0
    revision = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self.coherent = as_flag(self.coherent, "coherent")
        if self.gamma and self.span_loss_db < _LEAST_SPAN_LOSS_DB:
            raise ValueError(
                f"a span loses {self.span_loss_db:.3g} dB, and below {_LEAST_SPAN_LOSS_DB} dB the Gaussian-noise "
                'formula is too hopeful by decibels; give more span_km or loss_db_km, or use channel="fibre"'
            )
        if self.gamma and self.channels > 1 and self.dephasing_rad(self.loss_per_km) < _LEAST_DEPHASING_RAD:
            raise ValueError(
                f"dispersion is {self.dispersion:g}, so little that the channels stay in phase, where the "
                'Gaussian-noise formula is too hopeful by decibels; give more, or use channel="fibre"'
            )

    def cautions(self, noise_var: float) -> list[str]:
        caution = (
            "The nonlinear interference is over a tenth of the signal, and the Gaussian-noise model has only its "
            'first order. Use channel="fibre".'
        )
        return super().cautions(noise_var) + [caution] * (self._interference > 0.1)

    def identity(self) -> dict[str, Any]:
        """The terms that only some lines have are named only there."""
        terms = {"coherent": self._coherence_gain > 1, "crosstalk": self._crosstalk > 0}
        return {key: value for key, value in (super().identity() | terms).items() if value is not False}

    @property
    def snr_db(self) -> float:
        """Of a complex signal, without the transceiver's noise."""
        return -10 * math.log10(self._noise_to_signal) if self._noise_to_signal else math.inf

    @property
    def _noise_to_signal(self) -> float:
        return self.ase_to_signal + self._interference + self._crosstalk

    @property
    def _interference(self) -> float:
        return self.interference_to_signal(self.loss_per_km) * self._coherence_gain

    @property
    def _coherence_gain(self) -> float:
        if not (self.coherent and self.gamma):
            return 1.0
        return self.coherence_gain(self.dephasing_rad(self.loss_per_km), 1 / self.loss_per_km)

    @property
    def _crosstalk(self) -> float:
        """What the matched filter passes of the neighbours: the integral of two raised-cosine edges that overlap."""
        overlap = 1 + self.rolloff - self.spacing_ghz / self.baud_gbd
        if self.channels == 1 or overlap < 1e-9:
            return 0.0
        t = math.pi * overlap / self.rolloff
        return min(self.channels - 1, 2) * overlap * (2 + math.cos(t) - 3 * math.sin(t) / t) / 8

    @batched
    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, *, scheme: Scheme | None = None
    ) -> Received:
        """The received points and their variance, for the (..., dimension) points ``x`` of ``scheme``."""
        points, dimension = self._spread(x, scheme)
        energy = Traffic(points, dimension, scheme).coordinate_energy
        variance = as_positive(noise_var, "noise_var") + energy * self._noise_to_signal
        return Received(AwgnChannel().transmit(points[..., :dimension], variance, rng), variance)
