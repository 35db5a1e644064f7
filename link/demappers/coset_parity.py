"""The LLR of one level of a multilevel link: the parity of an integer seen in Gaussian noise."""

import numpy as np

from ldpc_codes.jit import kernel
from ldpc_codes.vectors.elementary import exp_minus, log
from ldpc_codes.vectors.lanes import any_lane, greatest, least, read, rounded, splat, where, write, zeros
from link.conventions import Floats, Ints, Llrs
from link.modems.partition import Observation

_WIDTH = 16
_UNBOUNDED = 2.0**62
_FLAT, _FAR = 0.05, 33.0
"""With a smaller c than the first, and the ends so many nats away, even and odd weigh the same to 1e-14."""


def level_llrs(seen: Observation, low: Ints, level: int) -> Llrs:
    """LLRs of bit ``level`` of each coordinate z, given its lower bits ``low``.

    With z = low + 2^level v, it is ln sum_{v even} w(v) - ln sum_{v odd} w(v), where
    w(v) = exp(-(z - centre)^2 / 2 variance). Sizes stop at 700. The variance may be an array.
    """
    t = np.zeros(-(-low.size // _WIDTH) * _WIDTH)
    c = np.clip(4**level / 2 / np.asarray(seen.variance), 1e-30, 1e200)
    llr = np.subtract(seen.centre, low, out=t[: low.size].reshape(low.shape))
    each = np.resize(np.broadcast_to(c, llr.shape), t.size) if c.ndim else np.full(_WIDTH, c)
    first, last = (-_UNBOUNDED, _UNBOUNDED) if seen.side is None else (0.0, (seen.side >> level) - 1.0)
    _even_over_odd(t, 0.5**level, each, first, last)
    return np.asarray(llr)


@kernel(allocates=False)
def _even_over_odd(values: Floats, unit: float, sharpness: Floats, first: float, last: float) -> None:
    """Replace each value by its LLR. With t = value * unit, w(v) = exp(-c (v - t)^2). A short ``sharpness`` serves all.

    Going outward from the nearest v, each step's factor is ``fade`` times the last.
    """
    c = fade = zeros(values, _WIDTH)
    for start in range(0, len(values), _WIDTH):
        if start < len(sharpness):
            c = read(c, sharpness, start)
            fade = exp_minus(c + c, 200.0)
        t = read(c, values, start) * unit
        nearest, inside = least(greatest(rounded(t), first), last), greatest(least(t - first, last - t), 0.0)
        flat = (c < _FLAT) & (c * inside * inside > _FAR)
        rising = exp_minus(c * greatest((nearest - t) * 2.0 + 1.0, 0.0))
        falling = exp_minus(c * greatest((t - nearest) * 2.0 + 1.0, 0.0))
        above, below = where(nearest < last, rising, 0.0), where(nearest > first, falling, 0.0)
        same, other, steps = splat(c, 1.0), above + below, 1
        while True:
            # Weights that no longer count become 0, before they get small enough to be slow.
            goes_on = ~flat & (above * rising + below * falling > other * 1e-14)
            rising, falling = where(goes_on, rising * fade, 0.0), where(goes_on, falling * fade, 0.0)
            above = where(last - nearest > steps, above * rising, 0.0)
            below = where(nearest - first > steps, below * falling, 0.0)
            if not any_lane(above + below > other * 1e-14):
                break
            steps += 1
            same, other = (same, other + above + below) if steps & 1 else (same + above + below, other)
        size = where(flat, 0.0, log(same / other))
        write(values, start, where(rounded(nearest * 0.5) * 2.0 == nearest, size, -size))
