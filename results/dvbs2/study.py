"""Make thresholds.json and print the table of README.md: ``python results/dvbs2/study.py``.

Frames are kept in ``counts``, so a second run simulates only what is missing.
"""

import csv
import json
from pathlib import Path

import link

HERE = Path(__file__).parent
RUN = {"out": HERE / "counts", "workers": 1}
KEPT = ("kind", "modcod", "label", "net_rate", "target_kind", "target", "status", "snr_db", "snr_low_db")
KEPT += ("snr_high_db", "gap_db", "frames", "link_id")
NEAR_DB = 0.25
FLOORED = "16APSK 3/5 short"
"""It has an error floor near an FER of 1e-3, where no threshold is to be had."""


def threshold(modcod, target_fer, iterations):
    settings = link.LinkSettings(modcod=modcod, iterations=iterations)
    effort = {"tolerance_db": 0.08 if target_fer >= 1e-2 else 0.12, "min_frame_errors": 10}
    row = link.find_threshold(settings, target_fer=target_fer, **effort, **RUN)
    return {key: row[key] for key in KEPT} | {"iterations": iterations}


def cells(row, etsi_db):
    return f"{row['snr_db']:.2f} | {row['snr_low_db']:.2f} to {row['snr_high_db']:.2f} | {etsi_db - row['snr_db']:.2f}"


def main():
    rows = []
    for mode in csv.DictReader((HERE / "etsi_thresholds.csv").read_text().splitlines()):
        name, etsi_db = mode["modcod"], float(mode["esn0_db"])
        rows.append(usual := threshold(name, 1e-2, 50))
        deeper = "| |"
        if abs(round(etsi_db - usual["snr_db"], 2)) > NEAR_DB and name != FLOORED:
            rows.append(threshold(name, 1e-3, 25))
            deeper = cells(rows[-1], etsi_db)
        print(
            f"| {name} | {mode['standard']} | {etsi_db:.2f} | {cells(usual, etsi_db)} | {deeper} |",
            flush=True,
        )
    (HERE / "thresholds.json").write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")


if __name__ == "__main__":
    main()
