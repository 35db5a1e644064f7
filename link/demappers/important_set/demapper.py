"""The important-set demapper of arXiv:2106.03262."""

import math
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from link.blocks import Modem, name_of
from link.blocks.calls import shared_by_symbol
from link.checks import as_positive, as_symbols
from link.conventions import Llrs, Symbols, Variance
from link.demappers.axis import AxisDemapper
from link.demappers.base import RowDemapper
from link.demappers.geometry import ball
from link.demappers.important_set.ball_listing import BallListing
from link.demappers.important_set.ball_search import BallSearch
from link.demappers.important_set.ball_sweep import BallSweep, sweep_trellis
from link.demappers.important_set.stretched import stretched_demapper
from link.demappers.trial import Trial
from link.modems.voronoi import VoronoiConstellation

CUBIC_DEFAULTS = {4: (20, 50), 8: (6, 20), 16: (3, 20), 24: (4, 10), 32: (2, 13)}
"""(R^2, q) for Z^n up to each n: the paper's for D4, E8, BW16 and L32, and a measured pair for Leech."""
SCALED_DEFAULTS = {4: (3, 8), 32: (1, 2)}
"""(R^2, q) for other coding lattices, in units of their least squared distance."""
MAX_BALL_POINTS = 20_000_000
MAX_RADIUS2 = 10_000
MAX_DEFAULT = 1e12
CAUTION_SHARE = 0.05
CAUTION_LOSS = 0.03
"""Of the GMI, in bits per two dimensions: about 0.1 dB."""
_CAUTION_SAMPLES, _CAUTION_BITS = 10_000, 2**15
_CROWD = 100_000
"""With more shaping-lattice points than this near a symbol, listing its ball is faster than searching it."""
_SEARCH_TIME, _LISTING_TIME, _SWEEP_TIME = 6_500, 40, 1
"""For each of those points, for each coordinate of a listed candidate, and for each minimum in a sweep."""


class ImportantSetDemapper(RowDemapper):
    """Max-log LLRs over the points of a Voronoi constellation that lie in a ball round the received point.

    With a the offset and Q the closest point of the coding lattice,

        I(y) = {x in the constellation: |x + a - Q(y + a)|^2 <= radius2}
        LLR  = (min over I_1 of |y - x|^2 - min over I_0 of |y - x|^2) / (2 noise_var)

    where I_v holds the points of I(y) whose bit is v. A ball does not fit a symbol whose coordinates have different
    variances, so there the set follows the noise.

    Args:
        vc: Any Voronoi constellation.
        radius2: The ball's squared radius R^2, in lattice units. By default the paper's.
        default: The paper's q: the squared distance that stands for the minimum over no point.

    Examples:
        >>> demapper = link.ImportantSetDemapper(link.constellation("Z8/64E8"), radius2=4)
        >>> demapper, demapper.ball_size
        (ImportantSetDemapper(constellation('Z8/64E8'), radius2=4), 1713)
    """

    stored_as = "ImportantSetDemapper"
    revision = 1

    def __init__(self, vc: Modem, radius2: float | None = None, default: float | None = None) -> None:
        super().__init__(vc)
        if not isinstance(vc, VoronoiConstellation):
            raise ValueError(
                f"the important-set demapper needs a Voronoi constellation, such as Z8/64E8, and {name_of(vc)} "
                'is none; use demapper="exact" or demapper="max-log"'
            )
        self._vc = vc
        usual_radius2, usual_default = _usual_options(vc)
        self.radius2 = usual_radius2 if radius2 is None else _as_radius2(radius2)
        if default is None:
            default = usual_default if usual_default > self.radius2 else 2.5 * self.radius2
        self.default = as_positive(default, "default")
        if self.default > MAX_DEFAULT:
            raise ValueError(
                f"default is {default!r}; give at most {MAX_DEFAULT:g}, as a rule a few times radius2"
            )

        self._reach2 = math.floor(4 * self.radius2) / 4
        most_listed, widest = ball.MAX_LISTED_STEPS, 0.75 * ball.cell_radius(vc)
        self._searchable = vc.is_cubic and vc.mapping == "kurkoski" and self.radius2 < widest**2
        limit = MAX_BALL_POINTS if self._searchable or vc.size <= most_listed else most_listed
        self.ball_size = _count_ball(vc, self._reach2, limit)
        self._listing = BallListing(vc, self._reach2, by_points=vc.size <= min(self.ball_size, most_listed))
        # With any coordinate beyond this the ball is empty, so clipping y there changes nothing.
        covering_norms = vc.shaping_lattice.covering_norm, vc.coding_lattice.covering_norm
        self._horizon = 2 * sum(map(math.sqrt, (*covering_norms, self.radius2)))

    @cached_property
    def _method(self) -> BallListing | BallSearch | BallSweep:
        """The fastest of three ways to the same LLRs."""
        vc, radius2, listable = self._vc, int(self.radius2), self.ball_size <= ball.MAX_LISTED_STEPS
        crowd = ball.neighbours(vc, self.radius2)
        searched = self._searchable and (crowd < _CROWD or not listable)
        time = _SEARCH_TIME * (crowd + 2) if searched else math.inf
        time = min(time, _LISTING_TIME * vc.dimension * min(vc.size, self.ball_size))
        trellis = sweep_trellis(vc, radius2) if vc.is_cubic and vc.mapping == "kurkoski" else None
        if trellis and _SWEEP_TIME * self.ball_size * (trellis.shifts.shape[1] + 1) < time:
            return BallSweep(vc, radius2, trellis)
        return BallSearch(vc, radius2) if searched else self._listing

    def identity(self) -> dict[str, Any]:
        return {"radius2": self.radius2, "default": self.default}

    def important_set(self, y: ArrayLike) -> Symbols:
        """The (points, dimension) of I(y), for one received point of shape (dimension,)."""
        point = as_symbols(y, self.dimension)
        if point.ndim != 1:
            raise ValueError(f"y has shape {point.shape}; give one point, of shape ({self.dimension},)")
        return self._listing.members(self._round(point[None])[0][0] - self._vc.offset)

    def miss_share(self, noise_var: float) -> float:
        """The share of the symbols whose ball misses the sent point, in this much Gaussian noise."""
        deviation = math.sqrt(as_positive(noise_var, "noise_var"))
        noise = np.random.default_rng(0).normal(0, deviation, (_CAUTION_SAMPLES, self.dimension))
        steps = self._vc.coding_lattice.closest(noise.clip(-self._horizon, self._horizon))
        return float(np.mean(np.sum(steps**2, axis=1) > self._reach2 + ball.RADIUS_TOLERANCE))

    def cautions(self, noise_var: float) -> list[str]:
        """Warnings about options that do not suit this much Gaussian noise."""
        share, found = self.miss_share(noise_var), []
        if share >= CAUTION_SHARE and (not self._vc.is_cubic or self._loses_to_axis(noise_var)):
            other = "axis" if self._vc.is_cubic else "adaptive"
            found.append(
                f"The sent point falls outside the important set's ball (radius2 = {self.radius2:g}) in "
                f"about {share:.0%} of the symbols, which costs SNR. Give a larger radius2=..., use "
                f'demapper="{other}", or find better options with link.rates.tune_important_set.'
            )
        if self.default <= self.radius2:
            found.append(
                f"The important set's default, q = {self.default:g}, is not above radius2 = "
                f"{self.radius2:g}, so a bit value that is not in the ball can seem the likelier one. "
                "Give a larger default."
            )
        return found

    def _loses_to_axis(self, noise_var: float) -> bool:
        """In many dimensions a ball can often miss the sent point and still give good LLRs."""
        trial, noise_var = Trial(self._vc, _CAUTION_BITS), min(noise_var, self._horizon**2, 1e6)
        loss = trial.ngmi(AxisDemapper(self._vc), noise_var) - trial.ngmi(self, noise_var)
        return loss * 2 * self.bits_per_symbol / self.dimension > CAUTION_LOSS

    def _round(self, y: Symbols) -> tuple[Symbols, Symbols]:
        """The coding lattice's point nearest to y + offset, and the rest, for y within the horizon."""
        shifted = y.clip(-self._horizon, self._horizon) + self._vc.offset
        centres = self._vc.coding_lattice.quantize(shifted)
        return centres, np.subtract(shifted, centres, out=shifted)

    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        llr = np.empty((len(y), self.bits_per_symbol))
        if isinstance(noise_var, float):
            self._method.fill(ball.Balls(*self._round(y), llr, self.default, 0.5 / noise_var))
            return llr
        shared = shared_by_symbol(noise_var)
        if shared.any():
            llr[shared] = self._demap_rows(y[shared], 1.0) / noise_var[shared, :1]
        if not shared.all():
            llr[~shared] = self._stretched.demap(y[~shared], noise_var[~shared])
        return llr

    @property
    def caution_in_fading(self) -> str:
        """For a link on which the coordinates of a symbol have different variances."""
        return (
            "No ball fits a symbol that spans several fades, so the important set gives such symbols the LLRs of "
            f"{type(self._stretched).__name__}, and its radius2 and default play no part in them."
        )

    @cached_property
    def _stretched(self) -> RowDemapper:
        return stretched_demapper(self._vc, self.ball_size)


def _usual_options(vc: VoronoiConstellation) -> tuple[float, float]:
    table = CUBIC_DEFAULTS if vc.is_cubic else SCALED_DEFAULTS
    radius2, default = table[min((n for n in table if n >= vc.dimension), default=max(table))]
    unit = vc.coding_lattice.minimum_norm
    return radius2 * unit, default * unit


def _as_radius2(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= MAX_RADIUS2:
        raise ValueError(f"radius2 is {value!r}; give a number from 0 to the limit of {MAX_RADIUS2:,}")
    return float(value)


def _count_ball(vc: VoronoiConstellation, radius2: float, limit: int) -> int:
    """The number of points in the ball, if it is within the limit."""
    if not vc.is_cubic:
        return len(ball.ball_steps(vc.coding_lattice, radius2))
    sizes = ball.cubic_ball_sizes(vc.dimension, int(radius2))
    size = sizes[-1]
    if size > limit:
        largest = np.count_nonzero(sizes <= limit) - 1
        raise ValueError(
            f"the ball of radius2 = {radius2:g} in {vc.dimension} dimensions has {size:.3g} points, and the "
            f"limit for {vc.name} with this mapping is {limit:,}; give a radius2 of at most {largest}, "
            'or use demapper="axis"'
        )
    return int(size)
