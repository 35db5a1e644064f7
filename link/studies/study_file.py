"""Studies as TOML files: shared settings at the top, and a ``[[curve]]`` table for each curve."""

import os
import re
import sys
import tomllib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, product
from pathlib import Path
from typing import Any

from ldpc_codes.checks import unknown_choice
from ldpc_codes.files.text import decode
from ldpc_codes.whole_file import note_input
from link.building.paths import FILE_ROLES, block_name, in_folder, option_with_file, with_files
from link.building.registry import is_users
from link.building.settings import LINK_KEYS, LinkSettings, check_nesting
from link.checks import as_path
from link.conventions import PathLike
from link.results.ranges import StopRule
from link.running.bars import ProgressOption
from link.running.launch import open_session
from link.running.requests import Job
from link.snr_list import as_snr_list
from link.studies.ber import ber_jobs
from link.studies.floors.job import floor_jobs
from link.studies.information import mi_jobs
from link.studies.table import Results
from link.studies.thresholds.job import air_jobs
from link.studies.varying import refuse_dropped

VERSION = 1
MAX_FILE_BYTES = 1 << 20

Table = dict[str, Any]

_STOP_KEYS = ("max_frames", "min_frame_errors", "precision")
_ESTIMATE_KEYS = ("check_snr", "trials")
_KIND_KEYS = {
    "ber": ("snr", "ebn0", "outer_rate", *_STOP_KEYS),
    "air": (
        "target_ber",
        "target_fer",
        "tolerance_db",
        "outer_rate",
        "max_frames",
        "min_frame_errors",
        "floor",
        *_ESTIMATE_KEYS,
    ),
    "mi": ("snr", "stderr", "method", "gmi", "max_frames"),
    "floor": ("snr", "ebn0", "outer_rate", "max_frames", *_ESTIMATE_KEYS),
}
_TELLING_KEYS = {"mi": ("stderr", "method", "gmi"), "ber": ("snr", "ebn0"), "air": _KIND_KEYS["air"][:3]}
_COMMON_KEYS = ("label", "seed", "vary")
_CURVE_KEYS = ("kind", *_COMMON_KEYS, *LINK_KEYS, *dict.fromkeys(chain(*_KIND_KEYS.values())))
_JOBS: dict[str, Callable[..., Sequence[Job]]] = {
    "ber": ber_jobs,
    "air": air_jobs,
    "mi": mi_jobs,
    "floor": floor_jobs,
}
_FILE_KEYS = ("version", "out", "curve")
_RIVALS = {"snr": "ebn0", "ebn0": "snr", "target_ber": "target_fer", "target_fer": "target_ber"}
"""A curve's own key displaces its rival among the shared settings."""


def run_study(
    path: PathLike | Mapping[str, Any],
    *,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: ProgressOption = None,
) -> Results[Any]:
    """Run every curve of a study. All are checked before any is simulated.

    Args:
        path: A TOML file, or a dict with the same keys. docs/studies.md lists them.
        workers: The cores to use; by default all. The results do not depend on it.
        out: A folder that stores the results as they come. It overrides the study's own.
        client: A Dask client or a scheduler's address, to run there instead.
        progress: True or False for a bar, which a notebook gets by default; or a function of a description and the
            fraction done.

    Returns:
        The rows of all curves, in order.

    Examples:
        >>> rows = run_study({"modem": ["qpsk", "qam16"], "code": "none", "snr": 10, "max_frames": 2}, workers=1)
        >>> [row["label"] for row in rows]
        ['qpsk uncoded', 'qam16 uncoded']
    """
    jobs, own_out = read_study(path)
    with open_session(
        workers=workers, out=own_out if out is None else out, client=client, progress=progress
    ) as session:
        return Results(session.run(jobs))


def read_study(source: PathLike | Mapping[str, Any]) -> tuple[list[Job], Path | None]:
    """A study's jobs, and its folder for results. Files and modules are looked for beside the study first."""
    if isinstance(source, Mapping):
        name, folder, study = "the study", Path(), dict(source)
    else:
        path = as_path(source, "the study")
        name, folder, study = str(source), path.parent, _read_toml(path)
    with _blaming(name):
        check_nesting(study, "a key")
        curves = _curves_of(study)
        if not isinstance(out := study.get("out"), str | os.PathLike | None):
            raise ValueError(f'out is {out!r}; give a folder, such as out = "results"')
        refuse_dropped(shared := {key: value for key, value in study.items() if key not in _FILE_KEYS})
    if "curve" not in study:
        shared, curves = {}, [shared]
    jobs: list[Job] = []
    untaken = shared.keys() & {*chain(*_KIND_KEYS.values())}
    for number, own in enumerate(curves, start=1):
        with _blaming(f"{name}, curve {number}"):
            kind, curve = _joined(shared, own)
            jobs += curve_jobs(kind, {key: _beside(folder, key, value) for key, value in curve.items()})
        untaken -= curve.keys() & _KIND_KEYS[kind]
    for key in sorted(untaken):
        if key in _RIVALS and not all(own.keys() & {"kind", *_RIVALS} for own in curves):
            raise ValueError(f"{name}: no curve takes {key!r}; give it to a [[curve]], or leave it out")
        warnings.warn(f"{name}: no curve takes {key!r}, so it changes nothing", stacklevel=1)
    return jobs, None if out is None else folder / out


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        raise ValueError(f"{place}: {error}") from None


def _read_toml(path: Path) -> Table:
    try:
        with note_input(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise type(error)(f"cannot read the study {path}: {error.strerror}; give a TOML file") from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(
            f"{path} is larger than {MAX_FILE_BYTES} bytes, the limit for a study; give a TOML file"
        )
    lines = re.split(r"\r\n?|\n", decode(data).replace("\N{NO-BREAK SPACE}", " "))
    try:
        return tomllib.loads("\n".join(lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        shown = f" in {lines[int(place[1]) - 1].strip()[:80]!r}" if place else ""
        raise ValueError(
            f"{path} is not valid TOML: {error}{shown}; write one key = value a line, with text in straight "
            "quotes, as in code = \"9/10\" or code = 'C:\\h.alist'"
        ) from None


def _curves_of(study: Table) -> list[Table]:
    if (version := study.get("version", VERSION)) != VERSION:
        raise ValueError(
            f"version is {version!r}, but this vclink reads studies of version {VERSION}; upgrade it"
        )
    _check_keys(study, (*_FILE_KEYS, *_CURVE_KEYS))
    curves = study.get("curve", [{}])
    curves = [curves] if isinstance(curves, Mapping) else curves
    if not isinstance(curves, list | tuple) or not curves or not all(isinstance(c, Mapping) for c in curves):
        raise ValueError(f"curve is {curves!r}; begin each curve with a line [[curve]]")
    return [dict(curve) for curve in curves]


def _check_keys(table: Table, known: tuple[str, ...]) -> None:
    for key in table:
        if key in _FILE_KEYS and key not in known:
            raise ValueError(f"the key {key!r} belongs to the whole study; put it before the first [[curve]]")
        if key not in known:
            raise unknown_choice("key", key, known)


def _joined(shared: Table, own: Table) -> tuple[str, Table]:
    """A curve's kind, and its own keys over the shared ones."""
    _check_keys(own, _CURVE_KEYS)
    refuse_dropped(own)
    displaced = FILE_ROLES if "modcod" in own else ("modcod",) if own.keys() >= {*FILE_ROLES} else ()
    curve = {
        k: value for k, value in shared.items() if _RIVALS.get(k) not in own and k not in displaced
    } | own
    if shared.get("vary"):
        joining = {key: values for key, values in shared["vary"].items() if key not in own}
        curve["vary"] = joining | (own.get("vary") or {})
    return _kind_of(curve, own), curve


def curve_jobs(kind: str, curve: Table) -> list[Job]:
    """The jobs of each modem with each code and each varied value, for a study's curve or a command's options."""
    given = {key: curve[key] for key in (*_COMMON_KEYS, *_KIND_KEYS[kind]) if key in curve}
    for axis in given.keys() & {"snr", "ebn0"}:
        with _blaming(axis):
            given[axis] = as_snr_list(given[axis])
    if kind == "ber":
        given["stop"] = StopRule(**{key: given.pop(key) for key in _STOP_KEYS if key in given})
    link = {key: curve[key] for key in LINK_KEYS if key in curve}
    roles = ("modcod",) if "modcod" in (*link, *(given.get("vary") or ())) else FILE_ROLES
    lists = []
    for role in roles:
        blocks = link.get(role, "none" if (kind, role) == ("mi", "code") else [])
        blocks = list(blocks) if isinstance(blocks, list | tuple) else [blocks]
        if role in (given.get("vary") or ()):
            blocks = blocks[:1] or ["default"]
        if not blocks:
            raise ValueError(f"the key {role!r} is missing or empty; give {role}=..., or vary it")
        lists.append(blocks)
    chosen = (dict(zip(roles, names, strict=True)) for names in product(*lists))
    return [job for names in chosen for job in _JOBS[kind](link | names, **given)]


def _kind_of(curve: Table, own: Table) -> str:
    """The stated kind, or else that of the curve's own keys, or else that of the shared ones."""
    implied = [kind for table in (own, curve) for kind, keys in _TELLING_KEYS.items() if table.keys() & keys]
    kind = curve.get("kind", implied[0] if implied else None)
    if kind is None:
        raise ValueError(
            'give snr = "20:0.25:22" for error rates, target_ber = 1e-4 for a threshold, or kind = "mi" or "ber"'
        )
    if not isinstance(kind, str) or kind not in _KIND_KEYS:
        raise unknown_choice("kind", kind, _KIND_KEYS)
    for other, keys in _KIND_KEYS.items():
        for key in (own.keys() & keys) - set(_KIND_KEYS[kind]):
            raise ValueError(f'{key} is for curves of kind "{other}", but this one is "{kind}"; leave it out')
    return kind


def _beside(folder: Path, key: str, value: Any) -> Any:
    """A key's value, with the files and the modules that it names sought in the study's folder."""
    if key == "vary" and isinstance(value, Mapping):
        return {varied: _all_beside(folder, varied, values) for varied, values in value.items()}
    if key in FILE_ROLES and isinstance(value, list | tuple):
        return [_beside(folder, key, block) for block in value]
    if key.partition(".")[0] not in LinkSettings.BLOCKS:
        return value
    if is_users(block_name(value)) and str(folder.resolve()) not in sys.path:
        sys.path.insert(0, str(folder.resolve()))
    find = in_folder(folder)
    return option_with_file(find, value) if "." in key else with_files(find, key, value)


def _all_beside(folder: Path, key: str, values: Any) -> Any:
    if isinstance(values, Mapping):
        return {option: _all_beside(folder, f"{key}.{option}", each) for option, each in values.items()}
    if isinstance(values, list):
        return [_beside(folder, key, value) for value in values]
    if isinstance(values, str):
        names = [value.strip() for value in values.split(",")]
        return values if (found := _all_beside(folder, key, names)) == names else found
    return values
