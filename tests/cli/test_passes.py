"""`tdrs passes`, as the owner of a station uses it."""

import csv
import json
import os
import re
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from icalendar import Calendar

import tdrs
from tests.support import DAY, ROOT

ORBITS = ROOT / "data/fleet/orbits.tle"
HOME = "passes --tle sats.txt --station Home@48.1,11.6"
PASSES = f"{HOME} --day 2019-05-15"


@pytest.fixture(autouse=True)
def orbits(save):
    save("sats.txt", ORBITS.read_bytes())


def test_the_three_files_hold_the_same_passes(tdrs_cli):
    printed = json.loads(tdrs_cli(f"{PASSES} --pick --json --out a.csv --out a.json --out a.ics").stdout)
    assert json.loads(Path("a.json").read_text()) == printed
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [(row["peak"], row["picked"] == "yes") for row in rows] == [(one["peak"], one["picked"]) for one in printed]
    events, taken = Calendar.from_ical(Path("a.ics").read_bytes()).walk("vevent"), [p for p in printed if p["picked"]]
    assert [tdrs.format_time(event["dtstart"].dt) for event in events] == [one["aos"] for one in taken]
    assert len({event["uid"] for event in events}) == len(taken) < len(printed)


def test_a_name_stays_text_in_a_table(folder):
    one = tdrs.Pass('=SUM(1,"2")', "Home", DAY.start_s, DAY.start_s, DAY.start_s + 1, 5, 0, 0, 0)
    tdrs.write_passes("a.csv", tdrs.PassList(DAY, (one,)))
    (row,) = csv.DictReader((folder / "a.csv").read_text("utf-8").splitlines())
    assert (row["spacecraft"], row["station"]) == ('\u2060=SUM(1,"2")', "Home")


def test_a_calendars_entry_and_its_id(folder):
    def event(shift_s):
        aos_s = DAY.start_s + 600 + shift_s
        one = tdrs.Pass("NOAA 19", "Hill; top", aos_s, aos_s + 400, aos_s + 800, 61.7, 350, 290, 215)
        tdrs.write_passes("a.ics", tdrs.PassList(DAY, (one,)))
        return Calendar.from_ical((folder / "a.ics").read_bytes()).walk("vevent")[0]

    assert (event(0)["summary"], event(0)["location"]) == ("NOAA 19, 62°, N to SW", "Hill; top")
    assert event(0)["uid"] == event(9)["uid"] != event(6000)["uid"]


def test_times_are_printed_in_the_users_zone(tdrs_cli, save):
    aos = datetime.fromisoformat(json.loads(tdrs_cli(f"{PASSES} --timezone Asia/Tokyo --json").stdout)[0]["aos"])
    in_tokyo = f"{aos + timedelta(hours=9):%Y-%m-%d %H:%M:%S} JST"
    assert in_tokyo in tdrs_cli(f"{PASSES} --timezone Asia/Tokyo").stdout
    line = [sys.executable, "-X", "importtime", "-m", "tdrs", *PASSES.split()]
    run = subprocess.run(line, env=os.environ | {"TZ": "Asia/Tokyo"}, capture_output=True, text=True, check=True)
    assert in_tokyo in run.stdout
    assert not re.search(r"\| +(pandas|numba|scipy|icalendar|tdrs.project.workspace)$", run.stderr, re.MULTILINE)
    save("tdrs.toml", 'tle = "sats.txt"\nstation = "Home@48.1,11.6"\nday = 2019-05-15\ntimezone = "Asia/Tokyo"\n')
    assert in_tokyo in tdrs_cli("passes").stdout


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_tomorrow_is_the_users(tdrs_cli, zone):
    def tomorrow():
        return f"{datetime.now(ZoneInfo(zone)).date() + timedelta(1)} 00:00"

    before, printed = tomorrow(), tdrs_cli(f"{HOME} --day tomorrow --max-age-days 36500 --timezone {zone}").stdout
    assert re.search(r"passes from (\S+ \S+)", printed)[1] in (before, tomorrow())


def test_the_order_of_the_names_and_priorities_decide(tdrs_cli):
    def losers(flags):
        return {one["spacecraft"] for one in json.loads(tdrs_cli(f"{PASSES} --json {flags}").stdout) if one["lost_to"]}

    lost = next(one for one in json.loads(tdrs_cli(f"{PASSES} --pick --json").stdout) if one["lost_to"])
    first, second = lost["spacecraft"], lost["lost_to"]
    both = f"--spacecraft '{first.lower()}' --spacecraft '{second}'"
    assert losers(f"{both} --pick") == {second}
    assert losers(f"{both} --priority '{second}=2' --priority '{first}=1'") == {first}
    assert f"lost to {first} at " in tdrs_cli(f"{PASSES} {both} --pick").stdout


def test_what_never_sets_or_rises_is_said(tdrs_cli, save):
    elements = "NAME,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR\n"
    rows = (f"{name},2019-05-15T00:00:00,1.0027,0.001,1,0,0,{deg},0\n" for name, deg in (("UP", 250), ("DOWN", 70)))
    save("sats.txt", f"OBJECT_{elements}{''.join(rows)}")
    said, as_json = "Never sets at Home: UP.\nNever rises at Home in this time: DOWN.\n", tdrs_cli(f"{PASSES} --json")
    assert said in tdrs_cli(PASSES).stdout
    assert said in as_json.stderr
    assert json.loads(as_json.stdout) == []


def test_a_frame_has_the_columns_of_the_file():
    found = tdrs.find_passes(tdrs.read_orbits(ORBITS), DAY, tdrs.Network.of(stations="Home@48.1,11.6"))
    frame = found.to_frame()
    assert list(frame) == list(found.as_dicts()[0])
    assert frame["peak"][0].timestamp() == found.passes[0].peak_s


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("passes --station Home@48.1,11.6", "the orbits are not given"),
        ("passes --tle sats.txt", "no ground station"),
        (f"{HOME} --day soon", "is not a date"),
        (f"{PASSES} --timezone Mars", "not the name of one time zone"),
        (f"{PASSES} --out a.pdf", "End the name with .csv, .json or .ics"),
        (f"{PASSES} --out sats.txt", "is also an input"),
        (f"{PASSES} --priority 5", "is not NAME=NUMBER"),
        (f"{PASSES} --priority 91001=high", "is not NAME=NUMBER"),
        (f"{PASSES} --priority 91001=-1", "the priority of"),
        (f"{PASSES} --priority 91001=1 --priority 91001=2", "two priorities"),
        (f"{PASSES} --priority NOBODY=1", "not among the orbits"),
    ],
)
def test_bad_input(tdrs_cli, line, message):
    assert message in tdrs_cli(line, status=2).stderr
