"""Which bits of a codeword are sent.

``Puncturing`` lies outside a code: it drops the ``punctured`` positions of the n bits that ``encode`` gives.
``RateMatching`` lies inside one: it makes those n bits from the word of the graph that is decoded.
"""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ldpc_codes.code import Code

_SURE = 1e9
"""What an infinite LLR counts for among a bit's copies, so that opposite ones cancel."""


class Puncturing:
    """The bits of ``code`` that are sent: all ``n`` but its ``punctured`` positions, if it has any."""

    def __init__(self, code: Any) -> None:
        self.is_sent = np.ones(code.n, np.bool_)
        self.is_sent[np.asarray(getattr(code, "punctured", ()), np.int64)] = False
        self.positions = np.flatnonzero(self.is_sent)
        self.length = self.positions.size
        self._sends_all = self.length == code.n
        self._code = code

    def message_places(self) -> NDArray[np.int64]:
        """Where each message bit stands among the bits that are sent, or -1."""
        places = np.full(self.is_sent.size + 1, -1, np.int64)
        places[self.positions] = np.arange(self.length)
        return places.take(np.asarray(getattr(self._code, "message_positions", np.arange(self._code.k))))

    def send(self, word: NDArray[Any]) -> NDArray[Any]:
        """(..., n) code bits to the (..., length) that are sent."""
        return word if self._sends_all else word.take(self.positions, axis=-1)

    def receive(self, llr: NDArray[np.float64]) -> NDArray[np.float64]:
        """(..., length) LLRs to the (..., n) that a decoder takes, with 0 for each bit that was not sent."""
        if self._sends_all:
            return llr
        whole = np.zeros((*llr.shape[:-1], self.is_sent.size))
        whole[..., self.positions] = llr
        return whole


def check_recoverable(code: "Code") -> None:
    """Refuse a code whose unsent message bits belief propagation cannot find, even without noise.

    A check tells nothing of a bit while it holds another that is unknown, so such checks are peeled off in turn.
    """
    graph, llr = code.graph, Puncturing(code).receive(np.ones(code.n - code.punctured.size))
    unknown = (code.matching.receive(llr) if code.matching else llr) == 0
    if not unknown[graph.message_positions].any():
        return
    starts, bits = graph.checks()
    edges = np.flatnonzero(unknown[bits])
    checks, bits = np.searchsorted(starts, edges, side="right"), bits[edges]
    while (alone := np.bincount(checks)[checks] == 1).any():
        unknown[bits[alone]] = False
        checks, bits = checks[unknown[bits]], bits[unknown[bits]]
    if lost := np.count_nonzero(unknown[graph.message_positions]):
        raise ValueError(
            f"{code!r} would fail at every SNR: it sends so little parity that belief propagation can never "
            f"recover {lost} of its punctured message bits; send more bits, or other ones"
        )


class RateMatching:
    """Sent bit i is bit ``sent[i]`` of a graph's word of ``length`` bits, whose ``fillers`` are always 0.

    The ``distinct`` bits come first, and are sent over again in the same order if more are needed.
    """

    def __init__(self, length: int, sent: NDArray[np.int64], fillers: NDArray[np.int64]) -> None:
        self.length, self.sent, self.fillers = length, sent, fillers
        self.distinct = sent[: np.unique(sent).size]
        self.repeats = self.distinct.size < sent.size
        self._runs = np.flatnonzero(np.diff(self.distinct, prepend=-2, append=-2) != 1).tolist()

    def send(self, word: NDArray[Any]) -> NDArray[Any]:
        """(..., length) values of the graph's bits to the (..., n) of those sent."""
        return word.take(self.sent, axis=-1)

    def receive(self, llr: NDArray[np.float64]) -> NDArray[np.float64]:
        """(..., n) LLRs to the graph's (..., length): the sum over copies, 0 if unsent, and infinite for a filler."""
        if self.repeats:
            period = self.distinct.size
            rounds = np.zeros((*llr.shape[:-1], -(-self.sent.size // period), period))
            rounds.reshape(*llr.shape[:-1], rounds.shape[-2] * period)[..., : self.sent.size] = llr
            llr = rounds.clip(-_SURE, _SURE).sum(axis=-2)
        return self.place(llr, np.inf)

    def place(self, values: NDArray[Any], sure: float) -> NDArray[Any]:
        """One value for each distinct bit that is sent, to the graph's: 0 if unsent, and ``sure`` for a filler."""
        whole = np.zeros((*values.shape[:-1], self.length), values.dtype)
        for start, end in pairwise(self._runs):
            first = self.distinct[start]
            whole[..., first : first + end - start] = values[..., start:end]
        whole[..., self.fillers] = sure
        return whole

    def extrinsic(self, of_graph: NDArray[np.float64], llr: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sent bits' extrinsic LLRs: the graph's, plus the channel's ``llr`` of each bit's other copies."""
        if not self.repeats:
            return self.send(of_graph)
        return np.asarray(self.send(of_graph + self.receive(llr)) - llr.clip(-_SURE, _SURE))

    def as_punctured(self, matrix: Any) -> tuple[Any, NDArray[np.int64]]:
        """From the graph's H, an H and its punctured positions that send the same bits.

        It has no fillers, and a column and a check for each repeated bit.
        """
        from scipy.sparse import block_array, eye_array

        kept = np.delete(np.arange(self.length), self.fillers)
        is_sent = np.isin(kept, self.distinct)
        kept[is_sent] = self.distinct
        matrix = matrix[:, kept]
        if self.repeats:
            copied = np.resize(np.flatnonzero(is_sent), self.sent.size - self.distinct.size)
            originals = eye_array(kept.size, dtype=np.uint8, format="csr")[copied]
            blocks: Any = [[matrix, None], [originals, eye_array(copied.size, dtype=np.uint8)]]
            matrix = block_array(blocks)
        return matrix, np.flatnonzero(~is_sent)
