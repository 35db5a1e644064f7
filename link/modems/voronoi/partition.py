"""The set partition of a cubic Voronoi constellation with Kurkoski's mapping."""

from typing import TYPE_CHECKING

import numpy as np

from ldpc_codes.batches import batched
from link.conventions import Bits, Floats, Ints, Symbols, Variance
from link.modems.gray import pack_gray, unpack_gray
from link.modems.partition import Observation

if TYPE_CHECKING:
    from link.modems.voronoi.constellation import VoronoiConstellation


class VoronoiPartition:
    """The shaping lattice lies in 2^levels Z^n, so Kurkoski's u and the point's z share their low bits."""

    def __init__(self, vc: "VoronoiConstellation", levels: int) -> None:
        self.levels = levels
        self.upper_bits = vc.bits_per_symbol - levels * vc.dimension
        self._vc = vc
        self._widths = np.asarray(vc.widths) - levels

    @batched
    def map(self, low: Ints, upper: Bits) -> Symbols:
        return self._vc.encode((pack_gray(upper, self._widths) << self.levels) | low)

    def observe(self, y: Symbols, noise_var: Variance) -> Observation:
        """A coordinate's prior is nearly Gaussian, which shrinks y and the noise by P / (P + noise_var)."""
        power = self._vc.energy / self._vc.dimension
        alpha = power / (power + noise_var)
        return Observation(alpha * y + self._vc.offset, alpha * noise_var, None)

    @batched
    def decide_upper(self, centre: Floats, low: Ints) -> Bits:
        z = low + (np.rint((centre - low) / 2**self.levels).astype(np.int64) << self.levels)
        return unpack_gray(self._vc.index(z) >> self.levels, self._widths)
