"""The GMI and the pre-FEC BER of frames, simulated or recorded, with errors that allow for fades, bursts and drift.

GMI = H(X) - sum over the decoded bits of E log2(1 + exp(-s (1 - 2b) L)) - sum over the decided bits of h(p)
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from link.conventions import Bits, Estimate, Floats, binary_entropy
from link.rates.margins import MarginHistogram, signed_llrs, symbol_bits
from link.unseen_bursts import largest_unseen_burst

LEAST_FRAMES = 16
_STRETCHES = 16


def mean_of_frames(values: Floats) -> Estimate:
    """The mean of (frames, symbols) values that are in order of time.

    Its error is the largest of those from the scatter between sixteenths of a frame, between frames, and between
    sixteenths of the whole.
    """
    stretches = _by_stretch(values)
    groupings = (stretches, stretches.mean(axis=1), _by_stretch(stretches.reshape(1, -1)))
    variance = max((group.var(ddof=1) / group.size for group in groupings if group.size > 1), default=0.0)
    return Estimate(float(stretches.mean()), math.sqrt(variance))


class FrameMeter:
    """Takes frames of one length, in order of time, and gives their rates at any moment.

    A symbol has ``dimension`` coordinates, and LLRs are limited to +-``llr_clip``. The errors allow for one more
    frame, not yet seen, of which a fade takes ``fade_share``.

    >>> meter = FrameMeter(dimension=2)
    >>> meter.add(np.zeros((3, 100, 2), np.uint8), np.tile([9.0, 0.0], (3, 100, 1)))
    >>> meter.frames, round(meter.rates()["gmi"], 3)
    (3, 1.0)
    """

    def __init__(self, dimension: int, llr_clip: float | None = None, fade_share: float = 0.0) -> None:
        self._unit, self._clip, self._fade_share = 2 / dimension, llr_clip, fade_share
        self._margins = MarginHistogram()
        self._batches: list[tuple[Floats, Floats, Floats]] = []
        self.frames = self.bits = self.wrong_bits = 0
        self._next_look = self.fraction_done = 0.0

    def add(
        self,
        bits: Bits,
        llr: ArrayLike,
        known_bits: float = 0.0,
        hard_bits: int = 0,
        hard_errors: ArrayLike = 0,
    ) -> None:
        """Take (frames, symbols, bits) or one frame. The arguments are the fields of a scheme's ``SoftBits``."""
        margins = signed_llrs(bits, llr, self._clip).reshape(-1, *bits.shape[-2:])
        wrong = ((np.asarray(llr) < 0) != bits).reshape(margins.shape) @ np.ones(bits.shape[-1])
        carried = symbol_bits(margins, self._margins.add(margins).scale)
        slips = np.zeros(len(margins)) + np.divide(hard_errors, max(hard_bits, 1))
        self._batches.append((_by_stretch(carried), _by_stretch(wrong) / bits.shape[-1], slips))
        self._known_bits, self._width, self._hard_width = (
            known_bits,
            bits.shape[-1],
            hard_bits / bits.shape[-2],
        )
        self.frames, self.bits = self.frames + len(margins), self.bits + bits.size
        self.wrong_bits += int(wrong.sum())

    def has_reached(self, stderr: float, least_frames: int = LEAST_FRAMES) -> bool:
        """Whether the GMI is this precise. Once it is not, it is worked out again only after more frames."""
        if self.frames < max(self._next_look, least_frames):
            return False
        self._next_look, self.fraction_done = 1.1 * self.frames, min(stderr / self.gmi().stderr, 1) ** 2
        return self.fraction_done == 1

    def gmi(self) -> Estimate:
        rates = self.rates()
        return Estimate(rates["gmi"], rates["gmi_stderr"])

    def rates(self) -> dict[str, float]:
        """``gmi``, ``ngmi`` and ``pre_fec_ber``, each with its ``_stderr``; ``spectral_efficiency``; ``frames``."""
        carried, wrong, slips = map(np.concatenate, zip(*self._batches, strict=True))
        slip, label_bits = float(slips.mean()), self._width + self._hard_width
        mean = self._width * self._margins.information + self._hard_width * (1 - binary_entropy(slip))
        hard_slope = self._hard_width * math.log2((1 - slip) / slip) if 0 < slip < 1 else 0.0
        ber, unseen = mean_of_frames(wrong), self._unseen_ber(wrong.mean(axis=1))
        scatter = mean_of_frames(carried - hard_slope * slips[:, None]).stderr
        stderr = scatter + unseen * self._margins.cost_of_an_error * label_bits
        return {
            "spectral_efficiency": self._unit * label_bits - self._known_bits,
            "gmi": max(self._unit * mean - self._known_bits, 0.0),
            "gmi_stderr": self._unit * stderr,
            "ngmi": mean / label_bits,
            "ngmi_stderr": stderr / label_bits,
            "pre_fec_ber": ber.value,
            "pre_fec_ber_stderr": ber.stderr + unseen,
            "frames": self.frames,
        }

    def _unseen_ber(self, frame_bers: Floats) -> float:
        """What the worst plausible frame would add to the pre-FEC BER, beyond normal scatter: at least one error.

        A sample that lacks such frames has both too low a mean and too little scatter, so this adds to the error whole.
        """
        bursts = frame_bers * (size := self.bits / self.frames)
        worst = min(bursts.mean() + self._fade_share * size, size / 2)
        squares = float(bursts @ bursts)
        burst = largest_unseen_burst(self.frames, self.wrong_bits, squares, max(bursts.max(), 1), worst)
        return float(max(burst - bursts.mean() - 3 * bursts.std(), 1) / self.bits)


def _by_stretch(values: Floats) -> Floats:
    """The means of each row's stretches. The few values that are left over are spread on them all."""
    frames, length = values.shape
    count = min(_STRETCHES, length)
    whole, rest = np.split(values, [length - length % count], axis=1)
    sums: Floats = whole.reshape(frames, count, -1).sum(axis=2) + rest.sum(axis=1, keepdims=True) / count
    return np.asarray(sums * count / length)
