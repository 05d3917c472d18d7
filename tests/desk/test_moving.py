"""Moving bookings by mouse, keyboard and touch, in Chromium."""

from playwright.sync_api import expect

import tdrs
from tests.browser import PHONE, point, shown, swipe
from tests.desk.steps import OWL, choose, drag, fill, objection, press, saved, submit
from tests.support import T0


def test_only_the_chosen_booking_is_dragged(desk, server):
    page = desk()
    drag(page, OWL, ("A", 1000))
    assert shown(page, "state.range[0]") > T0, "it panned"
    page.click("#earlier")
    choose(page, OWL)
    drag(page, OWL, ("B", 8100), OWL)
    drag(page, OWL, ("B", 8100), drop=False)
    expect(page.locator("#tip")).to_contain_text("02:00:00")
    page.mouse.up()
    assert saved(page, 2)["owl-1"] == ("B", 7200, 9000)
    drag(page, ("B", 8950), ("B", 8000))
    expect(page.locator("#undo")).to_have_text("Undo move")
    page.dblclick("#undo")
    assert saved(page, 3)["owl-1"] == ("A", 3600, 5400), "it cannot be shortened, so the stretch did nothing"
    expect(page.locator("#note")).to_contain_text("of owl-1 is moved: A,")
    page.click("#redo")
    assert saved(page, 4)["owl-1"] == ("B", 7200, 9000)
    assert server.api.get("plan").json()["locks"] == ["owl-1"]


def test_a_stretch_stops_at_its_limits_and_saves_what_it_previews(desk, save, tdrs_cli):
    save(
        "requests.csv",
        "id,spacecraft,priority,earliest,latest,duration_s,min_duration_s,antennas\n"
        "owl-1,OWL,5,2019-05-15 01:00,2019-05-15 03:00,3600,1200,A\n",
    )
    tdrs_cli("plan")
    page = desk()
    choose(page, OWL)
    for version, from_s, to_s, end_s in ((3, 7150, 3700, 4800), (4, 4750, 10_000, 7200)):
        drag(page, ("A", from_s), ("A", to_s), drop=False)
        expect(page.locator("#tip")).to_contain_text(tdrs.format_time(T0 + end_s)[11:19])
        assert shown(page, "timeline.preview.ghost.fits")
        page.mouse.up()
        assert saved(page, version)["owl-1"] == ("A", 3600, end_s)


def test_keys_do_not_wait_for_a_save(desk):
    page = desk()
    choose(page, OWL)
    for _ in range(10):
        page.keyboard.press("Shift+ArrowRight")
    assert saved(page, 2)["owl-1"] == ("A", 4200, 6000)
    for key in ("Shift+ArrowDown", "l"):
        page.keyboard.press(key)
    assert saved(page, 4)["owl-1"] == ("B", 4200, 6000)
    assert tdrs.Project().open().locks == ()
    page.get_by_role("button", name="Drop").dblclick()
    assert "owl-1" not in saved(page, 5)
    expect(page.locator("#note")).to_contain_text("of owl-1 is now cancelled")


def test_a_typed_move_saves_what_is_shown_and_survives_a_change_elsewhere(desk, tdrs_cli):
    page = desk()
    choose(page, OWL)
    submit(page, "#editor", start="soon")
    expect(objection(page, "start")).to_contain_text("not a date")
    fill(page, "#editor", start="2019-05-15 01:10:07")
    expect(page.locator("#editor [name=end]")).to_have_value("2019-05-15 01:40:07")
    tdrs_cli("move yak-1 --start 2019-05-15T05:00:00Z --antenna B")
    saved(page, 2)
    press(page, "Move")
    assert saved(page, 3)["owl-1"] == ("A", 4207, 6007)


def test_a_refusal_is_one_sentence_with_the_blocker_and_the_nearest_place(desk, server):
    row = {"id": "owl-1", "cells": {"latest": "2019-05-15 08:00"}, "seen": {"latest": "2019-05-15T03:00:00Z"}}
    server.api.post("requests/change", json=row).raise_for_status()
    page = desk()
    choose(page, OWL)
    submit(page, "#editor", start="2019-05-15 05:10")
    expect(page.locator("#note span")).to_have_text("A is held by yak-1 then, counting alignment and reset.")
    assert shown(page, "state.inTheWay.map((piece) => piece.request)") == ["yak-1"]
    page.locator("#note button", has_text="Move to").first.click()
    assert saved(page, 3)["owl-1"][1] > 16_000


def test_the_address_keeps_the_view(desk):
    page = desk()
    choose(page, OWL)
    page.select_option("#filter-antenna", "A")
    view = "[state.choice, state.range, state.filters.antenna]"
    before = shown(page, view)
    page.reload()
    page.wait_for_selector("#booking h3")
    assert shown(page, view) == before
    page.evaluate("history.back()")
    expect(page.locator("#filter-antenna")).to_have_value("")


def test_by_touch(desk):
    page = desk(**PHONE)
    page.locator("#timeline").evaluate("(one) => one.scrollIntoView()")
    page.touchscreen.tap(*point(page, *OWL))
    expect(page.locator("#grip")).to_be_visible()
    swipe(page, point(page, *OWL), point(page, "B", 8100))
    assert saved(page, 2)["owl-1"][0] == "B"
