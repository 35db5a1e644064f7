"""The options that both fibre channels take, and what follows from them in closed form."""

import math
from dataclasses import dataclass, fields
from typing import Any

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_count
from link.channels.samples import OnSamples
from link.checks import as_flag, as_within

PLANCK_J_S = 6.62607015e-34
LIGHT_M_S = 299_792_458.0
CARRIER_HZ = 193.1e12
MOST_SPAN_LOSS_DB = 100.0

_RANGES = {
    "power_dbm": (-60, 30, "dBm a channel"),
    "span_km": (0.001, 1000, "km"),
    "baud_gbd": (0.1, 1000, "GBd"),
    "spacing_ghz": (0.1, 10_000, "GHz"),
    "rolloff": (0, 1, "as a fraction of the symbol rate"),
    "loss_db_km": (0, 100, "dB/km"),
    "dispersion": (-1000, 1000, "ps/nm/km"),
    "gamma": (0, 100, "1/W/km"),
    "noise_figure_db": (0, 40, "dB, or None for amplifiers without noise"),
}


@dataclass(kw_only=True, repr=False, eq=False)
class Line(OnSamples, ShowsCall):
    """Equal spans, each followed by an amplifier that makes up its loss, under a comb of equal channels."""

    power_dbm: float = 0.0
    spans: int = 10
    span_km: float = 80.0
    channels: int = 5
    baud_gbd: float = 32.0
    spacing_ghz: float = 50.0
    rolloff: float = 0.1
    loss_db_km: float = 0.2
    dispersion: float = 17.0
    gamma: float = 1.3
    noise_figure_db: float | None = 5.0
    paired: bool = False

    own_noise = True

    def __post_init__(self) -> None:
        self.paired = as_flag(self.paired, "paired")
        self.spans = as_count(self.spans, "spans", most=1000)
        self.channels = as_count(self.channels, "channels", most=1000)
        for name, limits in _RANGES.items():
            if name != "noise_figure_db" or self.noise_figure_db is not None:
                setattr(self, name, as_within(getattr(self, name), name, *limits))
        if self.channels > 1 and self.spacing_ghz < self.baud_gbd:
            raise ValueError(
                f"spacing_ghz is {self.spacing_ghz:g}, so channels of {self.baud_gbd:g} GBd lie on one another; "
                f"give a spacing_ghz of at least {self.baud_gbd:g}, or a lower baud_gbd"
            )
        if self.span_loss_db > MOST_SPAN_LOSS_DB:
            raise ValueError(
                f"a span loses {self.span_loss_db:g} dB, and no amplifier makes up over {MOST_SPAN_LOSS_DB:g}; "
                "give a lower span_km or loss_db_km"
            )

    def identity(self) -> dict[str, Any]:
        """``paired`` counts in a link's description, where it matters to the modem."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "paired"}

    def cautions(self, noise_var: float) -> list[str]:
        limit_db = 10 * math.log10(2 - 10 ** (-self.span_loss_db / 10))
        if self.noise_figure_db is None or self.noise_figure_db >= limit_db:
            return []
        return [
            f"A noise figure of {self.noise_figure_db:g} dB is below the quantum limit of a lumped amplifier "
            f"with this gain, {limit_db:.2f} dB."
        ]

    @property
    def power_w(self) -> float:
        return 1e-3 * 10 ** (self.power_dbm / 10)

    @property
    def baud_hz(self) -> float:
        return 1e9 * self.baud_gbd

    @property
    def span_loss_db(self) -> float:
        return self.loss_db_km * self.span_km

    @property
    def loss_per_km(self) -> float:
        """a, of the power. A span loses at least a millionth of a dB, so that formulas may divide by it."""
        return max(self.loss_db_km, 1e-6 / self.span_km) * math.log(10) / 10

    @property
    def effective_km(self) -> float:
        """(1 - exp(-a span_km)) / a"""
        return -math.expm1(-self.loss_per_km * self.span_km) / self.loss_per_km

    @property
    def beta2_s2_km(self) -> float:
        return -1e-3 * self.dispersion * LIGHT_M_S / (2 * math.pi * CARRIER_HZ**2)

    @property
    def ase_w_hz(self) -> float:
        """One amplifier's noise in both polarisations, (F G - 1) h f."""
        if self.noise_figure_db is None:
            return 0.0
        return (10 ** ((self.noise_figure_db + self.span_loss_db) / 10) - 1) * PLANCK_J_S * CARRIER_HZ

    @property
    def ase_to_signal(self) -> float:
        """All the amplifiers' noise within the symbol rate, over a channel's power."""
        return self.spans * self.ase_w_hz * self.baud_hz / self.power_w

    @property
    def kerr_rad(self) -> float:
        """The mean phase by which one channel turns itself over the whole line."""
        return 8 / 9 * self.gamma * self.power_w * self.effective_km * self.spans

    def interference_to_signal(self, loss_per_km: float) -> float:
        """spans eta P^2 of the Gaussian-noise model, written so that it holds without dispersion too."""
        x = self.dephasing_rad(loss_per_km)
        eta = 4 * math.pi / 27 * (self.gamma * self.effective_km) ** 2 * self._comb
        return self.spans * eta * (math.asinh(x) / x if x else 1) * self.power_w**2

    def dephasing_rad(self, loss_per_km: float) -> float:
        """The argument of the model's asinh."""
        return math.pi**2 / 2 * abs(self.beta2_s2_km) * self.baud_hz**2 * self._comb / loss_per_km

    def coherence_gain(self, dephasing_rad: float, reach_km: float) -> float:
        """spans^epsilon: how much more the spans' interference comes to, since it adds partly in phase.

        This is Poggiolini's closed form for epsilon (J. Lightwave Technol. 30, 3857), which cannot pass 1.
        """
        spread = math.asinh(dephasing_rad) * self.span_km / reach_km
        return math.pow(self.spans, min(1.0, 0.3 * math.log1p(6 / spread)) if spread else 1.0)

    @property
    def _comb(self) -> float:
        return math.pow(self.channels, 2 * self.baud_gbd / self.spacing_ghz) if self.channels > 1 else 1.0
