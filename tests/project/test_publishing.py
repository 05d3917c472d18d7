import csv
import re
import zipfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import vobject

import tdrs
from tdrs.operations.changes import changes_between
from tdrs.project.outbound.publish import folder_name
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
        now_s = project.open().now_s
        flown |= {one for one in before if one.end_s <= now_s}
    joined = {*flown, *project.open().plan}
    assert [need.unmet_s for need in tdrs.summarise(whole, list(joined)).needs] == [0] * 6
    served = {one.request for one in joined}.difference(need.id for need in whole.needs)
    assert len(served) == tdrs.summarise(whole, list(joined)).completed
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


CALL = "call,OWL,5,2019-05-15 08:00,2019-05-15 10:00,600"


def statuses(customer):
    return re.findall(r"STATUS:(\w+)", Path(f"published/{customer}/plan.ics").read_text())


def rows_of(path, *columns):
    with open(path, encoding="utf-8") as table:
        return [" ".join(row[name] for name in columns) for row in csv.DictReader(table)]


def test_a_flown_service_stays_confirmed_until_it_leaves_the_calendar(live):
    live.start(CALL, "long,YAK,1,2019-05-15 01:00,2019-05-30 00:00,600", config="keep_days = 3")
    for expected in [["CONFIRMED"]] * 4 + [[]]:
        live("publish --agreed")
        assert statuses("OWL") == expected
        live("roll")


def test_a_service_that_was_dropped_before_a_roll_is_cancelled(live):
    live.start(CALL, antennas="X")
    live("publish --agreed")
    live.outages("X,2019-05-15 07:00,2019-05-15 11:00")
    for line in ("replan --now 2019-05-15T06:00", "roll", "publish --agreed"):
        live(line)
    assert (statuses("OWL"), rows_of("published/OWL/changes.csv", "change", "booking")) == (
        ["CANCELLED"],
        ["dropped B1"],
    )


@pytest.mark.parametrize("rolls", [0, 2])
def test_a_reused_id_puts_nothing_in_another_customers_folder(live, rolls):
    live.start(f"{CALL},alice", columns="customer", days=3)
    live("publish")
    live.ask("call,YAK,1,2019-05-17 08:00,2019-05-17 10:00,600,bob")
    for line in (*["roll"] * rolls, "replan --now 2019-05-17", "publish"):
        live(line)
    assert not re.search("YAK|bob|2019-05-17T08|20190517T08|2019-137T08", all_text("published/alice"))
    assert "OWL" not in all_text("published/bob")
    assert statuses("alice") == ["TENTATIVE"]


def test_ids_come_from_the_booking_in_publications_and_exports(live):
    def ids(path, pattern):
        return set(re.findall(pattern, Path(path).read_text()))

    live.start("orbit,OWL,1,,,600,20000", columns="max_gap_s")
    live("publish")
    first = ids("published/OWL/schedule.xml", r'ActivityId="(.*?)".*?OfTrack="2019-136')
    live("roll")
    live("publish")
    live("export --format ics --out own.ics")
    assert first < ids("published/OWL/schedule.xml", r'ActivityId="(.*?)"')
    assert set() < ids("own.ics", "UID:(.*)") < ids("published/OWL/plan.ics", "UID:(.*)")


def test_each_revisions_changes_are_kept_and_another_folder_does_not_use_them_up(live):
    live.start(CALL)
    live("publish")
    live("move call --start 2019-05-15T09:00")
    for line in ("publish --out preview", "publish"):
        live(line)
    for out in ("preview", "published"):
        assert rows_of(f"{out}/OWL/changes.csv", "change", "start") == ["moved 2019-05-15T09:00:00Z"]
    live("publish")
    assert rows_of("published/OWL/changes.csv") == []
    assert rows_of("published/OWL/all-changes.csv", "revision", "change") == ["1 added", "2 moved"]
    assert "Revision 2: 0 added, 1 moved" in Path("published/OWL/plan.html").read_text()


def test_cut_means_that_service_was_lost():
    def kinds(old, new):
        equipment = problem([window()], []).equipment
        return [one.kind for one in changes_between(old, new, equipment, None).pieces()]

    old = [piece("a", 0, 600), piece("a", 2000, 2600)]
    assert kinds(old, [piece("a", 0, 500), piece("a", 2000, 2700)]) == ["moved", "moved"]
    assert kinds(old, [piece("a", 100, 600), old[1]]) == ["cut"]


def test_a_published_file_that_is_held_open_is_written_by_the_next_command(live, monkeypatch):
    def replace_unless_held(draft, target):
        if Path(target).resolve() == Path("published/OWL/plan.xlsx").resolve():
            raise PermissionError(13, "Permission denied", str(target))
        return usual(draft, target)

    live.start(CALL, CALL.replace("call,OWL", "other,YAK"))
    live("publish")
    live("move call --start 2019-05-15T09:00")
    usual = Path.replace
    with monkeypatch.context() as held:
        held.setattr(Path, "replace", replace_unless_held)
        assert "plan.xlsx cannot be written" in live("publish").stderr
    before = Path("published/OWL/plan.xlsx").read_bytes()
    live("log")
    assert Path("published/OWL/plan.xlsx").read_bytes() != before


def test_a_publication_that_cannot_be_written_leaves_the_last_revision_whole(live):
    live.start(CALL, CALL.replace("call,OWL", "other,YAK"))
    live("publish")
    Path("published/YAK/plan.ics").unlink()
    Path("published/YAK/plan.ics").mkdir()
    before = Path("published/OWL/schedule.xml").read_bytes(), Path("history.sqlite").read_bytes()
    assert "is a folder" in live("publish", status=2).stderr
    assert (Path("published/OWL/schedule.xml").read_bytes(), Path("history.sqlite").read_bytes()) == before
