"""The LDPC codes of 5G NR (3GPP TS 38.212): one code block of k bits, rate-matched to n."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_codes.checks import as_count
from ldpc_codes.code import RateMatchedCode
from ldpc_codes.families.quasi_cyclic import QuasiCyclicCode, read_table


class _Shape(NamedTuple):
    rows: int
    message_columns: int
    starts: tuple[int, ...]
    """The column of the circular buffer at which each redundancy version begins."""


SHAPES = {1: _Shape(46, 22, (0, 17, 33, 56)), 2: _Shape(42, 10, (0, 13, 25, 43))}
CORE_ROWS = 4
UNSENT_COLUMNS = 2
CRC_BITS = 16
"""Of every transport block that fits base graph 2."""
MAX_LIFTING = 384
MAX_K = SHAPES[1].message_columns * MAX_LIFTING
MAX_N = 2**20
LIFTING_SETS = {
    seed << doublings: index
    for index, seed in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if seed << doublings <= MAX_LIFTING
}
"""The set of each lifting size."""


def canonical(name: str) -> str:
    return "nr:{}/{}".format(*_sizes(name))


def make(name: str, *, base_graph: int | None = None, rv: int = 0) -> RateMatchedCode:
    """``base_graph``, 1 or 2, overrules the standard's choice. ``rv`` is the redundancy version, 0 to 3."""
    k, n = _sizes(name)
    number = _choose_graph(k, n) if base_graph is None else as_count(base_graph, "base_graph", 1, 2)
    shape = SHAPES[number]
    if k > (most := shape.message_columns * MAX_LIFTING):
        raise ValueError(f"{name} is too long for base graph 2, which takes k up to {most}; use base_graph=1")
    size = min(z for z in LIFTING_SETS if z * _columns_to_fill(number, k) >= k)

    first_parity = shape.message_columns
    buffer = np.arange(UNSENT_COLUMNS * size, (first_parity + shape.rows) * size)
    buffer = np.roll(buffer, -shape.starts[as_count(rv, "rv", 0, 3)] * size)
    column, lane = np.divmod(np.resize(buffer[(buffer < k) | (buffer >= first_parity * size)], n), size)

    # Columns of fillers alone are left out of the graph, and so are the rows whose parity is never sent.
    rows = np.union1d(np.arange(CORE_ROWS), column[column >= first_parity] - first_parity)
    kept = np.append(np.arange(-(-k // size)), first_parity + rows)
    graph = QuasiCyclicCode(f"graph of {name}", _base(number, size)[np.ix_(rows, kept)], size, CORE_ROWS)
    return RateMatchedCode(name, graph, k, np.searchsorted(kept, column) * size + lane)


def _sizes(name: str) -> tuple[int, int]:
    found = re.fullmatch(r"nr:\s*(\d{1,20})\s*/\s*(\d{1,20})", name)
    k, n = map(int, found.groups()) if found else (0, 0)
    if not (1 <= k <= MAX_K and k < n <= MAX_N):
        raise ValueError(
            f"there is no code {name!r}; give nr:K/N, with K message bits from 1 to {MAX_K} and N sent bits "
            f"from K + 1 to {MAX_N}, as in 'nr:500/1000'"
        )
    return k, n


def _choose_graph(k: int, n: int) -> int:
    """By the size and rate of the block without its CRC (section 7.2.2).

    The standard would split a block that is too long for graph 2; here it takes graph 1.
    """
    block = k - CRC_BITS
    return 2 if block <= 292 or (block <= 3824 and 100 * block <= 67 * n) else 1


def _columns_to_fill(number: int, k: int) -> int:
    """The standard's K_b."""
    if number == 1 or k > 640:
        return SHAPES[number].message_columns
    return 9 if k > 560 else 8 if k > 192 else 6


def _base(number: int, size: int) -> NDArray[np.int64]:
    shape = SHAPES[number]
    base = np.full((shape.rows, shape.rows + shape.message_columns), -1, np.int64)
    for graph, row, column, *shifts in read_table("nr.csv"):
        if int(graph) == number:
            base[int(row), int(column)] = int(shifts[LIFTING_SETS[size]])
    return base
