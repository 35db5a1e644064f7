"""The site that `make docs` builds, opened from its files as a reader without a network would."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.teach.test_explorer_in_browser import browser as browser

pytestmark = pytest.mark.browser

FOUND_ON = {
    "CCDM": "docs/methods/pas.html",
    "enumerative sphere shaping": "docs/methods/pas.html",
    "Maxwell-Boltzmann": "docs/methods/pas.html",
    "BLER": "docs/tutorial.html",
    "BICM-ID": "docs/methods/feedback.html",
    "BMD": "docs/methods/rates.html",
    "MODCOD": "docs/methods/satellite.html",
    "EVM": "docs/recordings.html",
    "PAPR": "docs/methods/constellations.html",
    "OSNR": "docs/conventions.html",
    "optimise_offset": "reference/link.html",
    "save-llrs": "reference/commands.html",
}


def test_a_search_finds_the_fields_terms_and_the_reference_without_a_network(browser, tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parent.parent, check=True)
    page, asked, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "index.html").as_uri())
    box, result = page.locator(".md-search__input"), ".md-search-result__link"
    for term, address in FOUND_ON.items():
        box.fill(term)
        box.press("End")  # The search reads the box when a key is let go.
        page.locator(f'{result}[href*="{address}"]').first.wait_for(state="attached")
        box.clear()
        box.press("End")
        page.locator(result).first.wait_for(state="detached")
    assert [url for url in asked if not url.startswith("file:")] == errors == []
