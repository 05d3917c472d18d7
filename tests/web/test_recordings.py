"""What the report shows of recordings, of rates and of shared passes."""

import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import tdrs
from tests.browser import figures, point, serious_barriers, show_hours, shown
from tests.operations.test_explain_recordings import DUMP, at_rate, worked
from tests.support import piece, request


def content_of(tmp_path, case, plan, **cut):
    tdrs.write_report(tmp_path / "cut.html", case, plan, **cut)
    return re.search(r'<script id="content"[^>]*>(.*?)</script>', (tmp_path / "cut.html").read_text())[1]


def test_the_figures_and_the_headline_count_late_and_lost_recordings(report):
    page = report(*worked(1020))
    expected = {
        "Needs met throughout": "0 of 1",
        "Recordings on time": "1 of 3",
        "Late": "1",
        "Lost": "1",
        "Missed": "2",
    }
    assert figures(page).items() >= (expected | {"Data sent": "45 Gbit", "Cost of a gigabit": "2.22"}).items()
    expect(page.locator("#about h2")).to_have_text("Late or lost recordings: 2")
    assert serious_barriers(page) == []


def test_a_recording_is_found_by_its_name_or_its_mark(report):
    page = report(*worked(1020, [at_rate(100, 500, 600, antenna="B")]))
    show_hours(page, 0, 1)
    x, y = point(page, "dump", 200)
    page.mouse.click(x, y + 19)
    expect(page.locator("#why")).to_contain_text("It is lost")
    page.fill("#filter-search", "B")
    page.press("#filter-search", "Enter")
    expect(page.locator("#why")).to_contain_text("Buy a pass at a price of 70")
    page.locator("#others button").first.click()
    expect(page.locator("#booking")).to_contain_text("At 100 to 200 Mb/s, it can carry 48 Gbit.It carries A, B.")


def test_a_shared_pass_shows_both_pieces_and_costs_once(report):
    case, plan = worked(requests=[replace(DUMP, band="X"), request("health", 60, band="S")])
    plan.append(piece("health", 1000, 1400))
    assert tdrs.check_plan(case, plan)
    page = report(case, plan)
    page.click("[data-rows=antenna]")
    show_hours(page, 0, 1)
    assert figures(page)["Cost"] == "100"
    assert page.locator("#bookings td:last-child").all_text_contents() == ["50", "50"]
    x, y = point(page, "A", 1200)
    chosen = set()
    for track_px in (0, 24):
        page.mouse.click(x, y + track_px)
        chosen.add(shown(page, "state.choice.request"))
    assert chosen == {"dump", "health"}


@pytest.mark.parametrize(("customer", "own"), [("Ada", ["late-one"]), ("Bea", ["lost-one"]), ("S", ["dump", "first"])])
def test_a_customers_report_holds_no_other_recordings(tmp_path, customer, own):
    case, plan = worked(1020)
    names = [("first", ""), ("late-one", "Ada"), ("lost-one", "Bea")]
    rows = [replace(row, id=name, customer=whose) for row, (name, whose) in zip(case.recordings, names, strict=True)]
    text = content_of(tmp_path, replace(case, recordings=rows), plan, customer=customer)
    requests = json.loads(text)["plan"]["requests"]
    assert [row["id"] for row in requests] == own
    assert [name for name in ("dump", "late-one", "lost-one") if name in text] == own[:1]
    assert not any(row["need"]["levels"] for row in requests if "need" in row)


def test_a_spacecrafts_report_has_its_own_recordings_as_they_fare(tmp_path):
    case, plan = worked(1020, [at_rate(100, 0, 1, spacecraft="T")], [DUMP, replace(DUMP, id="other", spacecraft="T")])
    case = replace(case, recordings=[*case.recordings, replace(case.recordings[0], id="secret", spacecraft="T")])
    text = content_of(tmp_path, case, plan, spacecraft="S")
    assert "secret" not in text
    assert [row["outcome"] for row in json.loads(text)["plan"]["requests"]] == ["unmet", "on time", "late", "lost"]
