"""After a roll, the desk goes back through the ledger."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import tdrs
from tests.browser import colour_at, figures, point, show_hours, shown, watched_page
from tests.desk.conftest import Server
from tests.desk.steps import OWL, YAK, press, submit
from tests.support import T0


@pytest.fixture
def rolled(small, tdrs_cli, browser):
    """The desk on 16 May. Of the day before, B1 was flown, and B2 failed in an outage. B3 runs over midnight."""
    with Path("requests.csv").open("a") as table:
        table.write("night,OWL,North,5,2019-05-15 23:00,2019-05-16 01:00,7200,1\n")
    tdrs_cli("replan")
    tdrs_cli("roll")
    Path("outages.csv").write_text("antenna,start,end\nA,2019-05-15 04:00,2019-05-15 05:45\n")
    server = Server()
    try:
        with watched_page(browser) as page:
            page.goto(server.address)
            page.wait_for_selector("body[data-ready]")
            page.wait_for_function("import('web/store.js').then(({ state }) => state.past.first > 0)")
            yield page
    finally:
        server.kill()


def rows(page):
    return page.locator("#bookings tbody tr")


def test_the_views_go_back_and_a_past_booking_follows_a_failure_and_a_reload(rolled):
    page, state = rolled, tdrs.Project().open()
    summary, before = tdrs.summarise(state.problem, state.plan), figures(page)
    assert (before["Service"], before["Pieces"]) == ("2 h", "1")
    assert (summary.service_s, summary.pieces) == (7200, 1)
    assert shown(page, "state.past.pieces") == [], "nothing is fetched until it is wanted"
    show_hours(page, 0, 6)
    expect(rows(page)).to_contain_text(["B1flown", "B2failed"])
    expect(page.locator("#outages tbody")).to_contain_text("2019-05-15 04:00")
    assert [colour_at(page, "A", time_s) for time_s in (3650, 17_000, 18_030)] == ["past", "outage", "failed"]
    assert figures(page) == before
    page.select_option("#filter-spacecraft", "YAK")
    expect(rows(page)).to_have_text([re.compile("B2")])
    page.click("#clear")
    page.click("#earlier")
    assert shown(page, "state.range[0]") == T0, "the ledger begins here"

    page.mouse.click(*point(page, *OWL))
    expect(page.locator("#booking h3")).to_have_text("Booking B1: flown")
    expect(page.locator("#others")).to_contain_text("Version 1")
    press(page, "Mark failed")
    submit(page, "dialog")
    expect(page.locator("#booking h3")).to_have_text("Booking B1: failed")
    expect(page.locator("#others")).to_contain_text("it was marked failed")
    page.reload()
    expect(page.locator("#booking h3")).to_have_text("Booking B1: failed")
    expect(rows(page)).to_contain_text(["B1failed", "B2failed"])


def test_the_search_finds_a_past_or_a_cancelled_booking_by_its_id(rolled, tdrs_cli):
    page = rolled
    page.fill("#filter-search", "b2")
    expect(rows(page)).to_contain_text(["B2failed"])
    page.press("#filter-search", "Enter")
    expect(page.locator("#booking h3")).to_have_text("Booking B2: failed")
    assert shown(page, "state.range[0]") < T0 + YAK[1] < shown(page, "state.range[1]")
    page.fill("#filter-search", "B99")
    expect(rows(page)).to_have_count(0)

    with Path("requests.csv").open("a") as table:
        table.write("late,OWL,North,5,2019-05-16 10:00,2019-05-16 11:00,600,1\n")
    tdrs_cli("replan")
    tdrs.Project().apply(tdrs.Drop("B4"))
    page.fill("#filter-search", "B4")
    expect(rows(page)).to_contain_text(["B4cancelled"])
    rows(page).click()
    expect(page.locator("#booking h3")).to_have_text("Booking B4: cancelled")
    expect(page.locator("#editor button:visible")).to_have_count(0)
