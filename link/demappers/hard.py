"""Hard decisions, for links without a code."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall
from link.blocks import Demapper
from link.blocks.abilities import Decides
from link.blocks.calls import call, shared_by_symbol
from link.conventions import Llrs
from link.demappers.base import checked_variance, no_prior
from link.demappers.exact import MaxLogDemapper
from link.demappers.important_set import ImportantSetDemapper
from link.modems.probabilities import probabilities_of
from link.modems.qam import GrayGrid
from link.modems.voronoi import VoronoiConstellation


class HardDemapper(ShowsCall):
    """+1 for a 0 and -1 for a 1 in the label that ``modem.decide`` gives. The size means nothing.

    Where a symbol spans several fades and its axes cannot be decided one by one, max-log LLRs give the signs.
    So they do for a table with probabilities, whose likeliest point (MAP) need not be the nearest.

    >>> HardDemapper(link.constellation("qpsk")).demap([0.2, -3.0], 1.0).tolist()
    [1.0, -1.0]
    """

    stored_as = "HardDemapper"
    revision = 1
    takes_variances = True
    takes_prior = False

    def __init__(self, modem: Any) -> None:
        if isinstance(modem, type) or not isinstance(modem, Decides):
            raise ValueError(f'{modem!r} has no decide(y); give a modem such as link.constellation("qam16")')
        self._modem: Any = modem
        self._by_axis = (
            modem.is_cubic if isinstance(modem, VoronoiConstellation) else isinstance(modem, GrayGrid)
        )

    @batched
    def demap(self, y: ArrayLike, noise_var: ArrayLike, prior: ArrayLike | None = None) -> Llrs:
        if prior is not None:
            raise no_prior(self)
        if probabilities_of(self._modem) is not None:
            return np.where(self._soft.demap(y, cast(float, noise_var)) < 0, -1.0, 1.0)
        decide = self._modem.decide
        llr: Llrs = 1 - 2.0 * (call(decide, np.asarray(y)) if np.ndim(y) == 3 else decide(y))
        if np.ndim(noise_var) and not self._by_axis:
            variance = np.broadcast_to(checked_variance(noise_var, np.shape(y)), np.shape(y))
            if (mixed := ~shared_by_symbol(variance)).any():
                llr[mixed] = np.where(self._soft.demap(np.asarray(y)[mixed], variance[mixed]) < 0, -1.0, 1.0)
        return llr

    @cached_property
    def _soft(self) -> Demapper:
        is_voronoi = isinstance(self._modem, VoronoiConstellation)
        return ImportantSetDemapper(self._modem) if is_voronoi else MaxLogDemapper(self._modem)
