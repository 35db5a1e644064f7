"""Find the modules of both packages, and run the examples in their docstrings."""

import contextlib
import doctest
import importlib
from pathlib import Path

import numpy as np

import ldpc_codes
import link

SIONNA = "link.adapters.sionna"


def _sources():
    for package in (link, ldpc_codes):
        folder = Path(package.__file__).parent
        for path in sorted(folder.rglob("*.py")):
            name = ".".join(path.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__")
            if path.stem != "__main__":
                yield name, path.read_text(encoding="utf-8")


_SOURCES = dict(_sources())
WITH_EXAMPLES = [name for name, text in _SOURCES.items() if ">>>" in text]


def assert_examples_pass(module_name):
    """Each docstring runs in an empty folder of its own, below the working folder."""
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    module, report = importlib.import_module(module_name), []
    names = {"np": np, "link": link, "ldpc_codes": ldpc_codes}
    for test in doctest.DocTestFinder().find(module, extraglobs=names):
        if test.examples:
            Path(test.name).mkdir()
            with contextlib.chdir(test.name):
                runner.run(test, out=report.append)
    assert not runner.failures, "".join(report)
    assert runner.tries, f"{module_name} has an example that doctest does not find"
