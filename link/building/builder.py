"""The one way from settings to blocks."""

import inspect
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any

import ldpc_codes
from ldpc_codes.calls import call_text
from ldpc_codes.checks import unknown_choice
from ldpc_codes.puncturing import Puncturing
from link.blocks import as_block, has_members, identity_of
from link.blocks.abilities import Decides, NamesDecoder
from link.building import registry
from link.building.paths import level_names
from link.building.settings import BlockSetting, LinkSettings, is_factory
from link.demappers.defaults import default_demapper_name, hard_decisions_serve, usual_demapper_name
from link.modems import constellation
from link.schemes import Link
from link.schemes.abilities import Parts, own_demappers
from link.schemes.feedback import can_resume, share_of

_TAKEN_AS = {
    "decoder": ("decoder", "decoders"),
    "iterations": ("decoder", "decoders"),
    **{
        setting: (setting,)
        for setting in ("demapper", "interleaver", "outer", "llr_clip", "net_rate", "passes")
    },
}
"""The parameters of a scheme through which each setting can reach it."""
_STEADY_CHANNELS = ("awgn", "phase-noise", "amplifier", "gn", "fibre")
"""Those whose noise is about as wide in every symbol. Any other may fade."""


class Builder:
    """The blocks of one link, each made once, when it is first needed."""

    def __init__(self, settings: LinkSettings) -> None:
        self.settings = settings
        self.made: Parts = defaultdict(list)
        self._read: set[str] = set()

    @cached_property
    def link(self) -> Link:
        self._refuse_what_is_ignored()
        scheme = self._make(
            "scheme",
            passes=lambda: self._setting("passes"),
            modem=lambda: self.modem,
            code=lambda: self.codes[0],
            codes=self._all_codes,
            demapper=self._demapper_for_scheme,
            decoder=lambda: self._decoder(self.codes[0]),
            decoders=lambda: [self._decoder(code) for code in self.codes],
            interleaver=self._interleaver,
            llr_clip=lambda: self._setting("llr_clip"),
            net_rate=lambda: self._setting("net_rate"),
            outer=lambda: _OuterFactory(self._outer),
        )
        return Link(scheme, self._make("channel", modem=lambda: _AsSent.of(scheme)))

    def unused(self) -> list[str]:
        """Cautions on the settings that no block of the link asked for."""
        given = self.settings.model_dump(exclude_defaults=True)
        idle = [key for key in _TAKEN_AS if key in given and key not in self._read]
        cautions = [
            f"No block of this link takes its {key}, {given[key]!r}, so that changed nothing." for key in idle
        ]
        if len(self.made.get("code", ())) > 1 and "codes" not in self._read:
            cautions.append(f"The scheme takes one code, so only the first of {given['code']} ran.")
            del self.made["code"][1:]
        return cautions

    @cached_property
    def modem(self) -> Any:
        block = self.settings.modem
        if self._is_users("modem"):
            return self._make("modem")
        known = sorted(registry.parameters_of(constellation) - {"name", "code"})
        for key in block.options.keys() - known:
            raise unknown_choice("option of the modem:", key, known)
        return constellation(block.name, code=self.settings.code.name, **block.options)

    @cached_property
    def codes(self) -> list[Any]:
        """One code, or one for each level: ``1/3+9/10``."""
        block = self.settings.code
        if self._is_users("code"):
            return [self._make("code")]
        names = level_names(block.name)
        for key in block.options:
            if key[0].isdigit() and key.partition(".")[0] not in map(str, range(1, len(names) + 1)):
                raise ValueError(f"the option code.{key} names no level of {block.name}; levels count from 1")
        self.made["code"] = [
            ldpc_codes.load(name, **options_of_level(block.options, level))
            for level, name in enumerate(names, 1)
        ]
        return self.made["code"]

    @cached_property
    def demapper(self) -> Any:
        if self.name("demapper") == "hard" and not is_uncoded(self.codes):
            raise ValueError("the demapper 'hard' gives no LLRs for a decoder; use another, or code=\"none\"")
        return self._make("demapper", self.modem)

    def name(self, role: str, *subject: Any) -> str:
        """The name of the block that takes this role. A decoder's ``subject`` is its code."""
        block: BlockSetting | None = getattr(self.settings, role)
        if block is not None and block.source is not None:
            return registry.name_for_source(role, block)
        if block is not None and block.name != "default":
            return registry.canonical_name(role, block.name)
        if role == "demapper":
            return self._default_demapper
        return usual_decoder(*subject or self.codes[:1]) if role == "decoder" else default_name(role)

    @cached_property
    def _default_demapper(self) -> str:
        usual = usual_demapper(self.scheme_class, self.modem, self.codes)
        if own_demappers(self.scheme_class) or (usual == "hard" and hard_decisions_serve(self.modem)):
            return usual
        if self.settings.demapper and self.settings.demapper.options:
            return usual_demapper_name(self.modem)
        rate = min(code.k / Puncturing(code).length for code in self.codes)
        fading = self.name("channel") not in _STEADY_CHANNELS
        return default_demapper_name(self.modem, rate, fading=fading, priors=self.settings.passes > 1)

    @cached_property
    def scheme_class(self) -> Any:
        return self._factory("scheme")

    def _factory(self, role: str, *subject: Any) -> Any:
        objects = self.settings.objects
        return objects[role] if role in objects else registry.factory_of(role, self.name(role, *subject))

    def _is_users(self, role: str) -> bool:
        return role in self.settings.objects or registry.is_users(getattr(self.settings, role).name)

    def _setting(self, key: str) -> Any:
        self._read.add(key)
        return getattr(self.settings, key)

    def _all_codes(self) -> list[Any]:
        self._read.add("codes")
        return self.codes

    def _demapper_for_scheme(self) -> Any:
        """A scheme that brings its own demappers builds a user's itself, for the modem that it chooses."""
        name, given = self.name("demapper"), self._setting("demapper")
        if not own_demappers(self.scheme_class):
            return self.demapper
        if not (given and self._is_users("demapper")):
            return name
        block = self._factory("demapper")
        return _DemapperFactory(name, block, given.options) if is_factory(block) else block

    def _interleaver(self) -> Any:
        code = self.codes[0]
        return self._make("interleaver", Puncturing(code).length, modem=lambda: self.modem, code=lambda: code)

    def _outer(self, length: int) -> Any:
        """It is sized for the code whose blocks are the longest, and so cost the least rate."""
        return self._make("outer", length, code=lambda: max(self.codes, key=lambda code: code.k))

    def _decoder(self, code: Any) -> Any:
        """One that cannot resume starts afresh in each pass, so it is made for one pass's share of the iterations."""
        decoder = self._make("decoder", code, iterations=lambda: self._setting("iterations"))
        if {"passes", "iterations"} <= self._read and not can_resume(decoder):
            self.made["decoder"].pop()
            share = share_of(self.settings.iterations, self.settings.passes)
            return self._make("decoder", code, iterations=lambda: share)
        return decoder

    def _make(self, role: str, *subject: Any, **context: Callable[[], Any]) -> Any:
        given: BlockSetting | None = self._setting(role)
        block, options = self._factory(role, *subject), given.options if given else {}
        if is_factory(block) or (callable(block) and not has_members(block, role)):
            block = registry.make(role, self.name(role, *subject), block, options, *subject, **context)
        elif options:
            raise ValueError(f"{self.name(role)} is an object, so it cannot take the option {min(options)!r}")
        else:
            _check_made_for(as_block(block, role), role, *subject)
        self.made[role].append(block)
        return block

    def _refuse_what_is_ignored(self) -> None:
        """A built-in scheme refuses each setting for which it has no parameter."""
        scheme = self.name("scheme")
        if scheme not in registry.built_in_names("scheme") or not is_factory(self.scheme_class):
            return
        taken = registry.parameters_of(self.scheme_class)
        given = self.settings.model_dump(exclude_defaults=True)
        if len(self.codes) > 1 and "codes" not in taken:
            raise ValueError(
                f"{given['code']} is {len(self.codes)} codes; give one, or use {_takers('codes')}"
            )
        if (own := own_demappers(self.scheme_class)) and "demapper" in given:
            users = self._is_users("demapper") and "demapper" in taken
            if not users and (self.name("demapper") not in own or isinstance(given["demapper"], dict)):
                raise ValueError(
                    f"the demapper is {given['demapper']!r}, but {scheme} brings its own "
                    f"({' or '.join(own)}, without options); leave it out, or give your own as module:Class"
                )
            del given["demapper"]
        for setting, parameters in _TAKEN_AS.items():
            if setting in given and not taken & set(parameters):
                verb = "are" if setting.endswith("s") else "is"
                raise ValueError(
                    f"the {setting.replace('_', ' ')} {verb} {given[setting]!r}, but {scheme} takes none; "
                    f"leave it out, or use {_takers(parameters[0])}"
                )


class _DemapperFactory:
    """A user's demapper with its options, still to be given a modem. It has the parameters of its class."""

    def __init__(self, name: str, factory: Any, options: dict[str, Any]) -> None:
        self._name, self._options, self.func = name, options, factory
        self.__signature__ = inspect.signature(self.func)

    def __call__(self, modem: Any, **told: Any) -> Any:
        return registry.make("demapper", self._name, self.func, self._options | told, modem)

    def __repr__(self) -> str:
        return call_text("functools.partial", self.func, **self._options)


class _OuterFactory:
    """What a scheme is given to make its outer code. It prints as the function that a user would write."""

    def __init__(self, make: Callable[[int], Any]) -> None:
        self._make, self._text = make, "None"

    def __call__(self, length: int) -> Any:
        outer = self._make(length)
        self._text = "None" if outer.k == outer.n else f"lambda length: {outer!r}"
        return outer

    def __repr__(self) -> str:
        return self._text


class _AsSent:
    """A modem whose ``energy`` is that with which a scheme sends it."""

    def __init__(self, modem: Any, energy: float) -> None:
        self.modem, self.energy = modem, energy

    @classmethod
    def of(cls, scheme: Any) -> Any:
        return scheme.modem if scheme.energy == scheme.modem.energy else cls(scheme.modem, scheme.energy)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "modem"), name)


def options_of_level(options: dict[str, Any], level: int) -> dict[str, Any]:
    """A code's options: ``profile`` is for every level, and ``2.profile`` for the second."""
    own = {key.partition(".")[2]: value for key, value in options.items() if key.startswith(f"{level}.")}
    return {key: value for key, value in options.items() if not key[0].isdigit()} | own


def _check_made_for(block: Any, role: str, subject: Any = None) -> None:
    """A ready-made demapper or decoder must have been made for this link's modem or code."""
    made_for = next(iter(getattr(block, "_call", [()])[0]), None)
    if (
        role in ("demapper", "decoder")
        and hasattr(made_for, "stored_as")
        and identity_of(made_for) != identity_of(subject)
    ):
        raise ValueError(
            f"the {role} was made for {made_for!r}, but this link has {subject!r}; give its class instead"
        )


def _takers(parameter: str) -> str:
    """The built-in schemes that have this parameter, as advice."""
    names = registry.built_in_names("scheme")
    takers = [n for n in names if parameter in registry.parameters_of(registry.factory_of("scheme", n))]
    return " or ".join(f'scheme="{name}"' for name in takers)


def is_uncoded(codes: list[Any]) -> bool:
    return all(code.n == code.k for code in codes)


def default_name(role: str) -> str:
    return str(LinkSettings.model_fields[role].default.name)


def usual_decoder(code: object = None) -> str:
    """The name of the decoder that a code gets when none is named."""
    return code.default_decoder if isinstance(code, NamesDecoder) else ldpc_codes.Code.default_decoder


def usual_demapper(scheme: Any, modem: Any, codes: list[Any]) -> str:
    """The demapper that goes without saying in a link's label."""
    if own := own_demappers(scheme):
        return own[0]
    return "hard" if is_uncoded(codes) and isinstance(modem, Decides) else usual_demapper_name(modem)


def build_link(settings: LinkSettings) -> Link:
    """Make the blocks that some settings describe, and wire them.

    Args:
        settings: The link's ``LinkSettings``.

    Returns:
        A ``Link``, with its ``scheme``, ``channel`` and ``net_rate``.

    Examples:
        >>> link.build_link(link.LinkSettings(modem="qam16", code="3/4")).net_rate
        3.0
    """
    return Builder(LinkSettings.of(settings)).link
