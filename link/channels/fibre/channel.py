"""A WDM transmitter, a fibre that is solved by split steps, and a coherent receiver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from link import progress
from link.blocks import Received, Scheme
from link.channels.awgn import AwgnChannel
from link.channels.fibre import grid
from link.channels.fibre.line import Line
from link.channels.fibre.solver import Field, Waves, fast_size
from link.channels.fibre.traffic import Traffic
from link.channels.gaussian import normal
from link.checks import as_positive, as_within
from link.conventions import Floats

MEMORY_LIMIT_MB = 1000
_BYTES_A_SAMPLE = 160
_CACHED_SAMPLES = 2**17


@dataclass(kw_only=True, repr=False, eq=False)
class FibreChannel(Line):
    """The middle channel of a dual-polarisation WDM link, by split-step Fourier simulation, with its SNR to 0.03 dB.

    It solves the Manakov equation. The receiver undoes dispersion, filters, samples, and fits one gain a polarisation
    and one variance. ``noise_var`` is the transceiver's noise, which comes on top. See docs/methods/fibre.md.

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
        refine: This many times as many steps. Take 2 to check the accuracy.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> x = rng.choice([-1.0, 1.0], (4096, 2))
        >>> y, variance = FibreChannel(spans=2, channels=3, power_dbm=-4).transmit(x, 1e-30, rng)
        >>> round(-10 * np.log10(variance))
        26
    """

    refine: float = 1.0

    stored_as = "FibreChannel"
    revision = 1
    costly = True
    fade_samples = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self.refine = as_within(self.refine, "refine", 1, 64, "times as many steps")
        megabytes = self._samples(self._most_slots) * _BYTES_A_SAMPLE / 1e6
        if megabytes > MEMORY_LIMIT_MB:
            raise ValueError(
                f"a block of this fibre needs {megabytes:.0f} MB, over the limit of {MEMORY_LIMIT_MB} MB; "
                'give fewer channels or spans, or a lower power_dbm, or use channel="gn"'
            )
        if self.steps_per_span > grid.MOST_STEPS:
            raise ValueError(
                f"a span of this fibre needs over {grid.MOST_STEPS} steps; give fewer channels, "
                'a lower power_dbm or refine, or use channel="gn"'
            )

    @property
    def steps_per_span(self) -> int:
        return math.ceil(self.refine * grid.step_plan(self)[0])

    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, *, scheme: Scheme | None = None
    ) -> Received:
        """The equalised points and their variance, for the (symbols, dimension) points of one frame of ``scheme``."""
        points, dimension = self._spread(x, scheme)
        traffic, size = Traffic(points, dimension, scheme), points.size
        blocks = max(1, -(-size // (4 * self._most_slots)))
        slots = max(grid.least_slots(self), -(-size // (4 * blocks)))
        error = AwgnChannel().transmit(
            np.zeros((blocks, 4 * slots)), as_positive(noise_var, "noise_var"), rng
        )
        sent = np.append(traffic.points, traffic.draw(error.size - size, rng)).reshape(error.shape)
        for block, own in enumerate(sent):
            field = self._launch(own, traffic, rng)
            for fraction in self._propagate(field, rng):
                progress.report("fibre", (block + fraction) / blocks)
            error[block] += self._receive(field, own) - own
        y = (sent + error).ravel()[:size].reshape(points.shape)[..., :dimension]
        used = error.ravel()[np.arange(error.size) % points.shape[-1] < dimension]
        # Fitting a gain takes up one of each polarisation's samples.
        return Received(np.ascontiguousarray(y), float(np.mean(used**2)) * slots / (slots - 1))

    def cautions(self, noise_var: float) -> list[str]:
        found = super().cautions(noise_var)
        if grid.interference(self) > 0.2:
            found.append(
                "The nonlinear interference is nearly as strong as the signal, so the fibre's SNR may be off by "
                "more than 0.03 dB. Lower power_dbm, or compare with the channel's option refine at 2."
            )
        return found

    @property
    def _most_slots(self) -> int:
        """A longer frame is cut into equal blocks."""
        cached = int(_CACHED_SAMPLES * self.baud_hz / grid.least_sample_rate_hz(self))
        return max(2 * grid.least_slots(self), cached)

    def _samples(self, slots: int) -> int:
        return fast_size(slots * grid.least_sample_rate_hz(self) / self.baud_hz)

    def _pulse(self, slots: int) -> tuple[NDArray[np.int64], Floats]:
        """A channel's frequency bins, and the root-raised-cosine spectrum on them."""
        reach = math.ceil(slots * (1 + self.rolloff) / 2)
        bins = np.arange(-reach, reach + 1)
        # A quarter of a bin gives the edge of a rectangular spectrum to one side.
        beyond = (np.abs(bins + 0.25) / slots - 0.5) / max(self.rolloff, 1e-12)
        return bins, np.cos(np.pi / 2 * np.clip(beyond + 0.5, 0, 1))

    def _launch(self, own: Floats, traffic: Traffic, rng: np.random.Generator) -> Field:
        from scipy import fft

        slots = own.size // 4
        samples = self._samples(slots)
        bins, pulse = self._pulse(slots)
        pulse *= math.sqrt(self.power_w / (4 * traffic.coordinate_energy)) / slots
        spacing = math.ceil(slots * self.spacing_ghz / self.baud_gbd - 1e-9)
        spectrum = np.zeros((2, samples), np.complex64)
        for place in range(-(self.channels // 2), (self.channels + 1) // 2):
            symbols = _polarisations(traffic.draw(own.size, rng) if place else own)
            spectrum[:, bins + place * spacing] += pulse * fft.fft(symbols, workers=1)[:, bins % slots]
        waves = fft.ifft(spectrum, norm="forward", overwrite_x=True, workers=1)
        return Field(waves, self.baud_hz * samples / slots)

    def _propagate(self, field: Field, rng: np.random.Generator) -> Iterator[float]:
        """Take the field down the line, and yield the fraction done after each step."""
        count, even_km = grid.step_plan(self)
        steps = grid.span_steps(self, math.ceil(self.refine * count), even_km)
        sigma = math.sqrt(self.ase_w_hz * field.sample_rate_hz / 4)
        for span in range(self.spans):
            for fraction in field.cross_span(steps, self.beta2_s2_km, self.gamma):
                yield (span + fraction) / self.spans
            if sigma:
                field.cells += normal(field.cells.shape, sigma, rng)

    def _receive(self, field: Field, own: Floats) -> Floats:
        """The middle channel's coordinates, at the gain and phase of those that were sent."""
        from scipy import fft

        sent = _polarisations(own)
        slots = sent.shape[1]
        bins, pulse = self._pulse(slots)
        phase = (
            self.beta2_s2_km / 2 * self.spans * self.span_km * (2 * np.pi * self.baud_hz * bins / slots) ** 2
        )
        filtered = fft.fft(field.waves(), overwrite_x=True, workers=1)[:, bins] * pulse * np.exp(-1j * phase)
        folded = np.zeros_like(sent)
        np.add.at(folded.T, bins % slots, filtered.T)
        y = fft.ifft(folded, workers=1)
        overlap, energy = np.sum(y * sent.conj(), axis=1), np.sum(np.abs(sent) ** 2, axis=1)
        if not energy.any():
            raise ValueError(
                "x is zero throughout a block, so the receiver can fit no gain; give other points"
            )
        if not energy.all():
            overlap[:], energy[:] = overlap.sum(), energy.sum()
        return np.ascontiguousarray(y.T * (energy / overlap)).view(np.float64).ravel()


def _polarisations(coordinates: Floats) -> Waves:
    """(2, slots) samples. They go to the two polarisations in turn."""
    return coordinates.view(np.complex128).reshape(-1, 2).T
