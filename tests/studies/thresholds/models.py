"""Error counts drawn from curves whose rates are known in closed form, with no link behind them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from link.results.counts import Counts
from link.studies.thresholds.search import Effort, Search
from link.studies.thresholds.target import Target


def counts_of(bursts, frames, info_bits, pre_fec_ber):
    """The counts of ``frames`` frames of a rate-1/2 code, some of which held these ``bursts``."""
    bursts = np.asarray(bursts, dtype=np.int64)
    return Counts(
        frames=frames,
        frame_errors=int(np.count_nonzero(bursts)),
        bit_errors=int(bursts.sum()),
        squared_bursts=int(bursts @ bursts),
        largest_burst=int(bursts.max(initial=0)),
        pre_fec_bits=2 * frames * info_bits,
        pre_fec_errors=round(2 * frames * info_bits * pre_fec_ber),
    )


@dataclass(frozen=True)
class Model:
    """A frame fails with probability ``fer``, with a gamma-like burst, and also has Poisson ``stray`` errors."""

    fer: Callable[[float], float]
    burst: Callable[[float], float] = lambda snr_db: 1.0
    stray: Callable[[float], float] = lambda snr_db: 0.0
    shape: float = 0.5
    info_bits: int = 58320
    pre_fec_ber: float = 0.015
    scale: int = 1

    def rate(self, kind, snr_db):
        if kind == "fer":
            return 1 - (1 - self.fer(snr_db)) * math.exp(-self.stray(snr_db))
        return (self.fer(snr_db) * self.burst(snr_db) + self.stray(snr_db)) / self.info_bits

    def crossing(self, target):
        return brentq(lambda snr_db: self.rate(target.kind, snr_db) - target.rate, -70, 100)

    def draw(self, snr_db, frames, rng):
        failed = rng.binomial(frames, self.fer(snr_db))
        bursts = 1 + rng.poisson(rng.gamma(self.shape, (self.burst(snr_db) - 1) / self.shape, failed))
        if self.stray(snr_db):
            bursts = np.pad(bursts, (0, frames - failed)) + rng.poisson(self.stray(snr_db), frames)
        return counts_of(np.minimum(bursts, self.info_bits), frames, self.info_bits, self.pre_fec_ber)

    def search(self, target, seed, start_db=0.0, tolerance_db=0.05, max_frames=50_000):
        rng, totals = np.random.default_rng(seed), {}

        def read(wanted):
            yield from ()
            for snr_db, frames in wanted.items():
                had = totals.get(snr_db, Counts())
                totals[snr_db] = had + self.draw(snr_db, frames - had.frames, rng)
            return [target.reading(snr_db, totals[snr_db], self.info_bits) for snr_db in wanted]

        effort = Effort(tolerance_db=tolerance_db, min_frame_errors=20, max_frames=max_frames * self.scale)
        try:
            next(Search(read, start_db, self.scale, effort, lambda *progress: None).run())
        except StopIteration as end:
            return end.value


def waterfall(middle_db, width_db, burst, **others):
    """A Gaussian waterfall whose bursts grow sixfold as the decoder gives up."""
    return Model(
        fer=lambda snr_db: float(ndtr((middle_db - snr_db) / width_db)),
        burst=lambda snr_db: burst * (1 + 5 * float(ndtr((middle_db - snr_db) / width_db / 2 - 1))),
        **others,
    )


def uncoded_errors(bits, offset_db=0.0):
    return lambda snr_db: bits * float(ndtr(-(10 ** ((snr_db - offset_db) / 20))))


@dataclass(frozen=True)
class Uncoded(Model):
    """Each bit is wrong by itself, with probability ``ber``."""

    fer: None = None
    ber: Callable[[float], float] = lambda snr_db: float(ndtr(-(10 ** (snr_db / 20))))

    def rate(self, kind, snr_db):
        return self.ber(snr_db) if kind == "ber" else 1 - (1 - self.ber(snr_db)) ** self.info_bits

    def bursts(self, snr_db, frames, rng):
        return rng.binomial(self.info_bits, self.ber(snr_db), frames)

    def draw(self, snr_db, frames, rng):
        counts = counts_of(self.bursts(snr_db, frames, rng), frames, self.info_bits, 0.0)
        return replace(counts, pre_fec_bits=frames * self.info_bits, pre_fec_errors=counts.bit_errors)


def rayleigh_ber(snr_db):
    """BPSK under Rayleigh fading: the mean of Q(sqrt(2 g SNR)) over an exponential g."""
    return (1 - (1 + 10 ** (-snr_db / 10)) ** -0.5) / 2


@dataclass(frozen=True)
class BlockFading(Uncoded):
    """One Rayleigh gain for each frame."""

    ber: Callable[[float], float] = rayleigh_ber

    def bursts(self, snr_db, frames, rng):
        gains = rng.exponential(size=frames)
        return rng.binomial(self.info_bits, ndtr(-np.sqrt(2 * gains * 10 ** (snr_db / 10))))


def noise_floor(share):
    """BPSK with a fixed noise besides the channel's, which leaves this share of BER 1e-4."""
    return Uncoded(
        ber=lambda snr_db: float(ndtr(-((10 ** (-snr_db / 10) + ndtri(share * 1e-4) ** -2) ** -0.5)))
    )


def burst_floor(share, width_db=0.06, burst=200):
    """A waterfall onto a floor of failures as large as its own, at this share of BER 1e-4."""
    floor = share * 1e-4 * Model.info_bits / burst
    return Model(
        lambda snr_db: floor + (1 - floor) * float(ndtr((3 - snr_db) / width_db)), lambda snr_db: burst
    )


def stray_floor(share):
    """A waterfall onto a floor of single errors."""
    return waterfall(3.0, 0.06, 60, stray=lambda snr_db: share * 1e-4 * Model.info_bits)


OUTAGE = Model(lambda snr_db: -math.expm1(-(10 ** (-snr_db / 10))), lambda snr_db: 5000, shape=3)
"""A code under block fading: a frame fails when its gain is too small."""

BER = Target("ber", 1e-4)
CASES = {
    "high rate": (waterfall(3.123, 0.06, 60), BER),
    "low rate": (waterfall(1.017, 0.08, 400, info_bits=21600, pre_fec_ber=0.2), BER),
    "middle rate": (waterfall(2.0, 0.11, 2500, info_bits=38880, pre_fec_ber=0.1, shape=20), BER),
    "cliff": (waterfall(0.5, 0.004, 300), BER),
    "far from capacity": (waterfall(15.06, 0.05, 100), BER),
    "frame target": (waterfall(2.2, 0.05, 100), Target("fer", 1e-2)),
    "half the frames": (waterfall(2.2, 0.1, 100), Target("fer", 0.5)),
    "short code": (waterfall(1.3, 0.45, 20, info_bits=504, pre_fec_ber=0.1, shape=2, scale=64), BER),
    "uncoded": (Model(fer=lambda snr_db: 0.0, stray=uncoded_errors(58320)), BER),
    "uncoded bits decide": (waterfall(10.0, 0.05, 100, stray=uncoded_errors(40000)), BER),
    "knee above the target": (waterfall(10.9, 0.05, 100, stray=uncoded_errors(40000)), BER),
    "knee below the target": (waterfall(11.2, 0.05, 100, stray=uncoded_errors(40000)), BER),
}

SHARES = (0.5, 0.7, 0.9, 0.97, 0.99)
SHALLOW = {
    "noise floor": [(noise_floor(share), BER, width) for share in SHARES for width in (1, 3)],
    "floor of single errors": [(stray_floor(share), BER, width) for share in SHARES for width in (0.05, 0.5)],
    "floor of bursts": [(burst_floor(share), BER, width) for share in SHARES for width in (0.05, 0.5)],
    "slow fall to a floor": [
        (burst_floor(share, 0.5, 20), BER, width) for share in SHARES for width in (0.3, 1)
    ],
    "fast fading": [
        (Uncoded(ber=rayleigh_ber), Target("ber", rate), width)
        for rate, width in ((0.1, 0.05), (1e-3, 0.05), (1e-4, 0.3), (1e-5, 1), (1e-7, 4))
    ],
    "block fading": [
        (BlockFading(info_bits=1000, scale=8), Target("ber", 1e-2), 1),
        (BlockFading(info_bits=1000, scale=8), Target("ber", 1e-3), 3),
        (OUTAGE, Target("ber", 1e-3), 3),
        (OUTAGE, Target("fer", 0.1), 1),
        (OUTAGE, Target("fer", 1e-2), 5),
    ],
    "BER near one half": [
        (Uncoded(), Target("ber", rate), width)
        for rate, width in ((0.3, 0.05), (0.45, 0.05), (0.49, 0.2), (0.499, 1), (0.499, 5))
    ],
    "FER near one": [
        (Uncoded(), Target("fer", 0.9), 0.05),
        (Uncoded(), Target("fer", 0.99), 0.1),
        (Uncoded(), Target("fer", 0.999), 0.5),
        (waterfall(2.2, 0.1, 100), Target("fer", 0.99), 0.05),
        (OUTAGE, Target("fer", 0.95), 1),
    ],
}
"""By family: a model, a target and a tolerance in dB."""
