"""``vclink tx``"""

from pathlib import Path
from typing import Annotated

import typer

from link.cli.options import Code, Json, LinkOptions, Modem, Seed, link_keywords, link_options
from link.cli.output import Column, note, print_rows

_OUT_HELP = "The samples: .npy, .npz, .mat, .csv, .cf32 (raw complex64) or .sigmf-meta. Their settings go to FILE.json."
_COLUMNS = (
    Column("link", "label"),
    Column("net rate", "net_rate", ".4f"),
    Column("frames", "frames"),
    Column("samples", "samples"),
    Column("file", "samples_file"),
    Column("settings", "settings_file"),
)


@link_options("modcod", "scheme", "demapper", "mapping", "offset", "interleaver", "outer", "net_rate", "set")
def command(
    link: LinkOptions,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help=_OUT_HELP)],
    modem: Modem = None,
    code: Code = None,
    frames: Annotated[int, typer.Option("--frames", metavar="N", help="How many frames to send.")] = 10,
    seed: Seed = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: Json = False,
) -> None:
    """Write a link's samples, to send over your own channel.

    They are complex, with a mean energy of 1.

    Example: vclink tx --modem Z8/64E8 --code 9/10 --out sent.npy
    """
    from link.samples.sending import send_samples

    row = send_samples(
        link_keywords(link, modem, code, needs_code=True), out, frames=frames, seed=seed, force=force
    )
    print_rows([row], _COLUMNS, as_json)
    note(f"Decode what comes back with: vclink rx RECEIVED{out.suffix} --settings {row['settings_file']}")
