"""A memoryless power amplifier before Gaussian noise, and a receiver that takes it for a gain and more noise."""

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.calls import ShowsCall
from link.blocks import Received, Scheme, batched
from link.channels.amplifier.curves import Measured, Rapp, Saleh
from link.channels.amplifier.table_file import read_amplifier
from link.channels.gaussian import normal
from link.channels.samples import OnSamples, frame_points, frame_samples, typical_symbols
from link.checks import as_flag, as_positive, as_within
from link.conventions import PathLike, Symbols
from link.lattices.names import is_file

DEFAULT_SMOOTHNESS = 2.0
_NOTABLE_SHARE = 1e-3


class _OperatingPoint(NamedTuple):
    drive: float
    """What brings a sample to the units of the curves."""
    gain: complex
    """The Bussgang gain: the output's mean projection on the sample."""
    output_power: float
    """The mean, over the saturated power."""
    noise_rise: float
    """The mean output power over that of its part along the signal."""
    distortion: float
    """The variance that is left in a coordinate once the gain is undone."""
    unmeasured: float
    """The share of the samples beyond a measured table that ends without saturating."""


class AmplifierChannel(OnSamples, ShowsCall):
    """A high-power amplifier (HPA) on each complex sample, then Gaussian noise. There is no pulse shaping.

    The SNR is that of the mean output power. The receiver undoes the mean gain and turn, and adds the distortion to
    the noise's variance. Those means are the ``scheme``'s, or without one those of ``x``.

    Args:
        model: "rapp", "saleh", or the path of a measured AM/AM and AM/PM table.
        backoff_db: The input back-off (IBO): how far the mean input power lies below saturation.
        smoothness: Rapp's p, by default 2.
        paired: Whether two symbols of odd dimension share a sample, so that BPSK and PAM fill Q too.

    Examples:
        >>> channel = link.AmplifierChannel("saleh", backoff_db=0)
        >>> y, variance = channel.transmit([[1.0, 1.0], [-1.0, 1.0]], 1e-9, np.random.default_rng(0))
        >>> y.round(3).tolist()
        [[1.0, 1.0], [-1.0, 1.0]]
    """

    stored_as = "AmplifierChannel"
    revision = 1
    fade_samples = 0

    def __init__(
        self,
        model: PathLike = "rapp",
        *,
        backoff_db: float = 6.0,
        smoothness: float | None = None,
        paired: bool = False,
    ) -> None:
        self.curves = _curves(model, smoothness)
        self.backoff_db = as_within(backoff_db, "backoff_db", -30, 100, "dB below saturation")
        self.paired = as_flag(paired, "paired")
        self._known: tuple[Scheme, _OperatingPoint] | None = None

    def identity(self) -> dict[str, Any]:
        return {**self.curves.identity(), "backoff_db": self.backoff_db}

    @batched
    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, scheme: Scheme | None = None
    ) -> Received:
        """The equalised points and their variance, distortion included, for (..., dimension) points ``x``."""
        sent, dimension = self._spread(x, scheme)
        point = self._point_of(scheme) if scheme else self._measure(sent, dimension, None)
        variance = as_positive(noise_var, "noise_var") * point.noise_rise
        output = self._amplified(frame_samples(sent) * point.drive) / point.gain
        y = frame_points(output, sent.shape)[..., :dimension]
        return Received(y + normal(y.shape, math.sqrt(variance), rng), variance + point.distortion)

    def backoffs(self, scheme: Scheme) -> tuple[float, float]:
        """The input and the output back-off with this scheme's signal, in dB."""
        return self.backoff_db, round(-10 * math.log10(self._point_of(scheme).output_power), 4) + 0.0

    def cautions_with(self, scheme: Scheme) -> list[str]:
        if (share := self._point_of(scheme).unmeasured) < _NOTABLE_SHARE:
            return []
        return [
            f"At a back-off of {self.backoff_db:g} dB, {share:.1%} of the samples lie beyond the amplifier's table, "
            "whose output is still rising at its last row. That row is taken as saturation, and they are clipped."
        ]

    def _amplified(self, samples: NDArray[np.complex128]) -> NDArray[np.complex128]:
        r = np.maximum(np.abs(samples), 1e-100)
        amplitude, turn = self.curves.response(r)
        return np.asarray(samples * (amplitude / r) * (np.exp(1j * turn) if turn.any() else 1))

    def _point_of(self, scheme: Scheme) -> _OperatingPoint:
        if self._known is None or self._known[0] is not scheme:
            self._known = scheme, self._measure(*self._spread(typical_symbols(scheme), scheme), scheme.energy)
        return self._known[1]

    def _measure(self, sent: Symbols, dimension: int, energy: float | None) -> _OperatingPoint:
        """Means are taken as ratios to the power of these very points, which cancels most of their error."""
        samples = frame_samples(sent)
        if not (drawn := float(np.mean(np.abs(samples) ** 2))):
            raise ValueError("x has no energy to set the back-off by; give other points, or scheme=...")
        power = drawn if energy is None else 2 * energy / sent.shape[-1]
        drive = math.sqrt(10 ** (-self.backoff_db / 10) / power)
        output = self._amplified(samples * drive)
        gain = complex(np.mean(output * samples.conj())) / drawn
        power_gain = float(np.mean(np.abs(output) ** 2)) / drawn
        error = (frame_points(output / gain, sent.shape) - sent)[..., :dimension]
        ends_rising = isinstance(self.curves, Measured) and self.curves.input_db[-1] == 0
        beyond = float(np.mean(np.abs(samples) * drive > 1 + 1e-9)) if ends_rising else 0.0
        distortion = float(np.mean(error**2)) * power / drawn
        return _OperatingPoint(
            drive, gain, power_gain * power, power_gain / abs(gain) ** 2, distortion, beyond
        )


def _curves(model: PathLike, smoothness: float | None) -> Rapp | Saleh | Measured:
    name = os.fspath(model).strip() if isinstance(model, str | os.PathLike) else ""
    if name.lower() == "rapp":
        p = DEFAULT_SMOOTHNESS if smoothness is None else smoothness
        return Rapp(as_within(p, "smoothness", 0.1, 1e6, "for Rapp's p"))
    if name.lower() != "saleh" and not is_file(name):
        raise ValueError(
            f'the amplifier\'s model is {model!r}; give "rapp", "saleh", or an existing file of its curves'
        )
    if smoothness is not None:
        raise ValueError(
            f"smoothness is {smoothness!r}, but it is Rapp's and the model is {name}; leave it out"
        )
    return Saleh() if name.lower() == "saleh" else read_amplifier(Path(name).expanduser())
