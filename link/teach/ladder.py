"""Five links of nearly one net rate, each an idea nearer to capacity, and their measured gaps by cause."""

from typing import NamedTuple, cast

import numpy as np

from link.building.builder import build_link
from link.building.settings import LinkSettings
from link.conventions import Floats
from link.schemes.abilities import HasLadder
from link.studies import find_threshold
from link.studies.comparison.causes import CAUSES, split_gap
from link.teach.activity import shared, simulating

TARGET_FER, FRAME_ERRORS = 0.1, 5
"""A threshold this high on the waterfall takes a few hundred frames."""


class Size(NamedTuple):
    """Modems that carry the same number of bits, and the Gray QAM links of about their net rate."""

    qam: str
    code: str
    larger_qam: str
    larger_qam_code: str
    shaped: tuple[str, str, str]


SIZES = {
    "8 bits": Size("qam256", "154/180", "qam1024", "25/36", ("Z8/16E8", "Z24/4LeechR", "Z/32T256")),
    "10 bits": Size("qam1024", "8/9", "qam4096", "132/180", ("Z8/32E8", "Z24/8LeechR", "Z/64T256")),
    "12 bits": Size("qam4096", "9/10", "qam16384", "7/9", ("Z8/64E8", "Z24/16LeechR", "Z/128T256")),
}
LEVEL_CODES = ("9/20+ira:35/36", "1/3+9/10", "1/2+9/10")


class Rung(NamedTuple):
    modem: str
    scheme: str
    code: str


class Measured(NamedTuple):
    net_rate: float
    snr_db: float
    gap_db: float
    causes_db: dict[str, float]
    coordinates: Floats
    """Those of one frame, as sent."""


def rungs(size: str, level_codes: str, larger_qam: bool) -> list[Rung]:
    """Gray QAM with one code, and then multilevel coding on QAM, E8, Leech and a trellis."""
    chosen = SIZES[size]
    modem, code = (chosen.larger_qam, chosen.larger_qam_code) if larger_qam else (chosen.qam, chosen.code)
    return [
        Rung(modem, "bicm", code),
        *(Rung(name, "mlc", level_codes) for name in (chosen.qam, *chosen.shaped)),
    ]


@shared
def measure(rung: Rung) -> Measured:
    progress = simulating(f"frames of {rung.modem} with {rung.code}")
    settings = LinkSettings(**rung._asdict())
    row = find_threshold(
        settings, target_fer=TARGET_FER, min_frame_errors=FRAME_ERRORS, workers=1, progress=progress
    )
    snr_db, gap_db = row["snr_db"], row["gap_db"]
    if snr_db is None or gap_db is None:
        raise ValueError(f"{rung.modem} with {rung.code} has no threshold: {row['note']}")
    link = build_link(settings)
    causes = split_gap(link, snr_db)
    _, sent, _ = link.send_frame(snr_db, np.random.default_rng(0))
    return Measured(link.net_rate, snr_db, gap_db, {key: causes[key] for key in CAUSES}, sent.symbols.ravel())


def rehearse() -> None:
    """Send a frame over each step's link and take its rate, at every size: each trellis has its own kernels."""
    for size in SIZES:
        for rung in rungs(size, LEVEL_CODES[0], larger_qam=False):
            link = build_link(LinkSettings(**rung._asdict()))
            link.run_frame(50.0, np.random.default_rng(0))
            cast(HasLadder, link.scheme).rate_ladder().demapper(50.0)


def sources(rung: Rung) -> list[str]:
    """The command that gives the threshold, and the script that splits its gap."""
    command = (
        f"vclink air --modem {rung.modem} --scheme {rung.scheme} --code {rung.code} "
        f"--target-fer {TARGET_FER} --min-frame-errors {FRAME_ERRORS}"
    )
    script = f"""\
import link
from link.studies.comparison.causes import split_gap

settings = link.LinkSettings(modem="{rung.modem}", scheme="{rung.scheme}", code="{rung.code}")
print(split_gap(link.build_link(settings), {measure(rung).snr_db}))"""
    return [command, script]
