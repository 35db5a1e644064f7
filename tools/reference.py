"""What the manual's reference shows. The site is built from this, and the tests hold these docstrings to it."""

import importlib
import inspect
from typing import Any

PAGES = {
    "link": "Links, blocks and studies",
    "ldpc_codes": "Codes and decoders",
    "link.blocks": "What a block of your own must have",
    "link.studies": "Recordings and stored results",
    "link.studies.export": "Exports",
    "link.rates": "Rates and EXIT curves",
    "link.plots": "Plots",
    "link.lattices": "Lattices",
    "link.design": "The optimiser's result",
    "link.progress": "Progress",
    "link.paper": "The paper",
    "link.adapters.sionna": "Sionna",
}
"""The package of each page, and its subject. A name that several export is shown on the first."""

_BESIDE_EXPORTS = {
    "link.blocks": """Encoder Interleaver Modem Channel Demapper Decoder OuterCode Scheme
        link.modems.partition:Partition""",
    "link.studies": "link.studies.table:Results",
    "link.progress": "reporting_to",
}
_MEMBERS = """encode decode resume correct interleave deinterleave map decide points sample contains partition observe
    decide_upper demap important_set transmit receive capacity run send send_frame net_rate replace closest
    parity_check graph rate max_levels save figure plot to_dataframe"""


def entries() -> dict[str, dict[str, Any]]:
    """For each page, its functions and classes by their full names."""
    pages: dict[str, dict[str, Any]] = {package: {} for package in PAGES}
    seen = set()
    for package, page in pages.items():
        exports = getattr(importlib.import_module(package), "__all__", [])
        for name in [*exports, *_BESIDE_EXPORTS.get(package, "").split()]:
            home, _, name = name.rpartition(":")
            value = getattr(importlib.import_module(home or package), name)
            if callable(value) and value not in seen:
                seen.add(value)
                page[f"{home or package}.{name}"] = value
    return pages


def members(value: Any) -> list[str]:
    """The methods and properties that are shown with a class. A protocol's attributes stand in its docstring."""
    found = {name: inspect.getattr_static(value, name, None) for name in _MEMBERS.split()}
    return [
        name for name, member in found.items() if inspect.isroutine(member) or isinstance(member, property)
    ]
