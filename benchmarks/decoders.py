"""The decoder alone: its speed beside Sionna and xdsopl/LDPC, and its distance from exact sum-product."""

import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import astuple
from itertools import islice, product
from pathlib import Path
from statistics import fmean, median

import numpy as np
from scipy.sparse import save_npz

import ldpc_codes
from benchmarks import peers as other
from benchmarks.peers import Peers, Script, Speed
from benchmarks.report import PAIRS, Report
from ldpc_codes import Code, Layered8BitDecoder, LayeredDecoder, MatrixCode, MinSumDecoder, SumProductDecoder

POINTS = {"1/2": 1.1, "5/6": 5.15}
DECODER_PAIRS, PAIR_FRAMES, SIONNA_FRAMES = 9, 64, 16
TABLE = "Decoders on QPSK"
LANE_DECODERS = {"layered": LayeredDecoder, "layered-8bit": Layered8BitDecoder}
SHORT_POINTS = {(8, 16): 4.0, (24, 27): 6.2}
"""The SNR in dB, by the number of block columns and their size."""
BATCHES = (1, 64, 1024)
ACCURACY_FRAMES = {64800: 2, 16200: 4}

Frame = tuple[np.ndarray, np.ndarray]


def noisy_words(code: Code) -> Iterator[Frame]:
    """Random codewords, each with unit noise. Every call gives the same ones."""
    rng = np.random.default_rng(0)
    while True:
        yield code.encode(rng.integers(0, 2, code.k, dtype=np.uint8)), rng.standard_normal(code.n)


def qpsk_llr(word: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    sigma = 10 ** (-snr_db / 20)
    return 2 / sigma**2 * (1 - 2.0 * word + sigma * noise)


def median_speed(runs: list[Speed]) -> Speed:
    """The median speed, and the means of all else."""
    _, *others = zip(*map(astuple, runs), strict=True)
    return Speed(median(run.mbps for run in runs), *(None if None in own else fmean(own) for own in others))


def add_ratio(report: Report, work: str, ours: list[Speed], theirs: list[Speed]) -> None:
    """Ours has more errors if its BER is over twice the peer's, and too high to come from a few frames."""
    worse = bool(theirs) and median_speed(ours).ber > max(2 * median_speed(theirs).ber, 1e-5)
    report.ratio(work, (own.mbps / peer.mbps for own, peer in zip(ours, theirs, strict=False)), worse=worse)


def speed_row(who: str, code: Code, snr_db: float, speed: Speed | None) -> dict[str, object]:
    row: dict[str, object] = {"Program": who, "Code": code.name, "SNR (dB)": f"{snr_db:g}"}
    if speed is None:
        return {**row, "Mb/s": None}
    edge_passes = speed.iterations and speed.iterations * code.parity_check.nnz
    per_edge = 1000 * code.k / speed.mbps / edge_passes if edge_passes else None
    return {
        **row,
        "Mb/s": speed.mbps,
        "BER": speed.ber,
        "Iterations": speed.iterations,
        "ns an edge and iteration": per_edge,
    }


def time_decoder(decoder, frames: Iterator[Frame], snr_db: float, count: int) -> Speed:
    """Whole calls of ``decode``, a frame each, on float32 LLRs made beforehand. The BER counts all n bits."""
    code = decoder.code
    sent = [(word, qpsk_llr(word, noise, snr_db).astype(np.float32)) for word, noise in islice(frames, count)]
    decoder.decode(sent[-1][1])
    seconds = errors = iterations = 0.0
    for word, llr in sent:
        start = time.thread_time()
        decoded = decoder.decode(llr)
        seconds += time.thread_time() - start
        errors += int(np.count_nonzero(decoded.word != word))
        iterations += int(decoded.iterations)
    return Speed(count * code.k / seconds / 1e6, errors / (count * code.n), iterations / count)


def against_xdsopl(report: Report, peers: Peers) -> None:
    for rate, snr_db in POINTS.items():
        code = ldpc_codes.load(rate)
        decoders = {f"`{name}`": make(code) for name, make in LANE_DECODERS.items()}
        frames = {name: noisy_words(code) for name in decoders}
        runs: dict[str, list[Speed]] = {name: [] for name in (*decoders, "xdsopl/LDPC")}
        for _ in range(DECODER_PAIRS):
            for name, decoder in decoders.items():
                runs[name].append(time_decoder(decoder, frames[name], snr_db, PAIR_FRAMES))
            if peers.xdsopl:
                runs["xdsopl/LDPC"].append(other.xdsopl(peers.xdsopl, code, snr_db, PAIR_FRAMES))
        for who, own in runs.items():
            report.add(TABLE, speed_row(who, code, snr_db, median_speed(own) if own else None))
        for name in decoders:
            add_ratio(
                report,
                f"Decoder {name} against xdsopl/LDPC, DVB rate {rate}",
                runs[name],
                runs["xdsopl/LDPC"],
            )


def against_sionna(report: Report, peers: Peers) -> None:
    code, snr_db = ldpc_codes.load("1/2"), POINTS["1/2"]
    decoder, frames, ours, theirs = LayeredDecoder(code), noisy_words(code), [], []
    with Script.of(peers.sionna_python, "time_sionna.py") as script, tempfile.TemporaryDirectory() as folder:
        if script:
            words, noise = map(np.array, zip(*islice(frames, SIONNA_FRAMES), strict=True))
            files = {name: str(Path(folder, f"{name}.npz")) for name in ("matrix", "frames")}
            save_npz(files["matrix"], code.parity_check)
            np.savez(files["frames"], words=words, llr=qpsk_llr(words, noise, snr_db))
            for _ in range(PAIRS):
                theirs.append(Speed(**script.ask(work="decoder", k=code.k, **files)))
                ours.append(time_decoder(decoder, frames, snr_db, PAIR_FRAMES))
    report.add(TABLE, speed_row("Sionna", code, snr_db, median_speed(theirs) if theirs else None))
    add_ratio(report, "Decoder `layered` against Sionna, DVB rate 1/2", ours, theirs)


def short_code(columns: int, size: int, *, lifted: bool) -> Code:
    """Four rows of circulants: random shifts, then a staircase of identities."""
    rng, eye = np.random.default_rng(0), np.eye(size, dtype=np.uint8)
    shifted = np.block([[np.roll(eye, rng.integers(size), 1) for _ in range(columns - 4)] for _ in range(4)])
    stairs = np.kron(np.eye(4, dtype=np.uint8) + np.eye(4, k=-1, dtype=np.uint8), eye)
    return MatrixCode(np.hstack([shifted, stairs]), lifting=size if lifted else None)


def short_codes(report: Report, _: Peers) -> None:
    """Calls of ``decode`` on float32 LLRs. The batch sizes take turns on the same frames."""
    for (shape, snr_db), lifted, name in product(SHORT_POINTS.items(), (False, True), LANE_DECODERS):
        code = short_code(*shape, lifted=lifted)
        words, noise = map(np.array, zip(*islice(noisy_words(code), max(BATCHES)), strict=True))
        decoder, llr = LANE_DECODERS[name](code), qpsk_llr(words, noise, snr_db).astype(np.float32)
        seconds: dict[int, list[float]] = {size: [] for size in BATCHES}
        for _round, size in product(range(PAIRS), BATCHES):
            start = time.thread_time()
            for batch in llr.reshape(-1, size, code.n):
                decoded = decoder.decode(batch)
            seconds[size].append(time.thread_time() - start)
        row = {
            "Code": f"({code.n}, {code.k})",
            "Given as": "circulants" if lifted else "any H",
            "Decoder": name,
        }
        times = {f"Batches of {size}": 1e6 * median(own) / len(llr) for size, own in seconds.items()}
        report.add(
            "The decoder on short codes, microseconds a frame",
            {**row, "Iterations": decoded.iterations.mean(), **times},
        )


def other_decoders(report: Report, _: Peers) -> None:
    """They take turns with ``layered`` on the same frames."""
    code, snr_db = ldpc_codes.load("1/2"), POINTS["1/2"]
    decoders = {
        "`layered`": LayeredDecoder(code),
        "`layered`, H without its structure": LayeredDecoder(MatrixCode(code.parity_check)),
        "`min-sum`": MinSumDecoder(code),
        "`sum-product`": SumProductDecoder(code),
        "`flooding`": SumProductDecoder(code, schedule="flooding"),
    }
    frames, runs = noisy_words(code), {name: [] for name in decoders}
    for _round in range(DECODER_PAIRS):
        same = list(islice(frames, PAIR_FRAMES // 8))
        for name, decoder in decoders.items():
            runs[name].append(time_decoder(decoder, iter(same), snr_db, len(same)))
    for name, own in runs.items():
        report.add("Our other decoders", speed_row(name, code, snr_db, median_speed(own)))
    add_ratio(report, "Decoder `min-sum` against `layered`", runs["`min-sum`"], runs["`layered`"])


def _least_snr(decodes: Callable[[float], bool], low: float, high: float, steps: int) -> float:
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if decodes(middle) else (middle, high)
    return (low + high) / 2


def losses_db(code: Code, frames: int) -> np.ndarray:
    """For each frame's noise, the least SNR at which each lane decoder is right, less that of sum-product.

    Sum-product's search spans +-0.16 dB round the default decoder's SNR, in steps of 0.01.
    """
    fast, exact = [make(code) for make in LANE_DECODERS.values()], SumProductDecoder(code)

    def loss(word: np.ndarray, noise: np.ndarray) -> np.ndarray:
        def right(decoder) -> Callable[[float], bool]:
            return lambda snr_db: np.array_equal(
                decoder.decode(qpsk_llr(word, noise, snr_db)).bits, word[: code.k]
            )

        needed = np.array([_least_snr(right(decoder), -6, 10, 14) for decoder in fast])
        return needed - _least_snr(right(exact), needed[0] - 0.16, needed[0] + 0.16, 5)

    return np.array([loss(*frame) for frame in islice(noisy_words(code), frames)])


def accuracy(report: Report, _: Peers) -> None:
    codes = [ldpc_codes.load(name) for name in ldpc_codes.names() if name.startswith("dvb")]
    for (n, frames), low in product(ACCURACY_FRAMES.items(), (False, True)):
        means = np.array(
            [
                losses_db(code, frames).mean(axis=0)
                for code in codes
                if code.n == n and (code.rate < 0.5) == low and not code.punctured.size
            ]
        )
        row: dict[str, object] = {"n": n, "Rate": "below 1/2" if low else "1/2 and up", "Codes": len(means)}
        for name, own in zip(LANE_DECODERS, means.T, strict=True):
            row |= {f"`{name}`, mean (dB)": round(own.mean(), 3), f"`{name}`, worst": round(own.max(), 3)}
        report.add("Loss against exact sum-product", row)
