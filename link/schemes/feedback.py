"""Iterative demapping: what the decoder has learnt goes back to the demapper as prior LLRs."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ldpc_codes.batches import is_batched
from ldpc_codes.checks import as_count, as_llrs
from link.blocks.abilities import Resumes, declared_for
from link.conventions import Ints, Llrs
from link.schemes.coding import CodingStage, Decided

Demap = Callable[[Ints, Llrs], Llrs]
"""From some frames of a batch, and the prior LLRs of their sent bits, to their extrinsic ones."""

_SOFT_RESULT = (
    "give the posterior LLRs of all n bits as .llr of its result, as ldpc_codes.Decoded(..., llr=...) does, "
    "or use passes=1"
)


class Pass(NamedTuple):
    """One round of demapping and decoding."""

    frames: Ints
    """Those of the batch that were not yet decoded. The other members have a row for each."""
    llr: Llrs
    """From the demapper, in the order of sending."""
    decided: Decided
    extrinsic: Llrs
    """From the decoder, in the code's order."""


def can_resume(decoder: object) -> bool:
    """An inherited ``resume`` does not count beside a newer ``decode``, which it would skip."""
    return isinstance(decoder, Resumes) and declared_for(decoder, "resume", "decode")


def share_of(iterations: int, passes: int) -> int:
    """The iterations of each pass, rounded down."""
    if passes > iterations:
        raise ValueError(
            f"{passes} passes cannot share {iterations} decoder iterations; "
            f"use passes={iterations} or fewer, or iterations={passes} or more"
        )
    return iterations // passes


class Feedback:
    """Up to ``passes`` rounds over a coding stage, until the decoder's checks hold.

    A decoder that can resume keeps its messages, and its iterations are shared among the passes. Any other starts
    afresh in each pass and runs to its own limit.
    """

    def __init__(self, stage: CodingStage, passes: int) -> None:
        self._stage, self.passes = stage, as_count(passes, "passes")
        self._decoder: Any = stage.decoder
        self._name, self._resumes = type(stage.decoder).__name__, can_resume(stage.decoder)
        if stage.k == stage.code.n:
            raise ValueError("a link without a code has nothing to feed back; give a code, or use passes=1")
        if self._resumes:
            limit = getattr(self._decoder, "iterations", None)
            self._limit = as_count(limit, f"{self._name}.iterations, the total that the passes share,")
            share_of(self._limit, self.passes)
        # Only a result shows whether a decoder has soft output, so it decodes a clean word of zeros.
        self._decode(np.full((1, stage.length), 4.0), None, 0)

    def cautions(self) -> list[str]:
        if self._resumes or self.passes == 1:
            return []
        return [
            f"{self._name} has no resume beside its decode, so it starts afresh in each of the {self.passes} passes. "
            "A decoder that keeps its messages gains more from the same iterations."
        ]

    def run(self, llr: Llrs, demap: Demap) -> Iterator[Pass]:
        """``llr`` is the demapper's output with no prior."""
        frames, state, clip = np.arange(len(llr)), None, self._stage.llr_clip
        for number in range(self.passes):
            decided, extrinsic, state = self._decode(llr, state, number)
            yield Pass(frames, llr, decided, extrinsic)
            going = np.flatnonzero(~decided.converged)
            if not going.size or number + 1 == self.passes:
                return
            frames, state = frames[going], state[going] if self._resumes else None
            llr = demap(frames, self._stage.as_sent(extrinsic[going]).clip(-clip, clip))

    def _decode(self, llr: Llrs, state: Any, number: int) -> tuple[Decided, Llrs, Any]:
        """The decision, the extrinsic LLRs, and the decoder's state, of which ``state[frames]`` is that of some."""
        given, results = self._stage.for_decoder(llr), []

        def soft_output(result: Any) -> list[Llrs]:
            """A result may have ``extrinsic`` LLRs, and must else have the posterior ``llr``."""
            is_extrinsic = (values := getattr(result, "extrinsic", None)) is not None
            if not is_extrinsic and (values := getattr(result, "llr", None)) is None:
                raise ValueError(f"{self._name} gives no LLRs to feed back; {_SOFT_RESULT}")
            if self._resumes and not hasattr(result, "state"):
                raise ValueError(
                    f"the result of {self._name}.resume has no .state; give it what the next call goes on from, "
                    "or use passes=1"
                )
            results.append(("extrinsic" if is_extrinsic else "llr", result.state if self._resumes else None))
            return [np.asarray(values)]

        method, more = self._decoder.decode, []
        if self._resumes:
            before, after = (self._limit * count // self.passes for count in (number, number + 1))
            method, more = self._decoder.resume, [state, after - before]
        decided, (values,) = self._stage.decode(method, given.copy(), *more, also=soft_output)
        (field, *_), states = zip(*results, strict=True)
        if values.shape != given.shape:
            raise ValueError(
                f"{self._name} returned .{field} of shape {values.shape[1:]}, not {given.shape[1:]}; {_SOFT_RESULT}"
            )
        soft = as_llrs(values, given.shape[1], f"the .{field} that {self._name} returned")
        state = states[0] if is_batched(method) else np.fromiter(states, object)
        return decided, soft if field == "extrinsic" else soft - given, state
