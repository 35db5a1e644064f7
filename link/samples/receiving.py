"""Decode the frames of ``vclink tx`` that came back over a channel outside this program."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ldpc_codes.checks import unknown_choice
from link.blocks import Transmission, calls
from link.blocks.abilities import Decides
from link.building.description import build
from link.building.settings import LinkSettings
from link.conventions import Ints, Symbols
from link.rates.meter import FrameMeter
from link.results.counts import Counts
from link.results.intervals import ber_interval
from link.running.frames import counts_of
from link.samples.alphabet import Alphabet
from link.samples.files import SampleFrames, Samples, as_rows, as_streams
from link.samples.front_end import Stream, snr_keys
from link.samples.measuring import Lane, decoded_row, symbol_rates, symbol_values
from link.samples.settings_file import fingerprint, read_settings
from link.schemes.abilities import in_code_order, label_bits
from link.schemes.tally import tally

_RECEIVER_SETTINGS = ("demapper", "decoder", "iterations", "passes", "llr_clip")


class Receiver:
    """Makes rows for captures of what a settings file describes. ``kept`` has their LLRs and bits, if asked for."""

    def __init__(self, path: Path, receiver: Mapping[str, Any], keep_llrs: bool) -> None:
        sending = read_settings(path)
        self._built, self._seed = build(_with_receiver(sending.link, receiver)), sending.seed
        self._messages, self._sent = sending.transmit(self._built.link.scheme)
        if fingerprint(self._messages, self._sent) != sending.first_frame_sha256:
            raise ValueError(
                f"{path} no longer gives the samples that were sent; use it unedited, with the same "
                "files of points and codes and the same version of vclink"
            )
        self.inputs = [path, path.parent / sending.samples_file, *sending.files_of(sending.link).values()]
        self._framing, self._keep_llrs = SampleFrames(self._built.link.scheme), keep_llrs
        self.samples, self.energies = self._framing.samples(self._sent.symbols)[None], [1.0]
        self.kept: list[list[NDArray[Any]]] = []

    def streams(self, values: ArrayLike) -> Samples:
        """A complex matrix of just the sent samples has a frame in each row or, as in MATLAB, each column."""
        rows, shape = as_rows(values), (len(self._messages), self._framing.length)
        if np.iscomplexobj(rows) and len(rows) > 1 and rows.size == self.samples.size:
            is_turned = rows.shape != shape or np.shape(values)[:2] == shape == shape[::-1]
            rows = (rows.T if is_turned else rows).reshape(1, -1)
        return as_streams(rows, paired=True, sent=self.samples.size)

    def rows(self, streams: list[Stream], progress: Callable[[float], object]) -> list[dict[str, Any]]:
        """One for each stream."""
        return [{"stream": number} | self._row(stream, progress) for number, stream in enumerate(streams, 1)]

    def _frames(self, stream: Stream) -> tuple[Ints, Symbols]:
        """The numbers of the whole frames in a stream, and their received symbols."""
        length, lead = self._framing.length, -stream.first % self._framing.length
        y = stream.y[lead:]
        if len(stream.y) % self.samples.size == 0:  # The frame at its end goes on at its start.
            y = np.append(y, stream.y[:lead])
        if len(y) < length:
            raise ValueError(
                f"its {len(stream.y)} samples hold no whole frame of {length}; record for longer"
            )
        numbers = ((stream.first + lead) // length + np.arange(len(y) // length)) % len(self._messages)
        return numbers, self._framing.symbols(y[: len(numbers) * length])

    def _row(self, stream: Stream, progress: Callable[[float], object]) -> dict[str, Any]:
        link, scheme, (numbers, points) = self._built.link, self._built.link.scheme, self._frames(stream)
        noise_var, meter = link.noise_var(stream.fit.snr_db), FrameMeter(scheme.modem.dimension)
        after = before = Counts()
        for first in range(0, len(numbers), link.batch_frames):
            frames, y = numbers[first : first + link.batch_frames], points[first : first + link.batch_frames]
            sent, start = (
                Transmission(self._sent.symbols[frames], self._sent.code_bits[frames]),
                time.perf_counter(),
            )
            outcome = tally(self._messages[frames], sent, received := calls.receive(scheme, y, noise_var))
            after += counts_of(outcome) + Counts(microseconds=round((time.perf_counter() - start) * 1e6))
            before += counts_of(replace(outcome, bit_errors=outcome.pre_fec_errors))
            soft, cautions = label_bits(scheme, sent, y, noise_var)
            if soft.bits.size:  # A code may be shorter than one symbol.
                meter.add(*soft)
            if self._keep_llrs:
                is_hard = self._built.heading["demapper"] == "hard"
                llr = soft.llr.reshape(len(y), -1)[:, : received.llr.shape[1]] if is_hard else received.llr
                self.kept.append([in_code_order(scheme, values) for values in (llr, sent.code_bits)])
            progress(after.frames / len(numbers))
        cautions = [*stream.fit.cautions, *link.cautions(stream.fit.snr_db), *cautions]
        low, high = ber_interval(before, before.pre_fec_bits // before.frames, scheme.modem.bits_per_symbol)
        row = decoded_row(self._built, after, stream.fit.snr_db, self._seed, cautions)
        row = (
            stream.found
            | snr_keys([stream])
            | (meter.rates() if meter.frames else {})
            | row
            | {"pre_fec_ber_low": low, "pre_fec_ber_high": high}
        )
        return (
            self._symbol_rates(self._sent.symbols[numbers], points, noise_var, row) | row
            if meter.frames
            else row
        )

    def _symbol_rates(self, x: Symbols, y: Symbols, noise_var: float, row: dict[str, Any]) -> dict[str, Any]:
        """The SER and the MI, if the scheme sends points that its modem can tell."""
        modem, x, y = self._built.link.scheme.modem, x.reshape(-1, x.shape[-1]), y.reshape(-1, x.shape[-1])
        if (
            not isinstance(modem, Decides)
            or (alphabet := Alphabet(modem, x)).wrong_symbols(x[None], x[None]).any()
        ):
            return {}
        return symbol_rates([symbol_values(Lane(alphabet, x, y, noise_var))], row)


def _with_receiver(link: LinkSettings, receiver: Mapping[str, Any]) -> LinkSettings:
    """Options that are given for a block without its name go to the block that the sender chose."""
    changes = dict(receiver)
    for key, value in receiver.items():
        if key not in _RECEIVER_SETTINGS:
            raise unknown_choice("setting of the receiver:", key, _RECEIVER_SETTINGS)
        if isinstance(value, dict) and value.get("name") == "default" and (block := getattr(link, key, None)):
            changes[key] = {**getattr(block, "options", {}), **value, "name": getattr(block, "name", None)}
    return link.replace(**changes)
