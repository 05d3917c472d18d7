"""The main tasks in Debian's Firefox. Playwright cannot drive that build, so Mozilla's Marionette does."""

import os
import shutil
import socket

import pytest
from marionette_driver import Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

import tdrs
from tests.support import T0

OFFLINE = {"services.settings.server": "data:,#remote-settings-dummy/v1"}


class Tab:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector):
        return Wait(self.driver, 30).until(lambda _: self.driver.find_elements("css selector", selector))[0]

    def drag_the_chosen(self, by_lengths):
        box = self.find("#grip:not([hidden])").rect
        x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        steps = self.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        steps.pointer_move(x, y).pointer_down().pointer_move(round(x + by_lengths * box["width"]), y, duration=200)
        steps.pointer_up().perform()

    def saved(self, version):
        self.find(f"body[data-ready='{version}']:not([aria-busy=true])")
        case = tdrs.Project().open()
        assert case.version == version
        assert tdrs.check_plan(case.problem, case.plan)
        return {one.request: (one.antenna, one.start_s - T0) for one in case.plan}


@pytest.fixture
def tab(server, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MOZ_REMOTE_SETTINGS_DEVTOOLS", "1")  # Or Firefox fetches its settings whatever it is told.
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if not path and not os.environ.get("CI"):
        pytest.skip("no Firefox was found")
    workspace = tmp_path_factory.mktemp("firefox")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    driver = Marionette(
        bin=path, port=port, prefs=OFFLINE, headless=True, workspace=str(workspace), gecko_log=str(workspace / "log")
    )
    try:
        driver.start_session()
        driver.set_window_rect(width=1280, height=900)
        driver.navigate(f"{server.address}#from=2019-05-15+00:00&until=2019-05-15+06:00")
        yield Tab(driver)
    finally:
        driver.quit(in_app=False)
        driver.cleanup()


def test_dragging_keys_undo_and_a_proposal(tab):
    tab.saved(1)
    tab.find("#timeline").send_keys(Keys.ARROW_RIGHT)
    tab.drag_the_chosen(by_lengths=2)
    assert tab.saved(2)["owl-1"] == ("A", 7200)
    tab.find("#timeline").send_keys(Keys.SHIFT, *[Keys.ARROW_RIGHT] * 10)
    assert tab.saved(3)["owl-1"] == ("A", 7800)
    tab.find("#undo").click()
    assert tab.saved(4)["owl-1"] == ("A", 7200)
    tab.find("#add-outage").click()
    tab.find("dialog [name=start]").send_keys("2019-05-15 04:00")
    tab.find("dialog [name=end]").send_keys("2019-05-15 06:00", Keys.ENTER)
    assert "yak-1 cannot be flown" in tab.find("#at-risk").text
    tab.find("#searching button.primary").click()
    assert tab.saved(6)["yak-1"] == ("B", 18_000)


def test_the_report_opens_from_its_file(tab, tdrs_cli, tmp_path):
    tdrs_cli("report --out report.html")
    tab.driver.navigate((tmp_path / "report.html").as_uri())
    tab.find("#requests tbody button").click()
    assert tab.find("#about h2").text == "owl-1"
