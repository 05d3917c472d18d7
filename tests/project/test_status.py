"""What needs a person."""

from pathlib import Path

from tests.project.test_the_past import CALL, rented  # noqa: F401


def concerns(live, options=""):
    return {one["kind"]: one["names"] for one in live.json(f"status {options}")["concerns"]}


def test_a_sound_project_needs_nobody(live):
    live.start(CALL)
    assert live("status --fail-on-missed").stdout == "Version 1.\nNothing needs you.\n"


def test_what_is_missed_is_named_and_can_fail_a_job(live):
    rows = f"{CALL},,,", "dump,YAK,5,,,60,10,5,100", "long,OWL,1,2019-05-15 13:00,2019-05-15 13:10,900,,,"
    live.start(*rows, columns="recorder_gbit,data_mbps,rate_mbps")
    live.outages(",2019-05-15 20:00,2019-05-15 23:00,,YAK")
    assert set(concerns(live)) == {"outrun", "not served"}
    live("replan")
    assert concerns(live) == {"data": ["dump"], "unmet": ["dump"], "not served": ["long"]}
    assert "These recorders lose" in live("status --fail-on-missed", status=3).stdout


def test_a_broken_table_and_an_ending_plan_are_told(live):
    live.start(CALL)
    Path("requests.csv").write_text(Path("requests.csv").read_text().replace("600", "long"))
    told = live("status --now 2019-05-16T20:00").stdout
    assert "requests.csv:2" in told
    assert "The plan ends in 4 h" in told


def test_answers_that_press_and_changes_that_are_not_published(rented):  # noqa: F811
    live = rented(f"{CALL},daily", columns="every_s")
    live("publish")
    live("replan --now 2019-05-15T01:00")
    assert concerns(live) == {"unanswered": ["B1"]}
    live("mark --as agreed --next-hours 12")
    assert live.bookings("state") == ["agreed", "planned"]
    assert concerns(live) == {"unpublished": []}
    live("publish")
    assert concerns(live) == {}
    assert "only agrees" in live("mark B2 --as refused --next-hours 1", status=2).stderr
