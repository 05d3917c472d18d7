"""Draw the README's picture: the desk on the example week, with a request that is not served chosen."""

import tempfile
from pathlib import Path

from driving import desk_on
from measure import ROOT

import tdrs


def main():
    with tempfile.TemporaryDirectory() as scratch:
        project = tdrs.Project.init(Path(scratch, "Example week"), tdrs.Options(iterations=100_000), example=True)
        wanting = tdrs.plan_in(project).summary.not_served[0]
        with desk_on(project.folder) as (page, address):
            page.goto(address)
            page.click(f"#about >> text={wanting}")
            page.wait_for_selector("#details >> text=Remedies")
            page.click("#zoom-out")
            page.wait_for_timeout(500)
            page.screenshot(path=ROOT / "docs/desk.png")


if __name__ == "__main__":
    main()
