"""The recordings table, and the worked example of a playback: B is down at 1,250 s, A at 1,375 s, and C is lost."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import tdrs
from tests.support import T0

HEADER = "id,spacecraft,time,volume_gbit,deadline"
REQUESTS = "id,spacecraft,priority,earliest,latest,duration_s,recorder_gbit,data_mbps\n"


def at(time_s):
    return tdrs.format_time(T0 + time_s)


@pytest.fixture
def example(save):
    rates = f"OWL,X,{at(1000)},{at(1300)},100\nOWL,X,{at(1300)},{at(1400)},200\nYAK,Y,{at(0)},{at(5000)},100\n"
    save("windows.csv", f"spacecraft,antenna,start,end,rate_mbps\n{rates}")
    save("requests.csv", f"{REQUESTS}dump,OWL,1,,,400,50,\neven,YAK,1,,,60,50,1\n")
    rows = [("A", 0, 20, 1500), ("B", 100, 25, 1260), ("C", 200, 10, 9000), ("old", -100, 1, 0)]
    lines = (f"{name},OWL,{at(time_s)},{gbit},{at(due_s)}" for name, time_s, gbit, due_s in rows)
    save("recordings.csv", "\n".join((HEADER, *lines, "")))
    save("plan.csv", f"request,piece,spacecraft,antenna,start,end\ndump,1,OWL,X,{at(1000)},{at(1400)}\n")


def test_check_counts_the_recordings(example, tdrs_cli):
    printed = tdrs_cli("check --fail-on-missed", status=3).stdout
    assert "Recordings: 2 of 3 on time, 0 late, 1 lost. Sent 45.0 Gbit." in printed
    assert "Recordings that are lost: C." in printed
    assert "Data is lost: 10.0 Gbit" in printed
    assert "Recordings outside the horizon, and not counted: 1." in printed
    figures = json.loads(tdrs_cli("check --json").stdout)["recordings"]
    assert (figures["total"], figures["late"], figures["lost"], figures["missed"]) == (3, 0, 1, ["C"])


def test_the_playback_list_has_a_row_for_each_recording_and_contact(example, tdrs_cli):
    assert "Wrote 2 rows" in tdrs_cli("export --format playback --out list.csv").stdout
    assert Path("list.csv").read_text().splitlines() == [
        "recording,spacecraft,antenna,start,end,volume_gbit",
        f"B,OWL,X,{at(1000)},{at(1250)},25",
        f"A,OWL,X,{at(1250)},{at(1375)},20",
    ]
    for others in ("--spacecraft YAK", "--antenna Y"):
        assert "Wrote 0 rows" in tdrs_cli(f"export --format playback --out list.csv {others}").stdout
        tdrs_cli(f"export --format xlsx --out part.xlsx {others}")
        assert "Recordings" not in openpyxl.load_workbook("part.xlsx").sheetnames


def test_the_workbook_has_each_recordings_outcome(example, tdrs_cli):
    tdrs_cli("export --format xlsx --out plan.xlsx")
    rows = list(openpyxl.load_workbook("plan.xlsx")["Recordings"].values)[1:]
    told = [(row[0], row[5], row[6] and f"{row[6]:%M:%S}") for row in rows]
    assert told == [("A", "on time", "22:55"), ("B", "on time", "20:50"), ("C", "lost", None)]


@pytest.mark.parametrize(
    ("row", "cause", "remedy"),
    [
        (f"D,OWLL,{at(0)},1,", "is unknown", "OWL"),
        (f"D,OWL,{at(0)},7 GB,", "is 56, but the recorder of 'dump' holds only 50", "units"),
        (f"D,OWL,{at(10)},1,{at(5)}", "before it is made", "Correct"),
        (f"D,YAK,{at(0)},1,", "has data_mbps", "Leave its data_mbps empty"),
        (f"A,OWL,{at(0)},1,", "already used on line 2", "its own id"),
        (f"dump,OWL,{at(0)},1,", "both a recording and a request", "another id"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(example, tdrs_cli, save, row, cause, remedy):
    save("recordings.csv", f"{HEADER}\nA,OWL,{at(0)},1,\n{row}\n")
    told = " ".join(tdrs_cli("plan", status=2).stderr.replace('"', "'").split())
    assert "recordings.csv, line 3" in told or "recordings.csv:3" in told
    assert cause in told
    assert remedy in told


def test_a_recorder_that_nothing_fills_is_refused(example, tdrs_cli):
    told = tdrs_cli("plan --recordings none", status=2).stderr
    assert all(part in told for part in ("requests.csv", "as data_mbps", "in recordings.csv"))


def test_no_output_replaces_the_table(example, tdrs_cli):
    tdrs_cli("export --format playback --out recordings.csv", status=2)


def test_a_table_is_read_as_people_write_it(save):
    header = "Image;Satellite;Date;Time (UTC+2);Size (GB);Due;Priority (1 = highest)"
    path = save("images.csv", f"{header}\na;OWL;15.05.2019;02:00;2,5;16.05.2019;1\nb;OWL;15.05.2019;03:00;500 MB;;2\n")
    assert tdrs.read_recordings(path) == [
        tdrs.Recording("a", "OWL", T0, 20, deadline_s=T0 + 46 * 3600, priority=2),
        tdrs.Recording("b", "OWL", T0 + 3600, 4, priority=1),
    ]


def test_a_saved_problem_keeps_its_recordings_and_what_is_on_board(example):
    problem = tdrs.load_problem(recordings="recordings.csv")
    series = tdrs.Recording("#log", "OWL", T0, 0.5, every_s=600, customer="North")
    problem = replace(problem, recordings=[*problem.recordings, series], on_board={"old": 0.25})
    tdrs.write_problem("saved", problem)
    assert tdrs.read_problem("saved") == problem
    assert tdrs.load_problem(recordings=problem.recordings.to_frame()).recordings == problem.recordings
