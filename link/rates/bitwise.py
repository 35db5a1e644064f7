"""The generalised mutual information: the rate that a bit-wise decoder can reach from a demapper's LLRs.

GMI = (2 / n) max over s > 0 of sum_i (1 - E log2(1 + exp(-s (1 - 2 b_i) L_i)))
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import as_bits, as_count
from ldpc_codes.code import NORMAL_FRAME
from link.blocks import Channel, Demapper, Modem, Transmission, as_block
from link.blocks.calls import call, carry, demap_with
from link.channels import AwgnChannel
from link.channels.fades import fade_share
from link.checks import as_positive, has_parameter
from link.conventions import Bits, Estimate, Llrs, noise_variance
from link.demappers.exact import ExactDemapper, MaxLogDemapper
from link.demappers.per_dimension import PerDimensionDemapper
from link.modems.memory import Stretches, check_whole_frames, memory_of
from link.modems.probabilities import known_bits, probabilities_of
from link.modems.qam import GrayGrid
from link.progress import report
from link.rates.margins import MarginHistogram, signed_llrs, symbol_bits
from link.rates.meter import FrameMeter
from link.rates.mi import within_bounds
from link.rates.monte_carlo import DEFAULT_STDERR, Draws, add_noise, as_stderr, generator, run_until
from link.rates.points import draw_labels
from link.rates.quadrature import grid_nodes

_BATCH_LLRS = 2**17
_MOST_FRAMES = 20_000
_BY_AXIS = (ExactDemapper, MaxLogDemapper, PerDimensionDemapper)
"""On a grid these treat each axis alone, as the quadrature needs. A subclass may not."""


def gmi_from_llrs(bits: ArrayLike, llr: ArrayLike, dimension: int) -> Estimate:
    """The GMI of LLRs from anywhere, at their best scale.

    Args:
        bits: The sent bits, (symbols, bits_per_symbol), in order of time. A leading axis holds frames.
        llr: Their LLRs, ln P(0) - ln P(1), in the same shape.
        dimension: The real coordinates of a symbol.

    Returns:
        The ``value`` in bits per two dimensions, and a ``stderr`` that allows for bursts and drift along the symbols.

    Examples:
        >>> gmi_from_llrs([[0, 1], [1, 1]], [[9.0, 0.0], [-9.0, 0.0]], dimension=2).value
        1.0
    """
    shape = np.shape(bits)
    if len(shape) < 2 or np.shape(llr) != shape or math.prod(shape[:-1]) < 2 or shape[-1] == 0:
        raise ValueError(
            f"bits has shape {shape} and llr has shape {np.shape(llr)}; give both as "
            "(symbols, bits_per_symbol), with at least two symbols"
        )
    meter = FrameMeter(as_count(dimension, "dimension"))
    meter.add(as_bits(bits, shape[-1]), llr)
    return meter.gmi()


def gmi(
    modem: Modem,
    demapper: Demapper,
    snr_db: float,
    *,
    channel: Channel | None = None,
    llr_clip: float | None = None,
    stderr: float = DEFAULT_STDERR,
    seed: int = 0,
) -> Estimate:
    """The generalised mutual information (GMI) of a demapper's LLRs: the rate of bit-metric decoding (BMD).

    It comes from quadrature for PAM and QAM with the exact or max-log demapper, and else from a simulation. Divided by
    the spectral efficiency, it is the NGMI. For a table with probabilities it is their entropy less what the LLRs leave
    unknown.

    Args:
        modem: Any modem.
        demapper: A demapper of that modem.
        snr_db: The SNR (Es/N0) in dB.
        channel: By default AWGN. Any other is given whole frames, at most 20,000, and the error comes from their
            spread.
        llr_clip: If given, LLRs are limited to this size.
        stderr: The standard error to reach, by default 0.002 bit.
        seed: The same seed gives the same numbers.

    Returns:
        The ``value`` in bits per two dimensions, and its ``stderr``.

    Examples:
        >>> modem = link.constellation("qam1024")
        >>> round(gmi(modem, link.ExactDemapper(modem), 25.0).value, 3)
        7.835
    """
    modem, demapper = as_block(modem, "modem"), as_block(demapper, "demapper")
    stderr, rng = as_stderr(stderr), generator(seed)
    clip = None if llr_clip is None else as_positive(llr_clip, "llr_clip")
    noise_var, seen = noise_variance(snr_db, modem.energy, modem.dimension), MarginHistogram()
    known = known_bits(modem)
    if channel is not None and type(as_block(channel, "channel")) is not AwgnChannel:
        frames = _UncodedFrames(modem)
        share = fade_share(channel, frames.symbols_per_frame * modem.dimension)
        meter = FrameMeter(modem.dimension, clip, share)
        while meter.frames < _MOST_FRAMES and not meter.has_reached(stderr):
            meter.add(*frames.soft_bits(channel, demapper, noise_var, rng), known)
            report("frames", meter.fraction_done)
        return meter.gmi()
    if isinstance(modem, GrayGrid) and type(demapper) in _BY_AXIS:
        bits, y, weights = grid_nodes(modem, noise_var)
        margins = signed_llrs(bits, demapper.demap(y, noise_var), clip)
        mean = float(weights @ symbol_bits(margins, seen.add(margins, weights.repeat(bits.shape[1])).scale))
        return within_bounds(Estimate(2 * mean / modem.dimension, 0.0), modem, snr_db)
    source = Stretches(modem) if memory_of(modem) else modem

    def draw(count: int) -> Draws:
        bits = draw_labels(source, count, rng)
        y, controls = add_noise(call(source.map, bits[None])[0], source.energy, noise_var, rng)
        llr = demap_with(demapper, y.reshape(-1, modem.dimension), noise_var)
        margins = signed_llrs(bits.reshape(-1, modem.bits_per_symbol), llr, clip).reshape(bits.shape)
        return symbol_bits(margins, seen.add(margins).scale) - known * modem.dimension / 2, controls

    batch = _BATCH_LLRS // source.bits_per_symbol
    return within_bounds(run_until(stderr, source.dimension, draw, batch), modem, snr_db)


class _UncodedFrames:
    """Frames of a modem alone. To a channel that asks for the scheme, this is the transmitter."""

    def __init__(self, modem: Modem) -> None:
        self.modem, self.energy, self.padding_bits = modem, modem.energy, 0
        self.symbols_per_frame = max(NORMAL_FRAME // modem.bits_per_symbol, 1)
        self.info_bits = self.symbols_per_frame * modem.bits_per_symbol
        self.shaped_source = None if probabilities_of(modem) is None else self

    def draw(self, frames: int, rng: np.random.Generator) -> Bits:
        return draw_labels(self.modem, frames * self.symbols_per_frame, rng).reshape(frames, -1)

    def transmit(self, message: Bits, rng: np.random.Generator) -> Transmission:
        return Transmission(call(self.modem.map, message.reshape(1, self.symbols_per_frame, -1))[0], message)

    def soft_bits(
        self, channel: Channel, demapper: Demapper, noise_var: float, rng: np.random.Generator
    ) -> tuple[Bits, Llrs]:
        bits = draw_labels(self.modem, self.symbols_per_frame, rng)
        x = self.transmit(bits.ravel(), rng).symbols
        told: dict[str, Any] = {"scheme": self} if has_parameter(channel.transmit, "scheme") else {}
        y, variance = carry(channel, x[None], noise_var, rng, **told)
        check_whole_frames(self.modem, demapper, variance)
        return bits, demap_with(demapper, y, variance)[0]
