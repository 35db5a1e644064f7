"""The DVB codes against GNU Radio 3.10.5.

``dvb_reference.csv`` was measured from its encoder. ``codeword_sha256`` is the digest of the codeword, one byte a
bit, of the message that ``test_code_matches_the_reference`` draws from SHAKE-128. The row of ``dvbs2x:2/9`` was
computed by the standard's rule from GNU Radio's table, before puncturing.
"""

import csv
import hashlib
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ldpc_codes

REFERENCE = list(csv.DictReader(Path(__file__).with_name("dvb_reference.csv").read_text().splitlines()))


def test_the_codes_listed_are_those_of_the_reference():
    assert [name for name in ldpc_codes.names() if "dvb" in name] == [row["name"] for row in REFERENCE]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["name"])
def test_code_matches_the_reference(row):
    code = ldpc_codes.load(row["name"])
    stream = hashlib.shake_128(b"dvb-s2").digest((code.k + 7) // 8)
    word = code.encode(np.unpackbits(np.frombuffer(stream, np.uint8))[: code.k])
    assert hashlib.sha256(word.tobytes()).hexdigest() == row["codeword_sha256"]
    assert Fraction(code.k, code.n) == Fraction(row["true_rate"])
    assert code.parity_check.nnz == int(row["edges"])
    assert np.diff(code.parity_check.indptr).max() == int(row["max_check_degree"])
    assert not (code.parity_check @ word % 2).any()


def test_a_short_frames_label_is_not_its_rate():
    """The sizes are those of ETSI EN 302 307-1 for short frames: 7032 = 7200 - 14 * 12."""
    code = ldpc_codes.load("dvbs2-short:1/2")
    assert (code.n, code.k, code.rate) == (16200, 7200, 4 / 9)
    assert (code.bch_k, code.bch_t) == (7032, 12)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("9/10", "dvbs2:9/10"),
        (" DVBS2-Short:1/2", "dvbs2-short:1/2"),
        ("90/180", "dvbs2x:90/180"),
        ("None", "none"),
    ],
)
def test_spellings(spelling, name):
    assert ldpc_codes.load(spelling).name == name


def test_codes_of_one_rate_have_their_own_identities():
    assert ldpc_codes.load("1/2").identity()["sha256"] != ldpc_codes.load("90/180").identity()["sha256"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("7/8", "dvbs2:8/9"),
        ("0.9", "dvbs2:9/10"),
        ("dvbs2-short:9/10", "exists as dvbs2:9/10. The rates of dvbs2-short are: 1/4"),
        ("dvbt2:1/2", "did you mean 'dvbs2:1/2'"),
        ("", "The choices are"),
        (0.5, "give a name"),
    ],
)
def test_an_unknown_name_lists_the_choices(name, words):
    with pytest.raises(ValueError, match=words):
        ldpc_codes.load(name)


@pytest.mark.parametrize("name", ["dvbs2-short:3/4", "none"])
def test_batches_and_copies_encode_alike(name):
    code = ldpc_codes.load(name)
    messages = np.random.default_rng(1).integers(0, 2, (2, 3, code.k))
    words = pickle.loads(pickle.dumps(code)).encode(messages)
    assert words.dtype == np.uint8
    assert np.array_equal(words[1, 2], code.encode(messages[1, 2]))
    assert np.array_equal(words[..., code.message_positions], messages)
    assert code.encode(messages[:0]).shape == (0, 3, code.n)


@pytest.mark.parametrize(("message", "words"), [(np.zeros(7199), "7200"), (np.full(7200, 2), "0 or 1")])
def test_a_bad_message_is_refused(message, words):
    with pytest.raises(ValueError, match=words):
        ldpc_codes.load("dvbs2-short:1/2").encode(message)


def test_rate_two_thirds_has_a_codeword_of_weight_nine():
    """The manual's claim, by a witness that H confirms."""
    code = ldpc_codes.load("2/3")
    word = code.encode(np.isin(np.arange(code.k), [8490, 24540]))
    assert word.sum() == 9
    assert not (code.parity_check @ word % 2).any()
