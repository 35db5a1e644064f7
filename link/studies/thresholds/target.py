"""The error rate that a threshold is sought for."""

from typing import Literal, NamedTuple

from link.checks import as_positive
from link.results.counts import Counts
from link.studies.thresholds.crossing import Reading

DEFAULT_TARGET_BER = 1e-4
_LEAST_TARGET = 1e-15


class Target(NamedTuple):
    """An error rate to reach."""

    kind: Literal["ber", "fer"]
    rate: float

    def per_frame(self, info_bits: int) -> float:
        """The errors that it allows a frame."""
        return self.rate * (info_bits if self.kind == "ber" else 1)

    def reading(self, snr_db: float, counts: Counts, info_bits: int) -> Reading:
        wrong, allowed = counts.frame_errors, counts.frames * self.per_frame(info_bits)
        errors, squares = (counts.bit_errors, counts.squared_bursts) if self.kind == "ber" else (wrong, wrong)
        return Reading(snr_db, counts.frames, wrong, errors, squares, allowed, self.rate)


def as_target(target_ber: float | None, target_fer: float | None) -> Target:
    if target_ber is not None and target_fer is not None:
        raise ValueError(
            f"both a target BER ({target_ber}) and a target FER ({target_fer}) were given; give one"
        )
    ber = DEFAULT_TARGET_BER if target_ber is None else target_ber
    target, most = (Target("ber", ber), 0.5) if target_fer is None else (Target("fer", target_fer), 1.0)
    if not _LEAST_TARGET <= (rate := as_positive(target.rate, name := f"target_{target.kind}")) < most:
        raise ValueError(f"{name} is {target.rate}; give a rate from {_LEAST_TARGET} to below {most:g}")
    return Target(target.kind, rate)
