"""What an estimate says, and how far the count bears it out."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from link.floors import tasks
from link.floors.bursts import BY_SETS, EVENTS, FAILED, FAILED_LOST
from link.results.counts import Counts
from link.results.intervals import ber_interval, fer_interval
from link.schemes import Link

_LEAST_CHECK_ERRORS = 20
_AGREEMENT = 1.5
_ROUGH = 2.0
"""An FER whose limits lie beyond this factor is no estimate."""
_SEEN_SHARE, _UNSEEN_FACTOR = 0.2, 10.0
_LEAST_LISTED = 0.001


class Estimate(NamedTuple):
    """The mean ledger of independent parts, and each rate with the factor that spans its 95% limits."""

    ledger: Any
    rates: dict[str, float]
    spreads: dict[str, float]
    parts: list[dict[str, Any]]
    sets: list[list[list[int]]]

    def share(self, key: int) -> float:
        """Of the decoders' failures."""
        return float(self.ledger[key] / self.ledger[FAILED]) if self.ledger[FAILED] else 0.0


class Check(NamedTuple):
    """A count and an estimate at one SNR."""

    snr_db: float
    counts: Counts
    estimate: Estimate


def verdict(link: Link, found: Estimate, check: Check) -> dict[str, Any]:
    """The keys of an estimate's row."""
    scheme: Any = link.scheme
    counts = check.counts
    counted = {
        "ber": ber_interval(counts, scheme.info_bits, scheme.modem.bits_per_symbol),
        "fer": fer_interval(counts.frame_errors, counts.frames),
    }
    note = _doubt(found, check, counted["ber"])
    row: dict[str, Any] = {"estimated": True, "status": "at_least" if note else "ok", "note": note}
    for key, (low, high) in counted.items():
        # The limits also allow for any error of the method that the check cannot rule out.
        value, spread, expected = found.rates[key], math.log(found.spreads[key]), check.estimate.rates[key]
        below = math.log(max(expected / low, 1)) if low else math.inf if expected > high else 0.0
        above = math.log(max(high / expected, 1)) if expected else 0.0
        row |= {key: value, f"{key}_low": value * math.exp(-math.hypot(spread, below))}
        row[f"{key}_high"] = None if note else min(value * math.exp(math.hypot(spread, above)), 1.0)
    if scheme.outer.k < scheme.outer.n:
        row |= {key: found.rates[key] for key in ("inner_fer", "inner_ber")}
    return row | {
        "check_snr_db": check.snr_db,
        "check_frames": counts.frames,
        "check_frame_errors": counts.frame_errors,
        "check_estimate": check.estimate.rates["fer"],
        "sets": _listed(link, found),
    }


def _doubt(found: Estimate, check: Check, counted_bers: tuple[float, float]) -> str:
    """Why the check does not bear an estimate out, if it does not."""
    counts, there, place = check.counts, check.estimate, f"at {check.snr_db:g} dB"
    counted, expected = counts.frame_errors / counts.frames, there.rates["fer"]
    further = "raise max_frames, to check at a higher SNR"
    if counts.frame_errors < _LEAST_CHECK_ERRORS:
        return f"only {counts.frame_errors} frames were wrong {place}, too few; lower check_snr or raise max_frames"
    if counted > 0.5:
        return f"most frames were wrong {place}, which checks nothing; raise check_snr or max_frames"
    if not counted / _AGREEMENT <= expected <= counted * _AGREEMENT:
        return f"{place} the count gave an FER of {counted:.2e}, but the estimate {expected:.2e}; {further}"
    if not counted_bers[0] / _AGREEMENT <= there.rates["ber"] <= counted_bers[1] * _AGREEMENT:
        limits = "{:.2e} to {:.2e}".format(*counted_bers)
        return (
            f"{place} the count gave a BER of {limits}, but the estimate {there.rates['ber']:.2e}; {further}"
        )
    if max(found.spreads["fer"], there.spreads["fer"]) > _ROUGH:
        return "a few heavy samples decide the estimate; give more, with trials=..."
    if found.ledger[FAILED] < found.rates["fer"] / _UNSEEN_FACTOR:
        return ""  # Uncoded bits decide it, whatever the decoders leave.
    # A search can miss all but a hundredth of a class, and a count hardly limits what it hardly met.
    by_sets, tested = found.share(BY_SETS), there.share(BY_SETS)
    if tested < _SEEN_SHARE and by_sets > min(max(_UNSEEN_FACTOR * tested, 0.01), 0.5):
        return f"small sets matter to these errors, but not to those {place}, so the count did not test them; {further}"
    if found.share(FAILED_LOST) < there.share(FAILED_LOST) / _UNSEEN_FACTOR:
        return (
            f"the outer code mends far more of the failures than {place}, so the count did not test the rare long "
            "bursts that it leaves; inner_fer and inner_ber are the rates before it"
        )
    return ""


def _listed(link: Link, found: Estimate) -> list[dict[str, Any]]:
    """What the errors before the outer code end in, the most common first."""
    total = (found.ledger[FAILED] + found.ledger[EVENTS]) or 1.0
    shares: dict[tuple[int, int, int], float] = defaultdict(float)
    examples = defaultdict(list)
    for level, size, unsatisfied, rate, bits in (line for part in found.parts for line in part["classes"]):
        shares[level, size, unsatisfied] += rate / len(found.parts) / total
        examples[level, size, unsatisfied].append(bits)
    numbers = {
        at: tasks.count_sets(
            link, at, own + [s for key, seen in examples.items() if key[0] == at for s in seen if s]
        )
        for at, own in zip(tasks.coded_levels(link), found.sets, strict=True)
    }
    lines = [{"cause": "uncoded bits", "share": found.ledger[EVENTS] / total}]
    for (level, size, unsatisfied), share in shares.items():
        cause = "no small set" if not size else "trapping set" if unsatisfied else "codeword"
        line = {"size": size, "unsatisfied": unsatisfied, "number": numbers[level][size, unsatisfied]}
        line["example"] = examples[level, size, unsatisfied][0]
        lines.append({"cause": cause, "level": level + 1, **(line if size else {}), "share": share})
    lines = [line | {"share": float(line["share"])} for line in lines if line["share"] >= _LEAST_LISTED]
    return sorted(lines, key=lambda line: -line["share"])
