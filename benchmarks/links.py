"""Whole links on one core: long frames beside each other, short ones, and a user's blocks beside ours."""

import time
from statistics import median

import ldpc_codes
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
    "Z32/64L32 important-set": 39.48,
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
    "important-set": {"demapper": "important-set"},
    "mlc": {"scheme": "mlc", "code": "9/20+ira:35/36"},
    "rayleigh": {"channel": "rayleigh"},
}
SHORT_CODE = "wifi-648:5/6"
SHORT_LINKS = {
    "`qpsk`": ({"modem": "qpsk"}, 6.2),
    "`qam64`": ({"modem": "qam64"}, 18.2),
    "`Z8/64E8`": ({"modem": "Z8/64E8"}, 35.0),
    "`qpsk` `rayleigh`": ({"modem": "qpsk", "channel": "rayleigh"}, 13.0),
    "`qpsk` `phase-noise`": ({"modem": "qpsk", "channel": "phase-noise"}, 6.3),
}
ROUND_SECONDS = 0.2


class TimedLink:
    """A link that sends as many frames in a round as take ``ROUND_SECONDS``."""

    def __init__(self, settings: dict, snr_db: float) -> None:
        self.link, self._snr_db = link.build_link(link.LinkSettings(**settings)), snr_db
        self._next, self._frames = 0, self.link.batch_frames
        self.round()
        while (seconds := self.seconds(self.round()) * self._frames) < ROUND_SECONDS / 4:
            self._frames *= 4
        self._frames = max(round(self._frames * ROUND_SECONDS / seconds), self.link.batch_frames)

    def seconds(self, speed: Speed) -> float:
        """For one frame."""
        return self.link.scheme.info_bits / speed.mbps / 1e6

    def round(self) -> Speed:
        first, self._next, start = self._next, self._next + self._frames, time.thread_time()
        counts = run_frames(self.link, 0, self._snr_db, first, self._next)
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


def _timed(report: Report, title: str, links: dict[str, TimedLink]) -> dict[str, list[float]]:
    """Each link's seconds for a codeword in each round. The table gets their medians."""
    runs, seconds = _in_turns(links, PAIRS + 2), {}
    for name, own in links.items():
        seconds[name] = [own.seconds(speed) / len(own.link.scheme.stages) for speed in runs[name]]
        row = {"Link": name, "FER": median_speed(runs[name]).fer}
        report.add(title, row | {"Microseconds a codeword": 1e6 * median(seconds[name])})
    return seconds


def short_frames(report: Report, _: Peers) -> None:
    links = {
        name: TimedLink({"code": SHORT_CODE, **own}, snr_db) for name, (own, snr_db) in SHORT_LINKS.items()
    }
    seconds = _timed(report, f"Links with `{SHORT_CODE}`", links)
    pairs = zip(seconds["`qpsk`"], seconds["`qpsk` `rayleigh`"], strict=True)
    report.ratio("Short `qpsk rayleigh` link against `qpsk`", (a / b for a, b in pairs))


def reference_decoders(report: Report, _: Peers) -> None:
    """Whole QPSK links near their thresholds. Flooding needs more iterations, so it is compared for each."""
    for code, snr_db in ("1/2", 1.1), ("9/10", THRESHOLDS_DB["qpsk"]), (SHORT_CODE, SHORT_LINKS["`qpsk`"][1]):
        names = "layered", "sum-product", "flooding"
        links = {name: TimedLink({"modem": "qpsk", "code": code, "decoder": name}, snr_db) for name in names}
        layered, exact, flooding = _in_turns(links, PAIRS).values()
        work = f"link against `layered`, `qpsk` `{code}`"
        report.ratio(f"`sum-product` {work}", (a.mbps / b.mbps for a, b in zip(exact, layered, strict=True)))
        ratios = (
            a.mbps * a.iterations / (b.mbps * b.iterations) for a, b in zip(flooding, layered, strict=True)
        )
        report.ratio(f"`flooding` {work}, for each iteration", ratios)


class OwnDemapper:
    def __init__(self, modem: object) -> None:
        self.inner = link.ExactDemapper(modem)

    def demap(self, y: object, noise_var: float) -> object:
        return self.inner.demap(y, noise_var)


class MarkedDemapper(OwnDemapper):
    @link.batched
    def demap(self, y: object, noise_var: float) -> object:
        return self.inner.demap(y, noise_var)


class OwnDecoder:
    def __init__(self, code: object) -> None:
        self.inner = ldpc_codes.LayeredDecoder(code)

    def decode(self, llr: object) -> object:
        return self.inner.decode(llr)


class MarkedDecoder(OwnDecoder):
    @link.batched
    def decode(self, llr: object) -> object:
        return self.inner.decode(llr)


PLAIN = "built-in blocks"
OTHER_WAYS = {
    PLAIN: ({}, 14.6),
    "a marked demapper": ({"demapper": MarkedDemapper}, 14.6),
    "an unmarked demapper": ({"demapper": OwnDemapper}, 14.6),
    "a marked decoder": ({"decoder": MarkedDecoder}, 14.6),
    "an unmarked decoder": ({"decoder": OwnDecoder}, 14.6),
    "two passes": ({"passes": 2}, 14.6),
    "`mlc`": ({"scheme": "mlc", "code": "wifi-1296:1/2+wifi-1296:5/6"}, 17.0),
    "`pas`": ({"scheme": "pas", "net_rate": 3.5}, 12.2),
    "`pas-mlc`": ({"scheme": "pas-mlc", "code": "wifi-1296:1/2+wifi-1296:5/6", "net_rate": 3.5}, 12.2),
}
"""Each with an SNR near its threshold."""


def own_blocks(report: Report, _: Peers) -> None:
    """A user's wrappers round our blocks, and the other schemes, against the plain link."""
    plain = {"modem": "qam64", "code": "wifi-1296:2/3"}
    links = {name: TimedLink(plain | own, snr_db) for name, (own, snr_db) in OTHER_WAYS.items()}
    seconds = _timed(report, "`qam64` on 1296-bit frames", links)
    for name in list(links)[1:]:
        pairs = zip(seconds[PLAIN], seconds[name], strict=True)
        report.ratio(f"A codeword with {name}, against {PLAIN}", (a / b for a, b in pairs))
