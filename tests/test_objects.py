"""What every public object and function owes a user in a notebook."""

import subprocess
import sys
from pathlib import Path

import pytest

import ldpc_codes
import link
from tests.commands import refusal

NAMES = {name: getattr(package, name) for package in (link, ldpc_codes) for name in package.__all__}
CODE, MODEM = "load('dvbs2-short:3/4')", "constellation('qam64')"
DECODER = f"LayeredDecoder({CODE})"
UNCODED = {"modem": "qpsk", "code": "none"}


@pytest.mark.parametrize(
    "call",
    [
        "AwgnChannel()",
        "RandomInterleaver(8, seed=3)",
        "ColumnInterleaver(8, columns=2)",
        "NoInterleaver(8)",
        "StopRule(min_frame_errors=3, max_frames=4)",
        "LinkSettings(modem='qpsk', code='1/2', decoder={'name': 'min-sum', 'offset': 0.4}, iterations=5)",
        f"OuterBch(11880, {CODE}, t=4)",
        f"Multilevel([{CODE}], {MODEM}, [{DECODER}])",
        f"Pas({CODE}, {MODEM}, {DECODER}, net_rate=4.0)",
        f"Link(scheme=Bicm({CODE}, {MODEM}, ExactDemapper({MODEM}), {DECODER}), channel=AwgnChannel())",
    ],
)
def test_an_object_prints_as_its_call(call):
    assert repr(eval(call, dict(NAMES))).startswith(call.rstrip(")"))


@pytest.mark.parametrize(
    "changes", [{}, {"outer": "bch"}, {"scheme": "mlc"}, {"scheme": "pas", "net_rate": 4.0}]
)
def test_a_built_link_prints_as_a_call_that_makes_it_again(changes):
    built = link.build_link(link.LinkSettings(modem="qam64", code="dvbs2-short:3/4", **changes))
    assert eval(repr(built), dict(NAMES)).net_rate == built.net_rate


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("Link('qpsk')", "'qpsk' cannot be the scheme"),
        (f"Bicm('1/2', {MODEM}, ExactDemapper({MODEM}), {DECODER})", "'1/2' cannot be the code.*load"),
        (f"Bicm({CODE}, {MODEM}, ExactDemapper, {DECODER})", "is the class ExactDemapper"),
        (f"Bicm({CODE}, {MODEM}, ExactDemapper({MODEM}), {DECODER}, outer='bch')", "outer is 'bch'"),
        (f"Multilevel({CODE}, {MODEM}, {DECODER})", "give lists"),
        (f"Pas({CODE}, 'qam64', {DECODER}, net_rate=4)", "cannot be the modem"),
        ("OuterBch(1000, '1/2')", "cannot be the code"),
        ("build_link('qpsk')", "LinkSettings"),
        ("mutual_information('qam16', 10)", "'qam16' cannot be the modem.*constellation"),
        (f"mutual_information({MODEM}, [10, 11])", r"snr_db is \[10, 11\]"),
        (f"gmi({MODEM}, 'exact', 10)", "'exact' cannot be the demapper"),
        ("level_capacities('qam16', 10)", "cannot be the modem"),
        ("capacity('3')", "snr_db is '3'"),
        ("capacity_snr_db(0)", "rate is 0"),
        ("load_results(3)", "path is 3"),
        ("run_study(None)", "the study is None"),
        ("AwgnChannel().transmit([[1.0]], 1.0, 0)", "rng is 0"),
        (f"simulate_ber({UNCODED}, 3, out=True)", "out is True"),
        (f"simulate_ber({UNCODED}, 3, progress='yes')", "progress is 'yes'"),
        ("studies.export.export('rows', 'a.csv')", "rows is 'rows'"),
    ],
)
def test_a_wrong_type_gets_a_clear_error(call, words):
    import link.studies.export  # noqa: F401

    with pytest.raises(ValueError, match=words):
        eval(call, dict(NAMES))


def test_rows_have_the_keys_that_the_manual_lists():
    manual = (Path(__file__).parents[1] / "docs/studies.md").read_text().partition("## Rows")[2]
    (ber,) = link.simulate_ber(UNCODED, 3, stop=link.StopRule(max_frames=1), workers=1)
    air = link.find_threshold(UNCODED, target_ber=0.1, tolerance_db=1, workers=1)
    assert [key for key in ber | air if f"`{key}`" not in manual] == []


def test_importing_link_gives_its_plots():
    assert subprocess.run([sys.executable, "-c", "import link; link.plots.plot_ber"]).returncode == 0


def test_the_command_turns_python_advice_into_its_options():
    with pytest.raises(ValueError, match='use scheme="mlc"'):
        link.build_link({"modem": "qam64", "code": "1/2+3/4"})
    assert "use --scheme mlc" in refusal("ber", "--modem", "qam64", "--code", "1/2+3/4", "--snr", 1)
    assert "--max-frames is 0" in refusal(
        "ber", "--modem", "qpsk", "--code", "none", "--snr", 1, "--max-frames", 0
    )
