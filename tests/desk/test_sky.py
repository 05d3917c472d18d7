"""The sky plot, in the report and at the desk."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from skyfield.api import EarthSatellite, load, wgs84

import tdrs
from tests.browser import serious_barriers, watched_page
from tests.catalogues import omm
from tests.desk.steps import add

OWL = omm("OWL", 40_001, "2019-05-14")
UNUSED_FIELDS = dict.fromkeys(("EPHEMERIS_TYPE", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), 0)
NETWORK = """
[[station]]
name = "Home"
latitude_deg = 68.1
longitude_deg = 11.6
min_elevation_deg = 5
mask_deg = [[0, 0], [60, 0], [90, 27], [120, 0]]
"""
TIMES = {"earliest": "2019-05-15 00:00", "latest": "2019-05-16 00:00"}


@pytest.fixture
def small(tdrs_cli, save):
    save("orbits.json", json.dumps([OWL]))
    save("network.toml", NETWORK)
    save(
        "requests.csv",
        f"id,spacecraft,priority,duration_s,every_s,earliest,latest\nall,OWL,1,300,pass,{','.join(TIMES.values())}\n",
    )
    tdrs_cli("init --tle orbits.json --day 2019-05-15 --improve 0")
    tdrs_cli("plan")
    return tdrs.Project()


def drawn(page, style):
    """The points of a line, as degrees east and north of the zenith."""
    numbers = re.findall(r"-?[\d.]+", page.locator(f"#sky .{style}").get_attribute("d"))
    return np.array(numbers, float).reshape(-1, 2) * [0.9, -0.9]


def by_skyfield(booking, count):
    scale = load.timescale(builtin=True)
    times = scale.utc(2019, 5, 15, 0, 0, np.linspace(booking.start_s, booking.end_s, count) % 86_400)
    elevation, azimuth, _ = (
        (EarthSatellite.from_omm(scale, OWL | UNUSED_FIELDS | {"CLASSIFICATION_TYPE": "U"}) - wgs84.latlon(68.1, 11.6))
        .at(times)
        .altaz()
    )
    return np.column_stack([np.sin(azimuth.radians), np.cos(azimuth.radians)]) * (90 - elevation.degrees)[:, None]


def test_the_report_draws_each_pass_where_skyfield_has_it_and_the_mask(small, tdrs_cli, browser):
    tdrs_cli("report --out report.html")
    with watched_page(browser, offline=True) as page:
        page.goto(Path("report.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        expect(page.locator("#sky svg")).to_have_count(0)
        bookings = small.open().bookings
        assert len(bookings) > 5
        for booking in bookings:
            page.locator("#requests tbody tr", has_text=booking.request).click()
            expect(page.locator("#about h2")).to_have_text(booking.request)
            points = drawn(page, "booked")
            assert np.abs(points - by_skyfield(booking, len(points))).max() < 0.3
        skyline = drawn(page, "mask")[360:]
        assert skyline[[0, 90, 180]] == pytest.approx(np.array([[0, 85], [63, 0], [0, -85]]), abs=0.1)
        assert not serious_barriers(page)


def test_the_desk_takes_every_pass_in_its_form_and_draws_a_pass_that_is_not_served(desk):
    page = desk()
    page.locator("#bookings tbody tr").first.click()
    expect(page.locator("#sky .booked")).to_have_count(1)
    add(page, "request", id="long", spacecraft="OWL", priority="1", duration_s="1 h", every_s="pass", **TIMES)
    page.locator("#requests tbody tr", has_text="long#").first.click()
    expect(page.locator("#about")).to_contain_text("not served")
    expect(page.locator("#sky")).to_contain_text("The pass over Home")
    expect(page.locator("#sky .booked")).to_have_count(0)
    assert tdrs.Project().open().problem.row_by_id["long"].is_every_pass
