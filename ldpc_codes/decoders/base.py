"""What all decoders share: their checks, their result and their handling of batches."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall, call_text
from ldpc_codes.checks import as_count, as_llrs, as_rows
from ldpc_codes.code import Code
from ldpc_codes.puncturing import RateMatching, check_recoverable

MAX_ITERATIONS = 1_000_000

Floats = NDArray[np.float64]


@dataclass(frozen=True, init=False)
class Decoded:
    """A decoder's result for LLRs of shape (..., n).

    ``llr`` may be given as a function, which is called when it is first read.

    >>> repetition = ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]])
    >>> decoded = ldpc_codes.SumProductDecoder(repetition).decode([-4.0, 1.0, -3.0])
    >>> decoded
    Decoded(bits=[1], iterations=1, converged=True, word=[1, 1, 1])
    >>> decoded.llr.round(3).tolist()
    [-3.0, -6.0, -6.0]
    """

    bits: NDArray[np.uint8]
    """The message, (..., k)."""
    iterations: NDArray[np.int64]
    """The passes that this call made over the checks, (...); 0 where they all held already."""
    converged: NDArray[np.bool_]
    """Whether ``word`` satisfies every check, (...)."""
    word: NDArray[np.uint8]
    """The hard decisions on all bits, (..., n)."""

    def __init__(
        self,
        bits: NDArray[np.uint8],
        iterations: NDArray[np.int64],
        converged: NDArray[np.bool_],
        word: NDArray[np.uint8],
        *,
        llr: Floats | Callable[[], Floats] | None = None,
        extrinsic: Floats | None = None,
        state: Any = None,
    ) -> None:
        vars(self).update(bits=bits, iterations=iterations, converged=converged, word=word)
        vars(self)["_soft"] = {"llr": llr, "extrinsic": extrinsic, "state": state}

    def _given(self, name: str) -> Any:
        return vars(self).get("_soft", {}).get(name)

    @cached_property
    def llr(self) -> Floats | None:
        """The posterior LLRs of all bits, (..., n). Every built-in decoder gives them."""
        llr: Floats | Callable[[], Floats] | None = self._given("llr")
        return llr() if callable(llr) else llr

    @property
    def extrinsic(self) -> Floats | None:
        """From ``resume``: the posterior LLRs less the channel's, as the decoder rounded and clipped those."""
        extrinsic: Floats | None = self._given("extrinsic")
        return extrinsic

    @property
    def state(self) -> Any:
        """From ``resume``: what its next call goes on from."""
        return self._given("state")

    def __repr__(self) -> str:
        return call_text(
            "Decoded", bits=self.bits, iterations=self.iterations, converged=self.converged, word=self.word
        )


class Outcome(NamedTuple):
    """What decoding leaves, a row a frame, in arrays that nothing else holds."""

    posterior: NDArray[Any]
    """In the decoder's own numbers, of which ``unit`` stands for an LLR of 1."""
    iterations: NDArray[np.int64]
    converged: NDArray[np.bool_]

    @classmethod
    def starting_at(cls, posterior: NDArray[Any]) -> "Outcome":
        return cls(posterior, np.zeros(len(posterior), np.int64), np.ones(len(posterior), np.bool_))


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """Where ``resume`` stopped, a row a frame, in the decoder's own numbers. It is never changed."""

    decoder: "ResumableDecoder"
    channel: NDArray[Any]
    posterior: NDArray[Any]
    messages: NDArray[Any]

    def __getitem__(self, frames: NDArray[np.int64]) -> "State":
        """That of some of the frames."""
        messages = self.messages.reshape(len(self.channel), -1)[frames].reshape(-1, *self.messages.shape[1:])
        return State(self.decoder, self.channel[frames], self.posterior[frames], messages)

    def __repr__(self) -> str:
        return f"<state of {len(self.channel)} frame(s) in {self.decoder!r}>"


class IterativeDecoder(ShowsCall, ABC):
    """A decoder that stops as soon as every check holds, or after ``iterations`` passes."""

    revision = 1
    _unit = 1

    def __init__(self, code: Code, iterations: int = 50) -> None:
        if not isinstance(code, Code):
            raise ValueError(
                f"the code is {code!r}; give a Code, from ldpc_codes.load(name) or ldpc_codes.MatrixCode(matrix)"
            )
        check_recoverable(code)
        self.code = code
        self.iterations = as_count(iterations, "iterations", most=MAX_ITERATIONS)
        self._message_positions = code.graph.message_positions[: code.k]
        self._message_first = bool(np.array_equal(self._message_positions, np.arange(code.k)))

    def identity(self) -> dict[str, Any]:
        return {"iterations": self.iterations}

    @batched
    def decode(self, llr: ArrayLike, /, *, clip: float = math.inf) -> Decoded:
        """Decode LLRs, ln P(0) - ln P(1), of shape (..., n). They may be infinite, and are 0 where punctured.

        The result is that of LLRs clipped at ``clip``.
        """
        frames = self._as_frames(llr)
        rows, clip = frames.reshape(-1, frames.shape[-1]), _as_clip(clip)
        if self.code.k == self.code.n:
            return self._result(frames.shape[:-1], Outcome.starting_at(self._clipped(rows, clip)), 1)
        return self._result(frames.shape[:-1], self._decode(self._on_graph(rows, clip)), self._unit)

    def _on_graph(self, llr: NDArray[Any], clip: float) -> NDArray[Any]:
        """The ``_channel`` of the bits of the code's graph."""
        if self.code.matching:
            llr, clip = self.code.matching.receive(self._clipped(llr, clip)), math.inf
        return self._channel(llr, clip)

    def _as_frames(self, llr: ArrayLike) -> NDArray[Any]:
        """Contiguous float32 or float64 LLRs, which may still hold NaN."""
        array = as_rows(llr, self.code.n, "llr")
        if array.dtype not in (np.float32, np.float64) or array.ndim > 2:
            return as_llrs(array, self.code.n)
        if array.size and array.flat[-1] in (0, 1):  # Only then can it be hard bits.
            as_llrs(array, self.code.n)
        return np.ascontiguousarray(array)

    @staticmethod
    def _clipped(llr: NDArray[Any], clip: float) -> Floats:
        return as_llrs(llr[0] if len(llr) == 1 else llr, llr.shape[-1]).clip(-clip, clip).reshape(llr.shape)

    def _channel(self, llr: NDArray[Any], clip: float) -> NDArray[Any]:
        """A new array of the LLRs in the decoder's own numbers. NaN is refused."""
        return self._clipped(llr, clip)

    @abstractmethod
    def _decode(self, channel: NDArray[Any]) -> Outcome:
        """Decode a row a frame. ``channel`` may be overwritten."""

    def _result(self, batch: tuple[int, ...], outcome: Outcome, unit: int, **more: Any) -> Decoded:
        code = self.code
        posterior = outcome.posterior.reshape(*batch, code.graph.n)
        word = (posterior < 0).view(np.uint8)
        bits = word[..., : code.k].copy() if self._message_first else word.take(self._message_positions, -1)
        if code.matching:
            word = code.matching.send(word)
        iterations, converged = outcome.iterations.reshape(batch)[()], outcome.converged.reshape(batch)[()]
        llr = partial(_sent_llrs, posterior, unit, code.matching)
        return Decoded(bits, iterations, converged, word, llr=llr, **more)


class ResumableDecoder(IterativeDecoder):
    """A decoder that can keep its checks' messages from one call to the next."""

    @batched
    def resume(
        self, llr: ArrayLike, /, state: Any = None, iterations: int | None = None, *, clip: float = math.inf
    ) -> Decoded:
        """Decode for up to ``iterations`` more passes, from the ``state`` of an earlier result or from the start.

        ``llr`` takes the place of the earlier channel LLRs, and the checks' messages stay. The result has
        ``state`` and ``extrinsic`` too. A frame whose checks all hold with the new LLRs makes no pass.

        >>> decoder = ldpc_codes.SumProductDecoder(ldpc_codes.MatrixCode([[1, 1]]))
        >>> first = decoder.resume([-4.0, 1.0], iterations=5)
        >>> first.extrinsic.round(3).tolist()
        [1.0, -4.0]
        >>> decoder.resume([-4.0, 2.0], first.state).llr.round(3).tolist()
        [-3.0, -2.0]
        """
        limit = (
            self.iterations if iterations is None else as_count(iterations, "iterations", 0, MAX_ITERATIONS)
        )
        frames = self._as_frames(llr)
        rows, clip = frames.reshape(-1, frames.shape[-1]), _as_clip(clip)
        channel = self._on_graph(rows, clip)
        if state is not None:
            self._check_state(state, len(channel))
        outcome, messages, extrinsic = self._resume(channel, state, limit)
        if self.code.matching:
            extrinsic = self.code.matching.extrinsic(extrinsic, self._clipped(rows, clip))
        return self._result(
            frames.shape[:-1],
            outcome,
            self._unit,
            extrinsic=extrinsic.reshape(frames.shape),
            state=State(self, channel, outcome.posterior, messages),
        )

    def _check_state(self, state: Any, frames: int) -> None:
        if not isinstance(state, State):
            raise ValueError(
                f"state is a {type(state).__name__}; give the .state of a result of resume, or None to start"
            )
        if type(state.decoder) is not type(self) or state.decoder.code is not self.code:
            raise ValueError(
                f"state is {state!r}, not in this {self!r}; resume with the decoder that gave it"
            )
        if len(state.channel) != frames:
            raise ValueError(f"state is {state!r}, but llr has {frames}; give new LLRs for the same frames")

    @abstractmethod
    def _resume(
        self, channel: NDArray[Any], state: State | None, limit: int
    ) -> tuple[Outcome, NDArray[Any], Floats]:
        """The outcome, the messages and the extrinsic LLRs. The arguments stay as they are."""


def _sent_llrs(posterior: NDArray[Any], unit: int, matching: RateMatching | None) -> Floats:
    llr: Floats = np.divide(matching.send(posterior) if matching else posterior, unit)
    return llr


def _as_clip(clip: object) -> float:
    if isinstance(clip, bool) or not isinstance(clip, float | Real) or not float(clip) > 0:
        raise ValueError(f"clip is {clip!r}; give a positive LLR, such as 30, or leave it out")
    return float(clip)
