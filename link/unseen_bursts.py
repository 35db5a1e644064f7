"""What a sample of frames may have missed: the burst of a deep fade."""


def largest_unseen_burst(frames: int, errors: float, squares: float, usual: float, worst: float) -> float:
    """The most errors that one more frame may plausibly hold: from ``usual`` to ``worst``, that of a deep fade.

    The ``frames`` so far held ``errors``, and ``squares`` is the sum of each one's errors squared. They count as
    (mean / its standard error)^2 equal events. Slow fading spreads bursts evenly over the decades up to ``worst``,
    and with 95% confidence so many events leave at most a part 1 - 0.05^(1/events) of those decades unseen.
    Two or three frames may be alike by chance, so they count for less.
    """
    events = min(errors**2 / max(squares - errors**2 / frames, errors, 1), (frames - 1) ** 3)
    return float(usual * max(worst / usual, 1) ** (1 - 0.05 ** (1 / events) if events else 1))
