"""Facts come first, and the desk says only what is so."""

import os
import random
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import tdrs
from tdrs.desk.wording import in_desk_words
from tests.browser import shown
from tests.desk.steps import OWL, PROPOSAL, YAK, add, choose, drag, fill, press, saved, submit
from tests.support import T0

NOTE = "#note"
MORNING = {"start": "2019-05-15 03:00", "end": "2019-05-15 04:00"}


def outages():
    return sorted((one.antenna, one.start_s - T0, one.end_s - T0) for one in tdrs.Project().open().problem.outages)


def at_version(page, version):
    page.wait_for_selector(f"body[data-ready='{version}']:not([aria-busy=true])")


def set_clock(page, time):
    page.click("#clock")
    submit(page, "dialog", now=f"2019-05-15 {time}")
    expect(page.locator(NOTE)).to_contain_text(f"to 2019-05-15 {time}")


def edit_file(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


def test_a_failed_dump_shows_the_data_at_risk_and_discard_keeps_the_failure(desk, server, tdrs_cli):
    need = {"recorder_gbit": 36, "data_mbps": 10, "rate_mbps": 110, "latest": "2019-05-15 04:00"}
    server.api.post("requests", json={"id": "dump", "spacecraft": "YAK", "priority": 9, "duration_s": 60, **need})
    tdrs_cli("replan")
    first = tdrs.Project().bookings(request="dump")[0]
    tdrs_cli(f"replan --now {tdrs.format_time(first.end_s)}")
    page = desk()
    page.locator("#bookings tr", has_text="dump").first.click()
    press(page, "Mark failed")
    press(page, "Record")
    expect(page.locator("#at-risk")).to_contain_text(re.compile(r"dump has [\d.]+ Gbit at risk"))
    press(page, "Discard")
    assert tdrs.Project().bookings(first.id)[0].state == "failed"


def test_an_undo_that_would_leave_a_need_worse_off_than_either_version_asks_first(desk, tdrs_cli):
    page = desk()
    add(page, "need", id="often", spacecraft="OWL", duration_s="5 min", max_gap_s="6 h")
    saved(page, 2)
    tdrs_cli("replan")
    saved(page, 3)
    add(page, "outage", antenna=tdrs.Project().bookings(request="often")[0].antenna, start="2019-05-15 00:00")
    press(page, "Accept")
    saved(page, 5)
    page.click("#undo")
    expect(page.locator(f"{PROPOSAL} [aria-label=Losses]")).to_contain_text("often")


def test_an_antenna_is_marked_down_over_a_lock_until_further_notice(desk, tdrs_cli):
    tdrs_cli("replan --lock yak-1 --now 2019-05-15T02:00")
    page = desk()
    page.click("#add-outage")
    fill(page, "dialog", antenna="A", start="2019-05-15 00:00")
    expect(page.locator("dialog [role=status]")).to_contain_text("will fail 1 flown booking")
    press(page, "Starts now")
    press(page, "Until further notice")
    expect(page.locator("dialog [role=status]")).to_be_empty()
    press(page, "Save")
    expect(page.locator(NOTE)).to_contain_text("A is down, from 2019-05-15 02:00 until further notice")
    press(page, "Accept")
    assert saved(page, 4)["yak-1"][0] == "B"
    page.click("#undo")
    expect(page.locator(PROPOSAL)).to_have_count(0)
    expect(page.locator(NOTE)).to_contain_text("could not go back: its antenna is down then")
    page.click("#outages tbody tr")
    expect(page.locator("dialog [name=end]")).to_have_value("")


def test_a_sites_outage_comes_back_and_is_not_lost_or_doubled(desk):
    windows = Path("windows.csv").read_text().replace("\n", ",Troll\n").replace("end,Troll", "end,relay")
    Path("windows.csv").write_text(windows)
    page, both = desk(), [("A", 10_800, 14_400), ("B", 10_800, 14_400)]
    for version in (2, 4):
        add(page, "outage", antenna="Troll", **MORNING)
        at_version(page, version)
        assert outages() == both
        page.click("#outages tbody tr")
        if version == 2:
            press(page, "Edit it for all of Troll")
            press(page, "Remove")
            at_version(page, 3)
            assert outages() == []
    press(page, "Save")
    expect(page.locator(NOTE)).to_contain_text("Nothing has changed")
    assert outages() == both


def test_an_occurrence_that_is_edited_here_and_in_the_table_is_one(desk):
    Path("outages.csv").write_text("antenna,start,end,every_s\nB,2019-05-15 03:00,2019-05-15 04:00,daily\n")
    page = desk()
    page.click("#outages tbody tr")
    submit(page, "dialog", end="2019-05-15 04:30")
    at_version(page, 2)
    edit_file("outages.csv", "03:00", "03:10")
    assert outages() == [("B", 10_800, 16_200), ("B", 97_800, 100_800)]


def test_undo_tells_what_it_could_not_do_and_knows_its_tab_after_a_reload(desk):
    page = desk()
    choose(page, OWL)
    submit(page, "#editor", start="2019-05-15 01:10")
    saved(page, 2)
    set_clock(page, "01:20")
    page.reload()
    at_version(page, 3)
    page.click("#undo")
    expect(page.locator(NOTE)).to_contain_text("could not go back: it has begun")
    expect(page.locator(NOTE)).not_to_contain_text(re.compile("moved|Undone"))
    assert saved(page, 4)["owl-1"][1] == 4200


def test_an_agreement_outlives_undo_and_is_never_dragged_away_unseen(desk):
    page = desk()
    choose(page, OWL)
    press(page, "Lock")
    saved(page, 2)
    press(page, "Mark agreed")
    saved(page, 3)
    page.click("#undo")
    saved(page, 4)
    expect(page.locator("#booking h3")).to_have_text(re.compile(r"agreed$"))
    drag(page, OWL, ("A", 6300))
    expect(page.locator(PROPOSAL)).to_contain_text("takes away the agreement of B1")
    press(page, "Accept")
    expect(page.locator(NOTE)).to_contain_text("No longer agreed: B1")


def test_the_version_that_is_named_is_the_one_that_goes_out(desk, tdrs_cli):
    page = desk()
    page.click("#publish")
    expect(page.locator("dialog")).to_contain_text("Version 1 goes out")
    tdrs_cli("move owl-1 --start 2019-05-15T02:00:00Z")
    at_version(page, 2)
    press(page, "Publish", "dialog")
    expect(page.locator("dialog")).to_contain_text("Version 2 goes out")
    assert not Path("published").exists()
    press(page, "Publish", "dialog")
    expect(page.locator(NOTE)).to_contain_text("Revision 1 has version 2")


def test_a_broken_table_leaves_the_last_good_plan_in_view(desk, server):
    row = {"id": "load", "spacecraft": "OWL", "priority": 1, "duration_s": 60, "after": "owl-1"}
    server.api.post("requests", json=row | {"earliest": "2019-05-15", "latest": "2019-05-16"}).raise_for_status()
    edit_file("requests.csv", "1800", "long")
    page = desk()
    expect(page.locator("#advice")).to_contain_text("requests.csv:2")
    page.click("#status")
    expect(page.locator("dialog")).to_contain_text("An input cannot be read: requests.csv:2")
    press(page, "Close", "dialog")
    choose(page, YAK)
    press(page, "Mark agreed")
    expect(page.locator("#booking h3")).to_contain_text("agreed")
    edit_file("requests.csv", "long", "1800")
    edit_file("requests.csv", "owl-1", "owl-2")
    press(page, "Withdraw load")
    press(page, "Accept", PROPOSAL)
    expect(page.locator(NOTE)).to_contain_text("The request load is withdrawn")
    expect(page.locator("#advice")).not_to_contain_text(re.compile("set aside|requests.csv:"))


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("Move it forward with tdrs roll --to 2019-05-20.", "Move it forward with Roll."),
        ("For a later one, run tdrs roll first.", "For a later one, use Roll first."),
        ("It needs tdrs replan --force or a remedy", "It needs Force in or a remedy"),
        ("'tdrs roll `at`' is bad. Give `skip_bad`.", "'tdrs roll `at`' is bad. Give skip_bad in tdrs.toml."),
    ],
)
def test_a_message_names_controls(message, words):
    assert in_desk_words(message) == words


@pytest.fixture
def clock(server, real_time):
    """Sets the real time, for the desk and for the test."""

    def set_to(time):
        real_time(f"2019-05-15 {time}")
        os.utime(".clock", (tdrs.unix_seconds(f"2019-05-15 {time}"),) * 2)

    server.kill()
    Path(".clock").touch()
    set_to("00:10")
    Path("tdrs.toml").write_text(re.sub(r"(?m)^#? ?clock = .*", 'clock = "real"', Path("tdrs.toml").read_text()))
    server.start()
    return set_to


def test_a_proposal_that_is_read_for_minutes_is_still_accepted(clock, desk):
    page = desk()
    add(page, "request", id="soon", spacecraft="YAK", duration_s="5 min", earliest="2019-05-15", latest="2019-05-16")
    saved(page, 2)
    page.click("#repair")
    page.wait_for_selector("#searching button.primary")
    clock("00:30")
    expect(page.locator("#clock")).to_have_text("Now 2019-05-15 00:30")
    press(page, "Accept")
    assert saved(page, 3)["soon"][1] >= 30 * 60 + 360


def test_remedies_follow_the_real_clock(clock, desk):
    page = desk()
    add(page, "request", id="soon", spacecraft="YAK", duration_s="5 min", earliest="2019-05-15", latest="2019-05-16")
    expect(page.locator("#why li").first).to_contain_text("00:")
    clock("03:00")
    expect(page.locator("#why li").first).to_contain_text("03:")
    press(page, "Apply")
    assert saved(page, 3)["soon"][1] > 3 * 3600


def click_at_random(page, chance):
    """One edit, as far as the page offers it."""
    choose(page, chance.choice(shown(page, f"state.plan.pieces.map((one) => [one.antenna, one.start + 600 - {T0}])")))
    controls = page.locator("#editor .bar button:enabled, #undo:enabled, #redo:enabled").all()
    control = chance.choice([one for one in controls if one.inner_text() not in ("Drop", "Mark refused")])
    if control.inner_text() == "Move":
        start_s = shown(page, "state.plan.pieceByKey.get(state.choice.piece).start") + chance.choice((-60, 60))
        fill(page, "#editor", antenna=chance.choice("AB"), start=tdrs.format_time(start_s))
    page.evaluate("document.querySelector('#note').hidden = true")
    control.click()
    page.wait_for_selector(f"{NOTE}:visible, {PROPOSAL}")
    if page.locator(PROPOSAL).count():
        press(page, "Accept", PROPOSAL)


@pytest.mark.parametrize("seed", range(2))
def test_what_the_page_says_was_saved_is_what_the_api_holds(desk, server, seed):
    def held():
        plan, agreed = server.api.get("plan").json(), tdrs.Project().bookings(states=["agreed"])
        places = {one["booking"]: (one["antenna"], tdrs.unix_seconds(one["start"])) for one in plan["pieces"]}
        locked = {one["booking"] for one in plan["pieces"] if one["request"] in plan["locks"]}
        return plan["version"], places, locked, {one.id for one in agreed}

    edit_file("requests.csv", "05:00,2019-05-15 05:30", "04:00,2019-05-15 06:00")
    page, chance = desk(), random.Random(seed)
    version, places, locked, agreed = held()
    for _ in range(14):
        click_at_random(page, chance)
        page.wait_for_selector(f"body:not([aria-busy=true]) {NOTE}:visible")
        note = page.locator(NOTE).inner_text()
        version = int(found[1]) if (found := re.match(r"Version (\d+)\.", note)) else version
        for name, antenna, start in re.findall(r"(B\d+) of \S+ is moved: (\w+), (\S+ \S+) to", note):
            places[name] = antenna, tdrs.unix_seconds(start)
        locked = locked.union(re.findall(r"Locked: (B\d+)", note)).difference(re.findall(r"Unlocked: (B\d+)", note))
        agreed |= set(re.findall(r"(B\d+) of \S+ is now agreed", note))
        agreed -= set(re.findall(r"(B\d+) of \S+ is now planned", note) + re.findall(r"No longer agreed: (B\d+)", note))
        assert (version, places, locked, agreed) == held(), note
