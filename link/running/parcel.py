"""How a worker gets a copy of a link: the very code that the study holds, whatever the files say by now."""

import importlib
import os
import pickle
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from link.building.description import Built, build_again
from link.building.fingerprint import UsersCode
from link.building.origins import is_stale, is_users_module
from link.building.outside import outside_fact
from link.building.paths import FILE_ROLES, in_folder, with_files
from link.building.recent import recent
from link.results import source

OTHER_VCLINK = (
    "a worker has another vclink than this study; install the same on every worker, and restart them"
)


@dataclass(frozen=True)
class _Parcel:
    """A link as it travels: pickled objects with the user's code, or settings and the key that they must give."""

    key: str
    content: dict[str, Any] | bytes
    code: UsersCode
    modules: list[str]
    folders: list[str]
    """Where the study found the user's modules."""
    is_edit: bool
    digest: str = source.DIGEST

    def unpack(self) -> object:
        source.check_unchanged()
        if self.digest != source.DIGEST:
            raise ValueError(OTHER_VCLINK)
        os.environ[source.VOUCHED] = "" if self.is_edit else self.digest
        sys.path += [folder for folder in self.folders if folder not in sys.path]
        if any(map(is_stale, self.modules)):  # a worker that has outlived an edit
            for name in self.modules:
                sys.modules.pop(name, None)
            importlib.invalidate_caches()
        if not isinstance(self.content, bytes):
            return build_again(self.content, None if self.code.unknown else self.key)
        for (kind, name), theirs in self.code.outside.items():
            # A file or a library that a worker lacks either was needed only for building, or fails by itself.
            if (own := outside_fact(kind, name)) != theirs and (own is not None or kind == "variable"):
                raise ValueError(f"the {kind} {name} differs on a worker; give every worker the study's")
        return pickle.loads(self.content)


def packed(built: Built) -> bytes:
    """What ``unpacked`` makes the same link of, in another process."""
    if built.code.patched:
        raise ValueError(
            f"{min(built.code.patched)} has been replaced in this process, and other workers would run the "
            "original; override it in a subclass, or give workers=1"
        )
    modules = sorted(filter(is_users_module, built.code.modules - {"__main__"}))
    folders = sorted(set(filter(None, map(_home_of, modules))))
    content = _content(built, modules)
    return pickle.dumps(_Parcel(built.key, content, built.code, modules, folders, bool(source.edit())))


def unpacked(key: str, parcel: bytes) -> object:
    """The link with this key, or None for no key. A worker opens the parcel only if it lacks the link."""
    return recent(key, lambda: pickle.loads(parcel).unpack()) if key else None


def _content(built: Built, modules: list[str]) -> dict[str, Any] | bytes:
    if built.code.modules or not built.by_names:
        try:
            return _pickled(built.subject, modules)
        except Exception as error:
            if not built.by_names:
                raise ValueError(
                    f"this link cannot be sent to a worker ({error}); make its blocks picklable, or give workers=1"
                ) from error
    assert built.settings
    here = in_folder(Path.cwd())
    return built.settings | {role: with_files(here, role, built.settings[role]) for role in FILE_ROLES}


def _pickled(subject: object, modules: list[str]) -> bytes:
    import cloudpickle

    with ExitStack() as undo:
        for name in set(modules) - cloudpickle.list_registry_pickle_by_value():
            if module := sys.modules.get(name):
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(subject))


def _home_of(module: str) -> str | None:
    """The folder from which a module, or its top package, was imported."""
    top = sys.modules.get(module.split(".")[0])
    place = next(iter(getattr(top, "__path__", ())), None) or getattr(top, "__file__", None)
    return str(Path(place).parent.resolve()) if place else None
