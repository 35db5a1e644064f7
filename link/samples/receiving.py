"""Decode the samples that came back over a channel outside this program."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.checks import unknown_choice
from link.blocks import Transmission, calls
from link.building.description import BuiltLink, build
from link.building.settings import LinkSettings
from link.checks import as_path
from link.conventions import Bits, PathLike, Symbols
from link.rates.meter import FrameMeter
from link.results.counts import Counts
from link.results.intervals import ber_interval
from link.results.output_file import new_file, write_whole
from link.results.provenance import provenance
from link.results.row_types import Row
from link.results.rows import ber_row
from link.running.frames import counts_of
from link.samples import files
from link.samples.files import SampleFrames
from link.samples.fit import ChannelFit, check_related, fit_channel
from link.samples.settings_file import fingerprint, read_settings, settings_path
from link.schemes.abilities import in_code_order, label_bits
from link.schemes.tally import tally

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
    messages, sent = sending.transmit(built.link.scheme)
    if fingerprint(messages, sent) != sending.first_frame_sha256:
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
    y, framing = received if source is None else files.read_samples(source), SampleFrames(built.link.scheme)
    x = framing.samples(sent.symbols)
    try:
        y = files.as_samples(y, sending.frames, framing.length)
        check_related(x, y)
    except ValueError as error:
        raise ValueError(f"{source or 'the received array'}: {error}") from None
    fit = fit_channel(x, y, gain=gain, phase_deg=phase_deg, noise_power=noise_power, snr_db=snr_db)
    run, points = _Run(built, fit, keep_llrs=target is not None), framing.symbols(y / fit.h)
    for start in range(0, len(points), built.link.batch_frames):
        batch = slice(start, start + built.link.batch_frames)
        run.decode(messages[batch], Transmission(sent.symbols[batch], sent.code_bits[batch]), points[batch])
        if progress:
            progress(run.after.frames / len(points))
    if target is not None:
        kept = dict(zip(("llr", "bits"), map(np.concatenate, zip(*run.kept, strict=True)), strict=True))
        write_whole(target, files.file_content(target.suffix, kept))
    return run.row(sending.seed)


class _Run:
    """The decoding of one file's frames, batch by batch."""

    def __init__(self, built: BuiltLink, fit: ChannelFit, keep_llrs: bool) -> None:
        self._built, self._fit, self._keep_llrs = built, fit, keep_llrs
        self._meter = FrameMeter(built.link.scheme.modem.dimension)
        self.kept: list[list[NDArray[Any]]] = []
        self.after = self._before = Counts()

    def decode(self, messages: Bits, sent: Transmission, y: Symbols) -> None:
        scheme, noise_var = self._built.link.scheme, self._built.link.noise_var(self._fit.snr_db)
        start = time.perf_counter()
        outcome = tally(messages, sent, received := calls.receive(scheme, y, noise_var))
        self.after += counts_of(outcome) + Counts(microseconds=round((time.perf_counter() - start) * 1e6))
        self._before += counts_of(replace(outcome, bit_errors=outcome.pre_fec_errors))
        soft, self._cautions = label_bits(scheme, sent, y, noise_var)
        self._meter.add(*soft)
        if self._keep_llrs:
            is_hard = self._built.heading["demapper"] == "hard"
            llr = soft.llr.reshape(len(y), -1)[:, : received.llr.shape[1]] if is_hard else received.llr
            self.kept.append([in_code_order(scheme, values) for values in (llr, sent.code_bits)])

    def row(self, seed: int) -> Row:
        built, fit, before = self._built, self._fit, self._before
        cautions = [*fit.cautions, *built.link.cautions(fit.snr_db), *self._cautions]
        label, width = f"{built.heading['label']} measured", built.link.scheme.modem.bits_per_symbol
        request = {
            "row": {**built.heading, "label": label, "cautions": cautions, "settings": built.settings},
            "snr_db": fit.snr_db,
            "bits_per_symbol": width,
            "fade_share": 1.0,  # Nothing is known of the channel, so a frame not yet seen may be lost whole.
            "stop": {"max_frames": before.frames},
            "seed": seed,
            "link": f"{built.key}-measured",
        }
        low, high = ber_interval(before, before.pre_fec_bits // before.frames, width)
        gmi, stderr = self._meter.gmi()
        found = {"gain": fit.gain, "phase_deg": fit.phase_deg, "noise_power": fit.noise_power}
        rates = {"gmi": gmi, "gmi_stderr": stderr, "pre_fec_ber_low": low, "pre_fec_ber_high": high}
        return ber_row(request, self.after, provenance()) | found | rates


def _with_receiver(link: LinkSettings, receiver: Mapping[str, Any]) -> LinkSettings:
    """Options that are given for a block without its name go to the block that the sender chose."""
    changes = dict(receiver)
    for key, value in receiver.items():
        if key not in _RECEIVER_SETTINGS:
            raise unknown_choice("setting of the receiver:", key, _RECEIVER_SETTINGS)
        if isinstance(value, dict) and value.get("name") == "default" and (block := getattr(link, key, None)):
            changes[key] = {**getattr(block, "options", {}), **value, "name": getattr(block, "name", None)}
    return link.replace(**changes)
