"""From a block's name to its class. Built-in blocks and a user's ``module:Class`` are made in the same way."""

import importlib
import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from ldpc_codes.calls import ShowsCall
from ldpc_codes.checks import unknown_choice
from ldpc_codes.whole_file import note_input
from link import blocks
from link.blocks.abilities import DemapsLevels
from link.building.origins import is_stale
from link.building.settings import BlockSetting, is_factory
from link.lattices.names import is_file
from link.modems.voronoi.names import is_voronoi_name


class _Entry(NamedTuple):
    path: str
    options: Mapping[str, Any] = {}


_BUILT_IN: dict[str, dict[str, _Entry]] = {
    "scheme": {
        "bicm": _Entry("link.schemes.bicm:Bicm"),
        "mlc": _Entry("link.schemes.multilevel:Multilevel"),
        "pas": _Entry("link.schemes.pas:Pas"),
        "pas-mlc": _Entry("link.schemes.pas:PasMultilevel"),
    },
    "demapper": {
        "important-set": _Entry("link.demappers.important_set:ImportantSetDemapper"),
        "axis": _Entry("link.demappers.axis:AxisDemapper"),
        "adaptive": _Entry("link.demappers.adaptive:AdaptiveDemapper"),
        "exact": _Entry("link.demappers.exact:ExactDemapper"),
        "max-log": _Entry("link.demappers.exact:MaxLogDemapper"),
        "syndrome": _Entry("link.demappers.syndrome:SyndromeDemapper"),
        "hard": _Entry("link.demappers.hard:HardDemapper"),
    },
    "decoder": {
        "layered": _Entry("ldpc_codes:LayeredDecoder"),
        "layered-8bit": _Entry("ldpc_codes:Layered8BitDecoder"),
        "sum-product": _Entry("ldpc_codes:SumProductDecoder", {"schedule": "layered"}),
        "flooding": _Entry("ldpc_codes:SumProductDecoder", {"schedule": "flooding"}),
        "list": _Entry("ldpc_codes:ListDecoder"),
        "min-sum": _Entry("ldpc_codes:MinSumDecoder"),
        "osd": _Entry("ldpc_codes:OsdDecoder"),
        "sionna": _Entry("link.adapters.sionna:SionnaDecoder"),
    },
    "interleaver": {
        "random": _Entry("link.interleavers:RandomInterleaver"),
        "dvbs2": _Entry("link.interleavers:dvbs2_interleaver"),
        "dvbs2x": _Entry("link.interleavers:dvbs2x_interleaver"),
        "nr": _Entry("link.interleavers:nr_interleaver"),
        "none": _Entry("link.interleavers:NoInterleaver"),
    },
    "channel": {
        "awgn": _Entry("link.channels:AwgnChannel"),
        "rayleigh": _Entry("link.channels:RayleighChannel"),
        "rice": _Entry("link.channels:RiceChannel"),
        "phase-noise": _Entry("link.channels:PhaseNoiseChannel"),
        "amplifier": _Entry("link.channels:AmplifierChannel"),
        "gn": _Entry("link.channels:GnChannel"),
        "fibre": _Entry("link.channels:FibreChannel"),
        "sionna": _Entry("link.adapters.sionna:SionnaChannel"),
    },
    "outer": {
        "none": _Entry("link.schemes.coding:NoOuterCode"),
        "bch": _Entry("link.schemes.outer:OuterBch"),
        "rs:544/514": _Entry("link.schemes.outer:OuterRs"),
    },
}
_USER_BLOCK = re.compile(r"([^\W\d][\w.]*?)(?:\.py)?:([^\W\d]\w*)")
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def _entry(role: str, name: str) -> _Entry | None:
    """A Reed-Solomon code's name holds its sizes, and the one in the table stands for all."""
    if role == "outer" and (sizes := re.fullmatch(r"rs:([1-9]\d{0,8})/([1-9]\d{0,8})", name)):
        return _BUILT_IN[role]["rs:544/514"]._replace(options={"n": int(sizes[1]), "k": int(sizes[2])})
    return _BUILT_IN.get(role, {}).get(name)


def is_users(name: str) -> bool:
    """Whether a block's name has the form ``module:Class``."""
    return _USER_BLOCK.fullmatch(name) is not None


def canonical_name(role: str, name: str) -> str:
    """The one spelling of a block's name."""
    if is_users(name):
        return name
    spelling = name.lower().replace("_", "-")
    if not _entry(role, spelling):
        raise ValueError(f"{unknown_choice(role, name, _BUILT_IN[role])}, or your own as module:Class")
    return spelling


def built_in_names(role: str) -> list[str]:
    return list(_BUILT_IN[role])


def _entries_of(role: str, factory: object) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """The names of a built-in class, each with the options that it stands for."""
    for name, entry in _BUILT_IN.get(role, {}).items():
        module, attribute = entry.path.split(":")
        if factory is getattr(sys.modules.get(module), attribute, None):
            yield name, entry.options


def name_for(role: str, block: object) -> str:
    """The name by which a built-in block can be asked for, or else its own."""
    for name, options in _entries_of(role, type(block)):
        if all(getattr(block, key) == value for key, value in options.items()):
            return blocks.name_of(block) if ":" in name else name
    return type(block).__name__ if hasattr(block, "stored_as") else blocks.name_of(block)


def name_for_source(role: str, block: BlockSetting) -> str:
    """The name of a class or an object that stands in the settings."""
    own = str(block.source.__name__) if is_factory(block.source) else name_for(role, block.source)
    return next((name for name, options in _entries_of(role, block.source) if not options), own)


def factory_of(role: str, name: str) -> Any:
    """The class or function behind a canonical name."""
    if is_users(name):
        return _import(name)
    module, attribute = (_entry(role, name) or _BUILT_IN[role][name]).path.split(":")
    return getattr(importlib.import_module(module), attribute)


def parameters_of(factory: Any) -> set[str]:
    return set(_signature(factory).parameters)


def takes_option(role: str, block: BlockSetting, option: str) -> bool:
    """Whether a block has a parameter for this option. Codes and files decide that as they are read."""
    if block.source is None and not is_users(block.name):
        if role not in _BUILT_IN or block.name == "default":
            return option not in ("mapping", "offset") or role != "modem" or is_voronoi_name(block.name)
        factory = factory_of(role, canonical_name(role, block.name))
    elif not is_factory(factory := _import(block.name) if block.source is None else block.source):
        return False
    return any(p.name == option or p.kind is p.VAR_KEYWORD for p in _signature(factory).parameters.values())


def _signature(factory: Any) -> inspect.Signature:
    """The ``__new__`` of a built-in block takes anything, and leaves it to ``__init__``."""
    bare = getattr(factory, "__new__", None) is ShowsCall.__new__ and factory.__init__ is object.__init__
    return inspect.Signature() if bare else inspect.signature(factory)


def _means_none(value: object, signature: inspect.Signature, key: str) -> bool:
    """TOML and --set have no None, so the word stands for it where an option takes None and no text."""
    parameter = signature.parameters.get(key)
    takes = f"{parameter.annotation} {type(parameter.default)}" if parameter else ""
    return str(value).lower() in ("none", "null") and "None" in takes and "str" not in takes


def make(
    role: str,
    name: str,
    factory: Any,
    options: Mapping[str, Any],
    *subject: Any,
    **context: Callable[[], Any],
) -> Any:
    """Build a block.

    Its class gets ``subject`` first (a demapper's modem, a decoder's code), then its options, and then each
    item of ``context`` for which it has a parameter of that name.
    """
    signature = _signature(factory)
    named = [p.name for p in list(signature.parameters.values())[len(subject) :] if p.kind in _BY_NAME]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    for key in options:
        if key in context or not (takes_any or key in named):
            raise unknown_choice(f"option of the {role} {name}:", key, [n for n in named if n not in context])
        if isinstance(options[key], str) and is_file(options[key]):
            note_input(Path(options[key]).expanduser())
        default = signature.parameters[key].default if key in named else None
        is_scalar = isinstance(default, Real) and (
            isinstance(options[key], str) or name in _BUILT_IN.get(role, ())
        )
        if is_scalar and re.search(r"\d[,:] ?-?\.?\d", str(options[key])):
            raise ValueError(f"{role}.{key} is {options[key]!r}; give one number, or sweep it with vary=...")
    keywords = {
        **(_entry(role, name) or _Entry(name)).options,
        **{key: None if _means_none(value, signature, key) else value for key, value in options.items()},
        **{key: get() for key, get in context.items() if key in named},
    }
    if not signature.parameters:
        subject = ()
    try:
        signature.bind(*subject, **keywords)
    except TypeError as error:
        raise ValueError(
            f"the {role} {name}{signature} cannot be made: {error}; give it as an option"
        ) from None
    block = factory(*subject, **keywords)
    return block if isinstance(block, DemapsLevels) else blocks.as_block(block, role, name)


def _import(name: str) -> Any:
    """A user's class, from an installed module or one in the working folder."""
    module_name, attribute = _USER_BLOCK.findall(name)[0]
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
        is_stale(module_name)  # notes the text that was imported
    except (ImportError, SyntaxError) as error:
        raise ValueError(
            f"{name} cannot be imported: {error}; its module must be installed or lie in the working folder"
        ) from None
    if not hasattr(module, attribute):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module_name]
        raise unknown_choice(f"class in {module_name}:", attribute, own)
    return getattr(module, attribute)
