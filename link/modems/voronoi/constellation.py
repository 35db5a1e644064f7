"""Voronoi constellations: the points of a shifted coding lattice inside a shaping lattice's Voronoi cell."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.batches import batched
from ldpc_codes.calls import call_text
from ldpc_codes.checks import as_bits, as_count, as_rows, first_where, unknown_choice
from link.blocks import Modem
from link.checks import MAX_COORDINATE, as_symbols
from link.conventions import Bits, Estimate, Floats, Ints, Symbols, Variance
from link.lattices import lattice
from link.lattices.named import NamedLattice
from link.lattices.names import LatticeLike
from link.modems.gray import pack_gray, to_gray, unpack_gray
from link.modems.partition import Observation, Partition, as_levels
from link.modems.voronoi import offsets
from link.modems.voronoi.advice import way_to_bits
from link.modems.voronoi.energy import mean_energy
from link.modems.voronoi.mappings import MAPPINGS
from link.modems.voronoi.quotient import Quotient, box_blocks

MAX_SAMPLED_NUMBERS = 2**28
MAX_STARTS = 10_000
_THOROUGH_STARTS, _THOROUGH_EFFORT = 2000, 2**29


class VoronoiConstellation:
    """The points of (coding lattice - offset) within the Voronoi cell of the shaping lattice, in lattice units.

    Each point has integers u with 0 <= u < ``ranges``, and its label is their Gray words, u_1 first. No point is ever
    stored. A size that is no power of two has everything but bits. ``triangular`` is the shaping lattice's
    lower-triangular basis L in the coding lattice's coordinates.

    Args:
        shaping_lattice: Anything that ``link.lattice`` takes. It must be a sublattice of the coding lattice.
        coding_lattice: Likewise; by default Z^n.
        offset: One number a dimension. The default leaves no point on the boundary. Yours may: x then belongs if x +
            ``tie_break`` is inside the cell.
        mapping: How u gives a point: "kurkoski", "ferdinand" or "feng".

    Examples:
        >>> vc = link.VoronoiConstellation("4D4", mapping="feng")
        >>> vc, vc.size
        (constellation('Z4/4D4', mapping='feng'), 512)
    """

    stored_as = "VoronoiConstellation"
    revision = 1

    def __init__(
        self,
        shaping_lattice: LatticeLike,
        *,
        coding_lattice: LatticeLike | None = None,
        offset: ArrayLike | None = None,
        mapping: str = "kurkoski",
    ) -> None:
        self.mapping = str(mapping).strip().lower()
        if self.mapping not in MAPPINGS:
            raise unknown_choice("mapping", mapping, MAPPINGS)
        self.shaping_lattice = lattice(shaping_lattice)
        self.dimension = self.shaping_lattice.dimension
        self.coding_lattice = lattice(f"Z{self.dimension}" if coding_lattice is None else coding_lattice)
        self._quotient = quotient = Quotient(self.coding_lattice, self.shaping_lattice)
        self.name, self.size, self.is_cubic = quotient.name, quotient.size, quotient.is_cubic
        self.triangular = quotient.triangular
        self._numbering = MAPPINGS[self.mapping](quotient)
        self.ranges = self._numbering.ranges
        if offset is None:
            self.offset: Floats = np.array(offsets.default_offset(quotient))
            self.tie_break = np.zeros(self.dimension)
        else:
            self.offset = offsets.as_offset(offset, self.dimension)
            self.tie_break = offsets.tie_break(quotient)

    def __repr__(self) -> str:
        coding, shaping = self.coding_lattice, self.shaping_lattice
        options: dict[str, Any] = {"offset": self.offset} if self.tie_break.any() else {}
        if self.mapping != "kurkoski":
            options["mapping"] = self.mapping
        if isinstance(coding, NamedLattice) and isinstance(shaping.made_from, str):
            return call_text("constellation", f"{coding.name}/{shaping.made_from}", **options)
        return call_text("VoronoiConstellation", shaping, coding_lattice=coding, **options)

    def identity(self) -> dict[str, Any]:
        return {"lattices": self._quotient.digest, "mapping": self.mapping, "offset": self.offset.tolist()}

    @property
    def carries_bits(self) -> bool:
        """Whether the size is a power of two."""
        return self.size.bit_count() == 1

    @functools.cached_property
    def widths(self) -> Ints:
        """The number of label bits of each u_i."""
        if not self.carries_bits:
            count = self.size if self.size < 10**15 else f"2^{math.log2(self.size):.2f}"
            raise ValueError(
                f"{self.name} has {count} points, which is not a power of two, so it cannot carry bits; "
                f"{way_to_bits(self.coding_lattice, self.shaping_lattice)}"
            )
        return np.array([size.bit_length() - 1 for size in self.ranges.tolist()], dtype=np.int64)

    @property
    def bits_per_symbol(self) -> int:
        return int(self.widths.sum())

    @functools.cached_property
    def _energy(self) -> Estimate:
        return mean_energy(self._quotient, tuple(self.offset), tuple(self.tie_break))

    @property
    def energy(self) -> float:
        """The mean of |x|^2: exact up to 2^21 points, and within 0.002 dB above."""
        return self._energy.value

    @property
    def energy_stderr(self) -> float:
        return self._energy.stderr

    @batched
    def map(self, bits: ArrayLike) -> Symbols:
        """(..., bits_per_symbol) labels to (..., dimension) points."""
        return self._encode(pack_gray(as_bits(bits, self.bits_per_symbol), self.widths))

    def encode(self, u: ArrayLike) -> Symbols:
        """(..., dimension) integers to their points: x = c - Q(c) with c = z(u) - offset."""
        return self._encode(self._as_index(u))

    def index(self, z: ArrayLike) -> Ints:
        """The u of the cosets of (..., dimension) integer coordinates in the coding lattice's basis."""
        return self._index(_as_integers(z, self.dimension, "z"))

    def nearest_index(self, y: ArrayLike) -> Ints:
        """The u of the coding lattice's closest point to each (..., dimension) y. It undoes ``encode``."""
        received = as_symbols(y, self.dimension)
        closest = self.coding_lattice.quantize(received.reshape(-1, self.dimension) + self.offset)
        return self._index(self._quotient.coordinates(closest).reshape(received.shape))

    def label(self, u: ArrayLike) -> Bits:
        """(..., dimension) integers to (..., bits_per_symbol) labels."""
        return unpack_gray(self._as_index(u), self.widths)

    @batched
    def decide(self, y: ArrayLike) -> Bits:
        """Hard decisions: the label of the closest coding-lattice point. One outside the cell wraps round."""
        return unpack_gray(self.nearest_index(y), self.widths)

    def contains(self, x: ArrayLike) -> NDArray[np.bool_]:
        """Whether each (..., dimension) x is in the cell. It does not ask if x + offset is a lattice point."""
        if self.tie_break.any():
            x = as_symbols(x, self.dimension, "x") + self.tie_break
        return self.shaping_lattice.in_cell(x)

    def sample(self, count: int, rng: np.random.Generator) -> Symbols:
        """(count, dimension) independent, equally likely points."""
        count = as_count(count, "count", 0, MAX_SAMPLED_NUMBERS // self.dimension)
        if not hasattr(rng, "integers"):
            raise ValueError(f"rng is {rng!r}; give a generator, such as np.random.default_rng(0)")
        # Drawing from one common range is faster than from each u_i's own, and every range divides this one.
        return self._fold(rng.integers(self._quotient.period, size=(count, self.dimension)))

    def points(self) -> Symbols:
        """All points, (size, dimension). Row i has label i; without labels, rows are in the order of u."""
        self._quotient.require_listable("listing them", "use map, sample or contains, which need no list")
        points = np.empty((self.size, self.dimension))
        places = self.size // np.cumprod(self.ranges)
        for u in box_blocks(self.ranges, self.shaping_lattice.block_size):
            points[(to_gray(u) if self.carries_bits else u) @ places] = self._encode(u)
        return points

    @property
    def max_levels(self) -> int:
        """The largest k with the shaping lattice inside 2^k Z^n, given Z^n and Kurkoski's mapping. Else 0."""
        common = int(np.gcd.reduce(self.triangular, axis=None))
        return (common & -common).bit_length() - 1 if self.is_cubic and self.mapping == "kurkoski" else 0

    def partition(self, levels: int) -> Partition:
        """The split into ``levels`` coded levels, at most ``max_levels``, and the rest."""
        return VoronoiPartition(self, as_levels(self, levels))

    def _encode(self, u: Ints) -> Symbols:
        return self._fold(self._numbering.coordinates(u.reshape(-1, self.dimension))).reshape(u.shape)

    def _fold(self, z: Ints) -> Symbols:
        points = self._quotient.lattice_points(z)
        return self._quotient.fold(points, self.offset - self.tie_break) - self.offset

    def _index(self, z: Ints) -> Ints:
        return self._numbering.index(z.reshape(-1, self.dimension)).reshape(z.shape)

    def _as_index(self, u: ArrayLike) -> Ints:
        integers = _as_integers(u, self.dimension, "u")
        bad = (integers < 0) | (integers >= self.ranges)
        if bad.any():
            raise ValueError(
                f"{first_where(integers, bad, 'u')}; u must be from 0 to below {self.ranges.tolist()}"
            )
        return integers


class VoronoiPartition:
    """The shaping lattice lies in 2^levels Z^n, so Kurkoski's u and the point's z share their low bits."""

    def __init__(self, vc: VoronoiConstellation, levels: int) -> None:
        self.levels = levels
        self.upper_bits = vc.bits_per_symbol - levels * vc.dimension
        self._vc = vc
        self._widths = np.asarray(vc.widths) - levels

    @batched
    def map(self, low: Ints, upper: Bits) -> Symbols:
        return self._vc.encode((pack_gray(upper, self._widths) << self.levels) | low)

    def observe(self, y: Symbols, noise_var: Variance) -> Observation:
        """A coordinate's prior is nearly Gaussian, which shrinks y and the noise by P / (P + noise_var)."""
        power = self._vc.energy / self._vc.dimension
        alpha = power / (power + noise_var)
        return Observation(alpha * y + self._vc.offset, alpha * noise_var, None)

    @batched
    def decide_upper(self, centre: Floats, low: Ints) -> Bits:
        z = low + (np.rint((centre - low) / 2**self.levels).astype(np.int64) << self.levels)
        return unpack_gray(self._vc.index(z) >> self.levels, self._widths)


def optimise_offset(vc: Modem, *, starts: int | None = None) -> VoronoiConstellation:
    """Search for a Voronoi constellation's offset of least energy, by centroid iterations.

    Args:
        vc: A Voronoi constellation.
        starts: How many offsets to start from; by default, what takes some seconds, with hops between minima. They are
            fixed, so the result is too.

    Returns:
        The same constellation at the new ``offset``. It is a local minimum, and never worse than ``vc`` itself.

    Examples:
        >>> vc = link.constellation("Z2/4Z2", offset=[0, 0])
        >>> vc.energy, link.optimise_offset(vc, starts=1).energy
        (3.0, 2.5)
    """
    if not isinstance(vc, VoronoiConstellation):
        raise ValueError(f'{vc!r} has no offset; give a Voronoi constellation: link.constellation("Z4/4D4")')
    vc._quotient.require_listable("optimising the offset", "keep the default offset, or give your own")
    if starts is None:
        energy, offset = offsets.thorough_offset(vc._quotient, _THOROUGH_STARTS, _THOROUGH_EFFORT)
    else:
        energy, offset = offsets.best_offset(vc._quotient, as_count(starts, "starts", 1, MAX_STARTS))
    if energy >= vc.energy * (1 - 1e-12):
        return vc
    return VoronoiConstellation(
        vc.shaping_lattice, coding_lattice=vc.coding_lattice, offset=offset, mapping=vc.mapping
    )


def _as_integers(values: ArrayLike, dimension: int, name: str) -> Ints:
    array = as_rows(values, dimension, name)
    whole = array.dtype.kind != "f"
    if not whole or not -MAX_COORDINATE < array.min(initial=0) <= array.max(initial=0) < MAX_COORDINATE:
        bad = ~(np.abs(array.astype(np.float64)) < MAX_COORDINATE) | (array != np.rint(array))
        if bad.any():
            raise ValueError(f"{first_where(array, bad, name)}; give whole numbers below 2^62 in size")
    return np.ascontiguousarray(array, dtype=np.int64)
