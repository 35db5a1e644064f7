import json

import numpy as np
import pytest

from link import LinkSettings
from link.samples.lasting import LastingGenerator, as_version_1_meant
from link.studies import send_samples
from tests.stored.holding import rows_of


def test_bits_are_those_of_the_raw_stream():
    """Each draw takes whole 32-bit words, the low half of a raw word first."""
    raw = b"".join(int(word).to_bytes(8, "little") for word in np.random.PCG64(5).random_raw(20))
    rng, place = LastingGenerator(np.random.PCG64(5)), 3
    assert rng.octets(3).tobytes() == raw[:3]
    for shape in (1, 0, 9, (2, 3), 4, (1, 14)):
        bits, place = rng.integers(0, 2, shape, dtype=np.uint8), -(-place // 4) * 4
        assert bits.shape == np.empty(shape).shape
        assert bits.ravel().tolist() == [byte >> 7 for byte in raw[place : place + bits.size]]
        place += bits.size


def test_other_draws_of_a_users_scheme_go_on_in_the_same_stream():
    raw = np.random.PCG64(5).random_raw(2).tolist()
    rng = LastingGenerator(np.random.PCG64(5))
    rng.octets(4)
    assert rng.integers(2**32, size=2, dtype=np.uint32).tolist() == [raw[0] >> 32, raw[1] % 2**32]
    assert rng.octets(4).tobytes() == (raw[1] >> 32).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"interleaver": "NR"}, {"interleaver": {"name": "NR", "by_axis": False}}),
        ({"interleaver": {"name": "nr", "by_axis": True}}, {}),
        ({"code": "NR:304 / 400"}, {"code": {"name": "NR:304 / 400", "base_graph": 1}}),
        ({"code": {"name": "nr:304/400", "base_graph": 2}}, {}),
        (
            {"code": "nr:292/400+nr:293/400", "scheme": "mlc"},
            {"code": {"name": "nr:292/400+nr:293/400", "1.base_graph": 2, "2.base_graph": 1}},
        ),
        ({"modem": "Z8/64E8"}, {"demapper": "important-set"}),
        (
            {"modem": "Z8/64E8", "demapper": {"name": "default", "radius2": 4}},
            {"demapper": {"name": "important-set", "radius2": 4}},
        ),
        ({"modem": "Z8/64E8", "demapper": "axis"}, {}),
        ({"modem": "Z8/64E8", "code": "none"}, {"demapper": "hard"}),
        ({"modem": "Z8/64E8", "scheme": "mlc"}, {}),
    ],
)
def test_old_settings_spell_out_their_defaults(given, meant):
    link = LinkSettings(**{"modem": "qam16", "code": "dvbs2-short:1/3"} | given)
    assert as_version_1_meant(link) == link.replace(**meant)


def test_new_settings_name_their_demapper(tmp_path):
    row = send_samples({"modem": "qam16", "code": "wifi-648:1/2"}, tmp_path / "x.npy", frames=1)
    assert json.loads((tmp_path / "x.npy.json").read_text())["sent"]["link"]["demapper"] == row["demapper"]


D4_IN_COLUMNS = "2 1 1 1\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"
SYSTEMATIC = "1 0 0 1 1 0 1 1\n0 1 0 1 0 1 1 0\n0 0 1 0 1 1 1 1\n"


@pytest.mark.parametrize(
    ("file", "text", "written", "meant"),
    [
        (
            "mine.txt",
            SYSTEMATIC,
            {"code": {"name": "mine.txt"}},
            {"code": {"name": "mine.txt", "matrix": "parity-check"}},
        ),
        (
            "base.txt",
            "0 1 3 2 0 5\n4 0 2 6 1 0\n",
            {"code": {"name": "base.txt", "lifting": 8}},
            {"code": {"name": "base.txt", "lifting": 8, "format": "quasi-cyclic"}},
        ),
        *(
            (
                file,
                D4_IN_COLUMNS,
                {"modem": f"Z4/4*{file}"},
                {"modem": "Z4/[8 4 4 4;0 4 0 0;0 0 4 0;0 0 0 4]"},
            )
            for file in ("basis.txt", "d4_by_columns.txt")
        ),
    ],
)
def test_old_settings_read_their_files_as_release_2_did(file, text, written, meant, tmp_path, monkeypatch):
    """Those files are asked about today, or read by their columns."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / file).write_text(text)
    plain = {"modem": "qpsk", "code": "wifi-648:1/2"}
    send_samples(plain | meant, "x.npy", frames=2)
    table = json.loads((tmp_path / "x.npy.json").read_text())
    table["sent"]["link"] |= written
    (tmp_path / "x.npy.json").write_text(json.dumps(table | {"version": 1, "paths": {file: file}}))
    (row,) = rows_of("rx x.npy --settings x.npy.json")
    assert (row["frames"], row["bit_errors"], row["pre_fec_ber"]) == (2, 0, 0)
