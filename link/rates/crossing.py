"""Where a curve crosses a level."""

import functools
from collections.abc import Callable


def crossing(
    excess: Callable[[float], float], start: float, step: float, ends: tuple[float, float], tolerance: float
) -> float:
    """Where the rising ``excess`` passes 0, or else the one of ``ends`` beyond which that lies.

    Steps that double lead from ``start`` to a bracket, which Brent's method narrows to ``tolerance``.

    >>> round(crossing(lambda x: x**3 - 8, 0.0, 0.5, (-10, 10), 1e-9), 6)
    2.0
    """
    from scipy.optimize import brentq

    excess, here = functools.cache(excess), min(max(start, ends[0]), ends[1])
    step = -step if excess(here) > 0 else step
    while (there := min(max(here + step, ends[0]), ends[1])) != here:
        if excess(there) * step >= 0:
            return float(brentq(excess, here, there, xtol=tolerance))
        here, step = there, 2 * step
    return here
