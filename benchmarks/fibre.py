"""The split-step fibre beside OptiCommPy's manakovSSF, on the same field and at the same accuracy."""

import math
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.peers import Peers, Script
from benchmarks.report import PAIRS, Report
from link.channels import FibreChannel
from link.channels.fibre.line import CARRIER_HZ
from link.channels.fibre.solver import Field
from link.channels.fibre.traffic import Traffic

SLOTS, ACCURACY_DB = 2048, 0.03
PEER_STEPS_KM = (0.25, 0.16, 0.125, 0.1, 0.08, 0.0625, 0.05, 0.04)
"""Equal steps, since its adaptive ones take far longer to reach this accuracy."""
PEER_MODES = {"manakovSSF": {}, "manakovSSF without its iteration": {"tol": 1e9}}
TABLE = f"A span of fibre, {SLOTS} symbols of 64-QAM at 2 dBm"


class _Span:
    """One launched field, and the SNR that each solver makes of it."""

    def __init__(self) -> None:
        rng = np.random.default_rng(0)
        self.channel = FibreChannel(power_dbm=2, spans=1, noise_figure_db=None)
        self.sent = 2.0 * rng.integers(0, 8, 4 * SLOTS) - 7
        field = self.channel._launch(self.sent, Traffic(self.sent.reshape(-1, 2), 2, None), rng)
        self.waves, self.rate_hz = field.waves(), field.sample_rate_hz

    def _snr_db(self, field: Field) -> float:
        error = self.channel._receive(field, self.sent) - self.sent
        return 10 * math.log10(np.sum(self.sent**2) / np.sum(error**2))

    def ours(self, refine: float = 1) -> tuple[float, float]:
        """Processor seconds, and the SNR."""
        channel, field = replace(self.channel, refine=refine), Field(self.waves, self.rate_hz)
        start = time.thread_time()
        list(channel._propagate(field, np.random.default_rng(0)))
        return time.thread_time() - start, self._snr_db(field)

    def peer(self, script: Script, **settings: float) -> tuple[float, float]:
        line = self.channel
        settings |= {"Ltotal": line.span_km, "Lspan": line.span_km, "alpha": line.loss_db_km}
        settings |= {"D": line.dispersion, "gamma": line.gamma, "Fc": CARRIER_HZ, "Fs": self.rate_hz}
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := str(Path(folder, "field.npy")), self.waves)
            return script.ask(path=path, settings=settings)["seconds"], self._snr_db(
                Field(np.load(path), self.rate_hz)
            )


def against_opticommpy(report: Report, peers: Peers) -> None:
    """Ours takes the steps that it chooses. The peer takes the longest that are accurate, in its faster mode."""
    with Script.of(peers.opticommpy_python, "time_opticommpy.py") as script:
        _compare(report, script)


def _compare(report: Report, script: Script | None) -> None:
    span = _Span()
    _, limit_db = span.ours(refine=8)

    def add(solver: str, runs: list[tuple[float, float]]) -> None:
        cost = 1e6 * median(seconds for seconds, _ in runs) / SLOTS
        report.add(
            TABLE, {"Solver": solver, "Microseconds a symbol": cost, "Error, dB": runs[0][1] - limit_db}
        )

    accurate = []
    for name, mode in PEER_MODES.items() if script else ():
        for step_km in PEER_STEPS_KM:
            run = span.peer(script, hz=step_km, **mode)
            if abs(run[1] - limit_db) <= ACCURACY_DB:
                accurate.append((run[0], {"hz": step_km, **mode}))
                break
        add(f"{name}, steps of {step_km} km", [run])
    ours, theirs = [], []
    for _round in range(PAIRS):
        ours.append(span.ours())
        theirs += [span.peer(script, **min(accurate, key=lambda own: own[0])[1])] if accurate else []
    add(f"vclink, {span.channel.steps_per_span} steps", ours)
    ratios = (slow[0] / fast[0] for slow, fast in zip(theirs, ours, strict=False))
    report.ratio("Fibre against OptiCommPy, at equal accuracy", ratios)
