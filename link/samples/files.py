"""Complex samples of unit mean energy, and the files that hold them."""

import io
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.whole_file import note_input
from link.blocks import Scheme
from link.conventions import Symbols
from link.modems.table_file.arrays import ARRAY_SUFFIXES, holds_arrays, numeric_names, read_arrays, take
from link.modems.table_file.headers import from_polar, in_axis_order, named_columns, role_of
from link.modems.table_file.sheet import Column, read_sheet
from link.samples import recordings

Samples = NDArray[Any]
"""Complex, or real for a signal that has no Q."""

TABLE_SUFFIXES = (*ARRAY_SUFFIXES, ".csv")
SUFFIXES = (*TABLE_SUFFIXES, *recordings.RAW_SUFFIXES, *recordings.SIGMF_SUFFIXES)
MAX_SAMPLES = 2**24
MAX_TEXT_SAMPLES = 2**21
MAX_READ_SAMPLES = 2**25
MAX_STREAMS = 32
SENT, RECEIVED, LETTERS = "tx|sent|transmitted|^ref$|reference", "rx|received|recv", ("^y$", "^x$")
"""Patterns of the names of variables. The letters may also name two polarisations."""


class SampleFrames:
    """A frame's real coordinates, in pairs as I and Q. An odd one out is paired with 0.

    The mean of |sample|^2 is 1, so complex noise of power 1 / SNR gives that SNR in any dimension.
    """

    def __init__(self, scheme: Scheme) -> None:
        self._shape = (scheme.symbols_per_frame, scheme.modem.dimension)
        self._coordinates = math.prod(self._shape)
        self._scale = math.sqrt(scheme.modem.dimension / (2 * scheme.energy))
        self.length = (self._coordinates + 1) // 2

    def samples(self, symbols: Symbols) -> Samples:
        """(frames, symbols_per_frame, dimension) to (frames * length,)."""
        rows = self._scale * symbols.reshape(len(symbols), -1)
        return np.pad(rows, [(0, 0), (0, self._coordinates % 2)]).view(np.complex128).ravel()

    def symbols(self, samples: Samples) -> Symbols:
        """Undo ``samples``."""
        rows = samples.view(np.float64).reshape(-1, 2 * self.length)
        return rows[:, : self._coordinates].reshape(-1, *self._shape) / self._scale


def file_content(suffix: str, arrays: dict[str, NDArray[Any]]) -> bytes:
    """The bytes of a file: .mat and .npz hold every array, CSV has them as columns, and the rest the first."""
    file: Any = io.BytesIO()
    if suffix.lower() == ".sigmf-meta":
        return recordings.sigmf_description()
    if suffix.lower() not in TABLE_SUFFIXES:
        return next(iter(arrays.values())).astype("<c8").tobytes()
    if suffix.lower() == ".npy":
        np.save(file, next(iter(arrays.values())))
    elif suffix.lower() == ".npz":
        np.savez(file, **arrays)  # type: ignore[arg-type,unused-ignore]
    elif suffix.lower() == ".mat":
        from scipy.io import savemat

        savemat(file, arrays, oned_as="column")
    else:
        columns: dict[str, NDArray[Any]] = {}
        for name, array in arrays.items():
            columns |= {"I": array.real, "Q": array.imag} if np.iscomplexobj(array) else {name: array}
        table = np.column_stack([column.ravel() for column in columns.values()])
        np.savetxt(file, table, fmt="%.12g", delimiter=",", header=",".join(columns), comments="")
    return bytes(file.getvalue())


def read_samples(path: Path, names: str = f"{RECEIVED}|{LETTERS[0]}") -> NDArray[Any]:
    """The samples in a file, in the shape and type in which they were saved.

    Of several variables or columns, those are taken that follow a colon in the path, as in ``all.mat:h,v``, or else
    those with such ``names``.
    """
    path, chosen = split_choice(path)
    try:
        if recordings.is_sigmf(note_input(path)):
            return recordings.read_sigmf(path, MAX_READ_SAMPLES)
        if holds_arrays(path):
            return _from_variables(read_arrays(path, 2 * MAX_READ_SAMPLES), names, chosen)
        if recordings.is_raw(path):
            return recordings.read_raw(path, MAX_READ_SAMPLES)
        columns = from_polar(named_columns(read_sheet(path)))
        if chosen or any(re.search(f"{SENT}|{RECEIVED}", column.name.lower()) for column in columns):
            return _from_variables({column.name: column.values for column in columns}, names, chosen)
        return _from_columns(columns)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def split_choice(path: Path) -> tuple[Path, list[str]]:
    """``all.mat:h,v`` as its file or folder, and the names in it."""
    name, _, names = path.name.rpartition(":")
    is_choice = name and not path.exists() and path.with_name(name).exists()
    return (path.with_name(name), names.split(",")) if is_choice else (path, [])


def _from_variables(arrays: dict[str, NDArray[Any]], names: str, chosen: list[str]) -> NDArray[Any]:
    """Vectors of one length that are chosen together are columns: I and Q, or streams."""
    numeric = {name: arrays[name] for name in numeric_names(arrays)}
    parts = [Column(a, name) for name, a in numeric.items() if role_of(name) == "coordinate" and a.ndim == 1]
    named = [name for name in numeric if re.search(names, name.lower())] or [*numeric][: len(numeric) == 1]
    is_pair = len(parts) == 2 and all(np.isrealobj(part.values) for part in parts)
    if is_pair and not chosen and set(named) <= {part.name for part in parts}:
        chosen = [part.name for part in in_axis_order(parts)]
    plain = [name for name in named if re.fullmatch(names, name.lower())]
    chosen = chosen or plain or [name for name in named if np.iscomplexobj(numeric[name])] or named
    values = [take(numeric, name) for name in chosen]
    if len(values) == 1:
        return values[0]
    if values and all(array.shape == (len(values[0]),) for array in values):
        return np.column_stack(values)
    if not (candidates := numeric_names(arrays)):
        raise ValueError("it holds no array of numbers; save the samples as one")
    raise ValueError(
        f"it is ambiguous which of {', '.join(candidates[:12])} to take; name the sent samples 'tx' and the received "
        f"ones 'rx', or choose one or several, as in FILE:{candidates[0]}"
    )


def _from_columns(columns: list[Column]) -> NDArray[Any]:
    parts = in_axis_order([column for column in columns if role_of(column.name) == "coordinate"])
    if not parts and {role_of(column.name) for column in columns} & {
        "other",
        "radius",
        "angle",
        "probability",
    }:
        raise ValueError(f"its columns are {', '.join(c.name for c in columns)}; give columns named I and Q")
    parts = parts or [column for column in columns if role_of(column.name) != "index"] or columns
    return np.column_stack([column.values for column in parts])


def as_rows(values: Any) -> NDArray[Any]:
    """Finite numbers as (rows, samples), where time is the longer axis. A third axis holds I and Q."""
    array = np.asarray(values).squeeze()
    if array.ndim == 3 and array.shape[-1] == 2 and array.dtype.kind in "iuf":
        array = array[..., 0] + 1j * array[..., 1]
    if array.dtype.kind not in "iufc" or array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            f"it has shape {array.shape} and dtype {array.dtype}; give a vector or a matrix of samples"
        )
    rows = np.atleast_2d(array if array.ndim == 1 or len(array) < array.shape[1] else array.T)
    if not (is_finite := np.isfinite(rows).all(axis=0)).all():
        raise ValueError(
            f"sample {np.argmin(is_finite) + 1} is not finite (NaN or Inf); cut it off, or give 0 for a lost sample"
        )
    return rows


def as_streams(rows: NDArray[Any], *, paired: bool, sent: int = 0) -> Samples:
    """(streams, samples). If ``paired``, real rows are I and Q in turn, and a single one alternates them.

    A single one with a number for each of the ``sent`` samples can only be half of them.
    """
    if len(rows) > MAX_STREAMS:
        raise ValueError(f"it has {len(rows)} streams of {rows.shape[1]} samples; give at most {MAX_STREAMS}")
    if paired and np.isrealobj(rows):
        if (len(rows) if len(rows) > 1 else rows.size) % 2 or rows.shape == (1, sent):
            raise ValueError(
                f"it holds real numbers of shape {rows.T.squeeze().shape}; give complex ones, or columns I and Q"
            )
        rows = rows.reshape(-1, 2).T if len(rows) == 1 else rows
        rows = rows[0::2] + 1j * rows[1::2].astype(np.float64)
    return np.ascontiguousarray(rows, np.complex128 if np.iscomplexobj(rows) else np.float64)
