"""A hash of the code that a user's block really runs, and of all the data that this code can reach.

It is taken from the objects in memory, never from their files: instructions, attributes, closures, and the globals
and modules that the instructions name. Names of classes, comments and line numbers are no part of it. Installed
libraries count by name and version, and vclink's blocks by their identity.
"""

import dis
import functools
import hashlib
import importlib
import io
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from random import Random
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, Protocol, runtime_checkable

import numpy as np

from link.blocks import identity_of
from link.building.origins import (
    instructions,
    is_ours,
    is_users_file,
    is_users_module,
    nested,
    replaced_functions,
)
from link.building.outside import files_among, outside_fact

_MAKES_CODE = {"eval", "exec", "globals", "__import__"}
_READS_FILES = {
    "load",
    "loadtxt",
    "genfromtxt",
    "fromfile",
    "loadmat",
    "memmap",
    "read",
    "readline",
    "readlines",
}
_READS_FILES |= {"read_text", "read_bytes", "read_csv", "reader"}
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(Ellipsis))
_STATELESS = ("_thread", "sionna.phy.config")
"""Locks, and Sionna's global generators, which its adapter seeds for each frame."""
_MOST_OBJECTS = 2_000_000


@dataclass
class UsersCode:
    """What was met on the way through a link's blocks."""

    modules: set[str] = field(default_factory=set)
    """The user's modules whose code it runs."""
    unknown: list[str] = field(default_factory=list)
    """What could not be hashed, in words. The results of such a link cannot be stored."""
    patched: set[str] = field(default_factory=set)
    """The methods and functions of vclink that are the user's in this process, and in no other."""
    outside: dict[tuple[str, str], object] = field(default_factory=dict)
    """What ``outside_fact`` gave, by its arguments. Pickles leave these behind, so a worker compares its own."""
    holds_generator: bool = False


@runtime_checkable
class Wrapper(Protocol):
    """A built-in block round an object of another library, whose parameters decide the results."""

    def wrapped(self) -> list[object]: ...


class Fingerprint:
    """Takes the hashes of one link's blocks."""

    def __init__(self, blocks: Iterable[object]) -> None:
        self.found = UsersCode()
        self._blocks = list(blocks)
        self._homes = {type(block).__module__.partition(".")[0] for block in self._blocks} - {"builtins"}

    def of(self, value: object) -> str:
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}
        self._names: set[str] = set()
        self._texts: set[str] = set()
        unknown = len(self.found.unknown)
        try:
            self._add(value)
        except RecursionError:
            self.found.unknown.append("data that is nested too deeply")
        self._add_outside()
        if hasattr(value, "identity") and not is_ours(getattr(value.identity, "__module__", None)):
            del self.found.unknown[unknown:]  # its author vouches for the rest
        return self._hash.hexdigest()

    def identity(self, block: object) -> dict[str, Any]:
        """A built-in block's own identity, with a hash of any user's code in it; for a user's block, that hash."""
        if not is_ours(type(block).__module__):
            declared = {key: value for key, value in identity_of(block).items() if key != "class"}
            return {"class": "own", "declared": self.of(declared), "fingerprint": self.of(block)}
        held = self._held_by(block)
        return identity_of(block) | ({"holds": self.of(held)} if held else {})

    def of_replaced_functions(self) -> str | None:
        """A hash of the user's functions that stand in vclink's modules, if there are any."""
        replaced = replaced_functions()
        self.found.patched.update(replaced)
        return self.of(replaced) if replaced else None

    def _held_by(self, block: object) -> list[object]:
        """What a built-in block's identity leaves out: a user's code, and blocks that are not the link's own."""
        given = [item for group in getattr(block, "_call", ()) for item in _items(group)]
        known = [identity_of(other) for other in self._blocks if hasattr(other, "stored_as")]
        others = [item for item in given if _is_block(item) and not any(item is b for b in self._blocks)]
        others = [
            item for item in others if not is_ours(type(item).__module__) or identity_of(item) not in known
        ]
        held = [*others, *self._users_code_in(block, {id(b) for b in self._blocks if b is not block})]
        wrapped = block.wrapped() if isinstance(block, Wrapper) else []
        return held + [item for item in wrapped if not any(item is other for other in held)]

    def _users_code_in(self, value: Any, passed: set[int]) -> Iterator[object]:
        if isinstance(value, (*_PLAIN, np.ndarray, np.generic, ModuleType)) or id(value) in passed:
            return
        passed.add(id(value))
        if isinstance(value, list | tuple | dict):
            parts = _items(value)
        elif is_ours(type(value).__module__):
            methods = {
                f"{kind.__name__}.{name}": member
                for kind in type(value).__mro__
                for name, member in vars(kind).items()
                if isinstance(member, FunctionType) and not is_ours(member.__globals__.get("__name__"))
            }
            self.found.patched.update(name for name, member in methods.items() if self._is_users(member))
            parts = [*methods.values(), *_state(value).values()]
        else:
            inner = getattr(value, "func", None) or getattr(value, "__func__", value)
            if isinstance(inner, FunctionType):
                yield from [value] if self._is_users(inner) and not is_ours(inner.__module__) else []
            elif self._is_users(type(inner)):
                yield value
            return
        for part in parts:
            yield from self._users_code_in(part, passed)

    def _is_users(self, thing: Any) -> bool:
        name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
        if isinstance(thing, FunctionType):
            name, path = thing.__globals__.get("__name__"), thing.__code__.co_filename
            if not path.startswith("<") and is_users_file(path):
                return True
        return not is_ours(name) and (
            str(name).partition(".")[0] in self._homes or is_users_module(name or "builtins")
        )

    def _put(self, *words: object) -> None:
        self._hash.update(repr(words).encode(errors="backslashreplace"))

    def _add(self, value: Any) -> None:
        if type(value) in _PLAIN or isinstance(value, os.PathLike):
            self._put(value)
            self._texts.update([os.fspath(value)] if isinstance(value, str | os.PathLike) else [])
        elif type(value) in (tuple, frozenset, set):
            self._put(type(value).__name__, len(value))
            for item in value if isinstance(value, tuple) else sorted(value, key=repr):
                self._add(item)
        elif id(value) in self._seen:
            self._put("again", self._seen[id(value)][0])
        elif len(self._seen) < _MOST_OBJECTS:
            self._seen[id(value)] = len(self._seen), value
            self._add_object(value)
        elif not self.found.unknown:
            self.found.unknown.append(f"more than {_MOST_OBJECTS} objects")

    def _add_object(self, value: Any) -> None:
        kind = type(value)
        if kind in (list, dict):
            self._add((kind.__name__, *(value.items() if kind is dict else value)))
        elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            self._put(value.dtype.descr, value.shape, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, ModuleType):
            self._add_module(value, None)
        elif isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, MethodType):
            self._add((value.__func__, value.__self__))
        elif isinstance(value, property | functools.cached_property):
            self._add(getattr(value, "fget", None) or getattr(value, "func", None))
        elif callable(value) and (inner := _wrapped_by(value)) is not None:
            self._add(inner)
        elif isinstance(value, classmethod):
            self._add(value.__func__)
        elif isinstance(value, logging.Logger | io.TextIOBase) or kind.__module__ in _STATELESS:
            self._put(kind.__name__)
        elif is_ours(kind.__module__):
            is_block = hasattr(value, "stored_as")
            self._add(
                (identity_of(value), self._held_by(value)) if is_block else (kind.__name__, _state(value))
            )
        elif (
            self._is_users(kind) and hasattr(value, "__dict__") and not isinstance(value, list | tuple | dict)
        ):
            slots = {
                name: getattr(value, name, None)
                for base in kind.__mro__
                for name in getattr(base, "__slots__", ())
            }
            self._add((kind, _state(value), {name: item for name, item in slots.items() if name[:2] != "__"}))
        else:
            self._add_reduced(value)

    def _add_reduced(self, value: Any) -> None:
        """A library's object, as pickle would see it. A tensor is its numbers."""
        self.found.holds_generator |= isinstance(value, np.random.Generator | np.random.RandomState | Random)
        try:
            if hasattr(value, "numpy") and hasattr(value, "shape"):
                reduced = (value.detach().cpu() if hasattr(value, "detach") else value).numpy()
            elif isinstance(value, np.ufunc | BuiltinFunctionType):
                owner = getattr(value, "__self__", None)
                reduced = value.__name__, getattr(owner, "__name__", owner)
            elif hasattr(value, "items") and not hasattr(value, "__dict__"):
                reduced = type(value).__name__, dict(value)
            elif not isinstance(reduced := value.__reduce_ex__(4), str):
                reduced = tuple(list(part) if isinstance(part, Iterator) else part for part in reduced)
                if "_built" in getattr(value, "__dict__", ()):  # A Sionna block notes its first call.
                    reduced = (*reduced[:2], reduced[2] | {"_built": False}, *reduced[3:])
        except Exception:
            self.found.unknown.append(f"a {type(value).__name__}, whose state cannot be read")
        else:
            self._add(reduced)

    def _add_library(self, module: str, name: str) -> None:
        top = module.partition(".")[0]
        self._put(top, name, str(self._fact("library", top)))

    def _fact(self, kind: str, name: str) -> object:
        fact = self.found.outside[kind, name] = outside_fact(kind, name)
        return fact

    def _add_class(self, kind: type) -> None:
        if not self._is_users(kind):
            self._add_library(kind.__module__, getattr(kind, "stored_as", kind.__qualname__))
            self._put(getattr(kind, "revision", None) if is_ours(kind.__module__) else None)
            return
        self.found.modules.add(str(kind.__module__))
        members = {
            name: member
            for name, member in vars(kind).items()
            if (isinstance(member, FunctionType) or not name.startswith(("__", "_abc_")))
            and name not in ("__repr__", "__annotate__", "__annotate_func__")
            and not type(member).__name__.endswith(("_descriptor", "_tuplegetter"))
        }
        self._add((kind.__bases__, *sorted(members.items())))

    def _add_function(self, function: FunctionType) -> None:
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                cells.append(cell.cell_contents)
        if not self._is_users(function):
            self._add_library(str(function.__globals__.get("__name__")), function.__code__.co_qualname)
            self._add(getattr(function, "__wrapped__", None) or cells)
            return
        self.found.modules.add(str(function.__globals__.get("__name__")))
        self._put(instructions(function.__code__))
        self._add((function.__defaults__, function.__kwdefaults__, cells, dict(vars(function))))
        codes = list(nested(function.__code__))
        names = {name for code in codes for name in code.co_names}
        self._names |= names
        self._texts |= {
            constant for code in codes for constant in code.co_consts if isinstance(constant, str)
        }
        for name, target in _named_by(codes, function.__globals__):
            if name in _MAKES_CODE or target is importlib:
                self.found.unknown.append(f"code that it finds through {name} as it runs")
            elif isinstance(target, ModuleType):
                self._add_module(target, None if names & {"getattr", "vars"} else names)
            else:
                self._add(target)

    def _add_module(self, module: ModuleType, names: set[str] | None) -> None:
        """Of a user's module, the members that may be meant by ``names``, or else all."""
        if not self._is_users(module):
            self._add_library(module.__name__, module.__name__)
            return
        self.found.modules.add(module.__name__)
        if not str(getattr(module, "__file__", None) or ".py").endswith((".py", ".pyc")):
            self._texts.add(str(module.__file__))
            self._names.add("load")
        for name, member in sorted(vars(module).items()):
            if name.startswith("__") or (names is not None and name not in names):
                continue
            self._put(name)
            if isinstance(member, ModuleType) and names is not None:
                self._add_module(member, names - {name})
            else:
                self._add(member)

    def _add_outside(self) -> None:
        """The files and the environment's variables that code which reads such things has the names of."""
        files = files_among(self._texts) if self._names & _READS_FILES else set()
        for text in sorted(self._texts | files):
            if self._names & {"environ", "getenv"} and text.isidentifier():
                self._put(self._fact("variable", text))
            if text in files:
                self._put(self._fact("file", text))


def _named_by(codes: list[CodeType], space: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The globals that the code loads and the modules that it imports."""
    for code in codes:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield step.argval, space.get(step.argval)
            elif step.opname == "IMPORT_NAME":
                level, wanted = steps[index - 2].argval, steps[index - 1].argval
                with suppress(ImportError):
                    yield step.argval, __import__(step.argval, space, None, wanted, level)


def _wrapped_by(value: Any) -> Any:
    """The Python function inside a compiled or a cached one."""
    if is_users_module(type(value).__module__):
        return None
    inner = getattr(value, "_dispatcher", value)
    return getattr(inner, "py_func", None) or getattr(value, "__wrapped__", None)


def _state(value: Any) -> dict[str, Any]:
    """An object's attributes, without those that it works out and keeps, and without the record of its making."""
    return {
        name: item
        for name, item in sorted(getattr(value, "__dict__", {}).items())
        if name != "_call" and not isinstance(getattr(type(value), name, None), functools.cached_property)
    }


def _items(group: Any) -> list[Any]:
    return list(group.values() if isinstance(group, dict) else group)


def _is_block(value: object) -> bool:
    return not isinstance(value, type | str) and any(
        hasattr(value, name) for name in ("stored_as", "map", "encode")
    )
