"""The report, driven in headless Chromium with the network off."""

import os
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import Error, expect, sync_playwright

import tdrs
from tests.support import demo_day, outage, piece, problem, request, solved, window

NAME = '</script><b>x<img src=x onerror="document.title=1">'
SMALL = problem(
    [window(0, 40_000, NAME, NAME), window(30_000, 86_400, "B", NAME)],
    [request(NAME, 30_000, spacecraft=NAME), request("=1+1", 90_000, priority=7, spacecraft=NAME)],
    [outage(70_000, 80_000, "B")],
)
PLAN = [piece(NAME, 3600, 23_600, NAME, NAME), piece(NAME, 50_000, 60_000, "B", NAME)]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
        try:
            launched = playwright.chromium.launch(executable_path=path)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium was found; install it, or run `playwright install chromium`")
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    context = browser.new_context(offline=True, timezone_id="Asia/Kathmandu", viewport={"width": 1280, "height": 900})
    page, complaints = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda asked: asked.url.startswith(("file:", "data:")) or complaints.append(asked.url))

    def open_report(case, plan):
        tdrs.write_report(tmp_path / "report.html", case, plan)
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    context.close()
    assert complaints == []


def point(page, time_s, row, rows=2):
    box = page.locator("#timeline .nsewdrag").bounding_box()
    return box["x"] + box["width"] * time_s / 86_400, box["y"] + box["height"] * (row + 0.5) / rows


def shown_s(page):
    return page.evaluate("byId('timeline').layout.xaxis.range.map(text => plotSeconds(text) - data.horizon[0])")


def corners(page, name):
    return page.evaluate("name => byId('timeline').data.find(trace => trace.name === name).x.filter(Boolean)", name)


def test_a_day_is_drawn_searched_and_sorted(show):
    case = demo_day()
    result = solved(case)
    page = show(case, result.plan)
    expect(page.locator("#figures")).to_contain_text(f"{result.summary.completed} of 300")
    assert len(corners(page, "alignment")) == 5 * len(result.plan)
    page.select_option("#outcome", "not served")
    expect(page.locator("#shown")).to_contain_text(f"of {len(result.summary.not_served)}")
    page.fill("#search", missed := result.summary.not_served[-1].lower())
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text(missed.upper())
    page.fill("#search", "")
    page.select_option("#outcome", "")
    for first in ("1", "10"):
        page.get_by_role("button", name="Priority").click()
        expect(page.locator("tbody td:nth-child(4)").first).to_have_text(first)
    page.click("#by-spacecraft")
    expect(page.locator("#timeline .ytick")).to_have_count(10)


def test_zoom_by_dragging_and_by_buttons(show):
    page = show(SMALL, PLAN)
    page.mouse.move(*point(page, 21_600, 0))
    page.mouse.down()
    page.mouse.move(*point(page, 43_200, 0), steps=5)
    page.mouse.up()
    assert shown_s(page) == pytest.approx([21_600, 43_200], abs=200)
    page.click("#zoom-all")
    page.click("#zoom-in")
    assert shown_s(page) == [21_600, 64_800]


def test_hover_and_selection_are_in_utc_and_names_stay_text(show):
    page = show(SMALL, PLAN)
    page.mouse.move(*point(page, 10_000, 0))
    expect(page.locator("#tip")).to_contain_text(f"{NAME}, piece 1 of 2")
    expect(page.locator("#tip")).to_contain_text("2019-05-15 01:00:00 to 2019-05-15 06:33:20 UTC")
    assert corners(page, "visible") == []
    page.mouse.click(*point(page, 55_000, 1))
    expect(page.locator("#chosen strong")).to_have_text(NAME)
    assert "2019-05-15 08:20:00.000" in corners(page, "visible")
    page.locator("tbody tr").nth(1).click()
    expect(page.locator("#chosen")).to_contain_text("visible for only 86,400 s")
    expect(page.locator("#timeline .ytick").first).to_contain_text("</script><b>x")
    assert (page.title(), page.locator("b, img").count()) == ("Relay plan", 0)


def test_a_phone_needs_no_sideways_scrolling(show):
    page = show(SMALL, PLAN)
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("document.documentElement.scrollWidth <= 360")
    expect(page.locator("#timeline")).to_be_visible()


def test_an_empty_plan_and_a_broken_one(show):
    expect(show(replace(SMALL, requests=[]), []).locator("#shown")).to_have_text("No request matches.")
    expect(show(SMALL, [piece("stray", 0, 60, "Z", "Y")]).locator("#violations")).to_contain_text("rule 1")
