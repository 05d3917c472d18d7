"""A project through a launch that slips, and past the end of the launch's ephemeris."""

import csv
from pathlib import Path

import pytest

from tests.formats.samples import NAME, oem

HOUR_S = 3600


def launch_at(time, hour):
    """The synthetic ephemeris lasts a day from so many hours into the 15th."""
    Path("events.csv").write_text(f"name,time\nlaunch,2019-05-{time}\n")
    Path("launch.oem").write_text(oem(spans_s=[(hour * HOUR_S, (hour + 24) * HOUR_S)]))


@pytest.fixture
def launch(live):
    def start(day="2019-05-15"):
        launch_at("15 10:00", 10)
        Path("requests.csv").write_text(
            f"{live.COLUMNS},max_pieces\nfirst,{NAME},9,launch + 45 min,launch + 20 h,120,1\n"
            f"second,{NAME},5,launch + 2 h,launch + 1 d,120,1\n"
        )
        live(f"init --tle launch.oem --station Madrid@40.4,-3.7 --day {day} --days 3 --improve 0")
        live("plan")
        return live

    return start


def test_a_slip_is_one_edit_and_one_repair(launch):
    live = launch()
    before = {one["request"]: one for one in live.json("bookings")}
    launch_at("16 12:00", 36)
    live("replan")
    after = {one["request"]: one for one in live.json("bookings")}
    assert {name: one["id"] for name, one in after.items()} == {
        name: before[name]["id"] for name in ("first", "second")
    }
    assert before["first"]["end"] < "2019-05-16T06:00" < "2019-05-16T12:45" <= after["first"]["start"]
    assert after["second"]["start"] >= "2019-05-16T14:00"


def test_rolls_go_on_before_an_ephemeris_begins_and_after_it_ends(launch):
    live = launch("2019-05-11")
    assert live.bookings("state") == []
    for day in (12, 14, 16, 18):
        assert "does not cover" in live(f"roll --to 2019-05-{day}").output
    assert live.bookings("state") == ["flown", "flown"]


def test_a_past_pass_that_no_orbit_covers_has_no_angles(launch):
    live = launch()
    live("replan --now 2019-05-16T12:00")
    Path("launch.oem").write_text(oem(spans_s=[(36 * HOUR_S, 72 * HOUR_S)]))
    live("replan")
    live("export --format passes --out passes.csv")
    rows = list(csv.DictReader(Path("passes.csv").read_text().splitlines()))
    assert [row["max_elevation_deg"] for row in rows] == ["", ""]


@pytest.mark.parametrize("events", ["name,time\nliftoff,2019-05-15 10:00\n", None])
def test_an_unknown_event_is_refused_with_its_line(live, events):
    live.start("a,OWL,1,launch + 45 min,2019-05-16,600", plan=False)
    if events:
        Path("events.csv").write_text(events)
    told = live("plan", status=2).output
    assert "requests.csv:2" in told
    assert "events.csv" in told
