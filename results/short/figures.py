"""Draw the study's figure and print the tables of README.md, from the row files in this folder."""

import json
from pathlib import Path

import numpy as np

import link
from link.plots import panels, series_style

HERE = Path(__file__).parent
NAMES = {
    "qam-bicm": "QAM, 5G's codes",
    "qam-mlc": "QAM, one polar code",
    "vc-mlc": "Lattice L32, one polar code",
    "vc-trellis": "Trellis T256, one polar code",
    "pas-mlc": "PAS, one polar code",
}
BOUNDS = {"rcu": ("RCU bound", ":"), "normal": ("Normal approximation", "--"), "converse": ("Converse", "-")}
CAUSES = ("length_db", "shaping_db", "labeling_db", "demapper_db", "code_db")


def rows_of(part):
    return json.loads((HERE / f"{part}.json").read_text())


def print_table(heads, lines):
    for cells in (heads, ["---", *["--:"] * (len(heads) - 1)], *lines):
        print(f"| {' | '.join(f'{cell:.2f}' if isinstance(cell, float) else str(cell) for cell in cells)} |")
    print()


def draw():
    rows = rows_of("lengths")
    lengths, net_rate, fer = (
        sorted({row["dimensions"] for row in rows}),
        rows[0]["net_rate"],
        rows[0]["target"],
    )
    bounds = link.finite_length_bounds(lengths, net_rate=net_rate, target_fer=fer)
    snrs = {name: np.array([row["snr_db"] for row in bounds if row["bound"] == name]) for name in BOUNDS}
    origins = {"gap_db": link.capacity_snr_db(net_rate), "finite_gap_db": snrs["normal"]}
    with panels(HERE / "short.png", 2, size=(11, 4.6), dpi=120) as axes:
        for ax, (key, origin) in zip(axes, origins.items(), strict=True):
            for index, (family, name) in enumerate(NAMES.items()):
                own = [row for row in rows if row["family"] == family]
                ax.plot(
                    [r["dimensions"] for r in own], [r[key] for r in own], label=name, **series_style(index)
                )
            for bound, (name, dashes) in BOUNDS.items():
                ax.plot(lengths, snrs[bound] - origin, dashes, color="black", linewidth=0.9, label=name)
            ax.set_xscale("log", base=2)
            ax.set_xticks(lengths, map(str, lengths))
            ax.set_xlabel("Dimensions of a frame")
        axes[0].set(
            ylabel="Gap to capacity (dB)", ylim=(0, None), title="8 bits per two dimensions, FER 1e-3"
        )
        axes[1].set(ylabel="Gap to the normal approximation (dB)", title="What the length does not explain")
        axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)


def print_gaps(rows, key):
    gaps = {(row["family"], row[key]): row["finite_gap_db"] for row in rows}
    across = sorted({row[key] for row in rows})
    families = [family for family in NAMES if (family, across[0]) in gaps]
    print_table([key, *map(int, across)], [[NAMES[f], *(gaps[f, x] for x in across)] for f in families])


def print_tables():
    rows = rows_of("lengths")
    print_gaps(rows, "dimensions")
    short = [row for row in rows if row["dimensions"] == 256]
    print_table(
        ["Link", "gap_db", *CAUSES], [[r["label"], r["gap_db"], *(r[c] for c in CAUSES)] for r in short]
    )
    print_gaps([*rows_of("rates"), *short], "net_rate")
    print_table(
        ["Link", "finite_gap_db"], [[row["label"], row["finite_gap_db"]] for row in rows_of("effort")]
    )


for step in (draw, print_tables):
    try:
        step()
    except FileNotFoundError as error:
        print(f"{Path(error.filename).name} is missing; study.py makes it")
