import os
import shlex
from pathlib import Path

import hypothesis
import pytest
from typer.testing import CliRunner

from tdrs.cli import app
from tests.browser import chromium
from tests.support import ROOT

SHARED = ROOT.parent / "shared"
hypothesis.settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.exists():
        pytest.skip("the outside reference data, ../shared, is not beside this checkout")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, where the outside data is present, a test that needs it may not skip for any reason."""
    report = yield
    if report.skipped and os.environ.get("CI") and "shared" in item.fixturenames and SHARED.exists():
        report.outcome, report.longrepr = "failed", f"skipped although {SHARED} is present: {report.longrepr}"
    return report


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


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
