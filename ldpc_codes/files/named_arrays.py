"""The variables in NumPy's and MATLAB's files. Sizes are checked before memory is taken."""

import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ldpc_codes.checks import import_extra

_NPY_START = b"\x93NUMPY"
_ZIP_START = b"PK\3\4"
_HDF5_START = b"\x89HDF"
_MOST_VARIABLES = 2**16


class _Refused(ValueError):
    """The file is sound, but beyond the limit or unsafe to read."""


def has_variables(path: Path) -> bool:
    """Whether a file begins like NumPy's or MATLAB's."""
    with path.open("rb") as file:
        start = file.read(128)
    return start.startswith((_NPY_START, _ZIP_START)) or _is_mat(start)


def _is_mat(data: bytes) -> bool:
    """Whether a file that begins so is MATLAB's, of version 5 or later."""
    return data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI") or data.startswith(_HDF5_START)


def read_variables(path: Path, most_numbers: int) -> dict[str, Any]:
    """Dense and sparse arrays by name. The one array of a .npy file has the name "".

    A field of a struct or of records goes by its own name, or as ``struct.field`` where two would share one.
    """
    with path.open("rb") as file:
        start = file.read(128)
        file.seek(0)
        if start.startswith(_ZIP_START):
            with reading("is not text, and no whole .npz file", "use numpy.savez, or CSV for a spreadsheet"):
                variables = _read_npz(file, most_numbers)
        elif not _is_mat(start) and (start.startswith(_NPY_START) or path.suffix.lower() != ".mat"):
            with reading("is no whole .npy file of numbers", "write it with numpy.save"):
                variables = {"": _read_npy(file, most_numbers)}
        else:
            with reading("cannot be read as a .mat file", "in MATLAB, save it with -v7"):
                is_hdf5 = start.startswith(_HDF5_START) or start[124:128] in (b"\0\2IM", b"\2\0MI")
                variables = _read_hdf5(path, most_numbers) if is_hdf5 else _read_mat(file, most_numbers)
    found = dict(_flattened(variables, ""))
    last = [name.rpartition(".")[2] for name in found]
    if len(found) > _MOST_VARIABLES:
        raise ValueError(f"it holds {len(found)} variables; the limit is {_MOST_VARIABLES}")
    return dict(zip(last, found.values(), strict=True)) if len(set(last)) == len(last) else found


@contextmanager
def reading(fault: str, advice: str) -> Iterator[None]:
    """Whatever a damaged file makes its parser raise becomes a ValueError with the way out."""
    try:
        yield
    except (_Refused, ModuleNotFoundError):
        raise
    except Exception as error:
        raise ValueError(f"it {fault} ({error}); {advice}") from None


def _check_size(shape: tuple[int, ...], most_numbers: int) -> None:
    if math.prod(shape) > most_numbers:
        raise _Refused(f"an array has shape {shape}, beyond the limit of {most_numbers} numbers")


def _read_npy(stream: IO[bytes], most_numbers: int) -> Any:
    read = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise _Refused("it holds pickled objects, which are not read; save plain arrays with numpy.savez")
    _check_size(shape, most_numbers)
    _check_size((*shape, dtype.itemsize // 64), most_numbers)
    stream.seek(0)
    return npy.read_array(stream)


def _read_npz(file: IO[bytes], most_numbers: int) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = _read_npy(member, most_numbers)
            _check_size((sum(array.size for array in arrays.values()),), 4 * most_numbers)
    return arrays


def _read_mat(file: Any, most_numbers: int) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    for _, shape, kind in whosmat(file):
        if kind not in ("sparse", "logical"):  # A sparse logical matrix is listed as logical.
            _check_size(shape, most_numbers)
    file.seek(0)
    with warnings.catch_warnings(action="ignore"):
        return dict(loadmat(file, simplify_cells=True))


def _read_hdf5(path: Path, most_numbers: int) -> dict[str, Any]:
    """Version 7.3, which MATLAB writes for large variables."""
    reader, whole = import_extra("pymatreader", "matlab"), {}

    def note(name: str, item: Any) -> None:
        """The reader would take the bytes of complex integers for those of floats."""
        _check_size(getattr(item, "shape", ()), most_numbers)
        if getattr(item, "dtype", np.dtype(float)).names and item.dtype["real"].kind in "iu":
            whole[name.replace("/", ".")] = np.squeeze(item["real"] + 1j * item["imag"]).T

    with import_extra("h5py", "matlab").File(path, "r") as file:
        file.visititems(note)
    if any(name.startswith("#") for name in whole):
        raise _Refused("it holds complex integers in a cell array; save them as double")
    return dict(reader.read_mat(path, ignore_fields=[name.split(".")[-1] for name in whole])) | whole


def _flattened(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    from scipy.sparse import issparse

    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {key: value[key] for key in value.dtype.names}
    is_cell = isinstance(value, list) or (getattr(value, "dtype", None) == "O" and value.ndim == 1)
    if is_cell and not all(map(np.isscalar, value)):
        value = {f"{name.rpartition('.')[2]}{place}": item for place, item in enumerate(value, 1)}
    if isinstance(value, Mapping):
        for key, item in value.items():
            if not key.startswith("__"):
                yield from _flattened(item, f"{name}.{key}".strip("."))
    else:
        yield name, value if issparse(value) else np.asarray(value)
