"""Bit-interleaved coded modulation: one code protects every bit of every label."""

import functools
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ldpc_codes.checks import as_count, as_llrs
from link.blocks import (
    Decoder,
    Demapper,
    Encoder,
    Interleaver,
    Modem,
    Reception,
    Transmission,
    as_block,
    cautions_of,
)
from link.blocks.calls import call, demap_with
from link.conventions import DEFAULT_LLR_CLIP, Bits, Ints, Llrs, Symbols, Variance
from link.demappers.axis import AxisDemapper
from link.demappers.base import check_prior
from link.demappers.defaults import default_demapper
from link.demappers.exact import ExactDemapper
from link.demappers.hard import HardDemapper
from link.modems.memory import check_whole_frames, frame_energy, memory_of
from link.modems.probabilities import known_bits, probabilities_of
from link.rates.points import size_of
from link.schemes.abilities import Parts, RateLadder, SoftBits, in_symbols, simulated_ladder
from link.schemes.base import CodedScheme
from link.schemes.coding import CodingStage, Decided, OuterFactory, make_outer, padded
from link.schemes.feedback import Feedback, Pass
from link.schemes.source import LabelSource

_MOST_LISTED = 2**17


class Bicm(CodedScheme):
    """Bit-interleaved coded modulation: encoder -> interleaver -> mapper, and demapper -> deinterleaver -> decoder.

    The last symbol is filled with random bits, which count in no error rate but lower the net rate.

    Args:
        code: A code, such as ``ldpc_codes.load("3/4")``.
        modem: A modem, such as ``link.constellation("qam16")``. One with probabilities is sent only without a code.
        demapper: A demapper of that modem.
        decoder: A decoder of that code.
        interleaver: By default a random one.
        llr_clip: The decoder gets LLRs of at most this size, by default 16.
        outer: Makes the outer code from a length and the inner code, as the class ``OuterBch`` does.
        passes: Above 1, iterative demapping (BICM-ID): the decoder's extrinsic LLRs go back to the demapper as priors,
            until the checks hold. The passes share the decoder's iterations; one that cannot ``resume`` runs whole in
            each.

    Examples:
        >>> code, modem = ldpc_codes.load("dvbs2-short:1/2"), link.constellation("qam16")
        >>> scheme = Bicm(code, modem, link.ExactDemapper(modem), ldpc_codes.LayeredDecoder(code))
        >>> scheme.info_bits, scheme.symbols_per_frame
        (7200, 4050)
    """

    stored_as = "Bicm"
    revision = 1

    def __init__(
        self,
        code: Encoder,
        modem: Modem,
        demapper: Demapper,
        decoder: Decoder,
        *,
        interleaver: Interleaver | None = None,
        llr_clip: float = DEFAULT_LLR_CLIP,
        outer: OuterFactory | None = None,
        passes: int = 1,
    ) -> None:
        self.modem = as_block(modem, "modem")
        self.demapper = as_block(demapper, "demapper")
        self.coding = CodingStage(code, decoder, interleaver, llr_clip)
        self.stages = [self.coding]
        self.outer = make_outer(outer, code.k)
        self.uncoded_width = modem.bits_per_symbol if code.k == code.n else 0
        self.info_bits = self.outer.k
        self.padding_bits = -self.coding.length % modem.bits_per_symbol
        self.symbols_per_frame = (self.coding.length + self.padding_bits) // modem.bits_per_symbol
        self.energy = frame_energy(modem, self.symbols_per_frame)
        shares = probabilities_of(modem)
        self.shaped_source = (
            None if shares is None else LabelSource(modem, shares, self.coding, self.info_bits)
        )
        self.passes = as_count(passes, "passes")
        self._feedback = self.feedback(self.passes) if self.passes > 1 else None

    def identity(self) -> dict[str, Any]:
        return {"passes": self.passes} if self.passes > 1 else {}

    def _transmit(self, messages: Bits, rng: np.random.Generator) -> Transmission:
        code_bits = self.coding.protect(call(self.outer.encode, messages))
        source, count = self.shaped_source, self.padding_bits
        bits = source.padded(code_bits, count) if source else padded(code_bits, count, rng)
        labels = bits.reshape(len(messages), self.symbols_per_frame, -1)
        return Transmission(call(self.modem.map, labels), code_bits)

    def _receive(self, y: Symbols, noise_var: Variance) -> Reception:
        llr = self._demap(y, noise_var)
        decided = self.coding.recover(llr) if self._feedback is None else self._iterate(llr, y, noise_var)
        messages, iterations, accepted = self.finish(decided.bits, [decided])
        return Reception(messages, llr, iterations, accepted)

    def _iterate(self, llr: Llrs, y: Symbols, noise_var: Variance) -> Decided:
        """Each frame keeps the decision of its last pass."""
        passes = self.each_pass(cast(Feedback, self._feedback), llr, y, noise_var)
        bits, iterations, converged = map(np.array, next(passes).decided)
        for done in passes:
            bits[done.frames], converged[done.frames] = done.decided.bits, done.decided.converged
            iterations[done.frames] += done.decided.iterations
        return Decided(bits, iterations, converged)

    def feedback(self, passes: int) -> Feedback:
        """The loop of so many passes over this scheme's blocks, if they allow it."""
        feedback = Feedback(self.coding, passes)
        if passes > 1:
            try:
                check_prior(self.demapper)
            except ValueError as error:
                raise ValueError(
                    f"{passes} passes need a demapper that takes priors, but {error}; or use passes=1"
                ) from None
        return feedback

    def each_pass(self, feedback: Feedback, llr: Llrs, y: Symbols, noise_var: Variance) -> Iterator[Pass]:
        """The passes over a batch, from its LLRs with no prior. Nothing is known of the padding."""

        def demap(frames: Ints, extrinsic: Llrs) -> Llrs:
            prior = np.hstack([extrinsic, np.zeros((len(frames), self.padding_bits))])
            variance = np.broadcast_to(noise_var, y.shape)[frames] if np.ndim(noise_var) else noise_var
            return self._demap(
                y[frames], variance, prior=prior.reshape(len(frames), self.symbols_per_frame, -1)
            )

        return feedback.run(llr, demap)

    def cautions(self, noise_var: float) -> list[str]:
        return cautions_of(self.demapper, noise_var) + (self._feedback.cautions() if self._feedback else [])

    def parts(self) -> Parts:
        return self._parts(demapper=self.demapper, interleaver=self.coding.interleaver)

    def soft_bits(self, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
        """Hard decisions have no LLRs, so there the modem's default demapper stands in."""
        if isinstance(self.demapper, HardDemapper):
            return default_label_bits(self.modem, sent, y, noise_var)
        soft = in_symbols(sent.code_bits, self._demap(y, noise_var), self.modem.bits_per_symbol)
        return soft._replace(known_bits=known_bits(self.modem))

    def rate_ladder(self) -> RateLadder:
        """Exact LLRs are out of reach for a large Voronoi constellation, and the axis demapper stands in."""
        modem: Any = self.modem
        best: Demapper
        if is_bound := memory_of(modem) > 0:
            best = default_demapper(modem)
        else:
            is_bound = size_of(modem) > _MOST_LISTED
            best = AxisDemapper(modem) if is_bound else ExactDemapper(modem)
        return simulated_ladder(modem, best, self.demapper, self.coding.llr_clip)._replace(
            labels_is_bound=is_bound
        )

    def _demap(self, y: Symbols, noise_var: Variance, **prior: Any) -> Llrs:
        check_whole_frames(self.modem, self.demapper, noise_var)
        demapped = demap_with(self.demapper, y, noise_var, **prior)
        name = f"the output of {type(self.demapper).__name__}.demap"
        as_llrs(demapped[0], self.modem.bits_per_symbol, name)  # The tally refuses a NaN in a later frame.
        return np.asarray(demapped, np.float64).reshape(len(y), -1)[:, : self.coding.length]


def default_label_bits(modem: Any, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
    """The labels of the sent points, with the LLRs of the modem's default demapper."""
    llr = demap_with(_default_demapper(modem), y, noise_var)
    return SoftBits(call(modem.decide, sent.symbols), llr, known_bits(modem))


_default_demapper = functools.lru_cache(maxsize=1)(default_demapper)
