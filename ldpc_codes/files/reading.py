"""Tell a file's format from its content, and make a code of it."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import as_count, as_path, unknown_choice
from ldpc_codes.files.alist import read_alist, refuse_non_binary
from ldpc_codes.files.arrays import read_array_file
from ldpc_codes.files.index_pairs import are_index_pairs, read_index_pairs
from ldpc_codes.files.lines import Line, read_lines
from ldpc_codes.files.matrix import MAX_FILE_BYTES, Matrix, as_parity_check, begins_with_identity
from ldpc_codes.files.plain import read_dense, read_row_lists
from ldpc_codes.files.quasi_cyclic import IF_BASE, lift_protograph, read_base_matrix, read_quasi_cyclic
from ldpc_codes.files.text import read_text
from ldpc_codes.whole_file import note_input

if TYPE_CHECKING:
    from ldpc_codes.matrix_code import MatrixCode

_READERS: dict[str, Callable[[list[Line]], Matrix]] = {
    "alist": read_alist,
    "alist-columns-first": lambda lines: read_alist(lines, columns_first=True),
    "alist-rows-first": lambda lines: read_alist(lines, columns_first=False),
    "dense": read_dense,
    "row-lists": read_row_lists,
    "index-pairs": read_index_pairs,
}
_NOTE = re.compile(r"(?im)^[ \t]*#[ \t]*vclink[ \t]+([a-z]+)[ \t]*:(.*)")
_NR_SIZES = ((46, 68), (42, 52))


def read_code(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    lifting: int | None = None,
    punctured: str | int | None = None,
    variable: str | None = None,
    matrix: str | None = None,
) -> MatrixCode:
    """The code whose parity-check matrix is in a file. The content decides the format, never the name.

    ``format`` overrules that. ``lifting`` is Z, which a base matrix without a header needs. ``punctured`` gives
    the columns that are not sent, counted from 1, as in "1-32, 40". ``variable`` picks H from several arrays.
    ``matrix`` is "parity-check" or "generator", for a file that could hold either.

    >>> ldpc_codes.write_alist([[1, 1, 0], [0, 1, 1]], "repetition.alist")
    >>> ldpc_codes.files.read_code("repetition.alist").k
    1
    """
    from ldpc_codes.matrix_code import MatrixCode

    file = note_input(as_path(path))
    if not file.is_file():
        raise OSError(f"{file} is a folder, a pipe or a device; give the path of a file")
    try:
        lifting = None if lifting is None else as_count(lifting, "lifting")
        if not isinstance(punctured, str | int | None):
            raise ValueError(f'punctured is {punctured!r}; give columns from 1 as text: punctured="1-4,9"')
        content, called, notes = _read_file(file, variable)
        kind = _one_of("format", format or notes.get("format"), [*_READERS, "quasi-cyclic", "protograph"])
        role = _one_of("matrix", matrix or notes.get("matrix"), ("parity-check", "generator"))
        unsent = np.empty(0, np.intp)
        if isinstance(content, list):
            content, unsent, lifting = _read_lines(file, content, kind, lifting)
        if role == "generator":
            content = _checks_of(content)
        elif role is None and not lifting:
            _refuse_generator(content, called, file.stem)
        rows, n = content.shape
        unsent = np.union1d(
            unsent, _positions(f"{notes.get('punctured', '')} {'' if punctured is None else punctured}", n)
        )
        if lifting and punctured is None and not unsent.size and (rows / lifting, n / lifting) in _NR_SIZES:
            warnings.warn(
                f"{file} has the size of a 5G base graph, but every column is sent; "
                f'5G leaves out the first two blocks: punctured="1-{2 * lifting}"',
                stacklevel=2,
            )
        return MatrixCode(content, name=file.name, punctured=unsent, lifting=lifting)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def _read_file(file: Path, variable: str | None) -> tuple[Matrix | list[Line], str, dict[str, str]]:
    """A matrix or lines of numbers, the name that the file gives them, and its ``# vclink key: value`` notes."""
    if found := read_array_file(file, variable):
        return *found, {}
    if variable is not None:
        raise ValueError("it is text, and has no variables; leave out variable=...")
    text = read_text(file, MAX_FILE_BYTES)
    notes: dict[str, str] = {}
    for key, value in _NOTE.findall(text):
        if _one_of("note", key, ("format", "punctured", "matrix")) in notes:
            raise ValueError(f"it has a second note on {key!r}; keep one")
        notes[key.lower()] = value.strip()
    assigned = re.search(r"(?m)^(\w+) *=", text[:1000])
    return read_lines(text, str(file)), assigned[1] if assigned else "", notes


def _one_of(what: str, value: object, choices: Collection[str]) -> str | None:
    if value is not None and str(value).lower() not in choices:
        raise unknown_choice(what, value, choices)
    return None if value is None else str(value).lower()


def _refuse_generator(matrix: Matrix, variable: str, file_name: str) -> None:
    """A generator matrix G, taken for H, would give the dual code. Its name or its form [I P] gives it away."""
    for name in (variable.lower(), file_name.lower()):
        if is_called_g := re.search(r"^g(?![a-z])|(?<![a-z])gen(erator|mat|(?![a-z]))", name):
            break
        if re.search(r"^h(?![a-z])|pcm|pchk|parity|check", name):
            return
    if is_called_g or begins_with_identity(matrix):
        rows, n = matrix.shape
        raise ValueError(
            f"it {'is named like' if is_called_g else 'begins with an identity, like'} a generator matrix, so k "
            f'may be {rows} or {n - rows}; give matrix="generator" or matrix="parity-check", '
            "or add a line like '# vclink matrix: parity-check'"
        )


def _checks_of(generator: Matrix) -> Matrix:
    """H for the code that G's rows span: [P' I] for G = [I P]. Its rows are words of the dual code."""
    from ldpc_codes.matrix_code import MatrixCode

    dual = MatrixCode(generator[:, ::-1])
    if dual.k * dual.n > MAX_FILE_BYTES:
        raise ValueError(f"its H would have {dual.k} by {dual.n} entries, beyond the limit; give a sparse H")
    return as_parity_check(dual.encode(np.eye(dual.k, dtype=np.uint8))[::-1, ::-1])


def _read_lines(
    file: Path, lines: list[Line], kind: str | None, lifting: int | None
) -> tuple[Matrix, NDArray[np.intp], int | None]:
    """H, the punctured positions and Z."""
    is_table = len({len(line.values) for line in lines}) == 1 and len(lines[0].values) > 3
    is_guess = kind is None
    if (
        is_guess
        and are_index_pairs(lines)
        and not (_fits(read_alist, lines) or _fits(read_quasi_cyclic, lines))
    ):
        kind = "index-pairs"
        warnings.warn(f'{file} is read as the row and the column of each one: format="{kind}"', stacklevel=3)
    elif is_guess and lifting and is_table and any(set(line.values) - {0, 1} for line in lines):
        kind = "quasi-cyclic"
    kind = kind or _recognise(lines)
    if kind == "quasi-cyclic":
        return read_base_matrix(lines, lifting, is_guess=is_guess)
    try:
        matrix = lift_protograph(lines, lifting) if kind == "protograph" else _READERS[kind](lines)
    except ValueError as error:
        raise ValueError(f"{error}. {IF_BASE}" if is_table and not lifting else error) from None
    return matrix, np.empty(0, np.intp), lifting


def _positions(columns: str, n: int) -> NDArray[np.intp]:
    """Positions from 0, for columns from 1 such as ``1-4, 9``."""
    chosen = np.zeros(n, np.bool_)
    for word in columns.replace(",", " ").split():
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", word)
        if not span or not 1 <= int(span[1]) <= int(span[2] or span[1]) <= n:
            raise ValueError(f"punctured {word!r} is not a column from 1 to {n}, nor a range such as 1-{n}")
        chosen[int(span[1]) - 1 : int(span[2] or span[1])] = True
    return np.flatnonzero(chosen)


def _recognise(lines: list[Line]) -> str:
    """The format of a sound file, or the one that a damaged file is nearest to.

    Row lists have no mark of their own, so they must fit in full. Even so, what is left of a small alist could
    pass for them, so a file that begins like an alist, with its largest number first, is held to be one.
    """
    refuse_non_binary(lines)
    header = lines[0].values
    second = lines[1].values if len(lines) > 1 else []
    if len(header) == 1 and not second:
        return "alist"
    if _is_dense(lines):
        return "dense"
    if len(header) == 2 and len(second) <= 2 and max(header) >= max(max(line.values) for line in lines):
        return "alist"
    if _fits(read_row_lists, lines):
        if _fits(read_quasi_cyclic, lines):
            raise lines[0].fault(
                "the file could be row lists or a quasi-cyclic base matrix; "
                'give format="row-lists" or format="quasi-cyclic", or add a line like \'# vclink format: row-lists\''
            )
        return "row-lists"
    if len(header) == 2:
        return "alist" if len(second) == 2 or _has_weights(lines) else "row-lists"
    if _has_weights(lines):
        return "alist"
    has_zero_blocks = any(-1 in line.values for line in lines[:3])
    if has_zero_blocks or (len(header) == 3 and len(second) in (0, *header[:2])):
        return "quasi-cyclic"
    return "row-lists"


def _is_dense(lines: list[Line]) -> bool:
    """Whether the first rows are zeros and ones, but for a header and a few damaged entries."""
    header = lines[0].values
    has_sizes = len(lines) > 1 and len(header) == 2 and len(lines[1].values) in set(header) - {1, 2}
    rows = [line.values for line in lines[has_sizes : has_sizes + 8]]
    binary = sum(row.count(0) + row.count(1) for row in rows)
    if not has_sizes and max(header) > 1 and len(header) <= 3:
        return False
    return binary > 0.8 * sum(map(len, rows))


def _has_weights(lines: list[Line]) -> bool:
    """Whether a line near the top is as long as the first line says, and repeats values as weights do."""
    return any(
        len(line.values) in lines[0].values
        and len(set(line.values)) < len(line.values)
        and min(line.values) > 0
        for line in lines[2:4]
    ) and len(lines[1].values) != len(lines[2].values)


def _fits(reader: Callable[[list[Line]], object], lines: list[Line]) -> bool:
    try:
        reader(lines)
    except ValueError:
        return False
    return True
