"""Probabilistic amplitude shaping (Boecherer, Steiner and Schulte, arXiv:1502.02733)."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ldpc_codes.checks import as_bits
from ldpc_codes.puncturing import Puncturing
from link.blocks import Decoder, Demapper, Encoder, Modem, Reception, Transmission, as_block, cautions_of
from link.blocks.calls import call, demap_with
from link.conventions import DEFAULT_LLR_CLIP, Bits, Ints, Symbols, Variance
from link.demappers.exact import ExactDemapper
from link.demappers.full_search import FullSearchDemapper
from link.demappers.per_dimension import PerDimensionDemapper
from link.interleavers import NoInterleaver, gather
from link.modems.gray import pack_gray, unpack_gray
from link.modems.qam import GrayGrid
from link.modems.table import PointTable
from link.rates.shaped import shaped_rates
from link.schemes.abilities import Parts, RateLadder, SoftBits, simulated_ladder
from link.schemes.base import CodedScheme
from link.schemes.coding import CodingStage, OuterFactory, make_outer, padded
from link.schemes.own_demapper import DemapperFactory, ShapedDemapper, is_own, point_shares
from link.schemes.pas import composition
from link.schemes.pas.levels import LevelOrder, as_level_order, best_level_order
from link.schemes.pas.shaping import CONSTANT, Shaping, check_systematic
from link.schemes.pas.table import TableShaping


class Pas(CodedScheme):
    """Probabilistic amplitude shaping (PAS): matcher -> outer code -> systematic code -> mapper.

    The matcher turns the first message bits into amplitudes with a Maxwell-Boltzmann composition. Their
    labels and the other, plain message bits are encoded. Plain bits, parity and padding become the signs.
    A table with probabilities keeps them, and they set the net rate.

    Args:
        code: A systematic code whose parity fits into the signs.
        modem: Square QAM, PAM, or a table of points with sign symmetry.
        decoder: A decoder of that code.
        net_rate: Information bits per two dimensions. Only a table with probabilities needs none.
        matcher: "constant-composition" (CCDM), the default, or "sphere" for enumerative sphere shaping (ESS).
        block: The amplitudes that are matched together: by default the whole frame for the first, and 96 for the
            second.
        demapper: "exact", "max-log" or your own: see docs/blocks.md.
        level_order: The amplitude's bit levels, 2 to m, as they fill the code's message from its start. Level 1 is the
            sign and level m the least reliable bit. By default an EXIT chart chooses.
        llr_clip: The decoder gets LLRs of at most this size, by default 16.
        outer: Makes the outer code from a length and the inner code, as the class ``OuterBch`` does.

    Examples:
        >>> code = ldpc_codes.load("dvbs2-short:3/4")
        >>> scheme = Pas(code, link.constellation("qam64"), ldpc_codes.LayeredDecoder(code), net_rate=4.0)
        >>> link.Link(scheme).net_rate, scheme.energy < scheme.modem.energy
        (4.0, True)
    """

    stored_as = "Pas"
    own_demappers = ("exact", "max-log")
    revision = 1

    def __init__(
        self,
        code: Encoder,
        modem: Modem,
        decoder: Decoder,
        *,
        net_rate: float | None = None,
        matcher: str = CONSTANT,
        block: int | None = None,
        demapper: DemapperFactory | Demapper | str = "exact",
        level_order: Sequence[int] | None = None,
        llr_clip: float = DEFAULT_LLR_CLIP,
        outer: OuterFactory | None = None,
    ) -> None:
        self.modem: GrayGrid | PointTable = (
            modem if isinstance(modem, PointTable) else composition.shapeable(as_block(modem, "modem"))
        )
        self.outer = make_outer(outer, as_block(code, "code").k)
        check_systematic(code)
        length = Puncturing(code).length
        self.coding = CodingStage(code, decoder, NoInterleaver(length), llr_clip)
        self.stages = [self.coding]
        self.symbols_per_frame, self.padding_bits = (
            -(-length // modem.bits_per_symbol),
            -length % modem.bits_per_symbol,
        )

        self.shaping: Shaping | TableShaping
        self._built_in: FullSearchDemapper | PerDimensionDemapper
        exact, sent = demapper != "max-log", self.modem
        if isinstance(sent, PointTable):
            if (matcher, block) != (CONSTANT, None):
                raise ValueError(
                    f"{sent.name} is matched as one constant composition; leave out matcher and block"
                )
            self.shaping = TableShaping(sent, length, self.outer.k, net_rate)
            self._signs, self._levels, shares = self.shaping.signs, self.shaping.levels, self.shaping.prior
            self._built_in = FullSearchDemapper(self.shaping.as_sent, exact=exact)
            sent = PointTable(
                sent.points(), name=sent.name
            )  # A user's demapper is told the composition instead.
        else:
            amplitudes = composition.amplitude_count(sent, length)
            plain_bits = composition.plain_bit_count(sent, amplitudes, self.outer.k, length)
            self.shaping = Shaping(sent, amplitudes, plain_bits, net_rate, matcher, block)
            self._signs, self._levels = [0], list(range(1, sent.bits_per_dimension))
            self._built_in = PerDimensionDemapper(sent, exact=exact, prior=self.shaping.prior)
            shares = point_shares(sent, self.shaping.prior)
        self.matcher, self.prior = self.shaping.matcher, self.shaping.prior
        self._own = ShapedDemapper(demapper, sent, shares) if is_own(demapper, self.own_demappers) else None
        self.demapper = self._own or self._built_in
        self.energy, self.info_bits = self.shaping.energy, self.shaping.info_bits

        count = len(self._levels)
        inputs = _amplitude_inputs(code, self.outer.k, (count, self.matcher.n))
        if level_order is None and isinstance(sent, GrayGrid):
            levels_of = partial(_levels_of_code_bits, code, inputs)
            level_order = best_level_order(
                code, sent, self.prior, 2 * self.info_bits / self.matcher.n, levels_of
            )
        self.level_order = as_level_order(
            range(count + 1, 1, -1) if level_order is None else level_order, count
        )
        self._place_bits(code, inputs)

    def _transmit(self, messages: Bits, rng: np.random.Generator) -> Transmission:
        u, plain = self.shaping.shape(messages)
        amplitude_bits = unpack_gray(u[..., None], [len(self.level_order)]).reshape(len(u), -1)
        shaped = gather(np.hstack([amplitude_bits, plain]), self._to_inputs)
        code_bits = self.coding.protect(call(self.outer.encode, shaped))
        labels = gather(padded(code_bits, self.padding_bits, rng), self._to_labels)
        return Transmission(
            call(self.modem.map, labels.reshape(len(u), self.symbols_per_frame, -1)), code_bits
        )

    def _receive(self, y: Symbols, noise_var: Variance) -> Reception:
        llr = gather(demap_with(self.demapper, y, noise_var).reshape(len(y), -1), self._from_labels)
        decided = self.coding.recover(llr)
        shaped, iterations, accepted = self.finish(decided.bits, [decided])
        bits = gather(as_bits(shaped, self.outer.k, "the decoded message"), self._from_inputs)
        amplitude_bits, plain = np.split(bits, [self.matcher.n * len(self.level_order)], axis=1)
        u = pack_gray(amplitude_bits.reshape(len(y), self.matcher.n, -1), [len(self.level_order)])
        messages, valid = self.shaping.unshape(u[..., 0], plain)
        return Reception(messages, llr, iterations, accepted & valid)

    def cautions(self, noise_var: float) -> list[str]:
        return cautions_of(self.demapper, noise_var)

    def identity(self) -> dict[str, Any]:
        return {
            **self.shaping.identity(),
            "level_order": list(self.level_order),
            "demapper": {"exact": self._built_in.exact, "revision": self._built_in.revision},
        }

    def parts(self) -> Parts:
        demapper = "exact" if self._built_in.exact else "max-log"
        return self._parts(demapper=self._own.block if self._own else demapper)

    def soft_bits(self, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
        labels = self.modem.decide(sent.symbols)
        labels.reshape(len(y), -1)[:, self._from_labels] = sent.code_bits  # Labels may share a point.
        return SoftBits(labels, demap_with(self.demapper, y, noise_var), self.shaping.known_bits)

    def rate_ladder(self) -> RateLadder:
        if isinstance(self.shaping, TableShaping):
            return simulated_ladder(self.shaping.as_sent, ExactDemapper(self.shaping.as_sent), self.demapper)
        grid = composition.shapeable(self.modem)
        rates, exact = partial(shaped_rates, grid, self.prior), PerDimensionDemapper(grid, prior=self.prior)
        return RateLadder(
            lambda snr: rates(exact, snr).mi - self.shaping.rate_loss,
            lambda snr: rates(exact, snr).bitwise - self.shaping.rate_loss,
            lambda snr: rates(self.demapper, snr).bitwise - self.shaping.rate_loss,
        )

    def _place_bits(self, code: Encoder, inputs: Ints) -> None:
        """Give every input of the encoder its source, and every sent bit its place in the labels."""
        by_amplitude = inputs[np.argsort(self.level_order)].T
        amplitude_bits = Puncturing(code).message_places()[by_amplitude]
        signs = np.delete(np.arange(self.coding.length + self.padding_bits), amplitude_bits)
        self._from_inputs = np.append(by_amplitude, np.delete(np.arange(self.outer.k), inputs)).astype(
            np.uint32
        )
        self._to_inputs = np.argsort(self._from_inputs).astype(np.uint32)
        labels = np.column_stack([signs.reshape(len(amplitude_bits), -1), amplitude_bits])
        self._to_labels = labels[:, np.argsort(self._signs + self._levels)].ravel().astype(np.uint32)
        self._from_labels = np.argsort(self._to_labels)[: self.coding.length].astype(np.uint32)


def _amplitude_inputs(code: Encoder, usable: int, shape: tuple[int, int]) -> Ints:
    """The first of the ``usable`` message bits that are sent, as (levels, amplitudes)."""
    inputs = np.flatnonzero(Puncturing(code).message_places()[:usable] >= 0)
    needed = shape[0] * shape[1]
    if inputs.size < needed:
        raise ValueError(
            f"PAS needs {needed} message bits that are sent, but puncturing leaves {inputs.size}; "
            "use a higher code rate or a smaller constellation"
        )
    return inputs[:needed].reshape(shape)


def _levels_of_code_bits(code: Encoder, inputs: Ints, order: LevelOrder) -> Ints:
    """The level of each bit of the graph that is decoded. Fillers count as signs, which are the surest."""
    puncturing = Puncturing(code)
    levels = np.ones(puncturing.length)
    levels[puncturing.message_places()[inputs]] = np.array(order)[:, None]
    levels = puncturing.receive(levels)
    if matching := getattr(code, "matching", None):
        levels[matching.distinct.size :] = 0
        levels = np.nan_to_num(matching.receive(levels), posinf=1)
    return levels.astype(np.int64)
