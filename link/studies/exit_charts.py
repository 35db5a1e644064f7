"""The EXIT chart of a link: its demapper's curve, its code's, a frame's path between them, and the threshold."""

import functools
import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ldpc_codes.checks import as_count
from ldpc_codes.code import NORMAL_FRAME
from link.blocks import calls
from link.building.description import LinkLike, build
from link.building.probe import probe
from link.conventions import Bits, Floats, Symbols, Variance, capacity_snr_db
from link.demappers.base import check_prior
from link.interleavers import RandomInterleaver
from link.progress import report
from link.rates.crossing import crossing
from link.rates.margins import MarginHistogram, signed_llrs, symbol_bits
from link.rates.transfer.decoding import Evolution
from link.rates.transfer.demapping import demapper_curve, information_in
from link.results.provenance import provenance
from link.running.frame_rates import fade_share_of
from link.running.frames import batch_rng
from link.schemes import Bicm, Link
from link.studies.common import snrs_for

DEFAULT_PASSES = 10
_BITS, _LEAST_FRAMES, _MOST_FRAMES = 8 * NORMAL_FRAME, 8, 1024
_MOST_BITS = 2**24
"""All frames are held in memory."""
_DEMAPPER_PRIORS = np.linspace(0, 1, 11) ** 2
_SEARCHED_DB = 64.0
_MOST_FADING_DB = 1.0
"""A chart is refused where fades cost one frame in ten more than this."""
_THRESHOLDS = ("threshold_db", "threshold_without_feedback_db", "threshold_stderr_db")


def exit_chart(
    settings: LinkLike,
    snr_db: float | None = None,
    *,
    passes: int | None = None,
    frames: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """The extrinsic information transfer (EXIT) chart of a BICM link on its own channel.

    Information is in bits per sent bit, and a curve is a list of pairs: what enters, and what leaves. The thresholds
    are for endless frames, iterations and passes, so a real link needs somewhat more. A link whose frames see only a
    few fades is refused.

    Args:
        settings: A ``LinkSettings``, a dict of its keys, or a ``Link``.
        snr_db: The SNR (Es/N0) in dB. It may be left out if the channel sets its own noise.
        passes: The most in one frame's path: by default the link's own if it has several, or else ten where its blocks
            allow.
        frames: Those on which the demapper is measured; by default half a million bits.
        seed: The same seed gives the same numbers.

    Returns:
        A row that ``link.plots.plot_exit`` draws, with ``demapper_curve``, ``code_curve``, ``path``, ``open`` and
        ``threshold_db``. docs/methods/feedback.md has all its keys.

    Examples:
        >>> chart = exit_chart({"modem": "8psk", "code": "wifi-648:1/2"}, 6.0, frames=16)
        >>> chart["open"], chart["threshold_db"] < chart["threshold_without_feedback_db"] < 6
        (True, True)
    """
    built, seed = build(settings), as_count(seed, "seed", 0)
    snr, *others = snrs_for(built, snr_db)
    if others:
        raise ValueError(f"snr_db is {snr_db!r}; a chart is for one SNR")
    if not isinstance(scheme := built.link.scheme, Bicm):
        raise ValueError(f'{built.heading["scheme"]} is not one demapper and one code; use scheme="bicm"')
    if (length := scheme.coding.length) < scheme.modem.bits_per_symbol:
        raise ValueError(f"a frame of {length} bits fills no symbol; use a longer code")
    tunnel, usual = (
        _Tunnel(Evolution(scheme.coding.code)),
        min(max(_BITS // length, _LEAST_FRAMES), _MOST_FRAMES),
    )
    count = usual if frames is None else as_count(frames, "frames", most=_MOST_BITS // length)
    meter = _Meter(built.link, count, seed, snr)
    path, decoded, remarks = _path(built.link, snr, seed, passes)
    demapper = [[prior, meter.at(snr, prior)] for prior in _DEMAPPER_PRIORS.tolist()]
    is_open = tunnel.width(meter, snr) > 0
    found = (
        (None,) * 3 if snr_db is None else _thresholds(meter, tunnel, _Meter(built.link, usual, seed, snr))
    )
    cautions = [
        *built.cautions,
        *built.link.cautions(snr),
        *(probe(built.link) if built.code.modules else []),
    ]
    if not isinstance(scheme.coding.interleaver, RandomInterleaver):
        cautions.append("The curves and the thresholds are those of a random interleaver.")
    report("EXIT chart", 1.0)
    return {
        "kind": "exit",
        **built.heading,
        "snr_db": None if snr_db is None else snr,
        "demapper_curve": demapper,
        "code_curve": tunnel.curve.tolist(),
        "path": path,
        "path_decoded": decoded,
        "open": is_open,
        "code_threshold": tunnel.needed,
        **dict(zip(_THRESHOLDS, found, strict=True)),
        "frames": count,
        "seed": seed,
        "cautions": list(dict.fromkeys([*cautions, *meter.cautions, *remarks])),
        "settings": built.settings,
        **provenance(),
    }


class _Meter:
    """The demapper's information at any SNR, always from the same frames, so that it is smooth in the SNR."""

    def __init__(self, link: Link, frames: int, seed: int, snr_db: float) -> None:
        self.link, self.frames, self._seed, self._point = link, frames, seed, snr_db
        self._demapper, self._clip = cast(Bicm, link.scheme).demapper, cast(Bicm, link.scheme).coding.llr_clip
        self._received, self._measured = functools.lru_cache(1)(self._receive), functools.cache(self._measure)
        self.cautions = []
        try:
            check_prior(self._demapper)
        except ValueError as error:
            self.cautions.append(f"The demapper's curve is level, since {error}.")

    def at(self, snr_db: float, prior: float = 0.0) -> float:
        return self._measured(snr_db, 0.0 if self.cautions else prior)

    def by_symbol(self, snr_db: float) -> Floats:
        """The information per bit with no prior, as (frames, symbols)."""
        bits, y, variance = self._received(snr_db)
        margins = signed_llrs(bits, calls.demap_with(self._demapper, y, variance), self._clip)
        return np.asarray(symbol_bits(margins, MarginHistogram().add(margins).scale) / bits.shape[-1])

    def _measure(self, snr_db: float, prior: float) -> float:
        report("EXIT chart", (done := self._measured.cache_info().currsize) / max(60, done + 5))
        frames = self._received(snr_db)
        return float(demapper_curve(self._demapper, *frames, prior, llr_clip=self._clip, seed=self._seed))

    def _receive(self, snr_db: float) -> tuple[Bits, Symbols, Variance]:
        """The labels, points and variances of whole symbols."""
        _, sent, (y, variance) = self.link.send(snr_db, self.frames, batch_rng(self._seed, self._point, 0))
        whole = sent.code_bits.shape[1] // (width := self.link.scheme.modem.bits_per_symbol)
        variance = np.broadcast_to(variance, y.shape)[:, :whole] if np.ndim(variance) else variance
        return sent.code_bits[:, : whole * width].reshape(len(y), whole, width), y[:, :whole], variance


class _Tunnel:
    """The code's curve, and the room that a demapper leaves beside it before the code's threshold."""

    def __init__(self, evolution: Evolution) -> None:
        self.needed = evolution.threshold()
        edge = 1.0 if self.needed is None else self.needed
        below = edge * (1 - np.linspace(1, 0, 41) ** 2)
        inputs = np.append(below, np.linspace(min(edge + 2**-12, 1), 1, 12))
        self.curve = np.column_stack([inputs, evolution.curve(inputs)])
        self._inputs, self._outputs = self.curve[: len(below)].T

    def width(self, meter: _Meter, snr_db: float) -> float:
        from scipy.interpolate import PchipInterpolator

        if self.needed is None:
            return -1.0
        # A demapper's curve is steepest at 0, and nearly straight against the root of the prior.
        roots = np.linspace(0, math.sqrt(max(self._outputs.max(), 0.01)), 4)
        demapper = PchipInterpolator(roots, [meter.at(snr_db, root**2) for root in roots])
        return float(np.min(demapper(np.sqrt(self._outputs)) - self._inputs))


def _thresholds(meter: _Meter, tunnel: _Tunnel, ample: _Meter) -> tuple[float | None, ...]:
    """Those of ``_THRESHOLDS``. The standard error is that of the information with no prior, over its slope.

    ``ample`` has enough frames to show slow fading, however few were asked for.
    """
    least, needed, stderr = capacity_snr_db(meter.link.net_rate), tunnel.needed, None

    def search(excess: Callable[[float], float], start: float) -> float | None:
        ends = least - _SEARCHED_DB, least + _SEARCHED_DB
        return None if (snr_db := crossing(excess, start, 0.5, ends, 0.004)) in ends else snr_db

    without = None if needed is None else search(lambda snr_db: meter.at(snr_db) - needed, least + 1)
    if without is not None and (slope := (meter.at(without) - meter.at(without - 0.5)) / 0.5) > 0:
        if fade_share_of(meter.link):
            _refuse_slow_fading(ample.by_symbol(without) / slope)
        if meter.frames >= _LEAST_FRAMES:
            stderr = float(meter.by_symbol(without).mean(axis=1).std(ddof=1) / slope) / math.sqrt(
                meter.frames
            )
    best = without if meter.cautions else search(functools.partial(tunnel.width, meter), without or least)
    return best, without, stderr


def _refuse_slow_fading(worth_db: Floats) -> None:
    """A chart takes every frame for the average one. That fails where frames differ more than their symbols explain."""
    frames, symbols = worth_db.shape
    explained = worth_db.var() / symbols * (1 + 3 * math.sqrt(2 / frames))
    if (loss_db := 1.28 * math.sqrt(max(worth_db.mean(axis=1).var(ddof=1) - explained, 0))) > _MOST_FADING_DB:
        raise ValueError(
            f"a frame sees too few fades for an EXIT chart: one in ten is {loss_db:.1f} dB or more below the average, "
            "so deep fades set the threshold; simulate it with vclink air, or link.find_threshold, for a target FER"
        )


def _path(
    link: Link, snr_db: float, seed: int, passes: int | None
) -> tuple[list[list[float]], bool | None, list[str]]:
    """One frame's passes, whether it came out right, and cautions."""
    scheme = cast(Bicm, link.scheme)
    passes = scheme.passes if passes is None and scheme.passes > 1 else passes
    for count in range(DEFAULT_PASSES, 0, -1) if passes is None else [passes]:  # as many as the blocks allow
        try:
            feedback = scheme.feedback(count)
            break
        except ValueError as error:
            if passes is not None:
                raise
            if count == 1:
                return [], None, [f"No frame's path is drawn, since {error}."]
    message, sent, (y, variance) = link.send(snr_db, 1, batch_rng(seed, snr_db, 0))
    path, coding = [], scheme.coding
    for done in scheme.each_pass(feedback, calls.receive(scheme, y, variance).llr, y, variance):
        llrs = done.llr, coding.as_sent(done.extrinsic)
        path.append([information_in(sent.code_bits, llr, coding.llr_clip) for llr in llrs])
    decoded = calls.call_for(tuple, scheme.outer.correct, done.decided.bits)[0]
    return path, bool(np.array_equal(decoded, message)), feedback.cautions()
