"""The desk, driven in headless Chromium against a real server."""

from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect

import tdrs
from tests.browser import PHONE, point, show_hours, swipe, watched_page
from tests.support import T0


@pytest.fixture
def desk(browser, server):
    with ExitStack() as pages:

        def open_desk(**options):
            page = pages.enter_context(watched_page(browser, **options))
            page.goto(server.address)
            page.wait_for_selector("body[data-ready]")
            show_hours(page, 0, 6)
            return page

        yield open_desk


def saved(page, version):
    """The plan on disk once the page shows that version. It must pass the checker."""
    page.wait_for_selector(f"body[data-ready='{version}']")
    case = tdrs.Project().open()
    assert tdrs.check_plan(case.problem, tdrs.read_plan("plan.csv"), now_s=case.now_s)
    return {one.request: (one.antenna, one.start_s - T0, one.end_s - T0) for one in case.plan}


def drag(page, start, end, drop=True):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=6)
    if drop:
        page.mouse.up()


def fill(page, where, **values):
    for name, value in values.items():
        page.fill(f"{where} [name={name}]", value)
    page.click(f"{where} button.primary")


def test_by_mouse(desk, server):
    page = desk()
    drag(page, point(page, "A", 4500), point(page, "B", 8100), drop=False)
    expect(page.locator("#tip")).to_contain_text("02:00:00")
    page.wait_for_timeout(300)
    assert page.evaluate("timeline.drag.places(timeline.lanes[1])") == [[T0 + 3600, T0 + 10_800]]
    page.mouse.up()
    assert saved(page, 2)["owl-1"] == ("B", 7200, 9000)
    drag(page, point(page, "B", 8100), point(page, "A", 19_000))
    expect(page.locator("#toast")).to_contain_text("both hold 'A'")
    drag(page, point(page, "B", 8950), point(page, "B", 8000))
    expect(page.locator("#toast")).to_contain_text("only partly served")
    page.click("#undo")
    assert saved(page, 3)["owl-1"] == ("A", 3600, 5400)
    page.click("#redo")
    assert saved(page, 4)["owl-1"] == ("B", 7200, 9000)
    server.kill()
    server.start()
    assert server.api.get("plan").json()["locks"] == ["owl-1"]


def test_by_keyboard(desk):
    page = desk()
    page.locator("#bars button").first.press("Shift+ArrowRight")
    assert saved(page, 2)["owl-1"] == ("A", 3660, 5460)
    expect(page.locator("#details")).to_contain_text("locked")
    page.keyboard.press("l")
    saved(page, 3)
    assert tdrs.Project().open().locks == ()
    fill(page, "#details", start="soon")
    expect(page.locator("#details label:has([name=start]) .error")).to_contain_text("not a date")
    fill(page, "#details", start="2019-05-15 01:10:07")
    assert saved(page, 4)["owl-1"] == ("A", 4207, 6007)
    page.locator("#bars button").first.press("Delete")
    assert "owl-1" not in saved(page, 5)


def test_by_touch(desk):
    page = desk(**PHONE)
    page.locator("#timeline").evaluate("(one) => one.scrollIntoView()")
    page.touchscreen.tap(*point(page, "A", 4500))
    expect(page.locator("#grip")).to_be_visible()
    swipe(page, point(page, "A", 4500), point(page, "B", 8100))
    assert saved(page, 2)["owl-1"][0] == "B"


def test_an_outage_a_repair_and_a_remedy(desk):
    page = desk()
    page.click("#draw-outage")
    drag(page, point(page, "A", 17_000), point(page, "A", 21_000))
    page.click("dialog button.primary")
    assert "yak-1" not in saved(page, 2)
    page.click("#repair")
    page.click("dialog button.primary")
    expect(page.locator("#searching")).to_contain_text("1 added")
    assert "yak-1" not in saved(page, 2), "a proposal is not saved"
    page.click("text=Accept")
    assert saved(page, 3)["yak-1"][0] == "B"
    page.click("#add-request")
    fill(page, "dialog", id="<b>rush", earliest="2019-05-15 05:00", latest="2019-05-15 05:30", duration_s="soon")
    expect(page.locator("label:has([name=duration_s]) .error")).to_contain_text("not a duration")
    fill(page, "dialog", duration_s="20 min")
    page.click("#details li:has-text('Displace yak-1') button")
    assert saved(page, 5).keys() == {"owl-1", "<b>rush"}
    page.click("#versions")
    expect(page.locator("dialog")).to_contain_text("1 dropped")
    page.click("dialog tr:has-text('Version 1') >> text=Restore")
    assert saved(page, 6)["yak-1"][0] == "A"
    page.click("#publish")
    page.click("dialog button.primary")
    expect(page.locator("#toast")).to_contain_text("Revision 1")


def test_a_search_is_stopped_and_changes_elsewhere_appear(desk, tdrs_cli):
    page = desk()
    page.click("#add-need")
    fill(page, "dialog", id="often", duration_s="5 min", max_gap_s="2 h")
    saved(page, 2)
    page.click("#improve")
    fill(page, "dialog", seconds="200")
    page.click("#searching >> text=Stop")
    page.wait_for_selector("text=Accept")
    tdrs_cli("move owl-1 --start 2019-05-15T02:00:00Z")
    assert saved(page, 3)["owl-1"][1] == 7200
    page.click("text=Accept")
    expect(page.locator("#toast")).to_contain_text("based on version 2")
    page.click("text=Discard")
    table = Path("requests.csv").read_text()
    Path("requests.csv").write_text(table.replace("1800", "long"))
    expect(page.locator("#state")).to_contain_text("requests.csv:2")
    Path("requests.csv").write_text(table)
    expect(page.locator("#state")).to_be_hidden()
