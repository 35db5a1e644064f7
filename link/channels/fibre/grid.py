"""How finely a line is simulated: the steps of a span, the sample rate and the length of a block."""

import math

import numpy as np

from link.channels.fibre.line import Line
from link.channels.fibre.solver import Steps
from link.conventions import Floats

MOST_STEPS = 100_000
_FEWEST_SLOTS = 2048
_MEMORIES_A_BLOCK = 4

_STRONG_DISPERSION_RAD = 50
_FALSE_MIXING = 0.0025
_MARGIN = 1.1
_PLAIN_STEPS = 20
_FEWEST_STEPS = 8
_SECOND_ORDER = 0.015
_KERR_STEP_RAD = 0.02


def band_hz(line: Line) -> float:
    """The width of the band that is centred on the middle channel and holds all the channels."""
    return 1e9 * (2 * (line.channels // 2) * line.spacing_ghz + (1 + line.rolloff) * line.baud_gbd)


def least_slots(line: Line) -> int:
    """Several times the fibre's memory, which is the time by which the edges of the band walk apart.

    One memory keeps a pulse from wrapping round. The rest keeps the fitted phase from following the phase noise.
    """
    walk_s = 2 * math.pi * abs(line.beta2_s2_km) * line.spans * line.span_km * band_hz(line)
    return max(_FEWEST_SLOTS, math.ceil(_MEMORIES_A_BLOCK * walk_s * line.baud_hz))


def interference(line: Line) -> float:
    """A rough ratio of nonlinear interference to signal.

    With little dispersion, the spans add up in phase. The amplifiers' noise mixes as the signal does.
    """
    gain = line.coherence_gain(_mismatch_rad_km(line) * line.effective_km / 2, line.effective_km)
    gain *= (1 + line.ase_to_signal) ** 3
    return float(line.interference_to_signal(1 / line.effective_km) * gain)


def least_sample_rate_hz(line: Line) -> float:
    """Mixing products reach 1.5 bands from the centre, and must not fold back onto the middle channel.

    Under strong dispersion, only those within 1.25 bands fold back in phase. Under strong interference, products
    of products widen the spectrum.
    """
    strength = min(interference(line), 1.0)
    if _mismatch_rad_km(line) * line.effective_km > _STRONG_DISPERSION_RAD:
        reach, widening = 1.25, 1 + 3 * strength
    else:
        reach, widening = 1.5, 1 + 2 * math.sqrt(strength)
    return (reach * band_hz(line) + 0.5 * (1 + line.rolloff) * line.baud_hz) * widening


def span_steps(line: Line, count: int, even_km: float = 0.0) -> Steps:
    """Steps that are equal for ``even_km`` and then grow as exp(2 a z / 3), each turning at its centre of power."""
    edges = _edges_km(line, count, even_km)
    a, widths = line.loss_per_km, np.diff(edges)
    weights = -np.exp(-a * edges[:-1]) * np.expm1(-a * widths) / a
    offsets = 1 / a - widths / np.expm1(a * widths)
    return Steps(np.diff(edges[:-1] + offsets, prepend=0, append=line.span_km), weights)


def step_plan(line: Line) -> tuple[int, float]:
    """The fewest steps a span that meet the limits of docs/methods/fibre.md, and their ``even_km``."""
    strength = interference(line)
    if not strength:
        return 1, 0.0
    # On a short line QPSK makes a fraction of the Gaussian model's interference, but as much false mixing.
    length = (line.spans * min(1.0, (1 + line.span_loss_db) / 16)) ** 1.5
    share = strength / (strength * length / (length + 12) + line.ase_to_signal / 2)
    share *= 1 + 4 * min(strength + line.ase_to_signal, 1.0)
    fill = line.channels * line.baud_hz / band_hz(line)
    allowed = _FALSE_MIXING * math.log(math.e + _mismatch_rad_km(line) * line.effective_km) / (share * fill)
    span_rad = line.kerr_rad * line.channels / line.spans
    turns = _mismatch_rad_km(line) * _in_first_steps_km(line, 0.0) / (2 * math.pi)
    fewest = max(
        _PLAIN_STEPS * math.sqrt(share),
        span_rad / _KERR_STEP_RAD,
        turns * math.sqrt(min(strength, 1.0) / _SECOND_ORDER),
        _FEWEST_STEPS,
    )

    def count_for(even_km: float) -> int:
        count = math.ceil(fewest * _in_first_steps_km(line, even_km) / _in_first_steps_km(line, 0.0))
        while count <= MOST_STEPS and _false_mixing(line, _edges_km(line, count, even_km)) > allowed:
            count += 1 + count // 32
        return count

    choices = (min(line.span_km, half * line.effective_km / 2) for half in range(7))
    return min((count_for(even_km), even_km) for even_km in choices)


def _in_first_steps_km(line: Line, even_km: float) -> float:
    """The number of steps times the length of the first."""
    growth = line.loss_per_km / 1.5
    return even_km - math.expm1(-growth * (line.span_km - even_km)) / growth


def _edges_km(line: Line, count: int, even_km: float) -> Floats:
    even = np.linspace(0, _in_first_steps_km(line, even_km), count + 1)
    growth = line.loss_per_km / 1.5
    return np.asarray(np.minimum(even, even_km) - np.log1p(-growth * np.maximum(even - even_km, 0)) / growth)


def _mismatch_rad_km(line: Line) -> float:
    """The greatest phase mismatch of a product that falls on the middle channel."""
    return abs(line.beta2_s2_km) * (math.pi * band_hz(line)) ** 2


def _false_mixing(line: Line, edges_km: Floats) -> float:
    """Steps of length h match the phases of products whose true mismatch is 2 pi m / h, for m = 1, 2, ...

    Products of mismatch k have the density ln(k_max / k). This is its sum over m, averaged over the span with
    the square of the power. A margin on k_max allows for the width of each resonance.
    """
    from scipy.special import gammaln

    widths = np.diff(edges_km)
    turns = _MARGIN * _mismatch_rad_km(line) * widths / (2 * math.pi)
    orders = np.floor(turns)
    sums = orders * np.log(np.maximum(turns, 1)) - gammaln(orders + 1)
    return float(
        np.average(sums, weights=widths * np.exp(-line.loss_per_km * (edges_km[1:] + edges_km[:-1])))
    )
