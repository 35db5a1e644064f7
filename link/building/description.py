"""A built link with its one description, whether it came from names or from objects."""

import hashlib
import json
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ldpc_codes.families import short_name
from link.blocks import name_of
from link.building import registry
from link.building.blame import explain
from link.building.builder import Builder, default_name, usual_decoder, usual_demapper
from link.building.fingerprint import Fingerprint, UsersCode
from link.building.origins import is_ours, is_stale, reload_advice
from link.building.recent import frame_bits, keep, recent
from link.building.settings import LinkSettings, call_of
from link.channels.samples import OnSamples
from link.modems.modcods import modcod_of
from link.results.ranges import frame_scale
from link.results.source import edit
from link.schemes import Link
from link.schemes.abilities import Parts, parts_of, stages_of

LinkLike = LinkSettings | Mapping[str, Any] | Link

_SHOWN_ROLES = ("modem", "code", "scheme", "demapper", "decoder", "outer")
_MADE_FOR_THE_CODE = ("code", "scheme", "decoder", "interleaver", "outer")


def digest(value: Any) -> str:
    """An 80-bit hash of JSON-ready data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()[:20]


@dataclass(frozen=True, kw_only=True)
class Built:
    """Something to study, and what is said of it."""

    held: object
    """The subject, or None if it is built again from its settings: a sweep cannot hold all its links."""
    heading: dict[str, Any]
    """The keys that name it in a row."""
    description: dict[str, Any]
    """All that decides its results, with no spelling or path in it."""
    settings: dict[str, Any] | None = None
    by_names: bool = False
    """Whether ``settings`` alone make it again."""
    code: UsersCode
    cautions: tuple[str, ...] = ()

    @cached_property
    def key(self) -> str:
        return digest(self.description)

    @property
    def subject(self) -> Any:
        """What a worker is given."""
        if self.held is not None:
            return self.held
        return recent(self.key, lambda: build_again(self.settings or {}, self.key))

    def named(self, label: str | None, varied: Mapping[str, Any] | None = None) -> Self:
        """The same under the user's ``label``, and with the values that a sweep gave it."""
        if not isinstance(label, str | None):
            raise ValueError(f"label is {label!r}; give text in quotes")
        values = [f"{key}={value}" for key, value in (varied or {}).items()]
        words = [
            label or " ".join(word for word in self.heading["label"].split(" ") if word not in values),
            *values,
        ]
        names = {"label": ", ".join(words), "curve": label, "varied": dict(varied or {})}
        return replace(self, heading=self.heading | {key: value for key, value in names.items() if value})


@dataclass(frozen=True, kw_only=True)
class BuiltLink(Built):
    family: str
    """What the same link with another code has in common with it."""
    scale: int
    """How many of its frames are about the work of one normal frame."""
    batch_frames: int

    @property
    def link(self) -> Link:
        link: Link = self.subject
        return link


def build(source: LinkLike) -> BuiltLink:
    """Build a link from its settings, or adopt a ready-made one."""
    settings, made, cautions = None, None, []
    if not isinstance(source, Link):
        builder = Builder(settings := LinkSettings.of(source, "or a link.Link"))
        with _explaining():
            source, cautions, made = builder.link, builder.unused(), builder.made
    parts: Parts = {**parts_of(source.scheme, made), "scheme": [source.scheme], "channel": [source.channel]}
    blocks = {role: listed for role, listed in parts.items() if not isinstance(listed[0], str)}
    prints = Fingerprint(block for listed in blocks.values() for block in listed)
    identities = {role: list(map(prints.identity, listed)) for role, listed in blocks.items()}
    if isinstance(source.channel, OnSamples) and source.channel.leaves_q_empty(source.scheme.modem):
        identities["channel"][0]["empty_q"] = True
    origin = _origin(identities | _numbers(source, parts), prints, settings)
    family = {role: value for role, value in origin["description"].items() if role in ("source", "replaced")}
    for role, (block, *_) in blocks.items():
        if role not in _MADE_FOR_THE_CODE:
            family[role] = identities[role]
        elif not is_ours(type(block).__module__):
            family[role] = prints.of(type(block))
    built = BuiltLink(
        held=None if origin["by_names"] and not prints.found.modules and not prints.found.unknown else source,
        heading=_heading(source, parts, settings),
        cautions=tuple(cautions),
        family=digest(
            family | ({"passes": _passes(source)} if _passes(source) > 1 else {})
        ),  # as in stored ids
        scale=frame_scale(frame_bits(source)),
        batch_frames=source.batch_frames,
        **origin,
    )
    if built.held is None:
        keep(built.key, source)
    return built


def build_again(settings: Mapping[str, Any], key: str | None) -> Link:
    """The link that was built from these settings before, here or elsewhere. It must have the same ``key``."""
    with warnings.catch_warnings(action="ignore"):  # They were given the first time.
        built = build(settings)
    if key not in (None, built.key):
        raise ValueError(
            "the same settings gave a different link when it was built again; give every worker the same files, "
            "and do not edit them during a run"
        )
    return built.link


def build_modem(source: LinkLike) -> Built:
    """The modem of some settings alone, which need not be able to carry bits."""
    builder = Builder(settings := LinkSettings.of(source))
    with _explaining():
        prints = Fingerprint([modem := builder.modem])
    origin = _origin({"modem": [prints.identity(modem)]}, prints, settings)
    origin["by_names"] = False  # Settings make a whole link.
    heading = dict.fromkeys(("label", "modem"), _name("modem", [modem], settings))
    return Built(held=modem, heading=heading, **origin)


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, ModuleNotFoundError):
        raise
    except Exception as error:
        raise ValueError(
            f"the link cannot be built: {explain(error)}; check its blocks and their options"
        ) from error


def _origin(blocks: dict[str, Any], prints: Fingerprint, settings: LinkSettings | None) -> dict[str, Any]:
    """A name stands for what its file says, so old code is refused there. An object is whatever it is."""
    # How vclink differs from its release, in its files and in memory. What cannot be hashed is like nothing else.
    own = {"source": edit(), "replaced": prints.of_replaced_functions()}
    own["object"] = uuid.uuid4().hex if prints.found.unknown else None
    by_names = settings is not None and not settings.objects
    for name in filter(is_stale, sorted(prints.found.modules)):
        if by_names:
            raise ValueError(reload_advice(name))
        warnings.warn(reload_advice(name), stacklevel=1)
    return {
        "description": blocks | {key: value for key, value in own.items() if value},
        "settings": None if settings is None else settings.model_dump(),
        "by_names": by_names and "__main__" not in prints.found.modules,
        "code": prints.found,
    }


def _numbers(link: Link, parts: Parts) -> dict[str, Any]:
    iterations = getattr(parts.get("decoder", [None])[0], "iterations", None)
    clips = [stage.llr_clip for stage in stages_of(link.scheme)]
    return {
        "iterations": iterations if isinstance(iterations, int) else None,
        "llr_clip": clips[0] if len(set(clips)) == 1 else clips,
        "net_rate": float(link.net_rate),
    }


def _passes(link: Link) -> int:
    return int(getattr(link.scheme, "passes", 1)) if hasattr(link.scheme, "feedback") else 1


def _heading(link: Link, parts: Parts, settings: LinkSettings | None) -> dict[str, Any]:
    scheme = link.scheme
    names = {role: _name(role, parts.get(role, []), settings) for role in (*_SHOWN_ROLES, "channel")}
    usual = {role: default_name(role) for role in ("scheme", "outer", "channel")}
    usual["decoder"] = "+".join(dict.fromkeys(map(usual_decoder, parts.get("code", [None]))))
    usual["demapper"] = usual_demapper(scheme, scheme.modem, parts.get("code", []))
    codes = "+".join("uncoded" if code == "none" else short_name(code) for code in names["code"].split("+"))
    unusual = [
        _with_values(name, parts[role][0], getattr(settings, role, None))
        for role, name in names.items()
        if role in usual and name not in (usual[role], "none")
    ]
    unusual += [f"passes={_passes(link)}"] * (_passes(link) > 1)
    return {role: names[role] for role in _SHOWN_ROLES} | {
        **_modcod(names, settings),
        "passes": _passes(link),
        "channel": names["channel"],
        "net_rate": float(link.net_rate),
        "info_bits": int(scheme.info_bits),
        "padding_bits": int(scheme.padding_bits),
        "needs_outer_code": bool(getattr(scheme, "needs_outer_code", False)),
        "label": " ".join([names["modem"], codes, *unusual]),
    }


def _modcod(names: dict[str, str], settings: LinkSettings | None) -> dict[str, str]:
    """The standard's name for a link that has all the blocks of one of its modes."""
    if not settings or settings.interleaver.written() != {"name": "dvbs2x"} or settings.outer.options:
        return {}
    mode = modcod_of(names["modem"], names["code"])
    is_mode = mode and (names["modem"], names["scheme"], names["outer"]) == (mode.modem, "bicm", "bch")
    return {"modcod": mode.full_name} if mode and is_mode else {}


def _name(role: str, blocks: list[Any], settings: LinkSettings | None) -> str:
    """What the settings call a user's block, or else the name by which the block can be asked for."""
    given = getattr(settings, role, None)
    called = given.name if given and given.source is None and registry.is_users(given.name) else None
    if role in ("modem", "code"):
        return "+".join(str(getattr(block, "name", called or name_of(block))) for block in blocks) or "none"
    names = (b if isinstance(b, str) else called or registry.name_for(role, b) for b in blocks)
    return "+".join(dict.fromkeys(names)) or "none"


def _with_values(name: str, block: object, given: Any) -> str:
    """A user's ready-made object has no options in the settings, so its label shows them."""
    is_object = given is None or given.source is block
    return call_of(block).removesuffix("()") if is_object and name == type(block).__name__ else name
