"""The chain: messages -> scheme.transmit -> channel.transmit -> scheme.receive -> tally, on a batch of frames."""

from dataclasses import dataclass

import numpy as np

from link.blocks import Received, Transmission, calls
from link.conventions import Bits, Symbols
from link.schemes.facts import LinkFacts
from link.schemes.tally import Outcome, is_likelier, tally


def random_bits(frames: int, count: int, rng: np.random.Generator) -> Bits:
    """Independent fair bits, ``count`` for each frame."""
    words = rng.bit_generator.random_raw(-(-frames * count // 64)).astype("<u8", copy=False)
    return np.unpackbits(words.view(np.uint8), count=frames * count).reshape(frames, count)


@dataclass(frozen=True)
class Link(LinkFacts):
    """A scheme and a channel: the whole chain, from the source to the tally.

    Args:
        scheme: The transmitter and its receiver, such as a ``Bicm``.
        channel: By default AWGN.

    Examples:
        >>> scheme = link.build_link(link.LinkSettings(modem="qpsk", code="wifi-648:1/2")).scheme
        >>> Link(scheme, link.AwgnChannel()).run(4.0, 3, np.random.default_rng(0)).bit_errors.tolist()
        [0, 0, 0]
    """

    def run(self, snr_db: float, frames: int, rng: np.random.Generator) -> Outcome:
        """Send random messages, and count the errors of each.

        Args:
            snr_db: The SNR (Es/N0) in dB.
            frames: How many, as one batch.
            rng: The source of the messages, the padding and the noise.

        Returns:
            Arrays with one entry a frame, among them ``bit_errors``, ``pre_fec_errors`` and ``iterations``.
        """
        messages, sent, (y, variance) = self.send(snr_db, frames, rng, keep=self._seeks_likeliest)
        received = calls.receive(self.scheme, y, variance)
        noise_share = self.noise_share(variance) if self.has_own_noise else 0.0
        likelier = None
        if self._seeks_likeliest:
            decoded = calls.transmit(self.scheme, received.message, rng)
            likelier = is_likelier(decoded.symbols, sent.symbols, y, variance)
        return tally(messages, sent, received, self._uncoded_width, noise_share, likelier)

    def send(
        self, snr_db: float, frames: int, rng: np.random.Generator, *, keep: bool = True
    ) -> tuple[Bits, Transmission, Received]:
        """Send random messages through the channel, and decode nothing.

        Args:
            snr_db: The SNR (Es/N0) in dB.
            frames: How many, as one batch.
            rng: The source of the messages, the padding and the noise.
            keep: Whether the channel gets a copy of the sent symbols. It may add its noise in place.

        Returns:
            The messages, their ``Transmission``, and what was ``Received``, each with a leading axis of frames.
        """
        messages = self.draw_messages(frames, rng)
        sent = calls.transmit(self.scheme, messages, rng)
        x = sent.symbols.copy() if keep else sent.symbols
        return messages, sent, self.through_channel(x, self.noise_var(snr_db), rng)

    def draw_messages(self, frames: int, rng: np.random.Generator) -> Bits:
        source = self._source
        return source.draw(frames, rng) if source else random_bits(frames, self.scheme.info_bits, rng)

    def through_channel(self, x: Symbols, noise_var: float, rng: np.random.Generator) -> Received:
        return calls.carry(self.channel, x, noise_var, rng, **self._for_channel)

    def run_frame(self, snr_db: float, rng: np.random.Generator) -> Outcome:
        """``run`` for one frame, in plain numbers."""
        return calls.first_frame(self.run(snr_db, 1, rng))

    def send_frame(self, snr_db: float, rng: np.random.Generator) -> tuple[Bits, Transmission, Received]:
        """``send`` for one frame, without the leading axis."""
        messages, sent, (y, variance) = self.send(snr_db, 1, rng)
        own = variance if isinstance(variance, float) else variance[0]
        return messages[0], calls.first_frame(sent), Received(y[0], own)
