import itertools
import json
import shutil
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import tdrs
from tests.support import ROOT, T0


def append(name, row):
    Path(name).write_text(Path(name).read_text() + row + "\n")


def test_an_option_comes_from_the_flag_then_the_project_then_the_record(small, tdrs_cli):
    def align_s(**given):
        with warnings.catch_warnings(action="ignore"):
            return tdrs.Project(".", tdrs.Options(**given)).open().problem.rules.align_s

    tdrs_cli("plan --align-s 1")
    assert align_s() == 1
    append("tdrs.toml", "align_s = 2")
    assert (align_s(), align_s(align_s=3)) == (2, 3)
    tdrs_cli("plan")
    Path("tdrs.toml").write_text(Path("tdrs.toml").read_text().replace("align_s = 2", ""))
    assert align_s() == 360


@pytest.mark.parametrize(
    ("line", "cause"),
    [("improv = 3", "Did you mean 'improve'"), ('seed = "x"', "seed = 0"), ("reset_s = -1", "reset_s is -1")],
)
def test_a_faulty_setting_is_refused_with_its_line(small, tdrs_cli, line, cause):
    append("tdrs.toml", line)
    message = tdrs_cli("check", status=2).stderr
    assert cause in message
    assert f"tdrs.toml:{len(Path('tdrs.toml').read_text().splitlines())}:" in message


def test_a_hand_edit_becomes_a_version_and_restoring_adds_one(small, tdrs_cli):
    first = Path("plan.csv").read_bytes()
    Path("plan.csv").write_bytes(b"".join(first.splitlines(keepends=True)[:-1]))
    assert "served until version 2, when it was taken out by hand" in tdrs_cli("explain yak-1").stdout
    tdrs_cli("restore 1 --note back")
    assert [(one["command"], one["note"]) for one in json.loads(tdrs_cli("log --json").stdout)] == [
        ("plan", ""),
        ("hand edit", ""),
        ("restore", "back"),
    ]
    assert Path("plan.csv").read_bytes() == first


def test_the_history_tells_what_took_a_requests_place(small, tdrs_cli):
    for name in "AB":
        append("outages.csv", f"{name},2019-05-15 05:00,2019-05-15 06:00")
    assert "No longer served after this repair: yak-1" in tdrs_cli("replan --now 2019-05-15").stdout
    assert "served until version 2, when the outage of A displaced it" in tdrs_cli("explain yak-1").stdout
    assert "Nothing changed" in tdrs_cli("replan").stdout
    found = small.diff(1, 2)
    assert [(one.kind, one.request) for one in found.changes] == [("dropped", "yak-1")]
    assert [(one.input, len(one.added)) for one in found.inputs] == [("options", 1), ("outages.csv", 2), ("facts", 2)]
    assert "B2 could not go back: its antenna is down then" in tdrs_cli("restore 1").stderr
    tdrs_cli("restore 1 --inputs")
    tdrs_cli("check")


def test_restoring_inputs_first_keeps_the_present_ones(small):
    append("requests.csv", "new,OWL,North,5,2019-05-15 11:00,2019-05-15 13:00,60,1")
    edited = Path("requests.csv").read_text()
    assert small.restore(1, inputs=True) == 3
    assert "new," not in Path("requests.csv").read_text()
    small.restore(2, inputs=True)
    assert Path("requests.csv").read_text() == edited


def test_a_move_locks_and_a_bad_one_names_the_obstacle_and_the_nearest_place(small, tdrs_cli):
    append("outages.csv", "A,2019-05-15 02:10,2019-05-15 04:00")
    append("outages.csv", "B,2019-05-15 00:00,2019-05-15 04:00")
    message = tdrs_cli("move owl-1 --antenna A --start 2019-05-15T02:00:00Z", status=2).stderr
    assert "outage of 'A'" in message
    assert "A at 2019-05-15T01:36:00Z" in message
    assert len(small.log()) == 1
    tdrs_cli("move owl-1 --antenna A --start 2019-05-15T01:36:00Z")
    tdrs_cli("replan --now 2019-05-15 --iterations 500")
    assert (small.open().plan[0].start_s - T0, small.open().locks) == (5760, ("owl-1",))


def test_an_edit_of_an_old_version_is_refused(small, tdrs_cli):
    stale = small.open()
    tdrs_cli("plan")
    with pytest.raises(tdrs.Conflict):
        small.accept(small.propose(tdrs.Drop("owl-1"), base=stale))


@pytest.mark.parametrize("damage", ["text", "empty", "cut", "newer"])
def test_a_damaged_or_newer_history_is_left_alone(small, tdrs_cli, damage):
    path = Path("history.sqlite")
    if damage == "newer":
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA user_version = 99")
    else:
        path.write_bytes({"text": b"not a database" * 99, "empty": b"", "cut": path.read_bytes()[:5000]}[damage])
    before = path.read_bytes()
    for line in ("log", "plan"):
        assert ("newer release" if damage == "newer" else "is damaged") in tdrs_cli(line, status=2).stderr
    assert path.read_bytes() == before


KILLED_AT = """
import os, sys, tdrs
left = int(sys.argv[1])
def count(event, arguments):
    global left
    if event in ("os.rename", "sqlite3.connect") or (event == "open" and ".tdrs-" in str(arguments[0])):
        left -= 1
        if left < 0:
            os._exit(9)
project = tdrs.Project()
sys.addaudithook(count)
project.roll()
"""


def test_a_kill_at_each_step_of_a_roll_leaves_the_old_version_or_the_new(small, folder, tmp_path_factory):
    seen = set()
    for step in itertools.count(0, 2):
        copy = shutil.copytree(folder, tmp_path_factory.mktemp("killed") / "project")
        status = subprocess.run([sys.executable, "-c", KILLED_AT, str(step)], cwd=copy, check=False).returncode
        with warnings.catch_warnings(action="error"):
            case = tdrs.Project(copy).open()
        assert (case.version, case.problem.horizon.start_s - T0) in ((1, 0), (2, 86_400))
        assert tdrs.check_plan(case.problem, tdrs.read_plan(copy / "plan.csv"), now_s=case.now_s)
        seen.add((status, case.version))
        if status != 9:
            break
    assert seen == {(9, 1), (9, 2), (0, 2)}


def test_of_commands_at_once_none_is_lost(small):
    lines = [[sys.executable, "-m", "tdrs", "plan", "--note", str(number)] for number in range(2)]
    running = [subprocess.Popen(line, stdout=subprocess.DEVNULL) for line in lines]
    statuses = [process.wait() for process in running]
    assert set(statuses) in ({0}, {0, 2})
    assert sorted(one.note for one in small.log()[1:]) == [str(number) for number in range(2) if not statuses[number]]


def test_cover_and_recorders_go_on_across_a_roll_of_the_whole_horizon(small, tdrs_cli, save):
    columns = "id,spacecraft,priority,earliest,latest,duration_s,max_gap_s,handover_s,recorder_gbit,data_mbps,rate_mbps"
    save("requests.csv", f"{columns}\ncover,OWL,9,,,600,0,30,,,\ndata,YAK,5,,,300,,,100,10,200\n")
    tdrs_cli("plan")
    first = small.open()
    tdrs_cli("roll --by-days 2")
    days = replace(first.problem, horizon=tdrs.Horizon.of_days("2019-05-15", 3))
    rolled = [one for one in small.open().plan if one.start_s < days.horizon.end_s]
    joined = [
        *(
            one
            for one in first.plan
            if (one.request, one.start_s) not in {(other.request, other.start_s) for other in rolled}
        ),
        *rolled,
    ]
    assert tdrs.summarise(days, joined).needs[0].unmet_s == 0
    assert small.open().problem.needs[1].stored_gbit == pytest.approx(
        tdrs.summarise(first.problem, first.plan).needs[1].levels[-1][1]
    )


def test_one_name_may_stand_for_a_list_of_locks(small):
    tdrs.replan_in(small, locks="owl-1", force="yak-1")
    assert set(small.open().locks) == {"owl-1", "yak-1"}
    tdrs.replan_in(small, unlock=tdrs.Lock("owl-1"))
    small.accept(small.propose(tdrs.Repair(unlock="yak-1", locks="owl-1")))
    assert small.open().locks == ("owl-1",)


def test_a_spacecraft_may_be_given_by_its_catalogue_number(tdrs_cli, save):
    orbit, span = tdrs.read_orbits(ROOT / "data/orbits.tle")[0], "2019-05-15 00:00,2019-05-15 12:00"
    save("requests.csv", f"id,spacecraft,priority,earliest,latest,duration_s\nr,{orbit.name},1,{span},600\n")
    tdrs_cli("init --day 2019-05-15 --days 1 --improve 0 --tle", ROOT / "data/orbits.tle")
    tdrs_cli("plan")

    def outputs(name):
        tdrs_cli("export --format ics --out one.ics --spacecraft", name)
        tdrs_cli("report --spacecraft", name)
        free = tdrs_cli("free --json --spacecraft", name).stdout
        return free, Path("one.ics").read_bytes(), Path("report.html").read_bytes()

    assert outputs(orbit.number) == outputs(orbit.name)
    assert "'12'" in tdrs_cli("free --spacecraft 12", status=2).stderr
