"""A folder of captures, and the values in their names."""

import re
from pathlib import Path
from typing import Any

from link.samples import files, recordings

_NUMBER = r"[-+m]?\d+(?:[.p]\d+)?"
_FOUND = r"((?:[-+]|(?<![a-zA-Z])m)?\d+(?:[.p]\d+)?)"


def captures_in(folder: Path, others: list[Path], names: str | None) -> dict[Path, dict[str, Any]]:
    """Each file of samples but the ``others``, with the values in its name, in their order.

    ``names`` is a pattern such as ``osnr_{osnr_db}dB``, and also chooses the files. Without it, the numbers that
    differ between the names are ``value``, ``value2``, and so on.
    """
    known = (*files.SUFFIXES, *recordings.READ_SUFFIXES, ".txt", ".tsv")
    left_out = {part.resolve() for other in others for part in recordings.files_of(other)}
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.name.lower().endswith(known)
        and not path.name.startswith(".")
        and path.resolve() not in left_out
        if path.suffix == ".sigmf-meta"
        or not (path.with_suffix(".sigmf-meta").exists() and recordings.is_sigmf(path))
    ]
    tables = _by_pattern(paths, names) if names else _differing(paths)
    if not tables:
        raise ValueError(
            f"{folder} holds no file of samples{f' whose name fits {names!r}' * bool(names)}; check it"
        )
    return dict(sorted(tables.items(), key=lambda item: list(item[1].values())))


def _by_pattern(paths: list[Path], names: str) -> dict[Path, dict[str, Any]]:
    parts = re.split(r"\{(\w+)\}", names)
    pattern = f"({_NUMBER})".join(re.escape(text).replace(r"\*", ".*?") for text in parts[::2])
    found = {path: match.groups() for path in paths if (match := re.search(pattern, path.name))}
    return {path: dict(zip(parts[1::2], map(_value, texts), strict=True)) for path, texts in found.items()}


def _differing(paths: list[Path]) -> dict[Path, dict[str, Any]]:
    """A hyphen that follows a word in every name is a minus sign only before dBm."""
    split = [re.split(_FOUND, path.stem) for path in paths]
    if len({len(parts) for parts in split}) > 1:
        odd = min(paths, key=lambda path: [*map(len, split)].count(len(split[paths.index(path)])))
        raise ValueError(
            f'{odd} is named unlike the other files; move it, or choose some, as in names="osnr_{{osnr}}"'
        )
    columns: list[list[Any]] = []
    for place in range(1, len(split[0]) if split else 0, 2):
        texts = [parts[place] for parts in split]
        before, after = "".join(split[0][:place]), split[0][place + 1].lower().lstrip("_ ")
        is_hyphen = all(text[0] == "-" for text in texts) and before[-1:].isalnum() and after[:3] != "dbm"
        if len(set(texts)) > 1:
            columns.append([_value(text[is_hyphen:]) for text in texts])
    keys = ["value", *(f"value{n}" for n in range(2, len(columns) + 1))]
    rows = zip(*columns or [[path.name for path in paths]], strict=True)
    return {path: dict(zip(keys, row, strict=True)) for path, row in zip(paths, rows, strict=True)}


def _value(text: str) -> float:
    """``-3.5``, or ``m3p5``."""
    return float(text.replace("m", "-").replace("p", "."))
