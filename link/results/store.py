"""The result store: a folder of JSON Lines files, each appended to by one writer and never changed.

A folder means the union of its files' records, so files may be copied between folders at will.
"""

import contextlib
import hashlib
import json
import os
import time
import uuid
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from ldpc_codes.whole_file import note_input, probe_folder, replace_file
from link.checks import as_path
from link.conventions import PathLike
from link.results.counts import Counts
from link.results.lines import Record, are_possible, sealed, text_of, unsealed
from link.results.provenance import provenance
from link.results.ranges import Part

FORMAT = "vclink-results"
VERSION = 3
SUFFIX = ".jsonl"
_SYNC_SECONDS = 5.0

_RESULT_KEYS: dict[str, dict[str, type]] = {
    "ber": {"link": str, "seed": int, "snr_db": float, "stop": dict, "scale": int, "bits_per_symbol": int},
    "air": {"link": str, "question": list},
    "mi": {"link": str, "question": list, "snr_db": float},
    "floor": {"link": str, "question": list, "snr_db": float},
    "answer": {"link": str, "question": list},
}
"""The kinds of result record, and what each holds besides its ``row``."""


class Point(NamedTuple):
    """Counts are pooled only where all three agree."""

    link: str
    seed: int
    snr_db: float


class Store:
    """All that a folder holds, and a file of its own for what is added. With no folder it only remembers."""

    def __init__(self, folder: PathLike | None, *, writing: bool = True) -> None:
        self.parts: dict[Point, list[Part]] = defaultdict(list)
        self.results: list[Record] = []
        """The result records that were read, oldest first, each with its ``time`` and its file's ``provenance``."""
        self._folder = None if folder is None else as_path(folder, "out")
        self._file: IO[bytes] | None = None
        self._descriptions: dict[str, Record] = {}
        self._latest: dict[tuple[str, float | None], str] = {}
        self._labels: dict[str, str | None] = {}
        self._answers: dict[str, tuple[Any]] = {}
        self._time = 0
        self._synced = time.monotonic()
        if self._folder is not None:
            if writing:
                _make_folder(self._folder)
            self._read(result_files(self._folder))

    def admit(self, key: str, description: Record, unknown: str | None = None) -> None:
        """Announce a link. Its description is written before its first record."""
        if unknown and self._folder is not None:
            raise ValueError(
                f"this link's results cannot be stored: a block of it holds {unknown}, so nothing would tell when it "
                "has changed; give the block a method identity() that returns all that decides its results, "
                "or leave out out=..."
            )
        self._descriptions.setdefault(key, description)

    def add_answer(self, link: str, question: list[Any], value: Any) -> None:
        """Keep the value of a computation."""
        record = {"record": "answer", "link": link, "question": question, "row": {"value": value}}
        self.add_result(record)
        self._note(record)

    def answer(self, link: str, question: list[Any]) -> tuple[Any] | None:
        return self._answers.get(question_of({"record": "answer", "link": link, "question": question}))

    def add_part(self, point: Point, part: Part) -> None:
        self.parts[point].append(part)
        if self._folder is not None:
            nonzero = {name: value for name, value in vars(part.counts).items() if value}
            record = {"record": "range", **point._asdict(), "start": part.start, "counts": nonzero}
            self._write(record | {"cut": True} if part.is_cut else record)

    def add_result(self, record: Record | None) -> None:
        """Store a result record, unless it would change nothing: it is its point's latest, under today's label."""
        if record is None or self._folder is None:
            return
        curve = curve_of(record)
        known = self._latest.get((curve, record.get("snr_db"))), self._labels.get(curve)
        if known != (text_of(record), record["row"].get("label")):
            # Later than all that the folder holds, whatever the clock says.
            self._time = max(time.time_ns() // 1000, self._time + 1)
            self._write(record | {"time": self._time})
            self._note(record)

    def _note(self, record: Record) -> None:
        request = {key: value for key, value in record.items() if key not in ("time", "provenance")}
        self._latest[curve := curve_of(record), record.get("snr_db")] = text_of(request)
        self._labels[curve] = record["row"].get("label")
        if record["record"] == "answer":
            self._answers[question_of(record)] = (record["row"].get("value"),)

    def close(self) -> None:
        if self._file is not None:
            with self._file, contextlib.suppress(OSError):
                os.fsync(self._file.fileno())

    def _write(self, record: Record) -> None:
        assert self._folder is not None
        records = [record]
        if description := self._descriptions.get(record["link"]):
            records.insert(0, {"record": "link", "link": record["link"], "description": description})
            self._descriptions[record["link"]] = {}
        try:
            if self._file is None:
                name = f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{uuid.uuid4().hex[:12]}{SUFFIX}"
                self._file = (self._folder / name).open("xb", buffering=0)
                records.insert(0, {"format": FORMAT, "version": VERSION, **provenance()})
            data = "".join(map(sealed, records)).encode()
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(
                f"cannot write results to {self._folder}: {error.strerror}. What was stored is safe; "
                "make room, and the same command goes on from there"
            ) from error

    def _read(self, paths: list[Path]) -> None:
        drawn: dict[tuple[Point, int, int, str], Counts] = {}
        for record in (record for path in paths for record in _records(path)):
            if record["record"] != "range":
                self.results.append(record)
                continue
            point, part = Point(record["link"], record["seed"], record["snr_db"]), record["part"]
            self.parts[point].append(part)
            first = drawn.setdefault((point, part.start, part.stop, record["drawn_by"]), part.counts)
            if (first.frame_errors, first.bit_errors) != (part.counts.frame_errors, part.counts.bit_errors):
                warnings.warn(
                    f"two files of {self._folder} give different counts for the same frames, and the older is used; "
                    "processors may round differently, or a block may draw random numbers from outside its rng",
                    stacklevel=1,
                )
        self.results.sort(key=lambda record: record["time"])
        for record in self.results:
            self._note(record)
            self._time = record["time"]


def question_of(record: Record) -> str:
    """What the result records have in common that hold the same numbers, point by point."""
    return json.dumps([record.get(key) for key in ("record", "link", "seed", "question")])


def curve_of(record: Record) -> str:
    """What those of one curve have in common. A link is a curve of each sweep, and with each outer rate."""
    row = record["row"]
    return json.dumps([question_of(record), row.get("outer_rate"), row.get("varied")], sort_keys=True)


def _records(path: Path) -> Iterator[Record]:
    """A file's sound ranges and results. Unsound lines get one warning."""
    if (header := _header(path)) is None:
        return
    origin: Record = {"command": "unknown", "versions": {}}
    damaged = []
    for number, line in enumerate(note_input(path).read_bytes().splitlines(), 1):
        try:
            record = unsealed(line, checked=header["version"] > 1) if line.strip() else {"record": "link"}
            if number == 1:
                origin = {key: record.get(key) for key in origin}
            elif record["record"] != "link":
                yield _sound(record, origin, header["version"])
        except (ValueError, KeyError, TypeError, RecursionError):
            damaged.append(number)
    if damaged:
        lines = f"line {damaged[0]}" + f" and {len(damaged) - 1} more" * (len(damaged) > 1)
        warnings.warn(
            f"{path}: skipped the torn or damaged {lines}; a run simulates what is lost", stacklevel=1
        )


def _sound(record: Record, origin: Record, version: int) -> Record:
    if record["record"] == "range":
        kinds: dict[str, type] = {"link": str, "seed": int, "snr_db": float, "start": int}
        part = Part(record["start"], Counts(**record["counts"]), "cut" in record, is_old=version < 3)
        if part.start < 0 or not are_possible(part.counts):
            raise ValueError("impossible counts")
        # A seed's random numbers may change with the versions of vclink and NumPy.
        record |= {"part": part, "drawn_by": str((version, origin["versions"]))}
    else:
        kinds = _RESULT_KEYS[record["record"]] | {"row": dict, "time": int}
        record |= {"time": record.get("time", 0), "provenance": origin}
    if not all(isinstance(record[key], kind) for key, kind in kinds.items()):
        raise ValueError("a key has the wrong type")
    return record


def _header(path: Path) -> Record | None:
    """A file's first record, or None, with a warning, if it is no result file. A newer format is refused."""
    try:
        with path.open("rb") as file:
            header = json.loads(line := file.readline())
    except ValueError:
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        if line:
            warnings.warn(f"{path}: skipped, as its first line is torn or is no vclink header", stacklevel=1)
        return None
    if header.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} has result format {header.get('version')!r}, but this vclink reads formats 1 to {VERSION}; "
            "upgrade vclink, or use another folder"
        )
    return header


def result_files(path: Path) -> list[Path]:
    """A store's files, oldest first. One of them may also be named alone."""
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise FileNotFoundError(f"{path} does not exist; give a folder that out=... filled")
    return sorted(file for file in path.iterdir() if file.suffix == SUFFIX and file.is_file())


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_folder(folder)
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise OSError(
            f"cannot keep results in {folder}: {reason}; name a folder that you can write to"
        ) from error


def merge_results(sources: Iterable[PathLike], out: PathLike) -> int:
    """Join result folders. Frames that they share count once, and nothing is replaced or removed.

    Args:
        sources: The folders to copy from.
        out: The folder that receives the result files that it lacks.

    Returns:
        How many files were copied.

    Examples:
        >>> _ = link.run_study({"modem": "qpsk", "code": "none", "snr": 3, "max_frames": 2, "out": "laptop"})
        >>> merge_results(["laptop"], "all")
        1
    """
    folders = [sources] if isinstance(sources, str) or not isinstance(sources, Iterable) else list(sources)
    files = []
    for folder in folders:
        if not (found := list(filter(_header, result_files(as_path(folder, "a source"))))):
            raise ValueError(f"{folder} holds no results; give a folder that out=... filled")
        files += found
    _make_folder(as_path(out, "out"))
    return sum(_copy(path, Path(out)) for path in files)


def _copy(path: Path, out: Path) -> bool:
    """Copy under the same name, or under another if that is taken. Nothing is ever replaced."""
    data = path.read_bytes()
    for stem in (path.stem, f"{path.stem}-{hashlib.sha256(data).hexdigest()[:12]}"):
        target = out / f"{stem}{SUFFIX}"
        if not target.exists():
            break
        if target.read_bytes().startswith(data):
            return False
    replace_file(target, [data])
    return True
