"""Keys, buttons and drags at any rhythm, against a server that answers slowly."""

import random

import pytest
from playwright.sync_api import expect

import tdrs
from tests.browser import shown
from tests.desk.steps import OWL, YAK, choose, drag, press, saved, submit
from tests.support import T0

RIGHT, LEFT, UP, DOWN = (f"Shift+Arrow{way}" for way in ("Right", "Left", "Up", "Down"))
UNDO = "Control+z"
PAUSE_MS = 600  # Long enough to end a move.
GHOST = f"[timeline.preview.ghost.lane.name, timeline.preview.ghost.start - {T0}]"


class SlowServer:
    """Holds back each edit, and each refresh after one, until the test lets it through."""

    def __init__(self, page):
        self.page, self.held = page, []
        page.route(lambda url: "/api/" in url and "/api/status" not in url, lambda route: self.held.append(route))

    def answer(self):
        while self.held:
            self.held.pop(0).continue_()

    def answer_until(self, condition):
        for _ in range(1000):
            if shown(self.page, condition):
                return
            self.answer()
            self.page.wait_for_timeout(15)
        pytest.fail(f"never so: {condition}")

    def finish(self):
        """The plan on disk, once nothing is pending."""
        self.answer_until("document.body.ariaBusy !== 'true'")
        self.answer()
        return saved(self.page, shown(self.page, "state.plan.version"))


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def stop_the_clock(page):
    """From now on the page's timers run only when the test says, so a rhythm is the same on any machine."""
    page.clock.install(time=0)
    page.clock.pause_at(3600)


@pytest.fixture
def page(desk):
    opened = desk()
    choose(opened, OWL)
    stop_the_clock(opened)
    return opened


def pause(page):
    page.clock.run_for(PAUSE_MS)


def test_a_save_under_a_pending_move_loses_no_press_and_keeps_the_antenna(page):
    slow = SlowServer(page)
    keys(page, *[RIGHT] * 5)
    pause(page)
    keys(page, RIGHT, DOWN)
    assert shown(page, GHOST) == ["B", 3960]
    slow.answer_until("state.plan.version === 2")
    assert shown(page, GHOST) == ["B", 3960]
    keys(page, *[RIGHT] * 4)
    pause(page)
    keys(page, RIGHT)
    pause(page)
    assert slow.finish()["owl-1"] == ("B", 4260, 6060)
    assert shown(page, "timeline.preview") == {}


def test_presses_at_random_rhythms_add_up(page):
    slow, antenna, start_s = SlowServer(page), "A", 3600
    for seed in range(3):
        chance = random.Random(seed)
        for _ in range(25):
            key = chance.choice([RIGHT, RIGHT, RIGHT, LEFT, UP, DOWN, "l"])
            keys(page, key)
            start_s += {RIGHT: 60, LEFT: -60}.get(key, 0)
            antenna = {UP: "A", DOWN: "B"}.get(key, antenna)
            page.clock.run_for(chance.choice([0, 30, 200, 440, 460, 900]))
            for _ in range(chance.choice([0, 0, 1, 3])):
                slow.answer()
                page.wait_for_timeout(20)
        pause(page)
        assert slow.finish()["owl-1"] == (antenna, start_s, start_s + 1800), f"seed {seed}"


def test_undo_takes_back_the_pending_move_and_never_the_edit_before_it(page):
    slow = SlowServer(page)
    keys(page, *[RIGHT] * 3)
    pause(page)
    before = slow.finish()
    keys(page, DOWN, RIGHT, UNDO)
    assert slow.finish() == before
    for never_saved in ([RIGHT, LEFT], [LEFT] * 4):  # The second would start before the request's window.
        keys(page, *never_saved, UNDO)
        assert slow.finish() == before
        expect(page.locator("#note")).to_contain_text("nothing was undone")
    keys(page, DOWN, RIGHT, UNDO, RIGHT)
    pause(page)
    assert slow.finish()["owl-1"] == ("A", 3840, 5640)
    page.clock.resume()  # Finding a place on the screen waits for a frame.
    drag(page, ("A", 4700), ("B", 6500))
    keys(page, UNDO)
    assert slow.finish()["owl-1"] == ("A", 3840, 5640)


def test_presses_count_for_their_own_booking_though_a_place_on_the_way_is_refused(page):
    slow = SlowServer(page)
    keys(page, LEFT, LEFT)  # That would start before the request's window.
    pause(page)
    keys(page, *[RIGHT] * 4, "ArrowRight", DOWN, "ArrowLeft", RIGHT)
    pause(page)
    assert slow.finish() == {"owl-1": ("A", 3780, 5580), "yak-1": ("B", 18_000, 19_800)}


def test_buttons_keep_their_places_and_the_focus(desk):
    page = desk()
    choose(page, OWL)
    buttons = page.locator("#editor .marks button")
    places = [one.bounding_box() for one in buttons.all()]
    steps = [("Lock", "Unlock"), ("Mark agreed", "Not agreed"), ("Unlock", "Lock"), ("Not agreed", "Mark agreed")]
    for version, (name, then) in enumerate(steps, 2):
        press(page, name)
        saved(page, version)
        expect(page.locator(":focus")).to_have_text(then)
        assert [one.bounding_box() for one in buttons.all()] == places
    press(page, "Drop")
    assert "owl-1" not in saved(page, 6)
    expect(page.locator("#timeline")).to_be_focused()


def test_the_arrows_go_on_from_a_dropped_booking(desk, server):
    row = {"id": "late", "spacecraft": "OWL", "priority": 1, "duration_s": 600, "antennas": "A"}
    window = {"earliest": "2019-05-15 07:00", "latest": "2019-05-15 07:10"}
    server.api.post("requests", json=row | window).raise_for_status()
    server.api.post("remedy", json={"id": "late", "remedy": 0, "version": 2}).raise_for_status()
    page = desk()
    choose(page, YAK)
    keys(page, "Delete")
    assert "yak-1" not in saved(page, 4)
    keys(page, "ArrowRight")
    expect(page.locator("#about h2")).to_have_text("late")


def test_a_drag_shows_its_shift_in_whole_minutes(desk, tdrs_cli):
    tdrs_cli("move owl-1 --start 2019-05-15T01:10:07Z")
    page = desk()
    choose(page, ("A", 5000))
    # The last two are stopped by the request's window, from 01:00 to 03:00.
    for to_s, text in ((6200, "B, 20 min later"), (10_700, "B, 1 h 19 min later"), (3700, "B, 10 min earlier")):
        drag(page, ("A", 5000), ("B", to_s), drop=False)
        page.wait_for_function("async () => (await import('web/timeline.js')).timeline.preview.behind")
        expect(page.locator("#tip")).to_contain_text(text)
        keys(page, "Escape")
        page.mouse.up()
    drag(page, ("A", 5000), ("B", 6200))
    assert saved(page, 3)["owl-1"] == ("B", 5407, 7207)


def test_the_form_drops_refused_times(desk):
    page = desk()
    choose(page, OWL)
    start, end = (page.locator(f"#editor [name={name}]") for name in ("start", "end"))
    submit(page, "#editor", start="2019-05-15 04:00", antenna="B")
    expect(page.locator("#note.bad")).to_be_visible()
    expect(start).to_have_value("2019-05-15 01:00:00")
    expect(end).to_have_value("2019-05-15 01:30:00")
    submit(page, "#editor", start="soon")
    expect(start).to_have_attribute("aria-invalid", "true")
    page.locator("#timeline").press(RIGHT)
    assert saved(page, 2)["owl-1"] == ("A", 3660, 5460)
    expect(start).to_have_value("2019-05-15 01:01:00")
    expect(page.locator("#editor [aria-invalid]")).to_have_count(0)


def test_a_broken_lag_offers_to_move_both(desk, save, tdrs_cli):
    save(
        "requests.csv",
        "id,spacecraft,priority,earliest,latest,duration_s,antennas,after,min_lag_s,max_lag_s\n"
        "owl-1,OWL,5,2019-05-15 01:00,2019-05-15 06:00,1800,A,,,\n"
        "next,OWL,5,2019-05-15 01:00,2019-05-15 06:00,1800,B,owl-1,600,600\n",
    )
    tdrs_cli("plan")
    page = desk()
    assert saved(page, 2) == {"owl-1": ("A", 3600, 5400), "next": ("B", 6000, 7800)}
    choose(page, OWL)
    submit(page, "#editor", start="2019-05-15 03:00")
    expect(page.locator("#note span")).to_contain_text("10 min")
    press(page, "Move both")
    assert saved(page, 3) == {"owl-1": ("A", 10_800, 12_600), "next": ("B", 13_200, 15_000)}
    expect(page.locator("#timeline")).to_be_focused()


def test_a_booking_before_the_horizon_is_marked_failed_and_not_failed(desk, tdrs_cli):
    page = desk()
    choose(page, OWL)
    tdrs_cli("roll")
    page.wait_for_selector("body[data-ready='2']")
    press(page, "Mark failed")
    press(page, "Record")
    expect(page.locator("#booking h3")).to_contain_text("failed")
    assert [one.request for one in tdrs.Project().bookings(states=["failed"])] == ["owl-1"]
    press(page, "It did not fail")
    expect(page.locator("#booking h3")).to_contain_text("flown")
    expect(page.locator(":focus")).to_have_text("Mark failed")
