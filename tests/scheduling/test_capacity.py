"""Channels, links and usable spans, in every part."""

from dataclasses import replace

import pytest

import tdrs
from tdrs import Problem, Settings, Usable
from tests.scheduling.test_tscbt import SOLVERS
from tests.support import T0, piece, problem, random_problem, request, solved, window

CROWD = [window(0, 600, "R/MA", name) for name in "STU"], [request(name, 600, spacecraft=name) for name in "STU"]


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_an_antenna_carries_as_many_services_as_it_has_channels(solver, channels):
    result = solved(problem(*CROWD, antenna_channels={"R/MA": channels}), **solver, bound=True)
    assert (result.summary.completed, result.upper_bound) == (channels, channels)
    assert (result.summary.utilisation, result.summary.held) == (
        600 / 86_400,
        840 / 86_400,
    )  # Alignment is before the day.


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_a_spacecraft_holds_as_many_services_as_it_has_links(solver):
    case = problem(
        [window(0, 600, name) for name in "ABC"], [request(name, 600) for name in "abc"], spacecraft_links={"S": 2}
    )
    assert solved(case, **solver).summary.completed == 2


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_usable_spans_narrow_the_windows_and_do_not_replace_them(solver):
    usable = [Usable("S", T0 + 500, T0 + 800), Usable("S", T0 + 800, T0 + 5000, "B")]
    case = problem([window(0, 9000), window(0, 1100, "B")], [request("a", 600, max_pieces=1)], usable=usable)
    assert solved(case, **solver).plan == [piece("a", 500, 1100, "B")]


def test_the_checker_counts_channels_links_and_usable_spans():
    case = problem(*CROWD, antenna_channels={"R/MA": 2}, usable=[Usable("U", T0 + 1, T0 + 900)])
    plan = [piece(name, 0, 600, "R/MA", name) for name in "STU"]
    assert tdrs.check_plan(case, plan[:2])
    assert [(one.rule, len(one.pieces)) for one in tdrs.check_plan(case, plan).violations] == [(1, 1), (2, 3)]


def test_explain_free_and_replan_know_of_channels():
    case = problem(*CROWD, antenna_channels={"R/MA": 2})
    plan = [piece(name, 0, 600, "R/MA", name) for name in "ST"]
    assert [len(tdrs.free_time(case, own, "U")) for own in (plan[:1], plan)] == [1, 0]
    answer = tdrs.explain(case, plan, "U")
    assert (answer.reason, answer.blockers, len(answer.remedies[-1].displace)) == ("crowded_out", ("S", "T"), 1)
    assert tdrs.replan(case, plan[:1], T0 - 999, Settings(iterations=200), locks="S").result.summary.completed == 2


def test_explain_says_when_usable_spans_are_the_cause():
    answer = tdrs.explain(problem([window()], [request("a", 600)], usable=[Usable("S", T0, T0 + 500)]), [], "a")
    assert (answer.reason, answer.remedies[0].request.duration_s) == ("not_usable", 500)


@pytest.mark.parametrize(
    ("pattern", "antennas"), [("*/SA*", {"X/SA1", "Y[1]/SA2"}), ("Y[1]*", {"Y[1]/SA2"}), ("*X", {"X/SA1", "X/MA"})]
)
def test_a_star_stands_for_any_text(pattern, antennas):
    windows = [window(0, 60, name) for name in ("X/SA1", "X/MA", "Y[1]/SA2")]
    case = problem(windows, [request(name, 60, antennas=pattern) for name in "abc"], parallel_links=True)
    assert {one.antenna for one in solved(case).plan} == antennas


@pytest.mark.parametrize("seed", range(30))
def test_channels_do_as_well_as_identical_antennas(seed):
    case = random_problem(seed, requests=6, length_s=12)
    windows = [one._replace(antenna="X/1", relay="X") for one in case.windows]
    requests = [replace(one, antennas=()) for one in case.requests]
    rules = replace(case.rules, antenna_channels={})
    shared = Problem(windows, requests, case.horizon, (), replace(rules, antenna_channels={"X/1": 2}))
    alike = Problem([*windows, *(one._replace(antenna="X/twin") for one in windows)], requests, case.horizon, (), rules)
    results = [solved(one, objective="hours", exact_s=20, workers=1) for one in (shared, alike)]
    assert all(result.optimal for result in results)
    assert results[0].value == results[1].value
