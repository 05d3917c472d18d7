import re
import zipfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import openpyxl
import vobject

import tdrs
from tdrs.project.publishing import folder_name
from tests.support import T0, piece, problem, request, window


def read_into(calendar, path):
    """Update a calendar as a client does, by RFC 5546."""
    for event in getattr(vobject.readOne(Path(path).read_text("utf-8")), "vevent_list", []):
        sequence, old = int(event.sequence.value), calendar.get(event.uid.value)
        if old is None or (sequence > int(old.sequence.value) and event.dtstamp.value > old.dtstamp.value):
            calendar[event.uid.value] = event
    live = (event for event in calendar.values() if event.status.value != "CANCELLED")
    return {
        (
            one.summary.value.rpartition(": ")[0],
            one.location.value,
            one.dtstart.value.timestamp(),
            one.dtend.value.timestamp(),
        )
        for one in live
    }


def as_events(plan):
    return {(one.request, one.antenna, one.start_s, one.end_s) for one in plan}


def all_text(folder):
    texts = []
    for path in Path(folder).iterdir():
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                texts += [book.read(name).decode() for name in book.namelist()]
        else:
            texts.append(path.read_text("utf-8"))
    return "".join(texts)


def test_a_week_is_lived_with_no_repeated_option(tdrs_cli):
    def step(line):
        printed = tdrs_cli(line).stdout
        tdrs_cli("check")
        return printed

    def calendars():
        return set().union(
            *(read_into(readers[path.parent.name], path) for path in Path("published").glob("*/plan.ics"))
        )

    readers, flown = defaultdict(dict), set()
    tdrs_cli("init --example --days 3 --iterations 3000")
    step("plan")
    project = tdrs.Project()
    step("publish")
    assert calendars() == as_events(project.open().plan)
    with open("outages.csv", "a") as table:
        table.write("Atlantic/SA1,2019-05-15T09:00:00Z,2019-05-15T13:00:00Z,\n")
    step("replan --now 2019-05-15T06:00:00Z")
    Path("network.toml").write_text(Path("network.toml").read_text().replace("77.1", "77.6"))
    Path("orbits.tle").write_text(Path("orbits.tle").read_text() + "# Fetched again.\n")
    assert "orbits.tle has changed" in tdrs_cli("check", status=1).stderr
    step("replan --now 2019-05-15T07:00:00Z")
    with open("requests.csv", "a") as table:
        table.write("rescue,SYNTHETIC LAB,Crewed flight,9,2019-05-15T15:00:00Z,2019-05-15T16:00:00Z,20 min,*/SA*,1\n")
    step("replan --now 2019-05-15T08:00:00Z --force rescue")
    last = next(one for one in project.open().plan if one.request == "rescue")
    step(f"move rescue --start {tdrs.format_time(last.start_s)}")
    whole = replace(project.open().problem, horizon=tdrs.Horizon.of_days("2019-05-15", 5))
    for _ in range(2):
        before = project.open().plan
        step("roll")
        flown |= {one for one in before if one.end_s <= project.open().now_s}
    joined = {*flown, *project.open().plan}
    assert [need.unmet_s for need in tdrs.summarise(whole, list(joined)).needs] == [0] * 6
    assert len({one.request for one in joined if "#" in one.request}) == tdrs.summarise(
        whole, list(joined)
    ).completed - len({one.request for one in joined} & {"rescue", "spacewalk", "deep-field", "flood-map"})
    step("publish")
    assert calendars() == as_events(joined)
    step("restore 6")
    assert project.open().problem.horizon.start_s == T0 + 86_400


def test_ids_stay_and_no_customer_sees_another(small, tdrs_cli):
    with open("requests.csv", "a") as table:
        table.write("owl-2,OWL,North,1,2019-05-15 05:00,2019-05-15 05:30,1800,1\n")
    Path("outages.csv").write_text("antenna,start,end\nB,2019-05-15 04:00,2019-05-15 07:00\n")
    tdrs_cli("plan")
    small.publish()
    north, calendar = all_text("published/North"), {}
    assert "other users" in north
    assert not [name for name in ("yak-1", "YAK", "South") if name in north]
    read_into(calendar, "published/North/plan.ics")
    Path("requests.csv").write_text(
        Path("requests.csv")
        .read_text()
        .replace("2019-05-15 01:00,2019-05-15 03:00", "2019-05-16 01:00,2019-05-16 03:00")
    )
    tdrs_cli("replan --now 2019-05-15")
    done = small.publish()
    assert read_into(calendar, "published/North/plan.ics") == as_events(
        one for one in small.open().plan if one.spacecraft == "OWL"
    )
    assert (len(calendar), done.revision, [one.kind for one in done.changes["North"]], done.changes["South"]) == (
        1,
        2,
        ["moved"],
        [],
    )
    assert 'version="2"' in Path("published/North/schedule.xml").read_text()
    tdrs_cli("export --format xlsx --spacecraft OWL --out published/North/extra.xlsx")
    assert "yak-1" not in all_text("published/North")
    assert "Wrote 2 pieces" in tdrs_cli("export --format ics --spacecraft OWL --spacecraft YAK --out both.ics").stdout


def test_a_customer_who_is_gone_gets_cancellations_and_an_empty_calendar_is_valid(small, tdrs_cli):
    small.publish()
    Path("requests.csv").write_text(
        Path("requests.csv").read_text().replace("South,2,", "West,2,").replace("05:30,1800", "05:30,9999")
    )
    tdrs_cli("plan")
    small.publish()
    assert "STATUS:CANCELLED" in Path("published/South/plan.ics").read_text()
    assert [one.name for one in vobject.readOne(Path("published/West/plan.ics").read_text()).components()] == [
        "VTIMEZONE"
    ]


def test_a_name_is_never_a_path():
    taken = []
    for name in ("..", "../x", "/etc", "a\\b", "a/b", "CON", "nul.txt", "North", "north", "é" * 300, "C:"):
        taken.append(folder_name(name, taken))
    assert len({name.casefold() for name in taken}) == len(taken)
    assert all(
        re.fullmatch(r"[\w-][\w.-]*", name) and len(name.encode()) < 255 and name not in ("CON", "nul.txt")
        for name in taken
    )


def test_an_odd_antenna_name_fits_a_sheets_title(folder):
    name = "🛰" * 20 + "'"
    tdrs.export_plan("out.xlsx", problem([window(antenna=name)], [request("a", 60)]), [piece("a", 0, 60, name)], "xlsx")
    assert openpyxl.load_workbook("out.xlsx").sheetnames[2] == "🛰" * 15
