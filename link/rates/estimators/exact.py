"""The probability of the sent point, from the full sum over a modem that can be listed."""

import functools

import numpy as np

from link.blocks import Modem
from link.conventions import Floats, Symbols
from link.modems.probabilities import probabilities_of
from link.modems.voronoi import VoronoiConstellation
from link.modems.voronoi.quotient import box_blocks
from link.rates.estimators.point_graph import PointGraph
from link.rates.points import tabulate

MAX_POINTS = 2**24
_CHUNK = 2**16


class FullSum:
    """Computes ln P(x | y) exactly, or where the M points have probabilities, ln (P(x | y) / M P(x)).

    A probability is a further coordinate, t^2 = -2 noise_var ln P(x), in which all that is sent and received is 0.
    """

    def __init__(self, modem: Modem, noise_var: float) -> None:
        self._modem = modem
        self._noise_var = noise_var
        if isinstance(modem, VoronoiConstellation):
            self._graph = _voronoi_graph(modem)
        elif (shares := probabilities_of(modem)) is not None:
            depths = np.sqrt(-2 * noise_var * np.log(shares[shares > 0]))
            self._graph = PointGraph([np.column_stack([tabulate(modem)[shares > 0], depths])])
        else:
            self._graph = PointGraph([tabulate(modem)])
        self.work = self._graph.work

    def log_posterior(self, x: Symbols, y: Symbols, rng: np.random.Generator) -> Floats:
        """(symbols,) values of ln P(x | y)."""
        if (shares := probabilities_of(self._modem)) is not None:
            sent, received = (np.pad(points, ((0, 0), (0, 1))) for points in (x, y))
            return np.asarray(-self._graph.log_sum(sent, received, self._noise_var) - np.log(shares.size))
        listed = _snap(self._modem, x) if isinstance(self._modem, VoronoiConstellation) else x
        return -self._graph.log_sum(listed, listed + (y - x), self._noise_var)


@functools.lru_cache(maxsize=2)
def _voronoi_graph(vc: VoronoiConstellation) -> PointGraph:
    """Kept for the next SNR, since listing millions of points takes seconds."""
    return PointGraph(_snap(vc, vc.encode(u)) for u in box_blocks(vc.ranges, _CHUNK))


def _snap(vc: VoronoiConstellation, x: Symbols) -> Symbols:
    """The same points without rounding noise, so that equal coordinates are equal floats."""
    snapped: Symbols = np.rint((x + vc.offset) * 2**24) / 2**24 - vc.offset
    return snapped
