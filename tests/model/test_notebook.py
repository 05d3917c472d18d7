"""The API as a notebook uses it."""

import re
from xml.dom import minidom

import pandas as pd
import pytest

import tdrs
from tdrs import InputError, InputWarning, Problem, Settings
from tests.support import ROOT, T0, demo_day, piece, problem, random_problem, request, solved, window


@pytest.mark.parametrize("seed", range(8))
def test_every_table_goes_out_as_a_frame_and_comes_back(seed):
    case = random_problem(seed)
    frames = [table.to_frame() for table in (case.windows, case.requests, case.outages)]
    assert Problem(*frames[:2], case.horizon, frames[2], case.rules, case.usable.to_frame()) == case
    plan = solved(case).plan
    assert str(plan.to_frame().start.dt.tz) == "UTC"
    assert plan.to_frame().end.max() == pd.Timestamp(max(one.end_s for one in plan), unit="s", tz="UTC")
    assert tdrs.summarise(case, plan.to_frame()) == tdrs.summarise(case, plan)
    assert len(tdrs.replan(case, [], T0 - 100).changes.to_frame()) == len(plan)


def test_a_frame_as_a_user_builds_it():
    opens = pd.Timestamp("2019-05-15 09:00", tz="Asia/Tokyo")
    row = {"id": 7, "spacecraft": "S", "priority": 2, "earliest": opens, "latest": "2019-05-15T01:00:00Z"}
    frame = pd.DataFrame([row | {"duration_s": pd.Timedelta("10min"), "max_peices": 1}]).set_index("id")
    with pytest.raises(InputError, match="nearly max_pieces"):
        problem([window()], frame)
    with pytest.warns(InputWarning, match="'notes' of the requests frame is not used"):
        assert problem([window()], frame.rename(columns={"max_peices": "notes"})).requests == [
            request("7", 600, 0, 3600, 2)
        ]
    with pytest.raises(InputError, match="row 1 of the requests frame: priority is 0"):
        problem([window()], frame.drop(columns="max_peices").assign(priority=0))


def test_reprs_are_short():
    case = demo_day()
    result = solved(case)
    things = (
        case,
        case.windows,
        case.requests,
        result,
        result.plan,
        result.summary,
        tdrs.check_plan(case, result.plan * 2),
    )
    assert max(len(repr(thing)) for thing in (*things, tdrs.replan(case, [], T0))) < 800


def test_a_result_draws_its_timeline_and_names_stay_text():
    name = "<script>&"
    page = solved(problem([window(antenna=name)], [request(name, 600)]))._repr_html_()
    titles = minidom.parseString(f"<div>{page}</div>").getElementsByTagName("title")
    assert titles[-1].firstChild.data == f"{name}, 2019-05-15T00:00:00Z to 2019-05-15T00:10:00Z"


def test_an_algorithm_of_ones_own_is_checked_and_can_be_improved():
    def first_only(case):
        return [piece("a", 0, 60)]

    case = problem([window()], [request("a", 60), request("b", 60)])
    assert solved(case, algorithm=first_only).as_dict().items() >= {"algorithm": "first_only", "completed": 1}.items()
    assert solved(case, algorithm=first_only, iterations=100).summary.completed == 2
    with pytest.raises(InputError, match="the plan of 'first_only' breaks rule 3"):
        tdrs.solve(problem([window()], [request("a", 90)]), Settings(algorithm=first_only))
    with pytest.raises(InputError, match="cannot repair"):
        tdrs.replan(case, [], T0, Settings(algorithm=first_only))


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in tdrs.__all__ if getattr(tdrs, name) is None or f"### {name}\n" not in page] == []
    assert re.fullmatch(r"\d+\.\d+\.\d+", tdrs.__version__)
