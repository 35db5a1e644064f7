"""Options that several subcommands share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

LinkOptions = dict[str, Any]
"""The options that the user gave, by their names in Python."""

MODEM_HELP = (
    "A Voronoi constellation (Z8/64E8, Z24/32Leech, Z8/64E8R), a trellis-shaped one (Z/64T256), bpsk, pam8, qpsk, "
    "qam256, 8psk, 16apsk, or the path of a table of points."
)
CODE_HELP = (
    "A DVB-S2 rate (9/10, dvbs2-short:1/2, dvbs2x:26/45), nr:500/1000, wifi-648:5/6, polar:256/512, "
    "nr-polar:64/128, ira:35/36, none, or the path of a parity-check file. Multilevel links take one code a level, "
    "as in 1/3+9/10, or one through all levels, as in polar:256."
)
Modem = Annotated[str | None, typer.Option("--modem", metavar="NAME", help=MODEM_HELP)]
Code = Annotated[str | None, typer.Option("--code", metavar="NAME", help=CODE_HELP)]
SNR_HELP = "SNR (Es/N0) in dB: 20, a list 20,21.5, or start:step:end as in 20:0.25:22."
Seed = Annotated[int, typer.Option("--seed", help="The same seed gives the same numbers.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON array and nothing else.")]

_LINK_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "modcod": (
        str,
        "NAME",
        'A MODCOD of DVB-S2 or DVB-S2X, such as "64APSK 11/15" or "QPSK 1/2 short", in place of --modem and --code. '
        "It brings the standard's interleaver and BCH code.",
    ),
    "scheme": (
        str,
        "NAME",
        "bicm (default), mlc (multilevel coding), pas (probabilistic amplitude shaping, with a Maxwell-Boltzmann "
        "distribution) or pas-mlc. PAS matches by CCDM, or by enumerative sphere shaping with "
        "--set scheme.matcher=sphere.",
    ),
    "demapper": (
        str,
        "NAME",
        "exact, max-log, important-set, axis, adaptive, syndrome (for trellis modems), hard (with no code), or your "
        "own as module:Class. Default: one within 0.1 dB of the best for this modem and code.",
    ),
    "radius2": (float, "R2", "The important set's squared radius. Default: the paper's."),
    "q": (float, "Q", "The squared distance that an empty side of the important set takes."),
    "mapping": (str, "NAME", "A Voronoi constellation's labels: kurkoski (default), feng or ferdinand."),
    "offset": (str, "A1,A2,...", "A Voronoi constellation's offset, one number a dimension."),
    "decoder": (
        str,
        "NAME",
        "layered (default), layered-8bit, sum-product, flooding, min-sum, list (CA-SCL, the default of polar codes), "
        "osd (ordered statistics), sionna, or module:Class.",
    ),
    "iterations": (int, "N", "The most decoder iterations. Default: 50."),
    "passes": (
        int,
        "N",
        "Rounds of demapping and decoding (BICM-ID), which share the iterations. Default: 1. More need a demapper "
        "that takes priors: exact, max-log or axis.",
    ),
    "llr_clip": (float, "L", "LLRs are limited to this size before decoding. Default: 16."),
    "interleaver": (str, "NAME", "random (default), dvbs2, dvbs2x or nr (columns), none, or module:Class."),
    "channel": (
        str,
        "NAME",
        "awgn (default), rayleigh, rice, phase-noise, amplifier, gn, fibre, or module:Class.",
    ),
    "outer": (str, "NAME", "An outer code: none (default), bch, or Reed-Solomon such as rs:544/514."),
    "net_rate": (float, "BITS", "For pas, pas-mlc and --code polar:N: information bits per two dimensions."),
    "set": (list[str], "BLOCK.OPTION=VALUE", "Any block's option, as in decoder.offset=0.4. Repeatable."),
}

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def link_options(*names: str, **more: object) -> Decorator:
    """Give a command the named link options, or all of them, and ``more`` as in ``gathered_options``."""
    return gathered_options(more | {name: _LINK_OPTIONS[name] for name in names or _LINK_OPTIONS})


def gathered_options(chosen: Mapping[str, object]) -> Decorator:
    """Give a command options, of which it receives those given as one argument, ``link``.

    Each is an annotation, or its type, its value's name and its help.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            given = {name: value for name in chosen if (value := values.pop(name)) is not None}
            command(link=given, **values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "link"]
        parameters = [*own, *(_parameter(name, option) for name, option in chosen.items())]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def _parameter(name: str, option: object) -> inspect.Parameter:
    if isinstance(option, tuple):
        kind, metavar, text = option
        option = Annotated[
            kind | None, typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
        ]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)


def link_keywords(
    link: LinkOptions, modem: str | None, code: str | None = None, *, needs_code: bool = False
) -> dict[str, Any]:
    """Keyword arguments for ``LinkSettings``, with each block's options folded into the block."""
    names = {role: name for role, name in (("modem", modem), ("code", code)) if name is not None}
    if "modcod" not in link:
        if modem is None or (needs_code and code is None):
            raise ValueError(f"the {'code' if modem else 'modem'} is missing; give it, or --modcod")
        names.setdefault("code", "none")
    return block_keywords(names | link)


def block_keywords(link: LinkOptions) -> dict[str, Any]:
    """The given options alone, folded likewise, for a command that chooses its modem and code itself."""
    from ldpc_codes.checks import unknown_choice
    from link.building.settings import SHORT_KEYS, LinkSettings

    keywords = dict(link)
    assignments = [_assignment(text) for text in keywords.pop("set", [])]
    if "offset" in keywords:
        keywords["offset"] = numbers(keywords["offset"], "--offset")
    assignments += [(key, keywords.pop(name)) for name, key in SHORT_KEYS.items() if name in keywords]
    for key, value in assignments:
        role, _, option = key.partition(".")
        if role not in LinkSettings.BLOCKS:
            raise unknown_choice("block", role, LinkSettings.BLOCKS)
        current = keywords.get(role, "default")
        block = keywords[role] = current if isinstance(current, dict) else {"name": current}
        if option != "name" and block.get(option, value) != value:
            raise ValueError(
                f"{key} is given twice, as {block[option]!r} and as {value!r}; give one, or sweep it"
            )
        block[option] = value
    return keywords


def _assignment(text: str) -> tuple[str, Any]:
    from link.studies.varying import read_value

    key, equals, value = text.partition("=")
    if not (equals and (key := key.strip()).partition(".")[2]):
        raise ValueError(f"--set {text} is not of the form BLOCK.OPTION=VALUE, such as decoder.offset=0.4")
    # Read as numbers, octal digits could no longer be told from values.
    return key, value if key == "modem.polynomials" else read_value(value)


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{option} is {text!r}; give numbers with commas between, as in 4,8.5,16") from None
