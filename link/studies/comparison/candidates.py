"""Every link of each family near a net rate, with its forecast threshold."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import ldpc_codes
from ldpc_codes.families import names_of_kind
from link.building.settings import LinkSettings
from link.conventions import capacity_snr_db
from link.modems import constellation
from link.modems.partition import max_levels
from link.modems.qam import MAX_POINTS
from link.schemes.pas.composition import shapeable
from link.studies.comparison.forecast import Forecaster, LevelForecast, ShapedLevelForecast

_SHAPING = {"D4": (4, 1), "E8": (8, 0), "BW16": (16, 12), "Leech": (24, 36), "L32": (32, 27)}
"""Each lattice's dimension and log2 of its determinant."""
_NO_SUCH_QAM = (1, 3, 15)
_LEAST_GRAY_BITS = {"D4": 0.0, "E8": 7.0, "BW16": 10.5, "Leech": 10.5, "L32": 10.5}
"""In a smaller constellation of that many dimensions, most steps wrap and flip many bits."""
_MAX_LOG_BITS = {"qam": (9, 11, 13), "Z4/": (2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5)}
"""For these sizes, a full max-log search is far faster than the usual demapper. The paper uses it for small VCs too."""
_LEAST_BICM_RATE = 0.7
"""Gray labels lose ever more at lower code rates, so only small constellations are tried there."""
_ACCUMULATE = ("11/12", "14/15", "17/18", "43/45", "29/30", "35/36", "44/45")
"""The rates that DVB lacks."""
_STATES = 256


@cache
def shared_codes() -> list[Any]:
    """What every family chooses from, by rate: DVB's unpunctured normal frames, and accumulate codes above those."""
    names = [*names_of_kind("normal"), *(f"ira:{rate}" for rate in _ACCUMULATE)]
    whole = (code for code in map(ldpc_codes.load, names) if not code.punctured.size)
    return sorted(whole, key=lambda code: code.rate)


class Candidate(NamedTuple):
    base: LinkSettings
    codes: Sequence[Any]
    net_rate: float
    forecast_snr_db: float

    @property
    def settings(self) -> LinkSettings:
        return self.base.replace(code="+".join(code.name for code in self.codes))

    @property
    def forecast_gap_db(self) -> float:
        return self.forecast_snr_db - capacity_snr_db(self.net_rate)


class Shortlist:
    """Lists the links whose net rate is within ``window`` of ``net_rate``."""

    def __init__(self, net_rate: float, window: float, forecaster: Forecaster) -> None:
        self.net_rate, self.forecaster, self.codes = net_rate, forecaster, shared_codes()
        self.low, self.high = max(net_rate - window, 0.0), net_rate + window

    def best(self, family: str, count: int) -> list[Candidate]:
        """The ``count`` links of a family with the least forecast gap to capacity."""
        near = (link for link in FAMILIES[family](self) if self.low <= link.net_rate <= self.high)
        found = [link for link in near if math.isfinite(link.forecast_snr_db)]
        return sorted(found, key=lambda candidate: candidate.forecast_gap_db)[:count]

    def bicm(self, modems: "Modems", demapper: str) -> Iterator[Candidate]:
        for name, bits in modems(self.low, max(self.high / _LEAST_BICM_RATE, self.high + 2)):
            codes = [code for code in self.codes if self.low <= bits * code.rate <= self.high]
            if codes:
                settings = self.with_modem(name, bits, demapper)
                threshold = self.forecaster.bicm(settings.replace(code=codes[0].name))
                for code in codes:
                    yield Candidate(settings, [code], bits * code.rate, threshold(code))

    def with_modem(self, name: str, bits: float, demapper: str) -> LinkSettings:
        is_small = demapper != "axis" and bits in _MAX_LOG_BITS.get(name[:3], ())
        return self.forecaster.base.replace(modem=name, demapper="max-log" if is_small else demapper)

    def multilevel(self, modems: "Modems") -> Iterator[Candidate]:
        for name, _ in modems(self.low, self.high + 2.5):
            modem = constellation(name)
            for levels in range(1, min(max_levels(modem), 2) + 1):
                forecast = LevelForecast(self.forecaster, modem, levels)
                for outer in forecast.outers:
                    settings = self.forecaster.base.replace(modem=name, scheme="mlc", outer=outer)
                    for codes in itertools.combinations_with_replacement(self.codes, levels):
                        if self.low <= (net_rate := forecast.net_rate(codes, outer)) <= self.high:
                            yield Candidate(settings, codes, net_rate, forecast.threshold(codes, outer))

    def pas_multilevel(self) -> Iterator[Candidate]:
        """On the two smallest square QAMs that leave room for shaping, with two levels."""
        least = min(max(self.net_rate + 2, 4), MAX_POINTS.bit_length() - 1)
        for name in [name for name, bits in qams(least, least + 4) if bits % 2 == 0][:2]:
            grid = shapeable(constellation(name))
            forecast = ShapedLevelForecast(self.forecaster, grid, self.net_rate, self.codes[0].n)
            settings = self.forecaster.base.replace(modem=name, scheme="pas-mlc", net_rate=self.net_rate)
            for outer in forecast.outers:
                guarded = settings.replace(outer=outer)
                for codes in itertools.combinations_with_replacement(self.codes, 2):
                    yield Candidate(guarded, codes, self.net_rate, forecast.threshold(codes, outer))

    def pas(self) -> Iterator[Candidate]:
        rate, base = self.net_rate, self.forecaster.base
        for (name, bits), code in itertools.product(qams(max(rate, 4), rate + 4), self.codes):
            plain = bits * code.rate - (bits - 2)
            if bits % 2 == 0 and 0 <= plain < rate - 0.1 and rate < bits * code.rate - 0.05:
                settings = base.replace(modem=name, code=code.name, scheme="pas", net_rate=rate)
                yield Candidate(settings, [code], rate, self.forecaster.pas(settings))


Modems = Callable[[float, float], Iterator[tuple[str, Any]]]
"""Yields the names and spectral efficiencies of the modems between two spectral efficiencies."""


def qams(low: float, high: float) -> Iterator[tuple[str, float]]:
    for bits in range(2, MAX_POINTS.bit_length()):
        if low <= bits <= high and bits not in _NO_SUCH_QAM:
            yield f"qam{2**bits}", bits


def _vcs(lattices: tuple[str, ...], low: float, high: float) -> Iterator[tuple[str, float]]:
    """Z^n/mL has 2 log2 m + (2 / n) log2 det L bits per two dimensions, and rotating it adds one."""
    for lattice, steps in itertools.product(lattices, range(2, math.ceil(high) + 1)):
        dimension, log_determinant = _SHAPING[lattice]
        bits = steps + 2 * log_determinant / dimension
        if low <= bits <= high:
            yield f"Z{dimension}/{2 ** (steps // 2)}{lattice}{'R' * (steps % 2)}", bits


def _trellises(low: float, high: float) -> Iterator[tuple[str, float]]:
    """With a side of 2^m, C carries 2m - 1 bits per two dimensions, and T one less."""
    for bits in range(max(math.ceil(low), 2), math.floor(high) + 1):
        yield f"Z/{2 ** (bits // 2 + 1)}{'TC'[bits % 2]}{_STATES}", bits


def _gray_vcs(middle: str, low: float, high: float) -> Iterator[tuple[str, float]]:
    """Those worth trying with BICM. Each family has one ``middle`` lattice between E8 and L32."""
    for lattice in ("D4", "E8", middle, "L32"):
        yield from _vcs((lattice,), max(low, _LEAST_GRAY_BITS[lattice]), high)


FAMILIES: dict[str, Callable[[Shortlist], Iterator[Candidate]]] = {
    "qam-bicm": lambda shortlist: shortlist.bicm(qams, "exact"),
    "qam-mlc": lambda shortlist: shortlist.multilevel(qams),
    "pas": lambda shortlist: shortlist.pas(),
    "pas-mlc": lambda shortlist: shortlist.pas_multilevel(),
    "vc-paper": lambda shortlist: shortlist.bicm(partial(_gray_vcs, "BW16"), "important-set"),
    "vc-axis": lambda shortlist: shortlist.bicm(partial(_gray_vcs, "Leech"), "axis"),
    "vc-mlc": lambda shortlist: shortlist.multilevel(partial(_vcs, ("E8", "BW16", "Leech", "L32"))),
    "vc-trellis": lambda shortlist: shortlist.multilevel(_trellises),
}
