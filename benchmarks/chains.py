"""Whole chains beside AFF3CT's and Sionna's. Ours runs as a study does, with its session and its store."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import ldpc_codes
import link
from benchmarks import peers as other
from benchmarks.decoders import add_ratio, median_speed
from benchmarks.peers import Peers, Script, Speed
from benchmarks.report import PAIRS, Report
from link.conventions import snr_from_ebn0

CCSDS_SHIFTS = (
    "0+7 2 14 6 - 0 13 0",
    "6 0+15 0 1 0 - 0 7",
    "4 1 0+15 14 11 0 - 3",
    "0 1 9 0+13 14 1 0 -",
)
"""The circulants of size 16 in the (128, 64) telecommand code of CCSDS."""
WIFI = "wifi-648:5/6"
OUR_BITS, AFF3CT_BITS, SIONNA_FRAMES = 2**26, 2**24, 1024
"""What one side of a pair sends."""
NR_K, NR_N, NR_EBN0_DB = 500, 1000, 1.5
POLAR = (
    ("polar:256/512", 8, 2.5),
    ("polar:256/512", 32, 2.25),
    ("polar:1024/2048", 8, 1.9),
    ("polar:1024/2048", 32, 1.7),
)
SHORT_LINKS = (
    ("Z/64T256", "mlc", 8, 25.8),
    ("Z32/16L32", "mlc", 8, 26.1),
    ("qam4096", "pas-mlc", 8, 25.7),
    ("qam65536", "pas-mlc", 12, 37.75),
)


def ccsds_code() -> ldpc_codes.Code:
    eye = np.eye(16, dtype=np.uint8)

    def block(shifts: str) -> np.ndarray:
        return sum((np.roll(eye, int(shift), 1) for shift in shifts.split("+") if shift != "-"), 0 * eye)

    return ldpc_codes.MatrixCode(np.block([list(map(block, row.split())) for row in CCSDS_SHIFTS]))


def study(chain: link.Link, snr_db: float, frames: int, seed: int) -> Speed:
    """What ``vclink ber --workers 1 --out FOLDER`` does once its link is built."""
    stop = link.StopRule(min_frame_errors=frames, max_frames=frames)
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        (row,) = link.simulate_ber(chain, snr_db, stop=stop, seed=seed, workers=1, out=folder, progress=False)
        seconds = time.process_time() - start
    return Speed(frames * row["info_bits"] / seconds / 1e6, row["ber"], row["mean_iterations"], row["fer"])


def _compare(report: Report, peer: str, what: str, settings: dict[str, str], ebn0_db: float, theirs) -> None:
    """``theirs`` runs the peer once, or is None."""
    chain = link.build_link(link.LinkSettings(**settings))
    snr_db, frames = snr_from_ebn0(ebn0_db, chain.net_rate), OUR_BITS // chain.scheme.coding.length
    study(chain, snr_db, frames // 16 + 1, PAIRS)
    runs: dict[str, list[Speed]] = {"vclink": [], peer: []}
    for seed in range(PAIRS):
        runs["vclink"].append(study(chain, snr_db, frames, seed))
        runs[peer] += [theirs()] if theirs else []
    for who, own in runs.items():
        speed = median_speed(own) if own else None
        row = {"Chain": what, "Eb/N0 (dB)": f"{ebn0_db:g}", "Program": who, "Mb/s": speed and speed.mbps}
        frame = {"Microseconds a frame": speed and chain.scheme.info_bits / speed.mbps}
        report.add("Whole chains", row | frame | {"FER": speed and speed.fer, "BER": speed and speed.ber})
    add_ratio(report, f"Chain against {peer}: {what}, {ebn0_db:g} dB", *runs.values())


def _fastest_aff3ct(program: str, code: ldpc_codes.Code, ebn0_db: float, encoders: list[tuple]):
    frames = AFF3CT_BITS // code.n

    def run(encoder: tuple) -> Speed:
        return other.aff3ct(program, code, ebn0_db, frames, encoder)

    best = max(encoders, key=lambda encoder: run(encoder).mbps) if len(encoders) > 1 else encoders[0]
    return lambda: run(best)


def _write_shifts(code: ldpc_codes.Code, path: Path) -> None:
    """A quasi-cyclic code with one diagonal a block, as AFF3CT reads it."""
    rows = code.parity_check[:: code.lifting].toarray().reshape(-1, code.n // code.lifting, code.lifting)
    base = np.where(rows.any(axis=2), rows.argmax(axis=2), -1)
    np.savetxt(path, base, "%d", header=f"{base.shape[1]} {len(base)} {code.lifting}\n", comments="")


def against_aff3ct(report: Report, peers: Peers) -> None:
    """AFF3CT gets the faster of its two encoders for an alist, and for a code by name the one for its structure."""
    with tempfile.TemporaryDirectory() as folder:
        short, wifi, shifts = (Path(folder, name) for name in ("short.alist", "wifi.alist", "wifi.qc"))
        ldpc_codes.write_alist(ccsds_code(), short)
        ldpc_codes.write_alist(ldpc_codes.load(WIFI), wifi)
        _write_shifts(ldpc_codes.load(WIFI), shifts)
        structured = {WIFI: ("LDPC_QC", "--dec-h-path", shifts), "1/2": ("LDPC_DVBS2",)}
        for what, code, ebn0_db in (
            ("BPSK, CCSDS (128, 64) from an alist", short, 3.0),
            ("BPSK, CCSDS (128, 64) from an alist", short, 5.0),
            ("BPSK, CCSDS (128, 64) from an alist", short, 5.5),
            ("BPSK, Wi-Fi (648, 540) from an alist", wifi, 4.0),
            ("BPSK, Wi-Fi (648, 540) by name", WIFI, 4.0),
            ("BPSK, Wi-Fi (648, 540) by name", WIFI, 5.5),
            ("BPSK, DVB rate 1/2", "1/2", 1.0),
        ):
            general = [
                ("LDPC_H", "--dec-h-path", code, "--enc-g-method", way) for way in ("IDENTITY", "LU_DEC")
            ]
            encoders = [
                ("--enc-type", *own) for own in ([structured[code]] if code in structured else general)
            ]
            theirs = peers.aff3ct and _fastest_aff3ct(peers.aff3ct, ldpc_codes.load(code), ebn0_db, encoders)
            _compare(report, "AFF3CT", what, {"modem": "bpsk", "code": str(code)}, ebn0_db, theirs)


def polar_against_aff3ct(report: Report, peers: Peers) -> None:
    """Both have the same CRC, near an FER of 1e-3. AFF3CT gets the fastest of its four adaptive list decoders."""
    ways = [
        ["--dec-type", kind, *more]
        for kind in ("ASCL", "ASCL_MEM")
        for more in ([], ["--dec-partial-adaptive"])
    ]
    for name, size, ebn0_db in POLAR:
        code = ldpc_codes.load(name)
        run = partial(other.aff3ct_polar, peers.aff3ct, code, size, ebn0_db)
        best = peers.aff3ct and max(ways, key=lambda way: run(AFF3CT_BITS // code.n // 4, way).mbps)
        theirs = best and partial(run, OUR_BITS // code.n, best)
        settings = {"modem": "bpsk", "code": name, "decoder": {"name": "list", "size": size}}
        _compare(
            report, "AFF3CT", f"BPSK, polar ({code.n}, {code.k}), list of {size}", settings, ebn0_db, theirs
        )


def polar_links(report: Report, _: Peers) -> None:
    """One polar code through all levels of 256 dimensions, near an FER of 1e-3."""
    for modem, scheme, net_rate, snr_db in SHORT_LINKS:
        chain = link.build_link({"modem": modem, "scheme": scheme, "code": "polar:256", "net_rate": net_rate})
        frames = OUR_BITS // 2**13
        speed = median_speed([study(chain, snr_db, frames, seed) for seed in range(PAIRS)])
        row = {"Link": f"`{modem}` `{scheme}`", "Net rate": net_rate, "SNR (dB)": f"{snr_db:g}"}
        report.add(
            "Links with `polar:256`", row | {"Frames a second": 1e6 * speed.mbps / chain.scheme.info_bits}
        )


def against_sionna(report: Report, peers: Peers) -> None:
    snr_db = snr_from_ebn0(NR_EBN0_DB, 2 * NR_K / NR_N)
    request = {"work": "chain", "k": NR_K, "n": NR_N, "snr_db": snr_db, "frames": SIONNA_FRAMES}
    settings = {"modem": "qpsk", "code": f"nr:{NR_K}/{NR_N}"}
    with Script.of(peers.sionna_python, "time_sionna.py") as script:
        theirs = script and (lambda: Speed(**script.ask(**request)))
        _compare(report, "Sionna", f"QPSK, 5G ({NR_N}, {NR_K})", settings, NR_EBN0_DB, theirs)
