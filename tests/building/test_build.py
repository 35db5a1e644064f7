import sys

import pytest

import link
from link import AwgnChannel, LinkSettings, build_link, run_study
from link.building.description import build
from tests.schemes.frames import ber

BASE = {"modem": "Z8/8E8", "code": "dvbs2-short:1/2"}
BLOCKS = """
import numpy as np
import link

class Wire:
    def __init__(self, gain=1.0):
        self.gain = gain
    def transmit(self, x, noise_var, rng):
        return self.gain * x

class Short:
    def transmit(self, x, noise_var, rng):
        return x[1:]

class Bits:
    def __init__(self, modem):
        self.modem = modem
    def demap(self, y, noise_var):
        return self.modem.decide(y)
"""


@pytest.fixture
def own_blocks(tmp_path, monkeypatch):
    (tmp_path / "own_blocks.py").write_text(BLOCKS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path / "own_blocks.py"
    sys.modules.pop("own_blocks", None)


def described(**changes):
    return build({**BASE, **changes}).description


@pytest.mark.parametrize(
    "same",
    [
        {"modem": "z8/8e8", "code": "DVBS2-short:1/2"},
        {"demapper": {"name": "Important_Set", "radius2": 6, "default": 20.0}},
        {"interleaver": {"name": "random", "seed": 0}, "llr_clip": int(LinkSettings(**BASE).llr_clip)},
    ],
)
def test_spelling_and_stated_defaults_leave_the_identity_alone(same):
    assert described(**same) == described()


@pytest.mark.parametrize(
    "other",
    [
        {"modem": {"name": "Z8/8E8", "mapping": "feng"}},
        {"modem": {"name": "Z8/8E8", "offset": [0.011, 0.023, 0.037, 0.041, 0.053, 0.067, 0.079, 0.083]}},
        {"code": "dvbs2-short:2/3"},
        {"demapper": {"name": "default", "radius2": 5}},
        {"demapper": "axis"},
        {"decoder": "min-sum"},
        {"interleaver": {"name": "random", "seed": 1}},
        {"outer": "bch"},
        {"scheme": "mlc"},
        {"iterations": 49},
        {"llr_clip": 9.5},
    ],
)
def test_every_setting_is_part_of_the_identity(other):
    assert described(**other) != described()


def test_a_label_names_what_is_not_the_default():
    row = build(LinkSettings(modem="z8/8e8", code="1/3+9/10", scheme="MLC", outer="bch")).heading
    assert (row["label"], row["code"]) == ("Z8/8E8 1/3+9/10 mlc bch", "dvbs2:1/3+dvbs2:9/10")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"itrations": 5}, "'itrations'.*'iterations'"),
        ({"iterations": 0}, "iterations is 0"),
        ({"llr_clip": float("nan")}, "llr_clip is nan"),
        ({"decoder": "layerd"}, "'layerd'.*'layered'.*module:Class"),
        ({"demapper": {"name": "default", "radius": 3}}, "'radius'.*'radius2'"),
        ({"modem": {"name": "qpsk", "ofset": 1}}, "'ofset'.*'offset'"),
        ({"code": "1/3+9/10"}, '2 codes.*scheme="mlc"'),
        ({"net_rate": 3.0}, '3.0.*scheme="pas"'),
        ({"scheme": "mlc", "demapper": "axis"}, "'axis'.*brings its own"),
        ({"scheme": "pas", "interleaver": "dvbs2"}, "'dvbs2'.*pas takes none"),
        ({"demapper": "hard"}, 'code="none"'),
        ({"channel": "nowhere:Thing"}, "nowhere:Thing cannot be imported"),
        ({"channel": "own_blocks:Wyre"}, "'Wyre'.*'Wire'"),
        ({"channel": {"name": "own_blocks:Wire", "gian": 2}}, "'gian'.*'gain'"),
        ({"channel": "own_blocks:Bits"}, "lacks transmit"),
        ({"channel": "own_blocks:Short"}, "Short.transmit returned shape"),
        ({"demapper": "own_blocks:Bits"}, "Bits.demap.*hard bits"),
    ],
)
def test_bad_settings_show_the_value_and_the_way_out(own_blocks, changes, message):
    with pytest.raises(ValueError, match=message):
        ber(build_link(LinkSettings(**{**BASE, **changes})), 20, 1)


def test_a_users_block_takes_its_options(own_blocks):
    def link_with(gain):
        channel = {"name": "own_blocks:Wire", "gain": gain}
        return build_link(LinkSettings(modem="qpsk", code="none", channel=channel))

    assert (ber(link_with(1), -20, 1), ber(link_with(-1), 20, 1)) == (0, 1)


def test_a_study_finds_a_lattice_file_beside_it(tmp_path):
    (tmp_path / "basis.txt").write_text("1 1\n1 -1\n")
    (tmp_path / "study.toml").write_text(
        'modem = "Z2/4*basis.txt"\ncode = "none"\nsnr = 60\nmax_frames = 1\n'
    )
    (row,) = run_study(tmp_path / "study.toml", workers=1)
    assert (row["net_rate"], row["bit_errors"]) == (5, 0)


@pytest.mark.parametrize(
    "changes",
    [
        {"demapper": "axis", "decoder": "flooding", "outer": "bch"},
        {"modem": "qam64", "code": "dvbs2-short:1/3+dvbs2-short:8/9", "scheme": "mlc"},
        {
            "modem": "qam16",
            "code": "dvbs2-short:3/4",
            "scheme": "pas",
            "net_rate": 2.5,
            "demapper": "max-log",
        },
        {"modem": "qpsk", "code": "none"},
    ],
)
def test_a_link_of_objects_is_named_as_one_of_settings(changes):
    settings = LinkSettings(**{**BASE, **changes})
    heading = build(build_link(settings)).heading
    assert heading == build(settings).heading
    assert all(heading[role] == changes[role] for role in changes.keys() & {"scheme", "demapper", "decoder"})


def test_renaming_a_built_in_class_keeps_its_identity():
    before, scheme = described(), build_link(LinkSettings(**BASE)).scheme
    blocks = [scheme, AwgnChannel(), *(block for blocks in scheme.parts().values() for block in blocks)]
    names = {type(block): type(block).__name__ for block in blocks}
    try:
        for kind in names:
            kind.__name__ = "Renamed"
        assert described() == before
    finally:
        for kind, name in names.items():
            kind.__name__ = name


@pytest.mark.parametrize("word", ["None", "none", "null"])
def test_the_word_none_is_none_for_an_option_that_takes_it(word):
    settings = link.LinkSettings(modem="qpsk", code="none", channel={"name": "gn", "noise_figure_db": word})
    assert link.build_link(settings).channel.noise_figure_db is None
