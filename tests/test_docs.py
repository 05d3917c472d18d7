"""The examples in the docs run, and print what the docs say."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)
    assert found
    return found


def assert_shown(printed, shown):
    lines = iter(line.rstrip() for line in printed.splitlines())
    for line in shown:
        assert line in ("...", "") or line in lines, printed


@pytest.fixture
def clone(folder):
    shutil.copytree(ROOT / "data", folder / "data")


@pytest.mark.usefixtures("clone")
@pytest.mark.parametrize(
    "page", ["docs/manual.md", "docs/planning.md", "docs/links.md", "docs/rented.md", "docs/sizing.md"]
)
def test_the_commands_of_a_page(tdrs_cli, page):
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        if line.startswith("tdrs "):
            assert_shown(tdrs_cli(line.removeprefix("tdrs ")).stdout, shown)
        else:
            subprocess.run(line, shell=True, check=True)


def test_the_readmes_rows_and_output(tdrs_cli, save):
    tdrs_cli("init --example --improve 0")
    assert_shown(tdrs_cli("plan").stdout, blocks("README.md", "text")[0].splitlines())
    rows = save("rows.csv", blocks("README.md", "csv")[0])
    assert json.loads(tdrs_cli("plan --json --requests", rows).stdout)["missed"] == 0


@pytest.mark.usefixtures("clone")
def test_the_sweep(capsys):
    exec(blocks("docs/sizing.md", "python")[0], {})
    assert "200°" in capsys.readouterr().out


@pytest.mark.usefixtures("clone")
def test_the_api_example(capsys):
    exec("".join(blocks("docs/python.md", "python")), {})
    assert "completed; no plan can" in capsys.readouterr().out


@pytest.mark.usefixtures("folder")
def test_the_own_algorithm_runs_alone_in_an_empty_folder(capsys):
    script = next(one for one in blocks("docs/python.md", "python") if "def first_fit" in one)
    exec(script, {})
    assert_shown(capsys.readouterr().out, blocks("docs/python.md", "text")[0].splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / path).exists()
        if anchor:
            text = (page.parent / path).read_text("utf-8").lower().replace("'", "")
            assert f"# {anchor.replace('-', ' ')}\n" in text


def test_the_generated_tables_are_current():
    done = subprocess.run([sys.executable, ROOT / "scripts/reference.py", "--check"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
