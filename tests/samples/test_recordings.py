import hashlib
import json
import ntpath
import os
import shutil

import numpy as np
import pytest

from link.samples.files import read_samples
from link.studies import receive_samples, send_samples
from tests.matlab import save_hdf5

LINK = {"modem": "qam16", "code": "none"}


@pytest.mark.filterwarnings("ignore:.*raw complex64")
@pytest.mark.parametrize("suffix", [".npz", ".cf32", ".bin", ".dat", ".sigmf-meta", ".sigmf-data"])
def test_what_is_written_is_read(tmp_path, suffix):
    send_samples(LINK, tmp_path / "clean.npy", frames=1)
    path = tmp_path / f"x{suffix}"
    send_samples(LINK, path, frames=1)
    assert receive_samples(path, path)["bit_errors"] == 0
    if suffix != ".npz":
        data = path.with_suffix(".sigmf-data") if "sigmf" in suffix else path
        assert np.allclose(np.fromfile(data, "<c8"), np.load(tmp_path / "clean.npy"), atol=1e-6)


def test_sigmf_says_what_its_samples_are(tmp_path):
    np.array([16384, -8192, 0, 4096], ">i2").tofile(tmp_path / "y.sigmf-data")
    with pytest.raises(FileNotFoundError, match="sigmf-meta"):
        read_samples(tmp_path / "y.sigmf-data")
    description = {
        "global": {"core:datatype": "ci16_be", "core:version": "1.0.0"},
        "captures": [],
        "annotations": [],
    }
    (tmp_path / "y.sigmf-meta").write_text(json.dumps(description))
    assert read_samples(tmp_path / "y.sigmf-data").tolist() == [0.5 - 0.25j, 0.125j]


def test_neither_file_of_a_recording_is_replaced(tmp_path):
    (tmp_path / "x.sigmf-data").write_text("mine")
    with pytest.raises(FileExistsError):
        send_samples(LINK, tmp_path / "x.sigmf-meta", frames=1)
    assert [path.name for path in tmp_path.iterdir()] == ["x.sigmf-data"]


@pytest.mark.parametrize(("size", "cause"), [(2**28 + 8, "the limit is 33554432"), (12, "cut short")])
def test_a_raw_file_of_a_wrong_size(tmp_path, size, cause):
    with (tmp_path / "y.cf32").open("wb") as file:
        file.truncate(size)
    with pytest.raises(ValueError, match=cause):
        read_samples(tmp_path / "y.cf32")


def test_a_table_on_another_drive_is_named_in_full(tmp_path, monkeypatch):
    table = tmp_path / "t.csv"
    table.write_text("label,x\n0,-1\n1,1\n")
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("C:\\t.csv", "D:\\lab"))
        row = send_samples({"modem": str(table), "code": "none"}, tmp_path / "x.npy", frames=1)
    assert receive_samples(tmp_path / "x.npy", row["settings_file"])["bit_errors"] == 0


SAMPLES = (np.arange(24) - 1j * np.arange(24) ** 2).astype("<c8")


def write_sigmf(folder, data, captures=({"core:sample_start": 0},), dataset="y.sigmf-data", **info):
    info = {"datatype": "cf32_le", "version": "1.0.0", "sha512": hashlib.sha512(data).hexdigest()} | info
    info |= {} if dataset == "y.sigmf-data" else {"dataset": dataset}
    meta = {"global": {f"core:{key}": value for key, value in info.items()}, "captures": captures}
    folder.mkdir(exist_ok=True)
    (folder / dataset).write_bytes(data)
    (folder / "y.sigmf-meta").write_text(json.dumps(meta | {"annotations": []}))
    return folder / "y.sigmf-meta"


@pytest.mark.parametrize(("channels", "offset"), [(1, 0), (2, 0), (3, 1000)])
def test_headers_and_trailers_are_no_samples(tmp_path, channels, offset):
    samples = SAMPLES.reshape(-1, channels).squeeze()
    data = b"H" * 32 + samples[:5].tobytes() + b"H" * 11 + samples[5:].tobytes() + b"T" * 7
    captures = [{"core:sample_start": offset + at, "core:header_bytes": n} for at, n in ((0, 32), (5, 11))]
    meta = write_sigmf(
        tmp_path, data, captures, "y.dat", num_channels=channels, trailing_bytes=7, offset=offset
    )
    assert np.array_equal(read_samples(meta), samples)
    assert np.array_equal(read_samples(tmp_path / "y.dat"), samples)


@pytest.mark.parametrize(
    ("kind", "suffix"), [(None, ""), ("tar", ""), ("gztar", ".gz"), ("xztar", ".xz"), ("zip", ".zip")]
)
def test_sigmf_is_read_from_archives_and_refused_if_damaged(tmp_path, kind, suffix):
    def packed():
        if kind is None:
            return meta
        return tmp_path / shutil.move(shutil.make_archive(tmp_path / "a", kind, tmp_path, "y"), archive)

    meta, archive = write_sigmf(tmp_path / "y", SAMPLES.tobytes()), tmp_path / f"y.sigmf{suffix}"
    assert np.array_equal(read_samples(packed()), SAMPLES)
    meta.with_suffix(".sigmf-data").write_bytes(SAMPLES[::-1].tobytes())
    with pytest.raises(ValueError, match="hash"):
        read_samples(packed())


def test_unsigned_samples_lie_about_the_middle(tmp_path):
    (tmp_path / "y.cu8").write_bytes(bytes([0, 255, 127, 128]))
    assert read_samples(tmp_path / "y.cu8").tolist() == [[-127.5, 127.5], [-0.5, 0.5]]


@pytest.mark.parametrize("part", ["i1", "<i2", "<i4", "<f4"])
def test_complex_integers_in_matlab_7_3(tmp_path, part):
    save_hdf5(tmp_path / "y.mat", x=np.arange(24))
    import h5py

    with h5py.File(tmp_path / "y.mat", "r+") as file:
        pairs = np.arange(-12, 12).astype(part).view([("real", part), ("imag", part)])
        file.create_dataset("y", data=pairs[None]).attrs["MATLAB_class"] = np.bytes_(np.dtype(part).name)
    assert read_samples(tmp_path / "y.mat").tolist() == [complex(i, i + 1) for i in range(-12, 12, 2)]


@pytest.mark.filterwarnings("ignore:.*raw complex64")
def test_text_is_told_from_raw_samples_under_a_vague_name(tmp_path):
    (tmp_path / "text.dat").write_text("I\tQ\n1\t2\n3\t4\n", encoding="utf-16")
    np.random.default_rng(0).normal(size=64).astype("<f4").tofile(tmp_path / "raw.dat")
    assert read_samples(tmp_path / "text.dat").tolist() == [[1, 2], [3, 4]]
    assert read_samples(tmp_path / "raw.dat").shape == (32, 2)
