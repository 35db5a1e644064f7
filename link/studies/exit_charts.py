"""The EXIT chart of a link: its demapper's curve, its code's, a frame's path between them, and the threshold."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any, Literal, TypedDict, cast

import numpy as np

from ldpc_codes.checks import as_count
from ldpc_codes.code import NORMAL_FRAME
from link.blocks import calls
from link.building.description import LinkLike, build
from link.building.probe import probe
from link.conventions import MAX_ABS_SNR_DB, Bits, Floats, Symbols, Variance, capacity_snr_db
from link.demappers.base import check_prior
from link.interleavers import RandomInterleaver
from link.modems.memory import memory_of
from link.progress import report
from link.rates.transfer.decoding import Evolution
from link.rates.transfer.demapping import demapper_curve, information_in
from link.results.provenance import provenance
from link.running.frames import batch_rng
from link.schemes import Bicm, Link
from link.studies.common import snrs_for

DEFAULT_PASSES = 10
_BITS, _MOST_FRAMES = 8 * NORMAL_FRAME, 1024
_MOST_BITS = 2**26
"""All frames are held in memory."""
_GROUPS = 8
_DEMAPPER_PRIORS = np.linspace(0, 1, 11) ** 2
_SEARCHED_DB = 64.0


class ExitChart(TypedDict):
    """Information is in bits per sent bit. A curve is a list of [what enters, what leaves]."""

    kind: Literal["exit"]
    label: str
    snr_db: float | None
    net_rate: float
    demapper_curve: list[list[float]]
    code_curve: list[list[float]]
    path: list[list[float]]
    """For each pass of one frame: what left the demapper, and what then left the decoder."""
    path_decoded: bool | None
    open: bool
    """Whether the curves leave a tunnel at this SNR."""
    code_threshold: float | None
    threshold_db: float | None
    threshold_without_feedback_db: float | None
    threshold_stderr_db: float | None
    frames: int
    seed: int
    cautions: list[str]


def exit_chart(
    settings: LinkLike,
    snr_db: float | None = None,
    *,
    passes: int | None = None,
    frames: int | None = None,
    seed: int = 0,
) -> ExitChart:
    """The chart of a BICM link on its own channel, as a row that ``link.plots.plot_exit`` draws.

    The thresholds are for endless frames, iterations and passes, so a real link needs somewhat more. The
    demapper is measured on ``frames`` frames, by default half a million bits. The path has up to ``passes`` passes:
    by default the link's own if it has several, or else ten where its blocks allow.

    >>> chart = exit_chart({"modem": "8psk", "code": "wifi-648:1/2"}, 6.0, frames=16)
    >>> chart["open"], chart["threshold_db"] < chart["threshold_without_feedback_db"] < 6
    (True, True)
    """
    built, seed = build(settings), as_count(seed, "seed", 0)
    snr, *others = snrs_for(built, snr_db)
    if others:
        raise ValueError(f"snr_db is {snr_db!r}; a chart is for one SNR")
    if not hasattr(built.link.scheme, "each_pass"):
        raise ValueError(
            f"an EXIT chart is of one demapper and one code, which the scheme {built.heading['scheme']} does not "
            'show; use scheme="bicm"'
        )
    scheme = cast(Bicm, built.link.scheme)
    tunnel = _Tunnel(Evolution(scheme.coding.code))
    usual = min(max(round(_BITS / scheme.coding.length), _GROUPS), _MOST_FRAMES)
    count = usual if frames is None else as_count(frames, "frames", most=_MOST_BITS // scheme.coding.length)
    meter = _Meter(built.link, count, seed, snr)
    path, decoded, remarks = _path(built.link, snr, seed, passes)
    demapper = meter.at(snr, _DEMAPPER_PRIORS).mean(axis=0)
    thresholds = _thresholds(meter, tunnel if snr_db is not None else None)
    cautions = [*built.cautions, *built.link.cautions(snr), *(probe(built.link) if built.modules else [])]
    chart: Any = {
        "kind": "exit",
        **built.heading,
        "snr_db": None if snr_db is None else snr,
        "demapper_curve": np.column_stack([_DEMAPPER_PRIORS, demapper]).tolist(),
        "code_curve": tunnel.curve.tolist(),
        "path": path,
        "path_decoded": decoded,
        "open": tunnel.width(meter, snr) > 0,
        "code_threshold": tunnel.needed,
        **thresholds,
        "frames": meter.frames,
        "seed": seed,
        "cautions": list(dict.fromkeys([*cautions, *meter.cautions, *remarks])),
        "settings": built.settings,
        **provenance(),
    }
    report("EXIT chart", 1.0)
    row: ExitChart = chart
    return row


class _Meter:
    """The demapper's information at any SNR, always from the same frames, so that it is smooth in the SNR."""

    def __init__(self, link: Link, frames: int, seed: int, snr_db: float) -> None:
        self.link, self.frames, self._seed, self._point = link, frames, seed, snr_db
        self._scheme = cast(Bicm, link.scheme)
        self._received = functools.lru_cache(maxsize=1)(self._receive)
        self._measured: dict[tuple[float, float], Floats] = {}
        self.takes_prior, self.cautions = True, []
        if self._scheme.coding.length < self._scheme.modem.bits_per_symbol:
            raise ValueError(
                f"a frame of {self._scheme.coding.length} bits fills no symbol; use a longer code"
            )
        try:
            check_prior(self._scheme.demapper)
        except ValueError as error:
            self.takes_prior = False
            self.cautions.append(f"The demapper's curve is level, since {error}.")
        if not isinstance(self._scheme.coding.interleaver, RandomInterleaver):
            self.cautions.append("The curves and the thresholds are those of a random interleaver.")

    def at(self, snr_db: float, priors: Floats) -> Floats:
        """(groups of frames, priors)"""
        return np.column_stack([self._once(snr_db, prior * self.takes_prior) for prior in priors])

    def _once(self, snr_db: float, prior: float) -> Floats:
        if (snr_db, prior) not in self._measured:
            report("EXIT chart", len(self._measured) / max(60, len(self._measured) + 5))
            demapper, clip = self._scheme.demapper, self._scheme.coding.llr_clip
            self._measured[snr_db, prior] = np.array(
                [
                    demapper_curve(demapper, *group, prior, llr_clip=clip, seed=self._seed + number)
                    for number, group in enumerate(self._received(snr_db))
                ]
            )
        return self._measured[snr_db, prior]

    def _receive(self, snr_db: float) -> list[tuple[Bits, Symbols, Variance]]:
        """The labels, points and variances of whole symbols. Frames of a modem with memory stay apart."""
        modem, groups = self._scheme.modem, []
        count = self.frames if memory_of(modem) else min(self.frames, _GROUPS)
        whole = self._scheme.coding.length // modem.bits_per_symbol
        for numbers in np.array_split(np.arange(self.frames), count):
            parts = []
            for number in numbers.tolist():
                _, sent, (y, variance) = self.link.send_frame(
                    snr_db, batch_rng(self._seed, self._point, number)
                )
                bits = sent.code_bits[: whole * modem.bits_per_symbol].reshape(whole, -1)
                parts.append((bits, y[:whole], np.broadcast_to(variance, np.shape(y))[:whole]))
            bits, y, variances = map(np.concatenate, zip(*parts, strict=True))
            groups.append((bits, y, variances if np.ptp(variances) else float(variances.flat[0])))
        return groups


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
        demapper = PchipInterpolator(roots, meter.at(snr_db, roots**2).mean(axis=0))
        return float(np.min(demapper(np.sqrt(self._outputs)) - self._inputs))


def _thresholds(meter: _Meter, tunnel: _Tunnel | None) -> dict[str, float | None]:
    """The standard error is that of the demapper's information with no prior, over its slope."""
    found = dict.fromkeys(("threshold_db", "threshold_without_feedback_db", "threshold_stderr_db"))
    if tunnel is None or (needed := tunnel.needed) is None:
        return found

    def plain(snr_db: float) -> Floats:
        return meter.at(snr_db, np.zeros(1)).ravel()

    least = capacity_snr_db(meter.link.net_rate)
    without = _crossing(lambda snr_db: float(plain(snr_db).mean()) - needed, least + 1)
    start = least if without is None else without
    best = _crossing(functools.partial(tunnel.width, meter), start) if meter.takes_prior else without
    found |= {"threshold_db": best, "threshold_without_feedback_db": without}
    if without is not None and len(values := plain(without)) >= _GROUPS:
        slope = float(values.mean() - plain(without - 0.5).mean()) / 0.5
        if slope > 0:
            found["threshold_stderr_db"] = float(values.std(ddof=1)) / math.sqrt(len(values)) / slope
    return found


def _crossing(excess: Callable[[float], float], start: float) -> float | None:
    """The SNR at which a rising function passes 0, if there is one within reach."""
    from scipy.optimize import brentq

    step = -0.5 if excess(start) > 0 else 0.5
    while abs(step) <= _SEARCHED_DB / 2 and abs(start + step) < MAX_ABS_SNR_DB:
        if excess(start + step) * step >= 0:
            return float(brentq(excess, min(start, start + step), max(start, start + step), xtol=0.004))
        start, step = start + step, 2 * step
    return None


def _path(
    link: Link, snr_db: float, seed: int, passes: int | None
) -> tuple[list[list[float]], bool | None, list[str]]:
    """Frame 0 of a simulation with this seed, whether it came out right, and cautions."""
    scheme = cast(Bicm, link.scheme)
    limit = getattr(scheme.coding.decoder, "iterations", None)
    usual = min(DEFAULT_PASSES, limit) if isinstance(limit, int) else DEFAULT_PASSES
    if passes is not None or scheme.passes > 1:
        feedback = scheme.feedback(scheme.passes if passes is None else passes)
    else:
        try:
            feedback = scheme.feedback(1)
        except ValueError as error:
            return [], None, [f"No frame's path is drawn, since {error}."]
        with contextlib.suppress(ValueError):
            feedback = scheme.feedback(usual)
    message, sent, (y, variance) = link.send(snr_db, 1, batch_rng(seed, snr_db, 0))
    path, clip = [], scheme.coding.llr_clip
    for done in scheme.each_pass(feedback, calls.receive(scheme, y, variance).llr, y, variance):
        path.append(
            [
                information_in(sent.code_bits[0], llr[0], clip)
                for llr in (done.llr, scheme.coding.as_sent(done.extrinsic))
            ]
        )
    return (
        path,
        bool(np.array_equal(calls.call_for(tuple, scheme.outer.correct, done.decided.bits)[0], message)),
        feedback.cautions(),
    )
