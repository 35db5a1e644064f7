"""MkDocs' hooks, for `make docs`. The site has the repository's layout, so the pages' links hold in both.

The reference of the Python names and of the commands is made here, from their docstrings and their help.
"""

import inspect
import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from typer.testing import CliRunner

from link.cli.app import COMMANDS, app
from tools.reference import PAGES, entries, members

ROOT = Path(__file__).resolve().parents[1]
_LINK = re.compile(r"\]\((?!https?:)([^)#]+)")
_PICTURES = (".png", ".svg")
_LANGUAGES = {".py": "python", ".toml": "toml", ".json": "json", ".cff": "yaml"}


def on_config(config: MkDocsConfig) -> None:
    pages = [{package: f"reference/{package}.md"} for package in PAGES]
    config.nav.append({"Reference": [{"Commands' help": "reference/commands.md"}, *pages]})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    texts: dict[str, str | bytes] = {"reference/commands.md": _commands()}
    texts |= {f"reference/{package}.md": _reference(package, names) for package, names in entries().items()}
    texts["iframe-worker.js"] = (ROOT / "tools/iframe-worker.js").read_bytes()
    _gather(ROOT / "README.md", texts)
    theme = [file for file in files if file.src_dir != config.docs_dir]
    return Files([*theme, *(File.generated(config, uri, content=text) for uri, text in texts.items())])


def _gather(path: Path, texts: dict[str, str | bytes]) -> None:
    """Add a file, and all that it links to. A script or a table becomes a page."""
    uri = path.relative_to(ROOT).as_posix() + _suffix(path)
    if uri in texts or not path.is_file():  # MkDocs reports a link to anything else.
        return
    if path.suffix in (*_PICTURES, ".ipynb"):
        texts[uri] = path.read_bytes()
    elif path.suffix == ".md":
        text = path.read_text(encoding="utf-8")
        texts[uri] = _LINK.sub(lambda link: link[0] + _suffix(Path(link[1])), text)
        for target in _LINK.findall(text):
            _gather(Path(os.path.normpath(path.parent / target)), texts)
    else:
        listing = f"````{_LANGUAGES.get(path.suffix, 'text')}\n{path.read_text(encoding='utf-8')}````"
        texts[uri] = f"---\nsearch:\n  exclude: true\n---\n# `{path.name}`\n\n{listing}\n"


def _suffix(path: Path) -> str:
    """What a file's name gains in the site."""
    return "" if path.suffix in (*_PICTURES, ".ipynb", ".md") else ".md"


def _commands() -> str:
    sections = ["# The commands' help"]
    for name in COMMANDS:
        done = CliRunner().invoke(app, [name, "--help"], prog_name="vclink", terminal_width=96)
        if done.exit_code:
            raise RuntimeError(f"vclink {name} --help failed: {done.output}")
        sections.append(f"## vclink {name}\n\n```text\n{done.output}```")
    return "\n\n".join(sections)


def _reference(package: str, names: dict[str, object]) -> str:
    sections = [
        f"# `{package}`",
        f"{PAGES[package]}. The examples take `import numpy as np`, `import link` and `import ldpc_codes` for granted, "
        "and that the name itself is imported.",
    ]
    for name, value in sorted(names.items(), key=lambda entry: entry[0].lower()):
        source = inspect.unwrap(value)
        sections.append(
            f"::: {source.__module__}.{source.__name__}\n    options:\n      heading: {name}\n"
            f"      toc_label: {source.__name__}\n      members: {members(value) or 'false'}"
        )
    return "\n\n".join(sections)
