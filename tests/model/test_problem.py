import pickle
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from hypothesis import event, given
from hypothesis import strategies as st

import tdrs
from tdrs import (
    Antenna,
    Horizon,
    InputError,
    Network,
    Outage,
    Piece,
    Problem,
    Request,
    Rules,
    Settings,
    Window,
)
from tests.support import DAY, OBJECTIVES, T0, outage, piece, problem, random_problem, request, solved, window

NOON = datetime(2019, 5, 15, 12)


def test_windows_may_be_a_generator():
    windows = tdrs.find_windows(tdrs.demo_orbits(DAY), DAY)
    case = Problem(windows, iter([request("a", 60, spacecraft="SYNTHETIC LAB")]), DAY)
    assert solved(case, bound=True).summary.completed == 1


def test_what_is_given_is_copied_and_cannot_change():
    windows, requests, overheads = [window()], [request("a", 60)], {"A": 5}
    case = problem(windows, requests, antenna_align_s=overheads)
    for given_ in (windows, requests, overheads):
        given_.clear()
    assert (len(case.windows), len(case.requests), case.rules.overheads_s("A")) == (1, 1, (5, 240))
    assert pickle.loads(pickle.dumps(case)) == case
    with pytest.raises(TypeError, match="replace"):
        case.requests.clear()


def test_an_outage_of_a_relay_takes_all_its_antennas():
    case = problem(
        [window(antenna="East/1"), window(antenna="East/2")], [request("a", 60)], [outage(0, 86_400, "East")]
    )
    assert solved(case).plan == []
    assert not tdrs.check_plan(case, [piece("a", 0, 60, "East/2")])
    with pytest.raises(tdrs.InputError, match="Did you mean 'East'"):
        replace(case, outages=[outage(0, 60, "Easst")])


def test_one_name_is_not_a_list_of_letters():
    assert request("a", 60, antennas="East").antennas == ("East",)
    assert request("a", 60, antennas="East|West").antennas == ("East", "West")
    assert Network.of("East@77").relays[0].name == "East"
    assert Antenna(name="A", bands="Ka").bands == ("Ka",)


def test_float_times_are_written_as_times(folder):
    case = problem([window(30_600.0, 31_000.5)], [request("a", 60.0, 30_599.5, 40_000.0)])
    tdrs.write_plan("plan.csv", solved(case).plan)
    assert "2019-05-15T08:30:00Z,2019-05-15T08:31:00Z" in Path("plan.csv").read_text()
    assert tdrs.format_time(T0 + 30_600.0) == "2019-05-15T08:30:00Z"


def test_datetimes_and_timedeltas_go_in():
    east = timezone(timedelta(hours=8))
    given_ = Request(
        "a", "S", 1, NOON, NOON.replace(hour=21, tzinfo=east), timedelta(minutes=10), align_s=np.timedelta64(1, "m")
    )
    assert given_ == request("a", 600, 43_200, 46_800, align_s=60)
    assert Horizon(NOON, np.datetime64("2019-05-16")).length_s == 43_200
    assert Settings(improve_s=timedelta(minutes=1)).improve_s == 60
    assert tdrs.check_plan(
        problem([window()], []), [Piece("gone", "S", "A", NOON, NOON.replace(hour=13))], now_s=NOON.replace(hour=14)
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rules(antenna_align_s={"A": -1}), "antenna_align_s of 'A' is -1"),
        (lambda: Rules(antenna_channels={"A": 0}), "antenna_channels of 'A' is 0"),
        (lambda: Settings(improve_s=-1), "^`improve_s` is -1"),
        (lambda: request("a", 60.5), "duration_s is 60.5"),
        (lambda: request("a", 60, priority=float("nan")), "priority is nan"),
        (lambda: request("", 60), "id is empty"),
        (lambda: problem([window(10, 5)], []), "before the start"),
        (lambda: problem("windows.csv", []), "read it first with the matching read function"),
        (lambda: problem([Window("S", "X", "A", 0, 1), Window("S", "Y", "A", 0, 1)], []), "is on both"),
        (lambda: problem([window()], [request("a", 1), request("a", 2)]), "used twice"),
        (lambda: Problem([], [], "2019-05-15"), "Horizon.of_days"),
    ],
)
def test_refusals_name_the_field(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("priorities", [(1e-300, 2e-300), (1e-300, 1e12), (5e-324, 1e-323)])
def test_tiny_priorities(objective, priorities):
    case = problem([window(0, 600)], [request(f"r{one}", 600, priority=one) for one in priorities])
    assert solved(case, objective=objective, iterations=50, exact_s=5).plan[0].request == f"r{priorities[1]}"


def test_a_verdict_is_true_only_for_a_valid_plan():
    case = problem([window()], [request("a", 60)])
    assert [bool(tdrs.check_plan(case, [piece("a", 0, end_s)])) for end_s in (60, 61)] == [True, False]


NAMES = st.sampled_from(["S", " S", "T", "é", "e\u0301", 7, "7", "=1", '"', "a, b", "#", "id", "```"])
ANTENNAS = st.sampled_from(["X/1", "X/2", "Y", "X/1+Y", "Y + X/1", "X"])
TIMES = st.integers(0, 400).map(lambda time_s: T0 + time_s) | st.floats(T0, T0 + 400)
LATER = TIMES.map(lambda time_s: time_s + 390)
SECONDS = (
    st.integers(0, 40) | st.integers(0, 40).map(float) | st.integers(0, 40).map(lambda one: timedelta(seconds=one))
)
OPTIONS = {
    "antennas": ANTENNAS | st.lists(ANTENNAS, max_size=2),
    "max_pieces": st.integers(1, 3),
    "min_piece_s": SECONDS,
    "align_s": SECONDS,
}


@given(
    st.lists(
        st.builds(Window, NAMES, st.sampled_from(["", "X"]), ANTENNAS, TIMES, LATER, st.sampled_from(["", "", "S"])),
        max_size=8,
    ),
    st.lists(
        st.tuples(
            NAMES | st.text(max_size=4),
            NAMES,
            st.floats(1e-300, 1e12),
            TIMES,
            LATER,
            st.integers(1, 300),
            st.fixed_dictionaries({}, optional=OPTIONS),
        ),
        max_size=4,
    ),
    st.lists(st.builds(Outage, ANTENNAS, TIMES, TIMES.map(lambda time_s: time_s + 300)), max_size=2),
    st.fixed_dictionaries(
        {"align_s": SECONDS, "reset_s": SECONDS, "parallel_links": st.booleans()},
        optional={
            "antenna_reset_s": st.dictionaries(ANTENNAS, SECONDS),
            "antenna_channels": st.dictionaries(ANTENNAS, st.integers(0, 9)),
        },
    ),
)
@pytest.mark.filterwarnings("ignore::tdrs.InputWarning")
def test_a_problem_is_refused_or_plans_exactly_as_its_saved_copy(tmp_path_factory, windows, rows, outages, rules):
    try:
        case = Problem(
            windows, [Request(*row[:-1], **row[-1]) for row in rows], Horizon(T0, T0 + 700), outages, Rules(**rules)
        )
    except InputError:
        return event("refused")
    tdrs.write_problem(folder := tmp_path_factory.mktemp("saved"), case)
    copy = tdrs.read_problem(folder)
    assert copy == case
    assert solved(copy).plan == solved(case).plan


@pytest.mark.parametrize(
    ("content", "message"),
    [('{"format_version": 99}', "newer release"), ("{", "damaged"), ('{"format_version": 1}', "lacks 'horizon'")],
)
def test_a_saved_problem_that_cannot_be_read(folder, content, message):
    tdrs.write_problem(".", random_problem(0))
    Path("problem.json").write_text(content)
    with pytest.raises(InputError, match=message):
        tdrs.read_problem(".")
