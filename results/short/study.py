"""Make the short-packet study: ``python results/short/study.py``, or only some parts, as in ``study.py rates``.

Each part writes a file of rows, and ``figures.py`` then draws them. Frames are kept in ``counts``, so a second run
simulates only what is missing.
"""

import argparse
import json
import runpy
from pathlib import Path

import link

HERE = Path(__file__).parent
NET_RATE, TARGET_FER, TOLERANCE_DB = 8, 1e-3, 0.06
LENGTHS = (128, 256, 512, 1024, 2048, 4096)
SHAPED = ("pas-mlc", "vc-trellis", "vc-mlc")
SEARCH = {"target_fer": TARGET_FER, "tolerance_db": TOLERANCE_DB}
KEPT = (
    *("kind", "family", "label", "dimensions", "info_bits", "net_rate", "target_kind", "target", "status"),
    *("snr_db", "snr_low_db", "snr_high_db", "gap_db", "finite_snr_db", "finite_gap_db"),
    *("length_db", "shaping_db", "labeling_db", "demapper_db", "code_db", "frames"),
)


def lengths(run):
    """The best link of each family at each length. The gaps of one length are split by cause."""
    families = [*SHAPED, "qam-mlc", "qam-bicm"]
    rows = [
        row
        for n in LENGTHS
        for row in link.compare(NET_RATE, dimensions=n, families=families, split=n == 256, **SEARCH, **run)
    ]
    return [*rows, two_blocks(rows, run)]


def two_blocks(rows, run):
    """The longest frame has more bits than one code block of 5G. It takes two, which may each fail half as often."""
    n = LENGTHS[-1]
    (half,) = (row for row in rows if (row["family"], row["dimensions"]) == ("qam-bicm", n // 2))
    settings = {"modem": half["modem"], "code": half["code"], "demapper": half["demapper"]}
    row = link.find_threshold(settings, **SEARCH | {"target_fer": 1 - (1 - TARGET_FER) ** 0.5}, **run)
    finite = next(other["finite_snr_db"] for other in rows if other["dimensions"] == n)
    whole = {"dimensions": n, "info_bits": NET_RATE * n // 2, "target": TARGET_FER, "finite_snr_db": finite}
    names = {"family": "qam-bicm", "label": f"{row['label']}, twice"}
    return row | whole | names | {"finite_gap_db": row["snr_db"] - finite}


def rates(run):
    """The shaped links in 256 dimensions, at other net rates."""
    return link.compare([6, 10, 12], dimensions=256, families=SHAPED, split=False, **SEARCH, **run)


def effort(run):
    """The longest list, and a larger trellis, in 256 dimensions."""
    base = {"code": "polar:256", "net_rate": NET_RATE, "decoder": {"name": "list", "size": 1024}}
    links = ("pas-mlc", "qam4096"), ("mlc", "Z/64T256"), ("mlc", "Z/64T2048")
    return [
        link.find_threshold(base | {"scheme": scheme, "modem": modem}, **SEARCH, **run)
        for scheme, modem in links
    ]


PARTS = {part.__name__: part for part in (lengths, rates, effort)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"Some of {', '.join(PARTS)}. Default: all.")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", default=HERE / "counts")
    given = parser.parse_args()
    for name in set(given.parts) - PARTS.keys():
        parser.error(f"there is no part {name!r}; choose from {', '.join(PARTS)}")
    for name in given.parts or PARTS:
        found = PARTS[name]({"workers": given.workers, "out": given.out})
        lines = [json.dumps({key: row[key] for key in KEPT if key in row}) for row in found]
        (HERE / f"{name}.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
    runpy.run_path(str(HERE / "figures.py"))
