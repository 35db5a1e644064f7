"""Make the shaping study: ``python results/shaping/study.py``, or only some families, as in ``study.py QAM APSK``.

It writes rows.json, from which ``figure.py`` draws and prints. Frames are kept in ``counts``, so a second run simulates
only what is missing.
"""

import json
import runpy
import sys
from pathlib import Path

import numpy as np

import link

HERE = Path(__file__).parent
SEARCH = {"target_fer": 0.1, "tolerance_db": 0.1, "min_frame_errors": 10, "max_frames": 600}
RUN = {"out": HERE / "counts", "workers": 1}
BITS = range(6, 11)
LEVELS = {"scheme": "mlc", "code": "9/20+ira:35/36"}
E8 = ("Z8/8E8", "Z8/8E8R", "Z8/16E8", "Z8/16E8R", "Z8/32E8")
MOST_BACKOFF_DB = 20
KEPT = ("kind", "label", "net_rate", "target_kind", "target", "status", "snr_db", "snr_low_db", "snr_high_db")
KEPT += ("input_backoff_db", "output_backoff_db", "saturated_snr_db", "linear_snr_db", "total_degradation_db")
KEPT += ("total_degradation_low_db", "total_degradation_high_db", "frames")


def gray_apsk(rings, phases):
    """Beyond DVB-S2X's sizes: equal rings at the quantiles of Rayleigh's distribution, with Gray labels both ways."""
    ring, phase = np.divmod(np.arange(rings * phases), phases)
    points = np.sqrt(-np.log(1 - (ring + 0.5) / rings)) * np.exp(2j * np.pi * (phase + 0.5) / phases)
    labels = (ring ^ ring >> 1) * phases + (phase ^ phase >> 1)
    return link.PointTable(points.round(12), labels, name=f"{rings}x{phases}apsk")


def bicm(*modems):
    return [{"modem": modem, "code": "4/5"} for modem in modems]


def multilevel(*modems):
    return [{"modem": modem, **LEVELS} for modem in modems]


def pas(orders, **scheme):
    pairs = zip(orders, BITS, strict=True)
    return [{"modem": f"qam{order}", "net_rate": bits * 4 / 5, **scheme} for order, bits in pairs]


def peak_limited(order):
    """Its file is made once."""
    if not (path := HERE / f"tables/2d-{order}-peak.csv").exists():
        link.optimise(f"qam{order}", ngmi=0.8, max_papr_db=2.5, effort=0.3, stderr=0.005).save(path)
    return path


FAMILIES = {
    "QAM": bicm(*(f"qam{2**bits}" for bits in BITS)),
    "APSK": bicm("64apsk:4/5", "128apsk:7/9", "256apsk:3/4", gray_apsk(16, 32), gray_apsk(16, 64)),
    "Optimised table": bicm(*(HERE / f"tables/2d-{2**bits}.csv" for bits in BITS)),
    "Optimised table, low peak": bicm(*(peak_limited(2**bits) for bits in BITS)),
    "PAS": pas((64, 256, 256, 1024, 1024), scheme="pas", code="5/6"),
    "PAS, multilevel": pas((256, 256, 1024, 1024, 4096), **LEVELS | {"scheme": "pas-mlc"}),
    "QAM, multilevel": multilevel("qam64", "qam256", "qam1024"),
    "VC, trellis": multilevel("Z/16T256", "Z/16C256", "Z/32T256", "Z/32C256", "Z/64T256"),
    "VC, E8": multilevel(*E8),
    "VC, E8 with BICM": bicm(*E8),
}


def over_backoffs(settings, start):
    """Thresholds at whole dB of input back-off, until the least saturated power has a worse one on both sides."""
    found = {}

    def power(backoff):
        if backoff not in found:
            channel = {"name": "amplifier", "backoff_db": backoff}
            row = link.find_threshold(settings | {"channel": channel}, **SEARCH, **RUN)
            found[backoff] = {key: row.get(key) for key in KEPT} | {"input_backoff_db": backoff}
        return found[backoff]["saturated_snr_db"] or 1000 - backoff  # With no threshold, back off further.

    best = start
    while best < MOST_BACKOFF_DB and power(best + 1) < power(best):
        best += 1
    while power(best - 1) < power(best):
        best -= 1
    return best, [found[backoff] for backoff in sorted(found)]


def main(names):
    path = HERE / "rows.json"
    rows = json.loads(path.read_text()) if path.exists() else []
    for family in names:
        rows = [row for row in rows if row["family"] != family]
        best = 9 if "mlc" in FAMILIES[family][0].get("scheme", "") else 4
        for settings in FAMILIES[family]:
            best, found = over_backoffs(settings, best)
            rows += [{"family": family} | row for row in found]
            print(family, found[0]["label"], f"is best at {best} dB", flush=True)
            best += 1
        rows.sort(key=lambda row: list(FAMILIES).index(row["family"]))
        path.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
    runpy.run_path(str(HERE / "figure.py"), run_name="__main__")


if __name__ == "__main__":
    main(sys.argv[1:] or FAMILIES)
