"""Proposals, forms, the clock and searches, in Chromium against a real server."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import tdrs
from tests.browser import serious_barriers, shown, watched_page
from tests.desk.steps import OWL, PROPOSAL, YAK, add, choose, drag, fill, objection, press, request_of, saved, submit
from tests.support import T0

COMPILING_MS = 200_000


def test_an_outage_is_saved_at_once_and_its_repair_is_offered(desk):
    page = desk()
    before = saved(page, 1)
    add(page, "outage", antenna="", spacecraft="YAK", start="2019-05-15 04:00", end="2019-05-15 06:00")
    expect(page.locator("#searching")).to_contain_text("yak-1 is no longer served")
    press(page, "Show the changes")
    losses = page.locator(f"{PROPOSAL} [aria-label=Losses] td")
    expect(losses).to_have_text(["yak-1", "2", "South", "is no longer served"])
    press(page, "Close", PROPOSAL)
    press(page, "Discard")
    page.click("#facts")
    press(page, "Retract")
    press(page, "Close", "dialog")
    assert (saved(page, 3), list(tdrs.Project().open().problem.outages)) == (before, [])
    page.click("#draw-outage")
    drag(page, ("A", 17_000), ("A", 21_000))
    press(page, "Save")
    expect(page.locator("#at-risk")).to_contain_text("B2 of yak-1 cannot be flown")
    expect(page.locator("#violations")).to_be_hidden()
    press(page, "Accept")
    assert saved(page, 5) == {**before, "yak-1": ("B", 18_000, 19_800)}


def test_remedies_and_restoring_show_what_they_take(desk):
    page = desk()
    window = {"earliest": "2019-05-15 05:00", "latest": "2019-05-15 05:30"}
    add(page, "request", id="<b>rush", spacecraft="YAK", duration_s="soon", **window)
    expect(objection(page, "duration_s")).to_contain_text("not a duration")
    expect(page.locator("[name=customer]")).to_have_value("South")
    submit(page, "dialog", duration_s="20 min", every_s="5")
    expect(objection(page, "every_s")).to_contain_text("Add a unit")
    submit(page, "dialog", every_s="")
    saved(page, 2)
    press(page, "Force in")
    expect(page.locator("#searching")).to_contain_text("Force in <b>rush: missed", timeout=COMPILING_MS)
    expect(page.locator("#searching")).to_contain_text("yak-1 is no longer served")
    press(page, "Discard")
    page.dblclick("#why li:has-text('Displace yak-1') button")
    expect(page.locator(f"{PROPOSAL} [aria-label=Losses]")).to_contain_text("yak-1")
    press(page, "Accept")
    assert saved(page, 3).keys() == {"owl-1", "<b>rush"}
    page.click("#versions")
    page.click("dialog tr:has-text('Version 1') >> text=Restore")
    expect(page.locator(f"{PROPOSAL} ul")).to_contain_text("<b>rush")
    press(page, "Accept")
    assert saved(page, 4).keys() == {"owl-1", "yak-1"}
    page.click("#publish")
    press(page, "Publish", "dialog")
    expect(page.locator("#note")).to_contain_text("Revision 1")


def test_a_need_warns_before_it_is_left_unmet_and_keeps_its_chosen_contact(desk):
    page = desk()
    add(page, "need", id="often", spacecraft="OWL", duration_s="20 min", data_mbps="fast", max_gap_s="2 h")
    expect(objection(page, "data_mbps")).to_contain_text("fast")
    expect(objection(page, "data_mbps")).not_to_contain_text("data_mbps")
    submit(page, "dialog", data_mbps="")
    saved(page, 2)
    page.click("#repair")
    press(page, "Accept")
    saved(page, 3)
    page.click("#zoom-all")
    page.locator("#bookings tr", has_text="often").nth(3).click()
    booking = shown(page, "state.choice.piece")
    press(page, "Drop")
    expect(page.locator(PROPOSAL)).to_contain_text("is unmet for")
    press(page, "Accept")
    saved(page, 4)
    page.click("#undo")
    saved(page, 5)
    expect(page.locator("#booking h3")).to_contain_text(f"Booking {booking}:")


def test_two_tabs_conflict_only_over_one_field(desk):
    first, second = desk(), desk()
    for page in (first, second):
        choose(page, OWL)
        press(page, "Edit")
    fill(second, "dialog", customer="West", priority="9")
    submit(first, "dialog", priority="7", max_pieces="2")
    saved(second, 2)
    press(second, "Save")
    expect(objection(second, "priority")).to_contain_text("7")
    press(second, "Save")
    saved(first, 3)
    request = request_of("owl-1")
    assert (request.priority, request.customer, request.max_pieces) == (9, "West", 2)
    first.click("#undo")
    expect(first.locator(PROPOSAL)).to_contain_text("Undo version 3: request owl-1")
    press(first, "Discard")
    saved(first, 3)


def test_the_desk_and_the_table_are_merged_and_a_clash_is_put_to_the_user(desk, tdrs_cli):
    page = desk()
    choose(page, OWL)
    press(page, "Edit")
    submit(page, "dialog", priority="7")
    saved(page, 2)
    table = Path("requests.csv")
    table.write_text(table.read_text().replace("North,5", "East,3"))
    expect(page.locator("#advice")).to_contain_text("both changed the priority of owl-1")
    assert "owl-1" in tdrs_cli("check").stderr
    assert (request_of("owl-1").customer, request_of("owl-1").priority) == ("East", 7)
    press(page, "Keep the table's: 3")
    saved(page, 3)
    assert request_of("owl-1").priority == 3
    assert "owl-1" not in tdrs_cli("check").stderr


def test_a_series_outlives_the_edit_of_one_occurrence(desk):
    page = desk()
    window = {"earliest": "2019-05-15 08:00", "latest": "2019-05-15 09:00"}
    add(page, "request", id="call", duration_s="5 min", every_s="daily", **window)
    saved(page, 2)
    press(page, "Edit")
    submit(page, "dialog", priority="9", duration_s="7 min")
    saved(page, 3)
    press(page, "Edit series")
    submit(page, "dialog", duration_s="10 min")
    saved(page, 4)
    calls = [one for one in tdrs.Project().open().problem.requests if one.id.startswith("call")]
    assert sorted((one.priority, one.duration_s) for one in calls) == [(5, 600), (9, 420)]
    expect(page.locator("#advice")).not_to_contain_text("both changed")
    press(page, "Edit series")
    press(page, "Withdraw")
    saved(page, 5)
    assert {one.id for one in tdrs.Project().open().problem.requests} == {"owl-1", "yak-1"}


def test_an_outage_that_is_made_daily_keeps_its_first_day(desk):
    page = desk()
    add(page, "outage", antenna="B", start="2019-05-15 03:00", end="2019-05-15 04:00")
    saved(page, 2)
    page.click("#outages tbody tr")
    submit(page, "dialog", every_s="daily")
    saved(page, 3)
    assert [one.start_s - T0 for one in tdrs.Project().open().problem.outages][:2] == [10_800, 97_200]


def test_the_clock_and_the_states_of_bookings(desk):
    page = desk()
    choose(page, YAK)
    press(page, "Mark agreed")
    expect(page.locator("#booking h3")).to_contain_text("agreed")
    expect(page.locator("#others")).to_contain_text("Version 2")
    page.click("#clock")
    submit(page, "dialog", now="2019-05-15 02:00")
    expect(page.locator("#clock")).to_have_text("Now 2019-05-15 02:00")
    choose(page, OWL)
    expect(page.locator("#booking h3")).to_contain_text("flown")
    page.keyboard.press("Delete")
    expect(page.locator("#note")).to_contain_text("the past cannot be changed")
    press(page, "Mark failed")
    press(page, "Record")
    press(page, "Accept")
    expect(page.locator("#bookings tr", has_text="owl-1")).to_contain_text(["failed", "planned"])
    page.click("#roll")
    expect(page.locator("#searching")).to_contain_text("The clock moves from 2019-05-15 02:00 to 2019-05-16 00:00")
    press(page, "Accept")
    expect(page.locator("#horizon")).to_contain_text("2019-05-16 00:00 to")


def test_a_search_is_stopped_and_changes_elsewhere_appear(desk, tdrs_cli):
    page = desk()
    add(page, "need", id="often", duration_s="5 min", max_gap_s="2 h")
    saved(page, 2)
    page.click("#improve")
    submit(page, "dialog", seconds="200")
    press(page, "Stop")
    page.wait_for_selector("#searching button.primary", timeout=COMPILING_MS)
    tdrs_cli("move owl-1 --start 2019-05-15T02:00:00Z")
    assert saved(page, 3)["owl-1"][1] == 7200
    expect(page.locator("#searching")).to_contain_text("withdrawn: the plan has changed since version 2")
    expect(page.locator("#searching button")).to_have_text(["Work it out again", "Close"])


def test_a_first_plan_opens_after_a_restart(desk, server, tdrs_cli, monkeypatch):
    server.kill()
    Path("empty").mkdir()
    for name in ("windows.csv", "requests.csv"):
        Path("empty", name).write_text(Path(name).read_text())
    monkeypatch.chdir("empty")
    tdrs_cli("init --day 2019-05-15 --days 2")
    server.start()
    page = desk()
    press(page, "Make the first plan")
    assert saved(page, 1).keys() == {"owl-1", "yak-1"}
    page.goto("about:blank")
    server.kill()
    server.start()
    assert saved(desk(), 1).keys() == {"owl-1", "yak-1"}


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious(desk, scheme):
    page = desk(color_scheme=scheme)
    choose(page, YAK)
    assert serious_barriers(page) == []
    add(page, "outage", antenna="A", start="2019-05-15 04:00", end="2019-05-15 06:00")
    press(page, "Show the changes")
    assert serious_barriers(page) == []


def test_an_empty_project_takes_the_example(desk, server, monkeypatch, tdrs_cli, browser):
    server.kill()
    Path("empty").mkdir()
    monkeypatch.chdir("empty")
    tdrs_cli("init")
    server.start()
    with watched_page(browser) as page:
        page.goto(server.address)
        press(page, "Use the example")
        expect(page.locator("#advice")).to_contain_text("There is no plan yet", timeout=60_000)
