"""The closed-form Gaussian-noise model of a fibre link."""

import math

import numpy as np
from numpy.typing import ArrayLike

from link.blocks import Received, Scheme
from link.channels.awgn import AwgnChannel
from link.channels.fibre.line import Line
from link.channels.fibre.traffic import Traffic
from link.checks import as_positive


class GnChannel(Line):
    """The incoherent Gaussian-noise model of the middle channel: SNR = P / (ASE + spans eta P^3).

    ``power_dbm`` is that of one channel in both polarisations, ``dispersion`` is in ps/nm/km and ``gamma`` in
    1/W/km. ``noise_var`` is the transceiver's noise, which comes on top. See docs/methods/fibre.md.

    >>> round(GnChannel(power_dbm=2).snr_db, 2)
    17.78
    """

    stored_as = "GnChannel"
    fade_samples = 0
    revision = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.loss_db_km:
            raise ValueError(
                'loss_db_km is 0, where the Gaussian-noise formula fails; give a loss, or use channel="fibre"'
            )

    @property
    def snr_db(self) -> float:
        """Without the transceiver's noise."""
        return -10 * math.log10(self._noise_to_signal) if self._noise_to_signal else math.inf

    @property
    def _noise_to_signal(self) -> float:
        return self.ase_to_signal + self.interference_to_signal(self.loss_per_km)

    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, *, scheme: Scheme | None = None
    ) -> Received:
        traffic = Traffic(x, scheme)
        variance = as_positive(noise_var, "noise_var") + traffic.coordinate_energy * self._noise_to_signal
        return Received(AwgnChannel().transmit(traffic.points, variance, rng), variance)

    def cautions(self, noise_var: float) -> list[str]:
        spread_symbols = 2 * math.pi * abs(self.beta2_s2_km) * self.baud_hz**2 * self.span_km
        faults = []
        if self.gamma and self.span_loss_db < 7:
            faults.append(f"a span loses only {self.span_loss_db:.3g} dB")
        if self.gamma and spread_symbols < 1:
            faults.append("a span's dispersion spreads a pulse over less than a symbol")
        if self.interference_to_signal(self.loss_per_km) > 0.1:
            faults.append("the nonlinear interference is over a tenth of the signal")
        if self.channels > 1 and self.spacing_ghz < self.baud_gbd * (1 + self.rolloff) - 1e-9:
            faults.append("neighbouring channels overlap, and it leaves their crosstalk out")
        return super().cautions(noise_var) + [
            f'The Gaussian-noise model is out of its range: {fault}. Use channel="fibre".' for fault in faults
        ]
