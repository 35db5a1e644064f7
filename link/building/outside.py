"""What a user's code depends on outside its own objects: libraries, files and the environment's variables."""

import functools
import hashlib
import os
import sys
from collections.abc import Collection
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType

from ldpc_codes.whole_file import note_input

_UNVERSIONED = {"link", "ldpc_codes", "numpy", "scipy", "numba", *sys.stdlib_module_names}
"""As for built-in blocks, their versions are recorded with the results, and do not keep counts apart."""


def outside_fact(kind: str, name: str) -> object:
    """A "library"'s version, a "file"'s hash or a "variable"'s value. It is None where there is none."""
    if kind == "variable":
        return os.environ.get(name)
    with suppress(OSError, ImportError):
        if kind == "library":
            return None if name in _UNVERSIONED else _version(import_module(name))
        with note_input(Path(name)).open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    return None


@functools.cache
def _version(library: ModuleType) -> str | None:
    """Of the library in memory, which an upgrade on disk does not change."""
    if (stated := getattr(library, "__version__", None)) is not None:
        return str(stated)
    distributions = set(metadata.packages_distributions().get(library.__name__, ()))
    return " ".join(map(metadata.version, sorted(distributions))) or None


def files_among(texts: Collection[str]) -> set[str]:
    """The files that the texts name: alone, within a folder that another names, or beside a module."""
    # os.path, unlike pathlib, answers False for every impossible name.
    folders = {text for text in texts if os.path.isdir(text) and text.strip("./\\")}  # noqa: PTH112
    folders |= {str(Path(text).parent) for text in texts if text.endswith(".py")}
    joined = {str(Path(folder, text)) for folder in folders for text in texts}
    return set(filter(os.path.isfile, {*texts, *joined}))
