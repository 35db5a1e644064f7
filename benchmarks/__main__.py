"""Measure speed, start-up and memory, and print Markdown tables. A peer that is absent is not measured."""

import argparse
import json
import os
import platform
import shutil
import sys
from importlib.metadata import version

from llvmlite.binding import get_host_cpu_name

from benchmarks import (
    chains,
    decoders,
    exactness,
    fibre,
    leech,
    links,
    many_workers,
    mi_estimators,
    osd,
    processes,
)
from benchmarks.peers import Peers, own_sionna
from benchmarks.report import Report

SECTIONS = {
    "chain": chains.against_aff3ct,
    "polar": chains.polar_against_aff3ct,
    "polar-links": chains.polar_links,
    "sionna-chain": chains.against_sionna,
    "decoder": decoders.against_xdsopl,
    "sionna-decoder": decoders.against_sionna,
    "links": links.against_each_other,
    "short-links": links.short_frames,
    "own-blocks": links.own_blocks,
    "short-codes": decoders.short_codes,
    "osd": osd.against_sionna,
    "leech": leech.against_search,
    "fibre": fibre.against_opticommpy,
    "workers": processes.workers,
    "other-decoders": decoders.other_decoders,
    "reference-decoders": links.reference_decoders,
    "start-up": processes.start_up,
    "memory": processes.memory,
    "avx2": processes.on_avx2,
    "mi": mi_estimators.run,
    "many-workers": many_workers.many_workers,
    "accuracy": decoders.accuracy,
    "exactness": exactness.hard_frames,
}
ON_REQUEST = ("mi", "many-workers", "accuracy", "exactness")


def _program(path: str) -> str:
    if not shutil.which(path):
        raise argparse.ArgumentTypeError(f"{path} is no program; give its path, or leave the option out")
    return path


def _section(name: str) -> str:
    if name not in SECTIONS:
        raise argparse.ArgumentTypeError(f"unknown section {name!r}; the choices are {', '.join(SECTIONS)}")
    return name


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    choices = f"any of {', '.join(SECTIONS)} (default: all but {', '.join(ON_REQUEST)})"
    parser.add_argument("sections", nargs="*", type=_section, metavar="SECTION", help=choices)
    parser.add_argument("--xdsopl", type=_program, metavar="PATH", help="the `testbench` of xdsopl/LDPC")
    parser.add_argument("--xdsopl-avx2", type=_program, metavar="PATH", help="the same, built for AVX2 alone")
    parser.add_argument("--aff3ct", type=_program, metavar="PATH", help="AFF3CT 3, with 16-bit precision")
    sionna = parser.add_mutually_exclusive_group()
    sionna.add_argument(
        "--sionna-python",
        type=_program,
        metavar="PATH",
        help="a Python with Sionna 1 (default: this one, if it has it)",
    )
    sionna.add_argument("--no-sionna", action="store_true", help="skip Sionna")
    parser.add_argument("--opticommpy-python", type=_program, metavar="PATH", help="a Python with OptiCommPy")
    parser.add_argument("--json", action="store_true", help="print JSON")
    return parser


def _machine() -> str:
    processor = os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name()
    software = ", ".join(f"{name} {version(name)}" for name in ("vclink", "numba", "numpy"))
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores of {platform.machine()} ({processor}), {system}, {software}"


def main() -> None:
    parser = _parser()
    args = parser.parse_intermixed_args()
    sionna = None if args.no_sionna else args.sionna_python or own_sionna()
    peers = Peers(args.xdsopl, args.aff3ct, sionna, args.opticommpy_python, args.xdsopl_avx2)
    report, failed = Report(), False
    for name in dict.fromkeys(args.sections) or [name for name in SECTIONS if name not in ON_REQUEST]:
        print(f"measuring: {name}", file=sys.stderr, flush=True)
        try:
            SECTIONS[name](report, peers)
        except OSError as error:
            failed = True
            print(f"{name} failed: {error}", file=sys.stderr)
    if args.json:
        print(json.dumps({"format": 1, "machine": _machine(), "tables": report.tables}, indent=1))
    else:
        print(f"Measured on {_machine()}.\n\n{report.markdown()}")
    sys.exit(failed)


if __name__ == "__main__":
    main()
