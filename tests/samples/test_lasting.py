import json

import numpy as np
import pytest

from link import LinkSettings
from link.samples.lasting import LastingGenerator, as_version_1_meant
from link.studies import send_samples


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
