"""Send a range of frames over a link, batch by batch, and add up what happened."""

import functools
import hashlib

import numpy as np

from link.building.blame import explain
from link.progress import report
from link.results.counts import NOISE_STEPS, Counts
from link.schemes.chain import Link
from link.schemes.tally import Outcome


def batch_rng(seed: int, snr_db: float, first_frame: int) -> np.random.Generator:
    """The generator of the batch that begins with this frame.

    It follows from nothing else, so two links that differ only in their receivers see the same messages and noise.
    """
    digest = hashlib.shake_128(f"vclink/{seed}/{snr_db:.9f}/{first_frame}".encode()).digest(16)
    return np.random.Generator(np.random.SFC64(np.frombuffer(digest, "<u4")))


def run_frames(link: Link, seed: int, snr_db: float, start: int, stop: int) -> Counts:
    """The counts of frames ``start`` to ``stop`` - 1, in batches from ``start`` on."""
    _keep_memory()
    total = Counts()
    for first in range(start, stop, link.batch_frames):
        report("", 0.0)  # A worker may hear here that the work is no longer wanted.
        frames = min(link.batch_frames, stop - first)
        try:
            total += counts_of(link.run(snr_db, frames, batch_rng(seed, snr_db, first)))
        except Exception as error:
            which = f"frame {first}" if frames == 1 else f"the batch from frame {first}"
            raise ValueError(f"{which} at {snr_db:g} dB failed: {explain(error)}") from error
    return total


def counts_of(outcome: Outcome) -> Counts:
    bursts, wrong_symbols, noises = outcome.bit_errors, outcome.symbol_errors, outcome.noise_share
    return Counts(
        frames=len(bursts),
        frame_errors=int(np.count_nonzero(bursts)),
        bit_errors=int(bursts.sum()),
        squared_bursts=int(bursts @ bursts),
        largest_burst=int(bursts.max()),
        pre_fec_bits=int(outcome.pre_fec_bits.sum()),
        pre_fec_errors=int(outcome.pre_fec_errors.sum()),
        iterations=int(outcome.iterations.sum()),
        undetected=int(np.count_nonzero(outcome.undetected)),
        compared=int(np.count_nonzero(outcome.compared)),
        likelier=int(np.count_nonzero(outcome.likelier)),
        symbol_frames=int(np.count_nonzero(outcome.symbols)),
        symbols=int(outcome.symbols.sum()),
        symbol_errors=int(wrong_symbols.sum()),
        squared_symbol_errors=int(wrong_symbols @ wrong_symbols),
        noise=round(float(noises.sum()) * NOISE_STEPS),
    )


@functools.cache
def _keep_memory() -> None:
    """Freeing one large block teaches glibc to keep a batch's arrays, instead of mapping them anew each time."""
    np.empty(30 << 20, np.uint8)
