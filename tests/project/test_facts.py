"""Facts apart from decisions: what is recorded, what follows from it, and what nothing else may change."""

import shutil
from pathlib import Path

import pytest

import tdrs
from tests.project.conftest import files_in
from tests.support import ROOT, T0

CALL = "call,OWL,5,2019-05-15 08:00,2019-05-15 12:00,600"
PLACE = ("id", "antenna", "start", "state")
HOUR_S = 3_600


def facts(live):
    return [(one["id"], one["kind"], one["retracted"]) for one in live.json("facts")]


@pytest.mark.parametrize("mark", ["agreed", "refused", "failed --now 2019-05-15T09:00"])
def test_a_retracted_fact_leaves_no_trace_on_its_booking(live, mark):
    live.start(CALL)
    live(f"mark B1 --as {mark}")
    live("retract f1")
    assert facts(live) == [("F1", mark.split()[0], True)]
    assert live.bookings("state") == ["flown" if "failed" in mark else "planned"]
    live("check")


@pytest.mark.parametrize(
    ("row", "state"),
    [
        ("X,2019-05-15 14:00,2019-05-15 16:00", "flown"),
        ("Y,2019-05-15 04:00,2019-05-15 16:00", "flown"),
        ("X,2019-05-16 04:00,2019-05-16 16:00", "flown"),
        ("X,2019-05-15 04:00,2019-05-15 09:00", "failed"),
        ("X,2019-05-16 20:00,2019-05-16 21:00", "failed"),  # The old row is tidied away, and this is another outage.
        ("", "failed"),
    ],
)
def test_a_corrected_row_no_longer_holds_but_a_deleted_one_keeps_its_past(live, row, state):
    live.start(CALL)
    live.outages("X,2019-05-15 04:00,2019-05-15 16:00")
    live("replan --now 2019-05-15T12:00")
    live.outages(row)
    live("replan")
    assert live.bookings("state") == [state]
    assert live.project.open().problem.outages.count(tdrs.Outage("X", T0 + 4 * HOUR_S, T0 + 16 * HOUR_S)) == 0
    if state == "failed" and not row:
        live("retract F1")
        assert live.bookings("state") == ["flown"]


def test_a_retracted_row_stays_retracted_while_it_is_in_the_table(live):
    live.start(CALL)
    live.outages("X,2019-05-15 04:00,")
    assert facts(live) == [("F1", "outage", False)]
    live("retract F1")
    live("roll")
    assert (facts(live), live.bookings("state")) == ([("F1", "outage", True)], ["flown"])


def test_an_outage_with_no_end_holds_through_rolls_and_reads_back(live):
    live.start(f"{CALL},daily", columns="every_s", days=1)
    live.outages("X,2019-05-15 06:00,until further notice")
    for command in ("replan --now 2019-05-15T05:00", "roll", "roll"):
        live(command)
    assert live.bookings("antenna") == ["Y"] * 3
    tdrs.write_outages("again.csv", tdrs.read_outages("outages.csv"))
    assert tdrs.read_outages("again.csv") == [tdrs.Outage("X", T0 + 6 * HOUR_S)]


def test_no_lock_refuses_an_outage(live):
    live.start(CALL, antennas="X")
    live("move call --start 2019-05-15T09:00")
    with pytest.warns(tdrs.InputWarning, match="The lock on 'call' can no longer be kept"):
        live.project.apply(tdrs.AddOutage(tdrs.Outage("X", T0, T0 + 10 * HOUR_S)), tdrs.Repair())
    assert live.bookings("start") == ["15T10:06:00"]


def test_an_outage_that_is_edited_at_the_desk_and_in_the_table_is_one(live):
    live.start(CALL)
    live.outages("Y,2019-05-15 01:00,2019-05-15 02:00")
    old, new = (tdrs.Outage("Y", T0 + HOUR_S, T0 + hours * HOUR_S) for hours in (2, 3))
    live.project.apply(tdrs.AddOutage(new, instead_of=old))
    assert live.project.open().problem.outages == [new]
    live.outages("Y,2019-05-15 01:00,2019-05-15 04:00")
    assert live.project.open().problem.outages == [new._replace(end_s=T0 + 4 * HOUR_S)]


def test_a_failure_is_called_failed_and_a_refusal_is_no_outage(live):
    live.start(CALL, "late,YAK,1,2019-05-15 20:00,2019-05-15 21:00,600", antennas="X")
    live("publish")
    live("mark B1 --as failed --now 2019-05-15T12:00")
    assert [one["change"] for one in live.json("diff")["changes"]] == ["failed"]
    live("mark B2 --as refused")
    live("replan")
    assert (live.json("explain late")["reason"], live.project.open().problem.outages) == ("refused", [])
    live("publish")
    assert Path("published/OWL/changes.csv").read_text().splitlines()[1].startswith("failed,call")


def test_a_reading_takes_back_only_the_loss_that_it_disproves():
    # The recorder fills in an hour. The contact could send 30 Gbit, so 10 after it allow a full recorder before it.
    need = tdrs.Request("n", "S", 1, T0, T0 + 9000, 300, recorder_gbit=36, data_mbps=10, rate_mbps=100)
    plan, windows = [tdrs.Piece("n", "S", "A", T0 + 7200, T0 + 7500)], [tdrs.Window("S", "A", "A", T0, T0 + 9000)]

    def lost_gbit(read_gbit):
        readings = [tdrs.Reading("n", T0 + 7500, read_gbit)]
        return (
            tdrs.summarise(tdrs.Problem(windows, [need], tdrs.Horizon(T0, T0 + 9000), readings=readings), plan)
            .needs[0]
            .lost_gbit
        )

    assert (lost_gbit(10), lost_gbit(5)) == (36, 0)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("booking,aos,los,state\nB1,2019-05-15 09:00,2019-05-15 09:10,agreed", "B1 X 15T09:00:00 agreed"),
        ("booking,antenna,state\nB1,Y,Confirmed", "B1 Y 15T08:00:00 agreed"),
        ("Satellite,Station,Start,Status\nowl,X,2019-05-15 08:00,SCHEDULED", "B1 X 15T08:00:00 agreed"),
        ("spacecraft,aos,state\nOWL,2019-05-15 08:00,AWS_CANCELLED", "B1 X 15T08:00:00 cancelled"),
    ],
)
def test_an_answer_is_about_the_place_that_it_names(live, save, table, expected):
    live.start(CALL)
    for _ in range(2):
        live(f"mark --file {save('answers.csv', table)}")
    assert (live.bookings(*PLACE), len(facts(live))) == ([expected], 1)


def test_an_agreement_covers_its_own_time_alone(live, save):
    live.start(CALL, antennas="X")
    live("mark B1 --as agreed")
    assert "no longer agreed" in live("move B1 --start 2019-05-15T08:00:30").stdout
    live.project.apply(tdrs.Undo())
    assert live.bookings("state") == ["agreed"]
    save("windows.csv", "spacecraft,antenna,start,end\nOWL,X,2019-05-15 08:00:03,2019-05-15 09:00\n")
    live("replan")
    assert live.bookings("start", "state") == ["15T08:00:03 agreed"]
    live.ask(CALL.replace("600", "1200"))
    live("replan")
    assert live.bookings("state") == ["planned"]


@pytest.mark.parametrize("edit", [tdrs.Undo(), tdrs.Restore(1)])
def test_going_back_keeps_every_fact_and_says_what_could_not_return(live, edit):
    live.start(CALL, CALL.replace("call,OWL", "other,YAK"))
    live.project.apply(tdrs.Move("call", T0 + 10 * HOUR_S), tdrs.Move("other", T0 + 11 * HOUR_S))
    live("mark B1 --as agreed")
    with pytest.warns(tdrs.InputWarning, match="B1 could not go back: it has been agreed since"):
        live.project.apply(edit)
    assert live.bookings("id", "start", "state") == ["B2 15T08:00:00 planned", "B1 15T10:00:00 agreed"]


def test_restore_turns_a_manual_clock_back_no_further_than_a_failure(live):
    live.start(CALL)
    live("mark B1 --as failed --from 2019-05-15T08:05 --now 2019-05-15T20:00")
    live("restore 1")
    assert (live.project.open().now_s, live.bookings("state")) == (T0 + 8 * HOUR_S + 300, ["failed"])


def test_a_fact_is_saved_while_a_table_is_broken(live):
    live.start(CALL)
    live.ask("call,OWL")
    assert "those of version 1 are used" in live("mark B1 --as agreed").stderr
    live.ask(CALL)
    assert live.bookings("state") == ["agreed"]


@pytest.mark.parametrize(
    "line",
    [
        "plan --seed 3",
        "replan --now 2019-05-15T03:00",
        "roll",
        "move call --start 2019-05-15T10:00",
        "mark B1 --as refused",
        "reading data --stored-gbit 1 --at 2019-05-15T01:00",
        "retract F1",
        "restore 1",
        "publish --agreed",
    ],
)
def test_a_dry_run_saves_nothing(live, line):
    live.start(f"{CALL},,,", "data,YAK,1,,,600,3000,10,500", columns="recorder_gbit,data_mbps,rate_mbps")
    live("mark B1 --as agreed")
    before = files_in(Path())
    assert "nothing was saved" in live(f"{line} --dry-run").stdout
    assert files_in(Path()) == before


@pytest.mark.parametrize("stored", ["operated", "live"])
def test_reading_writes_nothing_even_where_the_history_must_catch_up(tdrs_cli, folder, stored):
    shutil.copytree(ROOT / "tests/release" / stored, folder, dirs_exist_ok=True)
    Path("plan.csv").write_text("".join(Path("plan.csv").read_text().splitlines(keepends=True)[:-1]))
    before = files_in(folder)
    for line in ("log", "diff", "bookings", "facts", "check"):
        tdrs_cli(line, status=None)
    assert (tdrs.Project().log()[-1].command, files_in(folder)) == ("hand edit", before)


@pytest.mark.parametrize(
    "line", ["retract F7", "retract B1", "replan --now 2019-05-16", "mark B1 --as agreed --now 2019-05-14"]
)
def test_an_unknown_fact_or_another_now_changes_nothing(live, real_time, line):
    real_time("2019-05-15 00:00")
    live.start(CALL, config='clock = "real"')
    before = files_in(Path())
    assert "no fact" in (said := live(line, status=2).stderr) or "the project's clock is the real one" in said
    assert files_in(Path()) == before


def test_an_evening_roll_leaves_tonight_open_to_repair(live, real_time):
    real_time("2019-05-15 18:00")
    live.start("night,OWL,1,2019-05-15 22:00,2019-05-15 23:00,600", config='clock = "real"')
    live("roll")
    live.outages("X,2019-05-15 21:00,2019-05-15 23:00")
    live("replan")
    assert live.bookings(*PLACE) == ["B1 Y 15T22:00:00 planned"]
    real_time("2019-05-16 00:10")
    assert live.project.open().problem.horizon == tdrs.Horizon.of_days("2019-05-16", 2)


def test_a_proposal_that_has_waited_is_rebased_unless_its_outcome_differs(live, real_time):
    real_time("2019-05-15 08:30")
    live.start("other,YAK,1,2019-05-15 20:00,2019-05-15 21:00,600", config='clock = "real"')
    live.ask(CALL)
    proposal = live.project.propose(tdrs.Repair())
    real_time("2019-05-15 11:58")
    with pytest.raises(tdrs.Conflict, match="time has passed"):
        live.project.accept(proposal)
    real_time("2019-05-15 08:32")
    live.project.accept(proposal)
    assert live.bookings("start", options="--request call") == ["15T08:38:00"]


def test_plan_keeps_locks_and_a_forced_need_lasts_until_it_is_unlocked(live):
    rows = (
        "launch,OWL,3,2019-05-16 10:00,2019-05-16 11:00,300,0",
        "routine,YAK,8,2019-05-16 10:20,2019-05-16 10:30,600,",
    )
    live.start(*rows, "late,YAK,1,2019-05-16 15:00,2019-05-16 20:00,600,", columns="max_gap_s", antennas="X")
    live("move late --start 2019-05-16T17:00")
    for line in ("replan --force launch", "replan --iterations 200", "plan", "roll"):
        assert live.json(line)["not_served"] == ["routine"]
    assert live.bookings("start", options="--request late") == ["16T17:00:00"]
    assert live.json("replan --unlock launch")["not_served"] == []


@pytest.mark.parametrize(("priority", "cancelled"), [(11, []), (10, ["low"])])
def test_only_a_priority_that_may_preempt_displaces_what_is_agreed(live, priority, cancelled):
    rows = [
        f"{name},YAK,{level},2019-05-15 {hour}:20,2019-05-15 {hour}:30,600,"
        for name, level, hour in (("low", 2, 10), ("high", 12, 11), ("far", 2, 15))
    ]
    live.start(*rows, columns="max_gap_s", antennas="X")
    live("publish --agreed")
    live.ask(
        *rows,
        "launch,OWL,10,2019-05-15 10:00,2019-05-15 12:00,300,0",
        "mid,OWL,9,2019-05-15 15:20,2019-05-15 15:30,600,",
    )
    assert "mid" in live.json(f"replan --preempt-from {priority}")["not_served"]
    assert live.bookings("request", options="--state cancelled") == cancelled


@pytest.mark.parametrize("wanted", ["600,", "600,1800"], ids=["request", "need"])
def test_explain_names_a_spacecrafts_own_contact_and_no_bystander(live, wanted):
    span = "2019-05-15 10:00,2019-05-15 11:00"
    rows = (f"own,OWL,5,{span},3600,", "bystander,YAK,5,2019-05-15 10:45,2019-05-15 10:50,300,")
    live.start(*rows, columns="max_gap_s")
    live("publish --agreed")
    live.ask(*rows, f"wanted,OWL,5,{span},{wanted}")
    live("replan")
    assert live.json("explain wanted")["blockers"] == ["own"]
