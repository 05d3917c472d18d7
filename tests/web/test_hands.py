"""What the views do under the keyboard, the mouse and a finger."""

from playwright.sync_api import expect

from tests.browser import PHONE, colour_at, point
from tests.support import piece, problem, request, window


def test_choosing_a_piece_marks_those_linked_to_it(report):
    requests = [request("first", 3000), request("then", 3000, after="first"), request("other", 3000)]
    page = report(
        problem([window(0, 86_400)], requests),
        [piece(one.id, start_s, start_s + 3000) for one, start_s in zip(requests, (5000, 20_000, 40_000), strict=True)],
    )
    for chosen_s, linked_s, linked in ((5000, 20_000, "then"), (20_000, 5000, "first")):
        page.mouse.click(*point(page, "A", chosen_s + 1000))
        assert [colour_at(page, "A", start_s + 100) for start_s in (linked_s, 40_000)] == ["linked", "service"]
        expect(page.locator("#bookings tr.linked")).to_contain_text(linked)


def test_the_focus_survives_filtering_and_redrawing(report):
    page = report(problem([window(0, 10)], [request(f"r{number}", 600) for number in range(40)]), [])
    page.fill("#filter-search", "r")
    page.press("#clear", "Enter")
    expect(page.locator("#filter-search")).to_be_focused()

    page.press("#about >> text=Show 28 more", "Enter")
    (far_down := page.locator("#about").get_by_role("button", name="r30")).focus()
    page.evaluate("import('web/store.js').then(({ update }) => update({ now: 1 }))")
    expect(far_down).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#details")).to_be_focused()

    page.press("#requests >> text=Next", "Enter")  # That is the last page, so the button is disabled.
    expect(page.locator("#requests")).to_be_focused()


def test_on_a_phone_the_panel_leaves_the_tapped_piece_in_sight(report):
    antennas = [f"A{number}" for number in range(8)]
    case = problem([window(0, 86_400, name) for name in antennas], [request("low", 9000)])
    page = report(case, [piece("low", 30_000, 39_000, "A7")], **PHONE)
    x, y = point(page, "A7", 34_000)
    assert 0.7 < y / PHONE["viewport"]["height"] < 1
    page.touchscreen.tap(x, y)
    expect(page.locator("#details h2")).to_have_text("low")
    assert 0 < point(page, "A7", 34_000)[1] + 9 < page.locator("#details").bounding_box()["y"]
