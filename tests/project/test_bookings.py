"""The ledger: identity, states, and what is recorded of them."""

import getpass
from pathlib import Path

import pytest

import tdrs
from tests.support import T0

CALL = "call,OWL,5,2019-05-15 08:00,2019-05-15 12:00,600"
PLACE = ("id", "antenna", "start", "state")


def test_a_booking_keeps_its_id_and_tells_who_changed_it_and_why(live):
    live.start(CALL)
    live.outages("X,2019-05-15 07:00,2019-05-15 13:00")
    live("replan --now 2019-05-15T01:00 --note gearbox")
    live("move B1 --start 2019-05-15T11:00")
    (booking,) = live.json("bookings")
    assert [(one["version"], one["command"], one["note"], one["reason"]) for one in booking["history"]] == [
        (1, "plan", "", "it was booked"),
        (2, "replan", "gearbox", "the outage of X displaced it"),
        (3, "move", "B1", "it was moved by hand"),
    ]
    assert {one["user"] for one in booking["history"]} == {getpass.getuser()}
    assert live.bookings(*PLACE, options="--now 2019-05-15T11:10") == ["B1 Y 15T11:00:00 flown"]
    assert "gearbox" in live("bookings b1").stdout


def test_a_contact_that_leaves_its_site_is_another_booking_and_no_id_is_used_again(live):
    live.start("orbit,OWL,5,,,600,70000", columns="max_gap_s")
    assert live.bookings("id", "antenna") == ["B1 X", "B2 Y"]
    live.outages("Y,2019-05-16 00:00,2019-05-17 00:00")
    live("replan --now 2019-05-15")
    assert sorted(live.bookings("id", "antenna", "state")) == ["B1 X planned", "B2 Y cancelled", "B3 X planned"]
    live("restore 1")
    live("replan --now 2019-05-15")
    assert live.bookings("id", options="--state planned") == ["B1", "B4"]


def test_identical_pieces_on_two_channels_are_two_bookings(live, save):
    save("network.toml", '[[relay]]\nname="R"\n[[relay.antenna]]\nname="A"\nchannels=2\n[spacecraft.OWL]\nlinks=2\n')
    dump = "dump,OWL,1,2019-05-15 08:00,2019-05-15 09:00,7200"
    live.start(dump, antennas=["R/A"], config='network = "network.toml"\niterations = 500')
    assert len(live.project.publish().changes["OWL"].pieces()) == 2
    assert Path("published/OWL/plan.ics").read_text().count("BEGIN:VEVENT") == 2
    live("mark B2 --as agreed")
    live("replan --now 2019-05-15 --lock dump")
    assert live.bookings("id", "state") == ["B1 planned", "B2 agreed"]
    live.ask(dump, "late,YAK,1,2019-05-15 14:00,2019-05-15 15:00,600")
    live("replan --now 2019-05-15T12:00 --force late")
    assert live.bookings("request", "state") == ["dump flown", "dump flown", "late planned"]


@pytest.mark.parametrize("command", ["roll", "replan --now 2019-05-15T13:00"])
@pytest.mark.parametrize("spacecraft", ["OWL", "YAK"])
def test_a_row_with_new_dates_is_a_new_request(live, command, spacecraft):
    live.start(CALL)
    live.ask(CALL.replace("05-15", "05-16").replace("OWL", spacecraft))
    assert live.json(command)["completed_whole"] == 1
    assert live.bookings("id", "start", "state") == ["B1 15T08:00:00 flown", "B2 16T08:00:00 planned"]


def test_a_flown_request_whose_row_was_missing_for_a_roll_is_not_served_again(live):
    job = "job,OWL,1,2019-05-15 08:00,2019-05-20 00:00,600"
    live.start(job)
    for rows in ([job], ["other,YAK,1,2019-05-17 08:00,2019-05-20 00:00,600"], [job]):
        live.ask(*rows)
        live("roll")
    assert live.bookings("start", "state", options="--request job") == ["15T08:00:00 flown"]
    assert live.json("explain job")["served"]


def test_a_missing_record_is_written_again_by_the_next_change(live):
    live.start(CALL)
    live("replan --now 2019-05-15T12:00")
    Path("plan.csv.record.json").unlink()
    assert "past cannot be changed" in live("move call --start 2019-05-15T11:00", status=2).stderr
    assert "The next change writes it" in live("check").stderr
    live("replan")
    assert live("check").stderr == ""


@pytest.mark.parametrize(
    ("max_pieces", "lengths_s"),
    [("", [240, 360]), ("1", [240, 600])],
    ids=["its rest follows", "it is tried again whole"],
)
def test_of_a_failed_booking_the_plan_holds_what_was_delivered(live, max_pieces, lengths_s):
    live.start(f"{CALL},{max_pieces}", columns="max_pieces")
    assert "tdrs replan" in live("mark B1 --as failed --from 2019-05-15T08:04 --now 2019-05-15T09:00").stdout
    assert not live.json("explain call")["served"]
    assert live.json("replan")["completed"] == 1
    assert [piece.length_s for piece in tdrs.read_plan("plan.csv")] == lengths_s
    assert live.bookings("end", "state")[0] == "15T08:10:00 failed"


def test_two_failed_attempts_do_not_add_up_to_a_request_that_may_not_be_split(live):
    live.start(f"{CALL},1", columns="max_pieces")
    live("mark B1 --as failed --from 2019-05-15T08:06 --now 2019-05-15T09:00")
    live("replan")
    live("mark B2 --as failed --from 2019-05-15T09:12 --now 2019-05-15T11:58")
    assert live.json("replan")["not_served"] == ["call"]


def test_a_failure_can_be_taken_back(live):
    live.start(CALL)
    live("mark B1 --as failed --now 2019-05-15T09:00")
    live("replan")
    live("mark B1 --as flown")
    live("replan")
    assert live.bookings("id", "state") == ["B1 flown", "B2 cancelled"]


@pytest.mark.parametrize(
    ("outage", "command", "failed_from"),
    [
        ("X,2019-05-15 08:04,2019-05-15 08:05", "replan --now 2019-05-15T09:00", "2019-05-15T08:04:00Z"),
        ("X,2019-05-14 07:00,2019-05-14 09:00,daily", "roll", "2019-05-15T08:00:00Z"),
        (",2019-05-15 07:00,2019-05-15 08:01,,OWL", "roll", "2019-05-15T08:00:00Z"),
        ("X,2019-05-15 07:00,2019-05-15 09:00,,YAK", "roll", None),
        ("X,2019-05-15 07:00,2019-05-15 08:00", "roll", None),  # It took only the alignment.
    ],
)
def test_an_outage_over_a_past_booking_makes_it_fail_even_after_its_row_is_tidied_away(
    live, outage, command, failed_from
):
    live.start(CALL)
    live.outages(outage)
    live(command)
    live.outages()
    live("roll")
    assert live.json("bookings")[0]["failed_from"] == failed_from


def test_an_outage_that_is_entered_days_later_still_counts(live):
    live.start(CALL)
    live("roll --by-days 2")
    live.outages("X,2019-05-15 07:00,2019-05-15 09:00")
    assert live.bookings("state") == ["failed"]


def test_an_outage_of_one_spacecraft_leaves_the_antenna_to_the_others(live):
    live.start(CALL, CALL.replace("call,OWL", "other,YAK"), antennas="X", plan=False)
    live.outages(",2019-05-15 00:00,2019-05-15 11:00,,OWL")
    live("plan")
    assert live.bookings("request", "start") == ["other 15T08:00:00", "call 15T11:06:00"]
    assert "outage of 'X' for 'OWL'" in live("move call --start 2019-05-15T10:00", status=2).stderr


def test_a_refused_pass_is_not_booked_again_on_any_antenna_of_its_site(live, save):
    live.start(CALL, plan=False)
    passes = [(name, hour) for name in ("G/1", "G/2") for hour in ("08", "10")]
    rows = (f"OWL,G,{name},2019-05-15 {hour}:00,2019-05-15 {hour}:30\n" for name, hour in passes)
    save("windows.csv", "spacecraft,relay,antenna,start,end\n" + "".join(rows))
    live("plan")
    live("mark B1 --as refused")
    for command in ("replan", "plan"):
        live(command)
        assert live.bookings("id", "start", "state") == ["B1 15T08:00:00 cancelled", "B2 15T10:00:00 planned"]


def test_answers_come_from_a_table(live, save):
    live.start(*(f"r{hour},OWL,1,2019-05-15 {hour}:00,2019-05-15 {hour}:20,600" for hour in (10, 12, 14, 16)))
    save("answers.csv", "Booking ID;Status;From\nB1;failed;15.05.2019 10:05\nB2;Confirmed;\nB3;rejected;\nB4;;\n")
    assert "no state, on line 5" in live("mark --file answers.csv --now 2019-05-15T11:00").stderr
    assert live.bookings("state") == ["failed", "agreed", "cancelled", "planned"]
    assert [one["state"] for one in live.json("diff")["marked"]] == ["agreed"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("mark B1 B99 --as agreed", "there is no booking 'B99'"),
        ("mark B1 --as failed --now 2019-05-15T07:00", "B1 has not begun"),
        ("mark B1 --as failed", "B1 has not begun"),
        ("mark B1 --as failed --from 2019-05-15T08:30 --now 2019-05-15T09:00", "B1 ended at"),
        ("mark B1 --as failed --from 2019-05-15T08:05 --now 2019-05-15T08:02", "is after the current time"),
        ("mark B1 --as refused --now 2019-05-15T09:00", "B1 began at"),
        ("mark B1 --as agreed --from 2019-05-15T08:05", "it applies only to a failure"),
        ("mark B1", "not clear what to mark"),
        ("mark --file answers.csv", "answers.csv:3: there is no booking"),
        ("reading data --stored-gbit 3001 --at 2019-05-15T01:00", "holds only 3000 Gbit"),
        ("reading call --stored-gbit 1 --at 2019-05-15T01:00", "'call' has no recorder"),
        ("reading data --stored-gbit 1 --at 2019-06-15T01:00", "is tracked only from"),
        ("bookings --state flwn", "Use one of planned"),
        ("bookings --request cal", "Did you mean 'call'"),
    ],
)
def test_a_fact_that_cannot_be_true_is_refused_and_changes_nothing(live, save, line, cause):
    live.start(f"{CALL},,,", "data,YAK,1,,,600,3000,10,500", columns="recorder_gbit,data_mbps,rate_mbps")
    save("answers.csv", "booking,state\nB1,agreed\nB99,agreed\n")
    before = Path("history.sqlite").read_bytes()
    assert cause in live(line, status=2).stderr
    assert Path("history.sqlite").read_bytes() == before


def test_an_agreed_booking_gives_way_only_to_force(live):
    tight = "{},OWL,{},2019-05-15 08:00,2019-05-15 08:10,600"
    live.start(tight.format("minor", 1), antennas="X")
    live("publish --agreed")
    live.ask(tight.format("minor", 1), tight.format("major", 9))
    for command in ("replan --iterations 300", "plan"):
        assert live.json(command)["not_served"] == ["major"]
    live("replan --force major")
    assert sorted(live.bookings("request", "state")) == ["major planned", "minor cancelled"]


def test_forcing_leaves_an_agreed_booking_alone_where_it_can(live):
    live.start(CALL, antennas="X")
    live("mark B1 --as agreed")
    live.ask(CALL, CALL.replace("call", "rescue"))
    live("replan --force rescue")
    assert live.bookings(*PLACE)[0] == "B1 X 15T08:00:00 agreed"


def test_a_proposal_saves_nothing_and_is_refused_once_the_project_has_changed(live):
    live.start(CALL)
    outage = tdrs.AddOutage(tdrs.Outage("X", T0, T0 + 86_400))
    proposal = live.project.propose(outage, tdrs.Repair(), base=1)
    assert [(one.booking, one.kind, one.after.antenna) for one in proposal.changes.pieces()] == [("B1", "moved", "Y")]
    assert (len(live.project.log()), Path("edits.json").exists()) == (1, False)
    live("publish --agreed")
    with pytest.raises(tdrs.Conflict, match="marked as agreed while this change"):
        live.project.accept(proposal)
    assert live.project.accept(live.project.propose(outage, tdrs.Repair())) == 2
    assert live.bookings(*PLACE) == ["B1 Y 15T08:00:00 planned"]


def test_a_refusal_spares_the_bookings_of_that_pass_that_are_agreed_or_under_way(live):
    live.start(
        *(f"r{hour},OWL,1,2019-05-15 {hour}:00,2019-05-15 {hour}:20,600" for hour in (10, 12, 14, 16)), antennas="X"
    )
    live("mark B2 --as agreed")
    assert "X refused B3, in the pass of OWL" in live("mark B3 --as refused --now 2019-05-15T10:05").stdout
    live("replan")
    assert live.bookings("end", "state")[:2] == ["15T10:10:00 planned", "15T12:10:00 agreed"]
    assert live.bookings("id", options="--state cancelled") == ["B3", "B4"]


def test_an_outage_from_the_desk_slides_a_booking_as_one_from_the_table_does(live):
    live.start(CALL)
    live("mark B1 --as agreed")
    live.project.accept(live.project.propose(tdrs.AddOutage(tdrs.Outage("X", T0, T0 + 8 * 3600 - 300))))
    assert live.bookings(*PLACE) == ["B1 X 15T08:01:00 planned"]  # Its agreement was for 08:00.


def test_a_proposal_is_refused_once_a_table_has_changed(live):
    live.start(CALL)
    proposal = live.project.propose(tdrs.Move("call", T0 + 10 * 3600))
    live.outages("X,2019-05-15 09:00,2019-05-15 11:00")
    with pytest.raises(tdrs.Conflict, match="changed while"):
        live.project.accept(proposal)


def test_explain_says_when_only_an_agreement_leaves_a_gap(live, save):
    windows = "spacecraft,antenna,start,end\nOWL,X,2019-05-15,2019-05-15 {}\nOWL,Y,2019-05-15 11:00,2019-05-16\n"
    live.start("cover,OWL,1,,,600,0", columns="max_gap_s", days=1, plan=False)
    save("windows.csv", windows.format("12:00:00"))
    live("plan")
    live("publish --agreed")
    save("windows.csv", windows.format("11:59:30"))
    live("replan")
    answer = live.json("explain cover")
    assert [one["cause"] for one in answer["unmet"]] == ["agreed"]
    assert "changing 1 of its contacts" in answer["remedies"][0]["text"]
    assert live.json("replan --force cover")["missed"] == 0
