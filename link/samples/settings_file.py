"""The settings file that goes with a file of samples. From it, the receiver makes the sent frames again."""

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ldpc_codes.checks import as_count
from link.blocks import Scheme, Transmission, calls
from link.building.paths import FILE_ROLES, block_name, files_named, in_folder, with_files
from link.building.settings import LinkSettings, Settings
from link.conventions import Bits
from link.modems.table_file import labels_path
from link.samples import recordings
from link.samples.files import MAX_SAMPLES, MAX_TEXT_SAMPLES, SampleFrames, Samples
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

    def sent_frames(self, scheme: Scheme) -> Iterator[tuple[Bits, Transmission]]:
        """Each frame's message and what was sent for it."""
        for frame in range(self.frames):
            rng = LastingGenerator(np.random.PCG64([self.seed, self.stream, frame]))
            message = np.unpackbits(rng.octets((scheme.info_bits + 7) // 8), count=scheme.info_bits)
            yield message, calls.first_frame(calls.transmit(scheme, message[None], rng))

    def fingerprint(self, scheme: Scheme) -> str:
        """A digest of the first frame, in single precision, where machines agree."""
        message, sent = next(self.sent_frames(scheme))
        return hashlib.sha256(message.tobytes() + sent.symbols.astype("<f4").tobytes()).hexdigest()

    def samples(self, scheme: Scheme, *, as_text: bool = False) -> Samples:
        """All that was sent."""
        framing = SampleFrames(scheme)
        limit = MAX_TEXT_SAMPLES if as_text else MAX_SAMPLES
        as_count(self.frames, f"frames, in a file of at most {limit} samples,", most=limit // framing.length)
        return np.concatenate([framing.samples(sent.symbols) for _, sent in self.sent_frames(scheme)])

    @staticmethod
    def files_of(link: LinkSettings) -> dict[str, Path]:
        """The files that the link is read from, by the names that its settings give them."""
        paths = {name: Path(name).expanduser() for name in files_named(link.model_dump())}
        if isinstance(labels := link.modem.options.get("labels"), str) and link.modem.name in paths:
            paths[labels] = labels_path(labels, paths[link.modem.name])
        return {name: path for name, path in paths.items() if path.is_file()}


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
    files = {role: paths[name] for role in FILE_ROLES if (name := getattr(sending.link, role).name) in paths}
    table = {"format": FORMAT, "version": VERSION, "sent": sending.model_dump(), "files": files}
    table |= {"paths": paths, **origin}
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
        paths = {block_name(link[role]): name for role, name in table["files"].items()} | table.get(
            "paths", {}
        )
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
        table = json.loads(path.read_bytes()) if path.stat().st_size <= MAX_BYTES else None
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise ValueError(
            f"{path} is no whole settings file of vclink tx; give the .json beside the sent samples"
        )
    return table
