"""PAS on a table of points: which bits of its labels are signs, and how often each amplitude is sent."""

import math
from typing import Any

import numpy as np

from link.checks import as_positive
from link.conventions import Bits, Flags, Floats, Ints
from link.modems.gray import to_gray
from link.modems.probabilities import bits_that_keep, by_signs, entropy
from link.modems.table import PointTable
from link.rates.crossing import crossing
from link.schemes.pas.composition import RATE_TOLERANCE, rounded_counts
from link.schemes.pas.matcher import Matcher, matchable_bits

_LARGEST_STEP_DOWN = 0.05
"""A net rate this little below that of a table's own probabilities is met by leaving matcher bits unused."""


class TableShaping:
    """The matcher for a table's symbols, in a frame of ``length`` sent bits of which ``usable`` are no parity.

    A label's *signs* are the bits that leave every probability as it is, and the others are its *amplitude*. A table
    without probabilities gets Maxwell-Boltzmann ones, so there the signs must leave the energy as it is.
    """

    rate_loss = 0.0

    def __init__(self, table: PointTable, length: int, usable: int, net_rate: float | None) -> None:
        points, width, own = table.points(), table.bits_per_symbol, table.probabilities
        energies = np.sum(points**2, axis=1) / table.energy
        self.signs = bits_that_keep(energies if own is None else own)
        _check_signs(table, len(self.signs))
        # The least reliable bit comes last: that whose flip moves a point least.
        cube = points.reshape(*[2] * width, -1)
        moves = [round(float(np.sum(np.diff(cube, axis=b) ** 2)) / table.energy, 6) for b in range(width)]
        self.levels = sorted(set(range(width)) - set(self.signs), key=lambda place: (-moves[place], place))
        labels = by_signs(width, self.signs, self.levels)[:, to_gray(np.arange(2 ** len(self.levels)))]

        symbols = math.ceil(length / width)
        plain, unit = usable - symbols * len(self.levels), 2 / (symbols * table.dimension)
        if plain < 0:
            raise ValueError(
                f"the code rate, {usable / length:.4f} with any outer code charged, is too low for PAS on "
                f"{table.name}: parity must fit on the signs, which takes at least {(usable - plain) / length:.4f}; "
                "use a higher code rate"
            )

        def counts_at(nu: float) -> list[int]:
            logs = -nu * (energies - energies.min())
            weights = (np.exp(logs) if own is None else own)[labels].sum(axis=0)
            return list(map(int, rounded_counts(weights, symbols)))

        bits = matchable_bits(counts := counts_at(0.0))
        highest = unit * (plain + bits)
        lowest = unit * (plain + 1) if own is None else max(highest - _LARGEST_STEP_DOWN, unit * plain)
        if net_rate is not None or own is None:
            if (
                net_rate is None
                or not lowest <= as_positive(net_rate, "net_rate") <= highest + RATE_TOLERANCE
            ):
                raise ValueError(
                    f"PAS on {table.name} with this code gives from {lowest + 5e-4:.3f} to {highest - 5e-4:.3f} bits "
                    f"per two dimensions, and the net rate is {'missing' if net_rate is None else net_rate}; give "
                    f"net_rate in that range{'' if own is None else ', or none, as the probabilities set it'}"
                )
            bits = min(round(net_rate / unit) - plain, bits)
        if own is None:
            nu = crossing(lambda nu: bits - 0.5 - matchable_bits(counts_at(nu)), 0.0, 1.0, (0, 1e3), 1e-9)
            counts = counts_at(max(nu - 1e-8, 0.0))

        self.matcher, self.info_bits = Matcher(counts, bits), bits + plain
        self.prior: Floats = np.empty(table.size)
        self.prior[labels] = np.array(counts) / (symbols * len(labels))
        self.as_sent = PointTable(points, probabilities=self.prior, name=table.name)
        self.energy = self.as_sent.energy
        self.known_bits = 2 * (width - entropy(self.prior)) / table.dimension

    def shape(self, messages: Bits) -> tuple[Ints, Bits]:
        """The number whose Gray word is each symbol's amplitude, and the plain bits."""
        matched, plain = np.split(messages, [self.matcher.k], axis=1)
        return self.matcher.match(matched), plain

    def unshape(self, u: Ints, plain: Bits) -> tuple[Bits, Flags]:
        matched, valid = self.matcher.dematch(u)
        return np.hstack([matched, plain]), valid

    def identity(self) -> dict[str, Any]:
        return {**self.matcher.identity(), "signs": self.signs, "levels": self.levels}


def _check_signs(table: PointTable, count: int) -> None:
    kept = "energy" if table.probabilities is None else "probability"
    if count == table.bits_per_symbol:
        raise ValueError(f'PAS cannot shape {table.name}: all its points have one {kept}; use scheme="bicm"')
    if count < table.dimension:
        raise ValueError(
            f"PAS cannot shape {table.name}: it lacks sign symmetry. Parity needs a sign bit for each dimension: a bit "
            f"of the labels that leaves every point's {kept} as it is when it is flipped. It has {count} of "
            f"{table.dimension}; give mirrored points the same {kept}, and labels that differ in one and the same bit"
        )
