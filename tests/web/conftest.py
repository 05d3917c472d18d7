from contextlib import ExitStack

import pytest

import tdrs
from tests.browser import watched_page


@pytest.fixture
def report(browser, tmp_path):
    """Each call opens the report of a plan, with the network off."""
    with ExitStack() as pages:

        def open_report(case, plan, **options):
            page = pages.enter_context(watched_page(browser, offline=True, **options))
            tdrs.write_report(tmp_path / "report.html", case, plan)
            page.goto((tmp_path / "report.html").as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield open_report
