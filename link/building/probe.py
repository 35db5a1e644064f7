"""Try a user's blocks for the slips that give a plausible, wrong curve."""

import copy
import math
import warnings
from contextlib import suppress

import numpy as np

from link.blocks.calls import shared_by_symbol, transmit
from link.building.origins import is_ours
from link.conventions import Symbols, capacity_snr_db
from link.schemes.abilities import parts_of
from link.schemes.chain import Link

_LEAST_COORDINATES = 2**14
_MOST_FRAMES = 16
_NOTABLE_NOISE_DB = 0.5
_NOTABLE_ENERGY_DB = 0.05
_QUIETER = 1e-4
NOT_FROM_RNG = "The channel does not take all its randomness from the rng that it is given."


def probe(link: Link) -> list[str]:
    """Cautions on the energy sent and the noise added. A block that fails is left to fail in a frame."""
    cautions: list[str] = []
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        scheme, rng = link.scheme, np.random.default_rng(0)
        count = min(
            math.ceil(_LEAST_COORDINATES / (scheme.symbols_per_frame * scheme.modem.dimension)), _MOST_FRAMES
        )
        frames = transmit(scheme, link.draw_messages(count, rng), rng).symbols
        cautions += _energy(np.concatenate(frames), scheme.energy)
        link = Link(scheme, copy.deepcopy(link.channel))  # it may keep a state
        if not is_ours(type(link.channel).__module__):
            cautions += _channel(link, frames)
        if (said := cautions_in_fading(link)) and not link.has_own_noise:
            y, variance = link.through_channel(frames[:1], link.noise_var(10.0), rng)
            cautions += [] if shared_by_symbol(np.broadcast_to(variance, y.shape)).all() else said
    return cautions


def cautions_in_fading(link: Link) -> list[str]:
    """What the demapper would say if a symbol spanned several fades."""
    demappers = [] if link.is_gaussian else parts_of(link.scheme).get("demapper", [])
    return [block.caution_in_fading for block in demappers if hasattr(block, "caution_in_fading")]


def _energy(x: Symbols, stated: float) -> list[str]:
    energies = np.sum(x**2, axis=1)
    mean, stderr = float(energies.mean()), float(energies.std()) / math.sqrt(len(energies))
    off_db = 10 * math.log10(mean / stated)
    if abs(mean - stated) <= 5 * stderr or abs(off_db) < _NOTABLE_ENERGY_DB:
        return []
    return [
        f"The symbols have a mean energy of {mean:.4g}, but the link states {stated:.4g}, so the true SNR differs from "
        f"the one shown by {off_db:+.2f} dB. A modem's energy is the mean of |x|^2 over a whole symbol."
    ]


def _channel(link: Link, frames: Symbols) -> list[str]:
    noise_var = link.noise_var(capacity_snr_db(link.net_rate) + 3)

    def send(variance: float, seed: int) -> tuple[Symbols, Symbols]:
        y, told = link.through_channel(frames.copy(), variance, np.random.default_rng(seed))
        return y, np.broadcast_to(told, y.shape)

    (y, told), quiet = send(noise_var, 1), send(_QUIETER * noise_var, 1)[0]
    if not np.array_equal(y[0], send(noise_var, 1)[0][0]):
        return [NOT_FROM_RNG]
    if not np.array_equal(y, quiet) and np.array_equal(y[0], send(noise_var, 2)[0][0]):
        return [
            "The channel adds the same noise to every frame, so the intervals are too narrow; draw it from rng."
        ]
    if link.has_own_noise:
        return []
    if np.array_equal(y, quiet):
        return [
            "This channel does not follow the SNR: it ignores noise_var. The SNR only sets what the receiver "
            "assumes, and the gap, which is to AWGN's capacity, says nothing of this channel."
        ]
    # Without a variance of its own, only the part that grows with noise_var is noise; the rest is distortion.
    rest = quiet if np.all(told == noise_var) else frames
    off_db = 10 * math.log10(float(np.mean((y - rest) ** 2 / told)))
    if abs(off_db) < _NOTABLE_NOISE_DB + 20 / math.sqrt(y.size):
        return []
    return [
        f"The channel's noise is {abs(off_db):.1f} dB {'stronger' if off_db > 0 else 'weaker'} than the receiver is "
        "told. noise_var is the variance in one real dimension; a channel that changes it returns "
        "link.Received(y, variance)."
    ]
