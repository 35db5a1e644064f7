"""Whole links on one core: long frames beside each other, and short ones beside the plain chain."""

import time
from statistics import median

import link
from benchmarks.decoders import median_speed
from benchmarks.peers import Peers, Speed
from benchmarks.report import PAIRS, Report
from link.running.frames import run_frames

THRESHOLDS_DB = {
    "qpsk": 6.28,
    "qam4096": 34.94,
    "qpsk rayleigh": 12.7,
    "qam4096 rayleigh": 39.1,
    "Z4/64D4": 36.02,
    "Z8/64E8": 34.57,
    "Z16/64BW16": 38.56,
    "Z32/64L32": 39.48,
    "Z32/64L32 axis": 39.12,
    "qam2048": 32.1,
    "Z8/8E8": 18.84,
    "Z4/8D4": 19.86,
    "Z4/4D4": 14.61,
    "Z8/4E8": 13.71,
    "Z/64T256 mlc": 27.17,
}
"""Where each link's BER is about 1e-4."""
SPECIAL = {
    "": {},
    "axis": {"demapper": "axis"},
    "mlc": {"scheme": "mlc", "code": "9/20+ira:35/36"},
    "rayleigh": {"channel": "rayleigh"},
}
SHORT_CODE = "wifi-648:5/6"
SHORT_LINKS = (
    ({"modem": "qpsk"}, 6.2),
    ({"modem": "qam64"}, 18.2),
    ({"modem": "Z8/64E8"}, 35.0),
    ({"modem": "qpsk", "channel": "rayleigh"}, 13.0),
    ({"modem": "qpsk", "channel": "phase-noise"}, 6.3),
    ({"modem": "qpsk", "decoder": "sum-product"}, 6.2),
    ({"modem": "qam64", "scheme": "pas", "net_rate": 4.0}, 14.0),
)
ROUND_SECONDS = 0.2


class TimedLink:
    """A link that sends as many frames in a round as take ``ROUND_SECONDS``."""

    def __init__(self, settings: dict, snr_db: float, run=run_frames) -> None:
        self.link, self._snr_db, self._run = link.build_link(link.LinkSettings(**settings)), snr_db, run
        self._next, self._frames = 0, 1
        self.round()
        while (seconds := self.seconds(self.round()) * self._frames) < ROUND_SECONDS / 4:
            self._frames *= 4
        self._frames = max(round(self._frames * ROUND_SECONDS / seconds), 1)

    def seconds(self, speed: Speed) -> float:
        """For one frame."""
        return self.link.scheme.info_bits / speed.mbps / 1e6

    def round(self) -> Speed:
        first, self._next, start = self._next, self._next + self._frames, time.thread_time()
        counts = self._run(self.link, 0, self._snr_db, first, self._next)
        seconds, bits = time.thread_time() - start, counts.frames * self.link.scheme.info_bits
        means = counts.iterations / counts.frames, counts.frame_errors / counts.frames
        return Speed(bits / seconds / 1e6, counts.bit_errors / bits, *means)


def _in_turns(links: dict[str, TimedLink], rounds: int) -> dict[str, list[Speed]]:
    """The links take turns, so that a change in the machine's load meets all alike."""
    turns = [[own.round() for own in links.values()] for _ in range(rounds)]
    return dict(zip(links, map(list, zip(*turns, strict=True)), strict=True))


def against_each_other(report: Report, _: Peers) -> None:
    links = {}
    for name, snr_db in THRESHOLDS_DB.items():
        modem, _space, special = name.partition(" ")
        links[name] = TimedLink({"modem": modem, "code": "9/10", **SPECIAL[special]}, snr_db)
    runs = _in_turns(links, PAIRS + 2)
    for name, own in links.items():
        speed = median_speed(runs[name])
        row = {"Link": f"`{name}`", "SNR (dB)": f"{THRESHOLDS_DB[name]:g}", "Mb/s": speed.mbps}
        row |= {"Frames a second": 1 / own.seconds(speed), "BER": speed.ber, "Iterations": speed.iterations}
        report.add("Long frames at their thresholds", row)
        if name != "qpsk":
            base = "qpsk" if name in ("qam4096", "qpsk rayleigh") else "qam4096"
            pairs = zip(runs[name], runs[base], strict=True)
            report.ratio(f"`{name}` link against `{base}`", (a.mbps / b.mbps for a, b in pairs))


def short_frames(report: Report, _: Peers) -> None:
    for settings, snr_db in SHORT_LINKS:
        ways = {
            "As a study runs it": run_frames,
        }
        links = {way: TimedLink({"code": SHORT_CODE, **settings}, snr_db, run) for way, run in ways.items()}
        runs = _in_turns(links, PAIRS)
        row = {"Link": " ".join(f"`{value}`" for value in settings.values() if isinstance(value, str))}
        row |= {"SNR (dB)": f"{snr_db:g}", "FER": median_speed(runs["As a study runs it"]).fer}
        row |= {way: 1e6 * median(map(own.seconds, runs[way])) for way, own in links.items()}
        report.add(f"Links with `{SHORT_CODE}`, microseconds a frame", row)
