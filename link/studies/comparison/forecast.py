"""Forecast a link's threshold from information rates. Forecasts only choose what is simulated.

A code is taken to work on any binary channel that carries as much information as BPSK does at the code's
threshold. That threshold is found once for each code, from a few frames.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ldpc_codes.code import NORMAL_FRAME
from link.building.builder import Builder
from link.building.settings import LinkSettings
from link.conventions import Floats, capacity_snr_db
from link.modems.qam import GrayGrid, Pam
from link.rates import gmi, mutual_information
from link.rates.crossing import crossing
from link.rates.levels import LevelProbe, LevelRates
from link.rates.shaped import shaped_rates
from link.schemes.outer import DEFAULT_T
from link.schemes.pas.composition import composition, level_prior, most_bits
from link.schemes.pas.stages import shaped_level_rates
from link.studies.thresholds.target import Target

_FRAMES, _SHORT_FRAMES = 4, 128
"""A code works where it decodes so many. The waterfall of a short code is too shallow to find with few."""
_PRIORS = 9
_GAPS_DB = np.array([-1.5, 0.0, 0.5, 1.0, 2.0, 3.0, 4.5, 7.0])
"""Rates are worked out at these distances from capacity, and interpolated."""


class Forecaster:
    """Forecasts near one net rate. ``base`` gives the decoder, its iterations and the LLR clip.

    ``needs`` remembers what each code needs, and may be shared by forecasters with one ``base``.
    """

    def __init__(self, net_rate: float, target: Target, base: LinkSettings, needs: dict[str, float]) -> None:
        self.target, self.base, self._needs = target, base, needs
        self.snrs: Floats = capacity_snr_db(net_rate) + _GAPS_DB
        self._fine = np.linspace(self.snrs[0], self.snrs[-1], 200)

    def need(self, code: Any) -> float:
        """The information a code bit must carry for the code to work."""
        if code.name not in self._needs:
            chain = Builder(self.base.replace(modem="bpsk", code=code.name, interleaver="none")).link
            least, frames = (
                capacity_snr_db(chain.net_rate),
                _FRAMES if code.n >= NORMAL_FRAME else _SHORT_FRAMES,
            )

            def works(snr_db: float) -> float:
                return -1 if chain.run(snr_db, frames, np.random.default_rng(0)).bit_errors.any() else 1

            edge = crossing(works, least + 0.6, 0.3, (least, least + 5), 0.02)
            self._needs[code.name] = mutual_information(Pam(2), edge + 0.01).value / 2
        return self._needs[code.name]

    def inverse(self, values: Sequence[float]) -> Callable[[float], float]:
        """From a curve that rises over ``snrs`` to the SNR at which it reaches a value, or infinity."""
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(self.snrs, np.maximum.accumulate(values))(self._fine)
        return lambda needed: float(np.interp(needed, curve, self._fine, right=math.inf))

    def bicm(self, settings: LinkSettings) -> Callable[[Any], float]:
        """From a code to its threshold with this modem and demapper."""
        parts = Builder(settings)
        bits = 2 * parts.modem.bits_per_symbol / parts.modem.dimension
        rate = partial(gmi, parts.modem, parts.demapper, llr_clip=settings.llr_clip, stderr=0.015)
        reaching = self.inverse([rate(snr).value / bits for snr in self.snrs])
        return lambda code: reaching(self.need(code))

    def pas(self, settings: LinkSettings) -> float:
        parts = Builder(settings)
        scheme: Any = parts.link.scheme
        curve = [shaped_rates(scheme.modem, scheme.prior, scheme.demapper, snr).per_bit for snr in self.snrs]
        return self.inverse(curve)(self.need(parts.codes[0]))


class LevelCurves:
    """The SNRs at which the levels of one modem, or of one prior, do their work."""

    def __init__(self, forecaster: Forecaster, rates_at: Callable[[float], LevelRates]) -> None:
        rates = [rates_at(snr) for snr in forecaster.snrs]
        self._forecaster = forecaster
        rareness = -np.log(np.maximum([(rate.upper_errors, rate.slips) for rate in rates], 1e-300))
        self.for_errors, self._for_slips = map(forecaster.inverse, rareness.T.tolist())
        self._levels = [cache(forecaster.inverse(c)) for c in np.transpose([r.capacities for r in rates])]

    def for_codes(self, codes: Sequence[Any]) -> float:
        return max(at(self._forecaster.need(code)) for at, code in zip(self._levels, codes, strict=True))

    def for_frames(self, codes: Sequence[Any], bits: float, outer: str) -> float:
        """The SNR at which the uncoded bits meet the target FER too. The outer code covers ``bits`` a coordinate.

        Without it, slips may take half of the FER. With it, wrong bits are taken as Poisson in each block.
        """
        from scipy.special import gammaincinv

        fer, code = self._forecaster.target.rate, codes[-1]
        if outer == "none":
            return max(self.for_codes(codes), self._for_slips(-math.log(fer / 2 / code.n)))
        blocks = math.ceil(bits * code.n / code.k)
        errors = gammaincinv(DEFAULT_T + 1, fer / blocks) * blocks / code.n
        return max(self.for_codes(codes), self.for_errors(-math.log(errors)))


def _bch_parity(code: Any) -> int:
    """Of one outer block in a multilevel link."""
    return int(DEFAULT_T * (code.k - code.bch_k) // code.bch_t)


class LevelForecast:
    """Thresholds of one modem with a given number of coded levels."""

    def __init__(self, forecaster: Forecaster, modem: Any, levels: int) -> None:
        self._forecaster, self._modem, self._levels = forecaster, modem, levels
        self._upper_bits: float = modem.bits_per_symbol / modem.dimension - levels
        self.outers = ("none", "bch") if forecaster.target.kind == "fer" and self._upper_bits else ("none",)

    @cached_property
    def _curves(self) -> LevelCurves:
        return LevelCurves(self._forecaster, LevelProbe(self._modem, self._levels, coordinates=2**18).at)

    def net_rate(self, codes: Sequence[Any], outer: str) -> float:
        kept = 1 - _bch_parity(codes[-1]) / codes[-1].k if outer == "bch" else 1.0
        return float(2 * (self._upper_bits + sum(code.rate for code in codes)) * kept)

    def threshold(self, codes: Sequence[Any], outer: str) -> float:
        """The least SNR at which every level's code works and the uncoded bits meet the target."""
        target, bits = self._forecaster.target, self.net_rate(codes, outer) / 2
        if not self._upper_bits:
            return self._curves.for_codes(codes)
        if target.kind == "ber":
            return max(self._curves.for_codes(codes), self._curves.for_errors(-math.log(target.rate * bits)))
        return self._curves.for_frames(codes, bits, outer)


class ShapedLevelForecast:
    """Thresholds of multilevel PAS on one grid at one net rate.

    The codes decide the matched bits, and so the prior. Thresholds are interpolated between a few priors.
    """

    def __init__(self, forecaster: Forecaster, grid: GrayGrid, net_rate: float, length: int) -> None:
        self._forecaster, self._grid, self._net_rate, self._length = forecaster, grid, net_rate, length
        self._upper_bits = grid.bits_per_dimension - 2
        self.outers = ("none", "bch") if self._upper_bits else ("none",)
        most = min(net_rate / 2, most_bits(grid, length) / length)
        self._matched = np.linspace(min(max(net_rate / 2 - 1, 0.02), most / 2), most, _PRIORS)
        self._curves = cache(self._curves_of)

    def _curves_of(self, index: int) -> LevelCurves:
        prior = level_prior(composition(self._grid, self._length, int(self._matched[index] * self._length)))
        return LevelCurves(self._forecaster, partial(shaped_level_rates, prior, 2))

    def threshold(self, codes: Sequence[Any], outer: str) -> float:
        """Infinite if the codes cannot give the net rate. One slip spoils a frame, so a BER counts as an FER."""
        low, high = codes
        plain = low.k - (high.n - high.k)
        labels = self._length * (self._grid.bits_per_dimension - 1) + plain
        plain -= math.ceil(labels / high.k) * _bch_parity(high) * (outer == "bch")
        matched = self._net_rate / 2 - plain / self._length
        if plain < 0 or not self._matched[0] <= matched < self._matched[-1]:
            return math.inf
        index, share = divmod(float(np.interp(matched, self._matched, np.arange(_PRIORS))), 1)
        below, above = (
            curves.for_frames(codes, labels / self._length, outer)
            if self._upper_bits
            else curves.for_codes(codes)
            for curves in map(self._curves, (int(index), int(index) + 1))
        )
        return math.inf if math.inf in (below, above) else below + share * (above - below)
