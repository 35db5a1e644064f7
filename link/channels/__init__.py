"""Channels."""

from link.channels.amplifier.channel import AmplifierChannel
from link.channels.awgn import AwgnChannel
from link.channels.fading import RayleighChannel, RiceChannel
from link.channels.fibre.channel import FibreChannel
from link.channels.fibre.gn import GnChannel
from link.channels.phase_noise import PhaseNoiseChannel

__all__ = [
    "AmplifierChannel",
    "AwgnChannel",
    "FibreChannel",
    "GnChannel",
    "PhaseNoiseChannel",
    "RayleighChannel",
    "RiceChannel",
]
