"""The code of any parity-check matrix."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.calls import MOST_NUMBERS_SHOWN
from ldpc_codes.checks import as_count, first_where
from ldpc_codes.code import SlicedCode
from ldpc_codes.elimination import GapTooLarge, Solver, eliminate
from ldpc_codes.files.matrix import Matrix, as_parity_check
from ldpc_codes.slices import Slices


class MatrixCode(SlicedCode):
    """The words c with H c = 0, for any parity-check matrix H. k = n - rank(H).

    The message stands in the first k positions where H allows it. Otherwise it stands in
    ``message_positions``, of which as few as can be are punctured.

    Args:
        parity_check: H, a dense or SciPy sparse matrix of zeros and ones.
        name: What rows and messages call it.
        punctured: The positions, from 0, that are not sent.
        lifting: Z, where H is made of Z x Z circulants. The decoders take their layers from it.

    Examples:
        >>> code = ldpc_codes.MatrixCode([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> code.encode([1, 0, 1, 1]).tolist()
        [1, 0, 1, 1, 0, 1, 0]
    """

    stored_as = "MatrixCode"
    revision = 1
    _slice = np.uint64

    def __init__(
        self,
        parity_check: Any,
        *,
        name: str = "matrix",
        punctured: ArrayLike = (),
        lifting: int | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise ValueError(f"name is {name!r}; give a string, such as 'hamming'")
        self._matrix = as_parity_check(parity_check)
        rows, n = self._matrix.shape
        if type(self) is MatrixCode:  # The caller's H may be huge, or change later, so it is not kept.
            shown = self._matrix.toarray() if rows * n <= MOST_NUMBERS_SHOWN else self._matrix
            self._call = (
                (shown,),
                {key: value for key, value in self._call[1].items() if key != "parity_check"},
            )
        unsent = _as_positions(punctured, n)
        self.lifting = None if lifting is None else _as_lifting(lifting, self._matrix)
        self._solver = _choose_solver(self._matrix, unsent)
        positions = np.setdiff1d(np.arange(n), self._solver.solved, assume_unique=True)
        if not positions.size:
            raise ValueError(
                f"H has {rows} rows and {n} columns, and rank {n}, which leaves no message bits; "
                "H needs one row a check and one column a bit, so transpose it if it is the other way round"
            )
        if n - unsent.size < positions.size:
            raise ValueError(
                f"puncturing leaves {n - unsent.size} bits to carry {positions.size} message bits; "
                f"puncture at most {n - positions.size}"
            )
        super().__init__(name, n, positions.size, message_positions=positions, punctured=unsent)
        self._message_at = slice(self.k) if positions[-1] == self.k - 1 else positions

    @property
    def parity_check(self) -> Matrix:
        """H as it was given, with any dependent rows."""
        return self._matrix

    def _encode_slices(self, messages: Slices) -> Slices:
        words = np.zeros((len(messages), self.n), messages.dtype)
        words[:, self._message_at] = messages
        self._solver.complete(words)
        return words

    def cautions(self, noise_var: float) -> list[str]:
        """What suggests that H was misread, or is no parity-check matrix."""
        rows, n = self._matrix.shape
        unchecked = n - np.unique(self._matrix.indices).size
        signs = {
            f"it has only k = {self.k} for n = {n}": n > 16 and (self.k <= 2 or 100 * self.k < n),
            f"{unchecked} of its {n} bits are in no check": unchecked > 0,
            "a check on one bit alone fixes that bit at 0": bool((np.diff(self._matrix.indptr) == 1).any()),
            "H is too dense for belief propagation, like a generator matrix": (
                min(rows, self.k) > 16 and 5 * self._matrix.nnz > rows * n
            ),
        }
        found = ", and ".join(sign for sign, holds in signs.items() if holds)
        return (
            [f"the code {self.name} is odd: {found}; check that H was read as it was meant"] if found else []
        )

    def identity(self) -> dict[str, Any]:
        """The digest of H and the positions, and ``lifting``, from which a decoder takes its layers."""
        return {**super().identity(), "lifting": self.lifting}


def _choose_solver(matrix: Matrix, punctured: NDArray[np.int64]) -> Solver:
    """A solver for the last rank(H) columns if they are independent; else one that takes in the punctured."""
    backward = np.arange(matrix.shape[1])[::-1]
    solver = eliminate(matrix, backward)
    rank = solver.solved.size
    last = backward[:rank]
    if np.array_equal(solver.solved, last[::-1]):
        return solver
    if np.count_nonzero(np.diff(matrix[:, last].indptr)) >= rank:
        with suppress(GapTooLarge):
            if (systematic := eliminate(matrix, last)).solved.size == rank:
                return systematic
    if not np.isin(punctured, solver.solved).all():
        sent = backward[~np.isin(backward, punctured)]
        with suppress(GapTooLarge):
            return eliminate(matrix, np.concatenate([punctured, sent]), lead=punctured.size)
    return solver


def _as_positions(values: ArrayLike, n: int) -> NDArray[np.int64]:
    positions = np.asarray(values)
    if positions.ndim != 1 or (positions.size and positions.dtype.kind not in "iu"):
        raise ValueError(
            f"punctured has shape {positions.shape} and dtype {positions.dtype}; give a list of positions "
            "counted from 0, such as np.flatnonzero(mask)"
        )
    if (outside := (positions < 0) | (positions >= n)).any():
        raise ValueError(f"{first_where(positions, outside, 'punctured')}; positions run from 0 to {n - 1}")
    distinct, counts = np.unique(positions, return_counts=True)
    if distinct.size < positions.size:
        raise ValueError(
            f"punctured holds {distinct[counts.argmax()]} more than once; give distinct positions, not a mask"
        )
    return distinct.astype(np.int64)


def _as_lifting(value: object, matrix: Matrix) -> int:
    """Z, once H is seen to stay the same when the rows and the columns of every block move on by one."""
    lifting = as_count(value, "lifting")
    if not any(side % lifting for side in matrix.shape):
        rows, columns = (
            np.roll(np.arange(side).reshape(-1, lifting), 1, axis=1).ravel() for side in matrix.shape
        )
        if not (matrix[rows][:, columns] - matrix).count_nonzero():
            return lifting
    raise ValueError(f"lifting is {lifting}, but H is not made of circulants of that size; leave it out")
