"""The examples in the docs run, and print what the docs say."""

import re
import shutil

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
def test_the_manuals_working_day(tdrs_cli):
    for step in re.split(r"^\$ ", "".join(blocks("docs/manual.md", "console")), flags=re.MULTILINE)[1:]:
        line, *shown = step.splitlines()
        program, arguments = line.split(" ", 1)
        if program == "cp":
            shutil.copy(*arguments.split())
        else:
            assert_shown(tdrs_cli(arguments).stdout, shown)


def test_the_readmes_output(tdrs_cli):
    lines = ("visibility --demo --day 2019-05-15", "generate --day 2019-05-15", "plan --day 2019-05-15")
    printed = "".join(tdrs_cli(line).stdout for line in (*lines, "check plan.csv"))
    assert_shown(printed, blocks("README.md", "text")[0].replace("out/", "").splitlines())


@pytest.mark.usefixtures("clone")
def test_the_api_example(capsys):
    exec("".join(blocks("docs/python.md", "python")), {})
    assert "completed; no plan can" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / path).exists()
        if anchor:
            text = (page.parent / path).read_text("utf-8").lower().replace("'", "")
            assert f"# {anchor.replace('-', ' ')}\n" in text
