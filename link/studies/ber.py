"""Error rates of a link at given SNRs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ldpc_codes.checks import as_count
from link.blocks.abilities import source_of
from link.building.description import BuiltLink, LinkLike, build
from link.conventions import NO_SNR_DB, PathLike, snr_from_ebn0
from link.modems.probabilities import known_bits
from link.progress import Listener
from link.results.counts import Counts
from link.results.provenance import provenance
from link.results.ranges import StopRule
from link.results.rows import at_risk, ber_row
from link.results.store import Store
from link.running.bars import ProgressOption
from link.running.frame_rates import fade_share_of
from link.running.launch import open_session
from link.running.requests import Done, Measure, Steps
from link.snr_list import SnrList, as_snr_list
from link.studies.common import capacity_at, charged, link_cautions, snrs_for
from link.studies.table import Results
from link.studies.varying import Vary, for_each_variation

_DEFAULT_STOP = StopRule()


def simulate_ber(
    settings: LinkLike,
    snr_db: SnrList | None = None,
    *,
    stop: StopRule = _DEFAULT_STOP,
    seed: int = 0,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: ProgressOption = None,
    vary: Vary | None = None,
    label: str | None = None,
    outer_rate: float | None = None,
) -> Results[dict[str, Any]]:
    """Simulate bit and frame error rates (BER, and FER or BLER). It is the Python form of ``vclink ber``.

    Args:
        settings: A ``LinkSettings``, a dict of its keys, or a ``Link``.
        snr_db: SNRs in dB: a number, a list, or text such as "20:0.25:22". A channel that sets its own noise needs
            none.
        stop: When a point ends: by default at 100 wrong frames, or 5000 frames.
        seed: The same seed gives the same numbers.
        workers: The cores to use; by default all. The results do not depend on it.
        out: A folder that stores the results as they come. What it holds is not simulated again.
        client: A Dask client or a scheduler's address, to run there instead.
        progress: True or False for a bar, which a notebook gets by default; or a function of a description and the
            fraction done.
        vary: Lists of values to sweep, as in ``{"iterations": [5, 50], "channel.block": [1, 4]}``.
        label: The curve's name in tables and plots.
        outer_rate: The rate of an outer code that is charged to the net rate, but not simulated.

    Returns:
        A row for each SNR and each combination of ``vary``, with the counts, ``ber`` and ``fer``, and their 95% limits,
        such as ``ber_low`` and ``ber_high``. docs/studies.md has all keys.

    Examples:
        >>> vary = {"modem": ["qpsk", "qam16"]}
        >>> rows = simulate_ber({"code": "none"}, 0, vary=vary, stop=StopRule(max_frames=10), workers=1)
        >>> [(row["varied"], round(row["ber"], 2)) for row in rows]
        [({'modem': 'qpsk'}, 0.16), ({'modem': 'qam16'}, 0.29)]
    """
    if not isinstance(stop, StopRule):
        raise ValueError(f"stop is {stop!r}; give StopRule(min_frame_errors=..., max_frames=...)")
    snrs = None if snr_db is None else as_snr_list(snr_db)
    most_frames = len(snrs) * stop.max_frames if snrs and not vary else None
    with open_session(
        workers=workers, out=out, client=client, progress=progress, most_frames=most_frames
    ) as session:
        jobs = ber_jobs(
            settings, snr=snrs, stop=stop, seed=seed, vary=vary, label=label, outer_rate=outer_rate
        )
        return Results(session.run(jobs))


def ber_jobs(
    source: LinkLike,
    *,
    snr: SnrList | None = None,
    ebn0: SnrList | None = None,
    stop: StopRule = _DEFAULT_STOP,
    seed: int = 0,
    vary: Vary | None = None,
    label: str | None = None,
    outer_rate: float | None = None,
) -> "list[ErrorRate]":
    """A checked job for each point, given by its SNR or by its Eb/N0."""
    if snr is not None and ebn0 is not None:
        raise ValueError('give either snr or ebn0, such as snr="20:0.25:22"')

    def curve(built: BuiltLink, varied: Vary, seed: int, outer_rate: float | None) -> list[ErrorRate]:
        built = charged(built.named(label, varied), outer_rate)
        values = (
            snr if ebn0 is None else [snr_from_ebn0(v, built.heading["net_rate"]) for v in as_snr_list(ebn0)]
        )
        risk = at_risk(built.heading, fade_share_of(built.link))
        rule = stop.for_link(built.link.scheme.info_bits, built.link.scheme.modem.bits_per_symbol, risk)
        return [
            ErrorRate(built, value, rule, as_count(seed, "seed", least=0))
            for value in snrs_for(built, values)
        ]

    return for_each_variation(source, vary, {"seed": seed, "outer_rate": outer_rate}, curve, build)


@dataclass(frozen=True)
class ErrorRate:
    """The job of measuring one point."""

    built: BuiltLink
    snr_db: float
    stop: StopRule
    seed: int
    urgency = 0.0

    def steps(self, store: Store, progress: Listener) -> Steps:
        def watch(totals: Mapping[float, Counts]) -> None:
            counts, place = totals[self.snr_db], "" if self.snr_db == NO_SNR_DB else f"{self.snr_db:g} dB, "
            progress(
                f"{place}{counts.frame_errors} of {counts.frames} frames wrong",
                self.stop.fraction_done(counts),
            )

        progress("starting", 0.0)
        request = self._request((yield from link_cautions(self.built)))
        store.add_result(request)
        totals = yield Measure(self.built, self.seed, {self.snr_db: self.stop}, watch)
        return Done(ber_row(request, totals[self.snr_db], provenance()))

    def _request(self, cautions: list[str]) -> dict[str, Any]:
        """All but the counts that a row is made from. It is stored first, so that unfinished points can be read."""
        built, remarks = self.built, self.built.link.remarks(self.snr_db)
        remarks["cautions"] = cautions + remarks["cautions"]
        return {
            "record": "ber",
            "link": built.key,
            "seed": self.seed,
            "snr_db": self.snr_db,
            "stop": self.stop.keywords(),
            "scale": built.scale,
            "bits_per_symbol": int(built.link.scheme.modem.bits_per_symbol),
            "fade_share": fade_share_of(built.link),
            "known_bits": known_bits(built.link.scheme.modem) if source_of(built.link.scheme) else 0.0,
            "capacity": list(capacity_at(built, self.snr_db)),
            "row": built.heading | remarks | {"settings": built.settings},
        }
