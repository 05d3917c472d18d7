import os
import signal
import threading

import pytest

import tdrs
from tdrs.model.objectives import rank, weight_scale
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.merit import merit
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.search import state as layout
from tdrs.scheduling.search.chain import Chain
from tdrs.scheduling.search.compiler import cache_folder
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.settle import fill
from tests.support import OBJECTIVES, benchmark, demo_day, problem, random_problem, request, solved, window


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_the_running_plan_is_valid_and_its_score_is_the_plain_one(seed, objective):
    schedule = Schedule(model := Matcher(case := random_problem(seed, requests=20)).model())
    fill(schedule, tdrs.Settings())
    homes = dict(list(schedule.bookings.items())[::2])
    chain = Chain(encoding := Encoding(model, objective, homes), schedule.bookings, str(seed))
    best = merit(model, objective, schedule.bookings, homes)
    for _ in range(25):
        chain.run(20, cooled=0)
        bookings = encoding.bookings(chain.state.pieces)
        assert tdrs.check_plan(case, model.plan(bookings)).violations == ()
        *head, _, few_pieces, few_switches, service_s = merit(model, objective, bookings, homes)
        score, scale = chain.state.scores[layout.NOW], weight_scale([job.weight for job in encoding.jobs])
        assert score[layout.FEW_PIECES :].tolist() == [few_pieces, few_switches, service_s]
        if objective == "fair":
            spacecraft = len(encoding.spacecraft)
            assert 1 - score[layout.MAIN] / layout.FAIR_SCALE / spacecraft == pytest.approx(head[0] ** 2)
        elif objective != "strict":
            units = {"completed": (1, scale), "priority": (scale, 1), "hours": (1, 1)}[objective]
            assert (score[:2] / units).tolist() == pytest.approx(head)
        found = merit(model, objective, chain.best(), homes)
        assert found[: len(head)] >= best[: len(head)]
        assert found[: len(head)] >= tuple(head)
        best = found


@pytest.mark.parametrize("seed", range(60))
def test_the_search_never_returns_a_worse_plan(seed):
    case, settings = (
        random_problem(seed),
        {"objective": OBJECTIVES[seed % 5], "algorithm": ("tscbt", "greedy")[seed % 2]},
    )
    before, after = (
        rank(settings["objective"], case.due, solved(case, **settings, iterations=n).plan) for n in (0, 200)
    )
    assert after >= before


def test_a_needless_split_is_joined():
    # TSCBT puts "first" at the start of B, which leaves "second" only pieces.
    windows = [window(0, 1000, "B"), window(5000, 5600), window(9000, 9600)]
    requests = [
        request("first", 500, priority=2),
        request("second", 1000),
        request("rival", 600, 5000, 9600, priority=0.1),
    ]
    case = problem(windows, requests)
    assert solved(case, iterations=2000).summary.pieces == 3
    assert solved(case, iterations=2000).summary.completed_whole == 3


def test_at_equal_value_pieces_keep_to_one_relay():
    windows = [window(0, 900, "X/1"), window(2000, 2600, "Y/1"), window(4000, 4600, "Y/1")]
    case = problem(windows, [request("a", 1200)])
    assert {one.antenna for one in solved(case).plan} == {"X/1", "Y/1"}
    assert [one.antenna for one in solved(case, iterations=2000).plan] == ["Y/1", "Y/1"]


def test_counted_iterations_repeat_on_any_number_of_cores_up_to_two():
    case = demo_day(150)
    plans = [
        solved(case, iterations=3000, workers=workers, seed=seed).plan for workers, seed in ((1, 0), (2, 0), (2, 1))
    ]
    assert plans[0] == plans[1] != plans[2]


def test_ctrl_c_returns_the_best_plan_so_far():
    case, once = demo_day(), threading.Lock()

    def interrupt(stage, done, remark):
        if stage == "Improving" and once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)

    result = tdrs.solve(case, tdrs.Settings(improve_s=3600), progress=interrupt)
    assert result.interrupted
    assert tdrs.check_plan(case, result.plan).valid
    assert result.summary.completed >= solved(case).summary.completed


def test_the_cache_lies_outside_the_install_and_has_a_fallback(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache_folder().is_relative_to(tmp_path / "home")
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert cache_folder().parent.parent == tmp_path


def test_the_search_passes_the_floor_on_a_benchmark(shared):
    assert solved(benchmark(shared, "short-300"), iterations=300_000).summary.completed >= 253
