"""Set partitions for multilevel coding.

A point has integer coordinates z. The lowest ``levels`` bits of each z_i, together ``low`` = z mod 2^levels,
name a coset of 2^levels Z^n. Gray-labelled upper bits name the point within that coset.

A modem that can be split so has ``max_levels``, and ``partition(levels)``, which returns a ``Partition``.
"""

from typing import Any, NamedTuple, Protocol, runtime_checkable

from ldpc_codes.checks import as_count
from link.blocks import as_block, name_of
from link.conventions import Bits, Floats, Ints, Symbols, Variance


class Observation(NamedTuple):
    """What a received point says of z: each z_i is Gaussian about ``centre``, on the integers below ``side``."""

    centre: Floats
    variance: Variance
    side: int | None
    """None where z is not bounded axis by axis."""


class Partition(Protocol):
    """A modem split for multilevel coding. A modem's ``partition(levels)`` returns one, for up to its ``max_levels``.

    Attributes:
        levels: The coded bits of each integer coordinate z_i. Together they are ``low`` = z mod 2^levels.
        upper_bits: The further bits of a symbol.

    Examples:
        >>> link.constellation("qam64").partition(1).upper_bits
        4
    """

    levels: int
    upper_bits: int

    def map(self, low: Ints, upper: Bits) -> Symbols:
        """(symbols, dimension) cosets and (symbols, upper_bits) bits to points."""

    def observe(self, y: Symbols, noise_var: Variance) -> Observation:
        """The ``centre``, ``variance`` and ``side`` of the Gaussian that each z_i follows, given y."""

    def decide_upper(self, centre: Floats, low: Ints) -> Bits:
        """The upper bits of the point of the coset ``low`` that is nearest to ``centre``."""


@runtime_checkable
class HasLevels(Protocol):
    @property
    def max_levels(self) -> int: ...


def partition(modem: Any, levels: int) -> Partition:
    """The modem's own partition into ``levels`` coded levels and the rest.

    >>> partition(link.constellation("qam256"), 1).upper_bits
    6
    """
    levels = as_levels(modem, levels)
    parts: Partition = modem.partition(levels)
    return parts


def max_levels(modem: object) -> int:
    """How many of the lowest bits of each coordinate can be chosen freely: 0 for a modem with no partition.

    >>> max_levels(link.constellation("Z8/64E8")), max_levels(link.constellation("8psk"))
    (5, 0)
    """
    as_block(modem, "modem")
    return int(modem.max_levels) if isinstance(modem, HasLevels) else 0


def as_levels(modem: object, levels: int) -> int:
    """``levels``, once the modem is known to have room for them."""
    name, most, levels = name_of(modem), max_levels(modem), as_count(levels, "levels", 0)
    if most == 0:
        raise ValueError(
            f"{name} cannot be split into levels; multilevel coding needs PAM, square QAM, cross QAM from qam128 up, "
            "a trellis modem from Z/8T or Z/4C up, or a constellation Z^n/L with Kurkoski's mapping "
            "and L inside 2Z^n, such as Z24/32Leech"
        )
    if not 1 <= levels <= most:
        raise ValueError(
            f"{levels} levels are to be coded, but {name} has room for 1 to {most}; give fewer codes or a larger modem"
        )
    return levels
