"""Multilevel coding with multistage decoding."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ldpc_codes.polar.code import OpenPolarCode
from link.blocks import (
    Decoder,
    Encoder,
    Interleaver,
    Modem,
    Reception,
    Transmission,
    as_block,
    cautions_of,
    name_of,
)
from link.blocks.calls import call
from link.checks import as_symbols
from link.conventions import DEFAULT_LLR_CLIP, Bits, Ints, Llrs, Symbols, Variance
from link.demappers.base import LEAST_NOISE_VAR, checked_variance
from link.demappers.coset_parity import level_llrs
from link.modems.memory import frame_energy
from link.modems.partition import Observation, partition
from link.rates import mutual_information
from link.rates.levels import LevelProbe, LevelRates
from link.schemes.abilities import CAUSE_STDERR, Parts, RateLadder, SoftBits
from link.schemes.base import CodedScheme
from link.schemes.bicm import default_label_bits
from link.schemes.coding import CodingStage, OuterFactory, make_outer, padded
from link.schemes.joint import Demap, JointStage, Plan, Recovered, open_code, plan_uniform
from link.schemes.own_demapper import DemapperFactory, LevelDemapper, is_own


class Multilevel(CodedScheme):
    """Multilevel coding (MLC) with multistage decoding: code j protects bit j of each integer coordinate.

    The bits above are sent uncoded. Each stage of the receiver takes the *decoded* bits of the stages before it. The
    last rounds to the decoded coset and reads the upper bits. All levels count as information, and ``outer`` covers
    them all. Where a codeword does not fill the last symbol, the coded levels of its other coordinates are padding.

    Args:
        codes: One for each level, lowest first; or the one code ``polar:N``, which runs through as many as it needs.
        modem: PAM, QAM, a Voronoi constellation on Z^n or a trellis modem.
        decoders: One for each code.
        net_rate: For ``polar:N`` alone: information bits per two dimensions.
        demapper: "multistage", or your own class for the levels' LLRs: see docs/blocks.md.
        interleaver: By default a random one.
        llr_clip: The decoder gets LLRs of at most this size, by default 16.
        outer: Makes the outer code from a length and the inner code, as the class ``OuterBch`` does.

    Examples:
        >>> code = ldpc_codes.load("dvbs2-short:2/3")
        >>> scheme = Multilevel([code], link.constellation("qam64"), [ldpc_codes.LayeredDecoder(code)])
        >>> round(link.Link(scheme).net_rate, 3)
        5.333
    """

    stored_as = "Multilevel"
    own_demappers = ("multistage",)
    revision = 1

    def __init__(
        self,
        codes: Sequence[Encoder],
        modem: Modem,
        decoders: Sequence[Decoder],
        *,
        net_rate: float | None = None,
        demapper: DemapperFactory | str = "multistage",
        interleaver: Interleaver | None = None,
        llr_clip: float = DEFAULT_LLR_CLIP,
        outer: OuterFactory | None = None,
    ) -> None:
        if not (isinstance(codes, Sequence) and isinstance(decoders, Sequence)):
            raise ValueError(
                f"codes is {codes!r} and decoders is {decoders!r}; give lists, one entry a level"
            )
        self.modem, self._joint = as_block(modem, "modem"), None
        if len(decoders) != len(codes):
            raise ValueError(
                f"there are {len(codes)} codes and {len(decoders)} decoders; give one for each code"
            )
        if code := open_code(codes):
            self._joint = JointStage(code, self._plan(code, net_rate), decoders[0], interleaver, llr_clip)
        elif net_rate is not None:
            raise ValueError(
                f"the net rate is {net_rate!r}, but these codes set their own; leave it out, "
                'or use one polar code such as code="polar:256", or scheme="pas-mlc"'
            )
        self.levels = self._joint.levels if self._joint else len(codes)
        self.partition = partition(modem, self.levels)
        pairs = zip(codes, decoders, strict=True)
        self.stages = [self._joint or CodingStage(*pair, interleaver, llr_clip) for pair in pairs]
        lengths = [stage.length for stage in self.stages]
        if len(set(lengths)) > 1:
            raise ValueError(f"the levels' codes send {lengths} bits; choose codes of one length")
        self._length = sum(lengths) // self.levels
        self._spare = -self._length % modem.dimension
        self.padding_bits = self._spare * self.levels
        self.symbols_per_frame = (self._length + self._spare) // modem.dimension
        self.energy = frame_energy(modem, self.symbols_per_frame)
        self._ends = np.cumsum([stage.k for stage in self.stages])
        upper_bits = self.symbols_per_frame * self.partition.upper_bits
        self.outer = make_outer(outer, int(self._ends[-1]) + upper_bits)
        self.info_bits = self.outer.k
        if self._joint and self.outer.k < self.outer.n:
            raise ValueError(
                f"{name_of(codes[0])} has a CRC and sets the net rate, so it takes no outer code"
            )
        unprotected = upper_bits > 0 or any(stage.k == stage.code.n for stage in self.stages)
        is_safe = self._joint.protects_all if self._joint else self.outer.k < self.outer.n
        self.needs_outer_code = unprotected and not is_safe
        self._own = None
        if is_own(demapper, self.own_demappers):
            side = self.partition.observe(np.zeros((1, modem.dimension)), 1.0).side
            self._own = LevelDemapper(demapper, modem, side, self.levels)

    def _plan(self, code: OpenPolarCode, net_rate: float | None) -> Plan:
        side = partition(self.modem, 1).observe(np.zeros((1, self.modem.dimension)), 1.0).side
        return plan_uniform(code, self.modem, side, net_rate)

    def _transmit(self, messages: Bits, rng: np.random.Generator) -> Transmission:
        *parts, upper = np.split(call(self.outer.encode, messages), self._ends, axis=1)
        words = np.hstack([stage.protect(part) for stage, part in zip(self.stages, parts, strict=True)])
        shape = len(messages), self.symbols_per_frame
        low = np.zeros((*shape, self.modem.dimension), np.int64)
        for level, word in enumerate(np.split(words, self.levels, axis=1)):
            add_level(low, padded(word, self._spare, rng), level)
        x = call(self.partition.map, low, upper.reshape(*shape, self.partition.upper_bits))
        return Transmission(x, words)

    def _receive(self, y: Symbols, noise_var: Variance) -> Reception:
        y = as_symbols(y, self.modem.dimension)
        variance = checked_variance(noise_var, y.shape)
        seen = self.partition.observe(y, variance)

        def demap(low: Ints, level: int) -> Llrs:
            return self._llrs(y, variance, seen, low.reshape(y.shape), level).reshape(len(y), -1)

        recover = self._joint.recover_levels if self._joint else self._recover_in_turn
        decisions, low, llr = recover(demap, len(y))
        upper = call(self.partition.decide_upper, seen.centre, low.reshape(y.shape)).reshape(len(y), -1)
        words = np.hstack([*(decided.bits for decided in decisions), upper])
        messages, iterations, accepted = self.finish(words, decisions)
        return Reception(messages, llr, iterations, accepted)

    def _recover_in_turn(self, demap: Demap, frames: int) -> Recovered:
        low, llrs, decisions = np.zeros((frames, self._length + self._spare), np.int64), [], []
        for level, stage in enumerate(self.stages):
            llr = demap(low, level)
            llrs.append(llr[:, : self._length])
            decided, word = stage.recover_word(llrs[-1])
            add_level(low, np.hstack([word, llr[:, self._length :] < 0]), level)
            decisions.append(decided)
        return Recovered(decisions, low, np.hstack(llrs))

    def cautions(self, noise_var: float) -> list[str]:
        own = cautions_of(self._own.block, noise_var) if self._own and self._own.sees_modem else []
        if self._joint and self._own and self._own.sees_modem:
            own.append(
                "Under one polar code, demap_level is given the same lower bits in every coordinate, in turn."
            )
        if not self.needs_outer_code:
            return own
        return [
            *own,
            "This link needs an outer code: its upper bits are uncoded, so read the FER beside the BER. "
            + ("A net rate nearer the modem's makes them safer." if self._joint else 'outer="bch" adds one.'),
        ]

    def parts(self) -> Parts:
        demapper = self._own.block if self._own else "multistage"
        interleaver = self._joint.ordering if self._joint else self.stages[0].interleaver
        return self._parts(demapper=demapper, interleaver=interleaver)

    def gaussian_remarks(self, snr_db: float) -> dict[str, Any]:
        return {"level_capacities": self.level_rates()(snr_db).capacities}

    def level_rates(self, seed: int = 0) -> Callable[[float], LevelRates]:
        """From an SNR to what each level can carry on the Gaussian channel."""
        return LevelProbe(self.modem, self.levels, seed=seed).at

    def soft_bits(self, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
        """Each level's LLRs given the true levels below it, and the upper bits decided within the true coset."""
        seen = self.partition.observe(y, checked_variance(noise_var, y.shape))
        centre = self.partition.observe(sent.symbols, LEAST_NOISE_VAR).centre
        low = np.rint(centre).astype(np.int64) % 2**self.levels
        levels = range(self.levels)
        bits = np.dstack([(low >> level) & 1 for level in levels]).astype(np.uint8)
        llr = np.dstack([self._llrs(y, noise_var, seen, low % 2**level, level) for level in levels])
        decide = self.partition.decide_upper
        wrong = call(decide, seen.centre, low) != call(decide, centre, low)
        return SoftBits(bits, llr, hard_bits=wrong[0].size, hard_errors=wrong.sum(axis=(1, 2)))

    def label_bits(self, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
        return default_label_bits(self.modem, sent, y, noise_var)

    def rate_ladder(self) -> RateLadder:
        """Multistage decoding loses nothing to labels. The two ends of a short trellis cost some energy."""
        levels, ends_db = self.level_rates(), 10 * math.log10(self.energy / self.modem.energy)
        points = functools.cache(
            lambda snr: mutual_information(self.modem, snr - ends_db, stderr=CAUSE_STDERR).value
        )
        return RateLadder(points, points, lambda snr: levels(snr - ends_db).total)

    def _llrs(self, y: Symbols, noise_var: Variance, seen: Observation, low: Ints, level: int) -> Llrs:
        return self._own.llrs(y, noise_var, seen, low, level) if self._own else level_llrs(seen, low, level)


def add_level(low: Ints, bits: Bits, level: int) -> None:
    """Set bit ``level`` of each coordinate."""
    narrow = bits.reshape(low.shape).astype(np.min_scalar_type(1 << level), copy=False)
    low |= narrow * narrow.dtype.type(1 << level)
