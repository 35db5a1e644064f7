"""Write a link's samples, and the settings from which the receiver makes them again."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from link.building.description import build
from link.building.registry import built_in_names
from link.building.settings import LinkSettings
from link.conventions import PathLike
from link.results.output_file import new_file, write_whole
from link.results.provenance import provenance
from link.samples import files, recordings
from link.samples.settings_file import Sending, fingerprint, settings_content, settings_path

DEFAULT_FRAMES = 10


def send_samples(
    settings: LinkSettings | Mapping[str, Any],
    path: PathLike,
    *,
    frames: int = DEFAULT_FRAMES,
    seed: int = 0,
    force: bool = False,
) -> dict[str, Any]:
    """Write random frames as complex samples of unit mean energy, to send over your own channel.

    Args:
        settings: A ``LinkSettings``, or a dict of its keys.
        path: It ends in .npy, .npz, .mat, .csv, .cf32 (raw complex64) or .sigmf-meta. The settings that
            ``receive_samples`` needs go to ``path`` + ".json".
        frames: How many, by default 10.
        seed: The same seed gives the same numbers.
        force: Whether to replace a file that exists.

    Returns:
        A row with ``samples``, ``net_rate``, ``samples_file`` and ``settings_file``.

    Examples:
        >>> send_samples({"modem": "qam16", "code": "dvbs2-short:1/2"}, "sent.npy", frames=2)["samples"]
        8100
    """
    link = LinkSettings.of(settings)
    if link.channel.name.lower() != "awgn":
        raise ValueError(
            f"the channel is {link.channel.name!r}, but samples are sent without one; leave it out"
        )
    for role in link.objects:
        raise ValueError(
            f"the {role} is a class or an object, which a settings file cannot hold; name it, as in module:Class"
        )
    built = build(link)
    scheme, names = built.link.scheme, built.heading
    if link.demapper is None and names["demapper"] in built_in_names("demapper"):
        link = link.replace(demapper=names["demapper"])  # A later release may have another default.
    sources = Sending.files_of(link).values()
    target = new_file(path, files.SUFFIXES, sources, force)
    parts = [new_file(part, files.SUFFIXES, sources, force) for part in recordings.files_of(target)]
    beside = new_file(settings_path(target), (".json",), sources, force)
    stream = zlib.crc32(repr([names[key] for key in ("modem", "code", "scheme", "info_bits")]).encode())
    sending = Sending(link=link, frames=frames, seed=seed, stream=stream, samples_file=Path(path).name)
    is_text = target.suffix.lower() == ".csv"
    messages, sent = sending.transmit(scheme, files.MAX_TEXT_SAMPLES if is_text else files.MAX_SAMPLES)
    samples = files.SampleFrames(scheme).samples(sent.symbols)
    sending = sending.replace(first_frame_sha256=fingerprint(messages, sent))
    content = settings_content(sending, beside, provenance())
    for part in parts:
        write_whole(part, files.file_content(part.suffix, {"x": samples}))
    write_whole(beside, content)
    written = {"samples_file": str(target), "settings_file": str(beside)}
    return {**names, "frames": frames, "samples": samples.size, "seed": seed, **written}
