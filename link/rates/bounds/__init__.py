"""Finite-length bounds on AWGN: what a frame of so many real dimensions and message bits can reach.

``normal`` is the normal approximation of Polyanskiy, Poor and Verdu. No code beats the ``converse``, and some code
reaches ``rcu``, the random-coding union bound. See docs/methods/bounds.md.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol, runtime_checkable

from ldpc_codes.checks import as_count, unknown_choice
from link.blocks import Modem, as_block, name_of
from link.checks import as_positive
from link.conventions import Floats, capacity_snr_db, noise_variance
from link.modems.probabilities import refuse_probabilities
from link.modems.qam import GrayGrid
from link.rates.crossing import crossing

BOUNDS = ("normal", "converse", "rcu")
LEAST_DIMENSIONS, MOST_DIMENSIONS = 8, 10**7
LEAST_FER, MOST_FER = 1e-15, 0.9
MOST_BITS_A_DIMENSION = 32
MOST_POINTS = 8192


class _Input(Protocol):
    """The frames of one kind at one SNR."""

    def moments(self) -> tuple[float, float]: ...
    def converse(self, nats: float) -> float: ...
    def rcu(self, nats: float) -> float: ...


@runtime_checkable
class _ListsPoints(Protocol):
    def points(self) -> Floats: ...


def bound_fer(
    bound: str, dimensions: int, bits: int, snr_db: float, modem: Modem | None = None
) -> float | None:
    """The frame error rate that a ``bound`` gives at this SNR, or None where the approximation says nothing.

    A frame has ``dimensions`` real coordinates and ``bits`` message bits. With a ``modem`` its points are equally
    likely, and without one the input is free.

    >>> round(bound_fer("rcu", 128, 64, 2.785) * 1e4, 1)
    1.0
    """
    log_fer = _curve(bound, dimensions, bits, modem)
    noise_variance(snr_db, 1.0, 1)
    return math.exp(log_fer(snr_db)) if log_fer else None


def bound_snr_db(
    bound: str, dimensions: int, bits: int, fer: float, modem: Modem | None = None
) -> float | None:
    """The SNR at which ``bound_fer`` is ``fer``, or None if there is none.

    >>> [round(bound_snr_db(bound, 256, 1024, 1e-3), 2) for bound in BOUNDS]
    [25.16, 25.15, 25.19]
    """
    log_fer = _curve(bound, dimensions, bits, modem)
    if not LEAST_FER <= as_positive(fer, "target_fer") <= MOST_FER:
        raise ValueError(f"target_fer is {fer}; give a rate from {LEAST_FER} to {MOST_FER}")
    if log_fer is None:
        return None
    start = capacity_snr_db(2 * bits / dimensions)
    ends = (start - 40, start + 40)
    snr_db = crossing(lambda snr_db: math.log(fer) - log_fer(snr_db), start + 1, 0.7, ends, 3e-4)
    return None if snr_db in ends else snr_db


def is_rough(dimensions: int, bits: int, modem: Modem) -> bool:
    """Whether a constellation's converse and RCU bound may be over 0.01 dB off."""
    held = dimensions // modem.dimension * modem.bits_per_symbol
    return held < 32 or held - bits < 8 or bits < 16


def _curve(bound: str, dimensions: int, bits: int, modem: Modem | None) -> Callable[[float], float] | None:
    """From an SNR in dB to the logarithm of the FER."""
    from scipy.special import log_ndtr

    if bound not in BOUNDS:
        raise unknown_choice("bound", bound, BOUNDS)
    input_at = _input(as_count(dimensions, "dimensions", LEAST_DIMENSIONS, MOST_DIMENSIONS), bits, modem)
    nats = bits * math.log(2)
    if bound == "converse":
        return lambda snr_db: min(input_at(snr_db).converse(nats), 0.0)
    if bound == "rcu":
        return lambda snr_db: min(input_at(snr_db).rcu(nats + math.log1p(-math.exp(-nats))), 0.0)

    def normal(snr_db: float) -> float:
        mean, variance = input_at(snr_db).moments()
        return float(log_ndtr((needed - mean) / math.sqrt(variance)))

    needed = nats - math.log(dimensions) / 2
    return normal if needed > 0 else None


def _input(dimensions: int, bits: int, modem: Modem | None) -> Callable[[float], _Input]:
    from link.rates.bounds.constellation import ConstellationInput
    from link.rates.bounds.sphere import SphereInput

    if modem is None:
        as_count(bits, f"bits, in {dimensions} dimensions,", most=MOST_BITS_A_DIMENSION * dimensions)
        return partial(SphereInput, dimensions)
    name, width = name_of(as_block(modem, "modem")), modem.dimension
    refuse_probabilities(modem, "the bounds' codes", "leave the modem out for a free input")
    if isinstance(modem, GrayGrid):
        points = modem.levels[:, None]
    elif isinstance(modem, _ListsPoints) and width <= 2 and 2**modem.bits_per_symbol <= MOST_POINTS:
        points = modem.points()
    else:
        raise ValueError(
            f"the bounds take PAM, QAM, PSK, or up to {MOST_POINTS} other points in the plane, but the modem is "
            f"{name}; leave it out, since the bounds for a free input are the yardstick for shaping"
        )
    if spare := dimensions % width:
        raise ValueError(
            f"dimensions is {dimensions}, but a symbol of {name} has {width}; "
            f"give {dimensions - spare} or {dimensions - spare + width}"
        )
    held = dimensions // width * modem.bits_per_symbol
    if as_count(bits, "bits") >= held:
        raise ValueError(
            f"bits is {bits}, but {dimensions} dimensions of {name} hold {held}, and a code needs one to spare; give "
            f"at most {held - 1} bits, or {(bits // modem.bits_per_symbol + 1) * width} dimensions or more"
        )
    return partial(ConstellationInput, points, dimensions // points.shape[1])
