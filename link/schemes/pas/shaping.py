"""What both PAS schemes share: the matcher for a net rate, and the prior and energy that follow from it."""

from functools import partial
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count, unknown_choice
from ldpc_codes.puncturing import Puncturing
from link.blocks import Encoder, name_of
from link.blocks.calls import call
from link.conventions import Bits, Flags, Ints
from link.modems.qam import GrayGrid
from link.schemes.pas import composition
from link.schemes.pas.blocks import BlockMatcher
from link.schemes.pas.matcher import Matcher
from link.schemes.pas.sphere import SphereMatcher, sphere_bits

MATCHERS = CONSTANT, SPHERE = "constant-composition", "sphere"
DEFAULT_SPHERE_BLOCK = 96


class Shaping:
    """A frame of ``amplitudes`` coordinates, whose message is the matcher's bits and then ``plain_bits`` more.

    The lowest ``unshaped`` bits of each amplitude are message bits as they are, and the matcher chooses the rest.
    """

    def __init__(
        self,
        grid: GrayGrid,
        amplitudes: int,
        plain_bits: int,
        net_rate: float | None,
        matcher: str,
        block: int | None,
        unshaped: int = 0,
    ) -> None:
        if (kind := str(matcher).lower().replace("ccdm", CONSTANT)) not in MATCHERS:
            raise unknown_choice("matcher", matcher, MATCHERS)
        self._size, self._unshaped = grid.levels.size // 2, unshaped
        size, plain_bits = self._size >> unshaped, plain_bits + unshaped * amplitudes
        usual = min(DEFAULT_SPHERE_BLOCK, amplitudes) if kind == SPHERE else amplitudes
        length = usual if block is None else as_count(block, "block", 2, amplitudes)
        most = partial(sphere_bits, size) if kind == SPHERE else partial(composition.most_bits, grid)
        room = amplitudes // length * most(length) + most(amplitudes % length)
        bits = composition.matched_bit_count(grid, amplitudes, plain_bits, net_rate, room)
        self.matcher: Matcher | BlockMatcher
        if kind == CONSTANT and length == amplitudes:
            self.matcher = Matcher(composition.composition(grid, amplitudes, bits).tolist(), bits)
        else:
            make = partial(SphereMatcher, size) if kind == SPHERE else partial(_block_matcher, grid)
            self.matcher = BlockMatcher(amplitudes, bits, length, make, most)
        self.info_bits = bits + plain_bits
        self.prior = composition.level_prior(np.repeat(self.matcher.counts, 2**unshaped))
        self.energy = grid.dimension * float(self.prior @ grid.levels**2)
        sent = self.prior[self.prior > 0]
        entropy = -float(sent @ np.log2(sent))
        self.rate_loss = (
            2 * (entropy - 1 - unshaped - bits / amplitudes)
            if isinstance(self.matcher, BlockMatcher)
            else 0.0
        )
        """What short blocks carry less than independent amplitudes would, in bits per two dimensions."""
        self.known_bits = 2 * (grid.bits_per_dimension - entropy) + self.rate_loss

    def shape(self, messages: Bits) -> tuple[Ints, Bits]:
        """The place u of each amplitude among the positive levels, largest first, and the plain bits."""
        matched, plain = np.split(messages, [self.matcher.k], axis=1)
        amplitudes = self.matcher.match(matched)
        for _ in range(self._unshaped):
            amplitudes, plain = 2 * amplitudes + plain[:, : self.matcher.n], plain[:, self.matcher.n :]
        return self._size - 1 - amplitudes, plain

    def unshape(self, u: Ints, plain: Bits) -> tuple[Bits, Flags]:
        """The messages, and whether the matcher can have sent each frame's amplitudes."""
        amplitudes = self._size - 1 - u
        matched, valid = self.matcher.dematch(amplitudes >> self._unshaped)
        lowest = [(amplitudes >> bit & 1).astype(np.uint8) for bit in reversed(range(self._unshaped))]
        return np.hstack([matched, *lowest, plain]), valid

    def identity(self) -> dict[str, Any]:
        return self.matcher.identity()


def _block_matcher(grid: GrayGrid, n: int, k: int) -> Matcher:
    return Matcher(composition.lightened(composition.composition(grid, n, k), k).tolist(), k)


def check_systematic(code: Encoder) -> None:
    probe = np.random.default_rng(0).integers(0, 2, code.k, dtype=np.uint8)
    puncturing = Puncturing(code)
    places = puncturing.message_places()
    if (places < 0).all() or not np.array_equal(
        puncturing.send(call(code.encode, probe[None])[0])[places[places >= 0]], probe[places >= 0]
    ):
        raise ValueError(
            f"PAS needs a systematic code, but the words of {name_of(code)} do not show the message; "
            "use polar:K/N or an LDPC code. In your own, put it first, or give its places as message_positions"
        )
