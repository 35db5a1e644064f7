"""The settings file that goes with a file of samples. From it, the receiver makes the sent frames again."""

import hashlib
import json
import os
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ldpc_codes.checks import as_count
from ldpc_codes.whole_file import note_input
from link.blocks import Scheme, Transmission, calls
from link.blocks.abilities import source_of
from link.building.paths import block_name, files_named, in_folder, with_files
from link.building.settings import LinkSettings, Settings
from link.conventions import Bits
from link.modems.table_file import labels_path
from link.samples import recordings
from link.samples.files import MAX_SAMPLES, SampleFrames
from link.samples.lasting import LastingGenerator, as_version_1_meant

FORMAT, VERSION = "vclink-samples", 2
MAX_BYTES = 2**20


class Sending(Settings):
    """What was sent. ``stream`` joins the seed, so that different links never send related samples."""

    link: LinkSettings
    frames: Annotated[int, Field(strict=True, ge=1)]
    seed: Annotated[int, Field(strict=True, ge=0)]
    stream: Annotated[int, Field(strict=True, ge=0)]
    samples_file: str
    first_frame_sha256: str = ""

    def transmit(self, scheme: Scheme, most_samples: int = MAX_SAMPLES) -> tuple[Bits, Transmission]:
        """Every frame's message, and what is sent for it. Each frame has a generator of its own."""
        most = most_samples // SampleFrames(scheme).length
        as_count(self.frames, f"frames, in a file of at most {most_samples} samples,", most=most)
        frames = []
        for frame in range(self.frames):
            rng = LastingGenerator(np.random.PCG64([self.seed, self.stream, frame]))
            message = np.unpackbits(rng.octets((scheme.info_bits + 7) // 8), count=scheme.info_bits)[None]
            message = source.draw(1, rng) if (source := source_of(scheme)) else message
            sent = calls.transmit(scheme, message, rng)
            frames.append((message, sent.symbols, sent.code_bits))
        messages, symbols, code_bits = map(np.concatenate, zip(*frames, strict=True))
        return messages, Transmission(symbols, code_bits)

    @staticmethod
    def files_of(link: LinkSettings) -> dict[str, Path]:
        """The files that the link is read from, by the names that its settings give them."""
        paths = {name: Path(name).expanduser() for name in files_named(link.model_dump())}
        if isinstance(labels := link.modem.options.get("labels"), str) and link.modem.name in paths:
            paths[labels] = labels_path(labels, paths[link.modem.name])
        return {name: path for name, path in paths.items() if path.is_file()}


def fingerprint(messages: Bits, sent: Transmission) -> str:
    """A digest of the first frame, in single precision, where machines agree."""
    return hashlib.sha256(messages[0].tobytes() + sent.symbols[0].astype("<f4").tobytes()).hexdigest()


def settings_path(samples_path: Path) -> Path:
    """FILE.json. Both files of a SigMF recording lead to the one that exists."""
    paths = [
        path.with_name(path.name + ".json") for path in (samples_path, *recordings.files_of(samples_path))
    ]
    return next((path for path in paths if path.exists()), paths[0])


def _relative(file: Path, folder: Path) -> str:
    """With forward slashes, which every system reads. No relative path leads to another drive."""
    try:
        return os.path.relpath(file.resolve(), folder).replace(os.sep, "/")
    except ValueError:
        return file.resolve().as_posix()


def settings_content(sending: Sending, path: Path, origin: dict[str, Any]) -> bytes:
    """The file's bytes. It names the link's own files relative to itself, so that they can move together."""
    folder = path.resolve().parent
    paths = {name: _relative(file, folder) for name, file in sending.files_of(sending.link).items()}
    table = {"format": FORMAT, "version": VERSION, "sent": sending.model_dump(), "paths": paths, **origin}
    return (json.dumps(table, indent=1) + "\n").encode()


def read_settings(path: Path) -> Sending:
    table = _read_table(path)
    if table.get("version") not in (1, VERSION):
        raise ValueError(
            f"{path} has format version {table.get('version')!r}, and this vclink reads up to {VERSION}; "
            "use the vclink that wrote it"
        )
    try:
        link, beside = table["sent"]["link"], in_folder(path.resolve().parent)
        paths = {
            block_name(link[role]): name for role, name in table.get("files", {}).items()
        }  # That of 1.0.0.
        paths |= table.get("paths", {})
        moved = {name: beside(place) for name, place in paths.items()}
        link = {role: with_files(moved.get, role, block) for role, block in link.items()}
        sending = Sending(**table["sent"] | {"link": link})
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"{path} is damaged ({error}); use it as vclink tx wrote it") from None
    return sending.replace(link=as_version_1_meant(sending.link)) if table["version"] == 1 else sending


def _read_table(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise FileNotFoundError(
            f"the settings file {path} does not exist; name the one that vclink tx wrote beside the sent "
            'samples, as in settings_file="sent.npy.json"'
        )
    try:
        table = json.loads(note_input(path).read_bytes()) if path.stat().st_size <= MAX_BYTES else None
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise ValueError(
            f"{path} is no whole settings file of vclink tx; give the .json beside the sent samples"
        )
    return table
