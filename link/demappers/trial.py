"""A short, seeded comparison of demappers."""

import math

import numpy as np

from link.blocks import Demapper, Modem
from link.conventions import DEFAULT_LLR_CLIP


class Trial:
    """About ``bits`` label bits and their noise, the same for every demapper, so that differences are precise."""

    def __init__(self, modem: Modem, bits: int) -> None:
        # NumPy promises this generator's numbers for ever, so a link keeps its default demapper and its id.
        rng, width = np.random.RandomState(0), modem.bits_per_symbol
        self._bits = rng.randint(2, size=(bits // width, width), dtype=np.uint8)
        self._x = modem.map(self._bits)
        self._noise = rng.standard_normal(self._x.shape)

    def ngmi(self, demapper: Demapper, noise_var: float) -> float:
        """1 - E log2(1 + exp(-(1 - 2b) L)), with the LLRs as a decoder gets them: clipped, and not rescaled."""
        llr = demapper.demap(self._x + math.sqrt(noise_var) * self._noise, noise_var)
        margins = np.where(self._bits, -llr, llr).clip(-DEFAULT_LLR_CLIP, DEFAULT_LLR_CLIP)
        return 1 - float(np.mean(np.logaddexp(0.0, -margins))) / math.log(2)
