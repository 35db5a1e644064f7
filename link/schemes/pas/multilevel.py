"""Probabilistic amplitude shaping with multilevel coding."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ldpc_codes.polar.code import OpenPolarCode
from ldpc_codes.puncturing import Puncturing
from link.blocks import Decoder, Encoder, Interleaver, Modem, Reception, Transmission, as_block, name_of
from link.blocks.calls import call
from link.checks import as_symbols
from link.conventions import DEFAULT_LLR_CLIP, Bits, Ints, Symbols, Variance
from link.demappers.base import checked_variance
from link.demappers.per_dimension import PerDimensionDemapper
from link.interleavers import gather
from link.modems.gray import pack_gray, unpack_gray
from link.rates.levels import LevelRates
from link.rates.shaped import shaped_rates
from link.schemes.abilities import RateLadder, SoftBits
from link.schemes.coding import CodingStage, OuterFactory
from link.schemes.joint import Demap, Plan, Recovered, open_code
from link.schemes.multilevel import Multilevel, add_level
from link.schemes.own_demapper import DemapperFactory, ShapedLevelDemapper, is_own
from link.schemes.pas.composition import shapeable
from link.schemes.pas.polar import Signs, plan_shaped, sphere_blocks
from link.schemes.pas.shaping import CONSTANT, SPHERE, Shaping, check_systematic
from link.schemes.pas.stages import ShapedAxis, shaped_level_rates


class PasMultilevel(Multilevel):
    """Multilevel PAS: matched amplitudes, with code j on bit j of each level's number z.

    Negating a level complements z. So bit 0, a codeword, sets the sign, and bit j xor bit 0 belongs to the amplitude.
    Code j encodes those bits, and how its parity differs from the rest of them joins the message of code 0. ``outer``
    covers the amplitudes' labels and the plain bits.

    Args:
        codes: One for each level, lowest first; or the one code ``polar:N``, whose levels and redundancy the scheme
            chooses.
        modem: Square QAM or PAM, best with about 4 bits more than the net rate.
        decoders: One for each code.
        net_rate: Information bits per two dimensions.
        matcher: As in ``Pas``. With ``polar:N`` the default is the longest sphere matcher that fits.
        block: As in ``Pas``.
        demapper: "multistage", or your own class for the levels' LLRs: see docs/blocks.md.
        interleaver: By default a random one.
        llr_clip: The decoder gets LLRs of at most this size, by default 16.
        outer: Makes the outer code from a length and the inner code, as the class ``OuterBch`` does.

    Examples:
        >>> codes = [ldpc_codes.load(name) for name in ("dvbs2-short:1/2", "dvbs2-short:8/9")]
        >>> decoders = [ldpc_codes.LayeredDecoder(code) for code in codes]
        >>> scheme = PasMultilevel(codes, link.constellation("qam256"), decoders, net_rate=4.0)
        >>> link.Link(scheme).net_rate, scheme.energy < scheme.modem.energy
        (4.0, True)
    """

    stored_as = "PasMultilevel"
    revision = 1

    def __init__(
        self,
        codes: Sequence[Encoder],
        modem: Modem,
        decoders: Sequence[Decoder],
        *,
        net_rate: float | None = None,
        matcher: str | None = None,
        block: int | None = None,
        demapper: DemapperFactory | str = "multistage",
        interleaver: Interleaver | None = None,
        llr_clip: float = DEFAULT_LLR_CLIP,
        outer: OuterFactory | None = None,
    ) -> None:
        self._grid = grid = shapeable(as_block(modem, "modem"))
        rate = net_rate if isinstance(codes, Sequence) and open_code(codes) else None
        super().__init__(
            codes, modem, decoders, net_rate=rate, interleaver=interleaver, llr_clip=llr_clip, outer=outer
        )
        self._signs = Signs(self._joint) if self._joint else None
        length, self._width = self._length, grid.bits_per_dimension - 1
        if self.padding_bits:
            raise ValueError(
                f"the codes send {length} bits, which leaves half a symbol of {grid.name}; "
                f'use codes of even length, or modem="pam{grid.levels.size}"'
            )
        self._cosets = [_CosetCode(stage) for stage in self.stages[1:]]
        self._coset_ends = np.cumsum([0, *(coset.bits for coset in self._cosets)])
        self._amplitude_bits = length * self._width
        if (plain_bits := self.outer.k - self._amplitude_bits) < 0:
            raise ValueError(
                f"the lowest code takes {codes[0].k} bits, but must carry the {codes[0].k - plain_bits} parity "
                "bits of the other codes and any outer code; use codes of higher rates, as in 9/20+9/10"
            )
        matcher = (SPHERE if self._joint else CONSTANT) if matcher is None else matcher
        unshaped = 0
        if self._joint and block is None and str(matcher).lower() == SPHERE:
            block, unshaped = sphere_blocks(self._planned_prior, grid, length)
        self.shaping = Shaping(grid, length, plain_bits, net_rate, matcher, block, unshaped)
        self.matcher, self.prior = self.shaping.matcher, self.shaping.prior
        self.energy, self.info_bits = self.shaping.energy, self.shaping.info_bits
        own = is_own(demapper, self.own_demappers)
        self._shaped = self._own = (
            ShapedLevelDemapper(demapper, grid, self.prior, self.levels) if own else None
        )

    def _plan(self, code: OpenPolarCode, net_rate: float | None) -> Plan:
        plan, self._planned_prior = plan_shaped(code, self._grid, net_rate)
        return plan

    def _transmit(self, messages: Bits, rng: np.random.Generator) -> Transmission:
        u, plain = self.shaping.shape(messages)
        if self.outer.k < self.outer.n:
            plain = call(self.outer.encode, np.hstack([self._labels(u), plain]))[:, self._amplitude_bits :]
        low = u.astype(np.uint8)
        code_bits = self._signs.protect(low, plain) if self._signs else self._protect_in_turn(low, plain)
        x = self._grid.levels.take(u) * (1 - 2 * ((low ^ code_bits[:, : self._length]) & 1).astype(np.int8))
        return Transmission(x.reshape(len(x), self.symbols_per_frame, -1), code_bits)

    def _protect_in_turn(self, low: Bits, plain: Bits) -> Bits:
        upper = [
            coset.split(np.asarray((low >> level ^ low) & 1)) for level, coset in enumerate(self._cosets, 1)
        ]
        first = self.stages[0].protect(np.hstack([*(d for _, d in upper), plain]))
        return np.hstack([first, *(codeword for codeword, _ in upper)])

    def _recover_in_turn(self, demap: Demap, frames: int) -> Recovered:
        """The first decision holds the plain bits alone."""
        low = np.zeros((frames, self._length), np.int64)
        llrs = [demap(low, 0)]
        lowest, first = self.stages[0].recover_word(llrs[0])
        add_level(low, first, 0)
        _, *differences, plain = np.split(lowest.bits, self._coset_ends, axis=1)
        decisions = [lowest._replace(bits=plain)]
        for level, (coset, difference) in enumerate(zip(self._cosets, differences, strict=True), 1):
            flips = first ^ coset.flips(difference)
            llrs.append(demap(low, level) * (1 - 2 * flips.astype(np.int8)))
            decided, word = coset.stage.recover_word(llrs[-1])
            add_level(low, word ^ flips, level)
            decisions.append(decided)
        return Recovered(decisions, low, np.hstack(llrs))

    def _receive(self, y: Symbols, noise_var: Variance) -> Reception:
        axis, demap = self._receiver(y, noise_var)
        decisions, low, llr = (self._signs.recover if self._signs else self._recover_in_turn)(demap, len(y))
        z = axis.decide(low, self.levels)
        labels = self._labels(np.minimum(z, self.prior.size - 1 - z))
        words, iterations, accepted = self.finish(np.hstack([labels, decisions[0].bits]), decisions)
        labels, plain = np.split(words, [self._amplitude_bits], axis=1)
        u = pack_gray(labels.reshape(*z.shape, -1), [self._width])[..., 0]
        messages, valid = self.shaping.unshape(u, plain)
        return Reception(messages, llr, iterations, accepted & valid)

    def _labels(self, u: Ints) -> Bits:
        words = unpack_gray(np.arange(2**self._width)[:, None], [self._width])
        return words.take(u, axis=0).reshape(len(u), -1)

    def cautions(self, noise_var: float) -> list[str]:
        return super().cautions(noise_var) + (self._shaped.cautions() if self._shaped else [])

    def identity(self) -> dict[str, Any]:
        return self.shaping.identity()

    def level_rates(self, seed: int = 0) -> Callable[[float], LevelRates]:
        """By quadrature, so the seed plays no part."""
        rates = functools.partial(shaped_level_rates, self.prior, self.levels)
        return lambda snr_db: rates(snr_db)._replace(known_bits=self.shaping.known_bits)

    def soft_bits(self, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
        """Each level's LLRs given the true levels below it, and the upper bits decided within the true coset."""
        (axis, demap), count = self._receiver(y, noise_var), self.levels
        z: Ints = np.rint((self.prior.size - 1 - sent.symbols.reshape(len(y), -1)) / 2).astype(np.int64)
        bits = np.dstack([(z >> level & 1).reshape(y.shape) for level in range(count)]).astype(np.uint8)
        llr = np.dstack([demap(z % 2**level, level).reshape(y.shape) for level in range(count)])
        slips = (axis.decide(z % 2**count, count) ^ z) >> count
        wrong = unpack_gray(slips[..., None], [self._width + 1 - count])
        return SoftBits(
            bits, llr, self.shaping.known_bits, wrong[0].size, wrong.sum(axis=(1, 2), dtype=np.int64)
        )

    def label_bits(self, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
        llr = PerDimensionDemapper(self._grid, prior=self.prior).demap(y, noise_var)
        return SoftBits(self._grid.decide(sent.symbols), llr, self.shaping.known_bits)

    def rate_ladder(self) -> RateLadder:
        """Multistage decoding loses nothing to labels."""
        grid, prior, shaping = self._grid, self.prior, self.shaping
        exact = PerDimensionDemapper(grid, prior=prior)
        points = functools.cache(lambda snr: shaped_rates(grid, prior, exact, snr).mi - shaping.rate_loss)
        levels = self.level_rates()
        return RateLadder(points, points, lambda snr: levels(snr).total)

    def _receiver(self, y: Symbols, noise_var: Variance) -> tuple[ShapedAxis, Demap]:
        """The received axis, and what gives a level's LLRs from the bits below it."""
        y = as_symbols(y, self._grid.dimension)
        variance = checked_variance(noise_var, y.shape)
        axis = ShapedAxis.of(y, variance, self.prior)
        if self._shaped:
            return axis, functools.partial(self._shaped.shaped_llrs, y, variance)
        return axis, axis.llrs


class _CosetCode:
    """A stage for bits that cannot be chosen: any word is a codeword but for ``bits`` differences in its parity."""

    def __init__(self, stage: CodingStage) -> None:
        code = stage.code
        message = Puncturing(code).message_places()
        if stage.length != code.n or (message < 0).any():
            raise ValueError(
                f"{name_of(code)} leaves bits unsent; above its lowest level, multilevel PAS "
                "needs codes without puncturing, such as ira:35/36"
            )
        check_systematic(code)
        self.stage, self.bits = stage, code.n - code.k
        places = call(stage.interleaver.deinterleave, np.arange(code.n)[None])[0].astype(np.uint32)
        self._message, self._parity = places[message], np.delete(places, message)

    def split(self, words: Bits) -> tuple[Bits, Bits]:
        """The codewords that share the message bits of ``words``, both as sent, and how their parity differs."""
        codewords = self.stage.protect(gather(words, self._message))
        return codewords, (codewords ^ words).take(self._parity, axis=1)

    def flips(self, differences: Bits) -> Bits:
        """What turns the codewords into the words."""
        flips = np.zeros((len(differences), self.stage.length), np.uint8)
        flips[:, self._parity] = differences
        return flips
