"""The examples in the docs run, and print what the docs say."""

import json
import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from tests.catalogues import omm, serving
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


def run_line(tdrs_cli, line):
    if line.startswith("tdrs "):
        return tdrs_cli(line.removeprefix("tdrs ")).stdout
    return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout


@pytest.fixture
def clone(folder):
    shutil.copytree(ROOT / "data", folder / "data")


@pytest.mark.usefixtures("clone")
@pytest.mark.parametrize(
    "page", [f"docs/{name}.md" for name in ("manual", "planning", "links", "rented", "sizing", "station", "recordings")]
)
def test_the_commands_of_a_page(tdrs_cli, page):
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        assert_shown(run_line(tdrs_cli, line), shown)


def test_the_readmes_rows_and_output(tdrs_cli, save):
    tdrs_cli("init --example --improve 0")
    assert_shown(tdrs_cli("plan --details").stdout, blocks("README.md", "text")[0].splitlines())
    rows = save("rows.csv", blocks("README.md", "csv")[0])
    assert json.loads(tdrs_cli("plan --json --requests", rows).stdout)["missed"] == 0


def test_the_readmes_start_for_the_owner_of_a_station(tdrs_cli, folder, monkeypatch):
    fetch, passes = next(one for one in blocks("README.md", "sh") if "tdrs passes" in one).splitlines()
    monkeypatch.setenv("TDRS_FETCH_CACHE", str(folder / "fetched"))
    with serving() as catalogue:
        catalogue.sets = {number: omm(f"SKY {number}", number, datetime.now(UTC).date()) for number in (40001, 40002)}
        run_line(tdrs_cli, f"{fetch} --base-url {catalogue.url}")
    printed = run_line(tdrs_cli, passes)
    assert "picked" in printed
    assert "lost to SKY" in printed


@pytest.mark.usefixtures("clone")
def test_the_stations_script(capsys):
    exec(blocks("docs/station.md", "python")[0], {})
    assert "of 60 passes" in capsys.readouterr().out


def test_the_readmes_start_for_an_analyst(tdrs_cli, folder):
    start = next(one for one in blocks("README.md", "sh") if "tdrs compare" in one)
    for line in start.replace("--improve 2", "--improve 0").splitlines():
        run_line(tdrs_cli, line)
    assert (folder / "moved.toml").read_text() != (folder / "network.toml").read_text()
    assert len((folder / "compare/compare.csv").read_text().splitlines()) == 3


@pytest.mark.usefixtures("folder")
def test_the_readmes_start_for_a_researcher(capsys):
    exec(blocks("README.md", "python")[0], {})
    tscbt, searched, bound = map(int, re.findall(r"\d+", capsys.readouterr().out))
    assert 0 < tscbt < searched <= bound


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
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]


def test_the_generated_tables_are_current():
    done = subprocess.run([sys.executable, ROOT / "scripts/reference.py", "--check"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
