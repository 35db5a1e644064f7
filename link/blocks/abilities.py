"""What a block may have beside the members of its role. Code asks for an ability with ``isinstance``."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

import numpy as np

from link.conventions import Bits, Floats, Ints, Llrs, Symbols


@runtime_checkable
class Named(Protocol):
    name: str
    """What rows and messages call it."""


@runtime_checkable
class Identified(Protocol):
    def identity(self) -> dict[str, Any]:
        """All that decides its results, ready for JSON."""


@runtime_checkable
class Cautious(Protocol):
    def cautions(self, noise_var: float, /) -> list[str]:
        """What a reader of its results at this noise level must know, as whole sentences."""


@runtime_checkable
class NamesDecoder(Protocol):
    default_decoder: str
    """Of a code: the name of the decoder that it gets when none is given."""


@runtime_checkable
class Decides(Protocol):
    def decide(self, y: Symbols, /) -> Bits:
        """Of a modem: the label of the nearest point."""


@runtime_checkable
class HasCapacity(Protocol):
    def capacity(self, snr_db: float, /) -> float | None:
        """Of a channel: its capacity in bits per two dimensions, or None where that is not known."""


@runtime_checkable
class SetsNoise(Protocol):
    own_noise: bool
    """Of a channel: true if it sets its own noise, so that the SNR is the transceiver's and may be left out."""


@runtime_checkable
class Amplifies(Protocol):
    def backoffs(self, scheme: Any, /) -> tuple[float, float]:
        """Of a channel whose SNR is that of an amplifier's mean output: the input and the output back-off, in dB."""


@runtime_checkable
class CautiousOfScheme(Protocol):
    def cautions_with(self, scheme: Any, /) -> list[str]:
        """Of a channel: what a reader must know where it carries this scheme's signal."""


@runtime_checkable
class Costly(Protocol):
    costly: bool
    """Of a channel: true if its frames take seconds, and are alike. They go one by one, and two may give a GMI."""


@runtime_checkable
class MendsSymbols(Protocol):
    """An outer code of so many ``blocks``, each of which mends any ``t`` of its ``block_symbols``."""

    t: int
    blocks: int
    block_symbols: int

    def symbols_of(self, positions: Ints, /) -> tuple[Ints, Ints]:
        """The block of each of these bits of a word, and a number below n for its symbol."""


@runtime_checkable
class DemapsLevels(Protocol):
    def demap_level(self, y: Symbols, noise_var: float, level: int, low: Ints) -> Floats:
        """Of a demapper: the LLR of bit ``level`` of each integer coordinate, whose lower bits are ``low``."""


@runtime_checkable
class Resumes(Protocol):
    def resume(self, llr: Llrs, state: Any, iterations: int, /) -> Any:
        """Of a decoder: go on from the ``state`` of an earlier result, or from the start if it is None."""


@runtime_checkable
class DecodesSent(Protocol):
    def decoder_of_sent(self, places: Ints, clip: float, /) -> Callable[[Llrs], Any] | None:
        """Of a decoder: ``decode`` for a batch of unclipped LLRs, in which code bit i has ``places[i]``, or -1."""


@runtime_checkable
class SeeksLikeliest(Protocol):
    seeks_likeliest: bool
    """Of a decoder: true if its rows should count the wrong frames that are likelier than the sent ones."""


@runtime_checkable
class Permutes(Protocol):
    is_permutation: bool
    """Of an interleaver: true if ``deinterleave`` only moves values, and alike in every frame."""


class Source(Protocol):
    information: float
    """The entropy of a frame's message, in bits."""

    def draw(self, frames: int, rng: np.random.Generator, /) -> Bits: ...


@runtime_checkable
class HasSource(Protocol):
    shaped_source: Source | None
    """Of a scheme: what draws its messages, if they are not fair bits."""


def source_of(scheme: object) -> Source | None:
    return scheme.shaped_source if isinstance(scheme, HasSource) else None


def declared_for(block: object, member: str, method: str) -> bool:
    """Whether a block has a ``member`` that speaks for its ``method``. One inherited past an override does not."""
    for owner in (block, *type(block).__mro__):
        members = getattr(owner, "__dict__", {})
        if member in members or method in members:
            return member in members
    return False
