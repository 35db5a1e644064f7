"""Compiled kernels on disk, kept only as long as all the source that went into them.

Numba's own cache looks at the date of a kernel's file alone, so it outlives a change to a helper in another file,
and it fails where it cannot write or finds damage. Here each compiled kernel is one file that begins with a hash
of its sources and its own contents. Whatever goes wrong with that file costs a compilation and nothing else.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from ldpc_codes.vectors.formulas import formula
from ldpc_codes.whole_file import probe_folder, replace_file

Kernel = numba.core.registry.CPUDispatcher
"""The class of a compiled function."""

_LIBRARIES = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
_CONSTANT = (int, float, complex, str, tuple, np.generic, np.ndarray)
_DIGEST_BYTES = 32

_texts: dict[str, tuple[object, bytes]] = {}
"""For each module, its import's spec and the hash of its text as it was then."""


def compiled(function: Callable[..., Any], cache: bool, allocates: bool, options: dict[str, Any]) -> Any:
    """Numba's dispatcher of a function, with this cache in place of its own."""
    dispatcher = numba.njit(**options, **({} if allocates else {"_nrt": False}))(function)
    note_sources(function.__module__)
    if cache and dispatcher is not function:
        dispatcher._cache = KernelCache(function)
    return dispatcher


def note_sources(module_name: str) -> None:
    """Hash a module and those that its kernels can reach, now that it is imported: the files may change later."""
    module = sys.modules.get(module_name)
    if module is None or _texts.get(module_name, (None,))[0] is (module.__spec__ or module):
        return
    _texts[module_name] = module.__spec__ or module, b""
    with suppress(OSError, TypeError, AttributeError):
        _texts[module_name] = module.__spec__ or module, _hash(Path(str(module.__file__)).read_bytes())
    for name in _reached_from(module):
        note_sources(name)


def _reached_from(module: ModuleType) -> Iterator[str]:
    """The modules whose kernels, formulas or tuple classes this one holds. A formula may call any function."""
    values = list(vars(module).values())
    has_formulas = any(value is formula for value in values)
    for value in values:
        source = value if isinstance(value, ModuleType) else _compiled_part(value)
        if has_formulas and isinstance(value, FunctionType):
            source = value
        name = source.__name__ if isinstance(source, ModuleType) else getattr(source, "__module__", None)
        if name and name.partition(".")[0] not in _LIBRARIES:
            yield name


def _compiled_part(value: Any) -> Any:
    if isinstance(value, type):
        return value if issubclass(value, tuple) else None
    if isinstance(value, FunctionType):
        return value if "is_formula" in vars(value) else None
    return value.py_func if isinstance(value, Kernel) else None


def _stamp(module_name: str) -> bytes:
    """A hash of the texts, constants and compiler options of every module that a module's kernels can reach."""
    names, parts = [module_name], [numba.__version__.encode(), np.__version__.encode()]
    for name in names:
        note_sources(name)
        module = sys.modules[name]
        names += sorted(set(_reached_from(module)) - set(names))
        parts.append(_texts[name][1])
        for key, value in sorted(vars(module).items()):
            if isinstance(value, _CONSTANT) and not key.startswith("__"):
                parts.append(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
            elif isinstance(value, Kernel):
                options = {k: sorted(v) if isinstance(v, set) else v for k, v in value.targetoptions.items()}
                parts.append(repr(options).encode())
    return _hash(b"\0".join(parts))


def _hash(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


class _Files:
    """One file for each signature and processor. It stands in for Numba's index and data files."""

    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        self._function, self._folder = function, Path(folder)

    def _path(self, key: Any) -> Path:
        signature, processor, (_, closure) = key
        variant = _hash(repr((signature, processor, closure, sys.version_info[:2])).encode()).hex()[:16]
        name = self._function.__qualname__.replace("<", "").replace(">", "")
        return self._folder / f"{self._function.__module__.rpartition('.')[2]}.{name}-{variant}.nbc"

    def _seal(self, key: Any, payload: bytes) -> bytes:
        return _hash(_stamp(self._function.__module__) + repr(key[2]).encode() + payload)

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        seal, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        return pickle.loads(payload) if seal == self._seal(key, payload) else None

    def save(self, key: Any, data: Any) -> None:
        payload = serialize.dumps(data)
        replace_file(self._path(key), [self._seal(key, payload), payload])


def _ensure_folder(locator: Any) -> None:
    folder = Path(locator.get_cache_path())
    folder.mkdir(parents=True, exist_ok=True)
    probe_folder(folder)


@cache
def _function_cache() -> Any:
    """Numba's cache class with our probe of a folder: on Windows, its own hangs where it may not write."""
    base = caching.CompileResultCacheImpl
    places = [type(c.__name__, (c,), {"ensure_cache_path": _ensure_folder}) for c in base._locator_classes]
    files = type("Impl", (base,), {"_locator_classes": places})
    return type("FunctionCache", (caching.FunctionCache,), {"_impl_class": files})


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A kernel's cache: in ``NUMBA_CACHE_DIR``, beside its source or in the user's folder, or else nowhere."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _inner(self) -> Any:
        inner = _function_cache()(self._function)
        inner._cache_file = _Files(self._function, inner.cache_path)
        return inner

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own method first imports the whole compiler, but machine code needs only the runtime."""
        with suppress(Exception):
            rtsys.initialize(target_context)
            return self._inner._load_overload(sig, target_context) if self._has_source else None

    def save_overload(self, sig: Any, compiled: Any) -> None:
        with suppress(Exception):
            if self._has_source:
                self._inner.save_overload(sig, compiled)

    @property
    def _has_source(self) -> bool:
        return bool(_texts[self._function.__module__][1])
