"""Exactly what each package exports today. A name may join these lists, and none may ever leave."""

import importlib
import subprocess
import sys

import pytest

from link.cli.app import COMMANDS
from tests.commands import refusal, rows, vclink
from tests.docstrings import WITH_EXPORTS

PROMISED = {
    "link": """AdaptiveDemapper AwgnChannel AxisDemapper Bicm ColumnInterleaver ExactDemapper FibreChannel GnChannel
        ImportantSetDemapper Link LinkSettings MaxLogDemapper Multilevel NoInterleaver OuterBch Pas PasMultilevel
        PhaseNoiseChannel PointTable RandomInterleaver RayleighChannel Received RiceChannel StopRule SyndromeDemapper
        VoronoiConstellation build_link capacity capacity_snr_db compare constellation exit_chart figures_of_merit
        find_threshold gmi information_rates lattice level_capacities load_results mutual_information
        noise_variance optimise_offset plots rates run_study simulate_ber studies""",
    "ldpc_codes": """Code Decoded Layered8BitDecoder LayeredDecoder MatrixCode MinSumDecoder SumProductDecoder load
        names write_alist""",
    "link.studies": """LinkSettings StopRule compare exit_chart find_threshold information_rates load_results
        merge_results receive_samples run_study send_samples simulate_ber""",
    "link.studies.export": "check_export_path export",
    "link.rates": """Estimate bit_node_curve check_node_curve closed_form_ber closed_form_ser code_curve
        code_threshold demapper_curve gmi gmi_from_llrs llr_information llr_variance mutual_information
        tune_important_set""",
    "link.plots": """figure panels plot plot_air plot_ber plot_exit plot_fer plot_gap plot_mi plot_scatter plot_ser
        series_style""",
    "link.paper": "ITEMS reproduce",
    "link.lattices": "CosetForm Lattice lattice second_moment",
    "link.modems": "constellation",
    "link.modems.table_file": "read_table",
    "link.modems.voronoi": "VoronoiConstellation optimise_offset",
    "link.schemes": "Bicm Link Multilevel",
    "link.schemes.pas": "Pas PasMultilevel",
    "link.channels": "AwgnChannel FibreChannel GnChannel PhaseNoiseChannel RayleighChannel RiceChannel",
    "link.demappers": "ExactDemapper MaxLogDemapper",
    "ldpc_codes.files": "read_code write_alist",
    "link.adapters.sionna": "DecoderBlock DemapperBlock EncoderBlock MapperBlock SionnaChannel SionnaDecoder",
}


@pytest.mark.parametrize("package", PROMISED)
def test_a_package_offers_exactly_what_is_promised(package):
    module = importlib.import_module(package)
    assert sorted(module.__all__) == PROMISED[package].split()
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_every_package_with_exports_is_listed():
    assert sorted(WITH_EXPORTS) == sorted(PROMISED)


def test_help_names_every_command_without_loading_the_library():
    probe = "import sys, link.cli.app; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout == "set()\n"
    assert all(f"\n  {name} " in vclink("--help").stdout for name in COMMANDS)
    assert vclink("--version").stdout.startswith("vclink 1.")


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
