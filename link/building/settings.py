"""What decides a link's results, as plain validated data that can be stored and sent to a worker."""

import inspect
import json
import reprlib
from collections.abc import Mapping, Sized, ValuesView
from numbers import Number
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_serializer, model_validator

from ldpc_codes.calls import call_text
from ldpc_codes.checks import unknown_choice
from link.conventions import DEFAULT_LLR_CLIP
from link.modems.modcods import find_modcod

MAX_NESTING = 32
SHORT_KEYS = {
    "radius2": "demapper.radius2",
    "q": "demapper.default",
    "mapping": "modem.mapping",
    "offset": "modem.offset",
}
"""Short names of the most used options, on the command line and in sweeps."""


def check_nesting(value: object, name: str) -> None:
    """Refuse lists and tables that lie so deep within each other that reading them would exhaust the stack."""
    level = {id(value): value}
    for _ in range(MAX_NESTING):
        lists = [item.values() if isinstance(item, Mapping) else item for item in level.values()]
        level = {id(x): x for items in lists if isinstance(items, list | tuple | ValuesView) for x in items}
        if not level:
            return
    raise too_deep(name)


def too_deep(name: str) -> ValueError:
    return ValueError(f"{name} has lists or tables nested more than {MAX_NESTING} deep; give a simpler value")


class Settings(BaseModel):
    """Frozen settings whose errors are one plain ``ValueError``, naming the key and the nearest valid one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        for key in values:
            if key not in type(self).model_fields:
                raise unknown_choice("key", key, type(self).model_fields)
            check_nesting(values[key], key)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise ValueError(_first_fault(error)) from None

    def __repr__(self) -> str:
        shown = self.model_dump(exclude_defaults=True)
        for key, block in self:
            if isinstance(block, BlockSetting) and block.source is not None:
                shown[key] = block.written() if block.options else block.source
        return call_text(type(self).__name__, **shown)

    __str__ = __repr__

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings changed."""
        return type(self)(**{**dict(self), **changes})


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing":
        return f"the key {key!r} is missing; add it"
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}".removeprefix(": ")
    return f"{key} is {fault['input']!r}; {fault['msg'].replace('Input should', 'it must')}"


class BlockSetting(BaseModel):
    """A block's name, ``module:Class``, class or object, and its options.

    It is written as ``"important-set"``, as ``{"name": "important-set", "radius2": 6}`` or as ``{"name": Mine}``.
    """

    model_config = ConfigDict(frozen=True)

    name: str
    options: dict[str, Any]
    source: Any = None
    """The class, function or object, if one was given in place of a name."""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, value: Any) -> dict[str, Any]:
        table = dict(value) if isinstance(value, dict) else {"name": value}
        name = table.pop("name", None)
        source: Any = None
        if hasattr(name, "__fspath__"):
            name = str(name)
        elif not isinstance(name, str | Number | Sized | None) or hasattr(name, "transmit"):
            source = name
            name = f"{source.__module__}:{source.__name__}" if is_factory(source) else call_of(source)
            if table and not is_factory(source):
                raise ValueError(
                    f"{name} is an object, so it cannot take the option {min(table)!r}; give its class instead"
                )
        if not isinstance(name, str) or not name.strip():
            raise ValueError(
                f"{value!r} names no block; give a name, a class, an object, or a table with a 'name' and options"
            )
        options = json.loads(json.dumps(table, default=_plain))
        return {"name": name.strip(), "options": options, "source": source}

    def written(self) -> dict[str, Any]:
        """The table that gives this setting."""
        return {"name": self.name if self.source is None else self.source, **self.options}

    @model_serializer
    def _write(self) -> str | dict[str, Any]:
        return {"name": self.name, **self.options} if self.options else self.name


def is_factory(source: object) -> bool:
    """Whether it makes a block, and is not one."""
    return isinstance(source, type) or inspect.isroutine(source)


def call_of(block: object) -> str:
    """An object as its class, with the numbers and words that it keeps of its constructor's parameters."""
    kind = type(block)
    if not hasattr(block, "stored_as") or "stored_as" not in vars(kind):
        parameters = [name for name in inspect.signature(kind.__init__).parameters if name != "self"]
        kept = {name: getattr(block, name, None) for name in parameters}
        return call_text(kind.__name__, **{k: v for k, v in kept.items() if isinstance(v, Number | str)})
    return repr(block)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__fspath__"):
        return str(value)
    raise ValueError(f"the option {value!r} cannot be stored; give numbers, text, lists or tables of them")


def _named(name: str) -> BlockSetting:
    return BlockSetting.model_validate(name)


def _with_modcod(name: str, values: dict[str, Any]) -> dict[str, Any]:
    """The settings with the standard's blocks, which take any options that were given without a block's name."""
    mode, blocks = find_modcod(name), {}
    for role, own in {
        "modem": mode.modem,
        "code": mode.code,
        "interleaver": "dvbs2x",
        "outer": "bch",
    }.items():
        given = values.get(role, own)
        blocks[role] = (
            given | {"name": own} if isinstance(given, dict) and given.get("name") == "default" else given
        )
        if role in ("modem", "code") and (other := BlockSetting.model_validate(blocks[role]).name) != own:
            raise ValueError(
                f"{mode.full_name} has the {role} {own}, but {other!r} is given too; leave one out"
            )
    return values | blocks


class LinkSettings(Settings):
    """One link, as plain data. A block is a name, a class, an object, or a dict of a ``name`` and its options.

    docs/commands.md lists the names.

    Args:
        modcod: A MODCOD of DVB-S2 or DVB-S2X, such as "64APSK 11/15". It stands for the modem, the code, the
            interleaver and the outer code, of which the last two may be replaced.

    Keyword Args:
        modem: Such as "qam256" or "Z8/64E8", or the path of a table of points.
        code: Such as "9/10", "nr:500/1000" or "none", or the path of a matrix. For multilevel coding, "9/20+ira:35/36".
        scheme: "bicm", the default, "mlc", "pas" or "pas-mlc".
        demapper: By default the one that suits the modem and the code.
        decoder: By default the one that the code names.
        interleaver: By default "random".
        channel: By default "awgn".
        outer: The outer code: "none", the default, or "bch".
        iterations: The decoder's most iterations, by default 50.
        passes: Rounds of demapping and decoding (BICM-ID), by default 1.
        llr_clip: The decoder gets LLRs of at most this size, by default 16.
        net_rate: Information bits per two dimensions, for PAS and for one polar code through all levels.

    Examples:
        >>> LinkSettings(modem="Z8/64E8", code="9/10").replace(demapper={"name": "important-set", "radius2": 4})
        LinkSettings(modem='Z8/64E8', code='9/10', demapper={'name': 'important-set', 'radius2': 4})
    """

    BLOCKS: ClassVar = ("modem", "code", "scheme", "demapper", "decoder", "interleaver", "channel", "outer")

    modem: BlockSetting
    code: BlockSetting
    scheme: BlockSetting = _named("bicm")
    demapper: BlockSetting | None = None
    decoder: BlockSetting | None = None
    interleaver: BlockSetting = _named("random")
    channel: BlockSetting = _named("awgn")
    outer: BlockSetting = _named("none")
    iterations: Annotated[int, Field(strict=True, ge=1, le=10_000)] = 50
    passes: Annotated[int, Field(strict=True, ge=1, le=10_000)] = 1
    llr_clip: Annotated[float, Field(strict=True, gt=0)] = DEFAULT_LLR_CLIP
    net_rate: Annotated[float, Field(strict=True, gt=0)] | None = None

    def __init__(self, /, modcod: str | None = None, **values: Any) -> None:
        super().__init__(**values if modcod is None else _with_modcod(modcod, values))

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some settings changed. A ``modcod`` takes the place of the modem and the code."""
        kept = self.model_fields_set - ({"modem", "code"} if changes.get("modcod") else set())
        return type(self)(**{key: value for key, value in self if key in kept} | changes)

    @classmethod
    def of(cls, source: object, alternative: str = "") -> Self:
        """``source`` itself, or the settings in a dict."""
        if isinstance(source, cls):
            return source
        if not isinstance(source, Mapping):
            advice = f"give LinkSettings(modem=..., code=...) {alternative}".strip()
            raise ValueError(f"settings is {reprlib.repr(source)}; {advice}")
        return cls(**source)

    @property
    def objects(self) -> dict[str, Any]:
        """The classes and objects that were given in place of names, by role."""
        return {k: b.source for k, b in self if isinstance(b, BlockSetting) and b.source is not None}


LINK_KEYS = (*LinkSettings.model_fields, "modcod")
"""All that ``LinkSettings`` takes."""
