"""A lattice from whatever describes one."""

import os
import re
from pathlib import Path

from numpy.typing import ArrayLike

from ldpc_codes.checks import as_count
from link.lattices.base import MAX_SCALE, Lattice, Quantizer
from link.lattices.general import ForeignLattice, GeneralLattice
from link.lattices.generator_text import parse_generator, read_generator
from link.lattices.named import is_lattice_name, named_lattice

LatticeLike = Lattice | Quantizer | str | os.PathLike[str] | ArrayLike


def lattice(source: LatticeLike) -> Lattice:
    """A lattice from a name, a matrix or a file.

    Names are ``D4``, ``E8``, ``BW16``, ``Leech``, ``L32``, ``Z<n>`` and ``D<n>``, with a scaling in front
    and ``R`` behind for the rotation: ``64E8R``. A path or a matrix in brackets is scaled as in
    ``3*basis.txt`` and ``3*[6 0;4 4]``. An object with ``generator`` and ``closest`` keeps its own search.

    Args:
        source: A name, an integer generator matrix with one basis vector a row, a file that holds one, or such an
            object.

    Returns:
        A ``Lattice``, with ``generator`` and ``closest(y)``.

    Examples:
        >>> link.lattice("2^6e8"), link.lattice([[6, 0], [4, 4]])
        (lattice('64E8'), lattice('[6 0;4 4]'))
    """
    if isinstance(source, Lattice):
        return source
    if isinstance(source, Quantizer):
        return ForeignLattice(source)
    if isinstance(source, os.PathLike):
        return _written(str(source), 1)
    if not isinstance(source, str):
        return GeneralLattice(source)
    scaled = re.fullmatch(r"(\d{1,30}) ?\* ?(.+)", source.strip(), re.DOTALL | re.ASCII)
    scale, rest = (int(scaled[1]), scaled[2]) if scaled else (1, source.strip())
    if is_lattice_name(source) or not _is_matrix_or_path(rest):
        return named_lattice(source)
    return _written(rest, as_count(scale, f"the scaling of {source}", 1, MAX_SCALE))


def is_file(text: str) -> bool:
    """Whether a file has this path. A long matrix in brackets is too long to be one, which is no error."""
    return os.path.isfile(os.path.expanduser(text))  # noqa: PTH111, PTH113


def _is_matrix_or_path(text: str) -> bool:
    return bool(re.search(r"^\[|[/\\]|\.[a-zA-Z]{2,}$", text)) or is_file(text)


def _written(text: str, scale: int) -> Lattice:
    """The lattice of a matrix in brackets, or of a file."""
    inline, path = text.startswith("["), Path(text).expanduser()
    try:
        rows = parse_generator(text) if inline else read_generator(path)
        name = None if inline else (f"{scale}*" if scale > 1 else "") + path.name
        return GeneralLattice(scale * rows, name=name)
    except FileNotFoundError:
        raise FileNotFoundError(
            f"there is no file {text!r}; "
            "give the path of a generator matrix, with any scaling as in 3*basis.txt"
        ) from None
    except ValueError as error:
        raise ValueError(f"cannot use {text} as a lattice: {error}") from None
