"""Sionna's belief propagation as a decoder of ours."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes import Code
from ldpc_codes.checks import unknown_choice
from ldpc_codes.decoders.base import IterativeDecoder, Outcome, clipped
from link.adapters.sionna.backend import backend
from link.checks import as_positive

_RULES = ("boxplus-phi", "boxplus", "minsum", "offset-minsum")
_EDGES_AT_ONCE = 2**22


class SionnaDecoder(IterativeDecoder):
    """Sionna's ``LDPCBPDecoder``, flooding and in single precision, on whatever device Sionna finds.

    It takes our LLRs, ln P(0) - ln P(1). ``converged`` says whether the decisions satisfy every check.

    Args:
        code: Any LDPC code.
        iterations: It never stops early, so it always makes so many.
        cn_update: Sionna's name for the check rule, such as "minsum".
        llr_max: LLRs are limited to this size.

    Examples:
        >>> from link.adapters.sionna import SionnaDecoder
        >>> decoder = SionnaDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]), iterations=5)
        >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
        [1, 1, 1]
    """

    stored_as = "SionnaDecoder"
    revision = 1

    def __init__(
        self, code: Code, iterations: int = 50, *, cn_update: str = "boxplus-phi", llr_max: float = 20.0
    ) -> None:
        super().__init__(code, iterations)
        if not isinstance(cn_update, str) or cn_update not in _RULES:
            raise unknown_choice("cn_update", cn_update, _RULES)
        self.cn_update = cn_update
        self.llr_max = as_positive(llr_max, "llr_max")
        self.version = backend().version

    def identity(self) -> dict[str, Any]:
        options = {"cn_update": self.cn_update, "llr_max": self.llr_max}
        return {**super().identity(), **options, "sionna": self.version}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_propagate"}

    @cached_property
    def _checked(self) -> NDArray[np.intp]:
        """The bits that are in some check. Sionna takes no empty row or column."""
        return np.flatnonzero(np.bincount(self.code.graph.parity_check.indices))

    @cached_property
    def _propagate(self) -> Callable[[Any], Any]:
        from scipy.sparse import csr_matrix

        matrix = csr_matrix(self.code.graph.parity_check)
        block = backend().phy.fec.ldpc.LDPCBPDecoder(
            matrix[np.flatnonzero(np.diff(matrix.indptr))][:, self._checked],
            cn_update=self.cn_update,
            hard_out=False,
            num_iter=self.iterations,
            llr_max=self.llr_max,
            precision="single",
        )
        return backend().for_inference(block, self._checked.size)

    def _decode(self, llr: NDArray[Any], clip: float) -> Outcome:
        channel = self.code.matching.receive(clipped(llr, clip)) if self.code.matching else clipped(llr, clip)
        sionna, matrix = backend(), self.code.graph.parity_check
        step = max(1, _EDGES_AT_ONCE // matrix.nnz)
        for start in range(0, len(channel), step):
            logits = -channel[start : start + step, self._checked].clip(-self.llr_max, self.llr_max)
            posterior = self._propagate(sionna.tensor(logits.astype(np.float32)))
            channel[start : start + step, self._checked] = -sionna.array(posterior)
        fails = np.asarray(matrix @ (channel < 0).view(np.uint8).T) & 1
        return Outcome(channel, np.full(len(channel), self.iterations), ~np.any(fails, axis=0))
