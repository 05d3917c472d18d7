"""A need's state follows what was delivered. The recorder here gains 36 Gbit an hour, and a contact sends 500 Mb/s."""

from pathlib import Path

import pytest

from tests.support import T0

RECORDER = "recorder_gbit,data_mbps,rate_mbps,stored_gbit"


def stored_gbit(live):
    return live.project.open().problem.needs[0].stored_gbit


def test_a_contact_inside_an_outage_delivers_nothing(live):
    live.start("data,OWL,1,,,600,360,10,500,", columns=RECORDER)
    assert live.bookings("antenna", "start")[0] == "X 15T10:00:00"
    live.outages("X,2019-05-15 09:00,2019-05-15 11:00")
    live("replan --now 2019-05-15T11:54")
    assert live.need("data")["lost_gbit"] == pytest.approx(72)  # It is full from 10:00 until a contact at 12:00.


def test_a_failure_that_is_marked_after_two_rolls_is_carried_to_today(live):
    live.start("data,OWL,1,,,600,3000,10,500,2990", columns=RECORDER, days=7)
    for _ in range(2):
        live("roll")
    assert stored_gbit(live) < 3000
    live(f"mark {' '.join(live.bookings('id', options='--state flown'))} --as failed")
    assert stored_gbit(live) == 3000


def test_a_reading_starts_the_recorder_anew_and_survives_a_roll(live):
    live.start("data,OWL,1,,,600,3000,10,500,", columns=RECORDER)
    assert live.bookings("id") == []
    assert "clock moves forward" in live("reading data --stored-gbit 1200 --at 2019-05-15T12:00").stderr
    live("roll")
    assert stored_gbit(live) == pytest.approx(1200 + 12 * 36)
    live("reading data --stored-gbit 2982 --at 2019-05-16T06:00")
    live("replan --iterations 300")
    assert live.bookings("start", options="--state planned")[0] <= "16T06:30:00"
    assert live.need("data")["unmet_s"] == 0
    assert live.json("diff 3 4")["inputs"][-1]["added"] == ["data: 2982 Gbit at 2019-05-16T06:00:00Z"]


def test_a_changed_level_in_the_table_is_used_once(live):
    live.start("data,OWL,1,,,600,3000,10,500,0", columns=RECORDER)
    live("roll")
    live.ask("data,OWL,1,,,600,3000,10,500,100")
    assert "is used as its recorder level at 2019-05-16T00:00:00Z" in live("replan").stderr
    live("roll")
    assert stored_gbit(live) == pytest.approx(100 + 24 * 36)


def test_a_changed_last_contact_is_used_or_said_not_to_be(live):
    live.start("orbit,OWL,1,,,600,36000,", columns="max_gap_s,last_contact")
    live("roll")
    live.ask("orbit,OWL,1,,,600,36000,2019-05-15 01:00")
    assert "but is not used" in live("replan").stderr
    live.ask("orbit,OWL,1,,,600,36000,2019-05-15 23:00")
    assert "not used" not in live("replan").stderr
    assert live.project.open().problem.needs[0].last_contact_s == T0 + 23 * 3600


def test_a_need_that_is_added_mid_week_starts_at_now(live):
    call = "call,YAK,1,2019-05-15 08:00,2019-05-15 09:00,600,"
    live.start(call, columns="max_gap_s")
    live.ask(call, "orbit,OWL,1,,,600,5400")
    (need,) = live.json("replan --now 2019-05-16T12:00")["needs"]
    assert (need["span_s"], need["unmet_s"]) == (12 * 3600, 0)


@pytest.mark.parametrize("antennas", ["X", "XY"])
@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize("publish", ["publish", "publish --agreed"])
def test_unbroken_cover_survives_rolls(live, antennas, days, publish):
    live.start("cover,OWL,9,,,600,0,30", columns="max_gap_s,handover_s", antennas=antennas, days=days)
    for _ in range(2):
        live(publish)
        assert live.json("roll --iterations 300")["needs"][0]["unmet_s"] == 0
    live(publish)
    assert Path("published/OWL/plan.ics").read_text().count("DTSTART:20190515") == 1


def test_a_contact_runs_on_only_until_a_more_important_request(live):
    urgent = "urgent,YAK,9,2019-05-16 12:00,2019-05-16 12:10,600,"
    live.start("cover,OWL,1,,,600,0", urgent, columns="max_gap_s", antennas="X", days=1)
    assert live.json("roll")["completed"] == 1
    assert live.bookings("id", "end")[0] == "B1 16T11:50:00"
