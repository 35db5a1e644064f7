"""Draw floors.png from this folder's rows, and print the last table of README.md."""

from pathlib import Path

import link
from link.plots import panels, plot_ber

HERE = Path(__file__).parent
NAMES = {"wimax.alist": "WiMAX", "10gbaset.alist": "10GBASE-T", "dvbs2:2/3": "DVB-S2 2/3"}
NAMES |= {"none": "No outer code", "bch": "BCH", "rs:544/514": "RS(544, 514)"}
PUBLISHED = (4.0, 4.5), (9.81e-9, 7.75e-11)
"""The Eb/N0 and the BER of AFF3CT's deepest counts of the two min-sum links."""


def rows_of(*parts):
    return [row for part in parts for row in link.load_results(HERE / f"{part}.json")]


with panels(HERE / "floors.png", 2, size=(11, 4.6), dpi=120) as (left, right):
    codes = [row for row in rows_of("published", "dvb") if "flooding" not in row["label"]]
    codes = [row | {"label": NAMES[row["code"]]} for row in codes]
    left.plot(*PUBLISHED, "k*", markersize=10, zorder=9, label="AFF3CT's counts")
    plot_ber(left, codes, ebn0=True, limits=False, ylim=(1e-16, 0.1), title="Three codes")
    best = [row | {"label": NAMES[row["outer"]]} for row in rows_of("vc")]
    plot_ber(right, best, limits=False, ylim=(1e-16, 0.1), title="Z/64T256, multilevel")

rows = rows_of("validation")
for estimate, count in zip(rows[::2], rows[1::2], strict=True):
    high = f"{estimate['fer_high']:.1e}" if estimate["fer_high"] else ""
    cells = [
        f"`{estimate['label']}`",
        estimate["check_snr_db"],
        estimate["snr_db"],
        f"`{estimate['status']}`",
    ]
    cells += [f"{estimate['fer']:.2e}", f"{estimate['fer_low']:.1e} to {high}", f"{count['fer']:.2e}"]
    cells += [count["frame_errors"], *(f"{estimate[key] / count[key]:.2f}" for key in ("fer", "ber"))]
    print("|", " | ".join(map(str, cells)).replace("to  |", "or more |").replace("e-0", "e-"), "|")
