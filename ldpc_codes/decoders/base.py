"""What all decoders share: their checks, their result and their handling of batches."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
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


@dataclass(frozen=True)
class Decoded:
    """A decoder's result for LLRs of shape (..., n).

    Attributes:
        bits: The message, (..., k).
        iterations: The passes that this call made over the checks, (...); 0 where they all held already.
        converged: Whether ``word`` satisfies every check, (...).
        word: The hard decisions on all bits, (..., n).
        llr: The posterior LLRs of all bits, (..., n). Every built-in LDPC decoder gives them.
        extrinsic: From ``resume``: the posterior LLRs less the channel's, as the decoder rounded and clipped those.
        state: From ``resume``: what its next call goes on from.

    Examples:
        >>> repetition = ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]])
        >>> decoded = ldpc_codes.SumProductDecoder(repetition).decode([-4.0, 1.0, -3.0])
        >>> decoded
        Decoded(bits=[1], iterations=1, converged=True, word=[1, 1, 1])
        >>> decoded.llr.round(3).tolist()
        [-3.0, -6.0, -6.0]
    """

    bits: NDArray[np.uint8]
    iterations: NDArray[np.int64]
    converged: NDArray[np.bool_]
    word: NDArray[np.uint8]
    llr: Floats | None = None
    extrinsic: Floats | None = None
    state: Any = None

    def __repr__(self) -> str:
        return call_text(
            "Decoded", bits=self.bits, iterations=self.iterations, converged=self.converged, word=self.word
        )


class _FromLevels(Decoded):
    """A result whose word and LLRs are made when they are first read, which most links never do."""

    _posterior: NDArray[Any]
    _unit: int
    _matching: RateMatching | None

    @property
    def _levels(self) -> NDArray[Any]:
        return self._matching.send(self._posterior) if self._matching else self._posterior

    @cached_property
    def word(self) -> NDArray[np.uint8]:
        return (self._levels < 0).view(np.uint8)

    @cached_property
    def llr(self) -> Floats:
        return self._levels.astype(np.float64) / self._unit


class Outcome(NamedTuple):
    """What decoding leaves, a row a frame, in arrays that nothing else holds."""

    posterior: NDArray[Any]
    """In the decoder's own numbers, of which ``unit`` stands for an LLR of 1."""
    iterations: NDArray[np.int64]
    converged: NDArray[np.bool_]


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
        """Decode one frame, or a batch.

        Args:
            llr: ln P(0) - ln P(1), of shape (..., n). They may be infinite, and are 0 where punctured.
            clip: The result is that of LLRs limited to this size.

        Returns:
            The message ``bits``, whether they ``converged``, the ``iterations``, and the posterior ``llr``.
        """
        rows, batch = self._as_rows(llr, clip, self.code.n)
        if self.code.k < self.code.n:
            return self._result(batch, self._decode(rows, clip), self._unit)
        count = len(rows)
        return self._result(
            batch, Outcome(clipped(rows, clip), np.zeros(count, np.int64), np.ones(count, bool)), 1
        )

    @abstractmethod
    def _decode(self, llr: NDArray[Any], clip: float) -> Outcome:
        """Decode a row a frame, and leave ``llr`` as it is. It may hold NaN, which ``clipped`` refuses."""

    def _as_rows(self, llr: ArrayLike, clip: object, width: int) -> tuple[NDArray[Any], tuple[int, ...]]:
        """Contiguous float32 or float64 LLRs, a row a frame, and the shape of their batch."""
        if isinstance(clip, bool) or not isinstance(clip, float | Real) or not float(clip) > 0:
            raise ValueError(f"clip is {clip!r}; give a positive LLR, such as 30, or leave it out")
        array = as_rows(llr, width, "llr")
        if array.dtype.char not in "fd" or not array.dtype.isnative or array.ndim > 2:
            array = as_llrs(array, width)
        elif array.size and array.item(-1) in (0, 1):  # Only then can it be hard bits.
            as_llrs(array, width)
        return np.ascontiguousarray(array).reshape(-1, width), array.shape[:-1]

    def _result(self, batch: tuple[int, ...], outcome: Outcome, unit: int, **more: Any) -> Decoded:
        code, posterior = self.code, outcome.posterior.reshape(*batch, outcome.posterior.shape[1])
        signs = (posterior < 0).view(np.uint8)
        bits = signs[..., : code.k].copy() if self._message_first else signs.take(self._message_positions, -1)
        iterations, converged = outcome.iterations.reshape(batch)[()], outcome.converged.reshape(batch)[()]
        result = object.__new__(_FromLevels)
        vars(result).update(more, bits=bits, iterations=iterations, converged=converged)
        vars(result).update(_posterior=posterior, _unit=unit, _matching=code.matching)
        return result


def clipped(llr: NDArray[Any], clip: float) -> Floats:
    """A new array of rows of LLRs. NaN is refused."""
    return as_llrs(llr[0] if len(llr) == 1 else llr, llr.shape[-1]).clip(-clip, clip).reshape(llr.shape)
