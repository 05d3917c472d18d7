"""Recordings at the desk."""

import pytest
from playwright.sync_api import expect

import tdrs
from tests.desk.steps import press

PASSES = (("01:00", "01:10"), ("02:00", "02:10"), ("04:00", "04:10"))


@pytest.fixture
def small(tdrs_cli, save):
    """Each pass carries 60 Gbit, so only the first two can carry the image in time."""
    rows = "".join(f"OWL,A,2019-05-15 {start},2019-05-15 {end},100\n" for start, end in PASSES)
    save("windows.csv", f"spacecraft,antenna,start,end,rate_mbps\n{rows}")
    save("requests.csv", "id,spacecraft,priority,duration_s,recorder_gbit\ndump,OWL,5,600,100\n")
    save(
        "recordings.csv", "id,spacecraft,time,volume_gbit,deadline\nharbour,OWL,2019-05-15 00:30,50,2019-05-15 03:00\n"
    )
    tdrs_cli("init --day 2019-05-15 --improve 0")
    tdrs_cli("plan")
    project = tdrs.Project()
    project.apply(tdrs.Move("dump", "2019-05-15 01:00"))
    return project


def missed():
    case = tdrs.Project().open()
    assert tdrs.check_plan(case.problem, case.plan, now_s=case.now_s)
    return tdrs.summarise(case.problem, case.plan).recordings.missed


@pytest.mark.parametrize("presses", [["Apply"], ["Force in", "Accept"]])
def test_a_failed_dump_names_its_recordings_which_can_then_be_saved(desk, tdrs_cli, presses):
    tdrs_cli("replan --now 2019-05-15T01:20")
    page = desk()
    page.locator("#bookings tr", has_text="dump").first.click()
    press(page, "Mark failed")
    press(page, "Record")
    expect(page.locator("#at-risk")).to_contain_text("dump has 1 recording at risk: harbour (late).")
    press(page, "Discard")
    page.locator("#recordings tr", has_text="harbour").click()
    expect(page.locator("#why")).to_contain_text("It would not be missed but for the failure of B1")
    assert missed() == ("harbour",)
    for name in presses:
        press(page, name)
    expect(page.locator("#about b")).to_have_text("on time")
    assert missed() == ()


def test_the_form_of_a_need_has_its_reserve_and_its_band(desk):
    page = desk()
    page.click("#add-need")
    for name in ("reserve", "band"):
        expect(page.locator(f"dialog [name={name}]")).to_be_visible()
