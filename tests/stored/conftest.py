import json
import shutil
import sys
from pathlib import Path

import pytest


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """Work in a copy of what the test's ``release`` stored. Gives the rows that it printed."""
    shutil.copytree(Path(__file__).parent / release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return json.loads(Path("rows.json").read_text())
