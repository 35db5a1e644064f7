"""The benchmark's bookkeeping. No test here depends on a time."""

import json
import sys

import numpy as np
import pytest

import ldpc_codes
from benchmarks import __main__ as command
from benchmarks import chains, decoders, fibre, links, peers
from benchmarks.report import Report
from link.running.frames import run_frames


def program(folder, script):
    if sys.platform == "win32":
        pytest.skip("the stand-in for a peer is a shell script")
    path = folder / "peer"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def bench(monkeypatch, *args):
    monkeypatch.setattr(sys, "argv", ["benchmarks", "--no-sionna", *args])
    monkeypatch.setattr(decoders, "PAIR_FRAMES", 1)
    monkeypatch.setattr(chains, "OUR_BITS", 2**16)
    monkeypatch.setattr(chains, "PAIRS", 1)
    with pytest.raises(SystemExit) as exit_:
        command.main()
    return exit_.value.code


def test_absent_peers_are_not_measured(monkeypatch, capsys):
    assert bench(monkeypatch, "decoder", "chain", "sionna-chain", "--json") == 0
    tables = json.loads(capsys.readouterr().out)["tables"]
    assert [row["Times as fast"] for row in tables["Ratios"]] == [None] * 12
    assert [row["Mb/s"] is None for row in tables["Whole chains"]] == [False, True] * 8


def test_the_fibre_is_measured_without_its_peer(monkeypatch, capsys):
    monkeypatch.setattr(fibre, "SLOTS", 256)
    assert bench(monkeypatch, "fibre", "--json") == 0
    (row,) = json.loads(capsys.readouterr().out)["tables"][fibre.TABLE]
    assert abs(row["Error, dB"]) < fibre.ACCURACY_DB


def test_a_broken_peer_is_reported(monkeypatch, capsys, tmp_path):
    assert bench(monkeypatch, "decoder", "--xdsopl", program(tmp_path, "echo hello")) == 1
    assert "testbench" in capsys.readouterr().err
    assert bench(monkeypatch, "--aff3ct", str(tmp_path / "missing")) == 2
    assert bench(monkeypatch, "decodr") == 2


def test_the_peers_figures_are_read(monkeypatch, tmp_path):
    """Made-up numbers, in the forms that the two programs print."""
    monkeypatch.setattr(peers, "_alone", lambda mbps, *_: mbps)
    code = ldpc_codes.load("1/2")
    text = "29000 kilobit per second.\n20.5 average iterations per block.\n2e-06 bit error rate."
    speed = peers.xdsopl(program(tmp_path, f"echo '{text}' >&2"), code, 1.1, 32)
    assert speed == peers.Speed(29.0, 2e-6, 20.5)
    text = "# ** Type of bits = int16\n -2.01 | 1.00 || 100 | 324 | 1 | 1e-04 | 1e-02 || 8.5 | 00h00"
    assert peers.aff3ct(program(tmp_path, f"echo '{text}'"), code, 1.0, 100, ()) == peers.Speed(
        8.5, 1e-4, None, 0.01
    )


def test_a_script_answers_each_line_or_says_why_not(tmp_path):
    echo = program(tmp_path, "echo warming up; read line; echo $line; echo no Sionna here >&2")
    with peers.Script.of(echo, "time_sionna.py") as script:
        assert script.ask(mbps=2.5) == {"mbps": 2.5}
        with pytest.raises(OSError, match="no Sionna here"):
            script.ask(mbps=2.5)


def test_a_ratio_is_a_median_with_its_range_and_owns_up_to_more_errors():
    report, theirs = Report(), [peers.Speed(2.0, 1e-4, None)] * 5
    for ber in (1e-4, 1e-3):
        decoders.add_ratio(report, "work", [peers.Speed(own, ber, 1.0) for own in (3, 500, 2, 5, 4)], theirs)
    assert report.markdown().splitlines()[4:] == [
        "| work | 2 | 1 | 250 |",
        "| work (with more errors) | 2 | 1 | 250 |",
    ]


def test_the_short_code_is_that_of_ccsds():
    """The first row of the standard's generator matrix."""
    word = chains.ccsds_code().encode(np.eye(64)[0])
    assert np.packbits(word[64:]).tobytes().hex() == "0e69166bef4c0bc2"


def test_a_timed_link_sends_new_frames_each_round(monkeypatch):
    monkeypatch.setattr(links, "ROUND_SECONDS", 1e-9)
    sent = []

    def run(chain, seed, snr_db, start, stop):
        sent.extend(range(start, stop))
        return run_frames(chain, seed, snr_db, start, stop)

    monkeypatch.setattr(links, "run_frames", run)
    timed = links.TimedLink({"modem": "qpsk", "code": "wifi-648:1/2"}, -10.0)
    speed = timed.round()
    assert (speed.fer, speed.iterations) == (1, 50)
    assert sent == list(range(3 * timed.link.batch_frames))
