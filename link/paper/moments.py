"""Table II: normalised second moments and shaping gains."""

import math

from link.lattices import lattice
from link.lattices.moments import second_moment
from link.paper.workspace import Workspace, with_error
from link.results.row_types import Row

PAPER = {
    "D4": (0.0766, 0.366),
    "E8": (0.0717, 0.653),
    "BW16": (0.0683, 0.864),
    "Leech": (0.0658, 1.026),
    "L32": (0.0671, 0.935),
}
"""G and the gain in dB as the paper prints them, to set beside ours."""


def make(space: Workspace) -> None:
    rows = space.pieces(measure, [(name, 1e-3 if space.quick else 3e-5) for name in PAPER])
    space.write_data("moments", rows)
    table = [
        {
            "Lattice": row["lattice"],
            "G": with_error(row["second_moment"], row["second_moment_stderr"], 7),
            "G, paper": PAPER[row["lattice"]][0],
            "Gain (dB)": with_error(row["shaping_gain_db"], row["shaping_gain_db_stderr"], 4),
            "Gain, paper": PAPER[row["lattice"]][1],
        }
        for row in rows
    ]
    space.write_tables({"Second moments and shaping gains": table})


def measure(name: str, rtol: float) -> Row:
    moment = second_moment(lattice(name), rtol=rtol)
    return {
        "lattice": name,
        "second_moment": moment.value,
        "second_moment_stderr": moment.stderr,
        "shaping_gain_db": -10 * math.log10(12 * moment.value),
        "shaping_gain_db_stderr": 10 / math.log(10) * moment.stderr / moment.value,
    }
