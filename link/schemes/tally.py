"""Compare what was received with what was sent, frame by frame."""

from dataclasses import dataclass

import numpy as np

from ldpc_codes.checks import as_llrs
from ldpc_codes.jit import kernel
from link.blocks import Reception, Transmission
from link.conventions import Bits, Flags, Floats, Ints, Llrs, Symbols, Variance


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
    compared: Flags
    likelier: Flags
    """Whether the likelihoods were compared, and whether maximum likelihood would have failed too."""


def tally(
    messages: Bits,
    sent: Transmission,
    received: Reception,
    width: int = 0,
    noise_share: float | Floats = 0.0,
    likelier: Flags | None = None,
) -> Outcome:
    """With the ``width`` of a label, wrong symbols are counted too."""
    if received.message.shape != messages.shape or received.llr.shape != sent.code_bits.shape:
        raise ValueError(
            f"the scheme received a message of shape {received.message.shape[1:]} and LLRs of shape "
            f"{received.llr.shape[1:]}, but sent {messages.shape[1:]} and {sent.code_bits.shape[1:]}; they must agree"
        )
    frames, (bit_errors, pre_fec_errors) = len(messages), np.empty((2, len(messages)), np.int64)
    llr = np.ascontiguousarray(received.llr, np.float64).reshape(frames, -1)
    bits = np.ascontiguousarray(sent.code_bits, np.uint8).reshape(frames, -1)
    if _count((received.message != messages).view(np.uint8), llr, bits, bit_errors, pre_fec_errors):
        as_llrs(llr, llr.shape[1], "the receiver's llr")  # says where the NaN is
    symbols = llr.shape[1] // width if width else 0
    return Outcome(
        bit_errors=bit_errors,
        pre_fec_bits=np.full(frames, llr.shape[1]),
        pre_fec_errors=pre_fec_errors,
        iterations=np.ravel(received.iterations).astype(np.int64, copy=False),
        undetected=np.logical_and(np.ravel(received.accepted), bit_errors),
        symbols=np.full(frames, symbols),
        symbol_errors=_wrong_symbols((llr < 0) != bits, symbols, width)
        if symbols
        else np.zeros(frames, np.int64),
        noise_share=np.full(frames, noise_share),
        compared=np.full(frames, likelier is not None),
        likelier=np.zeros(frames, np.bool_) if likelier is None else likelier & (bit_errors > 0),
    )


def is_likelier(decoded: Symbols, sent: Symbols, y: Symbols, variance: Variance) -> Flags:
    """For each frame, whether the ``decoded`` points explain ``y`` better than the ``sent`` ones, in Gaussian noise."""
    return np.asarray(np.sum((decoded - sent) * (2 * y - decoded - sent) / variance, axis=(1, 2)) > 0)


def _wrong_symbols(wrong: Flags, symbols: int, width: int) -> Ints:
    """For each frame, how many of its first ``symbols`` runs of ``width`` flags hold a true one."""
    places = np.flatnonzero(wrong[:, : symbols * width]) // width
    return np.bincount(places[np.diff(places, prepend=-1) > 0] // symbols, minlength=len(wrong))


@kernel(allocates=False)
def _count(wrong: Bits, llr: Llrs, bits: Bits, bit_errors: Ints, pre_fec_errors: Ints) -> bool:
    """Add up each frame's ``wrong`` flags, and count its LLRs of the wrong sign. Tell whether any is NaN."""
    nans = 0
    for frame in range(len(llr)):
        flags, own, sent, after, before = wrong[frame], llr[frame], bits[frame], np.int32(0), 0
        for i in range(flags.size):
            after = np.int32(after + np.int32(flags[i]))
        for i in range(own.size):
            before += (own[i] < 0) != (sent[i] != 0)
            nans += own[i] != own[i]
        bit_errors[frame], pre_fec_errors[frame] = after, before
    return nans > 0
