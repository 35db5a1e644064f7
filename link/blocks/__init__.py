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
    """A code, made as ``Class(**options)``. It may name its decoder, as ``default_decoder = "mine:Decoder"``.

    Attributes:
        n: The bits of a codeword.
        k: The bits of a message.

    Examples:
        >>> class Repetition:
        ...     n, k = 3, 1
        ...     def encode(self, message):
        ...         return np.repeat(message, 3, axis=-1)
        >>> isinstance(Repetition(), Encoder)
        True
    """

    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    def encode(self, message: ArrayLike, /) -> Bits:
        """(..., k) message bits to (..., n) code bits."""


@runtime_checkable
class Interleaver(Protocol):
    """An interleaver, made as ``Class(length, **options)``. It moves both bits and LLRs.

    Examples:
        >>> class Backwards:
        ...     def __init__(self, length): ...
        ...     def interleave(self, values):
        ...         return values[..., ::-1]
        ...     deinterleave = interleave
        >>> isinstance(Backwards(8), Interleaver)
        True
    """

    def interleave(self, values: NDArray[T], /) -> NDArray[T]:
        """Reorder the last axis, from the codeword's order to the order of sending."""

    def deinterleave(self, values: NDArray[T], /) -> NDArray[T]:
        """Undo ``interleave``."""


@runtime_checkable
class Modem(Protocol):
    """A constellation with its labels, made as ``Class(**options)``. The exact demapper also needs ``points()``.

    Attributes:
        dimension: The real coordinates of a point.
        bits_per_symbol: The bits of a label.
        energy: The mean of |x|^2 over the points as they are sent.

    Examples:
        >>> class OnOff:
        ...     dimension, bits_per_symbol, energy = 1, 1, 0.5
        ...     def map(self, bits):
        ...         return np.asarray(bits, float)
        ...     def points(self):  # Row i has label i.
        ...         return np.array([[0.0], [1.0]])
        >>> isinstance(OnOff(), Modem)
        True
    """

    @property
    def dimension(self) -> int: ...
    @property
    def bits_per_symbol(self) -> int: ...
    @property
    def energy(self) -> float: ...
    def map(self, bits: ArrayLike, /) -> Symbols:
        """(..., bits_per_symbol) labels to (..., dimension) points."""


class Received(NamedTuple):
    """What a channel hands to a receiver that knows it.

    Attributes:
        y: The equalised points, in the shape of those sent.
        variance: That of their noise in one real dimension: a number, or an array that broadcasts to ``y``.

    Examples:
        >>> gain = np.array([[0.5], [2.0]])
        >>> Received(y=np.ones((2, 2)) / gain, variance=0.1 / gain**2).variance.shape
        (2, 1)
    """

    y: Symbols
    variance: Variance


@runtime_checkable
class Channel(Protocol):
    """A channel, made as ``Class(**options)``. ``transmit`` gets the link's ``scheme`` too, if it has that parameter.

    Examples:
        >>> class Clipper:
        ...     def transmit(self, x, noise_var, rng):
        ...         return x.clip(-3, 3) + np.sqrt(noise_var) * rng.standard_normal(x.shape)
        >>> isinstance(Clipper(), Channel)
        True
    """

    def transmit(self, x: Symbols, noise_var: float, rng: np.random.Generator, /) -> Symbols | Received:
        """What is received for the (..., dimension) points ``x``. All randomness comes from ``rng``."""


@runtime_checkable
class Demapper(Protocol):
    """A demapper, made as ``Class(modem, **options)``. Its LLRs are ln P(0) - ln P(1).

    Examples:
        >>> class ForBpsk:
        ...     def __init__(self, modem): ...
        ...     def demap(self, y, noise_var):
        ...         return 2 * y / noise_var
        >>> isinstance(ForBpsk(link.constellation("bpsk")), Demapper)
        True
    """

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
    """A decoder, made as ``Class(code, **options)``. Its result has ``bits``, ``iterations`` and ``converged``.

    Examples:
        >>> from types import SimpleNamespace
        >>> class ForRepetition:
        ...     def __init__(self, code): ...
        ...     def decode(self, llr):
        ...         return SimpleNamespace(bits=np.uint8([np.sum(llr) < 0]), iterations=1, converged=True)
        >>> ForRepetition(None).decode([-4.0, 1.0, -3.0]).bits.tolist()
        [1]
    """

    def decode(self, llr: ArrayLike, /) -> Decision:
        """(..., n) LLRs to (..., k) message bits."""


class OuterCode(Encoder, Protocol):
    """A hard-decision code round a scheme's bits, made as ``Class(length, **options)``.

    Attributes:
        n: The bits of a codeword, which is ``length``. A codeword begins with its message.
        k: The bits of a message.

    Examples:
        >>> class ParityBit:
        ...     def __init__(self, length):
        ...         self.n, self.k = length, length - 1
        ...     def encode(self, message):
        ...         return np.append(message, np.sum(message) % 2).astype(np.uint8)
        ...     def correct(self, word):
        ...         return word[:-1], np.sum(word) % 2 == 0
        >>> ParityBit(3).encode([1, 0]).tolist()
        [1, 0, 1]
    """

    def correct(self, word: ArrayLike, /) -> tuple[Bits, Any]:
        """The k message bits of one received word, and whether the word was brought to a codeword."""


@dataclass(frozen=True)
class Transmission:
    """What a scheme's ``transmit`` returns: one frame as it is sent, or a batch of them along a leading axis.

    Attributes:
        symbols: The points, (symbols_per_frame, dimension).
        code_bits: The bits whose LLRs the receiver forms, without padding. The pre-FEC BER is counted over them.

    Examples:
        >>> bits = np.array([0, 1, 1], np.uint8)
        >>> Transmission(symbols=1 - 2.0 * bits[:, None], code_bits=bits).symbols.shape
        (3, 1)
    """

    symbols: Symbols
    code_bits: Bits


@dataclass(frozen=True)
class Reception:
    """What a scheme's ``receive`` returns: one frame as it is received, or a batch of them along a leading axis.

    Attributes:
        message: The decided message bits.
        llr: The LLRs of ``Transmission.code_bits``, in the same order, before decoding.
        iterations: The decoder's, or 0.
        accepted: Whether the receiver's own checks passed. An accepted frame with errors is an undetected error.

    Examples:
        >>> llr = np.array([2.0, -0.5])
        >>> Reception(message=(llr < 0).astype(np.uint8), llr=llr, iterations=0, accepted=True).message.tolist()
        [0, 1]
    """

    message: Bits
    llr: Llrs
    iterations: int | NDArray[Any]
    accepted: bool | NDArray[Any]


@runtime_checkable
class Scheme(Protocol):
    """A transmitter and its receiver: all of a link but the channel.

    Its constructor is given those of ``modem``, ``code``, ``codes``, ``demapper``, ``decoder``, ``decoders``,
    ``interleaver``, ``outer``, ``llr_clip``, ``net_rate`` and ``passes`` for which it has a parameter.

    Attributes:
        modem: The modem, whose ``dimension`` counts in the SNR and the net rate.
        energy: The mean of |x|^2 as sent, which sets the SNR. With shaping it differs from the modem's.
        info_bits: The message bits of a frame.
        symbols_per_frame: The points of a frame.
        padding_bits: The bits that only fill the last symbol.

    Examples:
        >>> class SayItTwice:
        ...     info_bits, symbols_per_frame, padding_bits = 100, 200, 0
        ...     def __init__(self, modem):
        ...         self.modem, self.energy = modem, modem.energy
        ...     def transmit(self, message, rng):
        ...         bits = np.repeat(message, 2)
        ...         return link.Transmission(symbols=self.modem.map(bits[:, None]), code_bits=bits)
        ...     def receive(self, y, noise_var):
        ...         llr = 2 * y.ravel() / noise_var
        ...         message = (llr[::2] + llr[1::2] < 0).astype(np.uint8)
        ...         return link.Reception(message=message, llr=llr, iterations=0, accepted=True)
        >>> mine = link.Link(SayItTwice(link.constellation("bpsk")))
        >>> mine.net_rate, mine.run(12.0, 2, np.random.default_rng(0)).bit_errors.tolist()
        (1.0, [0, 0])
    """

    @property
    def modem(self) -> Modem: ...
    @property
    def energy(self) -> float: ...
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
