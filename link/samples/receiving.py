"""Decode the samples that came back over a channel outside this program."""

import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.checks import unknown_choice
from link.blocks import Transmission, calls
from link.building.description import BuiltLink, build
from link.building.settings import LinkSettings
from link.checks import as_path
from link.conventions import PathLike
from link.rates import Estimate, gmi_from_llrs
from link.results.counts import Counts
from link.results.intervals import ber_interval
from link.results.output_file import new_file, write_whole
from link.results.provenance import provenance
from link.results.row_types import Row
from link.results.rows import ber_row
from link.samples import files
from link.samples.files import SampleFrames, Samples
from link.samples.fit import ChannelFit, check_related, fit_channel
from link.samples.settings_file import Sending, read_settings, settings_path
from link.schemes.abilities import in_code_order, label_bits
from link.schemes.tally import Outcome, tally

_RECEIVER_SETTINGS = ("demapper", "decoder", "iterations", "passes", "llr_clip")


def receive_samples(
    received: PathLike | ArrayLike,
    settings_file: PathLike,
    *,
    gain: float | None = None,
    phase_deg: float | None = None,
    noise_power: float | None = None,
    snr_db: float | None = None,
    receiver: Mapping[str, Any] | None = None,
    llr_file: PathLike | None = None,
    force: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Row:
    """Decode the samples, in a file or an array, that came back for those of ``send_samples``.

    The channel is taken to be y = gain exp(j phase) x + n; what is not given is estimated. ``receiver`` may
    change the demapper, decoder, iterations, passes and llr_clip. The row has the keys of ``simulate_ber`` and
    gain, phase_deg, noise_power, gmi, gmi_stderr, pre_fec_ber_low and pre_fec_ber_high.

    >>> _ = link.studies.send_samples({"modem": "qpsk", "code": "dvbs2-short:1/2"}, "x.npy", frames=2)
    >>> row = receive_samples(2 * np.load("x.npy"), "x.npy.json")
    >>> round(row["gain"], 3), row["bit_errors"]
    (2.0, 0)
    """
    path = as_path(settings_file, "settings_file").expanduser()
    path = path if path.suffix.lower() not in files.SUFFIXES else settings_path(path)
    sending = read_settings(path)
    sending = sending.replace(link=_with_receiver(sending.link, receiver or {}))
    built = build(sending.link)
    scheme = built.link.scheme
    if sending.fingerprint(scheme) != sending.first_frame_sha256:
        raise ValueError(
            f"{path} no longer gives the samples that were sent; use it unedited, with the same "
            "files of points and codes and the same version of vclink"
        )
    source = Path(received).expanduser() if isinstance(received, str | os.PathLike) else None
    inputs = [
        path,
        path.parent / sending.samples_file,
        *sending.files_of(sending.link).values(),
        source or path,
    ]
    target = None if llr_file is None else new_file(llr_file, files.TABLE_SUFFIXES, inputs, force)
    y = received if source is None else files.read_samples(source)
    x = sending.samples(scheme)
    try:
        y = files.as_samples(y, sending.frames, SampleFrames(scheme).length)
        check_related(x, y)
    except ValueError as error:
        raise ValueError(f"{source or 'the received array'}: {error}") from None
    fit = fit_channel(x, y, gain=gain, phase_deg=phase_deg, noise_power=noise_power, snr_db=snr_db)
    run = _Run(sending, built, fit, keep_llrs=target is not None)
    run.decode(y, progress or (lambda done: None))
    if target is not None:
        write_whole(target, files.file_content(target.suffix, run.llrs()))
    return run.row()


class _Run:
    """The decoding of one file's frames."""

    def __init__(self, sending: Sending, built: BuiltLink, fit: ChannelFit, keep_llrs: bool) -> None:
        self._sending, self._built, self._fit, self._keep_llrs = sending, built, fit, keep_llrs
        self._scheme = built.link.scheme
        self._gmis: list[Estimate] = []
        self._kept: dict[str, list[NDArray[Any]]] = {"llr": [], "bits": []}
        self._after = self._before = Counts()

    def decode(self, samples: Samples, progress: Callable[[float], object]) -> None:
        scheme, framing = self._scheme, SampleFrames(self._scheme)
        noise_var = self._built.link.noise_var(self._fit.snr_db)
        frames = zip(self._sending.sent_frames(scheme), samples.reshape(-1, framing.length), strict=True)
        for (message, sent), frame in frames:
            start = time.perf_counter()
            y, sent = (
                framing.symbols(frame / self._fit.h)[None],
                Transmission(sent.symbols[None], sent.code_bits[None]),
            )
            received = calls.receive(scheme, y, noise_var)
            outcome = calls.first_frame(tally(message[None], sent, received))
            self._after += _counts(outcome, outcome.bit_errors, time.perf_counter() - start)
            self._before += _counts(outcome, outcome.pre_fec_errors, 0.0)
            soft, self._cautions = label_bits(scheme, sent, y, noise_var)
            self._known_bits = soft.known_bits
            self._gmis.append(gmi_from_llrs(soft.bits[0], soft.llr[0], scheme.modem.dimension))
            if self._keep_llrs:
                hard = self._built.heading["demapper"] == "hard"
                llr = soft.llr.reshape(1, -1)[:, : received.llr.size] if hard else received.llr
                self._kept["llr"].append(in_code_order(scheme, llr))
                self._kept["bits"].append(in_code_order(scheme, sent.code_bits))
            progress(self._after.frames / self._sending.frames)

    def llrs(self) -> dict[str, NDArray[Any]]:
        return {name: np.concatenate(rows) for name, rows in self._kept.items()}

    def row(self) -> Row:
        built, fit, before = self._built, self._fit, self._before
        cautions = [*fit.cautions, *built.link.cautions(fit.snr_db)]
        cautions += self._cautions
        label = f"{built.heading['label']} measured"
        width = self._scheme.modem.bits_per_symbol
        request = {
            "row": {**built.heading, "label": label, "cautions": cautions, "settings": built.settings},
            "snr_db": fit.snr_db,
            "bits_per_symbol": width,
            "stop": {"max_frames": before.frames},
            "seed": self._sending.seed,
            "link": f"{built.key}-measured",
        }
        low, high = ber_interval(before, before.pre_fec_bits // before.frames, width)
        gmis, errors = zip(*self._gmis, strict=True)
        return ber_row(request, self._after, provenance()) | {
            "gain": fit.gain,
            "phase_deg": fit.phase_deg,
            "noise_power": fit.noise_power,
            "gmi": max(float(np.mean(gmis)) - self._known_bits, 0.0),
            "gmi_stderr": math.hypot(*errors) / len(errors),
            "pre_fec_ber_low": low,
            "pre_fec_ber_high": high,
        }


def _counts(outcome: Outcome, burst: int, seconds: float) -> Counts:
    return Counts(
        frames=1,
        frame_errors=int(burst > 0),
        bit_errors=burst,
        squared_bursts=burst**2,
        largest_burst=burst,
        pre_fec_bits=outcome.pre_fec_bits,
        pre_fec_errors=outcome.pre_fec_errors,
        iterations=outcome.iterations,
        undetected=int(outcome.undetected),
        microseconds=round(seconds * 1e6),
    )


def _with_receiver(link: LinkSettings, receiver: Mapping[str, Any]) -> LinkSettings:
    """Options that are given for a block without its name go to the block that the sender chose."""
    changes = dict(receiver)
    for key, value in receiver.items():
        if key not in _RECEIVER_SETTINGS:
            raise unknown_choice("setting of the receiver:", key, _RECEIVER_SETTINGS)
        if isinstance(value, dict) and value.get("name") == "default" and (block := getattr(link, key, None)):
            changes[key] = {**getattr(block, "options", {}), **value, "name": getattr(block, "name", None)}
    return link.replace(**changes)
