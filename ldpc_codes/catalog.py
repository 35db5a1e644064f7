"""Codes by name."""

import inspect
import os
import re
from typing import Any

from ldpc_codes.calls import call_text
from ldpc_codes.checks import unknown_choice
from ldpc_codes.code import Code
from ldpc_codes.families import FAMILIES, IMPLIED, names_with, prefix_of
from ldpc_codes.files import read_code

_NAME = re.compile(r"(?:[\w-]{2,}:)?(?:\d+/\d+|[\d.]+)|[\w :,-]+\d/\d+")


def names() -> list[str]:
    """List the built-in codes, but for the families whose names give any size.

    Returns:
        The canonical names, each of which ``load`` takes.

    Examples:
        >>> ldpc_codes.names()[:3]
        ['dvbs2:1/4', 'dvbs2:1/3', 'dvbs2:2/5']
    """
    return [name for prefix in FAMILIES for name in names_with(prefix)]


def load(name: str | os.PathLike[str], **options: Any) -> Code:
    """A built-in code, or the code of a matrix file.

    A DVB rate is a label: ``1/2`` and ``dvbs2x:90/180`` are different codes. A bare rate means the normal frame, of
    DVB-S2 or else of DVB-S2X.

    Args:
        name: Such as ``9/10``, ``dvbs2-short:1/2``, ``dvbs2x:26/45``, ``ira:35/36``, ``nr:500/1000``, ``wifi-648:5/6``,
            ``polar:256/512``, ``nr-polar:64/128`` or ``none``, in any letter case; or a file's path.
        **options: Those of the family: ``profile`` for ``ira``; ``base_graph`` and ``rv`` for ``nr``; ``crc`` for
            ``polar``; ``link`` and ``rnti`` for ``nr-polar``. A file takes ``format``, ``matrix``, ``lifting``,
            ``punctured`` and ``variable``: see docs/matrices.md.

    Returns:
        A ``Code``, with ``n``, ``k``, ``rate`` and ``encode(message)``.

    Examples:
        >>> code = ldpc_codes.load("9/10")
        >>> code, code.n, code.k
        (load('dvbs2:9/10'), 64800, 58320)
    """
    if not isinstance(name, str | os.PathLike):
        raise ValueError(f"the code is {name!r}; give a name such as 'dvbs2:9/10', or a matrix file's path")
    built_in = _canonical(name) if isinstance(name, str) else None
    make, source = (
        (FAMILIES[prefix_of(built_in)].make, built_in) if built_in else (read_code, os.fspath(name))
    )
    known = inspect.getfullargspec(make).kwonlyargs
    for key in options.keys() - known:
        raise unknown_choice(f"option of the code {source}:", key, known)
    code = make(source, **options)
    code.loaded_by = call_text("load", source, **options)
    return code


def _canonical(name: str) -> str | None:
    """The built-in code that ``name`` spells, or None if it means a file, even a missing one."""
    label = name.strip().lower()
    for full_name in (implied + label for implied in ("", *IMPLIED)):
        family = FAMILIES.get(prefix_of(full_name))
        if family and (family.listed is None or full_name in names()):
            return family.canonical(full_name)
    like_a_path = re.search(r"[./\\]", label) and not (_NAME.fullmatch(label) or prefix_of(label) in FAMILIES)
    if like_a_path or os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on an overlong name)
        return None
    prefix, _, rate = label.rpartition(":")
    rates = [known.partition(":")[2] for known in names() if known.startswith(f"{prefix}:")]
    if not rates:
        raise ValueError(f"{unknown_choice('code', name, names())}, or a matrix file's path")
    others = [known for known in names() if known.endswith(f":{rate}")]
    hint = f"; that rate exists as {' and '.join(others)}" if others else ""
    raise ValueError(f"unknown code {name!r}{hint}. The rates of {prefix} are: {', '.join(rates)}")
