"""Whether vclink's own source is a release's, so that counts of edited code are kept apart from all others.

A release ships the digest of its source in ``released.sha256``, which ``make seal`` writes. Any other digest is an
edit, whether it is committed or not, and becomes part of every link's id. Comment lines, blank lines, line ends and
the packages that only show results are left out of the digest.
"""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

VOUCHED = "VCLINK_SAME_RESULTS"
"""The environment variable that holds the digest of one edit which changes no result."""

_ROOT = Path(__file__).parents[2]
_RELEASED = Path(__file__).with_name("released.sha256").read_text().strip()
_LEFT_OUT = ("cli", "plots", "teach", "__pycache__")


def _files(folder: str) -> Iterator[tuple[str, int, int]]:
    """The name, size and time of each module and table. An editor's copies have names that cannot be imported."""
    for entry in os.scandir(f"{_ROOT}/{folder}"):
        stem, _, suffix = entry.name.partition(".")
        if entry.is_dir() and entry.name.isidentifier() and entry.name not in _LEFT_OUT:
            yield from _files(f"{folder}/{entry.name}")
        elif stem.isidentifier() and suffix in ("py", "txt", "csv", "toml"):
            yield f"{folder}/{entry.name}", entry.stat().st_size, entry.stat().st_mtime_ns


def _listing() -> list[tuple[str, int, int]]:
    return sorted([*_files("link"), *_files("ldpc_codes")])


def _digest(listing: list[tuple[str, int, int]]) -> str:
    digest = hashlib.sha256()
    for name, *_ in listing:
        lines = (_ROOT / name).read_bytes().splitlines()
        digest.update(
            b"\n".join([name.encode(), *(x for x in lines if x.lstrip()[:1] not in (b"", b"#")), b""])
        )
    return digest.hexdigest()[:16]


_AT_IMPORT = _listing()
DIGEST = _digest(_AT_IMPORT)
"""Of the source as it was when ``link`` was imported."""


def edit() -> str | None:
    """The source's digest, unless it is the release's or the user vouches for it."""
    return None if DIGEST in (_RELEASED, os.environ.get(VOUCHED)) else DIGEST


def check_unchanged() -> None:
    """Modules are imported on first use and may be reloaded, so after an edit nothing tells which code runs."""
    if (listing := _listing()) != _AT_IMPORT and _digest(listing) != DIGEST:
        raise ValueError(
            f"vclink's source in {_ROOT} has changed since it was imported, so old and new code would mix; "
            "restart Python"
        )
