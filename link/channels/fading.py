"""Flat fading, with a receiver that knows the gain."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_count
from ldpc_codes.jit import kernel
from link.blocks import Received, Scheme, batched
from link.channels.gaussian import Singles, standard
from link.channels.samples import OnSamples
from link.checks import as_flag, as_not_negative, as_positive
from link.conventions import Floats, noise_variance

MAX_K_FACTOR = 1e12
LEAST_POWER = 1e-20


class _Fading(OnSamples, ShowsCall):
    """(h x + w) / h is x in circular noise of variance noise_var / |h|^2, so only |h|^2 is drawn."""

    revision = 1
    k_factor = 0.0

    def __init__(self, block: int = 1, *, paired: bool = False) -> None:
        self.block, self.paired = as_count(block, "block"), as_flag(paired, "paired")

    @property
    def fade_samples(self) -> int:
        return self.block

    def identity(self) -> dict[str, Any]:
        return {"block": self.block}

    def capacity(self, snr_db: float) -> float:
        """The ergodic capacity, E log2(1 + |h|^2 SNR), in bits per two dimensions.

        E ln(1 + g SNR) is the integral of exp(-t) (1 - E exp(-t g SNR)) over ln t, which is smooth.
        """
        snr, step, k = 1 / noise_variance(snr_db, 1.0, 1), 0.2, self.k_factor
        t = np.exp(np.arange(-36 - max(math.log(snr), 0.0), 4.0, step))
        scattered = t * snr / (1 + k)
        lost = -np.expm1(-k * scattered / (1 + scattered) - np.log1p(scattered))
        return float(step * np.exp(-t) @ lost / math.log(2))

    @batched
    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, scheme: Scheme | None = None
    ) -> Received:
        """The equalised points, and the variance of each coordinate. The last two axes are a frame."""
        sent, dimension = self._spread(x, scheme)
        rows = sent.reshape(math.prod(sent.shape[:-2]), math.prod(sent.shape[-2:]))
        held, k = min(2 * self.block, max(rows.shape[1], 1)), self.k_factor
        y, variance, fades = np.empty(rows.shape), np.empty(rows.shape), -(-rows.shape[1] // held)
        noise, scattered = standard(rows.size, rng), standard(2 * fades * len(rows), rng)
        # In units of the scattered paths' deviation, the steady one is sqrt(2 k) and the mean power 2 (1 + k).
        scale = as_positive(noise_var, "noise_var") * 2 * (1 + k)
        _fade(rows, noise, scattered, math.sqrt(2 * k), scale, held, np.empty(fades), y, variance)
        return Received(
            *(np.ascontiguousarray(a.reshape(sent.shape)[..., :dimension]) for a in (y, variance))
        )


class RayleighChannel(_Fading):
    """Rayleigh fading that the receiver knows: each sample has a complex normal gain of mean power 1.

    A sample is two coordinates in a row. A symbol of BPSK or PAM has one to itself.

    Args:
        block: The samples for which a gain is held. Each frame draws new gains.
        paired: Whether two symbols of odd dimension share a sample, so that BPSK and PAM fill Q too.

    Examples:
        >>> y, variance = link.RayleighChannel(block=2).transmit(np.ones((4, 2)), 0.1, np.random.default_rng(0))
        >>> len(np.unique(variance)), round(link.RayleighChannel().capacity(10.0), 3)
        (2, 2.907)
    """

    stored_as = "RayleighChannel"


class RiceChannel(_Fading):
    """Rayleigh fading plus a steady path, of mean power 1 together.

    Args:
        k_factor: The steady path's power over that of the scattered ones: a ratio, not dB.
        block: The samples for which a gain is held. Each frame draws new gains.
        paired: Whether two symbols of odd dimension share a sample, so that BPSK and PAM fill Q too.

    Examples:
        >>> round(link.RiceChannel(k_factor=0).capacity(10.0), 3)
        2.907
    """

    stored_as = "RiceChannel"

    def __init__(self, k_factor: float = 1.0, block: int = 1, *, paired: bool = False) -> None:
        super().__init__(block, paired=paired)
        self.k_factor = as_not_negative(k_factor, "k_factor", MAX_K_FACTOR)

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "k_factor": self.k_factor}


@kernel(allocates=False)
def _fade(
    x: Floats,
    noise: Singles,
    scattered: Singles,
    steady: float,
    scale: float,
    held: int,
    of_fade: Floats,
    y: Floats,
    variance: Floats,
) -> None:
    """For each frame, ``scattered`` has the gains' real parts and then their imaginary ones."""
    for frame in range(len(x)):
        real, imaginary = scattered[2 * frame * of_fade.size :], scattered[(2 * frame + 1) * of_fade.size :]
        sent, drawn, received, own = x[frame], noise[frame * x.shape[1] :], y[frame], variance[frame]
        for i in range(of_fade.size):
            of_fade[i] = scale / max((steady + real[i]) ** 2 + np.float64(imaginary[i]) ** 2, LEAST_POWER)
        pairs = own.size // 2 if held == 2 else 0  # With a fixed stride the loop runs in vector lanes.
        for i in range(pairs):
            own[2 * i] = own[2 * i + 1] = of_fade[i]
        for i in range(pairs, of_fade.size):
            own[held * i : held * (i + 1)] = of_fade[i]
        for i in range(own.size):
            received[i] = sent[i] + drawn[i] * math.sqrt(own[i])
