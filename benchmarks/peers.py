"""Other simulators, run from programs that the user has installed, and what they report."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from ldpc_codes import Code
from ldpc_codes.polar.code import PolarCode
from ldpc_codes.polar.crc import POLYNOMIALS

XDSOPL_TABLES = {"dvbs2:1/2": "B4", "dvbs2:5/6": "B9"}
_AFF3CT_FAST = "--src-implem FAST --chn-implem FAST --qnt-implem FAST --ter-freq 0"


@dataclass(frozen=True)
class Speed:
    """One run on one core."""

    mbps: float
    """Information bits a microsecond of processor time."""
    ber: float
    iterations: float | None
    fer: float | None = None


@dataclass(frozen=True)
class Peers:
    """The paths of the peers' programs; None for one that is absent."""

    xdsopl: str | None = None
    aff3ct: str | None = None
    sionna_python: str | None = None
    opticommpy_python: str | None = None
    xdsopl_avx2: str | None = None


def own_sionna() -> str | None:
    """This Python, if it has Sionna on TensorFlow."""
    return sys.executable if find_spec("sionna") and find_spec("tensorflow") else None


def run(
    *command: object, env: dict[str, str] | None = None
) -> tuple[subprocess.CompletedProcess[str], float, float]:
    """A finished program, with the seconds it took on the clock and on processors."""
    words = list(map(str, command))
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        words, capture_output=True, text=True, check=False, env={**os.environ, **(env or {})}
    )
    wall, after = time.perf_counter() - start, os.times()
    if done.returncode:
        raise OSError(f"`{' '.join(words)}` ended with status {done.returncode}:\n{done.stderr[-1000:]}")
    return (
        done,
        wall,
        after.children_user + after.children_system - before.children_user - before.children_system,
    )


def _number_before(words: str, text: str) -> float:
    found = re.search(rf"(\S+) {words}", text)
    if not found:
        raise OSError(f"xdsopl/LDPC did not print {words!r}; give the path of its `testbench` program")
    return float(found[1])


def _alone(mbps: float, wall: float, cpu: float) -> float:
    """Peers time themselves by the clock. Give them back the time for which other programs had their core."""
    return mbps * max(1.0, wall / cpu) if cpu else mbps


def xdsopl(program: str, code: Code, snr_db: float, frames: int) -> Speed:
    """The decoder of xdsopl/LDPC's testbench on QPSK. Its BER counts all n bits."""
    done, wall, cpu = run(program, snr_db, "S2", XDSOPL_TABLES[code.name], "QPSK", frames)
    kbps, ber, iterations = (
        _number_before(words, done.stderr)
        for words in ("kilobit per", "bit error rate", "average iterations")
    )
    return Speed(_alone(kbps / 1000, wall, cpu), ber, iterations)


def aff3ct(program: str, code: Code, ebn0_db: float, frames: int, encoder: Sequence[object]) -> Speed:
    """AFF3CT's whole BPSK chain: layered int16 offset min-sum over frames in lanes, with every fast option."""
    options = (
        f"-C LDPC -K {code.k} -N {code.n} -m {ebn0_db} -M {ebn0_db} -n {frames} -e {frames} -t 1 "
        "--dec-implem OMS --dec-off 4 --qnt-bits 8 --qnt-dec 3 --dec-simd INTER -i 50 "
        f"{_AFF3CT_FAST}"
    ).split()
    # The fastest layered decoder's name depends on the build.
    options += [
        "--dec-type",
        "BP_HORIZONTAL_LAYERED" + "_LEGACY" * ("LAYERED_LEGACY" in _aff3ct_usage(program)),
    ]
    return _aff3ct_speed(program, code.k, *options, *encoder)


def aff3ct_polar(
    program: str, code: PolarCode, size: int, ebn0_db: float, frames: int, more: Sequence[str]
) -> Speed:
    """AFF3CT's whole BPSK chain with its adaptive list decoder: systematic, in int16, with every fast option."""
    options = (
        f"-C POLAR -K {code.k} -N {code.n} -m {ebn0_db} -M {ebn0_db} -n {frames} -e {frames} -t 1 "
        f"--crc-poly {POLYNOMIALS[code.check_bits] ^ 1 << code.check_bits:#x} --crc-size {code.check_bits} "
        f"--crc-implem FAST -L {size} --dec-implem FAST --dec-simd INTRA --qnt-bits 8 --qnt-dec 2 "
        f"--dec-polar-nodes {{R0,R0L,R1,REP,REPL,SPC_4}} {_AFF3CT_FAST}"
    ).split()
    return _aff3ct_speed(program, code.k, *options, *more)


def _aff3ct_usage(program: str) -> str:
    return subprocess.run([program, "-C", "LDPC", "-H"], capture_output=True, text=True, check=False).stdout


def _aff3ct_speed(program: str, k: int, *options: object) -> Speed:
    """A build for one precision has no -p."""
    done, wall, cpu = run(program, *options, *["-p", "16"] * ("--sim-prec" in _aff3ct_usage(program)))
    lines = [line for line in done.stdout.splitlines() if "||" in line and not line.startswith("#")]
    if not lines or not re.search(r"Type of bits\s*= int16", done.stdout):
        raise OSError(
            f"{program} printed no result in int16; give the path of an AFF3CT 3 with 16-bit precision"
        )
    _, counts, speed = (part.split("|") for part in lines[-1].split("||"))
    sent, wrong_bits, wrong_frames = map(int, counts[:3])
    return Speed(_alone(float(speed[0]), wall, cpu), wrong_bits / (sent * k), None, wrong_frames / sent)


class Script:
    """One of our scripts in a peer's Python. It stays alive, so as to compile once, and answers a line with a line."""

    def __init__(self, process: subprocess.Popen[str], log: IO[str]) -> None:
        self._process, self._log = process, log

    @classmethod
    @contextmanager
    def of(cls, python: str | None, name: str) -> Iterator["Script | None"]:
        if python is None:
            yield None
            return
        command, env = [python, "-P", Path(__file__).with_name(name)], os.environ | {"OMP_NUM_THREADS": "1"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with (
            tempfile.TemporaryFile("w+") as log,
            subprocess.Popen(command, **pipes, stderr=log, text=True, env=env) as process,
        ):
            yield cls(process, log)

    def ask(self, **request: object) -> dict[str, float]:
        with suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), f"{json.dumps(request)}\n".encode())
        for line in self._process.stdout:
            if line.startswith("{"):
                return json.loads(line)
        self._log.seek(0)
        raise OSError(
            f"`{' '.join(map(str, self._process.args))}` gave no answer:\n{self._log.read()[-1000:]}"
        )
