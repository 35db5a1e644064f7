"""Lists of SNRs as people write them: ``20``, ``20,21.5`` or ``20:0.25:22`` (start, step, inclusive end)."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from itertools import islice
from numbers import Real

from link.conventions import MAX_ABS_SNR_DB

MAX_POINTS = 10_000
_FINEST_STEP_DB = Decimal("1e-9")
_FORMS = "write 20, or 20,21.5, or start:step:end as in 20:0.25:22"
_RANGE = f"give numbers within +-{MAX_ABS_SNR_DB:g} dB"

SnrList = str | float | Iterable[float]


def parse_snr_list(text: str) -> list[float]:
    """The values in the order written, each once. Steps are exact decimals, so ``0:0.1:0.3`` ends at 0.3."""
    values: list[float] = []
    for part in text.replace("\N{MINUS SIGN}", "-").split(","):
        numbers = [_number(word, text) for word in part.split(":")]
        if len(numbers) not in (1, 3):
            raise ValueError(f"the SNR list {text!r} has the part {part!r}; {_FORMS}")
        values += map(float, numbers if len(numbers) == 1 else _steps(part, *numbers))
        if len(values) > MAX_POINTS:
            break
    return as_snr_list(values)


def as_snr_list(values: SnrList) -> list[float]:
    """One number, several numbers or their written form, as a checked list without repeats."""
    if isinstance(values, str):
        return parse_snr_list(values)
    given = values.tolist() if hasattr(values, "tolist") else values
    items = list(islice(given, MAX_POINTS + 1)) if isinstance(given, Iterable) else [given]
    if not 0 < len(items) <= MAX_POINTS:
        size = f"more than {MAX_POINTS}" if items else "no"
        raise ValueError(f"the SNR list has {size} points; give from 1 to {MAX_POINTS}")
    for item in items:
        if isinstance(item, bool) or not isinstance(item, Real) or not abs(item) <= MAX_ABS_SNR_DB:  # type: ignore[operator]
            raise ValueError(f"the SNR list holds {item!r}; {_RANGE}")
    return list(dict.fromkeys(map(canonical_snr, items)))


def canonical_snr(snr_db: float) -> float:
    """The SNR rounded to 1e-9 dB, so that 0.1 + 0.2 and 0.3 are one point."""
    return round(float(snr_db), 9) + 0.0


def _number(word: str, text: str) -> Decimal:
    try:
        number = Decimal(word)
    except InvalidOperation:
        raise ValueError(
            f"the SNR list {text!r} holds {word.strip()!r}, which is no number; {_FORMS}"
        ) from None
    if not number.is_finite() or number.copy_abs() > MAX_ABS_SNR_DB:
        raise ValueError(f"the SNR list {text!r} holds {word.strip()}; {_RANGE}")
    return number


def _steps(part: str, start: Decimal, step: Decimal, end: Decimal) -> list[Decimal]:
    if abs(step) < _FINEST_STEP_DB:
        raise ValueError(
            f"the SNR range {part!r} has the step {step}; give a step that makes at most {MAX_POINTS} points"
        )
    if (end - start) * step < 0:
        raise ValueError(
            f"the SNR range {part!r} never gets from {start} to {end} in steps of {step}; {_FORMS}"
        )
    count = int((end - start) // step) + 1
    if count > MAX_POINTS:
        raise ValueError(
            f"the SNR range {part!r} has {count} points; the limit is {MAX_POINTS}, so take a larger step"
        )
    return [start + index * step for index in range(count)]
