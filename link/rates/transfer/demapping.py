"""A demapper's EXIT curve, measured with Gaussian priors."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_bits
from link.blocks import Demapper, as_block
from link.blocks.calls import demap_with
from link.checks import as_positive
from link.conventions import Bits, Floats, Variance
from link.demappers.base import check_prior
from link.rates.margins import MarginHistogram, signed_llrs
from link.rates.monte_carlo import generator
from link.rates.transfer.nodes import as_information, variance_of


def demapper_curve(
    demapper: Demapper,
    bits: ArrayLike,
    y: ArrayLike,
    noise_var: Variance,
    prior: ArrayLike,
    *,
    llr_clip: float | None = None,
    seed: int = 0,
) -> Floats:
    """A demapper's EXIT curve, from points that were received over any channel.

    Args:
        demapper: Any demapper.
        bits: The labels that were sent.
        y: The received points: (symbols, dimension), or a batch of such frames.
        noise_var: The noise's variance in one real dimension.
        prior: Values of the information per bit that the demapper is given, from 0 to 1.
        llr_clip: If given, it limits the LLRs both ways, as in a link.
        seed: That of the Gaussian prior LLRs.

    Returns:
        The information per bit in the extrinsic LLRs, for each prior. For a prior of 0 it is the NGMI.

    Examples:
        >>> modem, rng = link.constellation("8psk"), np.random.default_rng(0)
        >>> bits = rng.integers(2, size=(5000, 3))
        >>> y = modem.map(bits) + rng.normal(0, 0.3, (5000, 2))
        >>> without, with_priors = demapper_curve(link.ExactDemapper(modem), bits, y, 0.09, [0, 1])
        >>> bool(without < with_priors)
        True
    """
    demapper, priors, y = as_block(demapper, "demapper"), as_information(prior, "prior"), np.asarray(y)
    if (shape := np.shape(bits))[:-1] != y.shape[:-1] or y.ndim not in (2, 3) or not y.size:
        raise ValueError(f"bits has shape {shape} and y has {y.shape}; give a row of each for every symbol")
    labels = as_bits(bits, shape[-1])
    clip = math.inf if llr_clip is None else as_positive(llr_clip, "llr_clip")
    noise = generator(seed).standard_normal(labels.shape)
    if priors.any():
        check_prior(demapper)

    def extrinsic(variance: float) -> float:
        known = (1 - 2.0 * labels) * (variance / 2 + math.sqrt(variance) * noise).clip(-clip, clip)
        priors = {"prior": known} if variance else {}
        return information_in(labels, demap_with(demapper, y, noise_var, **priors), clip)

    return np.reshape([extrinsic(variance) for variance in variance_of(priors).flat], priors.shape)


def information_in(bits: Bits, llr: ArrayLike, clip: float) -> float:
    """1 - E log2(1 + exp(-s (1 - 2b) L)) at the best s, which is 1 for true LLRs."""
    return MarginHistogram().add(signed_llrs(bits, llr, clip)).information
