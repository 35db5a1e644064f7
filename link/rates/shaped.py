"""Rates of PAM and QAM whose levels are not equally likely, by quadrature on one axis."""

import math
from typing import NamedTuple

import numpy as np

from link.blocks import Demapper
from link.conventions import Floats, noise_variance
from link.modems.qam import GrayGrid
from link.rates.margins import signed_llrs, symbol_bits
from link.rates.quadrature import grid_nodes


class ShapedRates(NamedTuple):
    """In bits per two dimensions."""

    mi: float
    bitwise: float
    """H(X) less the sum over a label's bits of E log2(1 + exp(-(1 - 2b) L)): what a bit-wise decoder can reach."""
    per_bit: float
    """One less the mean of those terms, to set beside the code's rate."""


def shaped_rates(grid: GrayGrid, prior: Floats, demapper: Demapper, snr_db: float) -> ShapedRates:
    """``prior`` is the probability of each of ``grid.levels``, and sets the energy behind ``snr_db``."""
    noise_var = noise_variance(snr_db, float(prior @ grid.levels**2), 1)
    bits, y, uniform_weights = grid_nodes(grid, noise_var)
    weights = uniform_weights * np.repeat(prior * prior.size, len(y) // prior.size)
    sent = weights > 0
    bits, y, weights = bits[sent], y[sent], weights[sent]
    density = np.exp(-((y[:, :1] - grid.levels) ** 2) / (2 * noise_var)) @ prior
    mi = -float(weights @ np.log2(density)) - 0.5 / math.log(2)
    margins = signed_llrs(bits, demapper.demap(y, noise_var), None)
    per_bit = float(weights @ symbol_bits(margins, 1.0)) / grid.bits_per_symbol
    entropy = -float(prior[prior > 0] @ np.log2(prior[prior > 0]))
    return ShapedRates(2 * mi, 2 * (entropy - grid.bits_per_dimension * (1 - per_bit)), per_bit)
