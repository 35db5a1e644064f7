"""A figure that may come from a sample, and what a sample may have missed."""

from typing import NamedTuple


class Estimate(NamedTuple):
    """A figure and its standard error, which is 0 for an exact one.

    >>> value, stderr = link.mutual_information(link.constellation("qpsk"), 30.0)
    >>> round(value, 3)
    2.0
    """

    value: float
    stderr: float


def largest_unseen_burst(
    frames: int, errors: int, squares: float, usual: float, bits: float, share: float
) -> float:
    """The most errors that a frame of ``bits`` may plausibly hold, if a fade can take ``share`` of it.

    The ``frames`` so far held ``errors``, and ``squares`` is the sum of each one's errors squared. Without a fade
    a frame holds at most ``usual``. Slow fading spreads bursts evenly over the decades from there to half the bits.
    The frames count as (mean / its standard error)^2 equal events, and with 95% confidence so many leave at most
    a part 1 - 0.05^(1/events) of those decades unseen. Two or three frames may be alike by chance, and count less.
    """
    worst = max(min(usual + share * bits, bits / 2), usual)
    events = min(errors**2 / max(squares - errors**2 / frames, errors, 1), (frames - 1) ** 3)
    return float(usual * (worst / usual) ** (1 - 0.05 ** (1 / events) if events else 1))
