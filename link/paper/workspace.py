"""Where one item keeps its finished pieces and writes its files."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.axes import Axes

from ldpc_codes.checks import as_count
from link.plots.style import GREY, panels, series_style
from link.progress import Listener
from link.results.export import plain
from link.results.output_file import check_output, write_whole
from link.results.provenance import provenance
from link.results.row_types import Row
from link.results.store import Store
from link.running.launch import open_session
from link.running.local import MAX_WORKERS
from link.running.requests import Compute, Done, Job, Steps

REVISION = 1
"""Raise it when a change to an estimator or an item makes the kept pieces stale."""

T = TypeVar("T")


class Workspace:
    """The quick size has files and pieces of its own, so it never touches the full size's."""

    def __init__(
        self,
        name: str,
        folder: Path,
        quick: bool,
        workers: int | None,
        progress: Callable[[str, float], object] | None,
    ) -> None:
        self.name, self.quick = name, quick
        self.workers = None if workers is None else as_count(workers, "workers", most=MAX_WORKERS)
        self.work = folder / "work" / ("quick" if quick else "full")
        self.files: list[Path] = []
        self._folder, self._progress = folder, progress
        self._command = f"vclink reproduce {name}" + " --quick" * quick
        check_output(self._path(name, ".json"), [".json"])

    def show(self, text: str, done: float) -> None:
        if self._progress:
            self._progress(f"{self.name}: {text}", done)

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """The results of jobs. What the store has is not made again."""
        with open_session(workers=self.workers, out=self.work / "counts", progress=self.show) as session:
            return session.run(jobs)

    def pieces(self, compute: Callable[..., T], questions: Iterable[tuple[Any, ...]]) -> list[T]:
        """``compute(*question)`` for each question. Answers are JSON-ready."""
        revision = [REVISION, provenance()["versions"]["vclink"]]
        return self.run([_Piece(Compute(None, compute, args, revision)) for args in questions])

    def write_data(self, stem: str, rows: Sequence[Row]) -> None:
        """A JSON array with one row a line. Each row carries the command that makes it."""
        origin = provenance() | {"command": self._command, "quick": self.quick}
        lines = ",\n".join(json.dumps(plain({**row, **origin}), allow_nan=False) for row in rows)
        self._write(self._path(stem, ".json"), f"[\n{lines}\n]\n")

    def write_tables(self, tables: Mapping[str, Sequence[Mapping[str, object]]]) -> None:
        """Markdown tables by title. The keys of a row are the headings."""
        parts = [f"Made by `{self._command}`. A figure after ± is one standard error."]
        for title, rows in tables.items():
            lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
            parts += [f"## {title}", "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)]
        self._write(self._path(self.name, ".md"), "\n\n".join(parts) + "\n")

    @contextmanager
    def plot(self, stem: str, count: int = 1, size: tuple[float, float] = (6.4, 4.6)) -> Iterator[list[Axes]]:
        """``count`` axes side by side, saved with the command that makes them."""
        path = self._path(stem, ".png")
        with panels(path, count, size=size, dpi=130) as axes:
            yield axes
            axes[0].figure.supxlabel(self._command, x=0.99, ha="right", fontsize=7, color=GREY)
        self.files.append(path)

    def _path(self, stem: str, suffix: str) -> Path:
        return self._folder / f"{stem}{'-quick' * self.quick}{suffix}"

    def _write(self, path: Path, text: str) -> None:
        write_whole(path, text.encode())
        self.files.append(path)


@dataclass(frozen=True)
class _Piece:
    """The job of one computation that needs no link."""

    request: Compute
    built = None
    urgency = 0.0

    def steps(self, store: Store, progress: Listener) -> Steps:
        progress(" ".join(map(str, self.request.args)), 0.0)
        return Done((yield self.request))


def look(index: int, **changes: Any) -> dict[str, Any]:
    """A series' style with some of it changed."""
    return series_style(index) | changes


def with_error(value: float | None, stderr: float | None, digits: int) -> str:
    """``0.066857 ± 0.000003``, the value alone if it is exact, or a dash."""
    if value is None:
        return "-"
    return f"{value:.{digits}f}" + (f" ± {stderr:.{digits}f}" if stderr else "")
