"""Which demapper suits a Voronoi constellation in a given amount of noise, found by a short trial."""

import math

import numpy as np

from link.blocks import Modem, name_of
from link.blocks.calls import shared_by_symbol
from link.conventions import Llrs, Symbols, Variance
from link.demappers.axis import AxisDemapper
from link.demappers.base import RowDemapper
from link.demappers.full_search.demapper import MAX_BITS, FullSearchDemapper
from link.demappers.important_set.demapper import CAUTION_SHARE, ImportantSetDemapper
from link.demappers.trial import Trial
from link.modems.voronoi import VoronoiConstellation

TRIAL_BITS, SLOW_TRIAL_BITS = 2**17, 2**15
"""The second is for exact LLRs and wide balls, which are slow, but differ from the others in more of the symbols."""
MAX_WIDENED_BALL = 2**15
TOLERANCE_BITS = 0.005
"""Per two dimensions: the GMI that ``AdaptiveDemapper`` gives up for a faster method."""


class Contest:
    """The demappers that a constellation can have, and a trial for them.

    ``candidates`` begins with the important set at its usual radius. On Z^n the axis demapper follows, and on other
    lattices ever wider balls. Exact LLRs come last, if the points can be listed.
    """

    def __init__(self, vc: VoronoiConstellation) -> None:
        ball = ImportantSetDemapper(vc)
        self.candidates: dict[str, RowDemapper] = {"important-set": ball}
        if vc.is_cubic:
            self.candidates["axis"] = AxisDemapper(vc)
        if vc.bits_per_symbol <= MAX_BITS:
            self.candidates["exact"] = FullSearchDemapper(vc, exact=True)
        elif not vc.is_cubic:
            while ball.ball_size * 2 ** (vc.dimension / 2) <= 2 * MAX_WIDENED_BALL:
                ball = ImportantSetDemapper(vc, 2 * ball.radius2, 4 * ball.radius2)
                self.candidates[f"important-set with radius2={ball.radius2:g}"] = ball
        self._trial = Trial(vc, TRIAL_BITS if list(self.candidates)[-1] == "axis" else SLOW_TRIAL_BITS)

    def ngmi(self, name: str, noise_var: float) -> float:
        return self._trial.ngmi(self.candidates[name], noise_var)

    def first_good(self, noise_var: float, tolerance: float) -> str:
        """The first candidate whose NGMI is within ``tolerance`` of the best."""
        found = {name: self.ngmi(name, noise_var) for name in self.candidates}
        return next(name for name in found if found[name] >= max(found.values()) - tolerance)


class AdaptiveDemapper(RowDemapper):
    """For each noise variance, the LLRs of the method with the highest GMI there.

    The important set is best in little noise. In more, the axis demapper, a wider ball or exact LLRs are, and where
    they take over depends on the lattices and the labels. So each variance gets a seeded trial of about one frame.

    Args:
        vc: Any Voronoi constellation.

    Examples:
        >>> link.AdaptiveDemapper(link.constellation("Z8/8E8")).method_at(1.0)
        'axis'
    """

    stored_as = "AdaptiveDemapper"
    revision = 1

    def __init__(self, vc: Modem) -> None:
        super().__init__(vc)
        if not isinstance(vc, VoronoiConstellation):
            raise ValueError(
                f"the adaptive demapper needs a Voronoi constellation, such as Z8/8E8, and {name_of(vc)} is none; "
                "leave the demapper out"
            )
        self._contest = Contest(vc)
        self._methods: dict[float, str] = {}

    def identity(self) -> dict[str, list[str]]:
        return {"methods": list(self._contest.candidates)}

    def method_at(self, noise_var: float) -> str:
        """The name of the method that serves in this much noise. Variances within half a decibel share a trial."""
        level_db = round(20 * math.log10(min(max(noise_var, 1e-3), 1e12))) / 2
        if level_db not in self._methods:
            tolerance = TOLERANCE_BITS * self.dimension / (2 * self.bits_per_symbol)
            self._methods[level_db] = self._contest.first_good(10 ** (level_db / 10), tolerance)
        return self._methods[level_db]

    def cautions(self, noise_var: float) -> list[str]:
        """Off Z^n, even the widest ball can be too small for the noise."""
        widest = list(self._contest.candidates.values())[-1]
        if not isinstance(widest, ImportantSetDemapper) or widest.miss_share(noise_var) < CAUTION_SHARE:
            return []
        return [
            f"This noise is wider than the widest ball that can be listed (radius2 = {widest.radius2:g}), so the LLRs "
            "are worse than exact ones. A constellation on Z^n has no such limit."
        ]

    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        candidates = self._contest.candidates
        if isinstance(noise_var, float):
            return candidates[self.method_at(noise_var)].demap(y, noise_var)
        # Fades share a trial for each 3 dB. No ball fits a symbol that spans several, so it gets the last method.
        octaves = np.where(shared_by_symbol(noise_var), np.rint(np.log2(noise_var[:, 0])), np.inf)
        llr = np.empty((len(y), self.bits_per_symbol))
        for octave in np.unique(octaves).tolist():
            name = self.method_at(2.0**octave) if octave < np.inf else list(candidates)[-1]
            rows = octaves == octave
            llr[rows] = candidates[name].demap(y[rows], noise_var[rows])
        return llr
