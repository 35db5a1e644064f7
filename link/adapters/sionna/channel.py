"""A Sionna channel as a channel of ours."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from link.adapters.sionna.backend import Array, backend
from link.blocks import Received, Scheme
from link.channels.samples import OnSamples, frame_points, frame_samples
from link.checks import as_flag, as_positive, as_variance
from link.conventions import Symbols

_GENERATORS = threading.Lock()
"""Sionna's generators are global, so one frame at a time may draw from them."""


class SionnaChannel(OnSamples, ShowsCall):
    """A channel that sends each frame through a Sionna block, or a function of several.

    Sionna's generators are seeded from ``rng`` for the call, and then put back as they were.

    Args:
        channel: It is called with x, the frame as complex samples of unit mean energy, and their noise variance ``no``.
            As many samples must come back, or ``(samples, no_eff)`` with the variance of each. By default ``AWGN``.
        shape: That of the tensor x.
        energy: The mean of |x|^2 over the modem's symbols. Without it, it is the link's, or outside one that of x.
        paired: Whether two symbols of odd dimension share a sample, so that BPSK and PAM fill Q too.

    Examples:
        >>> from link.adapters.sionna import SionnaChannel
        >>> SionnaChannel().transmit(np.ones((5, 2)), 0.1, np.random.default_rng(1)).shape
        (5, 2)
    """

    stored_as = "SionnaChannel"
    revision = 1

    def __init__(
        self,
        channel: Callable[[Any, Any], Any] | None = None,
        *,
        shape: Sequence[int] = (-1,),
        energy: float | None = None,
        paired: bool = False,
    ) -> None:
        self.version = backend().version
        if isinstance(channel, type) or not (channel is None or callable(channel)):
            raise ValueError(
                f"the channel is {channel!r}; give a block such as AWGN(), or a function of (x, no)"
            )
        if not isinstance(shape, Sequence) or not all(isinstance(size, int) for size in shape):
            raise ValueError(f"shape is {shape!r}; give a list of whole numbers, such as [-1, 1]")
        self.channel = backend().phy.channel.AWGN(precision="double") if channel is None else channel
        self.shape = tuple(shape)
        self.paired = as_flag(paired, "paired") or channel is None  # To AWGN it is all one.
        if channel is None:
            self.fade_samples = 0
        self.energy = None if energy is None else as_positive(energy, "energy")

    @property
    def _precision(self) -> str:
        return str(getattr(self.channel, "precision", backend().phy.config.precision))

    def wrapped(self) -> list[object]:
        """The channel, whose code and parameters count in a link's id. AWGN has none."""
        return [] if type(self.channel) is backend().phy.channel.AWGN else [self.channel]

    def identity(self) -> dict[str, Any]:
        named: Any = self.channel if hasattr(self.channel, "__qualname__") else type(self.channel)
        return {
            "channel": f"{named.__module__}.{named.__qualname__}",
            "precision": self._precision,
            "shape": list(self.shape),
            "energy": self.energy,
            "sionna": self.version,
        }

    def transmit(
        self, x: ArrayLike, noise_var: float, rng: np.random.Generator, scheme: Scheme | None = None
    ) -> Symbols | Received:
        """What comes back for the (symbols, dimension) points of one frame, in the modem's units."""
        if not isinstance(rng, np.random.Generator):
            raise ValueError(f"rng is {rng!r}; give a generator, such as np.random.default_rng(1)")
        sent, dimension = self._spread(x, scheme)
        variance = as_positive(noise_var, "noise_var")
        if not sent.size:
            return sent[..., :dimension].copy()
        energy = self.energy or (scheme.energy if scheme else float(np.mean(sent**2)) * sent.shape[-1])
        scale = math.sqrt(2 * energy / sent.shape[-1]) or 1.0
        samples = frame_samples(sent / scale)

        def as_points(values: Array) -> Symbols:
            return frame_points(values.reshape(samples.shape), sent.shape)[..., :dimension]

        received, no_eff = self._pass(samples, 2 * variance / scale**2, rng)
        y = scale * as_points(received)
        return y if no_eff is None else Received(y, scale**2 / 2 * as_points(no_eff * np.complex128(1 + 1j)))

    def _pass(self, samples: Array, no: float, rng: np.random.Generator) -> tuple[Array, Array | None]:
        sionna = backend()
        types = sionna.phy.dtypes[self._precision]["np"]
        x = samples.astype(types["cdtype"]).reshape(self.shape)
        with _GENERATORS, sionna.seeded(rng):
            output = self.channel(sionna.tensor(x), sionna.tensor(np.asarray(no, x.real.dtype)))
        received, *rest = map(sionna.array, output if isinstance(output, tuple | list) else [output])
        if len(rest) > 1 or any(np.iscomplexobj(part) for part in rest):
            raise ValueError(
                f"the Sionna channel returned {len(output)} values that are not samples and their real variances; "
                "wrap it in a function of (x, no) that equalises and returns (samples, no_eff)"
            )
        if received.size != samples.size:
            raise ValueError(
                f"the Sionna channel returned shape {received.shape} for {x.shape}; "
                "it must return one sample for each that is sent"
            )
        flat = np.ascontiguousarray(received, np.complex128).ravel()
        if not rest:
            return flat, None
        no_eff = rest[0].reshape(received.shape) if rest[0].size == received.size else rest[0]
        return flat, np.broadcast_to(as_variance(no_eff, received.shape, "no_eff"), received.shape).ravel()
