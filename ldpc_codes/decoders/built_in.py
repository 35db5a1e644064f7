"""The decoders by name. Each is a type of level and a check rule, on the one schedule."""

import math
from numbers import Real
from typing import Any

import numpy as np

from ldpc_codes.checks import unknown_choice
from ldpc_codes.code import Code
from ldpc_codes.decoders.lane_decoder import LaneDecoder
from ldpc_codes.decoders.levels import SURE
from ldpc_codes.decoders.rules import FixedPoint, MinSum, SumProduct

SCHEDULES = ("layered", "flooding")
DEFAULT_OFFSET = 0.5
_FLOAT_CAP = SURE / 32


class LayeredDecoder(LaneDecoder):
    """Layered belief propagation in 16-bit vector lanes, close to exact sum-product and far faster.

    LLRs are kept in steps of 1/32. Messages are capped at 1024 / (d + 1), held between 32 and 128, where d is the
    most checks on one bit; so a posterior cannot overflow unless d > 30, when it saturates. Channel LLRs are clipped
    at 7/8 of the cap, so that the checks can overrule any of them. Short frames are much faster in batches of some
    hundreds or more. A frame's result is the same in any batch and on every processor.

    Args:
        code: Any LDPC code.
        iterations: The most passes over the checks.

    Examples:
        >>> decoder = ldpc_codes.LayeredDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]), iterations=20)
        >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
        [1, 1, 1]
    """

    stored_as = "LayeredDecoder"
    revision = 2
    _level, _unit = np.dtype(np.int16), 32

    def __init__(self, code: Code, iterations: int = 50) -> None:
        super().__init__(code, iterations)
        cap = int(np.clip(32767 // (self._bit_degrees.max() + 1), 32 * self._unit, 128 * self._unit))
        self._rule, self._most = FixedPoint(cap), cap * 7 // 8


class Layered8BitDecoder(LaneDecoder):
    """``LayeredDecoder`` in 8-bit lanes: faster, and a little further from sum-product.

    LLRs are kept in steps of 1/6. Those from the channel are clipped at 9.2, messages at 10.5 and posteriors at 21.

    Args:
        code: Any LDPC code.
        iterations: The most passes over the checks.

    Examples:
        >>> decoder = ldpc_codes.Layered8BitDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]))
        >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
        [1, 1, 1]
    """

    stored_as = "Layered8BitDecoder"
    revision = 1
    _level, _unit, _rule, _most = np.dtype(np.int8), 6, FixedPoint(63), 55

    def __init__(self, code: Code, iterations: int = 50) -> None:
        super().__init__(code, iterations)


class _FloatDecoder(LaneDecoder):
    _level, _most = np.dtype(np.float32), SURE

    def __init__(self, code: Code, iterations: int, schedule: str) -> None:
        if not isinstance(schedule, str) or schedule.lower() not in SCHEDULES:
            raise unknown_choice("schedule", schedule, SCHEDULES)
        self.schedule = schedule.lower()
        super().__init__(code, iterations, self.schedule == "flooding")

    def identity(self) -> dict[str, Any]:
        """It names the order of the checks where that matters, and is not the order of H's rows."""
        order = {} if self._floods or self._layout.in_order else {"order": "bundles"}
        return {**super().identity(), "schedule": self.schedule, **order}


class SumProductDecoder(_FloatDecoder):
    """Exact belief propagation (the sum-product algorithm), in single precision. Messages are capped at about 4096.

    Args:
        code: Any LDPC code.
        iterations: The most passes over the checks.
        schedule: "layered" updates the posteriors after each bundle of checks, in the order of ``LayeredDecoder``.
            "flooding" does so after all checks, and needs about twice the iterations.

    Examples:
        >>> decoder = ldpc_codes.SumProductDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]), schedule="flooding")
        >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
        [1, 1, 1]
    """

    stored_as = "SumProductDecoder"
    _rule = SumProduct(_FLOAT_CAP)

    def __init__(self, code: Code, iterations: int = 50, *, schedule: str = "layered") -> None:
        super().__init__(code, iterations, schedule)


class MinSumDecoder(_FloatDecoder):
    """Offset min-sum, in single precision.

    Args:
        code: Any LDPC code.
        iterations: The most passes over the checks.
        offset: What a check takes off its answers, in LLR units: by default 0.5. 0 gives plain min-sum.
        scale: What the answers are then multiplied by. Below 1 and with no offset, that is normalised min-sum.
        schedule: "layered" or "flooding".

    Examples:
        >>> decoder = ldpc_codes.MinSumDecoder(ldpc_codes.MatrixCode([[1, 1, 0], [0, 1, 1]]), offset=0.25)
        >>> decoder.decode([-4.0, 1.0, -3.0]).word.tolist()
        [1, 1, 1]
    """

    stored_as = "MinSumDecoder"

    def __init__(
        self,
        code: Code,
        iterations: int = 50,
        *,
        offset: float = DEFAULT_OFFSET,
        scale: float = 1.0,
        schedule: str = "layered",
    ) -> None:
        super().__init__(code, iterations, schedule)
        if isinstance(offset, bool) or not isinstance(offset, Real) or not 0 <= float(offset) < math.inf:
            raise ValueError(
                f"offset is {offset!r}; give a finite number of at least 0, such as {DEFAULT_OFFSET}"
            )
        if isinstance(scale, bool) or not isinstance(scale, Real) or not 0 < float(scale) <= 1:
            raise ValueError(f"scale is {scale!r}; give a number above 0 and at most 1, such as 0.75")
        self.offset: float = float(offset)
        self.scale: float = float(scale)
        self._rule = MinSum(_FLOAT_CAP, self.offset, self.scale)

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "offset": self.offset} | (
            {"scale": self.scale} if self.scale < 1 else {}
        )
