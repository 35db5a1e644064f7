"""Ordered-statistics decoding of the CCSDS (128, 64) code, beside Sionna's."""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import ldpc_codes
from benchmarks.chains import ccsds_code
from benchmarks.peers import Peers, Script
from benchmarks.report import PAIRS, Report

ORDER, OUR_FRAMES, SIONNA_FRAMES = 3, 2000, 8


def against_sionna(report: Report, peers: Peers) -> None:
    code, rng = ccsds_code(), np.random.default_rng(0)
    decoder = ldpc_codes.OsdDecoder(code, order=ORDER)
    with (
        tempfile.TemporaryDirectory() as folder,
        Script.of(peers.sionna_python, "time_sionna_osd.py") as sionna,
    ):
        for ebn0_db in (1.0, 3.0):
            sigma, file = 10 ** (-ebn0_db / 20), Path(folder, f"{ebn0_db}.npz")
            words = code.encode(rng.integers(0, 2, (OUR_FRAMES, code.k)))
            llr = 2 * (1 - 2.0 * words + sigma * rng.standard_normal(words.shape)) / sigma**2
            np.savez(file, generator=code.encode(np.eye(code.k)), llr=llr, ours=decoder.decode(llr).word)
            ours, theirs = [], []
            for _pair in range(PAIRS):
                start = time.process_time()
                decoder.decode(llr)
                ours.append(OUR_FRAMES / (time.process_time() - start))
                if sionna:
                    theirs.append(sionna.ask(frames=str(file), order=ORDER, count=SIONNA_FRAMES))
            speeds = [answer["frames_a_second"] for answer in theirs]
            work = f"OSD of order {ORDER}, CCSDS (128, 64) at an Eb/N0 of {ebn0_db:g} dB"
            report.ratio(f"{work}, against Sionna", (a / b for a, b in zip(ours, speeds, strict=False)))
            row = {"Work": work, "Ours": median(ours), "Sionna": median(speeds) if speeds else None}
            row["Share of equal words"] = theirs[0]["same"] if theirs else None
            report.add("Ordered statistics, frames a second", row)
