"""A user's demapper at work under multilevel coding and under shaping."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ldpc_codes.checks import as_llrs, unknown_choice
from link.blocks import Demapper, Modem, as_block, batched, cautions_of
from link.blocks.abilities import DemapsLevels
from link.blocks.calls import demap_with
from link.checks import has_parameter
from link.conventions import Floats, Ints, Llrs, Symbols, Variance
from link.modems.gray import all_labels, pack_gray
from link.modems.partition import Observation
from link.modems.qam import GrayGrid
from link.modems.table import PointTable

DemapperFactory = Callable[..., Any]
"""A demapper's class, or a function of the modem that makes one."""

COSET_POINTS = 16
"""The most points of a coset, round the received one, that an ordinary demapper is shown."""
_MAX_PRIOR_LLR = 30.0


def is_own(demapper: object, names: tuple[str, ...]) -> bool:
    """Whether a scheme's ``demapper`` is a user's block, and not one of the ``names`` that the scheme brings."""
    if isinstance(demapper, str) and demapper not in names:
        raise unknown_choice("demapper", demapper, names)
    return not isinstance(demapper, str | None)


class LevelDemapper:
    """A level's LLRs from a user's ``demap_level``, or from its ``demap`` on a PAM that stands for the coset."""

    def __init__(self, demapper: DemapperFactory | Any, modem: Modem, side: int | None, levels: int) -> None:
        self._by_level: list[Any] = []
        self._sizes = [
            min(1 << (side >> j).bit_length() - 1, COSET_POINTS) if side else COSET_POINTS
            for j in range(levels)
        ]
        if isinstance(demapper, DemapsLevels) and not isinstance(demapper, type):
            self.block: Any = demapper
        elif isinstance(_maker(demapper), DemapsLevels):
            self.block = demapper(modem)
        elif _is_factory(demapper):
            made = {size: _for_coset(demapper, size) for size in set(self._sizes)}
            self._by_level = [made[size] for size in self._sizes]
            self.block = self._by_level[0]
        else:
            raise ValueError(
                f"the demapper is {demapper!r}; a level needs one built for its coset, so give the class, or a "
                "function such as lambda modem: Mine(modem, option=1), or an object with demap_level"
            )

    @property
    def sees_modem(self) -> bool:
        """Whether the block was built for the link's own modem."""
        return not self._by_level

    def llrs(self, y: Symbols, noise_var: Variance, seen: Observation, low: Ints, level: int) -> Llrs:
        """(frames, symbols, dimension) LLRs of bit ``level`` of each coordinate, given its lower bits ``low``."""
        if self.sees_modem:
            llr = demap_with(self.block, y, noise_var, "demap_level", level=level, low=low)
            return as_llrs(llr, low.shape[-1], f"the output of {type(self.block).__name__}.demap_level")
        size, t = self._sizes[level], ((seen.centre - low) / 2**level).reshape(len(y), -1, 1)
        first = np.rint(t - (size - 1) / 2)
        if seen.side is not None:
            first = first.clip(0, (seen.side >> level) - size)
        variance: Any = seen.variance * 4 / 4**level
        if np.ndim(variance):
            variance = np.broadcast_to(variance, low.shape).reshape(len(y), -1, 1)
        llr = demap_with(self._by_level[level], size - 1 - 2 * (t - first), variance)
        name = f"the output of {type(self.block).__name__}.demap"
        parity = as_llrs(llr, size.bit_length() - 1, name)[..., -1:]
        return np.where(first % 2, -parity, parity).reshape(low.shape)


def _for_coset(make: DemapperFactory, size: int) -> Demapper:
    """Built for a PAM whose point i, from the top, has the label i. The last bit is then the level's."""
    pam = PointTable(size - 1.0 - 2 * np.arange(size), name=f"natural-pam{size}")
    advice = "under multilevel coding it must work from the modem that it is given, or have demap_level"
    try:
        demapper: Demapper = as_block(make(pam), "demapper")
        llr = demap_with(demapper, pam.points(), 0.05)
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        raise ValueError(
            f"the demapper fails on a naturally labelled PAM of {size} points ({error}); {advice}"
        ) from error
    if llr.shape != (size, pam.bits_per_symbol) or not np.array_equal(llr[:, -1] < 0, np.arange(size) % 2):
        raise ValueError(
            f"{type(demapper).__name__} misreads a naturally labelled PAM of {size} points; {advice}"
        )
    return demapper


class ShapedDemapper:
    """A user's demapper for levels of unequal probability: it is told those, or each bit's prior is added."""

    takes_variances = True

    def __init__(self, demapper: Any, modem: Modem, shares: Floats) -> None:
        self._width, told = modem.bits_per_symbol, False
        made: Any = demapper
        if _is_factory(made):
            told = has_parameter(made, "probabilities")
            made = partial(made, probabilities=shares)(modem) if told else made(modem)
        elif has_parameter(type(made), "probabilities"):
            raise ValueError(
                f"the demapper is an object of {type(made).__name__}, which is too late to tell it the points' "
                "probabilities; give the class, or functools.partial(Class, option=1)"
            )
        self.block = as_block(made, "demapper")
        self._told = {"probabilities": shares} if has_parameter(made.demap, "probabilities") else {}
        self._added: Floats | None = None
        if not (told or self._told):
            zero, one = (np.log(np.maximum(shares @ (all_labels(self._width) == v), 1e-300)) for v in (0, 1))
            self._added = (zero - one).clip(-_MAX_PRIOR_LLR, _MAX_PRIOR_LLR)

    @batched
    def demap(self, y: Any, noise_var: Variance) -> Llrs:
        name = f"the output of {type(self.block).__name__}.demap"
        llr = as_llrs(demap_with(self.block, y, noise_var, "demap", **self._told), self._width, name)
        return llr if self._added is None else llr + self._added

    def cautions(self, noise_var: float) -> list[str]:
        caution = (
            f"{type(self.block).__name__} takes all points as equally likely, so each bit's prior is added to its "
            "LLRs, which costs some SNR. Give its class a parameter named probabilities to be told the points' own."
        )
        return cautions_of(self.block, noise_var) + [caution] * (self._added is not None)


class ShapedLevelDemapper(LevelDemapper):
    """The same for levels of unequal probability. A class with ``demap_level`` may ask for ``probabilities``.

    An ordinary demapper needs none: a prior exp(-nu x^2) only shrinks y and the noise by 1 / (1 + 2 nu noise_var).
    """

    def __init__(self, demapper: DemapperFactory | Any, grid: GrayGrid, prior: Floats, levels: int) -> None:
        from scipy.optimize import brentq

        by_level = isinstance(_maker(demapper), DemapsLevels)
        self._told = (
            by_level and isinstance(_maker(demapper), type) and has_parameter(demapper, "probabilities")
        )
        made = demapper(grid, probabilities=point_shares(grid, prior)) if self._told else demapper
        super().__init__(made, grid, prior.size, levels)
        squares, self._side = grid.levels**2, prior.size

        def surplus(nu: float) -> float:
            return float(np.exp(-nu * (squares - 1)) @ (squares - prior @ squares))

        self._nu = 0.0 if surplus(0) <= 0 else 5.0 if surplus(5) >= 0 else float(brentq(surplus, 0, 5))

    def shaped_llrs(self, y: Symbols, noise_var: Variance, low: Ints, level: int) -> Llrs:
        alpha = 1 / (1 + 2 * self._nu * noise_var)
        seen = Observation((self._side - 1 - alpha * y) / 2, alpha * noise_var / 4, self._side)
        return self.llrs(y, noise_var, seen, low.reshape(y.shape), level).reshape(len(y), -1)

    def cautions(self) -> list[str]:
        caution = (
            f"{type(self.block).__name__} is not told that the points are shaped, which costs some SNR. "
            "Give its class a parameter named probabilities, and hand in the class."
        )
        return [caution] * (self.sees_modem and not self._told)


def point_shares(grid: GrayGrid, prior: Floats) -> Floats:
    """The probability of each of ``grid.points()``."""
    widths = [grid.bits_per_dimension] * grid.dimension
    return np.asarray(prior[pack_gray(all_labels(grid.bits_per_symbol), widths)].prod(axis=1))


def _maker(demapper: Any) -> Any:
    """The class behind a ``functools.partial``."""
    return getattr(demapper, "func", demapper)


def _is_factory(demapper: object) -> bool:
    return isinstance(demapper, type) or (callable(demapper) and not isinstance(demapper, Demapper))
