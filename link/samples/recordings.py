"""Samples as software radios record them: bare I and Q in turn, and SigMF, which describes such a file."""

import hashlib
import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.files.text import decode

RAW_SUFFIXES = (".cf32", ".fc32", ".cfile", ".c64", ".complex64", ".raw", ".bin", ".iq", ".dat")
"""Those under which complex64 is written, as GNU Radio's file source takes it."""
SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data")
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_PART_TYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile", ".c64", ".complex64"), "<f4"),
    **dict.fromkeys((".cf64", ".fc64"), "<f8"),
    **dict.fromkeys((".cs16", ".sc16", ".ci16"), "<i2"),
    **dict.fromkeys((".cs8", ".sc8", ".ci8"), "i1"),
    ".cu16": "<u2",
    ".cu8": "u1",
}


READ_SUFFIXES = (*_ARCHIVES, *_PART_TYPES)


def is_sigmf(path: Path) -> bool:
    """Whether its name says so, or a description beside it names it as its dataset."""
    meta = path.with_suffix(SIGMF_SUFFIXES[0])
    is_described = meta.is_file() and f'"{path.name}"'.encode() in meta.read_bytes()
    return is_described or path.name.lower().endswith(SIGMF_SUFFIXES + _ARCHIVES)


def files_of(path: Path) -> list[Path]:
    """The files that make up the recording: SigMF has its description and its data."""
    return (
        [path.with_suffix(end) for end in SIGMF_SUFFIXES] if path.suffix.lower() in SIGMF_SUFFIXES else [path]
    )


def is_raw(path: Path) -> bool:
    """Whether its name says so, or it is neither text nor a workbook."""
    if path.suffix.lower() in (".gz", ".xz", ".bz2", ".zip", ".wav", ".h5", ".hdf5", ".tdms"):
        raise ValueError(f"{path.suffix} files are not read; unpack it, or save its samples as .npy or .mat")
    with path.open("rb") as file:
        text = decode(start := file.read(4096))
    is_binary = "\0" in text or 5 * len(re.findall(r"[^ -~\t\r\n]", text)) > len(text)
    is_other = start.startswith(b"PK\3\4") or path.suffix.lower() in (".csv", ".txt", ".tsv")
    return path.suffix.lower() in _PART_TYPES or (not is_other and is_binary)


def read_raw(path: Path, most_samples: int) -> NDArray[Any]:
    """I and Q as two columns. Unsigned numbers lie about the middle of their range, as an RTL-SDR's do."""
    part = np.dtype(_PART_TYPES.get(path.suffix.lower(), "<f4"))
    count, rest = divmod(path.stat().st_size, 2 * part.itemsize)
    _check_count(count, most_samples)
    if rest:
        raise ValueError(
            f"it is not text, nor a whole number of samples of two {part.name}; is it cut short?"
        )
    if path.suffix.lower() not in _PART_TYPES:
        warnings.warn(f"{path} is read as raw complex64; a name that ends in .cf32 says so", stacklevel=2)
    parts = np.fromfile(path, part).reshape(-1, 2)
    return parts - np.float32(np.iinfo(part).max / 2) if part.kind == "u" else parts


def read_sigmf(path: Path, most_samples: int) -> NDArray[Any]:
    """A vector, or a column for each channel. The data must have their ``core:sha512``, if one is given."""
    from sigmf import sigmffile

    is_archive = path.name.lower().endswith(_ARCHIVES)
    if not (description := path if is_archive else path.with_suffix(SIGMF_SUFFIXES[0])).is_file():
        raise FileNotFoundError(f"{description} does not exist; SigMF needs it to say what the samples are")
    try:
        recording = sigmffile.fromarchive(path) if is_archive else _without_headers(description, most_samples)
        if any(capture.get("core:header_bytes") for capture in recording.get_captures()[1:]):
            raise ValueError("its captures have headers; unpack it")
        _check_count(len(recording) * recording.num_channels, most_samples)
        return np.asarray(recording.read_samples())
    except Exception as error:  # The library passes on whatever JSON, tar and NumPy raise.
        raise ValueError(f"this SigMF recording cannot be read: {error}") from None


def _without_headers(description: Path, most_samples: int) -> Any:
    """The recording with its samples alone. The library would read a later capture's header as samples."""
    from sigmf import SigMFFile

    meta = json.loads(description.read_bytes())
    info, captures = meta["global"], meta.get("captures", [])
    dataset = description.with_name(info.get("core:dataset", description.stem + SIGMF_SUFFIXES[1]))
    recording = SigMFFile(global_info=info | {"core:trailing_bytes": 0})
    _check_count(dataset.stat().st_size // recording.get_sample_size(), most_samples)
    data = bytearray(dataset.read_bytes())
    if "core:sha512" in info and info["core:sha512"].lower() != hashlib.sha512(data).hexdigest():
        raise ValueError(f"the hash of {dataset.name} is not its core:sha512: it is damaged; copy it again")
    del data[len(data) - info.get("core:trailing_bytes", 0) :]
    for capture in captures:  # Samples are counted from core:offset, or else from 0.
        first = min(info.get("core:offset", 0), captures[0]["core:sample_start"])
        place = (capture["core:sample_start"] - first) * recording.get_sample_size() * recording.num_channels
        del data[place : place + capture.get("core:header_bytes", 0)]
    recording.set_data_file(data_buffer=io.BytesIO(data), skip_checksum=True)
    return recording


def _check_count(count: int, most_samples: int) -> None:
    if count > most_samples:
        raise ValueError(f"it holds {count} samples; the limit is {most_samples}, so cut out what was sent")


def sigmf_description() -> bytes:
    """The description of complex64 samples. It has no sample rate, since a link has none."""
    from sigmf import SigMFFile

    recording = SigMFFile(global_info={"core:datatype": "cf32_le", "core:recorder": "vclink"})
    recording.add_capture(0)
    return str(recording.dumps()).encode()
