"""The views say only what is so, and each thing in one way."""

from dataclasses import replace

from playwright.sync_api import expect

import tdrs
from tests.browser import colour_at, figures
from tests.support import T0, outage, piece, problem, request, window

WINDOWS = [window(0, 86_400, "A", "S"), window(0, 86_400, "B", "T")]
SERVED, ITS_PIECE = request("served", 600, spacecraft="T"), piece("served", 1000, 1600, "B", "T")


def test_no_filter_makes_everything_served(report):
    page = report(problem(WINDOWS, [SERVED, request("need", 60, max_gap_s=3600)]), [ITS_PIECE])
    for name, value in (("spacecraft", "T"), ("outcome", "whole")):
        page.select_option(f"#filter-{name}", value)
        expect(page.locator("#about h2")).to_have_text("Not served or unmet: 1, of which the filters show 0")
        page.click("#clear")
    page.fill("#filter-search", "nothing of the kind")
    expect(page.locator("#about h2")).to_contain_text("Not served or unmet: 1")


def test_a_plan_that_cannot_be_flown_does_not_serve_everything(report):
    case = problem(WINDOWS, [SERVED])
    expect(report(case, [ITS_PIECE]).locator("#about h2")).to_have_text("Everything in the horizon is served")
    broken = report(replace(case, outages=[outage(0, 2000, "B")]), [ITS_PIECE])
    expect(broken.locator("#about h2")).to_contain_text("The plan breaks rules")


def test_a_need_has_one_longest_gap_and_a_second_of_lapse_is_not_rounded_away(report):
    # The gap after the contact is 45,959 s, or 12 h 45 min 59 s, which is one second too long.
    case = problem(WINDOWS, [request("need", 60, max_gap_s=45_958)])
    page = report(case, [piece("need", 40_000, 40_441)])
    assert figures(page)["Missed"] == "under 0.01"
    page.click("#about >> text=need")
    for where in ("#about", "#why", "#needs"):
        expect(page.locator(where)).to_contain_text("12 h 45 min")
    expect(page.locator("#about")).to_contain_text("Met 99.99% of the time")


def test_alternatives_count_once_in_the_panel_as_in_the_figures(report):
    page = report(problem(WINDOWS, [request(name, 600, one_of="group") for name in ("one", "other")]), [])
    assert figures(page)["Requests completed"] == "0 of 1"
    expect(page.locator("#about h2")).to_have_text("Not served or unmet: 1")


def test_an_outage_with_no_end_and_a_refused_pass_are_called_what_they_are(report):
    refused = tdrs.SpacecraftOutage("A", T0 + 30_000, T0 + 33_000, "S")
    page = report(replace(problem(WINDOWS, [SERVED], [tdrs.Outage("B", T0 + 50_000)]), refusals=[refused]), [ITS_PIECE])
    assert page.locator("#outages td").all_inner_texts()[1:3] == ["until further notice", "B"]
    assert page.locator("#refusals td").all_inner_texts() == ["2019-05-15 08:20", "2019-05-15 09:10", "A", "S"]
    assert [colour_at(page, "A", 31_500), colour_at(page, "B", 85_000)] == ["refused", "outage"]
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#paper h2").all_text_contents()[1:3] == ["Outages: 1", "Refused passes: 1"]
    assert "until further notice" in page.locator("#paper").text_content()
