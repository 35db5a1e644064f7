"""Run commands, and compare their rows with those of an earlier release."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from link.cli.app import app

RELEASES = ("release1", "release2")


def rows_of(command):
    done = CliRunner().invoke(app, [*shlex.split(command), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def assert_holds(new, old, place="value"):
    """All of ``old`` is in ``new``, whose tables may have more keys. Floats agree to six digits."""
    if isinstance(old, dict):
        assert not old.keys() - new.keys(), place
        for key in old:
            assert_holds(new[key], old[key], f"{place}[{key!r}]")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, item in enumerate(old):
            assert_holds(new[index], item, f"{place}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old), place
