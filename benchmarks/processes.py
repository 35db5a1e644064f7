"""What takes a fresh process to measure: workers, start-up, memory and another target processor."""

import json
import sys
import tempfile
from statistics import median

from llvmlite.binding import get_host_cpu_features

from benchmarks.peers import Peers, run
from benchmarks.report import PAIRS, Report

VCLINK = (sys.executable, "-m", "link")
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+lzcnt,+popcnt"}
AVX2_SECTIONS = ("decoder", "other-decoders", "reference-decoders")
WORKER_FRAMES, MEMORY_FRAMES = 2000, 200
SHORT_LINK = {"modem": "bpsk", "code": "wifi-648:5/6", "snr_db": 6.2}

# A child starts with its parent's peak memory, so a small process in between does the asking.
_PEAK_MB = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def _ber(
    frames: int, *options: object, modem: str = "Z8/64E8", code: str = "9/10", snr_db: float = 34.6
) -> tuple[object, ...]:
    counts = ("--max-frames", frames, "--min-frame-errors", frames)
    return (*VCLINK, "ber", "--modem", modem, "--code", code, "--snr", snr_db, *counts, "--json", *options)


def workers(report: Report, _: Peers) -> None:
    def seconds(count: int) -> float:
        return json.loads(run(*_ber(WORKER_FRAMES, "--workers", count))[0].stdout)[0]["seconds"]

    report.ratio("Two workers against one", (seconds(1) / seconds(2) for _pair in range(PAIRS)))


def start_up(report: Report, _: Peers) -> None:
    with tempfile.TemporaryDirectory() as cache:
        for what, command in (
            ("One frame of `Z8/64E8` 9/10", _ber(1)),
            ("5000 frames of `bpsk` `wifi-648:5/6`", _ber(5000, "--workers", 1, **SHORT_LINK)),
            ("`vclink --help`", (*VCLINK, "--help")),
        ):
            env = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=cache)}
            cold, *warm = (run(*command, env=env)[1] for _repeat in range(1 + PAIRS))
            row = {"Whole command": what, "Empty compile cache": cold, "Compiled": median(warm)}
            report.add("Start-up, seconds", row)


def memory(report: Report, _: Peers) -> None:
    for frames, settings in (
        (MEMORY_FRAMES, {"modem": "qam4096", "code": "9/10", "snr_db": 35.1}),
        (MEMORY_FRAMES, {"modem": "Z32/64L32", "code": "9/10", "snr_db": 39.4}),
        (500 * MEMORY_FRAMES, SHORT_LINK),
    ):
        run(*_ber(frames, "--workers", 1, **settings))
        row: dict[str, object] = {"Link": "`{modem}` `{code}`".format(**settings), "Frames": frames}
        for column, count in (("Peak", frames), ("With five times the frames", 5 * frames)):
            command = _ber(count, "--workers", 1, **settings)
            row[column] = float(run(sys.executable, "-c", _PEAK_MB, *command)[0].stdout)
        report.add("Memory of a worker, MB", row)


def on_avx2(report: Report, peers: Peers) -> None:
    """Our decoders compiled for AVX2. xdsopl/LDPC has no wider vectors in any build."""
    if not get_host_cpu_features().get("avx2"):
        report.add("Ratios on AVX2", {"Work": "this processor has no AVX2", "Ratio": None})
        return
    program = peers.xdsopl_avx2 or peers.xdsopl
    command = (sys.executable, "-m", "benchmarks", *AVX2_SECTIONS, "--no-sionna", "--json")
    done, _, _ = run(*command, *(("--xdsopl", program) if program else ()), env=AVX2)
    for title, rows in json.loads(done.stdout)["tables"].items():
        report.tables[f"{title}, compiled for AVX2"] = rows
