"""A desk on a project, open in headless Chromium."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright


@contextmanager
def desk_on(folder, **options):
    """Yield a blank page, and the desk's address."""
    line = [sys.executable, "-m", "tdrs", "desk", "--no-browser"]
    with (
        subprocess.Popen(line, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(**{"viewport": {"width": 1360, "height": 760}, **options})
            page.set_default_timeout(120_000)
            yield page, server.stdout.readline().strip()
        finally:
            server.terminate()
