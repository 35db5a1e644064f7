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

RUN = {"out": "counts", "workers": int(os.environ.get("WORKERS", "0")) or None}
DROPPED = ("command", "versions", "cautions")
LISTED_SETS = 5
LINKS = [  # each with its coded bits, and an SNR above that of its check
    ({"modem": "bpsk", "code": "random-204.alist"}, 204, 4.8),
    ({"modem": "qam64", "code": "random-204.alist", "decoder": "min-sum"}, 204, 15.75),
    ({"modem": "Z4/8D4", "code": "random-204.alist", "demapper": "axis"}, 204, 17.78),
    ({"modem": "qpsk", "code": "random-408.alist", "decoder": "layered-8bit"}, 408, 6.7),
    ({"modem": "qam16", "code": "random-408.alist", "channel": "rayleigh"}, 408, 18.55),
    ({"modem": "qpsk", "code": "nr:120/200"}, 200, 5.3),
    ({"modem": "bpsk", "code": "wifi-648:5/6"}, 648, 6.9),
    ({"modem": "qpsk", "code": "wifi-648:1/2", "decoder": "sum-product"}, 648, 2.8),
    ({"modem": "qam16", "code": "wifi-648:3/4", "decoder": "min-sum"}, 648, 11.94),
    ({"modem": "qam256", "code": "wifi-648:5/6"}, 648, 24.7),
    ({"modem": "Z8/64E8", "code": "wifi-648:5/6"}, 648, 37.6),
    ({"modem": "Z8/16E8", "code": "wifi-648:1/2+wifi-648:5/6", "scheme": "mlc"}, 1296, 23.66),
]
MIN_SUM = {"name": "min-sum", "offset": 0, "schedule": "flooding"}
PUBLISHED = [  # code, decoder, iterations, and the Eb/N0 of the counts and of the estimates
    ("wimax.alist", MIN_SUM, 100, "1.5:0.5:3", "3:0.5:7"),
    ("10gbaset.alist", MIN_SUM | {"scale": 0.5}, 30, "3.4:0.2:4", [4, 4.25, 4.5, 4.75, 5, 5.25]),
    ("10gbaset.alist", "flooding", 100, 3.6, 4.4),
]
VC = {"modem": "Z/64T256", "scheme": "mlc", "code": "ira:83/180+ira:44/45", "iterations": 200}


def random_code(n, checks):
    """Three checks a bit, drawn among the emptiest that close no 4-cycle."""
    rng, matrix = np.random.default_rng(n), np.zeros((checks, n), int)
    for bit in np.repeat(np.arange(n), 3):
        near = matrix @ (matrix[:, bit] @ matrix) > 0
        matrix[np.argmin(matrix.sum(axis=1) + rng.random(checks) + 100 * near), bit] = 1
    ldpc_codes.write_alist(ldpc_codes.MatrixCode(matrix), f"random-{n}.alist")


def validation():
    """The check gets a 64th of its usual budget, so that a count can reach well beyond it."""
    random_code(204, 102)
    random_code(408, 102)
    for settings, bits, snr in LINKS:
        yield from link.estimate_floor(settings, snr, max_frames=2**27 // bits, **RUN)
        stop = link.StopRule(min_frame_errors=200, max_frames=2**34 // bits)
        yield from link.simulate_ber(settings, snr, stop=stop, seed=1, **RUN)


def published():
    for code, decoder, iterations, counted, estimated in PUBLISHED:
        # AFF3CT does not clip its LLRs.
        shared = {
            "modem": "bpsk",
            "code": code,
            "decoder": decoder,
            "iterations": iterations,
            "llr_clip": 100,
        }
        curves = [{"ebn0": counted, "max_frames": 300_000}, {"kind": "floor", "ebn0": estimated}]
        yield from link.run_study(shared | {"curve": curves}, **RUN)


def dvb():
    settings = {"modem": "qpsk", "code": "dvbs2:2/3"}
    stop = link.StopRule(min_frame_errors=120, max_frames=2_000_000)
    yield from link.simulate_ber(settings, [2.8, 2.9, 3.0, 3.5, 4, 5], stop=stop, seed=1, **RUN)
    yield from link.estimate_floor(settings, "4:1:9", **RUN)


def vc():
    stop = link.StopRule(min_frame_errors=20, max_frames=3000)
    yield from link.simulate_ber(VC, "27.1:0.05:27.2", stop=stop, seed=1, **RUN)
    snrs = [27.2, 27.25, 27.3, 27.45, 28, 29, 30.4]
    yield from link.estimate_floor(VC, snrs, max_frames=3000, trials=400, **RUN)
    for outer in ("bch", "rs:544/514"):
        yield from link.estimate_floor(VC | {"outer": outer}, [27.6, 28.2], max_frames=3000, **RUN)


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    for name in sys.argv[1:] or ("validation", "published", "dvb", "vc"):
        rows = []
        for row in globals()[name]():
            row |= {"sets": row["sets"][:LISTED_SETS]} if "sets" in row else {}
            rows.append({key: value for key, value in row.items() if key not in DROPPED})
            Path(f"{name}.json").write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
