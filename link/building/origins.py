"""Whose code a module or a file is, and whether a user's module is still what its file says."""

import ast
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import ldpc_codes
from ldpc_codes.vectors.kernel_cache import Kernel
from ldpc_codes.whole_file import note_input

_OUR_FOLDERS = tuple(
    f"{folder}{os.sep}" for folder in (Path(__file__).parents[1], Path(ldpc_codes.__file__).parent)
)


def _library_folders() -> tuple[str, ...]:
    """On Windows, ``site`` also lists the environment's root, and the compiled modules lie apart in DLLs."""
    folders = (
        *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
        *(folder for folder in site.getsitepackages() if folder not in (sys.prefix, sys.base_prefix)),
        site.USER_SITE,
        Path(sys.base_prefix, "DLLs"),
    )
    return tuple(f"{folder}{os.sep}" for folder in folders)


_LIBRARY_FOLDERS = _library_folders()
_AROUND_THE_CHAIN = ("cli", "plots", "teach", "paper", "studies", "results", "running")

_first_seen: dict[str, tuple[object, str]] = {}
"""For each of the user's modules, the spec of its import and the hash of its statements as they first were."""


def is_ours(module_name: object) -> bool:
    return str(module_name).partition(".")[0] in ("link", "ldpc_codes")


def is_users_file(path: str) -> bool:
    """Whether a file is neither vclink's nor an installed library's."""
    folders = tuple(map(os.path.normcase, (*_OUR_FOLDERS, *_LIBRARY_FOLDERS)))
    return not os.path.normcase(path).startswith(("<frozen", *folders))


def is_users_module(name: object) -> bool:
    module = sys.modules.get(str(name))
    if module is None or name == "__main__":
        return name != "builtins"
    place = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return (
        is_users_file(place) if place else getattr(module, "__spec__", None) is None and "." not in str(name)
    )


def replaced_functions() -> dict[str, FunctionType]:
    """The user's functions that stand in those modules of vclink which make counts, by their names there."""
    replaced, kinds = {}, {FunctionType, Kernel}
    for name in sorted(name for name in sys.modules.copy() if name.startswith(("link.", "ldpc_codes."))):
        if name.removeprefix("link.").partition(".")[0] not in _AROUND_THE_CHAIN:
            for key, value in [item for item in vars(sys.modules[name]).items() if type(item[1]) in kinds]:
                function = value if isinstance(value, FunctionType) else value.py_func
                if not is_ours(home := function.__globals__.get("__name__")) and is_users_module(home):
                    replaced[f"{name}.{key}"] = function
    return replaced


def instructions(code: CodeType) -> tuple[Any, ...]:
    """What a piece of code does, without its name, its file or its line numbers."""
    constants = [
        instructions(c)
        if isinstance(c, CodeType)
        else sorted(map(repr, c))
        if isinstance(c, frozenset)
        else repr(c)
        for c in code.co_consts
    ]
    shape = code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars
    return code.co_code, code.co_exceptiontable, code.co_names, shape, constants


def nested(code: CodeType) -> Iterator[CodeType]:
    """A piece of code and all that is defined within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def is_stale(name: str) -> bool:
    """Whether a module's file has been edited since the module was imported."""
    module = sys.modules.get(name)
    path = getattr(module, "__file__", None) or ""
    if module is None or name == "__main__" or not path.endswith(".py"):
        return False
    with suppress(OSError):
        try:
            tree = ast.parse(note_input(Path(path)).read_bytes())
        except (SyntaxError, ValueError):
            return True
        text = hashlib.sha256(ast.dump(tree).encode()).hexdigest()
        if name not in _first_seen or _first_seen[name][0] is not module.__spec__:
            if _differs(module, compile(tree, path, "exec", dont_inherit=True)):
                return True
            _first_seen[name] = module.__spec__, text
        return _first_seen[name][1] != text
    return False


def _differs(module: ModuleType, written: CodeType) -> bool:
    """Whether a function of the module is not as its file has it. Import hooks may rewrite code, and are trusted."""
    if type(module.__loader__).__name__ != "SourceFileLoader":
        return False
    known = [instructions(code) for code in nested(written)]
    members = [item for value in vars(module).values() for item in _members(value)]
    loaded = [f.__code__ for f in members if isinstance(f, FunctionType)]
    return any(code.co_filename == written.co_filename and instructions(code) not in known for code in loaded)


def _members(value: Any) -> list[Any]:
    return list(vars(value).values()) if isinstance(value, type) else [value]


def reload_advice(name: str) -> str:
    """Bytecode of the same second and size passes for current, so a reload must not find any."""
    with suppress(OSError, TypeError, AttributeError):
        Path(str(sys.modules[name].__spec__.cached)).unlink()  # type: ignore[union-attr]
    return (
        f"{sys.modules[name].__file__} has changed since it was imported, so the old code would run; "
        f'reload it with importlib.reload(sys.modules["{name}"]), or restart Python'
    )
