"""Complex samples of unit mean energy, and the files that hold them."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.whole_file import note_input
from link.blocks import Scheme
from link.conventions import Symbols
from link.modems.table_file.arrays import ARRAY_SUFFIXES, holds_arrays, pick_name, read_arrays
from link.modems.table_file.headers import from_polar, in_axis_order, named_columns, role_of
from link.modems.table_file.sheet import Column, read_sheet
from link.samples import recordings

Samples = NDArray[np.complex128]

TABLE_SUFFIXES = (*ARRAY_SUFFIXES, ".csv")
SUFFIXES = (*TABLE_SUFFIXES, *recordings.RAW_SUFFIXES, *recordings.SIGMF_SUFFIXES)
MAX_SAMPLES = 2**24
MAX_TEXT_SAMPLES = 2**21
_RECEIVED_NAMES = ("rx", "y", "received")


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


def read_samples(path: Path) -> NDArray[Any]:
    """The received samples in a file, in the shape and type in which they were saved."""
    try:
        if recordings.is_sigmf(note_input(path)):
            return recordings.read_sigmf(path, MAX_SAMPLES)
        if not holds_arrays(path):
            if recordings.is_raw(path):
                return recordings.read_raw(path, MAX_SAMPLES)
            return _from_columns(from_polar(named_columns(read_sheet(path))))
        arrays = read_arrays(path, 2 * MAX_SAMPLES)
        parts = [
            Column(a, name) for name, a in arrays.items() if role_of(name) == "coordinate" and a.ndim == 1
        ]
        if len(parts) == 2 and all(
            np.isrealobj(p.values) and p.values.size == parts[0].values.size for p in parts
        ):
            return _from_columns(parts)
        return arrays[
            pick_name(arrays, _RECEIVED_NAMES, "received samples", "keep only that, or name it 'rx'")
        ]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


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


def as_samples(values: Any, frames: int, length: int) -> Samples:
    """``frames`` times ``length`` samples: complex, or real as I, Q pairs or as two rows.

    A complex matrix has one frame a row or, as MATLAB would keep it, one a column.
    """
    array, count = np.asarray(values).squeeze(), frames * length
    if array.dtype.kind not in "iufc" or not array.ndim:
        raise ValueError(f"it has shape {array.shape} and dtype {array.dtype}; give an array of samples")
    if array.dtype.kind != "c":
        array = _from_parts(array, count)
    if array.size != count and count in array.shape:
        raise ValueError(f"it holds {array.size // count} channels of {count} samples; give one of them")
    if array.size != count:
        raise ValueError(
            f"it has the wrong length: {array.size} samples, but {count} were sent, {length} a frame; "
            "give one sample for each that was sent, aligned, without preamble or filter tails"
        )
    if not np.isfinite(array).all():
        raise ValueError(
            f"sample {np.argmin(np.isfinite(array)) + 1} is not finite; give 0 for a lost sample"
        )
    in_columns = array.shape == (length, frames) != (frames, length)
    return np.ascontiguousarray(array.T if in_columns else array, dtype=np.complex128).ravel()


def _from_parts(array: NDArray[Any], count: int) -> Samples:
    if array.shape == (2 * count,):
        array = array.reshape(count, 2)
    elif array.ndim == 2 and len(array) == 2:
        array = array.T
    if array.shape[-1] != 2:
        raise ValueError(
            f"it holds real numbers of shape {array.shape}, but {count} complex samples were sent; "
            "give complex numbers, or two columns I and Q"
        )
    return np.ascontiguousarray(array, dtype=np.float64).view(np.complex128)[..., 0]
