"""The GMI and the pre-FEC BER of any link over its own channel, from whole frames."""

import numpy as np

from link.blocks.abilities import Costly
from link.building.blame import explain
from link.channels.fades import fade_share
from link.progress import report
from link.rates.meter import LEAST_FRAMES, FrameMeter
from link.running.frames import batch_rng
from link.schemes import Link
from link.schemes.abilities import check_fills_a_symbol, soft_bits, stages_of

_ENOUGH_ERRORS, _ENOUGH_BITS = 2500, 2**20


def is_costly(link: Link) -> bool:
    return isinstance(link.channel, Costly) and link.channel.costly


def fade_share_of(link: Link) -> float:
    """The share of the link's frame that one fade may take."""
    return fade_share(link.channel, link.scheme.symbols_per_frame * link.scheme.modem.dimension)


def frame_rates(
    link: Link, snr_db: float, seed: int, stderr: float | None, max_frames: int
) -> dict[str, float]:
    """Send frames until the GMI has this standard error; with None, until the pre-FEC BER alone is known well."""
    check_fills_a_symbol(link.scheme)
    clip = next((stage.llr_clip for stage in stages_of(link.scheme)), None)
    meter, noise = FrameMeter(link.scheme.modem.dimension, clip, fade_share_of(link)), 0.0
    while (first := meter.frames) < max_frames:
        report("frames", max(meter.fraction_done, first / max_frames))
        frames = min(max(first, 1), link.batch_frames, max_frames - first)  # A few may be enough.
        try:
            _, sent, (y, variance) = link.send(snr_db, frames, batch_rng(seed, snr_db, first))
            meter.add(*soft_bits(link.scheme, sent, y, variance))
        except Exception as error:
            raise ValueError(f"the frames from {first} on failed: {explain(error)}") from error
        noise += float(np.mean(link.noise_share(variance))) * frames
        counted = meter.wrong_bits >= _ENOUGH_ERRORS or meter.bits >= _ENOUGH_BITS
        if meter.has_reached(stderr, 2 if is_costly(link) else LEAST_FRAMES) if stderr else counted:
            break
    return meter.rates() | {"pre_fec_bits": meter.bits, "noise_share": noise / meter.frames}
