"""What a recording shows: its SNR, its rates, and what codes make of it."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_codes.checks import unknown_choice
from link.blocks import name_of
from link.building.builder import Builder
from link.building.settings import LinkSettings
from link.checks import as_path
from link.conventions import PathLike
from link.results.output_file import new_file, write_whole
from link.results.row_types import Row
from link.samples import files
from link.samples.folders import captures_in
from link.samples.front_end import Stream, align, as_steps
from link.samples.measuring import Measurer, Sent
from link.samples.receiving import Receiver
from link.samples.settings_file import settings_path
from link.studies.table import Results

Source = PathLike | ArrayLike
_OWN_RECEIVER = ("demapper", "decoder", "iterations", "llr_clip", "interleaver", "outer")


class Measurement(Results[Row]):
    """Rows, and the ``streams`` of the last capture as the front end left them, each with its ``x`` and ``y``."""

    streams: Sequence[Stream] = ()


def measure_samples(
    received: Source,
    sent: Source | None = None,
    *,
    settings_file: PathLike | None = None,
    modem: Any = None,
    code: Any = None,
    receiver: Mapping[str, Any] | None = None,
    skip: str | Iterable[str] = (),
    names: str | None = None,
    seed: int = 0,
    llr_file: PathLike | None = None,
    force: bool = False,
    progress: Callable[[float], object] | None = None,
    **given: float | None,
) -> Measurement:
    """Measure the SNR, EVM, SER, MI, GMI and error rates of received symbols, given the sent ones.

    Args:
        received: An array, a file or a folder of files, with one sample a symbol and a column or row for each stream.
            ``"all.mat:h,v"`` chooses variables.
        sent: Likewise, at any scale. It may be left out if each received file holds both.
        settings_file: That of ``send_samples``, in place of ``sent``, ``modem`` and ``code``.
        modem: As in ``LinkSettings``. By default, the square QAM or PAM that the sent symbols show.
        code: One code or a list. Each is decoded in the coset of the sent bits.
        receiver: A dict of the ``demapper``, ``decoder``, ``iterations``, ``llr_clip``, ``interleaver`` or ``outer``
            code.
        skip: Steps of the front end to leave out: "delay", "mixing", "conjugate", "gain", "frequency", "phase" or
            "all".
        names: For a folder, where its files' names hold values, as in ``"osnr_{osnr_db}dB"``.
        seed: That of the codewords that stand for the cosets.
        llr_file: Where to save the LLRs.
        force: Whether to replace a file there.
        progress: A function of the fraction done.
        **given: ``gain``, ``phase_deg``, and ``noise_power`` or ``snr_db``, of the channel y = gain exp(j phase) x + n.
            What is not given is estimated.

    Returns:
        For each capture and code, a row for each stream and, if there are several, one whose ``stream`` is "all".
        docs/recordings.md has their keys. The list's ``streams`` hold the aligned symbols.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> x = rng.choice([-3, -1, 1, 3], (50_000, 2)) @ [1, 1j]
        >>> y = np.roll(x + rng.normal(0, 0.5, (50_000, 2)) @ [1, 1j], 7)
        >>> (row,) = measure_samples(y, x, code="wifi-648:1/2")
        >>> row["modem"], row["delay"], round(row["snr_db"]), row["frame_errors"]
        ('qam16', 7, 13, 0)
    """
    for key in given.keys() - (known := ("gain", "phase_deg", "noise_power", "snr_db")):
        raise unknown_choice("keyword", key, known)
    steps, fixed = as_steps(skip), {key: value for key, value in given.items() if value is not None}
    captures, receiver = _captures(received, sent, names), receiver or {}
    if llr_file is not None and len(captures) > 1:
        raise ValueError(
            f"llr_file takes the LLRs of one capture, but there are {len(captures)}; give one file"
        )
    if settings_file is None and str(_file(sent)).endswith(".json"):
        sent, settings_file = None, as_path(sent)
    judge: Receiver | Measurer | None = None
    is_shared = settings_file is None and (sent is None or _file(sent) == _file(received) is not None)
    if settings_file is not None:
        if not (sent is modem is code is None):
            raise ValueError(
                "a settings file has the sent symbols, the modem and the code; give either it or those"
            )
        path = as_path(settings_file, "settings_file").expanduser()
        path = settings_path(path) if path.suffix.lower() in files.SUFFIXES else path
        judge = Receiver(path, receiver, keep_llrs=llr_file is not None)
    wanted = files.RECEIVED + f"|{files.LETTERS[0]}" * (is_shared or judge is not None)
    rows, tell = Measurement(), progress or (lambda done: None)
    for done, (capture, values) in enumerate(captures):
        if judge is None or is_shared:
            judge = _measurer(
                _sent_symbols(sent, capture if is_shared else None), modem, code, receiver, seed
            )
        inputs = [*judge.inputs, *filter(None, map(_file, (capture, sent)))]
        target = None if llr_file is None else new_file(llr_file, files.TABLE_SUFFIXES, inputs, force)
        array = files.read_samples(capture, wanted) if isinstance(capture, Path) else capture
        with _about(capture, "the received array"):
            rows.streams = align(judge.samples, judge.streams(array), judge.energies, steps, fixed)
            found = judge.rows(rows.streams, partial(_report, tell, done, len(captures)))
        rows.extend(_named(row, len(rows.streams), capture, values) for row in found)
        if target is not None:
            kept = map(np.concatenate, zip(*judge.kept, strict=True))
            write_whole(
                target, files.file_content(target.suffix, dict(zip(("llr", "bits"), kept, strict=True)))
            )
    return rows


def receive_samples(received: Source, settings_file: PathLike, **options: Any) -> Row:
    """Decode the one stream of samples that came back for those of ``send_samples``.

    Args:
        received: A file or an array.
        settings_file: The one that was written with the samples.
        **options: ``receiver``, ``skip``, ``llr_file``, ``force``, ``progress``, ``gain``, ``phase_deg``,
            ``noise_power`` and ``snr_db``, as for ``measure_samples``. The receiver may also have ``passes``.

    Returns:
        A row with the keys of ``simulate_ber``, and those of ``measure_samples``.

    Examples:
        >>> _ = link.studies.send_samples({"modem": "qpsk", "code": "dvbs2-short:1/2"}, "x.npy", frames=2)
        >>> row = receive_samples(2 * np.load("x.npy"), "x.npy.json")
        >>> round(row["gain"], 3), row["bit_errors"]
        (2.0, 0)
    """
    rows = measure_samples(received, settings_file=settings_file, **options)
    if len(rows) > 1:
        raise ValueError(f"there are {len(rows)} streams or captures; measure_samples gives a row for each")
    return rows[0]


def _file(source: object) -> Path | None:
    """The file or folder of a path, which may name variables after a colon."""
    is_path = isinstance(source, str | os.PathLike)
    return files.split_choice(as_path(source).expanduser())[0].resolve() if is_path else None


def _with_choice(file: Path, source: object) -> Path:
    """``file``, with the variables that the path ``source`` names."""
    chosen = files.split_choice(as_path(source).expanduser())[1] if _file(source) else []
    return file.with_name(f"{file.name}:{','.join(chosen)}") if chosen else file


def _captures(received: Source, sent: Source | None, names: str | None) -> list[tuple[Any, dict[str, Any]]]:
    """Each array or path, with the values in its name."""
    if (place := _file(received)) is None:
        return [(received, {})]
    if not place.is_dir():
        return [(as_path(received).expanduser(), {})]
    folder = files.split_choice(as_path(received).expanduser())[0]
    found = captures_in(folder, [*filter(None, [_file(sent)])], names)
    return [(_with_choice(path, received), values) for path, values in found.items()]


def _sent_symbols(sent: Source | None, beside: object) -> tuple[object, ArrayLike]:
    """Where they are from, and their array. They may lie ``beside`` the received ones, in that file."""
    if beside is None:
        path = _file(sent) and as_path(sent).expanduser()
        return path, files.read_samples(path, files.SENT) if path else np.asarray(sent)
    advice = "give them with sent=..., or what vclink tx wrote with settings_file=..."
    if not isinstance(beside, Path):
        raise ValueError(f"the sent symbols are missing; {advice}")
    path = _with_choice(files.split_choice(beside)[0], sent)
    array = files.read_samples(path, f"{files.SENT}|{files.LETTERS[1]}")
    if sent is None and np.array_equal(array, files.read_samples(beside)):
        raise ValueError(f"{beside} holds no sent symbols beside the received ones; {advice}")
    return path, array


def _measurer(
    symbols: tuple[object, ArrayLike], modem: Any, code: Any, receiver: Mapping[str, Any], seed: int
) -> Measurer:
    for key in receiver.keys() - _OWN_RECEIVER:
        raise unknown_choice("setting of a receiver for any symbols:", key, _OWN_RECEIVER)
    codes = [*code] if isinstance(code, list | tuple) and code else [code or "none"]
    named = None if modem is None else Builder(LinkSettings(modem=modem, code=codes[0])).modem
    with _about(symbols[0], "the sent array"):
        sent = Sent(symbols[1], named)
    modem = name_of(sent.modem) if modem is None else modem
    return Measurer(sent, [LinkSettings(modem=modem, code=code, **receiver) for code in codes], seed)


@contextmanager
def _about(source: object, otherwise: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source if isinstance(source, Path) else otherwise}: {error}") from None


def _report(tell: Callable[[float], object], done: int, count: int, share: float) -> None:
    tell((done + share) / count)


def _named(row: dict[str, Any], streams: int, capture: object, values: dict[str, Any]) -> Row:
    """The row under a label of its own, with its file and the values in that file's name."""
    stream = (
        "" if streams == 1 else ", all streams" if row["stream"] == "all" else f", stream {row['stream']}"
    )
    label = ", ".join([row["label"] + stream, *(f"{key}={value}" for key, value in values.items())])
    origin = {"file": capture.name} if isinstance(capture, Path) else {}
    return row | {"label": label} | origin | ({"varied": values} if values else {})
