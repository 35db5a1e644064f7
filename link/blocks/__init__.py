"""The role of each stage of a link. Any object with these members can take the role.

    source -> encoder -> interleaver -> mapper -> channel -> demapper -> deinterleaver -> decoder -> tally

A method gets one frame a call, unless it is marked ``batched``: then every array has a leading axis of frames.
``link.blocks.calls`` makes those calls, and ``link.blocks.abilities`` names what else a block may have.

Stored counts are pooled only where the blocks agree. A built-in block says what decides its results: ``stored_as``, its
name in the store; ``revision``, raised whenever they change; and ``identity()``, a JSON-ready dict of all else.
A user's block is known by its code and data, and may add a ``revision`` and an ``identity()``.
"""

import reprlib
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched as batched
from link.blocks.abilities import Cautious, Identified, Named
from link.conventions import Bits, Llrs, Symbols, Variance

T = TypeVar("T", bound=np.generic)
B = TypeVar("B")


@runtime_checkable
class Encoder(Protocol):
    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    def encode(self, message: ArrayLike, /) -> Bits:
        """(..., k) message bits to (..., n) code bits."""


@runtime_checkable
class Interleaver(Protocol):
    def interleave(self, values: NDArray[T], /) -> NDArray[T]:
        """Reorder the last axis, from the codeword's order to the order of sending."""

    def deinterleave(self, values: NDArray[T], /) -> NDArray[T]:
        """Undo ``interleave``."""


@runtime_checkable
class Modem(Protocol):
    @property
    def dimension(self) -> int: ...
    @property
    def bits_per_symbol(self) -> int: ...
    @property
    def energy(self) -> float:
        """The mean of |x|^2 over equally likely points."""

    def map(self, bits: ArrayLike, /) -> Symbols:
        """(..., bits_per_symbol) labels to (..., dimension) points."""


class Received(NamedTuple):
    """What a channel hands to a receiver that knows it: equalised points, and the variance of their noise.

    >>> gain = np.array([[0.5], [2.0]])
    >>> Received(y=np.ones((2, 2)) / gain, variance=0.1 / gain**2).variance.shape
    (2, 1)
    """

    y: Symbols
    variance: Variance


@runtime_checkable
class Channel(Protocol):
    """``transmit`` may also have a parameter ``scheme``, for the scheme whose frames it carries."""

    def transmit(self, x: Symbols, noise_var: float, rng: np.random.Generator, /) -> Symbols | Received:
        """What is received for the (..., dimension) points ``x``. All randomness comes from ``rng``."""


@runtime_checkable
class Demapper(Protocol):
    def demap(self, y: ArrayLike, noise_var: float, /) -> Llrs:
        """(..., dimension) received points to (..., bits_per_symbol) LLRs."""


class Decision(Protocol):
    """What a decoder returns; ``ldpc_codes.Decoded`` is one."""

    @property
    def bits(self) -> Bits: ...
    @property
    def iterations(self) -> NDArray[Any]: ...
    @property
    def converged(self) -> NDArray[np.bool_]: ...


@runtime_checkable
class Decoder(Protocol):
    def decode(self, llr: ArrayLike, /) -> Decision:
        """(..., n) LLRs to (..., k) message bits."""


class OuterCode(Encoder, Protocol):
    """A hard-decision code round a scheme's bits. Its codewords begin with the message."""

    def correct(self, word: ArrayLike, /) -> tuple[Bits, Any]:
        """The k message bits of one received word, and whether the word was brought to a codeword."""


@dataclass(frozen=True)
class Transmission:
    """One frame as it is sent, or a batch of them along a leading axis."""

    symbols: Symbols
    """(symbols_per_frame, dimension)"""
    code_bits: Bits
    """The bits whose LLRs the receiver forms, without padding."""


@dataclass(frozen=True)
class Reception:
    """One frame as it is received, or a batch of them along a leading axis."""

    message: Bits
    llr: Llrs
    """The LLRs of ``Transmission.code_bits``, in the same order, before decoding."""
    iterations: int | NDArray[Any]
    accepted: bool | NDArray[Any]
    """Whether the receiver's own checks passed. An accepted frame with errors is an undetected error."""


@runtime_checkable
class Scheme(Protocol):
    """A transmitter and its receiver: all of a link but the channel."""

    @property
    def modem(self) -> Modem: ...
    @property
    def energy(self) -> float:
        """The mean of |x|^2 as sent. It differs from the modem's when points are not equally likely."""

    @property
    def info_bits(self) -> int: ...
    @property
    def symbols_per_frame(self) -> int: ...
    @property
    def padding_bits(self) -> int: ...
    def transmit(self, message: Bits, rng: np.random.Generator, /) -> Transmission:
        """One frame for ``info_bits`` message bits. Padding is drawn from ``rng``."""

    def receive(self, y: Symbols, noise_var: float, /) -> Reception:
        """The receiver's reading of one frame. It knows nothing of what was sent."""


_ROLES: dict[str, tuple[type, str]] = {
    "modem": (Modem, 'link.constellation("qam16")'),
    "code": (Encoder, 'ldpc_codes.load("9/10")'),
    "scheme": (Scheme, "link.Bicm(code, modem, demapper, decoder)"),
    "demapper": (Demapper, "link.ExactDemapper(modem)"),
    "decoder": (Decoder, "ldpc_codes.LayeredDecoder(code)"),
    "interleaver": (Interleaver, "link.RandomInterleaver(code.n)"),
    "channel": (Channel, "link.AwgnChannel()"),
    "outer": (OuterCode, "link.OuterBch(code.k, code)"),
}
"""Each role's protocol, and a call that makes such a block."""


def as_block(block: B, role: str, name: str | None = None) -> B:
    """``block``, once it is known to be an object with every member of its ``role``."""
    example = _ROLES[role][1]
    if isinstance(block, type):
        raise ValueError(f"the {role} is the class {block.__name__}; give an object of it, as in {example}")
    if missing := _missing(block, role):
        raise ValueError(
            f"{name or reprlib.repr(block)} cannot be the {role}: it lacks {', '.join(missing)}; "
            f"give an object such as {example}, or see docs/blocks.md"
        )
    return block


def has_members(block: object, role: str) -> bool:
    return not _missing(block, role)


def _missing(block: object, role: str) -> list[str]:
    needed = (member for member in dir(_ROLES[role][0]) if not member.startswith("_"))
    return [member for member in needed if not (hasattr(type(block), member) or hasattr(block, member))]


def name_of(block: object) -> str:
    """What to call a block in a message: its ``name``, or else its class."""
    return str(block.name) if isinstance(block, Named) else type(block).__name__


def identity_of(block: object) -> dict[str, Any]:
    """What a block declares of itself: its name in the store, its revision and its own ``identity()``."""
    own = block.identity() if isinstance(block, Identified) else {}
    stored_as = getattr(block, "stored_as", type(block).__name__)
    return {"class": stored_as, "revision": getattr(block, "revision", 0), **own}


def cautions_of(block: object, noise_var: float) -> list[str]:
    """A block's warnings about this noise level."""
    return list(block.cautions(noise_var)) if isinstance(block, Cautious) else []
