"""Make the rows of this folder: python study.py [PART ...]. Run again, it goes on from the folder counts.

The part "published" needs 10gbaset.alist and wimax.alist here: AFF3CT's matrices of those two codes.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np

import ldpc_codes
import link
from link.floors.bursts import Bursts, rates

RUN = {"out": "counts", "workers": int(os.environ.get("WORKERS", "0")) or None}
DROPPED = ("command", "versions", "cautions")
LINKS = [  # each with its coded bits, and how many dB above its check it is counted
    ({"modem": "bpsk", "code": "random-204.alist"}, 204, 0.8),
    ({"modem": "qam64", "code": "random-204.alist", "decoder": "min-sum"}, 204, 1.0),
    ({"modem": "Z4/8D4", "code": "random-204.alist", "demapper": "axis"}, 204, 0.8),
    ({"modem": "bpsk", "code": "wifi-648:5/6"}, 648, 0.5),
    ({"modem": "qam16", "code": "wifi-648:3/4", "decoder": "min-sum"}, 648, 0.5),
    ({"modem": "qpsk", "code": "nr:120/200"}, 200, 0.7),
    ({"modem": "Z8/16E8", "code": "wifi-648:1/2+wifi-648:5/6", "scheme": "mlc"}, 1296, 0.5),
    ({"modem": "qam16", "code": "random-408.alist", "channel": "rayleigh"}, 408, 1.3),
    ({"modem": "qpsk", "code": "random-408.alist", "decoder": "layered-8bit"}, 408, 0.7),
    ({"modem": "qam256", "code": "wifi-648:5/6"}, 648, 0.7),
]
VC = {"scheme": "mlc", "code": "ira:83/180+ira:44/45"}
MIN_SUM = {"name": "min-sum", "offset": 0, "schedule": "flooding"}
PUBLISHED = [  # code, decoder, iterations, Eb/N0, AFF3CT's FER, the SNR of the check
    ("wimax.alist", MIN_SUM, 100, 4.0, 3.80e-7, 3.0),
    ("10gbaset.alist", MIN_SUM | {"scale": 0.5}, 30, 4.5, 4.06e-9, 6.05),
    ("10gbaset.alist", "flooding", 100, 4.4, 8.93e-8, 6.0),
]


def random_code(n, checks):
    """Three checks a bit, drawn among the emptiest that close no 4-cycle."""
    rng, matrix = np.random.default_rng(n), np.zeros((checks, n), int)
    for bit in np.repeat(np.arange(n), 3):
        near = matrix @ (matrix[:, bit] @ matrix) > 0
        matrix[np.argmin(matrix.sum(axis=1) + rng.random(checks) + 100 * near), bit] = 1
    ldpc_codes.write_alist(ldpc_codes.MatrixCode(matrix), f"random-{n}.alist")


def validation():
    random_code(204, 102)
    random_code(408, 102)
    for settings, bits, step in LINKS:
        effort = {"max_frames": 2**27 // bits, "trials": 8000}
        # A row at any SNR tells where the check was made, and a row at that SNR costs nothing more.
        (job,) = link.studies.floors.floor_jobs(settings, snr=0, **effort)
        with link.running.launch.open_session(**RUN, client=None, progress=None) as session:
            (checked,) = session.run([Checked(job)])
        snr = round(checked + step, 2)
        yield from link.estimate_floor(settings, snr, **effort, **RUN)
        stop = link.StopRule(min_frame_errors=40, max_frames=2**31 // bits)
        yield from link.simulate_ber(settings, snr, stop=stop, seed=1, **RUN)


class Checked:
    def __init__(self, job):
        self.job, self.built, self.urgency = job, job.built, 0

    def steps(self, store, progress):
        return link.running.requests.Done((yield from self.job.estimator.check(progress)).snr_db)


def published():
    for code, decoder, iterations, ebn0, fer, check in PUBLISHED:
        # AFF3CT does not clip its LLRs.
        curve = {"modem": "bpsk", "code": code, "decoder": decoder, "iterations": iterations, "llr_clip": 100}
        curve |= {"kind": "floor", "ebn0": ebn0, "check_snr": check}
        yield link.run_study(curve, **RUN)[0] | {"published_fer": fer}


def dvb():
    settings = {"modem": "qpsk", "code": "dvbs2:2/3"}
    stop = link.StopRule(min_frame_errors=20, max_frames=8000)
    yield from link.simulate_ber(settings, [2.8, 2.9, 3.0], stop=stop, **RUN)
    yield from link.estimate_floor(settings, [3.3, 5.5, 8], check_snr=3.3, max_frames=25_000, **RUN)
    yield from link.simulate_ber(settings, 3.3, stop=link.StopRule(max_frames=25_000), **RUN)


def outer():
    """The uncoded bits of the closest VC link, 0.15 dB above its threshold, through each outer code."""
    bch = [{"name": "bch", "t": t, "blocks": 5} for t in (12, 20)]
    for code in ["none", "rs:544/540", "rs:544/536", "rs:544/514", "bch", *bch]:
        built = link.build_link(VC | {"modem": "Z/64T16384", "outer": code})
        ledger = Bursts(built, np.random.default_rng(0)).uncoded(27.3)
        names = {"outer": code, "net_rate": built.net_rate, "snr_db": 27.3, "estimated": True}
        yield names | {"blocks": getattr(built.scheme.outer, "blocks", 0)} | rates(ledger, built.scheme.outer)


def vc():
    """The same codes behind a trellis of 256 states, which needs 0.12 dB more and is far faster."""
    settings = VC | {"modem": "Z/64T256", "outer": "bch", "iterations": 100}
    yield from link.estimate_floor(settings, 27.45, check_snr=27.45, max_frames=1000, trials=200, **RUN)


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    for name in sys.argv[1:] or ("validation", "dvb", "outer", "vc"):
        rows = []
        for row in globals()[name]():
            rows.append({key: value for key, value in row.items() if key not in DROPPED})
            Path(f"{name}.json").write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
