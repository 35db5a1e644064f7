"""The GMI of the important-set demapper against its radius, its default distance q and the LLR clip."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ldpc_codes.checks import as_count
from link.blocks import Modem, name_of
from link.checks import as_positive
from link.conventions import Floats, noise_variance
from link.demappers.important_set import ImportantSetDemapper
from link.modems.voronoi import VoronoiConstellation
from link.progress import report
from link.rates.margins import MarginHistogram, signed_llrs, symbol_bits
from link.rates.monte_carlo import Tally, add_noise, generator
from link.rates.points import draw_labels, spectral_efficiency

MAX_LLRS = 2**24
MAX_SETTINGS = 1000
_DEFAULT_LLRS = 2**19
_DEFAULT_CLIPS = (8.0, 16.0, 32.0)


def tune_important_set(
    vc: Modem,
    snr_db: float,
    *,
    radius2: Iterable[float] | None = None,
    q: Iterable[float] | None = None,
    llr_clip: Iterable[float] | None = None,
    symbols: int | None = None,
    seed: int = 0,
) -> list[dict[str, Any]]:
    """The GMI and the cost of the important set for each R^2, each q above it and each clip, all on the same noise.

    Args:
        vc: A Voronoi constellation.
        snr_db: One SNR in dB, near the link's waterfall.
        radius2: The values of R^2. A list that is left out spreads round the demapper's default.
        q: The values of q.
        llr_clip: The limits of the LLRs.
        symbols: How many to send; by default half a million bits' worth.
        seed: The same seed gives the same numbers.

    Returns:
        A row for each choice, with ``radius2``, ``q``, ``llr_clip``, ``gmi``, ``gmi_stderr`` and ``ngmi``;
        ``llr_scale``, the s of the GMI; ``microseconds_per_symbol``, the demapper's CPU time; ``loss`` and
        ``loss_stderr``, the GMI below the highest, which common noise makes far more precise than the GMI itself; and
        ``best``, true for the first with the highest GMI.

    Examples:
        >>> vc = link.constellation("Z8/64E8")
        >>> rows = tune_important_set(vc, 35, radius2=[2, 4], q=[20], llr_clip=[16], symbols=200)
        >>> [row["radius2"] for row in rows]
        [2.0, 4.0]
    """
    if not isinstance(vc, VoronoiConstellation):
        raise ValueError(f"{name_of(vc)} has no important set to tune; give a modem such as Z8/64E8")
    pairs = list(_pairs(vc, radius2, q))
    clips = _values(_DEFAULT_CLIPS if llr_clip is None else llr_clip, "llr_clip")
    if not 0 < (total := len(pairs) * len(clips)) <= MAX_SETTINGS:
        raise ValueError(f"these lists give {total} settings with q above R^2; give from 1 to {MAX_SETTINGS}")
    demappers = [ImportantSetDemapper(vc, radius2=r2, default=default) for r2, default in pairs]
    count = _DEFAULT_LLRS // vc.bits_per_symbol if symbols is None else symbols
    count = as_count(count, "symbols", least=100, most=MAX_LLRS // vc.bits_per_symbol)
    rng, noise_var = generator(seed), noise_variance(snr_db, vc.energy, vc.dimension)
    bits, efficiency = draw_labels(vc, count, rng), spectral_efficiency(vc)
    y, controls = add_noise(vc.map(bits), vc.energy, noise_var, rng)

    rows: list[dict[str, Any]] = []
    carried: list[Floats] = []
    for (r2, default), demapper in zip(pairs, demappers, strict=True):
        demapper.demap(y[:16], noise_var)  # so that compiling is not timed
        start = time.thread_time()
        llr = demapper.demap(y, noise_var)
        microseconds = 1e6 * (time.thread_time() - start) / count
        for clip in clips:
            margins = signed_llrs(bits, llr, clip)
            scale = MarginHistogram().add(margins).scale
            carried.append(symbol_bits(margins, scale))
            value, stderr = Tally(vc.dimension).add(carried[-1], controls).estimate()
            value = min(max(value, 0.0), efficiency)
            setting = {"radius2": r2, "q": default, "llr_clip": clip, "llr_scale": scale}
            rates = {"gmi": value, "gmi_stderr": stderr, "ngmi": value / efficiency}
            rows.append(setting | {"microseconds_per_symbol": microseconds, "symbols": count} | rates)
        report("demapping", len(rows) / total)
    best = int(np.argmax([round(row["gmi"], 6) for row in rows]))
    for index, row in enumerate(rows):
        loss, stderr = Tally(vc.dimension).add(carried[best] - carried[index], controls).estimate()
        row |= {"loss": max(loss, 0.0), "loss_stderr": stderr * (index != best), "best": index == best}
    return rows


def _pairs(
    vc: VoronoiConstellation, radii2: Iterable[float] | None, defaults: Iterable[float] | None
) -> Iterator[tuple[float, float]]:
    usual = ImportantSetDemapper(vc)
    if radii2 is None:
        radii2 = (math.ceil(usual.radius2 / 2), usual.radius2, math.ceil(usual.radius2 * 1.5))
    given = None if defaults is None else _values(defaults, "q")
    for radius2 in _values(radii2, "radius2"):
        spread = (radius2 + 1, round(usual.default / 2), usual.default, 2 * usual.default)
        yield from ((radius2, default) for default in given or _values(spread, "q") if default > radius2)


def _values(values: Iterable[float], name: str) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise ValueError(f"{name} is empty; give at least one value, or leave it out")
    return sorted({as_positive(value, name) for value in listed})
