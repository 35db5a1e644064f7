"""Figures of merit of any modem: exact where its points can be listed, else with a standard error."""

import math
from typing import Any, NamedTuple

import numpy as np

from link.blocks import Modem, as_block, name_of
from link.conventions import Estimate, Floats, Symbols
from link.lattices import Lattice
from link.lattices.moments import second_moment
from link.lattices.normal_forms import hermite_form, reduced_basis
from link.modems.gray import all_labels
from link.modems.memory import refuse_memory
from link.modems.probabilities import entropy, probabilities_of
from link.modems.qam import GrayGrid
from link.modems.trellis.modem import TrellisModem
from link.modems.voronoi import VoronoiConstellation, neighbours
from link.modems.voronoi.quotient import MAX_LISTED_POINTS

NEIGHBOUR_TOLERANCE = 1e-3
"""A table's pairs within this share of the minimum distance are nearest neighbours, as files are rounded."""
_DB_PER_NEPER = 10 / math.log(10)


class _Geometry(NamedTuple):
    minimum_distance: float
    gray_penalty: Estimate | None
    peak_energy: float
    peak_sample: float
    peak_is_bound: bool = False


def figures_of_merit(modem: Modem) -> dict[str, Any]:
    """A modem's size, energy, gains, Gray penalty and PAPR, as ``vclink info`` prints them.

    With M points in n dimensions, mean energy Es and minimum distance d:

    - ``spectral_efficiency``: beta = 2 log2(M) / n. ``bits_per_symbol`` is log2(M), whole or not.
    - ``entropy``: that of a symbol in bits, for a table with probabilities. It then takes the place of log2(M) in beta
      and ``ape``, and points that are never sent count in no figure.
    - ``ape``: d^2 log2(M) / 4 Es. ``ape_gain_db`` sets it against PAM's 3 beta / 2 (2^beta - 1).
    - ``gray_penalty``: the mean number of differing bits over all pairs of points at distance d.
    - ``sample_papr_db``: the peak-to-average power ratio (PAPR) that an amplifier sees: the largest power of a complex
      sample, which is two coordinates in a row, over its mean 2 Es / n.
    - ``papr_db``: the largest |x|^2 of a whole symbol over Es, as in arXiv:2106.03262. It cannot compare modems of
      different dimensions. If ``papr_is_bound``, both peaks are bounds from the shaping lattice's cell.
    - ``second_moment``: G of the shaping lattice's Voronoi cell. ``shaping_gain_db`` is 1 / (12 G).
      For a trellis modem G = Es / (n 2^beta), at its own side, and the peak is that of one symbol.

    Args:
        modem: Any modem, such as ``link.constellation("Z8/64E8")``.

    Returns:
        A JSON-ready dict. A figure that does not apply is None, and an exact one has a ``_stderr`` of 0.

    Examples:
        >>> link.figures_of_merit(link.constellation("qam16"))["ape"]
        0.4
    """
    as_block(modem, "modem")
    vc = modem if isinstance(modem, VoronoiConstellation) else None
    size = vc.size if vc else 2**modem.bits_per_symbol
    bits = size.bit_length() - 1 if size.bit_count() == 1 else math.log2(size)
    trellis = modem if isinstance(modem, TrellisModem) else None
    if trellis:
        edge2 = (trellis.side - 1) ** 2 / 4
        geometry = _Geometry(1.0, None, trellis.dimension * edge2, 2 * edge2, peak_is_bound=True)
    else:
        geometry = (
            _voronoi_geometry(vc)
            if vc
            else _table_geometry(_listed(modem), probabilities_of(modem), labelled=True)
        )
    shaped = vc or trellis
    energy = Estimate(float(modem.energy), shaped.energy_stderr if shaped else 0.0)
    information = bits if (shares := probabilities_of(modem)) is None else entropy(shares)
    efficiency = 2 * information / modem.dimension
    ape = geometry.minimum_distance**2 * information / (4 * energy.value)
    pam_ape = 3 * efficiency / (2 * (2**efficiency - 1))
    moment = second_moment(vc.shaping_lattice) if vc else None
    if isinstance(modem, GrayGrid):
        moment = Estimate(1 / 12, 0.0)
    if trellis:
        scale = modem.dimension * 2**efficiency
        moment = Estimate(energy.value / scale, energy.stderr / scale)
    return {
        "modem": name_of(modem),
        "dimension": modem.dimension,
        "size": size,
        "bits_per_symbol": bits,
        "entropy": None if shares is None else information,
        "spectral_efficiency": efficiency,
        **_keys("energy", energy),
        "minimum_distance": geometry.minimum_distance,
        **_keys("ape", Estimate(ape, ape * energy.stderr / energy.value)),
        **_keys("ape_gain_db", _decibels(ape / pam_ape, energy)),
        **_keys("gray_penalty", geometry.gray_penalty),
        **_keys(
            "sample_papr_db", _decibels(geometry.peak_sample * modem.dimension / (2 * energy.value), energy)
        ),
        **_keys("papr_db", _decibels(geometry.peak_energy / energy.value, energy)),
        "papr_is_bound": geometry.peak_is_bound,
        **_keys("second_moment", moment),
        **_keys("shaping_gain_db", _decibels(1 / (12 * moment.value), moment) if moment else None),
        "mapping": vc.mapping if vc else None,
        "offset": vc.offset.tolist() if vc else None,
        **({"states": trellis.states, "polynomials": trellis.polynomials} if trellis else {}),
    }


def _keys(name: str, figure: Estimate | None) -> dict[str, float | None]:
    value, stderr = figure or (None, None)
    return {name: value, f"{name}_stderr": stderr}


def _decibels(ratio: float, uncertain_factor: Estimate) -> Estimate | None:
    if ratio == 0:
        return None
    value = round(10 * math.log10(ratio), 12) + 0.0  # QAM's gain is 0, not -5e-16.
    return Estimate(value, _DB_PER_NEPER * uncertain_factor.stderr / uncertain_factor.value)


def _listed(modem: Modem) -> Symbols:
    refuse_memory(modem, "a list of points", "take a built-in modem")
    if 2**modem.bits_per_symbol > MAX_LISTED_POINTS:
        raise ValueError(
            f"the modem has 2^{modem.bits_per_symbol} points; figures of merit need a list of them, which is "
            f"limited to {MAX_LISTED_POINTS}, or a VoronoiConstellation"
        )
    return np.asarray(modem.map(all_labels(modem.bits_per_symbol)), dtype=np.float64)


def _peaks(points: Symbols) -> tuple[float, float]:
    """The largest energy of a symbol, and of a complex sample."""
    squares, odd = points**2, points.shape[1] % 2
    within = (squares[:, :-1] + squares[:, 1:])[:, :: 1 if odd else 2].max(initial=0.0)
    # With an odd dimension, every other symbol begins in the sample in which the one before it ends.
    across = odd * (squares[:, 0].max() + squares[:, -1].max())
    return float(squares.sum(axis=1).max()), float(max(within, across))


def _peak_bounds(lattice: Lattice) -> tuple[float, float]:
    """``_peaks`` of the Voronoi cell, or bounds on them."""
    n = lattice.dimension
    within = max((_shadow_norm(lattice, [i, i + 1]) for i in range(0, n - 1, 2 - n % 2)), default=0.0)
    across = _shadow_norm(lattice, [0]) + _shadow_norm(lattice, [n - 1]) if n % 2 else 0.0
    return lattice.covering_norm, max(within, across)


def _shadow_norm(lattice: Lattice, axes: list[int]) -> float:
    """A bound on the squared length of the cell's projection on one or two axes.

    The projection lies in the cell of the sublattice on those axes, whose farthest point is the centre of the circle
    through 0 and a reduced basis. For the named lattices the cell reaches that point.
    """
    order = [*axes, *(axis for axis in range(lattice.dimension) if axis not in axes)]
    section = hermite_form(2 * lattice.generator[:, order])[: len(axes), : len(axes)]
    basis = reduced_basis(section).astype(np.float64) / 2
    a, b = basis[0], basis[-1]
    if len(axes) == 1:
        return min(float(a @ a) / 4, lattice.covering_norm)
    third = a @ a + b @ b - 2 * abs(a @ b)
    return min(float((a @ a) * (b @ b) * third / (4 * np.linalg.det(basis) ** 2)), lattice.covering_norm)


def _table_geometry(points: Symbols, shares: Floats | None = None, *, labelled: bool) -> _Geometry:
    """From a search among all the points. Row i has label i."""
    from scipy.spatial import KDTree

    labels = np.arange(len(points)) if shares is None else np.flatnonzero(shares)
    tree = KDTree(points := points[labels])
    distance = float(np.asarray(tree.query(points, k=2)[0])[:, 1].min())
    penalty = None
    if labelled and distance > 0:
        pairs = tree.query_pairs(distance * (1 + NEIGHBOUR_TOLERANCE), output_type="ndarray")
        penalty = Estimate(neighbours.differing_bits(*labels[pairs].T) / len(pairs), 0.0)
    return _Geometry(distance, penalty, *_peaks(points))


def _voronoi_geometry(vc: VoronoiConstellation) -> _Geometry:
    distance, steps = math.sqrt(vc.coding_lattice.minimum_norm), neighbours.neighbour_steps(vc)
    points = vc.points() if vc.size <= MAX_LISTED_POINTS else None
    peaks = _peak_bounds(vc.shaping_lattice) if points is None else _peaks(points)
    if points is None or vc.size * len(steps) > neighbours.MAX_LISTED_PAIRS:
        penalty = neighbours.sampled_penalty(vc, steps) if vc.carries_bits else None
        return _Geometry(distance, penalty, *peaks, points is None)
    pairs, differing = neighbours.count_neighbours(points, steps)
    if not pairs:  # The cell is too small to hold a shortest vector of the coding lattice.
        return _table_geometry(points, labelled=vc.carries_bits)
    return _Geometry(distance, Estimate(differing / pairs, 0.0) if vc.carries_bits else None, *peaks)
