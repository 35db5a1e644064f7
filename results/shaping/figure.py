"""Draw shaping.png and print the tables of README.md, from rows.json."""

import json
from pathlib import Path

import numpy as np

import link

HERE = Path(__file__).parent
BITS = np.arange(6, 11)
RATES = 0.8 * BITS
TITLES = {"linear_snr_db": "AWGN: mean power", "saturated_snr_db": "Amplifier: saturated power"}


def best_rows(rows, family):
    """The row of the best back-off at each of the family's net rates."""
    own = [row for row in rows if row["family"] == family and row["saturated_snr_db"]]
    return [
        min((row for row in own if row["net_rate"] == rate), key=lambda row: row["saturated_snr_db"])
        for rate in sorted({row["net_rate"] for row in own})
    ]


def at_common_rates(rows, values):
    return np.interp(RATES, [row["net_rate"] for row in rows], values)


def gaps(rows, key):
    return at_common_rates(rows, [row[key] - link.capacity_snr_db(row["net_rate"]) for row in rows])


def main():
    rows = json.loads((HERE / "rows.json").read_text())
    best = {family: best_rows(rows, family) for family in dict.fromkeys(row["family"] for row in rows)}
    bounds = np.array([link.capacity_snr_db(rate) for rate in RATES])
    with link.plots.panels(HERE / "shaping.png", 2, size=(10, 4.6), dpi=110) as axes:
        for ax, (key, title) in zip(axes, TITLES.items(), strict=True):
            print(f"\n| {title} | " + " | ".join(f"{bits} bits" for bits in BITS) + " |\n|---|" + "--:|" * 5)
            if key == "linear_snr_db":
                print("| Capacity | " + " | ".join(f"{bound:.2f}" for bound in bounds) + " |")
            for index, (family, own) in enumerate(best.items()):
                ax.plot(BITS, gaps(own, key), label=family, **link.plots.series_style(index))
                cells = [f"{snr:.2f}" for snr in bounds + gaps(own, key)]
                if key == "saturated_snr_db":
                    backoffs = at_common_rates(own, [row["output_backoff_db"] for row in own])
                    cells = [f"{cell} ({backoff:.1f})" for cell, backoff in zip(cells, backoffs, strict=True)]
                print(f"| {family} | " + " | ".join(cells) + " |")
            ax.set(title=title, xlabel="Bits of the QAM (the net rate is 4/5 of them)", xticks=BITS)
            ax.set(ylabel="Power needed, above AWGN capacity (dB)")
        axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)


if __name__ == "__main__":
    main()
