"""The source of an uncoded link whose points are not equally likely."""

import numpy as np

from link.blocks import Modem
from link.blocks.calls import call
from link.conventions import Bits, Floats
from link.modems.gray import all_labels
from link.modems.probabilities import draw_numbers, entropy, refuse_probabilities
from link.schemes.coding import CodingStage


class LabelSource:
    """Messages that the interleaver turns into independent labels with these probabilities."""

    def __init__(self, modem: Modem, probabilities: Floats, coding: CodingStage, info_bits: int) -> None:
        if info_bits != coding.code.n:
            refuse_probabilities(
                modem, "the bits of a code", 'use scheme="pas", or code="none" and no outer code'
            )
        self._probabilities, self._coding = probabilities, coding
        self._labels = all_labels(modem.bits_per_symbol)
        self.information = info_bits / modem.bits_per_symbol * entropy(probabilities)

    def draw(self, frames: int, rng: np.random.Generator) -> Bits:
        length = self._coding.length
        numbers = draw_numbers(self._probabilities, frames * -(-length // self._labels.shape[1]), rng)
        return call(
            self._coding.interleaver.deinterleave, self._labels[numbers].reshape(frames, -1)[:, :length]
        )

    def padded(self, bits: Bits, count: int) -> Bits:
        """Each frame's last label ends in its likeliest way, since random bits might give one that is never sent."""
        known = self._labels.shape[1] - count
        start = bits[:, -known:] @ (1 << np.arange(known))[::-1]
        ending = self._probabilities.reshape(2**known, -1)[start].argmax(axis=1)
        return np.hstack([bits, self._labels[ending, known:]])
