"""Tiny blocks that need no compiling, named in settings as ``tests.studies.toys:Class``."""

import os
import time
from types import SimpleNamespace

import numpy as np

from link import batched

HOME = "tests.studies.toys"


class Antipodal:
    dimension = bits_per_symbol = 1
    energy = 1.0

    @batched
    def map(self, bits):
        return 1 - 2.0 * bits


class Slicer:
    def __init__(self, modem, gain=1.0):
        self.gain = gain

    @batched
    def demap(self, y, noise_var):
        return 2 * self.gain * y / noise_var

    def cautions(self, noise_var):
        return ["The noise is louder than the signal."] if noise_var > 1 else []


class Twice:
    """Each bit is sent twice, so BER = Q(sqrt(2 SNR)), where the SNR is 1 / noise_var."""

    def __init__(self, k=512):
        self.k, self.n = k, 2 * k

    @batched
    def encode(self, message):
        return np.concatenate([message, message], axis=-1)


class Adder:
    def __init__(self, code):
        self.k = code.k

    @batched
    def decode(self, llr):
        bits = (llr[..., : self.k] + llr[..., self.k :] < 0).astype(np.uint8)
        return SimpleNamespace(bits=bits, iterations=np.array(1), converged=np.array(True))


class Channel:
    """AWGN that can dawdle, wipe out frames, print, raise, or end any process but ``spared``."""

    def __init__(self, seconds=0.0, wipe=0.0, fault=None, spared=None):
        self.seconds, self.wipe, self.fault, self.spared = seconds, wipe, fault, spared

    def transmit(self, x, noise_var, rng):
        time.sleep(self.seconds)
        if self.fault == "print":
            print("chatter")
        elif self.fault == "raise" and rng.random() < 0.02:
            raise ZeroDivisionError("a slip of the pen")
        elif self.fault == "exit" and os.getpid() != self.spared:
            os._exit(7)
        y = x + np.sqrt(noise_var) * rng.standard_normal(x.shape)
        return -y if rng.random() < self.wipe else y


def toy(**changes):
    """Keyword arguments for ``LinkSettings``."""
    blocks = {"modem": "Antipodal", "code": "Twice", "demapper": "Slicer", "decoder": "Adder"}
    return {role: f"{HOME}:{name}" for role, name in blocks.items()} | {"interleaver": "none"} | changes


def block(name, **options):
    return {"name": f"{HOME}:{name}", **options}


def toy_options(*more):
    """The same link on the command line."""
    return [word for role, name in toy().items() for word in (f"--{role}", name)] + list(map(str, more))


def counted(rows):
    """Rows without what may differ between two runs."""
    return [{k: v for k, v in row.items() if k not in ("seconds", "command", "versions")} for row in rows]
