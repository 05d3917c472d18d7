"""OR-Tools is an extra. Without it, tdrs proves less, and claims no more than it proves."""

import sys
from pathlib import Path

import pytest

import tdrs
from tests.scheduling.brute_force import ways_to_serve
from tests.support import problem, random_problem, request, solved, window

NO_CLAIM = ("served", "fits_now", "no_way_found")


@pytest.fixture(autouse=True)
def _no_or_tools(monkeypatch):
    """Other tests may have loaded it, and the modules that use it."""
    loaded = [name for name in sys.modules if name.startswith(("ortools.", "tdrs.scheduling.exact."))]
    for name in ("ortools", *loaded):
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.filterwarnings("ignore:The outage")
def test_a_request_that_is_said_to_have_no_place_has_none():
    claims = 0
    for seed in range(100):
        case = random_problem(seed, requests=4, length_s=8)
        plan = solved(case).plan
        for wish in case.due:
            if tdrs.explain(case, plan, wish.id).reason not in NO_CLAIM:
                claims += 1
                ways = (pieces for kind in ways_to_serve(case, wish).values() for pieces, _ in kind)
                assert not any(tdrs.check_plan(case, [*plan, *pieces]) for pieces in ways), (seed, wish.id)
    assert claims > 50


def test_a_bound_allows_for_a_plan_that_only_the_exact_model_would_find():
    case = problem([window(0, 1000), window(1100, 2100), window(500, 1500, "B")], [request("x", 2100)])
    result = solved(case, bound=True)
    assert (result.summary.completed, result.upper_bound, result.optimal) == (0, 1, False)


def test_a_project_is_planned_reported_and_published(tdrs_cli):
    for line in ("init --example --days 1", "plan --improve 0", "report", "publish"):
        tdrs_cli(line)
    assert any(Path("published").iterdir())


def test_a_project_that_asks_for_the_exact_model_opens_and_only_planning_is_refused(tdrs_cli):
    tdrs_cli("init --example --days 1 --improve 0")
    tdrs_cli("plan")
    Path("tdrs.toml").write_text(f"{Path('tdrs.toml').read_text()}\nexact = 1\n")
    tdrs_cli("publish")
    assert "needs OR-Tools" in tdrs_cli("replan", status=2).stderr
