"""What every code offers, and the code that adds no parity."""

import hashlib
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_bits, as_count
from ldpc_codes.puncturing import Puncturing, RateMatching
from ldpc_codes.slices import Slices, pack, unpack

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NORMAL_FRAME = 64800


class Code(ShowsCall, ABC):
    """A binary linear code: the words c of ``n`` bits with H c = 0, which carry ``k`` message bits.

    ``load`` and ``MatrixCode`` make one. A subclass gives ``encode``, and ``parity_check`` if it has a sparse one.

    Args:
        name: What rows and messages call it.
        n: The bits of a word, punctured ones included.
        k: The bits of a message.
        message_positions: Where the message stands in a word; by default first.
        punctured: The positions, from 0, that are not sent.

    Examples:
        >>> code = ldpc_codes.load("dvbs2-short:1/2")
        >>> word = code.encode(np.ones(code.k))
        >>> word.shape, bool((code.parity_check @ word % 2).any())
        ((16200,), False)
    """

    revision = 1
    default_decoder = "layered"
    """The name of the decoder that it gets in a link, when none is given."""
    name: str
    n: int
    k: int
    message_positions: NDArray[np.int64]
    """Where the message bits stand in a word, shape (k,); n for one that only the ``graph`` holds."""
    punctured: NDArray[np.int64]
    """The positions that are not sent. A decoder is given an LLR of 0 for them."""
    lifting: int | None = None
    """The size of H's circulant blocks, if it is made of them as it stands."""
    matching: RateMatching | None = None
    """How a word is made from one of the ``graph``, if they differ."""
    loaded_by: str | None = None
    """The call of ``load`` that gave this code."""

    def __init__(
        self,
        name: str,
        n: int,
        k: int,
        *,
        message_positions: ArrayLike | None = None,
        punctured: ArrayLike = (),
    ) -> None:
        self.name, self.n, self.k = name, as_count(n, "n"), as_count(k, "k", least=0)
        positions = np.arange(k) if message_positions is None else message_positions
        self.message_positions = np.asarray(positions, dtype=np.int64)
        self.punctured = np.asarray(punctured, dtype=np.int64)

    @property
    def parity_check(self) -> "csr_array[np.uint8]":
        """H, with one row a check and one column a bit."""
        raise NoMatrix(f'{self.name} has no sparse parity-check matrix; use decoder="{self.default_decoder}"')

    @abstractmethod
    def encode(self, message: ArrayLike, /) -> NDArray[np.uint8]:
        """(..., k) message bits to (..., n) code bits, punctured ones included."""

    @property
    def graph(self) -> "Code":
        """The code whose checks a decoder works on: this one, unless it has a ``matching``."""
        return self

    @property
    def rate(self) -> float:
        """Message bits over the bits that are sent."""
        return self.k / Puncturing(self).length

    def checks(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """H as ``(starts, bits)``: check i sums the positions ``bits[starts[i]:starts[i + 1]]``."""
        matrix = self.parity_check
        return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)

    def identity(self) -> dict[str, Any]:
        """All that decides this code's results, ready for JSON."""
        arrays = (*self.checks(), self.message_positions, self.punctured)
        return {"n": self.n, "k": self.k, "sha256": digest(*arrays)}

    def __repr__(self) -> str:
        return self.loaded_by or super().__repr__()


class SlicedCode(Code):
    """A code that encodes many frames at once, in bit slices."""

    _slice: type = np.uint32

    @batched
    def encode(self, message: ArrayLike, /) -> NDArray[np.uint8]:
        """(..., k) message bits to (..., n) code bits, punctured ones included."""
        bits = as_bits(message, self.k, "message")
        words = self._encode_slices(pack(bits.reshape(-1, self.k), self._slice))
        return unpack(words, bits.size // self.k).reshape(*bits.shape[:-1], self.n)

    @abstractmethod
    def _encode_slices(self, messages: Slices) -> Slices:
        """``encode`` on the rows that ``slices.pack`` makes."""


class CodeOfChecks(Code):
    """A code that overrides ``checks``, and so needs SciPy only if H is asked for."""

    @cached_property
    def parity_check(self) -> "csr_array[np.uint8]":
        from scipy.sparse import csr_array

        starts, bits = self.checks()
        return csr_array((np.ones(bits.size, np.uint8), bits, starts), shape=(starts.size - 1, self.n))


class NoMatrix(ValueError, AttributeError):
    """A code has no H of its own. As an AttributeError, it lets ``hasattr`` say so."""


class RateMatchedCode(SlicedCode):
    """The bits ``sent`` of the words of ``graph``, whose message is the ``k`` bits and then fillers."""

    stored_as = "RateMatchedCode"
    matching: RateMatching

    def __init__(self, name: str, graph: SlicedCode, k: int, sent: NDArray[np.int64]) -> None:
        self._graph = graph
        self.matching = RateMatching(graph.n, sent, graph.message_positions[k:])
        places = np.full(graph.n, sent.size)
        places[self.matching.distinct] = np.arange(self.matching.distinct.size)
        super().__init__(name, sent.size, k, message_positions=places[graph.message_positions[:k]])

    @property
    def graph(self) -> Code:
        return self._graph

    @property
    def parity_check(self) -> "csr_array[np.uint8]":
        raise NoMatrix(
            f"the checks of {self.name} hold bits that are not among its {self.n}; use code.graph.parity_check, "
            "on the LLRs code.matching.receive(llr)"
        )

    def _encode_slices(self, messages: Slices) -> Slices:
        filled = np.zeros((len(messages), self._graph.k), messages.dtype)
        filled[:, : self.k] = messages
        return self.matching.send(self._graph._encode_slices(filled))

    def identity(self) -> dict[str, Any]:
        sizes = {"name": self.name, "n": self.n, "k": self.k}
        return {**sizes, "graph": self._graph.identity()["sha256"], "sent": digest(self.matching.sent)}


class Uncoded(CodeOfChecks):
    """The code ``none``: a word is its message, and there are no checks."""

    stored_as = "Uncoded"

    def __init__(self, name: str) -> None:
        super().__init__(name, NORMAL_FRAME, NORMAL_FRAME)

    def checks(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return np.zeros(1, np.int64), np.zeros(0, np.int64)

    @batched
    def encode(self, message: ArrayLike, /) -> NDArray[np.uint8]:
        return as_bits(message, self.k, "message").copy()


def digest(*arrays: NDArray[np.int64]) -> str:
    """A SHA-256 of lists of whole numbers that is the same on every machine."""
    hasher = hashlib.sha256()
    for array in arrays:
        hasher.update(np.append(array.size, array).astype("<i8").tobytes())
    return hasher.hexdigest()
