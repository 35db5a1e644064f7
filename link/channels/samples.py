"""How the real coordinates of a frame lie on the complex samples that a physical channel acts on."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from link.blocks import Modem, Scheme
from link.blocks.abilities import source_of
from link.blocks.calls import transmit
from link.checks import as_symbols
from link.conventions import Symbols
from link.modems.memory import memory_of

_TYPICAL_COORDINATES = 2**19


class OnSamples:
    """A channel of complex samples. Two coordinates in a row are one, and each symbol begins a new one.

    So BPSK and PAM are real signals, with nothing in Q. With ``paired`` the next symbol goes there instead, which
    makes them QPSK and QAM. A modem with memory shapes the frame as a whole, and is always paired.
    """

    paired = False

    def leaves_q_empty(self, modem: Modem) -> bool:
        return modem.dimension % 2 == 1 and not self.paired and not memory_of(modem)

    def _spread(self, x: ArrayLike, scheme: Scheme | None) -> tuple[Symbols, int]:
        """The points with a 0 for each Q that stays empty, and their dimension without it."""
        points = np.atleast_1d(x)
        if scheme is None:
            dimension = points.shape[-1]
            is_padded = dimension % 2 == 1 and not self.paired
        else:
            dimension, is_padded = scheme.modem.dimension, self.leaves_q_empty(scheme.modem)
        sent = as_symbols(points, dimension, "x")
        return (with_empty_q(sent) if is_padded else sent), dimension


def with_empty_q(points: Symbols) -> Symbols:
    """Rows of even length: an odd one gets a 0 at its end."""
    return np.concatenate([points, np.zeros((*points.shape[:-1], points.shape[-1] % 2))], axis=-1)


def frame_samples(points: Symbols) -> NDArray[np.complex128]:
    """(..., symbols, width) coordinates as new (..., samples). No sample is shared by two frames."""
    coordinates = points.reshape(*points.shape[:-2], math.prod(points.shape[-2:]))
    return with_empty_q(coordinates).view(np.complex128)


def frame_points(samples: NDArray[np.complex128], shape: tuple[int, ...]) -> Symbols:
    """Undo ``frame_samples``, for points of this ``shape``."""
    return samples.view(np.float64)[..., : math.prod(shape[-2:])].reshape(shape)


def typical_symbols(scheme: Scheme) -> Symbols:
    """(frames, symbols, dimension) of a quarter of a million samples that a scheme sends, the same in every call."""
    rng = np.random.default_rng(0)
    frames = -(-_TYPICAL_COORDINATES // (scheme.symbols_per_frame * scheme.modem.dimension))
    source = source_of(scheme)
    messages = (
        source.draw(frames, rng) if source else rng.integers(0, 2, (frames, scheme.info_bits), np.uint8)
    )
    return transmit(scheme, messages, rng).symbols
