import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tdrs.cli import app
from tests.support import ROOT


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "INTERFACE.md").exists():
        pytest.skip("the outside reference data, ../shared, is not beside this checkout")
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def tdrs_cli(folder):
    """Run a command line in the working folder, and insist on its exit status. A traceback fails the test."""

    def run(line, *more, status=0):
        result = CliRunner().invoke(app, [*shlex.split(line), *map(str, more)], catch_exceptions=False)
        assert status is None or result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def save(folder):
    def write(name, content):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return Path(name)

    return write
