"""Rates and error rates from sent and received symbols that need not come from vclink."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from link.blocks import Modem, Reception, Transmission, cautions_of, name_of
from link.blocks.calls import call, demap_with
from link.building.builder import Builder
from link.building.description import BuiltLink, build
from link.building.settings import LinkSettings
from link.conventions import Bits, Floats, Symbols
from link.demappers.defaults import default_demapper_name
from link.rates.meter import FrameMeter, mean_of_frames
from link.results.counts import Counts
from link.results.provenance import provenance
from link.results.rows import ber_row
from link.running.frames import counts_of
from link.samples.alphabet import Alphabet, as_symbols, recognise
from link.samples.files import Samples, as_rows, as_streams
from link.samples.front_end import Stream, snr_keys
from link.schemes import Bicm
from link.schemes.chain import random_bits
from link.schemes.tally import tally

_CHUNK_BITS = 2**18


class Lane(NamedTuple):
    """The symbols of one stream, or of several that carry each symbol together, in the modem's units."""

    alphabet: Alphabet
    x: Symbols
    y: Symbols
    noise_var: float


class _Soft(NamedTuple):
    """A lane's labels and LLRs, as (symbols, bits)."""

    llr: NDArray[np.float32]
    bits: Bits


class Sent:
    """Sent streams as a modem's symbols: ``samples`` is one period of them, each with its mean energy."""

    def __init__(self, values: ArrayLike, modem: Modem | None) -> None:
        rows = as_rows(values)
        paired = modem.dimension % 2 == 0 if modem else len(rows) % 2 == 0
        samples = as_streams(rows, paired=paired or (len(rows) % 2 == 0 and not rows[1::2].any()))
        samples = samples if samples.imag.any() else np.ascontiguousarray(samples.real)
        samples = samples[:, : _period(samples)]
        self._width = 1 + np.iscomplexobj(samples)
        self.is_joint = modem is not None and modem.dimension == self._width * len(samples) > self._width
        try:
            parts = self._recognised(samples, modem)
        except ValueError:  # A symbol of many dimensions runs either along each stream, or through all.
            if modem is None or modem.dimension <= self._width or len(samples) == 1:
                raise
            self.is_joint = not self.is_joint
            parts = self._recognised(samples, modem)
        self._alphabets, self._scales, exact = zip(*parts, strict=True)
        self.samples, self.modem = np.vstack(exact), cast(Modem, self._alphabets[0].modem)
        if len(names := {name_of(alphabet.modem) for alphabet in self._alphabets}) > 1:
            raise ValueError(
                f"the sent streams are of different modems, {', '.join(sorted(names))}; give each alone"
            )
        self.is_shaped = any(alphabet.shaped_demapper for alphabet in self._alphabets)
        per_sample = [a.energy * self._width / a.modem.dimension / abs(scale) ** 2 for a, scale, _ in parts]
        self.energies = per_sample * (len(samples) if self.is_joint else 1)

    def _recognised(self, samples: Samples, modem: Modem | None) -> list[tuple[Alphabet, complex, Samples]]:
        return [recognise(part, modem) for part in ([samples] if self.is_joint else samples[:, None])]

    def lane(self, streams: Sequence[Stream]) -> Lane:
        """The whole symbols that all these streams hold."""
        period, first = self.samples.shape[1], streams[0].first
        if self.is_joint and [s.found["sent_stream"] - 1 for s in streams] != [*range(len(self.samples))]:
            raise ValueError(
                f"a symbol spans {len(self.samples)} streams, but it does not hold each of them once"
            )
        leads = [(first - stream.first + period // 2) % period - period // 2 for stream in streams]
        start = -min(leads)
        dimension, number = self.modem.dimension, streams[0].found["sent_stream"] - 1
        start += -(first + start) % (dimension // math.gcd(dimension, self._width * len(leads)))
        stop = min(len(stream.y) - lead for stream, lead in zip(streams, leads, strict=True))
        pairs = [
            (s.x[start + n : stop + n], s.y[start + n : stop + n])
            for s, n in zip(streams, leads, strict=True)
        ]
        alphabet = self._alphabets[number]
        x, y = (as_symbols(self._scales[number] * np.array(v), dimension) for v in zip(*pairs, strict=True))
        noise = float(np.mean([10 ** (-stream.fit.snr_db / 10) for stream in streams]))
        return Lane(alphabet, x, y, noise * alphabet.energy / dimension)


def _period(samples: Samples) -> int:
    """The length of the pattern that the samples repeat, which may be their own."""
    shifts = np.arange(64, samples.shape[1] // 2 + 1)
    for place in range(min(64, len(shifts))):
        shifts = shifts[samples[0, shifts + place] == samples[0, place]]
    repeats = (k for k in shifts[:16] if np.array_equal(samples[:, k:], samples[:, :-k]))
    return int(next(repeats, samples.shape[1]))


class Measurer:
    """Makes rows for captures of ``sent``. ``links`` has the modem and the receiver, with each code in turn."""

    def __init__(self, sent: Sent, links: Sequence[LinkSettings], seed: int) -> None:
        usual = "exact" if sent.is_shaped else default_demapper_name(sent.modem)
        links = [link if link.demapper else link.replace(demapper=usual) for link in links]
        self.sent, self._seed, builder = sent, seed, Builder(links[0])
        if (name := builder.name("demapper")) == "hard" or (sent.is_shaped and name != usual):
            why = "knows nothing of shaping" if sent.is_shaped else "gives no LLRs, which the GMI needs"
            raise ValueError(f"the demapper {name!r} {why}; leave it out")
        self._demapper, self._names = (
            builder.demapper,
            dict[str, Any](modem=name_of(sent.modem), demapper=name),
        )
        self._links = [build(link) for link in links if link.code.name.lower() != "none"]
        self.samples, self.energies = sent.samples, sent.energies
        self.kept: list[_Soft] = []
        self.inputs: list[Path] = []

    def streams(self, values: ArrayLike) -> Samples:
        """Real rows are I and Q, unless real streams were sent and these are not twice as many."""
        rows = as_rows(values)
        paired = np.iscomplexobj(self.samples) or len(rows) == 2 * len(self.samples)
        return as_streams(rows, paired=paired, sent=self.samples.shape[1]).astype(np.complex128, copy=False)

    def rows(self, streams: list[Stream], progress: Callable[[float], object]) -> list[dict[str, Any]]:
        """For each code, a row for each stream and one for all together."""
        groups = [streams] if self.sent.is_joint else [[stream] for stream in streams]
        lanes = [self.sent.lane(group) for group in groups]
        self.kept = softs = [self._soft(lane) for lane in lanes]
        values = [symbol_values(lane) for lane in lanes]
        parts: list[
            tuple[dict[str, Any], list[Stream], list[int]]
        ]  # A row's first keys, its streams and its lanes.
        parts = [
            ({"stream": n + 1} | s.found, [s], [] if self.sent.is_joint else [n])
            for n, s in enumerate(streams)
        ]
        if len(streams) > 1:
            parts.append(({"stream": "all"}, streams, [*range(len(lanes))]))
        heads = []
        for found, members, chosen in parts:
            head = self._names | found | snr_keys(members)
            cautions = [text for stream in members for text in stream.fit.cautions]
            if chosen:
                head |= _bit_rates([lanes[n] for n in chosen], [softs[n] for n in chosen])
                head |= symbol_rates([values[n] for n in chosen], head)
                cautions += cautions_of(self._demapper, lanes[chosen[0]].noise_var)
            heads.append((head | {"cautions": list(dict.fromkeys(cautions))}, chosen))
        rows = [self._plain_row(head) for head, chosen in heads if not (chosen and self._links)]
        for done, built in enumerate(self._links):
            progress(done / len(self._links))
            counts = [
                _decode(built, soft, np.random.default_rng([self._seed, n])) for n, soft in enumerate(softs)
            ]
            totals = [(head, sum((counts[n] for n in chosen), Counts())) for head, chosen in heads if chosen]
            rows += [self._coded_row(built, head, total) for head, total in totals]
        return rows

    def _soft(self, lane: Lane) -> _Soft:
        demapper = lane.alphabet.shaped_demapper or self._demapper
        shape = len(lane.x), self.sent.modem.bits_per_symbol
        soft, step = _Soft(np.empty(shape, np.float32), np.empty(shape, np.uint8)), _CHUNK_BITS // shape[1]
        for part in (slice(start, start + step) for start in range(0, shape[0], step)):
            soft.bits[part] = lane.alphabet.labels(lane.x[None, part])[0]
            soft.llr[part] = demap_with(demapper, lane.y[part], lane.noise_var).clip(-1e30, 1e30)
        return soft

    def _plain_row(self, head: dict[str, Any]) -> dict[str, Any]:
        return {"kind": "mi", "label": f"{head['modem']} measured", **head, **provenance()}

    def _coded_row(self, built: BuiltLink, head: dict[str, Any], counts: Counts) -> dict[str, Any]:
        """With shaping, the net rate is that of PAS: the entropy, less the share of the label bits that is parity."""
        modem = self.sent.modem
        shaping = 2 * modem.bits_per_symbol / modem.dimension - head["spectral_efficiency"]
        heading = built.heading | self._names | {"net_rate": built.heading["net_rate"] - shaping}
        if counts.frames and heading["net_rate"] > 0:
            row = decoded_row(
                replace(built, heading=heading), counts, head["snr_db"], self._seed, head["cautions"]
            )
            return row | head | {"cautions": row["cautions"]}
        cause = (
            "the capture is shorter than one frame" if not counts.frames else "shaping leaves it no net rate"
        )
        cautions = [*head["cautions"], f"{heading['code']} was not decoded: {cause}."]
        return self._plain_row(head | {"code": heading["code"], "cautions": cautions})


def decoded_row(
    built: BuiltLink, counts: Counts, snr_db: float, seed: int, cautions: list[str]
) -> dict[str, Any]:
    """The keys of ``simulate_ber`` for frames of a recording."""
    label = f"{built.heading['label']} measured"
    if not counts.frame_errors:
        cautions = [
            *cautions,
            "Where no frame is wrong, the BER and FER are only bounds; a longer recording tightens them.",
        ]
    request = {
        "row": {**built.heading, "label": label, "cautions": cautions, "settings": built.settings},
        "snr_db": snr_db,
        "bits_per_symbol": built.link.scheme.modem.bits_per_symbol,
        "fade_share": 1.0,  # Nothing is known of the channel, so a frame not yet seen may be lost whole.
        "stop": {"max_frames": counts.frames},
        "seed": seed,
        "link": f"{built.key}-measured",
    }
    return ber_row(request, counts, provenance())


def symbol_values(lane: Lane) -> tuple[Floats, Floats | None]:
    """Whether each symbol is wrong, and the information of some or all, in bits per two dimensions."""
    wrong = lane.alphabet.wrong_symbols(lane.x[None], lane.y[None])[0]
    bits = lane.alphabet.information(lane.x, lane.y, lane.noise_var)
    return wrong, None if bits is None else bits * 2 / lane.x.shape[1]


def symbol_rates(values: Sequence[tuple[Floats, Floats | None]], row: Mapping[str, Any]) -> dict[str, Any]:
    """The SER and the MI of some lanes together. The MI is a lower bound, so the row's GMI serves if it is larger."""
    wrong, bits = zip(*values, strict=True)
    symbols, (ser, scatter) = sum(map(len, wrong)), mean_of_frames(_together(wrong).mean(axis=0)[None])
    mi: Sequence[float | None] = None, None
    if bits[0] is not None:
        mi = max(tuple(mean_of_frames(_together(bits).mean(axis=0)[None])), (row["gmi"], row["gmi_stderr"]))
    rates = {"ser": ser, "ser_stderr": math.hypot(scatter, 1 / symbols), "mi": mi[0], "mi_stderr": mi[1]}
    return rates | {"symbols": symbols}


def _together(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return np.array([array[: min(map(len, arrays))] for array in arrays])


def _bit_rates(lanes: Sequence[Lane], softs: Sequence[_Soft]) -> dict[str, float]:
    """Lanes go side by side as one wide symbol, so that a burst that strikes them all counts once."""
    modem, count = lanes[0].alphabet.modem, min(len(soft.bits) for soft in softs)
    known = 2 * (modem.bits_per_symbol - np.mean([lane.alphabet.entropy for lane in lanes])) / modem.dimension
    meter = FrameMeter(modem.dimension * len(lanes))
    length = count // -(-count * modem.bits_per_symbol // _CHUNK_BITS)
    for start in range(0, count - length + 1, length):
        llr, bits = (np.hstack([v[start : start + length] for v in own]) for own in zip(*softs, strict=True))
        meter.add(bits, llr, float(known))
    return {key: value for key, value in meter.rates().items() if key != "frames"}


def _decode(built: BuiltLink, soft: _Soft, rng: np.random.Generator) -> Counts:
    """Decode in the coset that the sent bits b define, using each symbol once.

    For a random codeword c, the sent bits are c scrambled by b + c. A receiver that knows this scrambler turns the
    signs of its LLRs by it, and then has those of c.
    """
    scheme, total = cast(Bicm, built.link.scheme), Counts()
    size, step = scheme.symbols_per_frame, built.link.batch_frames
    frames = len(soft.bits) // size
    shape = frames, size * soft.bits.shape[1]
    llr = soft.llr[: frames * size].reshape(shape)[:, : scheme.coding.length]
    bits = soft.bits[: frames * size].reshape(shape)[:, : scheme.coding.length]
    for batch in (slice(first, first + step) for first in range(0, frames, step)):
        start, messages = time.perf_counter(), random_bits(len(bits[batch]), scheme.info_bits, rng)
        words = scheme.coding.protect(call(scheme.outer.encode, messages))
        turned = llr[batch] * (1.0 - 2.0 * (words ^ bits[batch]))
        decided = scheme.coding.recover(turned)
        found, iterations, accepted = scheme.finish(decided.bits, [decided])
        outcome = tally(
            messages, Transmission(np.empty(0), words), Reception(found, turned, iterations, accepted)
        )
        total += counts_of(outcome) + Counts(microseconds=round((time.perf_counter() - start) * 1e6))
    return total
