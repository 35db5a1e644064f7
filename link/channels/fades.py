"""How much of a frame one fade may take. Error bars allow for a deep fade that has not been seen yet."""

from typing import Protocol, cast

from ldpc_codes.checks import as_count
from link.blocks import Channel
from link.blocks.abilities import declared_for


class KnowsFades(Protocol):
    """A channel that says how long its fades are. A subclass that overrides ``transmit`` must say so anew."""

    @property
    def fade_samples(self) -> int:
        """How many samples in a row may share a fade: 0 if the channel does not fade."""


def fade_share(channel: Channel, coordinates: int) -> float:
    """The share of a frame of so many real coordinates. A channel that does not say may take all of it."""
    if not declared_for(channel, "fade_samples", "transmit"):
        return 1.0
    samples = as_count(cast(KnowsFades, channel).fade_samples, "the channel's fade_samples", least=0)
    return min(2 * samples / coordinates, 1.0)
