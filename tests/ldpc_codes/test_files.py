import io
import os
import re
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.sparse
from hypothesis import assume, given
from hypothesis import strategies as st

import ldpc_codes
from ldpc_codes.files import read_code, write_alist
from ldpc_codes.matrix_code import MatrixCode
from tests.commands import refusal, rows
from tests.ldpc_codes.matrix_texts import HAMMING, alist, lift, matrices, ones, rank, seeded, text

# HAMMING, written out by the layout in ldpc_codes/files/alist.py.
HAMMING_ALIST = """\
7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""
BASE = [[0, 2, -1, 1], [-1, 1, 0, 2]]
BASE_FILE = "4 2 3\n0 2 -1 1\n-1 1 0 2\n"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Read content from a file whose name says nothing of its format."""
    path = tmp_path_factory.mktemp("matrices") / "h.dat"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ldpc_codes.load(path)

    return read


def dense(code):
    return code.parity_check.toarray().tolist()


def saved(save, *args, **arrays):
    stream = io.BytesIO()
    save(stream, *args, **arrays)
    return stream.getvalue()


def with_line(content, number, line):
    lines = content.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


@st.composite
def dressed(draw, lines):
    """The lines as some editor or program would save them."""
    separator = draw(st.sampled_from([" ", "\t", "   ", ",", ", ", ";"]))
    between = draw(st.sampled_from(["", "\n", "# 12 34 größe\n", "% 5\n", " // x\n"]))
    tail = draw(st.sampled_from(["", " ", separator, " # 7"]))
    content = "".join(between + separator.join(map(str, line)) + tail + "\n" for line in lines)
    content = content[: draw(st.sampled_from([None, -1]))]
    content = content.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    return content.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])))


HAMMING_FILES = {
    "alist": HAMMING_ALIST,
    "alist with wrapped weights": HAMMING_ALIST.replace("3 1 1 1", "3\n1 1 1"),
    "alist with a DOS end mark": HAMMING_ALIST + "\x1a",
    "dense after its sizes": "3 7\n" + text(HAMMING),
    "dense, packed": text(HAMMING, ""),
    "dense, packed after its sizes": "7 3\n" + text(HAMMING, ""),
    "spreadsheet": "sep=;\n" + text(HAMMING, ";") + ";;;;;;\n",
    "numpy.savetxt": saved(np.savetxt, HAMMING),
    "printed by NumPy": str(HAMMING * 1.0),
    "MATLAB brackets": "[" + text(HAMMING).replace("\n", ";\n") + "];",
    "row lists after their sizes": "7 3\n" + text(ones(HAMMING)),
    "npy": saved(np.save, HAMMING.astype(bool)),
    "dense npz": saved(np.savez_compressed, H=HAMMING),
    **{
        f"{kind} npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(HAMMING).asformat(kind))
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
}


@pytest.mark.parametrize("kind", HAMMING_FILES)
def test_every_form_gives_the_same_code(load, kind):
    code = load(HAMMING_FILES[kind])
    assert dense(code) == HAMMING.tolist()
    assert (code.name, code.n, code.k, code.lifting) == ("h.dat", 7, 4, None)


@seeded
@given(matrices(), st.booleans(), st.booleans(), st.booleans(), st.sampled_from([0, 1]), st.data())
def test_alist_dialects(load, matrix, transposed, padded, both_lists, first, data):
    assume(first or (matrix[0].any() and matrix[:, 0].any()))
    lines = alist(matrix.T if transposed else matrix, padded=padded, both_lists=both_lists, first=first)
    assert dense(load(data.draw(dressed(lines)))) == matrix.tolist()


@seeded
@given(matrices(), st.data())
def test_dense_text(load, matrix, data):
    assert dense(load(data.draw(dressed(matrix.tolist())))) == matrix.tolist()


@seeded
@given(matrices(), st.sampled_from(["from 1", "from 0", "padded"]), st.data())
def test_row_lists(load, matrix, kind, data):
    matrix[-1, ~matrix.any(axis=0)] = 1
    assume(matrix.sum(axis=1).min() >= 2 and matrix[0].sum() > 2)
    lines = ones(matrix, first=int(kind != "from 0"))
    if kind == "padded":
        lines = [line + [0] * (max(map(len, lines)) - len(line)) for line in lines]
    assert dense(load(data.draw(dressed(lines)))) == matrix.tolist()


@seeded
@given(st.integers(1, 5), st.integers(1, 6), st.integers(1, 9), st.booleans(), st.booleans(), st.data())
def test_quasi_cyclic(load, height, more, size, rows_first, punctures, data):
    columns = height + more
    base = np.random.default_rng(data.draw(st.integers(0, 999))).integers(-1, size, (height, columns))
    base[0, 0], base[0, -1] = -1, 0
    header = [height, columns, size] if rows_first else [columns, height, size]
    code = load(data.draw(dressed([header, *base.tolist(), *[[1] * (columns - 1) + [0]] * punctures])))
    assert dense(code) == lift(base, size).tolist()
    assert code.lifting == size
    assert code.punctured.tolist() == list(range(code.n - size * punctures, code.n))


def test_a_shift_moves_the_ones_to_the_right(load):
    assert dense(load("2 1 3\n1 -\n"))[0] == [0, 1, 0, 0, 0, 0]


def test_a_note_punctures_any_text_format(load):
    code = load("# vclink punctured: 2, 6-7\n" + HAMMING_ALIST)
    assert (code.punctured.tolist(), code.rate) == ([1, 5, 6], 1.0)


def test_a_note_settles_an_ambiguous_file(load):
    content = "4 1 5\n1 2 3 4\n"
    with pytest.raises(ValueError, match="vclink format: row-lists"):
        load(content)
    assert load("# vclink format: row-lists\n" + content).n == 5
    assert load("# vclink format: quasi-cyclic\n" + content).n == 20


@seeded
@given(matrices(), st.booleans(), st.booleans(), st.data())
def test_a_damaged_alist_is_never_read_as_another_matrix(load, matrix, padded, transposed, data):
    lines = alist(matrix.T if transposed else matrix, padded=padded)
    content = text(lines)
    at = data.draw(st.integers(0, len(lines) - 1))
    words = list(re.finditer(r"\d+", content))
    word = words[data.draw(st.integers(0, len(words) - 1))]
    damaged = [
        content[: word.end()],
        content[: data.draw(st.integers(0, 12))],
        text(lines[:at]),
        text(lines[:at] + lines[at + 1 :]),
        text(lines[: at + 1] + lines[at:]),
        content[: word.start()]
        + data.draw(st.sampled_from(["", "0", "1", "2", "99", "x"]))
        + content[word.end() :],
    ]
    for each in damaged:
        try:
            outcome = dense(load(each))
        except ValueError as error:
            outcome = str(error)
        assert outcome == matrix.tolist() or re.search(r"h\.dat: line \d+: ", str(outcome)), each


@seeded
@given(st.sampled_from([*HAMMING_FILES.values(), BASE_FILE]), st.data())
def test_any_damage_gives_a_working_code_or_names_the_file(load, content, data):
    raw = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(data.draw(st.integers(1, 4))):
        raw[data.draw(st.integers(0, len(raw) - 1))] = data.draw(st.sampled_from(b"019 \n-.e#\0\xff"))
    try:
        code = load(bytes(raw))
        sound = not (code.parity_check @ code.encode(np.ones(code.k, np.uint8)) % 2).any()
    except ValueError as error:
        sound = "h.dat: " in str(error)
    assert sound


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: .*it is empty"),
        ("# title\n\n" + with_line(HAMMING_ALIST, 6, "1 x 0"), "line 8: 'x' is not a whole number"),
        (with_line(HAMMING_ALIST, 6, "1 2.5 0"), "line 6: '2.5' is not a whole number"),
        (with_line(HAMMING_ALIST, 6, "1 4 0"), "line 6: column 2 lists row 4, outside the range 1 to 3"),
        (with_line(HAMMING_ALIST, 6, "1 1 0"), "line 6: column 2 lists row 1 twice"),
        (with_line(HAMMING_ALIST, 6, "1 0 0"), "line 6: .*column 2 must have 2 entries, but this line has 1"),
        (with_line(HAMMING_ALIST, 6, "1 2 0"), "line 6: column 2 lists row 2, but .* on line 13, lacks"),
        (with_line(HAMMING_ALIST, 3, "2 2 2 3 1 1"), "line 3: .*column weights must have 7 entries"),
        (with_line(HAMMING_ALIST, 4, "4 4 3"), "line 4: the row weights add up to 11"),
        (with_line(HAMMING_ALIST, 2, "2 4"), "line 3: column 4 has weight 3"),
        (HAMMING_ALIST[:-8], "line 13: the alist ends before the list of row 3; the file is truncated"),
        (HAMMING_ALIST[:-3], "line 14: .*truncated"),
        ("100", "line 1: an alist begins with two numbers"),
        ("4 2\n1 3\n1", "line 3: .*truncated"),
        (HAMMING_ALIST + "1 2\n", "line 15: numbers follow"),
        (HAMMING_ALIST[:-30] + "2", "line 4: row 2 has weight 4, but 5 of the column lists"),
        ("3 2 4\n2 2\n1 2 1\n2 2\n1 3\n1 2 2 1\n2 3\n1 3 2 2\n2 1 3 3\n", r"line 1: .*non-binary.*GF\(4\)"),
        ("3 2 4\n1 2 1\n2 2\n1 3 2 2\n2 1 3 3\n", "line 1: .*non-binary"),
        ("3 2\n2 2\n1 2 1\n2 2\n1 3\n1 2 2 1\n2 3\n1 3 2 2\n2 1 3 3\n", "line 5: .*non-binary"),
        (with_line(BASE_FILE, 3, "-1 1 0"), "line 3: 3 entries, but the base matrix has 4 columns"),
        (with_line(BASE_FILE, 3, "-1 1 0 3"), "line 3: the shift 3 is outside -1 to 2"),
        (with_line(BASE_FILE, 3, ""), "line 2: .*truncated"),
        (with_line(BASE_FILE, 1, "4 3 3") + "\n1 1 1 0\n", "line 5: .*before its 3 rows"),
        (BASE_FILE + "1 1 2 0\n", "line 4: .*puncturing line"),
        (text(BASE), "line 1: .*columns, rows and Z"),
        (with_line(text(HAMMING), 2, "1 0 1 1 0 1"), "line 2: 6 entries, but line 1 has 7"),
        (with_line(text(HAMMING), 1, "1 1 0 2 1 0 0"), "line 1: an entry is 2"),
        (with_line(text(HAMMING, ""), 3, "01110"), "line 3: 5 entries"),
        ("4 7\n" + text(HAMMING), "line 1: .*but 3 rows of 7 columns follow"),
        ("#N/A,1,0,1\n0,1,1,1\n", "line 1: '#N/A' is not a whole number"),
        ("1,2,3\n1,,4\n", "line 2: an empty cell"),
        ("1 1 0; 0 1 1\n1 0 1; 1 1 1", "no row of numbers"),
        ("1 2 4 5\n1 3 3 6\n", "line 2: .*column 3 twice"),
        ("1 2 4 5\n1 3 4 66\n", "line 2: .*no row names column 6"),
        ("7 4\n" + text(ones(HAMMING)), "line 1: .*but 3 rows of 7 columns follow"),
        ("4 3 1 0\n5 4 2 1\n", "line 1: .*padding or the first column"),
        ("# vclink punctured: 0-3\n" + HAMMING_ALIST, "punctured '0-3' is not a column from 1 to 7"),
        ("# vclink puncture: 3\n" + HAMMING_ALIST, "did you mean 'punctured'"),
        (b"\x1f\x8b\x08\x00\x01", "not text"),
        (HAMMING_FILES["csr npz"][:300], "no whole .npz"),
        (saved(np.save, np.array([{}])), "pickled"),
        (
            saved(np.savez, format="csr", shape=[1, 3], data=[1], indices=[9], indptr=[0, 1]),
            "indices must be < 3",
        ),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) or "\n" in value else None,
)
def test_damage_is_named_with_its_line(load, content, message):
    with pytest.raises(ValueError, match=message):
        load(content)


def array_header(shape):
    return saved(
        np.lib.format.write_array_header_1_0, {"descr": "<i8", "fortran_order": False, "shape": shape}
    )


def archive(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        for name, content in members.items():
            file.writestr(f"{name}.npy", content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "2000000000 1000000000\n3 6\n3 3\n",
        "9" * 5000 + " 5\n3 6\n",
        "4 2 1000000000\n" + text(BASE),
        "64 64 16000\n" + text(np.full((64, 64), 5)),
        "1 2 3 4\n1 2 3 99999999999\n",
        array_header((10**6, 10**6)),
        archive(format=saved(np.save, "csr"), shape=saved(np.save, [3, 7]), data=array_header((10**9,))),
        saved(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 2 * 10**9))),
    ],
    ids=["alist", "digits", "Z", "edges", "row lists", "npy", "npz array", "npz shape"],
)
def test_absurd_sizes_are_refused_before_memory_is_taken(load, content):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="limit of"):
            load(content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 5e6


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nothing\.alist"):
        read_code(tmp_path / "nothing.alist")


def test_the_written_alist_is_mackays(tmp_path):
    write_alist(HAMMING, tmp_path / "h.alist")
    assert (tmp_path / "h.alist").read_text() == HAMMING_ALIST


@seeded
@given(matrices(tall=True), st.integers(0, 99))
def test_a_written_code_is_read_back(tmp_path, matrix, seed):
    assume(rank(matrix) < matrix.shape[1])
    punctured = np.random.default_rng(seed).permutation(matrix.shape[1])[: rank(matrix) // 2]
    code = MatrixCode(matrix, punctured=punctured)
    write_alist(code, tmp_path / "h.alist")
    assert read_code(tmp_path / "h.alist").identity() == code.identity()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "h.alist"
    path.write_text("precious")
    with pytest.raises(ValueError, match="0 or 1"):
        write_alist(2 * HAMMING, path)
    with pytest.raises(OSError, match="folder"):
        write_alist(HAMMING, tmp_path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"h\.alist: No space"):
        write_alist(HAMMING, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("punctured", [0, 1])
def test_the_command_line_runs_a_file_and_charges_only_the_bits_sent(tmp_path, punctured):
    base = [[3, 17, -1, 22, 0, -1, -1, 9], [11, -1, 5, 28, 0, 0, -1, 20], [-1, 7, 26, 14, -1, 0, 0, 2]]
    base.append([19, 30, 12, -1, -1, -1, 0, 25])
    (tmp_path / "h.qc").write_text(text([[8, 4, 31], *base, [1] * 7 + [1 - punctured]]))
    k = 8 * 31 - rank(lift(base, 31))
    low, high = rows("ber", "--modem", "bpsk", "--code", tmp_path / "h.qc", "--snr=-3,7", "--max-frames", 40)
    assert high["net_rate"] == pytest.approx(2 * k / ((8 - punctured) * 31))
    assert (low["fer"], high["bits"], high["bit_errors"]) == (1, 40 * k, 0)
    assert high["pre_fec_ber"] > 0


def test_the_command_line_names_the_damaged_line(tmp_path):
    (tmp_path / "h.alist").write_text(HAMMING_ALIST[:-3])
    assert "h.alist: line 14: " in refusal(
        "ber", "--modem", "bpsk", "--code", tmp_path / "h.alist", "--snr", 3
    )
