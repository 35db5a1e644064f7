"""Modems with memory, whose ``map`` takes the axis before the last for time."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from link.blocks import Modem, name_of
from link.blocks.calls import takes_variances
from link.conventions import Symbols, Variance

STRETCH = 256
"""Stretches of this many symbols are as good as independent."""


@runtime_checkable
class HasMemory(Protocol):
    memory_symbols: int
    """How far a wrong point reaches into later labels."""


@runtime_checkable
class HasFrameEnergy(Protocol):
    def frame_energy(self, symbols: int, /) -> float: ...


def memory_of(modem: object) -> int:
    """0 for a modem that maps each symbol on its own."""
    return int(modem.memory_symbols) if isinstance(modem, HasMemory) else 0


def refuse_memory(modem: object, who: str, way_out: str) -> None:
    """For code that takes each symbol on its own."""
    if memory_of(modem):
        raise ValueError(
            f"{name_of(modem)} shapes whole frames, but {who} takes symbols one by one; {way_out}"
        )


def check_whole_frames(modem: object, demapper: object, noise_var: Variance) -> None:
    """A demapper that takes one variance is handed the symbols of each value in turn, out of their order in time."""
    if (
        np.ndim(noise_var) > 1
        and not takes_variances(demapper, "demap")
        and np.ptp(noise_var, (-2, -1)).any()
    ):
        refuse_memory(
            modem,
            f"in fading, {type(demapper).__name__}.demap",
            "let it take an array of variances of the shape of y, and give its class takes_variances = True",
        )


def frame_energy(modem: Modem, symbols: int) -> float:
    """The mean of |x|^2 in frames of so many symbols."""
    return float(modem.frame_energy(symbols)) if isinstance(modem, HasFrameEnergy) else modem.energy


class Stretches:
    """A modem whose symbol is a stretch of another's frame, so that standard errors allow for its memory.

    The stretches of one call follow one another in a single frame.
    """

    def __init__(self, modem: Modem) -> None:
        self._modem = modem
        self.dimension, self.bits_per_symbol = STRETCH * modem.dimension, STRETCH * modem.bits_per_symbol
        self.energy = STRETCH * modem.energy

    def map(self, bits: ArrayLike) -> Symbols:
        labels = np.reshape(bits, (-1, self._modem.bits_per_symbol))
        return self._modem.map(labels).reshape(-1, self.dimension)
