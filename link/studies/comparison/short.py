"""The links of each family that carry exactly a net rate in a frame of a given length."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from statistics import NormalDist
from typing import cast

import numpy as np

from link.building.builder import Builder
from link.building.settings import LinkSettings
from link.modems import constellation
from link.rates.crossing import crossing
from link.schemes.joint import JointStage
from link.schemes.multilevel import Multilevel
from link.studies.comparison.candidates import Candidate, Modems, Shortlist, qams
from link.studies.comparison.forecast import Forecaster

_PAS_REDUNDANCIES = (0.45, 0.6, 0.75)
"""In bits a coordinate."""
_FORECAST_DEVIATIONS, _DESIGN_DEVIATIONS = 2.5, 5.6
"""The deviations of the noise's energy that a link survives at its code's ``need``, and at its polar design's SNR."""


class ShortShortlist(Shortlist):
    """BICM takes 5G's LDPC and polar codes, PAS the systematic ones, and multilevel links one polar code."""

    def __init__(self, net_rate: float, dimensions: int, forecaster: Forecaster) -> None:
        self._dimensions, self._bits = dimensions, round(net_rate * dimensions / 2)
        super().__init__(2 * self._bits / dimensions, 0.0, forecaster)

    def bicm(self, modems: Modems, demapper: str) -> Iterator[Candidate]:
        for name, bits in modems(self.net_rate + 0.5, max(1.4 * self.net_rate, self.net_rate + 2.5)):
            if self._dimensions % constellation(name).dimension == 0:
                settings, sizes = self.with_modem(name, bits, demapper), f"{self._bits}/{self._length(bits)}"
                for parts in _possible(
                    settings.replace(code=f"{kind}:{sizes}") for kind in ("nr", "nr-polar")
                ):
                    snr_db = self.forecaster.bicm(parts.settings)(parts.codes[0])
                    yield self._candidate(parts, snr_db, _FORECAST_DEVIATIONS)

    def pas(self) -> Iterator[Candidate]:
        base = self.forecaster.base.replace(
            scheme={"name": "pas", "matcher": "sphere"}, net_rate=self.net_rate
        )
        choices = itertools.product(self._squares(), _PAS_REDUNDANCIES, ("nr", "polar"))
        for parts in _possible(
            base.replace(modem=name, code=f"{kind}:{self._length(bits - 2 * spent)}/{self._length(bits)}")
            for (name, bits), spent, kind in choices
        ):
            yield self._candidate(parts, self.forecaster.pas(parts.settings), _FORECAST_DEVIATIONS)

    def multilevel(self, modems: Modems) -> Iterator[Candidate]:
        return self._joint("mlc", [name for name, _ in modems(self.net_rate + 0.5, self.net_rate + 3)])

    def pas_multilevel(self) -> Iterator[Candidate]:
        return self._joint("pas-mlc", [name for name, _ in self._squares()])

    def _joint(self, scheme: str, modems: list[str]) -> Iterator[Candidate]:
        base = self.forecaster.base.replace(
            scheme=scheme, code=f"polar:{self._dimensions}", net_rate=self.net_rate
        )
        for parts in _possible(base.replace(modem=name) for name in modems):
            yield self._candidate(parts, _design_snr_db(parts), _DESIGN_DEVIATIONS)

    def _squares(self) -> list[tuple[str, float]]:
        """The square QAMs that leave room for shaping."""
        return [(name, bits) for name, bits in qams(self.net_rate + 1, self.net_rate + 4.9) if bits % 2 == 0]

    def _length(self, bits: float) -> int:
        return round(bits * self._dimensions / 2)

    def _candidate(self, parts: Builder, snr_db: float, deviations: float) -> Candidate:
        """The forecast moves to the target by the noise's energy, which deviates by sqrt(2 / dimensions) of itself."""
        more = -NormalDist().inv_cdf(self.forecaster.target.rate) - deviations
        snr_db += more * math.sqrt(2 / self._dimensions) * 10 / math.log(10)
        return Candidate(parts.settings, parts.codes, self.net_rate, snr_db)


def _possible(links: Iterator[LinkSettings]) -> Iterator[Builder]:
    """Those that exist at this length. They are tried with their own decoders, so a bad one given is refused later."""
    for settings in links:
        with suppress(ValueError):
            plain = Builder(settings.replace(decoder=None))
            if plain.link.scheme.padding_bits == 0:
                yield plain if settings.decoder is None else Builder(settings)


def _design_snr_db(parts: Builder) -> float:
    """The SNR at which the levels see the noise for which their polar code was designed."""
    scheme, origin = cast(Multilevel, parts.link.scheme), np.zeros((1, parts.modem.dimension))
    designed = 10 ** (-cast(JointStage, scheme.stages[0]).design_snr_db / 10)

    def margin(snr_db: float) -> float:
        return designed - float(scheme.partition.observe(origin, parts.link.noise_var(snr_db)).variance)

    return crossing(margin, 20.0, 5.0, (-20, 80), 0.002)
