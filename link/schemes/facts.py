"""What follows from a scheme and a channel without sending anything: rates, noise, and the remarks in their rows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from link.blocks import Channel, Scheme, as_block, cautions_of
from link.blocks.abilities import (
    Amplifies,
    CautiousOfScheme,
    HasCapacity,
    SeeksLikeliest,
    SetsNoise,
    Source,
    source_of,
)
from link.channels import AwgnChannel
from link.checks import has_parameter
from link.conventions import Floats, Variance, noise_variance
from link.schemes.abilities import Remarks, Uncoded, batch_frames, parts_of


@dataclass(frozen=True)
class LinkFacts:
    scheme: Scheme
    channel: Channel = field(default_factory=AwgnChannel)

    def __post_init__(self) -> None:
        as_block(self.scheme, "scheme")
        as_block(self.channel, "channel")

    @cached_property
    def batch_frames(self) -> int:
        """How many frames a study runs together."""
        return batch_frames(self.scheme, self.channel)

    @property
    def net_rate(self) -> float:
        """Information bits per two dimensions, with padding, outer code and matcher all charged."""
        bits = source.information if (source := source_of(self.scheme)) else self.scheme.info_bits
        return 2 * bits / (self.scheme.symbols_per_frame * self.scheme.modem.dimension)

    def noise_var(self, snr_db: float) -> float:
        return noise_variance(snr_db, self.scheme.energy, self.scheme.modem.dimension)

    def noise_share(self, variance: Variance) -> float | Floats:
        """1 / SNR for noise of this variance: one number, or one for each frame."""
        mean: float | Floats = variance if isinstance(variance, float) else variance.mean(axis=(-2, -1))
        return mean * self.scheme.modem.dimension / self.scheme.energy

    def own_capacity(self, snr_db: float) -> float | None:
        """The channel's capacity in bits per two dimensions, if it is known."""
        channel = self.channel
        value = (
            channel.capacity(snr_db)
            if isinstance(channel, HasCapacity) and callable(channel.capacity)
            else None
        )
        return None if value is None else float(value)

    def cautions(self, snr_db: float) -> list[str]:
        """What a reader of this link's results at this SNR must know, as whole sentences."""
        own = cautions_of(self.scheme, self.noise_var(snr_db))
        return list(dict.fromkeys(own + self.part_cautions(snr_db)))

    def part_cautions(self, snr_db: float) -> list[str]:
        """Those of the blocks and the channel, without the scheme's own."""
        parts = [block for blocks in parts_of(self.scheme).values() for block in blocks] + [self.channel]
        said = self.channel.cautions_with(self.scheme) if isinstance(self.channel, CautiousOfScheme) else []
        return [text for block in parts for text in cautions_of(block, self.noise_var(snr_db))] + said

    def remarks(self, snr_db: float) -> dict[str, Any]:
        """A row's ``cautions``, and the keys that the scheme adds to it on the Gaussian channel."""
        scheme = self.scheme
        own = scheme.gaussian_remarks(snr_db) if self.is_gaussian and isinstance(scheme, Remarks) else {}
        return {"cautions": self.cautions(snr_db), **own, **self.amplifier_keys(snr_db)}

    def amplifier_keys(self, snr_db: float) -> dict[str, Any]:
        """A row's back-offs and what its SNR means, if the channel has an amplifier."""
        if not isinstance(self.channel, Amplifies):
            return {}
        input_db, output_db = self.channel.backoffs(self.scheme)
        keys = {"input_backoff_db": input_db, "output_backoff_db": output_db}
        return keys | {"snr_of": "mean output power", "saturated_snr_db": round(snr_db + output_db, 8)}

    @property
    def is_gaussian(self) -> bool:
        return type(self.channel) is AwgnChannel

    @cached_property
    def has_own_noise(self) -> bool:
        return isinstance(self.channel, SetsNoise) and bool(self.channel.own_noise)

    @cached_property
    def _seeks_likeliest(self) -> bool:
        decoders = parts_of(self.scheme).get("decoder", [])
        return any(isinstance(decoder, SeeksLikeliest) and decoder.seeks_likeliest for decoder in decoders)

    @cached_property
    def _uncoded_width(self) -> int:
        return self.scheme.uncoded_width if isinstance(self.scheme, Uncoded) else 0

    @cached_property
    def _for_channel(self) -> dict[str, Scheme]:
        return {"scheme": self.scheme} if has_parameter(self.channel.transmit, "scheme") else {}

    @cached_property
    def _source(self) -> Source | None:
        return source_of(self.scheme)
