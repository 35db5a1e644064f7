"""Files that are written whole or not at all, and never over an input."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from ldpc_codes.whole_file import probe_folder, refuse_input, replace_file, unwritable
from link.checks import as_path
from link.conventions import PathLike

_SURROGATE = re.compile("[\ud800-\udfff]")


def readable(text: str) -> str:
    """Text that UTF-8 can hold. The bytes of a file's name that were no UTF-8 are read as Windows' Latin-1."""

    def letter(found: re.Match[str]) -> str:
        byte = ord(found[0]) - 0xDC00
        return bytes([byte]).decode("cp1252", "replace") if 128 <= byte < 256 else "\ufffd"

    return _SURROGATE.sub(letter, text)


def check_output(path: PathLike, suffixes: Collection[str], *, sources: Iterable[PathLike] = ()) -> Path:
    """``path``, once it is known to have one of the ``suffixes``, to be writable and to be no source."""
    target = as_path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder; name a file that ends in {', '.join(suffixes)}")
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"{target} has no known format; its name must end in {', '.join(suffixes)}")
    refuse_input(target, map(Path, sources))
    folder = next((parent for parent in target.resolve().parents if parent.exists()), target.parent)
    try:
        probe_folder(folder)
    except OSError as error:
        raise unwritable(target, error) from None
    return target


def new_file(path: PathLike, suffixes: Collection[str], sources: Iterable[PathLike], force: bool) -> Path:
    """As ``check_output``, for a file that may exist already only with ``force``."""
    target = check_output(path, suffixes, sources=sources)
    if target.exists() and not force:
        raise FileExistsError(f"{target} exists already; choose another name, or replace it with force=True")
    return target


def write_whole(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, making its folder if need be."""
    path.resolve().parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, [content])
