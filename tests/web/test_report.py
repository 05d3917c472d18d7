"""The report, driven in headless Chromium with the network off."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import tdrs
from tests.browser import PHONE, point, serious_barriers, show_hours, shown, swipe
from tests.support import T0, outage, piece, problem, request, window

NAME = '</script><b>x<img src=x onerror="document.title=1">'
SMALL = problem(
    [window(0, 40_000, NAME, NAME), window(30_000, 86_400, "B", NAME), window(0, 86_400, "B", "T")],
    [
        request(NAME, 30_000, spacecraft=NAME),
        request("=1+1", 9000, 4000, 14_000, priority=7, spacecraft=NAME),
        request("r963", 5400, spacecraft="T", min_duration_s=100),
        request("r97", 60, 0, 100, spacecraft="T", every_s=43_200),
        request("data", 60, spacecraft="T", recorder_gbit=100, data_mbps=10, rate_mbps=500),
    ],
    [outage(70_000, 80_000, "B")],
)
PLAN = [
    piece(NAME, 3600, 23_600, NAME, NAME),
    piece(NAME, 50_000, 60_000, "B", NAME),
    piece("r963", 10_000, 13_644, "B", "T"),
]


@pytest.fixture
def show(report):
    return lambda case=SMALL, plan=PLAN, **options: report(case, plan, **options)


def ids(page):
    return page.locator("#requests tbody td:first-child").all_inner_texts()


def test_names_stay_text_and_the_tables_tell_the_truth(show):
    page = show()
    assert ids(page) == [NAME, "=1+1", "r963", "r97#1", "r97#2"]
    assert (page.title(), page.locator("img").count()) == ("Relay plan", 0)
    expect(page.locator("#requests")).to_contain_text("1 h 44 s of 1 h 30 min")
    expect(page.locator("#needs")).to_contain_text("764 Gbit")
    expect(page.locator("#antennas")).to_contain_text("15.8% / 17.2%")
    page.click("#requests th >> text=Request")
    assert ids(page)[-3:] == ["r97#1", "r97#2", "r963"]
    assert page.evaluate(
        "document.querySelector('#requests .wide').scrollWidth <= document.querySelector('#requests .wide').clientWidth"
    )


def test_filters_narrow_everything_and_follow_back(show):
    page = show()
    page.fill("#filter-search", "15")
    assert ids(page) == [], "dates are not searched"
    page.fill("#filter-search", "r97")
    assert ids(page) == ["r97#1", "r97#2"]
    page.click("#clear")
    page.click("[data-rows=spacecraft]")
    page.select_option("#filter-spacecraft", "T")
    assert shown(page, "timeline.lanes.map((lane) => lane.name)") == ["T"]
    page.go_back()
    expect(page.locator("#filter-spacecraft")).to_have_value("")
    assert len(ids(page)) == 5


def test_the_keyboard_reaches_rows_and_bars(show):
    page = show()
    rows = page.locator("#requests tbody button")
    rows.first.press("Tab")
    page.keyboard.press("Enter")
    expect(rows.nth(1)).to_be_focused()
    expect(page.locator("#details")).to_contain_text(f"Displace {NAME}")
    assert shown(page, "state.inTheWay.map((piece) => piece.start)") == [T0 + 3600]
    page.click("#why li:last-child button.link")
    assert shown(page, "state.plan.pieceByKey.get(state.choice.piece).start") == T0 + 3600
    page.locator("#timeline").press("ArrowDown")
    expect(page.locator("#details h2")).to_have_text("r963")
    assert serious_barriers(page) == []


def test_a_filter_applies_to_the_figures_and_the_paper(show):
    page = show()
    page.select_option("#filter-antenna", "B")
    page.select_option("#filter-spacecraft", "T")
    expect(page.locator("#figures")).to_contain_text("Pieces1Service")
    page.click("#clear")
    page.select_option("#filter-antenna", "B")
    show_hours(page, 12, 23)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#paper h2").all_text_contents()[1:3] == ["Outages: 1", "Bookings: 1"]
    assert "only antenna B" in page.locator("#paper h2").first.text_content()
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 2


def test_a_long_list_opens(show):
    page = show(problem([window(0, 10)], [request(f"r{number}", 600) for number in range(40)]), [])
    page.click("#about >> text=Show 28 more")
    expect(page.locator("#about li")).to_have_count(40)


def test_times_can_be_typed_and_panning_ends(show):
    page = show()
    show_hours(page, 2, 4)
    page.click("#later")
    expect(page.locator("#from")).to_have_value("2019-05-15 03:00")
    for _ in range(5):
        page.click("#earlier")
    expect(page.locator("#from")).to_have_value("2019-05-15 00:00")


def test_on_a_phone_a_drag_pans_and_a_tap_keeps_the_choice(show):
    page = show(**PHONE)
    show_hours(page, 2, 8)
    page.touchscreen.tap(*point(page, "B", 12_000))
    page.touchscreen.tap(*point(page, "B", 25_000))
    expect(page.locator("#details h2")).to_have_text("r963")
    swipe(page, point(page, "B", 27_000), point(page, "B", 18_000))
    assert shown(page, "state.range[0]") > T0 + 10_000
    expect(page.locator("#tip")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_broken_plan_and_an_empty_one_are_shown(show):
    expect(show(plan=PLAN[1:]).locator("#violations")).to_contain_text("only partly served")
    expect(show(replace(SMALL, requests=[]), []).locator("#requests .content")).to_have_text(
        "There are no single requests."
    )


def test_the_page_for_one_spacecraft_holds_no_other(tmp_path):
    case = problem(
        [window(), window(spacecraft="OTHER")],
        [request("mine", 600, 0, 600), request("theirs", 600, spacecraft="OTHER")],
    )
    tdrs.write_report(tmp_path / "page.html", case, [piece("theirs", 0, 600, spacecraft="OTHER")], spacecraft="S")
    assert not re.search("theirs|OTHER", (tmp_path / "page.html").read_text("utf-8"))
