"""Headless Chromium, for the report and the desk."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.support import T0


@contextmanager
def chromium():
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


@contextmanager
def watched_page(browser, **options):
    """A page on which any console error fails the test. Chromium's own note of a refused call is none."""
    context = browser.new_context(
        **{"timezone_id": "Asia/Kathmandu", "viewport": {"width": 1280, "height": 900}, **options}
    )
    page, complaints = context.new_page(), []
    page.set_default_timeout(15_000)
    page.on(
        "console",
        lambda one: one.type == "error" and "Failed to load resource" not in one.text and complaints.append(one.text),
    )
    page.on("pageerror", lambda error: complaints.append(error))
    page.on(
        "request",
        lambda asked: asked.url.startswith(("file:", "data:", "http://127.0.0.1:")) or complaints.append(asked.url),
    )
    yield page
    context.close()
    assert complaints == []


PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


def point(page, lane, time_s):
    """Where on the screen a time lies in a lane's first track."""
    return page.evaluate(
        """async ([name, time]) => {
            await new Promise(requestAnimationFrame);
            const { timeline } = await import("web/timeline.js");
            const box = document.querySelector("#lanes").getBoundingClientRect();
            const lane = timeline.lanes.find((one) => one.name === name);
            return [box.left + timeline.frame.x(time), box.top + lane.top + 16];
        }""",
        [lane, T0 + time_s],
    )


def colour_at(page, lane, time_s):
    """The name that the style sheet gives to the colour of the timeline there."""
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate(
        """([x, y]) => {
            const canvas = document.querySelector("#lanes canvas"), box = canvas.getBoundingClientRect();
            const [red, green, blue] = canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data;
            const colour = `#${[red, green, blue].map((one) => one.toString(16).padStart(2, "0")).join("")}`;
            const names = ["service", "contact", "past", "failed", "outage", "refused", "linked", "ink"];
            return names.find((name) => getComputedStyle(canvas).getPropertyValue(`--${name}`) === colour);
        }""",
        point(page, lane, time_s),
    )


def figures(page):
    """Those at the top, by their names."""
    names, values = (page.locator(f"#figures {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def swipe(page, start, end):
    device = page.context.new_cdp_session(page)
    for step in range(9):
        x, y = (first + (last - first) * step / 8 for first, last in zip(start, end, strict=True))
        device.send(
            "Input.dispatchTouchEvent",
            {"type": "touchMove" if step else "touchStart", "touchPoints": [{"x": x, "y": y}]},
        )
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def show_hours(page, first, last):
    for name, hour in (("until", last), ("from", first)):
        page.fill(f"#{name}", f"2019-05-15 {hour:02}:00")
        page.press(f"#{name}", "Enter")
    page.locator("#from").blur()
    page.evaluate("new Promise(requestAnimationFrame)")


def shown(page, expression):
    """The value of an expression of the page's `state` and `timeline`."""
    modules = 'const { state } = await import("web/store.js"), { timeline } = await import("web/timeline.js");'
    return page.evaluate(f"async () => {{ {modules} return {expression}; }}")


def serious_barriers(page):
    """What axe finds that would keep someone from using the page."""
    axe = Path(__file__).parents[1] / "node_modules/axe-core/axe.min.js"
    if not axe.exists() and not os.environ.get("CI"):
        pytest.skip("axe is not installed; run `npm install`")
    page.evaluate(axe.read_text("utf-8"))
    found = page.evaluate("axe.run()")["violations"]
    return [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]
