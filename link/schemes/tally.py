"""Compare what was received with what was sent, frame by frame."""

from dataclasses import dataclass

import numpy as np

from ldpc_codes.jit import kernel
from link.blocks import Reception, Transmission
from link.conventions import Bits, Flags, Floats, Ints


@dataclass(frozen=True)
class Outcome:
    """The counts of a batch, with one entry for each frame."""

    bit_errors: Ints
    pre_fec_bits: Ints
    pre_fec_errors: Ints
    iterations: Ints
    undetected: Flags
    symbols: Ints
    symbol_errors: Ints
    """Symbols are counted only where the scheme is uncoded."""
    noise_share: Floats
    """Where the channel sets its own noise, 1 / SNR as the receiver found it."""


def tally(
    messages: Bits, sent: Transmission, received: Reception, width: int = 0, noise_share: float | Floats = 0.0
) -> Outcome:
    """With the ``width`` of a label, wrong symbols are counted too."""
    if received.message.shape != messages.shape or received.llr.shape != sent.code_bits.shape:
        raise ValueError(
            f"the scheme received a message of shape {received.message.shape[1:]} and LLRs of shape "
            f"{received.llr.shape[1:]}, but sent {messages.shape[1:]} and {sent.code_bits.shape[1:]}; they must agree"
        )
    frames, bit_errors = len(messages), _count(received.message != messages)
    wrong = ((received.llr < 0).view(np.uint8) != sent.code_bits).reshape(frames, -1)
    symbols = wrong.shape[1] // width if width else 0
    places = np.flatnonzero(wrong[:, : symbols * width]) // max(width, 1)
    wrong_symbols = np.delete(places, np.flatnonzero(places[1:] == places[:-1])) if width else places
    return Outcome(
        bit_errors=bit_errors,
        pre_fec_bits=np.full(frames, wrong.shape[1]),
        pre_fec_errors=_count(wrong),
        iterations=np.ravel(received.iterations).astype(np.int64, copy=False),
        undetected=np.logical_and(np.ravel(received.accepted), bit_errors),
        symbols=np.full(frames, symbols),
        symbol_errors=np.bincount(wrong_symbols // max(symbols, 1), minlength=frames),
        noise_share=np.full(frames, noise_share),
    )


def _count(flags: Flags) -> Ints:
    """The true entries of each row, many times as fast as NumPy's sum."""
    counts = np.empty(len(flags), np.int64)
    _add_rows(np.ascontiguousarray(flags).view(np.uint8), counts)
    return counts


@kernel(allocates=False)
def _add_rows(rows: Bits, sums: Ints) -> None:
    for row in range(len(rows)):
        own, total = rows[row], np.int32(0)
        for i in range(own.size):
            total = np.int32(total + np.int32(own[i]))
        sums[row] = total
