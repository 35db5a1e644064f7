"""Every function and class of the manual has its parameters, its result and an example, and every example is true."""

import doctest
import inspect
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path

import pytest

from link import LinkSettings
from link.plots import plot
from link.plots.look import Options
from tests.docstrings import SIONNA, WITH_EXAMPLES, assert_examples_pass
from tools.reference import entries, members

REFERENCE = {name: value for page in entries().values() for name, value in page.items()}


@pytest.mark.parametrize("module", [name for name in WITH_EXAMPLES if not name.startswith(SIONNA)])
def test_the_examples_pass(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_examples_pass(module)


def described(text):
    """The names under a docstring's headings of parameters and attributes."""
    sections = re.findall(r"^(?:Args|Keyword Args|Attributes):\n((?: .*\n)+)", text, re.M)
    return set(re.findall(r"^    \**(\w+):", "".join(sections), re.M))


def needed(value):
    """What a caller gives; of a protocol, the attributes that a class must have."""
    if value is LinkSettings:
        return {"modcod", *value.model_fields}
    if value is plot:  # The second axis's options share the first's line.
        return {"ax", "rows", "x", "y", *Options.__annotations__} - {"ylabel", "ylim", "yscale"}
    if getattr(value, "_is_protocol", False):
        properties = inspect.getmembers(value, lambda member: isinstance(member, property))
        return {*dict(properties), *inspect.get_annotations(value)}
    maker = value.__init__ if inspect.isclass(value) and not issubclass(value, tuple) else value
    names = inspect.signature(maker).parameters if inspect.isfunction(maker) or maker is value else ()
    return {name for name in names if name != "self" and not name.startswith("_")}


@pytest.mark.parametrize("name", REFERENCE)
def test_a_docstring_has_the_parameters_the_result_and_an_example(name):
    value = REFERENCE[name]
    text = inspect.cleandoc(value.__doc__ or "")
    assert needed(value) - described(text) == set()
    assert "\nExamples:\n" in text
    assert doctest.DocTestParser().get_examples(text)
    if inspect.isclass(value):
        assert [member for member in members(value) if not inspect.getdoc(getattr(value, member))] == []
    elif inspect.signature(value).return_annotation not in (None, Iterator[None]):
        assert re.search(r"^(Returns|Yields):$", text, re.M)


def test_the_reference_has_every_function_and_class_that_a_page_names():
    root = Path(__file__).parent.parent
    pages = [page for page in root.glob("docs/**/*.md") if page.name != "architecture.md"]
    text = "\n".join(page.read_text(encoding="utf-8") for page in [root / "README.md", *pages])
    names = set(re.findall(r"(?<![\w/.-])(?:link|ldpc_codes)(?:\.[A-Za-z_]\w*)+", text))
    for package, imported in re.findall(r"^from ((?:link|ldpc_codes)[\w.]*) import (.*)", text, re.M):
        names |= {f"{package}.{name}" for name in imported.split(", ")}
    called = {name: value for name in names if callable(value := pkgutil.resolve_name(name))}
    assert len(called) > 40
    assert [name for name, value in called.items() if value not in REFERENCE.values()] == []
