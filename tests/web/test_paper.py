"""What is printed."""

import tdrs
from tests.browser import watched_page

PRINTED = """addEventListener("beforeprint", () => {
    window.printed = [...document.querySelectorAll("#paper .schedule li")].map((one) => one.children[3].textContent);
})"""


def test_the_example_week_prints_whole_on_under_ten_pages(browser, tdrs_cli, tmp_path):
    for line in ("init --example", "plan --improve 0", f"report --out {tmp_path / 'week.html'}"):
        tdrs_cli(line)
    with watched_page(browser) as page:
        page.goto((tmp_path / "week.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        page.evaluate(PRINTED)
        assert 1 < page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") < 10
        assert sorted(page.evaluate("printed")) == sorted(one.id for one in tdrs.Project().open().bookings)
