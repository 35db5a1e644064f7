"""One polar code through all levels of a multilevel link: how it is designed, and how it is decoded."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from ldpc_codes.decoders.base import Decoded
from ldpc_codes.polar.code import OpenPolarCode, PolarCode
from ldpc_codes.polar.crc import choose_crc
from ldpc_codes.polar.design import Design, assemble, design
from link.blocks import Decoder, Encoder, Interleaver, Modem, as_block, name_of
from link.blocks.calls import call
from link.checks import as_positive
from link.conventions import Floats, Ints, Llrs
from link.interleavers import NoInterleaver, RandomInterleaver
from link.modems.partition import as_levels, max_levels
from link.schemes.coding import CodingStage, Decided

Demap = Callable[[Ints, int], Llrs]
"""From the lower bits of each coordinate, (frames, length), and a level, to that level's LLRs."""

MAX_LEVELS = 6
"""The decoder is given each level's LLRs for every value of the levels below it."""
RARE_SLIPS = 1e-6
"""Levels are added until the bits above them spoil fewer frames than this, at the noise of the design."""


@runtime_checkable
class DecodesLevels(Decoder, Protocol):
    """A decoder that can follow ``polar:N`` through the levels, as ``ldpc_codes.ListDecoder`` does."""

    def for_code(self, code: PolarCode, /) -> Self: ...
    def decode_levels(self, llr: Llrs, clip: float, /) -> Decoded: ...


class Recovered(NamedTuple):
    """What the coded levels of some frames were decoded to."""

    decisions: list[Decided]
    low: Ints
    """Each coordinate's decided bits, as a number."""
    llr: Llrs
    """Of the code bits, each given the decided bits below it."""


class Plan(NamedTuple):
    """A design for so many ``levels``. Its SNR is that of a lattice step over the noise."""

    levels: int
    crc: int
    design: Design
    slips: float
    """How many of a frame's coordinates go wrong above the coded levels."""


def open_code(codes: Sequence[Encoder]) -> OpenPolarCode | None:
    """The code, if it is one that leaves its rate and its levels to the scheme."""
    return codes[0] if len(codes) == 1 and isinstance(codes[0], OpenPolarCode) else None


def spare_bits(code: OpenPolarCode, modem: Modem, net_rate: float | None, least: int, most: int) -> int:
    """The modem's bits in a frame less those of ``net_rate``, once that is known to be from ``least`` to ``most``."""
    if spare := code.n % modem.dimension:
        near = sorted({max(code.n - spare, modem.dimension), code.n - spare + modem.dimension})
        raise ValueError(
            f"{code.name} has {code.n} coordinates, which symbols of {modem.dimension} do not fill; "
            f"the nearest lengths for {name_of(modem)} are {' and '.join(f'polar:{n}' for n in near)}"
        )
    room = code.n // modem.dimension * modem.bits_per_symbol
    low, high = (2 * max(room - bits, 1) / code.n for bits in (most, least))
    span = f"from {np.ceil(low * 1e3) / 1e3:g} to {np.floor(high * 1e3) / 1e3:g} bits per two dimensions"
    if net_rate is None:
        raise ValueError(f"{code.name} needs a net rate; give net_rate, {span}")
    bits = round(min(as_positive(net_rate, "net_rate"), 1e6) * code.n / 2)
    if not max(room - most, 1) <= bits <= room - least:
        raise ValueError(
            f"the net rate is {net_rate:g}, or {bits} bits in a frame, but {code.name} on {name_of(modem)} carries "
            f"{span}; take the nearest of those, or a modem of about {net_rate + 1.5:g} bits"
        )
    return room - bits


def plan_levels(code: OpenPolarCode, redundancy: int, levels: range, prior: Floats) -> Plan:
    """The design with the fewest of these ``levels`` that will do. ``prior`` is that of a coordinate."""
    from scipy.special import ndtr

    for count in levels[max(redundancy // code.n + 1 - levels.start, 0) :]:
        k = count * code.n - redundancy
        crc = choose_crc(code.crc, levels[-1] * code.n - redundancy, redundancy, code.n)
        # So long a uniform axis stands for any longer one.
        axis = prior if np.ptp(prior) else prior[: 16 << count]
        made = design(code.n, k + crc, functools.partial(_level_means, axis, count), puncture=False)
        slips = 2 * code.n * float(ndtr(-(2 ** (count - 1)) * 10 ** (made.snr_db / 20)))
        plan = Plan(count, crc, made, slips * (2**count < prior.size))
        if plan.slips < RARE_SLIPS:
            break
    return plan


def plan_uniform(code: OpenPolarCode, modem: Modem, side: int | None, net_rate: float | None) -> Plan:
    """For coordinates that take ``side`` values equally often. None means without ends."""
    most = as_levels(modem, min(max(max_levels(modem), 1), MAX_LEVELS))
    redundancy = spare_bits(code, modem, net_rate, 1, most * code.n - 1)
    return plan_levels(code, redundancy, range(1, most + 1), np.ones(side or 16 << most))


def _level_means(prior: Floats, levels: int, snr_db: float) -> Floats:
    """The mean LLR, -4 ln Z, of a Gaussian channel with each level's Bhattacharyya parameter Z."""
    deviation, z = 10 ** (-snr_db / 20), np.arange(prior.size)
    y = np.arange(-6 * deviation, z[-1] + 6 * deviation, max(deviation, 0.1) / 2)
    joint = prior * np.exp(-np.minimum((y[:, None] - z) ** 2 / (2 * deviation**2), 300))
    joint = np.pad(joint / joint.sum(), ((0, 0), (0, -z.size % 2**levels)))
    cosets = [joint.reshape(y.size, -1, 2, 2**level).sum(axis=1) for level in range(levels)]
    return -4 * np.log([2 * np.sqrt(p[:, 0] * p[:, 1]).sum() + 1e-300 for p in cosets])


class JointStage(CodingStage):
    """The stage of a code through all levels. Its word is theirs, lowest first, each in the order of sending.

    The levels are interleaved against each other, so that the light words of one seldom meet those of the next.
    """

    code: PolarCode

    def __init__(
        self,
        code: OpenPolarCode,
        plan: Plan,
        decoder: Decoder,
        interleaver: Interleaver | None,
        llr_clip: float,
    ) -> None:
        if not isinstance(decoder, DecodesLevels):
            raise ValueError(
                f'{type(decoder).__name__} cannot decode {code.name} through levels; use decoder="list"'
            )
        self.ordering = as_block(interleaver or RandomInterleaver(code.n), "interleaver")
        order = call(self.ordering.interleave, np.arange(code.n)[None])[0]
        others = [RandomInterleaver(code.n, seed=level).interleave(order) for level in range(1, plan.levels)]
        designed = assemble(code.name, plan.design, plan.crc, np.array([order, *others]))
        self._list, self.levels = decoder.for_code(designed), plan.levels
        self.protects_all, self.design_snr_db = plan.slips < RARE_SLIPS, plan.design.snr_db
        super().__init__(designed, self._list, NoInterleaver(designed.n), llr_clip)

    def recover_levels(self, demap: Demap, frames: int) -> Recovered:
        shape = frames, self.length // self.levels
        table = np.empty((frames, 2**self.levels - 1, shape[1]))
        for level in range(self.levels):
            for lower in range(2**level):
                table[:, 2**level - 1 + lower] = demap(np.full(shape, lower), level)
        decoded = self._list.decode_levels(table, self.llr_clip)
        low, llrs = np.zeros(shape, np.uint8), []
        entries = np.arange(frames)[:, None] * table[0].size + np.arange(shape[1])
        for level, word in enumerate(np.split(decoded.word, self.levels, axis=1)):
            llrs.append(table.take(entries + (low + (2**level - 1)) * np.int64(shape[1])))
            low |= word * np.uint8(1 << level)
        decided = Decided(decoded.bits, decoded.iterations, decoded.converged)
        return Recovered([decided], low.astype(np.int64), np.hstack(llrs))
