"""What is counted over frames. Counts add; every rate is derived from them."""

from dataclasses import dataclass

NOISE_STEPS = 2**60


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Totals over some frames. A burst is the number of wrong information bits in one frame."""

    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    squared_bursts: int = 0
    largest_burst: int = 0
    pre_fec_bits: int = 0
    pre_fec_errors: int = 0
    iterations: int = 0
    undetected: int = 0
    compared: int = 0
    likelier: int = 0
    """The frames whose decoded and sent words were compared, and the wrong ones that were the likelier."""
    microseconds: int = 0
    symbol_frames: int = 0
    """The frames whose symbols were counted: those of uncoded links."""
    symbols: int = 0
    symbol_errors: int = 0
    squared_symbol_errors: int = 0
    noise: int = 0
    """Where the channel sets its own noise, the sum of each frame's 1 / SNR, in units of 1 / ``NOISE_STEPS``."""

    def __add__(self, other: "Counts") -> "Counts":
        theirs = vars(other)
        totals = {name: value + theirs[name] for name, value in vars(self).items()}
        return Counts(**totals | {"largest_burst": max(self.largest_burst, other.largest_burst)})
