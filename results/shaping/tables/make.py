"""Optimise tables for the lowest SNR at an NGMI of 0.8, and set them beside the published ones in README.md.

Run it as ``python results/shaping/tables/make.py``. A table that is there already is kept.
"""

import json
import time
from pathlib import Path

import link

HERE = Path(__file__).parent
# By name: the start, and the lowest published SNR in dB. README.md names the source.
TABLES = {
    "2d-16": ("qam16", 10.117),
    "2d-32": ("qam32", 12.572),
    "2d-64": ("qam64", 15.003),
    "2d-128": ("qam128", None),
    "2d-256": ("qam256", 19.745),
    "2d-512": ("qam512", 22.216),
    "2d-1024": ("qam1024", 24.492),
    "4d-64": ("Z4/2Z4R", 7.417),
    "4d-128": ("Z4/2D4R", None),
    "4d-256": ("Z4/4Z4", 9.962),
}

record = HERE / "rows.json"
rows = json.loads(record.read_text()) if record.exists() else {}
lines = []
for name, (start, published) in TABLES.items():
    if name not in rows or not (HERE / f"{name}.csv").exists():
        began = time.process_time()
        found = link.optimise(start, ngmi=0.8, stderr=0.002)
        if found.row["interrupted"]:
            raise SystemExit(130)
        found.save(HERE / f"{name}.csv", force=True)
        rows[name] = found.row | {"seconds": round(time.process_time() - began)}
        record.write_text(json.dumps(rows, indent=1) + "\n")
    row = rows[name]
    beside = f"{published:.3f} | {row['snr_db'] - published:+.3f}" if published else "|"
    simulated = f"{row['normalised_rate']:.4f} ± {row['rate_stderr'] / row['spectral_efficiency']:.4f}"
    lines.append(
        f"| [{name}]({name}.csv) | `{start}` | {row['snr_db']:.3f} | {beside} | {simulated} "
        f"| {row['sample_papr_db']:.1f} | {row['seconds']} |\n"
    )
    print(lines[-1], end="", flush=True)

head, rule, _ = (HERE / "README.md").read_text(encoding="utf-8").partition("---|\n")
(HERE / "README.md").write_text(head + rule + "".join(lines), encoding="utf-8")
