"""What the demappers share: the checks on a call, and its batch axes."""

from abc import ABC, abstractmethod
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from ldpc_codes.batches import batched
from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import as_llrs
from ldpc_codes.vectors.formulas import Value, formula
from link.blocks import Modem, as_block
from link.blocks.abilities import declared_for
from link.checks import as_symbols, as_variance, has_parameter
from link.conventions import Llrs, Symbols, Variance

LEAST_NOISE_VAR = 1e-200
"""Smaller variances count as this one, so that dividing by them cannot overflow."""
MAX_PRIOR = 1e6
"""Larger prior LLRs, and infinite ones, count as this."""


@formula
def at(values: Any, index: Any) -> Any:
    """``values[index]``, or a single number itself. A kernel that uses this is compiled for each of the two."""
    is_array = isinstance(values.kind, types.Array) if isinstance(values, Value) else np.ndim(values)
    return values[index] if is_array else values


def checked_variance(noise_var: ArrayLike, shape: tuple[int, ...]) -> Variance:
    """One number, or a new array of this shape, with no value below ``LEAST_NOISE_VAR``."""
    variance = as_variance(noise_var, shape)
    if isinstance(variance, float):
        return max(variance, LEAST_NOISE_VAR)
    return np.maximum(variance, LEAST_NOISE_VAR, out=np.empty(shape))


@runtime_checkable
class ChecksPrior(Protocol):
    def check_prior(self) -> None:
        """Of a demapper that takes priors for some modems only: raise the error that ``demap`` would, if any."""


def no_prior(demapper: object) -> ValueError:
    return ValueError(
        f'{type(demapper).__name__} takes no prior; use demapper="exact" or demapper="max-log", or for a large Voronoi '
        'constellation on Z^n demapper="axis". Of your own, give its demap a parameter prior, and return extrinsic LLRs'
    )


def check_prior(demapper: Any) -> None:
    """Refuse a demapper that takes no prior.

    It takes one if it declares ``takes_prior = True``, or else if its ``demap`` has that parameter. A declaration
    does not hold for a subclass that overrides ``demap``.
    """
    declares = declared_for(demapper, "takes_prior", "demap")
    if not (demapper.takes_prior if declares else has_parameter(demapper.demap, "prior")):
        raise no_prior(demapper)
    if isinstance(demapper, ChecksPrior):
        demapper.check_prior()


class RowDemapper(ShowsCall, ABC):
    """A demapper that needs to know only how to treat a checked table of symbols."""

    takes_variances = True
    takes_prior = False

    def __init__(self, modem: Modem) -> None:
        self.dimension = as_block(modem, "modem").dimension
        self.bits_per_symbol = modem.bits_per_symbol

    @batched
    def demap(self, y: ArrayLike, noise_var: ArrayLike, prior: ArrayLike | None = None) -> Llrs:
        """Give each bit of some received points its LLR.

        Args:
            y: The points, (..., dimension).
            noise_var: The noise's variance in one real dimension: a number, or an array that broadcasts to y.
            prior: An LLR for each bit. The result is then extrinsic: it leaves out each bit's own prior.

        Returns:
            ln P(0) - ln P(1), of shape (..., bits_per_symbol).
        """
        symbols = as_symbols(y, self.dimension)
        rows, shape = symbols.reshape(-1, self.dimension), (*symbols.shape[:-1], self.bits_per_symbol)
        variance = checked_variance(noise_var, symbols.shape)
        if not isinstance(variance, float):
            variance = variance.reshape(rows.shape)
        if prior is None:
            return self._demap_rows(rows, variance).reshape(shape)
        known = as_llrs(prior, self.bits_per_symbol, "prior").clip(-MAX_PRIOR, MAX_PRIOR)
        try:
            known = np.require(np.broadcast_to(known, shape), requirements=["C", "W"])
        except ValueError:
            raise ValueError(f"prior has shape {known.shape}; give one LLR a bit, of shape {shape}") from None
        return self._extrinsic_rows(rows, variance, known.reshape(-1, shape[-1])).reshape(shape)

    @abstractmethod
    def _demap_rows(self, y: Symbols, noise_var: Variance) -> Llrs:
        """(symbols, dimension) to (symbols, bits_per_symbol). An array of variances has the shape of y."""

    def _extrinsic_rows(self, y: Symbols, noise_var: Variance, prior: Llrs) -> Llrs:
        raise no_prior(self)
