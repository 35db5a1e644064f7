"""Counting, listing and drawing the points of any modem. A user's modem need only map bits."""

import math
from typing import Protocol, runtime_checkable

import numpy as np

from link.blocks import Modem
from link.blocks.calls import call
from link.conventions import Bits, Symbols
from link.modems.gray import all_labels
from link.modems.memory import refuse_memory
from link.modems.probabilities import draw_numbers, known_bits, probabilities_of
from link.modems.voronoi import VoronoiConstellation


@runtime_checkable
class ListsPoints(Protocol):
    def points(self) -> Symbols:
        """All points, (size, dimension)."""


def size_of(modem: Modem) -> int:
    """Only a Voronoi constellation may have a size that is no power of two."""
    return int(modem.size if isinstance(modem, VoronoiConstellation) else 2**modem.bits_per_symbol)


def carries_bits(modem: Modem) -> bool:
    """Whether the size is a power of two."""
    return size_of(modem).bit_count() == 1


def spectral_efficiency(modem: Modem) -> float:
    """2 log2(size) / dimension, or with probabilities, the entropy in its place."""
    return 2 * math.log2(size_of(modem)) / modem.dimension - known_bits(modem)


def tabulate(modem: Modem) -> Symbols:
    """All points, (size, dimension)."""
    refuse_memory(modem, "a list of points", "take a modem such as qam64 or Z4/16D4")
    if isinstance(modem, ListsPoints):
        return np.asarray(modem.points(), dtype=np.float64)
    return np.asarray(call(modem.map, all_labels(modem.bits_per_symbol)[None])[0], dtype=np.float64)


def draw_labels(modem: Modem, count: int, rng: np.random.Generator) -> Bits:
    if (shares := probabilities_of(modem)) is not None:
        return all_labels(modem.bits_per_symbol)[draw_numbers(shares, count, rng)]
    return rng.integers(2, size=(count, modem.bits_per_symbol), dtype=np.uint8)


def draw_points(modem: Modem, count: int, rng: np.random.Generator) -> Symbols:
    """(count, dimension) points, each as often as the modem sends it."""
    if isinstance(modem, VoronoiConstellation):
        return modem.sample(count, rng)
    if (shares := probabilities_of(modem)) is not None:
        return tabulate(modem)[draw_numbers(shares, count, rng)]
    return tabulate(modem)[rng.integers(size_of(modem), size=count)]
