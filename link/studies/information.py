"""Information rates of a link at given SNRs: MI, GMI, NGMI and the BER before decoding."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ldpc_codes.checks import as_count
from link import rates
from link.blocks import Modem
from link.building.builder import Builder, default_name
from link.building.description import Built, BuiltLink, LinkLike, build, build_modem
from link.building.registry import built_in_names
from link.building.settings import LinkSettings
from link.conventions import NO_SNR_DB, PathLike, capacity, capacity_snr_db
from link.demappers.defaults import default_demapper_name, usual_demapper_name
from link.modems.probabilities import known_bits
from link.progress import Listener
from link.rates.mi import choose_method
from link.rates.monte_carlo import DEFAULT_STDERR, as_stderr
from link.rates.points import carries_bits, spectral_efficiency
from link.results import cautions
from link.results.provenance import provenance
from link.results.store import Store
from link.running.bars import ProgressOption
from link.running.frame_rates import fade_share_of, frame_rates, is_costly
from link.running.launch import open_session
from link.running.requests import Compute, Done, Steps
from link.schemes import Link
from link.schemes.abilities import CAUSE_STDERR, HasLadder, parts_of, stages_of
from link.snr_list import SnrList
from link.studies.common import capacity_at, link_cautions, snrs_for
from link.studies.table import Results
from link.studies.varying import Vary, for_each_variation

COSTLY_STDERR = 0.01
"""The default where a channel says that it is ``costly``."""
DEFAULT_NORMAL_FRAMES = 2000
_NAMES = ("label", "modcod", "modem", "demapper", "code", "scheme", "channel", "curve", "varied")
_RATES = [key for rate in ("mi", "gmi", "ngmi", "pre_fec_ber") for key in (rate, f"{rate}_stderr")]
_LOWER_BOUND = "The MI of a trellis modem is a lower bound, so its gap to capacity is an upper one."


def information_rates(
    settings: LinkLike,
    snr_db: SnrList | None = None,
    *,
    stderr: float | None = None,
    method: str | None = None,
    gmi: bool = True,
    max_frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: PathLike | None = None,
    client: Any = None,
    progress: ProgressOption = None,
    vary: Vary | None = None,
    label: str | None = None,
) -> Results[dict[str, Any]]:
    """The MI, GMI, NGMI and pre-FEC BER of any link, with no decoding. It is the Python form of ``vclink mi``.

    Args:
        settings: A ``LinkSettings``, a dict of its keys, or a ``Link``. It needs a code only where that sets the
            scheme's levels or shaping.
        snr_db: SNRs in dB: a number, a list, or text such as "10:5:25". A channel that sets its own noise needs none.
        stderr: The standard error to reach: by default 0.002 bit, and 0.01 over the simulated fibre.
        method: That of ``mutual_information``. The MI is given on AWGN alone.
        gmi: False gives the MI alone, and runs no demapper.
        max_frames: A point's budget, where whole frames are sent.
        seed: The same seed gives the same numbers.
        workers: The cores to use; by default all. The results do not depend on it.
        out: A folder that stores the results as they come. What it holds is not simulated again.
        client: A Dask client or a scheduler's address, to run there instead.
        progress: True or False for a bar, which a notebook gets by default; or a function of a description and the
            fraction done.
        vary: Lists of values to sweep, as in ``{"iterations": [5, 50], "channel.block": [1, 4]}``.
        label: The curve's name in tables and plots.

    Returns:
        A row for each SNR, with ``mi`` and ``gmi`` in bits per two dimensions, ``ngmi`` and ``pre_fec_ber``, each with
        a ``_stderr``. docs/studies.md has all keys.

    Examples:
        >>> (row,) = information_rates({"modem": "qam1024"}, 25, workers=1)
        >>> round(row["mi"], 3), round(row["gmi"], 3)
        (7.867, 7.835)
    """
    options: dict[str, Any] = {"stderr": stderr, "method": method, "gmi": gmi, "max_frames": max_frames}
    with open_session(workers=workers, out=out, client=client, progress=progress) as session:
        jobs = mi_jobs(settings, snr=snr_db, seed=seed, vary=vary, label=label, **options)
        return Results(session.run(jobs))


def mi_jobs(
    source: LinkLike,
    *,
    snr: SnrList | None = None,
    stderr: float | None = None,
    method: str | None = None,
    gmi: bool = True,
    max_frames: int | None = None,
    seed: int = 0,
    vary: Vary | None = None,
    label: str | None = None,
) -> "list[InformationRate]":
    """A checked job for each point."""
    if not isinstance(gmi, bool):
        raise ValueError(f"gmi is {gmi!r}; give true or false")

    def curve(given: LinkLike, varied: Vary, seed: int, method: str | None) -> list[InformationRate]:
        built, method = _subject(given, gmi, method)
        built = built.named(label, varied)
        costly, scale = (is_costly(built.link), built.scale) if isinstance(built, BuiltLink) else (False, 1)
        error = as_stderr((COSTLY_STDERR if costly else DEFAULT_STDERR) if stderr is None else stderr)
        frames = DEFAULT_NORMAL_FRAMES * scale if max_frames is None else max_frames
        effort = error, as_count(frames, "max_frames"), as_count(seed, "seed", least=0)
        return [InformationRate(built, snr_db, method, *effort) for snr_db in snrs_for(built, snr)]

    if isinstance(source, Mapping) and "modcod" not in (
        *source,
        *(vary if isinstance(vary, Mapping) else ()),
    ):
        source = {"code": "none", **source}
    return for_each_variation(source, vary, {"seed": seed, "method": method}, curve)


def _subject(source: LinkLike, with_gmi: bool, method: str | None) -> tuple[Built, str | None]:
    """A modem with no scheme or channel named has the estimators of ``link.rates``. Others send frames."""
    settings = None if isinstance(source, Link) else LinkSettings.of(source, "or a link.Link")
    builder = Builder(settings) if settings else None
    alone = builder and all(builder.name(role) == default_name(role) for role in ("scheme", "channel"))
    if not alone and (method or not with_gmi):
        raise ValueError("the MI alone, and its method, are for a modem on AWGN with no scheme or channel")
    if not settings or not builder:
        return build(source), None
    wants_gmi = bool(settings.model_dump(include={"demapper", "llr_clip"}, exclude_defaults=True))
    if wants_gmi and not with_gmi:
        raise ValueError("the MI alone runs no demapper, whose options would be ignored; leave one out")
    method = choose_method(builder.modem, method) if alone else None
    if alone and not (with_gmi and (wants_gmi or carries_bits(builder.modem))):
        return build_modem(settings), method
    demapper = _for_any_snr(builder)
    settings = settings.replace(demapper=demapper) if demapper else settings
    built = build(settings)
    words = built.heading["label"].split(" ")
    usual = ("uncoded", default_demapper_name(builder.modem))
    label = built.heading["modem"] if alone else " ".join(word for word in words if word not in usual)
    names = {"label": label, "settings": builder.settings.model_dump()}
    return replace(built, heading=built.heading | names), method


def _for_any_snr(builder: Builder) -> dict[str, Any] | None:
    """A link's default suits one code's SNR, and hard decisions have no LLRs, so a GMI needs another in their place."""
    given, modem, name = builder.settings.demapper, builder.modem, builder.name("demapper")
    by_code = (
        given is None and usual_demapper_name(modem) == "important-set" and name in built_in_names("demapper")
    )
    if name != "hard" and not by_code:
        return None
    options = given.options if given else {}
    return {"name": usual_demapper_name(modem) if options else default_demapper_name(modem), **options}


def point_rates(
    subject: Modem | Link, snr_db: float, method: str | None, stderr: float, max_frames: int, seed: int
) -> dict[str, Any]:
    """With a ``method``, the rates of a modem and its demapper on AWGN. Else those of whole frames."""
    if not isinstance(subject, Link):
        mi = rates.mutual_information(subject, snr_db, method=method, stderr=stderr, seed=seed)
        return {"spectral_efficiency": spectral_efficiency(subject), **_mi_keys(snr_db, *mi)}
    scheme = subject.scheme
    if method:
        row = point_rates(scheme.modem, snr_db, method, stderr, max_frames, seed)
        demapper, clip = parts_of(scheme)["demapper"][0], stages_of(scheme)[0].llr_clip
        bitwise = rates.gmi(scheme.modem, demapper, snr_db, llr_clip=clip, stderr=stderr, seed=seed)
        width = row["spectral_efficiency"] + (known := known_bits(scheme.modem))
        row |= {"gmi": bitwise.value, "gmi_stderr": bitwise.stderr}
        row |= {"ngmi": (bitwise.value + known) / width, "ngmi_stderr": bitwise.stderr / width}
        return frame_rates(subject, snr_db, seed, None, max_frames) | row
    row = frame_rates(subject, snr_db, seed, stderr, max_frames)
    if subject.is_gaussian and isinstance(scheme, HasLadder):
        row |= _mi_keys(snr_db, scheme.rate_ladder().points(snr_db), CAUSE_STDERR)
    return row


def _mi_keys(snr_db: float, mi: float, stderr: float) -> dict[str, float]:
    """The gap is how much less SNR capacity needs for this MI. There is none where the MI may be 0."""
    keys = {"mi": mi, "mi_stderr": stderr}
    if mi <= max(2 * stderr, 1e-9):
        return keys
    slope = 10 * math.log10(2) / (1 - 2**-mi)
    return keys | {"gap_db": max(snr_db - capacity_snr_db(mi), 0.0), "gap_stderr_db": slope * stderr}


@dataclass(frozen=True)
class InformationRate:
    """The job of one point. ``method`` is None where the rates come from frames."""

    built: Built
    snr_db: float
    method: str | None
    stderr: float
    max_frames: int
    seed: int

    @property
    def urgency(self) -> float:
        """If this method refuses any SNRs it is the lowest, so they go first, and no work is lost."""
        return -self.snr_db if self.method == "shells" else -math.inf

    def steps(self, store: Store, progress: Listener) -> Steps:
        built, snr_db = self.built, self.snr_db
        progress("measuring" if snr_db == NO_SNR_DB else f"{snr_db:g} dB", 0.0)
        said = yield from link_cautions(built)
        said += [_LOWER_BOUND] * (self.method == "multistage")
        effort = self.method, self.stderr, self.max_frames, self.seed
        row = self._row(dict((yield Compute(built, point_rates, (snr_db, *effort)))), said)
        record = {"record": "mi", "link": built.key, "question": [self.seed, self.method], "snr_db": snr_db}
        share = fade_share_of(built.link) if isinstance(built, BuiltLink) else 0.0
        return Done(row | provenance(), record | {"fade_share": share, "row": row})

    def _row(self, found: dict[str, Any], said: list[str]) -> dict[str, Any]:
        built, snr_db, limit = self.built, self.snr_db, (capacity(self.snr_db), "awgn")
        if isinstance(built, BuiltLink):
            noise_share, bits = found.pop("noise_share"), found.pop("pre_fec_bits")
            limit = capacity_at(built, snr_db)
            found |= built.link.amplifier_keys(snr_db)
            if built.link.has_own_noise:
                snr_db = found["effective_snr_db"] = -10 * math.log10(noise_share)
                limit = capacity(snr_db), "awgn"
            said += built.link.part_cautions(snr_db) + cautions.wrong_sign(bits * found["pre_fec_ber"], bits)
            said += cautions.above_capacity(found["gmi"] - 4 * found["gmi_stderr"], *limit)
            if not self.method and found["gmi_stderr"] > self.stderr:
                said.append(f"The GMI's error is above {self.stderr:g} bit; raise max_frames.")
        return {
            "kind": "mi",
            **{key: built.heading[key] for key in _NAMES if key in built.heading},
            "method": self.method or "frames",
            "snr_db": None if self.snr_db == NO_SNR_DB else self.snr_db,
            **dict.fromkeys((*_RATES, "gap_db", "gap_stderr_db")) | found,
            "demapper": built.heading.get("demapper"),
            **dict(zip(("capacity", "capacity_of"), limit, strict=True)),
            "cautions": said,
            "target_stderr": self.stderr,
            "seed": self.seed,
            "link_id": built.key,
            "settings": built.heading.get("settings", built.settings),
        }
