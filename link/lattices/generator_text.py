"""A generator matrix as text, in a file or within a name."""

import itertools
import re
import warnings
from pathlib import Path

import numpy as np

from ldpc_codes.files.named_arrays import has_variables, read_variables
from ldpc_codes.files.text import matrix_rows, number, read_text
from ldpc_codes.whole_file import note_input
from link.conventions import Floats
from link.lattices.normal_forms import determinant, exact, reduced_basis

MAX_FILE_BYTES = 2**20
_SECTION = re.compile(
    r"^[ \t]*%?((?<=%)[A-Z][A-Z_]{2,}|BASIS|[A-Z]+_[A-Z_]+|GRAM|DET\w*|DIM\w*|NAME|PROPERTIES|DIVISORS|"
    r"(?:Basis|Basis Denominator|Inner Product Matrix|Gram [Mm]atrix|Determinant|Minimum)(?=:))"
    r"(?::|[ \t]*(?:\([^\n]*\))?[ \t]*$)",
    re.MULTILINE,
)
"""A heading in the catalogue of Nebe and Sloane, or in Magma's description of a lattice."""
_GRAM = re.compile(r"(?<![a-z])gram(?!m[ae][^t])")
_IS_GRAM = (
    "it holds a Gram matrix, which gives the inner products of a basis and not its coordinates; "
    "give a generator matrix of whole numbers, one basis vector a row"
)


def read_generator(path: Path, *, by_rows: bool = False) -> Floats:
    """The basis, one vector a row, in a text file, a catalogue's entry, or a file of NumPy or MATLAB.

    ``by_rows`` takes the matrix as it stands, whatever speaks for its columns.
    """
    if has_variables(note_input(path)):
        return _from_arrays(path, by_rows)
    text = read_text(path, MAX_FILE_BYTES)
    if re.search(r"(?i)<(html|body|strong|br)\b", text):
        text = re.sub(r"<[^>]*>", "", re.sub(r"(?i)<(br|p|li)\b[^>]*>", "\n", text))
    _, *parts = _SECTION.split(text)
    sections = {key.upper(): body for key, body in zip(parts[::2], parts[1::2], strict=True)}
    basis = sections.get("BASIS", sections.get("TRIANGULAR_BASIS"))
    if basis is not None and "BASIS" not in sections:  # A Cholesky factor, which is seldom rational.
        scaled = 240 * _sized(basis)
        basis = basis if np.allclose(scaled, np.rint(scaled), rtol=0, atol=1e-6) else None
        sections.setdefault("GRAM", "")
    if "INNER PRODUCT MATRIX" in sections or (basis is None and any("GRAM" in key for key in sections)):
        raise ValueError(_IS_GRAM)
    if basis is not None:
        divisor = re.match(r"\s*([1-9]\d*)", sections.get("BASIS DENOMINATOR", ""))
        return _sized(basis) / int(divisor[1] if divisor else 1)
    return _as_basis(parse_generator(text, path.name), path.name, text, by_rows)


def _from_arrays(path: Path, by_rows: bool) -> Floats:
    arrays = {
        name: a for name, a in read_variables(path, MAX_FILE_BYTES).items() if isinstance(a, np.ndarray)
    }
    square = [
        name for name, a in arrays.items() if a.dtype.kind in "iuf" and a.shape == a.shape[:1] * 2 != ()
    ]
    names = [name for name in square if len(square) == 1 or not _GRAM.search(name.lower())]
    if len(names) != 1:
        raise ValueError(
            f"it holds {len(names)} square matrices {', '.join(names[:8])}; save the basis alone"
        )
    return _as_basis(arrays[names[0]].astype(float), path.name, names[0], by_rows)


def _as_basis(matrix: Floats, name: str, text: str, by_rows: bool) -> Floats:
    """A matrix may be a Gram matrix, or have its vectors in columns. The file's name and its words can say."""
    words = f"{name} {text}".lower()
    if by_rows or matrix.shape != matrix.T.shape or not np.isfinite(matrix).all():
        return matrix
    is_symmetric = np.array_equal(matrix, matrix.T) and np.triu(matrix, 1).any()
    if is_symmetric and np.linalg.eigvalsh(matrix)[0] > 0 and not re.search("basis|generator", words):
        if _GRAM.search(words):
            raise ValueError(_IS_GRAM)
        warnings.warn(
            f"{name} is symmetric like a Gram matrix, but is read as a basis; "
            "confirm with the word basis in its name or in a comment",
            stacklevel=2,
        )
    if said := re.search(r"(?<![a-z])by[ _-](row|col)", words):
        return matrix if said[1] == "row" else matrix.T
    if not _beats_the_cube(matrix) and _beats_the_cube(matrix.T):
        raise ValueError(
            "its columns span a lattice that packs better than the cube, and its rows do not, so it is ambiguous "
            "which are the basis; write 'by columns' or 'by rows' in a comment, or by_columns or by_rows in its name"
        )
    return matrix


def _beats_the_cube(basis: Floats) -> bool:
    """Whether the shortest vector that LLL reduction finds is longer than the side of a cube of equal volume."""
    volume = determinant(whole := exact(np.rint(240 * basis)))
    return volume > 0 and bool(min(row @ row for row in reduced_basis(whole)) ** len(basis) > volume**2)


def _sized(text: str) -> Floats:
    """A matrix that may begin with its two sizes, after which the lines may break anywhere."""
    words = list(itertools.takewhile(lambda word: not word[0].isalpha(), text.split()))
    if len(words) > 2 and words[0].isdecimal() and words[1].isdecimal():
        rows, width = int(words[0]), int(words[1])
        if rows * width == len(words) - 2:
            text = "\n".join(" ".join(words[start : start + width]) for start in range(2, len(words), width))
    return parse_generator(text)


def parse_generator(text: str, name: str = "the basis") -> Floats:
    """The matrix in some text. On a single line, semicolons part the rows, with or without brackets."""
    text = re.sub(r"\A\s*\w+ *=(?= *[-\d])", "", text)
    if re.fullmatch(r"[-\d ,./]+;[-\d ,./;]+", text.strip()):
        text = f"[{text}]"
    rows = matrix_rows(text, name, lambda rows: {len(row.cells) for row in rows} == {len(rows)})
    for line, cells in rows:
        if wrong := [cell for cell in cells if not isinstance(number(cell), float)]:
            raise ValueError(
                f"line {line} holds {wrong[0][:20]!r}, which is no number; put # before a comment"
            )
        if len(cells) != len(rows[0].cells):
            raise ValueError(
                f"line {line} has a row of {len(cells)} entries, but the first has {len(rows[0].cells)}; "
                "give a square matrix, and begin any other line with #"
            )
    return np.array([list(map(number, row.cells)) for row in rows])
