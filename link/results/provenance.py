"""Where a result came from."""

import functools
import platform
import shlex
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from link.results import source


def provenance() -> dict[str, Any]:
    """The ``command`` that is running, without the path of its program, and the ``versions`` that it uses."""
    versions = dict(_versions())
    if edit := source.edit():
        versions["vclink"] += f"+edited.{edit}"
    return {"command": _command(), "versions": versions}


def _command() -> str:
    program = Path(sys.argv[0] if sys.argv else "")
    if program.stem == "vclink" or program.parts[-2:] == ("link", "__main__.py"):
        return shlex.join(["vclink", *sys.argv[1:]])
    if program.name == "__main__.py":
        return shlex.join(["python", "-m", program.parent.name, *sys.argv[1:]])
    return shlex.join(["python", program.name, *sys.argv[1:]]) if program.suffix == ".py" else "python"


@functools.cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("vclink", "numpy", "scipy", "numba"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    return versions
