"""A plan's record, outside a project."""

import shutil
from pathlib import Path

import pytest

import tdrs
from tests.formats.samples import REQUESTS, WINDOWS
from tests.support import DAY, T0


@pytest.fixture
def planned(tdrs_cli, save):
    save("windows.csv", WINDOWS)
    save("requests.csv", REQUESTS)
    save("down.csv", "antenna,start,end\nX/1,2019-05-15 09:00,2019-05-15 09:30\n")
    tdrs_cli("plan --day 2019-05-15 --outages down.csv --align-s 7 --reset-s 0")


@pytest.mark.usefixtures("planned")
def test_commands_start_from_the_record_even_after_a_hand_edit_and_a_move(
    tdrs_cli, folder, tmp_path_factory, monkeypatch
):
    Path("plan.csv").write_text(Path("plan.csv").read_text() + "\n")
    elsewhere = shutil.copytree(folder, tmp_path_factory.mktemp("other") / "moved")
    Path("down.csv").unlink()
    monkeypatch.chdir(elsewhere.parent)
    case = tdrs.Workspace().open("moved/plan.csv")
    assert (case.problem.rules.align_s, len(case.problem.outages), case.problem.horizon) == (7, 1, DAY)
    assert tdrs_cli("check moved/plan.csv").stderr == ""


@pytest.mark.usefixtures("planned")
def test_what_differs_from_the_record_is_said(tdrs_cli, save):
    assert "--align-s is 8, but plan.csv was made with 7" in tdrs_cli("check --align-s 8", status=None).stderr
    assert "down.csv is not used" in tdrs_cli("check --outages none").stderr
    save("down.csv", "antenna,start,end\n")
    assert "down.csv has changed" in tdrs_cli("check").stderr


@pytest.mark.usefixtures("planned")
@pytest.mark.parametrize(
    ("content", "cause"),
    [("{", "is damaged"), ('{"format_version": 99}', "newer release"), ('{"format_version": 1}', "is damaged")],
)
@pytest.mark.parametrize("line", ["check", "plan"])
def test_a_damaged_or_newer_record_is_left_alone(tdrs_cli, save, line, content, cause):
    save("plan.csv.record.json", content)
    assert cause in tdrs_cli(line, status=2).stderr
    assert Path("plan.csv.record.json").read_text() == content


@pytest.mark.usefixtures("planned")
def test_now_and_locks_are_remembered(tdrs_cli):
    tdrs_cli("replan --now 2019-05-15T00:00:01Z --lock NA --overwrite")
    tdrs_cli("replan --overwrite")
    case = tdrs.Workspace().open()
    assert (case.now_s, case.locks) == (T0 + 1, ("NA",))
    tdrs_cli("replan --overwrite --unlock NA")
    assert tdrs.Workspace().open().locks == ()


def test_stand_ins_are_marked_and_go_out_as_a_test(tdrs_cli):
    tdrs_cli("plan")
    assert (
        "are synthetic, from the built-in demonstration"
        in tdrs_cli("export --format ccsds --agreed --out out.xml").stderr
    )
    assert 'status="TEST"' in Path("out.xml").read_text()
