"""Write a file whole or not at all, and never over an input.

Every reader of a user's file calls ``note_input``, and every file is written by ``replace_file``, which refuses
what was read. A file that this process wrote itself may be written again, as a loop or a notebook's cell does.
"""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

_inputs: set[Path] = set()
_reserved: set[Path] = set()
_written: set[tuple[Path, int]] = set()


def note_input(path: Path) -> Path:
    """Keep every later output off this file, and return its path."""
    if (path.resolve(), path.stat().st_mtime_ns) not in _written:
        _inputs.add(path.resolve())
    for output in _reserved:
        refuse_input(output)
    return path


def reserve_output(path: Path) -> None:
    """For a command that will write ``path``: to read that file is then an error, before anything is simulated."""
    _reserved.add(path)


def refuse_input(path: Path, others: Iterable[Path] = ()) -> None:
    """Raise if ``path`` is a file that was read, or one of the ``others``, under any name or link."""
    target = path.resolve()
    if target.exists() and any(file.exists() and target.samefile(file) for file in (*_inputs, *others)):
        raise ValueError(f"{path} is also an input, and would be lost; choose another name for the output")


def replace_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Write beside ``path`` and rename, so that a failure leaves an older file as it was."""
    refuse_input(path)
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"{path} is a folder or a device; give the path of a file")
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            stream.writelines(chunks)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
        _written.add((target, target.stat().st_mtime_ns))
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def unwritable(path: Path, error: OSError) -> OSError:
    return type(error)(f"cannot write {path}: {error.strerror or error}; choose another place")


def probe_folder(folder: Path) -> None:
    """Raise OSError unless a file can be made there. On Windows, ``tempfile`` would try again without end."""
    probe = folder / f".{secrets.token_hex(8)}.part"
    probe.touch(exist_ok=False)
    probe.unlink()
