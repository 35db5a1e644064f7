"""How much of a frame one fade may take. Error bars allow for a deep fade that has not been seen yet."""

from typing import Protocol, cast

from ldpc_codes.checks import as_count
from link.blocks import Channel


class KnowsFades(Protocol):
    """A channel that says how long its fades are. A subclass that overrides ``transmit`` must say so anew."""

    @property
    def fade_samples(self) -> int:
        """How many samples in a row may share a fade: 0 if the channel does not fade."""


def fade_share(channel: Channel, coordinates: int) -> float:
    """The share of a frame of so many real coordinates. A channel that does not say may take all of it."""
    owners = (getattr(owner, "__dict__", {}) for owner in (channel, *type(channel).__mro__))
    nearest = next((members for members in owners if "fade_samples" in members or "transmit" in members), ())
    if "fade_samples" not in nearest:
        return 1.0
    return min(
        2 * as_count(cast(KnowsFades, channel).fade_samples, "fade_samples", least=0) / coordinates, 1.0
    )
