"""A link's id follows the code that runs. Uncoded QPSK at 6 dB errs at Q(1.995) = 0.023, or at Q(0.998) = 0.159."""

import argparse
import importlib
import json
import sys
import threading

import numpy as np
import pytest

import link
from link.building import origins
from link.building.description import build, build_modem
from link.results.curves import curves
from link.running.parcel import packed, unpacked
from tests.commands import rows as command_rows

CLEAN, LOUD = pytest.approx(0.023, abs=0.002), pytest.approx(0.159, abs=0.004)
CHANNEL = """
import numpy as np
{top}
class Ch:
    def transmit(self, x, noise_var, rng):
        return x + {factor} * np.sqrt(noise_var) * rng.standard_normal(x.shape)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for path in tmp_path.glob("*.py"):
        sys.modules.pop(path.stem, None)


def run(channel, **options):
    settings = {"modem": "qpsk", "code": "none", "channel": channel}
    stop = link.StopRule(max_frames=8)
    return link.simulate_ber(settings, 6, stop=stop, **{"out": "out", "workers": 1} | options)[0]


def cell(factor=1, top="", space=None):
    """The class as a notebook's cell defines it."""
    space = {"__name__": "__main__"} if space is None else space
    exec(CHANNEL.format(factor=factor, top=top), space)
    return space["Ch"]


@pytest.mark.parametrize("workers", [1, 2])
def test_an_edited_module_is_refused_until_it_is_reloaded(folder, workers):
    (folder / "mych.py").write_text(CHANNEL.format(factor=1, top=""))
    assert run("mych:Ch", workers=workers)["ber"] == CLEAN
    (folder / "mych.py").write_text(CHANNEL.format(factor=2, top=""))
    with pytest.raises(ValueError, match=r"mych.py has changed.*reload"):
        run("mych:Ch", workers=workers)
    importlib.reload(sys.modules["mych"])
    here = run("mych:Ch", workers=workers)
    assert here["ber"] == LOUD
    options = "--modem qpsk --code none --snr 6 --max-frames 8 --workers 1 --channel mych:Ch --out out"
    (fresh,) = command_rows("ber", *options.split())
    assert (fresh["link_id"], fresh["seconds"]) == (here["link_id"], here["seconds"])


def test_an_edit_to_a_module_that_the_block_imports_counts_too(folder):
    (folder / "gains.py").write_text("FACTOR = 1")
    (folder / "mych.py").write_text(CHANNEL.format(factor="gains.FACTOR", top="import gains"))
    assert run("mych:Ch")["ber"] == CLEAN
    (folder / "gains.py").write_text("FACTOR = 2")
    with pytest.raises(ValueError, match=r"gains.py has changed"):
        run("mych:Ch")
    importlib.reload(sys.modules["gains"])
    assert run("mych:Ch")["ber"] == LOUD


def test_a_comment_changes_nothing(folder):
    (folder / "mych.py").write_text(CHANNEL.format(factor=1, top=""))
    before = run("mych:Ch")
    (folder / "mych.py").write_text(CHANNEL.format(factor=1, top="# one\n# two"))
    assert run("mych:Ch") == before


@pytest.mark.parametrize(
    ("factor", "before", "after"),
    [
        ("K", "K = 1", "K = 2"),
        ("K[0]", "K = np.ones(3)", "K[0] = 2"),
        ("K['a']", "K = {'a': 1}", "K['a'] = 2"),
        ("k()", "def k(): return 1", "def k(): return 2"),
        ("k()", "def k(v=1): return v", "def k(v=2): return v"),
        ("k()", "k = (lambda v: lambda: v)(1)", "k = (lambda v: lambda: v)(2)"),
        ("K.v", "class K: v = 1", "K.v = 2"),
        ("k()", "import functools; k = functools.partial(float, 1)", "k = functools.partial(float, 2)"),
        ("np.load('k.npy')", "np.save('k.npy', 1)", "np.save('k.npy', 2)"),
    ],
)
def test_all_that_the_code_can_reach_counts(factor, before, after):
    space = {"__name__": "__main__"}
    channel = cell(factor, before, space)
    assert run(channel)["ber"] == CLEAN
    exec(after, space)
    assert run(channel)["ber"] == LOUD


def test_a_class_defined_again_is_another_link_only_if_it_differs():
    first, same, other = run(cell(1)), run(cell(1)), run(cell(2), workers=2)
    assert same == first
    assert (first["ber"], other["ber"]) == (CLEAN, LOUD)


class Scaled:
    def __init__(self, factor=1.0):
        self.factor = factor

    def transmit(self, x, noise_var, rng):
        variance = self.factor**2 * noise_var
        return x + np.sqrt(variance) * rng.standard_normal(x.shape), variance


def test_a_class_an_object_and_a_name_are_one_link():
    forms = [Scaled(2), {"name": Scaled, "factor": 2}, {"name": f"{__name__}:Scaled", "factor": 2}]
    assert len({run(form)["link_id"] for form in forms}) == 1


def test_each_object_in_a_loop_is_a_curve():
    scheme = link.build_link(link.LinkSettings(modem="qpsk", code="none")).scheme
    stop = link.StopRule(max_frames=1)
    rows = [
        row
        for step in range(8)
        for row in link.simulate_ber(link.Link(scheme, Scaled(1 + step / 8)), [4, 6], stop=stop, workers=1)
    ]
    assert len({curve.name for curve in curves(rows)}) == 8


def test_what_cannot_be_known_runs_but_is_not_stored():
    channel = cell("eval('2')")
    with pytest.raises(ValueError, match=r"cannot be stored.*eval.*identity\(\)"):
        run(channel)
    assert run(channel, out=None)["ber"] == LOUD
    channel.identity = lambda self: {"version": 1}
    assert run(channel)["ber"] == LOUD


def test_a_block_with_a_lock_is_stored():
    channel = Scaled(2)
    channel.lock = threading.Lock()
    assert run(channel)["ber"] == LOUD


def test_lattices_that_differ_only_in_their_search_are_two_links():
    def key(whole):
        class Cubic(link.lattices.Lattice):
            def quantize(self, rows):
                return 4 * whole(rows / 4)

        modem = link.VoronoiConstellation(Cubic("mine", 4 * np.eye(2)), offset=[0.5, 0.5])
        return build({"modem": modem, "code": "none"}).key

    assert key(np.rint) == key(np.rint) != key(np.floor)


def test_a_link_of_objects_names_what_ran():
    named = {"modem": "qam16", "code": "dvbs2-short:1/2", "decoder": "min-sum"}
    by_name, by_object = build(named), build(link.build_link(link.LinkSettings(**named)))
    assert (by_object.key, by_object.heading) == (by_name.key, by_name.heading)
    assert (by_object.heading["code"], by_object.heading["decoder"]) == ("dvbs2-short:1/2", "min-sum")


class Bare:
    """A scheme that takes a modem, and nothing else."""

    padding_bits, symbols_per_frame = 0, 100

    def __init__(self, modem):
        self.modem, self.energy, self.info_bits = modem, modem.energy, 100 * modem.bits_per_symbol

    def transmit(self, message, rng):
        return link.blocks.Transmission(self.modem.map(message.reshape(100, -1)), message)

    def receive(self, y, noise_var):
        bits = self.modem.decide(y).ravel()
        return link.blocks.Reception(bits, 1 - 2.0 * bits, 0, True)


def test_rows_name_only_what_ran_and_each_idle_setting_has_a_caution():
    settings = {"modem": "Z4/4D4", "code": "none", "scheme": Bare, "demapper": "axis", "outer": "bch"}
    (row,) = link.simulate_ber(settings, 10, stop=link.StopRule(max_frames=1), workers=1)
    assert (row["demapper"], row["outer"], row["label"]) == ("none", "none", "Z4/4D4 uncoded Bare")
    assert [word for word in ("'axis'", "'bch'") if word not in json.dumps(row["cautions"])] == []


def test_a_channel_is_told_the_energy_as_sent():
    class Told(Scaled):
        def __init__(self, modem):
            self.energy = modem.energy

    built = link.build_link(
        link.LinkSettings(modem="qam64", code="5/6", scheme="pas", net_rate=4.0, channel=Told)
    )
    rng = np.random.default_rng(0)
    x = built.scheme.transmit(rng.integers(0, 2, built.scheme.info_bits, np.uint8), rng).symbols
    assert built.channel.energy == pytest.approx(np.mean(np.sum(x**2, axis=1)), rel=1e-3)
    assert built.channel.energy < 0.6 * 42


def test_each_version_of_an_edited_table_is_a_curve(folder):
    options = {"target_ber": 0.1, "tolerance_db": 0.5, "out": "out", "workers": 1}
    for inner in (1, 2):
        np.savetxt(folder / "points.txt", [[-3, 0], [-inner, 0], [3, 0], [inner, 0]])
        for code in ("dvbs2-short:1/3", "dvbs2-short:2/3"):
            link.find_threshold({"modem": "points.txt", "code": code, "iterations": 2}, **options)
    first, second = curves(link.load_results("out"))
    assert len(first.rows) == len(second.rows) == 2
    assert first.name != second.name


def test_a_patched_built_in_class_is_another_link_and_stays_in_its_process(monkeypatch):
    assert run("awgn")["ber"] == CLEAN
    monkeypatch.setattr(link.AwgnChannel, "transmit", cell(2).transmit)
    with pytest.raises(ValueError, match=r"AwgnChannel.transmit has been replaced.*workers=1"):
        run("awgn", workers=2)
    assert run("awgn")["ber"] == LOUD


def test_a_replaced_function_of_vclink_is_another_link_too(monkeypatch):
    assert run("awgn")["ber"] == CLEAN
    monkeypatch.setattr("link.schemes.facts.noise_variance", lambda snr_db, energy, dimension: 4 / 10**0.6)
    with pytest.raises(ValueError, match=r"facts.noise_variance has been replaced.*workers=1"):
        run("awgn", workers=2)
    assert run("awgn")["ber"] == LOUD


def test_a_file_beside_the_blocks_module_counts(folder):
    (folder / "mine").mkdir()
    factor = "np.load(pathlib.Path(__file__).parent / 'k.npy')"
    channel = cell(factor, "import pathlib", {"__name__": "__main__", "__file__": str(folder / "mine/ch.py")})
    for value, expected in ((1, CLEAN), (2, LOUD)):
        np.save(folder / "mine/k.npy", value)
        assert run(channel)["ber"] == expected


@pytest.fixture
def install(folder, monkeypatch):
    """Install a library without ``__version__``, whose function ``gain`` returns its version."""
    site = folder / "site"
    (about := site / "optics.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(origins, "_LIBRARY_FOLDERS", (*origins._LIBRARY_FOLDERS, str(site)))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def install(version):
        (site / "optics.py").write_text(f"def gain(): return {version}")
        (about / "METADATA").write_text(f"Name: optics\nVersion: {version}")
        (about / "top_level.txt").write_text("optics")
        sys.modules.pop("optics", None)
        importlib.invalidate_caches()

    yield install
    sys.modules.pop("optics", None)


def test_a_library_counts_by_its_installed_version_here_and_on_a_worker(install):
    install(1)
    assert run(cell("optics.gain()", "import optics"))["ber"] == CLEAN
    parcel = packed(
        build({"modem": "qpsk", "code": "none", "channel": cell("gain()", "from optics import gain")})
    )
    install(2)
    assert run(cell("optics.gain()", "import optics"))["ber"] == LOUD
    with pytest.raises(ValueError, match="the library optics differs on a worker"):
        unpacked("new to this process", parcel)


def test_a_wrapped_object_of_a_library_counts_by_its_parameters_and_not_by_its_use():
    class Wrapping(link.AwgnChannel):
        __module__ = "link.adapters"

        def wrapped(self):
            return [inner]

    def key(**state):
        vars(inner).update(state)
        return build({"modem": "qpsk", "code": "none", "channel": Wrapping()}).key

    inner = argparse.Namespace()
    assert key(gain=1, _built=False) == key(_built=True) != key(gain=2)


def test_a_users_modem_alone_is_checked_like_a_link():
    modem = cell("eval('2')")
    modem.dimension = modem.bits_per_symbol = modem.energy = modem.map = 1
    assert build_modem({"modem": modem, "code": "none"}).code.unknown


def test_a_channel_with_a_generator_of_its_own_is_refused():
    channel = cell("(1 + OWN.random() / 9)", "OWN = np.random.default_rng(1)")
    with pytest.raises(ValueError, match="generator of its own"):
        run(channel)
    assert run(cell("(1 + 0 * OWN.random())", "OWN = np.random.default_rng(1)"))["ber"] == CLEAN
