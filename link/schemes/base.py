"""What the built-in schemes share."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_bits
from link.blocks import Modem, OuterCode, Reception, Transmission, batched
from link.blocks.calls import call_for, first_frame
from link.conventions import Bits, Symbols, Variance
from link.schemes.abilities import Parts
from link.schemes.coding import CodingStage, Decided


class CodedScheme(ShowsCall, ABC):
    """A scheme of coding ``stages``, a modem and an outer code. It takes a batch, or one frame alone."""

    takes_variances = True
    modem: Modem
    stages: Sequence[CodingStage]
    outer: OuterCode
    info_bits: int
    symbols_per_frame: int

    @batched
    def transmit(self, message: ArrayLike, rng: np.random.Generator) -> Transmission:
        """The points and code bits for (info_bits,) message bits, or for a batch. Padding is drawn from ``rng``."""
        bits = as_bits(message, self.info_bits, "message")
        return self._transmit(bits, rng) if bits.ndim > 1 else first_frame(self._transmit(bits[None], rng))

    @batched
    def receive(self, y: ArrayLike, noise_var: Variance) -> Reception:
        """The decided message for the (symbols_per_frame, dimension) points of a frame, or for a batch."""
        points, shape = np.asarray(y), (self.symbols_per_frame, self.modem.dimension)
        if points.ndim > 3 or points.shape[-2:] != shape:
            raise ValueError(f"y has shape {points.shape}; one frame of this link has shape {shape}")
        if points.ndim == 2:
            return first_frame(self._receive(points[None], noise_var))
        return self._receive(points, noise_var)

    @abstractmethod
    def _transmit(self, messages: Bits, rng: np.random.Generator) -> Transmission: ...
    @abstractmethod
    def _receive(self, y: Symbols, noise_var: Variance) -> Reception: ...

    def finish(self, words: Bits, decisions: Sequence[Decided]) -> Decided:
        """The outer code's messages, and which frames are accepted: it has the last word, if there is one."""
        messages, corrected = call_for(tuple, self.outer.correct, words)
        converged = functools.reduce(np.logical_and, [decided.converged for decided in decisions])
        iterations = functools.reduce(np.add, [decided.iterations for decided in decisions])
        return Decided(messages, iterations, corrected if self.outer.k < self.outer.n else converged)

    def _parts(self, **blocks: object) -> Parts:
        coding: Parts = {"code": [s.code for s in self.stages], "decoder": [s.decoder for s in self.stages]}
        others = {"modem": self.modem, **blocks, "outer": self.outer}
        return {**coding, **{role: [block] for role, block in others.items()}}
