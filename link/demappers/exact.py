"""Demappers that weigh every point: per dimension for PAM and square QAM, by full search for the rest."""

from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall
from link.blocks import Modem, identity_of
from link.conventions import Llrs
from link.demappers.base import RowDemapper
from link.demappers.full_search import FullSearchDemapper
from link.demappers.per_dimension import PerDimensionDemapper
from link.modems.qam import GrayGrid


class _AllPoints(ShowsCall):
    revision = 1
    takes_variances = takes_prior = True
    _exact: ClassVar[bool]

    def __init__(self, modem: Modem) -> None:
        method: Any = PerDimensionDemapper if isinstance(modem, GrayGrid) else FullSearchDemapper
        self._method: RowDemapper = method(modem, exact=self._exact)

    def identity(self) -> dict[str, Any]:
        return {"method": identity_of(self._method)}

    @batched
    def demap(self, y: ArrayLike, noise_var: ArrayLike, prior: ArrayLike | None = None) -> Llrs:
        """(..., dimension) received points to (..., bits_per_symbol) LLRs, extrinsic to any ``prior`` LLRs.

        ``noise_var`` is a number, or an array that broadcasts to y.
        """
        return self._method.demap(y, noise_var, prior)


class ExactDemapper(_AllPoints):
    """Exact (log-MAP) LLRs, from the likelihoods of all points.

    ``LLR = ln sum_{x: b=0} exp(-|y - x|^2 / 2 noise_var) - ln sum_{x: b=1} exp(-|y - x|^2 / 2 noise_var)``

    Args:
        modem: PAM, square QAM, or any modem that lists its up to 2^20 ``points()``.

    Examples:
        >>> link.ExactDemapper(link.constellation("pam4")).demap([0.5], 1.0).round(2).tolist()
        [1.04, -3.26]
    """

    stored_as = "ExactDemapper"
    _exact = True


class MaxLogDemapper(_AllPoints):
    """Max-log LLRs, from the nearest point with each value of a bit.

    ``LLR = (min_{x: b=1} |y - x|^2 - min_{x: b=0} |y - x|^2) / (2 noise_var)``

    Args:
        modem: PAM, square QAM, or any modem that lists its up to 2^20 ``points()``.

    Examples:
        >>> link.MaxLogDemapper(link.constellation("pam4")).demap([0.5], 1.0).tolist()
        [1.0, -3.0]
    """

    stored_as = "MaxLogDemapper"
    _exact = False
