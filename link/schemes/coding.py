"""The binary part of a scheme: a code with its decoder, interleaver and LLR clip. Arrays have a row for each frame."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_bits
from ldpc_codes.puncturing import Puncturing
from link.blocks import Decision, Decoder, Encoder, Interleaver, OuterCode, T, as_block, batched
from link.blocks.abilities import DecodesSent, Permutes, declared_for
from link.blocks.calls import call, call_for
from link.checks import as_positive
from link.conventions import DEFAULT_LLR_CLIP, Bits, Flags, Ints, Llrs
from link.interleavers import RandomInterleaver

OuterFactory = Callable[[int], OuterCode]
"""Makes an outer code whose words have the given length."""


class Decided(NamedTuple):
    """What a decoder made of each frame."""

    bits: Bits
    iterations: Ints
    converged: Flags


class CodingStage:
    """Turns ``k`` bits into the ``length`` bits that are sent, and their LLRs back into a decision."""

    def __init__(
        self,
        code: Encoder,
        decoder: Decoder,
        interleaver: Interleaver | None = None,
        llr_clip: float = DEFAULT_LLR_CLIP,
    ) -> None:
        self.code = as_block(code, "code")
        self.decoder = as_block(decoder, "decoder")
        self.k = code.k
        self.puncturing = Puncturing(code)
        self.length = self.puncturing.length
        self.interleaver = (
            RandomInterleaver(self.length) if interleaver is None else as_block(interleaver, "interleaver")
        )
        self.llr_clip = as_positive(llr_clip, "llr_clip")

    def protect(self, messages: Bits) -> Bits:
        """Encode, puncture and interleave."""
        return self.as_sent(call(self.code.encode, messages))

    def recover(self, llr: Llrs) -> Decided:
        return self._decode_sent(llr)[0]

    def recover_word(self, llr: Llrs) -> tuple[Decided, Bits]:
        """Also the decoder's view of the sent bits: its own ``word`` if it gives one, else its message encoded."""

        def word_of(decision: Decision) -> list[Bits]:
            return [word] if (word := getattr(decision, "word", None)) is not None else []

        decided, words = self._decode_sent(llr, also=word_of)
        return decided, self.as_sent(words[0]) if words else self.protect(decided.bits)

    def _decode_sent(self, llr: Llrs, **options: Any) -> tuple[Decided, list[NDArray[Any]]]:
        if self._decoder_of_sent:
            return self.decode(self._decoder_of_sent, llr, **options)
        return self.decode(self.decoder.decode, self.for_decoder(llr), **options)

    @cached_property
    def _decoder_of_sent(self) -> Callable[[Llrs], Decision] | None:
        """A decoder that can do the work of ``for_decoder`` saves two passes over the LLRs."""
        decoder, interleaver = self.decoder, self.interleaver
        permutes = isinstance(interleaver, Permutes) and interleaver.is_permutation
        if not (permutes and declared_for(interleaver, "is_permutation", "deinterleave")):
            return None
        if not (isinstance(decoder, DecodesSent) and declared_for(decoder, "decoder_of_sent", "decode")):
            return None
        places = np.full(self.code.n, -1)
        places[self.puncturing.positions] = call(interleaver.deinterleave, np.arange(self.length)[None])[0]
        return decoder.decoder_of_sent(places, self.llr_clip)

    def for_decoder(self, llr: Llrs) -> Llrs:
        """Clip and deinterleave. Punctured bits get an LLR of 0."""
        ordered = call(self.interleaver.deinterleave, llr.clip(-self.llr_clip, self.llr_clip))
        return self.puncturing.receive(ordered)

    def decode(
        self, method: Callable[..., Decision], *args: Any, also: Callable[[Any], list[Any]] = lambda _: []
    ) -> tuple[Decided, list[NDArray[Any]]]:
        """Call a method of the decoder, and take from its result the decision and ``also`` more."""
        bits, iterations, converged, *more = call_for(
            lambda result: (result.bits, result.iterations, result.converged, *also(result)), method, *args
        )
        if bits.shape[1:] != (self.k,):
            raise ValueError(
                f"{type(self.decoder).__name__}.decode returned bits of shape {bits.shape[1:]}; "
                f"a decoder returns the {self.k} message bits of the link's code"
            )
        return Decided(bits, iterations.ravel(), converged.ravel().astype(np.bool_, copy=False)), more

    def as_sent(self, words: NDArray[T]) -> NDArray[T]:
        """Puncture and interleave a value for each bit of the code."""
        return call(self.interleaver.interleave, self.puncturing.send(words))


class NoOuterCode(ShowsCall):
    """The outer code of a link that has none."""

    stored_as = "NoOuterCode"

    def __init__(self, length: int) -> None:
        self.n = self.k = length

    @batched
    def encode(self, message: ArrayLike) -> Bits:
        return as_bits(message, self.k, "message")

    @batched
    def correct(self, word: ArrayLike) -> tuple[Bits, bool]:
        return np.asarray(word, dtype=np.uint8), True


def make_outer(outer: OuterFactory | None, length: int) -> OuterCode:
    if outer is not None and not callable(outer):
        raise ValueError(
            f"outer is {outer!r}; give a function of the word's length, such as lambda n: link.OuterBch(n, code)"
        )
    return as_block((outer or NoOuterCode)(length), "outer")


def padded(bits: Bits, count: int, rng: np.random.Generator) -> Bits:
    """Each frame's ``bits``, followed by ``count`` random ones."""
    return np.hstack([bits, rng.integers(0, 2, (len(bits), count), dtype=np.uint8)]) if count else bits
