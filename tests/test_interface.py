"""The names that the manual shows. One leaves these lists only with an upgrade step in the changelog."""

import importlib
import pkgutil
import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest

from link.cli.app import COMMANDS
from tests.commands import refusal, rows, vclink

PROMISED = {
    "link": """AdaptiveDemapper AmplifierChannel AwgnChannel AxisDemapper Bicm ColumnInterleaver ExactDemapper
        FibreChannel
        GnChannel ImportantSetDemapper Link LinkSettings MaxLogDemapper Multilevel NoInterleaver
        OuterBch OuterRs Pas PasMultilevel PhaseNoiseChannel PointTable RandomInterleaver RayleighChannel
        Received Reception RiceChannel StopRule SyndromeDemapper Transmission VoronoiConstellation
        batched build_link estimate_floor capacity capacity_snr_db compare constellation exit_chart
        figures_of_merit find_threshold finite_length_bounds gmi information_rates lattice level_capacities load_results
        mutual_information noise_variance optimise optimise_offset plots rates run_study simulate_ber studies""",
    "ldpc_codes": """Code Layered8BitDecoder LayeredDecoder MatrixCode MinSumDecoder OsdDecoder
        SumProductDecoder load names
        write_alist""",
    "link.studies": """LinkSettings StopRule compare exit_chart find_threshold finite_length_bounds
        information_rates load_results
        measure_samples merge_results receive_samples run_study send_samples simulate_ber""",
    "link.studies.export": "check_export_path export",
    "link.rates": """bit_node_curve check_node_curve closed_form_ber closed_form_ser code_curve code_threshold
        demapper_curve gmi gmi_from_llrs llr_information llr_variance mutual_information
        tune_important_set""",
    "link.plots": """figure panels plot plot_air plot_ber plot_exit plot_fer plot_gap plot_mi plot_recording
        plot_scatter
        plot_power plot_ser series_style""",
    "link.paper": "reproduce",
    "link.lattices": "Lattice lattice second_moment",
    "link.modems": "constellation",
    "link.adapters.sionna": "DecoderBlock DemapperBlock EncoderBlock MapperBlock SionnaChannel SionnaDecoder",
}


@pytest.mark.parametrize("package", PROMISED)
def test_a_package_offers_what_is_promised(package):
    module = importlib.import_module(package)
    assert set(PROMISED[package].split()) <= set(module.__all__)
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_every_name_in_the_manual_exists():
    root = Path(__file__).parent.parent
    pages = [root / "README.md", *root.glob("docs/**/*.md"), *root.glob("examples/*.*")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    names = set(re.findall(r"(?<![\w/.-])(?:link|ldpc_codes)(?:\.[A-Za-z_]\w*)+", text))
    assert len(names) > 50
    assert all(pkgutil.resolve_name(name) is not None for name in names)


def test_help_names_every_command_without_loading_the_library():
    probe = "import sys, link.cli.app; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout == "set()\n"
    assert all(f"\n  {name} " in vclink("--help").stdout for name in COMMANDS)
    assert vclink("--version").stdout == f"vclink {version('vclink')}\n"


def test_the_release_has_one_number():
    root = Path(__file__).parent.parent
    number = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert f"\nversion: {number}\n" in (root / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {number}\n" in (root / "CHANGELOG.md").read_text(encoding="utf-8")


def test_a_multilevel_row_shows_its_levels_and_its_need_of_an_outer_code():
    (row,) = rows(
        "ber", "--modem", "qam64", "--scheme", "mlc", "--code", "2/3", "--snr", 60, "--max-frames", 1
    )
    assert row["level_capacities"] == pytest.approx([1.0])
    assert row["needs_outer_code"]


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--set", "offset=3", "BLOCK.OPTION=VALUE"),
        ("--offset", "a,b", "'a,b'"),
        ("--set", "decodr.x=1", "'decoder'"),
    ],
)
def test_bad_link_options_are_refused(option, value, words):
    assert words in refusal(
        "ber", "--modem", "qpsk", "--code", "1/2", "--snr", 1, "--workers", 1, option, value
    )
