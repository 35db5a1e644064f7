"""Single-precision sum-product beside its double-precision twin, on the rare frames that decide an FER of 1e-6."""

import numpy as np

from benchmarks.chains import ccsds_code
from benchmarks.peers import Peers
from benchmarks.report import Report
from ldpc_codes import LayeredDecoder, SumProductDecoder

EBN0_DB, FRAMES, BATCH = 5.6, 2**25, 2**12
EASY_ITERATIONS = 10
"""A frame that the default decoder gets right within so many is taken as right in both."""


def hard_frames(report: Report, _: Peers) -> None:
    from tests.ldpc_codes.decoder_twins import exact_words

    code, rng, hard = ccsds_code(), np.random.default_rng(0), []
    screen, snr = LayeredDecoder(code, EASY_ITERATIONS), 2 * code.rate * 10 ** (EBN0_DB / 10)
    for _batch in range(FRAMES // BATCH):  # The word is all zeros.
        llr = 2 * snr + 2 * snr**0.5 * rng.standard_normal((BATCH, code.n), np.float32)
        hard.append(llr[screen.decode(llr).word.any(axis=1)])
    llr = np.vstack(hard).astype(np.float64)
    for schedule in "layered", "flooding":
        ours = SumProductDecoder(code, schedule=schedule).decode(llr).bits.any(axis=1)
        exact, nudged = (
            exact_words(code, own, schedule)[:, : code.k].any(axis=1) for own in (llr, llr * (1 + 1e-7))
        )
        row = {
            "Schedule": schedule,
            "Frames": FRAMES,
            "Hard": len(llr),
            "Wrong in the twin": int(exact.sum()),
        }
        for name, wrong in ("`sum-product`", ours), ("The twin, on LLRs larger by 1e-7", nudged):
            row[name] = f"{wrong.sum()}, of which {(wrong & exact).sum()} are the same"
        report.add(f"Sum-product on CCSDS (128, 64) at an Eb/N0 of {EBN0_DB} dB", row)
