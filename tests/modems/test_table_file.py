import io

import numpy as np
import pytest
from scipy.io import savemat

from link.modems.table_file import read_table

pytestmark = pytest.mark.filterwarnings("ignore:.*follow the rows")

POINTS = np.array([[0.5, 1.25], [-1.5, 0.75], [2.0, -0.25], [-0.5, -1.0]])
ORDER = [2, 0, 3, 1]
ROWS = POINTS[ORDER]
CLEAN = "label,I,Q\n10,2.0,-0.25\n00,0.5,1.25\n11,-0.5,-1.0\n01,-1.5,0.75\n"
BARE = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, name="table.csv"):
    path = tmp_path / name
    if isinstance(content, dict):
        savemat(path, content)
    elif isinstance(content, np.ndarray):
        np.save(path, content)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path)


def saved(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


TEXTS = {
    "clean": CLEAN,
    "no header": BARE,
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", "  "),
    "quoted decimal commas": "".join('"' + '","'.join(line.split(";")) + '"\n' for line in GERMAN.split()),
    "title, mark and blank rows": "\ufeffMy points, 2nd try\r\n\r\n" + CLEAN.replace("\n", ",,\r\n,,,,\r\n"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows title": ("Größe 4\nsep=;\n" + GERMAN).encode("cp1252"),
    "remarks": CLEAN.replace("\n", ",checked\n"),
    "comments": "# 1,2,3\n" + CLEAN + "% the end\n",
    "typeset minus": CLEAN.replace("-", "\u2212").replace(",", ",\u00a0"),
    "zeros lost": BARE.replace("00,", "0,").replace("01,", "1,"),
    "zeros guarded": BARE.replace("00,", '="00",').replace("01,", "'01,"),
    "integers last": saved(np.column_stack([ROWS, ORDER])),
    "integers from one": saved(np.column_stack([np.add(ORDER, 1), ROWS]), header="label x y"),
    "a column a bit": "1,0,2,-.25\n0,0,.5,1.25\n1,1,-.5,-1\n0,1,-1.5,.75",
    "row order": saved(POINTS, delimiter=","),
    "Q first": saved(POINTS[:, ::-1], delimiter=",", header="Imag (V),Real (V)", comments=""),
    "pandas": ",0,1\n0,.5,1.25\n1,-1.5,.75\n2,2,-.25\n3,-.5,-1",
    "index and label": "no,bits,x,y\n" + "".join(f"{i},{line}\n" for i, line in enumerate(BARE.split())),
    "numpy complex": saved(POINTS @ [1, 1j]),
    "matlab complex": "0.5 + 1.25i\n-1.5 + 0.75i\n2 - 0.25i\n-0.5 - 1i",
    "one complex row": "0.5+1.25i,-1.5+0.75i,2-0.25i,-0.5-1i",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text_as_people_save_it(tmp_path, text):
    assert np.array_equal(read(tmp_path, text).points(), POINTS)


@pytest.mark.parametrize(
    "content",
    [
        POINTS,
        POINTS @ [1, 1j],
        np.column_stack([ROWS, ORDER]),
        np.rec.fromarrays([ORDER, *ROWS.T], names="label,I,Q"),
        {"anything": POINTS @ [1, 1j], "M": 4},
        {"points": ROWS, "labels": ORDER},
        {"X": ROWS.T, "labels": ["10", "00", "11", "01"]},
        {"C": ROWS, "labels": np.array(["10", "00", "11", "01"], dtype=object)},
        {"c": {"points": ROWS, "bits": [[1, 0], [0, 0], [1, 1], [0, 1]]}},
    ],
)
def test_array_files(tmp_path, content):
    name = "table.mat" if isinstance(content, dict) else "table.npy"
    assert np.array_equal(read(tmp_path, content, name).points(), POINTS)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("0\n1\n2\n3", [[0], [1], [2], [3]]),
        ("0,0\n0,1\n1,0\n1,1", [[0, 0], [0, 1], [1, 0], [1, 1]]),
        ("| I | Q |\n|---|---|\n| 1 | 2 |\n| -1 | -2 |", [[1, 2], [-1, -2]]),
        ("1,0\n-1,0", [[1, 0], [-1, 0]]),
        ("x1,x2,x3,x4\n0,1,2,3\n1,1,1,1", [[0, 1, 2, 3], [1, 1, 1, 1]]),
        ("01,0\n00,1\n10,2\n11,3", [[1], [0], [2], [3]]),
    ],
)
def test_whole_numbers_can_be_coordinates(tmp_path, text, points):
    assert read(tmp_path, text).points().tolist() == points


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (CLEAN.replace("11,", "10,"), "t.csv", "points 1 and 3 have the duplicate label 10"),
        (BARE.replace("11,", "10,"), "t.csv", "duplicate label"),
        (CLEAN.replace("1.25", "1.2S"), "t.csv", "line 3, column 3 is '1.2S'"),
        (CLEAN.replace("2.0", "nan"), "t.csv", "line 2, column 2"),
        (CLEAN.replace(",1.25", ""), "t.csv", "line 3 has 2 cells"),
        (CLEAN + "00,3,3", "t.csv", "5 points.*4 and 8"),
        (GERMAN.replace("1,25", "1.250"), "t.csv", "decimal mark is ambiguous"),
        ("-1,5\n-0,5\n0,4\n1,5", "t.csv", "decimal comma"),
        ("0,3\n1,2\n2,0\n3,1", "t.csv", "ambiguous whether column 1"),
        ("radius,ring\n1,0\n1,180", "t.csv", "ambiguous what the column 'radius'"),
        ("I,Q,note\n1,1,7\n-1,1,8", "t.csv", "ambiguous what the column 'note'"),
        ("I,Q\n1,\n2,", "t.csv", "'Q' holds no numbers"),
        ("1,2.5\n(3),4.5", "t.csv", "line 2, column 1"),
        ("", "t.csv", "no row of numbers"),
        (b"PK\3\4\0\0", "t.xlsx", "not text"),
        (POINTS.T, "t.npy", "2 points in 4 dimensions or 4 points in 2"),
        (np.array([{}, {}]), "t.npy", "pickled objects"),
        (CLEAN, "t.npy", "no whole .npy"),
        (CLEAN, "t.mat", "-v7"),
        ({"a": POINTS, "b": ROWS}, "t.mat", "ambiguous which of a, b"),
        ({"points": ROWS, "L": ORDER}, "t.mat", "ambiguous whether 'L' holds labels"),
    ],
)
def test_a_fault_is_named(tmp_path, content, name, cause):
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        read(tmp_path, content, name)


def test_an_absurd_size_is_refused_before_memory_is_taken(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (2**40, 2)}
    )
    with pytest.raises(ValueError, match="beyond the limit"):
        read(tmp_path, header.getvalue(), "t.npy")
