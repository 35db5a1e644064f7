"""Run the paper's items by name."""

import importlib
from collections.abc import Callable, Iterable
from pathlib import Path

from ldpc_codes.checks import unknown_choice
from link.checks import as_path
from link.conventions import PathLike
from link.paper.workspace import Workspace

ITEMS = ("mappings", "moments", "ape", "shells", "mi", "air")
"""In the paper's order. Each is a module with a function ``make(workspace)``."""


def reproduce(
    names: str | Iterable[str] = ITEMS,
    *,
    out: PathLike,
    quick: bool = False,
    workers: int | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> dict[str, list[Path]]:
    """Make the data, tables and plots of arXiv:2106.03262 by simulation.

    Args:
        names: Some of "mappings", "moments", "ape", "shells", "mi" and "air". By default all.
        out: The folder. Finished pieces are kept in its ``work``, so a second call goes on where the first stopped.
        quick: Whether to run a small size, whose files end in "-quick".
        workers: The cores to use; by default all. The results do not depend on it.
        progress: A function of a description and the fraction done.

    Returns:
        The files of each item.

    Examples:
        >>> [file.name for file in reproduce("mappings", out="paper", quick=True)["mappings"]]
        [...'mappings-quick.png'...]
    """
    asked = [str(name).lower() for name in ([names] if isinstance(names, str) else names)]
    for name in asked:
        if name not in (*ITEMS, "all"):
            raise unknown_choice("item of the paper:", name, (*ITEMS, "all"))
    chosen = [name for name in ITEMS if name in asked or "all" in asked]
    spaces = [Workspace(name, as_path(out, "out"), quick, workers, progress) for name in chosen]
    for space in spaces:
        importlib.import_module(f"link.paper.{space.name}").make(space)
    return {space.name: space.files for space in spaces}
