"""A frequency offset and a drifting phase, from the products p[n] = y[n] x*[n] of received and sent samples.

Each is taken to be absent unless it removes more noise than chance would.
"""

import numpy as np

from link.conventions import Floats, Ints
from link.samples.files import Samples
from link.samples.search import BY_CHANCE

_BLOCKS = 1024
_LEAST_REACH = 8
_JUDGED_SAMPLES = 2**17


def frequency_offset(x: Samples, y: Samples) -> float:
    """The f, in cycles a symbol, that maximises |sum p[n] exp(-j 2 pi f n)|: by an FFT, and then between its bins."""
    from scipy import fft
    from scipy.optimize import minimize_scalar

    products, size = y * x.conj(), fft.next_fast_len(len(x))
    peak = np.abs(fft.fft((products / np.linalg.norm(products)).astype(np.complex64), size)).argmax()
    coarse = float((peak / size + 0.5) % 1 - 0.5)
    starts = np.arange(0, len(x), -(-len(x) // _BLOCKS))
    sums = np.add.reduceat(products * np.exp(-2j * np.pi * coarse * np.arange(len(x))), starts)
    centres = (starts + np.append(starts[1:], len(x)) - 1) / 2

    def loss(bins: float) -> float:
        return -float(abs(sums @ np.exp(-2j * np.pi * bins / size * centres)))

    best = minimize_scalar(loss, bounds=(-1, 1), method="bounded", options={"xatol": 1e-7})
    explained, steady = np.array([best.fun, abs(products.sum())]) ** 2 / np.vdot(x, x).real
    noise = max(np.vdot(y, y).real - explained, 1e-12 * explained) / len(x)
    return coarse + float(best.x) / size if explained - steady > BY_CHANCE / 2 * noise else 0.0


def phase_drift(x: Samples, y: Samples) -> tuple[Floats, int | None]:
    """The phase at each symbol, less that of the whole, and the window from which it comes, if it drifts.

    It is the angle of the sum of p over a window about the symbol. Counted whole, the symbol's own product would
    take 1/2W of the noise away in a window of W; left out, the window's noise would add as much. So it counts half.
    The window is the one that predicts symbols best from their neighbours alone.
    """
    products = y * x.conj()
    products *= np.exp(-1j * np.angle(products.sum()))
    totals = np.concatenate([[0], np.cumsum(products)])

    def neighbours(places: Ints, reach: int) -> Samples:
        ends = totals.take(places + reach + 1, mode="clip"), totals.take(places - reach, mode="clip")
        return np.asarray(ends[0] - ends[1] - products[places])

    judged = np.arange(0, len(x), (len(x) // _JUDGED_SAMPLES) | 1)

    def agreement(reach: int) -> float:
        sums = neighbours(judged, reach)
        return float(np.vdot(sums / np.maximum(np.abs(sums), 1e-300), products[judged]).real)

    reaches = _LEAST_REACH << np.arange((len(x) // (4 * _LEAST_REACH)).bit_length())
    scores = {int(reach): agreement(reach) for reach in reaches}
    reach = max(scores, key=scores.__getitem__, default=0)
    explained, steady = np.array([scores.get(reach, 0), agreement(len(x))]) ** 2 / np.sum(abs(x[judged]) ** 2)
    noise = max(np.sum(abs(y[judged]) ** 2) - explained, 1e-12 * explained) / len(judged)
    if explained - steady <= BY_CHANCE / 2 * noise:
        return np.zeros(len(x)), None
    return np.angle(neighbours(np.arange(len(x)), reach) + products / 2), 2 * reach + 1
