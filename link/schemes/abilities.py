"""What a scheme may say about itself, so that no other code need ask which scheme it has.

All of it is optional. Each function here gives the scheme's own answer, or a plain one.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.batches import is_batched
from link.blocks import Channel, Demapper, Modem, Scheme, Transmission, calls
from link.blocks.abilities import Costly
from link.conventions import Bits, Ints, Llrs, Symbols, Variance
from link.rates import gmi, mutual_information
from link.rates.levels import LevelRates
from link.schemes.coding import CodingStage

Parts = dict[str, list[Any]]
"""A scheme's blocks by role. A part that is built into the scheme is given as its name."""

Rate = Callable[[float], float]
"""Bits per two dimensions at an SNR in dB."""

CAUSE_STDERR = 0.003
"""Of each simulated rate in a ``RateLadder``, in bits: about 0.01 dB."""

BATCH_BITS = 2**19
"""So many bits outweigh a batch's time in Python. Long frames take half as many, to spread over more workers."""

_METHODS = {
    "scheme": ("transmit", "receive"),
    "outer": ("encode", "correct"),
    "code": ("encode",),
    "interleaver": ("interleave",),
    "modem": ("map",),
    "channel": ("transmit",),
    "demapper": ("demap", "demap_level"),
    "decoder": ("decode",),
}


class RateLadder(NamedTuple):
    """What a scheme can carry on the Gaussian channel, with one more loss at each step."""

    points: Rate
    labels: Rate
    demapper: Rate
    labels_is_bound: bool = False
    """Whether ``labels`` rests on a stand-in for exact LLRs."""


def simulated_ladder(
    modem: Modem, best: Demapper, used: Demapper, llr_clip: float | None = None
) -> RateLadder:
    """The modem's MI, and its GMI with the ``best`` demapper and with the one that is ``used``."""
    return RateLadder(
        lambda snr: mutual_information(modem, snr, stderr=CAUSE_STDERR).value,
        lambda snr: gmi(modem, best, snr, stderr=CAUSE_STDERR).value,
        lambda snr: gmi(modem, used, snr, llr_clip=llr_clip, stderr=CAUSE_STDERR).value,
    )


class SoftBits(NamedTuple):
    """The bits of whole symbols and their LLRs, both (frames, symbols, bits)."""

    bits: Bits
    llr: Llrs
    known_bits: float = 0.0
    """What the prior gives away, in bits per two dimensions."""
    hard_bits: int = 0
    hard_errors: Ints | int = 0
    """A frame's further bits, which are decided and not decoded, and how many of each frame's are wrong."""


@runtime_checkable
class HasParts(Protocol):
    def parts(self) -> Parts:
        """Its blocks by role, which make the link's id and the names in its rows."""


@runtime_checkable
class Staged(Protocol):
    stages: Sequence[CodingStage]


@runtime_checkable
class BringsDemappers(Protocol):
    own_demappers: tuple[str, ...]
    """The names of the demappers that it brings along. The first is the default."""


@runtime_checkable
class Uncoded(Protocol):
    uncoded_width: int
    """The bits of a label if it has no code, so that wrong symbols can be counted, and else 0."""


@runtime_checkable
class Remarks(Protocol):
    def gaussian_remarks(self, snr_db: float, /) -> dict[str, Any]:
        """Further keys of its rows on the Gaussian channel."""


@runtime_checkable
class HasLadder(Protocol):
    def rate_ladder(self) -> RateLadder: ...


@runtime_checkable
class HasLevels(Protocol):
    def level_rates(self, seed: int = 0) -> Callable[[float], LevelRates]:
        """From an SNR to what each level can carry on the Gaussian channel."""


@runtime_checkable
class GivesSoftBits(Protocol):
    def soft_bits(self, sent: Transmission, y: Symbols, noise_var: Variance, /) -> SoftBits:
        """What its decoders would be given for a batch of frames, without running them."""


@runtime_checkable
class GivesLabelBits(Protocol):
    def label_bits(self, sent: Transmission, y: Symbols, noise_var: Variance, /) -> SoftBits:
        """What a bit-wise decoder would be given, where its own receiver does better."""


def parts_of(scheme: Scheme, handed: Parts | None = None) -> Parts:
    """The scheme's ``parts()``, or else the blocks that it was ``handed``, or else those in its attributes."""
    if isinstance(scheme, HasParts):
        return dict(scheme.parts())
    roles = ("code", "demapper", "decoder", "interleaver", "outer")
    shown = {role: [block] for role in roles if (block := getattr(scheme, role, None)) is not None}
    return shown | (handed or {}) | {"modem": [scheme.modem]}


def batch_frames(scheme: Scheme, channel: Channel) -> int:
    """One, if frames are costly, or if two unmarked methods might tell each other about the frame in hand."""
    blocks: Parts = parts_of(scheme) | {"scheme": [scheme], "channel": [channel]}
    unmarked = [
        role
        for role, names in _METHODS.items()
        for name in names
        if not all(is_batched(getattr(block, name)) for block in blocks.get(role, []) if hasattr(block, name))
    ]
    if len(unmarked) > 1 or (isinstance(channel, Costly) and channel.costly):
        return 1
    bits = scheme.symbols_per_frame * scheme.modem.bits_per_symbol
    return max(BATCH_BITS // (bits if bits < 2**15 else 2 * bits), 1)


def own_demappers(scheme: object) -> tuple[str, ...]:
    """Those of a scheme, or of its class."""
    return scheme.own_demappers if isinstance(scheme, BringsDemappers) else ()


def stages_of(scheme: object) -> Sequence[CodingStage]:
    own = scheme.stages if isinstance(scheme, Staged) else ()
    return own if isinstance(own, Sequence) and all(isinstance(stage, CodingStage) for stage in own) else ()


def soft_bits(scheme: Scheme, sent: Transmission, y: Symbols, noise_var: Variance) -> SoftBits:
    """The scheme's ``soft_bits``, or else the LLRs that its receiver reports."""
    if isinstance(scheme, GivesSoftBits):
        return scheme.soft_bits(sent, y, noise_var)
    return in_symbols(sent.code_bits, calls.receive(scheme, y, noise_var).llr, scheme.modem.bits_per_symbol)


def label_bits(
    scheme: Scheme, sent: Transmission, y: Symbols, noise_var: Variance
) -> tuple[SoftBits, list[str]]:
    """What a bit-wise decoder would be given, with a caution if the scheme's own receiver does better."""
    if isinstance(scheme, GivesLabelBits):
        caution = "The GMI is that of bit-wise decoding; a multilevel link can carry more."
        return scheme.label_bits(sent, y, noise_var), [caution]
    return soft_bits(scheme, sent, y, noise_var), []


def check_fills_a_symbol(scheme: Scheme) -> None:
    """For measures that rest on whole symbols."""
    if scheme.symbols_per_frame == 1 and (padding := scheme.padding_bits):
        width = scheme.modem.bits_per_symbol
        raise ValueError(f"a frame of {width - padding} bits fills no symbol of {width}; use a longer code")


def in_symbols(bits: Bits, llr: Llrs, width: int) -> SoftBits:
    """The frames' bits and LLRs, without a last symbol that holds padding."""
    shape, whole = (len(bits), -1, width), bits[0].size // width * width
    return SoftBits(
        bits.reshape(shape[:2])[:, :whole].reshape(shape), llr.reshape(shape[:2])[:, :whole].reshape(shape)
    )


def in_code_order(scheme: Scheme, values: NDArray[Any]) -> NDArray[Any]:
    """Undo the interleaver of each of the scheme's coding ``stages``, on a row for each frame."""
    stages = stages_of(scheme)
    parts = zip(stages, np.split(values, len(stages) or 1, axis=1), strict=False)
    return np.hstack([calls.call(stage.interleaver.deinterleave, part) for stage, part in parts] or [values])
