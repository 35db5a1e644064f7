import numpy as np
import pytest

import ldpc_codes
from ldpc_codes.families import FAMILIES, Family, frame_kind, names_of_kind, short_name


@pytest.mark.parametrize(("kind", "n", "count"), [("normal", 64800, 11 + 24), ("short", 16200, 10 + 7)])
def test_a_kind_is_the_codes_of_one_length(kind, n, count):
    """The counts are those of DVB-S2 and DVB-S2X in dvb_reference.csv."""
    of_length = [name for name in ldpc_codes.names() if name != "none" and ldpc_codes.load(name).n == n]
    assert len(of_length) == count
    assert names_of_kind(kind) == of_length
    assert set(map(frame_kind, of_length)) == {kind}


@pytest.mark.parametrize(
    ("name", "kind", "label"),
    [
        ("dvbs2:9/10", "normal", "9/10"),
        ("dvbs2x:26/45", "normal", "dvbs2x:26/45"),
        ("dvbs2-short:1/2", "short", "dvbs2-short:1/2"),
        ("none", "uncoded", "none"),
        ("dvbs2_copy.alist", "from files", "dvbs2_copy.alist"),
    ],
)
def test_kinds_and_labels(name, kind, label):
    assert (frame_kind(name), short_name(name)) == (kind, label)


def test_a_new_family_is_one_line_of_the_table(monkeypatch):
    def single_check(name, *, punctured=()):
        return ldpc_codes.MatrixCode(
            np.ones((1, int(name.partition("/")[2]))), name=name, punctured=punctured
        )

    monkeypatch.setitem(FAMILIES, "spc", Family("one check", single_check))
    code = ldpc_codes.load("SPC:4/5", punctured=[0])
    assert (code.k, code.rate, frame_kind(code.name)) == (4, 1, "one check")
    assert repr(code) == "load('spc:4/5', punctured=[0])"
    with pytest.raises(ValueError, match="did you mean 'punctured'"):
        ldpc_codes.load("spc:4/5", puncture=[0])
