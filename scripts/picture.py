"""Draw the README's picture: the report of a busy synthetic day, with a split request chosen."""

import shutil
import tempfile
from pathlib import Path

from measure import DAY, ROOT
from playwright.sync_api import sync_playwright

import tdrs


def main():
    horizon = tdrs.Horizon.of_days(DAY)
    windows = list(tdrs.find_windows(tdrs.demo_orbits(horizon), horizon))
    requests = [*tdrs.read_requests(ROOT / "data/requests.csv"), *tdrs.generate_requests(windows, horizon, 150)]
    problem = tdrs.load_problem(windows, requests, outages=ROOT / "data/outages.csv", day=DAY)
    plan = tdrs.solve(problem, tdrs.Settings(iterations=100_000, objective="hours")).plan
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        tdrs.write_report(report := Path(folder, "report.html"), problem, plan)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.fill("#search", "spacewalk")
        page.click("#requests tbody tr")
        page.wait_for_timeout(1000)  # The page scrolls smoothly to the timeline.
        page.evaluate("scrollTo(0, 0)")
        page.wait_for_timeout(1000)
        box = page.locator("#plan").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1200, "height": box["y"] + box["height"] + 10}
        page.screenshot(path=ROOT / "docs/report.png", clip=clip)


if __name__ == "__main__":
    main()
