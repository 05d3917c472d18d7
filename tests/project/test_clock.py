"""Now, and what it protects."""

import os
from pathlib import Path

import pytest

import tdrs
from tests.support import T0

EARLY = "early,OWL,5,2019-05-15 08:00,2019-05-15 20:00,600"
LATE = "late,YAK,5,2019-05-16 08:00,2019-05-16 20:00,600"


def test_now_never_goes_back_and_past_the_horizon_advises_to_roll(live):
    live.start(EARLY)
    live("replan --now 2019-05-15T12:00")
    assert "never goes back" in live("replan --now 2019-05-15T06:00").stderr
    assert live.project.open().now_s == T0 + 12 * 3600
    assert "tdrs roll --to 2019-05-18" in live("replan --now 2019-05-18T06:00").stderr


@pytest.mark.parametrize(("today", "clock"), [("2019-05-16 23:00", "real"), ("2019-05-17 01:00", "manual")])
def test_init_takes_the_real_clock_until_the_horizon_has_ended(tdrs_cli, real_time, today, clock):
    real_time(today)
    tdrs_cli("init --example --days 2")
    options = tdrs.Project().resolved()
    assert (options.clock, options.margin_s) == (clock, 5)


def test_plan_keeps_the_past_and_books_nothing_there(live):
    live.start(EARLY)
    live("replan --now 2019-05-15T12:00")
    live.ask(EARLY, EARLY.replace("early", "new"))
    live("plan")
    assert live.bookings("request", "start") == ["early 15T08:00:00", "new 15T12:06:00"]


def test_under_the_real_clock_restore_brings_back_only_the_future(live, real_time):
    real_time("2019-05-15 00:00")
    live.start(EARLY, LATE, config='clock = "real"')
    live("move early --start 2019-05-15T10:00")
    live("move late --start 2019-05-16T10:00")
    real_time("2019-05-15 11:00")
    assert "clock back" not in live("restore 1").stderr
    assert live.bookings("start", "state") == ["15T10:00:00 flown", "16T08:00:00 planned"]
    live("check")


def test_restore_does_not_serve_again_what_was_flown_meanwhile(live, real_time):
    real_time("2019-05-15 00:00")
    live.start(EARLY, config='clock = "real"')
    live("move early --start 2019-05-15T18:00")
    live.project.accept(live.project.propose(tdrs.Drop("early")))
    live("replan")
    real_time("2019-05-15 11:00")
    live("restore 2")
    assert live.bookings("id", "state") == ["B2 flown", "B1 cancelled"]


def test_under_a_manual_clock_restore_turns_it_back_but_undo_does_not(live):
    live.start(EARLY, LATE)
    live("move early --start 2019-05-15T10:00 --now 2019-05-15T01:00")
    live.ask(EARLY)
    live("replan --now 2019-05-15T11:00")
    live.ask(EARLY, LATE)
    for _ in range(2):
        live.project.apply(tdrs.Undo())
    assert live.bookings("start", "state") == ["15T10:00:00 flown", "16T08:00:00 planned"]
    assert "turns the clock back" in live("restore 1").stderr
    assert live.bookings("start", "state") == ["15T08:00:00 planned", "16T08:00:00 planned"]


def test_no_edit_reaches_into_the_past(live):
    live.start(EARLY, LATE)
    old_remedy = tdrs.Remedy(
        kind="book", text="", request=live.project.open().problem.due[0], pieces=[], displace=("early",)
    )
    live("replan --now 2019-05-15T12:00")
    for edit in (tdrs.Drop("early"), tdrs.Move("early", T0 + 50_000), tdrs.ApplyRemedy(old_remedy)):
        with pytest.raises(tdrs.InputError, match="past cannot be changed"):
            live.project.propose(edit)
    assert not live.project.propose(tdrs.Withdraw("early")).changes


def test_a_proposal_that_time_has_overtaken_is_refused(live, real_time):
    real_time("2019-05-15 00:00")
    live.start(EARLY, config='clock = "real"')
    proposal = live.project.propose(tdrs.Drop("early"))
    real_time("2019-05-15 08:05")
    with pytest.raises(tdrs.Conflict, match="time has passed"):
        live.project.accept(proposal)


def test_a_hand_edit_has_no_author_and_cannot_change_the_past(live):
    live.start(EARLY, LATE)
    live("replan --now 2019-05-15T12:00")
    plan = Path("plan.csv")
    plan.write_bytes(plan.read_bytes().replace(b"\n", b"\r\n"))
    assert len(live.project.log()) == 2
    plan.write_text(plan.read_text().replace("T08:", "T09:"))
    os.utime(plan, (T0, T0))
    assert "the past cannot be edited" in live("log").stderr
    assert (live.project.log()[-1].user, live.project.log()[-1].time) == ("unknown", "2019-05-15T00:00:00Z")
    assert live.bookings("id", "start") == ["B1 15T08:00:00", "B2 16T09:00:00"]
    live("replan")
    assert "15T08:00" in plan.read_text()


def test_within_the_freeze_nothing_is_added_or_moved_except_by_force(live):
    rows = [
        "near,OWL,1,2019-05-15 08:00,2019-05-15 20:00,1200,600",
        "exact,YAK,1,2019-05-15 08:00,2019-05-15 08:30,1200,",
    ]
    live.start(*rows, columns="min_duration_s", config="freeze_s = 7200")
    live.ask(*rows, "new,YAK,9,2019-05-15 08:40,2019-05-15 08:55,600,")
    live.outages("X,2019-05-15 08:19,2019-05-15 08:25", "Y,2019-05-15 08:19,2019-05-15 08:25")
    assert sorted(live.json("replan --now 2019-05-15T07:00")["not_served"]) == ["exact", "new"]
    assert sorted(live.bookings("request", "end", "state")) == [
        "exact 15T08:20:00 cancelled",
        "near 15T08:15:00 planned",
    ]
    assert live.json("explain new")["reason"] == "too_late"
    assert live.json("replan --force new")["not_served"] == ["exact"]


def test_a_frozen_booking_is_cancelled_even_if_its_request_is_served_later(live):
    live.start(EARLY, antennas="X", config="freeze_s = 7200")
    live.outages("X,2019-05-15 07:30,2019-05-15 08:30")
    live("replan --now 2019-05-15T07:00")
    assert live.bookings("id", "start", "state") == ["B1 15T08:00:00 cancelled", "B2 15T09:00:00 planned"]
