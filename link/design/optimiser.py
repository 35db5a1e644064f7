"""``optimise``: check the question, search, and measure the gain with noise that the search never saw."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count, unknown_choice
from link.blocks import Modem, as_block, name_of
from link.checks import as_not_negative, as_positive
from link.conventions import Ints, PathLike, capacity_snr_db, noise_variance
from link.demappers.exact import ExactDemapper
from link.design.equivocation import FINE, FINEST, MAX_BITS, MAX_DIMENSION
from link.design.labelling import gray_starts
from link.design.objective import SNR_RANGE_DB, Design, Objective
from link.design.result import Optimised
from link.design.search import Search
from link.modems import constellation
from link.modems.gray import all_labels
from link.modems.memory import refuse_memory
from link.modems.merit import figures_of_merit
from link.modems.probabilities import (
    SYMMETRY_TOLERANCE,
    bits_that_keep,
    by_signs,
    known_bits,
    probabilities_of,
    shares_of,
)
from link.modems.table import PointTable
from link.rates import gmi, mutual_information
from link.rates.monte_carlo import as_stderr
from link.rates.points import carries_bits, size_of, spectral_efficiency
from link.results.provenance import provenance

PARTS, OBJECTIVES, SYMMETRIES = ("points", "labels", "probabilities"), ("gmi", "mi"), ("none", "mirror")
MAX_NGMI = 0.999


def optimise(
    modem: Modem | PathLike,
    snr_db: float | None = None,
    *,
    ngmi: float | None = None,
    over: str | Sequence[str] = "points,labels",
    objective: str = "gmi",
    symmetry: str | None = None,
    max_papr_db: float | None = None,
    effort: float = 1.0,
    stderr: float = 0.001,
    seed: int = 0,
) -> Optimised:
    """Geometric and probabilistic shaping: a better table of points for the Gaussian channel.

    Ctrl-C returns the best so far. Progress goes to ``link.progress.reporting_to``.

    Args:
        modem: The start, which gives the size and the dimension: a modem, its name or its file.
        snr_db: The SNR at which the objective is to be highest.
        ngmi: In place of ``snr_db``: the share of a label's bits to reach at the lowest SNR.
        over: What may change, of "points", "labels" and "probabilities".
        objective: "gmi" or "mi".
        symmetry: "none", or "mirror" for a sign bit on each axis, as PAS needs. That is the default with probabilities.
        max_papr_db: A limit on a complex sample's power over the mean.
        effort: A factor on the search's length.
        stderr: That of the simulated rates which measure the gain, in bits.
        seed: The same seed gives the same numbers.

    Returns:
        The new ``table``, the ``start`` and a ``row`` with the gain.

    Examples:
        >>> found = link.optimise("pam8", 12.0, over="probabilities", stderr=0.005)
        >>> 0.23 < found.row["gain"] < 0.30, found.table.probabilities.argmax() in (2, 6)
        (True, True)
    """
    given = _as_table(constellation(modem) if isinstance(modem, str | os.PathLike) else modem)
    names = over.split(",") if isinstance(over, str) else over
    parts = {_choice("part to optimise", part, PARTS) for part in names or [""]}
    objective = _choice("objective", objective, OBJECTIVES)
    _check_goal(snr_db, ngmi, parts, objective)
    peak = math.inf if max_papr_db is None else 10 ** (as_not_negative(max_papr_db, "max_papr_db", 100) / 10)
    effort, stderr, seed = as_positive(effort, "effort"), as_stderr(stderr), as_count(seed, "seed", least=0)

    fresh = "labels" in parts and (
        given.probabilities is None or "probabilities" in parts or "points" not in parts
    )
    start, labels, mirrored = _start(given, parts, symmetry, fresh)
    measure = Objective(objective == "gmi", peak)
    if parts == {"probabilities"} and symmetry is None and not mirrored:
        # 32APSK has no mirrors, but PAS needs no more than bits that stay on a ring.
        signs = set(bits_that_keep(start.shares)) & set(bits_that_keep(np.sum(start.points**2, axis=1)))
        measure.tied = tuple(sorted(signs)[: given.dimension]) if len(signs) >= given.dimension else ()
    nearest = measure.within_peak(start, by_points="points" in parts) if parts - {"labels"} else start
    if (least := nearest.sample_powers.max()) > peak * (1 + 1e-6):
        raise ValueError(
            f"max_papr_db is {max_papr_db:g}, but its {' and '.join(sorted(parts))} cannot bring {given.name} below "
            f"{10 * math.log10(least):.2f} dB; raise the limit, or let more move"
        )
    target = None if ngmi is None else ngmi * given.bits_per_symbol - known_bits(given) * given.dimension / 2
    if target is not None:
        if target <= 0:
            raise ValueError(f"ngmi is {ngmi:g}, which the probabilities alone give; choose a higher one")
        snr_db = measure.snr_for(start, target, capacity_snr_db(2 * target / given.dimension), FINE)
    assert snr_db is not None

    search, interrupted = Search(measure, parts, snr_db, target, seed), False
    try:
        search.run(start, effort, fresh=fresh, release=not mirrored)
        if objective == "mi" and "labels" in parts and search.best:  # They are nothing to the MI.
            labelling = Search(Objective(True), ["labels"], search.snr_db, None, seed)
            labelling.run(search.best, effort / 4, fresh=True, release=not mirrored)
            search.best = labelling.best
    except KeyboardInterrupt:
        interrupted = True
    best, snr_db, measured = search.best or nearest, search.snr_db, {}
    points, shares, _ = best.whole()
    points = points * (math.sqrt(given.energy / best.energy) if "points" in parts else 1)
    table = PointTable(points, labels, probabilities=shares, name=f"optimised {given.name}")
    try:
        if target is not None:  # The search's own rule flatters its result.
            snr_db += (target - measure.rate(best, snr_db, FINEST)) / measure.slope(best, snr_db)
        measured = _measured(given, table, measure, snr_db, stderr, seed)
    except KeyboardInterrupt:
        interrupted = True
    row = {
        "kind": "optimise",
        "modem": given.name,
        "over": ",".join(part for part in PARTS if part in parts),
        "objective": objective,
        "symmetry": SYMMETRIES[mirrored],
        "snr_db": snr_db,
        **measured,
        "sample_papr_db": figures_of_merit(table)["sample_papr_db"],
        "interrupted": interrupted,
        "settings": {"ngmi": ngmi, "max_papr_db": max_papr_db, "effort": effort, "seed": seed},
    }
    return Optimised(table, given, row | provenance())


def _choice(what: str, given: object, choices: tuple[str, ...]) -> str:
    if (name := str(given).strip().lower()) not in choices:
        raise unknown_choice(what, given, choices)
    return name


def _as_table(modem: Modem) -> PointTable:
    refuse_memory(as_block(modem, "modem"), "the optimiser", "start from a modem such as qam64")
    if size_of(modem) > 2**MAX_BITS or modem.dimension > MAX_DIMENSION or not carries_bits(modem):
        raise ValueError(
            f"{name_of(modem)} has {size_of(modem):.7g} points in {modem.dimension} dimensions; the optimiser takes a "
            f"power of two of them, and its limit is {2**MAX_BITS} points and {MAX_DIMENSION} dimensions"
        )
    points = modem.map(all_labels(modem.bits_per_symbol))
    return PointTable(points, probabilities=probabilities_of(modem), name=name_of(modem))


def _check_goal(snr_db: float | None, ngmi: float | None, parts: set[str], objective: str) -> None:
    if (snr_db is None) == (ngmi is None):
        raise ValueError("give either an SNR, as in snr_db=15, or an NGMI to reach, as in ngmi=0.8")
    if snr_db is not None and not (
        noise_variance(snr_db, 1, 1) and SNR_RANGE_DB[0] <= snr_db <= SNR_RANGE_DB[1]
    ):
        raise ValueError(
            f"the SNR is {snr_db:g} dB; give one from {SNR_RANGE_DB[0]:g} to {SNR_RANGE_DB[1]:g} dB"
        )
    if ngmi is not None and not 0.01 <= as_positive(ngmi, "ngmi") <= MAX_NGMI:
        raise ValueError(f"ngmi is {ngmi:g}; give a share of the bits from 0.01 to {MAX_NGMI}, such as 0.8")
    if ngmi is not None and "probabilities" in parts:
        raise ValueError(
            "probabilities can reach any NGMI by sending less; optimise them at an SNR, as in snr_db=15"
        )
    if parts == {"labels"} and objective == "mi":
        raise ValueError(
            'labels do not change the MI; use objective="gmi", or let points or probabilities move'
        )


def _start(
    table: PointTable, parts: set[str], symmetry: str | None, fresh: bool
) -> tuple[Design, Ints, bool]:
    """The design to start from, the labels of its rows once it is whole, and whether the mirrors must hold."""
    whole, width, labels = (
        Design(table.points(), shares_of(table)),
        table.bits_per_symbol,
        np.arange(table.size),
    )
    cube, margin = whole.points.reshape(*[2] * width, -1), SYMMETRY_TOLERANCE * np.abs(whole.points).max()
    signs: list[int] = []
    for mirror in 1 - 2 * np.eye(table.dimension):
        free = (place for place in bits_that_keep(whole.shares) if place not in signs)
        signs += [place for place in free if np.abs(np.flip(cube, place) - cube * mirror).max() <= margin][:1]
    folded = None
    if len(signs) == table.dimension:
        labels = by_signs(width, signs, [place for place in range(width) if place not in signs])
        folded = Design(
            whole.points[labels[0]], whole.shares[labels[0]] / whole.shares[labels[0]].sum(), True
        )
    possible = folded or (
        next(gray_starts(table.dimension, width), None) if fresh and "points" in parts else None
    )
    if symmetry is None:
        holds = possible is not None and ("probabilities" in parts or table.probabilities is not None)
    else:
        holds = _choice("symmetry", symmetry, SYMMETRIES) == "mirror"
    if holds and possible:
        return possible, labels.ravel(), True
    if holds:
        raise ValueError(
            f"{table.name} has no mirror symmetry to hold: on {table.dimension - len(signs)} of its axes, no "
            'one bit of the labels flips the sign and keeps the probability; use symmetry="none", or let its points '
            "and labels move"
        )
    # Mirrors make a search cheaper, so points that may move keep them at first.
    return (
        (folded, labels.ravel(), False)
        if folded and "points" in parts
        else (whole, np.arange(table.size), False)
    )


def _measured(
    start: PointTable, table: PointTable, measure: Objective, snr_db: float, stderr: float, seed: int
) -> dict[str, Any]:
    """Both tables' rates by Monte Carlo. The gain in dB is the further SNR that the start needs to make up for it."""
    before, after = (
        gmi(t, ExactDemapper(t), snr_db, stderr=stderr, seed=seed)
        if measure.bitwise
        else mutual_information(t, snr_db, stderr=stderr, seed=seed)
        for t in (start, table)
    )
    gain, error = after.value - before.value, math.hypot(before.stderr, after.stderr)
    design, unit, known = Design(start.points(), shares_of(start)), 2 / start.dimension, known_bits(table)
    needed = measure.snr_for(design, measure.rate(design, snr_db, FINE) + gain / unit, snr_db, FINE)
    error_db = error / max(unit * measure.slope(design, needed), 1e-9)
    return {
        "start_rate": before.value,
        "rate": after.value,
        "rate_stderr": after.stderr,
        "normalised_rate": (after.value + known) / (unit * table.bits_per_symbol),
        "spectral_efficiency": spectral_efficiency(table),
        "gain": gain,
        "gain_stderr": error,
        "gain_db": needed - snr_db if error_db < 1 else None,
        "gain_stderr_db": error_db if error_db < 1 else None,
    }
