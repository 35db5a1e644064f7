"""Small sets of bits in a code's Tanner graph: light codewords and trapping sets, with their cyclic shifts.

A set of a bits that leaves b checks unsatisfied is of class (a, b). A set and its shifts are an *orbit*.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from link.conventions import Ints
from link.progress import report
from link.schemes.coding import CodingStage

_LARGEST_SET, _MOST_UNSATISFIED = 40, 10
_SEARCH_DEPTH = 20
_SEARCH_WORK = 1_500_000
"""About how many ways to add a bit are weighed at each size."""
_WIDEST_BEAM = 400
_ROOTS_AT_ONCE = 256
"""This bounds the memory of a search."""
_CLASSES_PER_SIZE = 4
_LEAST_LIFTING = 4


def incidence(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape=shape)


class Graph:
    """The checks that a stage's decoder works on, and where their bits are sent."""

    def __init__(self, stage: CodingStage) -> None:
        code: Any = stage.code
        matrix, order = code.graph.parity_check.astype(np.int32), stage.as_sent(np.arange(code.n)[None])[0]
        self.n = matrix.shape[1]
        self.bit_at: Ints = code.matching.sent[order] if code.matching else order
        self.places = incidence(self.bit_at, np.arange(stage.length), (self.n, stage.length))
        self.message_bits: Ints = code.graph.message_positions[: code.k]
        self._keys = np.random.default_rng(0).integers(0, 2**63, self.n, np.uint64)
        self._cycles = self._symmetry(matrix)
        self._cycle, self._offset = np.divmod(np.argsort(self._cycles.ravel()), self._cycles.shape[1])
        self.shifts = self._cycles.shape[1]
        unsent = np.diff(self.places.indptr) == 0
        # A check says nothing if it alone holds some unsent bit, and a filler is never wrong.
        matrix = matrix[matrix @ (unsent & (matrix.sum(axis=0) == 1)) == 0]
        matrix.data[np.isin(matrix.indices, code.matching.fillers if code.matching else [])] = 0
        matrix.eliminate_zeros()
        self._bits_of, self._checks_of = matrix, matrix.T.tocsr()
        self._degrees = np.diff(self._checks_of.indptr)
        self._hidden = np.setdiff1d(np.flatnonzero(unsent & (self._degrees > 0)), self.message_bits)

    def _symmetry(self, matrix: Any) -> Ints:
        """The longest cycles of bits along which H maps to itself: quasi-cyclic ones, or DVB's, or of length 1."""
        checks, n = matrix.shape
        own = matrix.astype(np.uint64) @ self._keys
        for size in (z for z in range(min(n, 1024), _LEAST_LIFTING - 1, -1) if n % z == checks % z == 0):
            plain = np.arange(n).reshape(-1, size)
            woven = np.vstack([plain[: (n - checks) // size], np.arange(n - checks, n).reshape(size, -1).T])
            for cycles in (plain, woven) if checks < n else (plain,):
                keys = np.empty_like(self._keys)
                keys[cycles] = self._keys[np.roll(cycles, 1, axis=1)]
                if np.isin(matrix.astype(np.uint64) @ keys, own).mean() > 0.99:  # DVB's H lacks a corner.
                    return cycles
        return np.arange(n)[:, None]

    def _shifted(self, bits: Any) -> Ints:
        offsets = (self._offset[bits] + np.arange(self.shifts)[:, None]) % self.shifts
        return np.asarray(self._cycles[self._cycle[bits], offsets])

    def orbit(self, bits: Any) -> tuple[int, int]:
        """A number that a set shares with its shifts, and how many different shifts it has."""
        keys = self._keys[self._shifted(bits)].sum(axis=1)
        return int(keys.min()), self.shifts // int(np.count_nonzero(keys == keys[0]))

    def _matrix(self, sets: Sequence[Any], shifts: int = 1) -> Any:
        bits = np.fromiter(chain.from_iterable(sets), np.int64)
        rows = np.repeat(np.arange(len(sets)), list(map(len, sets))) * shifts + np.arange(shifts)[:, None]
        columns = self._shifted(bits).ravel() if shifts > 1 else bits
        return incidence(rows.ravel(), columns, (len(sets) * shifts, self.n))

    def members(self, sets: Sequence[Any]) -> Any:
        """A sparse row for each shift of each set, with a 1 at each place where it is sent."""
        return (self._matrix(sets, self.shifts) @ self.places).sorted_indices().astype(np.float32)

    def _odd_checks(self, members: Any) -> Any:
        odd = members @ self._checks_of
        odd.data &= 1
        odd.eliminate_zeros()
        return odd

    def classes(self, sets: Sequence[Any]) -> list[tuple[int, int]]:
        unsatisfied = np.diff(self._odd_checks(self._matrix(sets)).indptr).tolist()
        return list(zip(map(len, sets), unsatisfied, strict=True))

    def ends(self, failures: Iterable[tuple[Ints, Ints]]) -> list[tuple[list[int], tuple[int, int]]]:
        """The set and the class in which each failure ends, or an empty one where the decoder has not settled."""
        wrong = (self._wrong_set(*failure) for failure in failures)
        sets: list[list[int]] = [bits.tolist() if bits.size <= _LARGEST_SET else [] for bits in wrong]
        pairs = zip(sets, self.classes(sets), strict=True)
        return [(bits, (a, b)) if b <= min(a, _MOST_UNSATISFIED) else ([], (0, 0)) for bits, (a, b) in pairs]

    def _wrong_set(self, places: Ints, message: Ints) -> Ints:
        """The bits behind wrong sent ``places`` and ``message`` bits. Punctured parity is told by its checks."""
        bits = np.union1d(self.bit_at[places], self.message_bits[message])
        if self._hidden.size and bits.size <= _LARGEST_SET:
            odd = (self._odd_checks(self._matrix([bits])) @ self._bits_of).toarray()[0]
            return np.union1d(bits, self._hidden[(2 * odd > self._degrees)[self._hidden]])
        return bits

    def search(self, most_members: int) -> list[list[int]]:
        """One set of each orbit that was found in the classes with the fewest unsatisfied checks for their size."""
        found: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(dict)
        room = max(most_members // (_SEARCH_DEPTH * _CLASSES_PER_SIZE // 2 * self.shifts), 8)
        for sets, unsatisfied in self._grow():
            report("looking for trapping sets", sets.shape[1] / _SEARCH_DEPTH)
            counts = np.unique(unsatisfied[unsatisfied <= _MOST_UNSATISFIED])
            for count in counts[:_CLASSES_PER_SIZE].tolist():
                orbits = found[sets.shape[1], count]
                for bits in sets[unsatisfied == count][: 20 * room]:
                    if len(orbits) < room:
                        orbits[self.orbit(bits)[0]] = sorted(bits.tolist())
        return [bits for orbits in found.values() for bits in orbits.values()]

    def _grow(self) -> Iterator[tuple[Ints, Ints]]:
        """A beam search from one bit of each cycle: add a bit of an unsatisfied check, and keep the best sets.

        For each size it yields those that hold a message bit, and in which no bit has most of its checks unsatisfied.
        """
        sets = self._cycles[self._degrees[self._cycles].max(axis=1) > 0, :1]
        starts = len(sets)
        groups = np.array_split(np.arange(starts), -(-starts // _ROOTS_AT_ONCE))
        beams = [(sets[roots], roots) for roots in groups]
        for _ in range(_SEARCH_DEPTH):
            steps = [self._step(*beam, starts) for beam in beams]
            yield np.vstack([step[0] for step in steps]), np.concatenate([step[1] for step in steps])
            if not (beams := [step[2:] for step in steps if len(step[2])]):
                return

    def _step(self, sets: Ints, roots: Ints, starts: int) -> tuple[Ints, Ints, Ints, Ints]:
        """The stable ones of these sets with their unsatisfied checks, and the next beam with its roots."""
        owners = np.repeat(np.arange(len(sets)), sets.shape[1])
        members = incidence(owners, sets.ravel(), (len(sets), self.n))
        odd = self._odd_checks(members)
        unsatisfied, near = np.diff(odd.indptr), (2 * (odd @ self._bits_of) + members).tocoo()
        row, bit, inside = near.row, near.col, near.data % 2 == 1
        gain = near.data - inside - self._degrees[bit]
        stable = np.bincount(row[inside & (gain > 0)], minlength=len(sets)) == 0
        stable &= np.isin(sets, self.message_bits).any(axis=1)
        beam = int(np.clip(_SEARCH_WORK * len(sets) // (row.size * starts), 2, _WIDEST_BEAM))
        row, bit, after = row[~inside], bit[~inside], (unsatisfied[row] - gain)[~inside]
        # Sorted by root, then by unsatisfied checks, then by a hash, which also shows repeats.
        hashes = ((self._keys[sets].sum(axis=1)[row] + self._keys[bit]) >> 32).astype(np.int64)
        order, first = np.unique((roots[row] << 10 | after.clip(0, 1023)) << 32 | hashes, return_index=True)
        best = first[np.arange(order.size) - np.searchsorted(order, order >> 42 << 42) < beam]
        grown = np.column_stack([sets[row[best]], bit[best]])
        return sets[stable], unsatisfied[stable], grown, roots[row[best]]


graph_of = lru_cache(maxsize=4)(Graph)
