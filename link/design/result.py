"""An optimised table, as a file and as a picture."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from link.conventions import PathLike
from link.modems.probabilities import shares_of
from link.modems.table import PointTable
from link.results.output_file import new_file, write_whole
from link.samples.files import file_content

if TYPE_CHECKING:
    from link.plots.style import Page

SUFFIXES = (".csv", ".npz", ".mat")
_MOST_LABELS_SHOWN = 32


class Optimised(NamedTuple):
    """What ``link.optimise`` returns.

    Attributes:
        table: The new table, which is a modem.
        start: The table that the search began with.
        row: What ``vclink optimise --json`` prints. docs/methods/design.md has its keys.

    Examples:
        >>> pam = link.PointTable([3, 1, -1, -3], ["00", "01", "11", "10"])
        >>> path = Optimised(table=pam, start=pam, row={}).save("mine.csv")
        >>> link.constellation(path).energy
        5.0
    """

    table: PointTable
    start: PointTable
    row: dict[str, Any]

    def save(self, path: PathLike, *, force: bool = False) -> Path:
        """Write the table as .csv, .npz or .mat. An existing file is replaced only with ``force``."""
        table, target = self.table, new_file(path, SUFFIXES, (), force)
        shares = {} if table.probabilities is None else {"probabilities": table.probabilities}
        if target.suffix.lower() == ".csv":
            axes = ["I", "Q"] if table.dimension == 2 else [f"x{axis + 1}" for axis in range(table.dimension)]
            rows = np.column_stack([table.points(), *shares.values()]).tolist()
            lines = [
                ["label", *axes, *shares],
                *([self._label(i), *map(repr, row)] for i, row in enumerate(rows)),
            ]
            content = "".join(",".join(cells) + "\n" for cells in lines).encode()
        else:
            content = file_content(
                target.suffix, {"points": table.points(), "labels": np.arange(table.size), **shares}
            )
        write_whole(target, content)
        return target

    def figure(self) -> "Page":
        """The table over its start, at unit energy a sample, two axes a panel. Areas show probabilities."""
        from link.plots.style import GREY, colour, literal, new_figure

        size, dimension = self.table.size, self.table.dimension
        page, axes = new_figure(count := (dimension + 1) // 2, (5.0 * count, 5.4))
        styles: list[dict[str, Any]] = [
            {"marker": "+", "color": GREY, "lw": 0.5},
            {"color": colour(0), "lw": 0, "alpha": 0.7},
        ]
        for first, ax in zip((0, dimension - 2), axes, strict=False):
            for table, style in zip((self.start, self.table), styles, strict=True):
                shares, scale = shares_of(table), np.sqrt(dimension / (2 * table.energy))
                x, y = np.column_stack([table.points()[:, first:] * scale, shares]).T[:2]
                areas = (size * shares if dimension > 1 else 1) * min(400 / size**0.5, 60)
                ax.scatter(x, y, areas, label=literal(table.name), **style)
            for label in range(size if size <= _MOST_LABELS_SHOWN and count == 1 else 0):
                ax.annotate(
                    self._label(label),
                    (x[label], y[label]),
                    (0, 6),
                    textcoords="offset points",
                    ha="center",
                    size=6,
                )
            ax.set(xlabel=f"x{first + 1}", ylabel=f"x{first + 2}" if dimension > 1 else "Probability")
            ax.set_aspect("equal" if dimension > 1 else "auto", "datalim")
        row = self.row
        rates = f"{row['start_rate']:.3f} → {row['rate']:.3f} bits / 2D" if "rate" in row else "not measured"
        page.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
        page.suptitle(
            f"{row['objective'].upper()} at {row['snr_db']:.2f} dB: {rates}",
            size=10,
        )
        return page

    def _label(self, number: int) -> str:
        return f"{number:0{self.table.bits_per_symbol}b}"
