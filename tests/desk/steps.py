"""What a planner does at the desk, and what is then on disk."""

import tdrs
from tests.browser import point
from tests.support import T0

PROPOSAL = "dialog.proposal"
OWL, YAK = ("A", 4500), ("A", 19_000)
"""Where the two bookings of the small project can be clicked."""


def saved(page, version):
    """The plan on disk, once the page shows that version and it is the newest. It must pass the checker."""
    page.wait_for_selector(f"body[data-ready='{version}']:not([aria-busy=true])")
    case = tdrs.Project().open()
    assert case.version == version
    assert tdrs.check_plan(case.problem, tdrs.read_plan("plan.csv"), now_s=case.now_s)
    return {one.request: (one.antenna, one.start_s - T0, one.end_s - T0) for one in case.plan}


def choose(page, place):
    page.mouse.click(*point(page, *place))
    page.wait_for_selector("#booking h3")


def drag(page, *places, drop=True):
    first, *rest = (point(page, *place) for place in places)
    page.mouse.move(*first)
    page.mouse.down()
    for one in rest:
        page.mouse.move(*one, steps=6)
    if drop:
        page.mouse.up()


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).first.click()


def fill(page, where, **values):
    for name, value in values.items():
        field = page.locator(f"{where} [name={name}]")
        field.evaluate("(one) => one.closest('details')?.setAttribute('open', '')")
        field.select_option(value) if field.evaluate("(one) => one.matches('select')") else field.fill(value)


def submit(page, where, **values):
    fill(page, where, **values)
    page.click(f"{where} button.primary")


def add(page, kind, **values):
    page.click(f"#add-{kind}")
    submit(page, "dialog", **values)


def objection(page, name):
    return page.locator(f"[name={name}] + .error")


def request_of(name):
    return next(one for one in tdrs.Project().open().problem.requests if one.id == name)
