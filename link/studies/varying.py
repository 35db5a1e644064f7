"""Sweeps over any setting: one link for each combination of the varied values."""

import math
import re
import reprlib
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice, product
from typing import Any, TypeVar

from ldpc_codes.checks import unknown_choice
from link.building.description import LinkLike
from link.building.paths import FILE_ROLES, block_name
from link.building.registry import takes_option
from link.building.settings import (
    LINK_KEYS,
    SHORT_KEYS,
    BlockSetting,
    LinkSettings,
    call_of,
    check_nesting,
    is_factory,
    too_deep,
)
from link.results.export import plain
from link.schemes import Link

T = TypeVar("T")
Vary = Mapping[str, Any]
"""The values of each key: a list, or text such as "5,10,20" or "-4:1:3". A key is a setting, or BLOCK.OPTION."""

MAX_COMBINATIONS = 500
_JOB_KEYS = ("seed", "outer_rate", "target_ber", "target_fer", "method")
"""What may be varied besides the link, by a job of one kind or another."""
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"


def for_each_variation(
    source: LinkLike,
    vary: Vary | None,
    options: Mapping[str, Any],
    make: Callable[..., Iterable[T]],
    prepare: Callable[[LinkLike], object] = lambda settings: settings,
) -> list[T]:
    """All that ``make(prepare(settings), varied, **options)`` gives for each combination.

    ``options`` may be varied too. Combinations that differ only in them share what was prepared.
    """
    axes = _axes(vary, options)
    prepared: dict[tuple[int, ...], object] = {}
    made: list[T] = []
    for combination in product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        varied = {key: _shown(value) for key, value in values.items()}
        own = {key: values.pop(key) for key in options if key in values}
        try:
            if (same := tuple(map(id, values.values()))) not in prepared:
                prepared[same] = prepare(_changed(source, values))
            made += make(prepared[same], varied, **{**options, **own})
        except ValueError as error:
            if not varied:
                raise
            place = " and ".join(f"{key!r} at {value!r}" for key, value in varied.items())
            raise ValueError(f"with {place}: {error}") from error
    return made


def refuse_dropped(curve: Mapping[str, Any]) -> None:
    """Where one command or table both gives a value and varies its key, the value must be one of those that run."""
    for key, values in _axes(curve.get("vary"), _JOB_KEYS).items():
        role, _, option = SHORT_KEYS.get(key, key).partition(".")
        is_list = role in (*FILE_ROLES, "modcod") and isinstance(curve.get(role), list)
        listed = curve[role] if is_list else [curve.get(role)]
        for given in listed or ():
            if option:
                given = given.get(option) if isinstance(given, Mapping) else None
            elif role in LinkSettings.BLOCKS and given is not None:
                given, values = block_name(given).lower(), [block_name(value).lower() for value in values]
            if given not in (None, "default", *values):
                raise ValueError(
                    f"{key!r} is both {given!r} and varied, so {given!r} would not run; "
                    "add it to the varied values, or leave it out"
                )


def _axes(vary: Vary | None, options: Collection[str]) -> dict[str, list[Any]]:
    """The values of each key, which must not be given twice under any spelling."""
    if not isinstance(vary, Mapping | None):
        raise ValueError(f'vary is {reprlib.repr(vary)}; give a dict such as {{"iterations": [5, 50]}}')
    check_nesting(vary, "the sweep")
    axes: dict[str, list[Any]] = {}
    for text, values in _flat(vary or {}):
        key = _as_key(text, options)
        if SHORT_KEYS.get(key, key) in (SHORT_KEYS.get(other, other) for other in axes):
            raise ValueError(f"{text!r} is varied twice; put all its values in one list")
        axes[key] = _as_values(key, values)
    if (size := math.prod(map(len, axes.values()))) > MAX_COMBINATIONS:
        raise ValueError(
            f"{' and '.join(axes)} make {size} combinations, and the limit is {MAX_COMBINATIONS}; "
            "take fewer values, or split the study"
        )
    return axes


def _flat(vary: Vary, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """In TOML, ``channel.block = [1, 10]`` without quotes is a table within a table."""
    for key, values in vary.items():
        yield from (
            _flat(values, f"{prefix}{key}.") if isinstance(values, Mapping) else [(f"{prefix}{key}", values)]
        )


def _as_key(text: str, options: Collection[str]) -> str:
    setting, dot, option = text.strip().partition(".")
    setting = setting.replace("-", "_")
    if setting in ("snr", "snr_db", "ebn0"):
        raise ValueError(
            f"{text!r} is the curve's own axis, and takes a list as it is; leave it out of vary=..."
        )
    known = [*LINK_KEYS, *SHORT_KEYS, *options]
    if setting not in known:
        raise ValueError(
            f"{unknown_choice('key to vary:', text, known)}, or a block's option as in channel.block"
        )
    if dot and (setting not in LinkSettings.BLOCKS or not option):
        raise ValueError(f"{text!r} is no option of a block; the blocks are {', '.join(LinkSettings.BLOCKS)}")
    return setting + dot + option


def _as_values(key: str, values: Any) -> list[Any]:
    if isinstance(values, str):
        values = (value for part in _split(values) for value in _read(key, part))
    elif not isinstance(values, Iterable):
        values = [values]
    listed = [plain(value) for value in islice(values, MAX_COMBINATIONS + 1)]
    if not 0 < len(listed) <= MAX_COMBINATIONS:
        size = f"more than {MAX_COMBINATIONS}" if listed else "no"
        raise ValueError(f"{key!r} has {size} values; give from 1 to the limit of {MAX_COMBINATIONS}")
    return [value for index, value in enumerate(listed) if value not in listed[:index]]


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text.replace("\N{MINUS SIGN}", "-"), re.DOTALL):
        depth += (token in "[{") - (token in "]}")
        parts[-1:] = [parts[-1], ""] if token == "," and not depth else [parts[-1] + token]
    return [part.strip() for part in parts]


def _read(key: str, part: str) -> Iterable[Any]:
    """One value, or a range start:step:end in exact decimals, of whole numbers if it is written in them."""
    if not part or re.fullmatch(f"{_NUMBER}:{_NUMBER}", part):
        raise ValueError(
            f"the values of {key!r} hold {part!r}; write 5,10,20, or start:step:end as in 5:5:20"
        )
    if not (found := re.fullmatch(":".join([_NUMBER] * 3), part)):
        return [read_value(part)]
    start, step, end = map(Decimal, found.groups())
    if not step or (end - start) * step < 0:
        raise ValueError(f"the range {part!r} of {key!r} never gets from {start} to {end} in steps of {step}")
    kind = float if re.search("[.eE]", part) else int
    return (kind(start + index * step) for index in range(int((end - start) / step) + 1))


def read_value(text: str) -> Any:
    """A number, a list or a table as TOML writes it, or else the text itself."""
    try:
        check_nesting(value := tomllib.loads(f"value = {text}")["value"], reprlib.repr(text))
        return value
    except RecursionError:
        raise too_deep(reprlib.repr(text)) from None
    except tomllib.TOMLDecodeError:
        return float(text) if re.fullmatch(_NUMBER, text) and "." in text else text


def _shown(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _shown(item) for key, item in value.items()}
    if isinstance(value, str | int | float | list | None):
        return value
    if hasattr(value, "__fspath__"):
        return str(value)
    return value.__name__ if is_factory(value) else call_of(value)


def _changed(source: LinkLike, values: Mapping[str, Any]) -> LinkLike:
    """A varied block takes the options that were given without a block's name, and those of another that it has."""
    if not values:
        return source
    if isinstance(source, Link):
        raise ValueError(
            "a ready-made Link cannot be changed; give LinkSettings, in which a block may be your own class"
        )
    if isinstance(source, LinkSettings) and "modcod" in values:
        source = source.replace(modcod=values["modcod"])
    table = dict(source) if isinstance(source, LinkSettings | Mapping) else dict(LinkSettings.of(source))
    changes = {SHORT_KEYS.get(key, key): value for key, value in values.items()}
    for key, value in sorted(changes.items(), key=lambda item: "." in item[0]):
        role, _, option = key.partition(".")
        if role in LinkSettings.BLOCKS:
            options = _block(table.get(role) or "default").written()
            if option:
                value = options | {option: value}
            else:
                block, for_all = _block(value), options.pop("name") == "default"
                kept = {k: v for k, v in options.items() if for_all or takes_option(role, block, k)}
                value = kept | block.written()
        table[role] = value
    return table


def _block(block: object) -> BlockSetting:
    check_nesting(block, "a block")
    return block if isinstance(block, BlockSetting) else BlockSetting.model_validate(block)
