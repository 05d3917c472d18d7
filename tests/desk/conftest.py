import subprocess
import sys
from contextlib import ExitStack

import httpx
import pytest

from tests.browser import show_hours, watched_page
from tests.project.conftest import real_time, small  # noqa: F401

ON_A_SET_CLOCK = """
import pathlib, time, tdrs.cli
if (clock := pathlib.Path(".clock")).exists():
    time.time = lambda: clock.stat().st_mtime
tdrs.cli.main()
"""


class Server:
    """`tdrs desk` in the working folder. If that has a file .clock, its time of change is the real time."""

    def __init__(self):
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            [sys.executable, "-c", ON_A_SET_CLOCK, "desk", "--no-browser"], stdout=subprocess.PIPE, text=True
        )
        self.address = self.process.stdout.readline().strip()
        base, _, token = self.address.partition("/?token=")
        self.api = httpx.Client(
            base_url=f"{base}/api", headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=60
        )

    def kill(self):
        self.api.close()
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def server(small):  # noqa: F811
    started = Server()
    yield started
    started.kill()


@pytest.fixture
def desk(browser, server):
    """Each call opens a tab, on the first six hours."""
    with ExitStack() as pages:

        def open_desk(**options):
            page = pages.enter_context(watched_page(browser, **options))
            page.goto(server.address)
            page.wait_for_selector("body[data-ready]")
            show_hours(page, 0, 6)
            return page

        yield open_desk
